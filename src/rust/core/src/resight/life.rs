//! The laws of lifetime and recruitment age, tabled by whole year.

use crate::math::special::{
    digamma, ln_gamma, normal_cdf, normal_density, truncated_normal_quantile,
};
use crate::random::{self, Stream};
use std::ops::{Add, Mul, Sub};

/// A number, then its derivatives in the four parameters of [`Life`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Graded(pub [f64; 5]);

impl Graded {
    #[inline(always)]
    pub fn value(self) -> f64 {
        self.0[0]
    }
}

impl Add for Graded {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] + other.0[i]))
    }
}

impl Sub for Graded {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(std::array::from_fn(|i| self.0[i] - other.0[i]))
    }
}

impl Mul<f64> for Graded {
    type Output = Self;

    #[inline(always)]
    fn mul(self, factor: f64) -> Self {
        Self(self.0.map(|x| x * factor))
    }
}

impl Mul for Graded {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let mut product = self * other.value() + other * self.value();
        product.0[0] = self.value() * other.value();
        product
    }
}

/// Positive nodes and their weights in the 8-point Gauss-Legendre rule.
const QUADRATURE: [(f64, f64); 4] = [
    (0.183_434_642_495_649_8, 0.362_683_783_378_362),
    (0.525_532_409_916_329, 0.313_706_645_877_887_3),
    (0.796_666_477_413_626_7, 0.222_381_034_453_374_5),
    (0.960_289_856_497_536_3, 0.101_228_536_290_376_3),
];
/// Integrals over recruitment age stop this many SDs from its log mean.
const REACH: f64 = 12.0;

#[derive(Clone, Copy)]
pub struct Life {
    mean: f64,
    shape: f64,
    mu: f64,
    sd: f64,
    log_scale: f64,
    log_scale_by_shape: f64,
}

impl Life {
    /// From mean lifetime, its Weibull shape, and the mean and SD of log recruitment age.
    pub fn new(values: &[f64]) -> Self {
        let (mean, shape, mu, sd) = (values[0], values[1], values[2], values[3]);
        let log_scale = mean.ln() - ln_gamma(1.0 + 1.0 / shape);
        let log_scale_by_shape = digamma(1.0 + 1.0 / shape) / (shape * shape);
        Self {
            mean,
            shape,
            mu,
            sd,
            log_scale,
            log_scale_by_shape,
        }
    }

    fn hazard(&self, log_age: f64) -> f64 {
        (self.shape * (log_age - self.log_scale)).exp()
    }

    fn standard(&self, age: f64) -> f64 {
        (age.ln() - self.mu) / self.sd
    }

    /// P(d >= age)
    fn alive(&self, log_age: f64) -> Graded {
        let hazard = self.hazard(log_age);
        let (alive, flow) = ((-hazard).exp(), hazard * (-hazard).exp());
        if flow > 0.0 {
            let by_shape =
                -flow * (log_age - self.log_scale - self.shape * self.log_scale_by_shape);
            Graded([alive, flow * self.shape / self.mean, by_shape, 0.0, 0.0])
        } else {
            Graded([alive, 0.0, 0.0, 0.0, 0.0])
        }
    }

    /// P(z' > z), for standardised log recruitment age.
    fn beyond(&self, z: f64) -> Graded {
        let slope = normal_density(z) / self.sd;
        Graded([
            normal_cdf(-z),
            0.0,
            0.0,
            slope,
            if slope > 0.0 { slope * z } else { 0.0 },
        ])
    }

    /// P(from <= r < to), from whichever tail keeps its digits.
    fn recruits(&self, from: f64, to: f64) -> Graded {
        let (from, to) = (self.standard(from), self.standard(to));
        let mut between = self.beyond(from) - self.beyond(to);
        if to < 0.0 {
            between.0[0] = normal_cdf(to) - normal_cdf(from);
        }
        between
    }

    /// P(from <= r < to and r <= d), by quadrature.
    fn recruits_alive(&self, from: f64, to: f64) -> Graded {
        let (from, to) = (
            self.standard(from).max(-REACH),
            self.standard(to).min(REACH),
        );
        let panels = ((to - from) * (self.shape * self.sd).clamp(0.6, 10.0)).ceil();
        let half = 0.5 * (to - from) / panels;
        let mut sum = Graded::default();
        for panel in 0..panels as usize {
            let middle = from + half * (2 * panel + 1) as f64;
            for (node, weight) in QUADRATURE {
                for z in [middle - half * node, middle + half * node] {
                    let law = Graded([1.0, 0.0, 0.0, z / self.sd, (z * z - 1.0) / self.sd]);
                    sum = sum
                        + law
                            * self.alive(self.mu + self.sd * z)
                            * (half * weight * normal_density(z));
                }
            }
        }
        sum
    }

    pub fn draw_lifetime(&self, rng: &mut Stream, from: f64, to: f64) -> f64 {
        let (start, end) = (self.hazard(from.ln()), self.hazard(to.ln()));
        let hazard = start - (random::uniform(rng) * (start - end).exp_m1()).ln_1p();
        (self.log_scale + hazard.ln() / self.shape).exp()
    }

    pub fn draw_recruitment(&self, rng: &mut Stream, from: f64, to: f64) -> f64 {
        let z =
            truncated_normal_quantile(random::uniform(rng), self.standard(from), self.standard(to));
        (self.mu + self.sd * z).exp()
    }
}

/// Probabilities for one whole year of age, or for that year and all later ones.
#[derive(Clone, Copy, Default)]
pub struct Cell {
    pub dies: Graded,
    pub recruits: Graded,
    /// Both, with r <= d.
    pub both: Graded,
}

#[derive(Clone)]
pub struct LifeTable {
    within: Vec<Cell>,
    onward: Vec<Cell>,
}

impl LifeTable {
    pub fn new(ages: usize) -> Self {
        Self {
            within: vec![Cell::default(); ages + 1],
            onward: vec![Cell::default(); ages + 1],
        }
    }

    /// `both` is filled only if `ordered`.
    pub fn fill(&mut self, life: &Life, ordered: bool) {
        let mut later = Cell::default();
        let oldest = self.within.len() - 1;
        for age in (0..=oldest).rev() {
            let from = age as f64;
            let to = if age == oldest {
                f64::INFINITY
            } else {
                from + 1.0
            };
            let (alive, recruits) = (life.alive(from.ln()), life.recruits(from, to));
            let in_time = if ordered {
                life.recruits_alive(from, to)
            } else {
                Graded::default()
            };
            self.within[age] = Cell {
                dies: alive - later.dies,
                recruits,
                both: in_time - recruits * later.dies,
            };
            later = Cell {
                dies: alive,
                recruits: later.recruits + recruits,
                both: later.both + in_time,
            };
            self.onward[age] = later;
        }
    }

    /// The cell for `age`, in a history that ends at age `last`.
    #[inline(always)]
    pub fn cell(&self, age: usize, last: usize) -> &Cell {
        if age == last {
            &self.onward[age]
        } else {
            &self.within[age]
        }
    }
}
