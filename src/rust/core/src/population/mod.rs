//! A life cycle and its yearly step, shared by fitting, simulation and projection.

mod cycle;
mod expression;
mod regulation;
mod shape;
mod step;

pub use cycle::{Density, Flow, LifeCycle, Timing, MAX_STAGES};
pub use expression::{Operation, Operator, Window};
pub use regulation::{log_size, Curve, Pressure};
pub(crate) use shape::with_shape;
pub use shape::{Shape, Small, Sparse};
pub use step::{step, Chance, Expected};
