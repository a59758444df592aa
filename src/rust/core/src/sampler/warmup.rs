//! The schedule of warm-up, and the tuning of the step size.

use crate::math::vector::{add_scaled, moments};

/// Where the windows end, as shares of the longest warm-up. The rest tunes the step size alone.
const WINDOW_ENDS: [f64; 8] = [0.01, 0.025, 0.05, 0.09, 0.15, 0.26, 0.46, 0.86];
const SHORTEST_WINDOW: usize = 10;
/// Iterations that the step size needs after the metric's last change.
const SETTLING: usize = 20;
/// Chains learn alone for this long at least, since their starts may be far apart.
const ALONE: usize = 50;
/// Once the tuning has settled: the draws, over all chains, for the last metric and the step size.
const LAST_DRAWS: [usize; 2] = [400, 200];
/// The draws that a window needs before it can be called settled, and the effective ones.
const ENOUGH: (usize, f64) = (200, 25.0);
/// Longer steps would still keep a normal target's energy, but step over its turning points.
const LARGEST_STEP: f64 = 1.3;

/// The draws that one stretch kept, end to end, and the gradients that it took.
#[derive(Default)]
pub struct Window {
    pub draws: Vec<f64>,
    pub gradients: Vec<f64>,
    pub spent: usize,
}

impl Window {
    /// Joins windows, each about its own mean, so that a stray chain does not stretch the metric.
    pub fn pool(windows: impl Iterator<Item = Self>, dimension: usize) -> Self {
        let mut all = Self::default();
        for own in windows {
            for (from, to) in [
                (own.draws, &mut all.draws),
                (own.gradients, &mut all.gradients),
            ] {
                let mean = mean_of(&from, dimension);
                to.extend(from.iter().zip(mean.iter().cycle()).map(|(x, m)| x - m));
            }
        }
        all
    }
}

fn mean_of(draws: &[f64], dimension: usize) -> Vec<f64> {
    let (mut mean, weight) = (vec![0.0; dimension], dimension as f64 / draws.len() as f64);
    for draw in draws.chunks_exact(dimension) {
        add_scaled(&mut mean, weight, draw);
    }
    mean
}

/// Whether the chains have crossed the posterior often enough to have learnt its shape. Every
/// coordinate's effective draws are judged by how far the means of eight or so batches scatter.
pub fn has_settled(windows: &[&Window], dimension: usize) -> bool {
    let each = windows[0].draws.len() / dimension;
    let batch = each / 8usize.div_ceil(windows.len()) * dimension;
    if each * windows.len() < ENOUGH.0 {
        return false;
    }
    let batches = windows.iter().flat_map(|own| own.draws.chunks_exact(batch));
    let means: Vec<_> = batches.map(|draws| mean_of(draws, dimension)).collect();
    (0..dimension).all(|i| {
        let column = |own: &&Window| own.draws[i..].iter().step_by(dimension).copied().collect();
        let draws = windows.iter().map(column).collect::<Vec<Vec<_>>>().concat();
        let between = moments(&means.iter().map(|mean| mean[i]).collect::<Vec<_>>()).1;
        means.len() as f64 * moments(&draws).1 >= ENOUGH.1 * between
    })
}

/// What is learnt from a stretch, besides all that comes later in this list. The coordinates are
/// settled before the last metric, so that it is learnt from exact gradients.
#[derive(Clone, Copy, PartialEq)]
pub enum Lesson {
    Coordinates,
    Metric,
    StepSize,
}

#[derive(Clone, Copy)]
pub struct Stretch {
    pub length: usize,
    /// A long warm-up keeps only one draw in so many, to bound the memory.
    pub every: usize,
    pub early: bool,
    /// Whether the chains learn from it together.
    pub pooled: bool,
    pub lesson: Lesson,
}

pub struct Schedule {
    length: usize,
    chains: usize,
    done: usize,
    /// Where the stretches still to come end, the next one last.
    ends: Vec<usize>,
}

impl Schedule {
    pub fn new(length: usize, chains: usize) -> Self {
        let mut ends: Vec<usize> = Vec::new();
        for share in WINDOW_ENDS {
            let end = ((share * length as f64) as usize).min(length.saturating_sub(SETTLING));
            if end >= ends.first().unwrap_or(&0) + SHORTEST_WINDOW {
                ends.insert(0, end);
            }
        }
        ends.insert(0, length);
        Self {
            length,
            chains,
            done: 0,
            ends,
        }
    }

    pub fn done(&self) -> usize {
        self.done
    }

    /// Goes straight to the last metric and the step size, if that is sooner.
    pub fn shorten(&mut self) {
        let [metric, step] = LAST_DRAWS.map(|draws| (draws / self.chains).max(2 * SETTLING));
        if self.ends.len() > 1 && self.done + metric + step < self.ends[0] {
            self.ends = vec![self.done + metric + step, self.done + metric];
        }
    }
}

impl Iterator for Schedule {
    type Item = Stretch;

    fn next(&mut self) -> Option<Stretch> {
        let end = self.ends.pop()?;
        let lesson = match self.ends.len() {
            0 => Lesson::StepSize,
            1 => Lesson::Metric,
            _ => Lesson::Coordinates,
        };
        Some(Stretch {
            length: end - std::mem::replace(&mut self.done, end),
            every: self.length.div_ceil(2_500).max(1),
            early: end * 10 <= self.length,
            pooled: lesson != Lesson::Coordinates || end > ALONE.max(self.length / 20),
            lesson,
        })
    }
}

/// Stochastic approximation of the step size that gives the target acceptance,
/// with the later iterates averaged.
pub struct StepSize {
    target: f64,
    log_size: f64,
    average: f64,
    count: f64,
}

impl StepSize {
    pub fn new(target: f64) -> Self {
        let log_size = 0.1f64.ln();
        Self {
            target,
            log_size,
            average: log_size,
            count: 0.0,
        }
    }

    pub fn current(&self) -> f64 {
        self.log_size.exp()
    }

    pub fn restart(&mut self, size: f64) {
        (self.log_size, self.average, self.count) = (size.ln(), size.ln(), 0.0);
    }

    pub fn learn(&mut self, acceptance: f64) {
        self.count += 1.0;
        // The error is scaled so that a demanding target is reached as quickly as a lax one.
        let error = ((acceptance - self.target) / (1.0 - self.target)).max(-5.0);
        self.log_size =
            (self.log_size + 0.3 * error / self.count.sqrt()).clamp(-30.0, LARGEST_STEP.ln());
        self.average += (self.log_size - self.average) * 2.0 / (self.count + 1.0);
    }

    pub fn usual(&self) -> f64 {
        self.average.exp()
    }
}
