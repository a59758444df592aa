//! A model's density and gradient at given positions, for tests.

use super::control::{Control, Method};
use super::team::warm_up;
use super::Model;
use crate::error::require;
use crate::{random, Monitor, Result};
use serde::Deserialize;

#[derive(Deserialize)]
pub struct Probe {
    /// Chooses a feasible position and the discrete unknowns.
    pub seed: u32,
    /// Transitions of warm-up first, in which the model may retune its coordinates.
    pub warmup: usize,
    /// Used in place of that position, unless empty. There may be several, end to end.
    pub position: Vec<f64>,
}

/// The density is at every position, and the rest at the last.
pub struct Probed {
    pub position: Vec<f64>,
    pub log_density: Vec<f64>,
    pub gradient: Vec<f64>,
    /// The normal of each breached wall in turn.
    pub normals: Vec<f64>,
    pub recorded: Vec<f64>,
}

pub fn probe<M: Model + Clone + Send + Sync>(
    model: &mut M,
    probe: &Probe,
    monitor: &Monitor,
) -> Result<Probed> {
    let control = Control {
        sampler: Method::Nuts,
        chains: 1,
        warmup: probe.warmup,
        settle: false,
        draws: 1,
        thin: 1,
        adapt_delta: 0.8,
        max_treedepth: 10,
        batch: 1,
        seed: probe.seed,
        budget: f64::INFINITY,
    };
    let stream = random::stream(probe.seed, 0);
    let mut chain = warm_up(model, vec![stream], &control, monitor)?.remove(0);
    let mut position = chain.take_sampler().current.position;
    *model = chain.model;
    let width = position.len().max(1);
    require(
        probe.position.len() % width == 0,
        "the position has the wrong length",
    )?;
    let mut log_density = Vec::new();
    for given in probe.position.chunks_exact(width) {
        monitor.check()?;
        position.copy_from_slice(given);
        log_density.push(model.log_density(given));
    }
    if log_density.is_empty() {
        log_density.push(model.log_density(&position));
    }
    let mut gradient = position.clone();
    model.gradient(&mut gradient);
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
    })
}
