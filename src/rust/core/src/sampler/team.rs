//! Chains that warm up together.
//!
//! Each finds its own way from its own start. After that they pool their draws, and all use the
//! coordinates, metric and step size that those teach. So a short warm-up teaches as much as a long
//! one would alone, and no chain is tuned to one corner of the posterior. They share no position,
//! and after warm-up they share nothing.

use super::nuts::{Nuts, Paused};
use super::start::find_start;
use super::warmup::{has_settled, Lesson, Schedule, Stretch, Window};
use super::{Control, Model};
use crate::random::Stream;
use crate::{Error, Monitor, Result, Wall};
use rayon::prelude::*;

/// The most chains that pool their draws.
pub const TEAM: usize = 8;
/// How often they may start, if warm-up keeps ending beyond a wall.
const STARTS: usize = 4;

pub struct Member<M> {
    pub model: M,
    pub rng: Stream,
    /// Only None while it is running.
    sampler: Option<Paused>,
    window: Window,
    pub gradients: usize,
    pub iterations: usize,
    /// The wall that its warm-up ended beyond, if any.
    wall: Option<Wall>,
}

impl<M: Model + Clone> Member<M> {
    fn start(model: &M, mut rng: Stream, control: &Control, monitor: &Monitor) -> Result<Self> {
        let mut model = model.clone();
        let start = find_start(&mut model, &mut rng, monitor)?;
        let sampler = Paused::new(&mut model, start, control);
        let metric = sampler.metric.clone();
        let mut member = Self {
            model,
            rng,
            sampler: Some(sampler),
            window: Window::default(),
            gradients: 0,
            iterations: 0,
            wall: None,
        };
        let size = member.with(monitor, |nuts, rng, _| nuts.adopt(rng, &metric, 0));
        member.sampler().step_size.restart(size);
        Ok(member)
    }

    fn with<T>(
        &mut self,
        monitor: &Monitor,
        work: impl FnOnce(&mut Nuts, &mut Stream, &mut Window) -> T,
    ) -> T {
        let paused = self.take_sampler();
        let mut nuts = Nuts::resume(&mut self.model, paused, monitor);
        let result = work(&mut nuts, &mut self.rng, &mut self.window);
        self.sampler = Some(nuts.pause());
        result
    }

    fn sampler(&mut self) -> &mut Paused {
        self.sampler.as_mut().expect("the sampler is paused")
    }

    pub fn take_sampler(&mut self) -> Paused {
        self.sampler.take().expect("the sampler is paused")
    }
}

/// Does some work for each chain. Any error reported is always the first chain's.
pub fn for_each<C: Send, T: Send>(
    chains: impl IndexedParallelIterator<Item = C>,
    work: impl Fn(C) -> Result<T> + Send + Sync,
) -> Result<Vec<T>> {
    let results: Vec<_> = chains.with_max_len(1).map(work).collect();
    results.into_iter().collect()
}

/// Starts a chain on each stream and warms them up.
///
/// A change of coordinates can leave a chain beyond a wall, and it may never find its way back.
/// Such chains start again. One that is inside stays so, and keeps no impossible draw.
pub fn warm_up<M: Model + Clone + Send + Sync>(
    model: &M,
    streams: Vec<Stream>,
    control: &Control,
    monitor: &Monitor,
) -> Result<Vec<Member<M>>> {
    let attempt = |streams: Vec<Stream>, counted| {
        let start = |rng| Member::start(model, rng, control, monitor);
        let mut team = for_each(streams.into_par_iter(), start)?;
        run_schedule(&mut team, control, monitor, counted).map(|()| team)
    };
    let mut team = attempt(streams, true)?;
    for _ in 1..STARTS {
        let is_lost = |member: &&mut Member<M>| member.wall.is_some();
        let lost: Vec<_> = team.iter_mut().filter(is_lost).collect();
        if lost.is_empty() {
            break;
        }
        let again = attempt(lost.iter().map(|old| old.rng.clone()).collect(), false)?;
        for (old, mut new) in lost.into_iter().zip(again) {
            new.gradients += old.gradients;
            *old = new;
        }
    }
    match team.iter().find_map(|member| member.wall) {
        None => Ok(team),
        wall => Err(Error::NoStart(wall)),
    }
}

fn run_schedule<M: Model + Clone + Send>(
    team: &mut [Member<M>],
    control: &Control,
    monitor: &Monitor,
    counted: bool,
) -> Result<()> {
    let mut schedule = Schedule::new(control.warmup, team.len());
    let (mut pooled, dimension) = (false, team[0].model.parameters().dimension());
    while let Some(stretch) = schedule.next() {
        for_each(team.par_iter_mut(), |member| {
            member.window =
                member.with(monitor, |nuts, rng, _| nuts.warm(rng, stretch, counted))?;
            member.gradients += member.window.spent;
            Ok(())
        })?;
        if stretch.lesson == Lesson::StepSize {
            break;
        }
        let windows: Vec<_> = team.iter().map(|member| &member.window).collect();
        if control.settle && pooled && has_settled(&windows, dimension) {
            schedule.shorten();
        }
        pooled = stretch.pooled;
        let groups = team.par_chunks_mut(if pooled { TEAM } else { 1 });
        for_each(groups, |group| learn(group, stretch, monitor))?;
    }
    if control.warmup > 0 {
        for group in team.chunks_mut(if pooled { TEAM } else { 1 }) {
            let usual = |member: &mut Member<M>| member.sampler().step_size.usual();
            let sizes = group.iter_mut().map(usual).collect();
            share_step_size(group, sizes);
        }
    }
    for member in team.iter_mut() {
        let position = member.sampler().current.position.clone();
        member.model.log_density(&position);
        member.wall = member.model.breaches().first().copied();
        member.iterations = schedule.done();
    }
    monitor.advance(usize::from(counted) * team.len() * (control.warmup - schedule.done()))
}

/// Tunes these chains alike, from all their windows.
fn learn<M: Model + Clone + Send>(
    group: &mut [Member<M>],
    stretch: Stretch,
    monitor: &Monitor,
) -> Result<()> {
    let mut lessons: Vec<_> = group
        .iter_mut()
        .map(|member| (&mut member.model, &mut member.window.draws[..]))
        .collect();
    if stretch.lesson == Lesson::Coordinates && M::retune(&mut lessons) {
        group
            .par_iter_mut()
            .for_each(|member| member.with(monitor, |nuts, _, window| nuts.follow(window)));
    }
    let dimension = group[0].model.parameters().dimension();
    let windows = group
        .iter_mut()
        .map(|member| std::mem::take(&mut member.window));
    let (all, mut metric) = (
        Window::pool(windows, dimension),
        group[0].sampler().metric.clone(),
    );
    metric.learn(&all.draws, &all.gradients);
    let draws = all.draws.len() / dimension;
    let mut sizes = for_each(group.par_iter_mut(), |member| {
        Ok(member.with(monitor, |nuts, rng, _| nuts.adopt(rng, &metric, draws)))
    })?;
    if !stretch.early {
        sizes.extend(group.iter_mut().map(|own| own.sampler().step_size.usual()));
    }
    share_step_size(group, sizes);
    Ok(())
}

/// Gives them all the middle one of these sizes, so that one stray chain slows no other.
fn share_step_size<M: Model + Clone>(group: &mut [Member<M>], mut sizes: Vec<f64>) {
    sizes.sort_by(f64::total_cmp);
    let middle = (sizes[(sizes.len() - 1) / 2] * sizes[sizes.len() / 2]).sqrt();
    for member in group {
        member.sampler().step_size.restart(middle);
    }
}
