//! `compare`, with the reference solution written as other tools export theirs.

use serde_json::Value;

use crate::{command::Shell, support::*};

/// A table with a line for each bus, from its id, its kV and its reference solution.
fn table(head: &str, line: impl Fn(&str, f64, &Value) -> String) -> String {
    let reference = reference("grid18/expected.json");
    let buses = reference["base"]["buses"].as_array().unwrap().iter().enumerate();
    buses.fold(format!("{head}\n"), |text, (k, bus)| {
        text + &line(bus["id"].as_str().unwrap(), if k < 3 { 20.0 } else { 380.0 }, bus) + "\n"
    })
}

fn phase(bus: &Value, name: &str) -> (f64, f64) {
    (number(&bus["nodes"][name]["v_pu"]), number(&bus["nodes"][name]["angle_deg"]))
}

#[test]
fn every_usual_export_agrees_with_the_solution_that_it_holds() {
    let shell = Shell::grid18();
    let sequence =
        |id: &str, _, bus: &Value| format!("{id},{},{}", bus["v1_pu"], number(&bus["v1_angle_deg"]) + 170.0);
    let by_phase = |id: &str, kv: f64, bus: &Value| {
        let cells = ["a", "b", "c"]
            .map(|name| format!("{};{}", phase(bus, name).0 * kv / SQRT_3, phase(bus, name).1));
        format!("{id};{kv};{}", cells.join(";")).replace('.', ",")
    };
    let long = |id: &str, kv: f64, bus: &Value| {
        [1, 2, 3]
            .map(|k| (k, phase(bus, ["a", "b", "c"][k - 1])))
            .map(|(k, (v, angle))| format!("{id},{k},{},{angle}", 1e3 * v * kv / SQRT_3))
            .join("\n")
    };
    for (text, flags, voltages, offset) in [
        (table("bus,vm_pu,va_deg", sequence), "", 18, Some(-170.0)),
        (
            table("Knoten,Betrag,Winkel", sequence),
            " --column bus=Knoten --column v1=betrag --column angle_1=3",
            18,
            Some(-170.0),
        ),
        (
            table(
                "Load flow, study case 1\n\nName;Nom. voltage;U, Magnitude A;U, Angle A;U, Magnitude B;U, Angle B;U, Magnitude C;U, Angle C\n;kV;kV;deg;kV;deg;kV;deg",
                by_phase,
            ),
            "",
            54,
            Some(0.0),
        ),
        (table("Bus;BasekV;V1;Angle1;V2;Angle2;V3;Angle3", by_phase), "", 54, Some(0.0)),
        (table("bus,node,v_volts,angle_deg", long), "", 54, Some(0.0)),
        (
            table("Bus\tV1 (kV)\tV2 (kV)", |id, kv, bus| {
                format!("{id}\t{}\t{}", kv * number(&bus["v1_pu"]), kv * number(&bus["v2_pu"]))
            }),
            "",
            36,
            None,
        ),
    ] {
        shell.write("theirs.csv", &text);
        let found = shell.json(&format!("compare grid.yaml theirs.csv{flags}"));
        assert!(
            number(&found["max_difference_pu"]) < 1e-8
                && found["differences"].as_array().unwrap().len() == voltages,
            "{text}\n{found}"
        );
        assert_eq!(found["angle_offset_deg"].as_f64().map(|offset| offset.round() + 0.0), offset);
        assert!(found["max_difference_deg"].as_f64().is_none_or(|deg| deg < 1e-6));
    }
    for ours in ["ours.csv", "ours.xlsx"] {
        shell.ok(&format!("solve grid.yaml -o {ours}"));
        assert!(number(&shell.json(&format!("compare grid.yaml {ours}"))["max_difference_pu"]) < 1e-12);
    }
}

#[test]
fn the_worst_bus_and_the_unmatched_ones_are_named() {
    let shell = Shell::grid18();
    let line = |id: &str, _, bus: &Value| {
        format!("{},{}", id.replace("17", "X"), number(&bus["v1_pu"]) + if id == "12" { 0.004 } else { 0.0 })
    };
    shell.write("theirs.csv", &table("bus,v_pu", line));
    let found = shell.json("compare grid.yaml theirs.csv");
    assert_near(number(&found["differences"][0]["difference_pu"]), -0.004, 1e-8);
    assert!(found["differences"][0]["bus"] == "12" && number(&found["median_difference_pu"]) < 1e-8);
    let text = shell.ok("compare grid.yaml theirs.csv");
    assert_has(&text, "only in the table: X");
    assert_has(&text, "only in the case: 17");

    for (text, message) in [
        ("a,b\n1,2", "no row of headings"),
        ("bus,v_pu\n1,1\n2,high", "theirs.csv:3: v_pu: `high` is not a number"),
        ("bus,v\nQ,1", "no bus of the table"),
        ("bus,v\n4,7", "cannot be told"),
    ] {
        shell.write("theirs.csv", text);
        assert_has(&shell.refused("compare grid.yaml theirs.csv"), message);
    }
}
