//! The No-U-Turn sampler, with multinomial choice among a trajectory's states.

mod tuning;

use super::control::Control;
use super::integrator::{Integrator, Outcome, State};
use super::kernel::{Kernel, Transition};
use super::metric::Metric;
use super::warmup::StepSize;
use super::Model;
use crate::math::vector::{dot, set_sum};
use crate::math::vectorised;
use crate::random::{self, Stream};
use crate::Monitor;
use std::rc::Rc;

/// A trajectory whose energy drifts this far has diverged.
const DIVERGENCE: f64 = 500.0;
/// Until the metric knows something, long trajectories are wasted.
const EARLY_DEPTH: usize = 7;
/// This share of trajectories take steps of half the size, which frees a chain from a sharp place.
const CAREFUL: f64 = 0.25;
/// A chain that has spent its budget only fills its draws, and reports each trajectory that it
/// cuts short as having hit the limit.
const HURRIED_DEPTH: usize = 4;

/// A run of states, from `first` to `last` in the order in which it was built.
struct Tree {
    first: Rc<State>,
    last: Rc<State>,
    draw: Rc<State>,
    weight: f64,
}

/// One trajectory's running totals.
#[derive(Default)]
struct Tally {
    energy: f64,
    steps: usize,
    inside: usize,
    acceptance: f64,
    divergent: bool,
}

pub struct Nuts<'a> {
    integrator: Integrator<'a>,
    monitor: &'a Monitor,
    current: State,
    pool: Vec<Rc<State>>,
    span: Vec<f64>,
    step_size: StepSize,
    max_depth: usize,
    allowance: f64,
    tally: Tally,
}

/// All that the sampler carries from one transition to the next.
pub struct Paused {
    pub current: State,
    pub metric: Metric,
    stiffness: f64,
    pub step_size: StepSize,
    max_depth: usize,
    /// The gradients that the chain may still take.
    allowance: f64,
}

impl Paused {
    pub fn new(model: &mut dyn Model, mut start: Vec<f64>, control: &Control) -> Self {
        if control.warmup > 0 && model.begin_warmup(&mut start) {
            model.log_density(&start);
        }
        let mut gradient = vec![0.0; start.len()];
        model.gradient(&mut gradient);
        let spreads = model.parameters().spreads();
        let scales = spreads
            .iter()
            .zip(&gradient)
            .map(|(s, g)| s / (1.0 + (s * g).abs()).sqrt());
        let mut integrator = Integrator::new(model, Metric::diagonal(scales), 0.0);
        let mut current = State::at(start);
        integrator.evaluate(&mut current);
        Self {
            current,
            metric: integrator.metric,
            stiffness: 0.0,
            step_size: StepSize::new(control.adapt_delta),
            allowance: control.budget / control.chains as f64,
            max_depth: control.max_treedepth,
        }
    }
}

impl<'a> Nuts<'a> {
    pub fn resume(model: &'a mut dyn Model, paused: Paused, monitor: &'a Monitor) -> Self {
        Self {
            integrator: Integrator::new(model, paused.metric, paused.stiffness),
            monitor,
            span: paused.current.position.clone(),
            current: paused.current,
            pool: Vec::new(),
            step_size: paused.step_size,
            max_depth: paused.max_depth,
            allowance: paused.allowance,
            tally: Tally::default(),
        }
    }

    pub fn pause(self) -> Paused {
        Paused {
            current: self.current,
            metric: self.integrator.metric,
            stiffness: self.integrator.stiffness,
            step_size: self.step_size,
            max_depth: self.max_depth,
            allowance: self.allowance,
        }
    }

    /// A state that no tree holds any longer. It goes back to the pool once filled.
    fn unused_state(&mut self) -> Rc<State> {
        match self
            .pool
            .iter()
            .rposition(|state| Rc::strong_count(state) == 1)
        {
            Some(free) => self.pool.swap_remove(free),
            None => Rc::new(self.current.clone()),
        }
    }

    fn leaf(&mut self, from: &State, size: f64) -> Option<Tree> {
        let mut state = self.unused_state();
        let outcome = self
            .integrator
            .advance(from, size, Rc::make_mut(&mut state));
        self.pool.push(state.clone());
        let tally = &mut self.tally;
        tally.steps += 1;
        let gain = tally.energy - state.energy;
        if outcome == Outcome::Irreversible {
            // Trajectories cut short make chains stick, so this one counts against the step size.
            tally.acceptance = 0.0;
            return None;
        }
        if outcome == Outcome::Divergent || gain.abs() > DIVERGENCE {
            tally.divergent = true;
            return None;
        }
        let weight = gain.exp();
        if outcome == Outcome::Whole {
            tally.acceptance += weight.min(1.0);
        }
        tally.inside += usize::from(state.inside);
        let weight = if state.inside { weight } else { 0.0 };
        Some(Tree {
            first: state.clone(),
            last: state.clone(),
            draw: state,
            weight,
        })
    }

    /// 2^depth further states, unless they turn back on themselves or fail.
    fn build(&mut self, from: &State, depth: usize, size: f64, rng: &mut Stream) -> Option<Tree> {
        if depth == 0 {
            return self.leaf(from, size);
        }
        self.monitor.check().ok()?;
        let near = self.build(from, depth - 1, size, rng)?;
        let far = self.build(&near.last, depth - 1, size, rng)?;
        if self.turns(&near, &far, size) {
            return None;
        }
        let weight = near.weight + far.weight;
        let draw = if random::uniform(rng) * weight < far.weight {
            far.draw
        } else {
            near.draw
        };
        Some(Tree {
            first: near.first,
            last: far.last,
            draw,
            weight,
        })
    }

    /// Tests the joined trees, and each with one state of the other, which
    /// catches a turn that falls at the seam.
    fn turns(&mut self, near: &Tree, far: &Tree, size: f64) -> bool {
        let spans = [
            (&near.first, &far.last),
            (&near.first, &far.first),
            (&near.last, &far.last),
        ];
        let tests = if Rc::ptr_eq(&far.first, &far.last) {
            1
        } else {
            3
        };
        let span = &mut self.span;
        vectorised(
            #[inline(always)]
            || {
                for (from, to) in &spans[..tests] {
                    set_sum(span, &to.position, -1.0, &from.position);
                    let spent = |end: &State| dot(span, &end.motion.momentum) * size < 0.0;
                    if spent(from) || spent(to) {
                        return true;
                    }
                }
                false
            },
        )
    }

    /// Moves `current` along one trajectory and returns the tree's depth.
    fn trajectory(&mut self, rng: &mut Stream, max_depth: usize) -> usize {
        self.integrator.draw_motion(rng, &mut self.current);
        self.tally = Tally {
            energy: self.current.energy,
            ..Tally::default()
        };
        let mut start = self.unused_state();
        std::mem::swap(Rc::make_mut(&mut start), &mut self.current);
        self.pool.push(start.clone());
        let mut tree = Tree {
            first: start.clone(),
            last: start.clone(),
            draw: start,
            weight: 1.0,
        };
        let careful = random::uniform(rng) < CAREFUL;
        let (mut size, mut depth) = (
            self.step_size.current() * if careful { 0.5 } else { 1.0 },
            0,
        );
        while depth < max_depth {
            if random::uniform(rng) < 0.5 {
                size = -size;
                std::mem::swap(&mut tree.first, &mut tree.last);
            }
            let Some(far) = self.build(&tree.last.clone(), depth, size, rng) else {
                break;
            };
            depth += 1;
            let turned = self.turns(&tree, &far, size);
            if random::uniform(rng) * tree.weight < far.weight {
                tree.draw = far.draw;
            }
            tree.weight += far.weight;
            tree.last = far.last;
            if turned {
                break;
            }
        }
        let Tree {
            mut draw,
            first,
            last,
            ..
        } = tree;
        drop((first, last));
        self.pool.retain(|state| !Rc::ptr_eq(state, &draw));
        std::mem::swap(Rc::make_mut(&mut draw), &mut self.current);
        self.pool.push(draw);
        depth
    }

    fn iterate(&mut self, rng: &mut Stream, limit: usize) -> Transition {
        let hurried = self.allowance <= 0.0;
        let limit = if hurried {
            limit.min(HURRIED_DEPTH)
        } else {
            limit
        };
        let (step_size, depth) = (self.step_size.current(), self.trajectory(rng, limit));
        let Tally {
            steps,
            inside,
            acceptance,
            divergent,
            ..
        } = self.tally;
        // A trajectory that never came inside the walls counts against the step size.
        let acceptance = if inside == 0 {
            0.0
        } else {
            acceptance / steps as f64
        };
        let energy = self.current.energy;
        if self.integrator.model.has_discrete() {
            self.model();
            self.integrator
                .model
                .update_discrete(rng, &mut self.current.position);
            self.integrator.evaluate(&mut self.current);
        }
        self.allowance -= self.integrator.gradients as f64;
        Transition {
            log_density: self.current.log_density,
            acceptance,
            step_size,
            depth: if hurried && depth == limit {
                self.max_depth
            } else {
                depth
            },
            gradients: std::mem::take(&mut self.integrator.gradients),
            divergent: usize::from(divergent),
            energy,
        }
    }
}

impl Kernel for Nuts<'_> {
    fn transition(&mut self, rng: &mut Stream) -> Transition {
        self.iterate(rng, self.max_depth)
    }

    fn model(&mut self) -> &dyn Model {
        self.integrator.model.log_density(&self.current.position);
        self.integrator.model
    }
}
