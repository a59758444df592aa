//! Markov chain Monte Carlo for any [`Model`].

mod chain;
pub mod convergence;
mod integrator;
mod metric;
mod metropolis;
mod model;
mod nuts;
mod probe;
mod start;
mod warmup;

pub use chain::{sample, Control, Draws, Method, Transition};
pub use model::{Model, Wall};
pub use probe::{probe, Probe, Probed};
