//! Runs what the manual tells its readers to type, each page in a scratch folder of its own.

use std::{fs, path::Path};

use crate::{command::Shell, samples};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

/// The name and the text of each page.
fn pages() -> Vec<(String, String)> {
    let docs = ["guides", "reference", "how-it-works"].into_iter().flat_map(|part| {
        let entries = fs::read_dir(Path::new(ROOT).join("docs").join(part)).unwrap();
        entries.map(move |entry| format!("docs/{part}/{}", entry.unwrap().file_name().display()))
    });
    let names =
        docs.filter(|name| name.ends_with(".md")).chain(["README.md".into(), "cases/README.md".into()]);
    names.map(|name| (name.clone(), fs::read_to_string(Path::new(ROOT).join(name)).unwrap())).collect()
}

/// The blocks of a page that are in this language.
fn blocks<'a>(page: &'a str, language: &'a str) -> impl Iterator<Item = &'a str> {
    page.split("```")
        .skip(1)
        .step_by(2)
        .filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
}

/// A folder with the files that the manual takes its readers to have.
fn folder() -> Shell {
    let shell = Shell::samples();
    std::os::unix::fs::symlink(Path::new(ROOT).join("cases"), shell.path("cases")).unwrap();
    std::os::unix::fs::symlink(samples::path("cgmes"), shell.path("cgmes")).unwrap();
    shell.write("Master.dss", &samples::text("../reference/opendss/village.dss"));
    shell.write("theirs.csv", "bus,v_pu\n1,1.03\n2,1.03");
    for (name, table) in
        [("towers.xlsx", &*samples::text("assets.csv")), ("theirs.xlsx", "Terminal,U L1\n1,1.03\n2,1.03")]
    {
        fs::write(shell.path(name), samples::workbook(&[("data", table)])).unwrap();
    }
    shell
}

#[test]
fn every_command_of_the_manual_succeeds() {
    let mut count = 0;
    for (name, page) in pages() {
        let shell = folder();
        for block in blocks(&page, "sh") {
            let script = block.replace("\\\n", " ").replace("cargo run --release -- ", "trifase ");
            for line in
                script.lines().filter(|line| line.starts_with("trifase ") || line.starts_with("echo "))
            {
                let run = shell.script(line);
                assert_eq!(run.status, 0, "{name}: {line}\n{}", run.err);
                count += 1;
            }
        }
    }
    assert!(count >= 25, "only {count} commands were found");
}

#[test]
fn every_whole_case_of_the_manual_solves() {
    let pages = pages();
    let cases = pages
        .iter()
        .flat_map(|(_, page)| blocks(page, "yaml"))
        .filter(|block| block.starts_with("trifase: 1"));
    let solved: Vec<String> = cases.map(|case| Shell::with(case).ok("solve grid.yaml")).collect();
    assert!(solved.len() >= 2 && solved.iter().all(|out| out.contains("Converged")));
}
