//! The reader of power-grid-model's JSON, and the OpenDSS writer.

use std::fs;

use serde_json::{Value, json};
use trifase::{CaseFile, Error, Format, case::Node, results::Voltage};

use crate::support::*;

fn feeder() -> Value {
    json!({"version": "1.0", "type": "input", "is_batch": false, "attributes": {"node": ["id", "u_rated"]}, "data": {
        "node": [[1, 20e3], [2, 20e3]],
        "source": [{"id": 3, "node": 1, "status": 1, "u_ref": 1.02, "sk": 1e8, "rx_ratio": 0, "Name": "7"}],
        "line": [{"id": 4, "from_node": 1, "to_node": 2, "from_status": 1, "to_status": 1,
                  "r1": 2, "x1": 3, "c1": 0, "tan1": 0, "r0": 6, "x0": 9, "c0": 0, "tan0": 0, "owner": "north"}],
        "sym_load": [{"id": 5, "node": 2, "status": 1, "type": 1, "p_specified": 4e6, "q_specified": 0}],
    }})
}

fn read(data: &Value) -> Result<CaseFile, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("input.json"), format!("{data:#}")).unwrap();
    CaseFile::read(folder.path().join("input.json"))
}

#[test]
fn a_power_grid_model_file_is_told_by_its_content_and_solves_as_a_divider() {
    let results = read(&feeder()).unwrap().solve().unwrap();
    assert_near(node(&results, "2", "a"), 1.02 * 100.0 / Complex::new(102.0, 7.0), 1e-7);
}

#[test]
fn what_could_change_a_power_grid_model_answer_is_refused_by_name() {
    for (object, key, value, message) in [
        ("/data", "generic_branch", json!([{"id": 9}]), "component `generic_branch`"),
        ("/data/line/0", "r2", json!(1.5), "line 4: the attribute `r2`"),
        ("/data/line/0", "to_node", json!(8), "there is no node 8"),
        ("/data/line/0", "x1", json!(null), "`x1` is missing"),
        ("/data/source/0", "sk", json!("inf"), "`sk` must be a finite number"),
        ("/data/sym_load/0", "type", json!(3), "`type` must be from 0 to 2"),
        ("/data", "node", json!([[1]]), "one value for each"),
        ("", "is_batch", json!(true), "`is_batch`"),
        ("", "type", json!("asym_output"), "`type` is input"),
    ] {
        let mut data = feeder();
        data.pointer_mut(object).unwrap()[key] = value;
        let Err(Error::Input(problems)) = read(&data) else { panic!("{key} is not refused") };
        assert_has(&problems[0].to_string(), message);
        assert!(problems[0].line.is_some());
    }
}

fn export(file: &CaseFile) -> Result<String, Error> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("out.dss");
    let saved = file.save(&path);
    assert_eq!(saved.is_ok(), path.exists());
    saved.map(|()| fs::read_to_string(path).unwrap())
}

#[test]
fn a_machine_is_exported_as_the_voltage_behind_its_impedance() {
    let file = parse(
        "buses: [{id: B, kv: 10}]
generators: [{id: G, bus: B, mva: 100, control: slack, x2_pu: 0.2}]
loads: [{id: D, bus: B, p_mw: 50, model: per-phase}]",
    );
    let script = export(&file.unwrap()).unwrap();
    let value = |key: &str| -> f64 {
        script.split_whitespace().find_map(|word| word.strip_prefix(key)).unwrap().parse().unwrap()
    };
    assert_near(turn(value("Angle=")) * value("pu="), Complex::new(1.0, 0.1), 1e-7);
    assert_near(value("kW="), 50e3 / 3.0, 1e-6);
    assert_eq!(script.matches("New Load.").count(), 3);
    assert_has(&script, "equivalents at the solved point");
}

#[test]
fn ids_stay_text_in_an_export_and_names_are_unique() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/opendss_export/devices.yaml");
    let script = export(&CaseFile::read(path).unwrap()).unwrap();
    assert_eq!(script.lines().filter(|line| line.starts_with("Clear")).count(), 1);
    assert!(!script.contains("/*") && !script.contains("Vsource.source "));
    let mut names: Vec<_> =
        script.lines().filter_map(|line| line.strip_prefix("New ")?.split(' ').next()).collect();
    let count = names.len();
    names.sort_unstable();
    names.dedup();
    assert_eq!(names.len(), count);
    assert_eq!(names.iter().filter(|name| name.starts_with("Transformer.")).count(), 13);
}

#[test]
fn a_machine_that_holds_each_phase_cannot_be_exported() {
    let file = parse(
        "buses: [{id: A, kv: 110}]
sources: [{id: S, bus: A, sk_mva: 1000}]
generators: [{id: G, bus: A, mva: 100, control: pv, p_mw: 10, per_phase: true}]",
    );
    let error = export(&file.unwrap()).unwrap_err().to_string();
    assert_has(&error, "case.yaml:4");
    assert_has(&error, "generator G: it cannot be written for OpenDSS");
}

#[test]
fn an_export_reads_back_to_the_same_voltages() {
    let read = |path: &str| CaseFile::read(format!("{}/{path}", env!("CARGO_MANIFEST_DIR"))).unwrap();
    let cases =
        ["grid18", "corridor", "ieee13", "four-wire-15", "pv20"].map(|name| format!("cases/{name}.yaml"));
    let scripts = ["controls", "generation", "impedances", "transformers", "village"]
        .map(|name| format!("tests/reference/opendss/{name}.dss"));
    for path in cases.iter().chain(&scripts).map(String::as_str).chain(["tests/opendss_export/devices.yaml"])
    {
        let file = read(path);
        let script = export(&file).unwrap();
        let again = CaseFile::parse(&script, Format::OpenDss, path).and_then(|file| file.solve());
        let (first, again) = (file.solve().unwrap(), again.unwrap_or_else(|error| panic!("{error}")));
        let phasor = |voltage: &Voltage| turn(voltage.angle_deg.unwrap()) * voltage.v_kv.unwrap();
        let legend =
            script.lines().filter_map(|line| line.strip_prefix("! bus ")).filter(|line| !line.ends_with('"'));
        let live: Vec<_> = first.buses.iter().filter(|bus| bus.live).collect();
        assert_eq!(legend.clone().count(), live.len());
        for (bus, entries) in live.into_iter().zip(legend) {
            for entry in entries.rsplit_once('"').unwrap().1.split_whitespace() {
                let (node, place) = entry.split_once('=').unwrap();
                let (name, number) = place.split_once('.').unwrap();
                let there = ["a", "b", "c", "n"].get(number.parse::<usize>().unwrap() - 1).unwrap_or(&number);
                let found = phasor(&again.bus(name).unwrap().nodes[&there.parse::<Node>().unwrap()]);
                let error =
                    (found - phasor(&bus.nodes[&node.parse::<Node>().unwrap()])).norm() / bus.kv.unwrap();
                assert!(error < 1e-6, "{path}, {entry}: {error:e}");
            }
        }
    }
}

#[test]
fn a_power_grid_model_file_reads_the_same_however_it_was_saved() {
    let mut data = feeder();
    data["data"]["line"][0]["owner"] = "Süd".into();
    let (clean, expected) = (format!("{data:#}"), read(&data).unwrap().case);
    let folder = tempfile::tempdir().unwrap();
    let read = |name: &str, bytes: Vec<u8>| {
        fs::write(folder.path().join(name), bytes).unwrap();
        CaseFile::read(folder.path().join(name))
    };
    let variants: [Vec<u8>; 4] = [
        format!("\u{feff}{clean}").into(),
        clean.replace('\n', "\r\n").into(),
        clean.replace(' ', "\t").into(),
        clean.chars().map(|c| c as u8).collect(),
    ];
    for (index, bytes) in variants.into_iter().enumerate() {
        assert!(read("INPUT.JSON", bytes).unwrap().case == expected, "{index}");
    }
    let broken = read("input.json", clean.replace("1.02", "NaN").into());
    assert_has(&broken.unwrap_err().to_string(), "`u_ref` must be a finite number");
}

/// The voltages are those of power-grid-model's own asymmetric Newton-Raphson.
#[test]
fn three_windings_follow_power_grid_model() {
    for (windings, clocks, i0, expected) in [
        ([1, 1, 2], [0, 1], 0.005, Complex::new(0.989331685, -0.026907236)),
        ([2, 1, 1], [1, 1], 0.0, Complex::new(0.844047068, -0.517341934)),
        ([2, 1, 2], [1, 0], 0.0, Complex::new(0.844047068, -0.517341934)),
    ] {
        let mut data = feeder();
        data["data"] = json!({
            "node": [[1, 110e3], [2, 20e3], [3, 10e3]],
            "source": [{"id": 4, "node": 1, "status": 1, "u_ref": 1}],
            "three_winding_transformer": [{"id": 5, "node_1": 1, "node_2": 2, "node_3": 3,
                "status_1": 1, "status_2": 1, "status_3": 1, "u1": 110e3, "u2": 20e3, "u3": 10e3,
                "sn_1": 40e6, "sn_2": 40e6, "sn_3": 40e6, "uk_12": 0.12, "uk_13": 0.14, "uk_23": 0.1,
                "pk_12": 12e4, "pk_13": 14e4, "pk_23": 1e5, "i0": i0, "p0": i0 * 4e6,
                "winding_1": windings[0], "winding_2": windings[1], "winding_3": windings[2],
                "clock_12": clocks[0], "clock_13": clocks[1],
                "tap_side": 0, "tap_pos": 1, "tap_min": -5, "tap_max": 5, "tap_size": 1e3}],
            "asym_load": [{"id": 6, "node": 2, "status": 1, "type": 0,
                "p_specified": [3e6, 2e6, 2e6], "q_specified": [0, 0, 0]}],
        });
        assert_near(node(&read(&data).unwrap().solve().unwrap(), "2", "a"), expected, 1e-7);
    }
}

#[test]
fn sequence_capacitances_win_over_a_matrix() {
    let both: Value = reference("format-faults/both-capacitances.json");
    let mut matrix = both.clone();
    matrix["data"]["asym_line"][0].as_object_mut().unwrap().retain(|key, _| key != "c0" && key != "c1");
    // The voltages of power-grid-model 1.12.110.
    for (data, expected, is_noted) in [(both, 1.01659013, true), (matrix, 1.00162087, false)] {
        let results = read(&data).unwrap().solve().unwrap();
        assert_near(node(&results, "2", "a").norm(), expected, 1e-7);
        assert_eq!(results.assumptions.concat().contains("both c0 and c1"), is_noted);
    }
}
