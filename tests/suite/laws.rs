//! Laws that hold on any grid, tried on seeded random ones and on the built-in cases.

use std::collections::HashMap;

use serde_json::Value;
use trifase::{
    Case, CaseFile, Results,
    case::{Law, Method},
};

use crate::{awkward::by_each_method, random, support::*};

pub fn grids() -> impl Iterator<Item = Case> {
    random::grids().chain(trifase::EXAMPLES.iter().map(|example| example.case().unwrap()))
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
        let losses_mw: f64 = results.branches.iter().map(|branch| branch.losses_mw).sum();
        assert_near(results.generation_mw - results.load_mw, losses_mw, 1e-5);
        assert_near(results.losses_mw, losses_mw, 1e-8);
        assert!(results.branches.iter().all(|branch| branch.losses_mw > -1e-9));
    }
}

/// Each bus's voltages between its phases, and to its neutral wire, in kV. No anchor moves these.
fn service_kv(results: &Results, bus: &str) -> Vec<Complex> {
    let bus = results.bus(bus).unwrap();
    let to_neutral =
        bus.phase_to_neutral.values().filter(|_| bus.nodes.contains_key(&trifase::case::Node::N));
    let voltages = bus.phase_to_phase.values().chain(to_neutral);
    voltages.filter_map(|voltage| Some(turn(voltage.angle_deg?) * voltage.v_kv?)).collect()
}

/// That two solutions are one, where `name` gives the second one's id of a bus.
#[track_caller]
fn assert_same(one: &Results, other: &Results, name: impl Fn(&str) -> String) {
    for bus in &one.buses {
        let (expected, found) = (service_kv(one, &bus.id), service_kv(other, &name(&bus.id)));
        let near = |(a, b): (&Complex, &Complex)| (a - b).norm() < 1e-7 * bus.kv.unwrap();
        assert!(
            found.len() == expected.len() && found.iter().zip(&expected).all(near),
            "{:?} at {}: {found:?} for {expected:?}",
            one.name,
            bus.id
        );
    }
    assert_near(other.losses_mw, one.losses_mw, 1e-6);
}

/// Shuffles every list of elements, and renames the buses wherever they are named.
fn renumber(value: &mut Value, names: &HashMap<String, String>, rng: &mut fastrand::Rng) {
    match value {
        Value::String(text) if names.contains_key(text) => *text = names[text].clone(),
        Value::Object(keys) => keys.values_mut().for_each(|value| renumber(value, names, rng)),
        Value::Array(items) => {
            items.iter_mut().for_each(|item| renumber(item, names, rng));
            if items.iter().all(|item| item.get("id").is_some()) {
                rng.shuffle(items);
            }
        }
        Value::Null | Value::Bool(_) | Value::Number(_) | Value::String(_) => {}
    }
}

#[test]
fn the_names_and_the_order_of_the_elements_change_nothing() {
    let mut rng = fastrand::Rng::with_seed(1);
    for case in random::grids() {
        let names = case.buses.iter().map(|bus| (bus.id.to_string(), format!("n{}", rng.u64(..)))).collect();
        let mut value = serde_json::to_value(&case).unwrap();
        renumber(&mut value, &names, &mut rng);
        let renumbered = solve(&serde_json::from_value(value).unwrap());
        assert_same(&solve(&case), &renumbered, |id| names[id].clone());
    }
}

/// The same grid with other nominal voltages, another base power and other ratings.
fn on_another_base(original: &Case, rng: &mut fastrand::Rng) -> Case {
    let (mut case, seed, power) = (original.clone(), rng.u64(..), 0.5 + 2.0 * rng.f64());
    // A bus's old nominal voltage, and the factor on that level.
    let level = |id: &str| {
        let kv = original.buses.iter().find(|bus| &*bus.id == id).unwrap().kv.unwrap();
        (kv, 0.92 + 0.16 * fastrand::Rng::with_seed(seed ^ kv.to_bits()).f64())
    };
    let rate = |kv: &mut Option<f64>, bus: &str| *kv = kv.or(Some(level(bus).0));
    let times = |value: Option<f64>, factor: f64| value.map(|value| value * factor);
    case.buses.iter_mut().for_each(|bus| bus.kv = times(bus.kv, level(&bus.id).1));
    case.loads.iter_mut().for_each(|load| rate(&mut load.kv, &load.bus));
    case.shunts.iter_mut().for_each(|shunt| rate(&mut shunt.kv, &shunt.bus));
    case.base_mva = Some(100.0 * power);
    for branch in &mut case.branches {
        let factor = power / level(&branch.from).1.powi(2);
        (branch.r_pu, branch.x_pu) = (branch.r_pu * factor, branch.x_pu * factor);
    }
    for source in &mut case.sources {
        let factor = level(&source.bus).1;
        (source.v_pu, source.sk_mva) =
            (times(source.v_pu, 1.0 / factor), times(source.sk_mva, factor * factor));
    }
    for machine in &mut case.generators {
        rate(&mut machine.kv, &machine.bus);
        if machine.control != trifase::case::Control::Pq {
            machine.v_pu = times(machine.v_pu.or(Some(1.0)), 1.0 / level(&machine.bus).1);
        }
        [machine.mva, machine.x2_pu, machine.x0_pu] =
            [machine.mva, Some(0.2), Some(0.1)].map(|x| times(x, power));
    }
    for unit in &mut case.transformers {
        rate(&mut unit.hv_kv, &unit.hv);
        rate(&mut unit.lv_kv, &unit.lv);
        if unit.tertiary.is_none() {
            (unit.mva, unit.uk_percent) = (unit.mva * power, unit.uk_percent * power);
            unit.copper_loss_kw = times(unit.copper_loss_kw, power * power);
            unit.z0_magnetising_percent = unit.z0_magnetising_percent.map(|z| z.map(|part| part * power));
        }
    }
    case
}

#[test]
fn a_change_of_base_changes_nothing() {
    let mut rng = fastrand::Rng::with_seed(2);
    for case in random::grids() {
        assert_same(&solve(&case), &solve(&on_another_base(&case, &mut rng)), str::to_owned);
    }
}

#[test]
fn every_method_that_applies_finds_the_same_solution() {
    for case in random::grids() {
        let mut linear = case.clone();
        linear.loads.iter_mut().for_each(|load| load.law = Some(Law::Impedance));
        for all in [&case, &linear].map(by_each_method) {
            for results in &all {
                let found = distance(results, &all[0]);
                assert!(found < 1e-6, "{:?} by {}: {found}", case.name, results.method);
            }
        }
    }
}

#[test]
fn acceleration_does_not_change_the_answer() {
    for mut case in trifase::EXAMPLES.iter().map(|example| example.case().unwrap()) {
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
