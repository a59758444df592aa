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
    pub(super) fn apply<N: Number>(&self, nodes: &[N], window: Window, out: &mut [N]) {
        match self.operator {
            Operator::Constant => out.fill(N::splat(self.value)),
            Operator::Add => self.each(nodes, window, out, |a, b| a + b),
            Operator::Subtract => self.each(nodes, window, out, |a, b| a - b),
            Operator::Multiply => self.each(nodes, window, out, |a, b| a * b),
            Operator::Divide => self.each(nodes, window, out, |a, b| a / b),
            Operator::Exp => self.each(
                nodes,
                window,
                out,
                #[inline(always)]
                |a, _| a.exponential(),
            ),
            Operator::Power => self.each(nodes, window, out, |a, _| a.map(|x| x.powf(self.value))),
        }
    }

    #[inline(always)]
    fn each<N: Number>(&self, nodes: &[N], window: Window, out: &mut [N], f: impl Fn(N, N) -> N) {
        let (left, right) = (&nodes[window.of(self.left)], &nodes[window.of(self.right)]);
        for ((out, &a), &b) in out.iter_mut().zip(left).zip(right) {
            *out = f(a, b);
        }
    }

    /// Adds `pull`, the derivative in this operation's `node`, to the `adjoint` of its inputs.
    #[inline(always)]
    pub(super) fn pull_back(
        &self,
        nodes: &[f64],
        window: Window,
        node: usize,
        pull: &[f64],
        adjoint: &mut [f64],
    ) {
        if self.operator == Operator::Constant {
            return;
        }
        let (left, right) = (window.of(self.left), window.of(self.right));
        let (a, b, result) = (
            &nodes[left.clone()],
            &nodes[right.clone()],
            &nodes[window.of(node)],
        );
        match self.operator {
            Operator::Constant => {}
            Operator::Add | Operator::Subtract => {
                let sign = if self.operator == Operator::Add {
                    1.0
                } else {
                    -1.0
                };
                chain(&mut adjoint[left], pull, |_| 1.0);
                chain(&mut adjoint[right], pull, |_| sign);
            }
            Operator::Multiply => {
                chain(&mut adjoint[left], pull, |i| b[i]);
                chain(&mut adjoint[right], pull, |i| a[i]);
            }
            Operator::Divide => {
                chain(&mut adjoint[left], pull, |i| 1.0 / b[i]);
                chain(&mut adjoint[right], pull, |i| -result[i] / b[i]);
            }
            Operator::Exp => chain(&mut adjoint[left], pull, |i| result[i]),
            Operator::Power => {
                chain(&mut adjoint[left], pull, |i| {
                    self.value * a[i].powf(self.value - 1.0)
                });
            }
        }
    }
}

#[inline(always)]
fn chain(out: &mut [f64], pull: &[f64], partial: impl Fn(usize) -> f64) {
    for i in 0..out.len() {
        out[i] += pull[i] * partial(i);
    }
}

/// Some columns of a table whose rows are nodes.
#[derive(Clone, Copy)]
pub struct Window {
    width: usize,
    first: usize,
    size: usize,
}

impl Window {
    #[inline(always)]
    pub fn all(width: usize) -> Self {
        Self {
            width,
            first: 0,
            size: width,
        }
    }

    #[inline(always)]
    pub fn one(width: usize, column: usize) -> Self {
        Self {
            width,
            first: column,
            size: 1,
        }
    }

    #[inline(always)]
    pub(super) fn of(self, node: usize) -> std::ops::Range<usize> {
        let start = node * self.width + self.first;
        start..start + self.size
    }
}
