//! Fitting the linear stand-in to the model, about the mean of some runs.

use super::filter::{Sighting, Source};
use super::track::{Track, Year};
use super::Guide;
use crate::count::Law;
use crate::leslie::harvest::Harvest;
use crate::leslie::rates::Link;
use crate::leslie::series::SeriesSpec;
use crate::math::Number;
use crate::population::{log_size, step, Expected, LifeCycle, Sparse, Timing, Window};

const NUDGE: f64 = 1e-5;

/// What the guide needs to know of one run.
#[derive(Clone)]
pub struct Snapshot {
    pub values: Vec<f64>,
    pub strength: f64,
    /// Logs, stages by years.
    pub log_states: Vec<f64>,
    /// Years by rates; on the link scale for rates that are finished year by year.
    pub inputs: Vec<f64>,
    /// Years by rates: what the guided deviations added to the inputs.
    pub deviations: Vec<f64>,
    /// For each regulated rate and year, its input's derivatives in the log states.
    pub feedback: Vec<(usize, usize, Vec<f64>)>,
}

/// The parts of the model that do not change.
#[derive(Clone, Copy)]
pub struct Setting<'a> {
    pub cycle: &'a LifeCycle,
    pub harvest: &'a Harvest,
    /// For each rate that is finished year by year, its link.
    pub links: &'a [Option<Link>],
}

impl Snapshot {
    fn mean(all: &[Snapshot]) -> Self {
        let n = all.len() as f64;
        let mean = |field: &dyn Fn(&Snapshot) -> &[f64]| {
            let cell = |i| all.iter().map(|one| field(one)[i]).sum::<f64>() / n;
            (0..field(&all[0]).len()).map(cell).collect::<Vec<_>>()
        };
        let slopes = |(i, (node, t, _)): (usize, &(usize, usize, _))| {
            (*node, *t, mean(&|one| &one.feedback[i].2))
        };
        Self {
            values: mean(&|one| &one.values),
            strength: all.iter().map(|one| one.strength).sum::<f64>() / n,
            log_states: mean(&|one| &one.log_states),
            inputs: mean(&|one| &one.inputs),
            deviations: mean(&|one| &one.deviations),
            feedback: all[0].feedback.iter().enumerate().map(slopes).collect(),
        }
    }

    fn state(&self, t: usize, stages: usize) -> Vec<f64> {
        self.log_states[t * stages..][..stages]
            .iter()
            .map(|x| x.exp())
            .collect()
    }
}

fn size_of(state: &[f64], stages: &[usize]) -> f64 {
    stages.iter().map(|&stage| state[stage]).sum()
}

impl Guide {
    /// Fits every track to these runs, allowing for an error variance of `least_error` or more.
    /// Says whether it could.
    pub fn learn(&mut self, setting: Setting, runs: &[Snapshot], least_error: f64) -> bool {
        let (reference, mut tracks) = (Snapshot::mean(runs), self.tracks.clone());
        let learnt = tracks
            .iter_mut()
            .all(|track| track.learn(setting, &reference, runs, least_error));
        if learnt {
            (self.tracks, self.active) = (tracks, true);
        }
        learnt
    }
}

impl Track {
    fn learn(
        &mut self,
        setting: Setting,
        reference: &Snapshot,
        runs: &[Snapshot],
        least_error: f64,
    ) -> bool {
        let (stages, years) = (setting.cycle.stages, self.years.len());
        // The mean of the log size, which precise counts pin down, and not the size of the means.
        let mean_size = |t: usize| {
            let log = |run: &Snapshot| log_size(size_of(&run.state(t, stages), self.stages()));
            (runs.iter().map(log).sum::<f64>() / runs.len() as f64).exp()
        };
        let sizes: Vec<f64> = (0..=years).map(mean_size).collect();
        self.first_size = sizes[0];
        for (year, &size) in self.years.iter_mut().zip(&sizes[1..]) {
            year.size = size;
        }
        self.take_harvest(setting.harvest, setting.cycle.timing);
        for t in 0..years {
            self.linearise(t, setting, reference);
            self.years[t].level = 0.0;
            let miss = |run: &Snapshot| {
                let size = size_of(&run.state(t + 1, stages), self.stages());
                let predicted = self.predict(t, &run.state(t, stages), run.strength, |node| {
                    run.inputs[node * years + t]
                });
                // On the scale of the size before harvest, where the stand-in is linear.
                let Year {
                    gross,
                    lift,
                    size: usual,
                    ..
                } = self.years[t];
                lift * (log_size(size + (lift - 1.0) * usual) - gross) - predicted
            };
            let misses: Vec<f64> = runs.iter().map(miss).collect();
            let mean = misses.iter().sum::<f64>() / misses.len() as f64;
            let squares: f64 = misses.iter().map(|miss| (miss - mean).powi(2)).sum();
            self.years[t].level = mean / self.years[t].lift;
            self.filter.passages[t].error = least_error + squares / misses.len() as f64;
        }
        let sources = self
            .series
            .iter()
            .map(|series| source(series, &sizes, &reference.values));
        self.filter.sources = sources.collect();
        let passages = self
            .filter
            .passages
            .iter()
            .map(|p| p.error + p.slope + p.drift);
        let sightings = self
            .filter
            .sources
            .iter()
            .flat_map(|source| &source.sightings);
        passages
            .chain(sightings.map(|s| s.miss + s.fixed + s.scaled))
            .all(f64::is_finite)
    }

    /// Finds year `t`'s weights by finite differences of the yearly step.
    fn linearise(&mut self, t: usize, setting: Setting, reference: &Snapshot) {
        let (cycle, years, own) = (
            setting.cycle,
            self.years.len(),
            self.series[0].stages.clone(),
        );
        let Year { removed, lift, .. } = self.years[t];
        let inputs: Vec<f64> = reference.inputs[t..]
            .iter()
            .step_by(years)
            .copied()
            .collect();
        let state = reference.state(t, cycle.stages);
        let total = f64::total(&state);
        let grown = |state: &[f64], inputs: &[f64], strength: f64| {
            let rate =
                |(&input, link): (&f64, &Option<Link>)| link.map_or(input, |link| link.rate(input));
            let mut nodes: Vec<f64> = inputs.iter().zip(setting.links).map(rate).collect();
            nodes.resize(cycle.nodes(), 0.0);
            cycle.evaluate(&mut nodes, Window::all(1));
            let (mut now, mut next) = (state.to_vec(), state.to_vec());
            let harvest = |_: &mut Expected, animals: &mut [f64]| {
                if cycle.timing != Timing::After {
                    let left = 1.0 - removed / f64::total(animals);
                    animals.iter_mut().for_each(|animals| *animals *= left);
                }
            };
            step(
                (cycle, &Sparse(cycle)),
                |node| nodes[node],
                strength,
                &mut Expected,
                harvest,
                &mut now,
                &mut next,
            );
            log_size(size_of(&next, &own))
        };
        let base = grown(&state, &inputs, reference.strength);
        let nudged = |values: &[f64], i: usize, by: f64| {
            let mut values = values.to_vec();
            values[i] += by;
            values
        };
        let weights = &mut self.by_input[t * self.inputs.len()..][..self.inputs.len()];
        for (weight, &node) in weights.iter_mut().zip(&self.inputs) {
            *weight =
                (grown(&state, &nudged(&inputs, node, NUDGE), reference.strength) - base) / NUDGE;
        }
        let by_log_stage = |i: usize| {
            (grown(
                &nudged(&state, i, NUDGE * state[i]),
                &inputs,
                reference.strength,
            ) - base)
                / NUDGE.ln_1p()
        };
        let elasticities: Vec<f64> = (0..cycle.stages).map(by_log_stage).collect();
        let by_log_total: f64 = elasticities.iter().sum();
        for (i, weight) in self.by_share[t * cycle.stages..][..cycle.stages]
            .iter_mut()
            .enumerate()
        {
            *weight = elasticities[i] * total / state[i] - by_log_total;
        }
        let year = &mut self.years[t];
        year.by_total = by_log_total * (1.0 - removed / total);
        year.by_strength =
            (grown(&state, &inputs, reference.strength + NUDGE / total) - base) * total / NUDGE;
        let mut slope = size_of(&elasticities, &own);
        for (node, _, slopes) in reference.feedback.iter().filter(|(_, year, _)| *year == t) {
            if let Some(input) = self.inputs.iter().position(|other| other == node) {
                slope += weights[input] * size_of(slopes, &own);
            }
        }
        let added = self
            .deviations
            .iter()
            .map(|d| weights[d.input] * reference.deviations[d.node * years + t]);
        let passage = &mut self.filter.passages[t];
        (passage.slope, passage.drift) = (lift * slope, -lift * added.sum::<f64>());
    }
}

/// A series as normal observations of the log size.
fn source(series: &SeriesSpec, sizes: &[f64], values: &[f64]) -> Source {
    let detection = series.detection[0];
    let sighting = |(i, (&year, &count)): (usize, (&usize, &f64))| {
        let mean = values[detection] * sizes[year];
        let (miss, level) = if count > 0.0 {
            ((count / mean).ln(), (count * mean).sqrt())
        } else {
            (-1.0, mean)
        };
        let (fixed, scaled) = match series.law {
            Law::LogNormal => (0.0, 1.0),
            Law::Normal => (0.0, 1.0 / (level * level)),
            Law::NegBin => (1.0 / level, 1.0),
            Law::Poisson | Law::Binomial => (1.0 / level, 0.0),
        };
        match series.known.get(i) {
            Some(known) => Sighting {
                year,
                miss,
                fixed: fixed + scaled * known * known,
                scaled: 0.0,
            },
            None => Sighting {
                year,
                miss,
                fixed,
                scaled,
            },
        }
    };
    Source {
        sightings: series
            .year
            .iter()
            .zip(&series.count)
            .enumerate()
            .map(sighting)
            .collect(),
        spread: series.spreads.first().copied().unwrap_or(detection),
        detection,
        reference_detection: values[detection],
    }
}
