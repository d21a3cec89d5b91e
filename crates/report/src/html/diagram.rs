//! The grid, coloured by unbalance.

use std::{
    collections::{HashMap, HashSet},
    fmt::Write,
};

use trifase_quality::{BusResult, Results};

use super::layout;
use crate::{
    chart::{legend, open_svg, shortened},
    figures::Figure,
    text::{fixed, markup},
};

/// From light to dark, so that the order survives a grey print.
const SHADES: [&str; 6] = ["#ffffcc", "#fed976", "#feb24c", "#fd8d3c", "#e31a1c", "#800026"];
const WIDTH: f64 = 800.0;
/// A larger grid labels only its worst buses.
const LABELLED: usize = 40;

pub(super) fn draw(results: &Results, given: &[Option<[f64; 2]>]) -> Figure {
    let buses = &results.buses;
    let index: HashMap<&str, usize> =
        buses.iter().enumerate().map(|(index, bus)| (&*bus.id, index)).collect();
    let mut edges = Vec::new();
    for branch in &results.branches {
        let ends: Vec<usize> = branch.ends.iter().filter_map(|end| index.get(&*end.bus).copied()).collect();
        // A line lists its sending ends and then its receiving ends; a transformer's windings meet the first.
        let (starts, others) =
            ends.split_at(if branch.kind == "transformer" { ends.len().min(1) } else { ends.len() / 2 });
        edges.extend(starts.iter().cycle().zip(others).map(|(&a, &b)| (branch, (a, b))));
    }
    let (places, height) = fit(&layout::places(given, &edges.iter().map(|edge| edge.1).collect::<Vec<_>>()));

    let worst = results.worst_bus().and_then(|bus| bus.vuf_percent).unwrap_or(0.0);
    let step = [0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.4, 0.5, 1.0, 2.0, 5.0]
        .into_iter()
        .find(|step| step * 6.0 >= worst)
        .unwrap_or(10.0);
    let shade =
        |bus: &BusResult| bus.vuf_percent.map_or("#ddd", |vuf| SHADES[((vuf / step) as usize).min(5)]);
    let dot =
        |fill: &str, stroke: &str| format!("<circle cx=\"8\" cy=\"-4\" r=\"6\" fill=\"{fill}\" {stroke}/>");
    let (thin, thick) = ("stroke=\"#777\" stroke-width=\"0.7\"", "stroke=\"#000\" stroke-width=\"2\"");
    let classes = SHADES.iter().enumerate().map(|(class, fill)| {
        (dot(fill, thin), format!("≥{} %", (step * class as f64 * 100.0).round() / 100.0))
    });
    let marks = [
        (dot("#fff", thick), "above its limit"),
        (
            format!("<rect x=\"2\" y=\"-10\" width=\"12\" height=\"12\" fill=\"#fff\" {thin}/>"),
            "machine or source",
        ),
        ("<path d=\"M0 -4h16\" stroke=\"#888\" stroke-dasharray=\"3 2\"/>".to_owned(), "transformer"),
    ];
    let mut body = String::new();
    let top = legend(&mut body, classes.chain(marks.map(|(shape, name)| (shape, name.to_owned()))));

    _ = writeln!(body, "<g transform=\"translate(40 {:.0})\">", top + 20.0);
    for (branch, (a, b)) in edges {
        let ([x1, y1], [x2, y2], dash) = (
            places[a],
            places[b],
            if branch.kind == "transformer" { " stroke-dasharray=\"3 2\"" } else { "" },
        );
        _ = writeln!(
            body,
            "<path d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" stroke=\"#999\"{dash}><title>{}</title></path>",
            markup(&results.names.label(&branch.id))
        );
    }
    let supplied: HashSet<&str> = results
        .generators
        .iter()
        .map(|machine| &*machine.flow.bus)
        .chain(results.sources.iter().map(|source| &*source.flow.bus))
        .collect();
    let radius = (90.0 / (buses.len() as f64).sqrt()).clamp(1.6, 10.0);
    let mut order: Vec<usize> = (0..buses.len()).collect();
    order.sort_by(|&a, &b| {
        buses[a].vuf_percent.unwrap_or(0.0).total_cmp(&buses[b].vuf_percent.unwrap_or(0.0))
    });
    for &k in &order {
        let (bus, [x, y]) = (&buses[k], places[k]);
        let stroke = if bus.vuf_limit_percent.is_some() && bus.vuf_percent > bus.vuf_limit_percent {
            thick
        } else {
            thin
        };
        let (tag, shape) = match supplied.contains(&*bus.id) {
            true => (
                "rect",
                format!(
                    "x=\"{:.1}\" y=\"{:.1}\" width=\"{2:.1}\" height=\"{2:.1}\"",
                    x - radius,
                    y - radius,
                    2.0 * radius
                ),
            ),
            false => ("circle", format!("cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\"")),
        };
        _ = writeln!(
            body,
            "<{tag} {shape} fill=\"{}\" {stroke}><title>{}: {} %</title></{tag}>",
            shade(bus),
            markup(&results.names.label(&bus.id)),
            fixed(bus.vuf_percent, 3)
        );
    }
    let mut taken: Vec<[f64; 2]> = Vec::new();
    for &k in order.iter().rev().take(if buses.len() <= LABELLED { LABELLED } else { 14 }) {
        let [x, y] = [places[k][0], places[k][1] - radius - 4.0];
        if taken.iter().all(|other| (other[0] - x).abs() > 34.0 || (other[1] - y).abs() > 12.0) {
            taken.push([x, y]);
            let halo = "stroke=\"#fff\" stroke-width=\"3\" paint-order=\"stroke\"";
            _ = writeln!(
                body,
                "<text x=\"{x:.1}\" y=\"{y:.1}\" text-anchor=\"middle\" {halo}>{}</text>",
                markup(&shortened(&results.names.label(&buses[k].id), 12))
            );
        }
    }
    Figure {
        name: "grid".into(),
        svg: format!(
            "{}{body}</g></svg>\n",
            open_svg((top + height + 40.0).ceil(), "Voltage unbalance across the grid")
        ),
    }
}

/// Scales places onto the page, with y downwards, and gives the height that they take.
fn fit(places: &[[f64; 2]]) -> (Vec<[f64; 2]>, f64) {
    let tallest = if places.len() > LABELLED { 700.0 } else { 380.0 };
    let range = |axis: usize| {
        places.iter().fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at[axis]), high.max(at[axis])))
    };
    let ((left, right), (bottom, top)) = (range(0), range(1));
    let scale = (WIDTH / (right - left).max(1e-12)).min(tallest / (top - bottom).max(1e-12));
    let margin = (WIDTH - scale * (right - left)) / 2.0;
    (
        places.iter().map(|at| [margin + scale * (at[0] - left), scale * (top - at[1])]).collect(),
        scale * (top - bottom),
    )
}
