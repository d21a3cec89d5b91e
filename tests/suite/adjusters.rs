//! Tap changers, phase shifters and switched shunts under `controls`.

use trifase::{Case, CaseFile, Format, Results};

use crate::support::*;

fn setting(results: &Results, id: &str) -> Option<f64> {
    let shunt = results.shunts.iter().find(|it| &*it.id == id);
    shunt.map_or_else(|| branch(results, id).setting, |shunt| shunt.setting).map(|it| it.value)
}

fn v1(results: &Results, bus: &str) -> f64 {
    sequences(results, bus)[1].norm()
}

#[test]
fn three_grids_end_where_pandapower_does() {
    for name in ["ring8", "ring16", "ring32"] {
        let known = reference(&format!("controls/{name}.json"));
        for run in known["runs"].as_array().unwrap() {
            let mut given = known["case"].clone();
            given["options"] = run["options"].clone();
            let results = CaseFile::parse(&given.to_string(), Format::Json, name).unwrap().solve().unwrap();
            for (id, expected) in run["settings"].as_object().unwrap() {
                assert_near(setting(&results, id).unwrap(), number(expected), 1e-12);
            }
            for (bus, v) in run["voltages"].as_object().unwrap() {
                assert_near(sequences(&results, bus)[1], turn(number(&v[1])) * number(&v[0]), 1e-7);
            }
            for machine in &results.generators {
                assert_near(machine.flow.p_mw, number(&run["p_mw"][&*machine.id]), 1e-5);
            }
        }
    }
}

/// A slack, a transformer, and a line to a load.
fn feeder(changer: &str, rest: &str) -> Case {
    case(&format!(
        "base_mva: 100\noptions: {{controls: true}}
buses: [{{id: 1, kv: 220}}, {{id: 2, kv: 110}}, {{id: 3, kv: 110}}]
generators: [{{id: G, bus: 1, mva: 500, control: slack, v_pu: 1}}]
loads: [{{id: D, bus: 3, p_mw: 60, q_mvar: 30}}]
branches:
  - {{id: T, from: 1, to: 2, r_pu: 0, x_pu: 0.1, ratio: 1, {changer}}}
  - {{id: L, from: 2, to: 3, r_pu: 0.02, x_pu: 0.08}}\n{rest}"
    ))
}

fn changer(rest: &str) -> String {
    format!("tap_changer: {{moves: ratio, range: [0.85, 1.15], {rest}}}")
}

#[test]
fn smooth_and_fine_controls_stop_at_the_edge_of_their_band() {
    let remote = solve(&feeder(&changer("holds: voltage, band: [1.02, 1.02], bus: 3"), ""));
    assert_near(v1(&remote, "3"), 1.02, 1e-6);
    // With the line's own impedance, the compensator sees the voltage of the load.
    let drop = solve(&feeder(&changer("holds: voltage, band: [1.02, 1.02], line_drop_pu: [0.02, 0.08]"), ""));
    assert_near(v1(&drop, "3"), 1.02, 1e-6);
    let fine = solve(&feeder(&changer("positions: 3001, holds: voltage, band: [1.02, 1.06], bus: 3"), ""));
    assert!((1.02..1.0203).contains(&v1(&fine, "3")), "{}", v1(&fine, "3"));

    let svc = "shunts: [{id: C, bus: 3, reactor_mvar: 10, steps: {blocks: [[1, -50], [1, 80]], smooth: true, band: [1, 1]}}]";
    let held = solve(&feeder("", svc));
    assert_near(v1(&held, "3"), 1.0, 1e-6);
    assert_near(-held.shunts[0].flow.q_mvar, setting(&held, "C").unwrap(), 1e-3);
}

#[test]
fn a_shunt_takes_its_blocks_in_order_or_in_any_choice() {
    let with = |more: &str| {
        let steps = format!("steps: {{blocks: [[1, 40], [2, 5]], band: [0.935, 1.1]{more}}}");
        setting(&solve(&feeder("", &format!("shunts: [{{id: C, bus: 3, capacitor_mvar: 0, {steps}}}]"))), "C")
    };
    assert_eq!([with(""), with(", any_order: true")], [Some(40.0), Some(10.0)]);
}

#[test]
fn the_impedance_follows_its_table_and_the_end_state_is_a_plain_solution() {
    let table = "positions: 31, holds: voltage, band: [1.03, 1.05], impedance_factors: [[0.8, 1.4, 0], [1.0, 1.0, 0]]";
    let mut case = feeder(&changer(table), "");
    let moved = solve(&case);
    let ratio = setting(&moved, "T").unwrap();
    (case.options.controls, case.branches[0].ratio) = (None, Some(ratio));
    case.branches[0].x_pu *= 1.0 + 2.0 * (1.0 - ratio);
    let plain = solve(&case);
    assert!(ratio < 0.95 && distance(&moved, &plain) < 1e-8);
    assert_has(&plain.assumptions.concat(), "stay as stored; --controls lets them move (branch T)");
    assert_eq!(setting(&plain, "T"), None);
}

#[test]
fn a_control_that_cannot_reach_its_band_says_why() {
    for (rest, warning) in [
        ("positions: 31, holds: voltage, band: [1.3, 1.4]", "at the end of their range"),
        ("positions: 7, holds: voltage, band: [1.04, 1.041]", "controls hunt"),
        ("positions: 31, holds: voltage, band: [1.04, 1.06], bus: 1", "a machine holds their voltage"),
        ("positions: 31", "controls changes nothing here"),
    ] {
        assert_has(&solve(&feeder(&changer(rest), "")).warnings.concat(), warning);
    }
}
