//! Fitting the linear stand-in to the model, about the mean of some runs.

use super::curve::{Curve, Start};
use super::filter::{Knowledge, Sighting, Source};
use super::snapshot::{size_of, Setting, Snapshot};
use super::track::{Track, Year};
use super::Guide;
use crate::leslie::terms::SeriesSpec;
use crate::math::vector::sum;
use crate::population::log_size;

const FEWEST_RUNS: usize = 10;
/// The stand-in is corrected once its own error variance is, on average, this share of the counts'.
const WORTH_CORRECTING: f64 = 0.06;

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
            .all(|track| track.learn(setting, reference, runs, (least_error, self.curving)));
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
        (least_error, curving): (f64, bool),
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
        let inputs = self.inputs.iter().map(|&node| (node, setting.links[node]));
        let nodes = setting.nodes(&reference.inputs_of(0, years));
        let mut curve = Curve::new(setting.cycle, self.stages(), inputs.collect(), nodes);
        for t in 0..years {
            self.linearise(t, &mut curve, setting, reference);
            self.years[t].level = 0.0;
            let (mean, variance) = self.misses(t, runs, |run, state| {
                self.predict(t, state, run.strengths[t], |node| {
                    run.inputs[node * years + t]
                })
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
        let blurring = |run: &Snapshot| self.filter.blurring(&run.values) / runs.len() as f64;
        if curving && runs.len() > 1 && runs.iter().map(blurring).sum::<f64>() > WORTH_CORRECTING {
            self.learn_curve(curve, setting, runs);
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
    fn learn_curve(&mut self, mut curve: Curve, setting: Setting, runs: &[Snapshot]) {
        let (cycle, years) = (setting.cycle, self.years.len());
        let mut error = |t: usize| {
            self.misses(t, runs, |run, state| {
                curve.place(
                    cycle,
                    Start {
                        state,
                        removed: self.years[t].removed,
                        strength: run.strengths[t],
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
        let mut monotone = true;
        for deviation in &self.deviations {
            deviation.each(|node, _, _| monotone &= cycle.is_monotone(node, self.stages()));
        }
        if monotone && errors.iter().sum::<f64>() < 0.25 * linear {
            self.filter
                .passages
                .iter_mut()
                .zip(errors)
                .for_each(|(passage, error)| passage.error = error);
            self.curve = Some(Box::new(curve));
        }
    }
}

/// A series as normal observations of the log size.
fn source(series: &SeriesSpec, sizes: &[f64], reference: &Snapshot) -> Source {
    let (detection, values) = (series.detection[0], &reference.values);
    let spread = series.spreads.first().copied().unwrap_or(detection);
    let first_share = series.sites.as_ref().map(|_| series.first_share);
    let sighting = |(i, (&year, &count)): (usize, (&usize, &f64))| {
        let log_share = first_share.map_or(0.0, |first| reference.log_shares[first + i]);
        let mean = values[detection] * sizes[year] * log_share.exp();
        // The guide matters most where the population does follow its counts, so a count far
        // below the mean is read from its own level.
        let (miss, level) = if count > 0.0 {
            ((count / mean).ln(), (count * mean.min(count)).sqrt())
        } else {
            (-1.0 - mean.max(1.0).ln(), mean.min(1.0))
        };
        let (fixed, scaled) = series.log_variance(i, level);
        Sighting {
            year,
            miss: miss + log_share + series.shortfall(series.rough_spread(i, values[spread])),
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
        spread,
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
