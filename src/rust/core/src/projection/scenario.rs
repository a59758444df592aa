//! What is to be projected.

use crate::error::{all_nonnegative, require, table_size};
use crate::leslie::Link;
use crate::population::{log_size, Curve, LifeCycle};
use crate::summary::Table;
use crate::Result;
use serde::Deserialize;

/// New AR(1) deviations on the link scale. Each vector has a value per draw.
#[derive(Deserialize)]
pub struct Noise {
    pub link: Link,
    pub sd: Vec<f64>,
    pub correlation: Vec<f64>,
    /// The last fitted year's deviation, in SDs.
    pub last: Vec<f64>,
    /// Student's t with four degrees of freedom, and not the normal.
    pub heavy: bool,
    /// A random walk, and not AR(1).
    pub walk: bool,
    /// The rates that it goes with, all earlier ones, and its partial correlation with each.
    pub partners: Vec<(usize, Vec<f64>)>,
}

#[derive(Deserialize)]
pub struct FutureRate {
    /// Draws by fitted years: the rate, or with `noise` its predictor on the link scale.
    pub fitted: Table,
    pub noise: Option<Noise>,
    /// Draws by future years: predictors to use in place of the fitted ones.
    pub planned: Option<Table>,
    /// Needs `noise`, for its link.
    pub regulation: Option<Regulation>,
}

/// Each vector has a value per draw.
#[derive(Deserialize)]
pub struct Regulation {
    pub curve: Curve,
    /// A 0 or 1 for each stage.
    pub members: Vec<f64>,
    /// Draws by fitted years, or by future years if the rate is planned.
    pub strength: Table,
    pub shape: Vec<f64>,
    pub log_capacity: Vec<f64>,
}

impl Regulation {
    /// What these abundances, draws by years, add to the predictor.
    pub fn pressures(&self, sizes: &Table) -> Result<Vec<f64>> {
        sizes.validate()?;
        let draws = sizes.rows;
        self.strength.require(draws, sizes.columns())?;
        require(
            [self.shape.len(), self.log_capacity.len()] == [draws; 2],
            "a rate's regulation is ragged",
        )?;
        let one = |(cell, &size)| self.pressure(cell % draws, cell / draws, size);
        Ok(sizes.values.iter().enumerate().map(one).collect())
    }

    pub(super) fn pressure(&self, draw: usize, year: usize, animals: f64) -> f64 {
        let log_ratio = log_size(animals) - self.log_capacity[draw];
        self.curve
            .pressure(self.strength.at(draw, year), self.shape[draw], log_ratio)
            .value
    }
}

/// What a harvest's number is multiplied by to give animals.
#[derive(Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Basis {
    /// One.
    Animals,
    /// The group's abundance when it is harvested.
    Available,
    /// The start of the year's abundance, weighted by `Scenario::index`.
    Index,
}

/// One group's harvest. Its number is a fitted value plus a draw from each pool.
#[derive(Deserialize)]
pub struct Take {
    /// A 0 or 1 for each stage.
    pub members: Vec<f64>,
    /// Draws by fitted years.
    pub fitted: Table,
    pub pools: Vec<Vec<f64>>,
}

/// Strikes at the end of a year, and kills a share of each stage.
#[derive(Deserialize)]
pub struct Catastrophe {
    pub probability: f64,
    pub severity: Vec<f64>,
}

#[derive(Deserialize)]
pub struct Scenario {
    pub cycle: LifeCycle,
    /// The number of fitted years that future years are drawn from.
    pub years: usize,
    pub rates: Vec<FutureRate>,
    /// The strength of crowding in each draw.
    pub strength: Vec<f64>,
    /// Draws by stages.
    pub start: Table,
    /// Take each year's rates from a random draw, not the trajectory's own.
    pub pooled: bool,
    pub takes: Vec<Take>,
    pub basis: Basis,
    pub index: Vec<f64>,
    /// Take the harvest from the same fitted year as the rates.
    pub same_year: bool,
    /// No harvest takes the total below this.
    pub floor: f64,
    /// Animals added at the end of each year, stages by years; or empty.
    pub releases: Vec<f64>,
    pub catastrophes: Vec<Catastrophe>,
    /// Whole animals, with chance in every birth and death.
    pub demographic: bool,
    pub horizon: usize,
    pub trajectories: usize,
    pub seed: u32,
}

impl Scenario {
    pub fn draws(&self) -> usize {
        self.strength.len()
    }

    pub(super) fn validate(&self) -> Result<()> {
        self.cycle.validate()?;
        let (draws, stages) = (self.draws(), self.cycle.stages);
        require(
            self.years > 0 && self.horizon > 0 && self.trajectories > 0,
            "there is nothing to project",
        )?;
        table_size(&[self.trajectories])?;
        table_size(&[self.horizon, stages + 2, 256])?;
        table_size(&[draws, self.years, self.width()])?;
        self.start.require(draws, stages)?;
        require(
            all_nonnegative(&self.start.values),
            "a starting abundance is negative or missing",
        )?;
        require(
            self.rates.len() == self.cycle.rates,
            "the rates do not match the life cycle",
        )?;
        let releases = [0, stages * self.horizon].contains(&self.releases.len());
        require(
            releases && all_nonnegative(&self.releases),
            "a release is negative or ragged",
        )?;
        for FutureRate {
            fitted,
            noise,
            planned,
            regulation,
        } in &self.rates
        {
            planned
                .iter()
                .try_for_each(|table| table.require(draws, self.horizon))?;
            if let Some(own) = regulation {
                own.strength.require(
                    draws,
                    if planned.is_some() {
                        self.horizon
                    } else {
                        self.years
                    },
                )?;
                let sizes = [own.shape.len(), own.log_capacity.len(), own.members.len()];
                require(
                    noise.is_some() && sizes == [draws, draws, stages],
                    "a rate's regulation is ragged",
                )?;
            }
            fitted.require(draws, self.years)?;
            let whole = |n: &Noise| {
                let known = |(rate, partial): &(usize, Vec<f64>)| {
                    *rate < self.rates.len() && partial.len() == draws
                };
                [n.sd.len(), n.correlation.len(), n.last.len()] == [draws; 3]
                    && n.partners.iter().all(known)
            };
            require(
                noise.as_ref().is_none_or(whole),
                "a rate's noise does not cover the draws",
            )?;
        }
        for Take {
            members,
            fitted,
            pools,
        } in &self.takes
        {
            fitted.require(draws, self.years)?;
            let amounts = pools
                .iter()
                .chain([&fitted.values])
                .all(|x| !x.is_empty() && all_nonnegative(x));
            require(
                amounts && members.len() == stages,
                "a harvest is negative or ragged",
            )?;
        }
        let shares = |c: &Catastrophe| {
            c.severity.len() == stages && c.severity.iter().all(|s| (0.0..=1.0).contains(s))
        };
        require(
            self.catastrophes.iter().all(shares),
            "a catastrophe's severity is out of range",
        )?;
        require(
            self.index.len() == stages,
            "the harvest index does not cover the stages",
        )
    }

    /// Numbers in a row of `fitted_rows`.
    pub(super) fn width(&self) -> usize {
        self.rates.len() + self.takes.len()
    }

    /// Each draw's years in turn: the rates, then the harvests. A trajectory's
    /// look-ups then stay within one small stretch of memory.
    pub(super) fn fitted_rows(&self) -> Vec<f64> {
        use rayon::prelude::*;
        const TILE: usize = 16;
        let tables: Vec<_> = self
            .rates
            .iter()
            .map(|r| &r.fitted)
            .chain(self.takes.iter().map(|t| &t.fitted))
            .collect();
        let per_draw = self.years * self.width();
        let mut rows = vec![0.0; self.draws() * per_draw];
        rows.par_chunks_mut(TILE * per_draw.max(1))
            .enumerate()
            .for_each(|(tile, rows)| {
                for cell in 0..per_draw {
                    let (table, year) = (tables[cell % tables.len()], cell / tables.len());
                    for (i, out) in rows[cell..].iter_mut().step_by(per_draw).enumerate() {
                        *out = table.at(tile * TILE + i, year);
                    }
                }
            });
        rows
    }

    /// Trajectory i uses draw i * stride. That visits every draw equally often,
    /// and spreads any few trajectories over all chains.
    pub(super) fn stride(&self) -> usize {
        let draws = self.draws();
        let coprime = |&k: &usize| (2..=k).all(|d| k % d != 0 || draws % d != 0);
        ((0.618 * draws as f64) as usize..draws)
            .filter(|&k| k > 0)
            .find(coprime)
            .unwrap_or(1)
    }
}
