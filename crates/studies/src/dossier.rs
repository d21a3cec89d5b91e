//! All that the power-quality report shows.

use trifase_case::{Case, Id};
use trifase_quality::{LineResult, Results};

use crate::{Failure, Progress, Study, StudyKind, StudyResult, base::Base, outages};

/// A grid's power flow with every study of it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Dossier {
    /// The power flow.
    pub results: Results,
    /// The place of each bus of the results, where the case gives one.
    pub places: Vec<Option<[f64; 2]>>,
    /// The studies that apply.
    pub studies: Vec<StudyResult>,
    /// The others, each with the reason.
    pub omitted: Vec<(StudyKind, String)>,
    /// The lines that lose most in their passive conductors.
    pub profiles: Vec<LineResult>,
    /// The time series, if the case has profiles.
    pub series: Option<crate::SeriesSummary>,
}

const PROFILES: usize = 4;
/// A large grid tries the compensator at so many of its worst buses, and explains so many.
const BUSES: usize = 30;
/// Outages times buses beyond this would take minutes.
const MOST_OUTAGE_WORK: usize = 5_000_000;

impl Dossier {
    /// Solves a case and runs every study that applies to it.
    pub fn new(case: &Case, progress: &dyn Progress) -> Result<Self, Failure> {
        let base = Base::new(case, progress)?;
        let (results, operating) = (base.results()?.clone(), base.operating()?);
        let mut ranked: Vec<_> =
            results.buses.iter().filter_map(|bus| Some((bus.vuf_percent?, &bus.id))).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        let worst: Vec<Id> = ranked.iter().take(BUSES).map(|(_, id)| (*id).clone()).collect();
        let balanced = ranked.first().is_none_or(|(vuf, _)| *vuf < 1e-6);

        let (mut studies, mut omitted) = (Vec::new(), Vec::new());
        // The methods say nothing about the grid.
        for &kind in StudyKind::ALL.iter().filter(|&&kind| kind != StudyKind::Methods) {
            let outcome = match kind {
                StudyKind::Outages
                    if outages::list(&base.network).len() * case.buses.len() > MOST_OUTAGE_WORK =>
                {
                    Err("it takes long on a grid of this size: run `trifase study outages`".to_owned())
                }
                StudyKind::Attraction
                    if base.network.controls.iter().all(|control| control.angle.is_some()) =>
                {
                    Err("no machine but a slack holds a voltage".into())
                }
                StudyKind::Lengths
                | StudyKind::Loading
                | StudyKind::Motors
                | StudyKind::Compensator
                | StudyKind::Sources
                | StudyKind::Mitigate
                    if balanced =>
                {
                    Err("the grid is balanced".into())
                }
                _ => Study { buses: worst.clone(), ..Study::new(kind) }
                    .on(&base)
                    .map_err(|failure| failure.to_string()),
            };
            match outcome {
                Ok(study) => studies.push(study),
                Err(reason) => omitted.push((kind, reason)),
            }
        }

        let state = |line: usize| LineResult::of_line(case, line, Some(operating)).ok();
        let lines: Vec<usize> = (0..case.lines.len()).collect();
        let passive_mw = |&line: &usize| {
            state(line)
                .and_then(|state| state.losses_mw)
                .map_or(0.0, |losses| losses.passive + losses.earthing)
        };
        let mut losses: Vec<(usize, f64)> = base
            .each("profiles", &lines, passive_mw)
            .into_iter()
            .enumerate()
            .filter(|&(_, mw)| mw > 0.0)
            .collect();
        losses.sort_by(|a, b| b.1.total_cmp(&a.1));
        let profiles = losses.iter().take(PROFILES).filter_map(|&(line, _)| state(line)).collect();

        let at: std::collections::HashMap<&Id, _> = case.buses.iter().map(|bus| (&bus.id, bus.at)).collect();
        let places = results.buses.iter().map(|bus| at.get(&bus.id).copied().flatten()).collect();
        let series =
            || crate::Series::default().run(case, progress, &mut |_| std::ops::ControlFlow::Continue(()));
        let series = (!case.profiles.is_empty()).then(series).transpose()?;
        Ok(Self { results, places, studies, omitted, profiles, series })
    }

    /// The study of this kind, if it applies.
    pub fn study(&self, kind: StudyKind) -> Option<&StudyResult> {
        self.studies.iter().find(|study| study.kind == kind)
    }

    /// Whether no limit is broken, in the case as it is or over its time series.
    pub fn complies(&self) -> bool {
        self.results.violations.is_empty()
            && !self.series.as_ref().is_some_and(crate::SeriesSummary::breaks_a_limit)
    }
}
