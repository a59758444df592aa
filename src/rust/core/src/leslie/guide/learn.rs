//! Fitting the linear stand-in to the model, about the mean of some runs.

use super::curve::{Curve, Start};
use super::filter::{Knowledge, Sighting, Source};
use super::track::{Track, Year};
use super::Guide;
use crate::leslie::detail::{Detail, Detailed};
use crate::leslie::harvest::Harvest;
use crate::leslie::rates::Link;
use crate::leslie::terms::SeriesSpec;
use crate::math::vector::sum;
use crate::math::Number;
use crate::population::{log_size, step, LifeCycle, Sparse, Timing, Window};

const NUDGE: f64 = 1e-5;
const FEWEST_RUNS: usize = 10;
/// The stand-in is corrected once its own error variance is, on average, this share of the counts'.
const WORTH_CORRECTING: f64 = 0.04;

/// What the guide needs to know of one run.
#[derive(Clone)]
pub struct Snapshot {
    pub values: Vec<f64>,
    pub strength: f64,
    pub log_shares: Vec<f64>,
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
    pub detail: Option<&'a Detail>,
    /// Years by rates: what each rate's own data say of its predictor.
    pub anchors: &'a [Knowledge],
}

impl Setting<'_> {
    /// One year's nodes.
    pub fn nodes(&self, inputs: &[f64]) -> Vec<f64> {
        let rate =
            |(&input, link): (&f64, &Option<Link>)| link.map_or(input, |link| link.rate(input));
        let mut nodes: Vec<f64> = inputs.iter().zip(self.links).map(rate).collect();
        nodes.resize(self.cycle.nodes(), 0.0);
        self.cycle.evaluate(&mut nodes, Window::all(1));
        nodes
    }
}

impl Snapshot {
    pub fn mean(all: &[Snapshot]) -> Self {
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
            log_shares: mean(&|one| &one.log_shares),
            log_states: mean(&|one| &one.log_states),
            inputs: mean(&|one| &one.inputs),
            deviations: mean(&|one| &one.deviations),
            feedback: all[0].feedback.iter().enumerate().map(slopes).collect(),
        }
    }

    pub fn inputs_of(&self, t: usize, years: usize) -> Vec<f64> {
        self.inputs.iter().skip(t).step_by(years).copied().collect()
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
    pub fn learn(
        &mut self,
        setting: Setting,
        reference: &Snapshot,
        runs: &[Snapshot],
        least_error: f64,
    ) -> bool {
        let mut tracks = self.tracks.clone();
        let learnt = tracks
            .iter_mut()
            .all(|track| track.learn(setting, reference, runs, least_error));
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
        for deviation in &mut self.deviations {
            deviation.set_anchors(&setting.anchors[deviation.node * years..]);
        }
        if self.series.is_empty() {
            for deviation in self
                .deviations
                .iter_mut()
                .filter(|_| runs.len() >= FEWEST_RUNS)
            {
                let (sd, own) = (
                    deviation.sd_in(&reference.values),
                    deviation.node * years..(deviation.node + 1) * years,
                );
                let seen = seen_anchors(
                    runs.iter().map(|run| &run.inputs[own.clone()]),
                    &reference.inputs[own.clone()],
                    sd,
                );
                let firmer = |(seen, &direct): (Knowledge, &Knowledge)| {
                    if seen.precision > 3.0 * direct.precision {
                        seen
                    } else {
                        direct
                    }
                };
                deviation.set_anchors(
                    &seen
                        .into_iter()
                        .zip(&setting.anchors[own])
                        .map(firmer)
                        .collect::<Vec<_>>(),
                );
            }
            return true;
        }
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
            let (mean, variance) = self.misses(t, runs, |run, state| {
                self.predict(t, state, run.strength, |node| run.inputs[node * years + t])
            });
            self.years[t].level = mean / self.years[t].lift;
            self.filter.passages[t].error = least_error + variance;
        }
        let sources = self
            .series
            .iter()
            .map(|series| source(series, &sizes, reference));
        self.filter.sources = sources.collect();
        self.curve = None;
        if runs.len() > 1 && self.filter.blurring(&reference.values) > WORTH_CORRECTING {
            self.learn_curve(setting, reference, runs);
        }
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

    /// The mean and variance of what a `stand_in` misses year `t`'s step by. That is on the
    /// scale of the size before harvest, where the stand-in is linear.
    fn misses(
        &self,
        t: usize,
        runs: &[Snapshot],
        mut stand_in: impl FnMut(&Snapshot, &[f64]) -> f64,
    ) -> (f64, f64) {
        let (
            Year {
                gross, lift, size, ..
            },
            stages,
        ) = (self.years[t], self.by_share.len() / self.years.len());
        let miss = |run: &Snapshot| {
            let grown = size_of(&run.state(t + 1, stages), self.stages()) + (lift - 1.0) * size;
            lift * (log_size(grown) - gross) - stand_in(run, &run.state(t, stages))
        };
        let misses: Vec<f64> = runs.iter().map(miss).collect();
        let mean = misses.iter().sum::<f64>() / misses.len() as f64;
        let squares: f64 = misses.iter().map(|miss| (miss - mean).powi(2)).sum();
        (mean, squares / misses.len() as f64)
    }

    /// Takes on the correction for curvature, if that removes most of the stand-in's error.
    fn learn_curve(&mut self, setting: Setting, reference: &Snapshot, runs: &[Snapshot]) {
        let (cycle, years) = (setting.cycle, self.years.len());
        let inputs = self
            .inputs
            .iter()
            .map(|&node| (node, setting.links[node]))
            .collect();
        let mut curve = Curve::new(
            cycle,
            self.stages(),
            inputs,
            setting.nodes(&reference.inputs_of(0, years)),
        );
        let mut error = |t: usize| {
            self.misses(t, runs, |run, state| {
                curve.place(
                    cycle,
                    Start {
                        state,
                        removed: self.years[t].removed,
                        strength: run.strength,
                    },
                );
                for (point, &node) in curve.point.iter_mut().zip(&self.inputs) {
                    *point = run.inputs[node * years + t];
                }
                self.curved(&mut curve, cycle, t, state)
            })
        };
        let errors: Vec<f64> = (0..years)
            .map(&mut error)
            .map(|(mean, variance)| mean * mean + variance)
            .collect();
        let linear: f64 = self
            .filter
            .passages
            .iter()
            .map(|passage| passage.error)
            .sum();
        if errors.iter().sum::<f64>() < 0.25 * linear
            && self
                .deviations
                .iter()
                .all(|d| cycle.is_monotone(d.node, self.stages()))
        {
            self.filter
                .passages
                .iter_mut()
                .zip(errors)
                .for_each(|(passage, error)| passage.error = error);
            self.curve = Some(Box::new(curve));
        }
    }

    /// Finds year `t`'s weights by finite differences of the yearly step.
    fn linearise(&mut self, t: usize, setting: Setting, reference: &Snapshot) {
        let (cycle, years, own) = (
            setting.cycle,
            self.years.len(),
            self.series[0].stages.clone(),
        );
        let Year { removed, lift, .. } = self.years[t];
        let inputs = reference.inputs_of(t, years);
        let mut detail = setting.detail.cloned().unwrap_or_default();
        let state = reference.state(t, cycle.stages);
        let total = f64::total(&state);
        let mut grown = |state: &[f64], inputs: &[f64], strength: f64| {
            let (nodes, mut now, mut next) =
                (setting.nodes(inputs), state.to_vec(), state.to_vec());
            let harvest = |animals: &mut [f64]| {
                if cycle.timing != Timing::After {
                    let left = 1.0 - removed / f64::total(animals);
                    animals.iter_mut().for_each(|animals| *animals *= left);
                }
            };
            let (shape, node) = ((cycle, &Sparse(cycle)), |node: usize| nodes[node]);
            if setting.detail.is_some() {
                step(
                    shape,
                    node,
                    strength,
                    &mut Detailed::<true>(&mut detail),
                    |_, n| harvest(n),
                    &mut now,
                    &mut next,
                );
            } else {
                step(
                    shape,
                    node,
                    strength,
                    &mut Detailed::<false>(&mut detail),
                    |_, n| harvest(n),
                    &mut now,
                    &mut next,
                );
            }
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
fn source(series: &SeriesSpec, sizes: &[f64], reference: &Snapshot) -> Source {
    let (detection, values) = (series.detection[0], &reference.values);
    let first_share = series.sites.as_ref().map(|_| series.first_share);
    let sighting = |(i, (&year, &count)): (usize, (&usize, &f64))| {
        let log_share = first_share.map_or(0.0, |first| reference.log_shares[first + i]);
        let mean = values[detection] * sizes[year] * log_share.exp();
        let (miss, level) = if count > 0.0 {
            ((count / mean).ln(), (count * mean).sqrt())
        } else {
            (-1.0, mean)
        };
        let (fixed, scaled) = series.log_variance(i, level);
        Sighting {
            year,
            miss: miss + log_share,
            fixed,
            scaled,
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
        first_share,
    }
}

/// Anchors for the years in which the runs' predictors, each about its own level, vary far less
/// than this SD would have them. Then the data hold them, if only by way of the population.
fn seen_anchors<'a>(
    runs: impl ExactSizeIterator<Item = &'a [f64]>,
    means: &[f64],
    sd: f64,
) -> Vec<Knowledge> {
    let (mut variances, weight) = (vec![0.0; means.len()], 1.0 / runs.len() as f64);
    for run in runs {
        let level = (sum(run) - sum(means)) / means.len() as f64;
        for ((variance, x), mean) in variances.iter_mut().zip(run).zip(means) {
            *variance += weight * (x - mean - level).powi(2);
        }
    }
    let anchor = |(variance, mean): (f64, &f64)| {
        let precision = if (1e-12..0.3 * sd * sd).contains(&variance) {
            1.0 / variance
        } else {
            0.0
        };
        Knowledge {
            precision,
            pull: precision * mean,
        }
    };
    variances.into_iter().zip(means).map(anchor).collect()
}
