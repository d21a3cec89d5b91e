//! Opens a case: the files that are laid over it, and the flags that override its `options`.

use std::path::{Path, PathBuf};

use clap::{
    Args,
    builder::{PossibleValuesParser, TypedValueParser},
};

use super::{command::Flags, output::say};
use crate::{
    CaseFile, Error,
    case::{Freeze, Method, Options, Start},
};

#[derive(Args)]
#[command(next_help_heading = "Solving")]
pub struct Overlays {
    /// The PSS/E sequence data of a RAW file
    #[arg(long, value_name = "FILE.seq")]
    seq: Option<PathBuf>,
    /// An asset table (.csv, .xlsx), or your towers and limits (.yaml); may be repeated
    #[arg(long, value_name = "FILE")]
    assets: Vec<PathBuf>,
    /// A project: elements to add to the case or to change in it; may be repeated
    #[arg(long, value_name = "FILE.yaml")]
    with: Vec<PathBuf>,
}

#[derive(Args, Default)]
pub struct Profiles {
    /// A table of profiles (.csv, .xlsx), by step or by time
    #[arg(long, value_name = "FILE", hide = true)]
    profiles: Option<PathBuf>,
}

#[derive(Args)]
struct Solver {
    /// The method [default: pfpd]
    #[arg(long, value_parser = PossibleValuesParser::new(Method::ALL.iter().map(|method| method.name())).try_map(|name| name.parse::<Method>()))]
    method: Option<Method>,
    /// The largest mismatch at any node [default: a billionth of the mean load]
    #[arg(long, value_name = "KVA", value_parser = positive)]
    tolerance_kva: Option<f64>,
    /// Give up after this many iterations
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=100_000))]
    max_iterations: Option<u32>,
    /// Give the lines of a balanced grid the asymmetry of typical towers
    #[arg(long)]
    untransposed: bool,
    /// Take the lines that are one nominal π, as in DGS files and OpenDSS scripts, as distributed ones
    #[arg(long)]
    distributed: bool,
    /// Hold the machines within their reactive limits [default: as a RAW file was solved]
    #[arg(long, conflicts_with = "no_q_limits")]
    q_limits: bool,
    /// Let them pass those limits
    #[arg(long)]
    no_q_limits: bool,
    /// Where the iteration starts [default: stored, if the file's voltages are near a solution]
    #[arg(long, value_parser = PossibleValuesParser::new(["flat", "stored"]).map(|name| if name == "flat" { Start::Flat } else { Start::Stored }))]
    start: Option<Start>,
    /// Let tap changers, phase shifters and switched shunts move
    #[arg(long)]
    controls: bool,
    /// Spread what the slack would add over all machines
    #[arg(long)]
    share_slack: bool,
    /// The slack of an island, by the id or the name of a machine or a bus; may be repeated
    #[arg(long, value_name = "NAME")]
    slack: Vec<String>,
}

#[derive(Args)]
struct Frozen {
    /// When newton-frozen keeps its Jacobian, as a root of the tolerance [default: square-root]
    #[arg(long, value_name = "ROOT", value_parser = ["square-root", "fourth-root"])]
    freeze: Option<String>,
}

/// Declares the flags of a command that solves a case.
pub fn declare(command: clap::Command) -> clap::Command {
    Frozen::augment_args(Solver::augment_args(Profiles::augment_args(Overlays::augment_args(command))))
}

/// The same, with `--profiles` in the help.
pub fn declare_with_profiles(command: clap::Command) -> clap::Command {
    declare(command).mut_arg("profiles", |profiles| profiles.hide(false))
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    text.parse()
        .ok()
        .filter(|number: &f64| number.is_finite() && *number > 0.0)
        .ok_or("it must be a number above 0")
}

/// Reads a case with its overlays.
pub fn read(flags: &mut Flags, path: &Path, profiles: Profiles) -> Result<CaseFile, Error> {
    read_with(path, &flags.take()?, profiles)
}

/// Reads two cases with the same overlays and options. Only the second takes the projects.
pub fn open_both(flags: &mut Flags, [first, second]: [&Path; 2]) -> Result<[CaseFile; 2], Error> {
    let overlays: Overlays = flags.take()?;
    let mut after = read_with(second, &overlays, Profiles::default())?;
    let mut before = read_with(first, &Overlays { with: Vec::new(), ..overlays }, Profiles::default())?;
    take_options(&mut flags.copy(), &mut before.case.options)?;
    take_options(flags, &mut after.case.options)?;
    Ok([before, after])
}

fn read_with(path: &Path, overlays: &Overlays, profiles: Profiles) -> Result<CaseFile, Error> {
    let (Overlays { seq, assets, with }, Profiles { profiles }) = (overlays, profiles);
    seq.iter().chain(assets).chain(with).chain(&profiles).for_each(|path| trifase_formats::note_input(path));
    let file = CaseFile::read(path)?;
    let beside = path.with_extension("seq");
    let is_raw = path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("raw"));
    if is_raw && seq.is_none() && beside.is_file() {
        say("warning", &format!("{} is not read unless --seq names it", beside.display()))
    }
    let file =
        with.iter().try_fold(file.with_files(seq.as_deref(), assets, None)?, CaseFile::with_project)?;
    profiles.iter().try_fold(file, CaseFile::with_profiles)
}

/// Takes the flags of the solver. `--freeze` is one of them only if `newton-frozen` runs.
pub fn take_options(flags: &mut Flags, options: &mut Options) -> Result<(), Error> {
    let Solver {
        method,
        tolerance_kva,
        max_iterations,
        untransposed,
        distributed,
        q_limits,
        no_q_limits,
        start,
        controls,
        share_slack,
        slack,
    } = flags.take()?;
    options.method = method.or(options.method);
    options.tolerance_kva = tolerance_kva.or(options.tolerance_kva);
    options.max_iterations = max_iterations.or(options.max_iterations);
    options.untransposed = untransposed.then_some(true).or(options.untransposed);
    options.distributed = distributed.then_some(true).or(options.distributed);
    options.q_limits = (q_limits || no_q_limits).then_some(q_limits).or(options.q_limits);
    options.start = start.or(options.start);
    options.controls = controls.then_some(true).or(options.controls);
    options.share_slack = share_slack.then_some(true).or(options.share_slack);
    if !slack.is_empty() {
        options.slack = slack.iter().map(|name| name.as_str().into()).collect();
    }
    let method = options.method.unwrap_or_default();
    flags.explain("freeze", format!("with the method {method}"));
    if method == Method::NewtonFrozen { take_freeze(flags, options) } else { Ok(()) }
}

pub fn take_freeze(flags: &mut Flags, options: &mut Options) -> Result<(), Error> {
    let root = |name: String| if name == "fourth-root" { Freeze::FourthRoot } else { Freeze::SquareRoot };
    options.freeze = flags.take::<Frozen>()?.freeze.map(root).or(options.freeze);
    Ok(())
}

/// [`read`], and then [`take_options`].
pub fn open(flags: &mut Flags, path: &Path, profiles: Profiles) -> Result<CaseFile, Error> {
    let mut file = read(flags, path, profiles)?;
    take_options(flags, &mut file.case.options)?;
    Ok(file)
}

/// The same without the last project, and the case that has that too.
pub fn open_with_applicant(
    flags: &mut Flags,
    path: &Path,
    profiles: Profiles,
) -> Result<(CaseFile, Option<crate::Case>), Error> {
    let mut overlays: Overlays = flags.take()?;
    let mut file = read_with(path, &overlays, profiles)?;
    take_options(flags, &mut file.case.options)?;
    if overlays.with.pop().is_none() {
        return Ok((file, None));
    }
    // The file keeps the places of the applicant's elements, for their errors.
    let mut without = read_with(path, &overlays, Profiles::default())?.case;
    (without.options, without.outages) = (file.case.options.clone(), file.case.outages.clone());
    let applicant = std::mem::replace(&mut file.case, without);
    Ok((file, Some(applicant)))
}

#[derive(Args)]
pub struct OutagesArgs {
    /// `all`, `case` for the groups that the case names, or a table of groups (.csv, .xlsx)
    #[arg(long, value_name = "WHICH")]
    outages: Option<PathBuf>,
}

/// Gives the case the outages that `--outages` asks for, and says whether it does.
pub fn take_outages(flags: &mut Flags, file: CaseFile) -> Result<(CaseFile, bool), Error> {
    Ok(match flags.take()? {
        OutagesArgs { outages: Some(which) } => (file.choosing_outages(&which)?, true),
        OutagesArgs { outages: None } => (file, false),
    })
}
