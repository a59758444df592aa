//! Runs one batch of trajectories through the years.

use super::fate::Fate;
use super::scenario::{Basis, Scenario};
use crate::leslie::mingle;
use crate::math::{Lanes, Number, LANES};
use crate::population::{step, Shape, Window};
use crate::random::{self, Stream};
use rand::RngExt;

/// The harvest taken and the harvest that could not be.
pub type Catch = [Lanes; 2];

/// Sees each year's population, from the start (year 0) on, and may rescale it.
pub trait Observer {
    fn observe(&mut self, year: usize, animals: &mut [Lanes], catch: Catch);
}

/// The future years of a batch: their rates and their harvest numbers.
pub struct Walker<'a> {
    scenario: &'a Scenario,
    rows: &'a [f64],
    stride: usize,
    streams: [Stream; LANES],
    pub draws: [usize; LANES],
    nodes: Vec<Lanes>,
    deviations: Vec<Lanes>,
    /// The independent part of each rate's last innovation.
    parts: Vec<Lanes>,
    numbers: Vec<Lanes>,
    strength: Lanes,
}

/// One of `0..n` from 32 random bits: uneven by at most n parts in 2^32.
#[inline(always)]
fn pick(bits: u64, n: usize) -> u32 {
    ((u64::from(bits as u32) * u64::from(n as u32)) >> 32) as u32
}

impl<'a> Walker<'a> {
    pub fn new(scenario: &'a Scenario, rows: &'a [f64], stride: usize) -> Self {
        let zeros = |n| vec![Lanes::default(); n];
        Self {
            scenario,
            rows,
            stride,
            streams: std::array::from_fn(|lane| random::stream(0, lane)),
            draws: [0; LANES],
            nodes: zeros(scenario.cycle.nodes()),
            deviations: zeros(scenario.rates.len()),
            parts: zeros(scenario.rates.len()),
            numbers: zeros(scenario.takes.len()),
            strength: Lanes::default(),
        }
    }

    /// Moves to the trajectories from `first` on.
    pub fn start(&mut self, first: usize) {
        let scenario = self.scenario;
        for lane in 0..LANES {
            let draw = (first + lane) * self.stride % scenario.draws();
            self.streams[lane] = random::stream(scenario.seed, first + lane);
            self.draws[lane] = draw;
            self.strength.0[lane] = scenario.strength[draw];
            for (deviation, rate) in self.deviations.iter_mut().zip(&scenario.rates) {
                deviation.0[lane] = rate.noise.as_ref().map_or(0.0, |noise| noise.last[draw]);
            }
        }
    }

    #[inline(always)]
    fn draw_year(&mut self, year: usize, animals: &[Lanes]) {
        let scenario = self.scenario;
        let (years, width, rates) = (scenario.years, scenario.width(), scenario.rates.len());
        let (mut sources, mut rate_rows, mut harvest_rows) = (self.draws, [0; LANES], [0; LANES]);
        if scenario.pooled {
            for (lane, source) in sources.iter_mut().enumerate() {
                *source = random::index(&mut self.streams[lane], scenario.draws());
                self.strength.0[lane] = scenario.strength[*source];
            }
        }
        let mut bits = [0u64; LANES];
        for (bits, rng) in bits.iter_mut().zip(&mut self.streams) {
            *bits = rng.random();
        }
        // Tables hold fewer than 2^32 numbers, and 32-bit products vectorise.
        let row = |draw: usize, bits: u64| {
            (draw as u32)
                .wrapping_mul(years as u32)
                .wrapping_add(pick(bits, years))
                .wrapping_mul(width as u32)
        };
        let shift = if scenario.same_year { 0 } else { 32 };
        for lane in 0..LANES {
            rate_rows[lane] = row(sources[lane], bits[lane]);
            harvest_rows[lane] = row(self.draws[lane], bits[lane] >> shift);
        }
        let rows = self.rows;
        for (i, (node, rate)) in self.nodes.iter_mut().zip(&scenario.rates).enumerate() {
            *node = gather(&rows[i..], &rate_rows);
            let Some(noise) = &rate.noise else { continue };
            if let Some(planned) = &rate.planned {
                *node = Lanes(sources.map(|source| planned.at(source, year)));
            }
            if let Some(regulation) = &rate.regulation {
                let size = Lanes::weighted(animals, &regulation.members);
                for (lane, &source) in sources.iter().enumerate() {
                    let column = if rate.planned.is_some() {
                        year
                    } else {
                        pick(bits[lane], years) as usize
                    };
                    node.0[lane] += regulation.pressure(source, column, size.0[lane]);
                }
            }
            for (lane, &source) in sources.iter().enumerate() {
                let rng = &mut self.streams[lane];
                let fresh = if noise.heavy {
                    random::student(rng)
                } else {
                    random::normal(rng)
                };
                self.parts[i].0[lane] = fresh;
                let partner = |(rate, partial): &(usize, Vec<f64>)| {
                    (partial[source], self.parts[*rate].0[lane])
                };
                let fresh = mingle(fresh, noise.partners.iter().map(partner));
                let (deviation, kept) =
                    (&mut self.deviations[i].0[lane], noise.correlation[source]);
                *deviation = if noise.walk {
                    *deviation + fresh
                } else {
                    kept * *deviation + (1.0 - kept * kept).sqrt() * fresh
                };
                node.0[lane] += noise.sd[source] * *deviation;
            }
            noise.link.invert(&mut node.0);
        }
        scenario.cycle.evaluate(&mut self.nodes, Window::all(1));
        for (i, (number, take)) in self.numbers.iter_mut().zip(&scenario.takes).enumerate() {
            *number = gather(&rows[rates + i..], &harvest_rows);
            for pool in &take.pools {
                for (number, rng) in number.0.iter_mut().zip(&mut self.streams) {
                    *number += pool[random::index(rng, pool.len())];
                }
            }
        }
    }

    /// Runs the batch that `start(first)` chose.
    #[inline(always)]
    pub fn run<F: Fate>(
        &mut self,
        shape: &impl Shape,
        fate: &mut F,
        first: usize,
        observer: &mut impl Observer,
    ) {
        let (scenario, stages, zero) = (self.scenario, shape.stages(), Lanes::splat(0.0));
        let (mut now, mut next) = (shape.zeros::<Lanes>(), shape.zeros::<Lanes>());
        let (now, next) = (&mut now.as_mut()[..stages], &mut next.as_mut()[..stages]);
        for (stage, animals) in now.iter_mut().enumerate() {
            *animals = Lanes(self.draws.map(|draw| scenario.start.at(draw, stage)));
        }
        fate.begin(scenario.seed, first, now);
        observer.observe(0, now, [zero; 2]);
        for year in 1..=scenario.horizon {
            self.draw_year(year - 1, now);
            let index = match scenario.basis {
                Basis::Index => Lanes::weighted(now, &scenario.index),
                _ => Lanes::splat(1.0),
            };
            let mut catch = [zero; 2];
            step(
                (&scenario.cycle, shape),
                #[inline(always)]
                |node| self.nodes[node],
                self.strength,
                fate,
                #[inline(always)]
                |fate, animals| {
                    for (take, &number) in scenario.takes.iter().zip(&self.numbers) {
                        let available = Lanes::weighted(animals, &take.members);
                        let mut wanted = number
                            * if scenario.basis == Basis::Available {
                                available
                            } else {
                                index
                            };
                        if scenario.floor > 0.0 {
                            let spare = Lanes::total(animals) - Lanes::splat(scenario.floor);
                            wanted = wanted.least(spare.greatest(zero));
                        }
                        let taken = wanted.least(available);
                        fate.remove(animals, &take.members, taken, available);
                        catch = [catch[0] + taken, catch[1] + (wanted - taken)];
                    }
                },
                now,
                next,
            );
            for catastrophe in &scenario.catastrophes {
                for (lane, rng) in self.streams.iter_mut().enumerate() {
                    if random::uniform(rng) < catastrophe.probability {
                        for (animals, severity) in next.iter_mut().zip(&catastrophe.severity) {
                            animals.0[lane] = fate.thin(lane, animals.0[lane], 1.0 - severity);
                        }
                    }
                }
            }
            if let Some(released) = scenario.releases.chunks(stages).nth(year - 1) {
                for (animals, &released) in next.iter_mut().zip(released) {
                    *animals += Lanes::splat(released);
                }
            }
            now.copy_from_slice(next);
            observer.observe(year, now, catch);
        }
    }
}

#[inline(always)]
fn gather(values: &[f64], at: &[u32; LANES]) -> Lanes {
    let mut out = Lanes::default();
    for (out, &i) in out.0.iter_mut().zip(at) {
        *out = values[i as usize];
    }
    out
}
