//! A power flow for each step of the profiles.

mod machines;
mod outages;
mod prepared;
mod step;
mod summary;
mod tally;
mod traced;
mod watch;

use std::{
    ops::{ControlFlow, Range},
    time::Instant,
};

pub use machines::MachineUnbalance;
pub use outages::{Journal, OutageSummary};
use prepared::Prepared;
use rayon::prelude::*;
pub use step::Step;
pub use summary::{Extreme, SeriesSummary, WeeklyUnbalance};
use tally::Tally;
pub(crate) use traced::{traced, weekly_percentile};
use trifase_case::{Case, Id, grid::Outage};
use trifase_engine::{Failure, InverterControl, Start};
pub use watch::Watched;

use crate::{Progress, profiles::RUN};

/// The steps that one thread takes at a time. Where they start depends on no other run.
const SERIES_RUN: usize = 4 * RUN;
/// Steps are held before they are handed on: so many runs, or fewer where they would hold more values
/// of buses than this.
const MOST_RUNS: usize = 8;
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
    /// Solves every step with each outage too: those that the case names, or else those of every element.
    pub outages: bool,
    /// Of those outages, only the ones with these ids.
    pub only: Option<Vec<Id>>,
    /// The buses, machines and branches whose every step is kept in the summary.
    pub watch: Vec<Id>,
}

impl Series {
    fn chosen(&self, prepared: &Prepared<'_>) -> Result<Vec<Outage>, Failure> {
        match (self.outages, self.only.as_deref()) {
            (true, ids) => Ok(crate::outages::chosen(&prepared.profiles.fullest(&prepared.engine), ids)?),
            (false, None) => Ok(Vec::new()),
            (false, Some(_)) => Err(Failure::unfit("`only` has no meaning in a series without outages")),
        }
    }

    /// Solves every step, and hands them to `sink` in order, some at a time. If that breaks off, the summary
    /// is of the steps so far, and has no outages.
    #[doc(hidden)]
    pub fn run(
        &self,
        case: &Case,
        progress: &dyn Progress,
        journal: &dyn Journal,
        sink: &mut dyn FnMut(&[Step]) -> ControlFlow<()>,
    ) -> Result<SeriesSummary, Failure> {
        let start = Instant::now();
        let prepared = Prepared::new(self, case)?;
        let build_ms = start.elapsed().as_micros() as f64 / 1e3;
        let outages = self.chosen(&prepared)?;
        let known: Vec<_> = (0..outages.len()).map(|position| journal.recall(position)).collect();
        progress.start("series", prepared.count * (1 + known.iter().filter(|it| it.is_none()).count()));

        let mut summary = intact(&prepared, progress, sink);
        let is_whole = summary.step_count == prepared.count;
        if is_whole && known.iter().all(Option::is_some) {
            summary.add_outages(known.into_iter().flatten().collect());
        } else if is_whole {
            let before = prepared.before_outages();
            let solve = |(position, (outage, known)): (usize, (_, Option<_>))| {
                known.unwrap_or_else(|| {
                    let summary = prepared.outage(&before, outage, progress);
                    journal.keep(position, &summary);
                    summary
                })
            };
            let all = outages.par_iter().zip(known).enumerate().with_max_len(1);
            summary.add_outages(all.panic_fuse().map(solve).collect());
        }
        summary.timing_ms.build = build_ms;
        summary.timing_ms.solve = start.elapsed().as_micros() as f64 / 1e3 - build_ms;
        Ok(summary)
    }

    /// How many outages there are, and the summaries of those at these positions. Any machine gives the same.
    #[doc(hidden)]
    pub fn some_outages(
        &self,
        case: &Case,
        positions: Range<usize>,
        progress: &dyn Progress,
    ) -> Result<(usize, Vec<OutageSummary>), Failure> {
        let prepared = Prepared::new(self, case)?;
        let all = self.chosen(&prepared)?;
        let chosen = all.get(positions.start..positions.end.min(all.len())).unwrap_or_default();
        if chosen.is_empty() {
            return Ok((all.len(), Vec::new()));
        }
        let before = prepared.before_outages();
        Ok((all.len(), chosen.par_iter().map(|outage| prepared.outage(&before, outage, progress)).collect()))
    }
}

fn intact(
    prepared: &Prepared<'_>,
    progress: &dyn Progress,
    sink: &mut dyn FnMut(&[Step]) -> ControlFlow<()>,
) -> SeriesSummary {
    let (grid, count) = (prepared.engine.grid(), prepared.count);
    let mut tally = Tally::new(grid, prepared.noted(), &prepared.watched);
    // Taps and capacitors start where the last step has left them. Otherwise each run starts from the first step.
    let mut first = prepared.engine.clone();
    if !grid.has_relays() && first.start == Start::Last {
        first.apply(prepared.profiles.at(0));
        _ = first.solve();
    }
    let mut in_order = grid.has_relays().then(|| prepared.solver(first.clone(), &prepared.profiles));
    let runs = if in_order.is_some() {
        1
    } else {
        (MOST_VALUES / (SERIES_RUN * grid.buses.len())).clamp(2, MOST_RUNS)
    };
    for batch in (0..count).step_by(runs * SERIES_RUN) {
        let end = count.min(batch + runs * SERIES_RUN);
        let run = |start: usize| {
            prepared.solver(first.clone(), &prepared.profiles)(start..end.min(start + SERIES_RUN), progress)
        };
        let steps: Vec<Step> = match &mut in_order {
            Some(solver) => solver(batch..end, progress),
            None => (batch..end).into_par_iter().step_by(SERIES_RUN).flat_map_iter(run).collect(),
        };
        steps.iter().for_each(|step| tally.add(step));
        if sink(&steps).is_break() {
            tally.summary.step_count = end;
            break;
        }
    }
    let mut summary = tally.finish(&prepared.case.series);
    let (unsolved, infeasible) = (summary.unsolved_steps, summary.infeasible_steps);
    if unsolved > 0 {
        summary.warnings.push(format!("{unsolved} of the steps have no solution, and count in no figure"));
    }
    if infeasible > 0 {
        summary
            .warnings
            .push(format!("at {infeasible} of the steps the control found no set point within the limits"));
    }
    summary
}
