//! The commands, flags and values of a release are still accepted, with the same exit status.

use std::{
    fs,
    path::PathBuf,
    process::{Command, Output},
};

use crate::stored::{Release, hold};

/// A scratch folder with a release's saved cases and other inputs.
pub struct Shell(tempfile::TempDir);

impl Shell {
    pub fn of(release: &Release) -> Self {
        let folder = tempfile::tempdir().unwrap();
        for path in [release.files("cases"), release.files("inputs")].concat() {
            fs::copy(&path, folder.path().join(path.file_name().unwrap())).unwrap();
        }
        Self(folder)
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn run(&self, arguments: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_trifase"));
        command.args(arguments.split_whitespace()).current_dir(&self.0).output().unwrap()
    }

    /// Whether the run has left this file, or files in this folder. They are removed.
    fn take(&self, name: &str) -> bool {
        let path = self.path(name);
        if path.is_dir() {
            fs::read_dir(&path).unwrap().next().is_some() && fs::remove_dir_all(&path).is_ok()
        } else {
            fs::metadata(&path).is_ok_and(|file| file.len() > 0) && fs::remove_file(&path).is_ok()
        }
    }
}

/// The line once for each choice of its `{one|other}`.
pub fn expand(line: &str) -> Vec<String> {
    let Some((before, rest)) = line.split_once('{') else { return vec![line.into()] };
    let (choices, after) = rest.split_once('}').unwrap();
    choices.split('|').flat_map(|choice| expand(&format!("{before}{choice}{after}"))).collect()
}

fn breaks(shell: &Shell, line: &str) -> Option<String> {
    let (status, arguments) = line.split_once(' ').unwrap();
    let run = shell.run(arguments);
    let outputs = arguments.split(' ').filter(|word| word.starts_with("out.") || *word == "out");
    let missing: Vec<_> = outputs.filter(|name| !shell.take(name)).collect();
    if run.status.code() != Some(status.parse().unwrap()) {
        let message = String::from_utf8_lossy(&run.stderr);
        return Some(format!("`{arguments}` ends with {}, not {status}: {}", run.status, message.trim()));
    }
    missing.first().map(|name| format!("`{arguments}` does not write {name}"))
}

#[test]
fn every_command_line_still_runs() {
    hold(|release| {
        let (shell, lines) = (Shell::of(release), release.lines("commands.txt"));
        lines.iter().flat_map(|line| expand(line)).filter_map(|line| breaks(&shell, &line)).collect()
    });
}
