//! The limits on size: real sizes pass, and what is past a limit is refused within a gigabyte.

use std::fs;

use trifase::{CaseFile, Format, case::Bus};
use trifase_case::size::*;

use crate::{command::Shell, samples, support::*};

/// The message with which the command refuses this file. On Linux it has a gigabyte of memory.
fn refused(arguments: &str, content: impl AsRef<[u8]>) -> String {
    let shell = Shell::with(&samples::text("grid.yaml"));
    fs::write(shell.0.path().join(arguments.rsplit(' ').next().unwrap()), content).unwrap();
    capped(&shell, arguments)
}

fn capped(shell: &Shell, arguments: &str) -> String {
    if !cfg!(target_os = "linux") {
        return shell.refused(arguments);
    }
    let run = shell.script(&format!("ulimit -v 1000000; trifase {arguments}"));
    assert!(run.status == 2 && run.err.len() < 5000, "{arguments}: {:.500}", run.err);
    run.err
}

#[test]
fn a_file_that_is_too_large_is_not_read() {
    let shell = Shell::with("");
    fs::File::create(shell.0.path().join("huge.raw")).unwrap().set_len(LARGEST_FILE as u64 + 1).unwrap();
    assert_has(&capped(&shell, "solve huge.raw"), "huge.raw: the file is larger than 256 MiB");
    if cfg!(target_os = "linux") {
        assert_has(&capped(&shell, "solve /dev/zero"), "the file is larger than 256 MiB");
    }
}

#[test]
fn text_that_grows_past_the_limit_is_not_read() {
    // The euro sign of Windows-1252 has three bytes in UTF-8.
    let message = refused("solve big.raw", vec![0x80; LARGEST_FILE / 3 + 1]);
    assert_has(&message, "big.raw: its text as UTF-8 is larger than 256 MiB");
}

#[test]
fn yaml_is_held_to_its_depth_its_aliases_and_its_values() {
    let nested = |open: &str| format!("trifase: 1\nbuses: {}", open.repeat(100_000));
    let aliases: String =
        (1..12).map(|k| format!("k{k}: &k{k} [{}]\n", format!("*k{},", k - 1).repeat(9))).collect();
    let anchors: String = (0..25).map(|k| format!("&a{k} [")).collect();
    for (text, message) in [
        (nested("["), "nest"),
        (nested("{a: "), "nest"),
        (format!("k0: &k0 [x]\n{aliases}"), "the aliases expand too far"),
        (format!("{anchors}{}{}", "1,".repeat(100_000), "]".repeat(25)), "the aliases expand too far"),
        (format!("trifase: 1\nlines:\n{}", "-\n".repeat(MOST_ELEMENTS + 1)), "more than 2,000,000 elements"),
        (format!("trifase: 1\nbuses:\n{}", "-\n".repeat(MOST_BUSES + 1)), "more than 500,000 buses"),
        (format!("trifase: 1\nbuses: [{{{}: 1}}]", "k".repeat(900)), "unknown key"),
        (format!("trifase: 1\nfrequency_hz: {}", "x".repeat(1 << 20)), "expected a number"),
    ] {
        assert_has(&refused("solve big.yaml", text), message);
    }
}

#[test]
fn matpower_is_held_to_what_it_may_compute() {
    for (statements, message) in [
        ("a = 1:1e15;".to_owned(), "more than 16,000,000 computed numbers"),
        (format!("a = 1:999999;\n{}", "a = [a a];".repeat(60)), "computed numbers"),
        (format!("a = 1:999999;\nb = a{};", "+1".repeat(100_000)), "computed numbers"),
        ("a = 0 * (1:100000) + 1; b = mpc.bus(a, a);".to_owned(), "computed numbers"),
        ("a = 0 * (1:100000) + 1; mpc.bus(a, a) = 0;".to_owned(), "computed numbers"),
        (
            format!("mpc.baseMVA = {}1{};", "(".repeat(100_000), ")".repeat(100_000)),
            "nested more than 32 deep",
        ),
        ("mpc.bus = mpc.bus(0 * (1:500001) + 1, :);".to_owned(), "more than 500,000 buses"),
    ] {
        assert_has(&refused("solve big.m", samples::text("grid.m") + &statements), message);
    }
}

#[test]
fn a_raw_file_is_held_to_its_buses_and_records() {
    let raw = |section: usize, count: usize| crate::psse::raw(&[(section, &"1\n".repeat(count))]);
    assert_has(&refused("solve big.raw", raw(0, MOST_BUSES + 1)), "more than 500,000 buses");
    assert_has(&refused("solve big.raw", raw(1, MOST_ELEMENTS)), "more than 2,000,000 records");
}

#[test]
fn a_table_is_held_to_its_cells_however_it_is_packed() {
    assert_has(
        &refused("series grid.yaml --profiles big.csv", ",".repeat(MOST_CELLS + 1)),
        "40,000,000 cells",
    );
    let book = samples::workbook(&[("data", "step,homes\n1,1")]);
    let edited = |part: &str, from: &str, to: &str| {
        let book = samples::repacked(&book, |name, bytes| {
            if name.contains(part) {
                *bytes = str::from_utf8(bytes).unwrap().replacen(from, to, 1).into_bytes();
            }
        });
        refused("series grid.yaml --profiles big.xlsx", book)
    };
    assert_has(
        &edited("sharedStrings", "<si>", &"<si/>".repeat(11_000_000)),
        "beside its sheets is larger than 48 MiB",
    );
    let far: String = (3..3000).map(|row| format!("<row><c r=\"XFD{row}\"><v>1</v></c></row>")).collect();
    assert_has(&edited("sheet1", "</sheetData>", &(far + "</sheetData>")), "more than 40,000,000 cells");
    let last = "<row><c r=\"XFD1048576\"><v>1</v></c></row></sheetData>";
    assert_has(&edited("sheet1", "</sheetData>", last), "big.xlsx[data]:1048576: this row has no step");
}

#[test]
fn spans_conductors_and_steps_are_held_to_their_limits() {
    let grid = |lines: &[String]| {
        let wires = |count: i32| {
            (0..count).map(|k| format!("{{conductor: acsr-308, at: [{k}, 40]}},")).collect::<String>()
        };
        let tower = |count| {
            format!(
                "{{kind: overhead, conductor: acsr-308, circuits: [{{a: [-7, 27], b: [0, 27], c: [7, 27]}}], ground_wires: [{}]}}",
                wires(count)
            )
        };
        let lines: String = lines
            .iter()
            .zip(1..)
            .map(|(keys, id)| format!("  - {{id: {id}, from: A, to: B, {keys}}}\n"))
            .collect();
        let types = format!(
            "{{crowded: {}, mine: {}}}",
            tower(if lines.contains("crowded") { 94 } else { 1 }),
            tower(93)
        );
        format!(
            "trifase: 1\nline_types: {types}\nbuses: [{{id: A, kv: 380}}, {{id: B, kv: 380}}]\nlines:\n{lines}"
        )
    };
    let line = |name: &str, km: f64, span_m: f64| format!("type: {name}, length_km: {km}, span_m: {span_m}");
    for (lines, message) in [
        (vec![line("380kv-flat", 1.0, 1e-9)], "span_m must be between 1 and"),
        (vec![line("380kv-flat", 1e4, 1.0)], "line 1: there are more than 50,000 spans"),
        (vec![line("mine", 400.0, 400.0)], "347 spans, which is the limit for a line of 96 conductors"),
        (vec![line("crowded", 1.0, 400.0)], "it has 97 conductors, and the limit is 96"),
        (vec![line("380kv-flat", 50.0, 1.0); 1001], "more than 50,000,000 spans in all the lines"),
    ] {
        assert_has(&refused("solve big.yaml", grid(&lines)), message);
    }
    let mut case = example("pv20");
    case.profiles[0] = vec![0.0; MOST_STEPS + 1];
    assert_has(&case.validate()[0].message, "more than 10,000,000 steps");
}

#[test]
fn a_case_of_92000_buses_reads_back() {
    let mut case = CaseFile::read(samples::path("grid.m")).unwrap().case;
    let (branch, load) = (case.branches[0].clone(), case.loads[0].clone());
    for number in 4..=92_000 {
        let (mut branch, mut load, id) = (branch.clone(), load.clone(), number.to_string());
        (branch.id, branch.to) = (id.as_str().into(), id.as_str().into());
        (load.id, load.bus) = (branch.id.clone(), branch.id.clone());
        case.buses.push(Bus::new(id, Some(380.0)));
        case.branches.push(branch);
        case.loads.push(load);
    }
    assert_eq!(case.validate(), []);
    for format in [Format::Yaml, Format::Json] {
        let text = trifase_formats::render(&case, format).unwrap();
        assert!(CaseFile::parse(&text, format, "large").unwrap().case == case);
    }
}

#[test]
fn a_year_of_minutes_is_read() {
    let shell = Shell::with("");
    let rows: String = (0..525_600).map(|minute| format!("{minute},0.{minute},1\n")).collect();
    shell.write("year.csv", &format!("minute,homes,wind\n{rows}"));
    let file = CaseFile::read(samples::path("grid.yaml")).unwrap();
    let case = file.with_profiles(shell.0.path().join("year.csv")).unwrap().case;
    assert_eq!((case.profiles[0].len(), case.profiles[0][525_599]), (525_600, 0.525599));
    assert_eq!(case.validate(), []);
}

#[test]
fn a_case_that_could_not_be_read_again_is_not_saved_over_an_earlier_one() {
    let (folder, mut case) = (tempfile::tempdir().unwrap(), example("grid18"));
    let path = folder.path().join("case.json");
    trifase::save(&case, &path).unwrap();
    case.profiles.extend(["one", "two"].map(|name| (name.into(), vec![0.0; 8_000_000])));
    let error = trifase::save(&case, &path).unwrap_err().to_string();
    assert_has(&error, "could not be read again: there are more than 16,000,000 keys and values");
    assert!(trifase::CaseFile::read(&path).unwrap().case.profiles.is_empty());
}
