//! Running chains in parallel, and going on with them when they prove too short.

use super::chain::{Chain, Share};
use super::kernel::Transition;
use super::team::{for_each, TEAM};
use super::{Control, Method, Model};
use crate::error::{require, table_size};
use crate::{Monitor, Result};
use rayon::prelude::*;

/// Where one recorded number goes, chain after chain; `None` to drop it.
pub type Column<'a> = Option<&'a mut [f64]>;

/// What the chains report besides their draws.
#[derive(Default)]
pub struct Run {
    pub transitions: Vec<Transition>,
    pub warmup_gradients: usize,
    /// The iterations of the longest warm-up.
    pub warmup: usize,
    /// Each chain's E-BFMI, over all transitions: thinning would hide a slow energy.
    pub bfmi: Vec<f64>,
}

/// Chains of some model. The draws go straight into the caller's columns, so they are held only once.
pub trait Sampler: Send {
    /// The first call warms up and fills `columns`. Later calls make the chains `factor` times
    /// as long, and leave in the same columns just what a run thinned that much more would have.
    fn run(&mut self, factor: usize, columns: Vec<Column>, monitor: &Monitor) -> Result<Run>;
}

/// Each chain has its own stream and its own copy of the model.
pub struct Chains<M> {
    chains: Vec<Chain<M>>,
    control: Control,
    width: usize,
}

impl<M: Model + Clone + Send + Sync> Chains<M> {
    pub fn new(model: &M, control: &Control) -> Result<Self> {
        control.validate()?;
        let free = model.parameters().dimension() > 0 || control.sampler == Method::Prior;
        require(
            free,
            "every parameter is fixed, so there is nothing to estimate",
        )?;
        // The transitions, and the warm-up windows with their gradients.
        table_size(&[control.chains * control.draws, 24])?;
        let kept = control.warmup.min(2_500) * control.chains.min(TEAM);
        table_size(&[kept, model.parameters().dimension(), 4])?;
        let mut row = Vec::new();
        model.record(&mut row);
        // The copies of the model.
        table_size(&[control.chains, row.len(), 20])?;
        let chain = |index| Chain::new(model.clone(), control.seed, index);
        Ok(Self {
            chains: (0..control.chains).map(chain).collect(),
            control: control.clone(),
            width: row.len(),
        })
    }
}

impl<M: Model + Clone + Send + Sync> Sampler for Chains<M> {
    fn run(&mut self, factor: usize, columns: Vec<Column>, monitor: &Monitor) -> Result<Run> {
        let (thin, control) = (self.control.thin, &mut self.control);
        control.thin = thin.saturating_mul(factor);
        control.validate()?;
        let size = control.chains * control.draws;
        let fits = columns.len() == self.width && columns.iter().flatten().all(|c| c.len() == size);
        require(fits, "the room for the draws has the wrong shape")?;
        let mut shares: Vec<Share> = (0..control.chains).map(|_| Vec::new()).collect();
        for (index, column) in columns.into_iter().enumerate() {
            let parts = column.into_iter().flat_map(|c| c.chunks_mut(control.draws));
            for (share, part) in shares.iter_mut().zip(parts) {
                share.push((index, part));
            }
        }
        let done = self.chains[0].log.transitions.len() * thin;
        let warmup = if done == 0 { control.warmup } else { 0 };
        monitor.expect(control.chains * (warmup + control.draws * control.thin - done));
        if done == 0 && control.sampler == Method::Nuts {
            for team in self.chains.chunks_mut(TEAM) {
                Chain::warm_up(team, control, monitor)?;
            }
        }
        let run = |(chain, mut share): (&mut Chain<M>, Share)| {
            chain.log.thin_out(thin, factor, &mut share);
            chain.fill(control, share, monitor)
        };
        for_each(self.chains.par_iter_mut().zip(shares), run)?;
        let mut all = Run::default();
        for Chain { log, .. } in &self.chains {
            all.transitions.extend(&log.transitions);
            all.warmup_gradients += log.warmup_gradients;
            all.warmup = all.warmup.max(log.warmup_iterations);
            all.bfmi.push(log.bfmi());
        }
        Ok(all)
    }
}
