//! Exponentials and logarithms without branches or tables, so that loops over
//! them vectorise. Both are within a few units in the last place.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

/// Adding this leaves a float's nearest integer in its low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;
/// ln 2 in two parts; small multiples of the first are exact.
const LN_2_HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
const LN_2_LOW: f64 = (LN_2 - LN_2_HIGH) + 2.319_046_813_846_299_6e-17;

const INVERSE_FACTORIALS: [f64; 14] = {
    let mut terms = [1.0; 14];
    let (mut k, mut factorial) = (1, 1.0);
    while k < terms.len() {
        factorial *= k as f64;
        terms[k] = 1.0 / factorial;
        k += 1;
    }
    terms
};

/// e^x, with x held to ±708 so that the result is finite and positive.
#[inline(always)]
pub fn exp(x: f64) -> f64 {
    let x = x.clamp(-708.0, 708.0);
    let shifted = x * LOG2_E + ROUNDER;
    let k = shifted - ROUNDER;
    let r = (x - k * LN_2_HIGH) - k * LN_2_LOW;
    // The Taylor series, summed as a tree to keep the chain of operations short.
    let c = &INVERSE_FACTORIALS;
    let r2 = r * r;
    let r4 = r2 * r2;
    let low = (1.0 + r) + r2 * (c[2] + r * c[3]);
    let middle = (c[4] + r * c[5]) + r2 * (c[6] + r * c[7]);
    let high = (c[8] + r * c[9]) + r2 * (c[10] + r * c[11]) + r4 * (c[12] + r * c[13]);
    let power_of_two = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    (low + r4 * middle + (r4 * r4) * high) * power_of_two
}

/// The logarithm of a positive, finite, normal number.
#[inline(always)]
pub fn ln(x: f64) -> f64 {
    // x = 2^k m, with m between 1/sqrt(2) and sqrt(2).
    let offset = 1f64.to_bits() - FRAC_1_SQRT_2.to_bits();
    let exponent = x.to_bits().wrapping_add(offset) >> 52;
    let k = f64::from_bits(ROUNDER.to_bits() | exponent) - (ROUNDER + 1023.0);
    let m = f64::from_bits(x.to_bits().wrapping_sub(exponent.wrapping_sub(1023) << 52));
    // ln m = 2 atanh(s).
    let s = (m - 1.0) / (m + 1.0);
    let t = s * s;
    let t2 = t * t;
    let t4 = t2 * t2;
    let low = (1.0 + t * (1.0 / 3.0)) + t2 * (1.0 / 5.0 + t * (1.0 / 7.0));
    let middle = (1.0 / 9.0 + t * (1.0 / 11.0)) + t2 * (1.0 / 13.0 + t * (1.0 / 15.0));
    let high = 1.0 / 17.0 + t * (1.0 / 19.0);
    k * LN_2 + 2.0 * s * (low + t4 * (middle + t4 * high))
}

#[inline(always)]
pub fn logistic(x: f64) -> f64 {
    1.0 / (1.0 + exp(-x))
}

pub fn logit(p: f64) -> f64 {
    (p / (1.0 - p)).ln()
}
