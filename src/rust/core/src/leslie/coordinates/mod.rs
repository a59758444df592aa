//! The coordinates that the sampler moves in.
//!
//! The model is priors, process and terms, and is whole without this folder. Here are changes of
//! variables that make its posterior easier to explore. Each is learnt during warm-up, does nothing
//! until then, and counts its own Jacobian, so none alters the posterior.

mod backcast;
mod bend;
mod guide;
mod retune;
mod steering;
#[cfg(test)]
mod tests;
mod tune;

use super::capacity::Capacity;
use super::detail::Detail;
use super::harvest::Harvest;
use super::rates::Rate;
use super::terms::SeriesSpec;
use crate::parameters::Parameters;
use crate::population::LifeCycle;
use backcast::Backcast;
use bend::Bend;
use guide::Guide;
use serde::Deserialize;
use std::ops::Range;
use steering::Steering;

/// A change of coordinates, as the model sees it. The first five steps are those of a run, in
/// order, and what they return adds up to the log Jacobian. The last four are the pass back.
pub trait Change {
    /// Restates the position, before any parameter is set from it.
    fn enter(&mut self, _position: &mut [f64]) -> f64 {
        0.0
    }

    /// Moves parameters, once the others are set. Any change in their log prior is returned too.
    fn place(&mut self, _run: &Run, _parameters: &mut Parameters) -> f64 {
        0.0
    }

    /// Readies the years, once `nodes` holds all that does not wait for the population.
    fn begin(&mut self, _parameters: &Parameters, _nodes: &[f64]) {}

    /// Decides one year's deviations, given its population.
    fn decide(&mut self, _year: &mut Year) {}

    /// Leaves `coordinates` where the years took them.
    fn finish(&mut self, _coordinates: &mut [f64]) -> f64 {
        0.0
    }

    fn clear(&mut self) {}

    /// Undoes `decide`, and returns a further derivative in that year's total.
    fn pull_back_year(&mut self, _back: &mut Back, _parameters: &Parameters) -> f64 {
        0.0
    }

    /// Undoes `place`, once the first state's derivatives are in.
    fn pull_back_place(&mut self, _back: &mut RunBack, _parameters: &mut Parameters) {}

    /// Turns the gradient in the priors' coordinates into one in those that are sampled.
    fn pull_back_position(&self, _gradient: &mut [f64], _with_prior: bool) {}
}

/// What a run knows before its first year.
pub struct Run<'a> {
    pub position: &'a [f64],
    /// Of crowding, by year.
    pub strengths: &'a [f64],
    pub log_shares: &'a [f64],
}

/// The derivatives in a [`Run`].
pub struct RunBack<'a> {
    pub log_shares: &'a [f64],
    pub by_log_share: &'a mut [f64],
    pub by_strength: &'a mut [f64],
    pub with_prior: bool,
}

pub struct Year<'a> {
    pub cycle: &'a LifeCycle,
    pub t: usize,
    pub state: &'a [f64],
    pub nodes: &'a mut [f64],
    pub coordinates: &'a mut [f64],
}

/// One year of the pass back. On entry `by_node` is for the predictors with their deviations.
pub struct Back<'a> {
    pub cycle: &'a LifeCycle,
    pub t: usize,
    pub state: &'a [f64],
    pub nodes: &'a [f64],
    pub by_node: &'a mut [f64],
    pub by_state: &'a mut [f64],
    pub with_prior: bool,
}

/// What can be switched off, to measure what it earns. `Curve` is a part of the guide.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Switch {
    Bend,
    Steering,
    Guide,
    Curve,
    Backcast,
}

/// What the coordinates are built from.
pub struct Parts<'a> {
    pub cycle: &'a LifeCycle,
    pub capacity: &'a Capacity,
    pub detail: &'a Detail,
    pub detailed: bool,
    pub harvest: &'a Harvest,
    pub series: Vec<&'a SeriesSpec>,
    /// Rates that the guide must take even if they lead to no count.
    pub claimed: Vec<usize>,
    /// The first state's parameters, and whether it is the stable structure.
    pub initial: Range<usize>,
    pub stable: bool,
    pub years: usize,
}

/// All the changes, one after another.
#[derive(Clone)]
pub struct Coordinates {
    bend: Bend,
    steering: Steering,
    guide: Guide,
    /// It needs whole runs, so the model calls it around its own passes.
    backcast: Backcast,
    off: Vec<Switch>,
}

impl Coordinates {
    pub fn new(
        parts: &Parts,
        rates: &mut [Rate],
        parameters: &mut Parameters,
        off: Vec<Switch>,
    ) -> Self {
        let errors = parts.series.iter().flat_map(|s| s.spreads.clone());
        let known = (errors.collect(), parts.capacity);
        Self {
            backcast: Backcast::new(parts, rates, parameters),
            bend: Bend::new(parts.cycle, rates, known, parameters),
            guide: Guide::new(parts, rates, parameters, !off.contains(&Switch::Curve)),
            steering: Steering::new(rates, parts.initial.clone(), parameters, parts.years),
            off,
        }
    }

    /// Whether some rate that the model would set at once must wait for its year.
    pub fn delays_any(&self) -> bool {
        self.steering.is_active()
    }

    pub fn delays(&self, node: usize) -> bool {
        self.steering.steers(node)
    }

    /// To be called whenever the harvest changes.
    pub fn take_harvest(&mut self, harvest: &Harvest) {
        self.guide.take_harvest(harvest);
    }

    fn uses(&self, switch: Switch) -> bool {
        !self.off.contains(&switch)
    }
}

/// Calls a step of each change in the order given, and adds up any results.
macro_rules! each {
    ($all:ident.$step:ident $arguments:tt, $($change:ident)+) => { $($all.$change.$step $arguments;)+ };
    (sum $all:ident.$step:ident $arguments:tt, $($change:ident)+) => { 0.0 $(+ $all.$change.$step $arguments)+ };
}

impl Change for Coordinates {
    fn enter(&mut self, position: &mut [f64]) -> f64 {
        each!(sum self.enter(position), bend steering guide)
    }

    #[inline(always)]
    fn place(&mut self, run: &Run, parameters: &mut Parameters) -> f64 {
        each!(sum self.place(run, parameters), bend steering guide)
    }

    fn begin(&mut self, parameters: &Parameters, nodes: &[f64]) {
        each!(self.begin(parameters, nodes), bend steering guide);
    }

    #[inline(always)]
    fn decide(&mut self, year: &mut Year) {
        each!(self.decide(year), bend steering guide);
    }

    fn finish(&mut self, coordinates: &mut [f64]) -> f64 {
        each!(sum self.finish(coordinates), bend steering guide)
    }

    fn clear(&mut self) {
        each!(self.clear(), guide steering bend);
    }

    #[inline(always)]
    fn pull_back_year(&mut self, back: &mut Back, parameters: &Parameters) -> f64 {
        each!(sum self.pull_back_year(back, parameters), guide steering bend)
    }

    #[inline(always)]
    fn pull_back_place(&mut self, back: &mut RunBack, parameters: &mut Parameters) {
        each!(self.pull_back_place(back, parameters), guide steering bend);
    }

    fn pull_back_position(&self, gradient: &mut [f64], with_prior: bool) {
        each!(self.pull_back_position(gradient, with_prior), guide steering bend);
    }
}
