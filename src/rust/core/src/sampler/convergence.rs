//! A fast screen of rank-normalised R-hat and bulk and tail effective sample
//! size (Vehtari et al. 2021). It finds the worst variables among hundreds, so
//! that R's posterior package need report on those alone.

use crate::math::special::normal_quantile;
use crate::math::vector::{dot, moments};
use crate::math::vectorised;
use crate::summary::{sorted_quantile, Table};
use crate::{error::require, Result};
use rayon::prelude::*;

/// Beyond this lag a chain has failed whatever the exact figure.
const MAX_LAG: usize = 2_000;

/// R-hat, bulk ESS and tail ESS for each variable; NaN where undefined.
pub fn screen(table: &Table, chains: usize) -> Result<Vec<[f64; 3]>> {
    table.validate()?;
    require(
        chains > 0 && table.rows % chains == 0,
        "the chains differ in length",
    )?;
    let draws = table.rows / chains;
    let half = draws / 2;
    let size = 2 * half * chains;
    // Normal scores for every whole and half rank.
    let score = |twice: usize| normal_quantile((twice as f64 / 2.0 + 0.625) / (size as f64 + 0.25));
    let scores: Vec<f64> = (0..2 * size).into_par_iter().map(score).collect();
    let variable = |column: &[f64]| {
        let halves = column
            .chunks(draws)
            .flat_map(|c| c[..half].iter().chain(&c[draws - half..]));
        assess(&halves.copied().collect::<Vec<_>>(), half, &scores)
    };
    Ok(table.values.par_chunks(table.rows).map(variable).collect())
}

fn assess(x: &[f64], length: usize, scores: &[f64]) -> [f64; 3] {
    if length < 3 || x.iter().any(|v| !v.is_finite()) || x.iter().all(|&v| v == x[0]) {
        return [f64::NAN; 3];
    }
    let order = sorted_order(x);
    let sorted: Vec<f64> = order.iter().map(|pair| pair.0).collect();
    let mut z = normal_scores(&order, scores);
    let median = sorted_quantile(&sorted, 0.5);
    // Distances from the median are two sorted runs, which a stable sort merges cheaply.
    let mut folded: Vec<_> = order
        .iter()
        .map(|&(v, i)| ((v - median).abs(), i))
        .collect();
    folded[..sorted.partition_point(|&v| v < median)].reverse();
    folded.sort_by(|a, b| a.0.total_cmp(&b.0));
    let rhat = rhat(&z, length).max(rhat(&normal_scores(&folded, scores), length));
    let bulk = effective_size(&mut z, length);
    let [low, high] = [0.05, 0.95].map(|p| {
        let cut = sorted_quantile(&sorted, p);
        z.iter_mut()
            .zip(x)
            .for_each(|(z, &v)| *z = f64::from(v <= cut));
        effective_size(&mut z, length)
    });
    [
        rhat,
        bulk,
        if low.is_nan() || high.is_nan() {
            f64::NAN
        } else {
            low.min(high)
        },
    ]
}

/// Values with their indices, in rising order. Sorting integer keys that hold a
/// value's leading bits and its index does nearly all the work.
fn sorted_order(x: &[f64]) -> Vec<(f64, usize)> {
    let mask = x.len().next_power_of_two() as u64 - 1;
    let key = |(i, v): (usize, &f64)| {
        let bits = v.to_bits();
        let ordered = if v.is_sign_negative() {
            !bits
        } else {
            bits | 1 << 63
        };
        ordered & !mask | i as u64
    };
    let mut keys: Vec<u64> = x.iter().enumerate().map(key).collect();
    keys.sort_unstable();
    let mut order: Vec<_> = keys
        .iter()
        .map(|k| (k & mask) as usize)
        .map(|i| (x[i], i))
        .collect();
    order.sort_by(|a, b| a.0.total_cmp(&b.0));
    order
}

fn normal_scores(order: &[(f64, usize)], scores: &[f64]) -> Vec<f64> {
    let (mut z, mut rank) = (vec![0.0; order.len()], 0);
    for ties in order.chunk_by(|a, b| a.0 == b.0) {
        ties.iter()
            .for_each(|&(_, i)| z[i] = scores[2 * rank + ties.len() - 1]);
        rank += ties.len();
    }
    z
}

/// The mean variance within chains, and the estimate of the marginal variance.
fn variances(x: &[f64], length: usize) -> (f64, f64) {
    let (means, within): (Vec<_>, Vec<_>) = x.chunks(length).map(moments).unzip();
    let (within, n) = (moments(&within).0, length as f64);
    (within, within * (n - 1.0) / n + moments(&means).1)
}

fn rhat(x: &[f64], length: usize) -> f64 {
    let (within, marginal) = variances(x, length);
    (marginal / within).sqrt()
}

/// Geyer's initial monotone sequence estimate. Centres the chains in place.
fn effective_size(x: &mut [f64], length: usize) -> f64 {
    let (within, marginal) = variances(x, length);
    if marginal == 0.0 {
        return f64::NAN;
    }
    for chain in x.chunks_mut(length) {
        let mean = crate::math::vector::sum(chain) / length as f64;
        chain.iter_mut().for_each(|v| *v -= mean);
    }
    let size = x.len() as f64;
    let correlation = |lag: usize| {
        let mut products = 0.0;
        vectorised(
            #[inline(always)]
            || {
                for chain in x.chunks(length) {
                    products += dot(&chain[lag..], chain);
                }
            },
        );
        1.0 - (within - products / size) / marginal
    };
    let (mut lag, mut even, mut odd) = (0, 1.0, correlation(1));
    let (mut sum, mut previous) = (0.0, f64::INFINITY);
    while lag + 5 < length.min(MAX_LAG) && even + odd > 0.0 {
        previous = previous.min(even + odd);
        sum += previous;
        lag += 2;
        (even, odd) = (correlation(lag), correlation(lag + 1));
    }
    let last = if even > 0.0 || even + odd >= 0.0 {
        even
    } else {
        0.0
    };
    size / (2.0 * sum - 1.0 + last).max(1.0 / size.log10())
}
