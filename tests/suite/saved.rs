//! Files as people save them. An ordinary one gives the clean file's case, and an ambiguous one a
//! message that names the cause.

use std::fs;

use trifase::{Case, CaseFile, Error};

use crate::{command::Shell, samples, support::*};

/// Reads these bytes as the sample whose name this one starts like, over the case that it belongs to.
pub fn read(name: &str, content: impl AsRef<[u8]>) -> Result<Case, Error> {
    let shell = Shell::with("");
    let (path, base) = (shell.path(name), |name| CaseFile::read(samples::path(name)));
    fs::write(&path, content).unwrap();
    let file = match name {
        "grid.seq" => base("grid.raw")?.with_seq(path),
        _ if name.starts_with("assets") => base("grid.raw")?.with_assets(path),
        _ if name.starts_with("year") => base("grid.yaml")?.with_profiles(path),
        _ => CaseFile::read(path),
    };
    Ok(file?.case)
}

pub fn clean(name: &str) -> Case {
    read(name, samples::text(name)).unwrap()
}

#[track_caller]
pub fn assert_alike(name: &str, content: impl AsRef<[u8]>, expected: &Case) {
    let shown = String::from_utf8_lossy(content.as_ref()).into_owned();
    let found = read(name, content).unwrap_or_else(|error| panic!("{error}\n{shown}"));
    assert!(found == *expected, "{name} gives another case:\n{shown}");
}

#[track_caller]
pub fn assert_refused(name: &str, content: impl AsRef<[u8]>, message: &str) {
    assert_has(&read(name, content).map(drop).unwrap_err().to_string(), message);
}

#[test]
fn every_encoding_and_line_end_gives_one_case() {
    let json = trifase_formats::render(&clean("grid.yaml"), trifase::Format::Json).unwrap();
    let names = ["grid.yaml", "grid.m", "grid.raw", "grid.seq", "input.json", "assets.csv", "year.csv"];
    for (name, text) in names.map(|name| (name, samples::text(name))).into_iter().chain([("grid.json", json)])
    {
        let (expected, windows) = (read(name, &text).unwrap(), text.replace('\n', "\r\n"));
        let marked = format!("\u{feff}{windows}");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        let saved: [Vec<u8>; 11] = [
            utf16(&marked, u16::to_le_bytes),
            utf16(&marked, u16::to_be_bytes),
            utf16(&windows, u16::to_le_bytes),
            utf16(&windows, u16::to_be_bytes),
            windows.chars().map(|c| u8::try_from(c).unwrap()).collect(),
            "\u{feff}".bytes().chain(text.chars().map(|c| u8::try_from(c).unwrap())).collect(),
            marked.into(),
            text.replace('\n', "\r").into(),
            text.replace('\n', "\r\r\n").into(),
            text.trim_end().into(),
            (windows + "\u{1a}").into(),
        ];
        saved.iter().for_each(|bytes| assert_alike(name, bytes, &expected));
    }
}

#[test]
fn a_format_is_told_by_its_extension_in_any_case_or_else_by_its_content() {
    for name in ["grid.yaml", "grid.m", "grid.raw", "input.json"] {
        for other in [&name.to_uppercase(), "grid.txt"] {
            assert_alike(other, samples::text(name), &clean(name));
        }
    }
}

#[test]
fn matpower_takes_any_blank_and_says_that_letter_case_matters() {
    let (text, expected) = (samples::text("grid.m"), clean("grid.m"));
    for (from, to) in
        [("\t", "  "), (" ", "\t"), ("\t", "\u{a0}"), ("e5", "E+05"), ("e5", "D5"), ("Inf", "inf")]
    {
        assert_alike("grid.m", text.replace(from, to), &expected);
    }
    assert_refused(
        "grid.m",
        text.to_lowercase(),
        "grid.m:4: MATLAB tells upper from lower case: write `mpc.baseMVA`",
    );
    assert_refused("grid.m", text.to_uppercase(), "grid.m:1: MATLAB tells upper from lower case");
    assert_refused("grid.m", text + "mpc.Bus(2, 3) = 0;", "write `mpc.bus`, not `mpc.Bus`");
}

#[test]
fn psse_takes_tabs_blanks_either_quote_and_any_letter_case() {
    let edits = [
        (",", "\t"),
        (",", " ,\t"),
        (",", "\u{a0}"),
        ("'", "\""),
        ("'A'", "'a '"),
        ("E-4", "d-4"),
        ("Q\n", "q\n"),
        ("END OF", "End of"),
    ];
    for (name, (from, to)) in
        ["grid.raw", "grid.seq"].into_iter().flat_map(|name| edits.map(|edit| (name, edit)))
    {
        assert_alike(name, samples::text(name).replace(from, to), &clean(name));
    }
}

#[test]
fn profiles_read_alike_in_any_dialect_and_layout() {
    let (text, expected) = (samples::text("year.csv"), clean("year.csv"));
    let by_row = |row: fn(&[&str]) -> String| {
        text.lines().map(|line| row(&line.split(',').collect::<Vec<_>>()) + "\n").collect::<String>()
    };
    let continental = text.replace(',', ";").replace('.', ",");
    let apart = text.replace("time", "Date,Time").replace(' ', ",");
    let layouts = [
        format!("Date,21 June\nAn export\n\n{text}"),
        text.replace("time,homes", "Timestamp,HOMES"),
        by_row(|cells| format!(",,{},{},{}", cells[2], cells[0], cells[1])),
        by_row(|cells| {
            format!("{},{}", cells.join(","), if cells[0] == "time" { "Remarks" } else { "seen" })
        }),
        text.replace("0.61", "61 %"),
        apart.clone(),
    ];
    for layout in &layouts {
        assert_alike("year.csv", layout, &expected);
        assert_alike(
            "year.xlsx",
            samples::workbook(&[("notes", "Date,today\nBy,us"), ("data", layout)]),
            &expected,
        );
    }
    for dialect in [
        format!("sep=;\n{continental}"),
        format!("{}{continental}", "A title\n".repeat(9)),
        text.replace(',', "\t"),
        by_row(|cells| format!("\"{}\",", cells.join("\",\""))),
        text.replace("2026-06-21", "21 Jun 2026").replace("2026-06-22", "22 Jun 2026"),
        apart.replace("22,00:00", "21,24:00"),
    ] {
        assert_alike("year.csv", dialect, &expected);
    }
    let day = read("year.csv", "time,homes,wind\n23:15,1,1\n23:30,1,1\n23:45,1,1\n24:00,1,1").unwrap();
    assert_eq!(day.series, clean("grid.yaml").series);
}

#[test]
fn a_table_that_could_be_read_two_ways_is_refused() {
    let text = samples::text("year.csv");
    for (table, message) in [
        ("step,homes\n1,\"1,250\"\n2,1".to_owned(), "year.csv:2: homes: `1,250` is ambiguous"),
        ("step;homes\n1;1.250\n2;1".into(), "year.csv:2: homes: `1.250` is ambiguous"),
        (text.replace("0.61", "0 61"), "`0 61` is not a number"),
        (text.replace("0.61", "\"0,6.1\""), "`0,6.1` is not a number"),
        (text.replace("0.85", "\"0.85"), "year.csv:3: a quote in this row is never closed"),
        (
            text.replace("23:45", "23:45+00:00"),
            "year.csv:3: `2026-06-21 23:45+00:00` and the first time differ",
        ),
        (text.replace("wind", "Homes"), "there are two columns homes"),
    ] {
        assert_refused("year.csv", table, message);
    }
    assert_refused(
        "year.xlsx",
        samples::workbook(&[("May", &text), ("June", &text)]),
        "sheet May is a table of profiles too",
    );
}

#[test]
fn thousands_are_read_where_they_are_beyond_doubt() {
    let (text, expected) = (samples::text("assets.csv"), clean("assets.csv"));
    for typed in ["1 100", "1'100", "\"1,100.0\"", "\"1.100,0\"", "1\u{202f}100", "1.1E3"] {
        assert_alike("assets.csv", text.replace("1100", typed), &expected);
    }
}

#[test]
fn a_workbook_tells_numbers_from_text_and_from_formulas_with_no_value() {
    let book = samples::workbook(&[("machines", "id,mva\nG1-1,1.125")]);
    assert_eq!(read("assets.xlsx", &book).unwrap().generators[0].mva, Some(1.125));
    for (cell, message) in [
        ("<c r=\"B2\" t=\"inlineStr\"><is><t>1.125</t></is></c>", "mva: `1.125` is ambiguous"),
        ("<c r=\"B2\"><f>A1*2</f></c>", "a formula with no value"),
        ("<c r=\"B2\" t=\"e\"><v>#REF!</v></c>", "`#REF!` is not a number"),
    ] {
        let edited = samples::repacked(&book, |_, part| {
            *part = str::from_utf8(part).unwrap().replace("<c r=\"B2\"><v>1.125</v></c>", cell).into();
        });
        assert_refused("assets.xlsx", edited, message);
    }
}

#[test]
fn the_tables_of_garces_may_stand_anywhere_on_their_sheets() {
    let moved =
        samples::GARCES.map(|(name, table)| (name, format!("A title\n,,{}", table.replace('\n', "\n,,"))));
    let book = samples::workbook(&moved.each_ref().map(|(name, table)| (*name, table.as_str())));
    assert_alike("feeder.xlsx", book, &read("feeder.xlsx", samples::garces()).unwrap());
}

#[test]
fn compared_voltages_read_alike_from_any_table() {
    let (shell, text) = (Shell::samples(), samples::text("their-voltages.csv"));
    let compared = |name: &str| shell.json(&format!("compare grid.raw {name}"))["differences"].clone();
    shell.write(
        "a.csv",
        &format!("\u{feff}Results\r\n{}", text.replace(',', ";").replace('.', ",").replace('-', "−")),
    );
    fs::write(shell.path("b.xlsx"), samples::workbook(&[("about", "A study"), ("buses", &text)])).unwrap();
    let expected = compared("their-voltages.csv");
    assert!(
        expected.as_array().unwrap().len() == 12
            && compared("a.csv") == expected
            && compared("b.xlsx") == expected
    );
}
