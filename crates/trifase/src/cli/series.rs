//! `trifase series`.

use std::{
    fs::{self, File},
    io::{self, Write},
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use crate::{
    CaseFile, Error, Printable, Problem, ProblemKind, Style,
    studies::{InverterControl, Series, SeriesSummary},
};
use clap::{Args, ValueEnum};
use trifase_report::{StepWriter, series_figures};

use super::{
    command::{CasePath, Command, Flags, Job, Status, Strict},
    output::{Charts, Output, emit, usage, warn},
    progress::Bar,
    solving,
};

pub const SERIES: Command = Command {
    name: "series",
    about: "Solve a power flow for each step of the profiles",
    arguments: &[
        CasePath::augment_args,
        SeriesArgs::augment_args,
        Charts::augment_args,
        Strict::augment_args,
        solving::declare_with_profiles,
        Output::augment_args,
    ],
    plan,
};

#[derive(Clone, Copy, ValueEnum)]
enum Control {
    /// Deliver all that is available
    None,
    /// Switch off at an overvoltage
    OnOff,
    /// The most active power within the limits, then the least reactive power
    Optimal,
}

#[derive(Args)]
struct SeriesArgs {
    /// Start each step flat, and not from the last one
    #[arg(long)]
    flat: bool,
    /// How the inverters keep the voltages within their limits
    #[arg(long, value_enum, default_value = "none")]
    control: Control,
    /// Make optimal control hold each bus's limit on unbalance too
    #[arg(long)]
    limit_unbalance: bool,
}

fn plan(flags: &mut Flags) -> Result<Job, Error> {
    let (CasePath { case }, SeriesArgs { flat, control, limit_unbalance }) = (flags.take()?, flags.take()?);
    let (charts, strict, output): (Charts, Strict, Output) = (flags.take()?, flags.take()?, flags.take()?);
    let profiles = flags.take()?;
    let file = solving::open(flags, &case, profiles, output.path())?;
    let mut series = Series::default();
    (series.flat, series.limit_unbalance) = (flat, limit_unbalance);
    series.control = match control {
        Control::None => InverterControl::None,
        Control::OnOff => InverterControl::OnOff,
        Control::Optimal => InverterControl::Optimal,
    };
    Ok(Box::new(move || {
        let summary = run(&file, &series, &output, strict.is_given() || charts.are_wanted())?;
        warn(&summary.warnings);
        charts.save(|| series_figures(&summary))?;
        Ok(if summary.unsolved_steps == summary.step_count {
            Status::NoSolution
        } else {
            strict.status(summary.complies)
        })
    }))
}

fn run(file: &CaseFile, series: &Series, output: &Output, needs_all: bool) -> Result<SeriesSummary, Error> {
    let style = output.style()?;
    if style == Style::Xlsx {
        Err(usage("a series is written as it is solved: use .csv or .json".into()))
    } else if matches!(style, Style::Csv | Style::Json) {
        let path = output.path().filter(|&path| path != Path::new("-"));
        let summary = stream(file, series, style == Style::Json, path, needs_all)?;
        if path.is_some() {
            emit(None, |out| summary.write(Style::Table, out))?;
        }
        Ok(summary)
    } else {
        let summary = file.series(series, &Bar::new(), &mut |_| ControlFlow::Continue(()))?;
        output.print(&summary)?;
        Ok(summary)
    }
}

/// A file is written as `NAME.incomplete`, and takes its name when it is whole. A reader that has seen
/// enough ends the series, unless the summary `needs_all` its steps.
fn stream(
    file: &CaseFile,
    series: &Series,
    json: bool,
    path: Option<&Path>,
    needs_all: bool,
) -> Result<SeriesSummary, Error> {
    let target = path.map(|path| fs::canonicalize(path).unwrap_or_else(|_| path.to_owned()));
    // A device or a pipe cannot be renamed over.
    let partial = target
        .as_ref()
        .filter(|path| !path.exists() || path.is_file())
        .map(|path| path.with_added_extension("incomplete"));
    let create = || -> io::Result<Box<dyn Write>> {
        Ok(match partial.as_ref().or(target.as_ref()) {
            Some(path) => Box::new(File::create(path)?),
            None => Box::new(io::stdout()),
        })
    };
    let is_closed = |error: &io::Error| error.kind() == io::ErrorKind::BrokenPipe;
    let (mut writer, mut written) = (None, Ok(()));
    let summary = file.series(series, &Bar::new(), &mut |steps| {
        if written.is_ok() {
            written = match &mut writer {
                Some(writer) => StepWriter::write(writer, steps),
                None => create().and_then(|out| writer.insert(StepWriter::new(out, json)).write(steps)),
            };
        }
        match &written {
            Err(error) if !(needs_all && is_closed(error)) => ControlFlow::Break(()),
            _ => ControlFlow::Continue(()),
        }
    })?;
    let rename = |(partial, target): (&PathBuf, &PathBuf)| {
        File::options().write(true).open(partial)?.sync_all()?;
        fs::rename(partial, target)
    };
    let finished = written
        .and_then(|()| writer.map(|writer| writer.finish(&summary).map(drop)).transpose())
        .and_then(|_| partial.iter().zip(&target).try_for_each(rename));
    match finished {
        Err(error) if !is_closed(&error) => {
            // On a full disk it ends inside a row.
            partial.iter().for_each(|partial| _ = fs::remove_file(partial));
            let name = path.map_or("the output".into(), |path| path.display().to_string());
            Err(Problem::new(ProblemKind::Io, format!("{name} cannot be written: {error}")).into())
        }
        _ => Ok(summary),
    }
}
