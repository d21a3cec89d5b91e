//! Tables as spreadsheets and pandas save them. Each gives the clean table's result, or a message with the cause.

use std::fs;

use trifase::{Case, CaseFile};

use crate::{
    command::Shell,
    samples::{self, GARCES, fault},
    saved::{assert_alike, assert_refused, clean, read},
    support::*,
};

fn book(table: &str) -> Vec<u8> {
    samples::workbook(&[("data", table)])
}

/// The table gives the case of the plain one. It does so as CSV too, unless it has formats or merged cells.
#[track_caller]
fn alike(name: &str, table: &str, plain: &str) {
    let expected = read(&format!("{name}.csv"), plain).unwrap();
    let found = read(&format!("{name}.xlsx"), book(table)).unwrap_or_else(|error| panic!("{error}\n{table}"));
    assert!(found == expected, "{table}");
    if !table.contains(['|', '^', '<']) {
        assert_alike(&format!("{name}.csv"), table, &expected);
    }
}

#[track_caller]
fn refused(name: &str, table: &str, message: &str) {
    assert_refused(&format!("{name}.xlsx"), book(table), message);
    if !table.contains('|') {
        assert_refused(&format!("{name}.csv"), table, message);
    }
}

#[test]
fn the_workbooks_that_were_misread_give_their_values() {
    let file = |name: &str| CaseFile::read(fault(name)).unwrap();
    let percent = file("line.raw").with_assets(fault("percent.xlsx")).unwrap();
    assert_eq!(percent.case.generators[0].i2_continuous_percent, Some(8.0));

    // With the tower typed in both rows. It is 1.229 % with the first alone.
    let merged = file("two-lines.raw").with_assets(fault("merged.xlsx")).unwrap();
    assert_near(merged.solve().unwrap().bus("3").unwrap().vuf_percent.unwrap(), 2.456, 5e-4);

    let case = file("line.raw").with_profiles(fault("duration.xlsx")).unwrap().case;
    assert_eq!((case.profiles[0].len(), case.series.step_minutes, case.series.start), (4, Some(720.0), None));
}

#[test]
fn a_percentage_is_read_in_the_measure_of_its_column() {
    let head = "id,i2_continuous_percent,x2_pu,motor_share,transpose_at,tower,length_km";
    let table = |[limit, x2, share, at]: [&str; 4]| {
        format!("{head}\nG1-1,{limit},{x2}\nD2-1,,,{share}\nL2-3-1,,,,{at},380kv-flat,25")
    };
    for cells in [
        ["7 %", "18.5%", "35 %", "57 %"],
        ["0.07|0%", "0.185|0.0%", "0.35|#0.00 %;[Red]-0%", "0.57|0%"],
        ["7|0\\%", "18.5|0.0\" %\"", "0.35|0.00_%", "0.57|0.00"],
    ] {
        alike("assets", &table(cells), &table(["7", "0.185", "0.35", "0.57"]));
    }
    alike("assets", &table(["7", "1", "0", "30 % 60%"]), &table(["7", "1", "0", "0.3 0.6"]));
    alike("year", &samples::text("year.csv").replace("1.125", "1.125|0.0%"), &samples::text("year.csv"));
    refused("assets", "id,mva\nG1-1,80 %", "2: mva: `80%` is a percentage, and it must be in MVA");
    refused("assets", "id,mva\nG1-1,0.8|0%", "2: mva: `80%` is a percentage");
    refused("assets", "id,i2_trip_percent\nG1-1,\"1,250 %\"", "is ambiguous");
}

#[test]
fn a_merged_value_stands_for_each_cell_that_it_covers() {
    let plain = "id,tower,x2_pu,x0_pu\nL1-2-1,380kv-flat\nL2-3-1,380kv-flat\nG1-1,,0.2,0.2";
    for table in [
        "id,tower,x2_pu,x0_pu\nL1-2-1,380kv-flat\nL2-3-1,^\nG1-1,,0.2,<",
        // A title, and headings of two rows.
        "Our grid,<,<,<\nid,tower,Machines,<\n^,^,x2_pu,x0_pu\nL1-2-1,380kv-flat\nL2-3-1,^\nG1-1,,0.2,0.2",
        "id,tower,x2_pu,x0_pu\n^,^,pu,<\nL1-2-1,380kv-flat\nL2-3-1,^\nG1-1,,0.2,0.2",
        // A wide column, and a high row.
        "id,<,tower,x2_pu,x0_pu\nL1-2-1,<,380kv-flat\n^,,^\nL2-3-1,<,^\nG1-1,<,,0.2,0.2",
    ] {
        alike("assets", table, plain);
    }
    alike(
        "year",
        "Time series,<,<\nstep,homes,wind\n1,0.5,<\n2,1,0.2\n3,^,0.3",
        "step,homes,wind\n1,0.5,0.5\n2,1,0.2\n3,1,0.3",
    );

    // A spreadsheet may keep a value under a merged cell, where nobody sees it.
    let hidden = samples::repacked(&book("id,x2_pu,x0_pu\nG1-1,0.2,0.9"), |_, part| {
        let merge = "</sheetData><mergeCells><mergeCell ref=\"B2:C2\"/></mergeCells>";
        *part = str::from_utf8(part).unwrap().replace("</sheetData>", merge).into();
    });
    assert_eq!(read("assets.xlsx", hidden).unwrap().generators[0].x0_pu, Some(0.2));
}

/// The sample's profiles, with these cells for its clock.
fn timed(head: &str, times: [&str; 4]) -> String {
    let text = samples::text("year.csv");
    let rows = text.lines().zip([head].into_iter().chain(times));
    rows.map(|(row, time)| format!("{time},{}\n", row.split_once(',').unwrap().1)).collect()
}

#[test]
fn elapsed_time_may_pass_a_day() {
    for (head, times) in [
        ("time", ["0|[h]:mm", "0.5|[h]:mm", "1|[h]:mm", "1.5|[h]:mm"]),
        ("time", ["59|h:mm", "59.5|h:mm", "60|h:mm", "60.5|h:mm"]),
        ("minutes", ["4000|[m]", "4000.5|[m]", "4001|[m]", "4001.5|[m]"]),
        ("time", ["0 days 00:00:00", "0 days 12:00:00", "1 days", "\"1 day, 12:00:00\""]),
        ("time (h)", ["0", "12", "24", "36"]),
        ("time_s", ["0", "43200", "86400", "129600"]),
        ("Time [d]", ["0", "0.5", "1", "1.5"]),
    ] {
        alike("year", &timed(head, times), &timed("hour", ["0", "12", "24", "36"]));
    }
    let typed = read("year.csv", timed("time", ["12:00", "24:00", "36:00:00", "48:00"])).unwrap();
    assert_eq!(typed.series.step_minutes, Some(720.0));
}

#[test]
fn a_serial_time_is_read_where_it_can_be_nothing_else() {
    let plain = samples::text("year.csv");
    alike("year", &timed("time", ["46194.97917", "46194.98958", "46195", "46195.01042"]), &plain);
    alike(
        "year",
        &timed("date,time", ["46194,0.97917", "46194,0.98958", "46195,0", "46195,0.01042"]),
        &plain,
    );
    let days = ["46194", "46195", "46196", "46197"];
    alike(
        "year",
        &timed("date", days),
        &timed("date", ["2026-06-21", "2026-06-22", "2026-06-23", "2026-06-24"]),
    );
    for times in [days, ["0", "0.25", "0.5", "0.75"]] {
        refused("year", &timed("time", times), "could count seconds, minutes, hours or days: give the unit");
    }
    let from_1904 = samples::repacked(&book(&timed("date", days)), |_, part| {
        *part = str::from_utf8(part).unwrap().replace("<workbookPr ", "<workbookPr date1904=\"1\" ").into();
    });
    assert_eq!(read("year.xlsx", from_1904).unwrap().series.start.unwrap(), "2030-06-22 00:00:00");
}

/// The table as pandas writes it, with its index under this heading.
fn indexed(heading: &str, table: &str) -> String {
    let numbers = [heading.to_owned()].into_iter().chain((0..).map(|number: u32| number.to_string()));
    numbers.zip(table.lines()).map(|(number, row)| format!("{number},{row}\n")).collect()
}

#[test]
fn the_index_of_pandas_is_passed_over_or_is_the_clock() {
    for name in ["assets", "year"] {
        let plain = samples::text(&format!("{name}.csv"));
        for table in
            [indexed("", &plain), indexed("index", &plain), indexed("", &indexed("Unnamed: 0", &plain))]
        {
            alike(name, &table, &plain);
        }
    }
    let plain = samples::text("year.csv");
    alike("year", &plain.replace("time", ""), &plain);
    alike("year", &timed("", ["0", "1", "2", "3"]), &timed("step", ["1", "2", "3", "4"]));
    refused("year", &timed("", ["0", "0.5", "1", "1.5"]), "give the unit");
    refused("assets", ",id,mva\n0.5,G1-1,80", "`0.5` stands in a column with no heading");
    refused("assets", "id,mva,Unnamed: 2\nG1-1,80,5", "unknown column `Unnamed: 2`");
}

#[test]
fn a_row_of_units_is_followed_or_refused() {
    let plain = "id,mva,x2_pu,neutral_r_ohm,i2_trip_percent\nG1-1,900,0.185,40,12";
    for table in [
        "id,mva,x2_pu,neutral_r_ohm,i2_trip_percent\n-,MVA,p.u.,Ω,%\nG1-1,900,0.185,40,12",
        "id,mva,x2_pu,neutral_r,i2_trip\n,[MVA],(%),Ohm,percent\nG1-1,900,18.5,40,12",
    ] {
        alike("assets", table, plain);
        alike("assets", &indexed("", table), plain);
    }
    let plain = "hour,homes,wind\n1,0.61,0.9\n2,0.5,1";
    for table in [
        "time,homes,wind\nh,%,pu\n1,61,0.9\n2,50,1",
        "hour,homes (%),wind [p.u.]\n1,61,0.9\n2,50,1",
        "time,homes,wind\nhh:mm,-,-\n1:00,0.61,0.9\n2:00,0.5,1",
    ] {
        assert_alike("year.csv", table, &read("year.csv", plain).unwrap());
    }
    let metres = "id,tower,length_km\n,,m\nL2-3-1,380kv-flat,2500";
    refused("assets", metres, "3: length_km: its unit is given as `m`, and it must be in km");
    refused(
        "year",
        "step,homes,wind\n,kW,kW\n1,4,5",
        "homes: its unit is given as `kW`, and it must be a fraction",
    );
    refused("year", "hour,homes,wind\nmin,,\n15,1,1", "hour: its unit is given as `min`");
}

#[test]
fn the_sheets_of_garces_are_read_as_the_other_tables_are() {
    let edited = |edit: &dyn Fn(&str) -> String| {
        let sheets = GARCES.map(|(name, table)| (name, edit(table)));
        samples::workbook(&sheets.each_ref().map(|(name, table)| (*name, table.as_str())))
    };
    let expected = read("feeder.xlsx", samples::garces()).unwrap();
    assert_alike("feeder.xlsx", edited(&|table| indexed("", table)), &expected);
    for (from, to) in [
        ("0.8", "0.8|0%"),
        ("1,4\n1,8", "1|0%,4|0%\n^,8"),
        ("kV,MW\n0.4,0.5", "kV,<,MW\n0.4,<,0.5"),
        ("code\n1,2", "code\n-,-,m,-\n1,2"),
        ("two\n", "two\nkW,kW\n"),
    ] {
        assert_alike("feeder.xlsx", edited(&|table| table.replace(from, to)), &expected);
    }
    let kilometres = edited(&|table| table.replace("code\n1,2", "code\n,,km\n1,2"));
    assert_refused("feeder.xlsx", kilometres, "column 3: its unit is given as `km`, and it must be in m");
}

#[test]
fn compared_voltages_are_read_as_the_other_tables_are() {
    let shell = Shell::samples();
    let compared = |table: &str| {
        fs::write(shell.path("theirs.xlsx"), book(table)).unwrap();
        let found = shell.json("compare grid.raw theirs.xlsx");
        let rows = found["differences"].as_array().unwrap().iter();
        rows.map(|row| format!("{} {:.9}", row["bus"], number(&row["difference_pu"]))).collect::<Vec<_>>()
    };
    let by_phase = "bus,phase,v_pu\n1,1,1.02\n1,2,1.01\n2,1,0.99\n2,2,0.98";
    let expected = compared(by_phase);
    assert_eq!(expected.len(), 4);
    for table in [
        "bus,phase,v_pu\n1,1,1.02|0%\n^,2,1.01|0%\n2,1,99 %\n^,2,0.98",
        "bus,va,vb\n1,1.02|0%,1.01|0%\n2,0.99|0%,0.98|0%",
        "bus,va (%),vb (%)\n1,1.02|0%,101\n2,99 %,98",
        "Case 1,<,<,<,<\nBus,Phase A,<,Phase B,<\n^,Angle,Magnitude,Angle,Magnitude\n1,0,1.02,-120,1.01\n2,0,0.99,-120,0.98",
        &indexed("", by_phase),
        &indexed("", "bus,va,vb\n,pu,pu\n1,1.02,1.01\n2,0.99,0.98"),
        ",va,vb\n1,1.02,1.01\n2,0.99,0.98",
    ] {
        assert_eq!(compared(table), expected, "{table}");
    }
    shell.write("plain.csv", by_phase);
    shell.write("floats.csv", "bus,phase,v_pu\n1.0,1.0,1.02\n1.0,2.0,1.01\n2.0,1.0,0.99\n2.0,2.0,0.98");
    assert_eq!(shell.json("compare grid.raw floats.csv"), shell.json("compare grid.raw plain.csv"));
    for (table, message) in [
        (",vm_pu\n0,1.02\n1,0.99", "column 1 counts from 0, and if it holds them, give --column bus=1"),
        ("bus,v_kv\n1,102 %", "`102%` is a percentage, and it must be in kV"),
        ("bus,v_pu\n1.000,1.02", "no bus of the table is in the case"),
    ] {
        shell.write("theirs.csv", table);
        assert_has(&shell.refused("compare grid.raw theirs.csv"), message);
    }
}

#[test]
fn an_id_that_became_a_number_finds_its_element() {
    let shell = Shell::with("");
    let mut file = CaseFile::read(samples::path("grid.raw")).unwrap();
    (file.case.branches[0].id, file.case.branches[1].id, file.case.loads[0].id) =
        ("1".into(), "2".into(), "007".into());
    let laid = |file: &CaseFile, assets: &str, profiles: &str| {
        shell.write("a.csv", assets);
        shell.write("p.csv", profiles);
        file.clone()
            .with_assets(shell.path("a.csv"))?
            .with_profiles(shell.path("p.csv"))
            .map(|file| file.case)
    };
    let table = |[one, two, load]: [&str; 3]| {
        format!(
            "id,tower,length_km,shares_towers_with,motor_share\n{one},380kv-double,40,{two}\n{load},,,,0.5"
        )
    };
    let expected = laid(&file, &table(["1", "2", "007"]), "step,007\n1,0.5").unwrap();
    assert!(laid(&file, &table(["1.0", "2.0", "7"]), "step,7.0\n1,0.5").unwrap() == expected);
    file.case.generators[0].id = "07".into();
    assert_has(
        &laid(&file, &table(["1", "2", "7"]), "").unwrap_err().to_string(),
        "7: this row matches no element",
    );
}

/// The case as it is once its own asset table is laid over it, with each load's share taken from the table.
fn read_back(case: &Case, name: &str) -> Result<Case, trifase::Error> {
    let shell = Shell::with("trifase: 1");
    trifase::save_asset_table(case, shell.path(name))?;
    let mut file = CaseFile::read(shell.path("grid.yaml")).unwrap();
    file.case = case.clone();
    file.case.loads.iter_mut().for_each(|load| load.motor_share = None);
    Ok(file.with_assets(shell.path(name)).unwrap().case)
}

#[test]
fn a_written_asset_table_reads_back_whatever_its_ids() {
    let odd = [
        "1",
        "1.0",
        "007",
        "1e3",
        "1,5",
        "2026-06-21",
        "8%",
        "TRUE",
        "id",
        "kV",
        "-",
        "=A1",
        "'=B",
        " =C",
        "\t+D",
        " pad ",
        "a;b",
        "a|b",
        "a\tb",
        "\"q\"",
        "two\nlines",
        "cr\r\nlf",
        "_x0041_",
        "\u{1}",
        "Süd😀",
        "\u{feff}x",
    ];
    let mut case = clean("assets.csv");
    case.lines[0].length_km = Some(1.125);
    // A line and a per-unit branch may have one id.
    case.branches[0].id = case.lines[0].id.clone();
    let load = case.loads[0].clone();
    let with_loads = |case: &Case, ids: &[String]| {
        let mut case = case.clone();
        case.loads = ids.iter().map(|_| load.clone()).collect();
        for ((load, id), number) in case.loads.iter_mut().zip(ids).zip(1..) {
            (load.id, load.motor_share) = (id.as_str().into(), Some(f64::from(number) / 100.0));
        }
        case
    };
    let all = with_loads(&case, &odd.map(String::from));
    for name in ["t.csv", "t.xlsx", "T.XLSX", "t.txt", "t.tsv", "t"] {
        assert!(read_back(&all, name).unwrap() == all, "{name}");
    }
    // Alone, each is in the first row and in the last ones.
    for id in odd {
        let alone = with_loads(&Case::new(), &[id.into(), format!("{id}.b")]);
        for name in ["t.csv", "t.xlsx"] {
            assert!(
                read_back(&alone, name).unwrap_or_else(|error| panic!("{error}")) == alone,
                "{id}, {name}"
            );
        }
    }
    for example in trifase::EXAMPLES {
        let case = example.case().unwrap();
        assert!(read_back(&case, "t.csv").unwrap() == case, "{}", example.name);
    }
    for (case, name, message) in [
        (&all, "t.yaml", "use .xlsx or .csv"),
        (&all, "t.JSON", "use .xlsx or .csv"),
        (&with_loads(&case, &["a".into(), "a ".into()]), "t.csv", "would not read back: `a`: row"),
        (&Case::new(), "t.csv", "the case has no line"),
    ] {
        assert_has(&read_back(case, name).map(drop).unwrap_err().to_string(), message);
    }
}
