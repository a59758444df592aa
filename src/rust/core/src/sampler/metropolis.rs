//! Adaptive random-walk Metropolis. It uses no gradient and simply refuses
//! proposals beyond a wall, so it is an independent check on NUTS.
//!
//! A sweep updates each batch of coordinates with its own step. As many moves
//! follow along differences between warm-up draws, which travel the ridges
//! that batches cannot. All tuning stops when warm-up ends.

use super::control::Control;
use super::kernel::{Kernel, Transition};
use super::start::find_start;
use super::Model;
use crate::random::{self, Stream};
use crate::{Monitor, Result};
use std::ops::Range;

const TARGET_ACCEPTANCE: f64 = 0.3;
/// Draws archived over warm-up; only the later half at any time is used.
const ARCHIVE: usize = 2_000;

pub struct Metropolis {
    position: Vec<f64>,
    proposal: Vec<f64>,
    log_density: f64,
    spreads: Vec<f64>,
    batches: Vec<Range<usize>>,
    /// One for each batch, then one for the moves along differences.
    log_steps: Vec<f64>,
    archive: Vec<Vec<f64>>,
    archive_every: usize,
    sweeps: usize,
}

impl Metropolis {
    /// Starts a chain and warms it up. It never leaves the walls.
    pub fn warmed(
        model: &mut dyn Model,
        rng: &mut Stream,
        control: &Control,
        monitor: &Monitor,
    ) -> Result<Self> {
        let start = find_start(model, rng, monitor)?;
        let mut walk = Self::new(model, start, control);
        for _ in 0..control.warmup {
            monitor.advance(1)?;
            walk.sweep(model, rng, true);
        }
        Ok(walk)
    }

    fn new(model: &mut dyn Model, start: Vec<f64>, control: &Control) -> Self {
        let cut = |block: Range<usize>| {
            let end = block.end;
            block
                .step_by(control.batch)
                .map(move |from| from..end.min(from + control.batch))
        };
        let batches: Vec<_> = model
            .parameters()
            .blocks()
            .into_iter()
            .flat_map(cut)
            .collect();
        Self {
            log_density: model.log_density(&start),
            spreads: model.parameters().spreads(),
            proposal: start.clone(),
            position: start,
            log_steps: vec![-1.5; batches.len() + 1],
            batches,
            archive: Vec::new(),
            archive_every: control.warmup.div_ceil(ARCHIVE).max(1),
            sweeps: 0,
        }
    }

    fn propose(&mut self, rng: &mut Stream, kind: usize) {
        self.proposal.copy_from_slice(&self.position);
        let step = self.log_steps[kind].exp();
        if let Some(batch) = self.batches.get(kind) {
            for i in batch.clone() {
                self.proposal[i] += step * self.spreads[i] * random::normal(rng);
            }
        } else {
            let recent = &self.archive[self.archive.len() / 2..];
            let mut pick = || &recent[random::index(rng, recent.len())];
            let (a, b) = (pick(), pick());
            for ((x, a), b) in self.proposal.iter_mut().zip(a).zip(b) {
                *x += step * (a - b);
            }
        }
    }

    fn update(
        &mut self,
        model: &mut dyn Model,
        rng: &mut Stream,
        kind: usize,
        warming: bool,
    ) -> bool {
        self.propose(rng, kind);
        let log_density = model.log_density(&self.proposal);
        let accepted = log_density.is_finite()
            && model.breaches().is_empty()
            && random::accept(rng, log_density - self.log_density);
        if accepted {
            std::mem::swap(&mut self.position, &mut self.proposal);
            self.log_density = log_density;
        }
        if warming {
            let gain = 0.5 / (self.sweeps as f64).sqrt();
            self.log_steps[kind] += gain * (f64::from(accepted) - TARGET_ACCEPTANCE);
        }
        accepted
    }

    fn sweep(&mut self, model: &mut dyn Model, rng: &mut Stream, warming: bool) -> Transition {
        self.sweeps += 1;
        let batches = self.batches.len();
        let moves = if self.archive.len() < 20 {
            batches
        } else {
            2 * batches
        };
        let accepted = (0..moves)
            .filter(|&i| self.update(model, rng, i.min(batches), warming))
            .count();
        model.log_density(&self.position);
        if model.has_discrete() {
            model.update_discrete(rng, &mut self.position);
            self.log_density = model.log_density(&self.position);
        }
        if warming && self.sweeps % self.archive_every == 0 {
            self.archive.push(self.position.clone());
        }
        let acceptance = accepted as f64 / moves as f64;
        Transition {
            log_density: self.log_density,
            acceptance,
            ..Transition::default()
        }
    }
}

impl<M: Model> Kernel for (&mut Metropolis, &mut M) {
    fn transition(&mut self, rng: &mut Stream) -> Transition {
        self.0.sweep(self.1, rng, false)
    }

    fn model(&mut self) -> &dyn Model {
        self.1
    }
}
