//! One number, or a batch of them worked on together.

use std::ops::{Add, AddAssign, Div, Mul, Sub};

pub const LANES: usize = 16;

/// What the yearly step and the root finder need of a number.
pub trait Number:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self> + AddAssign
{
    fn splat(x: f64) -> Self;
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self;
    fn all(self, test: impl Fn(f64) -> bool) -> bool;
    fn exponential(self) -> Self;

    #[inline(always)]
    fn map(self, f: impl Fn(f64) -> f64) -> Self {
        self.zip(self, |x, _| f(x))
    }

    #[inline(always)]
    fn least(self, other: Self) -> Self {
        self.zip(other, |a, b| if a < b { a } else { b })
    }

    #[inline(always)]
    fn greatest(self, other: Self) -> Self {
        self.zip(other, |a, b| if a > b { a } else { b })
    }

    /// The sum of a slice that is not empty.
    #[inline(always)]
    fn total(values: &[Self]) -> Self {
        let mut sum = values[0];
        for &value in &values[1..] {
            sum += value;
        }
        sum
    }

    #[inline(always)]
    fn weighted(values: &[Self], weights: &[f64]) -> Self {
        let mut sum = Self::splat(0.0);
        for (&value, &weight) in values.iter().zip(&weights[..values.len()]) {
            if weight != 0.0 {
                sum += value * Self::splat(weight);
            }
        }
        sum
    }
}

impl Number for f64 {
    #[inline(always)]
    fn splat(x: f64) -> Self {
        x
    }

    #[inline(always)]
    fn zip(self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        f(self, other)
    }

    #[inline(always)]
    fn all(self, test: impl Fn(f64) -> bool) -> bool {
        test(self)
    }

    #[inline(always)]
    fn exponential(self) -> Self {
        super::exp(self)
    }
}

#[derive(Clone, Copy, Debug, Default)]
#[repr(align(32))]
pub struct Lanes(pub [f64; LANES]);

impl Number for Lanes {
    #[inline(always)]
    fn splat(x: f64) -> Self {
        Self([x; LANES])
    }

    #[inline(always)]
    fn zip(mut self, other: Self, f: impl Fn(f64, f64) -> f64) -> Self {
        for lane in 0..LANES {
            self.0[lane] = f(self.0[lane], other.0[lane]);
        }
        self
    }

    #[inline(always)]
    fn all(self, test: impl Fn(f64) -> bool) -> bool {
        // No early exit, so that the tests run as one vector comparison.
        let mut all = true;
        for x in self.0 {
            all &= test(x);
        }
        all
    }

    #[inline(always)]
    fn exponential(mut self) -> Self {
        for x in &mut self.0 {
            *x = super::exp(*x);
        }
        self
    }
}

macro_rules! lanewise {
    ($($operator:ident $method:ident),*) => {$(
        impl $operator for Lanes {
            type Output = Self;

            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                self.zip(other, f64::$method)
            }
        }
    )*};
}
lanewise!(Add add, Sub sub, Mul mul, Div div);

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}
