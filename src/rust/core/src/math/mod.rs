//! Numerical kernels.

mod dispatch;
mod elementary;
mod lanes;
pub mod special;
pub mod vector;

pub use dispatch::{instruction_set, vectorised};
pub use elementary::{exp, ln, logistic, logit};
pub use lanes::{Lanes, Number, LANES};
