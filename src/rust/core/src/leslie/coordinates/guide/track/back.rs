//! A track's part in the pass back over the years.

use super::Track;
use crate::leslie::coordinates::guide::deviation::Deviation;
use crate::leslie::coordinates::guide::filter::Knowledge;
use crate::leslie::coordinates::Back;
use crate::math::vector::add_scaled;
use crate::math::{vectorised, Number};
use crate::parameters::Parameters;

impl Track {
    pub fn clear(&mut self) {
        self.by_strength.fill(0.0);
        self.deviations.iter_mut().for_each(Deviation::clear);
        self.by_weight.fill(0.0);
        self.by_sampled.fill(0.0);
        self.filter.by_known[0] = Knowledge::default();
        for passage in &mut self.filter.passages {
            (passage.by_ahead, passage.by_variance) = (Knowledge::default(), 0.0);
        }
    }

    #[inline(always)]
    pub fn pull_back(&mut self, back: &mut Back, parameters: &Parameters) {
        let (t, years, width) = (back.t, self.years.len(), self.deviations.len());
        let (guided, mut curve) = (
            self.filter.passages[t].ahead.precision > 0.0,
            self.curve.take(),
        );
        if let Some(curve) = curve.as_mut().filter(|_| guided) {
            vectorised(
                #[inline(always)]
                || self.pull_back_jacobian(curve, back),
            );
        }
        for (deviation, by_sampled) in self
            .deviations
            .iter_mut()
            .zip(&mut self.by_sampled[t * width..])
        {
            *by_sampled =
                deviation.pull_back_innovation(t, back.by_node, parameters, back.with_prior);
        }
        if guided {
            let by_expected = match &curve {
                Some(curve) => self.pull_back_correction(curve, back),
                None => 0.0,
            };
            self.pull_back_aim(back, by_expected);
        }
        self.curve = curve;
        for deviation in &mut self.deviations {
            deviation.pull_back_carried(t, &mut back.by_node[deviation.node * years + t]);
        }
    }

    /// Undoes `aim` in `by_sampled`, and `predict`.
    #[inline(always)]
    fn pull_back_aim(&mut self, back: &mut Back, by_expected: f64) {
        let (t, state, with_prior) = (back.t, back.state, back.with_prior);
        let (by_node, by_state) = (&mut *back.by_node, &mut *back.by_state);
        let (years, width, year) = (self.years.len(), self.deviations.len(), self.years[t]);
        let cells = t * width..(t + 1) * width;
        let (weights, sampled) = (&self.weights[cells.clone()], &self.sampled[cells.clone()]);
        let (by_weight, by_sampled) = (
            &mut self.by_weight[cells.clone()],
            &mut self.by_sampled[cells],
        );
        let by_change: f64 = weights.iter().zip(&*by_sampled).map(|(w, by)| w * by).sum();
        let passage = &mut self.filter.passages[t];
        let Knowledge { precision, pull } = passage.ahead;

        let (miss, gain) = (
            pull - precision * year.expected,
            year.narrowing / (1.0 + year.root),
        );
        let change = miss * year.narrowing - precision * gain * year.effect;
        let by_effect = -by_change * precision * gain;
        for k in 0..width {
            by_weight[k] += by_sampled[k] * change + by_effect * sampled[k];
            by_sampled[k] += by_effect * weights[k];
        }
        let gain_slope = (1.0 + 0.5 * year.root) / ((1.0 + year.root) * (1.0 + year.root));
        let by_narrowing = by_change * (miss - precision * year.effect * gain_slope);
        let by_product =
            -year.narrowing * (by_narrowing * year.narrowing + 0.5 * f64::from(with_prior));
        passage.by_variance += by_product * precision;
        passage.by_ahead = Knowledge {
            precision: passage.by_ahead.precision + by_product * passage.variance
                - by_change * (year.expected * year.narrowing + gain * year.effect),
            pull: by_change * year.narrowing,
        };
        let by_size = (by_expected - by_change * precision * year.narrowing) * year.lift;
        self.by_strength[t] += by_size * year.by_strength;
        for (weight, &node) in self.by_input[t * self.inputs.len()..]
            .iter()
            .zip(&self.inputs)
        {
            by_node[node * years + t] += by_size * weight;
        }
        let total = f64::total(state);
        let by_total = by_size * year.by_total / (total - year.removed);
        if let [only] = by_state {
            *only += by_total;
            return;
        }
        let (mean, by_share) = (self.shares(t, state) / total, by_size / total.abs());
        for (by_state, weight) in by_state.iter_mut().zip(&self.by_share[t * state.len()..]) {
            *by_state += by_total + by_share * (weight - mean);
        }
    }

    /// Adds the derivatives in the parameters and the strengths.
    #[inline(always)]
    pub fn end(
        &mut self,
        parameters: &mut Parameters,
        shares: (&[f64], &mut [f64]),
        by_strength: &mut [f64],
    ) {
        self.filter
            .pull_back(&parameters.values, &mut parameters.adjoint, shares);
        let (width, inputs) = (self.deviations.len(), self.inputs.len());
        for (t, (passage, year)) in self.filter.passages.iter().zip(&self.years).enumerate() {
            for (k, deviation) in self.deviations.iter_mut().enumerate() {
                let by_weight = self.by_weight[t * width + k]
                    + 2.0 * passage.by_variance * self.weights[t * width + k];
                let (slopes, pull) = (&self.by_input[t * inputs..], by_weight * year.lift);
                deviation.pull_back_scale(t, pull * deviation.along(slopes));
                deviation.pull_back_along(slopes, pull * deviation.scale(t));
            }
        }
        for deviation in &self.deviations {
            deviation.end(parameters);
        }
        add_scaled(by_strength, 1.0, &self.by_strength);
    }
}
