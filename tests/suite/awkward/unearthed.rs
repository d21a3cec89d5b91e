//! Sections with no path to earth.

use super::*;

/// Windings that leave bus L unearthed, and their clock numbers.
const UNEARTHED: [(&str, f64); 7] = [
    ("YNd1", 1.0),
    ("Dd6", 6.0),
    ("Dy5", 5.0),
    ("YNy0", 0.0),
    ("Yz11", 11.0),
    ("Yyn0", 0.0),
    ("Dyn7, lv_neutral: isolated", 7.0),
];

/// The source and the transformer, seen from L.
const SUPPLY_OHM: Complex = Complex::new(0.0, 0.2 + 2.0);

fn behind(windings: &str, order: [usize; 3], rest: &str) -> String {
    let buses = order.map(|k| ["{id: H, kv: 110}", "{id: L, kv: 20}", "{id: M, kv: 20}"][k]).join(", ");
    format!(
        "buses: [{buses}]
sources: [{{id: S, bus: H, sk_mva: 2000, r_over_x: 0}}]
transformers: [{{id: T, hv: H, lv: L, mva: 20, uk_percent: 10, vector_group: {windings}}}]
lines: [{{id: F, from: L, to: M, type: bare, length_km: 5}}]
{rest}"
    )
}

fn behind_a_delta(rest: &str) -> String {
    behind("YNd1", ORDERS[0], rest)
}

#[test]
fn line_voltages_are_those_of_the_loop_in_any_order_of_the_buses() {
    for ((windings, clock), order) in UNEARTHED.into_iter().flat_map(|one| ORDERS.map(|order| (one, order))) {
        let emf = turn(-30.0 * clock);
        let expected = -J * SQRT_3 * emf * 100.0 / (100.0 + 2.0 * (SUPPLY_OHM + 5.0 * BARE_OHM));
        let load = "loads: [{id: D, bus: M, p_mw: {bc: 4}, law: impedance}]";
        for results in solutions(&behind(windings, order, load)) {
            assert_near(across(&results, "M", ["b", "c"]), expected, 1e-8);
            assert_near(across(&results, "M", ["a", "b"]), 1.5 * emf - expected / 2.0, 1e-8);
            assert_near(sequences(&results, "L")[0], 0.0, 1e-8);
            assert_has(&results.assumptions.concat(), "zero-sequence voltage is set to 0 at one bus (bus L)");
            assert_eq!(results.warnings, [""; 0]);
        }
    }
}

#[test]
fn a_balanced_load_of_any_model_solves_there_and_the_output_says_what_holds_the_zero_sequence() {
    let expected = upper_root((SUPPLY_OHM + 5.0 * BARE_OHM) / 400.0, Complex::new(9.0, 3.0));
    for (keys, held_by) in [
        ("connection: delta", "is set to 0 at one bus (bus L)"),
        ("motor_share: 1", "is set to 0 at one bus (bus L)"),
        ("model: per-phase, connection: delta", "is set to 0 at one bus (bus L)"),
        ("model: sequence", "is set by its loads, capacitance and transformer cores (bus L)"),
        ("model: per-phase", "is set by its loads, capacitance and transformer cores (bus L)"),
    ] {
        let load = format!("loads: [{{id: D, bus: M, p_mw: 9, q_mvar: 3, {keys}}}]");
        for results in solutions(&behind_a_delta(&load)) {
            assert_near(across(&results, "M", ["a", "b"]).norm() / SQRT_3, expected, 1e-8);
            assert_near(sequences(&results, "M")[0], 0.0, 1e-4);
            assert_has(&results.assumptions.concat(), held_by);
        }
    }
}

#[test]
fn a_load_or_an_inverter_to_earth_there_is_named() {
    for (windings, _) in UNEARTHED {
        for (element, name) in [
            ("loads: [{id: D, bus: M, p_mw: {a: 1}}]", "load D: its current on node a"),
            ("loads: [{id: D, bus: L, p_mw: {c-earth: 1}, law: impedance}]", "load D: its current on node c"),
            ("loads: [{id: D, bus: M, p_mw: {ab: 3, b: 1, c: 0}}]", "load D: its current on node b"),
            ("inverters: [{id: P, bus: M, kva: 9, p_kw: {b: 5}}]", "inverter P: its current on node b"),
        ] {
            assert_has(
                &refusals(&behind(windings, ORDERS[0], element)),
                &format!("{name} has no return path"),
            );
        }
    }
}

#[test]
fn a_supply_with_an_isolated_star_point_is_such_a_section() {
    for supply in [
        "sources: [{id: S, bus: 1, z1_ohm: [0, 4], z2_ohm: [0, 4], neutral: isolated}]",
        "generators: [{id: G, bus: 1, mva: 20, x2_pu: 0.4, control: slack, neutral: isolated}]",
    ] {
        let grid = |power: &str| {
            format!(
                "buses: [{{id: 1, kv: 20}}]\n{supply}\nloads: [{{id: D, bus: 1, p_mw: {power}, law: impedance}}]"
            )
        };
        // The machine holds its positive sequence, and has 8 Ω in the negative one.
        for results in solutions(&grid("{bc: 4}")) {
            assert_near(across(&results, "1", ["b", "c"]), -J * SQRT_3 / (1.0 + 0.08 * J), 1e-8);
            assert_has(&results.assumptions.concat(), "set to 0 at one bus (bus 1)");
        }
        assert_has(&refusals(&grid("{a: 1}")), "load D: its current on node a has no return path");
    }
}

#[test]
fn impedances_on_several_phases_move_it_as_millman_says() {
    let phases = [("a", 1.0), ("b", 2.0), ("c", 4.0)]
        .map(|(phase, mw)| (phase, 1.0 / (400.0 / 3.0 / mw + SUPPLY_OHM + 5.0 * BARE_OHM)));
    let shift = phases.iter().map(|(phase, y)| y * balanced(phase)).sum::<Complex>()
        / phases.iter().map(|(_, y)| y).sum::<Complex>();
    let load = "loads: [{id: D, bus: M, p_mw: {a: 1, b: 2, c: 4}, law: impedance}]";
    for results in solutions(&behind_a_delta(load)) {
        assert_near(sequences(&results, "L")[0], -shift * turn(-30.0), 1e-8);
        assert_has(&results.warnings.concat(), "return only through other loads, capacitance");
    }
}

#[test]
fn a_load_to_earth_that_returns_through_capacitance_alone_is_warned_of() {
    let cable = "kind: sequence, pi: nominal, r1_ohm_per_km: 0, x1_ohm_per_km: 1e-4, c1_nf_per_km: 0, r0_ohm_per_km: 0, x0_ohm_per_km: 1e-4, c0_nf_per_km: 300";
    let solve = |mw: f64| {
        let grid = behind_a_delta(&format!("loads: [{{id: D, bus: L, p_mw: {{a: {mw}}}, law: impedance}}]"));
        let all = by_each_method(&case(&format!("line_types: {{bare: {{{cable}}}}}\n{grid}")));
        all.into_iter().map(move |results| (mw, results))
    };
    let z0 = 1.0 / (J * 100.0 * std::f64::consts::PI * 1.5e-6);
    for (mw, results) in [0.01, 0.04, 0.06, 0.1, 0.3].into_iter().flat_map(solve) {
        let expected = 3.0 * PHASE_V * turn(-30.0) / (2.0 * SUPPLY_OHM + z0 + 400.0 / mw);
        assert_near(current(&results.loads[0].flow, "a"), expected, 1e-5);
        assert_has(
            &results.assumptions.concat(),
            "is set by its loads, capacitance and transformer cores (bus L)",
        );
        assert_has(&results.warnings.concat(), "return only through other loads, capacitance");
        assert_has(&results.warnings.concat(), "(load D)");
    }
}

#[test]
fn a_load_to_earth_that_returns_through_a_magnetising_branch_alone_is_warned_of() {
    let windings = "Yyn0, no_load_current_percent: 0.5, magnetising_at: lv";
    let load = "loads: [{id: D, bus: L, p_mw: {a: 0.01}, law: impedance}]";
    let core = 4000.0 * J;
    let divider = core / (core + SUPPLY_OHM);
    for results in solutions(&behind(windings, ORDERS[0], load)) {
        assert_near(
            node(&results, "L", "a"),
            divider * 4e4 / (4e4 + core + 2.0 * SUPPLY_OHM * divider),
            1e-8,
        );
        assert_has(&results.warnings.concat(), "or a transformer's core");
    }
}

#[test]
fn an_earthed_winding_is_no_return_while_its_supply_has_none() {
    let coils = |hv: &str, lv: &str, kv: f64| {
        format!("Ii0, hv_kv: {}, lv_kv: {kv}, coils: {{hv: [{hv}], lv: [{lv}]}}", 20.0 / SQRT_3)
    };
    let grid = |windings: &str, nodes: &str, power: &str| {
        format!(
            "buses: [{{id: H, kv: 20}}, {{id: L, kv: 0.4, {nodes}}}]
sources: [{{id: S, bus: H, sk_mva: 100, r_over_x: 0, neutral: isolated}}]
transformers: [{{id: T, hv: H, lv: L, mva: 1, uk_percent: 5, vector_group: {windings}}}]
loads: [{{id: D, bus: L, p_mw: {{{power}: 0.2}}}}]"
        )
    };
    for nodes in ["", "nodes: [a, b, c, n], neutral: solid", "nodes: [a, b, c, n], neutral: {r_ohm: 2}"] {
        for windings in ["YNyn0", "YNyn6", &coils("a, b, c", "a, b, c", 0.4 / SQRT_3)] {
            assert_has(
                &refusals(&grid(windings, nodes, "b")),
                "load D: its current on node b has no return path",
            );
            for results in solutions(&grid(windings, nodes, "bc")) {
                assert_near(
                    across(&results, "L", ["b", "c"]).norm() / SQRT_3,
                    upper_root(0.12 * J, 0.2.into()),
                    1e-8,
                );
                assert_near(sequences(&results, "L")[0], 0.0, 1e-8);
                assert_has(&results.assumptions.concat(), "set to 0 at one bus (bus H)");
            }
        }
    }
    for (windings, power) in [(coils("c", "a", 0.23), "a"), (coils("a, b", "ab, bc", 0.4), "ab")] {
        assert_has(&refusals(&grid(&windings, "", power)), "load D: its current");
    }
    // With a closed delta, the bank is an earthing transformer.
    for results in solutions(&grid(&coils("a, b, c", "ab, bc, ca", 0.4), "", "bc")) {
        assert_has(&results.assumptions.concat(), "set to 0 at one bus (bus L)");
    }
}

#[test]
fn an_earthing_transformer_is_a_return_path() {
    for (keys, z0) in [("ZNy1, uk0_percent: 2", 4.0), ("ZNd0, uk0_percent: 2", 4.0), ("YNd5", 10.0)] {
        let earthing = format!(
            "transformers: [{{id: E, hv: L, lv: X, mva: 2, uk_percent: 5, hv_neutral: {{r_ohm: 6}}, vector_group: {keys}}}, "
        );
        let grid = behind_a_delta("loads: [{id: D, bus: L, p_mw: {a: 1}, law: impedance}]")
            .replace("transformers: [", &earthing)
            .replace("buses: [", "buses: [{id: X, kv: 0.4}, ");
        for results in solutions(&grid) {
            let expected = 3.0 * PHASE_V * turn(-30.0) / (2.0 * SUPPLY_OHM + J * z0 + 18.0 + 400.0);
            assert_near(current(&results.loads[0].flow, "a"), expected, 1e-5);
        }
    }
}

#[test]
fn a_lateral_of_two_phases_and_its_single_phase_transformer_work_behind_a_delta() {
    for pair @ [from, to] in [["a", "b"], ["b", "c"], ["c", "a"], ["b", "a"]] {
        let grid = format!(
            "buses: [{{id: H, kv: 110}}, {{id: L, kv: 20}}, {{id: M, kv: 20, nodes: [{from}, {to}]}}, {{id: N, kv: 0.4, nodes: [a, n], neutral: solid}}]
sources: [{{id: S, bus: H, sk_mva: 2000, r_over_x: 0}}]
transformers:
  - {{id: T, hv: H, lv: L, mva: 20, uk_percent: 10, vector_group: YNd1}}
  - {{id: U, hv: M, lv: N, mva: 0.1, hv_kv: 20, lv_kv: 0.23, uk_percent: 4, vector_group: Ii0, coils: {{hv: [{from}{to}], lv: [a]}}}}
lines: [{{id: F, from: L, to: M, type: pair, from_nodes: [{from}, {to}], length_km: 5}}]
loads: [{{id: D, bus: N, p_mw: {{a: 0.08}}}}]"
        );
        let z = (2.0 * (SUPPLY_OHM + 5.0 * BARE_OHM) + 160.0 * J) / 400.0;
        for results in solutions(&grid) {
            let v = upper_root(z, 0.08.into());
            assert_near(node(&results, "N", "a").norm(), v * 0.23 * SQRT_3 / 0.4, 1e-8);
            assert_near(across(&results, "M", pair).norm() / SQRT_3, (v + 0.4 * J * 0.08 / v).norm(), 1e-8);
        }
    }
}

#[test]
fn an_idle_line_behind_an_open_delta_follows_its_supply() {
    let grid = format!(
        "buses: [{{id: H, kv: 20}}, {{id: L, kv: 0.4}}, {{id: M, kv: 0.4}}]
sources: [{{id: S, bus: H, sk_mva: 100, r_over_x: 0}}]
transformers: {}
lines: [{{id: F, from: L, to: M, type: bare, length_km: 0.02}}]
loads: [{{id: D, bus: H, p_mw: {{a: 0.5}}}}]",
        open_delta(["a", "b"], ", earthing_ppm: 1")
    );
    for results in solutions(&grid) {
        // The millionth that earths each coil draws its current through 0.08 p.u.
        assert_near(
            across(&results, "M", ["a", "b"]).norm() / SQRT_3,
            upper_root(0.03 * J, 0.5.into()),
            2e-7,
        );
    }
}

#[test]
fn an_open_delta_drops_twice_as_much_across_its_open_side() {
    for (pair, coils) in [(["a", "b"], 1.0), (["b", "c"], 1.0), (["c", "a"], 2.0)] {
        for (hv, kv, lag) in [("[ab, bc]", 20.0, 0.0), ("[a, b]", 20.0 / SQRT_3, 30.0)] {
            let grid = format!(
                "buses: [{{id: H, kv: 20}}, {{id: L, kv: 0.4}}]
generators: [{{id: G, bus: H, mva: 1e5, x2_pu: 1e-4, x0_pu: 1e-4, control: slack}}]
transformers: [{{id: T, hv: H, lv: L, mva: 0.2, hv_kv: {kv}, lv_kv: 0.4, uk_percent: 4, vector_group: Ii0, coils: {{hv: {hv}, lv: [ab, bc]}}}}]
loads: [{{id: D, bus: L, p_mw: {{{}: 0.1}}, law: impedance}}]",
                pair.concat()
            );
            let expected = (balanced(pair[0]) - balanced(pair[1])) * turn(-lag) / (1.0 + 0.04 * coils * J);
            for results in solutions(&grid) {
                assert_near(across(&results, "L", pair), expected, 1e-7);
            }
        }
    }
}

#[test]
fn on_a_dead_phase_an_impedance_takes_nothing_and_a_constant_power_has_no_solution() {
    let grid = |law: &str| {
        format!(
            "buses: [{{id: 1, kv: 20}}, {{id: 2, kv: 20}}]
sources: [{{id: S, bus: 1, z1_ohm: [0, 2]}}]
switches: [{{id: K, from: 1, to: 2, nodes: [a, b]}}]
shunts: [{{id: R, bus: 2, p_mw: 4}}]
loads: [{{id: D, bus: 2, p_mw: {{c: 1}}, law: {law}}}]"
        )
    };
    for results in solutions(&grid("impedance")) {
        assert_near(node(&results, "2", "c"), 0.0, 1e-8);
        assert_near(results.loads[0].flow.p_mw, 0.0, 1e-8);
    }
    for &method in Method::ALL.iter().filter(|&&method| method != Method::PfpdGen) {
        assert!(matches!(by(method, &case(&grid("power"))), Err(Error::NoSolution(_))), "{method}");
    }
}

#[test]
fn an_open_phase_is_fed_back_through_the_loads_whichever_it_is() {
    for [open, one, other] in ORDERS.map(|order| order.map(|k| ["a", "b", "c"][k])) {
        let grid = |parts: &str| {
            format!(
                "buses: [{{id: 1, kv: 20}}, {{id: 2, kv: 20}}]
sources: [{{id: S, bus: 1, z1_ohm: [0, 2]}}]
switches: [{{id: K, from: 1, to: 2, nodes: [{one}, {other}]}}]
loads: [{{id: D, bus: 2, p_mw: {{{open}{one}: 4, {parts}}}, law: impedance}}]"
            )
        };
        // 100 Ω in series with 400 Ω to the other phase.
        let through = (balanced(one) - balanced(other)) / (500.0 + 4.0 * J);
        for results in solutions(&grid(&format!("{open}{other}: 1"))) {
            assert_near(node(&results, "2", open), balanced(one) - (100.0 + 2.0 * J) * through, 1e-8);
        }
        // And with 100 Ω to earth.
        for results in solutions(&grid(&format!("{open}: {}", 4.0 / 3.0))) {
            assert_near(node(&results, "2", open), balanced(one) * 100.0 / (200.0 + 2.0 * J), 1e-8);
        }
        let nodes = format!("{} and {}", open.min(one), open.max(one));
        assert_has(
            &refusals(&grid("")),
            &format!("load D: its current between nodes {nodes} has no return path"),
        );
    }
}
