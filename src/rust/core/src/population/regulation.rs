//! Density dependence in one rate: what abundance adds to its predictor.

use crate::math::{exp, ln};
use serde::Deserialize;

/// With x the abundance over the `capacity`, s the `strength` and p the `shape`.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Curve {
    /// -s (x^p - 1) / p, which is -s ln x when p is zero.
    BoxCox,
    /// The same, until its slope in ln x is `STEEPER` more than s. From there it goes straight on.
    Eased,
    /// -s x^p
    Power,
    /// -ln(1 + (e^s - 1) x)
    BevertonHolt,
}

/// An ever steeper curve would let a boom in an uncounted year crash to 1e-300 animals. That
/// explains any zeros that follow, and it is chaos, which no sampler can explore. With this limit,
/// regulation that is weak at the usual abundance is nowhere chaotic.
const STEEPER: f64 = 2.0;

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
            Curve::Eased if strength > 0.0 && strength * (power - 1.0) > STEEPER => {
                let (beyond, slope) = (y - ln(1.0 + STEEPER / strength), strength + STEEPER);
                let loss = (STEEPER + slope * beyond) / shape;
                return Pressure {
                    value: -loss,
                    by_strength: -(beyond + STEEPER / strength) / shape,
                    by_shape: (loss - slope * log_ratio) / shape,
                    by_log_ratio: -slope,
                };
            }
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
        Pressure {
            value: -strength * level,
            by_strength: -level,
            by_shape: -strength * by_shape,
            by_log_ratio: -strength * slope,
        }
    }
}
