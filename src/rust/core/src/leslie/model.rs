//! The parts put together as a [`Model`].

use super::harvest::{Harvest, HarvestSpec};
use super::initial::{Initial, InitialSpec};
use super::rates::{Rate, RateDatum};
use super::series::SeriesSpec;
use super::surveys::{Gap, Surveys};
use super::trajectory::{Drivers, Trajectory};
use super::HARVEST_WALL;
use crate::error::{require, table_size};
use crate::math::vectorised;
use crate::parameters::{Block, Parameters};
use crate::population::LifeCycle;
use crate::random::{self, Stream};
use crate::sampler::{Model, Wall};
use crate::Result;
use serde::Deserialize;

/// Each proposal for a year's harvest reruns the later years, so a long series
/// updates a random share of its years at a time.
const HARVEST_UPDATES: f64 = 40.0;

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
    resample: bool,
    nodes: Vec<f64>,
    by_node: Vec<f64>,
    trajectory: Trajectory,
    breaches: Vec<Wall>,
    count_likelihood: f64,
}

macro_rules! drivers {
    ($model:ident) => {
        Drivers {
            cycle: &$model.cycle,
            nodes: &$model.nodes,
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
        let harvest = Harvest::new(spec.harvest, cycle.stages, years)?;
        Ok(Self {
            initial: Initial::new(spec.initial, &cycle, &mut parameters)?,
            surveys: Surveys::new(
                spec.series,
                spec.survey_gaps,
                &parameters,
                cycle.stages,
                years,
            )?,
            trajectory: Trajectory::new(cycle.stages, years, &harvest),
            by_node: nodes.clone(),
            breaches: Vec::new(),
            count_likelihood: 0.0,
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

    /// Reruns the population from year `from`, and the counts and walls with it.
    fn rerun(&mut self, from: usize) -> f64 {
        self.trajectory.forward(drivers!(self), from);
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

    /// Carries the derivatives in states up to year `last`, and in nodes, back to the parameters.
    fn pull_back(&mut self, last: usize, wall: Option<Wall>) {
        let years = self.years;
        let by_strength = self
            .trajectory
            .backward(drivers!(self), last, wall, &mut self.by_node);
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
                self.cycle.pull_back(&self.nodes, &mut self.by_node, years);
                let rows = self
                    .nodes
                    .chunks_exact(years)
                    .zip(self.by_node.chunks_exact_mut(years));
                for (rate, (row, pull)) in self.rates.iter().zip(rows) {
                    rate.pull_back(values, row, pull, adjoint);
                }
            },
        );
    }

    /// Metropolis updates of the missing harvests, a year at a time.
    fn update_harvest(&mut self, rng: &mut Stream) {
        let share = HARVEST_UPDATES / self.years as f64;
        let mut stale = None;
        for year in 0..self.years {
            let span = year..year + 1;
            if self.harvest.gaps(&span).is_empty() || random::uniform(rng) > share {
                continue;
            }
            self.harvest.redraw(rng, span.clone());
            let likelihood = self.rerun(stale.take().unwrap_or(year));
            if self.breaches.is_empty() && random::accept(rng, likelihood - self.count_likelihood) {
                self.count_likelihood = likelihood;
            } else {
                self.harvest.undo(span);
                stale = Some(year);
            }
        }
        if let Some(year) = stale {
            self.rerun(year);
        }
    }

    fn resample_harvest(&mut self, rng: &mut Stream) {
        self.harvest.redraw(rng, 0..self.years);
        if !(self.rerun(0).is_finite() && self.breaches.is_empty()) {
            self.harvest.undo(0..self.years);
            self.rerun(0);
        }
    }
}

impl Model for Leslie {
    fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    fn log_density(&mut self, position: &[f64]) -> f64 {
        let log_prior = self.parameters.set(position);
        let (values, years) = (&self.parameters.values, self.years);
        vectorised(
            #[inline(always)]
            || {
                for (rate, row) in self
                    .rates
                    .iter_mut()
                    .zip(self.nodes.chunks_exact_mut(years))
                {
                    rate.fill(values, row);
                }
                self.cycle.evaluate(&mut self.nodes, years);
                self.surveys.set_parameters(values);
            },
        );
        let first_state = &mut self.trajectory.states[..self.cycle.stages];
        self.initial.fill(
            &self.cycle,
            values,
            |node| self.nodes[node * years],
            first_state,
        );
        self.count_likelihood = self.rerun(0);
        let datum = |d: &RateDatum| {
            d.law
                .score(d.count, self.nodes[d.rate * years + d.year], d.spread)
                .value
        };
        log_prior + self.count_likelihood + self.rate_data.iter().map(datum).sum::<f64>()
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
        self.pull_back(self.surveys.last_year(), None);
        self.parameters.pull_back(true, out);
    }

    fn breaches(&self) -> &[Wall] {
        &self.breaches
    }

    fn wall_normal(&mut self, wall: Wall, out: &mut [f64]) {
        self.clear_derivatives();
        if wall.kind == HARVEST_WALL {
            self.pull_back(wall.time + 1, Some(wall));
        } else {
            self.surveys.pull_back_ceiling(
                wall.index,
                &mut self.parameters.adjoint,
                &mut self.trajectory.pull,
            );
            self.pull_back(wall.time, None);
        }
        self.parameters.pull_back(false, out);
    }

    fn update_discrete(&mut self, rng: &mut Stream) -> bool {
        if self.harvest.gaps(&(0..self.years)).is_empty() && self.surveys.choices.is_empty() {
            return false;
        }
        self.surveys.propose(rng);
        if self.resample {
            self.resample_harvest(rng);
        } else {
            self.update_harvest(rng);
            self.surveys.test_proposals(rng);
        }
        if self.surveys.proposals_keep_the_ceiling() {
            self.surveys.adopt_proposals();
        }
        true
    }

    fn draw_prior(&mut self, rng: &mut Stream, position: &mut [f64]) {
        self.parameters.draw(rng, position);
        self.harvest.redraw(rng, 0..self.years);
        self.surveys.propose(rng);
        self.surveys.adopt_proposals();
    }

    /// Parameter values; each linked rate by year; each stage and then the total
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
        out.extend(
            states
                .chunks_exact(stages)
                .map(|state| state.iter().sum::<f64>()),
        );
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
