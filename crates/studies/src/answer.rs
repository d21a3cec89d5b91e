//! What a study answers.

use serde::Serialize;
use trifase_case::{Case, FORMAT_VERSION};
use trifase_engine::Failure;
use trifase_quality::{Results, Violation};

use crate::{ConnectRow, ConnectionPoint, HeadroomRow, connect, headroom};

use crate::{
    AttractionRow, CompensatorRow, EarthingRow, InductionRow, MethodRow, MitigationRow, OpenPoleRow,
    OutageRow, Outcome, Progress, SourcesRow, Study, StudyKind, SweepRow, attraction,
    base::{Base, Remarks},
    compensator, earthing, induction, methods, mitigate, open_pole, outages, sources,
    study::Question,
    sweeps,
};

macro_rules! rows {
    ($($(#[$doc:meta])* $kind:ident($row:ident),)*) => {
        /// The rows of each kind of study.
        #[derive(Clone, Debug, PartialEq, Serialize)]
        #[serde(untagged)]
        #[non_exhaustive]
        pub enum Rows { $($(#[$doc])* $kind(Vec<$row>),)* }

        /// The twin of [`Rows`] that other crates can match in full.
        #[derive(Clone, Copy, Debug)]
        pub enum RowKind<'a> { $($(#[$doc])* $kind(&'a [$row]),)* }

        impl Rows {
            #[doc(hidden)]
            pub fn kind(&self) -> RowKind<'_> {
                match self { $(Self::$kind(rows) => RowKind::$kind(rows),)* }
            }
        }
    };
}

rows! {
    /// Of `lengths`, `loading` and `motors`.
    Sweep(SweepRow),
    /// The case as it is, then each bus, the best first.
    Compensator(CompensatorRow),
    /// Each pair of phases.
    Connect(ConnectRow),
    /// Each bus, the tightest first.
    Headroom(HeadroomRow),
    /// Each line, then the rest, then the total.
    Earthing(EarthingRow),
    /// The paper's estimate, then each start.
    Attraction(AttractionRow),
    /// Each bus, the worst first.
    Sources(SourcesRow),
    /// The worst first, and last those with no solution.
    Outages(OutageRow),
    /// The case as it is, then one more change in each row.
    Mitigate(MitigationRow),
    /// Each method on the case as it is, then in each sweep.
    Methods(MethodRow),
    /// Four states of each circuit, that with the highest voltage first.
    Induction(InductionRow),
    /// The worst unbalance first, and last those with no solution.
    OpenPole(OpenPoleRow),
}

type Drawing = (Results, Vec<Option<[f64; 2]>>);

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
    /// Whether there are no violations.
    pub complies: bool,
    /// The case as it is.
    pub base: Outcome,
    /// Of `connect`: the bus, and the applicant's allocation.
    #[serde(flatten)]
    pub point: Option<Box<ConnectionPoint>>,
    /// Of `headroom`: how many power flows it took.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solves: Option<usize>,
    /// The answer.
    pub rows: Rows,
    /// The broken limits: over all rows of a sweep, over the intact grid and all its outages, in the best row of
    /// a cure, and otherwise in the case as it is. `earthing` adds those of the ground wires that it recommends.
    /// Those of `connect` are the ones that the applicant of its best row breaks.
    pub violations: Vec<Violation>,
    /// The defaults that stood in for missing data.
    pub assumptions: Vec<String>,
    /// What else should be known.
    pub warnings: Vec<String>,
    /// The case with all the changes of `mitigate`, with what `earthing` recommends, or with the best row of `connect`.
    #[serde(skip)]
    pub improved: Option<Box<Case>>,
    /// For a diagram: the power flow, and the place of each of its buses.
    #[doc(hidden)]
    #[serde(skip)]
    pub drawing: Option<Box<Drawing>>,
    /// The names that tables show for ids.
    #[doc(hidden)]
    #[serde(skip)]
    pub names: trifase_case::Names,
    /// For the documents of `connect` and `headroom`.
    #[doc(hidden)]
    #[serde(skip)]
    pub provenance: Option<Box<crate::Provenance>>,
}

impl StudyResult {
    /// Whether it does not comply.
    pub fn breaks_a_limit(&self) -> bool {
        !self.complies
    }
}

impl Study {
    /// Runs it on a case.
    #[doc(hidden)]
    pub fn run(&self, case: &Case, progress: &dyn Progress) -> Result<StudyResult, Failure> {
        self.on(case, &Base::new(case, progress)?)
    }

    /// It reads the settings that its kind has, and no others.
    pub(crate) fn on(&self, case: &Case, base: &Base<'_>) -> Result<StudyResult, Failure> {
        let (remarks, mut improved) = (&mut base.remarks(), None);
        let (mut point, mut solves, mut drawing) = (None, None, None);
        let rows = match self.clone().take() {
            Question::Sweep(swept, percent) => {
                Rows::Sweep(sweeps::run(base, self.kind, swept, &percent, remarks)?)
            }
            Question::Compensator { buses, mva, v_pu } => {
                Rows::Compensator(compensator::run(base, &buses, mva, v_pu, remarks)?)
            }
            Question::Connect(asked) => {
                let answer = connect::run(base, case, *asked, remarks)?;
                (point, improved) = (Some(Box::new(answer.point)), Some(answer.best));
                Rows::Connect(answer.rows)
            }
            Question::Headroom { buses, outages } => {
                let (rows, count) = headroom::run(base, &buses, outages, remarks)?;
                (solves, drawing) = (Some(count), Some(Box::new((base.results()?.clone(), base.places()))));
                Rows::Headroom(rows)
            }
            Question::Earthing(terms) => {
                Rows::Earthing(earthing::run(base, case, terms, improved.insert(case.clone()), remarks)?)
            }
            Question::Attraction(percent) => Rows::Attraction(attraction::run(base, &percent)),
            Question::Methods => Rows::Methods(methods::run(base, remarks)?),
            Question::Induction(lines) => Rows::Induction(induction::run(base, &lines, remarks)?),
            Question::OpenPole { lines, poles } => {
                Rows::OpenPole(open_pole::run(base, &lines, &poles, remarks)?)
            }
            Question::Sources(buses) => Rows::Sources(sources::run(base, &buses, remarks)?),
            Question::Outages => Rows::Outages(outages::run(base, remarks)?),
            Question::Mitigate { changes, remedy } => {
                Rows::Mitigate(mitigate::run(base, changes, remedy, improved.insert(case.clone()), remarks)?)
            }
        };
        let Remarks { mut assumptions, mut warnings, violations } = std::mem::take(remarks);
        let names = trifase_case::Names::of(case);
        names.in_all(assumptions.iter_mut().chain(&mut warnings));
        Ok(StudyResult {
            trifase: FORMAT_VERSION,
            kind: self.kind,
            name: case.name.clone(),
            names,
            complies: violations.is_empty(),
            base: Outcome::of(&base.judged()),
            point,
            solves,
            drawing,
            provenance: None,
            rows,
            violations,
            assumptions,
            warnings,
            improved: improved.map(Box::new),
        })
    }
}
