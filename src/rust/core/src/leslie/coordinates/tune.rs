//! What the coordinates learn from a run of the model, and the start of warm-up.

use super::guide::{Knowledge, Setting, Snapshot};
use super::Switch;
use crate::leslie::terms::{Extent, Scene, Terms};
use crate::leslie::Leslie;
use crate::population::log_size;
use crate::sampler::Model;

/// The guide is trusted more at each step, so that it closes on the counts without overshooting.
const DOUBTS: [f64; 10] = [1.0, 0.3, 0.1, 0.03, 0.01, 3e-3, 1e-3, 1e-4, 1e-5, 1e-7];

/// The change in a predictor over which its own data's curvature is measured.
const NUDGE: f64 = 0.02;

/// Years by rates: a normal law that has the slope and curvature of each predictor's own data.
fn anchors(
    terms: &mut Terms,
    extent: Extent,
    setting: Setting,
    reference: &Snapshot,
) -> Vec<Knowledge> {
    let (years, informed) = (
        extent.years,
        setting.cycle.rates_behind(terms.informed_nodes()),
    );
    let (mut anchors, mut nodes) = (
        vec![Knowledge::default(); reference.inputs.len()],
        vec![0.0; years * extent.nodes],
    );
    let mut log_likelihood = |t: usize, inputs: &[f64], wanted: bool| {
        for (node, value) in setting.nodes(inputs).into_iter().enumerate() {
            nodes[node * years + t] = value;
        }
        let scene = Scene {
            extent,
            values: &reference.values,
            nodes: &nodes,
            states: &[],
        };
        if wanted {
            terms.direct_log_likelihood(&scene)
        } else {
            0.0
        }
    };
    for t in 0..years {
        log_likelihood(t, &reference.inputs_of(t, years), false);
    }
    for t in 0..years {
        let mut inputs = reference.inputs_of(t, years);
        for &node in informed
            .iter()
            .filter(|&&node| setting.links[node].is_some())
        {
            let centre = inputs[node];
            let [below, above, at] = [-NUDGE, NUDGE, 0.0].map(|change| {
                inputs[node] = centre + change;
                log_likelihood(t, &inputs, true)
            });
            let (precision, slope) = (
                (2.0 * at - below - above) / (NUDGE * NUDGE),
                0.5 * (above - below) / NUDGE,
            );
            if precision > 1e-3 && (precision + slope).is_finite() {
                // Far from the data's own peak, a parabola overshoots.
                let pull = precision * centre + slope.clamp(-precision - 2.0, precision + 2.0);
                anchors[node * years + t] = Knowledge { precision, pull };
            }
        }
    }
    anchors
}

impl Leslie {
    pub(super) fn is_guided(&self) -> bool {
        self.coordinates.uses(Switch::Guide) && !self.coordinates.guide.is_empty() && !self.resample
    }

    pub(super) fn is_sound(&mut self, position: &[f64]) -> bool {
        self.log_density(position).is_finite() && self.breaches.is_empty()
    }

    pub(super) fn snapshot(&self) -> Snapshot {
        let (years, stages) = (self.years, self.cycle.stages);
        let mut inputs = self.nodes[..self.cycle.rates * years].to_vec();
        for &(node, link) in &self.feedback.unfinished {
            for input in &mut inputs[node * years..][..years] {
                *input = link.apply(*input).clamp(-700.0, 700.0);
            }
        }
        let mut deviations = vec![0.0; inputs.len()];
        self.coordinates.guide.write_departures(&mut deviations);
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
            strengths: self.capacity.strengths.clone(),
            log_shares: self.terms.surveys.log_shares.clone(),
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

    pub(super) fn teach_guide(&mut self, runs: &[Snapshot], least_error: f64) -> bool {
        let mut links = vec![None; self.cycle.rates];
        for &(node, link) in &self.feedback.unfinished {
            links[node] = Some(link);
        }
        let setting = Setting {
            cycle: &self.cycle,
            harvest: &self.harvest,
            links: &links,
            detail: Some(&self.trajectory.detail).filter(|_| self.trajectory.detailed),
            anchors: &[],
        };
        if runs.is_empty() {
            return false;
        }
        let reference = Snapshot::mean(runs);
        let anchors = &anchors(&mut self.terms, self.extent, setting, &reference);
        self.coordinates.guide.learn(
            Setting { anchors, ..setting },
            &reference,
            runs,
            least_error,
        )
    }

    /// Turns the guide on, and moves `position` to a path near the counts.
    pub(in crate::leslie) fn start_coordinates(&mut self, position: &mut [f64]) -> bool {
        if !self.is_guided() {
            return false;
        }
        let mut trial = position.to_vec();
        self.coordinates
            .guide
            .coordinates()
            .for_each(|i| trial[i] = 0.0);
        let mut best = f64::NEG_INFINITY;
        for doubt in DOUBTS {
            self.log_density(position);
            let (before, run) = (self.coordinates.guide.clone(), self.snapshot());
            if self.teach_guide(&[run], doubt)
                && self.is_sound(&trial)
                && self.log_density > best - 20.0
            {
                best = best.max(self.log_density);
                position.copy_from_slice(&trial);
            } else {
                self.coordinates.guide = before;
            }
        }
        true
    }

    pub(in crate::leslie) fn note_for_coordinates(&mut self) {
        if self.coordinates.uses(Switch::Steering) {
            self.coordinates
                .steering
                .note(&self.parameters.coordinates, self.trajectory.totals());
        }
    }

    /// Writes into `position` what must be sampled to keep the last run's rates. The guide is
    /// never on where this is needed.
    pub(in crate::leslie) fn restate(&self, position: &mut [f64]) {
        self.coordinates.steering.unsteer(
            &self.parameters.coordinates,
            self.trajectory.totals(),
            position,
        );
    }
}
