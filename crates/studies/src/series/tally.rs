//! Gathers the summary of a series, in memory that does not grow with its steps.

use trifase_case::{
    Notes, Timeline,
    grid::{ElementKind, ElementRef, Grid},
};
use trifase_math::vectorised;
use trifase_quality::{Breach, Breaches, Quantity, is_above, warnings};

use super::{
    machines::Machines,
    step::Step,
    summary::{Extreme, SeriesSummary, WeeklyUnbalance},
    watch::Watched,
};

/// A curve has at most this many points.
const POINTS: usize = 480;
const WEEK_MINUTES: f64 = 7.0 * 24.0 * 60.0;

pub(super) struct Tally<'a> {
    grid: &'a Grid,
    pub summary: SeriesSummary,
    extremes: [Option<Extreme>; 6],
    machines: Machines,
    breaches: Breaches,
    /// Those of the last step, which the next one often repeats.
    last_warnings: Vec<String>,
    /// The 10-minute interval under way, its steps, and each bus's sum of squares.
    interval: (usize, usize, Vec<f64>),
    /// The week under way, and the 10-minute values of all buses, interval by interval. NaN is no value.
    week: (usize, Vec<f32>),
    /// Each bus's limit on those, and its hours above that.
    limits_percent: Vec<f64>,
    hours_above: Vec<f64>,
    worst: Vec<Worst>,
}

/// What a bus has come to so far.
#[derive(Clone, Copy, Default)]
struct Worst {
    /// Its highest 95th percentile, with the week, and its highest 99th.
    p95: Option<(f64, usize)>,
    p99: f64,
}

impl<'a> Tally<'a> {
    pub fn new(grid: &'a Grid, mut summary: SeriesSummary, watched: &[ElementRef]) -> Self {
        summary.watched = watched.iter().map(|&element| Watched::new(grid, element)).collect();
        let buses = grid.buses.len();
        Self {
            grid,
            summary,
            extremes: Default::default(),
            machines: Machines::new(grid),
            breaches: Breaches::default(),
            last_warnings: Vec::new(),
            interval: (0, 0, vec![0.0; buses]),
            week: (0, Vec::new()),
            limits_percent: grid.limits.buses.iter().map(|bus| bus.vuf_percent).collect(),
            hours_above: vec![0.0; buses],
            worst: vec![Worst::default(); buses],
        }
    }

    pub fn add(&mut self, step: &Step) {
        let minute = (step.step - 1) as f64 * self.summary.step_minutes + 1e-6;
        if (minute / 10.0) as usize != self.interval.0 {
            self.close_interval();
            self.interval.0 = (minute / 10.0) as usize;
        }
        if (minute / WEEK_MINUTES) as usize != self.week.0 {
            self.close_week(0);
            self.week.0 = (minute / WEEK_MINUTES) as usize;
        }
        let summary = &mut self.summary;
        if (step.step - 1).is_multiple_of(summary.step_count.div_ceil(POINTS)) {
            summary.curves.push((minute / 60.0, [None; 6]));
        }
        for (k, watched) in summary.watched.iter_mut().enumerate() {
            watched.values.push(step.watched.get(k).copied().flatten());
        }
        summary.lost_load_mw = summary.lost_load_mw.max(step.lost_load_mw.unwrap_or(0.0));
        summary.lost_load_mwh += step.lost_load_mw.unwrap_or(0.0) * summary.step_minutes / 60.0;
        let Some(iterations) = step.iterations else {
            if summary.unsolved_steps == 0 {
                summary
                    .warnings
                    .extend(step.reason.iter().map(|why| format!("first at step {}: {why}", step.step)));
            }
            summary.unsolved_steps += 1;
            self.breaches.add_failure(Quantity::NoSolution, step.step);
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
        if step.feasible == Some(false) {
            summary.infeasible_steps += 1;
            self.breaches.add_failure(Quantity::Infeasible, step.step);
        }
        self.breaches.add(self.grid, step.step, step.breaches.iter().copied());
        for warning in step.warnings.iter().filter(|warning| !self.last_warnings.contains(warning)) {
            // The same sentence may name other elements at another step.
            let sentence = warning.rsplit_once(" (").map_or(warning.as_str(), |(sentence, _)| sentence);
            if summary.warnings.len() < 20 && !summary.warnings.iter().any(|known| known.contains(sentence)) {
                summary.warnings.push(format!("first at step {}: {warning}", step.step));
            }
        }

        self.last_warnings.clone_from(&step.warnings);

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
        self.machines.add(self.grid, step);
        self.interval.1 += 1;
        let sums = self.interval.2.iter_mut().zip(&step.bus_vuf2);
        vectorised(
            #[inline(always)]
            || {
                for (sum, &square) in sums {
                    *sum += f64::from(square)
                }
            },
        );
    }

    /// A 10-minute value is the root of the mean square, as IEC 61000-4-30 aggregates.
    fn close_interval(&mut self) {
        let count = std::mem::take(&mut self.interval.1) as f64;
        let (hours, per_count) = (count * self.summary.step_minutes / 60.0, count.recip());
        let start = self.week.1.len();
        vectorised(
            #[inline(always)]
            || {
                self.week.1.extend(self.interval.2.iter().map(|sum| ((sum * per_count) as f32).sqrt()));
                let values = self.week.1[start..].iter().zip(&self.limits_percent);
                for (above, (&percent, &limit)) in self.hours_above.iter_mut().zip(values) {
                    *above += if is_above(percent.into(), limit) { hours } else { 0.0 };
                }
            },
        );
        self.interval.2.fill(0.0);
    }

    /// A week that is not whole lacks so many values, which are taken as 0.
    fn close_week(&mut self, missing: usize) {
        let (buses, mut values) = (self.worst.len(), Vec::<f32>::new());
        for (bus, worst) in self.worst.iter_mut().enumerate() {
            values.clear();
            values.extend(self.week.1.chunks_exact(buses).map(|interval| interval[bus]));
            values.retain(|percent| percent.is_finite());
            let count = values.len();
            let rank = |share: usize| (share * (count + missing)).div_ceil(100).checked_sub(missing + 1);
            let (mut above, mut below) = (&mut values[..], 0);
            if let Some(rank) = rank(95).filter(|_| count > 0) {
                let percent = f64::from(*above.select_nth_unstable_by_key(rank, |it| it.to_bits()).1);
                let (at, limit) = (ElementKind::Bus.at(bus), self.grid.limits.buses[bus].vuf_percent);
                self.breaches.add(self.grid, self.week.0 + 1, Breach::of(Quantity::Vuf, at, percent, limit));
                if worst.p95.is_none_or(|(so_far, _)| percent > so_far) {
                    worst.p95 = Some((percent, self.week.0 + 1));
                }
                (above, below) = (&mut above[rank..], rank);
            }
            if let Some(rank) = rank(99).filter(|_| count > 0) {
                let percent = *above.select_nth_unstable_by_key(rank - below, |it| it.to_bits()).1;
                worst.p99 = worst.p99.max(percent.into());
            }
        }
        self.week.1.clear();
    }

    pub fn finish(mut self, clock: &Timeline) -> SeriesSummary {
        let weeks = self.summary.step_count as f64 * self.summary.step_minutes / WEEK_MINUTES + 1e-9;
        self.close_interval();
        let lacking = if weeks < 1.0 || weeks.fract() < 1e-6 { 0.0 } else { 1.0 - weeks.fract() };
        self.close_week((lacking * WEEK_MINUTES / self.summary.step_minutes.max(10.0)).round() as usize);
        let notes = [
            (weeks < 1.0, "the series is shorter than a week, so the percentiles are of all of it"),
            (
                weeks >= 1.0 && weeks.fract() >= 1e-6,
                "the last week is not whole, and its rest is taken as balanced",
            ),
            (
                self.summary.step_minutes > 10.0,
                "a step is longer than 10 minutes, and stands for each 10 minutes in it",
            ),
        ];
        self.summary.assumptions.extend(notes.iter().filter(|note| note.0).map(|note| note.1.to_owned()));
        let percentiles = || self.worst.iter().enumerate().filter_map(|(bus, worst)| Some((bus, worst.p95?)));
        let mut unjudged = Notes::default();
        warnings::of_unjudged_buses(
            self.grid,
            percentiles().map(|(bus, worst)| (bus, worst.0)),
            &mut unjudged,
        );
        self.summary.warnings.extend(unjudged.sentences());
        let weekly = |(bus, (vuf_p95_percent, week)): (usize, (f64, usize))| {
            let (id, limits) = (self.grid.buses[bus].id.clone(), &self.grid.limits.buses[bus]);
            let violated = is_above(vuf_p95_percent, limits.vuf_percent);
            let (vuf_p99_percent, hours_above) = (self.worst[bus].p99, self.hours_above[bus]);
            WeeklyUnbalance {
                id,
                vuf_p95_percent,
                week,
                vuf_limit_percent: limits.vuf(),
                violated,
                vuf_p99_percent,
                hours_above,
            }
        };
        let mut buses: Vec<_> = percentiles().map(weekly).collect();
        buses.sort_by(|a, b| {
            b.violated.cmp(&a.violated).then(b.vuf_p95_percent.total_cmp(&a.vuf_p95_percent))
        });
        let limits_at = |extreme: &Option<Extreme>| {
            let id = extreme.as_ref()?.bus.as_ref()?;
            Some(&self.grid.limits.buses[self.grid.buses.iter().position(|bus| bus.id == *id)?])
        };
        let [_, _, lowest, highest, ..] = &self.extremes;
        self.summary.band_pu = [
            limits_at(lowest).map(|it| it.v_min_pu).filter(|&limit| limit > 0.0),
            limits_at(highest).map(|it| it.v_max_pu).filter(|limit| limit.is_finite()),
        ];
        let extremes = self.extremes.into_iter().flatten().collect();
        let violations = self.breaches.violations(|quantity, number| match clock.time(number - 1) {
            _ if quantity == Quantity::Vuf => format!("as the 95th percentile of week {number}"),
            Some(time) => format!("at step {number}, {time}"),
            None => format!("at step {number}"),
        });
        let (complies, generators) =
            (violations.is_empty(), self.machines.finish(self.summary.step_minutes / 60.0));
        SeriesSummary { complies, buses, generators, extremes, violations, ..self.summary }
    }
}
