//! Arithmetic on rates: how matrix entries are made from named rates.

use crate::math::Number;
use serde::Deserialize;

#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Operator {
    /// `value`
    Constant,
    Add,
    Subtract,
    Multiply,
    Divide,
    /// Of `left`.
    Exp,
    /// `left` to the power `value`.
    Power,
}

#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Operation {
    pub operator: Operator,
    pub left: usize,
    pub right: usize,
    pub value: f64,
}

impl Operation {
    pub(super) fn reads_below(&self, node: usize) -> bool {
        self.operator == Operator::Constant || self.left.max(self.right) < node
    }

    #[inline(always)]
    pub(super) fn apply<N: Number>(&self, nodes: &[N], out: &mut [N]) {
        match self.operator {
            Operator::Constant => out.fill(N::splat(self.value)),
            Operator::Add => self.each(nodes, out, |a, b| a + b),
            Operator::Subtract => self.each(nodes, out, |a, b| a - b),
            Operator::Multiply => self.each(nodes, out, |a, b| a * b),
            Operator::Divide => self.each(nodes, out, |a, b| a / b),
            Operator::Exp => self.each(
                nodes,
                out,
                #[inline(always)]
                |a, _| a.exponential(),
            ),
            Operator::Power => self.each(nodes, out, |a, _| a.map(|x| x.powf(self.value))),
        }
    }

    #[inline(always)]
    fn each<N: Number>(&self, nodes: &[N], out: &mut [N], f: impl Fn(N, N) -> N) {
        let width = out.len();
        let (left, right) = (row(nodes, self.left, width), row(nodes, self.right, width));
        for i in 0..width {
            out[i] = f(left[i], right[i]);
        }
    }

    /// Adds `pull`, the derivative in this node, to the `adjoint` of its inputs.
    #[inline(always)]
    pub(super) fn pull_back(
        &self,
        nodes: &[f64],
        result: &[f64],
        pull: &[f64],
        adjoint: &mut [f64],
    ) {
        if self.operator == Operator::Constant {
            return;
        }
        let width = pull.len();
        let (a, b) = (row(nodes, self.left, width), row(nodes, self.right, width));
        let result = &result[..width];
        match self.operator {
            Operator::Constant => {}
            Operator::Add | Operator::Subtract => {
                let sign = if self.operator == Operator::Add {
                    1.0
                } else {
                    -1.0
                };
                chain(adjoint, self.left, pull, |_| 1.0);
                chain(adjoint, self.right, pull, |_| sign);
            }
            Operator::Multiply => {
                chain(adjoint, self.left, pull, |i| b[i]);
                chain(adjoint, self.right, pull, |i| a[i]);
            }
            Operator::Divide => {
                chain(adjoint, self.left, pull, |i| 1.0 / b[i]);
                chain(adjoint, self.right, pull, |i| -result[i] / b[i]);
            }
            Operator::Exp => chain(adjoint, self.left, pull, |i| result[i]),
            Operator::Power => {
                chain(adjoint, self.left, pull, |i| {
                    self.value * a[i].powf(self.value - 1.0)
                });
            }
        }
    }
}

#[inline(always)]
fn row<N>(nodes: &[N], node: usize, width: usize) -> &[N] {
    &nodes[node * width..][..width]
}

#[inline(always)]
fn chain(adjoint: &mut [f64], node: usize, pull: &[f64], partial: impl Fn(usize) -> f64) {
    let out = &mut adjoint[node * pull.len()..][..pull.len()];
    for i in 0..pull.len() {
        out[i] += pull[i] * partial(i);
    }
}
