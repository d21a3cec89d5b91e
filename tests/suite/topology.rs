//! Neutrals, loops and grids that nothing feeds.

use crate::support::*;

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
