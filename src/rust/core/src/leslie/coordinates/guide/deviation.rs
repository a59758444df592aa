//! One rate's deviations, built up a year at a time from their innovations.
//!
//! Where the rate has data of its own, those anchor each year's innovation: it is what
//! they would lead one to expect, plus a departure in units of the doubt that they leave.

use super::filter::Knowledge;
use crate::leslie::rates::Noise;
use crate::math::ln;
use crate::parameters::Parameters;

#[derive(Clone, Copy, Default)]
struct Year {
    /// What the rate's own data say of its predictor.
    anchor: Knowledge,
    /// The SD of the year's fresh deviation, and the share of its variance that the anchor leaves.
    sd: f64,
    narrowing: f64,
    root: f64,
    /// The deviation of the year before, in SDs.
    before: f64,
    /// The anchor's pull on the predictor.
    miss: f64,
    departure: f64,
}

/// A rate that has the same innovations as another, with an SD of its own. Such rates have no
/// autocorrelation, and no anchors.
#[derive(Clone, Copy)]
pub struct Member {
    pub node: usize,
    input: usize,
    sd: usize,
    /// Its SD over the first rate's.
    ratio: f64,
    by_ratio: f64,
}

impl Member {
    pub fn new(node: usize, input: usize, sd: usize) -> Self {
        Self {
            node,
            input,
            sd,
            ratio: 1.0,
            by_ratio: 0.0,
        }
    }
}

#[derive(Clone)]
pub struct Deviation {
    pub node: usize,
    /// Its place among the track's inputs.
    input: usize,
    followers: Vec<Member>,
    /// The first year's coordinate.
    pub first: usize,
    noise: Noise,
    years: Vec<Year>,
    anchored: bool,
    sd: f64,
    kept: f64,
    fresh: f64,
    /// The last deviation made, in SDs.
    last: f64,
    by_sd: f64,
    by_kept: f64,
    by_fresh: f64,
    /// The derivative in a year's deviation that comes by way of the next's.
    by_later: f64,
    /// Of the year in hand: the derivatives in its innovation, its own SD and its finished predictor.
    by_innovation: f64,
    by_own_sd: f64,
    by_finished: f64,
}

impl Year {
    /// The innovation that the anchor expects.
    #[inline(always)]
    fn lean(&self) -> f64 {
        self.sd * self.narrowing * self.miss
    }
}

impl Deviation {
    /// The `noise` is the first member's.
    pub fn new(members: &[Member], first: usize, years: usize, noise: Noise) -> Self {
        Self {
            node: members[0].node,
            input: members[0].input,
            followers: members[1..].to_vec(),
            first,
            noise,
            years: vec![
                Year {
                    narrowing: 1.0,
                    root: 1.0,
                    ..Year::default()
                };
                years
            ],
            anchored: false,
            sd: 0.0,
            kept: 0.0,
            fresh: 1.0,
            last: 0.0,
            by_sd: 0.0,
            by_kept: 0.0,
            by_fresh: 0.0,
            by_later: 0.0,
            by_innovation: 0.0,
            by_own_sd: 0.0,
            by_finished: 0.0,
        }
    }

    pub fn sd_in(&self, values: &[f64]) -> f64 {
        values[self.noise.sd]
    }

    /// Visits the node, the input and the relative SD of each rate that it moves.
    #[inline(always)]
    pub fn each(&self, mut visit: impl FnMut(usize, usize, f64)) {
        visit(self.node, self.input, 1.0);
        for own in &self.followers {
            visit(own.node, own.input, own.ratio);
        }
    }

    /// The slope along the deviation, from those in the track's inputs.
    #[inline(always)]
    pub fn along(&self, slopes: &[f64]) -> f64 {
        let mut sum = slopes[self.input];
        for own in &self.followers {
            sum += own.ratio * slopes[own.input];
        }
        sum
    }

    #[inline(always)]
    pub fn pull_back_along(&mut self, slopes: &[f64], pull: f64) {
        for own in &mut self.followers {
            own.by_ratio += pull * slopes[own.input];
        }
    }

    pub fn set_anchors(&mut self, anchors: &[Knowledge]) {
        if !self.followers.is_empty() {
            return;
        }
        for (year, &anchor) in self.years.iter_mut().zip(anchors) {
            self.anchored |= anchor.precision > 0.0;
            year.anchor = anchor;
        }
    }

    /// Returns the log Jacobian.
    #[inline(always)]
    pub fn begin(&mut self, values: &[f64]) -> f64 {
        (self.sd, self.kept, self.last) =
            (values[self.noise.sd], values[self.noise.correlation], 0.0);
        (self.kept, self.fresh) = if self.noise.walk {
            (1.0, 1.0)
        } else {
            (self.kept, (1.0 - self.kept * self.kept).sqrt())
        };
        for own in &mut self.followers {
            own.ratio = values[own.sd] / self.sd;
        }
        let mut log_jacobian = 0.0;
        for (t, year) in self.years.iter_mut().enumerate() {
            year.sd = if t == 0 {
                self.sd
            } else {
                self.sd * self.fresh
            };
            if self.anchored {
                year.narrowing = 1.0 / (1.0 + year.sd * year.sd * year.anchor.precision);
                year.root = year.narrowing.sqrt();
                log_jacobian += ln(year.root);
            }
        }
        log_jacobian
    }

    #[inline(always)]
    fn fresh(&self, t: usize) -> f64 {
        if t == 0 {
            1.0
        } else {
            self.fresh
        }
    }

    /// What one unit of departure adds to the predictor.
    #[inline(always)]
    pub fn scale(&self, t: usize) -> f64 {
        self.years[t].sd * self.years[t].root
    }

    #[inline(always)]
    pub fn departure(&self, t: usize) -> f64 {
        self.years[t].departure
    }

    /// Adds what last year's deviation and the anchor give to the predictor.
    #[inline(always)]
    pub fn carry(&mut self, t: usize, predictor: &mut f64) {
        let year = &mut self.years[t];
        year.before = self.last;
        *predictor += self.sd * self.kept * self.last;
        if self.anchored {
            year.miss = year.anchor.pull - year.anchor.precision * *predictor;
            *predictor += year.sd * year.lean();
        }
    }

    /// The departure that gives this innovation.
    pub fn departure_for(&self, t: usize, innovation: f64) -> f64 {
        (innovation - self.years[t].lean()) / self.years[t].root
    }

    /// Finishes the predictors, and returns the innovation.
    #[inline(always)]
    pub fn innovate(&mut self, t: usize, departure: f64, nodes: &mut [f64]) -> f64 {
        self.years[t].departure = departure;
        let innovation = self.years[t].lean() + self.years[t].root * departure;
        self.last = self.kept * self.last + self.fresh(t) * innovation;
        self.each(
            #[inline(always)]
            |node, _, ratio| {
                nodes[node * self.years.len() + t] += ratio * self.scale(t) * departure
            },
        );
        innovation
    }

    pub fn clear(&mut self) {
        (self.by_sd, self.by_kept, self.by_fresh, self.by_later) = (0.0, 0.0, 0.0, 0.0);
        self.followers.iter_mut().for_each(|own| own.by_ratio = 0.0);
    }

    #[inline(always)]
    fn pull_back_own_sd(&mut self, t: usize, pull: f64) {
        self.by_sd += pull * self.fresh(t);
        self.by_fresh += if t == 0 { 0.0 } else { pull * self.sd };
    }

    #[inline(always)]
    pub fn pull_back_scale(&mut self, t: usize, pull: f64) {
        self.pull_back_own_sd(t, pull * self.years[t].root * self.years[t].narrowing);
    }

    /// Undoes `innovate`, and returns the derivative in the departure.
    #[inline(always)]
    pub fn pull_back_innovation(
        &mut self,
        t: usize,
        by_node: &[f64],
        parameters: &Parameters,
        with_prior: bool,
    ) -> f64 {
        let (year, innovation) = (self.years[t], parameters.coordinates[self.first + t]);
        let mut pull = by_node[self.node * self.years.len() + t];
        for own in &mut self.followers {
            let by_own = by_node[own.node * self.years.len() + t];
            pull += own.ratio * by_own;
            own.by_ratio += by_own * year.sd * innovation;
        }
        let by_value = year.sd * pull
            + self.fresh(t) * self.by_later
            + parameters.adjoint[self.noise.innovations + t];
        self.by_innovation = parameters.derivative(self.first + t, by_value, with_prior);
        self.by_fresh += if t == 0 {
            0.0
        } else {
            self.by_later * innovation
        };
        let by_log_root = self.by_innovation * year.departure * year.root + f64::from(with_prior);
        self.by_own_sd =
            pull * innovation - by_log_root * year.sd * year.anchor.precision * year.narrowing;
        self.by_finished = pull;
        self.by_innovation * year.root
    }

    /// Undoes `carry`. Since `pull_back_innovation`, `pull` has gained what the guide made of the predictor.
    #[inline(always)]
    pub fn pull_back_carried(&mut self, t: usize, pull: &mut f64) {
        let year = self.years[t];
        if self.anchored {
            let gained = *pull - self.by_finished;
            let by_lean = (self.by_innovation + year.sd * gained) * year.narrowing;
            self.by_own_sd +=
                gained * year.lean() + by_lean * year.miss * (2.0 * year.narrowing - 1.0);
            *pull -= by_lean * year.sd * year.anchor.precision;
        }
        self.pull_back_own_sd(t, self.by_own_sd);
        let by_carried = self.sd * *pull + self.by_later;
        self.by_sd += *pull * self.kept * year.before;
        self.by_kept += by_carried * year.before;
        self.by_later = self.kept * by_carried;
    }

    pub fn end(&self, parameters: &mut Parameters) {
        parameters.adjoint[self.noise.sd] += self.by_sd;
        for own in &self.followers {
            parameters.adjoint[own.sd] += own.by_ratio / self.sd;
            parameters.adjoint[self.noise.sd] -= own.by_ratio * own.ratio / self.sd;
        }
        if !self.noise.walk {
            parameters.adjoint[self.noise.correlation] +=
                self.by_kept - self.by_fresh * self.kept / self.fresh;
        }
    }
}
