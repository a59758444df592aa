//! Random streams. Each chain or trajectory owns one, so that results do not
//! depend on how work is shared between threads.

use crate::error::table_size;
use crate::Result;
use rand::{RngExt, SeedableRng};
use rand_distr::{Binomial, Gamma, Poisson, StandardNormal};

pub type Stream = rand_xoshiro::Xoshiro256PlusPlus;

/// Above this many animals chance is lost in rounding, and the expectation is used.
const LARGEST_COUNT: f64 = 1e15;

pub fn stream(seed: u32, index: usize) -> Stream {
    Stream::seed_from_u64((u64::from(seed) << 32) | index as u64)
}

/// Seeds below 2^31 for the parts of a job, from a stream that no chain uses.
pub fn seeds(seed: u32, n: usize) -> Result<Vec<f64>> {
    let mut rng = stream(seed, u32::MAX as usize);
    let next = |_| (rng.random::<u64>() >> 33) as f64;
    Ok((0..table_size(&[n])?).map(next).collect())
}

#[inline(always)]
pub fn uniform(rng: &mut Stream) -> f64 {
    rng.random()
}

#[inline(always)]
pub fn normal(rng: &mut Stream) -> f64 {
    rng.sample(StandardNormal)
}

/// Student's t with four degrees of freedom.
pub fn student(rng: &mut Stream) -> f64 {
    normal(rng) / gamma(rng, 2.0, 0.5).sqrt()
}

/// One of `0..n`, equally likely to within `n` parts in 2^64.
#[inline(always)]
pub fn index(rng: &mut Stream, n: usize) -> usize {
    ((u128::from(rng.random::<u64>()) * n as u128) >> 64) as usize
}

/// An index with probability proportional to its weight.
pub fn weighted_index(rng: &mut Stream, weights: &[f64]) -> usize {
    let mut remaining = uniform(rng) * weights.iter().sum::<f64>();
    for (i, &weight) in weights.iter().enumerate() {
        remaining -= weight;
        if remaining < 0.0 {
            return i;
        }
    }
    weights.iter().rposition(|&w| w > 0.0).unwrap_or(0)
}

/// A Metropolis decision. An undefined ratio is refused.
pub fn accept(rng: &mut Stream, log_ratio: f64) -> bool {
    log_ratio >= 0.0 || uniform(rng) < log_ratio.exp()
}

pub fn gamma(rng: &mut Stream, shape: f64, scale: f64) -> f64 {
    Gamma::new(shape, scale).map_or(shape * scale, |law| rng.sample(law))
}

pub fn poisson(rng: &mut Stream, mean: f64) -> f64 {
    match Poisson::new(mean) {
        Ok(law) if mean < LARGEST_COUNT => rng.sample(law),
        _ => mean,
    }
}

pub fn binomial(rng: &mut Stream, trials: f64, probability: f64) -> f64 {
    match Binomial::new(trials as u64, probability) {
        Ok(law) if trials < LARGEST_COUNT => rng.sample(law) as f64,
        _ => trials * probability,
    }
}

/// Rounds up or down at random, keeping the mean.
pub fn round(rng: &mut Stream, x: f64) -> f64 {
    let whole = x.floor();
    whole + f64::from(uniform(rng) < x - whole)
}
