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

#[test]
fn other_results_are_compared_through_a_map_of_names() {
    let (shell, ours) = (Shell::grid18(), solve(&example("grid18")));
    let (bus, line, machine) = (ours.bus("15").unwrap(), branch(&ours, "L4-7"), &ours.generators[1]);
    let sheets = [
        (
            "buses",
            format!(
                "Name,U p.u.,Unbalance %\nFar,{},{}",
                bus.v1_pu.unwrap() + 0.002,
                bus.vuf_percent.unwrap() + 0.1
            ),
        ),
        (
            "lines",
            format!(
                "Line,P from (MW),Q to (Mvar),Losses (kW)\nFirst,{},{},{}",
                line.ends[0].p_mw + 1.0,
                line.ends[1].q_mvar + 2.0,
                1e3 * line.losses_mw + 3.0
            ),
        ),
        ("machines", format!("Machine,I2 (%)\nG2,{}\nG9,1", machine.i2_percent + 0.5)),
    ];
    std::fs::write(
        shell.path("theirs.xlsx"),
        crate::samples::workbook(&sheets.each_ref().map(|(name, text)| (*name, &**text))),
    )
    .unwrap();
    for map in ["theirs,ours\nFar,15\nFirst,L4-7", "15;Far\nL4-7;First"] {
        shell.write("map.csv", map);
        let found = shell.json("compare grid.yaml theirs.xlsx --names map.csv");
        let expected =
            [("vuf_percent", 0.1), ("q_mvar", 2.0), ("p_mw", 1.0), ("losses_mw", 0.003), ("i2_percent", 0.5)];
        for (k, (quantity, excess)) in expected.into_iter().enumerate() {
            assert_eq!(found["deviations"][k]["quantity"], quantity);
            assert_near(number(&found["deviations"][k]["difference"]), -excess, 1e-6);
        }
        assert_eq!(found["only_in_table"], serde_json::json!(["G9"]));
    }
    let status = |pu: &str| {
        shell.run(&format!("compare grid.yaml theirs.xlsx --names map.csv --tolerance-pu {pu}")).status
    };
    assert_eq!([status("0.0021"), status("0.0019")], [0, 3]);
    shell.write("map.csv", "theirs,ours\nFar,15\nFirst,L4-77");
    assert_has(
        &shell.refused("compare grid.yaml theirs.xlsx --names map.csv"),
        "map.csv:3: the case has no element `L4-77`",
    );
    assert_has(&shell.refused("compare grid.yaml"), "holds no solved voltages");
}

#[test]
fn unbalance_is_derived_from_line_voltages() {
    let (shell, ours) = (Shell::grid18(), solve(&example("grid18")));
    let between = ours.bus("15").unwrap().phase_to_phase.iter().map(|(_, v)| v.v_pu.unwrap().to_string());
    shell.write(
        "theirs.csv",
        &format!("bus,vab pu,vbc pu,vca pu\n15,{}", between.collect::<Vec<_>>().join(",")),
    );
    assert_near(
        number(&shell.json("compare grid.yaml theirs.csv")["deviations"][0]["difference"]),
        0.0,
        1e-6,
    );
}

#[test]
fn a_raw_file_is_compared_with_its_stored_voltages() {
    let shell = Shell::grid18();
    shell.ok("convert grid.yaml solved.raw");
    assert_eq!(shell.json("compare solved.raw --tolerance-pu 1e-6")["matched_buses"], 18);
    assert_eq!(shell.run("compare solved.raw --tolerance-pu 1e-6 --untransposed").status, 3);
}
