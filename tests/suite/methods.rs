//! The methods against each other.

use trifase::{
    Case, Error, Results,
    case::{Freeze, Method},
    studies::{Rows, Study, StudyKind},
};
use trifase_case::grid::Grid;
use trifase_math::Complex;

use crate::{command::Shell, support::*};

fn solution(case: &Case, method: Method) -> trifase_solve::Solution {
    let mut settings = trifase_solve::Settings::of(&Grid::new(case).unwrap().solving);
    (settings.method, settings.keep_iterates, settings.fallback) = (method, true, false);
    trifase_solve::solve(&network(case), &settings)
        .unwrap_or_else(|error| panic!("{:?} by {method}: {error}", case.name))
}

fn distance(one: &[Complex], other: &[Complex]) -> f64 {
    one.iter().zip(other).map(|(a, b)| (a - b).norm()).fold(0.0, f64::max)
}

const FEEDERS: [&str; 5] = ["ieee4", "ieee13", "four-wire-3", "four-wire-7", "four-wire-15"];

/// Radial, with a slack machine, a delta winding and a switch.
fn feeder() -> Case {
    case(
        "buses: [{id: 1, kv: 110}, {id: 2, kv: 20}, {id: 3, kv: 10}, {id: 4, kv: 20}, {id: 5, kv: 20}]
generators: [{id: G, bus: 1, mva: 90, control: slack, v_pu: 1.03}]
branches: [{id: T, from: 1, to: 2, r_pu: 0, x_pu: 0.3, zero_sequence: to-earth}, {id: U, from: 2, to: 3, r_pu: 0.01, x_pu: 0.4}, {id: L, from: 2, to: 4, r_pu: 0.3, x_pu: 0.4, b_pu: 0.01}, {id: K, from: 4, to: 5, r_pu: 0, x_pu: 0}]
base_mva: 100
loads: [{id: A, bus: 3, p_mw: {ab: 3, bc: 1, ca: 2}}, {id: B, bus: 5, p_mw: {a: 1, b: 3, c: 2}, q_mvar: {a: 1, b: 1}, law: current}]",
    )
}

fn radial() -> Vec<Case> {
    FEEDERS.map(example).into_iter().chain([feeder()]).collect()
}

#[test]
fn every_method_that_applies_gives_the_same_voltages() {
    for (case, meshed) in radial()
        .into_iter()
        .map(|case| (case, false))
        .chain(["grid18", "grid300"].map(|name| (example(name), true)))
    {
        let expected = solution(&case, Method::Pfpd).voltages;
        for &method in Method::ALL.iter().filter(|&&method| method != Method::PfpdGen) {
            if !meshed || holds_voltages(method) {
                let found = distance(&solution(&case, method).voltages, &expected);
                assert!(found < 1e-7, "{:?} by {method}: {found}", case.name);
            }
        }
    }
}

#[test]
fn sweep_has_the_iterates_of_the_fixed_point_and_wirtinger_those_of_real_newton() {
    for case in radial() {
        for pair in [[Method::Sweep, Method::FixedPoint], [Method::NewtonWirtinger, Method::NewtonPCar]] {
            let [one, other] = pair.map(|method| solution(&case, method).iterates);
            assert!(one.len() > 2 && one.len().abs_diff(other.len()) <= 1, "{pair:?}");
            assert!(one.iter().zip(&other).all(|(a, b)| distance(a, b) < 1e-8), "{:?} {pair:?}", case.name);
        }
    }
}

#[test]
fn a_method_that_does_not_apply_says_why() {
    let shell = Shell::edited("id: L7-8", "id: L7-8");
    assert_has(&shell.refused("solve grid.yaml --method fixed-point"), "a machine holds bus");
    assert_has(&shell.refused("solve grid.yaml --method sweep"), "form a loop: use pfpd or newton");
    let mut ring = feeder();
    let mut tie = ring.branches[1].clone();
    (tie.id, tie.from) = ("V".into(), "5".into());
    ring.branches.push(tie);
    ring.options.method = Some(Method::Sweep);
    let message = trifase::solve(&ring).unwrap_err().to_string();
    assert_has(&message, "form a loop: use fixed-point");
    assert!(['2', '3', '4'].iter().all(|&bus| message.contains(bus)) && !message.contains('1'), "{message}");
    assert!(
        distance(&solution(&ring, Method::FixedPoint).voltages, &solution(&ring, Method::Pfpd).voltages)
            < 1e-7
    );
}

#[test]
fn a_frozen_jacobian_saves_factorisations_and_more_with_the_fourth_root() {
    let mut case = example("grid18");
    case.options.tolerance_kva = Some(1e-4);
    let exact = solution(&case, Method::Newton);
    let square = solution(&case, Method::NewtonFrozen);
    case.options.freeze = Some(Freeze::FourthRoot);
    let fourth = solution(&case, Method::NewtonFrozen);
    assert!(fourth.factorisations < exact.factorisations && fourth.factorisations <= square.factorisations);
    assert!(distance(&fourth.voltages, &exact.voltages) < 1e-7);
}

fn two_buses(rest: &str) -> Case {
    case(&format!(
        "base_mva: 100\nbuses: [{{id: 1, kv: 110}}, {{id: 2, kv: 110}}]\nbranches: [{{id: L, from: 1, to: 2, r_pu: 0, x_pu: 0.5}}]\n{rest}"
    ))
}

#[test]
fn the_default_falls_back_on_newton_and_then_on_a_share_of_the_load() {
    let mut slow = example("ieee13");
    slow.options.max_iterations = Some(4);
    let results = trifase::solve(&slow).unwrap();
    assert_eq!(results.method, Method::NewtonPPol);
    assert_has(&results.warnings.concat(), "this one is from a damped newton-p-pol");

    // A lossless line carries at most V²/2X = 100 MW at unity power factor, which is 62.5 % of this load.
    let heavy = two_buses(
        "generators: [{id: G, bus: 1, mva: 500, control: slack}]\nloads: [{id: D, bus: 2, p_mw: 160}]",
    );
    let Err(Error::NoSolution(unsolved)) = trifase::solve(&heavy) else { panic!("it has no solution") };
    assert_eq!(unsolved.solvable_load_percent, Some(62.0));
    assert_has(&unsolved.to_string(), "a damped Newton failed too");
}

#[test]
fn a_machine_can_hold_each_phase_with_a_third_of_its_power() {
    let grid = |method: &str| -> Result<Results, Error> {
        trifase::solve(&two_buses(&format!(
            "options: {{method: {method}}}\nloads: [{{id: D, bus: 2, p_mw: {{a: 20, b: 5, c: 12}}, q_mvar: {{a: 6, c: 2}}}}]
generators: [{{id: S, bus: 1, mva: 500, control: slack}}, {{id: G, bus: 2, mva: 90, control: pv, p_mw: 30, v_pu: 1.02, per_phase: true}}]"
        )))
    };
    for method in Method::ALL
        .iter()
        .filter(|&&method| holds_voltages(method))
        .map(|method| method.name())
        .filter(|name| name.starts_with("newton") || *name == "pfpd")
    {
        let results = grid(method).unwrap_or_else(|error| panic!("{method}: {error}"));
        let json = serde_json::to_value(&results).unwrap();
        for phase in ["a", "b", "c"] {
            assert_near(node(&results, "2", phase).norm(), 1.02, 1e-8);
            assert_near(json["generators"][1]["nodes"][phase]["p_mw"].as_f64().unwrap(), 10.0, 1e-6);
        }
        assert_near(results.generation_mw, 37.0, 1e-6);
    }
    assert_has(&grid("pfpd-plain").unwrap_err().to_string(), "bus 2 is held phase by phase: use newton");
}

#[test]
fn the_study_has_every_method_in_every_sweep() {
    let Rows::Methods(rows) = trifase::study(&feeder(), &Study::new(StudyKind::Methods)).unwrap().rows else {
        panic!()
    };
    let sweep = |kind: &str, value: &str| {
        let row = rows.iter().find(|row| {
            row.method == Method::Sweep && row.sweep == kind && row.value.as_deref().unwrap_or("") == value
        });
        row.unwrap().iterations.unwrap()
    };
    assert_eq!(rows.len(), 11 * (Method::ALL.len() - 2));
    assert!(rows.iter().all(|row| row.difference_pu.unwrap() < 1e-7));
    assert!(sweep("loading", "50 %") < sweep("none", "") && sweep("none", "") < sweep("loading", "200 %"));
    assert!(sweep("resistance", "50 %") < sweep("resistance", "300 %"));
    assert!(sweep("load-model", "impedance") <= 2);

    // It has a double line, whose resistance changes too little to trouble any method.
    let Rows::Methods(rows) =
        trifase::study(&example("grid18"), &Study::new(StudyKind::Methods)).unwrap().rows
    else {
        panic!()
    };
    assert!(
        rows.iter()
            .filter(|row| row.sweep == "resistance" && row.method == Method::NewtonPPol)
            .all(|row| row.iterations.is_some_and(|count| count <= 5))
    );
}
