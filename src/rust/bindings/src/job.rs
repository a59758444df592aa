//! Work on threads of its own. Workers never call R.

use lesliepva_core::{require_memory, Error, Monitor, Result};
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::mpsc::{channel, Receiver, RecvTimeoutError};
use std::sync::Arc;
use std::thread::JoinHandle;
use std::time::Duration;

/// Every result is a list of named numeric vectors.
pub type Columns = Vec<(&'static str, Vec<f64>)>;
/// Takes a factor by which to lengthen what it has done: 1, the first time. Only sampling can go on.
pub type Work = Box<dyn FnMut(usize, &Monitor) -> Result<Columns> + Send>;
type Outcome<T> = std::result::Result<T, Failure>;

pub enum Failure {
    Engine(Error),
    Panic(String),
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Failure::Engine(error)
    }
}

/// Runs `action`, turning a panic into a value.
pub fn guard<T>(action: impl FnOnce() -> Result<T>) -> Outcome<T> {
    match catch_unwind(AssertUnwindSafe(action)) {
        Ok(result) => Ok(result?),
        Err(payload) => {
            let text = payload.downcast_ref::<&str>().map(|text| text.to_string());
            Err(Failure::Panic(
                text.or_else(|| payload.downcast_ref::<String>().cloned())
                    .unwrap_or_default(),
            ))
        }
    }
}

pub struct Job {
    monitor: Arc<Monitor>,
    outcome: Receiver<Outcome<Columns>>,
    /// Hands the work back, if that succeeded.
    thread: Option<JoinHandle<Option<Work>>>,
    cores: usize,
}

impl Job {
    /// Each job builds its own pool: rayon's global one hangs in a forked child.
    pub fn start(mut work: Work, factor: usize, cores: usize) -> Result<Self> {
        // Each thread's stack, of a million numbers.
        require_memory((cores + 1) << 20)?;
        let no_threads = |error: &dyn std::fmt::Display| {
            Error::Invalid(format!("cannot start threads: {error}"))
        };
        let (monitor, (sender, outcome)) = (Arc::new(Monitor::default()), channel());
        let shared = Arc::clone(&monitor);
        let run = move || {
            let builder = rayon::ThreadPoolBuilder::new()
                .num_threads(cores)
                .stack_size(8 << 20);
            let result = guard(|| {
                let pooled = builder.build_scoped(
                    |thread| thread.run(),
                    |pool| pool.install(|| work(factor, &shared)),
                );
                pooled.map_err(|error| no_threads(&error))?
            });
            let work = result.is_ok().then_some(work);
            // Nobody listens once the job has been dropped.
            let _ = sender.send(result);
            work
        };
        let thread = std::thread::Builder::new()
            .spawn(run)
            .map_err(|error| no_threads(&error))?;
        Ok(Self {
            monitor,
            outcome,
            thread: Some(thread),
            cores,
        })
    }

    /// Sets finished work going again.
    pub fn lengthen(&mut self, factor: usize) -> Result<()> {
        let work = self
            .stop()
            .ok_or_else(|| Error::Invalid("the job cannot go on".into()))?;
        *self = Self::start(work, factor, self.cores)?;
        Ok(())
    }

    pub fn wait(&self, limit: Duration) -> Option<Outcome<Columns>> {
        match self.outcome.recv_timeout(limit) {
            Ok(outcome) => Some(outcome),
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Err(Error::Cancelled.into())),
        }
    }

    pub fn progress(&self) -> f64 {
        self.monitor.fraction()
    }

    pub fn stop(&mut self) -> Option<Work> {
        self.monitor.cancel();
        // The thread guards its own panics.
        self.thread.take()?.join().ok()?
    }
}

impl Drop for Job {
    fn drop(&mut self) {
        self.stop();
    }
}
