//! The leading eigenvalue, by Newton's method on det(xI - A).
//!
//! No root has a real part above the leading one, so from an upper bound the
//! steps fall to it and never pass it. Above it xI - A can be eliminated with no
//! pivoting, so the order of operations is worked out once for a pattern of
//! cells, skips the zeros, and serves a whole batch of matrices at a time.

use super::graph::Graph;
use crate::math::Number;
use std::collections::{BTreeMap, BTreeSet};

/// Clears `slot` below a pivot: for each (target, source), target -= factor * source.
#[derive(Clone)]
struct Clearing {
    slot: usize,
    updates: Vec<(usize, usize)>,
}

/// The elimination for one class. Slots open with the diagonal.
#[derive(Clone)]
struct Plan {
    size: usize,
    slots: usize,
    /// For each entry inside the class: its index, its slot, its row and its column.
    entries: Vec<[usize; 4]>,
    pivots: Vec<Vec<Clearing>>,
}

impl Plan {
    fn new(class: &[usize], cells: &[(usize, usize)]) -> Self {
        let size = class.len();
        // Oldest first: an age-structured matrix then fills in only its top row.
        let place = |stage: usize| class.binary_search(&stage).ok().map(|i| size - 1 - i);
        let mut rows: Vec<BTreeMap<usize, usize>> =
            (0..size).map(|i| BTreeMap::from([(i, i)])).collect();
        let mut below = vec![BTreeSet::new(); size];
        let mut slots = size;
        let mut slot = |rows: &mut [BTreeMap<usize, usize>],
                        below: &mut [BTreeSet<usize>],
                        i: usize,
                        j: usize| {
            if i > j {
                below[j].insert(i);
            }
            *rows[i].entry(j).or_insert_with(|| {
                slots += 1;
                slots - 1
            })
        };
        let mut entries = Vec::new();
        for (entry, &(to, from)) in cells.iter().enumerate() {
            if let (Some(i), Some(j)) = (place(to), place(from)) {
                entries.push([entry, slot(&mut rows, &mut below, i, j), i, j]);
            }
        }
        let mut pivots = Vec::new();
        for k in 0..size {
            let sources: Vec<_> = rows[k]
                .range(k + 1..)
                .map(|(&j, &source)| (j, source))
                .collect();
            let mut clearings = Vec::new();
            for i in std::mem::take(&mut below[k]) {
                let update =
                    |&(j, source): &(usize, usize)| (slot(&mut rows, &mut below, i, j), source);
                let updates = sources.iter().map(update).collect();
                clearings.push(Clearing {
                    slot: rows[i][&k],
                    updates,
                });
            }
            pivots.push(clearings);
        }
        Self {
            size,
            slots,
            entries,
            pivots,
        }
    }

    /// The smaller of the largest row sum and the largest column sum.
    #[inline(always)]
    fn upper_bound<N: Number>(&self, entries: &[N], sums: &mut [[N; 2]]) -> N {
        let zero = N::splat(0.0);
        sums[..self.size].fill([zero; 2]);
        for &[entry, _, row, column] in &self.entries {
            sums[row][0] += entries[entry];
            sums[column][1] += entries[entry];
        }
        let mut largest = [zero; 2];
        for sum in &sums[..self.size] {
            largest = [sum[0].greatest(largest[0]), sum[1].greatest(largest[1])];
        }
        largest[0].least(largest[1])
    }

    /// Newton's step from x; zero once a pivot is not positive, which means that
    /// x has reached the root. Slots hold a value and its derivative in x.
    #[inline(always)]
    fn newton_step<N: Number>(&self, entries: &[N], x: N, slots: &mut [[N; 2]]) -> N {
        let (zero, one) = (N::splat(0.0), N::splat(1.0));
        slots[..self.size].fill([x, one]);
        slots[self.size..self.slots].fill([zero; 2]);
        for &[entry, slot, ..] in &self.entries {
            slots[slot][0] = slots[slot][0] - entries[entry];
        }
        let (mut log_slope, mut smallest) = (zero, one);
        for (k, clearings) in self.pivots.iter().enumerate() {
            let [pivot, pivot_slope] = slots[k];
            let inverse = one / pivot;
            log_slope += pivot_slope * inverse;
            smallest = pivot.least(smallest);
            for Clearing { slot, updates } in clearings {
                let factor = slots[*slot][0] * inverse;
                let factor_slope = (slots[*slot][1] - factor * pivot_slope) * inverse;
                for &(target, source) in updates {
                    let ([a, da], [b, db]) = (slots[target], slots[source]);
                    slots[target] = [a - factor * b, da - (factor * db + factor_slope * b)];
                }
            }
        }
        (one / log_slope).zip(
            smallest,
            |step, pivot| if pivot > 0.0 && step > 0.0 { step } else { 0.0 },
        )
    }

    #[inline(always)]
    fn root<N: Number>(&self, entries: &[N], slots: &mut [[N; 2]]) -> N {
        let mut x = self.upper_bound(entries, slots);
        if self.size == 1 {
            return x;
        }
        // Far from the root a step takes off at least one part in `size`.
        for _ in 0..1_500 * self.size {
            let step = self.newton_step(entries, x, slots);
            let relative = step / x;
            x = x - step;
            if relative.all(|change| change.is_nan() || change < 1e-13) {
                break;
            }
        }
        x
    }
}

/// Finds leading eigenvalues of matrices that share a pattern. The entries come
/// in the order of the cells; those of a repeated cell add up.
#[derive(Clone)]
pub struct RootFinder<N> {
    plans: Vec<Plan>,
    slots: Vec<[N; 2]>,
}

impl<N: Number> RootFinder<N> {
    pub fn new(graph: &Graph, cells: &[(usize, usize)]) -> Self {
        let plans: Vec<_> = graph
            .classes
            .iter()
            .map(|class| Plan::new(class, cells))
            .collect();
        let slots = plans.iter().map(|plan| plan.slots).max().unwrap_or(0);
        Self {
            plans,
            slots: vec![[N::splat(0.0); 2]; slots],
        }
    }

    #[inline(always)]
    pub fn class_root(&mut self, class: usize, entries: &[N]) -> N {
        self.plans[class].root(entries, &mut self.slots)
    }

    #[inline(always)]
    pub fn root(&mut self, entries: &[N]) -> N {
        let mut largest = N::splat(0.0);
        for class in 0..self.plans.len() {
            largest = self.class_root(class, entries).greatest(largest);
        }
        largest
    }
}
