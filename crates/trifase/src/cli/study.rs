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
    Status,
    args::{Output, Solving, positive},
    open,
    output::{keep, save_figures, usage, warn},
    printed,
    progress::Bar,
};

fn kinds() -> impl TypedValueParser<Value = StudyKind> {
    let kinds = [
        ("lengths", "Unbalance against the length of all lines"),
        ("loading", "Unbalance against the load, with the generation in step"),
        ("motors", "Unbalance against the asynchronous share of the loads"),
        ("compensator", "A synchronous compensator at a bus, or every bus ranked"),
        ("earthing", "Losses with the ground wires earthed and insulated"),
        ("attraction", "Iterations against the initial reactive power"),
        ("sources", "Each bus's negative-sequence voltage, split by its causes"),
        ("outages", "Each line, circuit, transformer and generator out in turn"),
        ("mitigate", "The few re-phasings or transpositions that most lower the worst unbalance"),
        ("methods", "The iterations, factorisations and time of every method"),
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
pub struct StudyArgs {
    /// The question
    #[arg(value_parser = kinds())]
    kind: StudyKind,
    /// The case
    case: PathBuf,
    /// lengths, loading, motors, attraction: the percentages, as in 50,100,150 [default: the paper's]
    #[arg(long, value_name = "LIST", value_delimiter = ',', allow_hyphen_values = true, value_parser = finite)]
    percent: Vec<f64>,
    /// compensator, sources: this bus alone; may be repeated [default: every bus]
    #[arg(long, value_name = "ID")]
    bus: Vec<String>,
    /// compensator: its rating [default: that of the case's spare compensator, or 250]
    #[arg(long, value_parser = positive)]
    mva: Option<f64>,
    /// compensator: the voltage that it holds [default: what the bus has without it]
    #[arg(long, value_parser = positive)]
    v_pu: Option<f64>,
    /// earthing: the hours a year at this operating point [default: 8760]
    #[arg(long, value_parser = positive)]
    hours: Option<f64>,
    /// mitigate: how many lines may change [default: 3]
    #[arg(long, value_name = "N")]
    changes: Option<usize>,
    /// mitigate: only this kind of change [default: both]
    #[arg(long)]
    by: Option<By>,
    /// mitigate: write the improved case to this .yaml or .json file
    #[arg(long, value_name = "PATH")]
    save: Option<PathBuf>,
    /// Write the study's charts as SVG files into this folder
    #[arg(long, value_name = "FOLDER")]
    charts: Option<PathBuf>,
    /// Exit with status 3 if a limit is broken
    #[arg(long)]
    strict: bool,
    #[command(flatten)]
    solving: Solving,
    #[command(flatten)]
    output: Output,
}

fn finite(text: &str) -> Result<f64, &'static str> {
    text.trim().parse().ok().filter(|number: &f64| number.is_finite()).ok_or("it must be a number")
}

impl StudyArgs {
    fn study(&self) -> Result<Study, Error> {
        let mut study = Study::new(self.kind);
        study.percent.clone_from(&self.percent);
        study.buses = self.bus.iter().map(|id| id.as_str().into()).collect();
        (study.mva, study.v_pu, study.hours, study.changes) = (self.mva, self.v_pu, self.hours, self.changes);
        study.remedy = match self.by {
            None => Remedy::Any,
            Some(By::Rephasing) => Remedy::Rephasing,
            Some(By::Transposition) => Remedy::Transposition,
        };
        let save = (self.save.is_some() && self.kind != StudyKind::Mitigate).then_some("save");
        match crate::settings::unused(&study).map(|(_, flag)| flag).or(save) {
            Some(flag) => Err(usage(format!("--{flag} has no meaning in the {} study", self.kind))),
            None => Ok(study),
        }
    }

    pub(super) fn run(self) -> Result<Status, Error> {
        let study = self.study()?;
        keep(&self.case, self.save.as_deref())?;
        let outcome =
            open(&self.case, &self.solving, self.output.path.as_deref())?.study(&study, &Bar::new());
        let result = printed(outcome, &self.output)?;
        warn(&result.warnings);
        if let Some((case, path)) = result.improved.as_ref().zip(self.save) {
            crate::save(case, path)?;
        }
        if let Some(folder) = self.charts {
            save_figures(&studies::figures(&result), &folder)?;
        }
        Ok(Status::judged(self.strict, result.breaks_a_limit()))
    }
}
