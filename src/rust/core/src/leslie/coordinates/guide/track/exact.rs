//! Correcting for the stand-in's curvature.
//!
//! Where years differ a lot and counts are precise, the linear stand-in misses by more than
//! the counts do. The departures then move on along their weights, by c, until
//!
//! ```text
//! curve's size - stand-in's size + c (variance + 1 / precision) = 0
//! ```
//!
//! So with precise counts the population lands just where the stand-in aimed it. The left side
//! rises with c, so there is one root; and c follows from the result, so the map is one to one.

use super::Track;
use crate::leslie::coordinates::guide::curve::{Curve, Start};
use crate::leslie::coordinates::Back;
use crate::math::Number;
use crate::population::LifeCycle;

/// The largest change in a predictor, in the difference that gives the Jacobian's gradient.
const NUDGE: f64 = 1e-6;

impl Track {
    /// The curve's size at its point, from the reference path. Luck keeps its straight line.
    #[inline(always)]
    pub(in crate::leslie::coordinates::guide) fn curved(
        &self,
        curve: &mut Curve,
        cycle: &LifeCycle,
        t: usize,
        state: &[f64],
    ) -> f64 {
        let (year, mut size) = (&self.years[t], curve.evaluate(cycle, state));
        for (i, &weight) in self.by_input[t * self.inputs.len()..][..self.inputs.len()]
            .iter()
            .enumerate()
        {
            if curve.is_luck(i) {
                size += weight * curve.point[i];
                curve.slopes[i] = weight;
            }
            curve.slopes[i] *= year.lift;
        }
        year.lift * (size - year.gross)
    }

    #[inline(always)]
    fn start_of<'a>(&self, t: usize, state: &'a [f64]) -> Start<'a> {
        Start {
            state,
            removed: self.years[t].removed,
            strength: self.strengths[t],
        }
    }

    /// Moves `departures` on, or back if `inverting`. Returns the log Jacobian.
    #[inline(always)]
    pub(super) fn correct(
        &mut self,
        curve: &mut Curve,
        (cycle, t): (&LifeCycle, usize),
        state: &[f64],
        nodes: &[f64],
        inverting: bool,
    ) -> f64 {
        let (years, width) = (self.years.len(), self.deviations.len());
        let passage = &self.filter.passages[t];
        let (doubt, variance, weights) = (
            1.0 / passage.ahead.precision,
            passage.variance,
            &self.weights[t * width..][..width],
        );
        let aim = self.years[t].expected
            + weights
                .iter()
                .zip(&self.departures)
                .map(|(w, d)| w * d)
                .sum::<f64>();
        curve.place(cycle, self.start_of(t, state));
        for (point, &node) in curve.point.iter_mut().zip(&self.inputs) {
            *point = nodes[node * years + t];
        }
        let (mut change, mut slope, mut bounds) =
            (0.0, variance, (f64::NEG_INFINITY, f64::INFINITY));
        let mut before = (f64::NAN, 0.0);
        for _ in 0..100 {
            for (k, deviation) in self.deviations.iter().enumerate() {
                let departure = self.departures[k] + change * weights[k];
                deviation.each(
                    #[inline(always)]
                    |node, input, ratio| {
                        curve.point[input] =
                            nodes[node * years + t] + ratio * deviation.scale(t) * departure;
                    },
                );
            }
            let miss = self.curved(curve, cycle, t, state) - aim + change * doubt;
            if inverting {
                change = miss / (variance + doubt);
                break;
            }
            slope = self
                .deviations
                .iter()
                .zip(weights)
                .map(|(d, w)| d.along(&curve.slopes) * d.scale(t) * w)
                .sum();
            if miss.is_nan() || miss.abs() < 1e-8 {
                change -= miss / (slope + doubt);
                break;
            }
            // Halley's step, or bisection if that would not close in on the root.
            let far = change - miss / doubt;
            bounds = if miss > 0.0 {
                (bounds.0.max(far), change)
            } else {
                (change, bounds.1.min(far))
            };
            let newton = miss / (slope + doubt);
            let bending =
                0.5 * newton * (slope - before.1) / ((change - before.0) * (slope + doubt));
            let step = if bending.abs() < 0.1 {
                newton / (1.0 - bending)
            } else {
                newton
            };
            before = (change, slope);
            change = if step.abs() < 0.75 * (bounds.1 - bounds.0) || variance < doubt {
                change - step
            } else {
                0.5 * (bounds.0 + bounds.1)
            };
        }
        self.departures
            .iter_mut()
            .zip(weights)
            .for_each(|(departure, w)| *departure += change * w);
        self.points[t * self.inputs.len()..][..self.inputs.len()]
            .copy_from_slice(&curve.point[..self.inputs.len()]);
        (self.years[t].correction, self.years[t].steepness) = (change, slope + doubt);
        ((variance + doubt) / (slope + doubt)).ln()
    }

    /// Undoes the Jacobian of `correct`, and leaves the curve evaluated where that left it.
    #[inline(always)]
    pub(super) fn pull_back_jacobian(&mut self, curve: &mut Curve, back: &mut Back) {
        let Back {
            cycle, t, state, ..
        } = *back;
        let (width, start) = (self.deviations.len(), self.start_of(t, state));
        let by_slope = -f64::from(back.with_prior) / self.years[t].steepness;
        let along = |k: usize| self.deviations[k].scale(t) * self.weights[t * width + k];
        let mut longest = 1e-100;
        for k in 0..width {
            longest = along(k).abs().greatest(longest);
        }
        let step = NUDGE / longest;
        curve.place(cycle, start);
        let mut by_strength = 0.0;
        for (distance, weight) in [(step, by_slope / step), (0.0, -by_slope / step)] {
            curve.point[..self.inputs.len()]
                .copy_from_slice(&self.points[t * self.inputs.len()..][..self.inputs.len()]);
            for (k, deviation) in self.deviations.iter().enumerate() {
                deviation.each(
                    #[inline(always)]
                    |_, input, ratio| curve.point[input] += distance * ratio * along(k),
                );
            }
            self.curved(curve, cycle, t, state);
            by_strength += self.pull_back_curve(curve, weight, back);
        }
        self.by_strength[t] += by_strength;
    }

    #[inline(always)]
    fn pull_back_curve(&self, curve: &Curve, weight: f64, back: &mut Back) -> f64 {
        let t = back.t;
        for (slope, &node) in curve.slopes.iter().zip(&self.inputs) {
            back.by_node[node * self.years.len() + t] += weight * slope;
        }
        curve.pull_back(
            back.cycle,
            self.start_of(t, back.state),
            weight * self.years[t].lift,
            back.by_state,
        )
    }

    /// Undoes `correct` in `by_sampled`, and returns the derivative in the stand-in's expected size.
    #[inline(always)]
    pub(super) fn pull_back_correction(&mut self, curve: &Curve, back: &mut Back) -> f64 {
        let (t, width, prior) = (back.t, self.deviations.len(), f64::from(back.with_prior));
        let (change, steepness) = (self.years[t].correction, self.years[t].steepness);
        let by_change: f64 = (t * width..(t + 1) * width)
            .map(|i| self.weights[i] * self.by_sampled[i])
            .sum();
        let (by_miss, by_slope) = (-by_change / steepness, -prior / steepness);
        self.by_strength[t] += self.pull_back_curve(curve, by_miss, back);
        for (i, deviation) in (t * width..).zip(&mut self.deviations) {
            let (weight, slope, departure) = (
                self.weights[i],
                deviation.along(&curve.slopes),
                deviation.departure(t),
            );
            let gain = slope * deviation.scale(t);
            let pull = by_miss * departure + by_slope * weight;
            deviation.pull_back_scale(t, slope * pull);
            deviation.pull_back_along(&curve.slopes, pull * deviation.scale(t));
            self.by_weight[i] += change * self.by_sampled[i]
                + by_slope * gain
                + by_miss * ((gain + weight) * change - departure);
            self.by_sampled[i] += by_miss * (gain - weight);
        }
        let passage = &mut self.filter.passages[t];
        let doubt = 1.0 / passage.ahead.precision;
        let by_sum = prior / (passage.variance + doubt);
        passage.by_variance += by_sum;
        passage.by_ahead.precision -= (by_sum + by_slope + by_miss * change) * doubt * doubt;
        -by_miss
    }
}
