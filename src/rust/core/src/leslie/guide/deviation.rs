//! One rate's AR(1) deviations, built up a year at a time from their innovations.

use crate::leslie::rates::Noise;
use crate::parameters::Parameters;

#[derive(Clone)]
pub struct Deviation {
    pub node: usize,
    /// Its place among the track's inputs.
    pub input: usize,
    /// The first year's coordinate.
    pub first: usize,
    pub noise: Noise,
    sd: f64,
    kept: f64,
    fresh: f64,
    /// The deviation of the year before each, in SDs.
    before: Vec<f64>,
    by_sd: f64,
    by_kept: f64,
    by_fresh: f64,
    /// The derivative in a year's deviation that comes by way of the next's.
    by_later: f64,
}

impl Deviation {
    pub fn new(node: usize, input: usize, first: usize, noise: Noise, years: usize) -> Self {
        Self {
            node,
            input,
            first,
            noise,
            sd: 0.0,
            kept: 0.0,
            fresh: 1.0,
            before: vec![0.0; years + 1],
            by_sd: 0.0,
            by_kept: 0.0,
            by_fresh: 0.0,
            by_later: 0.0,
        }
    }

    #[inline(always)]
    pub fn begin(&mut self, values: &[f64]) {
        (self.sd, self.kept) = (values[self.noise.sd], values[self.noise.correlation]);
        self.fresh = (1.0 - self.kept * self.kept).sqrt();
    }

    #[inline(always)]
    fn fresh(&self, t: usize) -> f64 {
        if t == 0 {
            1.0
        } else {
            self.fresh
        }
    }

    /// What one unit of innovation adds to the predictor.
    #[inline(always)]
    pub fn scale(&self, t: usize) -> f64 {
        self.sd * self.fresh(t)
    }

    /// What last year's deviation adds to it.
    #[inline(always)]
    pub fn carried(&self, t: usize) -> f64 {
        self.sd * self.kept * self.before[t]
    }

    /// Returns what the innovation adds.
    #[inline(always)]
    pub fn innovate(&mut self, t: usize, innovation: f64) -> f64 {
        self.before[t + 1] = self.kept * self.before[t] + self.fresh(t) * innovation;
        self.scale(t) * innovation
    }

    pub fn clear(&mut self) {
        (self.by_sd, self.by_kept, self.by_fresh, self.by_later) = (0.0, 0.0, 0.0, 0.0);
    }

    #[inline(always)]
    pub fn pull_back_scale(&mut self, t: usize, pull: f64) {
        self.by_sd += pull * self.fresh(t);
        self.by_fresh += if t == 0 { 0.0 } else { pull * self.sd };
    }

    /// Undoes `innovate`, and returns the derivative in the innovation.
    #[inline(always)]
    pub fn pull_back_innovation(&mut self, t: usize, innovation: f64, pull: f64) -> f64 {
        self.pull_back_scale(t, pull * innovation);
        self.by_fresh += if t == 0 {
            0.0
        } else {
            self.by_later * innovation
        };
        self.fresh(t) * (self.sd * pull + self.by_later)
    }

    #[inline(always)]
    pub fn pull_back_carried(&mut self, t: usize, pull: f64) {
        let by_carried = self.sd * pull + self.by_later;
        self.by_sd += pull * self.kept * self.before[t];
        self.by_kept += by_carried * self.before[t];
        self.by_later = self.kept * by_carried;
    }

    pub fn end(&self, parameters: &mut Parameters) {
        parameters.adjoint[self.noise.sd] += self.by_sd;
        parameters.adjoint[self.noise.correlation] +=
            self.by_kept - self.by_fresh * self.kept / self.fresh;
    }
}
