//! Chance in births and deaths, as a smooth function of a standard normal.
//!
//! The share of n animals that meet a fate of chance p is logistic(logit p + shift +
//! scale x warp(z)). The warp brings its skew nearer the binomial's, and the shift and scale
//! give it that mean and variance; they are solved for once, on a grid. A Poisson number is the
//! limit of many animals and a small chance.
//!
//! A share cannot vary as much as whole animals do when there are hardly any. So the
//! variance falls short with fewer than two animals, or where under a fifth of an
//! animal is expected to meet the rarer fate. The mean is always right.

use crate::math::{exp, ln, logistic};
use std::sync::OnceLock;

const SPACING: f64 = 0.5;
/// The grid covers logit p within this of zero, and ln n between these.
const LOGIT_LIMIT: f64 = 12.0;
const LOG_LIMITS: (f64, f64) = (-2.0, 30.0);
/// With a point beyond each end, for the cubics.
const LOGITS: usize = (2.0 * LOGIT_LIMIT / SPACING) as usize + 4;
const LOGS: usize = ((LOG_LIMITS.1 - LOG_LIMITS.0) / SPACING) as usize + 4;

/// A number of animals, and its derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    pub animals: f64,
    pub by_size: f64,
    pub by_chance: f64,
    pub by_luck: f64,
}

/// Shift, scale and bend, and a zero to fill the vector.
type Shape = [f64; 4];

/// The warp is z - bend x this, whose derivative comes second.
#[inline(always)]
fn bow(z: f64) -> (f64, f64) {
    let root = (z * z + 4.0).sqrt();
    (root - 2.0, z / root)
}

/// Newton's method on the log mean and log variance, from the shape for more animals.
fn solve(logit: f64, n: f64, near: Option<Shape>) -> Shape {
    let (p, q) = (logistic(logit), logistic(-logit));
    let animals = (n.powi(4) + 1.5f64.powi(4) + (0.1 / (p * q)).powi(4)).powf(0.25);
    let plain = (animals * p * q).sqrt().recip();
    let skew = 4.0 / 3.0 * (q - p) * plain;
    let bend = skew / (1.0 + 4.0 * skew * skew).sqrt();
    let [mut shift, mut scale, ..] = near.unwrap_or([0.0, plain, 0.0, 0.0]);
    let points: Vec<_> = (-35..=35)
        .map(|i| 0.2 * f64::from(i))
        .map(|z| {
            (
                z - bend * bow(z).0,
                0.2 * crate::math::special::normal_density(z),
            )
        })
        .collect();
    for _ in 0..40 {
        let (mut mean, mut variance) = ([0.0; 3], [0.0; 3]);
        for &(warp, weight) in &points {
            let share = logistic(logit + shift + scale * warp);
            let (gap, slope) = (share - p, share * (1.0 - share));
            for (k, part) in [gap, slope, slope * scale * warp].into_iter().enumerate() {
                mean[k] += weight * part;
                variance[k] += weight * gap * part * if k == 0 { 1.0 } else { 2.0 };
            }
        }
        let excess = variance[0] * (variance[0] * animals / (p * q)).ln();
        let determinant = mean[1] * variance[2] - mean[2] * variance[1];
        let stretch = (mean[1] * excess - variance[1] * mean[0]) / determinant;
        shift -= (variance[2] * mean[0] - mean[2] * excess) / determinant;
        scale *= (-stretch).exp();
        if stretch.abs() < 1e-4 {
            break;
        }
    }
    [shift, scale, bend, 0.0]
}

/// Logs by logits.
fn grid() -> &'static [Shape] {
    static GRID: OnceLock<Vec<Shape>> = OnceLock::new();
    GRID.get_or_init(|| {
        let mut grid = vec![Shape::default(); LOGITS * LOGS];
        for (i, row) in grid.chunks_exact_mut(LOGS).enumerate() {
            let (logit, mut near) = ((i as f64 - 1.0) * SPACING - LOGIT_LIMIT, None);
            let side = -logit.signum();
            for (j, cell) in row.iter_mut().enumerate().rev() {
                let shape = solve(
                    -logit.abs(),
                    (LOG_LIMITS.0 + (j as f64 - 1.0) * SPACING).exp(),
                    near,
                );
                (near, *cell) = (
                    Some(shape),
                    [side * shape[0], shape[1], side * shape[2], 0.0],
                );
            }
        }
        grid
    })
}

/// The first of four grid points about `x`, their Catmull-Rom weights, and those of the slope.
#[inline(always)]
fn stencil(x: f64, (low, high): (f64, f64)) -> (usize, [f64; 4], [f64; 4]) {
    let place = (x.max(low).min(high) - low) / SPACING;
    let (first, inside) = (place as usize, f64::from(low < x && x < high) / SPACING);
    let t = place - first as f64;
    let weights = [
        t * (t * (2.0 - t) - 1.0),
        t * t * (3.0 * t - 5.0) + 2.0,
        t * (t * (4.0 - 3.0 * t) + 1.0),
        t * t * (t - 1.0),
    ];
    let slopes = [
        t * (4.0 - 3.0 * t) - 1.0,
        t * (9.0 * t - 10.0),
        t * (8.0 - 9.0 * t) + 1.0,
        t * (3.0 * t - 2.0),
    ];
    (
        first,
        weights.map(|w| 0.5 * w),
        slopes.map(|s| 0.5 * inside * s),
    )
}

#[inline(always)]
fn blend(weights: [f64; 4], shapes: &[Shape]) -> Shape {
    let mut out = Shape::default();
    for (weight, shape) in weights.iter().zip(&shapes[..4]) {
        for k in 0..4 {
            out[k] += weight * shape[k];
        }
    }
    out
}

/// The share, and its derivatives in logit p, ln n and z.
#[inline(always)]
fn share(logit: f64, log_n: f64, z: f64) -> [f64; 4] {
    let (row, across, by_across) = stencil(logit, (-LOGIT_LIMIT, LOGIT_LIMIT));
    let (column, along, by_along) = stencil(log_n, LOG_LIMITS);
    let (grid, mut levels, mut slopes) = (grid(), [Shape::default(); 4], [Shape::default(); 4]);
    for i in 0..4 {
        let shapes = &grid[(row + i) * LOGS + column..];
        (levels[i], slopes[i]) = (blend(along, shapes), blend(by_along, shapes));
    }
    let ([shift, scale, bend, _], (bow, bow_slope)) = (blend(across, &levels), bow(z));
    let warp = z - bend * bow;
    let change = |by: Shape| by[0] + by[1] * warp - by[2] * scale * bow;
    let share = logistic(logit + shift + scale * warp);
    let slope = share * (1.0 - share);
    [
        share,
        slope * (1.0 + change(blend(by_across, &levels))),
        slope * change(blend(across, &slopes)),
        slope * scale * (1.0 - bend * bow_slope),
    ]
}

/// How many of `size` animals meet a fate. With no `luck`, the expected number.
#[inline(always)]
pub fn binomial(size: f64, chance: f64, luck: Option<f64>) -> Outcome {
    let open = (1e-300..1e300).contains(&size) && (1e-300..1.0 - 1e-12).contains(&chance);
    let Some(z) = luck.filter(|_| open) else {
        return Outcome {
            animals: size * chance,
            by_size: chance,
            by_chance: size,
            by_luck: 0.0,
        };
    };
    let [share, by_logit, by_log, by_luck] = share(ln(chance / (1.0 - chance)), ln(size), z);
    Outcome {
        animals: size * share,
        by_size: share + by_log,
        by_chance: size * by_logit / (chance * (1.0 - chance)),
        by_luck: size * by_luck,
    }
}

/// How many animals arrive, if `mean` are expected. That is the outcome's size.
#[inline(always)]
pub fn poisson(mean: f64, luck: f64) -> Outcome {
    if !(1e-300..1e290).contains(&mean) {
        return binomial(mean, 1.0, None);
    }
    let trials = 1.0 + exp(LOGIT_LIMIT);
    let [share, _, by_log, by_luck] =
        share(-LOGIT_LIMIT, ln(mean * trials), luck).map(|x| x * trials);
    Outcome {
        animals: mean * share,
        by_size: share + by_log,
        by_chance: 0.0,
        by_luck: mean * by_luck,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::special::normal_density;

    /// The mean, variance and skewness, by quadrature on points of its own.
    fn moments(law: impl Fn(f64) -> Outcome) -> [f64; 3] {
        let expect = |f: &dyn Fn(f64) -> f64| -> f64 {
            (-900..=900)
                .map(|i| 0.01 * f64::from(i))
                .map(|z| 0.01 * normal_density(z) * f(law(z).animals))
                .sum()
        };
        let mean = expect(&|x| x);
        let variance = expect(&|x| (x - mean).powi(2));
        [
            mean,
            variance,
            expect(&|x| (x - mean).powi(3)) / variance.powf(1.5),
        ]
    }

    #[test]
    fn the_mean_is_always_right_and_the_variance_down_to_three_animals() {
        for n in [0.01, 0.4, 1.0, 3.0, 6.3, 27.0, 450.0, 2e6] {
            for p in [1e-4, 0.03, 0.21, 0.5, 0.78, 0.96] {
                let ([mean, variance, _], wanted) =
                    (moments(|z| binomial(n, p, Some(z))), n * p * (1.0 - p));
                assert!((mean / (n * p) - 1.0).abs() < 2e-3, "{n} {p} {mean}");
                assert!(
                    n < 3.0 || wanted < 0.25 || (variance / wanted - 1.0).abs() < 0.03,
                    "{n} {p} {variance}"
                );
            }
            let [mean, variance, skewness] = moments(|z| poisson(n, z));
            assert!((mean / n - 1.0).abs() < 2e-3, "{n} {mean}");
            assert!(
                n < 0.25 || (variance / n - 1.0).abs() < 0.01,
                "{n} {variance}"
            );
            // A gamma law has twice the Poisson's skewness.
            assert!(
                n < 6.0 || (1.0..2.0).contains(&(skewness * n.sqrt())),
                "{n} {skewness}"
            );
        }
    }
}
