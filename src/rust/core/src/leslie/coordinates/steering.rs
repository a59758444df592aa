//! Coordinates in which the population corrects itself.
//!
//! A count ties together the rates of all earlier years, and the thin shell of
//! paths that reach it is curved, which no fixed metric can follow. So a yearly
//! rate's coordinate is sampled as a departure from a feedback rule:
//!
//! ```text
//! coordinate[t] = sampled[t] + gain[t] * gap(total[t])
//! ```
//!
//! An early change then fades instead of carrying on to the counts. A year's total
//! depends only on earlier coordinates, so the Jacobian is one and the posterior is
//! untouched whatever the gains. They are learnt by regression during warm-up.

use super::{Back, Change, Run, Year};
use crate::leslie::rates::{sharers, Link, Rate};
use crate::math::{exp, Number};
use crate::parameters::Parameters;
use crate::prior::Prior;
use nalgebra::DMatrix;
use std::ops::Range;

/// Rates are steered this many at a time, to share one vector exponential.
const WIDTH: usize = 4;
const FEWEST_DRAWS: usize = 25;

#[derive(Clone)]
struct Steered {
    node: usize,
    /// The first year's coordinate.
    first: usize,
    lower: f64,
    /// Infinite for a rate with no upper bound.
    range: f64,
    /// For a rate with random deviations: its link, and the parameter that is their SD.
    noise: Option<(Link, usize)>,
}

impl Steered {
    /// Takes over a rate if each of its years has a coordinate to itself.
    fn new(node: usize, rate: &Rate, parameters: &mut Parameters, years: usize) -> Option<Self> {
        match rate {
            Rate::Constant(_) => None,
            Rate::Yearly(value) => {
                let (prior, first) =
                    parameters.defer(*value..value + years, |prior| prior.lower.is_finite())?;
                Some(Self {
                    node,
                    first,
                    lower: prior.lower,
                    range: prior.upper - prior.lower,
                    noise: None,
                })
            }
            Rate::Linked(rate) => {
                let noise = rate
                    .independent_noise(parameters)
                    .filter(|_| !rate.unfinished && rate.regulation.is_none())
                    .filter(|_| rate.link != Link::Identity)?;
                let innovations = noise.innovations..noise.innovations + years;
                let (_, first) = parameters.defer(innovations, Prior::is_unbounded)?;
                let range = match rate.link {
                    Link::Logit => 1.0,
                    _ => f64::INFINITY,
                };
                Some(Self {
                    node,
                    first,
                    lower: 0.0,
                    range,
                    noise: Some((rate.link, noise.sd)),
                })
            }
        }
    }
}

/// Up to `WIDTH` rates, worked on together. Each is lower + factor * odds / (1 +
/// bounded * odds), where the log odds are still + moved * gap.
#[derive(Clone, Default)]
struct Batch {
    lower: [f64; WIDTH],
    factor: [f64; WIDTH],
    bounded: [f64; WIDTH],
    /// `still` and `moved`, by year.
    log_odds: Vec<[[f64; WIDTH]; 2]>,
    rates: [f64; WIDTH],
}

impl Batch {
    fn new(rates: &[Steered], years: usize) -> Self {
        let mut batch = Self {
            log_odds: vec![[[0.0; WIDTH]; 2]; years],
            ..Self::default()
        };
        for (i, rate) in rates.iter().enumerate() {
            batch.lower[i] = rate.lower;
            (batch.factor[i], batch.bounded[i]) = if rate.range.is_finite() {
                (rate.range, 1.0)
            } else {
                (1.0, 0.0)
            };
        }
        batch
    }

    #[inline(always)]
    fn set_rates(&mut self, t: usize, gap: f64) {
        let [still, moved] = self.log_odds[t];
        for i in 0..WIDTH {
            let odds = exp(still[i] + moved[i] * gap);
            self.rates[i] = self.lower[i] + self.factor[i] * odds / (1.0 + self.bounded[i] * odds);
        }
    }
}

#[derive(Clone)]
pub struct Steering {
    years: usize,
    rates: Vec<Steered>,
    /// The other coordinates that the rule should not be confounded with.
    shared: Vec<usize>,
    /// Years by rates; empty until learnt. The first year is never steered.
    gains: Vec<f64>,
    batches: Vec<Batch>,
    /// Each year's gap in the last run.
    gaps: Vec<f64>,
    centres: Vec<f64>,
    /// For each warm-up draw, its unsteered coordinates and then its totals.
    notes: Vec<f64>,
}

/// Keeps `gap` finite as the total nears zero.
const CUSHION: f64 = 0.15;

/// Near the centre, about the log of total over centre. It is steeper below,
/// where a fixed harvest makes a small population fall away fastest.
#[inline(always)]
fn gap(total: f64, centre: f64) -> f64 {
    (total.abs() - centre) / (total.abs() + CUSHION * centre)
}

impl Steering {
    pub fn new(
        rates: &[Rate],
        initial: Range<usize>,
        parameters: &mut Parameters,
        years: usize,
    ) -> Self {
        let take = |(node, rate): (usize, &Rate)| {
            let alone = |noise| sharers(rates, noise).count() == 1;
            let own = rate.noise().is_none_or(alone);
            own.then(|| Steered::new(node, rate, parameters, years))?
        };
        let rates: Vec<_> = rates.iter().enumerate().filter_map(take).collect();
        let batches = rates
            .chunks(WIDTH)
            .map(|rates| Batch::new(rates, years))
            .collect();
        let shared = parameters.prompt_coordinates(initial);
        Self {
            years,
            rates,
            shared,
            gains: Vec::new(),
            batches,
            gaps: vec![0.0; years],
            centres: vec![1.0; years],
            notes: Vec::new(),
        }
    }

    pub fn is_active(&self) -> bool {
        !self.gains.is_empty()
    }

    pub fn steers(&self, node: usize) -> bool {
        self.is_active()
            && self
                .rates
                .binary_search_by_key(&node, |rate| rate.node)
                .is_ok()
    }

    /// Writes into `position` what must be sampled to give these coordinates and totals.
    pub fn unsteer(
        &self,
        coordinates: &[f64],
        totals: impl Iterator<Item = f64>,
        position: &mut [f64],
    ) {
        for (t, (total, &centre)) in totals.zip(&self.centres).enumerate() {
            for (rate, gains) in self.rates.iter().zip(self.gains.chunks_exact(self.years)) {
                position[rate.first + t] =
                    coordinates[rate.first + t] - gains[t] * gap(total, centre);
            }
        }
    }

    pub fn note(&mut self, coordinates: &[f64], totals: impl Iterator<Item = f64>) {
        if !self.rates.is_empty() {
            self.notes.extend(coordinates);
            self.notes.extend(totals.take(self.years));
        }
    }

    pub fn take_notes(&mut self) -> Vec<f64> {
        std::mem::take(&mut self.notes)
    }

    /// Restates the `draws` of which these are the `notes`, whatever gains they were drawn with.
    pub fn restate(&self, notes: &[f64], draws: &mut [f64], dimension: usize) {
        let pairs = notes.chunks(dimension + self.years);
        for (note, draw) in pairs.zip(draws.chunks_mut(dimension)) {
            for rate in &self.rates {
                let own = rate.first..rate.first + self.years;
                draw[own.clone()].copy_from_slice(&note[own]);
            }
            self.unsteer(note, note[dimension..].iter().copied(), draw);
        }
    }

    pub fn release(&mut self) {
        self.gains.clear();
    }

    /// Learns gains for the years before `last`, if the notes are enough.
    pub fn learn(&mut self, notes: &[f64], dimension: usize, last: usize) {
        let n = notes.len() / (dimension + self.years);
        if n < FEWEST_DRAWS || notes.iter().any(|x| !x.is_finite()) {
            return;
        }
        let notes = DMatrix::from_column_slice(dimension + self.years, n, notes);
        let totals = notes.rows(dimension, self.years);
        self.centres = totals
            .column_mean()
            .iter()
            .map(|mean| mean.max(f64::MIN_POSITIVE))
            .collect();
        let mut gaps = DMatrix::from_fn(n, self.years, |i, t| gap(totals[(t, i)], self.centres[t]));
        let shared = if n >= 4 * self.shared.len() {
            &self.shared[..]
        } else {
            &[]
        };
        let others = DMatrix::from_fn(n, shared.len() + 1, |i, k| {
            shared.get(k).map_or(1.0, |&c| notes[(c, i)])
        });
        let basis = others.qr().q();
        gaps -= &basis * (basis.transpose() * &gaps);
        self.gains = vec![0.0; self.years * self.rates.len()];
        for t in 1..last.min(self.years) {
            // The floor keeps a total that barely varies from getting a wild gain.
            let spread = gaps.column(t).norm_squared() + 1e-6 * n as f64;
            for (k, rate) in self.rates.iter().enumerate() {
                self.gains[k * self.years + t] =
                    notes.row(rate.first + t).tr_dot(&gaps.column(t)) / spread;
            }
        }
    }
}

impl Change for Steering {
    /// Until there are gains, the rates are set at once.
    fn place(&mut self, _run: &Run, parameters: &mut Parameters) -> f64 {
        if !self.is_active() && !self.rates.is_empty() {
            parameters.set_deferred();
        }
        0.0
    }

    fn begin(&mut self, parameters: &Parameters, nodes: &[f64]) {
        if !self.is_active() {
            return;
        }
        let years = self.years;
        for (k, rate) in self.rates.iter().enumerate() {
            let weight = rate.noise.map_or(1.0, |(_, sd)| parameters.values[sd]);
            let (sampled, offsets) = (
                &parameters.coordinates[rate.first..][..years],
                &nodes[rate.node * years..][..years],
            );
            let (log_odds, gains) = (
                &mut self.batches[k / WIDTH].log_odds[..years],
                &self.gains[k * years..][..years],
            );
            for t in 0..years {
                log_odds[t][0][k % WIDTH] = offsets[t] + weight * sampled[t];
                log_odds[t][1][k % WIDTH] = weight * gains[t];
            }
        }
    }

    #[inline(always)]
    fn decide(&mut self, year: &mut Year) {
        if !self.is_active() {
            return;
        }
        let t = year.t;
        let gap = gap(f64::total(year.state), self.centres[t]);
        self.gaps[t] = gap;
        for (batch, rates) in self.batches.iter_mut().zip(self.rates.chunks(WIDTH)) {
            batch.set_rates(t, gap);
            for (rate, &value) in rates.iter().zip(&batch.rates) {
                year.nodes[rate.node * self.years + t] = value;
            }
        }
    }

    fn finish(&mut self, coordinates: &mut [f64]) -> f64 {
        for (rate, gains) in self.rates.iter().zip(self.gains.chunks_exact(self.years)) {
            for ((coordinate, gain), gap) in coordinates[rate.first..]
                .iter_mut()
                .zip(gains)
                .zip(&self.gaps)
            {
                *coordinate += gain * gap;
            }
        }
        0.0
    }

    #[inline(always)]
    fn pull_back_year(&mut self, back: &mut Back, parameters: &Parameters) -> f64 {
        if !self.is_active() {
            return 0.0;
        }
        let Back {
            t,
            nodes,
            with_prior,
            ..
        } = *back;
        let (total, by_node) = (f64::total(back.state), &*back.by_node);
        let mut by_gap = 0.0;
        for (k, rate) in self.rates.iter().enumerate() {
            let gain = self.gains[k * self.years + t];
            let cell = rate.node * self.years + t;
            let slope = rate.noise.map_or(1.0, |(link, sd)| {
                parameters.values[sd] * link.slope(nodes[cell])
            });
            by_gap +=
                gain * parameters.derivative(rate.first + t, slope * by_node[cell], with_prior);
        }
        let (centre, span) = (self.centres[t], total.abs() + CUSHION * self.centres[t]);
        by_gap * total.signum() * (1.0 + CUSHION) * centre / (span * span)
    }
}
