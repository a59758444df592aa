//! Both samplers on targets whose answers are known in closed form.

use lesliepva_core::math::special::{normal_cdf, normal_density};
use lesliepva_core::math::vector::moments;
use lesliepva_core::parameters::{Block, Parameters};
use lesliepva_core::prior::{Family, Prior};
use lesliepva_core::random::{self, Stream};
use lesliepva_core::sampler::{Chains, Control, Method, Model, Run, Sampler};
use lesliepva_core::Wall;
use lesliepva_core::{Error, Monitor};

/// Takes a position and a discrete state, writes the gradient and returns the log density.
type Density = fn(&[f64], f64, &mut [f64]) -> f64;
/// Positive inside the wall; writes its gradient.
type Barrier = fn(&[f64], &mut [f64]) -> f64;

#[derive(Clone)]
struct Toy {
    parameters: Parameters,
    density: Density,
    walls: Vec<Barrier>,
    /// Flips between -1 and 1, unless it is 0.
    side: f64,
    /// A start above this is thrown far beyond the walls, as by a bad change of coordinates.
    thrown_above: f64,
    gradient: Vec<f64>,
    breaches: Vec<Wall>,
}

fn toy(size: usize, density: Density, walls: &[Barrier]) -> Toy {
    let prior = Prior {
        family: Family::Flat,
        a: 0.0,
        b: 1.0,
        lower: f64::NEG_INFINITY,
        upper: f64::INFINITY,
    };
    let parameters = Parameters::new(&[Block { prior, size }]).unwrap();
    Toy {
        parameters,
        density,
        walls: walls.to_vec(),
        side: 0.0,
        thrown_above: f64::INFINITY,
        gradient: vec![0.0; size],
        breaches: Vec::new(),
    }
}

impl Model for Toy {
    fn parameters(&self) -> &Parameters {
        &self.parameters
    }

    fn log_density(&mut self, position: &[f64]) -> f64 {
        self.parameters.set(position);
        let beyond =
            (0..self.walls.len()).filter(|&i| self.walls[i](position, &mut self.gradient) < 0.0);
        self.breaches = beyond
            .map(|index| Wall {
                kind: 0,
                time: 0,
                index,
            })
            .collect();
        (self.density)(position, self.side, &mut self.gradient)
    }

    fn gradient(&mut self, out: &mut [f64]) {
        out.copy_from_slice(&self.gradient);
    }

    fn breaches(&self) -> &[Wall] {
        &self.breaches
    }

    fn wall_normal(&mut self, wall: Wall, out: &mut [f64]) {
        out.fill(0.0);
        self.walls[wall.index](&self.parameters.values, out);
    }

    fn begin_warmup(&mut self, position: &mut [f64]) -> bool {
        let thrown = position[0] > self.thrown_above;
        if thrown {
            position[0] = -1e6;
        }
        thrown
    }

    fn has_discrete(&self) -> bool {
        self.side != 0.0
    }

    fn update_discrete(&mut self, rng: &mut Stream, position: &mut [f64]) {
        let [old, new] = [self.side, -self.side]
            .map(|side| (self.density)(position, side, &mut self.gradient.clone()));
        if random::uniform(rng) < 1.0 / (1.0 + (old - new).exp()) {
            self.side = -self.side;
        }
    }
}

fn control(sampler: Method) -> Control {
    let thin = if sampler == Method::Nuts { 1 } else { 10 };
    Control {
        sampler,
        chains: 4,
        warmup: 1000 * thin,
        settle: true,
        draws: 20_000,
        thin,
        adapt_delta: 0.8,
        max_treedepth: 10,
        batch: 1,
        seed: 7,
        budget: f64::INFINITY,
    }
}

/// The draws, coordinate after coordinate, and what the chains reported.
fn sample(model: &Toy, control: &Control, monitor: &Monitor) -> Result<(Vec<f64>, Run), Error> {
    let rows = control.chains * control.draws;
    let mut values = vec![0.0; rows * model.parameters.values.len()];
    let columns = values.chunks_mut(rows).map(Some).collect();
    let run = Chains::new(model, control)?.run(1, columns, monitor)?;
    Ok((values, run))
}

/// Each coordinate's draws, which must have no divergences.
fn run(model: &Toy, sampler: Method) -> Vec<Vec<f64>> {
    let (values, draws) = sample(model, &control(sampler), &Monitor::default()).unwrap();
    assert!(draws.transitions.iter().all(|t| t.divergent == 0));
    values
        .chunks(draws.transitions.len())
        .map(<[f64]>::to_vec)
        .collect()
}

/// Holds a mean to four of its standard errors, found from batch means, and those to 3% of the SD.
fn assert_mean(values: impl Iterator<Item = f64>, expected: f64) {
    let values: Vec<f64> = values.collect();
    let batches: Vec<f64> = values
        .chunks(values.len() / 40)
        .map(|batch| moments(batch).0)
        .collect();
    let (mean, variance) = moments(&batches);
    let error = (variance / 40.0).sqrt();
    assert!(
        error < 0.03 * moments(&values).1.sqrt(),
        "the chains mix too slowly to tell"
    );
    assert!(
        (mean - expected).abs() < 4.0 * error,
        "{mean} is not {expected}, within {error}"
    );
}

fn assert_moments(x: &[f64], mean: f64, variance: f64) {
    assert_mean(x.iter().copied(), mean);
    assert_mean(x.iter().map(|v| (v - mean).powi(2)), variance);
}

fn standard(x: &[f64], _: f64, gradient: &mut [f64]) -> f64 {
    gradient.iter_mut().zip(x).for_each(|(g, x)| *g = -x);
    -0.5 * x.iter().map(|x| x * x).sum::<f64>()
}

const BOTH: [Method; 2] = [Method::Nuts, Method::Metropolis];

#[test]
fn correlated_normal() {
    // SDs 1 and 100, correlation 0.99.
    let density: Density = |x, _, g| {
        let residual = (x[1] - 99.0 * x[0]) / 199.0;
        (g[0], g[1]) = (99.0 * residual - x[0], -residual);
        -0.5 * (x[0] * x[0] + 199.0 * residual * residual)
    };
    for sampler in BOTH {
        let x = run(&toy(2, density, &[]), sampler);
        assert_moments(&x[0], 0.0, 1.0);
        assert_moments(&x[1], 0.0, 1e4);
        assert_mean(x[0].iter().zip(&x[1]).map(|(a, b)| a * b), 99.0);
    }
}

#[test]
fn normal_with_one_narrow_direction_among_many() {
    // The sum of 100 standard normals is observed to be 0, with variance 0.01.
    let density: Density = |x, _, g| {
        let (sum, prior) = (x.iter().sum::<f64>(), standard(x, 0.0, g));
        g.iter_mut().for_each(|g| *g -= 100.0 * sum);
        prior - 50.0 * sum * sum
    };
    let x = run(&toy(100, density, &[]), Method::Nuts);
    let sums: Vec<f64> = (0..x[0].len())
        .map(|i| x.iter().map(|column| column[i]).sum())
        .collect();
    assert_moments(&sums, 0.0, 1.0 / 100.01);
    assert_moments(&x[17], 0.0, 1.0 - 1.0 / 100.01);
}

#[test]
fn normal_truncated_in_a_corner() {
    let walls: [Barrier; 2] = [
        |x, g| {
            g[0] = 1.0;
            x[0] - 1.0
        },
        |x, g| {
            g[1] = 1.0;
            x[1]
        },
    ];
    for sampler in BOTH {
        let x = run(&toy(3, standard, &walls), sampler);
        for (draws, cut) in x.iter().zip([1.0, 0.0]) {
            let mean = normal_density(cut) / normal_cdf(-cut);
            assert!(draws.iter().all(|&v| v >= cut));
            assert_moments(draws, mean, 1.0 + cut * mean - mean * mean);
        }
    }
}

#[test]
fn normal_outside_a_curved_wall() {
    // Beyond the unit circle, the squared radius is 1 plus an exponential with mean 2.
    let circle: Barrier = |x, g| {
        (g[0], g[1]) = (2.0 * x[0], 2.0 * x[1]);
        x[0] * x[0] + x[1] * x[1] - 1.0
    };
    let x = run(&toy(2, standard, &[circle]), Method::Nuts);
    let squares: Vec<f64> = x[0].iter().zip(&x[1]).map(|(a, b)| a * a + b * b).collect();
    assert_moments(&squares, 3.0, 4.0);
}

#[test]
fn mixture_with_a_discrete_update() {
    // 0.7 N(1, 1) + 0.3 N(-1, 1). A stale gradient after the update would shrink the variance.
    let density: Density = |x, side, g| {
        g[0] = side - x[0];
        (0.5 + 0.2 * side).ln() - 0.5 * g[0] * g[0]
    };
    for sampler in BOTH {
        let x = run(
            &Toy {
                side: 1.0,
                ..toy(1, density, &[])
            },
            sampler,
        );
        assert_moments(&x[0], 0.4, 1.84);
    }
}

#[test]
fn funnel_that_needs_split_steps() {
    // x[0] ~ N(0, 1.5^2) is the log variance of x[1].
    let density: Density = |x, _, g| {
        let scaled = x[1] * x[1] * (-x[0]).exp();
        (g[0], g[1]) = (0.5 * scaled - 0.5 - x[0] / 2.25, -x[1] * (-x[0]).exp());
        -0.5 * (x[0] * x[0] / 2.25 + x[0] + scaled)
    };
    let (values, draws) = sample(
        &toy(2, density, &[]),
        &Control {
            draws: 100_000,
            ..control(Method::Nuts)
        },
        &Monitor::default(),
    )
    .unwrap();
    assert!(
        draws
            .transitions
            .iter()
            .any(|t| t.gradients >= 2 << t.depth),
        "no step was split"
    );
    assert_moments(&values[..400_000], 0.0, 2.25);
}

#[test]
fn impossible_walls_and_cancelled_jobs_are_errors() {
    let (monitor, nuts) = (Monitor::default(), control(Method::Nuts));
    let walled = sample(&toy(1, standard, &[|_, _| -1.0]), &nuts, &monitor);
    assert!(matches!(walled, Err(Error::NoStart(Some(_)))));
    monitor.cancel();
    assert!(matches!(
        sample(&toy(1, standard, &[]), &nuts, &monitor),
        Err(Error::Cancelled)
    ));
}

#[test]
fn a_chain_that_is_lost_beyond_a_wall_starts_again_or_fails() {
    // The continuation has a well of its own, from which no trajectory comes back.
    let wells: Density = |x, _, gradient| {
        let gap = if x[0] < -100.0 { x[0] + 1e6 } else { x[0] };
        gradient[0] = -gap;
        -0.5 * gap * gap
    };
    let wall: Barrier = |x, normal| {
        normal[0] = 1.0;
        x[0] + 5.0
    };
    let control = Control {
        chains: 4,
        warmup: 50,
        draws: 50,
        ..control(Method::Nuts)
    };
    let thrown = |thrown_above| {
        let model = Toy {
            thrown_above,
            ..toy(1, wells, &[wall])
        };
        sample(&model, &control, &Monitor::default()).map(|(values, _)| values)
    };
    let some = thrown(0.0).unwrap();
    assert!(some.iter().all(|&x| x > -5.0));
    assert_ne!(some, thrown(f64::INFINITY).unwrap());
    assert!(matches!(thrown(-5.0), Err(Error::NoStart(Some(_)))));
}
