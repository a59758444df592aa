//! Finding positions inside the walls.

use super::Model;
use crate::random::{self, Stream};
use crate::{Error, Monitor, Result, Wall};

const ATTEMPTS: usize = 20_000;
const CLIMBS: usize = 10;
/// Steps that a climb takes once inside the walls: enough to leave hopeless
/// places, and few enough that chains still start far apart.
const POLISH: usize = 100;

/// An independent draw from the priors, inside the walls.
pub fn feasible_draw(
    model: &mut dyn Model,
    rng: &mut Stream,
    position: &mut [f64],
    monitor: &Monitor,
) -> Result<()> {
    let mut furthest = None;
    for _ in 0..ATTEMPTS {
        monitor.check()?;
        model.draw_prior(rng, position);
        let merit = Merit::of(model, position);
        if merit.is_feasible() {
            return Ok(());
        }
        if merit.first_wall > furthest {
            furthest = merit.first_wall;
        }
    }
    Err(Error::NoStart(furthest))
}

/// Fewer breaches are better, then a later first one, then a higher density.
#[derive(PartialEq, PartialOrd)]
struct Merit {
    clearance: isize,
    first_wall: Option<Wall>,
    log_density: f64,
}

impl Merit {
    fn of(model: &mut dyn Model, position: &[f64]) -> Self {
        let (log_density, breaches) = (model.log_density(position), model.breaches());
        let counts = breaches.is_empty() && log_density.is_finite();
        Self {
            clearance: -(breaches.len() as isize),
            first_wall: breaches.first().copied(),
            log_density: if counts {
                log_density
            } else {
                f64::NEG_INFINITY
            },
        }
    }

    fn is_feasible(&self) -> bool {
        self.log_density.is_finite()
    }
}

/// A chain's first position, at which the model is left evaluated. It climbs from
/// a draw of the priors by redrawing a few coordinates at a time, so it finds
/// rare feasible paths without ever leaving the priors' range.
pub fn find_start(model: &mut dyn Model, rng: &mut Stream, monitor: &Monitor) -> Result<Vec<f64>> {
    let mut position = vec![0.0; model.parameters().dimension()];
    let (mut trial, mut furthest) = (position.clone(), None);
    for _ in 0..CLIMBS {
        model.draw_prior(rng, &mut position);
        let (mut merit, mut inside) = (Merit::of(model, &position), 0);
        for _ in 0..ATTEMPTS / CLIMBS {
            monitor.check()?;
            model.parameters().draw(rng, &mut trial);
            let kept = random::uniform(rng).sqrt();
            for (new, &old) in trial.iter_mut().zip(&position) {
                if random::uniform(rng) < kept {
                    *new = old;
                }
            }
            let next = Merit::of(model, &trial);
            if next >= merit {
                merit = next;
                std::mem::swap(&mut position, &mut trial);
            }
            inside += usize::from(merit.is_feasible());
            if inside == POLISH {
                break;
            }
        }
        if Merit::of(model, &position).is_feasible() {
            return Ok(position);
        }
        furthest = furthest.or(merit.first_wall);
    }
    Err(Error::NoStart(furthest))
}
