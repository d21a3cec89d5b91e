//! A series that is ready to run.

use std::ops::Range;

use trifase_case::{
    Case, FORMAT_VERSION,
    grid::{ElementKind, ElementRef},
};
use trifase_engine::{Engine, Failure, PowerFlow, Start};
use trifase_quality::warnings;

use super::{Series, SeriesSummary, Step, watch};
use crate::{Progress, outcome::Judged, profiles::Profiles};

pub(super) struct Prepared<'a> {
    pub case: &'a Case,
    /// With the case as it is.
    pub engine: Engine,
    pub profiles: Profiles<'a>,
    pub count: usize,
    pub watched: Vec<ElementRef>,
    /// The warnings of the case as it is, which no step repeats.
    usual: Vec<String>,
}

impl<'a> Prepared<'a> {
    pub fn new(series: &Series, case: &'a Case) -> Result<Self, Failure> {
        let mut engine = Engine::new(case)?;
        engine.control_inverters(series.control, series.limit_unbalance)?;
        engine.start = if series.flat { Start::Flat } else { Start::Last };
        let Some((_, first)) = case.profiles.first() else {
            return Err(Failure::unfit(
                "the case has no profiles: give `profiles`, or a table with --profiles",
            ));
        };
        Ok(Self {
            case,
            profiles: Profiles::new(engine.grid(), case.profiles.values()),
            count: first.len(),
            watched: watch::find(case, engine.grid(), &series.watch)?,
            usual: engine.network().warnings.sentences(),
            engine,
        })
    }

    /// A summary of no steps.
    pub fn blank(&self) -> SeriesSummary {
        SeriesSummary {
            trifase: FORMAT_VERSION,
            name: self.case.name.clone(),
            names: trifase_case::Names::of(self.case),
            step_count: self.count,
            step_minutes: self.case.series.step_minutes(),
            ..SeriesSummary::default()
        }
    }

    /// The same with its notes.
    pub fn noted(&self) -> SeriesSummary {
        let (grid, network) = (self.engine.grid(), self.engine.network());
        let (mut assumptions, mut warnings) = (network.assumptions.clone(), network.warnings.clone());
        warnings::assumed_in_judging(grid, &network.topology, &mut assumptions);
        if self.case.series.step_minutes.is_none() {
            assumptions.say("series.step_minutes is not given, and taken as 60");
        }
        self.profiles.note(grid, &mut assumptions, &mut warnings);
        // A machine that starts to generate may bring its island to life.
        let stays_dead =
            |at: ElementRef| at.kind != ElementKind::Generator && network.topology.islands.lost.contains(&at);
        if self.profiles.elements().all(stays_dead) {
            warnings.say("no live element follows a profile, so all steps are alike");
        }
        SeriesSummary { assumptions: assumptions.sentences(), warnings: warnings.sentences(), ..self.blank() }
    }

    /// A function that solves steps, each time going on from the last.
    pub fn solver(
        &self,
        engine: Engine,
        profiles: &Profiles<'_>,
    ) -> impl FnMut(Range<usize>, &dyn Progress) -> Vec<Step> {
        let mut rows = engine.rows();
        move |steps, progress| {
            let read = |index: usize, engine: &Engine, solved: Result<PowerFlow<'_>, Failure>| {
                progress.step();
                let time = self.case.series.time(index);
                Step::new(
                    (index + 1, time),
                    engine.grid(),
                    solved.map(Judged::new),
                    &self.usual,
                    &self.watched,
                )
            };
            rows.solve(steps, |index| profiles.at(index), read)
        }
    }
}
