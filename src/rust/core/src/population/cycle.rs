//! The description of a life cycle.

use super::{Operation, Operator, Window};
use crate::error::require;
use crate::math::Number;
use crate::Result;
use serde::Deserialize;

pub const MAX_STAGES: usize = 500;

/// Animals per head that stage `from` sends to stage `to`, held in a node.
#[derive(Clone, Copy, Debug, Deserialize)]
pub struct Flow {
    pub to: usize,
    pub from: usize,
    pub node: usize,
}

/// When in the year the harvest h is taken.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Timing {
    /// (U + cF) n - h
    After,
    /// (U + cF)(n - h)
    Before,
    /// cF n + U (n - h)
    Between,
}

/// How births fall with crowding, which is strength times the total.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Density {
    None,
    Ricker,
    BevertonHolt,
}

impl Density {
    #[inline(always)]
    pub fn factor<N: Number>(self, strength: N, total: N) -> N {
        let one = N::splat(1.0);
        match self {
            Density::None => one,
            Density::Ricker => ((N::splat(0.0) - strength) * total).exponential(),
            Density::BevertonHolt => one / (one + strength * total),
        }
    }

    /// The derivative of the factor in crowding, from the factor itself.
    #[inline(always)]
    pub fn slope(self, factor: f64) -> f64 {
        match self {
            Density::None => 0.0,
            Density::Ricker => -factor,
            Density::BevertonHolt => -factor * factor,
        }
    }
}

/// Nodes are the year's numbers: first the rates, then one for each operation.
#[derive(Clone, Debug, Deserialize)]
pub struct LifeCycle {
    pub stages: usize,
    pub rates: usize,
    pub operations: Vec<Operation>,
    pub survival: Vec<Flow>,
    pub births: Vec<Flow>,
    /// Animals added from outside; `from` is not used.
    pub recruitment: Vec<Flow>,
    pub timing: Timing,
    pub density: Density,
}

impl LifeCycle {
    pub fn nodes(&self) -> usize {
        self.rates + self.operations.len()
    }

    pub fn validate(&self) -> Result<()> {
        require(
            (1..=MAX_STAGES).contains(&self.stages),
            "the number of stages is out of range",
        )?;
        require(
            self.rates <= 2 * MAX_STAGES * MAX_STAGES,
            "there are too many rates",
        )?;
        for (i, operation) in self.operations.iter().enumerate() {
            require(
                operation.reads_below(self.rates + i),
                "an operation reads a later node",
            )?;
        }
        for flows in [&self.survival, &self.births, &self.recruitment] {
            let mut seen = std::collections::HashSet::new();
            for flow in flows {
                let known = flow.to.max(flow.from) < self.stages && flow.node < self.nodes();
                require(
                    known && seen.insert((flow.to, flow.from)),
                    "a flow is unknown or repeated",
                )?;
            }
        }
        Ok(())
    }

    /// Fills in the operations' nodes.
    #[inline(always)]
    pub fn evaluate<N: Number>(&self, nodes: &mut [N], window: Window) {
        for (i, operation) in self.operations.iter().enumerate() {
            let cells = window.of(self.rates + i);
            let (inputs, rest) = nodes.split_at_mut(cells.start);
            operation.apply(inputs, window, &mut rest[..cells.len()]);
        }
    }

    /// Moves derivatives in the operations' nodes on to the rates' nodes.
    #[inline(always)]
    pub fn pull_back(&self, nodes: &[f64], adjoint: &mut [f64], window: Window) {
        for (i, operation) in self.operations.iter().enumerate().rev() {
            let cells = window.of(self.rates + i);
            let (inputs, rest) = adjoint.split_at_mut(cells.start);
            let pull = &mut rest[..cells.len()];
            operation.pull_back(nodes, window, self.rates + i, pull, inputs);
            pull.fill(0.0);
        }
    }

    /// Which rates bear on the animals that arrive in these stages.
    pub fn rates_into(&self, stages: &[usize]) -> Vec<usize> {
        let flows = self.matrix_flows().chain(&self.recruitment);
        self.rates_behind(
            flows
                .filter(|flow| stages.contains(&flow.to))
                .map(|flow| flow.node),
        )
    }

    /// Which rates these nodes are made from.
    pub fn rates_behind(&self, nodes: impl IntoIterator<Item = usize>) -> Vec<usize> {
        let mut used = vec![false; self.nodes()];
        nodes.into_iter().for_each(|node| used[node] = true);
        for (i, operation) in self.operations.iter().enumerate().rev() {
            if used[self.rates + i] && operation.operator != Operator::Constant {
                (used[operation.left], used[operation.right]) = (true, true);
            }
        }
        (0..self.rates).filter(|&rate| used[rate]).collect()
    }

    /// Whether a rate can only raise the animals that arrive in these stages, or only lower
    /// them, as far as the form of its flows shows. Every rate and operand is taken to be positive.
    pub fn is_monotone(&self, rate: usize, stages: &[usize]) -> bool {
        // Whether each node can rise with the rate, and whether it can fall.
        let mut ways = vec![[false; 2]; self.rates];
        ways[rate][0] = true;
        let either = |a: [bool; 2], b: [bool; 2]| [a[0] | b[0], a[1] | b[1]];
        let reversed = |a: [bool; 2]| [a[1], a[0]];
        for operation in &self.operations {
            let (left, right) = (|| ways[operation.left], || ways[operation.right]);
            let way = match operation.operator {
                Operator::Constant => [false; 2],
                Operator::Add | Operator::Multiply => either(left(), right()),
                Operator::Subtract | Operator::Divide => either(left(), reversed(right())),
                Operator::Power if operation.value < 0.0 => reversed(left()),
                Operator::Exp | Operator::Power => left(),
            };
            ways.push(way);
        }
        let own = self
            .matrix_flows()
            .chain(&self.recruitment)
            .filter(|flow| stages.contains(&flow.to));
        own.map(|flow| ways[flow.node]).fold([false; 2], either) != [true; 2]
    }

    /// The flows that make up the projection matrix, births last.
    pub fn matrix_flows(&self) -> impl Iterator<Item = &Flow> {
        self.survival.iter().chain(&self.births)
    }
}
