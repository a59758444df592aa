//! One animal's records, and their likelihood with d and r summed out.

use super::life::{Graded, LifeTable};
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Form {
    /// Young are recorded only when the mother is seen, and d and r are independent.
    Joint,
    /// The two records are independent, r <= d, and young are missed even after death.
    Original,
}

/// The records at one age; `None` where nobody looked.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occasion {
    pub seen: Option<bool>,
    pub young: Option<bool>,
    /// The parameter that is this occasion's detection probability.
    pub detection: usize,
}

/// Weights over the whole years of d and r, from 0 to the history's last age.
#[derive(Clone)]
pub struct Weights {
    /// The probability of the sightings, given each year of death.
    pub sightings: Vec<f64>,
    /// That of the records of young, given each year of recruitment.
    births: Vec<f64>,
    /// Posterior weights, each summing to the likelihood.
    pub death: Vec<f64>,
    pub recruitment: Vec<f64>,
}

fn chance(record: Option<bool>, probability: f64) -> f64 {
    record.map_or(1.0, |hit| if hit { probability } else { 1.0 - probability })
}

/// The derivative of the log of `chance`.
fn score(record: Option<bool>, probability: f64) -> f64 {
    record.map_or(0.0, |hit| {
        if hit {
            1.0 / probability
        } else {
            -1.0 / (1.0 - probability)
        }
    })
}

impl Weights {
    pub fn new(ages: usize) -> Self {
        let zeros = vec![0.0; ages + 1];
        Self {
            sightings: zeros.clone(),
            births: zeros.clone(),
            death: zeros.clone(),
            recruitment: zeros,
        }
    }

    /// Weighs a history, whose first occasion is age 1, and returns its likelihood.
    /// `breeding` is the chance of a record of young from a recruited animal.
    #[inline(always)]
    pub fn weigh(
        &mut self,
        history: &[Occasion],
        form: Form,
        table: &LifeTable,
        values: &[f64],
        breeding: f64,
    ) -> Graded {
        let last = history.len();
        let (sightings, births) = (&mut self.sightings[..=last], &mut self.births[..=last]);
        let (death, recruitment) = (&mut self.death[..=last], &mut self.recruitment[..=last]);
        (sightings[0], births[last]) = (1.0, 1.0);
        for (t, occasion) in history.iter().enumerate() {
            sightings[t + 1] = sightings[t] * chance(occasion.seen, values[occasion.detection]);
        }
        for (t, occasion) in history.iter().enumerate().rev() {
            births[t] = births[t + 1] * chance(occasion.young, breeding);
        }
        let last_seen = history
            .iter()
            .rposition(|o| o.seen == Some(true))
            .map_or(0, |t| t + 1);
        let first_young = history
            .iter()
            .position(|o| o.young == Some(true))
            .unwrap_or(last);
        sightings[..last_seen].fill(0.0);
        births[first_young + 1..].fill(0.0);

        let (mut lives, mut rest) = (Graded::default(), Graded::default());
        if form == Form::Joint {
            for age in 0..=last {
                let cell = table.cell(age, last);
                let (dies, recruits) = (cell.dies * sightings[age], cell.recruits * births[age]);
                (death[age], recruitment[age]) = (dies.value(), recruits.value());
                (lives, rest) = (lives + dies, rest + recruits);
            }
            death.iter_mut().for_each(|weight| *weight *= rest.value());
            recruitment
                .iter_mut()
                .for_each(|weight| *weight *= lives.value());
            return lives * rest;
        }
        for age in (0..=last).rev() {
            let cell = table.cell(age, last);
            let term = (cell.recruits * lives + cell.both * sightings[age]) * births[age];
            recruitment[age] = term.value();
            (lives, rest) = (lives + cell.dies * sightings[age], rest + term);
        }
        let mut recruited = 0.0;
        for age in 0..=last {
            let cell = table.cell(age, last);
            death[age] =
                sightings[age] * (cell.dies.value() * recruited + cell.both.value() * births[age]);
            recruited += cell.recruits.value() * births[age];
        }
        rest
    }

    /// Adds `factor` times the likelihood's derivatives in the detection
    /// parameters to `adjoint`, and returns the same for `breeding`.
    #[inline(always)]
    pub fn pull_back(
        &self,
        history: &[Occasion],
        values: &[f64],
        breeding: f64,
        factor: f64,
        adjoint: &mut [f64],
    ) -> f64 {
        let (mut alive, mut recruited, mut by_breeding) = (0.0, 0.0, 0.0);
        for (t, occasion) in history.iter().enumerate().rev() {
            alive += self.death[t + 1];
            if alive > 0.0 {
                adjoint[occasion.detection] +=
                    factor * alive * score(occasion.seen, values[occasion.detection]);
            }
        }
        for (t, occasion) in history.iter().enumerate() {
            recruited += self.recruitment[t];
            if recruited > 0.0 {
                by_breeding += recruited * score(occasion.young, breeding);
            }
        }
        factor * by_breeding
    }
}
