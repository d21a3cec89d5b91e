//! Runs a command, words its errors and picks the exit status.

mod args;
mod output;
mod progress;
mod report;
mod series;
mod study;

use std::{ffi::OsString, path::Path};

use crate::{Case, CaseFile, EXAMPLES, Error, Format, case::catalogue};
use args::{Cli, Command, Output, Solving};
use clap::{CommandFactory, Parser};
use output::{emit, keep, say, usage, warn};

#[derive(Clone, Copy)]
enum Status {
    Done = 0,
    NoSolution = 1,
    BadInput = 2,
    LimitBroken = 3,
}

impl Status {
    fn judged(strict: bool, broken: bool) -> Self {
        if strict && broken { Self::LimitBroken } else { Self::Done }
    }
}

/// More errors than this scroll the first ones away. `check` lists them all.
const MOST_ERRORS: usize = 20;

/// Runs the `trifase` command on this process's standard output and error, and returns its exit status.
/// The first argument is the name of the program.
pub fn run_command(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let outcome = match Cli::try_parse_from(arguments) {
        Ok(cli) => run(cli.command),
        Err(message) if message.use_stderr() => {
            _ = message.print();
            Ok(Status::BadInput)
        }
        Err(help) => emit(None, |_| help.print()).map(|()| Status::Done),
    };
    let status = outcome.unwrap_or_else(|error| match error {
        Error::Input(problems) => {
            problems.iter().take(MOST_ERRORS).for_each(|problem| say("error", &problem.to_string()));
            if problems.len() > MOST_ERRORS {
                say(
                    "error",
                    &format!("and {} more, which `trifase check` lists", problems.len() - MOST_ERRORS),
                );
            }
            Status::BadInput
        }
        other => {
            say("error", &other.to_string());
            Status::NoSolution
        }
    });
    status as u8
}

fn run(command: Command) -> Result<Status, Error> {
    match command {
        Command::Solve { case, solving, strict, output } => {
            let results = printed(open(&case, &solving, output.path.as_deref())?.solve(), &output)?;
            warn(&results.warnings);
            return Ok(Status::judged(strict, !results.violations.is_empty()));
        }
        Command::Check { case, solving, output } => {
            keep(&case, output.path.as_deref())?;
            let checked = CaseFile::check(open(&case, &solving, output.path.as_deref()));
            output.print(&checked)?;
            if let Some(first) = checked.faults.first() {
                let place = first.line.map_or(String::new(), |line| format!(":{line}"));
                let file = first.file.clone().unwrap_or(case.display().to_string());
                say("error", &format!("{file}{place}: {}", first.message));
                return Ok(Status::BadInput);
            }
        }
        Command::Line { case, line_id, solving, output } => {
            let line = match line_id {
                Some(id) => open(&case, &solving, output.path.as_deref())?.line(&id),
                None if case.exists() => {
                    Err(usage(format!("name a line or a line type after {}", case.display())))
                }
                None => crate::line(&Case::new(), &case.to_string_lossy()),
            };
            warn(&printed(line, &output)?.warnings);
        }
        Command::Study(arguments) => return arguments.run(),
        Command::Series(arguments) => return arguments.run(),
        Command::Report(arguments) => return arguments.run(),
        Command::Compare { case, results, column, solving, output } => {
            keep(&results, output.path.as_deref())?;
            let ours = open(&case, &solving, output.path.as_deref())?.solve();
            warn(&printed(ours.and_then(|ours| crate::compare(&ours, &results, &column)), &output)?.warnings);
        }
        Command::Assets { output, .. } if output.is_file() => {
            return Err(usage(format!(
                "{} exists, and may have been filled in: write to another file",
                output.display()
            )));
        }
        Command::Assets { case, output, solving } => {
            crate::save_asset_table(&open(&case, &solving, None)?.case, output)?
        }
        Command::Convert { input, output, solving } => {
            open(&input, &solving, Some(&output))?.save(&output)?;
        }
        Command::Example { name, output } => example(name.as_deref(), output.as_deref())?,
        Command::Schema { output } => {
            emit(output.as_deref(), |out| out.write_all(crate::schema().as_bytes()))?
        }
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "trifase", &mut script);
            emit(None, |out| out.write_all(&script))?;
        }
    }
    Ok(Status::Done)
}

/// Reads a case and applies the flags to it.
fn open(path: &Path, solving: &Solving, output: Option<&Path>) -> Result<CaseFile, Error> {
    [path]
        .into_iter()
        .chain(solving.seq.iter().chain(&solving.assets).chain(&solving.profiles).map(|path| &**path))
        .try_for_each(|input| keep(input, output))?;
    let file = CaseFile::read(path)?;
    let beside = path.with_extension("seq");
    let is_raw = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("raw"));
    if is_raw && solving.seq.is_none() && beside.is_file() {
        say("warning", &format!("{} is not read unless --seq names it", beside.display()))
    }
    let mut file = file.with_files(solving.seq.as_deref(), &solving.assets, solving.profiles.as_deref())?;
    solving.apply(&mut file.case.options);
    Ok(file)
}

/// Prints the results, or else why there is no solution.
fn printed<T: crate::Printable>(outcome: Result<T, Error>, output: &Output) -> Result<T, Error> {
    match &outcome {
        Ok(results) => output.print(results)?,
        Err(Error::NoSolution(unsolved)) => {
            output.print(&**unsolved)?;
            warn(&unsolved.warnings);
        }
        Err(_) => {}
    }
    outcome
}

fn example(name: Option<&str>, path: Option<&Path>) -> Result<(), Error> {
    const CATALOGUE: (&str, &str) =
        ("catalogue", "the built-in towers and conductors, which every case may name");
    let listed = || EXAMPLES.iter().map(|example| (example.name, example.summary)).chain([CATALOGUE]);
    let as_json =
        path.and_then(Path::extension).is_some_and(|extension| extension.eq_ignore_ascii_case("json"));
    let render = |case: &Case| crate::render(case, if as_json { Format::Json } else { Format::Yaml });
    let text = match name.map(|name| (name, crate::example(name))) {
        None => listed().map(|(name, summary)| format!("{name:<20}{summary}\n")).collect(),
        Some((_, Some(example))) if as_json => render(&example.case()?)?,
        Some((_, Some(example))) => example.text.to_owned(),
        Some((name, None)) if name == CATALOGUE.0 => render(catalogue())?,
        Some((name, None)) => {
            let names: Vec<_> = listed().map(|(name, _)| name).collect();
            return Err(usage(format!("there is no example {name}; there are {}", names.join(", "))));
        }
    };
    emit(path, |out| out.write_all(text.as_bytes()))
}
