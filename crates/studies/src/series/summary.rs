//! What a series comes to, gathered in memory that does not grow with its steps.

use std::collections::BTreeMap;

use serde::Serialize;
use trifase_case::{Case, Id};
use trifase_quality::Timing;

use super::{MachineUnbalance, Step, machines::Machines};

/// A curve has at most this many points.
const POINTS: usize = 480;
const WEEK_MINUTES: f64 = 7.0 * 24.0 * 60.0;

/// The least or the most of a quantity, and when it was.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Extreme {
    /// Its key in a step, such as `v_min_pu`.
    pub quantity: &'static str,
    /// Its value.
    pub value: f64,
    /// Its bus, if it has one.
    pub bus: Option<Id>,
    /// The first step that has it.
    pub step: usize,
    /// The time of that step.
    pub time: Option<String>,
}

/// The unbalance of a bus in its worst week.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WeeklyUnbalance {
    /// The bus.
    pub id: Id,
    /// The 95th percentile of the week's 10-minute values.
    pub vuf_p95_percent: f64,
    /// The week, from 1.
    pub week: usize,
    /// Its limit.
    pub vuf_limit_percent: Option<f64>,
    /// Whether it is above that.
    pub violated: bool,
}

/// The summary of a time series. Steps with no solution count in none of its figures.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SeriesSummary {
    /// The version of this format.
    pub trifase: u32,
    /// The name of the case.
    pub name: Option<String>,
    /// How many steps there are.
    pub step_count: usize,
    /// Their length.
    pub step_minutes: f64,
    /// How many have no solution.
    pub unsolved_steps: usize,
    /// How often the matrix was factorised.
    pub factorisations: usize,
    /// The energy of the sources and slacks, less what they took back.
    pub source_mwh: f64,
    /// The energy of the loads.
    pub load_mwh: f64,
    /// The energy lost in lines and transformers.
    pub losses_mwh: f64,
    /// The energy that the inverters had available.
    pub available_mwh: f64,
    /// The energy that they delivered.
    pub delivered_mwh: f64,
    /// At how many steps their control found no set point within the limits.
    pub infeasible_steps: usize,
    /// The extremes.
    pub extremes: Vec<Extreme>,
    /// Each three-phase bus, the worst first.
    pub buses: Vec<WeeklyUnbalance>,
    /// Each machine, the nearest to its limits first.
    pub generators: Vec<MachineUnbalance>,
    /// How many steps took each number of iterations.
    pub iterations: BTreeMap<usize, usize>,
    /// How long it took.
    pub timing_ms: Timing,
    /// The defaults that stood in for missing data.
    pub assumptions: Vec<String>,
    /// What else should be known.
    pub warnings: Vec<String>,
    /// For charts: the hour, and the extremes of each of [`Self::QUANTITIES`] over the steps from there.
    #[serde(skip)]
    pub curves: Vec<(f64, [Option<f64>; 6])>,
}

impl SeriesSummary {
    /// The quantities that have extremes and curves.
    pub const QUANTITIES: [&str; 6] =
        ["source_p_kw", "losses_kw", "v_min_pu", "v_max_pu", "vuf_percent", "i2_percent"];

    /// Whether a bus or a machine is above its limit, or a step has no solution or is infeasible.
    pub fn breaks_a_limit(&self) -> bool {
        self.unsolved_steps + self.infeasible_steps > 0
            || self.buses.iter().any(|bus| bus.violated)
            || self.generators.iter().any(MachineUnbalance::breaks_a_limit)
    }
}

pub(super) struct Tally<'a> {
    case: &'a Case,
    pub summary: SeriesSummary,
    extremes: [Option<Extreme>; 6],
    machines: Machines,
    /// The 10-minute interval under way, its steps, and each bus's sum of squares.
    interval: (usize, usize, Vec<f64>),
    /// The week under way, and each bus's 10-minute values.
    week: (usize, Vec<Vec<f32>>),
    /// Each bus's worst percentile so far, and its week.
    worst: Vec<Option<(f64, usize)>>,
}

impl<'a> Tally<'a> {
    pub fn new(case: &'a Case, summary: SeriesSummary) -> Self {
        let buses = case.buses.len();
        Self {
            case,
            summary,
            extremes: Default::default(),
            machines: Machines::new(case),
            interval: (0, 0, vec![0.0; buses]),
            week: (0, vec![Vec::new(); buses]),
            worst: vec![None; buses],
        }
    }

    pub fn add(&mut self, step: &Step) {
        let minute = (step.step - 1) as f64 * self.summary.step_minutes + 1e-6;
        if (minute / 10.0) as usize != self.interval.0 {
            self.close_interval();
            self.interval.0 = (minute / 10.0) as usize;
        }
        if (minute / WEEK_MINUTES) as usize != self.week.0 {
            self.close_week();
            self.week.0 = (minute / WEEK_MINUTES) as usize;
        }
        let summary = &mut self.summary;
        if (step.step - 1).is_multiple_of(summary.step_count.div_ceil(POINTS)) {
            summary.curves.push((minute / 60.0, [None; 6]));
        }
        let Some(iterations) = step.iterations else {
            summary.unsolved_steps += 1;
            return;
        };
        *summary.iterations.entry(iterations).or_default() += 1;
        summary.factorisations += step.factorisations;
        let mwh = |kw: Option<f64>| kw.unwrap_or(0.0) * summary.step_minutes / 6e4;
        summary.source_mwh += mwh(step.source_p_kw);
        summary.load_mwh += mwh(step.load_kw);
        summary.losses_mwh += mwh(step.losses_kw);
        summary.available_mwh += mwh(step.available_kw);
        summary.delivered_mwh += mwh(step.delivered_kw);
        summary.infeasible_steps += usize::from(step.feasible == Some(false));
        for warning in &step.warnings {
            if summary.warnings.len() < 20 && !summary.warnings.iter().any(|known| known.ends_with(warning)) {
                summary.warnings.push(format!("first at step {}: {warning}", step.step));
            }
        }

        let values = [
            (step.source_p_kw, &None),
            (step.losses_kw, &None),
            (step.v_min_pu, &step.v_min_bus),
            (step.v_max_pu, &step.v_max_bus),
            (step.vuf_percent, &step.vuf_bus),
            (step.i2_percent, &None),
        ];
        for (k, (value, bus)) in values.into_iter().enumerate() {
            let (Some(value), quantity) = (value, SeriesSummary::QUANTITIES[k]) else { continue };
            let beats = |so_far: f64| if quantity == "v_min_pu" { value < so_far } else { value > so_far };
            if self.extremes[k].as_ref().is_none_or(|extreme| beats(extreme.value)) {
                self.extremes[k] = Some(Extreme {
                    quantity,
                    value,
                    bus: bus.clone(),
                    step: step.step,
                    time: step.time.clone(),
                });
            }
            if let Some((_, point)) =
                summary.curves.last_mut().filter(|(_, point)| point[k].is_none_or(beats))
            {
                point[k] = Some(value);
            }
        }
        self.machines.add(self.case, step);
        self.interval.1 += 1;
        self.interval.2.iter_mut().zip(&step.bus_vuf2).for_each(|(sum, &square)| *sum += f64::from(square));
    }

    /// A 10-minute value is the root of the mean square, as IEC 61000-4-30 aggregates.
    fn close_interval(&mut self) {
        let count = std::mem::take(&mut self.interval.1) as f64;
        for (values, sum) in self.week.1.iter_mut().zip(&mut self.interval.2) {
            values
                .extend(Some((std::mem::take(sum) / count).sqrt() as f32).filter(|value| value.is_finite()));
        }
    }

    fn close_week(&mut self) {
        for (values, worst) in
            self.week.1.iter_mut().zip(&mut self.worst).filter(|(values, _)| !values.is_empty())
        {
            let rank = (95 * values.len()).div_ceil(100) - 1;
            let percent = f64::from(*values.select_nth_unstable_by(rank, f32::total_cmp).1);
            if worst.is_none_or(|(so_far, _)| percent > so_far) {
                *worst = Some((percent, self.week.0 + 1));
            }
            values.clear();
        }
    }

    pub fn finish(mut self) -> SeriesSummary {
        let weeks = self.summary.step_count as f64 * self.summary.step_minutes / WEEK_MINUTES + 1e-9;
        self.close_interval();
        if weeks < 1.0 || weeks.fract() < 1e-6 {
            self.close_week();
        }
        let notes = [
            (weeks < 1.0, "the series is shorter than a week, so the percentiles are of all of it"),
            (weeks >= 1.0 && weeks.fract() >= 1e-6, "the last week is not whole, and has no percentiles"),
            (
                self.summary.step_minutes > 10.0,
                "a step is longer than 10 minutes, and stands for each 10 minutes in it",
            ),
        ];
        self.summary.assumptions.extend(notes.iter().filter(|note| note.0).map(|note| note.1.to_owned()));
        let bus = |(bus, worst): (&trifase_case::Bus, Option<(f64, usize)>)| {
            let ((vuf_p95_percent, week), limit) =
                (worst?, trifase_quality::vuf_limit_percent(self.case, bus));
            let violated = limit.is_some_and(|limit| vuf_p95_percent > limit);
            Some(WeeklyUnbalance {
                id: bus.id.clone(),
                vuf_p95_percent,
                week,
                vuf_limit_percent: limit,
                violated,
            })
        };
        let mut buses: Vec<_> = self.case.buses.iter().zip(self.worst).filter_map(bus).collect();
        buses.sort_by(|a, b| {
            b.violated.cmp(&a.violated).then(b.vuf_p95_percent.total_cmp(&a.vuf_p95_percent))
        });
        let extremes = self.extremes.into_iter().flatten().collect();
        SeriesSummary { buses, generators: self.machines.finish(), extremes, ..self.summary }
    }
}
