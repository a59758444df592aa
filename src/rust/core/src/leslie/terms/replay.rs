//! The terms set beside draws that were saved: their values' laws, and new data.

use super::{Extent, Observation, Scene, Terms, TermsSpec};
use crate::error::{require, table_size};
use crate::parameters::Parameters;
use crate::population::{LifeCycle, Window};
use crate::summary::Table;
use crate::{random, Monitor, Result};
use rayon::prelude::*;
use serde::Deserialize;

/// Each table has a row for each draw.
#[derive(Deserialize)]
pub struct Replay {
    cycle: LifeCycle,
    years: usize,
    terms: TermsSpec,
    /// The parameters that the terms refer to, and then what the surveys recorded.
    values: Table,
    rates: Vec<Table>,
    states: Table,
    /// To simulate with. If there is none, the laws are given instead.
    seed: Option<u32>,
}

/// Draw after draw.
#[derive(Default)]
pub struct Replayed {
    pub mean: Vec<f64>,
    pub spread: Vec<f64>,
    pub reach: Vec<f64>,
    pub rest: Vec<f64>,
    /// Of the terms after the counts.
    pub simulated: Vec<f64>,
}

impl Replay {
    pub fn run(self, monitor: &Monitor) -> Result<Replayed> {
        let Self {
            cycle,
            years,
            values,
            rates,
            states,
            seed,
            ..
        } = self;
        cycle.validate()?;
        values.validate()?;
        states.validate()?;
        rates
            .iter()
            .try_for_each(|table| table.require(values.rows, years))?;
        require(
            years > 0 && rates.len() == cycle.rates && states.rows == values.rows,
            "the draws do not match the life cycle",
        )?;
        let extent = Extent {
            years,
            stages: cycle.stages,
            nodes: cycle.nodes(),
            rows: states.columns() / cycle.stages,
        };
        let terms = Terms::new(self.terms, &Parameters::fixed(values.columns())?, extent)?;
        let room = (terms, vec![0.0; table_size(&[years, cycle.nodes()])?]);
        let one = |(terms, nodes): &mut (Terms, Vec<f64>), draw: usize| {
            monitor.check()?;
            for (cell, node) in nodes[..cycle.rates * years].iter_mut().enumerate() {
                *node = rates[cell / years].at(draw, cell % years);
            }
            cycle.evaluate(nodes, Window::all(years));
            let scene = Scene {
                extent,
                values: &values.row(draw),
                nodes,
                states: &states.row(draw),
            };
            terms.surveys.restore(scene.values)?;
            terms.log_likelihood(&scene, &mut Vec::new());
            let (mut laws, mut simulated) = (Vec::new(), Vec::new());
            match seed {
                None => terms
                    .each()
                    .for_each(|term| term.observe(&scene, &mut laws)),
                Some(seed) => {
                    let rng = &mut random::stream(seed, draw);
                    terms
                        .each()
                        .skip(1)
                        .for_each(|term| term.simulate(&scene, rng, &mut simulated));
                }
            }
            Ok((laws, simulated))
        };
        let first: (Vec<Observation>, Vec<f64>) = one(&mut room.clone(), 0)?;
        table_size(&[values.rows, 4 * first.0.len() + first.1.len()])?;
        let all: Vec<_> = (0..values.rows)
            .into_par_iter()
            .with_min_len(64)
            .map_with(room, one)
            .collect::<Result<_>>()?;
        let column = |field: fn(&Observation) -> f64| {
            all.iter()
                .flat_map(|draw| draw.0.iter().map(field))
                .collect()
        };
        let if_any = |field: fn(&Observation) -> f64| {
            if first.0.iter().all(|one| field(one) == 0.0) {
                Vec::new()
            } else {
                column(field)
            }
        };
        Ok(Replayed {
            mean: column(|one| one.mean),
            spread: column(|one| one.spread),
            reach: if_any(|one| one.reach),
            rest: if_any(|one| one.rest),
            simulated: all.iter().flat_map(|draw| &draw.1).copied().collect(),
        })
    }
}
