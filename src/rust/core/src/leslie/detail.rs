//! The yearly step in detail: with its survivors kept apart from its newcomers, and
//! each subject to luck if the model has it.

use super::luck::{binomial, poisson, Outcome};
use crate::error::{require, table_size};
use crate::population::{Chance, LifeCycle};
use crate::Result;
use serde::Deserialize;

/// Luck is a node: a standard normal for each year.
#[derive(Clone, Copy, Debug, Deserialize)]
struct Arrival {
    to: usize,
    luck: usize,
}

#[derive(Clone, Copy, Debug, Deserialize)]
struct Fate {
    to: usize,
    node: usize,
    luck: Option<usize>,
}

/// Stages whose animals face the same fates, and so can be shared out together.
#[derive(Clone, Debug, Deserialize)]
struct Pool {
    stages: Vec<usize>,
    fates: Vec<Fate>,
}

#[derive(Clone, Debug, Default, Deserialize)]
pub struct DetailSpec {
    arrivals: Vec<Arrival>,
    /// These hold all the survival flows.
    pools: Vec<Pool>,
    /// Whether any data see the population from within a step.
    pub views: bool,
}

/// An outcome, the chance that it was given, and the chance that earlier fates had left.
#[derive(Clone, Copy, Default)]
struct Entry {
    outcome: Outcome,
    chance: f64,
    open: f64,
}

#[derive(Clone, Default)]
pub struct Detail {
    pub spec: DetailSpec,
    /// The year of the next step.
    pub year: usize,
    /// The last step's survivors, by the stage that they reached.
    pub survivors: Vec<f64>,
    /// Each year's arrivals and fates in turn.
    tape: Vec<Entry>,
    width: usize,
}

impl Detail {
    pub fn new(spec: DetailSpec, cycle: &LifeCycle, years: usize) -> Result<Self> {
        let fates = || spec.pools.iter().flat_map(|pool| &pool.fates);
        let stages = spec
            .pools
            .iter()
            .flat_map(|pool| pool.stages.iter().copied());
        let mut stages = stages
            .chain(fates().map(|f| f.to))
            .chain(spec.arrivals.iter().map(|a| a.to));
        let mut nodes = fates()
            .flat_map(|f| [f.node, f.luck.unwrap_or(0)])
            .chain(spec.arrivals.iter().map(|a| a.luck));
        require(
            stages.all(|s| s < cycle.stages) && nodes.all(|n| n < cycle.nodes()),
            "a fate is out of place",
        )?;
        let width = spec.arrivals.len() + fates().count();
        Ok(Self {
            year: 0,
            survivors: vec![0.0; cycle.stages],
            tape: vec![Entry::default(); table_size(&[years, width, 6])? / 6],
            width,
            spec: spec.clone(),
        })
    }

    /// The nodes whose luck bears on the animals that arrive in these stages.
    pub fn luck_into(&self, stages: &[usize]) -> Vec<usize> {
        let arrivals = self.spec.arrivals.iter().filter(|a| stages.contains(&a.to));
        let mut nodes: Vec<_> = arrivals.map(|a| a.luck).collect();
        for Pool { fates, .. } in &self.spec.pools {
            let last = fates.iter().rposition(|fate| stages.contains(&fate.to));
            nodes.extend(
                fates[..last.map_or(0, |last| last + 1)]
                    .iter()
                    .filter_map(|fate| fate.luck),
            );
        }
        nodes
    }

    /// Undoes `settle`. On entry `by_arrivals` and `self.survivors` hold the derivatives in
    /// those animals; on return the first holds those in the arrivals expected.
    #[inline(always)]
    pub fn pull_back(
        &self,
        by_arrivals: &mut [f64],
        by_exposed: &mut [f64],
        mut add_to_node: impl FnMut(usize, f64),
    ) {
        let (arrived, mut tape) =
            self.tape[self.year * self.width..].split_at(self.spec.arrivals.len());
        for (arrival, Entry { outcome, .. }) in self.spec.arrivals.iter().zip(arrived) {
            add_to_node(arrival.luck, by_arrivals[arrival.to] * outcome.by_luck);
            by_arrivals[arrival.to] *= outcome.by_size;
        }
        for pool in &self.spec.pools {
            let (own, later) = tape.split_at(pool.fates.len());
            let (mut by_left, mut by_open) = (0.0, 0.0);
            for (
                fate,
                Entry {
                    outcome,
                    chance,
                    open,
                },
            ) in pool.fates.iter().zip(own).rev()
            {
                let by_animals = self.survivors[fate.to] - by_left;
                let by_node = by_animals * outcome.by_chance / open;
                add_to_node(fate.node, by_node - by_open);
                if let Some(luck) = fate.luck {
                    add_to_node(luck, by_animals * outcome.by_luck);
                }
                by_left += by_animals * outcome.by_size;
                by_open -= by_node * chance;
            }
            pool.stages
                .iter()
                .for_each(|&stage| by_exposed[stage] += by_left);
            tape = later;
        }
    }
}

/// A step that takes its detail only if `ON`, so that the plain one loses no speed.
pub struct Detailed<'a, const ON: bool>(pub &'a mut Detail);

impl<const ON: bool> Chance<f64> for Detailed<'_, ON> {
    #[inline(always)]
    fn arrivals(&mut self, expected: f64) -> f64 {
        expected
    }

    #[inline(always)]
    fn expose(&mut self, _: &[f64]) {}

    #[inline(always)]
    fn survivors(&mut self, _: usize, animals: f64, probability: f64) -> f64 {
        if ON {
            0.0
        } else {
            animals * probability
        }
    }

    #[inline(always)]
    fn settle(&mut self, node: impl Fn(usize) -> f64, exposed: &[f64], next: &mut [f64]) {
        if !ON {
            return;
        }
        let Detail {
            spec,
            year,
            survivors,
            tape,
            width,
        } = &mut *self.0;
        let mut tape = tape[*year * *width..].iter_mut();
        for (arrival, entry) in spec.arrivals.iter().zip(&mut tape) {
            entry.outcome = poisson(next[arrival.to], node(arrival.luck));
            next[arrival.to] = entry.outcome.animals;
        }
        survivors.fill(0.0);
        for pool in &spec.pools {
            let (mut left, mut open): (f64, f64) =
                (pool.stages.iter().map(|&stage| exposed[stage]).sum(), 1.0);
            for (fate, entry) in pool.fates.iter().zip(&mut tape) {
                let chance = node(fate.node) / open;
                *entry = Entry {
                    outcome: binomial(left, chance, fate.luck.map(&node)),
                    chance,
                    open,
                };
                survivors[fate.to] += entry.outcome.animals;
                (left, open) = (
                    left - entry.outcome.animals,
                    (open - node(fate.node)).max(1e-14),
                );
            }
        }
        next.iter_mut()
            .zip(&*survivors)
            .for_each(|(next, survivors)| *next += survivors);
    }
}
