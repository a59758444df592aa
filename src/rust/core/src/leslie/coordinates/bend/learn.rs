//! Choosing each joint's rule, a feature at a time, from the draws of a window of warm-up.

use super::{Bend, Rule, Term, BOUNDED, FEATURES};
use crate::math::vector::moments;
use nalgebra::{DMatrix, DVector};

type Vector = DVector<f64>;

const FEWEST_DRAWS: usize = 50;
/// What a feature must add to twice the log likelihood. Draws are not independent, so it is high.
const WORTH_A_PLACE: f64 = 25.0;

/// Each joint's features, in all the draws.
struct Features(Vec<[Vector; FEATURES]>);

/// Least squares on some features and a constant.
struct Regression {
    level: f64,
    terms: Vec<Term>,
    misses: Vector,
    squares: f64,
}

impl Features {
    fn regress(
        &self,
        y: &Vector,
        chosen: &[(usize, usize)],
        weights: &Vector,
    ) -> Option<Regression> {
        let design = DMatrix::from_fn(y.len(), chosen.len() + 1, |i, c| {
            weights[i] * chosen.get(c).map_or(1.0, |&(joint, k)| self.0[joint][k][i])
        });
        let (mut products, target) = (design.tr_mul(&design), y.component_mul(weights));
        // A small ridge keeps curves that the draws cannot tell apart from cancelling wildly.
        for (c, &(_, k)) in chosen.iter().enumerate() {
            products[(c, c)] += if k > 0 { 1e-3 } else { 1e-9 };
        }
        let found = products.cholesky()?.solve(&design.tr_mul(&target));
        let misses = target - design * &found;
        Some(Regression {
            level: found[chosen.len()],
            terms: chosen.iter().copied().zip(found.iter().copied()).collect(),
            squares: misses.norm_squared(),
            misses: misses.component_div(weights),
        })
        .filter(|fit| fit.squares.is_normal())
    }

    /// Straight lines in all the joints before `j`, and whichever other features earn a place.
    fn shift(&self, j: usize, weights: &Vector) -> Option<Regression> {
        let (y, mut chosen) = (
            &self.0[j][0],
            (0..j).map(|joint| (joint, 0)).collect::<Vec<_>>(),
        );
        let mut best = self.regress(y, &chosen, weights)?;
        loop {
            let others = (0..j).flat_map(|joint| (1..FEATURES).map(move |k| (joint, k)));
            let with = |feature| self.regress(y, &[&chosen[..], &[feature]].concat(), weights);
            let next = others
                .filter(|feature| !chosen.contains(feature))
                .filter_map(with)
                .min_by(|a, b| a.squares.total_cmp(&b.squares));
            match next
                .filter(|next| y.len() as f64 * (best.squares / next.squares).ln() > WORTH_A_PLACE)
            {
                Some(next) => best = next,
                None => return Some(best),
            }
            chosen = best.terms.iter().map(|term| term.0).collect();
        }
    }

    /// A log-linear law for the size of the `misses`, and the weights that even them out.
    fn stretch(&self, j: usize, misses: &Vector) -> (Vec<Term>, Vector) {
        let (mut terms, mut weights) = (Vec::<Term>::new(), Vector::repeat(misses.len(), 1.0));
        for _ in 0..30 {
            let squares = misses.component_mul(&weights).map(|x| x * x);
            let excess = (&squares / squares.mean()).add_scalar(-1.0);
            // Fisher scoring, on the one feature that gains the most.
            let gain = |joint: usize| {
                let feature = &self.0[joint][BOUNDED];
                let (score, information) = (excess.dot(feature), 2.0 * feature.norm_squared());
                (joint, score * score / information, score / information)
            };
            let is_in = |joint: usize| terms.iter().any(|term| term.0 .0 == joint);
            let earned = |&(joint, gain, _): &(usize, f64, f64)| {
                gain > if is_in(joint) { 0.1 } else { WORTH_A_PLACE }
            };
            let Some((joint, _, step)) = (0..j)
                .map(gain)
                .filter(earned)
                .max_by(|a, b| a.1.total_cmp(&b.1))
            else {
                break;
            };
            let step = step.clamp(-0.3, 0.3);
            match terms.iter_mut().find(|term| term.0 .0 == joint) {
                Some(term) => term.1 += step,
                None => terms.push(((joint, BOUNDED), step)),
            }
            weights.zip_apply(&self.0[joint][BOUNDED], |weight, x| {
                *weight *= (-step * x).exp()
            });
        }
        (terms, weights)
    }

    /// None if a straight ridge of even width will do, since the metric can follow that.
    fn rule(&self, j: usize) -> Option<Rule> {
        let even = self.shift(j, &Vector::repeat(self.0[j][0].len(), 1.0))?;
        let (stretches, weights) = self.stretch(j, &even.misses);
        let fit = if stretches.is_empty() {
            even
        } else {
            self.shift(j, &weights)?
        };
        (fit.terms.len() + stretches.len() > j).then_some(Rule {
            level: fit.level,
            shifts: fit.terms,
            stretches,
        })
    }
}

impl Bend {
    /// Restates draws as they would be with no bend.
    pub fn straighten(&mut self, draws: &mut [f64], dimension: usize) {
        for draw in draws.chunks_mut(dimension) {
            self.apply(draw, false);
        }
    }

    pub fn release(&mut self) {
        self.active = false;
    }

    /// Learns from straight draws, and restates them.
    pub fn learn(&mut self, draws: &mut [f64], dimension: usize) {
        let n = draws.len() / dimension;
        if self.joints.len() < 2 || n < FEWEST_DRAWS {
            return;
        }
        for draw in draws.chunks_mut(dimension) {
            self.tilt(draw, -1.0);
        }
        let mut features = Features(Vec::new());
        for joint in &mut self.joints {
            let x: Vec<f64> = draws[joint.at..]
                .iter()
                .step_by(dimension)
                .copied()
                .collect();
            let (mean, variance) = moments(&x);
            (joint.usual, joint.curved) = ((mean, variance.sqrt().max(1e-12)), true);
            let rows: Vec<_> = x
                .iter()
                .map(|&x| {
                    joint.place(x);
                    joint.features
                })
                .collect();
            features.0.push(std::array::from_fn(|k| {
                Vector::from_fn(n, |i, _| rows[i][k])
            }));
            joint.curved = false;
        }
        for j in 1..self.joints.len() {
            let rule = features.rule(j).unwrap_or_default();
            for &((cause, k), _) in &rule.shifts {
                self.joints[cause].curved |= k > BOUNDED;
            }
            self.joints[j].rule = rule;
        }
        self.active = self
            .joints
            .iter()
            .any(|joint| !joint.rule.shifts.is_empty());
        for draw in draws.chunks_mut(dimension) {
            self.tilt(draw, 1.0);
            self.apply(draw, true);
        }
    }
}
