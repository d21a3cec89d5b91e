//! `trifase fault`, as a user meets it.

use super::*;
use crate::command::Shell;

#[test]
fn json_has_the_keys_of_the_contract() {
    let shell = Shell::with(&spans_text(&[]));
    let json = shell.json("fault grid.yaml --line L --at-km 12.1 --kind bcg --r-ohm 2");
    let paths = "fault/ik_ka fault/nodes/b/i_a fault/nodes/c/angle_deg buses/0/nodes/e/v_kv branches/0/ends/0/residual_a
        sources/0/nodes/a/i_a stations/1/v_v towers/30/earthing/v_v towers/80/conductors/4/i_a";
    paths.split_whitespace().for_each(|path| _ = number(json.pointer(&format!("/{path}")).unwrap()));
    assert!(json["generators"].is_array() && json["fault"]["tower"] == 30 && json["complies"] == true);
    let rows = &shell.json("fault grid.yaml --every-bus --iec60909")["rows"];
    assert!(rows[1]["bus"] == "east" && number(&rows[1]["ip_ka"]) > number(&rows[1]["ik_ka"]));
}

#[test]
fn a_sweep_is_judged_and_drawn() {
    let shell = Shell::with(&spans_text(&[("id: L,", "id: <L>,")]));
    let run = shell.run("fault grid.yaml --line <L> --every-tower --duration-s 0.1 --strict --charts out");
    assert_eq!(run.status, 3);
    assert_has(&run.out, "V against 1310 V at line <L> in a fault on tower");
    assert_has(&run.err, "has no i2t_ka2s");
    ["rise", "wires"]
        .into_iter()
        .for_each(|name| assert_has(&shell.read(&format!("out/fault-{name}.svg")), "Line &lt;L&gt;"));
    assert_has(&shell.ok("fault grid.yaml --line <L> --tower 3 --format csv"), "\ntower_leaving,");
}

#[test]
fn what_cannot_be_is_refused_with_its_reason() {
    let shell = Shell::with(
        &std::fs::read_to_string(path("ring/case.yaml"))
            .unwrap()
            .replace("[abc, cba]", "[abc, cba], circuits: [open, in-service]"),
    );
    for (flags, reason) in [
        ("", "name one place for the fault"),
        (" --bus north --tower 3", "name one place for the fault"),
        (" --bus nort", "there is no bus nort; did you mean north?"),
        (" --bus north --kind a", "is no kind of fault"),
        (" --bus north --kind an", "bus north: it has no neutral"),
        (" --bus north --r-ohm -1", "from 0 to 1e9 ohms"),
        (" --bus north --circuit 1", "--circuit has no meaning"),
        (" --bus north --charts out", "--charts has no meaning"),
        (" --bus north --line-celsius 90", "--line-celsius has no meaning"),
        (" --line NE --tower 151", "line NE: it has no tower 151"),
        (" --line NE --at-km 61", "it is 60 km long"),
        (" --line NE --tower 5 --circuit 1", "circuit 1 is switched off"),
        (" --line NE --tower 5 --circuit 3", "it has no circuit 3"),
        (" --line NE --every-tower --iec60909", "--iec60909 has no meaning on a line"),
        (" --every-bus --iec60909 --q-limits", "--q-limits has no meaning by IEC 60909"),
    ] {
        assert_has(&shell.refused(&format!("fault grid.yaml{flags}")), reason);
    }
    assert_has(&shell.ok("fault grid.yaml --line NE --tower 5"), "the fault is on circuit 2");
}

#[test]
fn an_imported_grid_has_faults_by_its_sequence_data_or_by_stated_assumptions() {
    let shell = Shell::samples();
    for method in ["", " --iec60909"] {
        let [plain, with_seq] = ["", " --seq grid.seq"]
            .map(|seq| shell.json(&format!("fault grid.raw --every-bus{method}{seq}")));
        assert_has(&plain["assumptions"].to_string(), "no zero-sequence data");
        assert_ne!(plain["rows"], with_seq["rows"]);
        let buses = shell.json("solve grid.raw --seq grid.seq")["buses"].as_array().unwrap().len();
        assert_eq!(with_seq["rows"].as_array().unwrap().len(), buses);
    }
    assert_has(&shell.ok("fault grid.m --every-bus --kind abc"), "xd_subtransient_pu is not given");
}
