//! Everything about a year's rates that waits for that year's population: steering,
//! regulation and the guide.

use super::guide::{Back, Guide, Parts};
use super::rates::{Link, Rate};
use super::regulated::Regulated;
use super::steering::Steering;
use crate::math::Number;
use crate::parameters::Parameters;
use crate::population::{LifeCycle, Window};
use crate::Result;

#[derive(Clone)]
pub struct Feedback {
    pub steering: Steering,
    pub regulated: Vec<Regulated>,
    pub guide: Guide,
    /// The rates that stay on the link scale until their year comes.
    pub unfinished: Vec<(usize, Link)>,
    years: usize,
}

impl Feedback {
    pub fn new(parts: &Parts, rates: &mut [Rate], parameters: &mut Parameters) -> Result<Self> {
        let (cycle, years, guide) = (
            parts.cycle,
            parts.years,
            Guide::new(parts, rates, parameters),
        );
        let (mut regulated, mut unfinished) = (Vec::new(), Vec::new());
        for (node, rate) in rates.iter_mut().enumerate() {
            let Rate::Linked(rate) = rate else { continue };
            if let Some(spec) = rate.regulation.take() {
                regulated.push(Regulated::new(node, spec, parameters, cycle.stages, years)?);
                rate.unfinished = true;
            }
            if rate.unfinished {
                unfinished.push((node, rate.link));
            }
        }
        let steering = Steering::new(rates, parts.initial.clone(), parameters, years);
        Ok(Self {
            steering,
            regulated,
            guide,
            unfinished,
            years,
        })
    }

    pub fn is_active(&self) -> bool {
        self.steering.is_active() || !self.unfinished.is_empty()
    }

    /// Finishes year `t`'s nodes.
    #[inline(always)]
    pub fn decide(
        &mut self,
        cycle: &LifeCycle,
        t: usize,
        state: &[f64],
        nodes: &mut [f64],
        coordinates: &mut [f64],
    ) {
        if self.steering.is_active() {
            self.steering.steer(t, f64::total(state), nodes);
        }
        for rate in &mut self.regulated {
            rate.press(t, state, nodes);
        }
        self.guide.decide((cycle, t), state, nodes, coordinates);
        for &(node, link) in &self.unfinished {
            nodes[node * self.years + t] = link.rate(nodes[node * self.years + t]);
        }
        cycle.evaluate(nodes, Window::one(self.years, t));
    }

    pub fn clear(&mut self) {
        self.guide.clear();
        self.regulated.iter_mut().for_each(Regulated::clear);
    }

    /// Undoes `decide`. Adds to `by_state`, and returns a further derivative in the total.
    #[inline(always)]
    pub fn pull_back(
        &mut self,
        (cycle, t): (&LifeCycle, usize),
        (nodes, state): (&[f64], &[f64]),
        (by_node, by_state): (&mut [f64], &mut [f64]),
        parameters: &Parameters,
        with_prior: bool,
    ) -> f64 {
        cycle.pull_back(nodes, by_node, Window::one(self.years, t));
        for &(node, link) in &self.unfinished {
            by_node[node * self.years + t] *= link.slope(nodes[node * self.years + t]);
        }
        self.guide.pull_back(
            &mut Back {
                cycle,
                t,
                state,
                by_node,
                by_state,
                with_prior,
            },
            parameters,
        );
        for rate in &mut self.regulated {
            rate.pull_back(t, state, by_node, by_state);
        }
        if !self.steering.is_active() {
            return 0.0;
        }
        self.steering
            .pull_back(t, f64::total(state), nodes, by_node, parameters, with_prior)
    }
}
