//! What a study is asked, and what it answers.

use std::{fmt, str::FromStr};

use serde::Serialize;
use trifase_case::{Case, FORMAT_VERSION, Id, size};

use crate::{
    AttractionRow, CompensatorRow, EarthingRow, Failure, MethodRow, MitigationRow, OutageRow, Outcome,
    Progress, SourcesRow, SweepRow, attraction, base::Base, compensator, earthing, methods, mitigate,
    outages, sources, sweeps,
};

/// The question that a study answers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum StudyKind {
    /// Unbalance against the length of all lines.
    Lengths,
    /// Unbalance against the load, with the generation in step.
    Loading,
    /// Unbalance against the asynchronous share of the loads.
    Motors,
    /// What a synchronous compensator does at each bus.
    Compensator,
    /// The losses with ground wires earthed and insulated.
    Earthing,
    /// Iterations against the initial reactive power.
    Attraction,
    /// Each bus's negative-sequence voltage, split by its causes.
    Sources,
    /// Each line, circuit, transformer and generator out in turn.
    Outages,
    /// The few re-phasings or transpositions that most lower the worst unbalance.
    Mitigate,
    /// The iterations, factorisations and time of every method.
    Methods,
}

impl StudyKind {
    /// Every kind.
    pub const ALL: &[Self] = &[
        Self::Lengths,
        Self::Loading,
        Self::Motors,
        Self::Compensator,
        Self::Earthing,
        Self::Attraction,
        Self::Sources,
        Self::Outages,
        Self::Mitigate,
        Self::Methods,
    ];
}

impl fmt::Display for StudyKind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

impl FromStr for StudyKind {
    type Err = String;

    fn from_str(name: &str) -> Result<Self, String> {
        Self::ALL
            .iter()
            .copied()
            .find(|kind| kind.to_string() == name)
            .ok_or_else(|| format!("there is no study {name}"))
    }
}

/// What `mitigate` may do to a line.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Remedy {
    /// Either of the others.
    #[default]
    Any,
    /// Swap its phases at both ends.
    Rephasing,
    /// Transpose it at one and two thirds of its length.
    Transposition,
}

/// A study and its settings. Each kind takes only its own, and an empty one takes its default.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Study {
    /// The question.
    pub kind: StudyKind,
    /// The percentages that `lengths`, `loading`, `motors` and `attraction` go through.
    pub percent: Vec<f64>,
    /// The buses of `compensator` and `sources`. All by default.
    pub buses: Vec<Id>,
    /// The rating of the compensator.
    pub mva: Option<f64>,
    /// The voltage that it holds.
    pub v_pu: Option<f64>,
    /// The hours a year for which `earthing` counts these losses. 8760 by default.
    pub hours: Option<f64>,
    /// How many lines `mitigate` may change. 3 by default.
    pub changes: Option<usize>,
    /// What it may do to them.
    pub remedy: Remedy,
}

/// The rows of each kind of study.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[serde(untagged)]
#[non_exhaustive]
pub enum Rows {
    /// Of `lengths`, `loading` and `motors`.
    Sweep(Vec<SweepRow>),
    /// The case as it is, then each bus, the best first.
    Compensator(Vec<CompensatorRow>),
    /// Each line, then the rest, then the total.
    Earthing(Vec<EarthingRow>),
    /// The paper's estimate, then each start.
    Attraction(Vec<AttractionRow>),
    /// Each bus, the worst first.
    Sources(Vec<SourcesRow>),
    /// The worst first, and last those with no solution.
    Outages(Vec<OutageRow>),
    /// The case as it is, then one more change in each row.
    Mitigate(Vec<MitigationRow>),
    /// Each method on the case as it is, then in each sweep.
    Methods(Vec<MethodRow>),
}

/// The answer of a study.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StudyResult {
    /// The version of this format.
    pub trifase: u32,
    /// The question.
    pub kind: StudyKind,
    /// The name of the case.
    pub name: Option<String>,
    /// The case as it is.
    pub base: Outcome,
    /// The answer.
    pub rows: Rows,
    /// The defaults that stood in for missing data.
    pub assumptions: Vec<String>,
    /// What else should be known.
    pub warnings: Vec<String>,
    /// The case with all the changes of `mitigate`.
    #[serde(skip)]
    pub improved: Option<Box<Case>>,
}

impl Study {
    /// With the default settings.
    pub fn new(kind: StudyKind) -> Self {
        Self {
            kind,
            percent: Vec::new(),
            buses: Vec::new(),
            mva: None,
            v_pu: None,
            hours: None,
            changes: None,
            remedy: Remedy::Any,
        }
    }

    /// Runs it on a case.
    #[doc(hidden)]
    pub fn run(&self, case: &Case, progress: &dyn Progress) -> Result<StudyResult, Failure> {
        size::within(self.percent.len(), size::MOST_SWEEP_VALUES, "values in the sweep")
            .map_err(Failure::unfit)?;
        self.on(&Base::new(case, progress)?)
    }

    pub(crate) fn on(&self, base: &Base<'_>) -> Result<StudyResult, Failure> {
        let (assumptions, warnings) = base.notes();
        let mut result = StudyResult {
            trifase: FORMAT_VERSION,
            kind: self.kind,
            name: base.case.name.clone(),
            base: Outcome::of(base.results().as_deref()),
            rows: Rows::Sweep(Vec::new()),
            assumptions,
            warnings,
            improved: None,
        };
        result.rows = match self.kind {
            StudyKind::Lengths | StudyKind::Loading | StudyKind::Motors => {
                Rows::Sweep(sweeps::run(base, self, &mut result.warnings)?)
            }
            StudyKind::Compensator => {
                Rows::Compensator(compensator::run(base, self, &mut result.assumptions)?)
            }
            StudyKind::Earthing => Rows::Earthing(earthing::run(base, self, &mut result)?),
            StudyKind::Attraction => Rows::Attraction(attraction::run(base, self)),
            StudyKind::Methods => Rows::Methods(methods::run(base, &mut result.assumptions)?),
            StudyKind::Sources => Rows::Sources(sources::run(base, self, &mut result.warnings)?),
            StudyKind::Outages => Rows::Outages(outages::run(base)?),
            StudyKind::Mitigate => Rows::Mitigate(mitigate::run(base, self, &mut result)?),
        };
        Ok(result)
    }

    pub(crate) fn percent_or(&self, default: &[f64]) -> Vec<f64> {
        if self.percent.is_empty() { default } else { &self.percent }.to_vec()
    }
}

impl StudyResult {
    /// Whether a limit is broken, or there is no solution: in any row of a sweep or of `outages`, in
    /// the best row of a cure, and otherwise in the case as it is.
    pub fn breaks_a_limit(&self) -> bool {
        let broken = |outcome: &Outcome| outcome.violations != Some(0);
        match &self.rows {
            Rows::Sweep(rows) => rows.iter().any(|row| broken(&row.outcome)),
            Rows::Outages(rows) => broken(&self.base) || rows.iter().any(|row| broken(&row.outcome)),
            Rows::Compensator(rows) => broken(rows.get(1).map_or(&self.base, |best| &best.outcome)),
            Rows::Mitigate(rows) => broken(rows.last().map_or(&self.base, |all| &all.outcome)),
            _ => broken(&self.base),
        }
    }
}
