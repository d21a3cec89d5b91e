//! Runs what the manual and `--help` tell their readers to type, each page in a scratch folder of its own.
//!
//! - A `sh` block holds commands. Each must exit 0, unless it ends in a comment such as `# exits 3`.
//! - A `text` block holds lines of what the last `sh` block has printed, and `…` stands for what is left out.
//!   Outside the guides that holds only for a block that follows the commands at once.
//! - A block such as `csv file=NAME` is a file that the reader writes.

use std::{fs, path::Path, thread};

use crate::{command::Shell, samples};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

struct Page {
    /// Its path from the root.
    name: String,
    blocks: Vec<Block>,
    /// All that lies outside the blocks.
    prose: String,
}

#[derive(Default)]
struct Block {
    language: String,
    file: Option<String>,
    text: String,
    /// Whether no prose stands between it and the block before.
    follows_at_once: bool,
}

impl Page {
    fn new(name: &str, text: &str) -> Self {
        let mut page = Self { name: name.into(), blocks: Vec::new(), prose: String::new() };
        let (mut lines, mut follows_at_once) = (text.lines(), false);
        while let Some(line) = lines.next() {
            let Some(info) = line.trim_start().strip_prefix("```") else {
                follows_at_once &= line.trim().is_empty();
                page.prose.extend([line, "\n"]);
                continue;
            };
            let (language, file) = info.split_once(" file=").map_or((info, None), |it| (it.0, Some(it.1)));
            let inside = lines.by_ref().take_while(|line| line.trim() != "```");
            page.blocks.push(Block {
                language: language.into(),
                file: file.map(String::from),
                text: inside.flat_map(|line| [line, "\n"]).collect(),
                follows_at_once,
            });
            follows_at_once = true;
        }
        page
    }

    fn read(name: &str) -> Self {
        Self::new(name, &fs::read_to_string(Path::new(ROOT).join(name)).unwrap())
    }

    fn is_guide(&self) -> bool {
        self.name.starts_with("docs/guides/")
    }

    /// The prose without what stands in backticks.
    fn words(&self) -> String {
        Vec::from_iter(self.prose.split('`').step_by(2)).join(" ")
    }

    /// The target of each link and picture.
    fn links(&self) -> Vec<String> {
        self.words().split("](").skip(1).filter_map(|rest| Some(rest.split_once(')')?.0.into())).collect()
    }

    /// The anchor of each heading, as GitHub makes it.
    fn anchors(&self) -> Vec<String> {
        let anchor = |heading: &str| {
            let title = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
            title.chars().filter(|&it| it.is_alphanumeric() || "-_".contains(it)).collect()
        };
        self.prose.lines().filter(|line| line.starts_with('#')).map(anchor).collect()
    }

    /// Does what the page says, and lists where that turns out otherwise.
    fn follow(&self) -> Vec<String> {
        // The reader of a guide has nothing but the command.
        let shell = if self.is_guide() { Shell(tempfile::tempdir().unwrap()) } else { folder() };
        let (mut faults, mut printed, mut last) = (Vec::new(), String::new(), &Block::default());
        for block in &self.blocks {
            let is_output = self.is_guide() || (last.language == "sh" && block.follows_at_once);
            if let Some(file) = &block.file {
                shell.write(file, &block.text);
            } else if block.language == "sh" {
                printed.clear();
                for line in self.commands(block) {
                    let run = shell.script(&line);
                    let status = line.split_once("# exits ").map_or("0", |it| it.1.get(..1).unwrap());
                    if run.status.to_string() != status {
                        faults.push(format!("{}: `{line}` exits {}\n{}", self.name, run.status, run.err));
                    }
                    printed.extend([run.out, run.err]);
                }
            } else if block.language == "text" && is_output {
                let is_printed =
                    |piece: &str| piece.trim().is_empty() || spaced(&printed).contains(&spaced(piece));
                let absent = block.text.lines().filter(|line| !line.split('…').all(is_printed));
                faults.extend(absent.map(|line| format!("{}: not printed: {line}", self.name)));
            }
            last = block;
        }
        faults
    }

    /// The lines of a block that need nothing but the command.
    fn commands(&self, block: &Block) -> Vec<String> {
        let script = block.text.replace("\\\n", " ").replace("cargo run --release -- ", "trifase ");
        let is_run = |line: &&str| match line.split(' ').next() {
            Some("trifase" | "echo") => true,
            Some("cargo" | "pip" | "") | None => false,
            Some(_) => self.is_guide(),
        };
        script.lines().filter(is_run).map(String::from).collect()
    }
}

/// With one blank around each word, so that only whole words match.
fn spaced(text: &str) -> String {
    format!(" {} ", Vec::from_iter(text.split_whitespace()).join(" "))
}

fn pages() -> Vec<Page> {
    let names =
        ["", "docs/", "docs/guides/", "docs/reference/", "docs/how-it-works/", "cases/"].map(|part| {
            let entries = fs::read_dir(Path::new(ROOT).join(part)).unwrap();
            entries.map(move |entry| format!("{part}{}", entry.unwrap().file_name().display()))
        });
    names.into_iter().flatten().filter(|name| name.ends_with(".md")).map(|name| Page::read(&name)).collect()
}

/// A folder with the files that the reference takes its readers to have.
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

fn assert_none(faults: &[String]) {
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn every_command_does_and_prints_what_its_page_says() {
    let pages = pages();
    for guide in pages.iter().filter(|page| page.is_guide()) {
        let has = |language| guide.blocks.iter().any(|block| block.language == language);
        assert!(has("sh") && has("text"), "{} needs commands and their output", guide.name);
    }
    assert_none(&thread::scope(|scope| {
        let runs = Vec::from_iter(pages.iter().map(|page| scope.spawn(|| page.follow())));
        Vec::from_iter(runs.into_iter().flat_map(|run| run.join().unwrap()))
    }));
}

#[test]
fn a_wrong_figure_or_exit_status_in_a_guide_is_found() {
    let faults = |command: &str, output: &str| {
        let text = format!("```sh\ntrifase example grid18 -o a.yaml\n{command}\n```\n```text\n{output}\n```");
        Page::new("docs/guides/trial.md", &text).follow().len()
    };
    assert_eq!(faults("trifase solve a.yaml --strict # exits 3", "15 380 1.909 …\n…"), 0);
    assert_eq!(faults("trifase solve a.yaml --strict", "15 380 1.909"), 1);
    assert_eq!(faults("trifase solve a.yaml", "15 380 1.90\n15 380 … 1.919"), 2);
}

/// The numbers with a decimal point, each with its count of decimals.
fn figures(text: &str) -> Vec<(f64, usize)> {
    let runs = text.split(|it: char| !(it.is_ascii_digit() || it == '.')).map(|run| run.trim_matches('.'));
    runs.filter_map(|run| Some((run.parse().ok()?, run.split_once('.')?.1.len()))).collect()
}

#[test]
fn every_figure_in_the_prose_of_a_guide_stands_in_one_of_its_blocks() {
    let mut faults = Vec::new();
    for guide in pages().into_iter().filter(Page::is_guide) {
        let shown = Vec::from_iter(guide.blocks.iter().flat_map(|block| figures(&block.text)));
        for (figure, decimals) in figures(&guide.words()) {
            let rounding = 0.501 / 10_f64.powi(decimals as i32);
            if shown.iter().all(|it| (it.0 - figure).abs() > rounding) {
                faults.push(format!("{}: no block has {figure}", guide.name));
            }
        }
    }
    assert_none(&faults);
}

#[test]
fn every_link_resolves_and_the_index_has_every_page() {
    let (mut faults, index) = (Vec::new(), Page::read("docs/README.md").links());
    for page in pages() {
        for link in page.links().iter().filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let own = Path::new(ROOT).join(&page.name);
            let path = if file.is_empty() { own } else { own.with_file_name(file) };
            let has_anchor = || Page::read(path.to_str().unwrap()).anchors().iter().any(|it| it == anchor);
            if !(path.exists() && (anchor.is_empty() || has_anchor())) {
                faults.push(format!("{}: {link} leads nowhere", page.name));
            }
        }
        let is_missing = |name: &&str| *name != "README.md" && !index.iter().any(|link| link == name);
        faults.extend(
            page.name.strip_prefix("docs/").filter(is_missing).map(|it| format!("the index lacks {it}")),
        );
    }
    assert_none(&faults);
}

#[test]
fn every_whole_case_of_the_manual_solves() {
    let blocks = pages().into_iter().flat_map(|page| page.blocks);
    let cases =
        blocks.filter(|it| it.language == "yaml" && it.file.is_none() && it.text.starts_with("trifase: 1"));
    let solved: Vec<String> = cases.map(|case| Shell::with(&case.text).ok("solve grid.yaml")).collect();
    assert!(solved.len() >= 2 && solved.iter().all(|out| out.contains("Converged")));
}

/// The lines of a help text from a heading to the next blank line.
fn under<'a>(help: &'a str, heading: &'a str) -> impl Iterator<Item = &'a str> {
    help.lines()
        .map(str::trim)
        .skip_while(move |line| *line != heading)
        .skip(1)
        .take_while(|line| !line.is_empty())
}

#[test]
fn the_help_of_every_command_and_study_has_an_example_that_runs() {
    let shell = Shell::with("");
    for example in trifase::EXAMPLES.iter() {
        shell.write(&format!("{}.yaml", example.name), example.text);
    }
    shell.ok("example valley -o valley.raw");
    shell.ok("example valley -o valley.csv");
    shell.write("theirs.csv", "bus,v_pu\n1,1.03\n2,1.03");

    let (overview, studies) = (shell.ok("--help"), shell.ok("study --help"));
    let commands = under(&overview, "Commands:").filter_map(|line| line.split(' ').next());
    let kinds =
        under(&studies, "Possible values:").filter_map(|line| line.strip_prefix("- ")?.split(':').next());
    let (mut wanted, mut examples) = (Vec::from_iter(kinds.map(|kind| format!("study {kind}"))), Vec::new());
    for command in commands.filter(|&command| command != "help") {
        wanted.push(command.into());
        examples.extend(under(&shell.ok(&format!("{command} --help")), "Examples:").map(String::from));
    }
    assert!(wanted.len() >= 29, "{wanted:?}");
    for name in wanted {
        assert!(
            examples.iter().any(|it| it.starts_with(&format!("trifase {name} "))),
            "{name} has no example"
        );
    }
    for example in examples {
        let run = shell.script(&example);
        assert_eq!(run.status, 0, "{example}: {}", run.err);
    }
}
