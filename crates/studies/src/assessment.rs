//! All that the power-quality report shows.

use trifase_case::{Case, Id};
use trifase_engine::Failure;
use trifase_quality::{ConductorState, LineResult, Operating, Quantity, Results, Violation, towers};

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
    /// Each line that has ground wires or screens, the highest voltage first.
    pub wires: Vec<WirePeaks>,
    /// Those of them that have the highest voltages, and those that lose most.
    pub lines: Vec<LineResult>,
    /// The time series, if the case has profiles.
    pub series: Option<crate::SeriesSummary>,
    /// The harmonics, if anything has a spectrum, or why there are none.
    pub harmonics: Option<Result<crate::HarmonicAssessment, String>>,
}

/// The most of a voltage or a current along a line.
#[derive(Clone, Debug)]
pub struct Peak {
    /// In V or A.
    pub value: f64,
    /// The conductor that has it.
    pub conductor: String,
    /// The number of the tower or joint.
    pub tower: usize,
    /// Its distance from the sending end.
    pub km: f64,
}

/// The ground wires and screens of one line.
#[derive(Clone, Debug)]
pub struct WirePeaks {
    /// The line.
    pub id: Id,
    /// Their highest voltage to remote earth.
    pub voltage: Peak,
    /// Their highest current.
    pub current: Peak,
    /// The losses in them and in their earthing.
    pub losses_mw: f64,
}

impl WirePeaks {
    /// `None` if the line has no such conductor, or takes no part.
    fn of(operating: Operating<'_>, index: usize) -> Option<Self> {
        let line = Some(&operating.grid.lines[index]).filter(|line| line.length_km() > 0.0)?;
        let (towers, losses) = towers::along(operating, index).ok()??;
        let peak = |value: fn(&ConductorState) -> f64| {
            let all = towers.iter().flat_map(|tower| {
                let wires = tower.conductors.iter().chain(&tower.leaving).filter(|wire| wire.passive);
                wires.map(move |wire| (tower, wire))
            });
            let (tower, wire) = all.min_by(|a, b| value(b.1).total_cmp(&value(a.1)))?;
            Some(Peak { value: value(wire), conductor: wire.name.clone(), tower: tower.number, km: tower.km })
        };
        Some(Self {
            id: line.id.clone(),
            voltage: peak(|wire| wire.v_v)?,
            current: peak(|wire| wire.i_a)?,
            losses_mw: losses.passive + losses.earthing,
        })
    }
}

/// So many lines are drawn tower by tower for their voltage, and so many for their losses.
const LINES: usize = 2;
/// A large grid tries the compensator at so many of its worst buses, and explains so many.
const BUSES: usize = 30;
/// Outages times buses beyond this would take minutes.
const MOST_OUTAGE_WORK: usize = 200_000_000;
/// The same for open poles, which take more iterations and leave the verdict as it is.
const MOST_OPEN_POLE_WORK: usize = 50_000;
/// The same for the faults on every tower of every line.
const MOST_FAULT_WORK: usize = 20_000;
/// A larger grid would spend most of its time on the study of the solver's own start.
const MOST_ATTRACTION_BUSES: usize = 150;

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
        let losses_only = case.lines.len() * case.buses.len() > MOST_FAULT_WORK;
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
                StudyKind::Attraction if case.buses.len() > MOST_ATTRACTION_BUSES => {
                    Some("it takes long on a grid of this size: run `trifase study attraction`")
                }
                StudyKind::Attraction => (network.controls.iter().all(|control| control.angle.is_some()))
                    .then_some("no machine but a slack holds a voltage"),
                StudyKind::Lengths
                | StudyKind::Loading
                | StudyKind::Motors
                | StudyKind::Compensator
                | StudyKind::Sources
                | StudyKind::Mitigate => balanced.then_some("the grid is balanced"),
            };
            let study = Study { buses: worst.clone(), losses_only, ..Study::new(kind) };
            let outcome = match reason_to_omit {
                Some(reason) => Err(reason.to_owned()),
                None => study.on(case, &base).map_err(|failure| failure.to_string()),
            };
            match outcome {
                Ok(study) => studies.push(study),
                Err(reason) => omitted.push((kind, reason)),
            }
        }

        let lines: Vec<usize> = (0..case.lines.len()).collect();
        let peaks = base.each("lines", &lines, |_, &line| Some((line, WirePeaks::of(operating, line)?)));
        let mut peaks: Vec<_> = peaks.into_iter().flatten().collect();
        peaks.sort_by(|a, b| b.1.losses_mw.total_cmp(&a.1.losses_mw));
        let lossiest: Vec<usize> = peaks.iter().take(LINES).map(|it| it.0).collect();
        peaks.sort_by(|a, b| b.1.voltage.value.total_cmp(&a.1.voltage.value));
        let drawn = peaks.iter().enumerate().filter(|(rank, it)| *rank < LINES || lossiest.contains(&it.0));
        let lines = drawn
            .filter_map(|(_, it)| LineResult::of_line(operating.grid, it.0, Some(operating)).ok())
            .collect();
        let wires = peaks.into_iter().map(|it| it.1).collect();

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
        Ok(Self { results, places, studies, omitted, wires, lines, series, harmonics })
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
