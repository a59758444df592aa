//! Harvest records, with the current values of those that are missing.

use crate::error::{all_nonnegative, require};
use crate::random::{self, Stream};
use crate::Result;
use serde::Deserialize;
use std::ops::Range;

/// An unreported harvest: it takes one of the values in a pool.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Gap {
    pub year: usize,
    pub group: usize,
    pub pool: usize,
}

#[derive(Clone, Debug, Deserialize)]
pub struct HarvestSpec {
    /// The stages in each harvested group. Single stages are harvested first;
    /// wider groups follow in order, each shared out by abundance.
    pub groups: Vec<Vec<usize>>,
    /// The sum of the reports, years by groups.
    pub reported: Vec<f64>,
    /// In order of year.
    pub gaps: Vec<Gap>,
    pub pools: Vec<Vec<f64>>,
}

#[derive(Clone)]
pub struct Harvest {
    spec: HarvestSpec,
    years: usize,
    stages: usize,
    /// Reported plus imputed, years by groups.
    pub amounts: Vec<f64>,
    /// The harvest of single stages, stages by years.
    pub by_stage: Vec<f64>,
    /// Groups of one stage, with that stage.
    pub singles: Vec<(usize, usize)>,
    /// Wider groups, with a 0 or 1 for each stage.
    pub shared: Vec<(usize, Vec<f64>)>,
    imputed: Vec<f64>,
    previous: Vec<f64>,
}

impl Harvest {
    pub fn new(spec: HarvestSpec, stages: usize, years: usize) -> Result<Self> {
        let groups = spec.groups.len();
        require(
            spec.reported.len() == groups * years,
            "the harvest does not cover the years",
        )?;
        let amounts_valid = spec
            .pools
            .iter()
            .all(|pool| !pool.is_empty() && all_nonnegative(pool));
        require(
            amounts_valid && all_nonnegative(&spec.reported),
            "a harvest is negative or missing",
        )?;
        let known =
            |gap: &Gap| gap.year < years && gap.group < groups && gap.pool < spec.pools.len();
        let ordered = spec.gaps.is_sorted_by_key(|gap| gap.year);
        require(
            ordered && spec.gaps.iter().all(known),
            "a harvest gap is out of place",
        )?;
        let (mut singles, mut shared) = (Vec::new(), Vec::new());
        for (group, members) in spec.groups.iter().enumerate() {
            require(
                members.iter().all(|&s| s < stages),
                "a harvested stage is unknown",
            )?;
            match members[..] {
                [stage] if singles.iter().all(|&(_, other)| other != stage) => {
                    singles.push((group, stage))
                }
                _ => shared.push((
                    group,
                    (0..stages)
                        .map(|s| f64::from(members.contains(&s)))
                        .collect(),
                )),
            }
        }
        let imputed = vec![0.0; spec.gaps.len()];
        let mut harvest = Self {
            amounts: spec.reported.clone(),
            by_stage: vec![0.0; stages * years],
            previous: imputed.clone(),
            spec,
            years,
            stages,
            singles,
            shared,
            imputed,
        };
        harvest.add_up(0..years);
        Ok(harvest)
    }

    #[inline(always)]
    pub fn amount(&self, year: usize, group: usize) -> f64 {
        self.amounts[group * self.years + year]
    }

    pub fn total(&self, year: usize) -> f64 {
        self.amounts.iter().skip(year).step_by(self.years).sum()
    }

    /// The harvest of the groups that lie wholly within these stages.
    pub fn within(&self, year: usize, stages: &[usize]) -> f64 {
        let inside =
            |(_, members): &(usize, &Vec<usize>)| members.iter().all(|s| stages.contains(s));
        let groups = self.spec.groups.iter().enumerate().filter(inside);
        groups.map(|(group, _)| self.amount(year, group)).sum()
    }

    pub fn gaps(&self, years: &Range<usize>) -> Range<usize> {
        let before = |year| self.spec.gaps.partition_point(|gap| gap.year < year);
        before(years.start)..before(years.end)
    }

    /// Redraws the gaps in these years from their pools.
    pub fn redraw(&mut self, rng: &mut Stream, years: Range<usize>) {
        for i in self.gaps(&years) {
            let pool = &self.spec.pools[self.spec.gaps[i].pool];
            self.previous[i] = self.imputed[i];
            self.imputed[i] = pool[random::index(rng, pool.len())];
        }
        self.add_up(years);
    }

    /// Takes back the last `redraw` of these years.
    pub fn undo(&mut self, years: Range<usize>) {
        let gaps = self.gaps(&years);
        self.imputed[gaps.clone()].copy_from_slice(&self.previous[gaps]);
        self.add_up(years);
    }

    fn add_up(&mut self, years: Range<usize>) {
        for group in 0..self.spec.groups.len() {
            let cells = group * self.years + years.start..group * self.years + years.end;
            self.amounts[cells.clone()].copy_from_slice(&self.spec.reported[cells]);
        }
        for i in self.gaps(&years) {
            let gap = self.spec.gaps[i];
            self.amounts[gap.group * self.years + gap.year] += self.imputed[i];
        }
        for year in years {
            for &(group, stage) in &self.singles {
                self.by_stage[year * self.stages + stage] = self.amounts[group * self.years + year];
            }
        }
    }
}
