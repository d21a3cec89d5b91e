//! Runs a command, words its errors and picks the exit status.

mod before_after;
mod built_in;
mod command;
mod connect;
mod fault;
mod files;
mod frequency;
mod output;
mod power_flow;
mod progress;
mod report;
mod series;
mod solving;
mod study;
mod targets;

use std::ffi::OsString;

use command::{Command, Status};
use output::say;
use targets::Target;

use crate::Error;

const COMMANDS: [Command; 14] = [
    power_flow::SOLVE,
    files::CHECK,
    power_flow::LINE,
    study::STUDY,
    series::SERIES,
    fault::FAULT,
    frequency::SCAN,
    frequency::HARMONICS,
    report::REPORT,
    power_flow::COMPARE,
    files::ASSETS,
    files::CONVERT,
    built_in::EXAMPLE,
    built_in::SCHEMA,
];

const AFTER_HELP: &str = "\
Start with:
  trifase example grid18 -o grid18.yaml
  trifase solve grid18.yaml

`trifase COMMAND --help` has examples of each command.

Exit status: 0 done, 1 no solution found, 2 bad input or usage, 3 a limit is broken (with --strict).";

/// More errors than this scroll the first ones away. `check` lists them all.
const MOST_ERRORS: usize = 20;

fn program() -> clap::Command {
    let shell = clap::Arg::new("SHELL").help("The shell").required(true);
    let completions = clap::Command::new("completions")
        .about("Print a completion script for a shell")
        .after_help("Examples:\n  trifase completions bash > trifase.bash")
        .arg(shell.value_parser(clap::value_parser!(clap_complete::Shell)));
    clap::Command::new("trifase")
        .about(env!("CARGO_PKG_DESCRIPTION"))
        .version(env!("CARGO_PKG_VERSION"))
        .after_help(AFTER_HELP)
        .subcommand_required(true)
        .arg_required_else_help(true)
        .subcommands(COMMANDS.iter().map(Command::declare).chain([completions]))
}

fn run(mut matches: clap::ArgMatches) -> Result<Status, Error> {
    let (name, matches) = matches.remove_subcommand().unwrap_or_default();
    if let Some(command) = COMMANDS.iter().find(|command| command.name == name) {
        return command.run(matches);
    }
    let mut script = Vec::new();
    if let Some(&shell) = matches.get_one::<clap_complete::Shell>("SHELL") {
        clap_complete::generate(shell, &mut program(), "trifase", &mut script);
    }
    Target::STANDARD.write(|out| out.write_all(&script)).map(|()| Status::Done)
}

/// Runs the `trifase` command on this process's standard output and error, and returns its exit status.
/// The first argument is the name of the program.
pub fn run_command(arguments: impl IntoIterator<Item = impl Into<OsString> + Clone>) -> u8 {
    let outcome = match program().try_get_matches_from(arguments) {
        Ok(matches) => run(matches),
        Err(message) if message.use_stderr() => {
            _ = message.print();
            Ok(Status::BadInput)
        }
        Err(help) => Target::STANDARD.write(|_| help.print()).map(|()| Status::Done),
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
        Error::NoSolution(unsolved) => {
            say("error", &unsolved.to_string());
            Status::NoSolution
        }
    });
    status as u8
}
