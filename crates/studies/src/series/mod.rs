//! A power flow for each step of the profiles.

mod machines;
mod step;
mod summary;
mod tally;

use std::{ops::ControlFlow, time::Instant};

pub use machines::MachineUnbalance;
use rayon::prelude::*;
pub use step::Step;
pub use summary::{Extreme, SeriesSummary, WeeklyUnbalance};
use tally::Tally;
use trifase_case::{
    Case, FORMAT_VERSION,
    grid::{ElementKind, ElementRef},
};
use trifase_engine::{Engine, Failure, InverterControl, Start};
use trifase_quality::warnings;

use crate::{
    Progress,
    outcome::Judged,
    profiles::{Profiles, RUN},
};

/// Steps are held before they are handed on: so many runs, or fewer where they would hold more values
/// of buses than this.
const MOST_RUNS: usize = 16;
const MOST_VALUES: usize = 1 << 24;

/// The settings of a time series.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Series {
    /// Starts each step flat, and not from the last one.
    pub flat: bool,
    /// How the inverters are controlled.
    pub control: InverterControl,
    /// Makes optimal control hold each bus's limit on unbalance too.
    pub limit_unbalance: bool,
}

impl Series {
    /// Solves every step, and hands them to `sink` in order, some at a time. If that breaks off, the summary
    /// is of the steps so far.
    #[doc(hidden)]
    pub fn run(
        &self,
        case: &Case,
        progress: &dyn Progress,
        sink: &mut dyn FnMut(&[Step]) -> ControlFlow<()>,
    ) -> Result<SeriesSummary, Failure> {
        let start = Instant::now();
        let mut engine = Engine::new(case)?;
        engine.control_inverters(self.control, self.limit_unbalance)?;
        engine.start = if self.flat { Start::Flat } else { Start::Last };
        let (grid, network) = (&engine.grid().clone(), engine.network());
        let (mut assumptions, usual) = (network.assumptions.clone(), network.warnings.sentences());
        warnings::assumed_in_judging(grid, &network.topology, &mut assumptions);
        let Some((_, first)) = case.profiles.first() else {
            return Err(Failure::unfit(
                "the case has no profiles: give `profiles`, or a table with --profiles",
            ));
        };
        let mut summary = SeriesSummary {
            trifase: FORMAT_VERSION,
            name: case.name.clone(),
            names: trifase_case::Names::of(case),
            step_count: first.len(),
            step_minutes: case.series.step_minutes(),
            assumptions: assumptions.sentences(),
            warnings: usual.clone(),
            ..SeriesSummary::default()
        };
        if case.series.step_minutes.is_none() {
            summary.assumptions.push("series.step_minutes is not given, and taken as 60".into());
        }
        let profiles = Profiles::new(grid, case.profiles.values());
        // A machine that starts to generate may bring its island to life.
        let stays_dead =
            |at: &ElementRef| at.kind != ElementKind::Generator && network.topology.islands.lost.contains(at);
        if profiles.0.iter().all(|(element, _)| stays_dead(element)) {
            summary.warnings.push("no live element follows a profile, so all steps are alike".into());
        }
        summary.timing_ms.build = start.elapsed().as_micros() as f64 / 1e3;
        let (start, count, mut tally) = (Instant::now(), first.len(), Tally::new(grid, summary));
        progress.start("series", count);

        let solve = |engine: &mut Engine, index: usize| {
            engine.apply(profiles.at(index));
            let step = Step::new(index + 1, case.series.time(index), Judged::solve(engine), &usual);
            progress.step();
            step
        };
        // Taps and capacitors start where the last step has left them.
        let is_sequential = grid.has_relays();
        let mut steps = vec![solve(&mut engine, 0)];
        let (mut done, batch) = (1, RUN * (MOST_VALUES / (RUN * case.buses.len())).clamp(2, MOST_RUNS));
        while !steps.is_empty() {
            steps.iter().for_each(|step| tally.add(step));
            if sink(&steps).is_break() {
                tally.summary.step_count = done;
                break;
            }
            let next: Vec<usize> =
                (done..count.min(done + if is_sequential { RUN } else { batch })).collect();
            done += next.len();
            steps = if is_sequential {
                next.iter().map(|&index| solve(&mut engine, index)).collect()
            } else {
                let run = |run: &[usize]| {
                    let mut own = engine.clone();
                    run.iter().map(|&index| solve(&mut own, index)).collect::<Vec<_>>()
                };
                next.par_chunks(RUN).flat_map_iter(run).collect()
            };
        }
        let mut summary = tally.finish(&case.series);
        summary.timing_ms.solve = start.elapsed().as_micros() as f64 / 1e3;
        if summary.unsolved_steps > 0 {
            summary.warnings.push(format!(
                "{} of the steps have no solution, and count in no figure",
                summary.unsolved_steps
            ));
        }
        if summary.infeasible_steps > 0 {
            summary.warnings.push(format!(
                "at {} of the steps the control found no set point within the limits",
                summary.infeasible_steps
            ));
        }
        Ok(summary)
    }
}
