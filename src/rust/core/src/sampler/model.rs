//! What a sampler needs of a model.

use crate::parameters::Parameters;
use crate::random::Stream;
use crate::Wall;

/// A log density on unbounded coordinates, perhaps cut by walls and perhaps
/// with discrete unknowns. Methods other than `log_density` and `draw_prior`
/// speak of the position that `log_density` saw last.
pub trait Model {
    fn parameters(&self) -> &Parameters;

    /// The log density up to a constant, continued smoothly beyond any walls.
    fn log_density(&mut self, position: &[f64]) -> f64;

    fn gradient(&mut self, out: &mut [f64]);

    /// The walls that the position is beyond.
    fn breaches(&self) -> &[Wall] {
        &[]
    }

    /// The gradient of the function whose zero is this wall.
    fn wall_normal(&mut self, _wall: Wall, _out: &mut [f64]) {}

    fn has_discrete(&self) -> bool {
        false
    }

    /// Updates the discrete unknowns from a position inside the walls. The density and gradient
    /// must then be computed again, at `position`, which the model may have restated.
    fn update_discrete(&mut self, _rng: &mut Stream, _position: &mut [f64]) {}

    /// Lets the model choose its first coordinates. If it does, it moves `position`
    /// to a start in them and returns `true`.
    fn begin_warmup(&mut self, _position: &mut [f64]) -> bool {
        false
    }

    /// Marks the position as one of the next `retune`'s draws.
    fn note_draw(&mut self) {}

    /// Lets some chains' models choose better coordinates during warm-up, the same for all. If
    /// they do, each one's noted draws are restated in them, and this returns `true`.
    fn retune(_chains: &mut [(&mut Self, &mut [f64])]) -> bool
    where
        Self: Sized,
    {
        false
    }

    /// Draws a position, and any discrete unknowns, from the priors.
    fn draw_prior(&mut self, rng: &mut Stream, position: &mut [f64]) {
        self.parameters().draw(rng, position);
    }

    /// Appends the numbers to keep from a draw, always equally many.
    fn record(&self, out: &mut Vec<f64>) {
        out.extend(&self.parameters().values);
    }
}
