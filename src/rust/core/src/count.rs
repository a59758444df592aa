//! The laws of a single observation about its expected value.

mod batch;

pub use batch::Batch;

use crate::error::{require, require_memory};
use crate::math::special::{ln_gamma, scaled_rising_factorial};
use crate::random::{self, Stream};
use crate::{Monitor, Result};
use rayon::prelude::*;
use serde::Deserialize;
use std::f64::consts::TAU;

/// Each law has a mean and a `spread`, whose meaning is given here.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Law {
    /// The SD.
    Normal,
    /// The SD of the log; the "mean" is the median.
    LogNormal,
    /// Unused.
    Poisson,
    /// The CV beyond Poisson: the variance is mean + (spread * mean)^2.
    NegBin,
    /// The number of trials; the "mean" is the chance of success.
    Binomial,
}

/// A log likelihood without its constant, and its derivatives.
#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub value: f64,
    pub by_mean: f64,
    pub by_spread: f64,
}

/// x ln y and x / y, both zero when x is.
pub fn weighted_log(x: f64, y: f64) -> (f64, f64) {
    if x == 0.0 {
        (0.0, 0.0)
    } else {
        (x * y.ln(), x / y)
    }
}

impl Law {
    #[inline]
    pub fn score(self, count: f64, mean: f64, spread: f64) -> Score {
        let gaussian = |residual: f64, slope: f64| {
            let z = residual / spread;
            (
                -0.5 * z * z - spread.ln(),
                slope * z / spread,
                (z * z - 1.0) / spread,
            )
        };
        let (value, by_mean, by_spread) = match self {
            Law::Normal => gaussian(count - mean, 1.0),
            Law::LogNormal => gaussian((count / mean).ln(), 1.0 / mean),
            Law::Poisson => {
                let (log, ratio) = weighted_log(count, mean);
                (log - mean, ratio - 1.0, 0.0)
            }
            Law::NegBin => {
                let size = 1.0 / (spread * spread);
                let (log, ratio) = weighted_log(count, mean);
                let (rising, by_size) = scaled_rising_factorial(size, count);
                let excess = (mean / size).ln_1p();
                let balance = (size + count) / (size + mean);
                let by_size = by_size - excess + balance * mean / size;
                let value = rising + log - (size + count) * excess;
                (value, ratio - balance, -2.0 * by_size * size / spread)
            }
            Law::Binomial => {
                let (hits, misses) = (
                    weighted_log(count, mean),
                    weighted_log(spread - count, 1.0 - mean),
                );
                (hits.0 + misses.0, hits.1 - misses.1, 0.0)
            }
        };
        Score {
            value,
            by_mean,
            by_spread,
        }
    }

    /// The normalised log density.
    pub fn log_density(self, count: f64, mean: f64, spread: f64) -> f64 {
        let constant = match self {
            Law::Normal => -0.5 * TAU.ln(),
            Law::LogNormal => -0.5 * TAU.ln() - count.ln(),
            Law::Poisson | Law::NegBin => -ln_gamma(count + 1.0),
            Law::Binomial if count >= spread + 1.0 => return f64::NEG_INFINITY,
            Law::Binomial => {
                ln_gamma(spread + 1.0) - ln_gamma(count + 1.0) - ln_gamma(spread - count + 1.0)
            }
        };
        self.score(count, mean, spread).value + constant
    }

    pub fn draw(self, rng: &mut Stream, mean: f64, spread: f64) -> f64 {
        match self {
            Law::Normal => mean + spread * random::normal(rng),
            Law::LogNormal => mean * (spread * random::normal(rng)).exp(),
            Law::Poisson => random::poisson(rng, mean),
            Law::NegBin => {
                let variance = spread * spread;
                let rate = random::gamma(rng, 1.0 / variance, mean * variance);
                random::poisson(rng, rate)
            }
            Law::Binomial if spread.fract() == 0.0 => random::binomial(rng, spread, mean),
            Law::Binomial => {
                let trials = random::round(rng, spread);
                random::binomial(rng, trials, mean)
            }
        }
    }
}

/// Observations, with draws of each one's mean and spread.
#[derive(Deserialize)]
pub struct Pointwise {
    pub law: Vec<Law>,
    pub count: Vec<f64>,
    pub mean: Vec<f64>,
    pub spread: Vec<f64>,
    pub seed: u32,
}

impl Pointwise {
    /// The log likelihood and a replicate, for each draw and observation.
    pub fn evaluate(&self, monitor: &Monitor) -> Result<(Vec<f64>, Vec<f64>)> {
        let (n, cells) = (self.law.len(), self.mean.len());
        let aligned =
            n > 0 && self.count.len() == n && cells % n == 0 && self.spread.len() == cells;
        require(aligned, "observations and their draws differ in length")?;
        require_memory(6 * cells)?;
        let draws = cells / n;
        let column = |i: usize| {
            monitor.check()?;
            let mut rng = random::stream(self.seed, i);
            let cell = |k: usize| {
                let (law, mean, spread) = (self.law[i], self.mean[k], self.spread[k]);
                (
                    law.log_density(self.count[i], mean, spread),
                    law.draw(&mut rng, mean, spread),
                )
            };
            Ok((i * draws..(i + 1) * draws).map(cell).collect::<Vec<_>>())
        };
        let columns = (0..n)
            .into_par_iter()
            .map(column)
            .collect::<Result<Vec<_>>>()?;
        Ok(columns.into_iter().flatten().unzip())
    }
}
