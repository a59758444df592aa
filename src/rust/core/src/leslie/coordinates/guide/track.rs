//! One counted set of stages, and the deviations that are guided by it. A track with no
//! stages holds the deviations that have only their anchors.

mod back;
mod exact;

use super::curve::Curve;
use super::deviation::Deviation;
use super::filter::{Filter, Knowledge};
use crate::leslie::harvest::Harvest;
use crate::leslie::terms::SeriesSpec;
use crate::math::{ln, Number};
use crate::population::{log_size, LifeCycle, Timing};

/// The precision that stands for the prior on the first year's log total.
const START_PRECISION: f64 = 1.0;

/// The stand-in for one year. Before any harvest at its end, next year's log size is
/// `level` + `by_total` x log total + weights of the stages' shares, the inputs and the strength.
#[derive(Clone, Copy, Default)]
pub struct Year {
    pub level: f64,
    pub by_total: f64,
    pub by_strength: f64,
    /// Next year's size on the reference path.
    pub size: f64,
    /// The animals harvested before the step.
    pub removed: f64,
    /// The log of `size` plus the harvest after the step, and the ratio of that sum to `size`.
    pub gross: f64,
    pub lift: f64,
    /// The inverse of the factor by which the counts narrow the deviations, and its root.
    narrowing: f64,
    root: f64,
    /// From the last run: the size with no deviations, and the sampled values' effect on it.
    expected: f64,
    effect: f64,
    /// The correction for curvature, and the slope of the equation that it solves.
    correction: f64,
    steepness: f64,
}

#[derive(Clone)]
pub struct Track {
    pub series: Vec<SeriesSpec>,
    /// The rates that bear on the size.
    pub inputs: Vec<usize>,
    pub deviations: Vec<Deviation>,
    pub years: Vec<Year>,
    /// Inputs by years, and stages by years.
    pub by_input: Vec<f64>,
    pub by_share: Vec<f64>,
    pub first_size: f64,
    pub filter: Filter,
    /// If the stand-in needs correcting; with where each year's was evaluated, inputs by years.
    pub curve: Option<Box<Curve>>,
    points: Vec<f64>,
    /// Of the year in hand.
    departures: Vec<f64>,
    /// Of crowding, by year.
    strengths: Vec<f64>,
    by_strength: Vec<f64>,
    /// Deviations by years: each one's effect on the size, and what was sampled.
    weights: Vec<f64>,
    sampled: Vec<f64>,
    by_weight: Vec<f64>,
    by_sampled: Vec<f64>,
}

impl Track {
    pub fn new(
        series: Vec<SeriesSpec>,
        inputs: Vec<usize>,
        deviations: Vec<Deviation>,
        stages: usize,
        years: usize,
    ) -> Self {
        let cells = vec![0.0; deviations.len() * years];
        Self {
            series,
            years: vec![Year::default(); years],
            by_input: vec![0.0; inputs.len() * years],
            by_share: vec![0.0; stages * years],
            first_size: 1.0,
            filter: Filter::new(years),
            curve: None,
            points: vec![0.0; inputs.len() * years],
            departures: vec![0.0; deviations.len()],
            strengths: vec![0.0; years],
            by_strength: vec![0.0; years],
            weights: cells.clone(),
            sampled: cells.clone(),
            by_weight: cells.clone(),
            by_sampled: cells,
            inputs,
            deviations,
        }
    }

    pub fn stages(&self) -> &[usize] {
        self.series.first().map_or(&[], |series| &series.stages)
    }

    pub fn coordinates(&self) -> impl Iterator<Item = usize> + '_ {
        let years = self.years.len();
        self.deviations
            .iter()
            .flat_map(move |d| d.first..d.first + years)
    }

    pub fn take_harvest(&mut self, harvest: &Harvest, timing: Timing) {
        let Some(SeriesSpec { stages, .. }) = self.series.first() else {
            return;
        };
        for (t, year) in self.years.iter_mut().enumerate() {
            let after = timing == Timing::After;
            let taken = if after {
                harvest.within(t, stages)
            } else {
                0.0
            };
            year.removed = if after { 0.0 } else { harvest.total(t) };
            (year.gross, year.lift) = ((year.size + taken).ln(), 1.0 + taken / year.size);
        }
    }

    /// Returns the log Jacobian.
    #[inline(always)]
    pub fn begin(
        &mut self,
        (values, log_shares): (&[f64], &[f64]),
        strengths: &[f64],
        first: usize,
    ) -> f64 {
        let (width, inputs) = (self.deviations.len(), self.inputs.len());
        self.strengths.copy_from_slice(strengths);
        let mut log_jacobian = 0.0;
        for deviation in &mut self.deviations {
            log_jacobian += deviation.begin(values);
        }
        if self.series.is_empty() {
            return log_jacobian;
        }
        for (t, (passage, year)) in self.filter.passages.iter_mut().zip(&self.years).enumerate() {
            passage.variance = 0.0;
            for (k, deviation) in self.deviations.iter().enumerate() {
                let weight =
                    year.lift * deviation.scale(t) * deviation.along(&self.by_input[t * inputs..]);
                self.weights[t * width + k] = weight;
                passage.variance += weight * weight;
            }
        }
        self.filter.run(values, log_shares);
        for passage in &mut self.filter.passages[..first] {
            passage.ahead = Knowledge::default();
        }
        for (year, passage) in self.years.iter_mut().zip(&self.filter.passages) {
            year.narrowing = 1.0 / (1.0 + passage.variance * passage.ahead.precision);
            year.root = year.narrowing.sqrt();
            log_jacobian += ln(year.root);
        }
        log_jacobian
    }

    /// The mean and SD of the first year's log size.
    pub fn start(&self) -> (f64, f64) {
        let Knowledge { precision, pull } = self.filter.known[0];
        let variance = 1.0 / (precision + START_PRECISION);
        (self.first_size.ln() + pull * variance, variance.sqrt())
    }

    pub fn pull_back_start(&mut self, by_total: f64, sampled: f64, with_prior: bool) {
        let Knowledge { precision, pull } = self.filter.known[0];
        let variance = 1.0 / (precision + START_PRECISION);
        let by_log_variance = by_total * (pull * variance + 0.5 * variance.sqrt() * sampled)
            + 0.5 * f64::from(with_prior);
        self.filter.by_known[0] = Knowledge {
            precision: -by_log_variance * variance,
            pull: by_total * variance,
        };
    }

    /// The stand-in's log size for next year, from the reference path.
    #[inline(always)]
    pub fn predict(
        &self,
        t: usize,
        state: &[f64],
        strength: f64,
        input: impl Fn(usize) -> f64,
    ) -> f64 {
        let (year, total) = (&self.years[t], f64::total(state));
        let mut size = year.level - year.gross + year.by_strength * strength;
        for (weight, &node) in self.by_input[t * self.inputs.len()..]
            .iter()
            .zip(&self.inputs)
        {
            size += weight * input(node);
        }
        if state.len() > 1 {
            size += self.shares(t, state) / total.abs().max(f64::MIN_POSITIVE);
        }
        year.lift * (size + year.by_total * log_size(total - year.removed))
    }

    #[inline(always)]
    fn shares(&self, t: usize, state: &[f64]) -> f64 {
        let weights = &self.by_share[t * state.len()..];
        state
            .iter()
            .zip(weights)
            .map(|(n, weight)| n * weight)
            .sum()
    }

    /// Adds year `t`'s deviations to the predictors in `nodes`. Returns any further log Jacobian.
    #[inline(always)]
    pub fn decide(
        &mut self,
        (cycle, t): (&LifeCycle, usize),
        state: &[f64],
        nodes: &mut [f64],
        coordinates: &mut [f64],
        inverting: bool,
    ) -> f64 {
        let (years, width, mut log_jacobian) = (self.years.len(), self.deviations.len(), 0.0);
        for (deviation, departure) in self.deviations.iter_mut().zip(&mut self.departures) {
            deviation.carry(t, &mut nodes[deviation.node * years + t]);
            let given = coordinates[deviation.first + t];
            *departure = if inverting {
                deviation.departure_for(t, given)
            } else {
                given
            };
        }
        let guided = self.filter.passages[t].ahead.precision > 0.0;
        if guided {
            self.years[t].expected = self.predict(
                t,
                state,
                self.strengths[t],
                #[inline(always)]
                |node| nodes[node * years + t],
            );
        }
        let mut curve = self.curve.take();
        if guided && inverting {
            if let Some(curve) = &mut curve {
                self.correct(curve, (cycle, t), state, nodes, true);
            }
            self.aim(t, true);
        }
        self.sampled[t * width..][..width].copy_from_slice(&self.departures);
        if guided {
            self.aim(t, false);
            if let Some(curve) = &mut curve {
                log_jacobian = self.correct(curve, (cycle, t), state, nodes, false);
            }
        }
        self.curve = curve;
        for (deviation, &departure) in self.deviations.iter_mut().zip(&self.departures) {
            coordinates[deviation.first + t] = deviation.innovate(t, departure, nodes);
        }
        log_jacobian
    }

    /// Moves `departures` from what was sampled to where the counts put them, or back.
    #[inline(always)]
    fn aim(&mut self, t: usize, inverting: bool) {
        let (year, passage) = (&mut self.years[t], &self.filter.passages[t]);
        let (Knowledge { precision, pull }, weights) =
            (passage.ahead, &self.weights[t * self.departures.len()..]);
        year.effect = self
            .departures
            .iter()
            .zip(weights)
            .map(|(d, w)| d * w)
            .sum();
        let mean = (pull - precision * year.expected) * year.narrowing;
        if inverting {
            year.effect = (year.effect - mean * passage.variance) / year.root;
        }
        let change = mean - precision * year.narrowing / (1.0 + year.root) * year.effect;
        for (departure, weight) in self.departures.iter_mut().zip(weights) {
            *departure += weight * if inverting { -change } else { change };
        }
    }

    pub fn write_sampled(&self, position: &mut [f64]) {
        self.scatter(&self.sampled, position);
    }

    #[inline(always)]
    pub fn write_gradient(&self, out: &mut [f64]) {
        self.scatter(&self.by_sampled, out);
    }

    #[inline(always)]
    fn scatter(&self, cells: &[f64], out: &mut [f64]) {
        for (t, year) in cells.chunks_exact(self.deviations.len()).enumerate() {
            for (deviation, &value) in self.deviations.iter().zip(year) {
                out[deviation.first + t] = value;
            }
        }
    }
}
