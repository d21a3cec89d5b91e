//! The files that a command writes: tested before the work, and never at the cost of another.

use std::{collections::BTreeMap, fs, os::unix::fs::PermissionsExt, path::PathBuf};

use trifase::CaseFile;

use crate::{command::Shell, support::*};

/// Each way to write a file, for `CASE`, with an extension that it takes.
const WRITERS: [(&str, &str); 11] = [
    ("solve CASE -o", "json"),
    ("check CASE -o", "json"),
    ("line CASE L1 -o", "json"),
    ("study loading CASE -o", "json"),
    ("study mitigate CASE --save", "json"),
    ("series CASE -o", "json"),
    ("series CASE -o", "txt"),
    ("compare CASE their-voltages.csv -o", "json"),
    ("report CASE -o", "html"),
    ("convert CASE", "json"),
    ("convert CASE", "dss"),
];

/// The names in the folder, with the content of each file.
fn contents(shell: &Shell) -> BTreeMap<PathBuf, Option<Vec<u8>>> {
    let paths = fs::read_dir(&shell.0).unwrap().map(|entry| entry.unwrap().path());
    paths.map(|path| (path.clone(), fs::read(path).ok())).collect()
}

/// The command is refused with this message alone, and has changed nothing.
#[track_caller]
fn assert_stopped(shell: &Shell, arguments: &str, message: &str) {
    let (before, run) = (contents(shell), shell.run(arguments));
    assert!(
        run.status == 2
            && run.out.is_empty()
            && run.err.matches("error:").count() == 1
            && run.err.contains(message),
        "{arguments}: {}",
        run.err
    );
    assert!(contents(shell) == before, "{arguments}");
}

fn make_read_only(shell: &Shell, name: &str) {
    shell.write(name, "");
    fs::set_permissions(shell.path(name), fs::Permissions::from_mode(0o444)).unwrap();
}

/// A case that is read, and on which all work fails with another message.
fn unsound() -> Shell {
    let shell = Shell::samples();
    shell.write("bad.yaml", "trifase: 1\nbuses: [{id: a, kv: -1}]\nloads: [{id: D, bus: a, p_mw: 1}]");
    assert_has(&shell.refused("solve bad.yaml"), "kv must be");
    shell
}

#[test]
fn a_path_that_cannot_be_written_is_refused_before_the_work() {
    let shell = unsound();
    let others = [("assets CASE -o", "csv"), ("example grid18 -o", "yaml"), ("schema -o", "json")];
    for (command, extension) in WRITERS.into_iter().chain(others) {
        fs::create_dir_all(shell.path(&format!("folder.{extension}"))).unwrap();
        for name in ["absent/out", "year.csv/out", "folder", &"long".repeat(100)] {
            let arguments = format!("{} {name}.{extension}", command.replace("CASE", "bad.yaml"));
            assert_stopped(&shell, &arguments, &format!("{name}.{extension}: cannot be written"));
        }
    }
    for (arguments, message) in [
        ("solve bad.yaml -o new/", "it names a folder"),
        ("solve bad.yaml -o out.html", "not written as .html"),
        ("series bad.yaml -o out.pdf", "use .json, .csv, .xlsx or .txt"),
        ("convert bad.yaml out.m", "only read"),
        ("study mitigate bad.yaml --save out.txt", "names no format"),
        ("study mitigate bad.yaml --save out.json -o ./out.json", "named for two outputs"),
        ("report bad.yaml -o out --charts out", "named for two outputs"),
        ("study loading bad.yaml --charts year.csv", "year.csv is not a folder"),
        ("series bad.yaml --charts year.csv/charts", "year.csv is not a folder"),
        ("report bad.yaml -o out.html --charts year.csv", "year.csv is not a folder"),
        // A folder that can be made is not, until there are charts.
        ("study loading bad.yaml --charts new/charts", "kv must be"),
    ] {
        assert_stopped(&shell, arguments, message);
    }
}

#[test]
fn a_read_only_file_is_not_replaced() {
    let shell = unsound();
    for (command, extension) in
        WRITERS.into_iter().chain([("example grid18 -o", "yaml"), ("schema -o", "json")])
    {
        let name = format!("kept.{extension}");
        if !shell.path(&name).exists() {
            make_read_only(&shell, &name);
        }
        assert_stopped(&shell, &format!("{} {name}", command.replace("CASE", "bad.yaml")), "it is read-only");
    }
    assert_has(
        &trifase::save(&example("gil"), shell.path("kept.yaml")).unwrap_err().to_string(),
        "read-only",
    );

    make_read_only(&shell, "series-power.svg");
    let before = contents(&shell);
    assert_has(
        &shell.refused("series grid.yaml --charts ."),
        "series-power.svg: cannot be written: it is read-only",
    );
    assert!(contents(&shell) == before);
}

/// A script that reads a file in each way that a script can.
fn script() -> Shell {
    let shell = Shell::samples();
    shell.write(
        "master.dss",
        "New Circuit.c basekv=11\nNew Line.l sourcebus b\nRedirect LOADS.dss\nBusCoords xy.json",
    );
    shell.write(
        "loads.dss",
        "New LoadShape.s npts=2 interval=1 mult=(file=day.json)\nNew Load.x bus1=b kv=11 kw=30 daily=s",
    );
    shell.write("day.json", "1\n0.5");
    shell.write("xy.json", "b,1,2");
    shell.write("towers.json", r#"{"trifase": 1, "soil_ohm_m": 50}"#);
    shell
}

#[test]
fn no_file_that_was_read_is_replaced() {
    let shell = script();
    std::os::unix::fs::symlink("day.json", shell.path("link.json")).unwrap();
    for (command, _) in WRITERS {
        let command = command.replace("CASE", "master.dss --assets towers.json");
        for input in ["master.dss", "./loads.dss", "day.json", "link.json", "xy.json", "towers.json"] {
            assert_stopped(&shell, &format!("{command} {input}"), &format!("{input} is an input"));
        }
    }
    shell.write("broken.dss", "Redirect master.dss\nNew Nothing.x");
    fs::copy(shell.path("year.csv"), shell.path("steps.csv.incomplete")).unwrap();
    fs::copy(shell.path("grid.yaml"), shell.path("grid.svg")).unwrap();
    for arguments in [
        "check broken.dss -o loads.dss",
        "check broken.dss --assets assets.csv -o assets.csv",
        "convert grid.yaml grid.yaml",
        "solve grid.raw --assets assets.csv -o assets.csv",
        "solve grid.raw --seq grid.seq -o grid.seq",
        "compare grid.raw their-voltages.csv -o their-voltages.csv",
        "series grid.yaml --profiles year.csv -o year.csv",
        "series grid.yaml --profiles steps.csv.incomplete -o steps.csv",
        "report grid.svg -o out.html --charts .",
    ] {
        assert_stopped(&shell, arguments, "is an input");
    }
}

#[test]
fn the_library_saves_a_case_over_its_own_file_and_over_no_other_input() {
    let shell = script();
    let read = |name: &str| {
        CaseFile::read(shell.path(name)).unwrap().with_assets(shell.path("towers.json")).unwrap()
    };
    for (case, output) in [
        ("master.dss", "master.dss"),
        ("master.dss", "loads.dss"),
        ("input.json", "input.json"),
        ("grid.yaml", "towers.json"),
    ] {
        assert_has(&read(case).save(shell.path(output)).unwrap_err().to_string(), "is an input");
    }
    read("grid.yaml").save(shell.path("grid.yaml")).unwrap();
    assert_has(&shell.read("grid.yaml"), "soil_ohm_m: 50");
}

#[test]
fn an_example_replaces_no_file_that_differs() {
    let shell = Shell::grid18();
    shell.ok("example grid18 -o grid.yaml");
    for arguments in ["example gil -o grid.yaml", "example -o grid.yaml"] {
        assert_stopped(&shell, arguments, "grid.yaml exists and differs");
    }
    let edited = Shell::edited("length_km: 64", "length_km: 65");
    assert_stopped(&edited, "example grid18 -o grid.yaml", "grid.yaml exists and differs");
}

#[test]
fn a_file_keeps_its_permissions_and_a_new_one_has_the_usual_ones() {
    let shell = Shell::with("");
    fs::set_permissions(shell.path("grid.yaml"), fs::Permissions::from_mode(0o604)).unwrap();
    assert_eq!(
        shell.script("umask 027; trifase schema -o grid.yaml && trifase schema -o new.json").status,
        0
    );
    let mode = |name: &str| fs::metadata(shell.path(name)).unwrap().permissions().mode() & 0o777;
    assert_eq!((mode("grid.yaml"), mode("new.json")), (0o604, 0o640));
}

#[cfg(target_os = "linux")]
#[test]
fn a_signal_in_the_middle_of_a_file_leaves_nothing_behind() {
    use std::{os::unix::process::ExitStatusExt, process::Command};
    let shell = Shell::with(trifase::example("grid600").unwrap().text);
    shell.write("out.xlsx", "earlier");
    let (before, folder) = (contents(&shell), shell.0.path().canonicalize().unwrap());
    for (name, number) in [("HUP", 1), ("INT", 2), ("KILL", 9), ("TERM", 15)] {
        // The tests may have been started with a signal ignored, as in the background.
        let mut command = Command::new("env");
        command.args([
            "--default-signal",
            env!("CARGO_BIN_EXE_trifase"),
            "solve",
            "grid.yaml",
            "-o",
            "out.xlsx",
        ]);
        let mut child = command.current_dir(&folder).spawn().unwrap();
        let is_writing = |process: u32| {
            let open = fs::read_dir(format!("/proc/{process}/fd")).into_iter().flatten().flatten();
            let mut paths = open.filter_map(|entry| fs::read_link(entry.path()).ok());
            paths.any(|path| {
                path.starts_with(&folder) && !before.keys().any(|old| old.file_name() == path.file_name())
            })
        };
        // The test of the path opens a file too, for an instant.
        let mut seen = 0;
        while seen < 5 {
            assert!(child.try_wait().unwrap().is_none(), "it ended before it was seen to write");
            seen = if is_writing(child.id()) { seen + 1 } else { 0 };
            std::thread::sleep(std::time::Duration::from_millis(2));
        }
        assert_eq!(shell.script(&format!("kill -{name} {}", child.id())).status, 0);
        assert_eq!(child.wait().unwrap().signal(), Some(number));
        assert!(contents(&shell) == before, "{name}");
    }
}
