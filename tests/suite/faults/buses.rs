//! Faults on buses, against closed forms and the current law.

use std::collections::HashMap;

use trifase::case::Node;

use super::*;

/// The currents at every node, to which those of a fault on a bus are added, must cancel. Those at earth go on
/// through the stations and the soil.
pub fn assert_current_law(result: &FaultResult) {
    let (state, fault) = (result.state.as_ref().unwrap(), the_fault(result));
    let mut sums: HashMap<(String, Node), Complex> = HashMap::new();
    let taking = state
        .branches
        .iter()
        .flat_map(|it| &it.ends)
        .chain(state.loads.iter().chain(&state.shunts).map(|it| &it.flow));
    let giving = state
        .sources
        .iter()
        .chain(&state.inverters)
        .map(|it| &it.flow)
        .chain(state.generators.iter().map(|it| &it.flow));
    for (flow, sign) in taking.map(|flow| (flow, 1.0)).chain(giving.map(|flow| (flow, -1.0))) {
        for node in flow.nodes.keys().filter(|node| Node::PHASES.contains(node)) {
            *sums.entry((flow.bus.to_string(), *node)).or_default() +=
                sign * current(flow, &node.to_string());
        }
    }
    for (bus, (node, amperes)) in fault.bus.iter().cycle().zip(fault.nodes.keys().zip(phases(fault))) {
        *sums.entry((bus.to_string(), *node)).or_default() += amperes;
    }
    for (place, sum) in sums {
        assert!(sum.norm() < 1e-6 * 1e3 * fault.ik_ka.unwrap().max(1.0), "{place:?}: {sum} A");
    }
}

#[test]
fn each_bus_has_the_same_current_alone_and_among_all_and_the_currents_add_up() {
    for (name, kind) in
        [("grid18", "bcg"), ("corridor", "ag"), ("ieee13", "cg"), ("four-wire-7", "an"), ("pv20", "abc")]
    {
        let case = example(name);
        let all = run(&case, &fault_of(Location::EveryBus, kind, 0.01)).rows;
        assert!(all.iter().filter(|row| row.ik_ka > Some(0.0)).count() >= 3, "{name}");
        for row in all.iter().filter(|row| row.ik_ka.is_some()) {
            let one = run(&case, &fault_of(Location::Bus(row.bus.clone().unwrap()), kind, 0.01));
            for (alone, among) in phases(the_fault(&one)).into_iter().zip(phases(row)) {
                assert_near(alone, among, 1e-7 * among.norm() + 1e-6);
            }
            assert_near(the_fault(&one).earthing_v.unwrap_or(0.0), row.earthing_v.unwrap_or(0.0), 1e-5);
            assert_current_law(&one);
        }
    }
}

const BEHIND_A_DELTA: &str = "
buses: [{id: hv, kv: 110}, {id: mv, kv: 20}, {id: far, kv: 20}, {id: off, kv: 20}]
sources: [{id: Q, bus: hv, sk_mva: 2000, sk_min_mva: 1000, r_over_x: 0}]
transformers: [{id: T, hv: hv, lv: mv, mva: 40, uk_percent: 10, vector_group: YNd11}]
line_types: {t: {kind: sequence, r1_ohm_per_km: 0.2, x1_ohm_per_km: 0.4, c1_nf_per_km: C, c0_nf_per_km: C}}
lines: [{id: L, from: mv, to: far, type: t, length_km: 10}]";

fn behind_a_delta(nf_per_km: &str) -> Case {
    case(&BEHIND_A_DELTA.replace(": C", &format!(": {nf_per_km}")))
}

#[test]
fn with_no_path_to_earth_no_current_flows_and_the_sound_phases_rise_to_the_line_voltage() {
    let case = behind_a_delta("0");
    for result in [on_bus(&case, "far", "ag"), run(&case, &Fault::new(Location::AtKm("L".into(), 4.0)))] {
        assert_eq!(the_fault(&result).ik_ka, Some(0.0));
        assert_has(&result.warnings.join("\n"), "no path to earth");
        for (bus, expected) in
            result.state.unwrap().buses.iter().zip([[1.0; 3], [0.0, SQRT_3, SQRT_3], [0.0, SQRT_3, SQRT_3]])
        {
            bus.nodes
                .values()
                .zip(expected)
                .for_each(|(found, pu)| assert_near(found.v_pu.unwrap(), pu, 1e-9));
        }
    }
    // Two phases see only each other, through twice the positive sequence.
    let result = on_bus(&case, "far", "bcg");
    let z1 = J * (400.0 / 2000.0 + 0.1 * 400.0 / 40.0) + Complex::new(2.0, 4.0);
    assert_near(the_fault(&result).ik_ka.unwrap(), 20.0 / (2.0 * z1.norm()), 1e-9);
    assert_near(result.state.unwrap().buses[2].nodes[0].v_pu.unwrap(), 1.5, 1e-9);
}

#[test]
fn capacitance_alone_gives_three_times_its_charging_current() {
    let result = on_bus(&behind_a_delta("10"), "far", "ag");
    let expected_ka = SQRT_3 * 20.0 * 100.0 * std::f64::consts::PI * 100e-9;
    assert_near(the_fault(&result).ik_ka.unwrap(), expected_ka, 1e-3 * expected_ka);
    assert_has(&result.warnings.join("\n"), "no firm path to earth");
}

#[test]
fn the_standard_has_its_formulas_for_the_largest_and_the_least_current() {
    let mut fault = fault_of(Location::EveryBus, "abc", 0.0);
    (fault.iec60909, fault.line_celsius) = (true, Some(120.0));
    let rows = run(&behind_a_delta("300"), &fault).rows;
    let largest = J * (1.1 * 0.2 + 0.95 * 1.1 / 1.06) + Complex::new(2.0, 4.0);
    let least = J * (0.4 + 1.0) + Complex::new(2.0 * 1.4, 4.0);
    let (far, ik_ka) = (&rows[2], 1.1 * 20.0 / SQRT_3 / largest.norm());
    assert_near(far.ik_ka.unwrap(), ik_ka, 1e-9);
    assert_near(
        far.ip_ka.unwrap(),
        (1.02 + 0.98 * (-3.0 * largest.re / largest.im).exp()) * 2.0_f64.sqrt() * ik_ka,
        1e-9,
    );
    assert_near(far.ik_min_ka.unwrap(), 20.0 / SQRT_3 / least.norm(), 1e-9);
    assert_eq!(
        (rows[3].ik_ka, rows[3].note.as_deref()),
        (None, Some("it is dead, so nothing feeds a fault"))
    );
    // It leaves out the capacitance, and with that the only path to earth.
    fault.kind = "ag".parse().unwrap();
    assert_eq!(run(&behind_a_delta("300"), &fault).rows[2].ik_ka, Some(0.0));
}

#[test]
fn a_fault_along_a_line_with_no_towers_is_that_on_a_bus_in_its_place() {
    let whole = BEHIND_A_DELTA.replace("YNd11", "Dyn11").replace(": C", ": 250")
        + "\nloads: [{id: D, bus: far, p_mw: 6, motor_share: 0.5}]";
    let halves = "{id: L, from: mv, to: off, type: t, length_km: 3}, {id: M, from: off, to: far, type: t, length_km: 7}";
    let cut = case(&whole.replace("{id: L, from: mv, to: far, type: t, length_km: 10}", halves));
    let along = run(&case(&whole), &fault_of(Location::AtKm("L".into(), 3.0), "abg", 0.0));
    for (found, expected) in
        phases(the_fault(&along)).into_iter().zip(phases(the_fault(&on_bus(&cut, "off", "abg"))))
    {
        assert_near(found, expected, 1e-8 * expected.norm());
    }
    assert_current_law(&along);
}

#[test]
fn a_switch_carries_the_current_of_a_fault_behind_it() {
    let case = case(&(BEHIND_A_DELTA.replace(": C", ": 0") + "\nswitches: [{id: S, from: far, to: off}]"));
    let result = on_bus(&case, "off", "abc");
    let switch = result.state.as_ref().unwrap().branches.iter().find(|it| &*it.id == "S").unwrap();
    assert_near(current(&switch.ends[0], "a"), phases(the_fault(&result))[0], 1e-6);
    assert_current_law(&result);
}

#[test]
fn the_resistance_of_the_zero_sequence_holds_in_a_transformer() {
    let unit = "vector_group: Dyn11, uk0_percent: 5, ur0_percent: 3";
    let result =
        on_bus(&case(&BEHIND_A_DELTA.replace(": C", ": 0").replace("vector_group: YNd11", unit)), "mv", "ag");
    assert_near(
        the_fault(&result).ik_ka.unwrap(),
        SQRT_3 * 20.0 / Complex::new(0.3, 2.0 * 1.2 + 0.4).norm(),
        1e-9,
    );
    let wrong = BEHIND_A_DELTA.replace(": C", ": 0").replace("mva: 40", "mva: 40, ur0_percent: 3");
    assert_has(&refusal(&wrong), "ur0_percent has no meaning without uk0_percent");
}

#[test]
fn an_island_that_only_a_converter_feeds_has_no_current_and_spoils_no_other() {
    let island = "\ngenerators: [{id: G, bus: off, kind: converter, control: slack, mva: 5}]";
    let case = case(&(BEHIND_A_DELTA.replace(": C", ": 0") + island));
    for iec60909 in [false, true] {
        let mut fault = fault_of(Location::EveryBus, "abc", 0.0);
        fault.iec60909 = iec60909;
        let (rows, alone) = (run(&case, &fault).rows, run(&behind_a_delta("0"), &fault).rows);
        assert_near(rows[2].ik_ka.unwrap(), alone[2].ik_ka.unwrap(), 1e-9);
        assert_eq!(rows[3].ik_ka, None);
        assert_has(rows[3].note.as_ref().unwrap(), "only converters feed it");
    }
}
