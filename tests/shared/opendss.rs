//! OpenDSS's public circuits against its own answers.

use std::{collections::HashMap, fs};

use serde_json::Value;
use trifase::{
    Case, CaseFile, Results,
    case::{Method, Node, WindingName},
};
use trifase_math::{Complex, turn};

use crate::{shared, text};

/// The largest error of any node, over the highest voltage of its bus.
fn error(results: &Results, name: &str) -> f64 {
    let table = text(&format!("corpus/opendss/{name}/expected.csv"));
    let rows: Vec<(String, u16, f64, f64)> =
        csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect();
    let buses: HashMap<&str, _> = results.buses.iter().map(|bus| (&*bus.id, bus)).collect();
    let mut highest: HashMap<&str, f64> = HashMap::new();
    for (bus, _, volts, _) in &rows {
        highest.entry(bus).and_modify(|most| *most = most.max(*volts)).or_insert(*volts);
    }
    let of_row = |(bus, number, volts, angle_deg): &(String, u16, f64, f64)| {
        let named = [Node::A, Node::B, Node::C, Node::N].get(usize::from(*number) - 1).copied();
        let found = buses[bus.as_str()].nodes[&named.unwrap_or(Node::Numbered(*number))];
        let found: Complex = turn(found.angle_deg.unwrap()) * found.v_kv.unwrap() * 1e3;
        (found - turn(*angle_deg) * volts).norm() / highest[bus.as_str()]
    };
    rows.iter().map(of_row).max_by(f64::total_cmp).unwrap()
}

/// The case without its controls, and with the taps and capacitors that OpenDSS ended on.
fn as_recorded(case: &Case, expected: &Value) -> Case {
    let mut case = case.clone();
    for relay in std::mem::take(&mut case.regulators) {
        let unit = case.transformers.iter_mut().find(|unit| unit.id == relay.transformer).unwrap();
        let tap = WindingName::Lv.tap_mut(unit).unwrap();
        let ratio = expected["regulator_taps"][&*relay.id]["tap_pu"].as_f64().unwrap();
        tap.position = (ratio - 1.0) * 100.0 / tap.step_percent;
    }
    for relay in std::mem::take(&mut case.capacitor_controls) {
        let shunt = case.shunts.iter_mut().find(|shunt| shunt.id == relay.shunt).unwrap();
        shunt.in_service = Some(expected["capacitor_states"][&*relay.shunt][0] == 1);
    }
    case
}

fn compare(name: &str) -> Result<(), String> {
    let expected: Value =
        serde_json::from_str(&text(&format!("corpus/opendss/{name}/expected.json"))).unwrap();
    let entry = shared(&format!("corpus/opendss/{name}/{}", expected["entry"].as_str().unwrap()));
    let file = CaseFile::read(entry).map_err(|error| error.to_string())?;
    let solve = |case: &Case| trifase::solve(case).map_err(|error| error.to_string());
    let settled = file.solve().map_err(|error| error.to_string())?;
    let mut case = as_recorded(&file.case, &expected);
    let (own, recorded) = (error(&settled, name), error(&solve(&case)?, name));
    println!("{name}: {own:.0e} with our controls, {recorded:.0e} with the recorded taps");

    let folder = tempfile::tempdir().unwrap();
    let copy = folder.path().join("case.yaml");
    trifase::save(&file.case, &copy).unwrap();
    assert!(CaseFile::read(copy).unwrap().case == file.case, "{name} changes as YAML");
    case.options.method = Some(Method::NewtonPPol);
    let newton = error(&solve(&case)?, name);
    if own.max(recorded).max(newton) < 1e-6 {
        Ok(())
    } else {
        Err(format!("{own:e}, {recorded:e}, {newton:e}"))
    }
}

#[test]
fn every_circuit_matches_at_every_node() {
    let folders = fs::read_dir(shared("corpus/opendss")).unwrap().map(Result::unwrap);
    let mut names: Vec<_> = folders
        .filter(|entry| entry.path().is_dir())
        .map(|entry| entry.file_name().into_string().unwrap())
        .collect();
    names.sort();
    assert_eq!(names.len(), 19);
    let failures: Vec<_> =
        names.iter().filter_map(|name| Some(format!("{name}: {:.600}", compare(name).err()?))).collect();
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
