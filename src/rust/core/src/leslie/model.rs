//! The parts put together as a [`Model`].

mod impute;

use super::harvest::{Harvest, HarvestSpec};
use super::initial::{Initial, InitialSpec};
use super::rates::{Rate, RateDatum};
use super::series::SeriesSpec;
use super::steering::Steering;
use super::surveys::{Gap, Surveys};
use super::trajectory::{Drivers, Trajectory};
use super::HARVEST_WALL;
use crate::error::{require, table_size};
use crate::math::vectorised;
use crate::parameters::{Block, Parameters};
use crate::population::{LifeCycle, Window};
use crate::random::Stream;
use crate::sampler::Model;
use crate::{Result, Wall};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Spec {
    pub cycle: LifeCycle,
    /// The number of yearly steps: one fewer than the states.
    pub years: usize,
    pub blocks: Vec<Block>,
    pub rates: Vec<Rate>,
    pub rate_data: Vec<RateDatum>,
    /// The parameter that, over `scale`, is the strength of crowding.
    pub crowding: usize,
    pub scale: f64,
    pub initial: InitialSpec,
    pub harvest: HarvestSpec,
    pub series: Vec<SeriesSpec>,
    pub survey_gaps: Vec<Gap>,
    /// Sets of stages whose sums are recorded.
    pub groups: Vec<Vec<usize>>,
    /// Redraw missing values all at once, heeding the walls but not the
    /// likelihood. The result is then not an exact posterior.
    pub resample: bool,
}

#[derive(Clone)]
pub struct Leslie {
    cycle: LifeCycle,
    years: usize,
    parameters: Parameters,
    rates: Vec<Rate>,
    rate_data: Vec<RateDatum>,
    crowding: usize,
    scale: f64,
    initial: Initial,
    harvest: Harvest,
    surveys: Surveys,
    groups: Vec<Vec<usize>>,
    resample: bool,
    nodes: Vec<f64>,
    by_node: Vec<f64>,
    trajectory: Trajectory,
    steering: Steering,
    breaches: Vec<Wall>,
    log_density: f64,
}

macro_rules! drivers {
    ($model:ident) => {
        Drivers {
            cycle: &$model.cycle,

            strength: $model.parameters.values[$model.crowding] / $model.scale,
            harvest: &$model.harvest,
        }
    };
}

impl Leslie {
    pub fn new(spec: Spec) -> Result<Self> {
        let Spec {
            cycle,
            years,
            mut rates,
            rate_data,
            crowding,
            scale,
            resample,
            ..
        } = spec;
        cycle.validate()?;
        require(
            years > 0 && scale > 0.0,
            "the years or the density scale are out of range",
        )?;
        table_size(&[years, cycle.stages, spec.harvest.groups.len() + 4])?;
        let nodes = vec![0.0; table_size(&[years, cycle.nodes()])?];
        let mut parameters = Parameters::new(&spec.blocks)?;
        parameters.require(crowding, 1)?;
        let known = rate_data
            .iter()
            .all(|datum| datum.rate < cycle.rates && datum.year < years);
        require(
            known && rates.len() == cycle.rates,
            "the rates do not match the life cycle",
        )?;
        rates
            .iter_mut()
            .try_for_each(|rate| rate.prepare(&parameters, years))?;
        let members = spec.groups.iter().flatten().all(|&s| s < cycle.stages);
        require(members, "a group has an unknown stage")?;
        let harvest = Harvest::new(spec.harvest, cycle.stages, years)?;
        let initial = Initial::new(spec.initial, &cycle, &mut parameters)?;
        Ok(Self {
            steering: Steering::new(&rates, initial.values(&cycle), &mut parameters, years),
            initial,
            surveys: Surveys::new(
                spec.series,
                spec.survey_gaps,
                &parameters,
                cycle.stages,
                years,
            )?,
            trajectory: Trajectory::new(cycle.stages, years, &harvest),
            groups: spec.groups,
            by_node: nodes.clone(),
            breaches: Vec::new(),
            log_density: 0.0,
            cycle,
            years,
            parameters,
            rates,
            rate_data,
            crowding,
            scale,
            harvest,
            resample,
            nodes,
        })
    }

    /// Fills the rows of the steered rates, or of the others.
    fn fill_rates(&mut self, steered: bool) {
        vectorised(
            #[inline(always)]
            || {
                let rows = self
                    .rates
                    .iter_mut()
                    .zip(self.nodes.chunks_exact_mut(self.years));
                for (node, (rate, row)) in rows.enumerate() {
                    match (self.steering.steers(node), steered) {
                        (true, false) => rate.fill_offsets(&self.parameters.values, row),
                        (true, true) if matches!(rate, Rate::Yearly(_)) => {}
                        (false, true) => {}
                        _ => rate.fill(&self.parameters.values, row),
                    }
                }
            },
        );
    }

    fn fill_first_state(&mut self) {
        let first_state = &mut self.trajectory.states[..self.cycle.stages];
        self.initial.fill(
            &self.cycle,
            &self.parameters.values,
            |node| self.nodes[node * self.years],
            first_state,
        );
    }

    /// Runs the population on the nodes as they stand.
    fn run(&mut self) {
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
    fn run_steered(&mut self) -> f64 {
        let years = self.years;
        self.fill_rates(false);
        self.steering.begin(&self.parameters, &self.nodes);
        // The first state may need the first year's rates.
        self.steering.steer(0, 0.0, &mut self.nodes);
        self.cycle.evaluate(&mut self.nodes, Window::one(years, 0));
        self.fill_first_state();
        let drivers = drivers!(self);

        self.trajectory.forward(
            drivers,
            &mut self.nodes,
            #[inline(always)]
            |t, total, nodes| {
                if t > 0 {
                    self.steering.steer(t, total, nodes);
                    drivers.cycle.evaluate(nodes, Window::one(years, t));
                }
            },
        );
        self.steering.finish(&mut self.parameters.coordinates);
        let log_prior = self.parameters.set_deferred();
        self.fill_rates(true);
        log_prior
    }

    /// The counts' log likelihood, with the walls checked.
    fn observe(&mut self) -> f64 {
        self.breaches.clear();
        self.trajectory
            .find_breaches(&self.harvest, &mut self.breaches);
        let (values, states) = (&self.parameters.values, &self.trajectory.states);
        vectorised(
            #[inline(always)]
            || {
                self.surveys
                    .log_likelihood(values, states, &mut self.breaches)
            },
        )
    }

    fn clear_derivatives(&mut self) {
        self.parameters.adjoint.fill(0.0);
        self.trajectory.pull.fill(0.0);
        self.by_node.fill(0.0);
    }

    /// Carries the derivatives in states up to year `last`, and in nodes, back to the coordinates.
    fn pull_back(&mut self, last: usize, wall: Option<Wall>, with_prior: bool, out: &mut [f64]) {
        let (years, steered) = (self.years, self.steering.is_active());
        let by_strength = self.trajectory.backward(
            drivers!(self),
            &self.nodes,
            (last, wall),
            &mut self.by_node,
            #[inline(always)]
            |t, total, by_node| {
                if !steered {
                    return 0.0;
                }
                self.cycle
                    .pull_back(&self.nodes, by_node, Window::one(years, t));
                self.steering.pull_back(
                    t,
                    total,
                    &self.nodes,
                    by_node,
                    &self.parameters,
                    with_prior,
                )
            },
        );
        self.parameters.adjoint[self.crowding] += by_strength / self.scale;
        let first_state = &self.trajectory.pull[..self.cycle.stages];
        let add_to_node = |node: usize, pull| self.by_node[node * years] += pull;
        self.initial
            .pull_back(&self.cycle, &mut self.parameters, first_state, add_to_node);
        let Parameters {
            values, adjoint, ..
        } = &mut self.parameters;
        vectorised(
            #[inline(always)]
            || {
                self.cycle
                    .pull_back(&self.nodes, &mut self.by_node, Window::all(years));
                let rows = self
                    .nodes
                    .chunks_exact(years)
                    .zip(self.by_node.chunks_exact_mut(years));
                for (rate, (row, pull)) in self.rates.iter().zip(rows) {
                    rate.pull_back(values, row, pull, adjoint);
                }
            },
        );
        self.parameters.pull_back(with_prior, out);
    }
}

impl Model for Leslie {
    fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    fn log_density(&mut self, position: &[f64]) -> f64 {
        let mut log_prior = self.parameters.set(position);
        log_prior += if self.steering.is_active() {
            self.run_steered()
        } else {
            self.run_plain()
        };
        vectorised(
            #[inline(always)]
            || self.surveys.set_parameters(&self.parameters.values),
        );
        let (counts, years) = (self.observe(), self.years);
        let datum = |d: &RateDatum| {
            d.law
                .score(d.count, self.nodes[d.rate * years + d.year], d.spread)
                .value
        };
        self.log_density = log_prior + counts + self.rate_data.iter().map(datum).sum::<f64>();
        self.log_density
    }

    fn gradient(&mut self, out: &mut [f64]) {
        self.clear_derivatives();
        for datum in &self.rate_data {
            let cell = datum.rate * self.years + datum.year;
            self.by_node[cell] += datum
                .law
                .score(datum.count, self.nodes[cell], datum.spread)
                .by_mean;
        }
        let Trajectory { states, pull, .. } = &mut self.trajectory;
        vectorised(
            #[inline(always)]
            || self.surveys.pull_back(&mut self.parameters, states, pull),
        );
        self.pull_back(self.surveys.last_year(), None, true, out);
    }

    fn breaches(&self) -> &[Wall] {
        &self.breaches
    }

    fn wall_normal(&mut self, wall: Wall, out: &mut [f64]) {
        self.clear_derivatives();
        if wall.kind == HARVEST_WALL {
            self.pull_back(wall.time + 1, Some(wall), false, out);
        } else {
            self.surveys.pull_back_ceiling(
                wall.index,
                &mut self.parameters.adjoint,
                &mut self.trajectory.pull,
            );
            self.pull_back(wall.time, None, false, out);
        }
    }

    fn update_discrete(&mut self, rng: &mut Stream, position: &mut [f64]) -> bool {
        self.impute(rng, position)
    }

    fn note_draw(&mut self) {
        self.steering
            .note(&self.parameters.coordinates, self.trajectory.totals());
    }

    fn retune(&mut self, draws: &mut [f64]) -> bool {
        self.steering
            .learn(draws, self.parameters.dimension(), self.surveys.last_year())
    }

    fn draw_prior(&mut self, rng: &mut Stream, position: &mut [f64]) {
        self.parameters.draw(rng, position);
        self.harvest.redraw(rng, 0..self.years);
        self.surveys.propose(rng);
        self.surveys.adopt_proposals();
    }

    /// Parameter values; each linked rate by year; each stage, each group and the total
    /// by year; each group's harvest by year, and again as a share of the animals
    /// available; each incomplete survey's choice of covariates.
    fn record(&self, out: &mut Vec<f64>) {
        out.extend(&self.parameters.values);
        for (rate, row) in self.rates.iter().zip(self.nodes.chunks_exact(self.years)) {
            if matches!(rate, Rate::Linked(_)) {
                out.extend(row);
            }
        }
        let (states, stages) = (&self.trajectory.states, self.cycle.stages);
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
        out.extend(self.surveys.choices.iter().map(|&choice| choice as f64));
    }
}
