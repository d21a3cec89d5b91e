//! What is written when the reader leaves or the disk fills, and what becomes of users' text.

use std::{
    fs,
    process::{Command, Stdio},
};

use calamine::Reader;

use serde_json::Value;

use crate::{command::Shell, samples, support::*};

/// Every command that prints, in each of its forms.
fn printing() -> Vec<String> {
    let results = [
        "solve grid.yaml",
        "check grid.yaml",
        "line grid.yaml L1",
        "study loading grid.yaml",
        "series grid.yaml",
        "compare grid.raw their-voltages.csv",
    ];
    let formatted = results
        .iter()
        .flat_map(|command| ["table", "json", "csv"].map(|format| format!("{command} --format {format}")));
    formatted
        .chain(["example", "example grid18", "schema", "completions bash", "--help"].map(String::from))
        .collect()
}

/// A pipe whose reader has gone.
fn closed() -> Stdio {
    std::io::pipe().unwrap().1.into()
}

fn status(shell: &Shell, arguments: &str, out: Stdio, err: Stdio) -> Option<i32> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_trifase"));
    command.current_dir(&shell.0).args(arguments.split(' ')).stdout(out).stderr(err).status().unwrap().code()
}

#[test]
fn a_closed_pipe_changes_no_exit_status() {
    let shell = Shell::samples();
    let others = [
        ("solve absent.yaml", 2),
        ("solve --nothing", 2),
        ("solve grid.yaml --max-iterations 1", 1),
        ("report grid.yaml -o -", 0),
    ];
    for (arguments, expected) in printing().iter().map(|arguments| (&**arguments, 0)).chain(others) {
        assert_eq!(status(&shell, arguments, closed(), closed()), Some(expected), "{arguments}");
    }
}

#[test]
fn a_series_whose_reader_has_gone_still_draws_all_its_steps() {
    let shell = Shell::samples();
    shell.ok("series grid.yaml --format csv --charts whole");
    assert_eq!(status(&shell, "series grid.yaml --format csv --charts cut", closed(), closed()), Some(0));
    assert_eq!(shell.read("cut/series-power.svg"), shell.read("whole/series-power.svg"));
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error_and_leaves_the_earlier_file_alone() {
    let shell = Shell::samples();
    for arguments in printing() {
        let run = shell.script(&format!("trifase {arguments} > /dev/full"));
        assert_eq!(run.status, 2, "{arguments}");
        assert_has(&run.err, "cannot be written");
    }
    assert_eq!(shell.script("trifase solve grid.raw > /dev/null 2> /dev/full").status, 0);

    fs::create_dir(shell.path("out")).unwrap();
    for (arguments, name) in [
        ("solve grid.yaml -o", "a.txt"),
        ("solve grid.yaml -o", "a.json"),
        ("solve grid.yaml -o", "a.csv"),
        ("solve grid.yaml -o", "a.xlsx"),
        ("check grid.yaml -o", "a.json"),
        ("line grid.yaml L1 -o", "a.json"),
        ("study loading grid.yaml -o", "a.csv"),
        ("study mitigate grid.yaml --changes 1 --save", "a.yaml"),
        ("series grid.yaml -o", "a.csv"),
        ("series grid.yaml -o", "a.json"),
        ("compare grid.raw their-voltages.csv -o", "a.json"),
        ("report grid.yaml -o", "a.html"),
        ("convert grid.raw", "a.yaml"),
        ("convert grid.m", "a.dss"),
        ("example grid18 -o", "new.yaml"),
        ("schema -o", "a.json"),
        ("assets grid.raw -o", "new.xlsx"),
    ] {
        let (path, is_new) = (format!("out/{name}"), name.starts_with("new"));
        if !is_new {
            shell.write(&path, "earlier");
        }
        // Writing fails after 512 bytes of any file.
        let run = shell.script(&format!("trap '' XFSZ; ulimit -f 1; trifase {arguments} {path}"));
        assert!(run.status == 2 && run.err.contains("cannot be written"), "{arguments}: {}", run.err);
        if !is_new {
            assert_eq!(shell.read(&path), "earlier");
            fs::remove_file(shell.path(&path)).unwrap();
        }
        assert_eq!(fs::read_dir(shell.path("out")).unwrap().count(), 0, "{arguments}");
    }
}

/// The sample case, with `mark` at the start of its name and of every id.
fn marked(mark: &str) -> Shell {
    fn visit(key: &str, value: &mut serde_json::Value, mark: &str) {
        const KEYS: &str = "name id bus from to hv lv branches behind transformer shunt branch assumptions";
        match value {
            Value::String(text) if KEYS.split(' ').any(|known| known == key) => text.insert_str(0, mark),
            Value::Array(items) => items.iter_mut().for_each(|item| visit(key, item, mark)),
            Value::Object(entries) => entries.iter_mut().for_each(|(key, value)| visit(key, value, mark)),
            Value::Null | Value::Bool(_) | Value::Number(_) | Value::String(_) => {}
        }
    }
    let mut case = trifase::CaseFile::read(samples::path("grid.yaml")).unwrap().case;
    case.assumptions.push("ours".into());
    let mut case = serde_json::to_value(case).unwrap();
    visit("", &mut case, mark);
    Shell::with(&case.to_string())
}

#[test]
fn text_that_starts_like_a_formula_stays_text_in_every_table() {
    for sign in ["=", "+", "-", "@"] {
        let (mark, shell) = (format!("{sign}SUM"), marked(&format!("{sign}SUM")));
        let line = format!("line grid.yaml -- {mark}L1");
        let commands = [
            "solve grid.yaml",
            "check grid.yaml",
            &line,
            "study outages grid.yaml",
            "study sources grid.yaml",
            "series grid.yaml",
            "assets grid.yaml",
        ];
        for (command, number) in commands.into_iter().zip(1..) {
            let write =
                |extension: &str| shell.ok(&command.replacen(' ', &format!(" -o {number}.{extension} "), 1));
            write("csv");
            let text = shell.read(&format!("{number}.csv"));
            let records =
                csv::ReaderBuilder::new().has_headers(false).from_reader(text.as_bytes()).into_records();
            let cells: Vec<String> = records
                .flat_map(|record| record.unwrap().deserialize::<Vec<String>>(None).unwrap())
                .collect();
            assert!(cells.iter().all(|cell| !cell.starts_with(&mark)), "{command}");
            assert!(cells.iter().any(|cell| cell.starts_with(&format!("'{mark}"))), "{command}");
            if sign != "=" || command.starts_with("series") {
                continue;
            }
            write("xlsx");
            let mut book: calamine::Xlsx<_> =
                calamine::open_workbook(shell.path(&format!("{number}.xlsx"))).unwrap();
            let sheets = book.worksheets();
            assert!(
                sheets
                    .iter()
                    .any(|(_, cells)| cells.used_cells().any(|cell| cell.2.to_string().starts_with(&mark)))
            );
            assert!(
                sheets.iter().all(|(name, _)| book.worksheet_formula(name).unwrap().is_empty()),
                "{command}"
            );
        }
        // The apostrophe comes off again.
        assert_eq!(
            shell.json("solve grid.yaml --assets 7.csv")["buses"],
            shell.json("solve grid.yaml")["buses"]
        );
    }
}

#[test]
fn markup_in_any_id_stays_text_in_the_report_and_its_charts() {
    let shell = marked("<x\"'&x");
    shell.ok("report grid.yaml -o report.html --charts charts");
    let charts: Vec<_> =
        fs::read_dir(shell.path("charts")).unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(charts.len() > 8, "{charts:?}");
    for path in charts.iter().chain([&shell.path("report.html")]) {
        let text = fs::read_to_string(path).unwrap();
        assert!(["<x", "x\"'", "'&x", ";&x"].iter().all(|raw| !text.contains(raw)), "{path:?}");
    }
    assert_has(&shell.read("report.html"), "&lt;x&quot;&#39;&amp;xL1");
    assert_has(&shell.read("charts/grid.svg"), "&lt;x&quot;&#39;&amp;xSüd");
}
