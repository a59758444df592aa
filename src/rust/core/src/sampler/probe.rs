//! A model's density and gradient at one position, for tests and benchmarks.

use super::control::{Control, Method};
use super::kernel::Kernel;
use super::nuts::{Nuts, Paused};
use super::start::find_start;
use super::Model;
use crate::error::require;
use crate::{random, Monitor, Result};
use serde::Deserialize;
use std::time::Instant;

#[derive(Deserialize)]
pub struct Probe {
    /// Chooses a feasible position and the discrete unknowns.
    pub seed: u32,
    /// Transitions of warm-up first, in which the model may retune its coordinates.
    pub warmup: usize,
    /// Used in place of that position, unless empty.
    pub position: Vec<f64>,
    /// How many gradients to time.
    pub repeats: usize,
}

pub struct Probed {
    pub position: Vec<f64>,
    pub log_density: f64,
    pub gradient: Vec<f64>,
    /// The normal of each breached wall in turn.
    pub normals: Vec<f64>,
    pub recorded: Vec<f64>,
    pub seconds_per_gradient: f64,
}

pub fn probe(model: &mut dyn Model, probe: &Probe, monitor: &Monitor) -> Result<Probed> {
    let rng = &mut random::stream(probe.seed, 0);
    let start = find_start(model, rng, monitor)?;
    let control = Control {
        sampler: Method::Nuts,
        chains: 1,
        warmup: probe.warmup,
        draws: 1,
        thin: 1,
        adapt_delta: 0.8,
        max_treedepth: 10,
        batch: 1,
        seed: probe.seed,
    };
    let paused = Paused::new(model, start, &control);
    let mut nuts = Nuts::resume(model, paused, monitor);
    for _ in 0..probe.warmup {
        monitor.check()?;
        nuts.transition(rng, true);
    }
    let mut position = nuts.pause().current.position;
    if !probe.position.is_empty() {
        require(
            probe.position.len() == position.len(),
            "the position has the wrong length",
        )?;
        position.clone_from(&probe.position);
    }
    let (mut gradient, mut log_density) = (position.clone(), 0.0);
    let (repeats, started) = (probe.repeats.max(1), Instant::now());
    for _ in 0..repeats {
        monitor.check()?;
        log_density = model.log_density(&position);
        model.gradient(&mut gradient);
    }
    let seconds_per_gradient = started.elapsed().as_secs_f64() / repeats as f64;
    let (mut normals, mut recorded, mut normal) = (Vec::new(), Vec::new(), position.clone());
    for breach in 0..model.breaches().len() {
        model.wall_normal(model.breaches()[breach], &mut normal);
        normals.extend(&normal);
    }
    model.record(&mut recorded);
    Ok(Probed {
        position,
        log_density,
        gradient,
        normals,
        recorded,
        seconds_per_gradient,
    })
}
