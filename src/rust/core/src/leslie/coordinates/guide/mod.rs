//! Coordinates in which the population follows its counts.
//!
//! A random rate's deviations are best sampled as they are when counts are vague,
//! and as misses from the counts when those are precise. Which holds changes with the
//! SDs being sampled, so either choice leaves a funnel. The guide makes the choice
//! afresh in every evaluation. A Kalman filter, run back from the last count on a
//! linear stand-in for the model, says where each year's deviations should lie and
//! how tightly, given the true population so far. What is sampled is the departure
//! from that, in SDs.
//!
//! Each year's change of variables depends only on earlier years, and
//! its Jacobian is counted. So the posterior is the same however poor the stand-in.

mod curve;
mod deviation;
mod filter;
mod learn;
mod linearise;
mod snapshot;
mod track;

pub use filter::Knowledge;
pub use snapshot::{Setting, Snapshot};

use super::{Back, Change, Parts, Run, RunBack, Year};
use crate::leslie::harvest::Harvest;
use crate::leslie::rates::{sharers, Rate};
use crate::leslie::terms::SeriesSpec;
use crate::parameters::Parameters;
use crate::population::Timing;
use deviation::{Deviation, Member};
use std::ops::Range;
use track::Track;

#[derive(Clone)]
pub struct Guide {
    /// Narrowest first.
    tracks: Vec<Track>,
    /// The coordinates of the first year's stages, of which the first is sampled as the log
    /// total, if the last track can guide that.
    start: Option<Range<usize>>,
    /// The first year to guide.
    first: usize,
    timing: Timing,
    active: bool,
    /// Take coordinates as they are, and find what must be sampled to give them.
    inverting: bool,
    sampled_start: f64,
    by_start: f64,
    /// What the years have added so far in this run.
    log_jacobian: f64,
    /// Whether it may correct for curvature.
    curving: bool,
}

impl Guide {
    /// Takes over each random rate that leads straight to a count.
    pub fn new(
        parts: &Parts,
        rates: &mut [Rate],
        parameters: &mut Parameters,
        curving: bool,
    ) -> Self {
        let Parts {
            cycle,
            stable,
            years,
            ..
        } = *parts;
        let at_census = |s: &&SeriesSpec| {
            s.effects.is_empty() && !s.stages.is_empty() && s.year.iter().all(|&row| row <= years)
        };
        let plain: Vec<_> = parts.series.iter().copied().filter(at_census).collect();
        let mut sets: Vec<&[usize]> = plain.iter().map(|s| &s.stages[..]).collect();
        sets.sort_by_key(|stages| (stages.len(), *stages));
        sets.dedup();
        let mut tracks = Vec::new();
        for stages in sets.into_iter().chain([&[][..]]) {
            let inputs = match stages {
                [] => parts.claimed.clone(),
                _ => [cycle.rates_into(stages), parts.detail.luck_into(stages)].concat(),
            };
            let take = |&node: &usize| {
                let noise = rates[node].noise().filter(|_| !rates[node].is_guided())?;
                let member = |node| {
                    let input = inputs.iter().position(|&other| other == node)?;
                    Some(Member::new(node, input, rates[node].noise()?.sd))
                };
                let members = sharers(rates, noise)
                    .map(member)
                    .collect::<Option<Vec<_>>>()?;
                let innovations = noise.innovations..noise.innovations + years;
                let (_, first) = parameters.defer(innovations, |prior| prior.is_unbounded())?;
                for member in &members {
                    if let Rate::Linked(rate) = &mut rates[member.node] {
                        (rate.guided, rate.unfinished) = (true, true);
                    }
                }
                Some(Deviation::new(
                    &members,
                    first,
                    years,
                    rates[members[0].node].noise()?,
                ))
            };
            let deviations: Vec<_> = inputs.iter().filter_map(take).collect();
            if !deviations.is_empty() {
                let own = plain
                    .iter()
                    .filter(|s| s.stages == stages)
                    .map(|&s| s.clone());
                let track = Track::new(own.collect(), inputs, deviations, cycle.stages, years);
                tracks.insert(if stages.is_empty() { 0 } else { tracks.len() }, track);
            }
        }
        let whole = tracks
            .last()
            .is_some_and(|track| track.stages().len() == cycle.stages);
        Self {
            start: parameters
                .log_coordinates(parts.initial.clone())
                .filter(|_| whole && !stable),
            first: usize::from(stable),
            timing: cycle.timing,
            tracks,
            active: false,
            inverting: false,
            sampled_start: 0.0,
            by_start: 0.0,
            log_jacobian: 0.0,
            curving,
        }
    }

    pub fn is_empty(&self) -> bool {
        self.tracks.is_empty()
    }

    /// The sampled coordinates that the guide gives a new meaning.
    pub fn coordinates(&self) -> impl Iterator<Item = usize> + '_ {
        let start = self.start.iter().map(|range| range.start);
        self.tracks.iter().flat_map(Track::coordinates).chain(start)
    }

    /// What the guided departures added to each rate in the last run, years by rates.
    pub fn write_departures(&self, out: &mut [f64]) {
        for track in &self.tracks {
            let years = track.years.len();
            for d in &track.deviations {
                for t in 0..years {
                    d.each(|node, _, ratio| {
                        out[node * years + t] = ratio * d.scale(t) * d.departure(t);
                    });
                }
            }
        }
    }

    /// Lets the population go its own way, until the guide next learns.
    pub fn release(&mut self) {
        self.active = false;
        for track in &mut self.tracks {
            track.filter.sources.clear();
        }
    }

    pub fn set_inverting(&mut self, inverting: bool) {
        self.inverting = inverting;
    }

    pub fn take_harvest(&mut self, harvest: &Harvest) {
        for track in self.tracks.iter_mut().filter(|_| self.active) {
            track.take_harvest(harvest, self.timing);
        }
    }

    /// Writes what was sampled in the last run, or would have had to be.
    pub fn write_sampled(&self, position: &mut [f64]) {
        for track in &self.tracks {
            track.write_sampled(position);
        }
        if let Some(start) = &self.start {
            position[start.start] = self.sampled_start;
        }
    }

    /// Writes the last run's coordinates as they would be with no guide.
    pub fn write_plain(&self, parameters: &Parameters, position: &mut [f64]) {
        for i in self.tracks.iter().flat_map(Track::coordinates) {
            position[i] = parameters.coordinates[i];
        }
        if let Some(start) = &self.start {
            position[start.start] = parameters.log_total(start.clone());
        }
    }
}

impl Change for Guide {
    /// Places the first year's total.
    #[inline(always)]
    fn place(&mut self, run: &Run, parameters: &mut Parameters) -> f64 {
        let Run {
            position,
            strengths,
            log_shares,
        } = *run;
        let mut log_density = 0.0;
        self.log_jacobian = 0.0;
        for track in &mut self.tracks {
            log_density += track.begin((&parameters.values, log_shares), strengths, self.first);
        }
        if let (Some(start), Some(track)) = (&self.start, self.tracks.last()) {
            self.sampled_start = position[start.start];
            if self.active {
                let (mean, sd) = track.start();
                if self.inverting {
                    self.sampled_start = (self.sampled_start - mean) / sd;
                } else {
                    let change = mean + (sd - 1.0) * self.sampled_start;
                    log_density += parameters.shift(start.clone(), change) + sd.ln();
                }
            }
        }
        log_density
    }

    #[inline(always)]
    fn decide(&mut self, year: &mut Year) {
        for track in &mut self.tracks {
            self.log_jacobian += track.decide(
                (year.cycle, year.t),
                year.state,
                year.nodes,
                year.coordinates,
                self.inverting,
            );
        }
    }

    fn finish(&mut self, _coordinates: &mut [f64]) -> f64 {
        self.log_jacobian
    }

    fn clear(&mut self) {
        self.tracks.iter_mut().for_each(Track::clear);
    }

    #[inline(always)]
    fn pull_back_year(&mut self, back: &mut Back, parameters: &Parameters) -> f64 {
        for track in self.tracks.iter_mut().rev() {
            track.pull_back(back, parameters);
        }
        0.0
    }

    #[inline(always)]
    fn pull_back_place(&mut self, back: &mut RunBack, parameters: &mut Parameters) {
        let with_prior = back.with_prior;
        if let (Some(start), Some(track), true) = (&self.start, self.tracks.last_mut(), self.active)
        {
            let by_total = parameters.derivative_in_shift(start.clone(), with_prior);
            self.by_start = by_total * track.start().1;
            track.pull_back_start(by_total, self.sampled_start, with_prior);
        }
        for track in &mut self.tracks {
            track.end(
                parameters,
                (back.log_shares, back.by_log_share),
                back.by_strength,
            );
        }
    }

    #[inline(always)]
    fn pull_back_position(&self, out: &mut [f64], _with_prior: bool) {
        for track in &self.tracks {
            track.write_gradient(out);
        }
        if let Some(start) = self.start.as_ref().filter(|_| self.active) {
            out[start.start] = self.by_start;
        }
    }
}
