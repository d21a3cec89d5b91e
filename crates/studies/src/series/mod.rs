//! A power flow for each step of the profiles.

mod machines;
mod meters;
mod step;
mod stepper;
mod summary;

use std::{ops::ControlFlow, time::Instant};

pub use machines::MachineUnbalance;
use rayon::prelude::*;
pub use step::Step;
use stepper::Stepper;
use summary::Tally;
pub use summary::{Extreme, SeriesSummary, WeeklyUnbalance};
use trifase_case::{Case, Element, FORMAT_VERSION, Method};

use crate::{
    Failure, InverterControl, Progress, Verdict, base::RUN, inverters::output_mw, regulation::has_controls,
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
    fn check_control(&self, case: &Case) -> Result<(), Failure> {
        Err(Failure::unfit(match self.control {
            control if self.limit_unbalance && control != InverterControl::Optimal => {
                "only optimal control can limit the unbalance"
            }
            InverterControl::None => return Ok(()),
            _ if !case.inverters.iter().any(Element::in_service) => "the case has no inverters to control",
            _ if has_controls(case) => {
                "inverters cannot be controlled together with regulators or capacitor controls: take those out of service"
            }
            _ => return Ok(()),
        }))
    }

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
        let network = crate::base::network(case)?;
        self.check_control(case)?;
        let Some((_, first)) = case.profiles.first() else {
            return Err(Failure::unfit(
                "the case has no profiles: give `profiles`, or a table with --profiles",
            ));
        };
        let mut summary = SeriesSummary {
            trifase: FORMAT_VERSION,
            name: case.name.clone(),
            step_count: first.len(),
            step_minutes: case.series.step_minutes(),
            assumptions: network.assumptions.sentences(),
            warnings: network.warnings.sentences(),
            ..SeriesSummary::default()
        };
        if case.series.step_minutes.is_none() {
            summary.assumptions.push("series.step_minutes is not given, and taken as 60".into());
        }
        if case.options.method == Some(Method::PfpdGen) {
            summary
                .assumptions
                .push("pfpd-gen solves another problem: each load is a fixed admittance".into());
        }
        summary.timing_ms.build = start.elapsed().as_micros() as f64 / 1e3;
        let (start, count, mut tally) = (Instant::now(), first.len(), Tally::new(case, summary));
        progress.start("series", count);

        let solve = |stepper: &mut Stepper<'_>, index: usize| {
            let mut step = Step { step: index + 1, time: case.series.time(index), ..Step::default() };
            match stepper.solve(index) {
                Ok(solution) => {
                    stepper.measure(&solution, &mut step);
                    if !case.inverters.is_empty() {
                        step.available_kw = Some(1e3 * stepper.available_mw);
                        step.delivered_kw = Some(1e3 * output_mw(&stepper.network));
                    }
                    step.feasible = (self.control != InverterControl::None)
                        .then_some(stepper.verdict != Verdict::Infeasible);
                    if stepper.verdict == Verdict::Unfinished {
                        step.warnings.push(
                            "the control broke off within the limits, and may deliver less than it could"
                                .into(),
                        );
                    }
                }
                Err(failure) => step.reason = Some(failure.to_string()),
            }
            if stepper.is_sequential() {
                step.warnings.extend(stepper.network.warnings.sentences());
            }
            progress.step();
            step
        };
        let mut stepper = Stepper::new(case, &network, self);
        if !stepper.follows_a_profile() {
            tally.summary.warnings.push("no live element follows a profile, so all steps are alike".into());
        }
        let mut steps = vec![solve(&mut stepper, 0)];
        let (mut done, batch) = (1, RUN * (MOST_VALUES / (RUN * case.buses.len())).clamp(2, MOST_RUNS));
        while !steps.is_empty() {
            steps.iter().for_each(|step| tally.add(step));
            if sink(&steps).is_break() {
                tally.summary.step_count = done;
                break;
            }
            let next: Vec<usize> =
                (done..count.min(done + if stepper.is_sequential() { RUN } else { batch })).collect();
            done += next.len();
            steps = if stepper.is_sequential() {
                next.iter().map(|&index| solve(&mut stepper, index)).collect()
            } else {
                let run = |run: &[usize]| {
                    let mut own = stepper.clone();
                    run.iter().map(|&index| solve(&mut own, index)).collect::<Vec<_>>()
                };
                next.par_chunks(RUN).flat_map_iter(run).collect()
            };
        }
        let mut summary = tally.finish();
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
