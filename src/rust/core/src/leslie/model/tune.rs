//! Choosing the coordinates during warm-up.

use super::Leslie;
use crate::leslie::guide::{Setting, Snapshot};
use crate::population::log_size;
use crate::sampler::Model;

/// The most runs that the guide learns from.
const MOST_RUNS: usize = 60;
/// The guide is trusted more at each step, so that it closes on the counts without overshooting.
const DOUBTS: [f64; 10] = [1.0, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5, 1e-7];

impl Leslie {
    fn is_sound(&mut self, position: &[f64]) -> bool {
        self.log_density(position).is_finite() && self.breaches.is_empty()
    }

    fn snapshot(&self) -> Snapshot {
        let (years, stages) = (self.years, self.cycle.stages);
        let mut inputs = self.nodes[..self.cycle.rates * years].to_vec();
        for &(node, link) in &self.feedback.unfinished {
            for input in &mut inputs[node * years..][..years] {
                *input = link.apply(*input).clamp(-700.0, 700.0);
            }
        }
        let mut deviations = vec![0.0; inputs.len()];
        self.feedback
            .guide
            .write_innovations(&self.parameters, &mut deviations);
        let states = self
            .trajectory
            .states
            .chunks_exact(stages)
            .take(years)
            .enumerate();
        let slopes = |(t, state)| {
            self.feedback
                .regulated
                .iter()
                .map(move |rate| rate.slopes(t, state))
        };
        Snapshot {
            values: self.parameters.values.clone(),
            strength: self.parameters.values[self.crowding] / self.scale,
            log_states: self
                .trajectory
                .states
                .iter()
                .map(|&n| log_size(n))
                .collect(),
            inputs,
            deviations,
            feedback: states.flat_map(slopes).collect(),
        }
    }

    fn teach_guide(&mut self, runs: &[Snapshot], least_error: f64) -> bool {
        let mut links = vec![None; self.cycle.rates];
        for &(node, link) in &self.feedback.unfinished {
            links[node] = Some(link);
        }
        let setting = Setting {
            cycle: &self.cycle,
            harvest: &self.harvest,
            links: &links,
        };
        !runs.is_empty() && self.feedback.guide.learn(setting, runs, least_error)
    }

    /// Turns the guide on, and moves `position` to a path near the counts.
    pub(super) fn start_guide(&mut self, position: &mut [f64]) -> bool {
        if self.feedback.guide.is_empty() || self.resample {
            return false;
        }
        let mut trial = position.to_vec();
        self.feedback
            .guide
            .coordinates()
            .for_each(|i| trial[i] = 0.0);
        let mut best = f64::NEG_INFINITY;
        for doubt in DOUBTS {
            self.log_density(position);
            let (before, run) = (self.feedback.guide.clone(), self.snapshot());
            if self.teach_guide(&[run], doubt)
                && self.is_sound(&trial)
                && self.log_density > best - 20.0
            {
                best = best.max(self.log_density);
                position.copy_from_slice(&trial);
            } else {
                self.feedback.guide = before;
            }
        }
        true
    }

    /// Learns the steering and the guide from a window's draws, and restates those under them.
    pub(super) fn learn_coordinates(&mut self, draws: &mut [f64]) -> bool {
        let (dimension, last) = (self.parameters.dimension(), self.surveys.last_year());
        if self.feedback.guide.is_empty() || self.resample {
            return self.feedback.steering.learn(draws, dimension, last);
        }
        let (mut runs, every) = (Vec::new(), (draws.len() / dimension).div_ceil(MOST_RUNS));
        for (i, draw) in draws.chunks_mut(dimension).rev().enumerate() {
            if self.is_sound(draw) && i % every == 0 {
                runs.push(self.snapshot());
            }
            self.feedback.guide.write_plain(&self.parameters, draw);
        }
        self.feedback.steering.learn(draws, dimension, last);
        self.teach_guide(&runs, 0.0);
        self.feedback.guide.set_inverting(true);
        for draw in draws.chunks_mut(dimension) {
            self.log_density(draw);
            self.feedback.guide.write_sampled(draw);
        }
        self.feedback.guide.set_inverting(false);
        true
    }
}
