//! Rates whose good and bad years go together, or whose SDs do.
//!
//! Each keeps its own normal or lognormal prior, and this adds what turns those into
//! a joint normal. It is set by partial correlations, any values of which are valid.

use crate::error::require;
use crate::parameters::Parameters;
use crate::Result;
use serde::Deserialize;

#[derive(Clone, Debug, Deserialize)]
pub struct Correlation {
    /// Each rate's first innovation, or its SD.
    members: Vec<usize>,
    /// For SDs, the mean and SD of each one's log. Empty for innovations.
    logs: Vec<(f64, f64)>,
    /// For each rate, a parameter for each one before it: their correlation, given those earlier still.
    partials: Vec<Vec<usize>>,
    /// One year's independent parts, and the derivatives in them.
    #[serde(skip)]
    parts: Vec<(f64, f64)>,
    /// The values in each member.
    #[serde(skip)]
    size: usize,
}

/// An innovation from its own independent part, and from (partial correlation, part) of each rate before it.
pub fn mingle(own: f64, earlier: impl DoubleEndedIterator<Item = (f64, f64)>) -> f64 {
    earlier.rev().fold(own, |rest, (c, part)| {
        c * part + (1.0 - c * c).sqrt() * rest
    })
}

impl Correlation {
    pub fn prepare(&mut self, parameters: &Parameters, years: usize) -> Result<()> {
        self.size = if self.logs.is_empty() { years } else { 1 };
        let years = self.size;
        require(
            [0, self.members.len()].contains(&self.logs.len()),
            "a correlation is ragged",
        )?;
        let sizes = self.partials.iter().map(Vec::len);
        require(sizes.eq(0..self.members.len()), "a correlation is ragged")?;
        self.members
            .iter()
            .try_for_each(|&first| parameters.require(first, years))?;
        self.partials
            .iter()
            .flatten()
            .try_for_each(|&i| parameters.require(i, 1))?;
        self.parts = vec![(0.0, 0.0); self.members.len()];
        Ok(())
    }

    pub fn holds(&self, innovations: usize) -> bool {
        self.members.contains(&innovations)
    }

    /// A member's value as a standard normal, and the derivative of that.
    fn score(&self, member: usize, value: f64) -> (f64, f64) {
        self.logs.get(member).map_or((value, 1.0), |(mean, sd)| {
            ((value.ln() - mean) / sd, 1.0 / (sd * value))
        })
    }

    /// Finds year `t`'s parts, and returns what it adds to the log prior.
    fn separate(&mut self, values: &[f64], t: usize) -> f64 {
        let mut total = 0.0;
        for (i, (first, partials)) in self.members.iter().zip(&self.partials).enumerate() {
            let score = self.score(i, values[first + t]).0;
            let (mut rest, mut volume) = (score, 1.0);
            for (&partial, (part, _)) in partials.iter().zip(&self.parts) {
                let kept = (1.0 - values[partial] * values[partial]).sqrt();
                (rest, volume) = ((rest - values[partial] * part) / kept, volume * kept);
            }
            self.parts[i] = (rest, -rest);
            total += 0.5 * (score * score - rest * rest) - volume.ln();
        }
        total
    }

    pub fn log_density(&mut self, values: &[f64]) -> f64 {
        (0..self.size).map(|t| self.separate(values, t)).sum()
    }

    pub fn pull_back(&mut self, values: &[f64], adjoint: &mut [f64]) {
        for t in 0..self.size {
            self.separate(values, t);
            for (i, (first, partials)) in self.members.iter().zip(&self.partials).enumerate().rev()
            {
                let (mut rest, mut by_rest) = self.parts[i];
                for (&partial, (part, by_part)) in partials.iter().zip(&mut self.parts).rev() {
                    let (c, kept) = (
                        values[partial],
                        (1.0 - values[partial] * values[partial]).sqrt(),
                    );
                    adjoint[partial] += (by_rest * (c * rest / kept - *part) + c / kept) / kept;
                    (rest, by_rest) = (rest * kept + c * *part, by_rest / kept);
                    *by_part -= c * by_rest;
                }
                let (score, slope) = self.score(i, values[first + t]);
                adjoint[first + t] += (by_rest + score) * slope;
            }
        }
    }

    /// Turns independent draws in `position` into correlated ones.
    pub fn correlate(&self, parameters: &Parameters, position: &mut [f64]) {
        let places: Vec<_> = self
            .members
            .iter()
            .filter_map(|&first| parameters.coordinate(first))
            .collect();
        let law = |member: usize| self.logs.get(member).copied().unwrap_or((0.0, 1.0));
        for t in 0..self.size {
            let standard =
                |(i, place): (usize, &usize)| (position[place + t] - law(i).0) / law(i).1;
            let parts: Vec<f64> = places.iter().enumerate().map(standard).collect();
            for (i, (place, partials)) in places.iter().zip(&self.partials).enumerate() {
                let earlier = partials
                    .iter()
                    .zip(&parts)
                    .map(|(&c, &part)| (parameters.values[c], part));
                position[place + t] = law(i).0 + law(i).1 * mingle(parts[i], earlier);
            }
        }
    }
}
