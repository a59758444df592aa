//! A model's parameters: the sampler's coordinates on one side, values with
//! their priors on the other. Models refer to values by index.

use crate::error::{require, table_size};
use crate::math::{exp, vectorised};
use crate::prior::{Constrained, Family, Prior};
use crate::random::Stream;
use crate::Result;
use serde::Deserialize;
use std::ops::Range;

/// Consecutive values that share a prior.
#[derive(Clone, Debug, Deserialize)]
pub struct Block {
    pub prior: Prior,
    pub size: usize,
}

#[derive(Clone)]
struct FreeBlock {
    prior: Prior,
    coordinates: Range<usize>,
    values: Range<usize>,
    deferred: bool,
}

#[derive(Clone)]
pub struct Parameters {
    pub values: Vec<f64>,
    /// Derivatives of some target in the values, for [`Parameters::pull_back`].
    pub adjoint: Vec<f64>,
    free: Vec<FreeBlock>,
    /// Coordinates that hold a log total followed by log ratios to the first part.
    split: Range<usize>,
    shares: Vec<f64>,
    /// The position with its total and split undone.
    pub coordinates: Vec<f64>,
    slope: Vec<f64>,
    log_density: Vec<f64>,
    score: Vec<f64>,
}

impl Parameters {
    pub fn new(blocks: &[Block]) -> Result<Self> {
        let (mut values, mut free, mut dimension) = (Vec::new(), Vec::new(), 0);
        for &Block { prior, size } in blocks {
            prior.validate()?;
            let start = values.len();
            values.resize(
                table_size(&[start.saturating_add(size), 100])? / 100,
                prior.a,
            );
            if prior.family != Family::Fixed {
                let coordinates = dimension..dimension + size;
                free.push(FreeBlock {
                    prior,
                    coordinates,
                    values: start..start + size,
                    deferred: false,
                });
                dimension += size;
            }
        }
        let zeros = vec![0.0; dimension];
        Ok(Self {
            adjoint: vec![0.0; values.len()],
            values,
            free,
            split: 0..0,
            shares: Vec::new(),
            coordinates: zeros.clone(),
            slope: zeros.clone(),
            log_density: zeros.clone(),
            score: zeros,
        })
    }

    /// So many values, all fixed.
    pub fn fixed(size: usize) -> Result<Self> {
        let prior = Prior {
            family: Family::Fixed,
            a: 0.0,
            b: 1.0,
            lower: 0.0,
            upper: 0.0,
        };
        Self::new(&[Block { prior, size }])
    }

    /// The coordinate of a value that is free.
    pub fn coordinate(&self, value: usize) -> Option<usize> {
        self.coordinate_and_prior(value).map(|found| found.0)
    }

    pub fn coordinate_and_prior(&self, value: usize) -> Option<(usize, Prior)> {
        let block = self
            .free
            .iter()
            .find(|block| block.values.contains(&value))?;
        Some((
            block.coordinates.start + value - block.values.start,
            block.prior,
        ))
    }

    pub fn dimension(&self) -> usize {
        self.slope.len()
    }

    /// Checks that `size` values exist from `first` on.
    pub fn require(&self, first: usize, size: usize) -> Result<()> {
        require(
            first.saturating_add(size) <= self.values.len(),
            "a parameter index is out of range",
        )
    }

    /// Samples these values as a total and a split, if all are free and positive.
    /// Data that see only their sum then leave no curved ridge. The change of
    /// coordinates keeps volume, so it has no Jacobian.
    pub fn sample_as_total_and_split(&mut self, parts: Range<usize>) {
        if let Some(found) = self.log_coordinates(parts).filter(|found| found.len() > 1) {
            self.shares = vec![0.0; found.len()];
            self.split = found;
        }
    }

    /// The coordinates that hold the split's log ratios.
    pub fn ratios(&self) -> Range<usize> {
        self.split.start + 1..self.split.end
    }

    /// The coordinates of these values, if all are free and sampled as logs.
    pub fn log_coordinates(&self, values: Range<usize>) -> Option<Range<usize>> {
        let coordinate = |value: usize| {
            let block = self
                .free
                .iter()
                .find(|block| block.values.contains(&value))?;
            let offset = value - block.values.start;
            block
                .prior
                .is_log_scaled()
                .then_some(block.coordinates.start + offset)
        };
        let found = values.map(coordinate).collect::<Option<Vec<_>>>()?;
        Some(*found.first()?..found[0] + found.len())
    }

    /// The log of the sum of the values that have these coordinates as their logs.
    pub fn log_total(&self, coordinates: Range<usize>) -> f64 {
        let sizes = self.coordinates[coordinates].iter().map(|x| x.exp());
        sizes.sum::<f64>().ln()
    }

    /// Adds `change` to these coordinates, and returns the change in the log prior.
    pub fn shift(&mut self, coordinates: Range<usize>, change: f64) -> f64 {
        self.coordinates[coordinates.clone()]
            .iter_mut()
            .for_each(|x| *x += change);
        let before: f64 = self.log_density[coordinates.clone()].iter().sum();
        self.constrain(|block| coordinates.contains(&block.coordinates.start)) - before
    }

    /// The derivative in such a change.
    pub fn derivative_in_shift(&self, coordinates: Range<usize>, with_prior: bool) -> f64 {
        let blocks = self
            .free
            .iter()
            .filter(|block| coordinates.contains(&block.coordinates.start));
        let pairs = blocks.flat_map(|block| block.coordinates.clone().zip(block.values.clone()));
        pairs
            .map(|(at, value)| self.derivative(at, self.adjoint[value], with_prior))
            .sum()
    }

    pub fn is_fixed(&self, value: usize) -> bool {
        self.coordinate(value).is_none()
    }

    /// Leaves the free block with these values to `set_deferred`, if its prior
    /// `suits`, and gives that prior and the first coordinate.
    pub fn defer(
        &mut self,
        values: Range<usize>,
        suits: impl Fn(&Prior) -> bool,
    ) -> Option<(Prior, usize)> {
        let block = self
            .free
            .iter_mut()
            .find(|block| block.values == values && suits(&block.prior))?;
        block.deferred = true;
        Some((block.prior, block.coordinates.start))
    }

    /// The coordinates that are not deferred, but for blocks that start within `except`.
    pub fn prompt_coordinates(&self, except: Range<usize>) -> Vec<usize> {
        let prompt = |block: &&FreeBlock| !block.deferred && !except.contains(&block.values.start);
        self.free
            .iter()
            .filter(prompt)
            .flat_map(|block| block.coordinates.clone())
            .collect()
    }

    /// Sets the values that are not deferred and returns their log prior.
    pub fn set(&mut self, position: &[f64]) -> f64 {
        self.coordinates.copy_from_slice(position);
        if let Some((first, rest)) = self.coordinates[self.split.clone()].split_first_mut() {
            self.shares[0] = 1.0;
            for (share, &ratio) in self.shares[1..].iter_mut().zip(rest.iter()) {
                *share = exp(ratio);
            }
            let total: f64 = self.shares.iter().sum();
            self.shares.iter_mut().for_each(|share| *share /= total);
            *first -= total.ln();
            rest.iter_mut().for_each(|ratio| *ratio += *first);
        }
        self.constrain(|block| !block.deferred)
    }

    /// Sets the deferred values from `coordinates` and returns their log prior.
    pub fn set_deferred(&mut self) -> f64 {
        self.constrain(|block| block.deferred)
    }

    fn constrain(&mut self, chosen: impl Fn(&FreeBlock) -> bool) -> f64 {
        vectorised(
            #[inline(always)]
            || {
                let mut log_prior = 0.0;
                for block in self.free.iter().filter(|block| chosen(block)) {
                    let at = block.coordinates.clone();
                    let out = Constrained {
                        value: &mut self.values[block.values.clone()],
                        slope: &mut self.slope[at.clone()],
                        log_density: &mut self.log_density[at.clone()],
                        score: &mut self.score[at.clone()],
                    };
                    log_prior += block.prior.constrain(&self.coordinates[at], out);
                }
                log_prior
            },
        )
    }

    /// One coordinate's derivative, given that of its value.
    #[inline(always)]
    pub fn derivative(&self, coordinate: usize, by_value: f64, with_prior: bool) -> f64 {
        self.slope[coordinate] * by_value + f64::from(with_prior) * self.score[coordinate]
    }

    /// Turns `adjoint` into a gradient in the coordinates, with or without the prior's.
    pub fn pull_back(&self, with_prior: bool, gradient: &mut [f64]) {
        let weight = f64::from(with_prior);
        vectorised(
            #[inline(always)]
            || {
                for block in &self.free {
                    let at = block.coordinates.clone();
                    let local = self.slope[at.clone()].iter().zip(&self.score[at.clone()]);
                    let terms = local.zip(&self.adjoint[block.values.clone()]);
                    for (out, ((slope, score), adjoint)) in gradient[at].iter_mut().zip(terms) {
                        *out = slope * adjoint + weight * score;
                    }
                }
            },
        );
        if let Some((first, rest)) = gradient[self.split.clone()].split_first_mut() {
            *first += rest.iter().sum::<f64>();
            for (ratio, share) in rest.iter_mut().zip(&self.shares[1..]) {
                *ratio -= share * *first;
            }
        }
    }

    pub fn draw(&self, rng: &mut Stream, position: &mut [f64]) {
        for block in &self.free {
            position[block.coordinates.clone()].fill_with(|| block.prior.draw(rng));
        }
        if let Some((first, rest)) = position[self.split.clone()].split_first_mut() {
            rest.iter_mut().for_each(|part| *part -= *first);
            *first += rest.iter().map(|&ratio| exp(ratio)).sum::<f64>().ln_1p();
        }
    }

    pub fn spreads(&self) -> Vec<f64> {
        let repeat = |block: &FreeBlock| vec![block.prior.spread(); block.coordinates.len()];
        self.free.iter().flat_map(repeat).collect()
    }

    /// The coordinates of each block.
    pub fn blocks(&self) -> Vec<Range<usize>> {
        self.free
            .iter()
            .map(|block| block.coordinates.clone())
            .collect()
    }
}
