//! Coordinates that hold the last year's total in place of the first's.
//!
//! Under a heavy harvest of known numbers, any excess of animals multiplies from year to year. Only
//! a thin, curved shell of first states and rates then ends anywhere near the counts. Seen from the
//! end there is no shell: any rates will do, given the first total that they call for.
//!
//! With no density dependence, the last total is `grown - forgone`. The first is what the first
//! state would grow to with no harvest, which is in proportion to it, and the second is what the
//! harvested animals would have grown to. Two runs give both, and so the first total exactly.

use super::Parts;
use crate::leslie::harvest::Harvest;
use crate::leslie::rates::Rate;
use crate::leslie::Leslie;
use crate::math::vector::add_scaled;
use crate::math::Number;
use crate::parameters::Parameters;
use crate::population::Density;
use crate::sampler::Model;
use std::f64::consts::LN_2;
use std::ops::Range;

/// The multiplication that is worth undoing. Beyond it, rounding would swamp the last total.
const WORTH_UNDOING: Range<f64> = 5.0..1e8;

#[derive(Clone)]
pub struct Backcast {
    /// The first state's coordinates, if the model suits. The first is sampled as a log total.
    start: Option<Range<usize>>,
    pub active: bool,
    /// From the last run.
    last: f64,
    grown: f64,
    by_last: Vec<f64>,
}

/// Whether each stage's harvest is free of the population's size.
fn is_fixed(harvest: &Harvest) -> bool {
    let whole = |(_, members): &(usize, Vec<f64>)| members.iter().all(|&member| member == 1.0);
    harvest.shared.is_empty() || (harvest.singles.is_empty() && harvest.shared.iter().all(whole))
}

impl Backcast {
    pub fn new(parts: &Parts, rates: &[Rate], parameters: &Parameters) -> Self {
        let regulated = |rate: &Rate| matches!(rate, Rate::Linked(own) if own.regulation.is_some());
        let linear = parts.cycle.density == Density::None
            && parts.cycle.recruitment.is_empty()
            && !parts.detailed
            && !rates.iter().any(regulated)
            && is_fixed(parts.harvest);
        Self {
            start: parameters
                .log_coordinates(parts.initial.clone())
                .filter(|_| linear),
            active: false,
            last: 1.0,
            grown: 1.0,
            by_last: vec![0.0; parameters.dimension()],
        }
    }

    pub fn suits(&self) -> bool {
        self.start.is_some()
    }

    fn in_use(&self) -> Option<Range<usize>> {
        self.start.clone().filter(|_| self.active)
    }
}

impl Leslie {
    fn last_total(&self) -> f64 {
        let stages = self.cycle.stages;
        f64::total(&self.trajectory.states[self.years * stages..][..stages])
    }

    /// Runs again with the same rates, from a first state whose log is `change` greater. Returns
    /// the change in the log prior.
    fn rerun(&mut self, start: &Range<usize>, change: f64) -> f64 {
        let log_prior = self.parameters.shift(start.clone(), change);
        self.fill_first_state();
        self.run();
        log_prior
    }

    /// After a run from any first total, finds the one that gives the sampled last total. Returns
    /// the log Jacobian, with the change in the log prior.
    pub(in crate::leslie) fn cast_back(&mut self, position: &[f64]) -> f64 {
        let Some(start) = self.coordinates.backcast.in_use() else {
            return 0.0;
        };
        let (last, once) = (position[start.start].exp(), self.last_total());
        let doubled = self.rerun(&start, LN_2);
        let unharvested = self.last_total() - once;
        let grown = last + (unharvested - once).max(0.0);
        let own = &mut self.coordinates.backcast;
        (own.last, own.grown) = (last, grown);
        doubled + self.rerun(&start, (0.5 * grown / unharvested).ln()) + (last / grown).ln()
    }

    /// The gradient of the last total, with the first held still.
    fn pull_back_last(&mut self, out: &mut [f64]) {
        self.clear_derivatives();
        let stages = self.cycle.stages;
        self.trajectory.pull[self.years * stages..][..stages].fill(1.0);
        self.pull_back(self.years, None, false, out);
    }

    /// Turns a gradient for a given first total into one for a given last.
    pub(in crate::leslie) fn pull_back_backcast(&mut self, out: &mut [f64], with_jacobian: bool) {
        let Some(start) = self.coordinates.backcast.in_use() else {
            return;
        };
        let Backcast { last, grown, .. } = self.coordinates.backcast;
        let mut by_last = std::mem::take(&mut self.coordinates.backcast.by_last);
        let (by_first, jacobian) = (out[start.start], f64::from(with_jacobian));
        // What was forgone is the last total from twice the first, less twice the last total.
        self.pull_back_last(&mut by_last);
        add_scaled(out, (2.0 * jacobian - by_first) / grown, &by_last);
        if with_jacobian {
            self.rerun(&start, LN_2);
            self.pull_back_last(&mut by_last);
            add_scaled(out, -1.0 / grown, &by_last);
            self.rerun(&start, -LN_2);
        }
        out[start.start] = jacobian + (by_first - jacobian) * last / grown;
        self.coordinates.backcast.by_last = by_last;
    }

    /// Writes the last run's first total into `position`, as it would be sampled with no backcast.
    pub(super) fn write_first_total(&self, position: &mut [f64]) {
        if let Some(start) = self.coordinates.backcast.in_use() {
            position[start.start] = self.parameters.log_total(start.clone());
        }
    }

    /// Restates plain draws for a backcast, and switches that on. Says whether it may pay.
    pub(super) fn begin_backcast(&mut self, draws: &mut [f64]) -> bool {
        let Some(start) = self.coordinates.backcast.start.clone() else {
            return false;
        };
        let (dimension, mut log_gain) = (self.parameters.dimension(), 0.0);
        for draw in draws.chunks_mut(dimension) {
            self.log_density(draw);
            let last = self.last_total();
            self.rerun(&start, LN_2);
            log_gain += (self.last_total() / last - 1.0).ln();
            draw[start.start] = last.ln();
        }
        self.coordinates.backcast.active = true;
        WORTH_UNDOING.contains(&(log_gain * dimension as f64 / draws.len() as f64).exp())
    }
}
