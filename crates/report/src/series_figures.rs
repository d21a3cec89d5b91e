//! The charts of a time series.

use chrono::{NaiveDateTime, TimeDelta};
use trifase_case::Timeline;
use trifase_studies::SeriesSummary;

use crate::{
    chart::{Axis, Chart, Ring},
    figures::{Figure, figure, series},
    series::{LABELS, value_of, when},
};

/// The time of the first step, if the series has a clock.
fn start(summary: &SeriesSummary) -> Option<NaiveDateTime> {
    let known = summary.extremes.first()?;
    let since =
        TimeDelta::try_seconds(((known.step - 1) as f64 * summary.step_minutes * 60.0).round() as i64)?;
    NaiveDateTime::parse_from_str(known.time.as_ref()?, Timeline::FORMAT).ok()?.checked_sub_signed(since)
}

/// The curves of these of [`SeriesSummary::QUANTITIES`], each with its extreme.
fn curves(
    summary: &SeriesSummary,
    [file, title, unit]: [&str; 3],
    quantities: &[usize],
    limits: &[(String, Option<f64>)],
) -> Option<Figure> {
    let (mut lines, mut rings) = (Vec::new(), Vec::new());
    for &k in quantities {
        let Some(extreme) = summary.extremes.iter().find(|it| it.quantity == SeriesSummary::QUANTITIES[k])
        else {
            continue;
        };
        let bus = extreme.bus.as_ref().map(|bus| format!(", bus {}", summary.names.label(bus)));
        let time = when(summary, extreme.step, &extreme.time);
        rings.push(Ring {
            series: lines.len(),
            at: [(extreme.step - 1) as f64 * summary.step_minutes / 60.0, extreme.value],
            text: format!("{} {unit} at {time}{}", value_of(extreme), bus.unwrap_or_default()),
        });
        lines.push(series(LABELS[k], summary.curves.iter().map(|point| point.1[k])));
    }
    let start = start(summary);
    let x_label = start
        .map_or("time from the start".into(), |it| format!("time, from {}", it.format("%Y-%m-%d %H:%M")));
    let chart = Chart {
        labels: [title, &x_label, unit],
        axis: Axis::Times(summary.curves.iter().map(|point| point.0).collect(), start),
        series: lines,
        limits: limits
            .iter()
            .map(|(name, limit)| series(name, summary.curves.iter().map(|_| *limit)))
            .collect(),
        rings,
    };
    (!chart.series.is_empty()).then(|| Figure::drawn(file, |width| chart.svg(width)))
}

/// The curves of a series with their limits and their extremes, and the histogram of its iterations.
pub fn series_figures(summary: &SeriesSummary) -> Vec<Figure> {
    // Limits differ from element to element. Each curve has those of the one that has its extreme.
    let bus_of = |quantity: &str| summary.extremes.iter().find(|it| it.quantity == quantity)?.bus.as_ref();
    let limit = |what: &str, quantity: &str, value: Option<f64>| {
        let bus = bus_of(quantity).map(|bus| summary.names.label(bus)).unwrap_or_default();
        (format!("{what} of bus {bus}"), value)
    };
    let [low, high] = summary.band_pu;
    let band = [limit("upper limit", "v_max_pu", high), limit("lower limit", "v_min_pu", low)];
    let worst_bus = summary.buses.iter().find(|bus| Some(&bus.id) == bus_of("vuf_percent"));
    let unbalance = [limit(
        "limit on the 95th percentile",
        "vuf_percent",
        worst_bus.and_then(|bus| bus.vuf_limit_percent),
    )];
    let machine = summary.generators.iter().max_by(|a, b| a.i2_percent.total_cmp(&b.i2_percent));
    let currents = machine.into_iter().flat_map(|it| {
        [("continuous capability", it.i2_continuous_percent), ("trip setting", it.i2_trip_percent)]
            .map(|(what, percent)| (format!("{what} of {}", summary.names.label(&it.id)), Some(percent)))
    });
    let currents: Vec<_> = currents.collect();
    let charts = [
        curves(summary, ["series-power", "Source power and losses", "kW"], &[0, 1], &[]),
        curves(summary, ["series-voltage", "Voltage at the loads", "p.u."], &[2, 3], &band),
        curves(summary, ["series-unbalance", "The worst voltage unbalance", "%"], &[4], &unbalance),
        curves(summary, ["series-machines", "The largest negative-sequence current", "%"], &[5], &currents),
    ];
    let histogram = figure(
        "series-iterations",
        ["Iterations of the steps", "iterations", "steps"],
        Axis::Names(summary.iterations.keys().map(usize::to_string).collect()),
        vec![series("steps", summary.iterations.values().map(|&steps| Some(steps as f64)))],
        Vec::new(),
    );
    charts.into_iter().flatten().chain([histogram]).collect()
}
