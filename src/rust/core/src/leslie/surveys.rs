//! All series of counts, and the surveys whose covariates were not recorded.

use super::series::{Series, SeriesSpec};
use super::CEILING_WALL;
use crate::error::require;
use crate::parameters::Parameters;
use crate::random::{self, Stream};
use crate::Result;
use crate::Wall;
use serde::Deserialize;

/// A survey whose covariates are one of several options.
#[derive(Clone, Debug, Deserialize)]
pub struct Gap {
    /// The series and row of each count made on the survey.
    pub series: Vec<usize>,
    pub rows: Vec<usize>,
    /// Covariates by options.
    pub options: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Gap {
    fn option(&self, choice: usize) -> &[f64] {
        let width = self.options.len() / self.weights.len();
        &self.options[choice * width..][..width]
    }
}

#[derive(Clone)]
pub struct Surveys {
    series: Vec<Series>,
    gaps: Vec<Gap>,
    stages: usize,
    pub choices: Vec<usize>,
    proposals: Vec<usize>,
}

impl Surveys {
    pub fn new(
        series: Vec<SeriesSpec>,
        gaps: Vec<Gap>,
        parameters: &Parameters,
        stages: usize,
        years: usize,
    ) -> Result<Self> {
        let build = |spec| Series::new(spec, parameters, stages, years);
        let series = series.into_iter().map(build).collect::<Result<Vec<_>>>()?;
        for gap in &gaps {
            let fits = |(&i, &row): (&usize, &usize)| {
                let size = |s: &Series| s.covariates() * gap.weights.len();
                series
                    .get(i)
                    .is_some_and(|s| row < s.rows() && gap.options.len() == size(s))
            };
            let valid = !gap.weights.is_empty() && gap.series.iter().zip(&gap.rows).all(fits);
            require(valid, "a missing covariate is out of place")?;
        }
        let choices = vec![0; gaps.len()];
        Ok(Self {
            series,
            gaps,
            stages,
            proposals: choices.clone(),
            choices,
        })
    }

    pub fn specs(&self) -> Vec<&SeriesSpec> {
        self.series.iter().map(|series| &series.spec).collect()
    }

    pub fn last_year(&self) -> usize {
        self.series.iter().map(Series::last_year).max().unwrap_or(0)
    }

    #[inline(always)]
    pub fn set_parameters(&mut self, values: &[f64]) {
        for series in &mut self.series {
            series.set_parameters(values);
        }
    }

    #[inline(always)]
    pub fn log_likelihood(
        &mut self,
        values: &[f64],
        states: &[f64],
        breaches: &mut Vec<Wall>,
    ) -> f64 {
        let (mut total, mut first) = (0.0, 0);
        for series in &mut self.series {
            let breach = |time, row| {
                breaches.push(Wall {
                    kind: CEILING_WALL,
                    time,
                    index: first + row,
                })
            };
            total += series.log_likelihood(values, states, self.stages, breach);
            first += series.rows();
        }
        total
    }

    #[inline(always)]
    pub fn pull_back(&self, parameters: &mut Parameters, states: &[f64], pull: &mut [f64]) {
        for series in &self.series {
            series.pull_back(parameters, states, pull, self.stages);
        }
    }

    pub fn pull_back_ceiling(&self, mut index: usize, adjoint: &mut [f64], pull: &mut [f64]) {
        for series in &self.series {
            if index < series.rows() {
                return series.pull_back_ceiling(index, adjoint, pull, self.stages);
            }
            index -= series.rows();
        }
    }

    fn log_likelihood_with(&self, gap: &Gap, choice: usize) -> f64 {
        let count = |(&i, &row): (&usize, &usize)| {
            self.series[i].log_likelihood_with(row, gap.option(choice))
        };
        gap.series.iter().zip(&gap.rows).map(count).sum()
    }

    /// Draws a proposal for every gap from its prior.
    pub fn propose(&mut self, rng: &mut Stream) {
        for (proposal, gap) in self.proposals.iter_mut().zip(&self.gaps) {
            *proposal = random::weighted_index(rng, &gap.weights);
        }
    }

    pub fn proposals_keep_the_ceiling(&self) -> bool {
        self.gaps
            .iter()
            .zip(&self.proposals)
            .all(|(gap, &p)| self.log_likelihood_with(gap, p).is_finite())
    }

    /// Withdraws each proposal that fails its own Metropolis test.
    pub fn test_proposals(&mut self, rng: &mut Stream) {
        for (i, gap) in self.gaps.iter().enumerate() {
            let [new, old] =
                [self.proposals[i], self.choices[i]].map(|c| self.log_likelihood_with(gap, c));
            if !random::accept(rng, new - old) {
                self.proposals[i] = self.choices[i];
            }
        }
    }

    pub fn adopt_proposals(&mut self) {
        self.choices.copy_from_slice(&self.proposals);
        for (gap, &choice) in self.gaps.iter().zip(&self.choices) {
            for (&i, &row) in gap.series.iter().zip(&gap.rows) {
                self.series[i].set_covariates(row, gap.option(choice));
            }
        }
    }
}
