//! Where results and messages go.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use clap::{Args, ValueEnum};

use super::{
    command::Flags,
    targets::{Folder, Target},
};
use crate::{Error, Figure, Printable, Problem, ProblemKind, Style};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct OutputArgs {
    /// The form of the results [default: that of the file's extension, or table]
    #[arg(long)]
    format: Option<OutputFormat>,
    /// Write to this file
    #[arg(short = 'o', long = "output", value_name = "PATH")]
    path: Option<PathBuf>,
    /// Show every row of the tables
    #[arg(long)]
    all: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum OutputFormat {
    Table,
    Json,
    Csv,
    Xlsx,
}

#[derive(Args)]
pub struct ChartsArgs {
    /// Write the charts as SVG files into this folder
    #[arg(long, value_name = "FOLDER")]
    charts: Option<PathBuf>,
}

/// Where the results go, and in which form.
pub struct Output {
    pub style: Style,
    pub target: Target,
}

/// Where the charts go, if they are wanted.
pub struct Charts(Option<Folder>);

impl Charts {
    pub fn take(flags: &mut Flags) -> Result<Self, Error> {
        let ChartsArgs { charts } = flags.take()?;
        Ok(Self(charts.map(|path| flags.targets.folder(path, "svg"))))
    }

    pub fn are_wanted(&self) -> bool {
        self.0.is_some()
    }

    pub fn save(&self, figures: impl FnOnce() -> Vec<Figure>) -> Result<(), Error> {
        let Some(folder) = &self.0 else { return Ok(()) };
        folder.write(figures().iter().map(|figure| (&*figure.name, &*figure.svg)))
    }
}

/// A line on standard error, without the control characters of users' text.
pub fn say(label: &str, message: &str) {
    let message: String =
        message.chars().map(|c| if c.is_control() && c != '\n' { '\u{fffd}' } else { c }).collect();
    _ = writeln!(io::stderr(), "{label}: {message}");
}

pub fn warn(warnings: &[String]) {
    warnings.iter().for_each(|warning| say("warning", warning));
}

pub fn usage(message: String) -> Error {
    Problem::new(ProblemKind::Unsupported, message).into()
}

impl Output {
    pub fn take(flags: &mut Flags) -> Result<Self, Error> {
        let arguments: OutputArgs = flags.take()?;
        Ok(Self { style: arguments.style()?, target: flags.targets.file(arguments.path) })
    }

    /// The same for results that can be an HTML document too, and whether the file's extension asks for that.
    pub fn take_or_document(flags: &mut Flags) -> Result<(Self, bool), Error> {
        let arguments: OutputArgs = flags.take()?;
        let extension = arguments.path.as_deref().and_then(Path::extension);
        let is_html =
            arguments.format.is_none() && extension.is_some_and(|it| it.eq_ignore_ascii_case("html"));
        let style = if is_html { Style::Table } else { arguments.style()? };
        Ok((Self { style, target: flags.targets.file(arguments.path) }, is_html))
    }

    /// Prints the results, or else why there is no solution.
    pub fn print_outcome<T: Printable>(&self, outcome: Result<T, Error>) -> Result<T, Error> {
        match &outcome {
            Ok(results) => self.print(results)?,
            Err(Error::NoSolution(unsolved)) => {
                self.print(&**unsolved)?;
                warn(&unsolved.warnings);
            }
            Err(Error::Input(_)) => {}
        }
        outcome
    }

    pub fn print(&self, results: &impl Printable) -> Result<(), Error> {
        self.target.write(|out| results.write(self.style, out))
    }
}

impl OutputArgs {
    fn style(&self) -> Result<Style, Error> {
        let extension =
            self.path.as_deref().and_then(Path::extension).map(|extension| extension.to_ascii_lowercase());
        Ok(match (self.format, extension.as_ref().and_then(|extension| extension.to_str())) {
            (Some(OutputFormat::Json), _) | (None, Some("json")) => Style::Json,
            (Some(OutputFormat::Csv), _) | (None, Some("csv")) => Style::Csv,
            (Some(OutputFormat::Xlsx), _) if self.path.is_none() => {
                return Err(usage("a workbook needs a file: give -o results.xlsx".into()));
            }
            (Some(OutputFormat::Xlsx), _) | (None, Some("xlsx")) => Style::Xlsx,
            (None, Some(other @ ("html" | "yaml" | "pdf"))) => {
                return Err(usage(format!(
                    "these results are not written as .{other}: use .json, .csv, .xlsx or .txt, or give --format"
                )));
            }
            _ if self.all => Style::FullTable,
            _ => Style::Table,
        })
    }
}
