//! One year of the linear stand-in: the slopes of the yearly step on the reference path.

use super::curve::{Curve, Start};
use super::snapshot::{size_of, Setting, Snapshot};
use super::track::{Track, Year};
use crate::leslie::detail::{Detail, Detailed};
use crate::math::Number;
use crate::population::{log_size, step, Sparse, Timing};

const NUDGE: f64 = 1e-5;

impl Track {
    /// Finds year `t`'s weights, in one pass forward and one back.
    pub(super) fn linearise(
        &mut self,
        t: usize,
        curve: &mut Curve,
        setting: Setting,
        reference: &Snapshot,
    ) {
        let (cycle, years) = (setting.cycle, self.years.len());
        let Year { removed, lift, .. } = self.years[t];
        let state = &reference.state(t, cycle.stages)[..];
        let (total, strength) = (f64::total(state), reference.strengths[t]);
        let start = Start {
            state,
            removed,
            strength,
        };
        curve.place(cycle, start);
        for (point, &node) in curve.point.iter_mut().zip(&self.inputs) {
            *point = reference.inputs[node * years + t];
        }
        curve.evaluate(cycle, state);
        let mut by_state = vec![0.0; cycle.stages];
        self.years[t].by_strength = curve.pull_back(cycle, start, 1.0, &mut by_state);
        let mut weights = curve.slopes.clone();
        if let Some(detail) = setting.detail {
            let (mut detail, mut inputs) = (detail.clone(), reference.inputs_of(t, years));
            let base = self.with_luck(setting, &mut detail, start, &inputs);
            for (i, &node) in self
                .inputs
                .iter()
                .enumerate()
                .filter(|&(i, _)| curve.is_luck(i))
            {
                inputs[node] += NUDGE;
                weights[i] = (self.with_luck(setting, &mut detail, start, &inputs) - base) / NUDGE;
                inputs[node] -= NUDGE;
            }
        }
        let elasticities: Vec<f64> = by_state.iter().zip(state).map(|(by, n)| by * n).collect();
        let by_log_total: f64 = elasticities.iter().sum();
        for (weight, by) in self.by_share[t * cycle.stages..].iter_mut().zip(&by_state) {
            *weight = by * total - by_log_total;
        }
        self.years[t].by_total = by_log_total * (1.0 - removed / total);
        let mut slope = size_of(&elasticities, self.stages());
        for (node, _, slopes) in reference.feedback.iter().filter(|(_, year, _)| *year == t) {
            if let Some(input) = self.inputs.iter().position(|other| other == node) {
                slope += weights[input] * size_of(slopes, self.stages());
            }
        }
        let mut added = 0.0;
        for deviation in &self.deviations {
            deviation.each(|node, input, _| {
                added += weights[input] * reference.deviations[node * years + t];
            });
        }
        let passage = &mut self.filter.passages[t];
        (passage.slope, passage.drift) = (lift * slope, -lift * added);
        self.by_input[t * weights.len()..][..weights.len()].copy_from_slice(&weights);
    }

    /// The log size after a step with luck in it, which the curve leaves out.
    fn with_luck(
        &self,
        setting: Setting,
        detail: &mut Detail,
        start: Start,
        inputs: &[f64],
    ) -> f64 {
        let (cycle, nodes) = (setting.cycle, setting.nodes(inputs));
        let (mut now, mut next) = (start.state.to_vec(), start.state.to_vec());
        let harvest = |_: &mut _, animals: &mut [f64]| {
            if cycle.timing != Timing::After {
                let left = 1.0 - start.removed / f64::total(animals);
                animals.iter_mut().for_each(|animals| *animals *= left);
            }
        };
        step(
            (cycle, &Sparse(cycle)),
            |node| nodes[node],
            start.strength,
            &mut Detailed::<true>(detail),
            harvest,
            &mut now,
            &mut next,
        );
        log_size(size_of(&next, self.stages()))
    }
}
