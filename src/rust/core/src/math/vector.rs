//! Slice arithmetic, written so that it vectorises inside `vectorised`.

const WIDTH: usize = 8;

#[inline(always)]
fn fold(s: [f64; WIDTH]) -> f64 {
    ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
}

#[inline(always)]
pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    let (left, right) = (a.chunks_exact(WIDTH), b[..a.len()].chunks_exact(WIDTH));
    let mut rest = 0.0;
    for (x, y) in left.remainder().iter().zip(right.remainder()) {
        rest += x * y;
    }
    let mut sums = [0.0; WIDTH];
    for (x, y) in left.zip(right) {
        for k in 0..WIDTH {
            sums[k] += x[k] * y[k];
        }
    }
    fold(sums) + rest
}

#[inline(always)]
pub fn sum(a: &[f64]) -> f64 {
    let chunks = a.chunks_exact(WIDTH);
    let rest: f64 = chunks.remainder().iter().sum();
    let mut sums = [0.0; WIDTH];
    for x in chunks {
        for k in 0..WIDTH {
            sums[k] += x[k];
        }
    }
    fold(sums) + rest
}

/// y += factor * x
#[inline(always)]
pub fn add_scaled(y: &mut [f64], factor: f64, x: &[f64]) {
    for (y, x) in y.iter_mut().zip(x) {
        *y += factor * x;
    }
}

/// out = y + factor * x
#[inline(always)]
pub fn set_sum(out: &mut [f64], y: &[f64], factor: f64, x: &[f64]) {
    for ((out, y), x) in out.iter_mut().zip(y).zip(x) {
        *out = y + factor * x;
    }
}

/// The mean and the sample variance.
pub fn moments(x: &[f64]) -> (f64, f64) {
    let n = x.len() as f64;
    let origin = x.first().copied().filter(|x| x.is_finite()).unwrap_or(0.0);
    let mean = origin + x.iter().map(|v| v - origin).sum::<f64>() / n;
    let squares: f64 = x.iter().map(|v| (v - mean) * (v - mean)).sum();
    (mean, squares / (n - 1.0))
}
