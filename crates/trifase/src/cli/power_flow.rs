//! `trifase solve`, `line` and `compare`, each of which shows one power flow.

use std::path::PathBuf;

use clap::Args;

use super::{
    before_after,
    command::{CasePath, Command, Flags, Job, Status, Strict},
    output::{Charts, ChartsArgs, Output, OutputArgs, usage, warn},
    progress::Bar,
    solving::{self, Profiles},
};
use crate::{Case, Error, Reference};

pub const SOLVE: Command = Command {
    name: "solve",
    about: "Solve one power flow",
    examples: &["grid18.yaml", "valley.raw --assets valley.csv -o results.xlsx"],
    arguments: &[CasePath::augment_args, Strict::augment_args, solving::declare, OutputArgs::augment_args],
    plan: solve,
};

fn solve(flags: &mut Flags) -> Result<Job, Error> {
    let (CasePath { case }, strict, output): (_, Strict, _) =
        (flags.take()?, flags.take()?, Output::take(flags)?);
    let file = solving::open(flags, &case, Profiles::default())?;
    Ok(Box::new(move || {
        let results = output.print_outcome(file.solve_showing(Bar::new()))?;
        warn(&results.warnings);
        Ok(strict.status(results.complies))
    }))
}

pub const LINE: Command = Command {
    name: "line",
    about: "One line: its constants, terminal matrix, losses, and its state tower by tower",
    examples: &["grid18.yaml L7-8 --charts charts", "380kv-flat"],
    arguments: &[
        LineArgs::augment_args,
        ChartsArgs::augment_args,
        solving::declare,
        OutputArgs::augment_args,
    ],
    plan: line,
};

#[derive(Args)]
struct LineArgs {
    /// The case, or alone the name of a tower in the catalogue
    case: PathBuf,
    /// A line, or a line type for its constants alone
    line_id: Option<String>,
    /// At this harmonic: its constants there, and the standing wave that the spectra cause
    #[arg(long, default_value = "1", hide_default_value = true, value_parser = solving::positive)]
    order: f64,
}

fn line(flags: &mut Flags) -> Result<Job, Error> {
    let (LineArgs { case, line_id, order }, output) = (flags.take()?, Output::take(flags)?);
    let mut charts = None;
    let line: Box<dyn FnOnce() -> _> = match line_id {
        Some(id) => {
            let mut file = solving::read(flags, &case, Profiles::default())?;
            if crate::run::line_is_solved(&file.case, &id) {
                solving::take_options(flags, &mut file.case.options)?;
                charts = Some(Charts::take(flags)?);
            } else {
                flags.context = format!("for {id}, which is no line in a power flow");
            }
            Box::new(move || file.line_at_order(&id, order))
        }
        None if case.exists() => {
            return Err(usage(format!("name a line or a line type after {}", case.display())));
        }
        None => {
            flags.context = "for a tower of the catalogue".into();
            Box::new(move || crate::line_at_order(&Case::new(), &case.to_string_lossy(), order))
        }
    };
    Ok(Box::new(move || {
        let line = output.print_outcome(line())?;
        warn(&line.warnings);
        charts.iter().try_for_each(|charts| charts.save(|| crate::harmonic::line_figures(&line)))?;
        Ok(Status::Done)
    }))
}

pub const COMPARE: Command = Command {
    name: "compare",
    about: "Set our results against another tool's, against those stored in the case's file, or against a second case",
    examples: &["grid18.yaml theirs.csv", "link-overhead.yaml link-cable.yaml"],
    arguments: &[
        CasePath::augment_args,
        CompareArgs::augment_args,
        solving::declare,
        OutputArgs::augment_args,
    ],
    plan: compare,
};

#[derive(Args)]
struct CompareArgs {
    /// The other tool's results: .csv or .xlsx; or a second case, which alone takes --with [default: those stored in a DGS, CGMES or RAW case]
    results: Option<PathBuf>,
    /// A table of two columns that maps their names to ours
    #[arg(long, value_name = "MAP.csv")]
    names: Option<PathBuf>,
    /// Exit with status 3 if a voltage magnitude differs by more than this
    #[arg(long, value_name = "PU", value_parser = solving::positive)]
    tolerance_pu: Option<f64>,
    /// Say what a column holds, as in bus=Name, va="U L1" or angle_1=4; may be repeated
    #[arg(long, value_name = "ROLE=HEADING", value_parser = assignment)]
    column: Vec<(String, String)>,
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(role, column)| (role.trim().into(), column.trim().into()))
        .ok_or("write ROLE=HEADING, as in bus=Name")
}

fn compare(flags: &mut Flags) -> Result<Job, Error> {
    let (CasePath { case }, CompareArgs { results, names, tolerance_pu, column }) =
        (flags.take()?, flags.take()?);
    if let Some(second) = results.as_deref().filter(|path| before_after::is_case(path)) {
        let of_tables = [
            ("column", !column.is_empty()),
            ("names", names.is_some()),
            ("tolerance-pu", tolerance_pu.is_some()),
        ];
        return before_after::plan(flags, [&case, second], of_tables.iter().find(|it| it.1).map(|it| it.0));
    }
    let (output, reference) =
        (Output::take(flags)?, Reference { table: results, columns: column, names, tolerance_pu });
    reference.names.iter().for_each(|path| trifase_formats::note_input(path));
    let file = solving::open(flags, &case, Profiles::default())?;
    let theirs = file.read_reference(&reference);
    Ok(Box::new(move || {
        let comparison = output.print_outcome(file.compare_read(theirs?, &reference))?;
        warn(&comparison.warnings);
        Ok(if comparison.within_tolerance == Some(false) { Status::LimitBroken } else { Status::Done })
    }))
}
