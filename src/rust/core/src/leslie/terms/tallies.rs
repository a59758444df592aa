//! Animals sorted into classes: the fates of collared animals, and composition counts.
//!
//! A multinomial sample is held as a chain of binomial ones. Each class is counted out of
//! the animals that the classes before it have left.

use super::{Extent, Observation, Pulls, Scene, Term};
use crate::count::Law;
use crate::error::require;
use crate::random::Stream;
use crate::Result;
use serde::Deserialize;

/// Its weight is the node, times the animals in `stages` if it has any.
#[derive(Clone, Deserialize)]
struct Class {
    node: usize,
    stages: Vec<usize>,
}

#[derive(Clone, Copy, Deserialize)]
struct Tally {
    class: usize,
    year: usize,
    row: usize,
    count: f64,
    trials: f64,
}

#[derive(Clone, Deserialize)]
pub struct Tallies {
    classes: Vec<Class>,
    tallies: Vec<Tally>,
}

impl Class {
    fn weight(&self, scene: &Scene, tally: &Tally) -> f64 {
        scene.node(self.node, tally.year) * scene.animals(tally.row, &self.stages)
    }
}

impl Tallies {
    pub fn checked(self, extent: Extent) -> Result<Self> {
        for class in &self.classes {
            extent.require(&[class.node], &class.stages)?;
        }
        let known = |t: &Tally| {
            t.class < self.classes.len() && t.year < extent.years && t.row < extent.rows
        };
        require(self.tallies.iter().all(known), "a tally is out of place")?;
        Ok(self)
    }

    /// The chance of the tally's class, and the weight of it and of those after it.
    fn chance(&self, scene: &Scene, tally: &Tally) -> (f64, f64) {
        let open = &self.classes[tally.class..];
        let all: f64 = open.iter().map(|class| class.weight(scene, tally)).sum();
        (open[0].weight(scene, tally) / all, all)
    }
}

impl Term for Tallies {
    fn log_likelihood(&mut self, scene: &Scene, _: &mut dyn FnMut(usize, usize)) -> f64 {
        let one = |t: &Tally| {
            Law::Binomial
                .score(t.count, self.chance(scene, t).0, t.trials)
                .value
        };
        self.tallies.iter().map(one).sum()
    }

    fn pull_back(&mut self, scene: &Scene, pulls: &mut Pulls) {
        for tally in &self.tallies {
            let (chance, all) = self.chance(scene, tally);
            let by_chance = Law::Binomial
                .score(tally.count, chance, tally.trials)
                .by_mean;
            for (k, Class { node, stages }) in self.classes[tally.class..].iter().enumerate() {
                let by_weight = by_chance * (f64::from(k == 0) - chance) / all;
                pulls.nodes[scene.cell(*node, tally.year)] +=
                    by_weight * scene.animals(tally.row, stages);
                pulls.add_to_animals(
                    scene,
                    tally.row,
                    stages,
                    by_weight * scene.node(*node, tally.year),
                );
            }
        }
    }

    fn observe(&self, scene: &Scene, out: &mut Vec<Observation>) {
        let one =
            |t: &Tally| Observation::new(Law::Binomial, t.count, self.chance(scene, t).0, t.trials);
        out.extend(self.tallies.iter().map(one));
    }

    fn simulate(&self, scene: &Scene, rng: &mut Stream, out: &mut Vec<f64>) {
        let mut left = 0.0;
        for tally in &self.tallies {
            if tally.class == 0 {
                left = tally.trials;
            }
            let count = Law::Binomial.draw(rng, self.chance(scene, tally).0, left);
            left -= count;
            out.push(count);
        }
    }

    fn last_row(&self) -> Option<usize> {
        let of_animals = self.classes.iter().any(|class| !class.stages.is_empty());
        self.tallies
            .iter()
            .map(|tally| tally.row)
            .max()
            .filter(|_| of_animals)
    }

    fn nodes(&self) -> Vec<usize> {
        self.classes.iter().map(|class| class.node).collect()
    }
}
