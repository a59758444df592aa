//! Leapfrog steps that bounce off walls and subdivide where the density is sharp.
//!
//! **Swings.** Under a good metric the density is nearly a standard normal, in which every
//! coordinate swings with frequency one. The drift is shortened so that such a swing keeps its
//! energy exactly. Only what is not normal then limits the step, however many the dimensions.
//!
//! **Walls.** A step may land beyond a wall, on the model's smooth continuation.
//! That state gets zero weight, and its momentum is mirrored in the normals of
//! the breached walls, so that the next step comes back. Mirroring at a fixed
//! position keeps volume and energy and undoes itself, so the sampler stays
//! exact, no crossing point is searched for, and walls do not limit the step size.
//!
//! **Sharp places.** A step that changes the energy by more than `TOLERANCE` is
//! taken again in 2, 4, ... parts until it does not. It stands only if the way
//! back would be split the same way; otherwise the trajectory ends there.

use super::metric::Metric;
use super::Model;
use crate::math::vector::{add_scaled, dot, set_sum};
use crate::math::vectorised;
use crate::random::Stream;

const TOLERANCE: f64 = 5.0;
/// A step that fails even in 2^MAX_HALVINGS parts is a divergence.
const MAX_HALVINGS: u32 = 8;
const MAX_MIRRORS: usize = 12;

/// A vector in momentum space together with its image under the metric.
#[derive(Clone)]
pub struct Pair {
    pub momentum: Vec<f64>,
    pub velocity: Vec<f64>,
}

impl Pair {
    fn new(dimension: usize) -> Self {
        Self {
            momentum: vec![0.0; dimension],
            velocity: vec![0.0; dimension],
        }
    }

    #[inline(always)]
    fn add(&mut self, factor: f64, other: &Pair) {
        add_scaled(&mut self.momentum, factor, &other.momentum);
        add_scaled(&mut self.velocity, factor, &other.velocity);
    }

    #[inline(always)]
    fn inner(&self, other: &Pair) -> f64 {
        dot(&self.momentum, &other.velocity)
    }
}

#[derive(Clone)]
pub struct State {
    pub position: Vec<f64>,
    /// Beyond a wall, only the part along the wall: that is the same whichever way
    /// the trajectory is run, as the U-turn test requires.
    pub motion: Pair,
    /// Beyond a wall, what is added to `motion` on leaving.
    rebound: Pair,
    /// The gradient of the log density.
    pub force: Pair,
    pub log_density: f64,
    pub energy: f64,
    pub inside: bool,
}

impl State {
    pub fn at(position: Vec<f64>) -> Self {
        let zero = Pair::new(position.len());
        let (motion, rebound, force) = (zero.clone(), zero.clone(), zero);
        Self {
            position,
            motion,
            rebound,
            force,
            log_density: 0.0,
            energy: 0.0,
            inside: true,
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Outcome {
    Whole,
    Split,
    Irreversible,
    Divergent,
}

pub struct Integrator<'a> {
    pub model: &'a mut dyn Model,
    pub metric: Metric,
    /// The squared frequency of the swing whose energy the steps keep exactly.
    pub stiffness: f64,
    pub gradients: usize,
    normals: Vec<Pair>,
    spare: Option<State>,
}

impl<'a> Integrator<'a> {
    pub fn new(model: &'a mut dyn Model, metric: Metric, stiffness: f64) -> Self {
        let dimension = model.parameters().dimension();
        let normals = vec![Pair::new(dimension); MAX_MIRRORS];
        Self {
            model,
            metric,
            stiffness,
            gradients: 0,
            normals,
            spare: None,
        }
    }

    /// Computes the density and force at the state's position.
    #[inline(always)]
    pub fn evaluate(&mut self, state: &mut State) {
        self.gradients += 1;
        state.log_density = self.model.log_density(&state.position);
        self.model.gradient(&mut state.force.momentum);
        self.metric
            .velocity(&state.force.momentum, &mut state.force.velocity);
    }

    pub fn draw_motion(&self, rng: &mut Stream, state: &mut State) {
        vectorised(
            #[inline(always)]
            || {
                let Pair { momentum, velocity } = &mut state.motion;
                self.metric.draw_momentum(rng, momentum, velocity);
                self.metric.velocity(momentum, velocity);
                state.energy = 0.5 * dot(momentum, velocity) - state.log_density;
            },
        );
    }

    /// One step of a trajectory, backwards if `size` is negative.
    pub fn advance(&mut self, from: &State, size: f64, to: &mut State) -> Outcome {
        let Some(halvings) = (0..=MAX_HALVINGS).find(|&h| self.leapfrog(from, size, h, to)) else {
            return Outcome::Divergent;
        };
        if halvings > 0 {
            let mut back = self.spare.take().unwrap_or_else(|| to.clone());
            let coarser = (0..halvings).any(|h| self.leapfrog(to, -size, h, &mut back));
            self.spare = Some(back);
            if coarser {
                return Outcome::Irreversible;
            }
            self.model.log_density(&to.position);
        }
        to.inside = self.model.breaches().is_empty();
        if !to.inside {
            vectorised(
                #[inline(always)]
                || self.mirror(to),
            );
        }
        if halvings == 0 {
            Outcome::Whole
        } else {
            Outcome::Split
        }
    }

    /// Covers `size` in 2^halvings parts, and says whether the energy held.
    pub fn leapfrog(&mut self, from: &State, size: f64, halvings: u32, to: &mut State) -> bool {
        let parts = 1u32 << halvings;
        let part = size / f64::from(parts);
        // These are tan(angle / 2) and sin(angle), for a step that turns the swing by that angle.
        let half = 0.5 * part;
        let part = part / (1.0 + self.stiffness * half * half);
        to.inside = true;
        vectorised(
            #[inline(always)]
            || {
                set_sum(
                    &mut to.motion.momentum,
                    &from.motion.momentum,
                    half,
                    &from.force.momentum,
                );
                set_sum(
                    &mut to.motion.velocity,
                    &from.motion.velocity,
                    half,
                    &from.force.velocity,
                );
                if !from.inside {
                    to.motion.add(1.0, &from.rebound);
                }
                set_sum(&mut to.position, &from.position, part, &to.motion.velocity);
                for done in 1..=parts {
                    self.evaluate(to);
                    if !to.log_density.is_finite() {
                        return false;
                    }
                    to.motion
                        .add(if done == parts { half } else { 2.0 * half }, &to.force);
                    if done < parts {
                        add_scaled(&mut to.position, part, &to.motion.velocity);
                    }
                }
                to.energy = 0.5 * to.motion.inner(&to.motion) - to.log_density;
                (to.energy - from.energy).abs() <= TOLERANCE
            },
        )
    }

    /// Reverses the motion across every breached wall at once.
    #[inline(always)]
    fn mirror(&mut self, state: &mut State) {
        state.rebound.momentum.fill(0.0);
        state.rebound.velocity.fill(0.0);
        let mut lengths = [0.0; MAX_MIRRORS];
        let mut kept = 0;
        for breach in 0..self.model.breaches().len().min(MAX_MIRRORS) {
            let (earlier, rest) = self.normals.split_at_mut(kept);
            let normal = &mut rest[0];
            let wall = self.model.breaches()[breach];
            self.model.wall_normal(wall, &mut normal.momentum);
            self.metric.velocity(&normal.momentum, &mut normal.velocity);
            let whole = normal.inner(normal);
            for (other, length) in earlier.iter().zip(lengths) {
                normal.add(-normal.inner(other) / length, other);
            }
            let length = normal.inner(normal);
            if length > 1e-9 * whole {
                let across = normal.inner(&state.motion) / length;
                state.motion.add(-across, normal);
                state.rebound.add(-across, normal);
                lengths[kept] = length;
                kept += 1;
            }
        }
    }
}
