//! The posterior over all animals.

use super::history::{Form, Occasion, Weights};
use super::life::{Life, LifeTable};
use crate::error::require;
use crate::math::vectorised;
use crate::parameters::{Block, Parameters};
use crate::sampler::Model;
use crate::Result;
use serde::Deserialize;
use std::collections::BTreeMap;

/// The parameter values open with the four of `Life`; the chance of a record of
/// young has this index.
pub(super) const BREEDING: usize = 4;
const MAX_AGE: usize = 200;

/// The occasions of all animals, one animal after another.
#[derive(Clone, Deserialize)]
pub struct Spec {
    pub blocks: Vec<Block>,
    pub form: Form,
    /// How many occasions each animal has.
    pub ages: Vec<usize>,
    /// 1, 0, or -1 where nobody looked.
    pub seen: Vec<i32>,
    pub young: Vec<i32>,
    pub detection: Vec<usize>,
}

impl Spec {
    /// Each animal's history, given how many parameter values there are.
    pub(super) fn histories(&self, values: usize) -> Result<Vec<Vec<Occasion>>> {
        require(
            self.ages.iter().all(|&n| n <= MAX_AGE),
            "a history is too long",
        )?;
        let occasions: usize = self.ages.iter().sum();
        let aligned = [self.seen.len(), self.young.len(), self.detection.len()] == [occasions; 3];
        require(
            aligned && occasions > 0,
            "the histories are empty or ragged",
        )?;
        let known = values > BREEDING && self.detection.iter().all(|&i| i < values);
        require(known, "a parameter index is out of range")?;
        let record = |code: i32| (code >= 0).then_some(code == 1);
        let mut all = (0..occasions).map(|i| {
            let (seen, young) = (record(self.seen[i]), record(self.young[i]));
            let looked = self.form == Form::Original || seen == Some(true);
            Occasion {
                seen,
                young: young.filter(|_| looked),
                detection: self.detection[i],
            }
        });
        Ok(self
            .ages
            .iter()
            .map(|&n| all.by_ref().take(n).collect())
            .collect())
    }

    pub(super) fn oldest(&self) -> usize {
        self.ages.iter().copied().max().unwrap_or(0)
    }
}

#[derive(Clone)]
pub struct Resight {
    parameters: Parameters,
    form: Form,
    /// Each distinct history, with the number of animals that share it.
    histories: Vec<(Vec<Occasion>, f64)>,
    table: LifeTable,
    weights: Weights,
}

impl Resight {
    pub fn new(spec: Spec) -> Result<Self> {
        let parameters = Parameters::new(&spec.blocks)?;
        let mut histories = BTreeMap::new();
        for history in spec.histories(parameters.values.len())? {
            *histories.entry(history).or_insert(0.0) += 1.0;
        }
        Ok(Self {
            parameters,
            form: spec.form,
            histories: histories.into_iter().collect(),
            table: LifeTable::new(spec.oldest()),
            weights: Weights::new(spec.oldest()),
        })
    }
}

impl Model for Resight {
    fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    fn log_density(&mut self, position: &[f64]) -> f64 {
        let mut total = self.parameters.set(position);
        let Parameters {
            values, adjoint, ..
        } = &mut self.parameters;
        self.table
            .fill(&Life::new(values), self.form == Form::Original);
        adjoint.fill(0.0);
        vectorised(
            #[inline(always)]
            || {
                for (history, animals) in &self.histories {
                    let likelihood = self.weights.weigh(
                        history,
                        self.form,
                        &self.table,
                        values,
                        values[BREEDING],
                    );
                    let factor = animals / likelihood.value();
                    total += animals * likelihood.value().ln();
                    for (sum, partial) in adjoint.iter_mut().zip(&likelihood.0[1..]) {
                        *sum += factor * partial;
                    }
                    let by_breeding =
                        self.weights
                            .pull_back(history, values, values[BREEDING], factor, adjoint);
                    adjoint[BREEDING] += by_breeding;
                }
            },
        );
        total
    }

    fn gradient(&mut self, out: &mut [f64]) {
        self.parameters.pull_back(true, out);
    }
}
