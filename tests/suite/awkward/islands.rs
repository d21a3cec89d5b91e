//! Islands, elements of no impedance, and elements in parallel.

use super::*;

fn buses(count: usize) -> String {
    format!("buses: [{}]", (1..=count).map(|id| format!("{{id: {id}, kv: 20}}, ")).collect::<String>())
}

#[test]
fn live_islands_each_solve_and_dead_ones_are_marked_and_left_out() {
    let grid = format!(
        "{}
sources: [{{id: S, bus: 1, z1_ohm: [0, 4], angle_deg: 40}}, {{id: off, bus: 6, sk_mva: 9, in_service: false}}]
generators:
  - {{id: G, bus: 2, mva: 10, control: slack, v_pu: 1.02, angle_deg: -170}}
  - {{id: PV, bus: 3, control: pv, p_mw: 0}}
  - {{id: PQ, bus: 6, control: pq, p_mw: 1}}
switches: [{{id: K, from: 1, to: 3, closed: false}}]
lines:
  - {{id: A, from: 3, to: 4, type: bare, length_km: 1}}
  - {{id: B, from: 2, to: 5, type: bare, length_km: 10}}
  - {{id: C, from: 5, to: 6, type: bare, length_km: 1, in_service: false}}
shunts: [{{id: X, bus: 4, capacitor_mvar: 1}}]
inverters: [{{id: I, bus: 6, kva: 9, p_kw: 9}}]
loads:
  - {{id: D1, bus: 1, p_mw: 4, law: impedance}}
  - {{id: D4, bus: 4, p_mw: {{a: 9}}, law: impedance}}
  - {{id: D5, bus: 5, p_mw: 2, law: impedance}}",
        buses(7)
    );
    let (first, second) = (turn(40.0) / (1.0 + 0.04 * J), 1.02 * turn(-170.0) / (1.0 + 0.05 * BARE_OHM));
    let all = solutions(&grid);
    assert_eq!(all.len(), Method::ALL.len(), "a dead machine holds no voltage");
    for results in all {
        assert_near(sequences(&results, "1")[1], first, 1e-8);
        assert_near(sequences(&results, "5")[1], second, 1e-8);
        for bus in ["3", "4", "6", "7"].map(|id| results.bus(id).unwrap()) {
            assert!(!bus.live && bus.v1_pu.or(bus.vuf_percent).or(bus.nodes[0].v_pu).is_none());
        }
        assert_near(results.load_mw, 4.0 * first.norm_sqr() + 2.0 * second.norm_sqr(), 1e-7);
        assert_near(results.losses_mw, 0.02 * second.norm_sqr(), 1e-7);
        assert_near(results.generation_mw, results.load_mw + results.losses_mw, 1e-7);
        assert_eq!((results.generators.len(), results.branches.len(), results.loads.len()), (1, 1, 2));
        assert!(results.shunts.is_empty() && results.inverters.is_empty());
        let lost: Vec<_> = results
            .violations
            .iter()
            .map(|it| (it.quantity.unit(), &*it.id, (1e3 * it.value).round()))
            .collect();
        assert_eq!(lost, [("MW", "D4", 9e3), ("MW", "PQ", 1e3), ("MW", "I", 9.0)]);
        assert!(results.worst_bus().unwrap().live);
        assert_has(&results.warnings.concat(), "they are dead, with all that is on them (bus 3, 4, 6, 7)");
    }
}

#[test]
fn a_line_of_no_length_is_a_closed_switch_whatever_its_kind() {
    let Case { line_types: mut types, mut conductors, .. } = example("corridor");
    types.extend(example("gil").line_types);
    conductors.extend(example("gil").conductors);
    types.extend(case(TYPES).line_types.into_iter().take(1));
    let names = types.keys().map(|name| &**name).chain(["132kv-single", "380kv-double"]);
    let lines = names.map(|name| format!("lines: [{{id: K, from: 1, to: 2, type: {name}, length_km: 0}}]"));
    for tie in lines.chain(["branches: [{id: K, from: 1, to: 2, r_pu: 0, x_pu: 0}]".into()]) {
        let mut grid = case(&format!(
            "{}\n{tie}\nsources: [{{id: S, bus: 1, z1_ohm: [0, 4]}}]\nloads: [{{id: D, bus: 2, p_mw: {{b: 4}}, law: impedance}}]",
            buses(2)
        ));
        (grid.line_types, grid.conductors) = (types.clone(), conductors.clone());
        let expected = balanced("b") / (1.0 + 0.12 * J);
        for results in by_each_method(&grid) {
            assert_near(node(&results, "2", "b"), expected, 1e-8);
            assert_eq!(node(&results, "1", "b"), node(&results, "2", "b"));
            let sending = branch(&results, "K").ends.iter().filter(|end| &*end.bus == "1");
            assert_near(
                sending.map(|end| current(end, "b")).sum::<Complex>(),
                expected * 4e6 / PHASE_V,
                1e-5,
            );
            assert_near(results.losses_mw, 0.0, 1e-9);
        }
    }
}

#[test]
fn a_line_of_almost_no_length_is_almost_one() {
    for (name, km) in ["bare", "132kv-single"].into_iter().flat_map(|name| [1e-3, 1e-6].map(|km| (name, km)))
    {
        let grid = format!(
            "{}
sources: [{{id: S, bus: 1, z1_ohm: [0, 4]}}]
lines: [{{id: K, from: 1, to: 2, type: {name}, length_km: {km}}}]
loads: [{{id: D, bus: 2, p_mw: {{b: 4}}}}]",
            buses(2)
        );
        for results in solutions(&grid) {
            assert_near(node(&results, "2", "b").norm(), upper_root(0.03 * J, 4.0.into()), 1e-6 + 0.02 * km);
            assert_near(branch(&results, "K").ends[0].p_mw, 4.0, 1e-5 + 0.1 * km);
        }
    }
}

#[test]
fn an_impedance_that_drowns_the_flows_in_round_off_is_warned_of_or_refused() {
    let grid = |x_pu: f64| {
        format!(
            "{}
sources: [{{id: S, bus: 1, sk_mva: 100}}]
branches: [{{id: K, from: 1, to: 2, r_pu: 0, x_pu: {x_pu:e}}}]
loads: [{{id: D, bus: 2, p_mw: 2}}]",
            buses(2)
        )
    };
    for x_pu in [1e-15, 1e-100] {
        assert_has(&refusal(&grid(x_pu)), "bus 1: the impedance to bus 2 is too small to compute with");
    }
    for (x_pu, warned) in [(1e-7, false), (1e-12, true)] {
        let results = solved(&grid(x_pu));
        assert_eq!(results.warnings.concat().contains("round-off spoils the flows"), warned);
        assert!(warned || (results.generation_mw - 2.0).abs() < 1e-4);
    }
}

#[test]
fn switches_in_loops_and_in_parallel_share_the_current_and_bypass_a_line() {
    let grid = format!(
        "{}
generators: [{{id: G, bus: 1, mva: 50, control: slack}}]
switches:
  - {{id: direct, from: 1, to: 3, rating_a: 100}}
  - {{id: twin, from: 3, to: 1}}
  - {{id: open, from: 1, to: 3, closed: false}}
  - {{id: first, from: 1, to: 2}}
  - {{id: second, from: 3, to: 2}}
lines: [{{id: tie, from: 3, to: 4, type: bare, length_km: 0}}, {{id: bypassed, from: 1, to: 4, type: bare, length_km: 2}}]
loads: [{{id: D, bus: 4, p_mw: 6}}]",
        buses(4)
    );
    let amperes = 2e6 / PHASE_V;
    let shares =
        [("tie", 1.0), ("direct", 0.4), ("twin", -0.4), ("first", 0.2), ("second", -0.2), ("bypassed", 0.0)];
    for results in solutions(&grid) {
        for (id, share) in shares {
            assert_near(current(&branch(&results, id).ends[0], "c"), balanced("c") * amperes * share, 1e-5);
        }
        assert_near(branch(&results, "direct").loading_percent.unwrap(), 0.4 * amperes, 1e-5);
    }
}

#[test]
fn machines_that_a_switch_joins_hold_one_voltage() {
    let grid = |v_pu: f64| {
        format!(
            "{}
generators: [{{id: G, bus: 1, mva: 30, control: slack, angle_deg: 180}}, {{id: H, bus: 2, mva: 10, control: slack, angle_deg: -180, v_pu: {v_pu}}}]
switches: [{{id: K, from: 1, to: 2}}]
loads: [{{id: D, bus: 2, p_mw: 8, q_mvar: 4}}]",
            buses(2)
        )
    };
    for results in solutions(&grid(1.0)) {
        let through = &branch(&results, "K").ends[0];
        assert_near(Complex::new(through.p_mw, through.q_mvar), Complex::new(6.0, 3.0), 1e-7);
    }
    assert_has(
        &refusals(&grid(1.02)),
        "generator H: it holds bus 2 at 1.02 p.u., and generator G holds it at 1",
    );
}

#[test]
fn parallel_lines_share_by_their_admittances() {
    let grid = format!(
        "{}
sources: [{{id: S, bus: 1, z1_ohm: [0, 6]}}, {{id: T, bus: 1, z1_ohm: [0, 3]}}]
lines: [{{id: A, from: 1, to: 2, type: bare, length_km: 4}}, {{id: B, from: 2, to: 1, type: bare, length_km: 12}}]
loads: [{{id: D, bus: 2, p_mw: {{a: 4}}, law: impedance}}]",
        buses(2)
    );
    let amperes = PHASE_V / (100.0 / 3.0 + 2.0 * J + 3.0 * BARE_OHM);
    for results in solutions(&grid) {
        assert_near(current(&branch(&results, "A").ends[0], "a"), 0.75 * amperes, 1e-5);
        assert_near(current(&branch(&results, "B").ends[0], "a"), -0.25 * amperes, 1e-5);
        assert_near(current(&results.sources[0].flow, "a"), amperes / 3.0, 1e-5);
    }
}

#[test]
fn parallel_transformers_on_unequal_taps_circulate_a_current() {
    for group in ["Dyn11", "YNd1", "YNyn0", "Yy0"] {
        let unit = |id: &str, tap: i32| {
            format!(
                "{{id: {id}, hv: H, lv: L, mva: 40, uk_percent: 10, vector_group: {group}, hv_tap: {{position: {tap}, step_percent: 1}}}}"
            )
        };
        let grid = format!(
            "buses: [{{id: H, kv: 110}}, {{id: L, kv: 20}}]
generators: [{{id: G, bus: H, mva: 500, control: slack}}]
transformers: [{}, {}]",
            unit("A", 0),
            unit("B", 4)
        );
        // Each has 1 Ω at 20 kV.
        for results in solutions(&grid) {
            assert_near(node(&results, "L", "a").norm(), (1.0 + 1.0 / 1.04) / 2.0, 1e-8);
            assert_near(
                branch(&results, "A").ends[1].i1_a.unwrap(),
                PHASE_V * (1.0 - 1.0 / 1.04) / 2.0,
                1e-5,
            );
        }
    }
}

#[test]
fn two_slacks_in_one_island_exchange_what_their_angles_say() {
    let grid = |angle_deg: f64| {
        format!(
            "buses: [{{id: H, kv: 110}}, {{id: L, kv: 20}}]
generators: [{{id: G, bus: H, mva: 500, control: slack}}, {{id: S, bus: L, mva: 500, control: slack, angle_deg: {angle_deg}}}]
transformers: [{{id: T, hv: H, lv: L, mva: 50, uk_percent: 10, vector_group: YNd1}}]"
        )
    };
    for (angle_deg, warned) in [(-33.0_f64, false), (0.0, true)] {
        for results in solutions(&grid(angle_deg)) {
            assert_eq!(results.warnings.concat().contains("check angle_deg (generator S)"), warned);
            assert_near(
                results.generators[0].flow.p_mw,
                500.0 * (-30.0 - angle_deg).to_radians().sin(),
                1e-6,
            );
        }
    }
}
