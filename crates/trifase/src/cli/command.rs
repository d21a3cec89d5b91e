//! What every command is made of, and the rule that a flag either acts or is refused.
//!
//! A command first plans its job. The plan can read a flag only by taking it out of [`Flags`], and the compiler
//! warns of one that is taken and not used. A flag that the plan has left is refused before the job starts.
//!
//! The plan also reads all the input, and names its outputs to [`Targets`]. The job starts only if each of those
//! can be written, and is no file that the plan has read.

use std::path::PathBuf;

use clap::{ArgMatches, Args, FromArgMatches, parser::ValueSource};

use super::{output::usage, targets::Targets};
use crate::Error;

const BUILT_IN: &str =
    "`trifase example NAME -o FILE` writes a built-in case, such as those of the examples.";

#[derive(Clone, Copy)]
pub enum Status {
    Done = 0,
    NoSolution = 1,
    BadInput = 2,
    LimitBroken = 3,
}

/// The work of a command, which has all its settings.
pub type Job = Box<dyn FnOnce() -> Result<Status, Error>>;

pub struct Command {
    pub name: &'static str,
    pub about: &'static str,
    /// For its help: what follows its name. They use the built-in cases, and a test runs them.
    pub examples: &'static [&'static str],
    /// Each adds a group of arguments.
    pub arguments: &'static [fn(clap::Command) -> clap::Command],
    pub plan: fn(&mut Flags) -> Result<Job, Error>,
}

/// The arguments that no plan has taken yet.
pub struct Flags {
    matches: ArgMatches,
    /// Ends the sentence "--flag has no meaning".
    pub context: String,
    /// Other endings, for single flags.
    explained: Vec<(&'static str, String)>,
    pub targets: Targets,
}

impl Flags {
    /// Gives one flag its own reason, in case that it is refused.
    pub fn explain(&mut self, flag: &'static str, context: String) {
        self.explained.push((flag, context));
    }

    /// The same arguments for a second case. What is taken from the copy is still to be taken here.
    pub fn copy(&self) -> Self {
        let (matches, context) = (self.matches.clone(), self.context.clone());
        Self { matches, context, explained: Vec::new(), targets: Targets::default() }
    }

    /// Whether the user has typed a flag that is not yet taken.
    pub fn is_given(&self, flag: &str) -> bool {
        let id = flag.replace('-', "_");
        self.matches.ids().any(|known| *known == *id)
            && self.matches.value_source(&id) == Some(ValueSource::CommandLine)
    }

    pub fn take<Group: FromArgMatches>(&mut self) -> Result<Group, Error> {
        Group::from_arg_matches_mut(&mut self.matches).map_err(|error| usage(error.to_string()))
    }
}

impl Command {
    pub fn declare(&self) -> clap::Command {
        let add = |command, group: &fn(clap::Command) -> clap::Command| group(command);
        let command = self.arguments.iter().fold(clap::Command::new(self.name), add);
        let examples = self.examples.iter().map(|example| format!("  trifase {} {example}", self.name));
        let help = format!("Examples:\n{}\n\n{BUILT_IN}", Vec::from_iter(examples).join("\n"));
        command.about(self.about).long_about(None).after_help(help)
    }

    pub fn run(&self, matches: ArgMatches) -> Result<Status, Error> {
        let mut flags = Flags {
            matches,
            context: format!("in `trifase {}`", self.name),
            explained: Vec::new(),
            targets: Targets::default(),
        };
        let (job, inputs) = trifase_formats::with_inputs(|| (self.plan)(&mut flags));
        let (job, Flags { matches, context, explained, targets }) = (job?, flags);
        let is_left = |argument: &&clap::Arg| {
            matches.ids().any(|id| {
                id == argument.get_id() && matches.value_source(id.as_str()) == Some(ValueSource::CommandLine)
            })
        };
        let declared = self.declare();
        let Some(flag) = declared.get_arguments().filter(is_left).find_map(clap::Arg::get_long) else {
            return targets.test(&inputs).and_then(|()| job());
        };
        let context = explained.iter().find(|own| own.0 == flag).map_or(&context, |own| &own.1);
        Err(usage(format!("--{flag} has no meaning {context}")))
    }
}

#[derive(Args)]
pub struct Strict {
    /// Exit with status 3 unless the result complies
    #[arg(long)]
    pub strict: bool,
}

impl Strict {
    pub fn status(&self, complies: bool) -> Status {
        if self.strict && !complies { Status::LimitBroken } else { Status::Done }
    }

    pub fn is_given(&self) -> bool {
        self.strict
    }
}

#[derive(Args)]
pub struct CasePath {
    /// The case: .yaml, .json, MATPOWER's .m, PSS/E's .raw, OpenDSS's .dss, PowerFactory's .dgs, or CGMES as a folder or a .zip
    pub case: PathBuf,
}
