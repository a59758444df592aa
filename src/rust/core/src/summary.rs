//! Summaries over draws.

use crate::error::require;
use crate::math::vector::{dot, moments};
use crate::Result;
use rayon::prelude::*;
use serde::Deserialize;

/// A column-major table.
#[derive(Clone, Deserialize)]
pub struct Table {
    pub values: Vec<f64>,
    pub rows: usize,
}

impl Table {
    pub fn validate(&self) -> Result<()> {
        let whole = self.rows > 0 && !self.values.is_empty() && self.values.len() % self.rows == 0;
        require(whole, "a table is empty or ragged")
    }

    /// Checks for this many rows, and this many columns or one.
    pub fn require(&self, rows: usize, columns: usize) -> Result<()> {
        self.validate()?;
        require(
            self.rows == rows && [1, columns].contains(&self.columns()),
            "a table has the wrong shape",
        )
    }

    pub fn columns(&self) -> usize {
        self.values.len() / self.rows
    }

    /// A table with one column gives that column for every index.
    #[inline(always)]
    pub fn at(&self, row: usize, column: usize) -> f64 {
        if self.values.len() == self.rows {
            self.values[row]
        } else {
            self.values[column * self.rows + row]
        }
    }

    pub fn row(&self, row: usize) -> Vec<f64> {
        self.values[row..]
            .iter()
            .step_by(self.rows)
            .copied()
            .collect()
    }
}

/// The index below a quantile and the way to the next, as in R's default.
fn locate(n: usize, p: f64) -> (usize, f64) {
    let at = p * (n - 1) as f64;
    (at as usize, at.fract())
}

fn between(low: f64, high: f64, share: f64) -> f64 {
    if share == 0.0 || low == high {
        low
    } else {
        (1.0 - share) * low + share * high
    }
}

pub fn sorted_quantile(sorted: &[f64], p: f64) -> f64 {
    let (i, share) = locate(sorted.len(), p);
    between(sorted[i], sorted[(i + 1).min(sorted.len() - 1)], share)
}

/// For each column: its mean, its SD and then its quantiles.
pub fn summarise(mut table: Table, probabilities: &[f64]) -> Result<Vec<f64>> {
    table.validate()?;
    require(
        probabilities.iter().all(|p| (0.0..=1.0).contains(p)),
        "a probability is out of range",
    )?;
    let column = |x: &mut [f64]| {
        let (mean, variance) = moments(x);
        let mut out = vec![mean, variance.sqrt()];
        for &p in probabilities {
            let (i, share) = locate(x.len(), p);
            let (_, &mut low, above) = x.select_nth_unstable_by(i, f64::total_cmp);
            let high = above.iter().copied().reduce(f64::min).unwrap_or(low);
            out.push(if mean.is_nan() {
                mean
            } else {
                between(low, high, share)
            });
        }
        out
    };
    Ok(table
        .values
        .par_chunks_mut(table.rows)
        .flat_map_iter(column)
        .collect())
}

/// Each row's least-squares slope on the column number.
pub fn slopes(table: &Table) -> Result<Vec<f64>> {
    table.validate()?;
    let n = table.columns();
    require(n > 1, "a slope needs two years")?;
    let time: Vec<f64> = (0..n).map(|t| t as f64 - (n - 1) as f64 / 2.0).collect();
    let slope = |row| {
        let y = table.row(row);
        let changes: Vec<f64> = y.iter().map(|v| v - y[0]).collect();
        dot(&changes, &time) / dot(&time, &time)
    };
    Ok((0..table.rows).map(slope).collect())
}

/// For each draw of the coefficients, the highest point of the curve that they
/// make with the rows of `grid`, and the row where it lies.
pub fn peaks(coefficients: &Table, grid: &Table) -> Result<(Vec<f64>, Vec<f64>)> {
    coefficients.validate()?;
    grid.validate()?;
    require(
        coefficients.columns() == grid.columns(),
        "the grid does not match the coefficients",
    )?;
    let points: Vec<_> = (0..grid.rows).map(|row| grid.row(row)).collect();
    let peak = |draw| {
        let effects = coefficients.row(draw);
        let curve = points
            .iter()
            .enumerate()
            .map(|(i, x)| (dot(x, &effects), i as f64));
        curve.fold((f64::NEG_INFINITY, 0.0), |best, next| {
            if next.0 > best.0 {
                next
            } else {
                best
            }
        })
    };
    Ok((0..coefficients.rows).into_par_iter().map(peak).unzip())
}
