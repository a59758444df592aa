//! The counts at sites as normal observations of the levels. Only speed depends on this.

use super::{SeriesSpec, Shares};

/// The usual error of a count, SD of the first levels and SD of a year's step.
const ERROR: f64 = 0.2;
const SCATTER: f64 = 3.0;
const DRIFT: f64 = 0.1;
const ROUNDS: usize = 60;

/// A count's log, whose variance is `fixed` + `scaled` x error^2.
#[derive(Clone, Copy, Default)]
struct Logged {
    value: f64,
    fixed: f64,
    scaled: f64,
}

impl Logged {
    fn precision(&self) -> f64 {
        1.0 / (self.fixed + self.scaled * ERROR * ERROR)
    }
}

impl Shares {
    /// Fits the years' totals and the sites' levels in turn.
    pub(super) fn learn(&mut self, series: &[&SeriesSpec]) {
        let places = series
            .iter()
            .map(|s| s.first_share + s.count.len())
            .max()
            .unwrap_or(0);
        let (mut logs, mut shares) = (vec![Logged::default(); places], vec![0.0; places]);
        for own in series {
            let least = own
                .count
                .iter()
                .filter(|&&count| count > 0.0)
                .fold(1.0, |a: f64, &b| a.min(b));
            for (i, &count) in own.count.iter().enumerate() {
                let level = count.max(0.3 * least);
                let (fixed, scaled) = own.log_variance(i, level);
                logs[own.first_share + i] = Logged {
                    value: level.ln(),
                    fixed,
                    scaled,
                };
            }
        }
        let still = vec![0.0; self.cells()];
        for round in 0..ROUNDS {
            self.share_out(&mut shares);
            self.gather(&logs, &shares);
            // Shares are held constant at first, so that the totals take all that they can.
            let drift = if 2 * round < ROUNDS {
                0.0
            } else {
                DRIFT * (self.spec.spacing as f64).sqrt()
            };
            self.walk(
                &still,
                ERROR,
                |_, knot| if knot == 0 { SCATTER } else { drift },
            );
        }
    }

    /// Puts each count, less its year's total, to the knots on either side of it.
    fn gather(&mut self, logs: &[Logged], shares: &[f64]) {
        let n = self.spec.sites;
        let mut weights = vec![0.0; self.cells()];
        for table in [&mut self.seen, &mut self.fixed, &mut self.scaled] {
            table.fill(0.0);
        }
        for (moment, own) in self.moments.iter().zip(self.shares.chunks_exact(n)) {
            let miss = |place: usize| logs[place].value - shares[place].ln();
            let weighted = |f: &dyn Fn(usize) -> f64| -> f64 {
                moment
                    .counts
                    .iter()
                    .map(|&(_, place)| logs[place].precision() * f(place))
                    .sum()
            };
            let total = weighted(&miss) / weighted(&|_| 1.0);
            let sides = [
                (moment.knot, 1.0 - moment.along),
                (moment.knot + 1, moment.along),
            ];
            let sides = || sides.into_iter().filter(|side| side.1 > 0.0);
            for &(unit, place) in &moment.counts {
                let (log, precision) = (logs[place], logs[place].precision());
                for &site in &self.spec.units[unit] {
                    let level: f64 = sides()
                        .map(|(knot, part)| part * self.levels[(knot + 1) * n + site])
                        .sum();
                    for (knot, part) in sides() {
                        let (at, weight) = (
                            knot * n + site,
                            part * precision * (own[site] / shares[place]).powi(2),
                        );
                        weights[at] += weight;
                        self.seen[at] += weight * (level + miss(place) - total);
                        self.fixed[at] += weight * precision * log.fixed;
                        self.scaled[at] += weight * precision * log.scaled;
                    }
                }
            }
        }
        for (at, &weight) in weights.iter().enumerate() {
            (self.seen[at], self.fixed[at], self.scaled[at]) = if weight > 1e-12 {
                (
                    self.seen[at] / weight,
                    self.fixed[at] / weight / weight,
                    self.scaled[at] / weight / weight,
                )
            } else {
                (0.0, f64::INFINITY, 0.0)
            };
        }
    }
}
