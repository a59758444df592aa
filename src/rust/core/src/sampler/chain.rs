//! One chain: its warm-up, and stretches of draws.

use super::kernel::{Kernel, Transition};
use super::metropolis::Metropolis;
use super::nuts::{Nuts, Paused};
use super::start::feasible_draw;
use super::team;
use super::{Control, Method, Model};
use crate::random::{self, Stream};
use crate::{Monitor, Result};

/// A chain's part of each column that is kept, with the place of its number in a record.
pub type Share<'a> = Vec<(usize, &'a mut [f64])>;

enum Tuning {
    Nuts(Box<Paused>),
    Metropolis(Box<Metropolis>),
}

pub struct Chain<M> {
    model: M,
    /// None until warm-up is over.
    tuning: Option<Tuning>,
    pub log: Log,
}

/// What a chain has done so far.
pub struct Log {
    rng: Stream,
    pub warmup_gradients: usize,
    pub warmup_iterations: usize,
    /// One for each kept draw.
    pub transitions: Vec<Transition>,
    /// The transitions since the last kept draw, and how many they are.
    pending: (Transition, usize),
    energies: Energies,
}

impl<M: Model + Clone + Send + Sync> Chain<M> {
    pub fn new(model: M, seed: u32, index: usize) -> Self {
        let log = Log {
            rng: random::stream(seed, index),
            warmup_gradients: 0,
            warmup_iterations: 0,
            transitions: Vec::new(),
            pending: Default::default(),
            energies: Energies::default(),
        };
        Self {
            model,
            tuning: None,
            log,
        }
    }

    /// Warms these chains up together, for NUTS.
    pub fn warm_up(chains: &mut [Self], control: &Control, monitor: &Monitor) -> Result<()> {
        let streams = chains.iter().map(|chain| chain.log.rng.clone()).collect();
        let team = team::warm_up(&chains[0].model, streams, control, monitor)?;
        for (Self { model, tuning, log }, mut member) in chains.iter_mut().zip(team) {
            *tuning = Some(Tuning::Nuts(Box::new(member.take_sampler())));
            (log.warmup_gradients, log.warmup_iterations) = (member.gradients, member.iterations);
            (*model, log.rng) = (member.model, member.rng);
        }
        Ok(())
    }

    /// Samples until `share` is full. A chain that is not yet tuned is one of Metropolis.
    pub fn fill(&mut self, control: &Control, mut share: Share, monitor: &Monitor) -> Result<()> {
        let Self { model, tuning, log } = self;
        if control.sampler == Method::Prior {
            let (mut position, mut row) = (vec![0.0; model.parameters().dimension()], Vec::new());
            while log.transitions.len() < control.draws {
                feasible_draw(model, &mut log.rng, &mut position, monitor)?;
                log.keep(model, &mut row, &mut share);
            }
            return Ok(());
        }
        let ready = match tuning.take() {
            Some(ready) => ready,
            None => {
                log.warmup_iterations = control.warmup;
                let walk = Metropolis::warmed(model, &mut log.rng, control, monitor)?;
                Tuning::Metropolis(Box::new(walk))
            }
        };
        let sample = |kernel: &mut dyn Kernel| log.run(kernel, control, share, monitor);
        *tuning = Some(ready.with_kernel(model, monitor, sample)?);
        Ok(())
    }
}

impl Tuning {
    fn with_kernel<M: Model>(
        self,
        model: &mut M,
        monitor: &Monitor,
        work: impl FnOnce(&mut dyn Kernel) -> Result<()>,
    ) -> Result<Self> {
        Ok(match self {
            Self::Nuts(paused) => {
                let mut nuts = Nuts::resume(model, *paused, monitor);
                work(&mut nuts)?;
                Self::Nuts(Box::new(nuts.pause()))
            }
            Self::Metropolis(mut walk) => {
                work(&mut (&mut *walk, model))?;
                Self::Metropolis(walk)
            }
        })
    }
}

impl Log {
    pub fn bfmi(&self) -> f64 {
        self.energies.jumps / self.energies.scatter
    }

    fn keep(&mut self, model: &dyn Model, row: &mut Vec<f64>, share: &mut Share) {
        row.clear();
        model.record(row);
        for (index, column) in share {
            column[self.transitions.len()] = row[*index];
        }
        self.transitions.push(std::mem::take(&mut self.pending).0);
    }

    fn run(
        &mut self,
        kernel: &mut dyn Kernel,
        control: &Control,
        mut share: Share,
        monitor: &Monitor,
    ) -> Result<()> {
        let mut row = Vec::new();
        while self.transitions.len() < control.draws {
            while self.pending.1 < control.thin {
                monitor.advance(1)?;
                let next = kernel.transition(&mut self.rng);
                self.energies.add(next.energy);
                self.pending = (self.pending.0.then(next), self.pending.1 + 1);
            }
            self.keep(kernel.model(), &mut row, &mut share);
        }
        monitor.check()
    }

    /// Leaves what would have been kept had `thin` been `factor` times as large.
    pub fn thin_out(&mut self, thin: usize, factor: usize, share: &mut Share) {
        let join = |run: &[Transition]| {
            run.iter()
                .copied()
                .fold(Transition::default(), Transition::then)
        };
        let runs = self.transitions.chunks_exact(factor);
        self.pending = (join(runs.remainder()), runs.remainder().len() * thin);
        self.transitions = runs.map(join).collect();
        for (_, column) in share {
            for draw in 0..self.transitions.len() {
                column[draw] = column[(draw + 1) * factor - 1];
            }
        }
    }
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
