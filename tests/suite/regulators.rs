//! Tap changers and switched capacitors.

use trifase::Results;

use crate::support::*;

/// A transformer, a line of 2 + j4 Ω and a load, at 20 kV. With a ratio of 100 the relay sees 115.47 V.
fn feeder(rest: &str) -> String {
    format!(
        "base_mva: 400\nbuses: [{{id: 1, kv: 110}}, {{id: 2, kv: 20}}, {{id: 3, kv: 20}}]
sources: [{{id: S, bus: 1, sk_mva: 3000}}]
transformers: [{{id: T, hv: 1, lv: 2, mva: 40, uk_percent: 10, vector_group: Dyn1, hv_tap: {{position: 0, step_percent: 1}}, lv_tap: {{position: 0, step_percent: 0.625}}}}]
branches: [{{id: L, from: 2, to: 3, r_pu: 2, x_pu: 4}}]
loads: [{{id: D, bus: 3, p_mw: 5, q_mvar: 3}}]\n{rest}"
    )
}

fn regulated(keys: &str) -> Results {
    solved(&feeder(&format!("regulators: [{{id: R, transformer: T, pt_ratio: 100, {keys}}}]")))
}

fn relay_v(results: &Results, bus: &str) -> f64 {
    node(results, bus, "a").norm() * 200.0 / 3.0_f64.sqrt()
}

fn taps(results: &Results) -> Vec<Option<f64>> {
    results.branches.iter().find(|branch| &*branch.id == "T").unwrap().taps.clone()
}

#[test]
fn a_compensator_that_models_the_line_holds_its_far_end() {
    let own = regulated("v_v: 118, band_v: 1");
    assert_near(relay_v(&own, "2"), 118.0, 0.5);
    // 2 + j4 Ω at 300 A, seen through the ratio.
    let compensated = regulated("v_v: 118, band_v: 1, line_drop_v: [6, 12], ct_primary_a: 300");
    assert_near(relay_v(&compensated, "3"), 118.0, 0.5);
    assert_eq!(taps(&compensated), taps(&regulated("v_v: 118, band_v: 1, bus: 3")));
    assert!(taps(&compensated)[1].unwrap() > taps(&own)[1].unwrap());
    assert_has(&compensated.assumptions.concat(), "end with R at tap");
    assert_has(&compensated.assumptions.concat(), "copper loss");

    let other_side = regulated("v_v: 118, band_v: 1.5, tap_winding: hv");
    assert_near(relay_v(&other_side, "2"), 118.0, 0.75);
    assert!(taps(&other_side)[0].unwrap() < 0.0);
}

#[test]
fn hunting_and_the_last_tap_are_reported() {
    assert_has(&regulated("v_v: 118, band_v: 0.01").warnings.concat(), "never rest");
    let short = regulated("v_v: 125, band_v: 1, positions: [-3, 3]");
    assert_eq!(taps(&short)[1], Some(3.0));
    assert_has(&short.warnings.concat(), "at their last tap");
}

#[test]
fn a_capacitor_follows_its_relay() {
    let with = |start: bool, keys: &str| {
        solved(&feeder(&format!(
            "shunts: [{{id: C, bus: 3, capacitor_mvar: 2, in_service: {start}}}]\ncapacitor_controls: [{{id: K, shunt: C, {keys}}}]"
        )))
    };
    let by_power = "measures: reactive-mvar, bus: 2, branch: L";
    for (start, keys, on) in [
        (false, format!("{by_power}, on_at: 2.5, off_at: 0"), true),
        (true, format!("{by_power}, on_at: 5, off_at: 2"), false),
        (true, format!("{by_power}, on_at: 5, off_at: 0"), true),
        (false, format!("{by_power}, on_at: 5, off_at: 0, override_kv: [11.5, 13]"), true),
        (false, "measures: voltage-kv, bus: 3, on_at: 11.2, off_at: 12".into(), true),
        (false, "measures: current-a, bus: 2, branch: L, on_at: 200, off_at: 100".into(), false),
    ] {
        let results = with(start, &keys);
        assert_eq!(
            (results.shunts.len() == 1, results.warnings.concat().contains("hunt")),
            (on, false),
            "{keys}"
        );
    }
    assert_has(
        &with(false, &format!("{by_power}, on_at: 2.5, off_at: 2")).warnings.concat(),
        "(capacitor control K)",
    );
}

#[test]
fn a_relay_that_is_wired_to_nothing_is_an_error() {
    for (keys, message) in [
        ("transformer: U", "there is no transformer U"),
        ("transformer: T, node: n", "bus 2 has no node n"),
        ("transformer: T, line_drop_v: [1, 2]", "ct_primary_a"),
    ] {
        let text = format!(
            "trifase: 1\n{}",
            feeder(&format!("regulators: [{{id: R, pt_ratio: 100, v_v: 118, band_v: 1, {keys}}}]"))
        );
        let error = trifase::CaseFile::parse(&text, trifase::Format::Yaml, "case.yaml")
            .and_then(|file| file.solve())
            .unwrap_err();
        assert_has(&error.to_string(), message);
    }
}
