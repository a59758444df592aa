//! Yearly covariates, some of which may be unknown.

use crate::error::require;
use crate::math::vector::{add_scaled, dot};
use crate::parameters::Parameters;
use crate::Result;
use serde::Deserialize;

/// A covariate that was not recorded: with the parameter `unknown` at z, this cell
/// of the design gains `linear` z + `square` z^2.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Unrecorded {
    pub year: usize,
    pub column: usize,
    pub unknown: usize,
    pub linear: f64,
    pub square: f64,
}

impl Unrecorded {
    /// What the cell gains, and the derivative of that.
    #[inline(always)]
    fn gain(&self, values: &[f64]) -> (f64, f64) {
        let z = values[self.unknown];
        (
            z * (self.linear + self.square * z),
            self.linear + 2.0 * self.square * z,
        )
    }
}

/// Yearly covariates, and the first of their effects.
#[derive(Clone, Debug, Deserialize)]
pub struct Covariates {
    /// Years by covariates.
    pub design: Vec<f64>,
    pub unrecorded: Vec<Unrecorded>,
    pub effects: usize,
}

impl Covariates {
    pub fn validate(&self, parameters: &Parameters, years: usize) -> Result<()> {
        let columns = self.design.len() / years;
        require(
            self.design.len() % years == 0,
            "a rate's covariates do not cover the years",
        )?;
        for cell in &self.unrecorded {
            parameters.require(cell.unknown, 1)?;
            let inside = cell.year < years && cell.column < columns;
            require(inside, "a missing covariate is out of place")?;
        }
        parameters.require(self.effects, columns)
    }

    #[inline(always)]
    pub fn add_effects(&self, values: &[f64], row: &mut [f64]) {
        for (covariate, &effect) in self.design.chunks(row.len()).zip(&values[self.effects..]) {
            add_scaled(row, effect, covariate);
        }
        for cell in &self.unrecorded {
            row[cell.year] += values[self.effects + cell.column] * cell.gain(values).0;
        }
    }

    #[inline(always)]
    pub fn pull_back(&self, values: &[f64], pull: &[f64], adjoint: &mut [f64]) {
        for (k, covariate) in self.design.chunks(pull.len()).enumerate() {
            adjoint[self.effects + k] += dot(pull, covariate);
        }
        for cell in &self.unrecorded {
            let ((gain, slope), effect) = (cell.gain(values), self.effects + cell.column);
            adjoint[effect] += pull[cell.year] * gain;
            adjoint[cell.unknown] += pull[cell.year] * values[effect] * slope;
        }
    }
}
