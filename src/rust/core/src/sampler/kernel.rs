//! What a chain needs of a way of moving.

use super::Model;
use crate::random::Stream;

/// What one kept iteration reports of itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Transition {
    pub log_density: f64,
    pub acceptance: f64,
    pub step_size: f64,
    pub depth: usize,
    pub gradients: usize,
    pub divergent: usize,
    pub energy: f64,
}

pub(super) trait Kernel {
    /// Makes one transition and leaves the model evaluated at the new position,
    /// unless `warming`.
    fn transition(&mut self, rng: &mut Stream, warming: bool) -> Transition;
    fn model(&self) -> &dyn Model;
}
