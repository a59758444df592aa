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

impl Transition {
    /// This and the next, as one.
    pub fn then(self, next: Self) -> Self {
        Self {
            depth: self.depth.max(next.depth),
            gradients: self.gradients + next.gradients,
            divergent: self.divergent + next.divergent,
            ..next
        }
    }
}

pub(super) trait Kernel {
    fn transition(&mut self, rng: &mut Stream) -> Transition;
    /// The model, evaluated at the chain's position.
    fn model(&mut self) -> &dyn Model;
}
