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

use super::rates::{Link, Rate};
use crate::math::exp;
use crate::parameters::Parameters;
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
                let independent = |i: usize| parameters.is_fixed(i) && parameters.values[i] == 0.0;
                let noise = rate.noise.filter(|noise| independent(noise.correlation))?;
                let innovations = noise.innovations..noise.innovations + years;
                let (_, first) = parameters.defer(innovations, |prior| {
                    prior.lower == -prior.upper && prior.upper.is_infinite()
                })?;
                let range = match rate.link {
                    Link::Logit => 1.0,
                    Link::Log => f64::INFINITY,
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

/// One year of up to `WIDTH` rates; a short batch repeats its last rate.
#[derive(Clone, Default)]
struct Batch {
    nodes: [usize; WIDTH],
    coordinates: [usize; WIDTH],
    gain: [f64; WIDTH],
    lower: [f64; WIDTH],
    /// The rate is lower + factor * odds / (1 + bounded * odds).
    factor: [f64; WIDTH],
    bounded: [f64; WIDTH],
}

#[derive(Clone)]
pub struct Steering {
    years: usize,
    rates: Vec<Steered>,
    /// The other coordinates that the rule should not be confounded with.
    shared: Vec<usize>,
    /// Rates by years; empty until learnt. The first year is never steered.
    gains: Vec<f64>,
    /// The rates and gains again, laid out for `steer`.
    batches: Vec<Batch>,
    /// What each coordinate in a year's batches is multiplied by.
    weights: Vec<[f64; WIDTH]>,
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
        let take = |(node, rate)| Steered::new(node, rate, parameters, years);
        let rates: Vec<_> = rates.iter().enumerate().filter_map(take).collect();
        let weights = vec![[1.0; WIDTH]; rates.len().div_ceil(WIDTH)];
        let shared = parameters.prompt_coordinates(initial);
        Self {
            years,
            rates,
            shared,
            gains: Vec::new(),
            batches: Vec::new(),
            weights,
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

    /// Takes in the SDs of random deviations.
    pub fn set_parameters(&mut self, values: &[f64]) {
        for (k, weight) in self.weights.as_flattened_mut().iter_mut().enumerate() {
            *weight = self.rates[k.min(self.rates.len() - 1)]
                .noise
                .map_or(1.0, |(_, sd)| values[sd]);
        }
    }

    /// Steers year `t`'s coordinates, and turns their `nodes` from offsets into rates.
    #[inline(always)]
    pub fn steer(&self, t: usize, total: f64, coordinates: &mut [f64], nodes: &mut [f64]) {
        let gap = gap(total, self.centres[t]);
        for (batch, weights) in self.batches[t * self.weights.len()..]
            .iter()
            .zip(&self.weights)
        {
            let (mut steered, mut rates) = ([0.0; WIDTH], [0.0; WIDTH]);
            for i in 0..WIDTH {
                (steered[i], rates[i]) = (coordinates[batch.coordinates[i]], nodes[batch.nodes[i]]);
            }
            for i in 0..WIDTH {
                let (still, moved) = (
                    rates[i] + weights[i] * steered[i],
                    weights[i] * batch.gain[i],
                );
                let odds = exp(still + moved * gap);
                steered[i] += batch.gain[i] * gap;
                rates[i] =
                    batch.lower[i] + batch.factor[i] * odds / (1.0 + batch.bounded[i] * odds);
            }
            for i in 0..WIDTH {
                coordinates[batch.coordinates[i]] = steered[i];
                nodes[batch.nodes[i]] = rates[i];
            }
        }
    }

    fn batch(&self, t: usize, first: usize) -> Batch {
        let mut batch = Batch::default();
        for i in 0..WIDTH {
            let k = (first + i).min(self.rates.len() - 1);
            let rate = &self.rates[k];
            (batch.nodes[i], batch.coordinates[i]) = (rate.node * self.years + t, rate.first + t);
            (batch.gain[i], batch.lower[i]) = (self.gains[t * self.rates.len() + k], rate.lower);
            (batch.factor[i], batch.bounded[i]) = if rate.range.is_finite() {
                (rate.range, 1.0)
            } else {
                (1.0, 0.0)
            };
        }
        batch
    }

    /// The derivative in year `t`'s total that flows through its steered rates.
    #[inline(always)]
    pub fn pull_back(
        &self,
        t: usize,
        total: f64,
        nodes: &[f64],
        by_node: &[f64],
        parameters: &Parameters,
        with_prior: bool,
    ) -> f64 {
        let mut by_gap = 0.0;
        for (rate, gain) in self.rates.iter().zip(&self.gains[t * self.rates.len()..]) {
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

    /// Writes into `position` what must be sampled to give these coordinates and totals.
    pub fn unsteer(
        &self,
        coordinates: &[f64],
        totals: impl Iterator<Item = f64>,
        position: &mut [f64],
    ) {
        for (t, (gains, total)) in self
            .gains
            .chunks(self.rates.len().max(1))
            .zip(totals)
            .enumerate()
        {
            let gap = gap(total, self.centres[t]);
            for (rate, gain) in self.rates.iter().zip(gains) {
                position[rate.first + t] = coordinates[rate.first + t] - gain * gap;
            }
        }
    }

    pub fn note(&mut self, coordinates: &[f64], totals: impl Iterator<Item = f64>) {
        if !self.rates.is_empty() {
            self.notes.extend(coordinates);
            self.notes.extend(totals.take(self.years));
        }
    }

    /// Learns gains for the years before `last` from the noted draws, and restates
    /// those `draws` under them. Says whether it did.
    pub fn learn(&mut self, draws: &mut [f64], dimension: usize, last: usize) -> bool {
        let (notes, n) = (std::mem::take(&mut self.notes), draws.len() / dimension);
        let width = dimension + self.years;
        if n < FEWEST_DRAWS || notes.len() != n * width || notes.iter().any(|x| !x.is_finite()) {
            return false;
        }
        let notes = DMatrix::from_vec(width, n, notes);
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
                self.gains[t * self.rates.len() + k] =
                    notes.row(rate.first + t).tr_dot(&gaps.column(t)) / spread;
            }
        }
        let places =
            (0..self.years).flat_map(|t| (0..self.rates.len()).step_by(WIDTH).map(move |k| (t, k)));
        self.batches = places.map(|(t, first)| self.batch(t, first)).collect();
        for (note, draw) in notes
            .as_slice()
            .chunks(width)
            .zip(draws.chunks_mut(dimension))
        {
            self.unsteer(note, note[dimension..].iter().copied(), draw);
        }
        true
    }
}
