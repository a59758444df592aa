//! Typed errors, and the guards that raise them.

use crate::sampler::Wall;

#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("{0}")]
    Invalid(String),
    /// No draw from the priors had positive density. The wall is the one that
    /// stopped the draw that came furthest, if a wall was the cause.
    #[error("no draw from the priors is compatible with the data")]
    NoStart(Option<Wall>),
    #[error("cancelled")]
    Cancelled,
}

pub type Result<T> = std::result::Result<T, Error>;

/// The most numbers one table may hold (2 GB). A failed allocation aborts the
/// process, so sizes are checked first.
const MAX_CELLS: usize = 250_000_000;

pub(crate) fn require(condition: bool, problem: &str) -> Result<()> {
    if condition {
        Ok(())
    } else {
        Err(Error::Invalid(problem.to_string()))
    }
}

/// The size of a table with these extents, if it is within the limit.
pub(crate) fn table_size(extents: &[usize]) -> Result<usize> {
    extents
        .iter()
        .try_fold(1usize, |size, &extent| size.checked_mul(extent))
        .filter(|&size| size <= MAX_CELLS && extents.iter().all(|&e| e <= MAX_CELLS))
        .ok_or_else(|| Error::Invalid(format!("a table would exceed {MAX_CELLS} numbers")))
}

pub(crate) fn all_nonnegative(values: &[f64]) -> bool {
    values.iter().all(|&x| x >= 0.0 && x.is_finite())
}
