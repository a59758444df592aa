//! Roots of large, full matrices. Both methods stop promptly when a job is cancelled.

use crate::math::vector::add_scaled;
use crate::{Monitor, Result};
use nalgebra::{DMatrix, DVector};

type Matrix = DMatrix<f64>;

/// The leading root of an irreducible, non-negative matrix, by Noda's iteration. For a positive x
/// the ratios of Ax to x bracket it, and solving with the upper bound closes the bracket.
pub fn leading_root(a: &Matrix, monitor: &Monitor) -> Result<f64> {
    let n = a.nrows();
    let (mut x, mut upper) = (DVector::from_element(n, 1.0), a.column_sum().max());
    for _ in 0..1_000 {
        let mut system = Matrix::identity(n, n) * upper - a;
        let mut y = x.clone();
        // Above the root no pivoting is needed, and a pivot that is not positive marks the root.
        for k in 0..n {
            monitor.check()?;
            let (done, rest) = system.as_mut_slice().split_at_mut((k + 1) * n);
            let (pivot, below) = (done[k * n + k], &done[k * n + k + 1..]);
            if pivot <= 0.0 {
                return Ok(upper);
            }
            for column in rest.chunks_exact_mut(n).chain([y.as_mut_slice()]) {
                let factor = -column[k] / pivot;
                if factor != 0.0 {
                    add_scaled(&mut column[k + 1..], factor, below);
                }
            }
        }
        system.solve_upper_triangular_mut(&mut y);
        let gaps = x.component_div(&y);
        if !gaps.iter().all(|gap| gap.is_finite()) {
            break;
        }
        upper -= gaps.min();
        if gaps.max() - gaps.min() <= 1e-14 * upper {
            break;
        }
        x = (&y / y.max()).map(|x| x.max(1e-280));
    }
    Ok(upper)
}

/// The moduli of all roots, by Francis's double-shift QR steps. None if those do not settle.
pub fn moduli(a: Matrix, monitor: &Monitor) -> Result<Option<Vec<f64>>> {
    let mut h = a.hessenberg().unpack_h();
    let (negligible, mut found, mut sweeps) = (f64::EPSILON * h.norm(), Vec::new(), 0);
    while let Some(last) = (h.nrows() - found.len()).checked_sub(1) {
        monitor.check()?;
        let first = (1..=last)
            .rfind(|&k| h[(k, k - 1)].abs() <= negligible)
            .unwrap_or(0);
        if first == last {
            found.push(h[(last, last)].abs());
            sweeps = 0;
            continue;
        }
        let corner = h.fixed_view::<2, 2>(last - 1, last - 1);
        // The corner's roots are centre +- sqrt(square).
        let mut centre = 0.5 * corner.trace();
        let mut square = (corner[(0, 0)] - centre).powi(2) + corner[(0, 1)] * corner[(1, 0)];
        if first + 1 == last {
            let root = square.abs().sqrt();
            found.extend(if square < 0.0 {
                [centre.hypot(root); 2]
            } else {
                [(centre + root).abs(), (centre - root).abs()]
            });
            sweeps = 0;
            continue;
        }
        sweeps += 1;
        if sweeps > 500 {
            return Ok(None);
        }
        // Near-cyclic matrices stall, until an arbitrary shift breaks their pattern.
        if sweeps % 10 == 0 {
            let size = corner[(1, 0)].abs() + h[(last - 1, last - 2)].abs();
            let (sine, cosine) = f64::from(sweeps).sin_cos();
            (centre, square) = (corner[(1, 1)] + size * cosine, -(size * sine).powi(2));
        }
        sweep(&mut h, first, last, centre, square);
    }
    Ok(Some(found))
}

/// Chases the bulge of two shifts, centre +- sqrt(square), down the block from `first` to `last`.
fn sweep(h: &mut Matrix, first: usize, last: usize, centre: f64, square: f64) {
    let (top, below) = (h[(first, first)] - centre, h[(first + 1, first)]);
    let mut bulge = [
        top * top - square + h[(first, first + 1)] * below,
        below * (top + h[(first + 1, first + 1)] - centre),
        below * h[(first + 2, first + 1)],
    ];
    for k in first..last {
        let size = 3.min(last + 1 - k);
        let mirror = &mut bulge[..size];
        if k > first {
            mirror.copy_from_slice(&h.as_slice()[(k - 1) * h.nrows() + k..][..size]);
        }
        let length = mirror.iter().fold(0.0, |length: f64, &x| length.hypot(x));
        if length == 0.0 {
            continue;
        }
        mirror.iter_mut().for_each(|x| *x /= length);
        mirror[0] += mirror[0].signum();
        let (weight, n) = (1.0 / mirror[0].abs(), h.nrows());
        let mut reflect = |at: usize, stride: usize| {
            let along: f64 = (0..size).map(|i| mirror[i] * h[at + i * stride]).sum();
            (0..size).for_each(|i| h[at + i * stride] -= weight * along * mirror[i]);
        };
        (k.max(first + 1) - 1..=last).for_each(|column| reflect(column * n + k, 1));
        (first..=last.min(k + 3)).for_each(|row| reflect(k * n + row, n));
    }
}
