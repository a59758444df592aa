//! Logistic growth seen through lognormal counts.

use crate::count::Law;
use crate::error::{require, table_size};
use crate::parameters::{Block, Parameters};
use crate::sampler::Model;
use crate::summary::Table;
use crate::Result;
use serde::Deserialize;

/// The parameter values open with r, K, the initial size and the counts' log SD.
const PARAMETERS: usize = 4;

#[derive(Clone, Deserialize)]
pub struct Spec {
    pub blocks: Vec<Block>,
    pub time: Vec<f64>,
    pub count: Vec<f64>,
    /// Each count's log SD; zero where the estimated one applies.
    pub known: Vec<f64>,
}

/// The size after `time`, and its derivatives in r, K and the initial size.
fn grow(r: f64, capacity: f64, initial: f64, time: f64) -> (f64, [f64; 3]) {
    let (decay, filled) = ((-r * time).exp(), -(-r * time).exp_m1());
    let size = 1.0 / (decay / initial + filled / capacity);
    let by_r = size * decay * time * (size / initial - size / capacity);
    (
        size,
        [
            by_r,
            filled * (size / capacity).powi(2),
            decay * (size / initial).powi(2),
        ],
    )
}

/// Sizes for each row of r, K and initial size, by times.
pub fn curves(draws: &Table, times: &[f64]) -> Result<Vec<f64>> {
    draws.validate()?;
    require(
        draws.columns() == 3,
        "a curve needs r, K and the initial size",
    )?;
    table_size(&[draws.rows, times.len()])?;
    let size = |i, time| grow(draws.at(i, 0), draws.at(i, 1), draws.at(i, 2), time).0;
    Ok(times
        .iter()
        .flat_map(|&time| (0..draws.rows).map(move |i| size(i, time)))
        .collect())
}

#[derive(Clone)]
pub struct Logistic {
    spec: Spec,
    parameters: Parameters,
}

impl Logistic {
    pub fn new(spec: Spec) -> Result<Self> {
        let parameters = Parameters::new(&spec.blocks)?;
        parameters.require(0, PARAMETERS)?;
        let aligned = spec.time.len() == spec.count.len() && spec.known.len() == spec.count.len();
        require(aligned, "the counts are ragged")?;
        Ok(Self { spec, parameters })
    }
}

impl Model for Logistic {
    fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    fn log_density(&mut self, position: &[f64]) -> f64 {
        let mut total = self.parameters.set(position);
        let Parameters {
            values, adjoint, ..
        } = &mut self.parameters;
        adjoint.fill(0.0);
        for ((&time, &count), &known) in self
            .spec
            .time
            .iter()
            .zip(&self.spec.count)
            .zip(&self.spec.known)
        {
            let (size, partials) = grow(values[0], values[1], values[2], time);
            let score =
                Law::LogNormal.score(count, size, if known > 0.0 { known } else { values[3] });
            total += score.value;
            adjoint
                .iter_mut()
                .zip(partials)
                .for_each(|(sum, partial)| *sum += score.by_mean * partial);
            if known == 0.0 {
                adjoint[3] += score.by_spread;
            }
        }
        total
    }

    fn gradient(&mut self, out: &mut [f64]) {
        self.parameters.pull_back(true, out);
    }
}
