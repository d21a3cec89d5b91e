//! Loads, shunts and sources against closed forms.

use crate::support::*;

const PHASE_V: f64 = 20e3 / SQRT_3;

fn on_source(source: &str, rest: &str) -> String {
    format!("buses: [{{id: 1, kv: 20}}]\nsources: [{{id: S, bus: 1, {source}}}]\n{rest}")
}

const WEAK: &str = "z1_ohm: [0.3, 2], z2_ohm: [0.5, 3], z0_ohm: [1, 7]";

#[test]
fn every_law_holds_on_every_connection() {
    type Factors = fn(f64) -> (f64, f64);
    let laws: [(&str, Factors); 5] = [
        ("power", |_| (1.0, 1.0)),
        ("current", |v| (v, v)),
        ("impedance", |v| (v * v, v * v)),
        ("{zip: [0.5, 0.3, 0.2], zip_q: [1.5, -1, 0.5]}", |v| {
            (0.5 * v * v + 0.3 * v + 0.2, 1.5 * v * v - v + 0.5)
        }),
        ("{exponent: 0.8, exponent_q: 3}", |v| (v.powf(0.8), v.powi(3))),
    ];
    for (law, factors) in laws {
        for (p, q) in [("{b: 4}", "{b: 2}"), ("{ca: 4}", "{ac: 2}"), ("4", "2")] {
            let results = solved(&on_source(
                &format!("{WEAK}, v_pu: 0.95"),
                &format!("loads: [{{id: D, bus: 1, kv: 21, p_mw: {p}, q_mvar: {q}, law: {law}}}]"),
            ));
            let v = match p {
                "{b: 4}" => node(&results, "1", "b"),
                "4" => sequences(&results, "1")[1],
                _ => (node(&results, "1", "c") - node(&results, "1", "a")) / SQRT_3,
            };
            let (expected, flow) = (factors(v.norm() * 20.0 / 21.0), &results.loads[0].flow);
            assert_near(
                Complex::new(flow.p_mw, flow.q_mvar),
                Complex::new(4.0 * expected.0, 2.0 * expected.1),
                1e-9,
            );
            assert_near(results.sources[0].flow.p_mw, flow.p_mw, 1e-7);
        }
    }
}

#[test]
fn the_two_load_models_agree_in_balance_and_differ_under_unbalance() {
    let with = |model: &str, other: &str| {
        solved(&on_source(
            WEAK,
            &format!("loads: [{{id: D, bus: 1, p_mw: 9, q_mvar: 3, model: {model}}}, {other}]"),
        ))
    };
    assert!(distance(&with("sequence", ""), &with("per-phase", "")) < 1e-9);
    assert!(distance(&with("sequence", ""), &with("per-phase, connection: delta", "")) < 1e-9);

    let railway = "{id: R, bus: 1, p_mw: {ab: 6}}";
    let (sequence, per_phase) = (with("sequence", railway), with("per-phase", railway));
    assert_near(sequence.loads[0].flow.p1_mw.unwrap(), 9.0, 1e-9);
    assert_near(
        sequence.loads[0].flow.i2_a.unwrap(),
        sequences(&sequence, "1")[2].norm() * 90.0_f64.sqrt() * 1e6 / (3.0 * PHASE_V),
        1e-9,
    );
    per_phase.loads[0].flow.nodes.values().for_each(|phase| assert_near(phase.p_mw, 3.0, 1e-9));
    assert_eq!([sequence.loads[0].model, per_phase.loads[0].model], [Some("sequence"), Some("per-phase")]);
}

#[test]
fn a_shunt_takes_its_three_phase_rating_however_it_is_connected() {
    for keys in [
        "",
        "connection: delta",
        "neutral: isolated",
        "neutral: {x_ohm: 9}",
        "nodes: [b]",
        "nodes: [a, c], connection: delta",
    ] {
        let results = solved(&on_source(
            "z1_ohm: [0, 1e-9]",
            &format!("shunts: [{{id: C, bus: 1, capacitor_mvar: 6, p_mw: 0.01, {keys}}}]"),
        ));
        assert_near(
            Complex::new(results.shunts[0].flow.p_mw, results.shunts[0].flow.q_mvar),
            Complex::new(0.01, -6.0),
            1e-8,
        );
    }
}

#[test]
fn a_shunts_star_point_sees_three_times_its_earthing() {
    let results = solved(&on_source(
        WEAK,
        "shunts: [{id: X, bus: 1, reactor_mvar: 10, neutral: {r_ohm: 5}}]\nloads: [{id: D, bus: 1, p_mw: {a: 3}}]",
    ));
    assert_near(
        results.shunts[0].flow.i0_a.unwrap(),
        sequences(&results, "1")[0].norm() * PHASE_V / Complex::new(15.0, 40.0).norm(),
        1e-9,
    );
}

#[test]
fn the_upper_solution_is_found_up_to_the_nose_and_none_beyond() {
    // Behind 4 Ω at 20 kV, a resistive load can take at most 50 MW.
    let at = |mw: f64| {
        trifase::solve(&case(&on_source(
            "z1_ohm: [0, 4]",
            &format!("loads: [{{id: D, bus: 1, p_mw: {mw}}}]"),
        )))
    };
    for mw in [10.0, 30.0, 40.0, 45.0, 48.0, 49.0, 49.5, 49.9, 49.99] {
        let expected = (0.5 + (0.25 - (mw / 100.0_f64).powi(2)).sqrt()).sqrt();
        assert_near(at(mw).unwrap().buses[0].v1_pu.unwrap(), expected, 1e-6);
    }
    for mw in [50.01, 60.0, 1e3, 1e12] {
        assert!(matches!(at(mw), Err(trifase::Error::NoSolution(_))), "{mw}");
    }
}
