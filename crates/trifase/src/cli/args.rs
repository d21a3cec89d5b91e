//! The command line.

use std::path::PathBuf;

use crate::case::{Freeze, Method, Options};
use clap::{
    Args, Parser, Subcommand, ValueEnum,
    builder::{PossibleValuesParser, TypedValueParser},
};

use super::{report::ReportArgs, study::StudyArgs};

const AFTER_HELP: &str = "\
Start with:
  trifase example grid18 -o grid18.yaml
  trifase solve grid18.yaml

Exit status: 0 done, 1 no solution found, 2 bad input or usage, 3 a limit is broken (with --strict).";

/// Unbalanced three-phase power flow, from tower geometry to unbalance factors.
#[derive(Parser)]
#[command(name = "trifase", version, after_help = AFTER_HELP)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve one power flow
    Solve {
        /// The case: .yaml, .json, MATPOWER's .m or PSS/E's .raw
        case: PathBuf,
        #[command(flatten)]
        solving: Solving,
        /// Exit with status 3 if a limit is broken
        #[arg(long)]
        strict: bool,
        #[command(flatten)]
        output: Output,
    },
    /// Validate a case, and list every fault and assumption
    Check {
        /// The case
        case: PathBuf,
        #[command(flatten)]
        solving: Solving,
        #[command(flatten)]
        output: Output,
    },
    /// One line: its constants, terminal matrix, losses, and its state tower by tower
    Line {
        /// The case, or alone the name of a tower in the catalogue
        case: PathBuf,
        /// A line, or a line type for its constants alone
        line_id: Option<String>,
        #[command(flatten)]
        solving: Solving,
        #[command(flatten)]
        output: Output,
    },
    /// Answer a question about a grid by solving it many times
    Study(StudyArgs),
    /// Solve a power flow for each step of the profiles
    Series(super::series::SeriesArgs),
    /// Write the power-quality report: one HTML file with the verdict, the causes and the cures
    Report(ReportArgs),
    /// Set our voltages against another tool's exported table
    Compare {
        /// The case
        case: PathBuf,
        /// The other tool's bus voltages: .csv or .xlsx
        results: PathBuf,
        /// Say what a column holds, as in bus=Name, va="U L1" or angle_1=4; may be repeated
        #[arg(long, value_name = "ROLE=HEADING", value_parser = assignment)]
        column: Vec<(String, String)>,
        #[command(flatten)]
        solving: Solving,
        #[command(flatten)]
        output: Output,
    },
    /// Write a grid's asset table, to fill in with towers, phasing and machine data
    Assets {
        /// The case
        case: PathBuf,
        /// The table to write: .xlsx or .csv. It must not exist yet
        #[arg(short, long, value_name = "PATH")]
        output: PathBuf,
        #[command(flatten)]
        solving: Solving,
    },
    /// Write a case in another format
    Convert {
        /// The case
        #[arg(value_name = "IN")]
        input: PathBuf,
        /// The new file: .yaml, .json, or .dss for OpenDSS
        #[arg(value_name = "OUT")]
        output: PathBuf,
        #[command(flatten)]
        solving: Solving,
    },
    /// List the built-in cases, or print one
    Example {
        /// The case to print
        name: Option<String>,
        /// Write to this file
        #[arg(short, long, value_name = "PATH")]
        output: Option<PathBuf>,
    },
    /// Print the JSON Schema of a case
    Schema {
        /// Write to this file
        #[arg(short, long, value_name = "PATH")]
        output: Option<PathBuf>,
    },
    /// Print a completion script for a shell
    Completions {
        /// The shell
        shell: clap_complete::Shell,
    },
}

/// The files that are laid over a case, and the flags that override its `options`.
#[derive(Args)]
#[command(next_help_heading = "Solving")]
pub struct Solving {
    /// The PSS/E sequence data of a RAW file
    #[arg(long, value_name = "FILE.seq")]
    pub seq: Option<PathBuf>,
    /// An asset table (.csv, .xlsx), or your towers and limits (.yaml); may be repeated
    #[arg(long, value_name = "FILE")]
    pub assets: Vec<PathBuf>,
    /// A table of profiles (.csv, .xlsx), by step or by time
    #[arg(long, value_name = "FILE")]
    pub profiles: Option<PathBuf>,
    /// The method [default: pfpd]
    #[arg(long, value_parser = PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name())).try_map(|name| name.parse::<Method>()))]
    method: Option<Method>,
    /// When newton-frozen keeps its Jacobian, as a root of the tolerance [default: square-root]
    #[arg(long, value_name = "ROOT", value_parser = ["square-root", "fourth-root"])]
    freeze: Option<String>,
    /// The largest mismatch at any node [default: a billionth of the mean load]
    #[arg(long, value_name = "KVA", value_parser = positive)]
    tolerance_kva: Option<f64>,
    /// Give up after this many iterations
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    max_iterations: Option<u32>,
    /// Give the lines of a balanced grid the asymmetry of typical towers
    #[arg(long)]
    untransposed: bool,
    /// Hold the machines within their reactive limits
    #[arg(long)]
    q_limits: bool,
}

impl Solving {
    pub fn apply(&self, options: &mut Options) {
        options.method = self.method.or(options.method);
        let root =
            |name: &String| if name == "fourth-root" { Freeze::FourthRoot } else { Freeze::SquareRoot };
        options.freeze = self.freeze.as_ref().map(root).or(options.freeze);
        options.tolerance_kva = self.tolerance_kva.or(options.tolerance_kva);
        options.max_iterations = self.max_iterations.or(options.max_iterations);
        options.untransposed = self.untransposed.then_some(true).or(options.untransposed);
        options.q_limits = self.q_limits.then_some(true).or(options.q_limits);
    }
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(role, column)| (role.trim().into(), column.trim().into()))
        .ok_or("write ROLE=HEADING, as in bus=Name")
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0)
        .ok_or("it must be a number above 0")
}

#[derive(Args)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// The form of the results [default: that of the file's extension, or table]
    #[arg(long)]
    pub format: Option<OutputFormat>,
    /// Write to this file
    #[arg(short = 'o', long = "output", value_name = "PATH")]
    pub path: Option<PathBuf>,
    /// Show every row of the tables
    #[arg(long)]
    pub all: bool,
}

#[derive(Clone, Copy, ValueEnum)]
pub enum OutputFormat {
    Table,
    Json,
    Csv,
    Xlsx,
}
