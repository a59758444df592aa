//! Vectors that R has set aside for a job's draws.

use extendr_api::prelude::*;
use lesliepva_core::sampler::Column;
use lesliepva_core::{Error, Result};

/// The memory of some R vectors, lent to a worker. R never moves a vector, and the
/// job keeps these alive until its threads have ended.
pub struct Room(Vec<(*mut f64, usize)>);

// SAFETY: R reads the vectors only once the job has ended, so one thread owns them.
unsafe impl Send for Room {}

impl Room {
    /// From a list of distinct numeric vectors that nothing else uses, or `NULL`.
    pub fn lend(vectors: &Robj) -> Result<Self> {
        let memory = |mut vector: Robj| {
            if vector.is_real() && vector.is_empty() {
                return Ok((std::ptr::NonNull::dangling().as_ptr(), 0));
            }
            let slots = vector.as_real_slice_mut();
            let slots = slots.ok_or_else(|| Error::Invalid("the room is not numeric".into()))?;
            Ok((slots.as_mut_ptr(), slots.len()))
        };
        let list = vectors.as_list().unwrap_or_default();
        list.values().map(memory).collect::<Result<_>>().map(Self)
    }

    /// A column of `rows` numbers for each of `places`: the next one of the vector at
    /// that index, or none if there is no such vector.
    pub fn columns(&mut self, places: &[usize], rows: usize) -> Vec<Column<'_>> {
        // SAFETY: see the type; `&mut self` keeps the slices unique.
        let slice = |&(start, size): &(*mut f64, usize)| unsafe {
            std::slice::from_raw_parts_mut(start, size)
        };
        let mut vectors: Vec<_> = self
            .0
            .iter()
            .map(slice)
            .map(|v| v.chunks_mut(rows.max(1)))
            .collect();
        places
            .iter()
            .map(|&place| vectors.get_mut(place)?.next())
            .collect()
    }
}
