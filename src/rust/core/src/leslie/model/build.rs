//! From a description to a model.

use super::Leslie;
use crate::error::{require, table_size};
use crate::leslie::capacity::{Capacity, Movement};
use crate::leslie::coordinates::{Coordinates, Parts, Switch};
use crate::leslie::correlation::Correlation;
use crate::leslie::detail::{Detail, DetailSpec};
use crate::leslie::feedback::Feedback;
use crate::leslie::harvest::{Harvest, HarvestSpec};
use crate::leslie::initial::{Initial, InitialSpec};
use crate::leslie::rates::{sharers, Link, Rate};
use crate::leslie::terms::{Extent, Terms, TermsSpec};
use crate::leslie::tracking::Tracking;
use crate::leslie::trajectory::Trajectory;
use crate::parameters::{Block, Parameters};
use crate::population::LifeCycle;
use crate::Result;
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Spec {
    pub cycle: LifeCycle,
    /// The number of yearly steps: one fewer than the states.
    pub years: usize,
    pub blocks: Vec<Block>,
    pub rates: Vec<Rate>,
    pub correlations: Vec<Correlation>,
    pub detail: Option<DetailSpec>,
    /// The parameter that, over `scale`, is the strength of crowding.
    pub crowding: usize,
    pub scale: f64,
    pub movement: Option<Movement>,
    pub tracking: Option<Tracking>,
    pub initial: InitialSpec,
    pub harvest: HarvestSpec,
    pub terms: TermsSpec,
    /// Sets of stages whose sums are recorded.
    pub groups: Vec<Vec<usize>>,
    /// Redraw missing values all at once, heeding the walls but not the
    /// likelihood. The result is then not an exact posterior.
    pub resample: bool,
    #[serde(default)]
    pub switched_off: Vec<Switch>,
}

impl Leslie {
    pub fn new(spec: Spec) -> Result<Self> {
        let Spec {
            cycle,
            years,
            mut rates,
            mut correlations,
            mut tracking,
            crowding,
            scale,
            ..
        } = spec;
        cycle.validate()?;
        require(
            years > 0 && scale > 0.0,
            "the years or the density scale are out of range",
        )?;
        table_size(&[years, cycle.stages, spec.harvest.groups.len() + 10])?;
        let nodes = vec![0.0; table_size(&[years, cycle.nodes()])?];
        let mut parameters = Parameters::new(&spec.blocks)?;
        let capacity = Capacity::new((crowding, scale), spec.movement, &parameters, years)?;
        tracking
            .iter_mut()
            .try_for_each(|own| own.prepare(&parameters))?;
        require(
            rates.len() == cycle.rates,
            "the rates do not match the life cycle",
        )?;
        rates
            .iter_mut()
            .try_for_each(|rate| rate.prepare(&parameters, years))?;
        let plain = |rate: &Rate| match rate {
            Rate::Linked(own) => own.noise.is_none_or(|noise| {
                sharers(&rates, noise).count() == 1
                    || (!noise.walk && own.independent_noise(&parameters).is_some())
            }),
            _ => true,
        };
        require(
            rates.iter().all(plain),
            "rates that share their years cannot remember the last",
        )?;
        correlations
            .iter_mut()
            .try_for_each(|set| set.prepare(&parameters, years))?;
        let members = spec.groups.iter().flatten().all(|&s| s < cycle.stages);
        require(members, "a group has an unknown stage")?;
        let harvest = Harvest::new(spec.harvest, cycle.stages, years)?;
        let initial = Initial::new(spec.initial, &cycle, &mut parameters)?;
        let detail = spec
            .detail
            .map(|detail| Detail::new(detail, &cycle, years))
            .transpose()?;
        let trajectory = Trajectory::new(cycle.stages, years, &harvest, detail);
        let extent = Extent {
            years,
            stages: cycle.stages,
            nodes: cycle.nodes(),
            rows: trajectory.states.len() / cycle.stages,
        };
        let terms = Terms::new(spec.terms, &parameters, extent)?;
        let informed = cycle.rates_behind(terms.informed_nodes());
        let claimed = |&node: &usize| match &rates[node] {
            Rate::Linked(rate) if rate.link != Link::Identity => rate.noise.is_some_and(|noise| {
                let correlated = correlations.iter().any(|set| set.holds(noise.innovations));
                noise.walk || correlated || terms.see_animals() || informed.contains(&node)
            }),
            _ => false,
        };
        let parts = Parts {
            cycle: &cycle,
            capacity: &capacity,
            detail: &trajectory.detail,
            detailed: trajectory.detailed,
            harvest: &harvest,
            series: terms.surveys.specs(),
            claimed: (0..cycle.rates).filter(claimed).collect(),
            initial: initial.values(&cycle),
            stable: initial.is_stable(),
            years,
        };
        Ok(Self {
            coordinates: Coordinates::new(&parts, &mut rates, &mut parameters, spec.switched_off),
            feedback: Feedback::new(&mut rates, &parameters, cycle.stages, years)?,
            entered: vec![0.0; parameters.dimension()],
            groups: spec.groups,
            resample: spec.resample,
            by_node: nodes.clone(),
            breaches: Vec::new(),
            log_density: 0.0,
            initial,
            terms,
            extent,
            trajectory,
            cycle,
            years,
            parameters,
            rates,
            correlations,
            tracking,
            capacity,
            harvest,
            nodes,
        })
    }
}
