//! Each change's log Jacobian against a numerical determinant. A wrong one has a matching
//! gradient, so the gradient tests cannot see it.

use super::Switch::{self, Backcast, Bend, Curve, Guide, Steering};
use crate::leslie::{Leslie, Spec};
use crate::sampler::{probe, Model, Probe};
use crate::{random, Monitor};
use nalgebra::DMatrix;
use serde_json::{from_value, json, Value};

const ALL: [Switch; 5] = [Bend, Steering, Guide, Curve, Backcast];

/// A change to the description of the model.
type Edit = fn(&mut Value);

/// Pups and adults over six steps. The adults are counted closely, and swing from year to year.
/// Births lead to no count directly, so they are steered, and the two survivals are guided.
fn model(on: &[Switch], edit: Edit) -> Leslie {
    let block = |family: &str, a: f64, b: f64, size: usize| json!({"prior": {"family": family, "a": a, "b": b, "lower": 0, "upper": 1}, "size": size});
    let noise = || {
        [
            block("lognormal", -0.5, 0.5, 1),
            block("normal", 0.0, 1.0, 6),
        ]
    };
    let mut blocks = vec![
        block("fixed", 1.0, 1.0, 1),
        block("lognormal", -2.0, 0.5, 1),
        block("fixed", 0.0, 1.0, 1),
        block("lognormal", 3.5, 0.5, 1),
        block("lognormal", 4.6, 0.5, 1),
    ];
    for centre in [
        block("beta", 4.0, 3.0, 1),
        block("beta", 8.0, 3.0, 1),
        block("lognormal", -0.5, 0.5, 1),
    ] {
        blocks.push(centre);
        blocks.extend(noise());
    }
    let rate = |centre: usize, link: &str| -> Value {
        json!({"linked": {
            "centre": centre, "centre_linked": false, "link": link,
            "covariates": {"design": [], "unrecorded": [], "effects": 2},
            "noise": {"sd": centre + 1, "correlation": 2, "innovations": centre + 2, "walk": false}
        }})
    };
    let flow = |to: usize, from: usize, node: usize| json!({"to": to, "from": from, "node": node});
    let adults = json!({
        "law": "lognormal", "stages": [1], "detection": [0], "effects": [], "spreads": [],
        "known": vec![0.01; 7], "year": [0, 1, 2, 3, 4, 5, 6],
        "count": [100, 85, 112, 90, 118, 101, 130], "design": [], "ceiling": 0
    });
    let mut spec = json!({
        "cycle": {
            "stages": 2, "rates": 3, "operations": [], "survival": [flow(1, 0, 0), flow(1, 1, 1)],
            "births": [flow(0, 1, 2)], "recruitment": [], "timing": "after", "density": "ricker"
        },
        "years": 6, "blocks": blocks, "rates": [rate(5, "logit"), rate(13, "logit"), rate(21, "log")],
        "correlations": [], "crowding": 1, "scale": 170, "initial": {"first": 3, "stable": false},
        "harvest": {"groups": [], "reported": [], "gaps": [], "pools": []},
        "terms": {"surveys": {"series": [adults], "gaps": [], "partitions": []}, "others": []},
        "groups": [], "resample": false
    });
    edit(&mut spec);
    let mut spec: Spec = from_value(spec).unwrap();
    // JSON has no infinity.
    for block in &mut spec.blocks {
        use crate::prior::Family::{Fixed, LogNormal, Normal};
        let prior = &mut block.prior;
        (prior.lower, prior.upper) = match prior.family {
            Fixed => (prior.a, prior.a),
            LogNormal => (0.0, f64::INFINITY),
            Normal => (f64::NEG_INFINITY, f64::INFINITY),
            _ => (0.0, 1.0),
        };
    }
    spec.switched_off = ALL.into_iter().filter(|s| !on.contains(s)).collect();
    Leslie::new(spec).unwrap()
}

/// The position that gives the same parameters with no change of coordinates.
fn plain_position(model: &mut Leslie, position: &[f64]) -> Vec<f64> {
    model.log_density(position);
    let (mut plain, ratios) = (
        model.parameters.coordinates.clone(),
        model.parameters.ratios(),
    );
    let first = plain[ratios.start - 1];
    let sizes = plain[ratios.start - 1..ratios.end].iter().map(|x| x.exp());
    plain[ratios.start - 1] = sizes.sum::<f64>().ln();
    plain[ratios].iter_mut().for_each(|x| *x -= first);
    plain
}

/// Warms up with these changes on, and holds them to the determinant. Returns how far they move
/// each coordinate, and their log Jacobian.
fn check(on: &[Switch]) -> (Vec<f64>, f64) {
    check_edited(on, |_| {})
}

fn check_edited(on: &[Switch], edit: Edit) -> (Vec<f64>, f64) {
    let mut changed = model(on, edit);
    let asked = Probe {
        seed: 1,
        warmup: 400,
        position: Vec::new(),
    };
    let drawn = probe(&mut changed, &asked, &Monitor::default())
        .unwrap()
        .position;
    check_at(changed, &drawn, edit)
}

fn check_at(mut changed: Leslie, drawn: &[f64], edit: Edit) -> (Vec<f64>, f64) {
    let mut plain = model(&[], edit);
    let position: Vec<f64> = drawn.iter().map(|x| x + 0.02).collect();
    let jacobian = DMatrix::from_fn(position.len(), position.len(), |i, j| {
        let [below, above] = [-1e-5, 1e-5].map(|step| {
            let mut moved = position.clone();
            moved[j] += step;
            plain_position(&mut changed, &moved)[i]
        });
        (above - below) / 2e-5
    });
    let same = plain_position(&mut changed, &position);
    let counted = changed.log_density(&position) - plain.log_density(&same);
    let numerical = jacobian.determinant().abs().ln();
    assert!(
        (counted - numerical).abs() < 1e-4,
        "{counted} for {numerical}"
    );
    let moved = same.iter().zip(&position).map(|(a, b)| (a - b).abs());
    (moved.collect(), counted)
}

#[test]
fn with_all_switched_off_nothing_changes() {
    let (moved, log_jacobian) = check(&[]);
    assert!(moved.iter().all(|&gap| gap < 1e-12) && log_jacobian.abs() < 1e-9);
}

#[test]
fn steering_moves_the_position_and_keeps_volume() {
    let (moved, log_jacobian) = check(&[Steering]);
    assert!(moved.iter().any(|&gap| gap > 0.01) && log_jacobian.abs() < 1e-6);
}

/// The counts' error is estimated. Its parameter comes last.
fn unknown_error(spec: &mut Value) {
    let error = spec["blocks"][1].clone();
    spec["blocks"].as_array_mut().unwrap().push(error);
    let series = &mut spec["terms"]["surveys"]["series"][0];
    (series["spreads"], series["known"]) = (json!([29]), json!([]));
}

#[test]
fn the_bend_counts_its_jacobian() {
    for edit in [|_: &mut Value| {}, unknown_error as Edit] {
        // It learns from a funnel: every coordinate widens with the first SD, which is the fifth.
        let (mut bent, rng) = (model(&[Bend], edit), &mut random::stream(1, 0));
        let size = bent.parameters.dimension();
        let mut draws: Vec<f64> = (0..500 * size).map(|_| random::normal(rng)).collect();
        for draw in draws.chunks_mut(size) {
            let sd = draw[4];
            draw.iter_mut().for_each(|x| *x *= 0.2 * (0.8 * sd).exp());
            draw[4] = sd;
        }
        let given = draws.clone();
        bent.coordinates.bend.learn(&mut draws, size);
        bent.coordinates.bend.straighten(&mut draws, size);
        assert!(draws.iter().zip(given).all(|(a, b)| (a - b).abs() < 1e-9));
        let (moved, log_jacobian) = check_at(bent, &vec![0.5; size], edit);
        assert!(moved.iter().any(|&gap| gap > 0.01) && log_jacobian.abs() > 0.01);
    }
}

#[test]
fn the_guide_counts_its_jacobian_when_rates_share_their_years() {
    let shared: Edit = |spec| {
        spec["terms"]["surveys"]["series"][0]["stages"] = json!([0, 1]);
        spec["terms"]["surveys"]["series"][0]["detection"] = json!([0, 0]);
        for rate in 1..3 {
            spec["rates"][rate]["linked"]["noise"]["innovations"] = json!(7);
        }
    };
    let [straight, curved] = [&[Guide][..], &[Guide, Curve]].map(|on| check_edited(on, shared).1);
    assert!(straight < -1.0 && curved < -1.0);
    assert_ne!(straight, curved);
}

#[test]
fn the_backcast_counts_its_jacobian() {
    // Fast growth that a harvest holds in check, under rough counts.
    let hunted: Edit = |spec| {
        spec["cycle"]["density"] = json!("none");
        spec["blocks"][11]["prior"]["a"] = json!(0.6);
        spec["blocks"][11]["prior"]["b"] = json!(0.1);
        for sd in [6, 9, 12] {
            spec["blocks"][sd]["prior"]["a"] = json!(-3.0);
        }
        spec["harvest"]["groups"] = json!([[0], [1]]);
        spec["harvest"]["reported"] = json!([[60; 6], [40; 6]].concat());
        spec["terms"]["surveys"]["series"][0]["known"] = json!(vec![0.3; 7]);
    };
    let (moved, log_jacobian) = check_edited(&[Backcast], hunted);
    assert_eq!(moved.iter().filter(|&&gap| gap > 1e-9).count(), 1);
    assert!(log_jacobian < -1.0);
}

#[test]
fn the_guide_counts_its_jacobian_with_and_without_the_curve() {
    let (straight, curved) = (check(&[Guide]).1, check(&[Guide, Curve]).1);
    assert!(straight < -1.0 && curved < -1.0);
    assert_ne!(straight, curved);
}

#[test]
fn all_together_count_their_jacobian() {
    assert!(check(&ALL).1 < -1.0);
}
