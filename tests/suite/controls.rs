//! Voltage control, reactive limits and the sharing of reactive power.

use trifase::{Results, case::Method};

use crate::support::*;

fn grid(options: &str, machines: &str) -> String {
    format!(
        "options: {{{options}}}
buses: [{{id: 1, kv: 220}}, {{id: 2, kv: 220}}, {{id: A, kv: 15}}, {{id: B, kv: 15}}]
generators: [{{id: S, bus: 1, mva: 2000, control: slack}}, {machines}]
lines: [{{id: L, from: 1, to: 2, type: 220kv-single, length_km: 60}}]
transformers:
  - {{id: TA, hv: 2, lv: A, mva: 200, uk_percent: 12, vector_group: YNd11}}
  - {{id: TB, hv: 2, lv: B, mva: 100, uk_percent: 12, vector_group: YNd1}}
loads: [{{id: D, bus: 2, p_mw: 300, q_mvar: 90}}]"
    )
}

/// The results by every method that solves the case as it stands.
fn by_each_method(options: &str, machines: &str) -> Vec<Results> {
    let methods = Method::ALL.iter().filter(|method| holds_voltages(**method) && **method != Method::PfpdGen);
    methods.map(|method| solved(&grid(&format!("method: {method}, {options}"), machines))).collect()
}

fn v1(results: &Results, bus: &str) -> f64 {
    results.bus(bus).unwrap().v1_pu.unwrap()
}

fn q(results: &Results, machine: usize) -> f64 {
    results.generators[machine].flow.q1_mvar.unwrap()
}

#[test]
fn a_machine_at_its_limit_is_a_pq_machine_there() {
    for (v_pu, limit, held) in [(1.08, "max", 40.0), (0.9, "min", -10.0)] {
        let machine = format!(
            "{{id: G, bus: A, mva: 200, control: pv, p_mw: 150, v_pu: {v_pu}, q_min_mvar: -10, q_max_mvar: 40}}"
        );
        let free = solved(&grid("", &machine));
        assert_near(v1(&free, "A"), v_pu, 1e-12);
        assert_has(&free.warnings.concat(), "beyond their reactive limits");

        let fixed = solved(&grid(
            "",
            &format!("{{id: G, bus: A, mva: 200, control: pq, p_mw: 150, q_mvar: {held}}}"),
        ));
        for limited in by_each_method("q_limits: true", &machine) {
            assert!(distance(&limited, &fixed) < 1e-8);
            assert_eq!((limited.generators[1].at_q_limit, limited.warnings.len()), (Some(limit), 0));
        }
    }
}

#[test]
fn a_machine_that_is_pushed_to_its_limit_by_another_comes_back() {
    // Held at 1.12, A would drive B below its least reactive power. Once A is limited, B need not be.
    let machines = "{id: GA, bus: A, mva: 200, control: pv, p_mw: 150, v_pu: 1.12, q_max_mvar: 60},
        {id: GB, bus: B, mva: 100, control: compensator, v_pu: 1.0, q_min_mvar: -5, q_max_mvar: 80}";
    assert!(q(&solved(&grid("", machines)), 2) < -5.0);
    for results in by_each_method("q_limits: true", machines) {
        assert_eq!([1, 2].map(|k| results.generators[k].at_q_limit), [Some("max"), None]);
        assert_near(v1(&results, "B"), 1.0, 1e-9);
    }
}

#[test]
fn remote_machines_hold_their_bus_and_share_by_their_ranges() {
    let machines = "{id: GA, bus: A, mva: 200, control: pv, p_mw: 150, v_pu: 1.01, regulates: 2, q_min_mvar: -50, q_max_mvar: 150},
        {id: GB, bus: B, mva: 100, control: pv, p_mw: 60, v_pu: 1.01, regulates: 2, q_min_mvar: 0, q_max_mvar: 50}";
    for results in by_each_method("", machines) {
        assert_near(v1(&results, "2"), 1.01, 1e-9);
        assert_near((q(&results, 1) + 50.0) / 200.0, q(&results, 2) / 50.0, 1e-9);
        let as_found = format!(
            "{{id: GA, bus: A, mva: 200, control: pq, p_mw: 150, q_mvar: {}}}, {{id: GB, bus: B, mva: 100, control: pq, p_mw: 60, q_mvar: {}}}",
            q(&results, 1),
            q(&results, 2)
        );
        assert!(distance(&results, &solved(&grid("", &as_found))) < 1e-8);
    }
    for limited in by_each_method("q_limits: true", &machines.replace("1.01", "1.1")) {
        assert_near(Complex::new(q(&limited, 1), q(&limited, 2)), Complex::new(150.0, 50.0), 1e-6);
    }
}

#[test]
fn a_machine_without_limits_takes_what_its_neighbour_cannot() {
    let machines = "{id: G1, bus: A, mva: 100, control: pv, p_mw: 70, v_pu: 1.05, q_max_mvar: 10}, {id: G2, bus: A, mva: 100, control: pv, p_mw: 80, v_pu: 1.05}";
    let (free, limited) = (solved(&grid("", machines)), solved(&grid("q_limits: true", machines)));
    assert_near(q(&free, 1), q(&free, 2), 1e-9);
    assert_near(q(&limited, 1), 10.0, 1e-9);
    assert!(distance(&free, &limited) < 1e-9);
}

#[test]
fn a_machines_negative_sequence_current_is_its_voltage_over_its_impedance() {
    let results = solved(&grid(
        "",
        "{id: G, bus: A, mva: 180, kv: 15.75, control: pq, p_mw: 100, r2_pu: 0.03, x2_pu: 0.17, i2_trip_percent: 0.5}",
    ));
    let expected =
        100.0 * sequences(&results, "A")[2].norm() * (15.0 / 15.75) / Complex::new(0.03, 0.17).norm();
    assert_near(results.generators[1].i2_percent, expected, 1e-9);
    assert_eq!(
        (&*results.violations[0].id, results.violations[0].quantity),
        ("G", trifase::results::Quantity::I2Trip)
    );
}

#[test]
fn two_set_points_for_one_bus_are_refused() {
    let machines = "{id: G, bus: A, control: pv, p_mw: 1, v_pu: 1.02, regulates: 1}";
    assert_has(
        &refusal(&grid("", machines)),
        "generator G: it holds bus 1 at 1.02 p.u., and generator S holds it at 1",
    );
}

#[test]
fn machines_that_are_left_at_a_limit_against_their_regulators_are_warned_of() {
    let results = solved(
        "options: {q_limits: true, max_iterations: 300}
buses: [{id: 0}, {id: 1}, {id: 2}, {id: 4}, {id: 7}]
branches:
  - {id: L0, from: 0, to: 1, r_pu: 0.0062, x_pu: 0.062, b_pu: 0.4}
  - {id: L1, from: 1, to: 2, r_pu: 0.0024, x_pu: 0.024, b_pu: 0.11}
  - {id: L3, from: 2, to: 4, r_pu: 0.0079, x_pu: 0.079, b_pu: 0.33}
  - {id: L6, from: 2, to: 7, r_pu: 0.0061, x_pu: 0.061, b_pu: 0.49}
generators:
  - {id: G0, bus: 0, mva: 2000, control: slack}
  - {id: G2, bus: 2, mva: 2000, control: pv, p_mw: 572, q_min_mvar: 125, q_max_mvar: 425}
  - {id: G4, bus: 4, mva: 2000, control: pv, p_mw: 549, q_min_mvar: -251, q_max_mvar: 49}
loads: [{id: D1, bus: 1, p_mw: 120, q_mvar: -11}, {id: D7, bus: 7, p_mw: 79, q_mvar: 4}]",
    );
    assert!(results.generators[1].at_q_limit == Some("max") && v1(&results, "2") > 1.0);
    assert_has(&results.warnings.concat(), "kept switching");
}
