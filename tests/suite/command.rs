//! The command, as a user meets it.

use std::{fs, process::Command};

use serde_json::Value;

use crate::support::*;

/// A scratch folder that holds `grid.yaml`.
pub struct Shell(pub tempfile::TempDir);

pub struct Run {
    pub status: i32,
    pub out: String,
    pub err: String,
}

impl Shell {
    pub fn with(text: &str) -> Self {
        let shell = Self(tempfile::tempdir().unwrap());
        fs::write(shell.0.path().join("grid.yaml"), text).unwrap();
        shell
    }

    /// A scratch folder with a copy of `tests/samples`.
    pub fn samples() -> Self {
        let shell = Self::with("");
        for entry in fs::read_dir(crate::samples::path("")).unwrap().map(Result::unwrap) {
            if entry.path().is_file() {
                fs::copy(entry.path(), shell.path(entry.file_name().to_str().unwrap())).unwrap();
            }
        }
        shell
    }

    pub fn path(&self, name: &str) -> std::path::PathBuf {
        self.0.path().join(name)
    }

    pub fn grid18() -> Self {
        Self::edited("", "")
    }

    pub fn edited(from: &str, to: &str) -> Self {
        Self::with(&trifase::example("grid18").unwrap().text.replace(from, to))
    }

    pub fn run(&self, arguments: &str) -> Run {
        self.outcome(Command::new(env!("CARGO_BIN_EXE_trifase")).args(arguments.split(' ')))
    }

    /// Runs a line of `sh`, in which `trifase` is the command under test.
    pub fn script(&self, line: &str) -> Run {
        let script = format!("trifase() {{ \"$0\" \"$@\"; }}\n{line}");
        self.outcome(Command::new("sh").args(["-c", &script, env!("CARGO_BIN_EXE_trifase")]))
    }

    fn outcome(&self, command: &mut Command) -> Run {
        let output = command.current_dir(&self.0).output().unwrap();
        let [out, err] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert!(!out.contains("NaN") && !err.contains("NaN") && !err.contains("panicked"), "{out}{err}");
        Run { status: output.status.code().unwrap(), out, err }
    }

    pub fn ok(&self, arguments: &str) -> String {
        let run = self.run(arguments);
        assert_eq!(run.status, 0, "{arguments}: {}", run.err);
        run.out
    }

    pub fn json(&self, arguments: &str) -> Value {
        serde_json::from_str(&self.ok(&format!("{arguments} --format json"))).unwrap()
    }

    pub fn write(&self, name: &str, text: &str) {
        fs::write(self.0.path().join(name), text).unwrap();
    }

    /// The message of a command that is refused.
    pub fn refused(&self, arguments: &str) -> String {
        let run = self.run(arguments);
        assert_eq!(run.status, 2, "{arguments}: {}", run.err);
        run.err
    }

    pub fn read(&self, name: &str) -> String {
        fs::read_to_string(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn the_default_output_is_one_screen() {
    let out = Shell::grid18().ok("solve grid.yaml");
    for part in ["Converged in", "losses 24.497 MW", "1.91 % against 0.8 % at bus 15", "G2", "Assumptions"] {
        assert_has(&out, part);
    }
    assert!(out.lines().count() <= 45 && out.lines().all(|line| line.chars().count() <= 100), "{out}");
}

#[test]
fn json_has_the_keys_of_the_contract() {
    let shell = Shell::grid18();
    let json = shell.json("solve grid.yaml --method pfpd-plain --tolerance-kva 1");
    assert_eq!(
        (&json["trifase"], &json["converged"], &json["method"], &json["buses"][7]["id"]),
        (&1.into(), &true.into(), &"pfpd-plain".into(), &"8".into())
    );
    assert!((1e-3..1.0).contains(&number(&json["mismatch_kva"])));
    let numbers = "iterations losses_mw timing_ms/read timing_ms/build timing_ms/solve buses/0/kv buses/0/v1_pu buses/0/v1_angle_deg buses/0/v2_pu
        buses/0/v0_pu buses/0/vuf_percent buses/0/nodes/a/v_kv buses/0/nodes/b/v_pu buses/0/nodes/c/angle_deg buses/0/phase_to_phase/ab/v_kv
        generators/0/p_mw generators/0/q_mvar generators/0/p1_mw generators/0/q1_mvar generators/0/i2_percent branches/0/losses_mw loads/0/p_mw";
    numbers
        .split_whitespace()
        .for_each(|key| assert!(json.pointer(&format!("/{key}")).is_some_and(Value::is_number), "{key}"));
    ["violations", "assumptions", "warnings"].iter().for_each(|key| assert!(json[key].is_array(), "{key}"));

    let line = shell.json("line grid.yaml L7-8");
    let size = |key: &str| line[key].as_array().unwrap().len();
    assert_eq!(
        ["z_ohm_per_km", "y_siemens_per_km", "y_terminal_siemens", "towers"].map(size),
        [7, 7, 12, 251]
    );
    ["phases", "passive", "earthing", "earth_return", "total"]
        .iter()
        .for_each(|key| assert!(line["losses_mw"][key].is_number(), "{key}"));
}

#[test]
fn csv_holds_the_numbers_of_the_json_and_keeps_formulas_as_text() {
    let shell = Shell::edited("id: G2", "id: '=1+1, \"x\"'");
    shell.ok("solve grid.yaml -o out.csv");
    let text = shell.read("out.csv");
    let rows: Vec<std::collections::HashMap<String, String>> =
        csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect();
    let of = |table: &str| rows.iter().filter(|row| row["table"] == table).collect::<Vec<_>>();
    assert_eq!(
        ["bus", "generator", "branch", "branch_end", "load", "summary"].map(|table| of(table).len()),
        [18, 3, 18, 38, 7, 1]
    );
    assert_eq!(of("generator")[1]["id"], "'=1+1, \"x\"");
    assert_eq!(
        of("bus")[14]["nodes.b.angle_deg"],
        shell.json("solve grid.yaml")["buses"][14]["nodes"]["b"]["angle_deg"].to_string()
    );
}

#[test]
fn no_solution_exits_1_and_names_the_worst_buses() {
    let shell = Shell::edited("bus: 16, p_mw: 350", "bus: 16, p_mw: 9000");
    for &method in trifase::case::Method::ALL
        .iter()
        .filter(|method| method.name() != "pfpd-gen" && holds_voltages(**method))
    {
        let run = shell.run(&format!("solve grid.yaml --method {method} --format json"));
        let json: Value = serde_json::from_str(&run.out).unwrap();
        assert_eq!((run.status, &json["converged"], json.get("buses")), (1, &false.into(), None));
        assert!(
            json["reason"].is_string()
                && json["worst_buses"].as_array().unwrap().iter().any(|bus| bus["id"] == "16"),
            "{}",
            run.out
        );
        assert_has(&run.err, "the worst buses are");
    }
    assert_has(&shell.run("solve grid.yaml").out, "Worst buses");
}

#[test]
fn bad_input_exits_2_and_leaves_the_output_file_alone() {
    let shell = Shell::edited("length_km: 64", "length_km: sixty");
    fs::write(shell.0.path().join("out.json"), "earlier").unwrap();
    for arguments in ["solve grid.yaml -o out.json", "convert grid.yaml out.json", "line grid.yaml L4-7"] {
        let run = shell.run(arguments);
        assert_eq!((run.status, &*run.out, &*shell.read("out.json")), (2, "", "earlier"));
        assert_has(&run.err, "grid.yaml:77:65: line L11-12: length_km: expected a number, found `sixty`");
    }
    let shell = Shell::grid18();
    for arguments in [
        "solve absent.yaml",
        "solve .",
        "solve grid.yaml --method x",
        "solve grid.yaml --tolerance-kva 0",
        "solve grid.yaml -o grid.yaml",
        "solve grid.yaml -o no/folder.json",
        "convert grid.yaml out.m",
        "line grid.yaml L0",
        "line grid.yaml",
        "example nothing",
    ] {
        let run = shell.run(arguments);
        assert!(run.status == 2 && run.err.starts_with("error"), "{arguments}: {}", run.err);
    }
    assert_eq!(fs::read_dir(&shell.0).unwrap().count(), 1);
}

#[test]
fn strict_exits_3_only_when_a_limit_is_broken() {
    assert_eq!(Shell::grid18().run("solve grid.yaml --strict").status, 3);
    Shell::edited("soil_ohm_m: 100", "limits: {vuf_percent: 2}").ok("solve grid.yaml --strict");
}

#[test]
fn check_lists_assumptions_or_every_fault() {
    assert_has(
        &Shell::edited("soil_ohm_m: 100", "").ok("check grid.yaml"),
        "soil_ohm_m is not given, and taken as 100",
    );
    let run = Shell::edited("type: single-380, length_km: 4", "type: single-380, length_km: -4")
        .run("check grid.yaml --format json");
    let json: Value = serde_json::from_str(&run.out).unwrap();
    assert_eq!(
        (run.status, json["faults"].as_array().unwrap().len(), &json["faults"][0]["element"]),
        (2, 4, &"line L5-10".into())
    );
}

#[test]
fn a_converted_case_solves_alike() {
    let shell = Shell::grid18();
    shell.ok("convert grid.yaml a.json");
    shell.ok("convert a.json b.yaml --q-limits");
    assert_has(&shell.read("b.yaml"), "q_limits: true");
    assert_eq!(shell.json("solve b.yaml")["buses"], shell.json("solve grid.yaml")["buses"]);
}

#[test]
fn every_listed_example_passes_its_check() {
    let shell = Shell::with("");
    for name in shell.ok("example").lines().map(|line| line.split(' ').next().unwrap()) {
        shell.ok(&format!("example {name} -o {name}.yaml"));
        assert_has(&shell.ok(&format!("check {name}.yaml")), "No faults.");
    }
}

#[test]
fn a_line_type_alone_is_a_calculator() {
    let shell = Shell::grid18();
    assert_has(&shell.ok("line 380kv-flat"), "0.0216+j0.2695");
    assert_eq!(
        shell.json("line grid.yaml single-380")["z_ohm_per_km"],
        shell.json("line grid.yaml L4-7")["z_ohm_per_km"]
    );
    assert_has(&shell.ok("line grid.yaml L4-7 --format csv"), "tower,75,");
}

#[test]
fn the_schema_and_the_completions_know_the_format_and_the_flags() {
    let shell = Shell::with("");
    let schema: Value = serde_json::from_str(&shell.ok("schema")).unwrap();
    assert_eq!(
        (&schema["required"][0], &schema["$defs"]["Line"]["additionalProperties"]),
        (&"trifase".into(), &false.into())
    );
    assert_has(&shell.ok("completions bash"), "--tolerance-kva");
}

#[test]
fn a_workbook_has_a_sheet_for_each_table_and_no_formula() {
    use calamine::{Data, Reader};
    let shell = Shell::edited("id: G2", "id: '=1+1'");
    shell.ok("solve grid.yaml -o out.xlsx");
    let mut workbook: calamine::Xlsx<_> = calamine::open_workbook(shell.0.path().join("out.xlsx")).unwrap();
    assert_eq!(workbook.sheet_names()[..3], ["summary", "bus", "generator"]);
    let machines = workbook.worksheet_range("generator").unwrap();
    let column = machines.rows().next().unwrap().iter().position(|heading| heading == "i2_percent").unwrap();
    assert_eq!(
        (&machines[(2, 0)], &machines[(2, column)]),
        (
            &Data::String("=1+1".into()),
            &Data::Float(number(&shell.json("solve grid.yaml")["generators"][1]["i2_percent"]))
        )
    );
    assert!(workbook.worksheet_formula("generator").unwrap().is_empty());
}
