//! The pass back, from derivatives in states and rates to those in the coordinates.

use super::Leslie;
use crate::leslie::coordinates::{Back, Change, RunBack};
use crate::leslie::trajectory::{Drivers, Trajectory};
use crate::math::vectorised;
use crate::parameters::Parameters;
use crate::population::Window;
use crate::Wall;

impl Leslie {
    pub(in crate::leslie) fn clear_derivatives(&mut self) {
        self.parameters.adjoint.fill(0.0);
        self.trajectory.pull.fill(0.0);
        self.by_node.fill(0.0);
        self.terms.surveys.by_log_share.fill(0.0);
        self.feedback.clear();
        self.coordinates.clear();
        self.capacity.clear();
    }

    /// Carries the derivatives in states up to year `last`, and in nodes, back to the coordinates.
    pub(in crate::leslie) fn pull_back(
        &mut self,
        last: usize,
        wall: Option<Wall>,
        with_prior: bool,
        out: &mut [f64],
    ) {
        let (years, active, stable) = (self.years, self.has_feedback(), self.initial.is_stable());
        self.trajectory.backward(
            drivers!(self),
            &self.nodes,
            (last, wall),
            (&mut self.by_node, &mut self.capacity.by_strength),
            #[inline(always)]
            |t, state, by_node, by_state| {
                if !active || (t == 0 && stable) {
                    return 0.0;
                }
                let back = &mut Back {
                    cycle: &self.cycle,
                    t,
                    state,
                    nodes: &self.nodes,
                    by_node,
                    by_state,
                    with_prior,
                };
                self.feedback
                    .pull_back(back, &mut self.coordinates, &self.parameters)
            },
        );
        let Trajectory { states, pull, .. } = &mut self.trajectory;
        let by_state = &mut pull[..self.cycle.stages];
        let add_to_node = |node: usize, pull| self.by_node[node * years] += pull;
        self.initial
            .pull_back(&self.cycle, &mut self.parameters, by_state, add_to_node);
        if active && stable {
            by_state.fill(0.0);
            let back = &mut Back {
                cycle: &self.cycle,
                t: 0,
                state: &states[..by_state.len()],
                nodes: &self.nodes,
                by_node: &mut self.by_node,
                by_state,
                with_prior,
            };
            self.feedback
                .pull_back(back, &mut self.coordinates, &self.parameters);
            self.parameters.adjoint[self.initial.values(&self.cycle).start] += by_state[0];
        }
        let surveys = &mut self.terms.surveys;
        let back = &mut RunBack {
            log_shares: &surveys.log_shares,
            by_log_share: &mut surveys.by_log_share,
            by_strength: &mut self.capacity.by_strength,
            with_prior,
        };
        vectorised(
            #[inline(always)]
            || self.coordinates.pull_back_place(back, &mut self.parameters),
        );
        surveys.pull_back_shares(&mut self.parameters, with_prior);
        let Parameters {
            values, adjoint, ..
        } = &mut self.parameters;
        for rate in &self.feedback.regulated {
            rate.end(values, adjoint, &mut self.capacity.by_shift);
        }
        vectorised(
            #[inline(always)]
            || {
                self.capacity.pull_back(values, adjoint);
                self.cycle
                    .pull_back(&self.nodes, &mut self.by_node, Window::all(years));
                let rows = self
                    .nodes
                    .chunks_exact(years)
                    .zip(self.by_node.chunks_exact_mut(years));
                for (rate, (row, pull)) in self.rates.iter().zip(rows) {
                    rate.pull_back(values, row, pull, adjoint);
                }
            },
        );
        self.parameters.pull_back(with_prior, out);
        self.coordinates.pull_back_position(out, with_prior);
    }
}
