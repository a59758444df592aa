//! The posterior over all animals.

use super::history::{Form, History, Occasion, Odds, Record, Weights, BREEDING};
use super::life::{Life, LifeTable};
use crate::error::require;
use crate::math::vectorised;
use crate::parameters::{Block, Parameters};
use crate::sampler::Model;
use crate::Result;
use serde::Deserialize;
use std::collections::BTreeMap;

const MAX_AGE: usize = 200;

/// The occasions of all animals, one animal after another. The parameter values
/// open with the four of `Life`, and then the chance of a record of young.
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
    pub(super) fn histories(&self, values: usize) -> Result<Vec<History>> {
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
        let record = |code: i32| match code {
            0 => Record::Miss,
            1 => Record::Hit,
            _ => Record::Blank,
        };
        let mut all = (0..occasions).map(|i| {
            let (seen, young) = (record(self.seen[i]), record(self.young[i]));
            let looked = self.form == Form::Original || seen == Record::Hit;
            Occasion {
                seen,
                young: if looked { young } else { Record::Blank },
                detection: self.detection[i],
            }
        });
        Ok(self
            .ages
            .iter()
            .map(|&n| History::new(all.by_ref().take(n).collect()))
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
    histories: Vec<(History, f64)>,
    odds: Vec<Odds>,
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
            odds: Vec::new(),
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
        self.odds.clear();
        self.odds.extend(values.iter().map(|&p| Odds::new(p)));
        adjoint.fill(0.0);
        vectorised(
            #[inline(always)]
            || {
                for (history, animals) in &self.histories {
                    let likelihood =
                        self.weights
                            .weigh(history, self.form, &self.table, &self.odds);
                    let factor = animals / likelihood.value();
                    total += animals * likelihood.value().ln();
                    for (sum, partial) in adjoint.iter_mut().zip(&likelihood.0[1..]) {
                        *sum += factor * partial;
                    }
                    self.weights.pull_back(history, &self.odds, factor, adjoint);
                }
            },
        );
        total
    }

    fn gradient(&mut self, out: &mut [f64]) {
        self.parameters.pull_back(true, out);
    }
}
