//! Single numbers about a rate: estimates, trials, young per parent and harvest at age.

use super::{Extent, Observation, Pulls, Scene, Term};
use crate::count::{Law, Score};
use crate::error::require;
use crate::math::special::{digamma, ln_gamma};
use crate::parameters::Parameters;
use crate::Result;
use serde::Deserialize;

/// Trials that are animals are not whole. They must be no fewer than their count less this.
const SLACK: f64 = 0.5;

/// Its size is `size` times the animals in `stages`, if it has any. A binomial reading
/// has that many trials, with the node as their chance; any other has the node times
/// the size as its mean.
#[derive(Clone, Deserialize)]
struct Reading {
    law: Law,
    count: f64,
    node: usize,
    year: usize,
    size: f64,
    stages: Vec<usize>,
    row: usize,
    /// Multiplies the term's `spread`.
    spread: f64,
    #[serde(skip)]
    by_node: f64,
    #[serde(skip)]
    by_size: f64,
}

#[derive(Clone, Deserialize)]
pub struct Readings {
    readings: Vec<Reading>,
    /// A parameter.
    spread: usize,
    #[serde(skip)]
    by_spread: f64,
}

impl Reading {
    fn size(&self, scene: &Scene) -> f64 {
        self.size * scene.animals(self.row, &self.stages)
    }

    fn observation(&self, scene: &Scene, spread: f64) -> Observation {
        let (rate, size) = (scene.node(self.node, self.year), self.size(scene));
        match self.law {
            Law::Binomial => Observation::new(self.law, self.count, rate, size),
            _ => Observation::new(self.law, self.count, rate * size, self.spread * spread),
        }
    }
}

/// The binomial score when the trials are unknown, continued in a straight line past their wall.
fn harvested(count: f64, chance: f64, trials: f64) -> Score {
    let (inside, missed) = (trials.max(count - SLACK), (-chance).ln_1p());
    let mut score = Law::Binomial.score(count, chance, trials);
    score.by_spread = missed;
    if count > 0.0 {
        let slope = digamma(inside + 1.0) - digamma(inside - count + 1.0);
        score.value +=
            ln_gamma(inside + 1.0) - ln_gamma(inside - count + 1.0) + slope * (trials - inside);
        score.by_spread += slope;
    }
    score
}

impl Readings {
    pub fn checked(self, parameters: &Parameters, extent: Extent) -> Result<Self> {
        parameters.require(self.spread, 1)?;
        for one in &self.readings {
            extent.require(&[one.node], &one.stages)?;
            require(
                one.year < extent.years && one.row < extent.rows,
                "a datum's year is out of place",
            )?;
        }
        Ok(self)
    }
}

impl Term for Readings {
    fn log_likelihood(&mut self, scene: &Scene, breach: &mut dyn FnMut(usize, usize)) -> f64 {
        let (mut total, shared) = (0.0, scene.values[self.spread]);
        self.by_spread = 0.0;
        for (i, one) in self.readings.iter_mut().enumerate() {
            let Observation {
                law,
                count,
                mean,
                spread,
                ..
            } = one.observation(scene, shared);
            let hunted = law == Law::Binomial && !one.stages.is_empty();
            if hunted && spread < count - SLACK {
                breach(one.row, i);
            }
            let score = if hunted {
                harvested(count, mean, spread)
            } else {
                law.score(count, mean, spread)
            };
            total += score.value;
            if law == Law::Binomial {
                (one.by_node, one.by_size) = (score.by_mean, score.by_spread);
            } else {
                one.by_node = score.by_mean * one.size(scene);
                one.by_size = score.by_mean * scene.node(one.node, one.year);
                self.by_spread += score.by_spread * one.spread;
            }
        }
        total
    }

    fn pull_back(&mut self, scene: &Scene, pulls: &mut Pulls) {
        pulls.values[self.spread] += self.by_spread;
        for one in &self.readings {
            pulls.nodes[scene.cell(one.node, one.year)] += one.by_node;
            pulls.add_to_animals(scene, one.row, &one.stages, one.by_size * one.size);
        }
    }

    fn pull_back_wall(&self, index: usize, scene: &Scene, pulls: &mut Pulls) {
        let one = &self.readings[index];
        pulls.add_to_animals(scene, one.row, &one.stages, one.size);
    }

    fn observe(&self, scene: &Scene, out: &mut Vec<Observation>) {
        let spread = scene.values[self.spread];
        out.extend(
            self.readings
                .iter()
                .map(|one| one.observation(scene, spread)),
        );
    }

    fn last_row(&self) -> Option<usize> {
        let of_animals = self.readings.iter().filter(|one| !one.stages.is_empty());
        of_animals.map(|one| one.row).max()
    }

    fn nodes(&self) -> Vec<usize> {
        self.readings.iter().map(|one| one.node).collect()
    }
}
