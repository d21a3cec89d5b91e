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
    output::{Charts, ChartsArgs, Output, OutputArgs, usage, warn},
    progress::Bar,
    solving,
    targets::Target,
};

pub const SERIES: Command = Command {
    name: "series",
    about: "Solve a power flow for each step of the profiles",
    arguments: &[
        CasePath::augment_args,
        SeriesArgs::augment_args,
        ChartsArgs::augment_args,
        Strict::augment_args,
        solving::declare_with_profiles,
        OutputArgs::augment_args,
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
    let (charts, strict, output): (_, Strict, _) =
        (Charts::take(flags)?, flags.take()?, Output::take(flags)?);
    if output.style == Style::Xlsx {
        return Err(usage("a series is written as it is solved: use .csv or .json".into()));
    }
    let is_streamed = matches!(output.style, Style::Csv | Style::Json);
    let partial = flags.targets.file(output.target.path().filter(|_| is_streamed).and_then(incomplete));
    let profiles = flags.take()?;
    let file = solving::open(flags, &case, profiles)?;
    let mut series = Series::default();
    (series.flat, series.limit_unbalance) = (flat, limit_unbalance);
    series.control = match control {
        Control::None => InverterControl::None,
        Control::OnOff => InverterControl::OnOff,
        Control::Optimal => InverterControl::Optimal,
    };
    Ok(Box::new(move || {
        let summary = if is_streamed {
            stream(&file, &series, &output, &partial, strict.is_given() || charts.are_wanted())?
        } else {
            file.series(&series, &Bar::new(), &mut |_| ControlFlow::Continue(()))?
        };
        if !is_streamed {
            output.print(&summary)?;
        } else if output.target.path().is_some() {
            Target::STANDARD.write(|out| summary.write(Style::Table, out))?;
        }
        warn(&summary.warnings);
        charts.save(|| series_figures(&summary))?;
        Ok(if summary.unsolved_steps == summary.step_count {
            Status::NoSolution
        } else {
            strict.status(summary.complies)
        })
    }))
}

/// The name of a file while its steps are written. A device or a pipe cannot be renamed over, and has none.
fn incomplete(path: &Path) -> Option<PathBuf> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    (!target.exists() || target.is_file()).then(|| target.with_added_extension("incomplete"))
}

/// A file is written as `NAME.incomplete`, and takes its name when it is whole. A reader that has seen
/// enough ends the series, unless the summary `needs_all` its steps.
fn stream(
    file: &CaseFile,
    series: &Series,
    output: &Output,
    partial: &Target,
    needs_all: bool,
) -> Result<SeriesSummary, Error> {
    let (path, partial, json) = (output.target.path(), partial.path(), output.style == Style::Json);
    let create = || -> io::Result<Box<dyn Write>> {
        Ok(match partial.or(path) {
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
    let rename = |partial: &Path| {
        File::options().write(true).open(partial)?.sync_all()?;
        fs::rename(partial, partial.with_extension(""))
    };
    let finished = written
        .and_then(|()| writer.map(|writer| writer.finish(&summary).map(drop)).transpose())
        .and_then(|_| partial.into_iter().try_for_each(rename));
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
