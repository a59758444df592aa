//! Markov chain Monte Carlo for any [`Model`].

mod chain;
mod control;
pub mod convergence;
mod integrator;
mod kernel;
mod metric;
mod metropolis;
mod model;
mod nuts;
mod probe;
mod start;
mod warmup;

pub use chain::{sample, Column, Run};
pub use control::{Control, Method};
pub use kernel::Transition;
pub use model::Model;
pub use probe::{probe, Probe, Probed};
