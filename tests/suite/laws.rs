//! Laws that hold on any grid, tried on seeded random ones and on the built-in cases.

use std::{collections::HashMap, fmt::Write};

use trifase::{Case, CaseFile, Results, case::Method};

use crate::support::*;

/// A meshed 220 kV grid with plants, feeders and every kind of load.
pub fn random_grid(seed: u64) -> Case {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let size = rng.usize(3..14);
    let [mut buses, mut lines, mut units, mut machines, mut loads] = [const { String::new() }; 5];
    for bus in 0..size {
        _ = write!(buses, "{{id: {bus}, kv: 220}}, {{id: low{bus}, kv: 20}},");
        for id in ["tree", "mesh"].into_iter().take(if bus == 0 { 0 } else { rng.usize(1..3) }) {
            let (tower, phasing) = (
                rng.choice(["220kv-single", "220kv-double", "220kv-flat"]).unwrap(),
                rng.choice(["abc", "bca", "cba"]).unwrap(),
            );
            let (wires, km) =
                (rng.choice(["earthed", "insulated", "sectionalised"]).unwrap(), rng.usize(5..60));
            _ = write!(
                lines,
                "{{id: {id}{bus}, from: {}, to: {bus}, type: {tower}, length_km: {km}, phasing: {phasing}, ground_wires: {wires}}},",
                rng.usize(..bus)
            );
        }
        let (group, tap) = (rng.choice(["Dyn11", "Dyn5", "YNyn6", "Yzn1", "YNa0"]).unwrap(), rng.i32(-3..4));
        _ = write!(units, "{{id: T{bus}, hv: {bus}, lv: low{bus}, mva: 150, uk_percent: 12, copper_loss_kw: 400, iron_loss_kw: 60, vector_group: {group},
            hv_tap: {{position: {tap}, step_percent: 1}}}},");
        let mw = rng.usize(5..30);
        _ = match rng.usize(..5) {
            0 => write!(
                machines,
                "{{id: G{bus}, bus: low{bus}, mva: 100, control: pv, p_mw: {mw}, v_pu: 1.02, neutral: {{r_ohm: 200}}}},"
            ),
            1 => write!(loads, "{{id: D{bus}, bus: low{bus}, p_mw: {mw}, q_mvar: 5, motor_share: 0.5}},"),
            2 => write!(
                loads,
                "{{id: D{bus}, bus: low{bus}, p_mw: {{ab: {mw}, bc: 3}}, q_mvar: {{ca: 2}}, law: current}},"
            ),
            3 => write!(
                loads,
                "{{id: D{bus}, bus: {bus}, p_mw: {{a: {mw}, b: 9, c: 20}}, law: {{zip: [0.2, 0.3, 0.5]}}}},"
            ),
            _ => {
                write!(loads, "{{id: D{bus}, bus: low{bus}, p_mw: {{a: 4, b: 2, c: 7}}, q_mvar: {{a: 1}}}},")
            }
        };
    }
    case(&format!(
        "buses: [{buses}]\nlines: [{lines}]\ntransformers: [{units}]\nloads: [{loads}]\nstations: [{{id: E, earthing_ohm: 0.5, buses: [1, low1]}}]
generators: [{{id: S, bus: 0, mva: 1000, control: slack, angle_deg: {}}}, {machines}]",
        rng.i32(-180..180)
    ))
}

pub fn grids() -> impl Iterator<Item = Case> {
    (0..25).map(random_grid).chain(trifase::EXAMPLES.iter().map(|example| example.case().unwrap()))
}

/// The largest power that is left over at any phase, from the flows as they are reported.
fn leftover_mva(results: &Results) -> f64 {
    let mut sums: HashMap<_, Complex> = HashMap::new();
    let supplies = results
        .generators
        .iter()
        .map(|machine| &machine.flow)
        .chain(results.sources.iter().chain(&results.inverters).map(|source| &source.flow));
    let takers = results
        .loads
        .iter()
        .chain(&results.shunts)
        .map(|load| &load.flow)
        .chain(results.branches.iter().flat_map(|branch| &branch.ends));
    for (flow, sign) in supplies.map(|flow| (flow, 1.0)).chain(takers.map(|flow| (flow, -1.0))) {
        for (node, current) in flow.nodes.iter().filter(|(node, _)| !node.is_return()) {
            *sums.entry((&flow.bus, node)).or_default() += sign * Complex::new(current.p_mw, current.q_mvar);
        }
    }
    sums.values().map(|sum| sum.norm()).fold(0.0, f64::max)
}

#[test]
fn power_balances_at_every_phase_and_in_all() {
    for results in grids().map(|case| solve(&case)) {
        assert!(leftover_mva(&results) < 1e-5, "{:?}: {}", results.name, leftover_mva(&results));
        assert_near(results.generation_mw - results.load_mw, results.losses_mw, 1e-5);
        assert!(results.branches.iter().all(|branch| branch.losses_mw > -1e-9));
    }
}

#[test]
fn the_order_of_the_elements_changes_nothing() {
    for case in (0..25).map(random_grid) {
        let (mut shuffled, mut rng) = (case.clone(), fastrand::Rng::with_seed(1));
        rng.shuffle(&mut shuffled.buses);
        rng.shuffle(&mut shuffled.lines);
        rng.shuffle(&mut shuffled.generators);
        rng.shuffle(&mut shuffled.transformers);
        assert!(distance(&solve(&case), &solve(&shuffled)) < 1e-8);
    }
}

#[test]
fn acceleration_does_not_change_the_answer() {
    for mut case in grids() {
        let fast = solve(&case);
        case.options.method = Some(Method::PfpdPlain);
        assert!(distance(&fast, &solve(&case)) < 1e-7, "{:?}", case.name);
    }
}

#[test]
fn a_saved_case_reads_back_whole() {
    let folder = tempfile::tempdir().unwrap();
    for case in grids().chain([trifase::case::catalogue().clone()]) {
        for name in ["case.yaml", "case.json"] {
            trifase::save(&case, folder.path().join(name)).unwrap();
            assert!(
                CaseFile::read(folder.path().join(name)).unwrap().case == case,
                "{:?} as {name}",
                case.name
            );
        }
        let json = std::fs::read_to_string(folder.path().join("case.json")).unwrap();
        assert!(serde_json::from_str::<Case>(&json).unwrap() == case, "{:?} by serde_json", case.name);
    }
}
