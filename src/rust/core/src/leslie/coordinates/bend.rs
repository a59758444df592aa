//! Coordinates that straighten the ridges between a model's main parameters.
//!
//! Counts fix the growth rate, and leave open how it comes about. Births must then make good the
//! deaths along a thin, curved ridge, which narrows as the years become more alike. So these
//! parameters are put in order, and each is sampled as a departure from a smooth function of
//! those before it, in units that are another such function:
//!
//! ```text
//! coordinate = shift(earlier) + sampled * exp(stretch(earlier))
//! ```
//!
//! Both are learnt by regression during warm-up. The log Jacobian is the sum of the stretches,
//! so the posterior is the same whatever they are.
//!
//! Counts also fix how much they scatter, and leave open whether that is observation error or real
//! change. That ridge turns a right angle, so the first joint is the log ratio of the two SDs.

mod learn;

use super::Change;
use crate::leslie::capacity::Capacity;
use crate::leslie::rates::Rate;
use crate::math::{exp, ln};
use crate::parameters::Parameters;
use crate::population::LifeCycle;

const MOST_SCALES: usize = 5;
const MOST_CENTRES: usize = 7;
const MOST_RATIOS: usize = 3;

/// A coordinate's features are itself, a bounded version of it, and up to two curves.
const FEATURES: usize = 4;
const BOUNDED: usize = 1;

#[derive(Clone, Copy, Default, PartialEq)]
enum Scale {
    #[default]
    Plain,
    Log,
    Logit,
}

/// A feature of an earlier joint, and its weight.
type Term = ((usize, usize), f64);

#[derive(Clone, Default)]
struct Rule {
    level: f64,
    shifts: Vec<Term>,
    stretches: Vec<Term>,
}

#[derive(Clone, Default)]
struct Joint {
    at: usize,
    scale: Scale,
    /// The coordinate's mean and SD, when the rules were learnt.
    usual: (f64, f64),
    rule: Rule,
    /// Whether any later rule uses its curves.
    curved: bool,
    /// From the last run.
    features: [f64; FEATURES],
    slopes: [f64; FEATURES],
    unit: f64,
    departure: f64,
}

impl Joint {
    fn place(&mut self, x: f64) {
        let z = (x - self.usual.0) / self.usual.1;
        let damping = 1.0 / (1.0 + z * z / 16.0).sqrt();
        (self.features[0], self.slopes[0]) = (x, 1.0);
        (self.features[BOUNDED], self.slopes[BOUNDED]) =
            (z * damping, damping.powi(3) / self.usual.1);
        if self.curved && self.scale != Scale::Plain {
            let odds = exp(x);
            let p = odds / (1.0 + odds);
            let (curves, slopes) = match self.scale {
                Scale::Log => ([odds, 0.0], [odds, 0.0]),
                _ => ([ln(1.0 + odds), p], [p, p * (1.0 - p)]),
            };
            self.features[2..].copy_from_slice(&curves);
            self.slopes[2..].copy_from_slice(&slopes);
        }
    }
}

fn sum_of(terms: &[Term], joints: &[Joint]) -> f64 {
    terms
        .iter()
        .map(|&((joint, k), weight)| weight * joints[joint].features[k])
        .sum()
}

#[derive(Clone, Default)]
pub struct Bend {
    joints: Vec<Joint>,
    /// The coordinates of the rates' log SDs, if the first joint is taken relative to their mean.
    process: Vec<usize>,
    active: bool,
}

impl Bend {
    /// `errors` are the parameters that are the counts' spreads.
    pub fn new(
        cycle: &LifeCycle,
        rates: &[Rate],
        (errors, capacity): (Vec<usize>, &Capacity),
        parameters: &Parameters,
    ) -> Self {
        let linked = || {
            rates.iter().filter_map(|rate| match rate {
                Rate::Linked(rate) => Some(rate),
                _ => None,
            })
        };
        let regulations = || linked().filter_map(|rate| rate.regulation.as_ref());
        // The rates that the counts hold most tightly, given the rest, come last.
        let staying = cycle.survival.iter().filter(|flow| flow.to == flow.from);
        let staying = cycle.rates_behind(staying.map(|flow| flow.node));
        let births = cycle.rates_behind(cycle.births.iter().map(|flow| flow.node));
        let mut nodes = cycle.rates_behind(cycle.matrix_flows().map(|flow| flow.node));
        let survivals = cycle.rates_behind(cycle.survival.iter().map(|flow| flow.node));
        nodes.sort_by_key(|node| {
            (
                births.contains(node) && !survivals.contains(node),
                staying.contains(node),
            )
        });
        let centres = nodes.iter().filter_map(|&node| match &rates[node] {
            Rate::Constant(value) => Some(*value),
            Rate::Linked(rate) => Some(rate.centre),
            Rate::Yearly(_) => None,
        });
        let sds = linked().filter_map(|rate| rate.noise).map(|noise| noise.sd);
        let logged = |value| Some(parameters.log_coordinates(value..value + 1)?.start);
        let mut process: Vec<_> = sds.clone().filter_map(logged).collect();
        let error = (errors.len() == 1).then(|| logged(errors[0])).flatten();
        process.retain(|_| error.is_some());
        let scales = errors
            .into_iter()
            .chain(sds)
            .filter(|&value| !parameters.is_fixed(value));
        let centres: Vec<usize> = regulations()
            .flat_map(|regulation| [regulation.shape, regulation.strength])
            .chain([capacity.crowding])
            .chain(capacity.speeds())
            .chain(centres)
            .chain(regulations().map(|regulation| regulation.capacity))
            .filter(|&value| !parameters.is_fixed(value))
            .collect();
        let mut joints: Vec<Joint> = Vec::new();
        let last_centres = &centres[centres.len().saturating_sub(MOST_CENTRES)..];
        for value in scales.take(MOST_SCALES).chain(last_centres.iter().copied()) {
            let Some((at, prior)) = parameters.coordinate_and_prior(value) else {
                continue;
            };
            let scale = match (prior.lower.is_finite(), prior.upper.is_finite()) {
                (true, true) => Scale::Logit,
                (false, false) => Scale::Plain,
                _ => Scale::Log,
            };
            if joints.iter().all(|joint| joint.at != at) {
                joints.push(Joint {
                    at,
                    scale,
                    ..Joint::default()
                });
            }
        }
        joints.extend(parameters.ratios().take(MOST_RATIOS).map(|at| Joint {
            at,
            ..Joint::default()
        }));
        if !process.is_empty() {
            joints[0].scale = Scale::Logit;
        }
        Self {
            joints,
            process,
            active: false,
        }
    }

    /// Adds the process's mean log SD to the first joint, or takes it off. That keeps volume.
    fn tilt(&self, position: &mut [f64], sign: f64) {
        for &at in &self.process {
            position[self.joints[0].at] += sign * position[at] / self.process.len() as f64;
        }
    }

    /// Turns what is sampled into the plain coordinates, or back. Returns the log Jacobian.
    fn apply(&mut self, position: &mut [f64], inverting: bool) -> f64 {
        let mut log_jacobian = 0.0;
        if !self.active {
            return 0.0;
        }
        if inverting {
            self.tilt(position, -1.0);
        }
        for j in 0..self.joints.len() {
            let (earlier, rest) = self.joints.split_at_mut(j);
            let (x, joint) = (position[rest[0].at], &mut rest[0]);
            let (shift, stretch) = (
                joint.rule.level + sum_of(&joint.rule.shifts, earlier),
                sum_of(&joint.rule.stretches, earlier),
            );
            joint.unit = if stretch == 0.0 { 1.0 } else { exp(stretch) };
            joint.departure = x * joint.unit;
            position[joint.at] = if inverting {
                (x - shift) / joint.unit
            } else {
                shift + joint.departure
            };
            joint.place(if inverting { x } else { position[joint.at] });
            log_jacobian += stretch;
        }
        if !inverting {
            self.tilt(position, 1.0);
        }
        log_jacobian
    }
}

impl Change for Bend {
    fn enter(&mut self, position: &mut [f64]) -> f64 {
        self.apply(position, false)
    }

    fn pull_back_position(&self, gradient: &mut [f64], with_jacobian: bool) {
        for &at in self.process.iter().filter(|_| self.active) {
            gradient[at] += gradient[self.joints[0].at] / self.process.len() as f64;
        }
        for joint in self.joints.iter().rev().filter(|_| self.active) {
            let pull = gradient[joint.at];
            let by_stretch = pull * joint.departure + f64::from(with_jacobian);
            for (terms, by) in [
                (&joint.rule.shifts, pull),
                (&joint.rule.stretches, by_stretch),
            ] {
                for &((cause, k), weight) in terms {
                    gradient[self.joints[cause].at] += by * weight * self.joints[cause].slopes[k];
                }
            }
            gradient[joint.at] = pull * joint.unit;
        }
    }
}
