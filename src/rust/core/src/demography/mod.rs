//! Eigen-analysis of non-negative matrices.
//!
//! A general eigensolver goes wrong on the matrices that life cycles make:
//! periodic ones tie the leading root with complex ones, and reducible ones
//! have singular eigenvector matrices. So the leading root and its vectors come
//! from the graph of the life cycle and from elimination, and the solver is
//! used only for the second root.

mod dense;
mod draws;
mod eigen;
mod graph;
mod root;
mod stable;

pub use draws::{Evaluation, RateDraws};
pub use eigen::{analyse, leading_root, Analysis};
pub use stable::StableStructure;
