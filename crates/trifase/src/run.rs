//! The road from a case to its results.

use std::{ops::ControlFlow, path::Path, time::Instant};

use trifase_case::{Case, CaseErrorKind, Method, Subject, catalogue, nearest};
use trifase_formats::{Origin, Problem};
use trifase_network::Network;
use trifase_quality::{Comparison, LineResult, Results, Timing};
use trifase_report::Report;

use trifase_studies::{Dossier, Failure, Model, Series, SeriesSummary, Settled, Step, Study, StudyResult};

use crate::{CaseFile, Error};

/// Solves the power flow of a case, with the settings in its `options`.
pub fn solve(case: &Case) -> Result<Results, Error> {
    timed_solve(case, None, 0.0)
}

/// Reads a case in any format, and solves it.
pub fn solve_file(path: impl AsRef<Path>) -> Result<Results, Error> {
    CaseFile::read(path)?.solve()
}

/// The line of this id, with the state of its conductors in the power flow. If no line has the id,
/// the constants of the line type of that name, from the case or the catalogue.
pub fn line(case: &Case, id: &str) -> Result<LineResult, Error> {
    line_from(case, None, id)
}

/// Runs a study, on as many threads as rayon has.
///
/// ```
/// use trifase::studies::{Rows, Study, StudyKind};
///
/// let case = trifase::example("grid18").expect("it is built in").case()?;
/// if let Rows::Outages(rows) = trifase::study(&case, &Study::new(StudyKind::Outages))?.rows {
///     println!("the worst outage is that of {}", rows[0].id);
/// }
/// # Ok::<(), trifase::Error>(())
/// ```
pub fn study(case: &Case, study: &Study) -> Result<StudyResult, Error> {
    crate::settings::check(study)?;
    study.run(case, &()).map_err(|failure| Error::of_study(failure, None))
}

/// Solves each step of the profiles, and hands the steps to `sink` in order, some at a time. If that
/// breaks off, the summary is of the steps so far.
pub fn series(
    case: &Case,
    series: &Series,
    sink: &mut dyn FnMut(&[Step]) -> ControlFlow<()>,
) -> Result<SeriesSummary, Error> {
    series.run(case, &(), sink).map_err(|failure| Error::of_study(failure, None))
}

/// Builds the lines and the network of a case once, to solve it for many powers and outages.
///
/// ```
/// let model = trifase::prepare(&trifase::example("grid18").expect("it is built in").case()?)?;
/// let (mut p_mw, mut q_mvar) = (Vec::new(), Vec::new());
/// for factor in [0.5, 0.75, 1.0] {
///     p_mw.extend(model.injections().iter().map(|injection| injection.p_mw * factor));
///     q_mvar.extend(model.injections().iter().map(|injection| injection.q_mvar * factor));
/// }
/// let batch = model.solve(&p_mw, &q_mvar, &())?;
/// assert!(batch.iterations.iter().all(Result::is_ok));
/// assert_eq!(batch.voltages_pu.len(), 3 * model.nodes().len());
/// # Ok::<(), trifase::Error>(())
/// ```
pub fn prepare(case: &Case) -> Result<Model, Error> {
    trifase_studies::prepare(case).map_err(|failure| Error::of_study(failure, None))
}

/// The power-quality report: the power flow, and every study that applies.
pub fn report(case: &Case) -> Result<Report, Error> {
    Ok(Report::new(&Dossier::new(case, &()).map_err(|failure| Error::of_study(failure, None))?))
}

/// Our voltages against those in another tool's table, from CSV or XLSX.
///
/// Columns are told by their headings. `columns` overrides that, with pairs of a role such as `bus`,
/// `va` or `angle_1`, and a heading or a number from 1.
pub fn compare(
    results: &Results,
    table: impl AsRef<Path>,
    columns: &[(String, String)],
) -> Result<Comparison, Error> {
    let theirs = trifase_formats::read_voltages(table.as_ref(), columns)?;
    Comparison::new(results, &theirs).map_err(|fault| {
        let mut problem = Problem::from(fault);
        problem.file = Some(table.as_ref().display().to_string().into());
        problem.into()
    })
}

/// The JSON Schema of a case.
pub fn schema() -> String {
    format!("{:#}\n", schemars::schema_for!(Case).as_value())
}

pub(crate) fn ms_since(start: Instant) -> f64 {
    start.elapsed().as_micros() as f64 / 1e3
}

pub(crate) fn validate(case: &Case, origin: Option<&Origin>) -> Result<(), Error> {
    let faults = case.validate();
    if faults.is_empty() { Ok(()) } else { Err(Error::of(faults, origin)) }
}

pub(crate) fn operate<'a>(
    case: &'a Case,
    origin: Option<&Origin>,
    timing: &mut Timing,
) -> Result<Settled<'a>, Error> {
    let start = Instant::now();
    let network = Network::build(case).map_err(|faults| Error::of(faults, origin))?;
    timing.build = ms_since(start);
    let start = Instant::now();
    let mut outcome = Settled::new(case, network);
    timing.solve = ms_since(start);
    if let Err(Failure::NoSolution(unsolved)) = &mut outcome {
        unsolved.timing_ms = *timing;
        if case.options.method.unwrap_or_default() == Method::Pfpd {
            unsolved.solvable_load_percent = trifase_studies::solvable_load_percent(case);
        }
    }
    outcome.map_err(|failure| Error::of_study(failure, origin))
}

pub(crate) fn timed_solve(case: &Case, origin: Option<&Origin>, read_ms: f64) -> Result<Results, Error> {
    let mut timing = Timing::default();
    timing.read = read_ms;
    let mut results = operate(case, origin, &mut timing)?.results();
    results.timing_ms = timing;
    Ok(results)
}

pub(crate) fn opendss_export(case: &Case, origin: Option<&Origin>, path: &Path) -> Result<(), Error> {
    let settled = operate(case, origin, &mut Timing::default())?;
    let script = trifase_report::opendss_export(&settled.case, settled.operating())
        .map_err(|faults| Error::of(faults, origin))?;
    Ok(trifase_formats::write_atomically(path, |out| out.write_all(script.as_bytes()))?)
}

pub(crate) fn line_from(case: &Case, origin: Option<&Origin>, id: &str) -> Result<LineResult, Error> {
    validate(case, origin)?;
    let result = if let Some(index) = case.lines.iter().position(|line| &*line.id == id) {
        let fed = !case.generators.is_empty() || !case.sources.is_empty();
        let solved = fed.then(|| operate(case, origin, &mut Timing::default())).transpose()?;
        LineResult::of_line(case, index, solved.as_ref().map(Settled::operating))
    } else if case.line_type(&id.into()).is_some() {
        LineResult::of_type(case, &id.into(), None)
    } else {
        let known = case
            .lines
            .iter()
            .map(|line| &line.id)
            .chain(case.line_types.keys())
            .chain(catalogue().line_types.keys());
        let message = match nearest(id, known.map(|id| &**id)) {
            _ if case.branches.iter().any(|branch| &*branch.id == id) => {
                format!("{id} is a per-unit branch, which has no conductors")
            }
            Some(guess) => format!("there is no line or line type {id}; did you mean {guess}?"),
            None => format!("there is no line or line type {id}"),
        };
        Err(Subject::CASE.error(CaseErrorKind::Reference, "", message))
    };
    result.map_err(|fault| Error::of(vec![fault], origin))
}
