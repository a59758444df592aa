//! The full analysis of one matrix.

use super::dense;
use super::graph::Graph;
use super::root::RootFinder;
use crate::error::{all_nonnegative, require};
use crate::population::MAX_STAGES;
use crate::{Monitor, Result};
use nalgebra::{DMatrix, DVector};

type Matrix = DMatrix<f64>;
type Vector = DVector<f64>;

/// Roots this close, relatively, count as equal.
const TIE: f64 = 1e-11;

/// A quantity that does not exist is NaN.
pub struct Analysis {
    pub lambda: f64,
    /// Sums to one.
    pub stable: Vec<f64>,
    /// The first positive value is one.
    pub reproductive: Vec<f64>,
    /// Column-major.
    pub sensitivity: Vec<f64>,
    pub damping_ratio: f64,
    pub net_reproductive_rate: f64,
    pub generation_time: f64,
    pub classes: usize,
    /// How many classes grow at the rate lambda.
    pub leading_classes: usize,
    /// The period of the leading class.
    pub period: usize,
    /// Whether some animals can never die.
    pub immortal: bool,
}

/// A matrix's classes and the leading root of each.
fn class_roots(a: &Matrix, monitor: &Monitor) -> Result<(Graph, Vec<f64>)> {
    let n = a.nrows();
    let cells: Vec<_> = (0..n * n)
        .map(|k| (k % n, k / n))
        .filter(|&cell| a[cell] > 0.0)
        .collect();
    let entries: Vec<f64> = cells.iter().map(|&cell| a[cell]).collect();
    let graph = Graph::new(n, &cells);
    // Planning a sparse elimination costs far more than it saves if the matrix fills in.
    if n > 30 && cells.len() > 3 * n {
        let root = |class: &Vec<usize>| dense::leading_root(&submatrix(a, class), monitor);
        let roots = graph.classes.iter().map(root).collect::<Result<_>>()?;
        return Ok((graph, roots));
    }
    let mut finder = RootFinder::new(&graph, &cells);
    let roots = (0..graph.classes.len())
        .map(|class| finder.class_root(class, &entries))
        .collect();
    Ok((graph, roots))
}

fn spectral_radius(a: &Matrix, monitor: &Monitor) -> Result<f64> {
    Ok(class_roots(a, monitor)?.1.into_iter().fold(0.0, f64::max))
}

fn submatrix(a: &Matrix, stages: &[usize]) -> Matrix {
    a.select_rows(stages).select_columns(stages)
}

/// The non-negative eigenvector, if there is just one: it starts in a leading
/// class that feeds no other, and is exactly zero where that class does not reach.
fn eigenvector(
    a: &Matrix,
    lambda: f64,
    leading: &[&Vec<usize>],
    leads: impl Fn(usize, usize) -> bool,
) -> Option<Vector> {
    let feeds_none = |class: &&&Vec<usize>| {
        leading
            .iter()
            .filter(|other| leads(class[0], other[0]))
            .count()
            == 1
    };
    let [class] = leading.iter().filter(feeds_none).collect::<Vec<_>>()[..] else {
        return None;
    };
    let anchor = *class
        .iter()
        .max_by(|&&i, &&j| a[(i, i)].total_cmp(&a[(j, j)]))?;
    let rest: Vec<usize> = (0..a.nrows())
        .filter(|&i| i != anchor && leads(anchor, i))
        .collect();
    let mut vector = Vector::zeros(a.nrows());
    vector[anchor] = 1.0;
    if !rest.is_empty() {
        let system = Matrix::identity(rest.len(), rest.len()) * lambda - submatrix(a, &rest);
        let solution = system.lu().solve(&a.column(anchor).select_rows(&rest))?;
        rest.iter()
            .zip(&solution)
            .for_each(|(&i, &x)| vector[i] = x.max(0.0));
    }
    Some(vector)
}

/// The second largest modulus among the roots of a primitive matrix.
fn second_modulus(a: Matrix, monitor: &Monitor) -> Result<f64> {
    if a.iter().any(|x| !x.is_finite()) {
        return Ok(f64::NAN);
    }
    Ok(dense::moduli(a, monitor)?.map_or(f64::NAN, |mut moduli| {
        moduli.sort_by(|x, y| y.total_cmp(x));
        moduli[1]
    }))
}

fn square(stages: usize, entries: &[f64]) -> Result<Matrix> {
    let fits = (1..=MAX_STAGES).contains(&stages) && entries.len() == stages * stages;
    require(fits, "the matrix is not square, or is too large")?;
    let usable = all_nonnegative(entries) && (2.0 * entries.iter().sum::<f64>()).is_finite();
    require(usable, "the matrix has a negative or infinite entry")?;
    Ok(Matrix::from_column_slice(stages, stages, entries))
}

/// The leading root alone, of a column-major matrix.
pub fn leading_root(stages: usize, entries: &[f64], monitor: &Monitor) -> Result<f64> {
    spectral_radius(&square(stages, entries)?, monitor)
}

/// Analyses the column-major matrix `survival + births`.
pub fn analyse(
    stages: usize,
    survival: &[f64],
    births: &[f64],
    monitor: &Monitor,
) -> Result<Analysis> {
    let (u, f) = (square(stages, survival)?, square(stages, births)?);
    let a = &u + &f;

    let (graph, roots) = class_roots(&a, monitor)?;
    let lambda = roots.iter().copied().fold(0.0, f64::max);
    let is_leading = |root: f64| root >= lambda * (1.0 - TIE);
    let leading: Vec<_> = graph
        .classes
        .iter()
        .zip(&roots)
        .filter(|(_, &r)| is_leading(r))
        .map(|(c, _)| c)
        .collect();
    let grows = lambda > 0.0;
    let right =
        eigenvector(&a, lambda, &leading, |from, to| graph.leads(from, to)).filter(|_| grows);
    let left = eigenvector(&a.transpose(), lambda, &leading, |from, to| {
        graph.leads(to, from)
    })
    .filter(|_| grows);
    let missing = || Vector::from_element(stages, f64::NAN);
    let w = right.map_or_else(missing, |w| &w / w.sum());
    let v = left.map_or_else(missing, |v| {
        &v / v.iter().copied().find(|&x| x > 0.0).unwrap_or(1.0)
    });
    let overlap = if leading.len() == 1 {
        v.dot(&w)
    } else {
        f64::NAN
    };
    let sensitivity = &v * w.transpose() / overlap;

    let period = graph.period(leading[0]);
    let mut second = roots
        .iter()
        .copied()
        .filter(|&root| !is_leading(root))
        .fold(0.0, f64::max);
    if leading.len() > 1 || period > 1 {
        second = lambda;
    } else if leading[0].len() > 1 {
        // Scaling by the eigenvectors evens out entries of very different sizes.
        let scale = |i: usize| (w[i] / v[i]).sqrt();
        let balanced = Matrix::from_fn(stages, stages, |i, j| a[(i, j)] * scale(j) / scale(i));
        let within = second_modulus(submatrix(&balanced, leading[0]), monitor)?;
        if within.is_nan() || within > second.max(1e-14 * lambda) {
            second = within;
        }
    }

    let immortal = spectral_radius(&u, monitor)? >= 1.0 - TIE;
    let lifetime = (Matrix::identity(stages, stages) - &u)
        .lu()
        .try_inverse()
        .filter(|_| !immortal);
    let net_reproductive_rate =
        lifetime.map_or(Ok(f64::NAN), |time| spectral_radius(&(&f * time), monitor))?;
    // At lambda = 1 the ratio of logarithms is 0 / 0; its limit is the inverse of
    // lambda's elasticity to births.
    let generation_time = if (lambda - 1.0).abs() < 1e-8 && !immortal {
        lambda / sensitivity.dot(&f)
    } else {
        net_reproductive_rate.ln() / lambda.ln()
    };
    Ok(Analysis {
        lambda,
        stable: w.data.into(),
        reproductive: v.data.into(),
        sensitivity: sensitivity.data.into(),
        damping_ratio: lambda / second,
        net_reproductive_rate,
        generation_time: if generation_time.is_finite() && generation_time > 0.0 {
            generation_time
        } else {
            f64::NAN
        },
        classes: graph.classes.len(),
        leading_classes: leading.len(),
        period,
        immortal,
    })
}
