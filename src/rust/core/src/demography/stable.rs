//! The stable stage structure and its derivatives, without allocation, for
//! models whose first year is spread over it.

use super::graph::Graph;
use super::root::RootFinder;
use crate::math::vector::{add_scaled, dot};

/// With one stage of the leading class held at 1, the eigenvector equations of
/// the others are regular and can be eliminated with no pivoting.
#[derive(Clone)]
pub struct StableStructure {
    cells: Vec<(usize, usize)>,
    roots: RootFinder<f64>,
    /// The first stage of each class.
    anchors: Vec<usize>,
    anchor: usize,
    /// UL factors of lambda I - A, by rows, with the anchor's row and column cleared.
    factors: Vec<f64>,
    right: Vec<f64>,
    left: Vec<f64>,
    multipliers: Vec<f64>,
    anchor_row: Vec<f64>,
}

impl StableStructure {
    pub fn new(stages: usize, cells: &[(usize, usize)]) -> Self {
        let (graph, zeros) = (Graph::new(stages, cells), vec![0.0; stages]);
        Self {
            cells: cells.to_vec(),
            roots: RootFinder::new(&graph, cells),
            anchors: graph.classes.iter().map(|class| class[0]).collect(),
            anchor: 0,
            factors: vec![0.0; stages * stages],
            right: zeros.clone(),
            left: zeros.clone(),
            multipliers: zeros.clone(),
            anchor_row: zeros,
        }
    }

    /// The stages' shares, which sum to one.
    pub fn solve(&mut self, entries: &[f64]) -> &[f64] {
        let mut lambda = f64::NEG_INFINITY;
        for (class, &anchor) in self.anchors.iter().enumerate() {
            let root = self.roots.class_root(class, entries);
            if root > lambda {
                (lambda, self.anchor) = (root, anchor);
            }
        }
        let (n, anchor) = (self.right.len(), self.anchor);
        self.factors.fill(0.0);
        self.factors
            .iter_mut()
            .step_by(n + 1)
            .for_each(|diagonal| *diagonal = lambda);
        self.right.fill(0.0);
        self.anchor_row.fill(0.0);
        for (&(to, from), &entry) in self.cells.iter().zip(entries) {
            if to == anchor {
                self.anchor_row[from] += entry;
            } else if from == anchor {
                self.right[to] += entry;
            } else {
                self.factors[to * n + from] -= entry;
            }
        }
        (self.right[anchor], self.anchor_row[anchor]) = (lambda, lambda);
        for k in (0..n).rev() {
            let (above, rest) = self.factors.split_at_mut(k * n);
            for (i, row) in above
                .chunks_exact_mut(n)
                .enumerate()
                .filter(|(_, row)| row[k] != 0.0)
            {
                let factor = row[k] / rest[k];
                row[k] = factor;
                add_scaled(&mut row[..k], -factor, rest);
                self.right[i] -= factor * self.right[k];
            }
        }
        for (k, row) in self.factors.chunks_exact(n).enumerate() {
            self.right[k] = (self.right[k] - dot(&row[..k], &self.right)) / row[k];
        }
        let total: f64 = self.right.iter().sum();
        self.right.iter_mut().for_each(|share| *share /= total);
        &self.right
    }

    /// Given a target's derivatives in the shares, returns their weighted mean and
    /// the target's derivative in the cell (to, from).
    pub fn pull_back(&mut self, pull: &[f64]) -> (f64, impl Fn(usize, usize) -> f64 + '_) {
        let mean = dot(pull, &self.right);
        self.multipliers
            .iter_mut()
            .zip(pull)
            .for_each(|(out, pull)| *out = pull - mean);
        self.multipliers[self.anchor] = 0.0;
        self.left.copy_from_slice(&self.anchor_row);
        solve_transposed(&self.factors, &mut self.multipliers);
        solve_transposed(&self.factors, &mut self.left);
        // The eigenvalue moves with the entries too; this takes its share out.
        let excess = dot(&self.multipliers, &self.right) / dot(&self.left, &self.right);
        add_scaled(&mut self.multipliers, -excess, &self.left);
        (mean, |to: usize, from: usize| {
            self.multipliers[to] * self.right[from]
        })
    }
}

fn solve_transposed(factors: &[f64], x: &mut [f64]) {
    let rows = factors.chunks_exact(x.len()).enumerate();
    for (k, row) in rows.clone().rev() {
        x[k] /= row[k];
        let (before, rest) = x.split_at_mut(k);
        add_scaled(before, -rest[0], row);
    }
    for (k, row) in rows {
        let (solved, after) = x.split_at_mut(k + 1);
        add_scaled(after, -solved[k], &row[k + 1..]);
    }
}
