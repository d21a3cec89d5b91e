//! The right solution: the upper root, on wide grids too, and a limit of the load only where there is one.

use serde_json::{Value, json};
use trifase::{
    Case, Error,
    case::{LoadModel, Method},
    studies::{Rows, Study, StudyKind},
};

use crate::support::*;

fn long_line(p_mw: f64) -> Case {
    case(&format!(
        "buses: [{{id: A, kv: 380}}, {{id: B, kv: 380}}]\nsources: [{{id: S, bus: A, sk_mva: 20000}}]
lines: [{{id: L, from: A, to: B, type: 380kv-flat, length_km: 300, transpose_at: [0.333, 0.667]}}]
loads: [{{id: D, bus: B, p_mw: {p_mw}}}]\nshunts: [{{id: C, bus: B, capacitor_mvar: 600}}]"
    ))
}

#[test]
fn a_compensated_line_stays_on_its_upper_branch_at_every_load() {
    let v1 = |case: &Case| sequences(&solve(case), "B")[1].norm();
    assert_near(v1(&long_line(1225.0)), 1.273, 1e-3);
    let curve: Vec<f64> = (36..50).map(|step| v1(&long_line(25.0 * f64::from(step)))).collect();
    assert!(curve.windows(2).all(|pair| (0.0..0.06).contains(&(pair[0] - pair[1]))), "{curve:?}");

    let Rows::Sweep(rows) = trifase::study(&long_line(1000.0), &Study::new(StudyKind::Loading)).unwrap().rows
    else {
        panic!("it is a sweep")
    };
    for row in rows.iter().filter(|row| row.outcome.converged) {
        let mut alone = long_line(10.0 * row.percent);
        alone.options.method = Some(Method::Newton);
        assert_near(row.outcome.losses_mw.unwrap(), solve(&alone).losses_mw, 1e-4);
    }
}

#[test]
fn every_step_of_a_series_in_phase_coordinates_is_on_the_upper_branch() {
    let by_phase = |p_mw: f64| {
        let mut case = long_line(p_mw);
        case.loads[0].model = Some(LoadModel::PerPhase);
        case
    };
    for factors in [[1.0, 0.999, 0.998, 0.94], [0.82, 0.94, 1.0, 0.9], [0.94, 0.5, 0.98, 0.98]] {
        let mut case = by_phase(1225.0);
        case.loads[0].profile = Some("day".into());
        case.profiles.insert("day".into(), factors.to_vec());
        let steps = crate::series::run(&case, false).0;
        for (k, factor) in factors.into_iter().enumerate() {
            let mut alone = by_phase(1225.0 * factor);
            alone.options.method = Some(Method::Newton);
            assert!(steps[k].v_min_pu.unwrap() > 1.25, "{factors:?}: {:?}", steps[k]);
            assert_near(steps[k].losses_kw.unwrap() / 1e3, solve(&alone).losses_mw, 1e-4);
        }
    }
}

#[test]
fn steps_that_leap_to_the_nose_or_creep_along_it_are_on_the_upper_branch() {
    let weak = |p_mw: f64| {
        let load = format!("loads: [{{id: D, bus: A, p_mw: {{a: {p_mw}}}}}]");
        case(&format!("buses: [{{id: A, kv: 20}}]\nsources: [{{id: S, bus: A, sk_mva: 30}}]\n{load}"))
    };
    let mut rng = fastrand::Rng::with_seed(17);
    let mut factors =
        vec![0.905, -0.3, 0.909, 0.864, 0.701, 0.194, -0.822, 0.0, 0.0, 0.89, 0.902, -0.062, 0.904];
    factors
        .extend((0..500).map(|_| if rng.bool() { 0.88 + 0.029 * rng.f64() } else { 1.8 * rng.f64() - 0.9 }));
    let mut case = weak(5.0);
    case.loads[0].profile = Some("day".into());
    case.profiles.insert("day".into(), factors.clone());
    for (step, factor) in crate::series::run(&case, false).0.iter().zip(factors) {
        let mut alone = weak(5.0 * factor);
        alone.options.method = Some(Method::Newton);
        assert_near(step.v_min_pu.unwrap(), node(&solve(&alone), "A", "a").norm(), 1e-5);
    }
}

#[test]
fn a_step_on_one_of_two_roots_of_which_neither_is_the_upper_says_so() {
    let mut case = case(
        "base_mva: 100
buses: [{id: 0, kv: 20}, {id: 1, kv: 20}, {id: 2, kv: 20}]
sources: [{id: S, bus: 0, sk_mva: 128.6233}]
branches: [{id: A, from: 0, to: 1, r_pu: 0.385825, x_pu: 1.326393}, {id: B, from: 1, to: 2, r_pu: 0.829361, x_pu: 1.426539}]
loads:
  - {id: D, bus: 1, p_mw: {a: 1.628381, b: 1.458055}, q_mvar: {a: -1.628381, b: -1.458055}, profile: p}
  - {id: E, bus: 2, p_mw: {c: 0.830852}, q_mvar: {c: -0.830852}, profile: p}
profiles: {p: [0]}",
    );
    let mut rng = fastrand::Rng::with_seed(3);
    case.profiles[0] = (0..400).map(|_| if rng.bool() { 3.8 + 0.22 * rng.f64() } else { 0.0 }).collect();
    let [warm, flat] = [false, true].map(|flat| crate::series::run(&case, flat));
    let mut lowest = warm.0.iter().zip(&flat.0).filter_map(|(warm, flat)| warm.v_min_pu.zip(flat.v_min_pu));
    assert!(lowest.any(|(warm, flat)| warm < flat - 0.01));
    assert_has(&warm.1.warnings.join("\n"), "the grid has another solution");
}

#[test]
fn a_stored_solution_on_the_lower_branch_is_reproduced_with_a_warning() {
    // V⁴ − V² + (P·X)² = 0 has the roots 0.8 and 0.6 for P·X = 0.48, and the angle's cosine is V.
    let mut case = case(&format!(
        "base_mva: 100\nbranches: [{{id: L, from: 1, to: 2, r_pu: 0, x_pu: 0.5}}]
buses: [{{id: 1, kv: 110, stored_voltage: [1, 0]}}, {{id: 2, kv: 110, stored_voltage: [0.6, {}]}}]
generators: [{{id: G, bus: 1, mva: 500, control: slack}}]\nloads: [{{id: D, bus: 2, p_mw: 96}}]",
        -0.6_f64.acos().to_degrees()
    ));
    let stored = solve(&case);
    assert_near(sequences(&stored, "2")[1].norm(), 0.6, 1e-8);
    assert_has(&stored.warnings.concat(), "on the upper branch bus 2 has 0.800 p.u.");
    case.options.start = Some(trifase::case::Start::Flat);
    assert_near(sequences(&solve(&case), "2")[1].norm(), 0.8, 1e-8);
}

/// Copies of `grid300` that hang on each other by three lines, as `grid600` does.
fn copies(count: usize) -> Case {
    let one = serde_json::to_value(example("grid300")).unwrap();
    let mut all = one.clone();
    for k in 1..count {
        for list in ["buses", "loads", "shunts", "generators", "lines", "branches", "transformers"] {
            for mut copy in one[list].as_array().unwrap().iter().cloned() {
                for key in ["id", "bus", "from", "to", "hv", "lv"] {
                    if let Some(id) = copy[key].as_str() {
                        copy[key] = format!("{id}x{k}").into();
                    }
                }
                if copy["control"] == "slack" {
                    (copy["control"], copy["p_mw"], copy["angle_deg"]) =
                        ("pv".into(), 556.into(), Value::Null);
                }
                all[list].as_array_mut().unwrap().push(copy);
            }
        }
        let parent = if k > 2 { format!("x{}", (k - 1) / 2) } else { String::new() };
        all["lines"].as_array_mut().unwrap().extend([4, 190, 664].map(|bus| {
            json!({"id": format!("tie{k}-{bus}"), "from": format!("{bus}{parent}"), "to": format!("{bus}x{k}"),
                "type": "345kv-acsr-585", "length_km": 80})
        }));
    }
    trifase::CaseFile::parse(&all.to_string(), trifase::Format::Json, "copies").unwrap().case
}

#[test]
fn the_default_method_itself_solves_ten_tied_grids() {
    let results = solve(&copies(10));
    assert!(results.method == Method::Pfpd && results.iterations <= 12, "{}", results.iterations);
}

#[test]
fn no_limit_of_the_load_is_claimed_when_only_the_iterations_ran_out() {
    let mut case = example("grid18");
    case.options.max_iterations = Some(2);
    let Err(Error::NoSolution(unsolved)) = trifase::solve(&case) else { panic!("two are too few") };
    assert_eq!(unsolved.solvable_load_percent, None);
}
