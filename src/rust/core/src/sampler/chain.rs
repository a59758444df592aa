//! Running chains and collecting their draws.

use super::kernel::{Kernel, Transition};
use super::metropolis::Metropolis;
use super::nuts::Nuts;
use super::start::{feasible_draw, find_start};
use super::{Control, Method, Model};
use crate::error::{require, table_size};
use crate::random;
use crate::{Monitor, Result};
use rayon::prelude::*;

/// Where one recorded number goes, chain after chain; `None` to drop it.
pub type Column<'a> = Option<&'a mut [f64]>;

/// What the chains report besides their draws.
#[derive(Default)]
pub struct Run {
    pub transitions: Vec<Transition>,
    pub warmup_gradients: usize,
    /// Each chain's E-BFMI, over all transitions: thinning would hide a slow energy.
    pub bfmi: Vec<f64>,
}

/// Runs the chains in parallel, each on its own stream and its own copy of the model.
/// The draws go straight into the caller's `columns`, so they are held only once.
pub fn sample<M: Model + Clone + Sync>(
    model: &M,
    control: &Control,
    columns: Vec<Column>,
    monitor: &Monitor,
) -> Result<Run> {
    control.validate()?;
    let free = model.parameters().dimension() > 0 || control.sampler == Method::Prior;
    require(
        free,
        "every parameter is fixed, so there is nothing to estimate",
    )?;
    let mut row = Vec::new();
    model.record(&mut row);
    let size = control.chains * control.draws;
    let fits = columns.len() == row.len() && columns.iter().flatten().all(|c| c.len() == size);
    require(fits, "the room for the draws has the wrong shape")?;
    // The transitions, and the warm-up windows with their gradients.
    table_size(&[size, 24])?;
    table_size(&[control.warmup.min(2_500), model.parameters().dimension(), 8])?;
    let mut shares: Vec<Vec<_>> = (0..control.chains).map(|_| Vec::new()).collect();
    for (index, column) in columns.into_iter().enumerate() {
        let parts = column.into_iter().flat_map(|c| c.chunks_mut(control.draws));
        for (share, part) in shares.iter_mut().zip(parts) {
            share.push((index, part));
        }
    }
    monitor.expect(control.chains * (control.warmup + control.draws * control.thin));
    let run = |(chain, share)| run_chain(&mut model.clone(), control, chain, share, monitor);
    let chains = shares.into_par_iter().enumerate().with_max_len(1).map(run);
    let mut all = Run::default();
    // Every chain's result is collected so that the error reported is always the first chain's.
    for chain in chains.collect::<Vec<_>>() {
        let chain = chain?;
        all.transitions.extend(chain.transitions);
        all.warmup_gradients += chain.warmup_gradients;
        all.bfmi.extend(chain.bfmi);
    }
    Ok(all)
}

fn run_chain(
    model: &mut dyn Model,
    control: &Control,
    chain: usize,
    mut columns: Vec<(usize, &mut [f64])>,
    monitor: &Monitor,
) -> Result<Run> {
    let rng = &mut random::stream(control.seed, chain);
    let (mut out, mut row) = (Run::default(), Vec::new());
    let mut keep = |model: &dyn Model, draw: usize| {
        row.clear();
        model.record(&mut row);
        for (index, column) in &mut columns {
            column[draw] = row[*index];
        }
    };
    if control.sampler == Method::Prior {
        let mut position = vec![0.0; model.parameters().dimension()];
        for draw in 0..control.draws {
            feasible_draw(model, rng, &mut position, monitor)?;
            keep(model, draw);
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
    let mut energies = Energies::default();
    for draw in 0..control.draws {
        let mut kept = Transition::default();
        for _ in 0..control.thin {
            monitor.advance(1)?;
            let next = kernel.transition(rng, false);
            energies.add(next.energy);
            kept = Transition {
                depth: kept.depth.max(next.depth),
                gradients: kept.gradients + next.gradients,
                divergent: kept.divergent + next.divergent,
                ..next
            };
        }
        keep(kernel.model(), draw);
        out.transitions.push(kept);
    }
    out.bfmi.push(energies.jumps / energies.scatter);
    monitor.check()?;
    Ok(out)
}

/// Running sums of the energy's squared changes, and of its squared deviations.
#[derive(Default)]
struct Energies {
    count: f64,
    last: f64,
    mean: f64,
    jumps: f64,
    scatter: f64,
}

impl Energies {
    fn add(&mut self, energy: f64) {
        if self.count > 0.0 {
            self.jumps += (energy - self.last).powi(2);
        }
        self.count += 1.0;
        let gap = energy - self.mean;
        self.mean += gap / self.count;
        self.scatter += gap * (energy - self.mean);
        self.last = energy;
    }
}
