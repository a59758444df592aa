//! The yearly step.

use super::{LifeCycle, Shape, Timing};
use crate::math::Number;

/// Turns expectations into outcomes.
pub trait Chance<N> {
    fn arrivals(&mut self, expected: N) -> N;
    /// Announces the animals that the following calls of `survivors` share out.
    fn expose(&mut self, animals: &[N]);
    fn survivors(&mut self, stage: usize, animals: N, probability: N) -> N;
    /// Has the last word on the `next` population, before any harvest at the year's end.
    #[inline(always)]
    fn settle(&mut self, _node: impl Fn(usize) -> N, _exposed: &[N], _next: &mut [N]) {}
}

/// Every outcome is its expectation.
pub struct Expected;

impl<N: Number> Chance<N> for Expected {
    #[inline(always)]
    fn arrivals(&mut self, expected: N) -> N {
        expected
    }

    #[inline(always)]
    fn expose(&mut self, _: &[N]) {}

    #[inline(always)]
    fn survivors(&mut self, _: usize, animals: N, probability: N) -> N {
        animals * probability
    }
}

/// Moves `now` on one year into `next` and returns the density factor. `now` is
/// left as it stood when survival acted. `node` gives the year's numbers and
/// `harvest` removes animals from the vector that it is handed.
#[inline(always)]
pub fn step<N: Number, C: Chance<N>>(
    (cycle, shape): (&LifeCycle, &impl Shape),
    node: impl Fn(usize) -> N,
    strength: N,
    chance: &mut C,
    mut harvest: impl FnMut(&mut C, &mut [N]),
    now: &mut [N],
    next: &mut [N],
) -> N {
    let factor = cycle.density.factor(strength, N::total(now));
    next.fill(N::splat(0.0));
    if cycle.timing == Timing::Before {
        harvest(chance, now);
    }
    shape.births(
        #[inline(always)]
        |to, from, at| {
            next[to] += chance.arrivals(node(at) * now[from] * factor);
        },
    );
    if cycle.timing == Timing::Between {
        harvest(chance, now);
    }
    chance.expose(now);
    shape.survival(
        #[inline(always)]
        |to, from, at| {
            next[to] += chance.survivors(from, now[from], node(at));
        },
    );
    shape.recruitment(
        #[inline(always)]
        |to, _, at| next[to] += chance.arrivals(node(at)),
    );
    chance.settle(&node, now, next);
    if cycle.timing == Timing::After {
        harvest(chance, next);
    }
    factor
}
