//! Which numbers go into which chart.

use indexmap::IndexSet;
use trifase_quality::{ConductorState, LineResult, Results, Tower};
use trifase_studies::{
    Detail, EarthingOption, EarthingRow, MethodRow, OutageRow, Reading, RowKind, StudyKind, StudyResult,
};

use crate::{
    chart::{Axis, Chart, NARROW, Series, WIDE},
    details::{details, largest, side_by_side, swept},
    line::passive,
    text::name,
};

/// A chart or a diagram.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Figure {
    /// A name for its file, without the extension.
    pub name: String,
    /// The SVG document.
    pub svg: String,
    /// The same for a phone.
    pub(crate) narrow_svg: String,
}

impl Figure {
    /// `draw` gives the document at a width.
    pub(crate) fn drawn(name: &str, draw: impl Fn(f64) -> String) -> Self {
        Self { name: name.to_owned(), svg: draw(WIDE), narrow_svg: draw(NARROW) }
    }
}

/// More groups of bars than this cannot be read.
pub(crate) const BARS: usize = 24;

pub(crate) fn series(name: &str, values: impl IntoIterator<Item = Option<f64>>) -> Series {
    Series { name: name.to_owned(), values: values.into_iter().collect() }
}

pub(crate) fn figure(
    name: &str,
    labels: [&str; 3],
    axis: Axis,
    series: Vec<Series>,
    limits: Vec<Series>,
) -> Figure {
    let chart = Chart { labels, axis, series, limits, rings: Vec::new() };
    Figure::drawn(name, |width| chart.svg(width))
}

pub(crate) fn some_of(noun: &str, shown: usize, all: usize) -> String {
    if shown < all { format!("{noun} (the worst {shown} of {all})") } else { noun.to_owned() }
}

/// The charts of a study. Those of `attraction`, the sweeps and `compensator` are the paper's Figs. 17 to 22.
pub fn of_study(study: &StudyResult) -> Vec<Figure> {
    let (file, details) = (study.kind.to_string(), details(study));
    let compared = |file: &str, [title, noun, unit]: [&str; 3], list: fn(&Detail) -> &[Reading]| {
        let (names, values) = side_by_side(&details, list, BARS);
        let x_label = some_of(
            noun,
            names.len(),
            details.iter().map(|(_, detail)| list(detail).len()).max().unwrap_or(0),
        );
        figure(
            file,
            [title, &x_label, unit],
            Axis::Names(names.iter().map(|id| study.names.label(id)).collect()),
            details.iter().zip(values).map(|((label, _), values)| series(label, values)).collect(),
            Vec::new(),
        )
    };
    let buses = |title: &str| compared(&file, [title, "bus", "V2/V1, %"], |detail| &detail.bus_vuf);
    let bars = |labels: [&str; 3], name: &str, rows: Vec<(String, Option<f64>)>| {
        let (names, values): (_, Vec<_>) = rows.into_iter().unzip();
        vec![figure(&file, labels, Axis::Names(names), vec![series(name, values)], Vec::new())]
    };
    match study.rows.kind() {
        RowKind::Sweep(_) => {
            let currents = || {
                compared(
                    "motors-currents",
                    ["Current unbalance of the loads against asynchronous share", "load", "I2/I1, %"],
                    |detail| &detail.load_iuf,
                )
            };
            [buses(&format!("Voltage unbalance against {}", swept(study.kind)))]
                .into_iter()
                .chain((study.kind == StudyKind::Motors).then(currents))
                .collect()
        }
        RowKind::Compensator(_) => {
            vec![buses("Voltage unbalance without and with a synchronous compensator")]
        }
        RowKind::Connect(rows) => {
            study.point.iter().map(|point| crate::connect::chart(point, rows)).collect()
        }
        RowKind::Headroom(rows) => {
            study.drawing.iter().map(|it| crate::html::diagram::of_headroom(&it.0, &it.1, rows)).collect()
        }
        RowKind::Mitigate(_) => vec![buses("Voltage unbalance after each change")],
        RowKind::Attraction(rows) => {
            let mut rows: Vec<_> = rows
                .iter()
                .filter_map(|row| {
                    Some((
                        row.initial_q_percent?,
                        [row.pfpd_plain_iterations, row.pfpd_gen_iterations, row.pfpd_iterations],
                    ))
                })
                .collect();
            rows.sort_by(|a, b| a.0.total_cmp(&b.0));
            let method = |(k, name): (usize, &str)| {
                series(name, rows.iter().map(|row| row.1[k].map(|count| count as f64)))
            };
            let labels = [
                "Regions of attraction",
                "initial reactive power of every machine, % of its rating",
                "iterations",
            ];
            vec![figure(
                &file,
                labels,
                Axis::Numbers(rows.iter().map(|row| row.0).collect(), true),
                ["pfpd-plain", "pfpd-gen", "pfpd"].into_iter().enumerate().map(method).collect(),
                Vec::new(),
            )]
        }
        RowKind::Methods(rows) => {
            let own = crate::methods::variants(rows).next().unwrap_or_default();
            // More lines than this in one chart cannot be told apart.
            let ran: Vec<_> = own.iter().filter(|row| !row.mismatches_kva.is_empty()).collect();
            let chart = |(k, rows): (usize, &[&MethodRow])| {
                let count = rows.iter().map(|row| row.mismatches_kva.len()).max().unwrap_or(0).min(30);
                let line = |row: &&MethodRow| {
                    series(
                        row.method.name(),
                        (0..count).map(|k| row.mismatches_kva.get(k).map(|kva| kva.max(1e-15).log10())),
                    )
                };
                figure(
                    &if k == 0 { file.clone() } else { format!("{file}-{}", k + 1) },
                    ["Convergence", "iteration", "log₁₀ of the largest mismatch in kVA"],
                    Axis::Numbers((1..=count).map(|k| k as f64).collect(), true),
                    rows.iter().map(line).collect(),
                    Vec::new(),
                )
            };
            ran.chunks(4).enumerate().map(chart).collect()
        }
        RowKind::Induction(rows) => crate::switching::induction_figures(rows),
        RowKind::OpenPole(rows) => crate::switching::open_pole_figures(rows),
        RowKind::Earthing(rows) => {
            let lines = rows.iter().filter(|row| row.id.is_some());
            let shown = largest(lines.clone(), BARS, |row| row.extra_mw.abs());
            let x_label = some_of("line", shown.len(), lines.count());
            let totals = rows.last().map_or(&[][..], |total| &total.options[..]);
            if totals.is_empty() {
                let bar =
                    |row: &&EarthingRow| (study.names.label(&name(&row.id)), Some(row.extra_mwh_per_year));
                let labels = ["What earthing the ground wires adds to the losses", &x_label, "MWh a year"];
                return bars(labels, "earthed less insulated", shown.iter().map(bar).collect());
            }
            let chart = |file: &str,
                         [title, unit]: [&str; 2],
                         skipped: usize,
                         value: fn(&EarthingOption) -> Option<f64>| {
                let of_option = |total: &EarthingOption| {
                    let own = |row: &&EarthingRow| {
                        row.options.iter().find(|it| it.option == total.option).and_then(value)
                    };
                    Some(series(total.option, shown.iter().map(own)))
                        .filter(|it| it.values.iter().any(Option::is_some))
                };
                let names = Axis::Names(shown.iter().map(|row| study.names.label(&name(&row.id))).collect());
                figure(
                    file,
                    [title, &x_label, unit],
                    names,
                    totals.iter().skip(skipped).filter_map(of_option).collect(),
                    Vec::new(),
                )
            };
            vec![
                chart(
                    &file,
                    ["What each option saves against earthed ground wires", "MWh a year"],
                    1,
                    |it| Some(it.saving_mwh_per_year),
                ),
                chart("earthing-rise", ["The highest potential rise in an earth fault", "kV"], 0, |it| {
                    Some(it.rise_v? / 1e3)
                }),
            ]
        }
        RowKind::Sources(rows) => {
            Vec::from_iter(rows.first().map(|worst| crate::causes::chart(worst, &study.names)))
        }
        RowKind::Outages(rows) => {
            let label = |row: &OutageRow| {
                study.names.label(&row.id)
                    + &row.circuit.map_or(String::new(), |circuit| format!(" #{circuit}"))
            };
            let shown: Vec<_> = rows
                .iter()
                .filter(|row| row.outcome.converged)
                .take(BARS)
                .map(|row| (label(row), row.outcome.worst_vuf_percent))
                .collect();
            bars(
                [
                    "The worst unbalance in each outage",
                    &some_of("out of service", shown.len(), rows.len()),
                    "V2/V1, %",
                ],
                "worst bus",
                shown,
            )
        }
    }
}

/// The buses and the machines against their limits.
pub(crate) fn of_results(results: &Results) -> [Option<Figure>; 2] {
    let three_phase = results.buses.iter().filter(|bus| bus.vuf_percent.is_some());
    let buses = largest(three_phase.clone(), BARS, |bus| bus.vuf_percent.unwrap_or(0.0));
    let machines =
        largest(&results.generators, BARS, |machine| machine.i2_percent / machine.i2_continuous_percent);
    let unbalance = || {
        let labels = [
            "Voltage unbalance against its limit",
            &some_of("bus", buses.len(), three_phase.count()),
            "V2/V1, %",
        ];
        let names = Axis::Names(buses.iter().map(|bus| results.names.label(&bus.id)).collect());
        figure(
            "buses",
            labels,
            names,
            vec![series("unbalance", buses.iter().map(|bus| bus.vuf_percent))],
            vec![series("limit", buses.iter().map(|bus| bus.vuf_limit_percent))],
        )
    };
    let currents = || {
        let of = |name: &str, value: fn(&trifase_quality::GeneratorResult) -> f64| {
            series(name, machines.iter().map(|machine| Some(value(machine))))
        };
        let labels = [
            "Negative-sequence current of the machines",
            &some_of("machine", machines.len(), results.generators.len()),
            "% of rated current",
        ];
        let limits = vec![
            of("continuous capability", |machine| machine.i2_continuous_percent),
            of("protection trips", |machine| machine.i2_trip_percent),
        ];
        figure(
            "machines",
            labels,
            Axis::Names(machines.iter().map(|machine| results.names.label(&machine.id)).collect()),
            vec![of("current", |machine| machine.i2_percent)],
            limits,
        )
    };
    [(!buses.is_empty()).then(unbalance), (!machines.is_empty()).then(currents)]
}

/// The currents and the voltages of a line's passive conductors. `number` tells the files apart.
pub(crate) fn of_line(line: &LineResult, label: &str, number: usize) -> [Figure; 2] {
    let chart = |what: &str, unit: &str, value: fn(&ConductorState) -> f64| {
        let title = format!("Line {label}: {what} of the passive conductors");
        along(&format!("line-{number}-{what}"), [&title, unit], &line.towers, wires(&line.towers, value))
    };
    [chart("currents", "A", |state| state.i_a), chart("voltages", "V to earth", |state| state.v_v)]
}

/// A curve for each passive conductor of a line. Where one is cut at a tower, the higher side counts.
pub(crate) fn wires(towers: &[Tower], value: fn(&ConductorState) -> f64) -> Vec<Series> {
    let names = towers.iter().flat_map(passive).map(|state| state.name.as_str());
    let names: IndexSet<&str> = names.filter(|&name| name != "earthing").collect();
    let wire = |&name: &&str| {
        series(
            name,
            towers
                .iter()
                .map(|tower| passive(tower).filter(|state| state.name == name).map(value).reduce(f64::max)),
        )
    };
    names.iter().map(wire).collect()
}

/// Curves with a value for each tower.
pub(crate) fn along(name: &str, [title, unit]: [&str; 2], towers: &[Tower], curves: Vec<Series>) -> Figure {
    let km = Axis::Numbers(towers.iter().map(|tower| tower.km).collect(), false);
    figure(name, [title, "km from the sending end", unit], km, curves, Vec::new())
}
