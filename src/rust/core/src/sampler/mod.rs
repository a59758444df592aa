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
mod run;
mod start;
mod team;
mod warmup;

pub use control::{Control, Method};
pub use kernel::Transition;
pub use model::Model;
pub use probe::{probe, Probe, Probed};
pub use run::{Chains, Column, Run, Sampler};
