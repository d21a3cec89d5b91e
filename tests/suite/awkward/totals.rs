//! Ratings, limits and losses are totals of the three phases.

use super::*;

fn power(flow: &trifase::results::Flow) -> Complex {
    Complex::new(flow.p_mw, flow.q_mvar)
}

/// A slack at bus 1, and 10 % on 100 MVA from there to bus 2.
fn held(machines: &str, rest: &str) -> String {
    format!(
        "buses: [{{id: 1, kv: 20}}, {{id: 2, kv: 20}}]
generators: [{{id: S, bus: 1, mva: 500, control: slack}}, {machines}]
branches: [{{id: B, from: 1, to: 2, r_pu: 0, x_pu: 0.1}}]
{rest}"
    )
}

/// The voltage at which bus 2 sends this reactive power, and no active power, to the slack.
fn voltage_at(mvar: f64) -> f64 {
    0.5 + (0.25 + 0.001 * mvar).sqrt()
}

#[test]
fn a_machine_stops_at_its_reactive_limit_and_not_at_a_third_or_three_times_that() {
    // Unlimited, it would give 52.5 Mvar at 1.05 p.u. and −47.5 at 0.95.
    for (v_pu, most, mvar, limit) in [
        (1.05, 30, 30.0, Some("max")),
        (1.05, 60, 52.5, None),
        (0.95, 30, -30.0, Some("min")),
        (0.95, 60, -47.5, None),
    ] {
        let machine = format!(
            "{{id: G, bus: 2, mva: 100, control: compensator, v_pu: {v_pu}, q_min_mvar: -{most}, q_max_mvar: {most}}}"
        );
        for results in solutions(&held(&machine, "options: {q_limits: true}")) {
            assert_near(power(&results.generators[1].flow), J * mvar, 1e-6);
            assert_near(sequences(&results, "2")[1], voltage_at(mvar), 1e-8);
            assert_eq!(results.generators[1].at_q_limit, limit);
        }
    }
}

#[test]
fn machines_on_one_bus_add_up_their_limits() {
    let machine = |id: &str, mva: u32, limits: &str| {
        format!("{{id: {id}, bus: 2, mva: {mva}, control: compensator, v_pu: 1.05, {limits}}}")
    };
    for (one, other, mvar) in [
        ("", "", [13.125, 39.375]),
        ("q_share: 2", "q_share: 1", [35.0, 17.5]),
        ("q_min_mvar: 0, q_max_mvar: 70", "q_min_mvar: 0, q_max_mvar: 35", [35.0, 17.5]),
        ("q_max_mvar: 5", "", [5.0, 47.5]),
        ("q_min_mvar: 30", "", [30.0, 22.5]),
        ("q_share: 2, q_max_mvar: 10", "q_share: 1, q_max_mvar: 50", [10.0, 42.5]),
        ("q_min_mvar: 8, q_max_mvar: 8", "q_min_mvar: -50, q_max_mvar: 50", [8.0, 44.5]),
        ("q_max_mvar: 5", "q_max_mvar: 20", [5.0, 20.0]),
        ("q_min_mvar: -5, q_max_mvar: 5", "q_max_mvar: 20", [5.0, 20.0]),
        ("q_min_mvar: 0, q_max_mvar: 0", "q_min_mvar: 9, q_max_mvar: 9", [0.0, 9.0]),
    ] {
        let machines = [machine("A", 50, one), machine("B", 150, other)].join(", ");
        for results in solutions(&held(&machines, "options: {q_limits: true}")) {
            (0..2).for_each(|k| assert_near(power(&results.generators[k + 1].flow), J * mvar[k], 1e-6));
            assert_near(sequences(&results, "2")[1], voltage_at(mvar[0] + mvar[1]), 1e-8);
        }
    }
}

#[test]
fn slacks_on_one_bus_share_by_rating_and_take_what_a_limited_neighbour_cannot() {
    let machines = "{id: T, bus: 1, mva: 250, control: slack},
        {id: G, bus: 1, mva: 750, control: pv, p_mw: 30, q_min_mvar: -6, q_max_mvar: 6},
        {id: P, bus: 1, mva: 20, control: pq, p_mw: 12, q_mvar: 3}";
    let rest = "options: {q_limits: true}\nloads: [{id: D, bus: 1, p_mw: 132, q_mvar: 54}]";
    for results in solutions(&held(machines, rest)) {
        for (machine, (mw, mvar)) in
            results.generators.iter().zip([(60.0, 30.0), (30.0, 15.0), (30.0, 6.0), (12.0, 3.0)])
        {
            assert_near(power(&machine.flow), Complex::new(mw, mvar), 1e-6);
        }
    }
}

#[test]
fn a_shunt_takes_its_rating_however_it_is_connected() {
    for keys in ["", "connection: delta", "neutral: isolated", "neutral: {x_ohm: 9}"] {
        for (rating, mvar) in [("capacitor_mvar: 50", 50.0), ("reactor_mvar: 72, kv: 24", -50.0)] {
            let v = 1.0 / (1.0 - 0.001 * mvar);
            for results in solutions(&held("", &format!("shunts: [{{id: C, bus: 2, {rating}, {keys}}}]"))) {
                assert_near(sequences(&results, "2")[1], v, 1e-8);
                assert_near(power(&results.shunts[0].flow), -J * mvar * v * v, 1e-6);
            }
        }
    }
}

#[test]
fn a_transformer_loses_what_its_nameplate_says() {
    let coils = "Ii0, hv_kv: 110, lv_kv: 20, coils: {hv: [ab, bc, ca], lv: [ab, bc, ca]}";
    for group in ["YNyn0", "Dyn5", "Yd1", "Yzn11", "YNa0", coils] {
        let grid = |rest: &str| {
            format!(
                "buses: [{{id: H, kv: 110}}, {{id: L, kv: 20}}]
generators: [{{id: G, bus: H, mva: 500, control: slack}}]
transformers: [{{id: T, hv: H, lv: L, mva: 50, uk_percent: 10, copper_loss_kw: 250, iron_loss_kw: 30, no_load_current_percent: 0.1, magnetising_at: hv, vector_group: {group}}}]
{rest}"
            )
        };
        for results in solutions(&grid("")) {
            assert_near(power(&results.generators[0].flow), Complex::new(0.03, 0.04), 1e-8);
            assert_near(results.losses_mw, 0.03, 1e-8);
        }
        let load = "loads: [{id: D, bus: L, p_mw: 30, q_mvar: 40, connection: delta, law: current}]";
        for results in solutions(&grid(load)) {
            assert_near(branch(&results, "T").losses_mw, 0.28, 1e-6);
            assert_near(results.generation_mw - results.load_mw, 0.28, 1e-6);
        }
    }
}

#[test]
fn the_losses_of_the_elements_are_those_of_their_currents_and_add_up() {
    let grid = "buses: [{id: H, kv: 110}, {id: L, kv: 20}, {id: M, kv: 20, nodes: [b]}]
sources: [{id: S, bus: H, sk_mva: 2000}]
transformers: [{id: T, hv: H, lv: L, mva: 20, uk_percent: 10, copper_loss_kw: 100, vector_group: Dyn11, lv_neutral: {r_ohm: 3}}]
lines: [{id: F, from: L, to: M, type: wire, from_nodes: [b], length_km: 5}]
loads: [{id: D, bus: M, p_mw: {b: 2}, law: current}]";
    // The windings have 0.1 Ω a phase, the star point 3 Ω and the line 1 Ω.
    let squared = (2e6 / PHASE_V).powi(2) / 1e6;
    for results in solutions(grid) {
        assert_near(branch(&results, "T").losses_mw, 3.1 * squared, 1e-8);
        assert_near(branch(&results, "F").losses_mw, squared, 1e-8);
        assert_near(results.losses_mw, 4.1 * squared, 1e-8);
        assert_near(results.sources[0].flow.p_mw - results.loads[0].flow.p_mw, 4.1 * squared, 1e-7);
    }
}
