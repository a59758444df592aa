//! Individual animals: their latent times given the records, and new records.

use super::history::{Form, History, Odds, Record, Weights, BREEDING};
use super::life::{Life, LifeTable};
use super::model::Spec;
use crate::error::table_size;
use crate::random::{self, Stream};
use crate::summary::Table;
use crate::{Monitor, Result};
use rayon::prelude::*;

/// Tries at drawing times with r <= d before the two are put in order.
const TRIES: usize = 10_000;

/// Each is animals by draws.
#[derive(Default)]
pub struct Animals {
    pub log_likelihood: Vec<f64>,
    /// The probability of being alive at the history's last age.
    pub alive: Vec<f64>,
    pub lifetime: Vec<f64>,
    pub recruitment: Vec<f64>,
}

/// Runs `work` for each row of parameter values, on a stream of its own.
fn for_draws<T: Send>(
    spec: &Spec,
    draws: &Table,
    seed: u32,
    monitor: &Monitor,
    work: impl Fn(&[History], &[f64], &mut Stream) -> T + Sync,
) -> Result<Vec<T>> {
    draws.validate()?;
    let histories = spec.histories(draws.columns())?;
    table_size(&[draws.rows, histories.len().max(spec.oldest()), 4])?;
    monitor.expect(draws.rows);
    let draw = |row| {
        monitor.advance(1)?;
        Ok(work(
            &histories,
            &draws.row(row),
            &mut random::stream(seed, row),
        ))
    };
    (0..draws.rows).into_par_iter().map(draw).collect()
}

/// Draws r and d, each within its range, until r <= d if they are `ordered`.
fn draw_times(
    life: &Life,
    rng: &mut Stream,
    r: (f64, f64),
    d: (f64, f64),
    ordered: bool,
) -> (f64, f64) {
    let mut times = (0.0, 0.0);
    for _ in 0..TRIES {
        times = (
            life.draw_recruitment(rng, r.0, r.1),
            life.draw_lifetime(rng, d.0, d.1),
        );
        if !ordered || times.0 <= times.1 {
            return times;
        }
    }
    (times.1, times.0)
}

pub fn draw_animals(spec: &Spec, draws: &Table, seed: u32, monitor: &Monitor) -> Result<Animals> {
    let ordered = spec.form == Form::Original;
    let per_draw = for_draws(spec, draws, seed, monitor, |histories, values, rng| {
        let (life, mut table) = (Life::new(values), LifeTable::new(spec.oldest()));
        let mut weights = Weights::new(spec.oldest());
        table.fill(&life, ordered);
        let odds: Vec<_> = values.iter().map(|&p| Odds::new(p)).collect();
        let animal = |history: &History| {
            let last = history.occasions.len();
            let likelihood = weights.weigh(history, spec.form, &table, &odds).value();
            let alive = weights.death[last] / likelihood;
            let recruited = random::weighted_index(rng, &weights.recruitment[..=last]);
            if ordered {
                for age in 0..=last {
                    let cell = table.cell(age, last);
                    let prior = match age.cmp(&recruited) {
                        std::cmp::Ordering::Less => 0.0,
                        std::cmp::Ordering::Equal => cell.both.value(),
                        _ => cell.dies.value() * table.cell(recruited, last).recruits.value(),
                    };
                    weights.death[age] = prior * weights.sightings[age];
                }
            }
            let died = random::weighted_index(rng, &weights.death[..=last]);
            let year = |age: usize| {
                (
                    age as f64,
                    if age == last {
                        f64::INFINITY
                    } else {
                        age as f64 + 1.0
                    },
                )
            };
            let (r, d) = draw_times(&life, rng, year(recruited), year(died), ordered);
            [likelihood.ln(), alive, d, r]
        };
        histories.iter().map(animal).collect::<Vec<_>>()
    })?;
    let column = |k: usize| per_draw.iter().flatten().map(|animal| animal[k]).collect();
    Ok(Animals {
        log_likelihood: column(0),
        alive: column(1),
        lifetime: column(2),
        recruitment: column(3),
    })
}

/// New records on the occasions of the real ones.
#[derive(Default)]
pub struct Replicates {
    /// Animals seen, and seen with young: ages by draws.
    pub seen_by_age: Vec<f64>,
    pub young_by_age: Vec<f64>,
    /// For the first draw alone: every occasion's records, coded as in [`Spec`],
    /// and every animal's times.
    pub seen: Vec<f64>,
    pub young: Vec<f64>,
    pub lifetime: Vec<f64>,
    pub recruitment: Vec<f64>,
}

pub fn simulate(spec: &Spec, draws: &Table, seed: u32, monitor: &Monitor) -> Result<Replicates> {
    let ordered = spec.form == Form::Original;
    let replicate = |histories: &[History], values: &[f64], rng: &mut Stream, whole: bool| {
        let (life, any) = (Life::new(values), (0.0, f64::INFINITY));
        let zeros = vec![0.0; spec.oldest()];
        let mut out = Replicates {
            seen_by_age: zeros.clone(),
            young_by_age: zeros,
            ..Replicates::default()
        };
        for history in histories {
            let (r, d) = draw_times(&life, rng, any, any, ordered);
            for (t, occasion) in history.occasions.iter().enumerate() {
                let (age, surveyed) = ((t + 1) as f64, occasion.seen != Record::Blank);
                let seen =
                    surveyed && age <= d && random::uniform(rng) < values[occasion.detection];
                let looked = if ordered { surveyed } else { seen };
                let young = looked && age > r && random::uniform(rng) < values[BREEDING];
                out.seen_by_age[t] += f64::from(seen);
                out.young_by_age[t] += f64::from(young);
                if whole {
                    out.seen.push(if surveyed { f64::from(seen) } else { -1.0 });
                    out.young
                        .push(if surveyed { f64::from(young) } else { -1.0 });
                }
            }
            if whole {
                out.lifetime.push(d);
                out.recruitment.push(r);
            }
        }
        out
    };
    let all = for_draws(spec, draws, seed, monitor, |h, values, rng| {
        replicate(h, values, rng, false)
    })?;
    let histories = spec.histories(draws.columns())?;
    Ok(Replicates {
        seen_by_age: all
            .iter()
            .flat_map(|one| one.seen_by_age.iter().copied())
            .collect(),
        young_by_age: all
            .iter()
            .flat_map(|one| one.young_by_age.iter().copied())
            .collect(),
        ..replicate(
            &histories,
            &draws.row(0),
            &mut random::stream(seed, 0),
            true,
        )
    })
}
