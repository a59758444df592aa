//! The posterior of a matrix population model: rates make a trajectory, which
//! surveys observe. Its gradient is one pass back over the years.

mod covariates;
mod feedback;
mod guide;
mod harvest;
mod initial;
mod model;
mod rates;
mod regulated;
mod series;
mod steering;
mod surveys;
mod trajectory;

pub use model::{Leslie, Spec};
pub use rates::Link;

/// Kinds of wall. A harvest wall's index is its group; a ceiling's is its
/// observation, counted through all series.
pub const HARVEST_WALL: usize = 0;
pub const CEILING_WALL: usize = 1;
