//! The grid, coloured by unbalance or by headroom.

use std::{
    collections::{HashMap, HashSet},
    fmt::Write,
};

use trifase_quality::Results;
use trifase_studies::HeadroomRow;

use super::layout;
use crate::{
    chart::{legend, open_svg, shortened},
    figures::Figure,
    text::{fixed, markup, significant},
};

/// From light to dark, so that the order survives a grey print.
const SHADES: [&str; 6] = ["#ffffcc", "#fed976", "#feb24c", "#fd8d3c", "#e31a1c", "#800026"];
const WIDTH: f64 = 800.0;
/// A larger grid labels only its worst buses.
const LABELLED: usize = 40;

/// What a diagram shows of one bus.
struct Shown {
    class: usize,
    /// The highest lie on top, and are labelled first.
    rank: f64,
    text: String,
}

struct Colours {
    file: &'static str,
    title: &'static str,
    classes: [String; 6],
    /// In the order of the results.
    buses: Vec<Option<Shown>>,
}

pub(super) fn of_unbalance(results: &Results, places: &[Option<[f64; 2]>]) -> Figure {
    let worst = results.worst_bus().and_then(|bus| bus.vuf_percent).unwrap_or(0.0);
    let step = [0.01, 0.02, 0.05, 0.1, 0.2, 0.25, 0.4, 0.5, 1.0, 2.0, 5.0]
        .into_iter()
        .find(|step| step * 6.0 >= worst)
        .unwrap_or(10.0);
    let shown = |vuf: f64| Shown {
        class: ((vuf / step) as usize).min(5),
        rank: vuf,
        text: format!("{} %", fixed(vuf, 3)),
    };
    let colours = Colours {
        file: "grid",
        title: "Voltage unbalance across the grid",
        classes: std::array::from_fn(|class| format!("≥{} %", (step * class as f64 * 100.0).round() / 100.0)),
        buses: results.buses.iter().map(|bus| bus.vuf_percent.map(shown)).collect(),
    };
    draw(results, places, &colours)
}

/// The darker a bus, the less it can take.
pub(crate) fn of_headroom(results: &Results, places: &[Option<[f64; 2]>], rows: &[HeadroomRow]) -> Figure {
    let open: Vec<f64> = rows.iter().map(HeadroomRow::least_mva).filter(|&mva| mva > 0.0).collect();
    // Four round bounds, around the middle bus.
    let round = |step: i32| [1.0, 2.0, 5.0][step.rem_euclid(3) as usize] * 10_f64.powi(step.div_euclid(3));
    let middle = open.get(open.len() / 2).map_or(3, |mva| (3.0 * mva.log10()).floor() as i32);
    let bounds = [2, 1, 0, -1].map(|step| (round(middle + step) * 1e9).round() / 1e9);
    let by_id: HashMap<&str, f64> = rows.iter().map(|row| (&*row.bus, row.least_mva())).collect();
    let shown = |&mva: &f64| Shown {
        class: if mva > 0.0 { bounds.partition_point(|&bound| mva < bound) } else { 5 },
        rank: -mva,
        text: format!("{} MVA", significant(mva)),
    };
    let class = |class: usize| match class {
        ..4 => format!("≥{} MVA", bounds[class]),
        4 => format!("<{} MVA", bounds[3]),
        _ => "none".into(),
    };
    let colours = Colours {
        file: "headroom",
        title: "The largest load between two phases at each bus",
        classes: std::array::from_fn(class),
        buses: results.buses.iter().map(|bus| by_id.get(&*bus.id).map(shown)).collect(),
    };
    draw(results, places, &colours)
}

fn draw(results: &Results, given: &[Option<[f64; 2]>], colours: &Colours) -> Figure {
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

    let shade = |bus: usize| colours.buses[bus].as_ref().map_or("#ddd", |it| SHADES[it.class]);
    let dot =
        |fill: &str, stroke: &str| format!("<circle cx=\"8\" cy=\"-4\" r=\"6\" fill=\"{fill}\" {stroke}/>");
    let (thin, thick) = ("stroke=\"#777\" stroke-width=\"0.7\"", "stroke=\"#000\" stroke-width=\"2\"");
    let classes = SHADES.iter().zip(&colours.classes).map(|(fill, name)| (dot(fill, thin), name.clone()));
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
    let rank = |bus: usize| colours.buses[bus].as_ref().map_or(f64::MIN, |it| it.rank);
    order.sort_by(|&a, &b| rank(a).total_cmp(&rank(b)));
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
            "<{tag} {shape} fill=\"{}\" {stroke}><title>{}: {}</title></{tag}>",
            shade(k),
            markup(&results.names.label(&bus.id)),
            colours.buses[k].as_ref().map_or("-", |it| &it.text)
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
        name: colours.file.into(),
        svg: format!("{}{body}</g></svg>\n", open_svg((top + height + 40.0).ceil(), colours.title)),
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
