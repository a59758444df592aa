//! Choosing one set of coordinates for several chains, from a window of warm-up.

use super::guide::Snapshot;
use super::{Coordinates, Switch};
use crate::leslie::Leslie;
use crate::math::vector::moments;
use crate::sampler::Model;

/// The most runs that the guide learns from.
const MOST_RUNS: usize = 60;

/// Each chain's model, and its draws. All have equally many.
type Chains<'a, 'b> = [(&'a mut Leslie, &'b mut [f64])];

/// Coordinates, and all the chains' draws in them.
type Choice = (Coordinates, Vec<f64>);

impl Leslie {
    /// Restates the draws in what was learnt, and says whether that may differ from before.
    pub(in crate::leslie) fn learn_coordinates(chains: &mut Chains) -> bool {
        let dimension = chains[0].0.parameters.dimension();
        let count = chains.len() * chains[0].1.len() / dimension;
        let (mut runs, mut notes, mut plain) = (Vec::new(), Vec::new(), Vec::new());
        let given: Vec<f64> = chains.iter().flat_map(|own| own.1.to_vec()).collect();
        for (model, draws) in chains.iter_mut() {
            runs.extend(model.unguide(draws, count.div_ceil(MOST_RUNS)));
            notes.extend(model.coordinates.steering.take_notes());
            model.coordinates.bend.straighten(draws, dimension);
            plain.extend_from_slice(draws);
        }
        let first = &mut *chains[0].0;
        first.coordinates.bend.release();
        first.coordinates.backcast.active = false;
        let last = first.terms.last_year(first.years);
        first.coordinates.steering.learn(&notes, dimension, last);
        first.teach_guide(&runs, 0.0);
        let (mut free, mut chosen) = (first.coordinates.clone(), first.coordinates.clone());
        let may_backcast = free.backcast.suits() && free.uses(Switch::Backcast) && !first.resample;
        let mut all = restated(chains, &chosen, (&plain, &notes), Self::guide);
        if may_backcast {
            free.guide.release();
            free.steering.release();
            if let Some(smoother) = backcast(chains, free, (&plain, &notes), (&chosen, &all)) {
                (chosen, all) = smoother;
            }
        }
        if chosen.uses(Switch::Bend) {
            chosen.bend.learn(&mut all, dimension);
        }
        let each = chains[0].1.len();
        for ((model, draws), own) in chains.iter_mut().zip(all.chunks(each)) {
            model.take_coordinates(&chosen);
            draws.copy_from_slice(own);
        }
        all != given
    }

    fn take_coordinates(&mut self, coordinates: &Coordinates) {
        self.coordinates = coordinates.clone();
        self.coordinates.take_harvest(&self.harvest);
    }

    /// Restates draws as they would be with no guide or backcast, and returns one run in `every`.
    fn unguide(&mut self, draws: &mut [f64], every: usize) -> Vec<Snapshot> {
        let (mut runs, dimension) = (Vec::new(), self.parameters.dimension());
        if self.is_guided() || self.coordinates.backcast.active {
            for (i, draw) in draws.chunks_mut(dimension).rev().enumerate() {
                if self.is_sound(draw) && i % every == 0 && self.is_guided() {
                    runs.push(self.snapshot());
                }
                self.coordinates.guide.write_plain(&self.parameters, draw);
                self.write_first_total(draw);
            }
        }
        runs
    }

    /// Restates such draws for the guide as it now is.
    fn guide(&mut self, draws: &mut [f64]) {
        if self.is_guided() {
            self.coordinates.guide.set_inverting(true);
            for draw in draws.chunks_mut(self.parameters.dimension()) {
                self.log_density(draw);
                self.coordinates.guide.write_sampled(draw);
            }
            self.coordinates.guide.set_inverting(false);
        }
    }

    /// Over the coordinates, the sum of the draws' SD times the gradient's. Each adds one at best,
    /// and more if the posterior is thin across it.
    fn roughness(&mut self, draws: &[f64]) -> f64 {
        let (dimension, mut gradients) = (self.parameters.dimension(), draws.to_vec());
        for (draw, gradient) in draws.chunks(dimension).zip(gradients.chunks_mut(dimension)) {
            self.log_density(draw);
            self.gradient(gradient);
        }
        let variance = |all: &[f64], i: usize| {
            moments(
                &all[i..]
                    .iter()
                    .step_by(dimension)
                    .copied()
                    .collect::<Vec<_>>(),
            )
            .1
        };
        let one = |i| (variance(draws, i) * variance(&gradients, i)).sqrt();
        (0..dimension).map(one).sum()
    }
}

/// The plain draws in these coordinates. `finish` restates each chain's with its own model, since
/// that holds its imputed harvests.
fn restated(
    chains: &mut Chains,
    coordinates: &Coordinates,
    (plain, notes): (&[f64], &[f64]),
    mut finish: impl FnMut(&mut Leslie, &mut [f64]),
) -> Vec<f64> {
    let (mut all, each) = (plain.to_vec(), chains[0].1.len());
    let dimension = chains[0].0.parameters.dimension();
    coordinates.steering.restate(notes, &mut all, dimension);
    for ((model, _), draws) in chains.iter_mut().zip(all.chunks_mut(each)) {
        model.take_coordinates(coordinates);
        finish(model, draws);
    }
    all
}

/// Coordinates that are `free` of all feedback but backcast, if they are smoother than the `other`.
fn backcast(
    chains: &mut Chains,
    mut free: Coordinates,
    plain: (&[f64], &[f64]),
    other: (&Coordinates, &[f64]),
) -> Option<Choice> {
    let mut pays = true;
    let all = restated(chains, &free, plain, |model, draws| {
        // The anchors of rates that have data of their own are still in force.
        model.guide(draws);
        pays &= model.begin_backcast(draws);
    });
    free.backcast.active = true;
    let mut roughness = |(coordinates, all): (&Coordinates, &[f64])| {
        let each = chains[0].1.len();
        let one = |((model, _), draws): (&mut (&mut Leslie, _), &[f64])| {
            model.take_coordinates(coordinates);
            model.roughness(draws)
        };
        chains
            .iter_mut()
            .zip(all.chunks(each))
            .map(one)
            .sum::<f64>()
    };
    (pays && roughness((&free, &all)) < roughness(other)).then_some((free, all))
}
