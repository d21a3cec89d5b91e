//! All that the power-quality report shows.

use trifase_case::{Case, Id};
use trifase_engine::Failure;
use trifase_quality::{LineResult, Quantity, Results, Violation, towers};

use crate::{Progress, Study, StudyKind, StudyResult, base::Base, induction, open_pole, outages};

/// A grid's power flow with every study of it.
#[derive(Clone, Debug)]
pub struct Assessment {
    /// The power flow.
    pub results: Results,
    /// The place of each bus of the results, where the case gives one.
    pub places: Vec<Option<[f64; 2]>>,
    /// The studies that apply.
    pub studies: Vec<StudyResult>,
    /// The others, each with the reason.
    pub omitted: Vec<(StudyKind, String)>,
    /// The lines that lose most in their passive conductors.
    pub lines: Vec<LineResult>,
    /// The time series, if the case has profiles.
    pub series: Option<crate::SeriesSummary>,
    /// The harmonics, if anything has a spectrum, or why there are none.
    pub harmonics: Option<Result<crate::HarmonicAssessment, String>>,
}

const LINES: usize = 4;
/// A large grid tries the compensator at so many of its worst buses, and explains so many.
const BUSES: usize = 30;
/// Outages times buses beyond this would take minutes.
const MOST_OUTAGE_WORK: usize = 200_000_000;
/// The same for open poles, which take more iterations and leave the verdict as it is.
const MOST_OPEN_POLE_WORK: usize = 50_000;

impl Assessment {
    /// Solves a case and runs every study that applies to it.
    pub fn new(case: &Case, progress: &dyn Progress) -> Result<Self, Failure> {
        let base = Base::new(case, progress)?;
        let (results, operating) = (base.results()?.clone(), base.flow()?.operating);
        let mut ranked: Vec<_> =
            results.buses.iter().filter_map(|bus| Some((bus.vuf_percent?, &bus.id))).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let worst: Vec<Id> = ranked.iter().take(BUSES).map(|(_, id)| (*id).clone()).collect();
        let balanced = ranked.first().is_none_or(|(vuf, _)| *vuf < 1e-6);

        let (mut studies, mut omitted) = (Vec::new(), Vec::new());
        let network = base.start.network();
        for &kind in StudyKind::ALL {
            let reason_to_omit = match kind {
                // They say nothing about the grid.
                StudyKind::Methods => continue,
                // They answer an applicant.
                StudyKind::Connect | StudyKind::Headroom => continue,
                StudyKind::Earthing => None,
                StudyKind::Outages => (outages::all(&base.start).len() * case.buses.len() > MOST_OUTAGE_WORK)
                    .then_some("it takes long on a grid of this size: run `trifase study outages`"),
                StudyKind::Induction => match induction::circuits(base.grid()).len() * case.buses.len() {
                    0 => continue,
                    work => (4 * work > MOST_OUTAGE_WORK)
                        .then_some("it takes long on a grid of this size: run `trifase study induction`"),
                },
                StudyKind::OpenPole if case.generators.is_empty() => continue,
                StudyKind::OpenPole => (open_pole::circuits(&base.start).len() * case.buses.len()
                    > MOST_OPEN_POLE_WORK)
                    .then_some("it takes long on a grid of this size: run `trifase study open-pole`"),
                StudyKind::Attraction => (network.controls.iter().all(|control| control.angle.is_some()))
                    .then_some("no machine but a slack holds a voltage"),
                StudyKind::Lengths
                | StudyKind::Loading
                | StudyKind::Motors
                | StudyKind::Compensator
                | StudyKind::Sources
                | StudyKind::Mitigate => balanced.then_some("the grid is balanced"),
            };
            let study = Study { buses: worst.clone(), ..Study::new(kind) };
            let outcome = match reason_to_omit {
                Some(reason) => Err(reason.to_owned()),
                None => study.on(case, &base).map_err(|failure| failure.to_string()),
            };
            match outcome {
                Ok(study) => studies.push(study),
                Err(reason) => omitted.push((kind, reason)),
            }
        }

        let state = |line: usize| LineResult::of_line(operating.grid, line, Some(operating)).ok();
        let lines: Vec<usize> = (0..case.lines.len()).collect();
        let passive_mw = |_, &line: &usize| {
            let has_length = operating.grid.lines[line].length_km() > 0.0;
            let along = has_length.then(|| towers::along(operating, line).ok().flatten()).flatten();
            along.map_or(0.0, |(_, losses)| losses.passive + losses.earthing)
        };
        let mut losses: Vec<(usize, f64)> = base
            .each("lines", &lines, passive_mw)
            .into_iter()
            .enumerate()
            .filter(|&(_, mw)| mw > 0.0)
            .collect();
        losses.sort_by(|a, b| b.1.total_cmp(&a.1));
        let lines = losses.iter().take(LINES).filter_map(|&(line, _)| state(line)).collect();

        let places = base.places();
        let series = || {
            crate::Series { outages: !case.outages.is_empty(), ..Default::default() }.run(
                case,
                progress,
                &(),
                &mut |_| std::ops::ControlFlow::Continue(()),
            )
        };
        let series = (!case.profiles.is_empty()).then(series).transpose()?;
        let harmonics = crate::HarmonicAssessment::new(case, base.flow()?, progress);
        Ok(Self { results, places, studies, omitted, lines, series, harmonics })
    }

    /// The study of this kind, if it applies.
    pub fn study(&self, kind: StudyKind) -> Option<&StudyResult> {
        self.studies.iter().find(|study| study.kind == kind)
    }

    /// The violations of the outages that count against the grid. What hangs on one element alone is lost with
    /// it by design, so that does not.
    pub fn outage_violations(&self) -> impl Iterator<Item = &Violation> {
        let all = self.study(StudyKind::Outages).into_iter().flat_map(|study| &study.violations);
        all.filter(|violation| violation.quantity != Quantity::LostLoad)
    }

    /// Those of the intact grid, then of the time series, of the outages and of the harmonics.
    pub fn violations(&self) -> impl Iterator<Item = &Violation> {
        let series = self.series.iter().flat_map(|series| &series.violations);
        let harmonics = self.harmonics.iter().flatten().flat_map(crate::HarmonicAssessment::violations);
        self.results.violations.iter().chain(series).chain(self.outage_violations()).chain(harmonics)
    }
}
