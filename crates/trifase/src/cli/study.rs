//! `trifase study`.

use std::path::PathBuf;

use crate::{
    Error,
    studies::{self, Remedy, Study, StudyKind},
};
use clap::{
    Args, ValueEnum,
    builder::{PossibleValue, PossibleValuesParser, TypedValueParser},
};

use super::{
    command::{CasePath, Command, Flags, Job, Strict},
    connect::ConnectArgs,
    output::{Charts, ChartsArgs, Output, OutputArgs, usage, warn},
    progress::Bar,
    solving::{self, OutagesArgs, Profiles, positive},
};

pub const STUDY: Command = Command {
    name: "study",
    about: "Answer a question about a grid by solving it many times",
    examples: &[
        "lengths grid18.yaml --percent 50,100,150",
        "loading grid18.yaml --percent 80,100,120",
        "motors grid18.yaml --percent 0,30,60",
        "compensator grid18.yaml --bus 9 --mva 250",
        "earthing grid18.yaml --price 80",
        "connect grid18.yaml --bus 16 --mva 40",
        "headroom valley.yaml",
        "attraction grid18.yaml",
        "sources grid18.yaml --bus 15",
        "outages grid18.yaml",
        "mitigate grid18.yaml --changes 2 --save cured.yaml",
        "methods ieee13.yaml",
        "induction valley.yaml --line L7-8-1",
        "open-pole valley.yaml --line L2-9-1 --poles a",
    ],
    arguments: &[
        StudyArgs::augment_args,
        CasePath::augment_args,
        Save::augment_args,
        OutagesArgs::augment_args,
        ChartsArgs::augment_args,
        Strict::augment_args,
        solving::declare_with_profiles,
        OutputArgs::augment_args,
        ConnectArgs::augment_args,
    ],
    plan,
};

fn kinds() -> impl TypedValueParser<Value = StudyKind> {
    let kinds = [
        ("lengths", "Unbalance against the length of all lines"),
        ("loading", "Unbalance against the load, with the generation in step"),
        ("motors", "Unbalance against the asynchronous share of the loads"),
        ("compensator", "A synchronous compensator at a bus, or every bus ranked"),
        ("earthing", "How to earth the ground wires: losses, standing voltages and earth faults"),
        ("connect", "May this applicant connect here, on which phases, and with what balancer?"),
        ("headroom", "The largest load between two phases that each bus can take"),
        ("attraction", "Iterations against the initial reactive power"),
        ("sources", "Each bus's negative-sequence voltage, split by its causes"),
        ("outages", "Each line, circuit, transformer and generator out in turn"),
        ("mitigate", "The few re-phasings or transpositions that most lower the worst unbalance"),
        ("methods", "The iterations, factorisations and time of every method"),
        ("induction", "The voltages and currents induced in each circuit that is switched off"),
        ("open-pole", "Unbalance, 3I0 and the heating of rotors with one or two poles open"),
    ];
    PossibleValuesParser::new(kinds.map(|(name, help)| PossibleValue::new(name).help(help)))
        .try_map(|name| name.parse::<StudyKind>())
}

#[derive(Clone, Copy, ValueEnum)]
enum By {
    Rephasing,
    Transposition,
}

#[derive(Args)]
struct StudyArgs {
    /// The question
    #[arg(value_parser = kinds())]
    kind: StudyKind,
    /// lengths, loading, motors, attraction: the percentages, as in 50,100,150 [default: the paper's]
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    percent: Vec<f64>,
    /// compensator, sources, headroom: this bus alone; may be repeated [default: every bus]. connect: the applicant's
    #[arg(long, value_name = "ID")]
    bus: Vec<String>,
    /// compensator: its rating [default: that of the case's spare compensator, or 250]. connect: a load between two phases
    #[arg(long, value_parser = positive)]
    mva: Option<f64>,
    /// compensator: the voltage that it holds [default: what the bus has without it]
    #[arg(long, value_parser = positive)]
    v_pu: Option<f64>,
    /// earthing: the hours of a year, at this operating point or by the profiles [default: 8760]
    #[arg(long, value_parser = positive)]
    hours: Option<f64>,
    /// earthing: the price of one MWh of losses
    #[arg(long, value_parser = positive)]
    price: Option<f64>,
    /// earthing: how long a fault lasts, to judge its potential rise and I²t
    #[arg(long, value_name = "SECONDS", value_parser = positive)]
    duration_s: Option<f64>,
    /// mitigate: how many lines may change [default: 3]
    #[arg(long, value_name = "N")]
    changes: Option<usize>,
    /// mitigate: only this kind of change [default: both]
    #[arg(long)]
    by: Option<By>,
    /// induction, open-pole: this line alone; may be repeated [default: every line]
    #[arg(long, value_name = "ID")]
    line: Vec<String>,
    /// open-pole: the poles to open in turn [default: a,bc]
    #[arg(long, value_name = "LIST", value_delimiter = ',')]
    poles: Vec<String>,
}

#[derive(Args, Default)]
struct Save {
    /// mitigate, earthing, connect: write the improved case to this .yaml or .json file
    #[arg(long, value_name = "PATH")]
    save: Option<PathBuf>,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite()).ok_or("it must be a number")
}

fn plan(flags: &mut Flags) -> Result<Job, Error> {
    let StudyArgs { kind, percent, bus, mva, v_pu, hours, price, duration_s, changes, by, line, poles } =
        flags.take()?;
    let mut study = Study::new(kind);
    study.buses = bus.iter().map(|id| id.as_str().into()).collect();
    (study.percent, study.mva, study.v_pu, study.hours, study.changes) = (percent, mva, v_pu, hours, changes);
    (study.price, study.duration_s) = (price, duration_s);
    (study.lines, study.poles) = (line.iter().map(|id| id.as_str().into()).collect(), poles);
    study.remedy = match by {
        None => Remedy::Any,
        Some(By::Rephasing) => Remedy::Rephasing,
        Some(By::Transposition) => Remedy::Transposition,
    };
    flags.context = format!("in the {kind} study");
    // A study takes its settings as a plan takes its flags.
    if let Some(setting) = study.unused() {
        let flag = setting
            .replace("buses", "bus")
            .replace("lines", "line")
            .replace("remedy", "by")
            .replace('_', "-");
        return Err(usage(format!("--{flag} has no meaning {}", flags.context)));
    }

    let Save { save } = if [StudyKind::Mitigate, StudyKind::Earthing, StudyKind::Connect].contains(&kind) {
        flags.take()?
    } else {
        Save::default()
    };
    let save = save.map(|path| flags.targets.case(path)).transpose()?;
    let (CasePath { case }, strict): (_, Strict) = (flags.take()?, flags.take()?);
    let (charts, is_for_applicant) =
        (Charts::take(flags)?, [StudyKind::Connect, StudyKind::Headroom].contains(&kind));
    let (output, is_document) =
        if is_for_applicant { Output::take_or_document(flags)? } else { (Output::take(flags)?, false) };
    let has_steps = [StudyKind::Earthing, StudyKind::Connect].contains(&kind);
    let profiles = if has_steps { flags.take()? } else { Profiles::default() };
    if kind == StudyKind::Connect {
        study.request = flags.take::<ConnectArgs>()?.request();
    }
    let mut file = if kind == StudyKind::Connect && mva.is_none() {
        let (file, applicant) = solving::open_with_applicant(flags, &case, profiles)?;
        study.request.applicant = applicant.map(Box::new);
        file
    } else {
        solving::open(flags, &case, profiles)?
    };
    if kind == StudyKind::Outages {
        (file, _) = solving::take_outages(flags, file)?;
    } else if is_for_applicant {
        (file, study.outages) = solving::take_outages(flags, file)?;
    }
    if kind == StudyKind::Methods {
        solving::take_freeze(flags, &mut file.case.options)?;
    }
    Ok(Box::new(move || {
        let outcome = file.study(&study, &Bar::new());
        let result = if is_document { outcome? } else { output.print_outcome(outcome)? };
        if is_document {
            output.target.write(|out| out.write_all(studies::document(&result).as_bytes()))?;
        }
        warn(&result.warnings);
        if let Some((case, path)) = result.improved.as_ref().zip(save) {
            file.case = (**case).clone();
            warn(&file.export(path)?);
        }
        charts.save(|| studies::figures(&result))?;
        Ok(strict.status(result.complies))
    }))
}
