//! A life cycle and its yearly step, shared by fitting, simulation and projection.

mod cycle;
mod expression;
mod shape;
mod step;

pub use cycle::{Density, Flow, LifeCycle, Timing, MAX_STAGES};
pub use expression::{Operation, Operator, Window};
pub(crate) use shape::with_shape;
pub use shape::{Shape, Small, Sparse};
pub use step::{step, Chance, Expected};
