//! power-grid-model's own validation cases: every node voltage and branch flow, within each case's tolerances.

use std::f64::consts::{PI, TAU};

use serde_json::Value;
use trifase::{Case, CaseFile, Format, Results};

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

fn tolerance(params: &Value, key: &str, expected: f64) -> f64 {
    let atol = [&params["atol"][key], &params["atol"]["default"], &params["atol"]];
    atol.into_iter().find_map(Value::as_f64).unwrap() + params["rtol"].as_f64().unwrap() * expected.abs()
}

/// The largest error of a voltage, as a share of its tolerance.
fn worst_voltage(results: &Results, expected: &Value, params: &Value) -> f64 {
    let mut shares = Vec::new();
    for node in expected["node"].as_array().unwrap() {
        let bus = results.bus(&node["id"].to_string()).unwrap();
        for key in ["u", "u_pu", "u_angle"].into_iter().filter(|key| !node[key].is_null()) {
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
                shares.push(error.abs() / tolerance(params, key, expected));
            }
        }
    }
    shares.into_iter().max_by(f64::total_cmp).unwrap()
}

/// The same for the flows at the ends of branches.
fn worst_flow(results: &Results, expected: &Value, params: &Value) -> f64 {
    let mut shares = Vec::new();
    let components = ["line", "asym_line", "link", "transformer", "three_winding_transformer"];
    for branch in components.iter().filter_map(|name| expected[name].as_array()).flatten() {
        let found = results.branches.iter().find(|found| *found.id == *branch["id"].to_string());
        for (end, suffix) in [(0, "from"), (1, "to"), (0, "1"), (1, "2"), (2, "3")] {
            for (quantity, phase) in ["p", "q", "i"].into_iter().flat_map(|name| [0, 1, 2].map(|k| (name, k)))
            {
                let key = format!("{quantity}_{suffix}");
                let Some(expected) = branch[&key][phase].as_f64() else { continue };
                let found = found.and_then(|found| found.ends.get(end)).map_or(0.0, |flow| match quantity {
                    "p" => 1e6 * flow.nodes[phase].p_mw,
                    "q" => 1e6 * flow.nodes[phase].q_mvar,
                    _ => flow.nodes[phase].i_a.unwrap(),
                });
                let share = (found - expected).abs() / tolerance(params, &key, expected);
                if share > 1.0 {
                    println!("branch {}, {key}: {found} against {expected}", branch["id"]);
                }
                shares.push(share);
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
            [case, CaseFile::read(&yaml).unwrap().case].map(|mut case| {
                let voltages = worst_voltage(&solve(&case), &expected, &params);
                // Some flows are asked for to 1e-7 VA, which is below our default tolerance.
                case.options.tolerance_kva = Some(1e-10);
                [voltages, worst_flow(&solve(&case), &expected, &params)]
            })
        });
        let shares: Vec<_> = shares.collect();
        let [voltages, flows] =
            [0, 1].map(|k| shares.iter().map(|both| both[k]).max_by(f64::total_cmp).unwrap());
        println!("{name}: voltages {voltages:.1e} and flows {flows:.1e} of their tolerance");
        ![voltages, flows].iter().all(|share| (0.0..=1.0).contains(share))
    };
    assert_eq!(names.iter().filter(misses).collect::<Vec<_>>(), [""; 0]);
}
