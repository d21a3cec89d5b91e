//! `trifase series`.

use std::{
    fs::{self, File},
    io::{self, Write},
    ops::ControlFlow,
    path::{Path, PathBuf},
};

use crate::{
    Error, Printable, Problem, ProblemKind, Style,
    studies::{InverterControl, Series, SeriesSummary, Step},
};
use clap::{Args, ValueEnum};
use trifase_report::{StepWriter, series_figures};

use super::{
    command::{CasePath, Command, Flags, Job, Status, Strict},
    output::{Charts, ChartsArgs, Output, OutputArgs, warn},
    progress::Bar,
    solving,
    targets::Target,
};

pub const SERIES: Command = Command {
    name: "series",
    about: "Solve a power flow for each step of the profiles",
    examples: &["pv20.yaml -o steps.csv", "pv20.yaml --control on-off"],
    arguments: &[
        CasePath::augment_args,
        SeriesArgs::augment_args,
        solving::OutagesArgs::augment_args,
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
    /// Keep every step of these buses, machines and branches, as in 16,G2
    #[arg(long, value_name = "IDS", value_delimiter = ',')]
    watch: Vec<String>,
}

fn plan(flags: &mut Flags) -> Result<Job, Error> {
    let (CasePath { case }, SeriesArgs { flat, control, limit_unbalance, watch }) =
        (flags.take()?, flags.take()?);
    let (charts, strict, output): (_, Strict, _) =
        (Charts::take(flags)?, flags.take()?, Output::take(flags)?);
    let profiles = flags.take()?;
    let file = solving::open(flags, &case, profiles)?;
    let (file, outages) = solving::take_outages(flags, file)?;
    // The steps of a plain series are written as they come. A workbook has the summary, and so has CSV if that is more.
    let is_streamed =
        output.style == Style::Json || (output.style == Style::Csv && !outages && watch.is_empty());
    let beside = |ending: &str, is_needed: bool| {
        output.target.path().filter(|_| is_needed).and_then(|it| beside(it, ending))
    };
    let partial = flags.targets.file(beside("incomplete", is_streamed));
    let journal = flags.targets.file(beside("resume", outages));
    let mut series = Series::default();
    (series.outages, series.watch) = (outages, watch.iter().map(|id| id.trim().into()).collect());
    (series.flat, series.limit_unbalance) = (flat, limit_unbalance);
    series.control = match control {
        Control::None => InverterControl::None,
        Control::OnOff => InverterControl::OnOff,
        Control::Optimal => InverterControl::Optimal,
    };
    Ok(Box::new(move || {
        let run = |sink: Sink<'_>| match journal.path() {
            Some(journal) => file.series_resuming(&series, journal, &Bar::new(), sink),
            None => file.series(&series, &Bar::new(), sink),
        };
        let summary = if is_streamed {
            stream(&run, &output, &partial, strict.is_given() || charts.are_wanted())?
        } else {
            let summary = run(&mut |_| ControlFlow::Continue(()))?;
            output.print(&summary)?;
            summary
        };
        journal.path().iter().for_each(|journal| _ = fs::remove_file(journal));
        if output.target.path().is_some() && ![Style::Table, Style::FullTable].contains(&output.style) {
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

type Sink<'a> = &'a mut dyn FnMut(&[Step]) -> ControlFlow<()>;

/// The name of a file that serves an output until it is whole. A device or a pipe has none.
fn beside(path: &Path, ending: &str) -> Option<PathBuf> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    (!target.exists() || target.is_file()).then(|| target.with_added_extension(ending))
}

/// A file is written as `NAME.incomplete`, and takes its name when it is whole. A reader that has seen
/// enough ends the series, unless the summary `needs_all` its steps.
fn stream(
    run: &dyn Fn(Sink<'_>) -> Result<SeriesSummary, Error>,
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
    let summary = run(&mut |steps| {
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
