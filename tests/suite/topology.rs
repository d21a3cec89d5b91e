//! Switches, islands, and sections with no path to earth.

use crate::support::*;

const TYPES: &str = "line_types: {bare: {kind: sequence, r1_ohm_per_km: 0.2, x1_ohm_per_km: 0.4}}";

fn behind_a_delta(buses: &str, load: &str) -> String {
    format!(
        "{TYPES}
buses: [{buses}]
sources: [{{id: S, bus: H, sk_mva: 2000}}]
transformers: [{{id: T, hv: H, lv: L, mva: 20, uk_percent: 10, vector_group: YNd1}}]
lines: [{{id: F, from: L, to: M, type: bare, length_km: 5}}]
loads: [{{id: D, bus: M, {load}}}]"
    )
}

const BUSES: [&str; 3] = ["{id: H, kv: 110}", "{id: L, kv: 20}", "{id: M, kv: 20}"];

#[test]
fn a_floating_section_solves_whatever_the_order_of_its_buses() {
    let forward = solved(&behind_a_delta(&BUSES.join(","), "p_mw: {ab: 3, bc: 1}"));
    let backward = solved(&behind_a_delta(&[BUSES[2], BUSES[1], BUSES[0]].join(","), "p_mw: {ab: 3, bc: 1}"));
    assert!(distance(&forward, &backward) < 1e-10);
    assert_near(sequences(&forward, "L")[0], 0.0, 1e-12);
    assert_has(&forward.assumptions.join("\n"), "its zero-sequence voltage is set to 0 at one bus (bus L)");
    assert_eq!(forward.warnings, [""; 0]);
}

#[test]
fn a_load_to_earth_on_a_floating_section_is_named() {
    assert_has(
        &refusal(&behind_a_delta(&BUSES.join(","), "p_mw: {a: 1}")),
        "load D: its current on node a has no return path",
    );
}

#[test]
fn impedances_on_a_floating_section_move_it_as_millman_says() {
    let results = solved(&behind_a_delta(&BUSES.join(","), "p_mw: {a: 1, b: 2, c: 4}, law: impedance"));
    assert_near(
        ["a", "b", "c"]
            .into_iter()
            .zip([1.0, 2.0, 4.0])
            .map(|(phase, y)| node(&results, "M", phase) * y)
            .sum::<Complex>(),
        0.0,
        1e-8,
    );
    assert!(sequences(&results, "M")[0].norm() > 0.3);
}

#[test]
fn live_islands_each_solve_and_dead_ones_are_marked() {
    let results = solved(&format!(
        "{TYPES}
buses: [{{id: 1, kv: 20}}, {{id: 2, kv: 20}}, {{id: 3, kv: 20}}, {{id: 4, kv: 20}}, {{id: 5, kv: 20}}]
sources: [{{id: S, bus: 1, sk_mva: 500, angle_deg: 40}}]
generators: [{{id: G, bus: 2, mva: 10, control: slack, angle_deg: -170}}, {{id: P, bus: 3, control: pv, p_mw: 1}}]
switches: [{{id: K, from: 1, to: 3, closed: false}}]
lines: [{{id: A, from: 3, to: 4, type: bare, length_km: 1}}, {{id: B, from: 2, to: 5, type: bare, length_km: 1}}]
loads: [{{id: D4, bus: 4, p_mw: 1}}, {{id: D5, bus: 5, p_mw: 2}}]"
    ));
    assert_eq!(
        results.buses.iter().map(|bus| bus.live).collect::<Vec<_>>(),
        [true, true, false, false, true]
    );
    assert_eq!((results.buses[3].v1_pu, results.buses[3].nodes[0].v_kv), (None, None));
    assert_near(sequences(&results, "1")[1], turn(40.0), 1e-12);
    assert_near(sequences(&results, "2")[1], turn(-170.0), 1e-12);
    assert_near(results.load_mw, 2.0, 1e-9);
    assert_has(&results.warnings.concat(), "they are dead, with all that is on them (bus 3, 4)");
}

#[test]
fn switch_currents_follow_from_the_current_law_and_share_a_loop() {
    let results = solved(&format!(
        "{TYPES}
buses: [{{id: 1, kv: 20}}, {{id: 2, kv: 20}}, {{id: 3, kv: 20}}, {{id: 4, kv: 20}}]
generators: [{{id: G, bus: 1, mva: 50, control: slack}}]
switches: [{{id: direct, from: 1, to: 3, rating_a: 100}}, {{id: first, from: 1, to: 2}}, {{id: second, from: 3, to: 2}}]
lines: [{{id: tie, from: 3, to: 4, type: bare, length_km: 0}}]
loads: [{{id: D, bus: 4, p_mw: {{a: 3, b: 1}}}}]"
    ));
    let load = current(&results.loads[0].flow, "a");
    for (id, share) in [("tie", 1.0), ("direct", 2.0 / 3.0), ("first", 1.0 / 3.0), ("second", -1.0 / 3.0)] {
        assert_near(current(&branch(&results, id).ends[0], "a"), load * share, 1e-6);
    }
    assert_near(branch(&results, "direct").loading_percent.unwrap(), load.norm() * 2.0 / 3.0, 1e-6);
    assert_eq!(node(&results, "1", "b"), node(&results, "4", "b"));
}

#[test]
fn a_neutral_wire_carries_the_return_of_a_lateral() {
    let results = solved(
        "line_types: {two: {kind: matrix, nodes: [b, n], r_ohm_per_km: [[0.5], [0, 0.7]], x_ohm_per_km: [[0], [0, 0]]}}
buses: [{id: 1, kv: 0.4, nodes: [a, b, c, n], neutral: solid}, {id: 2, kv: 0.4, nodes: [b, n]}]
sources: [{id: S, bus: 1, z1_ohm: [1e-10, 0]}]
lines: [{id: L, from: 1, to: 2, type: two, length_km: 0.2}]
loads: [{id: D, bus: 2, p_mw: {b: 0.01}, law: impedance}]",
    );
    let load_ohm = 400.0 * 400.0 / 3.0 / 1e4;
    assert_near(node(&results, "2", "n"), turn(-120.0) * 0.14 / (load_ohm + 0.24), 1e-9);
    assert_eq!(results.bus("2").unwrap().vuf_percent, None);
    assert_near(current(&results.sources[0].flow, "n"), -current(&results.loads[0].flow, "b"), 1e-2);
}

#[test]
fn a_series_capacitor_that_cancels_its_neighbour_exactly_is_solved() {
    let grid = |buses: &str, branches: &str| {
        solved(&format!(
            "buses: [{{id: 1}}, {{id: 4}}, {buses}]
generators: [{{id: G, bus: 1, control: slack}}]
branches: [{branches}]
loads: [{{id: D, bus: 4, p_mw: 80}}]"
        ))
    };
    let branch = |from: u32, to: u32, x: f64| {
        format!("{{id: B{from}{to}, from: {from}, to: {to}, r_pu: 0, x_pu: {x}, x0_pu: {x}}}")
    };
    let compensated = grid(
        "{id: 2}, {id: 3}",
        &[branch(1, 2, 0.1), branch(2, 3, -0.1), branch(3, 4, 0.1), branch(1, 4, 0.1), branch(1, 3, 0.3)]
            .join(","),
    );
    assert!(distance(&grid("", &branch(1, 4, 0.05)), &compensated) < 1e-8);
}

#[test]
fn mismatched_vector_groups_in_a_loop_are_warned_of() {
    let unit = |id: &str, group: &str| {
        format!("{{id: {id}, hv: 1, lv: 2, mva: 20, uk_percent: 10, vector_group: {group}}}")
    };
    let text = format!(
        "buses: [{{id: 1, kv: 110}}, {{id: 2, kv: 20}}]\nsources: [{{id: S, bus: 1, sk_mva: 2000}}]\ntransformers: [{}, {}]",
        unit("A", "Dyn11"),
        unit("B", "YNyn0")
    );
    assert_has(&solved(&text).warnings.concat(), "check the vector groups");
}

#[test]
fn a_grid_that_nothing_feeds_is_refused() {
    assert_has(
        &refusal("buses: [{id: 1, kv: 20}]\ngenerators: [{id: G, bus: 1, control: pv, p_mw: 1}]"),
        "nothing feeds the grid",
    );
}
