//! Typed errors, and the guards that raise them.

use crate::Wall;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Invalid(String),
    /// No draw from the priors had positive density. The wall is the one that
    /// stopped the draw that came furthest, if a wall was the cause.
    #[error("no draw from the priors is compatible with the data")]
    NoStart(Option<Wall>),
    /// So many bytes could not be had.
    #[error("{0}")]
    Memory(usize),
    #[error("cancelled")]
    Cancelled,
}

pub type Result<T> = std::result::Result<T, Error>;

/// The most numbers one table may hold (2 GB).
const MAX_CELLS: usize = 250_000_000;
/// Bytes kept free for the small buffers that go with any job.
const HEADROOM: usize = 16 << 20;

/// Checks that there is room for so many numbers. A failed allocation would abort
/// the process, so whatever is large asks here first.
pub fn require_memory(numbers: usize) -> Result<()> {
    let bytes = numbers.saturating_mul(8).saturating_add(HEADROOM);
    let mut trial = Vec::<u8>::new();
    let reserved = trial.try_reserve_exact(bytes);
    // Or the compiler drops the unused allocation, and takes it to have succeeded.
    std::hint::black_box(&trial);
    reserved.map_err(|_| Error::Memory(bytes))
}

pub(crate) fn require(condition: bool, problem: &str) -> Result<()> {
    if condition {
        Ok(())
    } else {
        Err(Error::Invalid(problem.to_string()))
    }
}

/// The size of a table with these extents, if it is within the limit and there is
/// memory to build it, which may take as much again twice over.
pub(crate) fn table_size(extents: &[usize]) -> Result<usize> {
    let size = extents
        .iter()
        .try_fold(1usize, |size, &extent| size.checked_mul(extent))
        .filter(|&size| size <= MAX_CELLS && extents.iter().all(|&e| e <= MAX_CELLS))
        .ok_or_else(|| Error::Invalid(format!("a table would exceed {MAX_CELLS} numbers")))?;
    if size > 1 << 16 {
        require_memory(3 * size)?;
    }
    Ok(size)
}

pub(crate) fn all_nonnegative(values: &[f64]) -> bool {
    values.iter().all(|&x| x >= 0.0 && x.is_finite())
}
