//! Density dependence in one rate: what abundance adds to its predictor.

use crate::math::{exp, ln};
use serde::Deserialize;

/// With x the abundance over the `capacity`, s the `strength` and p the `shape`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Curve {
    /// -s (x^p - 1) / p, which is -s ln x when p is zero.
    BoxCox,
    /// The same, until it takes more than `HARSH` off the predictor. The excess e then counts
    /// as ln(1 + e).
    Eased,
    /// -s x^p
    Power,
    /// -ln(1 + (e^s - 1) x)
    BevertonHolt,
}

/// A loss of 95% in one year. Unchecked, the curve would let a boom in an uncounted year crash to
/// 1e-300 animals, which explains any zeros that follow and which no sampler can explore.
const HARSH: f64 = 3.0;

/// What is added to the predictor, and its derivatives.
#[derive(Clone, Copy, Debug, Default)]
pub struct Pressure {
    pub value: f64,
    pub by_strength: f64,
    pub by_shape: f64,
    pub by_log_ratio: f64,
}

/// The logarithm, continued so that an empty or overdrawn population stays finite.
#[inline(always)]
pub fn log_size(animals: f64) -> f64 {
    ln(animals.abs().clamp(1e-300, 1e300))
}

impl Curve {
    #[inline(always)]
    pub fn pressure(self, strength: f64, shape: f64, log_ratio: f64) -> Pressure {
        let y = shape * log_ratio;
        let power = exp(y);
        let (level, by_shape, slope) = match self {
            // The series avoids 0 / 0.
            Curve::BoxCox | Curve::Eased if y.abs() < 1e-4 => (
                log_ratio * (1.0 + y * (0.5 + y / 6.0)),
                log_ratio * log_ratio * (0.5 + y / 3.0),
                power,
            ),
            Curve::BoxCox | Curve::Eased => {
                let level = (power - 1.0) / shape;
                (level, (power * log_ratio - level) / shape, power)
            }
            Curve::Power => (power, power * log_ratio, power * shape),
            Curve::BevertonHolt => {
                let (ratio, growth) = (exp(log_ratio), exp(strength));
                let crowding = 1.0 + (growth - 1.0) * ratio;
                return Pressure {
                    value: -log_size(crowding),
                    by_strength: -growth * ratio / crowding,
                    by_shape: 0.0,
                    by_log_ratio: 1.0 / crowding - 1.0,
                };
            }
        };
        let (mut loss, mut easing) = (strength * level, 1.0);
        if self == Curve::Eased && loss > HARSH {
            easing = 1.0 / (1.0 + loss - HARSH);
            loss = HARSH - ln(easing);
        }
        Pressure {
            value: -loss,
            by_strength: -level * easing,
            by_shape: -strength * by_shape * easing,
            by_log_ratio: -strength * slope * easing,
        }
    }
}
