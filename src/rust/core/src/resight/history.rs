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

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Record {
    Miss,
    Hit,
    /// Nobody looked.
    Blank,
}

/// The records at one age.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Occasion {
    pub seen: Record,
    pub young: Record,
    /// The parameter that is this occasion's detection probability.
    pub detection: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct History {
    /// From age 1 on.
    pub occasions: Vec<Occasion>,
    /// The earliest possible year of death, and the latest of recruitment.
    died_from: usize,
    recruited_by: usize,
}

impl History {
    pub fn new(occasions: Vec<Occasion>) -> Self {
        let died_from = occasions
            .iter()
            .rposition(|o| o.seen == Record::Hit)
            .map_or(0, |t| t + 1);
        let recruited_by = occasions
            .iter()
            .position(|o| o.young == Record::Hit)
            .unwrap_or(occasions.len());
        Self {
            occasions,
            died_from,
            recruited_by,
        }
    }
}

/// For one probability: the chance of each [`Record`], and the derivative of its
/// log. Looking these up spares a branch on every record, which cannot be predicted.
#[derive(Clone, Copy)]
pub struct Odds {
    chance: [f64; 3],
    score: [f64; 3],
}

impl Odds {
    pub fn new(p: f64) -> Self {
        let inverse = |x: f64| if x > 0.0 { 1.0 / x } else { 0.0 };
        Self {
            chance: [1.0 - p, p, 1.0],
            score: [-inverse(1.0 - p), inverse(p), 0.0],
        }
    }
}

/// The index of the chance of a record of young, among the parameter values.
pub const BREEDING: usize = 4;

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

    /// Weighs a history and returns its likelihood. `odds` has each parameter value's.
    #[inline(always)]
    pub fn weigh(
        &mut self,
        history: &History,
        form: Form,
        table: &LifeTable,
        odds: &[Odds],
    ) -> Graded {
        let History {
            occasions,
            died_from,
            recruited_by,
        } = history;
        let (last, breeding) = (occasions.len(), odds[BREEDING]);
        let (sightings, births) = (&mut self.sightings[..=last], &mut self.births[..=last]);
        let (death, recruitment) = (&mut self.death[..=last], &mut self.recruitment[..=last]);
        (sightings[0], births[last]) = (1.0, 1.0);
        let (mut so_far, mut from_here) = (1.0, 1.0);
        for t in 0..last {
            let (early, late) = (occasions[t], occasions[last - 1 - t]);
            so_far *= odds[early.detection].chance[early.seen as usize];
            from_here *= breeding.chance[late.young as usize];
            sightings[t] *= f64::from(t >= *died_from);
            (sightings[t + 1], births[last - 1 - t]) = (so_far, from_here);
        }
        for (age, births) in births.iter_mut().enumerate() {
            *births *= f64::from(age <= *recruited_by);
        }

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

    /// Adds `factor` times the likelihood's derivatives in the detection parameters to `adjoint`.
    #[inline(always)]
    pub fn pull_back(&self, history: &History, odds: &[Odds], factor: f64, adjoint: &mut [f64]) {
        let (mut alive, mut recruited, mut by_breeding) = (0.0, 0.0, 0.0);
        for (occasion, weight) in history.occasions.iter().zip(&self.death[1..]).rev() {
            alive += factor * weight;
            adjoint[occasion.detection] +=
                alive * odds[occasion.detection].score[occasion.seen as usize];
        }
        for (occasion, weight) in history.occasions.iter().zip(&self.recruitment) {
            recruited += weight;
            by_breeding += recruited * odds[BREEDING].score[occasion.young as usize];
        }
        adjoint[BREEDING] += factor * by_breeding;
    }
}
