//! `trifase check`, `assets` and `convert`, which work on the files of a case.

use std::path::PathBuf;

use clap::Args;

use super::{
    command::{CasePath, Command, Flags, Job, Status},
    output::{Output, OutputArgs, say, usage, warn},
    solving::{self, Profiles},
};
use crate::{CaseFile, Error, case::Options, export::Export};

pub const CHECK: Command = Command {
    name: "check",
    about: "Validate a case, and list every error and assumption",
    examples: &["valley.raw --assets valley.csv"],
    arguments: &[CasePath::augment_args, solving::declare_with_profiles, OutputArgs::augment_args],
    plan: check,
};

fn check(flags: &mut Flags) -> Result<Job, Error> {
    let (CasePath { case }, profiles, output) = (flags.take()?, flags.take()?, Output::take(flags)?);
    let (mut file, mut unread) = (solving::read(flags, &case, profiles), Options::default());
    solving::take_options(flags, file.as_mut().map_or(&mut unread, |file| &mut file.case.options))?;
    Ok(Box::new(move || {
        let checked = CaseFile::check(file);
        output.print(&checked)?;
        let Some(first) = checked.faults.first() else { return Ok(Status::Done) };
        let place = first.line.map_or(String::new(), |line| format!(":{line}"));
        let file = first.file.clone().unwrap_or(case.display().to_string());
        say("error", &format!("{file}{place}: {}", first.message));
        Ok(Status::BadInput)
    }))
}

pub const ASSETS: Command = Command {
    name: "assets",
    about: "Write a grid's asset table, to fill in with towers, phasing and machine data",
    examples: &["valley.raw -o assets.xlsx"],
    arguments: &[CasePath::augment_args, AssetsArgs::augment_args, solving::Overlays::augment_args],
    plan: assets,
};

#[derive(Args)]
struct AssetsArgs {
    /// The table to write: .xlsx or .csv. It must not exist yet
    #[arg(short, long, value_name = "PATH")]
    output: PathBuf,
}

fn assets(flags: &mut Flags) -> Result<Job, Error> {
    let (CasePath { case }, AssetsArgs { output }) = (flags.take()?, flags.take()?);
    if output.is_file() {
        return Err(usage(format!(
            "{} exists, and may have been filled in: write to another file",
            output.display()
        )));
    }
    let (file, target) =
        (solving::read(flags, &case, Profiles::default())?, flags.targets.file(Some(output.clone())));
    Ok(Box::new(move || {
        let table = crate::file::asset_table(&file.case, &output)?;
        target.write(|out| out.write_all(&table)).map(|()| Status::Done)
    }))
}

pub const CONVERT: Command = Command {
    name: "convert",
    about: "Write a case in another format",
    examples: &["valley.raw editable.yaml --assets valley.csv", "grid18.yaml grid18.dgs"],
    arguments: &[ConvertArgs::augment_args, solving::declare_with_profiles],
    plan: convert,
};

#[derive(Args)]
struct ConvertArgs {
    /// The case
    #[arg(value_name = "IN")]
    input: PathBuf,
    /// The new file: .yaml, .json, OpenDSS's .dss, PowerFactory's .dgs, or PSS/E's .raw with a .seq beside it
    #[arg(value_name = "OUT")]
    output: PathBuf,
}

fn convert(flags: &mut Flags) -> Result<Job, Error> {
    let ConvertArgs { input, output } = flags.take()?;
    let is_one_state = Export::of(&output).is_some();
    flags.context = match Export::of(&output) {
        Some(Export::OpenDss) | None => "for an OpenDSS script, which holds one solved state",
        Some(Export::Psse | Export::Dgs) => "for a RAW or DGS file, which holds one state",
    }
    .into();
    let profiles = if is_one_state { Profiles::default() } else { flags.take()? };
    let output = flags.targets.case(output)?;
    let mut file = solving::open(flags, &input, profiles)?;
    if !is_one_state {
        solving::take_freeze(flags, &mut file.case.options)?;
    }
    Ok(Box::new(move || {
        warn(&file.export(output)?);
        Ok(Status::Done)
    }))
}
