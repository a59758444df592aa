//! The parts put together as a [`Model`].

pub use build::Spec;

use super::capacity::Capacity;
use super::coordinates::{Change, Coordinates, Run, Year};
use super::correlation::Correlation;
use super::feedback::Feedback;
use super::harvest::Harvest;
use super::initial::Initial;
use super::rates::{Link, Rate};
use super::terms::{Extent, Pulls, Scene, Terms};
use super::tracking::Tracking;
use super::trajectory::{Drivers, Trajectory};
use super::HARVEST_WALL;
use crate::math::vectorised;
use crate::parameters::Parameters;
use crate::population::{LifeCycle, Window};
use crate::random::Stream;
use crate::sampler::Model;
use crate::Wall;

#[derive(Clone)]
pub struct Leslie {
    pub(super) cycle: LifeCycle,
    pub(super) years: usize,
    pub(super) parameters: Parameters,
    rates: Vec<Rate>,
    correlations: Vec<Correlation>,
    tracking: Option<Tracking>,
    pub(super) capacity: Capacity,
    initial: Initial,
    pub(super) harvest: Harvest,
    pub(super) terms: Terms,
    pub(super) extent: Extent,
    groups: Vec<Vec<usize>>,
    pub(super) resample: bool,
    pub(super) nodes: Vec<f64>,
    by_node: Vec<f64>,
    pub(super) trajectory: Trajectory,
    pub(super) feedback: Feedback,
    pub(super) coordinates: Coordinates,
    /// Room for the position, as the coordinates restate it.
    entered: Vec<f64>,
    pub(super) breaches: Vec<Wall>,
    pub(super) log_density: f64,
}

macro_rules! drivers {
    ($model:ident) => {
        Drivers {
            cycle: &$model.cycle,
            strengths: &$model.capacity.strengths,
            harvest: &$model.harvest,
        }
    };
}

macro_rules! scene {
    ($model:ident) => {
        &Scene {
            extent: $model.extent,
            values: &$model.parameters.values,
            nodes: &$model.nodes,
            states: &$model.trajectory.states,
        }
    };
}

macro_rules! pulls {
    ($model:ident) => {
        &mut Pulls {
            values: &mut $model.parameters.adjoint,
            nodes: &mut $model.by_node,
            states: &mut $model.trajectory.pull,
        }
    };
}

mod back;
mod build;
mod impute;

impl Leslie {
    fn has_feedback(&self) -> bool {
        self.coordinates.delays_any() || !self.feedback.unfinished.is_empty()
    }

    /// Fills the rows of the rates that the coordinates delay, or of the others.
    fn fill_rates(&mut self, delayed: bool) {
        vectorised(
            #[inline(always)]
            || {
                let rows = self
                    .rates
                    .iter_mut()
                    .zip(self.nodes.chunks_exact_mut(self.years));
                for (node, (rate, row)) in rows.enumerate() {
                    match (self.coordinates.delays(node), delayed) {
                        (true, false) => rate.fill_offsets(&self.parameters.values, row),
                        (true, true) if matches!(rate, Rate::Yearly(_)) => {}
                        (false, true) => {}
                        _ => rate.fill(&self.parameters.values, row),
                    }
                }
            },
        );
    }

    pub(super) fn fill_first_state(&mut self) {
        let first_state = &mut self.trajectory.states[..self.cycle.stages];
        self.initial.fill(
            &self.cycle,
            &self.parameters.values,
            |node| self.nodes[node * self.years],
            first_state,
        );
    }

    /// Runs the population on the nodes as they stand.
    pub(super) fn run(&mut self) {
        self.trajectory
            .forward(drivers!(self), &mut self.nodes, |_, _, _| {});
    }

    /// Decides all rates and then runs the population. Returns the deferred log prior.
    fn run_plain(&mut self) -> f64 {
        let log_prior = self.parameters.set_deferred();
        self.fill_rates(false);
        vectorised(
            #[inline(always)]
            || {
                self.cycle
                    .evaluate(&mut self.nodes, Window::all(self.years))
            },
        );
        self.fill_first_state();
        self.run();
        log_prior
    }

    /// The same, but each year's rates are decided when the population gets there.
    fn run_with_feedback(&mut self) -> f64 {
        let run = Run {
            position: &self.entered,
            strengths: &self.capacity.strengths,
            log_shares: &self.terms.surveys.log_shares,
        };
        let placed = vectorised(
            #[inline(always)]
            || self.coordinates.place(&run, &mut self.parameters),
        );
        self.fill_rates(false);
        self.coordinates.begin(&self.parameters, &self.nodes);
        for rate in &mut self.feedback.regulated {
            rate.begin(&self.parameters.values, &self.capacity.shifts);
        }
        // The stable structure needs the first year's rates, and they need only its total.
        let stable = self.initial.is_stable();
        if stable {
            let state = self.initial.lump(
                &self.parameters.values,
                &mut self.trajectory.states[..self.cycle.stages],
            );
            let year = &mut Year {
                cycle: &self.cycle,
                t: 0,
                state,
                nodes: &mut self.nodes,
                coordinates: &mut self.parameters.coordinates,
            };
            self.feedback.decide(year, &mut self.coordinates);
        }
        self.fill_first_state();
        let drivers = drivers!(self);
        self.trajectory.forward(
            drivers,
            &mut self.nodes,
            #[inline(always)]
            |t, state, nodes| {
                if t > 0 || !stable {
                    let year = &mut Year {
                        cycle: drivers.cycle,
                        t,
                        state,
                        nodes,
                        coordinates: &mut self.parameters.coordinates,
                    };
                    self.feedback.decide(year, &mut self.coordinates);
                }
            },
        );
        let decided = self.coordinates.finish(&mut self.parameters.coordinates);
        let log_prior = self.parameters.set_deferred();
        self.fill_rates(true);
        log_prior + placed + decided
    }

    /// The log likelihood, with the walls checked.
    fn observe(&mut self) -> f64 {
        self.breaches.clear();
        self.trajectory
            .find_breaches(&self.harvest, &mut self.breaches);
        self.terms.log_likelihood(scene!(self), &mut self.breaches)
    }
}

impl Model for Leslie {
    fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    fn log_density(&mut self, position: &[f64]) -> f64 {
        self.entered.copy_from_slice(position);
        let mut log_prior =
            self.coordinates.enter(&mut self.entered) + self.parameters.set(&self.entered);
        log_prior += self.terms.surveys.set_parameters(&self.parameters.values);
        vectorised(
            #[inline(always)]
            || self.capacity.set_parameters(&self.parameters.values),
        );
        if let Some(tracking) = &self.tracking {
            log_prior += tracking.log_density(&self.parameters.values);
        }
        log_prior += if self.has_feedback() {
            self.run_with_feedback()
        } else {
            self.run_plain()
        };
        log_prior += self.cast_back(position);
        for set in &mut self.correlations {
            log_prior += set.log_density(&self.parameters.values);
        }
        self.log_density = log_prior + self.observe();
        self.log_density
    }

    fn gradient(&mut self, out: &mut [f64]) {
        self.clear_derivatives();
        for set in &mut self.correlations {
            set.pull_back(&self.parameters.values, &mut self.parameters.adjoint);
        }
        if let Some(tracking) = &self.tracking {
            tracking.pull_back(&self.parameters.values, &mut self.parameters.adjoint);
        }
        self.terms.pull_back(scene!(self), pulls!(self));
        let last = if self.feedback.unfinished.is_empty() {
            self.terms.last_year(self.years)
        } else {
            self.years
        };
        self.pull_back(last, None, true, out);
        self.pull_back_backcast(out, true);
    }

    fn breaches(&self) -> &[Wall] {
        &self.breaches
    }

    fn wall_normal(&mut self, wall: Wall, out: &mut [f64]) {
        self.clear_derivatives();
        if wall.kind == HARVEST_WALL {
            self.pull_back(wall.time + 1, Some(wall), false, out);
        } else {
            self.terms.pull_back_wall(wall, scene!(self), pulls!(self));
            self.pull_back(wall.time, None, false, out);
        }
        self.pull_back_backcast(out, false);
    }

    fn has_discrete(&self) -> bool {
        !self.harvest.gaps(&(0..self.years)).is_empty() || self.terms.surveys.has_gaps()
    }

    fn update_discrete(&mut self, rng: &mut Stream, position: &mut [f64]) {
        self.impute(rng, position);
    }

    fn begin_warmup(&mut self, position: &mut [f64]) -> bool {
        self.start_coordinates(position)
    }

    fn note_draw(&mut self) {
        self.note_for_coordinates();
    }

    fn retune(chains: &mut [(&mut Self, &mut [f64])]) -> bool {
        Self::learn_coordinates(chains)
    }

    fn draw_prior(&mut self, rng: &mut Stream, position: &mut [f64]) {
        self.parameters.draw(rng, position);
        self.harvest.redraw(rng, 0..self.years);
        self.terms.surveys.propose(rng);
        self.terms.surveys.adopt_proposals();
        for set in &self.correlations {
            self.parameters.set(position);
            set.correlate(&self.parameters, position);
        }
        if let Some(tracking) = &self.tracking {
            self.parameters.set(position);
            tracking.follow(&self.parameters.values, position);
        }
    }

    /// Parameter values; each linked rate by year; each stage, each group and the total
    /// by year; each group's harvest by year, and again as a share of the animals
    /// available; the surveys' own record; any views; and any moving capacity's levels.
    fn record(&self, out: &mut Vec<f64>) {
        out.extend(&self.parameters.values);
        for (rate, row) in self.rates.iter().zip(self.nodes.chunks_exact(self.years)) {
            if matches!(rate, Rate::Linked(rate) if rate.link != Link::Identity) {
                out.extend(row);
            }
        }
        let ((states, views), stages) = (self.trajectory.censuses_and_views(), self.cycle.stages);
        for stage in 0..stages {
            out.extend(states[stage..].iter().step_by(stages));
        }
        for group in &self.groups {
            let sum = |state: &[f64]| group.iter().map(|&stage| state[stage]).sum::<f64>();
            out.extend(states.chunks_exact(stages).map(sum));
        }
        out.extend(self.trajectory.totals());
        out.extend(&self.harvest.amounts);
        let shares = out.len();
        out.resize(shares + self.harvest.amounts.len(), 0.0);
        self.trajectory
            .each_harvest(&self.harvest, |year, group, amount, available| {
                if amount > 0.0 {
                    out[shares + group * self.years + year] = amount / available;
                }
            });
        self.terms.surveys.record(out);
        out.extend(views);
        self.capacity.record(out);
    }
}
