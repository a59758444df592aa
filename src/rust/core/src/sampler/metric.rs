//! The metric: a scale for each coordinate, corrected along a few directions.
//!
//! Sparse data constrain few directions of many, so a low-rank correction
//! gives most of what a dense metric would, at a cost linear in the dimension.
//! It is learnt from warm-up draws together with their gradients: the geometric
//! mean of the draws' covariance and the gradients' inverse covariance is exact
//! for a normal target however few the draws, since their sampling noise cancels.

use crate::math::vector::{add_scaled, dot};
use crate::random::{self, Stream};
use nalgebra::{DMatrix, DVector, DVectorView, SymmetricEigen};

type Matrix = DMatrix<f64>;

/// The most directions that are searched for.
const RANK: usize = 32;
/// A direction is kept if its variance is off by more than this factor.
const WORTH_KEEPING: f64 = 1.8;
const RIDGE: f64 = 1e-7;

#[derive(Clone)]
struct Direction {
    /// A unit vector in scaled coordinates, multiplied by the scales.
    axis: Vec<f64>,
    variance: f64,
}

#[derive(Clone)]
pub struct Metric {
    variances: Vec<f64>,
    directions: Vec<Direction>,
}

impl Metric {
    pub fn diagonal(scales: impl Iterator<Item = f64>) -> Self {
        Self {
            variances: scales.map(|s| s * s).collect(),
            directions: Vec::new(),
        }
    }

    #[inline(always)]
    pub fn velocity(&self, momentum: &[f64], out: &mut [f64]) {
        for ((out, p), variance) in out.iter_mut().zip(momentum).zip(&self.variances) {
            *out = variance * p;
        }
        for Direction { axis, variance } in &self.directions {
            add_scaled(out, (variance - 1.0) * dot(axis, momentum), axis);
        }
    }

    #[inline(always)]
    pub fn draw_momentum(&self, rng: &mut Stream, momentum: &mut [f64], scratch: &mut [f64]) {
        for (p, variance) in momentum.iter_mut().zip(&self.variances) {
            *p = random::normal(rng) / variance.sqrt();
        }
        scratch.fill(0.0);
        for Direction { axis, variance } in &self.directions {
            add_scaled(
                scratch,
                (variance.sqrt().recip() - 1.0) * dot(axis, momentum),
                axis,
            );
        }
        for ((p, change), variance) in momentum.iter_mut().zip(&*scratch).zip(&self.variances) {
            *p += change / variance;
        }
    }

    /// Learns from draws and their gradients, stored one after another.
    pub fn learn(&mut self, draws: &[f64], gradients: &[f64]) {
        let d = self.variances.len();
        let (mut x, mut g) = (centred(draws, d), centred(gradients, d));
        let n = x.ncols();
        for (i, variance) in self.variances.iter_mut().enumerate() {
            let (wide, steep) = (x.row(i).norm(), g.row(i).norm());
            // Narrow directions inflate the gradients of every coordinate that they
            // touch, so once there are draws enough, the draws alone set the scales.
            let estimate = if n >= 100 { wide * wide } else { wide / steep };
            if estimate.is_normal() {
                *variance = estimate;
            }
            x.row_mut(i).unscale_mut(variance.sqrt());
            g.row_mut(i).scale_mut(variance.sqrt());
        }
        self.directions.clear();
        if n >= 25 && x.iter().chain(g.iter()).all(|v| v.is_finite()) {
            self.directions = self.find_directions(&x, &g).unwrap_or_default();
            if n >= 100 {
                self.refine_scales(&mut x, &mut g);
                self.directions = self.find_directions(&x, &g).unwrap_or_default();
            }
        }
    }

    /// With the narrow and wide directions evened out, the gradients can cancel the draws' noise.
    fn refine_scales(&mut self, x: &mut Matrix, g: &mut Matrix) {
        let (d, rank) = (self.variances.len(), self.directions.len());
        let axes = Matrix::from_fn(d, rank, |i, k| {
            self.directions[k].axis[i] / self.variances[i].sqrt()
        });
        let evened = |m: &Matrix, power: f64| {
            let stretch = Matrix::from_fn(rank, d, |k, i| {
                axes[(i, k)] * (self.directions[k].variance.powf(power) - 1.0)
            });
            m + &axes * (stretch * m)
        };
        let (wide, steep) = (evened(x, -0.5), evened(g, 0.5));
        for (i, variance) in self.variances.iter_mut().enumerate() {
            let change = (wide.row(i).norm() / steep.row(i).norm()).clamp(0.5, 2.0);
            if change.is_normal() {
                *variance *= change;
                x.row_mut(i).unscale_mut(change.sqrt());
                g.row_mut(i).scale_mut(change.sqrt());
            }
        }
    }

    fn find_directions(&self, x: &Matrix, g: &Matrix) -> Option<Vec<Direction>> {
        let (d, n) = x.shape();
        let basis = if d <= 2 * RANK && d < n {
            Matrix::identity(d, d)
        } else {
            unusual_subspace(x, g, RANK.min(n / 3).min(d))
        };
        let covariance = |m: &Matrix| {
            let projected = basis.transpose() * m;
            &projected * projected.transpose()
                + Matrix::identity(basis.ncols(), basis.ncols()) * RIDGE
        };
        let (spread, steep) = (covariance(x), decompose(covariance(g))?);
        let (root, inverse_root) = (power(&steep, 0.5), power(&steep, -0.5));
        let middle = power(&decompose(&root * &spread * &root)?, 0.5);
        let mean = decompose(&inverse_root * middle * &inverse_root)?;
        let scales = DVector::from_iterator(d, self.variances.iter().map(|v| v.sqrt()));
        let found = mean.eigenvalues.iter().zip(mean.eigenvectors.column_iter());
        let kept = found.filter(|(&v, _)| v > 0.0 && v.ln().abs() > WORTH_KEEPING.ln());
        let direction = |(&variance, vector): (&f64, DVectorView<f64>)| {
            let axis: DVector<f64> = &basis * vector;
            // Where the posterior is not normal, its sharpest places dominate the gradients.
            // Split steps can handle those, so the variance is moved halfway to the draws' own.
            let variance = (variance * (&spread * vector).dot(&vector))
                .sqrt()
                .max(1e-10);
            Direction {
                axis: axis.component_mul(&scales).data.into(),
                variance,
            }
        };
        Some(kept.map(direction).collect())
    }
}

/// Columns centred and scaled so that M M' is their covariance.
fn centred(values: &[f64], rows: usize) -> Matrix {
    let mut m = Matrix::from_column_slice(rows, values.len() / rows, values);
    let mean = m.column_mean();
    m.column_iter_mut().for_each(|mut column| column -= &mean);
    let size = (m.ncols() as f64).sqrt();
    m / size
}

/// Nearly the span of the leading eigenvectors of X X' - G G', by subspace
/// iteration. Where the scales are already right the two cancel, noise and all,
/// which leaves the directions that are too wide or too narrow.
fn unusual_subspace(x: &Matrix, g: &Matrix, rank: usize) -> Matrix {
    let (xt, gt) = (x.transpose(), g.transpose());
    let column = |j: usize| j * x.ncols() / rank;
    let mut basis = Matrix::from_fn(x.nrows(), rank, |i, j| {
        x[(i, column(j))] + g[(i, column(j))]
    });
    for _ in 0..3 {
        basis = (x * (&xt * &basis) - g * (&gt * &basis)).qr().q();
    }
    basis
}

type Eigen = SymmetricEigen<f64, nalgebra::Dyn>;

fn decompose(m: Matrix) -> Option<Eigen> {
    m.iter()
        .all(|v| v.is_finite())
        .then(|| m.try_symmetric_eigen(f64::EPSILON, 10_000))?
}

fn power(eigen: &Eigen, exponent: f64) -> Matrix {
    let values = eigen
        .eigenvalues
        .map(|v| v.max(RIDGE * RIDGE).powf(exponent));
    &eigen.eigenvectors * Matrix::from_diagonal(&values) * eigen.eigenvectors.transpose()
}
