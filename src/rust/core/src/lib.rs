//! The engine of lesliepva. It knows no R type, species or calendar year.
//!
//! Indices count from zero. A table of draws is flat and column-major, as R
//! keeps it: the draw changes fastest.

pub mod count;
pub mod demography;
mod error;
pub mod leslie;
pub mod logistic;
pub mod math;
mod monitor;
pub mod parameters;
pub mod population;
pub mod prior;
pub mod projection;
pub mod random;
pub mod resight;
pub mod sampler;
pub mod summary;
mod wall;

pub use error::{require_memory, Error, Result};
pub use monitor::Monitor;
pub use wall::Wall;
