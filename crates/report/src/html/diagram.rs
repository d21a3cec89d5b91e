//! The grid, coloured by unbalance or by headroom.

use std::{
    collections::{HashMap, HashSet},
    fmt::Write,
};

use trifase_quality::{BranchResult, Quantity, Results};
use trifase_studies::HeadroomRow;

use super::layout;
use crate::{
    chart::{Canvas, WIDE, labels},
    figures::Figure,
    text::{fixed, markup, significant},
};

/// From light to dark, so that the order survives a grey print.
const SHADES: [&str; 6] = ["#ffffcc", "#fed976", "#feb24c", "#fd8d3c", "#e31a1c", "#800026"];
const THIN: &str = "stroke=\"#777\" stroke-width=\"0.7\"";
const THICK: &str = "stroke=\"#000\" stroke-width=\"2\"";
const OVERLOADED: &str = "stroke=\"#b2182b\" stroke-width=\"3\"";
const UNMEASURED: &str = "#ddd";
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

/// A triangle under a bus, which points the way that its voltage has gone.
fn arrow([x, y]: [f64; 2], quantity: Quantity) -> String {
    let (class, fill, sign) = if quantity == Quantity::Undervoltage {
        ("under", "#0072b2", 1.0)
    } else {
        ("over", "#7b3294", -1.0)
    };
    let (base, height) = (y - 4.5 * sign, 9.0 * sign);
    format!("<path class=\"{class}\" d=\"M{:.1} {base:.1}h10l-5 {height}z\" fill=\"{fill}\"/>", x - 5.0)
}

/// What is drawn, at any width.
struct Diagram<'a> {
    results: &'a Results,
    colours: &'a Colours,
    places: Vec<[f64; 2]>,
    edges: Vec<(&'a BranchResult, (usize, usize))>,
    /// Of each bus.
    labels: Vec<String>,
    /// The limits that each bus breaks.
    broken: Vec<Vec<Quantity>>,
    overloaded: HashSet<&'a str>,
}

fn draw(results: &Results, given: &[Option<[f64; 2]>], colours: &Colours) -> Figure {
    let index: HashMap<&str, usize> =
        results.buses.iter().enumerate().map(|(index, bus)| (&*bus.id, index)).collect();
    let mut edges = Vec::new();
    for branch in &results.branches {
        let ends: Vec<usize> = branch.ends.iter().filter_map(|end| index.get(&*end.bus).copied()).collect();
        // A line lists its sending ends and then its receiving ends; a transformer's windings meet the first.
        let (starts, others) =
            ends.split_at(if branch.kind == "transformer" { ends.len().min(1) } else { ends.len() / 2 });
        edges.extend(starts.iter().cycle().zip(others).map(|(&a, &b)| (branch, (a, b))));
    }
    let (mut broken, mut overloaded) = (vec![Vec::new(); results.buses.len()], HashSet::new());
    for violation in &results.violations {
        if let Some(&bus) = index.get(&*violation.id).filter(|_| violation.element == "bus") {
            broken[bus].push(violation.quantity);
        } else if violation.quantity == Quantity::Loading {
            overloaded.insert(&*violation.id);
        }
    }
    let diagram = Diagram {
        results,
        colours,
        places: layout::places(given, &edges.iter().map(|edge| edge.1).collect::<Vec<_>>()),
        edges,
        labels: results.buses.iter().map(|bus| results.names.label(&bus.id)).collect(),
        broken,
        overloaded,
    };
    Figure::drawn(colours.file, |width| diagram.svg(width))
}

const BANDS: [Quantity; 2] = [Quantity::Undervoltage, Quantity::Overvoltage];

impl Diagram<'_> {
    fn is_unbalanced(&self, bus: usize) -> bool {
        self.broken[bus].iter().any(|it| [Quantity::Vuf, Quantity::Nema, Quantity::Ieee].contains(it))
    }

    /// The colours, and those marks that the drawing has.
    fn keys(&self) -> impl Iterator<Item = (String, String)> {
        let dot = |fill: &str, stroke: &str| {
            format!("<circle cx=\"8\" cy=\"-4\" r=\"6\" fill=\"{fill}\" {stroke}/>")
        };
        let stroke = |stroke: &str| format!("<path d=\"M0 -4h16\" {stroke}/>");
        let band = |it: Quantity| {
            (self.broken.iter().any(|all| all.contains(&it)), arrow([8.0, -4.0], it), it.to_string())
        };
        let marks = [
            (
                self.colours.buses.iter().any(Option::is_none),
                dot(UNMEASURED, THIN),
                "dead, or not three-phase".into(),
            ),
            (
                (0..self.broken.len()).any(|bus| self.is_unbalanced(bus)),
                dot("#fff", THICK),
                "unbalance above its limit".into(),
            ),
            band(BANDS[0]),
            band(BANDS[1]),
            (!self.overloaded.is_empty(), stroke(OVERLOADED), "overload".into()),
            (
                true,
                format!("<rect x=\"2\" y=\"-10\" width=\"12\" height=\"12\" fill=\"#fff\" {THIN}/>"),
                "machine or source".into(),
            ),
            (
                self.edges.iter().any(|edge| edge.0.kind == "transformer"),
                stroke("stroke=\"#888\" stroke-dasharray=\"3 2\""),
                "transformer".into(),
            ),
        ];
        let classes =
            SHADES.iter().zip(&self.colours.classes).map(move |(fill, name)| (dot(fill, THIN), name.clone()));
        classes.chain(marks.into_iter().filter_map(|(is_used, shape, name)| is_used.then_some((shape, name))))
    }

    fn svg(&self, width: f64) -> String {
        let mut canvas = Canvas::new(self.colours.title, width);
        canvas.legend(self.keys());
        let (places, bottom) = fit(&self.places, width, canvas.bottom + 20.0);
        self.branches(&mut canvas.svg, &places);

        // Along a feeder the buses stand closer than their number suggests.
        let length = |&(_, (a, b)): &(_, (usize, usize))| {
            (places[a][0] - places[b][0]).hypot(places[a][1] - places[b][1])
        };
        let mean = (!self.edges.is_empty())
            .then(|| self.edges.iter().map(length).sum::<f64>() / self.edges.len() as f64);
        let radius = (90.0 / (places.len() as f64).sqrt()).min(10.0) * (width / WIDE).sqrt();
        let radius = mean.map_or(radius, |mean| radius.min(0.45 * mean)).max(1.6);
        let mut order: Vec<usize> = (0..places.len()).collect();
        let rank = |bus: usize| self.colours.buses[bus].as_ref().map_or(f64::MIN, |it| it.rank);
        order.sort_by(|&a, &b| rank(a).total_cmp(&rank(b)));
        self.buses(&mut canvas.svg, &places, &order, radius);

        let mut taken: Vec<[f64; 3]> = Vec::new();
        for &k in order.iter().rev().take(if places.len() <= LABELLED { LABELLED } else { 14 }) {
            let text = labels::shortened(&self.labels[k], &self.labels, 16);
            let half = labels::width(&text) / 2.0;
            let [x, y] = [places[k][0].min(width - half).max(half), places[k][1] - radius - 4.0];
            if taken
                .iter()
                .all(|other| (other[0] - x).abs() > half + other[2] + 2.0 || (other[1] - y).abs() > 12.0)
            {
                taken.push([x, y, half]);
                canvas.centred([x, y], "stroke=\"#fff\" stroke-width=\"3\" paint-order=\"stroke\"", &text);
            }
        }
        canvas.bottom = bottom + 16.0;
        canvas.finish()
    }

    fn branches(&self, svg: &mut String, places: &[[f64; 2]]) {
        for &(branch, (a, b)) in &self.edges {
            let ([x1, y1], [x2, y2]) = (places[a], places[b]);
            let dash = if branch.kind == "transformer" { " stroke-dasharray=\"3 2\"" } else { "" };
            let stroke = if self.overloaded.contains(&*branch.id) { OVERLOADED } else { "stroke=\"#999\"" };
            let label = markup(&self.results.names.label(&branch.id));
            _ = writeln!(
                svg,
                "<path data-branch=\"{label}\" d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" {stroke}{dash}><title>{label}</title></path>"
            );
        }
    }

    fn buses(&self, svg: &mut String, places: &[[f64; 2]], order: &[usize], radius: f64) {
        let Results { buses, generators, sources, .. } = self.results;
        let machines = generators.iter().map(|machine| &*machine.flow.bus);
        let supplied: HashSet<&str> =
            machines.chain(sources.iter().map(|source| &*source.flow.bus)).collect();
        for &k in order {
            // A thick ring would hide the colour of a small one.
            let radius = if self.is_unbalanced(k) { radius.max(3.0) } else { radius };
            let ([x, y], shown, side) = (places[k], self.colours.buses[k].as_ref(), 2.0 * radius);
            let (tag, shape) = match supplied.contains(&*buses[k].id) {
                true => (
                    "rect",
                    format!(
                        "x=\"{:.1}\" y=\"{:.1}\" width=\"{side:.1}\" height=\"{side:.1}\"",
                        x - radius,
                        y - radius
                    ),
                ),
                false => ("circle", format!("cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"{radius:.1}\"")),
            };
            let bands = || BANDS.into_iter().filter(|it| self.broken[k].contains(it));
            _ = writeln!(
                svg,
                "<{tag} data-bus=\"{label}\" {shape} fill=\"{}\" {}><title>{label}: {}{}</title></{tag}>",
                shown.map_or(UNMEASURED, |it| SHADES[it.class]),
                if self.is_unbalanced(k) { THICK } else { THIN },
                shown.map_or("-", |it| &it.text),
                bands().map(|it| format!(", {it}")).collect::<String>(),
                label = markup(&self.labels[k]),
            );
        }
        // These lie on top. A bus may have one phase too low and another too high.
        for (&[x, y], broken) in places.iter().zip(&self.broken) {
            let bands = BANDS.into_iter().filter(|it| broken.contains(it));
            svg.extend(bands.zip([0.0, 11.0]).map(|(it, aside)| arrow([x + aside, y + radius + 6.0], it)));
        }
    }
}

/// Scales places onto a page of this width from `top` on, with y downwards, and gives where they end.
fn fit(places: &[[f64; 2]], width: f64, top: f64) -> (Vec<[f64; 2]>, f64) {
    let tallest = if places.len() > LABELLED { 700.0 } else { 380.0 };
    let range = |axis: usize| {
        places.iter().fold((f64::MAX, f64::MIN), |(low, high), at| (low.min(at[axis]), high.max(at[axis])))
    };
    let ((west, east), (south, north)) = (range(0), range(1));
    let scale = ((width - 56.0) / (east - west).max(1e-12)).min(tallest / (north - south).max(1e-12));
    let margin = (width - scale * (east - west)) / 2.0;
    let placed = places.iter().map(|at| [margin + scale * (at[0] - west), top + scale * (north - at[1])]);
    (placed.collect(), top + scale * (north - south))
}
