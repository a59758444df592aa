//! The tasks that R can ask for: their inputs, read on R's thread, and their results.

use crate::job::{Columns, Work};
use crate::room::Room;
use extendr_api::{deserializer::from_robj, Conversions, Length, Robj};
use lesliepva_core::count::Pointwise;
use lesliepva_core::demography::{analyse, leading_root, Analysis, Evaluation, RateDraws};
use lesliepva_core::projection::{
    project, reference_points, stochastic_growth, Questions, Regulation, Scenario,
};
use lesliepva_core::sampler::{
    self, convergence, Chains, Control, Probe, Run, Sampler, Transition,
};
use lesliepva_core::summary::{self, Table};
use lesliepva_core::{leslie, logistic, random, require_memory, resight, Error, Monitor, Result};
use serde::{de::DeserializeOwned, Deserialize};

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum Spec {
    Leslie(Box<leslie::Spec>),
    Logistic(logistic::Spec),
    Resight(resight::Spec),
}

/// Evaluates `$body` with `$model` bound to the model that `$spec` describes.
macro_rules! with_model {
    ($spec:expr, $model:pat => $body:expr) => {
        match $spec {
            Spec::Leslie(spec) => leslie::Leslie::new(*spec).and_then(|$model| $body),
            Spec::Logistic(spec) => logistic::Logistic::new(spec).and_then(|$model| $body),
            Spec::Resight(spec) => resight::Resight::new(spec).and_then(|$model| $body),
        }
    };
}

/// The named fields of a struct, as columns.
macro_rules! fields {
    ($from:expr; $($name:ident),*) => {{
        let from = $from;
        vec![$((stringify!($name), from.$name)),*]
    }};
}

/// Inputs are unnamed R lists, read as tuples.
pub fn prepare(task: &str, input: &Robj, mut room: Room) -> Result<Work> {
    match task {
        "sample" => {
            let (spec, control, places): (Spec, Control, Vec<usize>) = read(input)?;
            let (mut spec, mut chains) = (Some(spec), None::<Box<dyn Sampler>>);
            Ok(Box::new(move |factor, monitor| {
                if let Some(spec) = spec.take() {
                    with_model!(spec, model => Chains::new(&model, &control).map(|made| chains = Some(Box::new(made))))?;
                }
                let columns = room.columns(&places, control.chains.saturating_mul(control.draws));
                let chains = chains.as_mut().ok_or(Error::Cancelled)?;
                chains.run(factor, columns, monitor).map(run_columns)
            }))
        }
        "probe" => bind(input, |(spec, probe): (Spec, Probe), monitor| {
            let found =
                with_model!(spec, mut model => sampler::probe(&mut model, &probe, monitor))?;
            Ok(fields!(found; log_density, position, gradient, normals, recorded))
        }),
        "convergence" => bind(input, |(table, chains): (Table, usize), _| {
            Ok(vec![(
                "values",
                convergence::screen(&table, chains)?.concat(),
            )])
        }),
        "summarise" => bind(input, |(table, probabilities): (Table, Vec<f64>), _| {
            Ok(vec![("values", summary::summarise(table, &probabilities)?)])
        }),
        "seeds" => bind(input, |(seed, n): (u32, usize), _| {
            Ok(vec![("values", random::seeds(seed, n)?)])
        }),
        "slopes" => bind(input, |table: Table, _| {
            Ok(vec![("values", summary::slopes(&table)?)])
        }),
        "peaks" => bind(input, |(coefficients, grid): (Table, Table), _| {
            summary::peaks(&coefficients, &grid)
                .map(|(height, row)| vec![("height", height), ("row", row)])
        }),
        "pointwise" => bind(input, |pointwise: Pointwise, monitor| {
            let (log_likelihood, replicate) = pointwise.evaluate(monitor)?;
            Ok(vec![
                ("log_likelihood", log_likelihood),
                ("replicate", replicate),
            ])
        }),
        "replay" => bind(input, |replay: leslie::Replay, monitor| {
            Ok(fields!(replay.run(monitor)?; mean, spread, reach, rest, simulated))
        }),
        "eigen" => bind(
            input,
            |(stages, survival, births): (usize, Vec<f64>, Vec<f64>), monitor| {
                Ok(analysis_columns(&[&analyse(
                    stages, &survival, &births, monitor,
                )?]))
            },
        ),
        "root" => bind(input, |(stages, entries): (usize, Vec<f64>), monitor| {
            Ok(vec![(
                "values",
                vec![leading_root(stages, &entries, monitor)?],
            )])
        }),
        "eigen_draws" => bind(input, |draws: RateDraws, monitor| {
            Ok(evaluation_columns(&draws.analyses(monitor)?))
        }),
        "growth" => bind(input, |draws: RateDraws, monitor| {
            Ok(vec![("values", draws.growth_rates(monitor)?)])
        }),
        "project" => bind(
            input,
            |(scenario, questions): (Scenario, Questions), monitor| {
                let tally = project(&scenario, &questions, monitor)?;
                Ok(
                    fields!(tally; origin, sums, squares, harvest, below, least, paths, ends, views, marked, strays),
                )
            },
        ),
        "stochastic_growth" => bind(input, |(scenario, settling): (Scenario, usize), monitor| {
            Ok(vec![(
                "values",
                stochastic_growth(&scenario, settling, monitor)?,
            )])
        }),
        "reference_points" => bind(input, |scenario: Scenario, monitor| {
            Ok(vec![("values", reference_points(&scenario, monitor)?)])
        }),
        "pressure" => bind(input, |(regulation, sizes): (Regulation, Table), _| {
            Ok(vec![("values", regulation.pressures(&sizes)?)])
        }),
        "logistic_curves" => bind(input, |(draws, times): (Table, Vec<f64>), _| {
            Ok(vec![("values", logistic::curves(&draws, &times)?)])
        }),
        "resight_animals" => bind(
            input,
            |(spec, draws, seed): (resight::Spec, Table, u32), monitor| {
                let animals = resight::draw_animals(&spec, &draws, seed, monitor)?;
                Ok(fields!(animals; log_likelihood, alive, lifetime, recruitment))
            },
        ),
        "resight_records" => bind(
            input,
            |(spec, draws, seed): (resight::Spec, Table, u32), monitor| {
                let records = resight::simulate(&spec, &draws, seed, monitor)?;
                Ok(fields!(records; seen_by_age, young_by_age, seen, young, lifetime, recruitment))
            },
        ),
        _ => Err(Error::Invalid(format!("there is no task called {task}"))),
    }
}

fn bind<T: DeserializeOwned + Send + 'static>(
    input: &Robj,
    run: impl FnOnce(T, &Monitor) -> Result<Columns> + Send + 'static,
) -> Result<Work> {
    let mut once = Some((run, read(input)?));
    Ok(Box::new(move |_, monitor| {
        let (run, input) = once.take().ok_or(Error::Cancelled)?;
        run(input, monitor)
    }))
}

fn read<T: DeserializeOwned>(input: &Robj) -> Result<T> {
    let unreadable =
        |error: extendr_api::Error| Error::Invalid(error.to_string().chars().take(300).collect());
    // Reading grows each vector by doubling.
    require_memory(3 * numbers_in(input))?;
    from_robj(input).map_err(unreadable)
}

fn numbers_in(input: &Robj) -> usize {
    match input.as_list() {
        Some(list) => list.values().map(|part| numbers_in(&part)).sum(),
        None => input.len(),
    }
}

fn run_columns(run: Run) -> Columns {
    let column = |field: fn(&Transition) -> f64| run.transitions.iter().map(field).collect();
    vec![
        ("log_density", column(|t| t.log_density)),
        ("acceptance", column(|t| t.acceptance)),
        ("step_size", column(|t| t.step_size)),
        ("tree_depth", column(|t| t.depth as f64)),
        ("gradients", column(|t| t.gradients as f64)),
        ("divergent", column(|t| t.divergent as f64)),
        ("energy", column(|t| t.energy)),
        ("warmup", vec![run.warmup as f64]),
        ("warmup_gradients", vec![run.warmup_gradients as f64]),
        ("bfmi", run.bfmi),
    ]
}

/// Each column holds the analyses one after another.
fn analysis_columns(all: &[&Analysis]) -> Columns {
    let number = |field: fn(&Analysis) -> f64| all.iter().map(|a| field(a)).collect();
    let vector =
        |field: fn(&Analysis) -> &[f64]| all.iter().flat_map(|a| field(a)).copied().collect();
    vec![
        ("lambda", number(|a| a.lambda)),
        ("stable_stage", vector(|a| &a.stable)),
        ("reproductive_value", vector(|a| &a.reproductive)),
        ("sensitivity", vector(|a| &a.sensitivity)),
        ("damping_ratio", number(|a| a.damping_ratio)),
        ("net_reproductive_rate", number(|a| a.net_reproductive_rate)),
        ("generation_time", number(|a| a.generation_time)),
        ("classes", number(|a| a.classes as f64)),
        ("leading_classes", number(|a| a.leading_classes as f64)),
        ("period", number(|a| a.period as f64)),
        ("immortal", number(|a| f64::from(a.immortal))),
    ]
}

fn evaluation_columns(all: &[Evaluation]) -> Columns {
    let mut columns = analysis_columns(&all.iter().map(|one| &one.analysis).collect::<Vec<_>>());
    columns.push((
        "matrix",
        all.iter().flat_map(|one| &one.matrix).copied().collect(),
    ));
    columns.push(("parent_age", all.iter().map(|one| one.parent_age).collect()));
    columns.push((
        "by_rate",
        all.iter().flat_map(|one| &one.by_rate).copied().collect(),
    ));
    columns
}
