//! Coordinates that straighten the ridge between births, survival and crowding.
//!
//! Precise counts fix the growth rate, and leave open how it comes about. Births must then make
//! good the deaths, along a thin, curved ridge. So the birth rate, and the first year's mix of
//! stages, are sampled as departures from a smooth function of the other rates' centres. It is
//! learnt by regression during warm-up, and the Jacobian is one whatever it is.

use super::rates::Rate;
use crate::math::{exp, logistic};
use crate::parameters::Parameters;
use crate::population::LifeCycle;
use nalgebra::{DMatrix, DVector};

/// A bend is kept if it leaves at most this share of the variance that a straight line does.
const WORTH_KEEPING: f64 = 0.6;
const MOST_CAUSES: usize = 8;
const MOST_TARGETS: usize = 4;

#[derive(Clone, Copy)]
enum Curve {
    Exp,
    Softplus,
    Logistic,
}

impl Curve {
    /// The value and the slope.
    fn at(self, x: f64) -> (f64, f64) {
        let (p, odds) = (logistic(x), exp(x));
        match self {
            Curve::Exp => (odds, odds),
            Curve::Softplus => (odds.ln_1p(), p),
            Curve::Logistic => (p, p * (1.0 - p)),
        }
    }
}

#[derive(Clone, Default)]
pub struct Bend {
    /// Each is a curve of one coordinate.
    features: Vec<(usize, Curve)>,
    /// Each coordinate that may be bent, with a weight for each feature, or none.
    targets: Vec<(usize, Vec<f64>)>,
    slopes: Vec<f64>,
}

impl Bend {
    /// `crowding` is a parameter, and `split` the coordinates of the first year's mix.
    pub fn new(
        cycle: &LifeCycle,
        rates: &[Rate],
        crowding: usize,
        split: std::ops::Range<usize>,
        parameters: &Parameters,
    ) -> Self {
        let centre = |&node: &usize| match &rates[node] {
            Rate::Constant(value) => Some(*value),
            Rate::Linked(rate) if !rate.centre_linked => Some(rate.centre),
            _ => None,
        };
        let centres = |flows: &mut dyn Iterator<Item = usize>| -> Vec<usize> {
            cycle
                .rates_behind(flows)
                .iter()
                .filter_map(centre)
                .filter(|&value| !parameters.is_fixed(value))
                .collect()
        };
        let is_log = |value: usize| parameters.log_coordinates(value..value + 1).is_some();
        let births = centres(&mut cycle.births.iter().map(|flow| flow.node));
        let Some(birth) = births.into_iter().max_by_key(|&value| is_log(value)) else {
            return Self::default();
        };
        let causes = centres(&mut cycle.matrix_flows().map(|flow| flow.node))
            .into_iter()
            .chain([crowding]);
        let mut features = Vec::new();
        for value in causes.filter(|&value| value != birth).take(MOST_CAUSES) {
            let curves: &[Curve] = if is_log(value) {
                &[Curve::Exp]
            } else {
                &[Curve::Softplus, Curve::Logistic]
            };
            features.extend(
                parameters
                    .coordinate(value)
                    .into_iter()
                    .flat_map(|at| curves.iter().map(move |&curve| (at, curve))),
            );
        }
        let targets = parameters
            .coordinate(birth)
            .into_iter()
            .chain(split)
            .take(MOST_TARGETS);
        Self {
            slopes: vec![0.0; features.len()],
            targets: targets.map(|at| (at, Vec::new())).collect(),
            features,
        }
    }

    pub fn is_active(&self) -> bool {
        self.targets.iter().any(|(_, weights)| !weights.is_empty())
    }

    /// Turns what is sampled into the plain coordinates if `sign` is 1, and back if it is -1.
    pub fn apply(&mut self, position: &mut [f64], sign: f64) {
        for (k, &(from, curve)) in self.features.iter().enumerate() {
            let (value, slope) = curve.at(position[from]);
            self.slopes[k] = slope;
            for (to, weights) in &self.targets {
                position[*to] += sign * weights.get(k).map_or(0.0, |weight| weight * value);
            }
        }
    }

    pub fn pull_back(&self, gradient: &mut [f64]) {
        for (to, weights) in &self.targets {
            for ((weight, slope), (from, _)) in weights.iter().zip(&self.slopes).zip(&self.features)
            {
                gradient[*from] += gradient[*to] * weight * slope;
            }
        }
    }

    /// Learns from draws, and restates them. Says whether they changed.
    pub fn learn(&mut self, draws: &mut [f64], dimension: usize) -> bool {
        let mut causes: Vec<usize> = self.features.iter().map(|feature| feature.0).collect();
        causes.dedup();
        let (n, straight, was_active) =
            (draws.len() / dimension, causes.len() + 1, self.is_active());
        if self.features.is_empty() || n < 5 * (straight + self.features.len()) {
            return false;
        }
        draws
            .chunks_mut(dimension)
            .for_each(|draw| self.apply(draw, 1.0));
        let design = DMatrix::from_fn(n, straight + self.features.len(), |i, k| {
            match k.checked_sub(straight) {
                Some(k) => {
                    self.features[k]
                        .1
                        .at(draws[i * dimension + self.features[k].0])
                        .0
                }
                None => causes.get(k).map_or(1.0, |at| draws[i * dimension + at]),
            }
        });
        for (to, weights) in &mut self.targets {
            let target = DVector::from_fn(n, |i, _| draws[i * dimension + *to]);
            // The small ridge keeps curves that the draws cannot tell apart from cancelling wildly.
            let fit = |columns: usize| {
                let design = design.columns(0, columns);
                let ridge = DMatrix::from_fn(columns, columns, |i, k| {
                    if i == k && i >= straight {
                        1e-3
                    } else {
                        0.0
                    }
                });
                let found = (design.tr_mul(&design) + ridge)
                    .cholesky()?
                    .solve(&design.tr_mul(&target));
                Some(((&target - design * &found).norm_squared(), found))
            };
            *weights = match (fit(straight), fit(design.ncols())) {
                (Some((line, _)), Some((curve, found))) if curve < WORTH_KEEPING * line => {
                    found.as_slice()[straight..].to_vec()
                }
                _ => Vec::new(),
            };
        }
        draws
            .chunks_mut(dimension)
            .for_each(|draw| self.apply(draw, -1.0));
        was_active || self.is_active()
    }
}
