//! The road from a case to its results.

use std::{ops::ControlFlow, sync::Arc, time::Instant};

use trifase_case::{
    Case, CaseError, CaseErrorKind, Id, Method, Names, Notes, Subject, by_id_or_name, catalogue,
    grid::{Grid, LineType},
    nearest,
};
use trifase_engine::{Engine, Failure, PowerFlow};
use trifase_formats::{Origin, Problem, ProblemKind};
use trifase_quality::{LineResult, Results, Timing};
use trifase_report::Report;
use trifase_studies::{
    Assessment, Fault, FaultResult, Model, Progress, Series, SeriesSummary, SharedProgress, Step, Study,
    StudyKind, StudyResult,
};

use crate::{Error, provenance::Sources};

/// Solves the power flow of a case, with the settings in its `options`.
pub fn solve(case: &Case) -> Result<Results, Error> {
    timed_solve(case, None, 0.0, Arc::new(()))
}

/// The line of this id or name, with the state of its conductors in the power flow. If no line has the id,
/// the constants of the line type of that name, from the case or the catalogue.
pub fn line(case: &Case, id: &str) -> Result<LineResult, Error> {
    line_from(case, None, id, 1.0)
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
    study_from(case, None, &Sources::default(), study, &())
}

/// Computes a short circuit, or one at each bus or tower.
///
/// ```
/// use trifase::faults::{Fault, Location};
///
/// let case = trifase::example("corridor").expect("it is built in").case()?;
/// let mut fault = Fault::new(Location::Tower("West-East".into(), 40));
/// fault.kind = "bcg".parse().expect("it is a kind of fault");
/// let at_tower = trifase::fault(&case, &fault)?.fault.expect("there is only one");
/// println!("{:?} kA lift the tower by {:?} V", at_tower.ik_ka, at_tower.earthing_v);
/// # Ok::<(), trifase::Error>(())
/// ```
pub fn fault(case: &Case, fault: &Fault) -> Result<FaultResult, Error> {
    fault.run(case, &()).map_err(|failure| Error::of_failure(failure, None))
}

/// Solves each step of the profiles, and hands the steps to `sink` in order, some at a time. If that
/// breaks off, the summary is of the steps so far.
pub fn series(
    case: &Case,
    series: &Series,
    sink: &mut dyn FnMut(&[Step]) -> ControlFlow<()>,
) -> Result<SeriesSummary, Error> {
    series.run(case, &(), &(), sink).map_err(|failure| Error::of_failure(failure, None))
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
    trifase_studies::prepare(case).map_err(|failure| Error::of_failure(failure, None))
}

/// The power-quality report: the power flow, and every study that applies. [`CaseFile::report`](crate::CaseFile::report)
/// also names the input files in it, with their hashes.
pub fn report(case: &Case) -> Result<Report, Error> {
    report_from(case, None, &Sources::default(), &())
}

/// The JSON Schema of a case.
pub fn schema() -> String {
    format!("{:#}\n", schemars::schema_for!(Case).as_value())
}

pub(crate) fn ms_since(start: Instant) -> f64 {
    start.elapsed().as_micros() as f64 / 1e3
}

pub(crate) fn validate(case: &Case, origin: Option<&Origin>) -> Result<(), Error> {
    let errors = case.validate();
    if errors.is_empty() { Ok(()) } else { Err(Error::of(errors, origin)) }
}

/// Solves a case, and reads what is wanted from its power flow.
pub(crate) fn with_power_flow<T>(
    case: &Case,
    origin: Option<&Origin>,
    mut timing: Timing,
    progress: SharedProgress,
    read: impl FnOnce(PowerFlow<'_>, Timing) -> T,
) -> Result<T, Error> {
    let start = Instant::now();
    let mut engine = Engine::new(case).map_err(|failure| Error::of_failure(failure, origin))?;
    timing.build = ms_since(start);
    engine.settings.progress = Some(Arc::clone(&progress));
    let (start, method) = (Instant::now(), engine.settings.method);
    let outcome = engine.solve();
    timing.solve = ms_since(start);
    outcome.map(|flow| read(flow, timing)).map_err(|mut failure| {
        if let Failure::NoSolution(unsolved) = &mut failure {
            unsolved.timing_ms = timing;
            // The relays of the first engine may have moved.
            let as_given = (method == Method::Pfpd).then(|| Engine::new(case).ok()).flatten();
            unsolved.solvable_load_percent =
                as_given.and_then(|engine| trifase_studies::solvable_load_percent(&engine, &*progress));
        }
        Error::of_failure(failure, origin)
    })
}

pub(crate) fn timed_solve(
    case: &Case,
    origin: Option<&Origin>,
    read_ms: f64,
    progress: SharedProgress,
) -> Result<Results, Error> {
    let mut timing = Timing::default();
    timing.read = read_ms;
    with_power_flow(case, origin, timing, progress, |flow, timing| {
        let mut results = flow.results();
        results.timing_ms = timing;
        results.set_names(Names::of(case));
        results
    })
}

pub(crate) fn study_from(
    case: &Case,
    origin: Option<&Origin>,
    sources: &Sources,
    study: &Study,
    progress: &dyn Progress,
) -> Result<StudyResult, Error> {
    study.check().map_err(|message| Problem::new(ProblemKind::Unsupported, message))?;
    let mut study = study.clone();
    for bus in &mut study.buses {
        *bus = by_id_or_name(&case.buses, bus).map_or(&*bus, |named| &named.id).clone();
    }
    for line in &mut study.lines {
        let of_branch = || by_id_or_name(&case.branches, line).map(|named| &named.id);
        *line = by_id_or_name(&case.lines, line)
            .map(|named| &named.id)
            .or_else(of_branch)
            .unwrap_or(line)
            .clone();
    }
    let has_document = [StudyKind::Connect, StudyKind::Headroom].contains(&study.kind);
    let provenance = has_document.then(|| Box::new(sources.provenance(case)));
    let mut result = study.run(case, progress).map_err(|failure| Error::of_failure(failure, origin))?;
    result.provenance = provenance;
    Ok(result)
}

pub(crate) fn report_from(
    case: &Case,
    origin: Option<&Origin>,
    sources: &Sources,
    progress: &dyn Progress,
) -> Result<Report, Error> {
    let provenance = sources.provenance(case);
    let mut assessment =
        Assessment::new(case, progress).map_err(|failure| Error::of_failure(failure, origin))?;
    assessment.results.set_names(Names::of(case));
    Ok(Report::new(&assessment, &provenance))
}

/// The constants of a line type, if a valid case or the catalogue has one of this name.
pub(crate) fn line_type(case: &Case, name: &Id, order: f64) -> Option<Result<LineResult, CaseError>> {
    let mut notes = Notes::default();
    let line_type = LineType::new(case, name, None, &mut notes)?;
    if order != 1.0 {
        trifase_studies::note_frequency_law(&line_type, &mut notes);
    }
    Some(LineResult::of_type(line_type, case.frequency_hz(), order, notes))
}

/// Whether [`line`] solves a power flow for this id.
pub(crate) fn line_is_solved(case: &Case, id: &str) -> bool {
    by_id_or_name(&case.lines, id).is_some() && !(case.generators.is_empty() && case.sources.is_empty())
}

pub(crate) fn line_from(
    case: &Case,
    origin: Option<&Origin>,
    id: &str,
    order: f64,
) -> Result<LineResult, Error> {
    validate(case, origin)?;
    trifase_studies::check_order(order).map_err(|failure| Error::of_failure(failure, None))?;
    let id = by_id_or_name(&case.lines, id).map_or(id, |line| &line.id);
    let result = if let Some(index) = case.lines.iter().position(|line| &*line.id == id) {
        if line_is_solved(case, id) && order != 1.0 {
            Ok(trifase_studies::line_at_order(case, index, order)
                .map_err(|failure| Error::of_failure(failure, origin))?)
        } else if line_is_solved(case, id) {
            let state =
                |flow: PowerFlow<'_>, _| LineResult::of_line(flow.grid(), index, Some(flow.operating));
            with_power_flow(case, origin, Timing::default(), Arc::new(()), state)?
        } else {
            LineResult::at_order(
                &Grid::new(case).map_err(|errors| Error::of(errors, origin))?,
                index,
                order,
                None,
            )
        }
    } else if let Some(result) = line_type(case, &id.into(), order) {
        result
    } else {
        let known = case
            .lines
            .iter()
            .map(|line| &line.id)
            .chain(case.line_types.keys())
            .chain(catalogue().line_types.keys());
        let message = match nearest(id, known.map(|id| &**id)) {
            _ if case.lines.iter().any(|line| line.name.as_deref() == Some(id)) => {
                format!("several lines have the name {id}: give the id of one")
            }
            _ if by_id_or_name(&case.branches, id).is_some() => {
                format!("{id} is a per-unit branch, which has no conductors")
            }
            Some(guess) => format!("there is no line or line type {id}; did you mean {guess}?"),
            None => format!("there is no line or line type {id}"),
        };
        Err(Subject::CASE.error(CaseErrorKind::Reference, "", message))
    };
    result.map_err(|error| Error::of(vec![error], origin))
}
