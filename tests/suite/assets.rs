//! Asset tables, laid over an imported grid.

use std::fmt::Write;

use trifase::{CaseFile, Results, case::Neutral};

use crate::{command::Shell, psse::*, support::*};

/// The 18-section grid as an operator holds it: a balanced RAW file, a table, and its own towers.
fn operators_files() -> Shell {
    let (grid, shell) = (example("grid18"), Shell::with(""));
    let mut parts: Vec<(usize, String)> = Vec::new();
    let mut table = String::from(
        "id,tower,length_km,shares_towers_with,mva,r2_pu,x2_pu,x0_pu,neutral_r_ohm,vector_group\n",
    );
    for (bus, number) in grid.buses.iter().zip(1..) {
        parts.push((
            BUS,
            format!("{number},'',{},{}", bus.kv.unwrap(), [3, 2, 2].get(number - 1).unwrap_or(&1)),
        ));
    }
    for load in &grid.loads {
        parts.push((
            LOAD,
            format!(
                "{},'1',1,,,{},{}",
                load.bus,
                load.p_mw.total(),
                load.q_mvar.as_ref().unwrap().total() - load.capacitor_mvar.unwrap_or(0.0)
            ),
        ));
    }
    for (machine, unit) in grid.generators.iter().zip(&grid.transformers) {
        parts.push((GENERATOR, format!("{},'1',{},0,,,1.03", machine.bus, machine.p_mw.unwrap_or(0.0))));
        parts.push((
            TRANSFORMER,
            format!(
                "{},{},0,'1',2,3,1,0,0,2,'',1\n{},0.13,{}\n390,,-30\n20",
                unit.hv,
                unit.lv,
                1e3 * unit.copper_loss_kw.unwrap(),
                unit.mva
            ),
        ));
        _ = writeln!(
            table,
            "G{}-1,,,,{},0.02,{},{},1000,",
            machine.bus,
            machine.mva.unwrap(),
            machine.x2_pu.unwrap(),
            machine.x0_pu.unwrap()
        );
        _ = writeln!(table, "T{}-{}-1,,,,,,,,,YNd11", unit.hv, unit.lv);
    }
    for line in &grid.lines {
        let (from, to, km, tower) = (
            line.from.get(0).unwrap(),
            line.to.get(0).unwrap(),
            line.total_km(),
            line.line_type.as_ref().unwrap(),
        );
        let record = |from, to, circuit: u32| {
            (
                LINE,
                format!(
                    "{from},{to},'{circuit}',{},{},{}",
                    km * 0.019 / 1444.0,
                    km * 0.28 / 1444.0,
                    km * 4.2e-6 * 1444.0
                ),
            )
        };
        let double = &**tower == "double-380";
        parts.extend([record(from, to, 1)].into_iter().chain(double.then(|| record(to, from, 2))));
        _ = writeln!(table, "L{from}-{to}-1,{tower},{km},{},,,,,,", if double { "L8-7-2" } else { "" });
    }
    shell.write(
        "grid.raw",
        &raw(&parts.iter().map(|(section, text)| (*section, text.as_str())).collect::<Vec<_>>()),
    );
    shell.write("assets.csv", &table);
    shell.write("towers.yaml", trifase::example("grid18").unwrap().text.split("buses:").next().unwrap());
    shell
}

fn overlaid(shell: &Shell, table: &str) -> Results {
    let path = |name: &str| shell.0.path().join(name);
    let file = CaseFile::read(path("grid.raw"))
        .and_then(|file| file.with_assets(path("towers.yaml"))?.with_assets(path(table)));
    file.and_then(|file| file.solve()).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn raw_plus_asset_tables_gives_the_result_of_the_yaml() {
    let (found, expected) = (overlaid(&operators_files(), "assets.csv"), solve(&example("grid18")));
    assert!(distance(&found, &expected) < 1e-8, "{}", distance(&found, &expected));
    assert_near(found.generators[2].i2_percent, expected.generators[2].i2_percent, 1e-6);
    assert_eq!(found.warnings, [""; 0]);
}

#[test]
fn a_table_reads_alike_as_a_spreadsheet_saves_it() {
    let shell = operators_files();
    let (clean, expected) = (shell.read("assets.csv"), overlaid(&shell, "assets.csv"));
    let continental =
        clean.replace(',', ";").replace('.', ",").replace("length_km", "Length (km)").replace('\n', ";\r\n");
    for text in [
        format!("\u{feff}Line data;;\r\n;;\r\n{continental}"),
        clean.replace(',', "\t"),
        clean.replace(',', " , ").replace('\n', "\n\n"),
    ] {
        shell.write("saved.csv", &text);
        assert_eq!(distance(&overlaid(&shell, "saved.csv"), &expected), 0.0);
    }
}

#[test]
fn the_prefilled_table_holds_what_the_grid_knows_and_is_never_overwritten() {
    let shell = Shell::grid18();
    for name in ["table.csv", "table.xlsx"] {
        shell.ok(&format!("assets grid.yaml -o {name}"));
        assert_has(&shell.refused(&format!("assets grid.yaml -o {name}")), "exists");
        let mut bare = CaseFile::read(shell.0.path().join("grid.yaml")).unwrap();
        bare.case.lines.iter_mut().for_each(|line| line.length_km = Some(1.0));
        bare.case
            .generators
            .iter_mut()
            .for_each(|machine| (machine.x2_pu, machine.neutral) = (None, Some(Neutral::Isolated)));
        assert!(bare.with_assets(shell.0.path().join(name)).unwrap().case == example("grid18"), "{name}");
    }
    let shell = operators_files();
    shell.ok("assets grid.raw -o blank.xlsx");
    assert_eq!(
        shell.json("solve grid.raw --assets blank.xlsx")["buses"],
        shell.json("solve grid.raw")["buses"]
    );
}

#[test]
fn a_tower_alone_lends_its_asymmetry_and_a_wrong_length_is_warned_of() {
    let shell = operators_files();
    shell.write(
        "some.csv",
        "id,tower,length_km,phasing,transpose_at,motor_share\nL4-7-1,380kv-flat,,cba,,\nD8-1,,,,,60 %",
    );
    let results = overlaid(&shell, "some.csv");
    assert!(
        results.worst_bus().unwrap().vuf_percent > Some(0.05)
            && results.assumptions.concat().contains("motor_xi")
    );
    shell.write("some.csv", "id,tower,length_km,transpose_at\nL4-7-1,380kv-flat,45,full");
    assert_has(
        &overlaid(&shell, "some.csv").warnings.concat(),
        "far from the file's: check the tower and the length (L4-7-1: 0.86+j12.13 Ω against 0.57+j8.40 Ω",
    );
}

#[test]
fn a_row_that_cannot_be_used_is_an_error_with_its_line() {
    let shell = operators_files();
    for (table, message) in [
        (
            "id,tower\n\nL4-7-1,380kv-flat\nL4-8-1,380kv-flat",
            "bad.csv:4: L4-8-1: this row matches no element of the grid",
        ),
        ("id,towr\nL4-7-1,x", "bad.csv:1: unknown column `towr`; did you mean `tower`?"),
        ("id,tower,length_km\nL4-7-1,380kv-flat,-3", "bad.csv:2: line L4-7-1: length_km must be between"),
        ("id,tower\nL4-7-1,380kv-flta", "bad.csv:2: branch L4-7-1: there is no line type 380kv-flta"),
        ("id,tower,length_km\nL4-7-1,380kv-flat,30,5", "bad.csv:2: `5` stands in a column with no heading"),
        ("id,length_km\nL4-7-1,30", "a length_km needs a tower"),
        ("id,mva\nL4-7-1,30", "mva has no meaning for a line"),
        ("id,mva\nG1-1,30\nG1-1,40", "bad.csv:3: G1-1: row 2 is of the same element"),
        ("id;mva;x2_pu\nG1-1;1.100;0,2", "`1.100` is ambiguous"),
        (
            "id,tower,length_km,shares_towers_with\nL7-8-1,380kv-double,100,L8-7-2\nL8-7-2,,90,",
            "the two rows disagree",
        ),
    ] {
        shell.write("bad.csv", table);
        assert_has(&shell.refused("solve grid.raw --assets bad.csv"), message);
    }
}

#[test]
fn a_tower_on_a_line_of_sequence_data_is_compared_with_its_impedance() {
    let shell = Shell::with(
        "trifase: 1\nbuses: [{id: a, kv: 220}, {id: b, kv: 220}]\nsources: [{id: S, bus: a, sk_mva: 9000}]
line_types: {whole: {kind: sequence, r1_ohm_per_km: 3, x1_ohm_per_km: 20}}
lines: [{id: L, from: a, to: b, type: whole, length_km: 1}]\nloads: [{id: D, bus: b, p_mw: 100}]",
    );
    for (length_km, is_warned_of) in [("", true), ("48", false)] {
        shell.write("towers.csv", &format!("id,tower,length_km\nL,220kv-single,{length_km}\n"));
        let warnings = shell.json("solve grid.yaml --assets towers.csv")["warnings"].to_string();
        assert_eq!(warnings.contains("against 3.00+j20.00 Ω"), is_warned_of, "{warnings}");
    }
}
