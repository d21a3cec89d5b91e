//! power-grid-model's own validation cases: every node voltage, within each case's tolerances.

use std::f64::consts::{PI, TAU};

use serde_json::Value;
use trifase::{Case, CaseFile, Format};

use crate::{case, shared, solve, text};

fn json(path: &str) -> Value {
    serde_json::from_str(&text(path)).unwrap()
}

/// Each case of a folder with its expected output. A batch lays each of its updates over the input.
fn scenarios(folder: &str) -> Vec<(Case, Value)> {
    let input = format!("{folder}/input.json");
    if !shared(&format!("{folder}/update_batch.json")).exists() {
        return vec![(case(&input), json(&format!("{folder}/asym_output.json"))["data"].take())];
    }
    let [updates, outputs] =
        ["update", "asym_output"].map(|name| json(&format!("{folder}/{name}_batch.json")));
    let scenario = |(k, update): (usize, &Value)| {
        let mut input = json(&input);
        for (component, changes) in update.as_object().unwrap() {
            for change in changes.as_array().unwrap() {
                let mut items = input["data"][component].as_array_mut().unwrap().iter_mut();
                let item = items.find(|item| item["id"] == change["id"]).unwrap();
                item.as_object_mut().unwrap().extend(change.as_object().unwrap().clone());
            }
        }
        let file = CaseFile::parse(&input.to_string(), Format::PowerGridModel, folder).unwrap();
        (file.case, outputs["data"][k].clone())
    };
    updates["data"].as_array().unwrap().iter().enumerate().map(scenario).collect()
}

/// The largest error, as a share of its tolerance.
fn worst(case: &Case, expected: &Value, params: &Value) -> f64 {
    let results = solve(case);
    let mut shares = Vec::new();
    for node in expected["node"].as_array().unwrap() {
        let bus = results.bus(&node["id"].to_string()).unwrap();
        for key in ["u", "u_pu", "u_angle"].into_iter().filter(|key| !node[key].is_null()) {
            let atol = [&params["atol"][key], &params["atol"]["default"], &params["atol"]];
            let atol = atol.into_iter().find_map(Value::as_f64).unwrap();
            // One file gives a live node the angle 0 in all three phases, which can only be meant for phase a.
            let one_angle = key == "u_angle" && node[key] == serde_json::json!([0.0, 0.0, 0.0]);
            for phase in 0..if one_angle { 1 } else { 3 } {
                let expected = node[key][phase].as_f64().unwrap();
                let found = if bus.live { bus.nodes[phase] } else { Default::default() };
                let error = match key {
                    "u" => 1e3 * found.v_kv.unwrap_or(0.0) - expected,
                    "u_pu" => found.v_pu.unwrap_or(0.0) - expected,
                    _ => (found.angle_deg.unwrap_or(0.0).to_radians() - expected + PI).rem_euclid(TAU) - PI,
                };
                shares.push(error.abs() / (atol + params["rtol"].as_f64().unwrap() * expected.abs()));
            }
        }
    }
    shares.into_iter().max_by(f64::total_cmp).unwrap()
}

#[test]
fn every_case_matches_within_its_own_tolerances_also_as_yaml() {
    let entries = std::fs::read_dir(shared("corpus/power-grid-model")).unwrap().map(Result::unwrap);
    let names: Vec<_> = entries
        .filter(|entry| entry.path().is_dir())
        .map(|entry| entry.file_name().into_string().unwrap())
        .collect();
    assert_eq!(names.len(), 12);
    let scratch = tempfile::tempdir().unwrap();
    let yaml = scratch.path().join("case.yaml");
    let misses = |name: &&String| {
        let folder = format!("corpus/power-grid-model/{name}");
        let params = json(&format!("{folder}/params.json"));
        let shares = scenarios(&folder).into_iter().flat_map(|(case, expected)| {
            trifase::save(&case, &yaml).unwrap_or_else(|error| panic!("{name}: {error}"));
            [case, CaseFile::read(&yaml).unwrap().case].map(|case| worst(&case, &expected, &params))
        });
        let share = shares.max_by(f64::total_cmp).unwrap();
        println!("{name}: {share:.1e} of its tolerance");
        !(0.0..=1.0).contains(&share)
    };
    assert_eq!(names.iter().filter(misses).collect::<Vec<_>>(), [""; 0]);
}
