//! Bar and line charts, at any width.

mod canvas;
pub(crate) mod labels;
mod scale;

use std::fmt::Write;

use canvas::LINE;
pub(crate) use canvas::{Canvas, NARROW, WIDE};
use chrono::NaiveDateTime;
use labels::{shortened, width, wrapped};
use scale::Scale;

use crate::text::{markup, significant};

/// Okabe and Ito's colours, which stay apart for readers with colour blindness.
const COLOURS: [&str; 7] = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#555555", "#d55e00"];
const LIMIT: &str = "#b2182b";
const PLOT: f64 = 230.0;
/// Bars with a name that is wider than this lie on their side.
const WIDEST_SLANTED: f64 = 90.0;

/// One value, or none, for each place on the horizontal axis.
pub(crate) struct Series {
    pub name: String,
    pub values: Vec<Option<f64>>,
}

pub(crate) enum Axis {
    /// Bars for named things.
    Names(Vec<String>),
    /// Lines over numbers. With `true`, each point is marked.
    Numbers(Vec<f64>, bool),
    /// Lines over numbers, with the values on a logarithmic scale.
    Decades(Vec<f64>),
    /// Lines over the hours since a start, which may be unknown.
    Times(Vec<f64>, Option<NaiveDateTime>),
}

/// A ring around a point of a curve, which the legend explains.
pub(crate) struct Ring {
    pub series: usize,
    pub at: [f64; 2],
    pub text: String,
}

pub(crate) struct Chart<'a> {
    /// The title, and the labels of the horizontal axis and of the values.
    pub labels: [&'a str; 3],
    pub axis: Axis,
    pub series: Vec<Series>,
    /// Marks across the bars or lines along the curves, solid and then dashed.
    pub limits: Vec<Series>,
    pub rings: Vec<Ring>,
}

/// The area inside the axes.
#[derive(Clone, Copy)]
struct Plot {
    /// From left to right.
    x: [f64; 2],
    /// From bottom to top.
    y: [f64; 2],
}

fn colour(series: usize) -> &'static str {
    COLOURS[series % COLOURS.len()]
}

fn limit_stroke(limit: usize) -> String {
    let dashes = if limit > 0 { " stroke-dasharray=\"4 3\"" } else { "" };
    format!("class=\"limit\" stroke=\"{LIMIT}\" stroke-width=\"2\"{dashes}")
}

fn ring([x, y]: [f64; 2], series: usize) -> String {
    let colour = colour(series);
    format!(
        "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"5\" fill=\"none\" stroke=\"{colour}\" stroke-width=\"2\"/>"
    )
}

fn grid_line(canvas: &mut Canvas<'_>, path: &str, value: f64) {
    _ = write!(
        canvas.svg,
        "<path d=\"{path}\" stroke=\"{}\"/>",
        if value == 0.0 { "#888" } else { "#e4e4e4" }
    );
}

/// The marks of a horizontal axis, with as many of their labels as have room.
fn marks_below(canvas: &mut Canvas<'_>, scale: &Scale, plot: Plot) {
    let places: Vec<f64> = scale.marks.iter().map(|mark| scale.place(mark.0, plot.x)).collect();
    let gap = places.windows(2).map(|pair| pair[1] - pair[0]).fold(f64::MAX, f64::min);
    let widest = scale.marks.iter().map(|mark| width(&mark.1) + 8.0).fold(0.0, f64::max);
    let every = ((widest / gap).ceil() as usize).max(1);
    let zero = scale.marks.iter().position(|mark| mark.0 == 0.0).unwrap_or(0);
    for (index, ((value, text), x)) in scale.marks.iter().zip(places).enumerate() {
        grid_line(canvas, &format!("M{x:.1} {:.1}V{:.1}", plot.y[1], plot.y[0] + 4.0), *value);
        if index % every == zero % every {
            canvas.centred([x, plot.y[0] + 16.0], "", text);
        }
    }
}

impl Chart<'_> {
    pub fn svg(&self, page_width: f64) -> String {
        let (mut canvas, values) = (Canvas::new(self.labels[0], page_width), self.scale());
        canvas.legend(self.keys());
        let left = 32.0 + values.marks.iter().map(|mark| width(&mark.1)).fold(0.0, f64::max);
        let mut plot = Plot { x: [left, page_width - 12.0], y: [canvas.bottom + PLOT, canvas.bottom] };
        let over = |numbers: &[f64]| {
            let bound = |pick: fn(f64, f64) -> f64| numbers.iter().copied().reduce(pick).unwrap_or(0.0);
            Scale::linear(bound(f64::min), bound(f64::max))
        };
        match &self.axis {
            Axis::Names(names) => {
                let widest = names.iter().map(|name| width(name)).fold(0.0, f64::max);
                let slot = (plot.x[1] - plot.x[0]) / names.len().max(1) as f64;
                let is_level = widest <= slot - 2.0;
                if !is_level && (page_width < WIDE || widest > WIDEST_SLANTED) {
                    self.lying_bars(&mut canvas, names, widest, &values);
                    return canvas.finish();
                }
                plot.x[0] = left.max(if is_level { 0.0 } else { 0.8 * widest });
                self.marks_left(&mut canvas, &values, plot);
                self.standing_bars(&mut canvas, names, (!is_level).then_some(widest), &values, plot);
            }
            Axis::Numbers(numbers, _) | Axis::Decades(numbers) => {
                self.curves(&mut canvas, numbers, [&over(numbers), &values], plot);
            }
            Axis::Times(hours, start) => {
                let last =
                    hours.iter().chain(self.rings.iter().map(|it| &it.at[0])).fold(0.0, |a, &b| b.max(a));
                self.curves(&mut canvas, hours, [&Scale::times(last, *start), &values], plot);
            }
        }
        canvas.caption((plot.x[0] + plot.x[1]) / 2.0, self.labels[1]);
        canvas.finish()
    }

    fn keys(&self) -> impl Iterator<Item = (String, String)> {
        let swatches = self.series.iter().enumerate().map(|(k, series)| {
            (
                format!("<rect y=\"-10\" width=\"15\" height=\"11\" fill=\"{}\"/>", colour(k)),
                series.name.clone(),
            )
        });
        let limits = self.limits.iter().enumerate().filter(|(_, it)| it.values.iter().any(Option::is_some));
        let strokes =
            limits.map(|(k, it)| (format!("<path d=\"M0 -4h15\" {}/>", limit_stroke(k)), it.name.clone()));
        swatches
            .chain(strokes)
            .chain(self.rings.iter().map(|it| (ring([8.0, -4.0], it.series), it.text.clone())))
    }

    /// That of the values.
    fn scale(&self) -> Scale {
        let values = self.series.iter().chain(&self.limits).flat_map(|series| series.values.iter().flatten());
        let (low, high) =
            values.fold((f64::MAX, 0.0_f64), |(low, high), &value| (low.min(value), high.max(value)));
        match self.axis {
            Axis::Decades(_) => Scale::decades(low, high),
            // A curve that stays far from zero, such as a voltage, would look flat from there.
            Axis::Numbers(_, false) | Axis::Times(..) if (0.5 * high..=high).contains(&low) => {
                Scale::linear(low - 0.02 * (high - low), high * 1.02)
            }
            Axis::Names(_) | Axis::Numbers(..) | Axis::Times(..) => Scale::linear(low.min(0.0), high * 1.02),
        }
    }

    fn marks_left(&self, canvas: &mut Canvas<'_>, values: &Scale, plot: Plot) {
        for (value, text) in &values.marks {
            let y = values.place(*value, plot.y);
            grid_line(canvas, &format!("M{:.1} {y:.1}H{}", plot.x[0], plot.x[1]), *value);
            canvas.text([plot.x[0] - 6.0, y + 4.0], "text-anchor=\"end\"", text);
        }
        let turned = format!("transform=\"translate(14 {:.0}) rotate(-90)\"", plot.y[1] + PLOT / 2.0);
        canvas.text([0.0; 2], &format!("{turned} text-anchor=\"middle\""), self.labels[2]);
    }

    /// The bars and the limits of one name. `point` gives the place of a value, so far from the middle of the slot.
    fn group(
        &self,
        svg: &mut String,
        (index, name): (usize, &str),
        slot: f64,
        point: impl Fn(f64, f64) -> [f64; 2],
    ) {
        let bar = (0.8 * slot / self.series.len().max(1) as f64).min(48.0);
        for (k, series) in self.series.iter().enumerate() {
            let Some(value) = series.values[index] else { continue };
            let side = bar * (k as f64 - self.series.len() as f64 / 2.0);
            let ([x1, y1], [x2, y2]) = (point(0.0, side), point(value, side + bar));
            _ = writeln!(
                svg,
                "<rect x=\"{:.1}\" y=\"{:.1}\" width=\"{:.1}\" height=\"{:.1}\" fill=\"{}\"><title>{}</title></rect>",
                x1.min(x2),
                y1.min(y2),
                (x2 - x1).abs(),
                (y2 - y1).abs(),
                colour(k),
                markup(&format!("{name}, {}: {}", series.name, significant(value)))
            );
        }
        for (k, limit) in self.limits.iter().enumerate().filter_map(|(k, it)| Some((k, it.values[index]?))) {
            let ([x1, y1], [x2, y2]) = (point(limit, -slot / 2.0), point(limit, slot / 2.0));
            _ = writeln!(svg, "<path d=\"M{x1:.1} {y1:.1}L{x2:.1} {y2:.1}\" {}/>", limit_stroke(k));
        }
    }

    /// `slanted` is the width of the widest name, if they have no room side by side.
    fn standing_bars(
        &self,
        canvas: &mut Canvas<'_>,
        names: &[String],
        slanted: Option<f64>,
        values: &Scale,
        plot: Plot,
    ) {
        let slot = (plot.x[1] - plot.x[0]) / names.len().max(1) as f64;
        let (turn, anchor) = if slanted.is_some() { (" rotate(-40)", "end") } else { ("", "middle") };
        for (index, name) in names.iter().enumerate() {
            let (x, y) = (plot.x[0] + slot * (index as f64 + 0.5), plot.y[0] + 16.0);
            self.group(&mut canvas.svg, (index, name), slot, |value, side| {
                [x + side, values.place(value, plot.y)]
            });
            let placed = format!("transform=\"translate({x:.1} {y:.1}){turn}\" text-anchor=\"{anchor}\"");
            canvas.text([0.0; 2], &placed, name);
        }
        canvas.bottom = plot.y[0] + 16.0 + 0.65 * slanted.unwrap_or(0.0);
    }

    /// A row for each name, which leaves room for long ones.
    fn lying_bars(&self, canvas: &mut Canvas<'_>, names: &[String], widest: f64, values: &Scale) {
        let room = widest.min(0.4 * canvas.width).ceil();
        let lines =
            |name: &String| wrapped(&shortened(name, names, (0.4 * canvas.width / 3.0) as usize), room);
        let labels: Vec<Vec<String>> = names.iter().map(lines).collect();
        let slot =
            |lines: &Vec<String>| (LINE * lines.len() as f64 + 4.0).max(6.5 * self.series.len() as f64);
        for line in wrapped(self.labels[1], canvas.width - 8.0) {
            canvas.text([4.0, canvas.bottom + 4.0], "fill=\"#666\"", &line);
            canvas.bottom += LINE;
        }
        let mut top = canvas.bottom;
        let plot = Plot {
            x: [room + 10.0, canvas.width - 16.0],
            y: [top + labels.iter().map(slot).sum::<f64>(), top],
        };
        marks_below(canvas, values, plot);
        for (index, (name, lines)) in names.iter().zip(&labels).enumerate() {
            let y = top + slot(lines) / 2.0;
            self.group(&mut canvas.svg, (index, name), slot(lines), |value, side| {
                [values.place(value, plot.x), y + side]
            });
            for (number, line) in lines.iter().enumerate() {
                let below = LINE * (number as f64 - (lines.len() - 1) as f64 / 2.0) + 4.0;
                canvas.text([room + 4.0, y + below], "text-anchor=\"end\"", line);
            }
            top += slot(lines);
        }
        canvas.bottom = plot.y[0] + 16.0;
        canvas.caption((plot.x[0] + plot.x[1]) / 2.0, self.labels[2]);
    }

    fn curves(&self, canvas: &mut Canvas<'_>, numbers: &[f64], [across, values]: [&Scale; 2], plot: Plot) {
        marks_below(canvas, across, plot);
        self.marks_left(canvas, values, plot);
        let point = |[number, value]: [f64; 2]| [across.place(number, plot.x), values.place(value, plot.y)];
        let mut draw = |series: &Series, stroke: &str, colour: &str, is_marked: bool| {
            let (mut path, mut pen) = (String::new(), 'M');
            for (index, (&number, value)) in numbers.iter().zip(&series.values).enumerate() {
                if let Some([x, y]) = value.map(|value| point([number, value])) {
                    let is_alone = pen == 'M' && series.values.get(index + 1).is_none_or(Option::is_none);
                    _ = write!(path, "{pen}{x:.1} {y:.1}");
                    if is_marked || is_alone {
                        _ = write!(
                            canvas.svg,
                            "<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\" fill=\"{colour}\"/>"
                        );
                    }
                }
                pen = if value.is_some() { 'L' } else { 'M' };
            }
            _ = writeln!(canvas.svg, "<path d=\"{path}\" fill=\"none\" {stroke} stroke-linejoin=\"round\"/>");
        };
        for (k, series) in self.series.iter().enumerate() {
            let stroke = format!("stroke=\"{}\" stroke-width=\"2\"", colour(k));
            draw(series, &stroke, colour(k), matches!(self.axis, Axis::Numbers(_, true)));
        }
        for (k, limit) in self.limits.iter().enumerate() {
            draw(limit, &limit_stroke(k), LIMIT, false);
        }
        canvas.svg.extend(self.rings.iter().map(|it| ring(point(it.at), it.series)));
        canvas.bottom = plot.y[0] + 16.0;
    }
}
