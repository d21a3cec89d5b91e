//! `trifase report`.

use std::path::PathBuf;

use clap::Args;

use super::{
    command::{CasePath, Command, Flags, Job, Strict},
    output::{Charts, ChartsArgs, warn},
    progress::Bar,
    solving,
};
use crate::Error;

pub const REPORT: Command = Command {
    name: "report",
    about: "Write the power-quality report: one HTML file with the verdict, the causes and the cures",
    examples: &["valley.raw --assets valley.csv -o report.html"],
    arguments: &[
        CasePath::augment_args,
        ReportArgs::augment_args,
        solving::OutagesArgs::augment_args,
        ChartsArgs::augment_args,
        Strict::augment_args,
        solving::declare_with_profiles,
    ],
    plan,
};

#[derive(Args)]
struct ReportArgs {
    /// The HTML file to write
    #[arg(short, long, value_name = "FILE.html")]
    output: PathBuf,
}

fn plan(flags: &mut Flags) -> Result<Job, Error> {
    let (CasePath { case }, ReportArgs { output }, profiles) = (flags.take()?, flags.take()?, flags.take()?);
    let (charts, strict): (_, Strict) = (Charts::take(flags)?, flags.take()?);
    let target = flags.targets.file(Some(output));
    let file = solving::open(flags, &case, profiles)?;
    let (file, _) = solving::take_outages(flags, file)?;
    Ok(Box::new(move || {
        let report = file.report(&Bar::new())?;
        target.write(|out| out.write_all(report.html.as_bytes()))?;
        warn(&report.warnings);
        charts.save(|| report.figures)?;
        Ok(strict.status(report.complies))
    }))
}
