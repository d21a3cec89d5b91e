//! Where results and messages go.

use std::{
    io::{self, Write},
    path::{Path, PathBuf},
};

use clap::{Args, ValueEnum};

use crate::{Error, Figure, Printable, Problem, ProblemKind, Style};

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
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
pub struct Charts {
    /// Write the charts as SVG files into this folder
    #[arg(long, value_name = "FOLDER")]
    charts: Option<PathBuf>,
}

/// Writes to a file, whole or not at all, or else to standard output.
pub fn emit(
    path: Option<&Path>,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Error> {
    if let Some(path) = path.filter(|&path| path != Path::new("-")) {
        return Ok(trifase_formats::write_atomically(path, content)?);
    }
    let mut out = io::stdout().lock();
    match content(&mut out).and_then(|()| out.flush()) {
        // The reader has seen enough, as `head` does.
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => {
            Err(Problem::new(ProblemKind::Io, format!("the output cannot be written: {error}")).into())
        }
        _ => Ok(()),
    }
}

impl Charts {
    pub fn are_wanted(&self) -> bool {
        self.charts.is_some()
    }

    pub fn save(&self, figures: impl FnOnce() -> Vec<Figure>) -> Result<(), Error> {
        let Some(folder) = &self.charts else { return Ok(()) };
        std::fs::create_dir_all(folder).map_err(|error| {
            Problem::new(ProblemKind::Io, format!("{} cannot be made: {error}", folder.display()))
        })?;
        figures().iter().try_for_each(|figure| {
            emit(Some(&folder.join(format!("{}.svg", figure.name))), |out| {
                out.write_all(figure.svg.as_bytes())
            })
        })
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

/// Refuses to write results over a file that they come from.
pub fn keep(case: &Path, output: Option<&Path>) -> Result<(), Error> {
    match output.and_then(|output| output.canonicalize().ok()) {
        Some(output) if case.canonicalize().is_ok_and(|case| case == output) => {
            Err(usage(format!("{} is an input: write to another file", case.display())))
        }
        _ => Ok(()),
    }
}

impl Output {
    pub fn path(&self) -> Option<&Path> {
        self.path.as_deref()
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
        let style = self.style()?;
        emit(self.path.as_deref(), |out| results.write(style, out))
    }

    pub fn style(&self) -> Result<Style, Error> {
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
