//! The boundary with R: start a job, poll it, collect its numbers.
//!
//! Nothing here raises an R error. extendr hands error text to C as a format
//! string, where a "%" crashes R, so failures return as values for R to raise.

mod job;
mod room;
mod tasks;

use extendr_api::prelude::*;
use job::{Failure, Job};
use lesliepva_core::{require_memory, Error};
use room::Room;
use std::time::Duration;

fn failure_to_r(failure: Failure) -> Robj {
    let (kind, message, wall) = match failure {
        Failure::Engine(error) => match error {
            Error::NoStart(wall) => ("no_start", error.to_string(), wall),
            Error::Memory(_) => ("memory", error.to_string(), None),
            Error::Cancelled => ("cancelled", error.to_string(), None),
            Error::Invalid(message) => ("invalid", message, None),
        },
        Failure::Panic(message) => ("internal", message, None),
    };
    let wall: Vec<f64> = wall
        .iter()
        .flat_map(|w| [w.kind, w.time, w.index])
        .map(|i| i as f64)
        .collect();
    list!(
        failure = kind,
        message = message.replace('\0', " "),
        wall = wall
    )
    .into()
}

/// Fields drop in order, so the job's threads end before its room is let go.
struct Handle {
    job: Job,
    _room: Robj,
}

fn with_job(handle: Robj, action: impl FnOnce(&mut Job) -> Robj) -> Robj {
    match ExternalPtr::<Handle>::try_from(handle) {
        Ok(mut handle) => action(&mut handle.job),
        Err(_) => failure_to_r(Error::Invalid("the job no longer exists".into()).into()),
    }
}

#[extendr]
fn job_start(task: Robj, input: Robj, cores: Robj, room: Robj) -> Robj {
    let cores = cores.as_integer().unwrap_or(1).clamp(1, 1024) as usize;
    let started = job::guard(|| {
        let work = tasks::prepare(task.as_str().unwrap_or(""), &input, Room::lend(&room)?)?;
        Job::start(work, 1, cores)
    });
    match started {
        Ok(job) => list!(handle = ExternalPtr::new(Handle { job, _room: room })).into(),
        Err(failure) => failure_to_r(failure),
    }
}

// Waits a moment at most, then gives the result or the share of work done.
#[extendr]
fn job_poll(handle: Robj, milliseconds: Robj) -> Robj {
    let wait = Duration::from_millis(milliseconds.as_integer().unwrap_or(0).clamp(0, 1000) as u64);
    with_job(handle, |job| match job.wait(wait) {
        None => list!(progress = job.progress()).into(),
        Some(Err(failure)) => failure_to_r(failure),
        Some(Ok(columns)) => {
            if let Err(error) = require_memory(columns.iter().map(|c| c.1.len()).sum()) {
                return failure_to_r(error.into());
            }
            let pairs: Vec<_> = columns
                .into_iter()
                .map(|(name, values)| (name, numbers_to_r(&values)))
                .collect();
            list!(result = List::from_pairs(pairs)).into()
        }
    })
}

fn numbers_to_r(values: &[f64]) -> Robj {
    let mut out: Robj = Doubles::new(values.len()).into();
    if let Some(slots) = out.as_real_slice_mut().filter(|_| !values.is_empty()) {
        slots.copy_from_slice(values);
    }
    out
}

// Makes a finished job's chains `factor` times as long, in the same room.
#[extendr]
fn job_lengthen(handle: Robj, factor: Robj) -> Robj {
    let factor = factor.as_integer().unwrap_or(0).max(0) as usize;
    with_job(handle, |job| {
        job::guard(|| job.lengthen(factor)).map_or_else(failure_to_r, Robj::from)
    })
}

// Cancels the job, if it still runs, and waits for its threads.
#[extendr]
fn job_stop(handle: Robj) -> Robj {
    with_job(handle, |job| {
        job.stop();
        ().into()
    })
}

#[extendr]
fn engine_instructions() -> &'static str {
    lesliepva_core::math::instruction_set()
}

extendr_module! {
    mod lesliepva;
    fn job_start;
    fn job_poll;
    fn job_lengthen;
    fn job_stop;
    fn engine_instructions;
}
