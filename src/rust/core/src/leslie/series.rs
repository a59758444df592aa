//! One series of counts: of a stage, or of a sum of stages.

use crate::count::Law;
use crate::error::{all_nonnegative, require};
use crate::math::vector::{add_scaled, dot};
use crate::parameters::Parameters;
use crate::Result;
use serde::Deserialize;

/// A count's mean is the sum over its stages of detection times abundance, plus
/// its covariates times the sum of its sets of effects.
#[derive(Clone, Debug, Deserialize)]
pub struct SeriesSpec {
    pub law: Law,
    pub stages: Vec<usize>,
    /// A parameter for each stage.
    pub detection: Vec<usize>,
    /// The first parameter of each set of effects.
    pub effects: Vec<usize>,
    /// Parameters whose squares add up to the squared spread.
    pub spreads: Vec<usize>,
    /// Each count's spread, where there are no such parameters.
    pub known: Vec<f64>,
    /// In rising order.
    pub year: Vec<usize>,
    pub count: Vec<f64>,
    /// Counts by covariates.
    pub design: Vec<f64>,
    /// Abundance plus effects is at least the count over this; zero for no ceiling.
    pub ceiling: f64,
}

/// The counts of one year, and the abundance that they see.
#[derive(Clone)]
struct Visit {
    year: usize,
    rows: std::ops::Range<usize>,
    present: f64,
    detected: f64,
}

#[derive(Clone)]
pub struct Series {
    pub spec: SeriesSpec,
    visits: Vec<Visit>,
    visit_of: Vec<usize>,
    floors: Vec<f64>,
    coefficients: Vec<f64>,
    effect: Vec<f64>,
    spread: f64,
    by_mean: Vec<f64>,
    by_spread: f64,
}

impl Series {
    pub fn new(
        spec: SeriesSpec,
        parameters: &Parameters,
        stages: usize,
        years: usize,
    ) -> Result<Self> {
        let rows = spec.count.len();
        let spreads = if spec.spreads.is_empty() {
            spec.known.len() == rows
        } else {
            spec.known.is_empty()
        };
        let aligned =
            rows > 0 && spec.year.len() == rows && spec.design.len() % rows == 0 && spreads;
        require(
            aligned && spec.stages.len() == spec.detection.len(),
            "a series is ragged",
        )?;
        let known =
            spec.year.iter().all(|&t| t <= years) && spec.stages.iter().all(|&s| s < stages);
        require(
            known && spec.year.is_sorted(),
            "a count's year or stage is out of place",
        )?;
        require(
            all_nonnegative(&spec.count),
            "a count is negative or missing",
        )?;
        let covariates = spec.design.len() / rows;
        spec.effects
            .iter()
            .try_for_each(|&first| parameters.require(first, covariates))?;
        spec.detection
            .iter()
            .chain(&spec.spreads)
            .try_for_each(|&i| parameters.require(i, 1))?;
        let (mut visits, mut visit_of) = (Vec::new(), Vec::new());
        for same in spec.year.chunk_by(|a, b| a == b) {
            let rows = visit_of.len()..visit_of.len() + same.len();
            visit_of.resize(rows.end, visits.len());
            visits.push(Visit {
                year: same[0],
                rows,
                present: 0.0,
                detected: 0.0,
            });
        }
        let floor = |count: &f64| {
            if spec.ceiling > 0.0 {
                count / spec.ceiling
            } else {
                f64::NEG_INFINITY
            }
        };
        Ok(Self {
            floors: spec.count.iter().map(floor).collect(),
            spec,
            visits,
            visit_of,
            coefficients: vec![0.0; covariates],
            effect: vec![0.0; rows],
            spread: 0.0,
            by_mean: vec![0.0; rows],
            by_spread: 0.0,
        })
    }

    pub fn rows(&self) -> usize {
        self.spec.count.len()
    }

    pub fn covariates(&self) -> usize {
        self.coefficients.len()
    }

    pub fn last_year(&self) -> usize {
        self.spec.year[self.rows() - 1]
    }

    /// Takes in the effects and the spread.
    #[inline(always)]
    pub fn set_parameters(&mut self, values: &[f64]) {
        self.spread = self
            .spec
            .spreads
            .iter()
            .map(|&i| values[i] * values[i])
            .sum::<f64>()
            .sqrt();
        self.effect.fill(0.0);
        let columns = self.spec.design.chunks_exact(self.effect.len());
        for (k, (coefficient, column)) in self.coefficients.iter_mut().zip(columns).enumerate() {
            *coefficient = self
                .spec
                .effects
                .iter()
                .map(|first| values[first + k])
                .sum();
            add_scaled(&mut self.effect, *coefficient, column);
        }
    }

    /// The log likelihood. Calls `breach(year, row)` for counts above the ceiling.
    #[inline(always)]
    pub fn log_likelihood(
        &mut self,
        values: &[f64],
        states: &[f64],
        stages: usize,
        mut breach: impl FnMut(usize, usize),
    ) -> f64 {
        let (spec, n) = (&self.spec, self.spec.count.len());
        let (means, effect, floors) =
            (&mut self.by_mean[..n], &self.effect[..n], &self.floors[..n]);
        for visit in &mut self.visits {
            (visit.present, visit.detected) = (0.0, 0.0);
            for (&stage, &detection) in spec.stages.iter().zip(&spec.detection) {
                let animals = states[visit.year * stages + stage];
                visit.present += animals;
                visit.detected += values[detection] * animals;
            }
        }
        for (i, &visit) in self.visit_of[..n].iter().enumerate() {
            let visit = &self.visits[visit];
            means[i] = visit.detected + effect[i];
            if visit.present + effect[i] < floors[i] {
                breach(visit.year, i);
            }
        }
        if spec.law == Law::Normal && spec.known.is_empty() {
            // One shared SD: the sum needs a single logarithm.
            let variance = self.spread * self.spread;
            let precision = 1.0 / variance;
            means
                .iter_mut()
                .zip(&spec.count)
                .for_each(|(mean, count)| *mean = (count - *mean) * precision);
            let squares = dot(means, means) * variance;
            self.by_spread = (squares - n as f64) / self.spread;
            return -0.5 * squares - n as f64 * self.spread.ln();
        }
        let mut total = 0.0;
        self.by_spread = 0.0;
        for (i, mean) in means.iter_mut().enumerate() {
            let score = spec.law.score(
                spec.count[i],
                *mean,
                *spec.known.get(i).unwrap_or(&self.spread),
            );
            total += score.value;
            *mean = score.by_mean;
            self.by_spread += score.by_spread;
        }
        total
    }

    /// Adds the log likelihood's derivatives in the parameters and the states.
    #[inline(always)]
    pub fn pull_back(
        &self,
        parameters: &mut Parameters,
        states: &[f64],
        pull: &mut [f64],
        stages: usize,
    ) {
        let (
            spec,
            Parameters {
                values, adjoint, ..
            },
        ) = (&self.spec, parameters);
        for visit in &self.visits {
            let by_mean: f64 = self.by_mean[visit.rows.clone()].iter().sum();
            for (&stage, &detection) in spec.stages.iter().zip(&spec.detection) {
                let cell = visit.year * stages + stage;
                pull[cell] += by_mean * values[detection];
                adjoint[detection] += by_mean * states[cell];
            }
        }
        for (k, column) in spec.design.chunks_exact(self.rows()).enumerate() {
            let by_effect = dot(column, &self.by_mean);
            spec.effects
                .iter()
                .for_each(|first| adjoint[first + k] += by_effect);
        }
        for &i in &spec.spreads {
            adjoint[i] += self.by_spread * values[i] / self.spread;
        }
    }

    /// Adds the derivatives of one count's room under the ceiling.
    pub fn pull_back_ceiling(
        &self,
        row: usize,
        adjoint: &mut [f64],
        pull: &mut [f64],
        stages: usize,
    ) {
        let spec = &self.spec;
        spec.stages
            .iter()
            .for_each(|stage| pull[spec.year[row] * stages + stage] += 1.0);
        for (k, column) in spec.design.chunks_exact(self.rows()).enumerate() {
            spec.effects
                .iter()
                .for_each(|first| adjoint[first + k] += column[row]);
        }
    }

    /// One count's log likelihood were these its covariates; minus infinity above the ceiling.
    pub fn log_likelihood_with(&self, row: usize, covariates: &[f64]) -> f64 {
        let (visit, effect) = (
            &self.visits[self.visit_of[row]],
            dot(covariates, &self.coefficients),
        );
        if visit.present + effect < self.floors[row] {
            return f64::NEG_INFINITY;
        }
        let spread = *self.spec.known.get(row).unwrap_or(&self.spread);
        self.spec
            .law
            .score(self.spec.count[row], visit.detected + effect, spread)
            .value
    }

    /// Takes effect at the next `set_parameters`.
    pub fn set_covariates(&mut self, row: usize, covariates: &[f64]) {
        for (column, &value) in self
            .spec
            .design
            .chunks_exact_mut(self.effect.len())
            .zip(covariates)
        {
            column[row] = value;
        }
    }
}
