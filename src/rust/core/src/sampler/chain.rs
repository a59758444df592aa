//! Running chains and collecting their draws.

use super::metropolis::Metropolis;
use super::nuts::Nuts;
use super::start::{feasible_draw, find_start};
use super::Model;
use crate::error::{require, table_size};
use crate::random::{self, Stream};
use crate::{Monitor, Result};
use rayon::prelude::*;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Method {
    Nuts,
    Metropolis,
    /// Independent draws from the priors, inside the walls.
    Prior,
}

/// `warmup` counts transitions; each of the `draws` takes `thin` of them.
#[derive(Clone, Debug, Deserialize)]
pub struct Control {
    pub sampler: Method,
    pub chains: usize,
    pub warmup: usize,
    pub draws: usize,
    pub thin: usize,
    pub adapt_delta: f64,
    pub max_treedepth: usize,
    /// Coordinates in one Metropolis update.
    pub batch: usize,
    pub seed: u32,
}

impl Control {
    fn validate(&self) -> Result<()> {
        let counts = [
            self.chains,
            self.draws,
            self.thin,
            self.batch,
            self.max_treedepth,
        ];
        require(counts.iter().all(|&n| n > 0), "a sampler setting is zero")?;
        require(
            self.chains <= 1_000 && self.max_treedepth <= 20,
            "a sampler setting is too large",
        )?;
        require(
            self.adapt_delta > 0.0 && self.adapt_delta < 1.0,
            "adapt_delta is out of range",
        )?;
        table_size(&[self.warmup])?;
        table_size(&[self.draws, self.thin]).map(drop)
    }
}

/// What one kept iteration reports of itself.
#[derive(Clone, Copy, Debug, Default)]
pub struct Transition {
    pub log_density: f64,
    pub acceptance: f64,
    pub step_size: f64,
    pub depth: usize,
    pub gradients: usize,
    pub divergent: usize,
    pub energy: f64,
}

pub(super) trait Kernel {
    /// Makes one transition and leaves the model evaluated at the new position,
    /// unless `warming`.
    fn transition(&mut self, rng: &mut Stream, warming: bool) -> Transition;
    fn model(&self) -> &dyn Model;
}

#[derive(Default)]
pub struct Draws {
    /// Iterations by chains by recorded numbers.
    pub values: Vec<f64>,
    pub transitions: Vec<Transition>,
    pub warmup_gradients: usize,
}

/// Runs the chains in parallel, each on its own stream and its own copy of the model.
pub fn sample<M: Model + Clone + Sync>(
    model: &M,
    control: &Control,
    monitor: &Monitor,
) -> Result<Draws> {
    control.validate()?;
    let free = model.parameters().dimension() > 0 || control.sampler == Method::Prior;
    require(
        free,
        "every parameter is fixed, so there is nothing to estimate",
    )?;
    let mut row = Vec::new();
    model.record(&mut row);
    table_size(&[control.chains, control.draws, row.len().max(1)])?;
    monitor.expect(control.chains * (control.warmup + control.draws * control.thin));
    let run = |chain| run_chain(&mut model.clone(), control, chain, monitor);
    let chains = (0..control.chains).into_par_iter().with_max_len(1).map(run);
    // Every chain's result is collected so that the error reported is always the first chain's.
    let chains = chains
        .collect::<Vec<_>>()
        .into_iter()
        .collect::<Result<Vec<_>>>()?;
    Ok(merge(chains, row.len()))
}

fn run_chain(
    model: &mut dyn Model,
    control: &Control,
    chain: usize,
    monitor: &Monitor,
) -> Result<Draws> {
    let rng = &mut random::stream(control.seed, chain);
    let mut out = Draws::default();
    if control.sampler == Method::Prior {
        let mut position = vec![0.0; model.parameters().dimension()];
        for _ in 0..control.draws {
            feasible_draw(model, rng, &mut position, monitor)?;
            model.record(&mut out.values);
            out.transitions.push(Transition::default());
        }
        return Ok(out);
    }
    let start = find_start(model, rng, monitor)?;
    let mut kernel: Box<dyn Kernel> = match control.sampler {
        Method::Nuts => Box::new(Nuts::new(model, start, control, monitor)),
        _ => Box::new(Metropolis::new(model, start, control)),
    };
    for _ in 0..control.warmup {
        monitor.advance(1)?;
        out.warmup_gradients += kernel.transition(rng, true).gradients;
    }
    for _ in 0..control.draws {
        let mut kept = Transition::default();
        for _ in 0..control.thin {
            monitor.advance(1)?;
            let next = kernel.transition(rng, false);
            kept = Transition {
                depth: kept.depth.max(next.depth),
                gradients: kept.gradients + next.gradients,
                divergent: kept.divergent + next.divergent,
                ..next
            };
        }
        kernel.model().record(&mut out.values);
        out.transitions.push(kept);
    }
    monitor.check()?;
    Ok(out)
}

/// Joins chains, whose values lie draw after draw, into one column-major table.
fn merge(chains: Vec<Draws>, width: usize) -> Draws {
    const TILE: usize = 16;
    let total: usize = chains.iter().map(|chain| chain.transitions.len()).sum();
    let mut all = Draws {
        values: vec![0.0; total * width],
        ..Draws::default()
    };
    for chain in chains {
        for (tile, rows) in chain.values.chunks(TILE * width.max(1)).enumerate() {
            let first = all.transitions.len() + tile * TILE;
            for (column, out) in all.values.chunks_mut(total).enumerate() {
                for (out, row) in out[first..].iter_mut().zip(rows.chunks(width)) {
                    *out = row[column];
                }
            }
        }
        all.transitions.extend(chain.transitions);
        all.warmup_gradients += chain.warmup_gradients;
    }
    all
}
