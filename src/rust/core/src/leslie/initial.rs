//! The first year's population.

use crate::demography::StableStructure;
use crate::parameters::Parameters;
use crate::population::LifeCycle;
use crate::Result;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct InitialSpec {
    /// The first of the stages' values, or the total if `stable`.
    pub first: usize,
    /// Whether the total is spread over the first year's stable structure.
    pub stable: bool,
}

#[derive(Clone)]
pub struct Initial {
    first: usize,
    stable: Option<(StableStructure, Vec<f64>)>,
}

impl Initial {
    pub fn new(spec: InitialSpec, cycle: &LifeCycle, parameters: &mut Parameters) -> Result<Self> {
        parameters.require(spec.first, if spec.stable { 1 } else { cycle.stages })?;
        if !spec.stable {
            parameters.sample_as_total_and_split(spec.first..spec.first + cycle.stages);
        }
        let stable = spec.stable.then(|| {
            let cells: Vec<_> = cycle
                .matrix_flows()
                .map(|flow| (flow.to, flow.from))
                .collect();
            (
                StableStructure::new(cycle.stages, &cells),
                vec![0.0; cells.len()],
            )
        });
        Ok(Self {
            first: spec.first,
            stable,
        })
    }

    pub fn is_stable(&self) -> bool {
        self.stable.is_some()
    }

    /// A stand-in for a stable first state, with the total all in one stage.
    pub fn lump<'a>(&self, values: &[f64], state: &'a mut [f64]) -> &'a [f64] {
        state.fill(0.0);
        state[0] = values[self.first];
        state
    }

    pub fn values(&self, cycle: &LifeCycle) -> std::ops::Range<usize> {
        self.first
            ..self.first
                + if self.stable.is_some() {
                    1
                } else {
                    cycle.stages
                }
    }

    pub fn fill(
        &mut self,
        cycle: &LifeCycle,
        values: &[f64],
        node: impl Fn(usize) -> f64,
        state: &mut [f64],
    ) {
        let Some((structure, entries)) = &mut self.stable else {
            return state.copy_from_slice(&values[self.first..][..state.len()]);
        };
        for (entry, flow) in entries.iter_mut().zip(cycle.matrix_flows()) {
            *entry = node(flow.node);
        }
        for (animals, share) in state.iter_mut().zip(structure.solve(entries)) {
            *animals = values[self.first] * share;
        }
    }

    /// Passes `pull`, the derivatives in the first state, to parameters and nodes.
    pub fn pull_back(
        &mut self,
        cycle: &LifeCycle,
        parameters: &mut Parameters,
        pull: &[f64],
        mut add_to_node: impl FnMut(usize, f64),
    ) {
        let Some((structure, _)) = &mut self.stable else {
            return parameters.adjoint[self.first..][..pull.len()].copy_from_slice(pull);
        };
        let (by_total, partial) = structure.pull_back(pull);
        parameters.adjoint[self.first] = by_total;
        for flow in cycle.matrix_flows() {
            add_to_node(
                flow.node,
                parameters.values[self.first] * partial(flow.to, flow.from),
            );
        }
    }
}
