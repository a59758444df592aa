//! How each rate varies between years.

use super::covariates::Covariates;
use super::regulated::Regulation;
use crate::math::vector::{add_scaled, dot, sum};
use crate::math::{exp, logistic, logit};
use crate::parameters::Parameters;
use crate::Result;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Link {
    Logit,
    Log,
    /// For luck, which is no rate but is sampled as one.
    Identity,
}

impl Link {
    pub fn apply(self, rate: f64) -> f64 {
        match self {
            Link::Logit => logit(rate),
            Link::Log => rate.ln(),
            Link::Identity => rate,
        }
    }

    #[inline(always)]
    pub fn invert(self, predictors: &mut [f64]) {
        match self {
            Link::Logit => predictors.iter_mut().for_each(
                #[inline(always)]
                |x| *x = logistic(*x),
            ),
            Link::Log => predictors.iter_mut().for_each(
                #[inline(always)]
                |x| *x = exp(*x),
            ),
            Link::Identity => {}
        }
    }

    #[inline(always)]
    pub fn rate(self, predictor: f64) -> f64 {
        match self {
            Link::Logit => logistic(predictor),
            Link::Log => exp(predictor),
            Link::Identity => predictor,
        }
    }

    /// The derivative of the rate in its predictor.
    #[inline(always)]
    pub(super) fn slope(self, rate: f64) -> f64 {
        match self {
            Link::Logit => rate * (1.0 - rate),
            Link::Log => rate,
            Link::Identity => 1.0,
        }
    }
}

/// Stationary AR(1) deviations, built from standard normal innovations.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Noise {
    pub sd: usize,
    pub correlation: usize,
    pub innovations: usize,
    /// A random walk instead, which only the guide can build.
    pub walk: bool,
}

/// link(rate) = link(centre) + covariates x effects + regulation + noise.
#[derive(Clone, Debug, Deserialize)]
pub struct Linked {
    pub centre: usize,
    /// Whether the centre is on the link scale already.
    pub centre_linked: bool,
    pub link: Link,
    pub covariates: Covariates,
    pub regulation: Option<Regulation>,
    pub noise: Option<Noise>,
    /// The rate is finished year by year, so its row is filled on the link scale.
    #[serde(skip)]
    pub unfinished: bool,
    /// The guide adds its noise.
    #[serde(skip)]
    pub guided: bool,
    #[serde(skip)]
    deviations: Vec<f64>,
}

/// Every index names a parameter value, or the first of a run.
#[derive(Clone, Debug, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Rate {
    Constant(usize),
    Yearly(usize),
    Linked(Box<Linked>),
}

/// The rates that have this noise's innovations: more than one if they share their years.
pub fn sharers(rates: &[Rate], noise: Noise) -> impl Iterator<Item = usize> + '_ {
    let shares = move |other: Noise| other.innovations == noise.innovations;
    (0..rates.len()).filter(move |&node| rates[node].noise().is_some_and(shares))
}

impl Rate {
    pub fn noise(&self) -> Option<Noise> {
        match self {
            Rate::Linked(rate) => rate.noise,
            _ => None,
        }
    }

    pub fn is_guided(&self) -> bool {
        matches!(self, Rate::Linked(rate) if rate.guided)
    }

    pub fn prepare(&mut self, parameters: &Parameters, years: usize) -> Result<()> {
        match self {
            Rate::Constant(value) => parameters.require(*value, 1),
            Rate::Yearly(first) => parameters.require(*first, years),
            Rate::Linked(rate) => {
                rate.deviations = vec![0.0; years];
                if let Some(noise) = rate.noise {
                    parameters.require(noise.sd.max(noise.correlation), 1)?;
                    parameters.require(noise.innovations, years)?;
                }
                parameters.require(rate.centre, 1)?;
                rate.covariates.validate(parameters, years)
            }
        }
    }

    /// Like `fill`, but on the sampling scale and without the year's own coordinate.
    #[inline(always)]
    pub fn fill_offsets(&self, values: &[f64], row: &mut [f64]) {
        match self {
            Rate::Linked(rate) => rate.predict(values, row),
            _ => row.fill(0.0),
        }
    }

    #[inline(always)]
    pub fn fill(&mut self, values: &[f64], row: &mut [f64]) {
        match self {
            Rate::Constant(value) => row.fill(values[*value]),
            Rate::Yearly(first) => row.copy_from_slice(&values[*first..][..row.len()]),
            Rate::Linked(rate) => rate.fill(values, row),
        }
    }

    /// Adds `pull`, the derivatives in this rate's row, to `adjoint`. Spoils `pull`.
    #[inline(always)]
    pub fn pull_back(&self, values: &[f64], row: &[f64], pull: &mut [f64], adjoint: &mut [f64]) {
        match self {
            Rate::Constant(value) => adjoint[*value] += sum(pull),
            Rate::Yearly(first) => add_scaled(&mut adjoint[*first..], 1.0, pull),
            Rate::Linked(rate) => rate.pull_back(values, row, pull, adjoint),
        }
    }
}

impl Linked {
    /// The rate's noise, if each year's is independent of the last.
    pub fn independent_noise(&self, parameters: &Parameters) -> Option<Noise> {
        let zero = |i: usize| parameters.is_fixed(i) && parameters.values[i] == 0.0;
        self.noise.filter(|noise| zero(noise.correlation))
    }

    #[inline(always)]
    fn predict(&self, values: &[f64], row: &mut [f64]) {
        let centre = values[self.centre];
        row.fill(if self.centre_linked {
            centre
        } else {
            self.link.apply(centre)
        });
        self.covariates.add_effects(values, row);
    }

    #[inline(always)]
    fn fill(&mut self, values: &[f64], row: &mut [f64]) {
        self.predict(values, row);
        if let Some(noise) = self.noise.filter(|_| !self.guided) {
            let correlation = values[noise.correlation];
            self.deviations
                .copy_from_slice(&values[noise.innovations..][..row.len()]);
            if correlation != 0.0 {
                let fresh = (1.0 - correlation * correlation).sqrt();
                for t in 1..row.len() {
                    self.deviations[t] =
                        correlation * self.deviations[t - 1] + fresh * self.deviations[t];
                }
            }
            add_scaled(row, values[noise.sd], &self.deviations);
        }
        if !self.unfinished {
            self.link.invert(row);
        }
    }

    #[inline(always)]
    fn pull_back(&self, values: &[f64], row: &[f64], pull: &mut [f64], adjoint: &mut [f64]) {
        if !self.unfinished {
            for (pull, &rate) in pull.iter_mut().zip(row) {
                *pull *= self.link.slope(rate);
            }
        }
        let slope = if self.centre_linked {
            1.0
        } else {
            self.link.slope(values[self.centre])
        };
        adjoint[self.centre] += sum(pull) / slope;
        self.covariates.pull_back(values, pull, adjoint);
        let Some(noise) = self.noise.filter(|_| !self.guided) else {
            return;
        };
        let (sd, correlation) = (values[noise.sd], values[noise.correlation]);
        adjoint[noise.sd] += dot(pull, &self.deviations);
        let fresh = (1.0 - correlation * correlation).sqrt();
        if correlation != 0.0 {
            for t in (1..row.len()).rev() {
                pull[t - 1] += correlation * pull[t];
            }
        }
        let later = &pull[1..];
        let by_fresh = dot(later, &values[noise.innovations + 1..]);
        adjoint[noise.correlation] +=
            sd * (dot(later, &self.deviations) - by_fresh * correlation / fresh);
        adjoint[noise.innovations] += sd * pull[0];
        add_scaled(&mut adjoint[noise.innovations + 1..], sd * fresh, later);
    }
}
