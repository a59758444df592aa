//! Ways to walk a life cycle's flows. With few stages the compiler unrolls the
//! walk and keeps the population in registers; otherwise it follows the lists.

use super::{Flow, LifeCycle, MAX_STAGES};
use crate::math::Number;

/// Each walk calls `visit(to, from, node)`.
pub trait Shape {
    /// Stack room for one number per stage; it may be longer than `stages`.
    type Vector<N: Number>: AsMut<[N]>;

    fn stages(&self) -> usize;
    fn zeros<N: Number>(&self) -> Self::Vector<N>;
    fn survival(&self, visit: impl FnMut(usize, usize, usize));
    fn births(&self, visit: impl FnMut(usize, usize, usize));
    fn recruitment(&self, visit: impl FnMut(usize, usize, usize));
}

type Grid<const S: usize> = [[Option<u32>; S]; S];

pub struct Small<const S: usize> {
    survival: Grid<S>,
    births: Grid<S>,
    recruitment: Option<Grid<S>>,
}

impl<const S: usize> Small<S> {
    #[inline(always)]
    pub fn new(cycle: &LifeCycle) -> Self {
        let grid = |flows: &[Flow]| {
            let mut grid = [[None; S]; S];
            for flow in flows {
                grid[flow.to][flow.from] = Some(flow.node as u32);
            }
            grid
        };
        let recruitment = (!cycle.recruitment.is_empty()).then(|| grid(&cycle.recruitment));
        Self {
            survival: grid(&cycle.survival),
            births: grid(&cycle.births),
            recruitment,
        }
    }

    #[inline(always)]
    fn walk(grid: &Grid<S>, mut visit: impl FnMut(usize, usize, usize)) {
        for (to, row) in grid.iter().enumerate() {
            for (from, node) in row.iter().enumerate() {
                if let Some(node) = *node {
                    visit(to, from, node as usize);
                }
            }
        }
    }
}

impl<const S: usize> Shape for Small<S> {
    type Vector<N: Number> = [N; S];

    #[inline(always)]
    fn stages(&self) -> usize {
        S
    }

    #[inline(always)]
    fn zeros<N: Number>(&self) -> [N; S] {
        [N::splat(0.0); S]
    }

    #[inline(always)]
    fn survival(&self, visit: impl FnMut(usize, usize, usize)) {
        Self::walk(&self.survival, visit);
    }

    #[inline(always)]
    fn births(&self, visit: impl FnMut(usize, usize, usize)) {
        Self::walk(&self.births, visit);
    }

    #[inline(always)]
    fn recruitment(&self, visit: impl FnMut(usize, usize, usize)) {
        if let Some(grid) = &self.recruitment {
            Self::walk(grid, visit);
        }
    }
}

pub struct Sparse<'a>(pub &'a LifeCycle);

#[inline(always)]
fn follow(flows: &[Flow], mut visit: impl FnMut(usize, usize, usize)) {
    for flow in flows {
        visit(flow.to, flow.from, flow.node);
    }
}

impl Shape for Sparse<'_> {
    type Vector<N: Number> = [N; MAX_STAGES];

    #[inline(always)]
    fn stages(&self) -> usize {
        self.0.stages
    }

    #[inline(always)]
    fn zeros<N: Number>(&self) -> [N; MAX_STAGES] {
        [N::splat(0.0); MAX_STAGES]
    }

    #[inline(always)]
    fn survival(&self, visit: impl FnMut(usize, usize, usize)) {
        follow(&self.0.survival, visit);
    }

    #[inline(always)]
    fn births(&self, visit: impl FnMut(usize, usize, usize)) {
        follow(&self.0.births, visit);
    }

    #[inline(always)]
    fn recruitment(&self, visit: impl FnMut(usize, usize, usize)) {
        follow(&self.0.recruitment, visit);
    }
}

/// Evaluates `$body` with `$shape` bound to the best shape for `$cycle`.
macro_rules! with_shape {
    ($cycle:expr, $shape:ident => $body:expr) => {
        with_shape!($cycle, $shape => $body; 1, 2, 3)
    };
    ($cycle:expr, $shape:ident => $body:expr; $($stages:literal),*) => {
        match $cycle.stages {
            $($stages => {
                let $shape = &$crate::population::Small::<$stages>::new($cycle);
                $body
            })*
            _ => {
                let $shape = &$crate::population::Sparse($cycle);
                $body
            }
        }
    };
}
pub(crate) use with_shape;
