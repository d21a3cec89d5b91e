//! Bar and line charts as SVG that stands alone: no script, no font, no style sheet.

use std::fmt::Write;

use crate::text::{fixed, markup, significant};

/// Okabe and Ito's colours, which stay apart for readers with colour blindness.
const COLOURS: [&str; 7] = ["#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#555555", "#d55e00"];
const LIMIT: &str = "#b2182b";
const WIDTH: f64 = 880.0;
const LEFT: f64 = 76.0;
const RIGHT: f64 = WIDTH - 16.0;
const PLOT: f64 = 230.0;
/// The mean width of a character of the labels.
const CHARACTER: f64 = 6.8;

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
}

pub(crate) struct Chart {
    pub title: String,
    pub x_label: String,
    pub y_label: String,
    pub axis: Axis,
    pub series: Vec<Series>,
    /// Marks across the bars, solid and then dashed.
    pub limits: Vec<Series>,
}

/// Round values that cover a range in about five steps.
fn ticks(low: f64, high: f64) -> Vec<f64> {
    let span = if high - low > 1e-9 { high - low } else { 1.0 };
    let power = 10_f64.powf((span / 6.0).log10().floor());
    let step = [1.0, 2.0, 5.0, 10.0]
        .into_iter()
        .map(|size| size * power)
        .find(|step| span / step <= 6.0)
        .unwrap_or(span);
    let first = (low / step).floor();
    (0..=((low + span) / step - first - 1e-9).ceil() as usize)
        .map(|count| (first + count as f64) * step)
        .collect()
}

/// The powers of ten that cover a range, as far as six of them do from its top.
fn decades(low: f64, high: f64) -> Vec<f64> {
    let last = high.max(1e-30).log10().ceil() as i32;
    let first = (low.max(1e-40).log10().floor() as i32).clamp(last - 6, last - 1);
    (first..=last).map(|power| 10_f64.powi(power)).collect()
}

fn tick_label(ticks: &[f64], value: f64) -> String {
    fixed(value, (-(ticks[1] - ticks[0]).log10().floor()).max(0.0) as usize)
}

pub(crate) fn shortened(text: &str, most: usize) -> String {
    if text.chars().count() > most {
        text.chars().take(most - 1).chain(['…']).collect()
    } else {
        text.to_owned()
    }
}

/// The start of an SVG document, up to and with its title.
pub(crate) fn open_svg(height: f64, title: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {WIDTH} {height}\" role=\"img\" aria-label=\"{0}\" font-family=\"sans-serif\" \
         font-size=\"12\" fill=\"#222\"><rect width=\"{WIDTH}\" height=\"{height}\" fill=\"#fff\"/>\
         <text x=\"8\" y=\"18\" font-size=\"14\" font-weight=\"bold\">{0}</text>\n",
        markup(title)
    )
}

/// A row of keys under the title, which wraps. Each key is a shape drawn at the origin. Returns where it ends.
pub(crate) fn legend(svg: &mut String, keys: impl Iterator<Item = (String, String)>) -> f64 {
    let (mut x, mut y) = (LEFT, 40.0);
    for (shape, name) in keys {
        let name = shortened(&name, 40);
        let width = 36.0 + CHARACTER * name.chars().count() as f64;
        if x + width > WIDTH {
            (x, y) = (LEFT, y + 18.0);
        }
        _ = writeln!(
            svg,
            "<g transform=\"translate({x:.0} {y})\">{shape}<text x=\"20\">{}</text></g>",
            markup(&name)
        );
        x += width;
    }
    y + 14.0
}

fn colour(series: usize) -> &'static str {
    COLOURS[series % COLOURS.len()]
}

fn limit_stroke(limit: usize) -> String {
    format!(
        "stroke=\"{LIMIT}\" stroke-width=\"2\"{}",
        if limit > 0 { " stroke-dasharray=\"4 3\"" } else { "" }
    )
}

impl Chart {
    pub fn svg(&self) -> String {
        let mut body = String::new();
        let swatch = |(k, series): (usize, &Series)| {
            (
                format!("<rect y=\"-10\" width=\"15\" height=\"11\" fill=\"{}\"/>", colour(k)),
                series.name.clone(),
            )
        };
        let stroke = |(k, limit): (usize, &Series)| {
            (format!("<path d=\"M0 -4h15\" {}/>", limit_stroke(k)), limit.name.clone())
        };
        let top = legend(
            &mut body,
            self.series.iter().enumerate().map(swatch).chain(self.limits.iter().enumerate().map(stroke)),
        );
        let bottom = top + PLOT;

        let values = self.series.iter().chain(&self.limits).flat_map(|series| series.values.iter().flatten());
        let (low, high) =
            values.fold((f64::MAX, 0.0_f64), |(low, high), &value| (low.min(value), high.max(value)));
        // A curve that stays far from zero, such as a voltage, would look flat from there.
        let is_far = matches!(self.axis, Axis::Numbers(_, false)) && (0.5 * high..=high).contains(&low);
        let is_logarithmic = matches!(self.axis, Axis::Decades(_));
        let levels = match is_logarithmic {
            true => decades(low, high),
            false => ticks(if is_far { low } else { low.min(0.0) }, high * 1.02),
        };
        let scaled = |value: f64| if is_logarithmic { value.max(levels[0]).ln() } else { value };
        let (first, last) = (scaled(levels[0]), scaled(levels[levels.len() - 1]));
        let y = |value: f64| bottom - PLOT * (scaled(value) - first) / (last - first);
        for &level in &levels {
            let (at, shade) = (y(level), if level == 0.0 { "#888" } else { "#e4e4e4" });
            _ = writeln!(
                body,
                "<path d=\"M{LEFT} {at:.1}H{RIGHT}\" stroke=\"{shade}\"/><text x=\"{}\" y=\"{:.1}\" text-anchor=\"end\">{}</text>",
                LEFT - 6.0,
                at + 4.0,
                if is_logarithmic {
                    tick_label(&[0.0, 1.01 * level], level)
                } else {
                    tick_label(&levels, level)
                }
            );
        }
        let end = match &self.axis {
            Axis::Names(names) => self.bars(&mut body, names, bottom, y),
            Axis::Numbers(numbers, marked) => self.lines(&mut body, numbers, *marked, bottom, y),
            Axis::Decades(numbers) => self.lines(&mut body, numbers, false, bottom, y),
        };
        _ = writeln!(
            body,
            "<text transform=\"translate(16 {:.0}) rotate(-90)\" text-anchor=\"middle\">{}</text>",
            top + PLOT / 2.0,
            markup(&self.y_label)
        );
        _ = writeln!(
            body,
            "<text x=\"{:.0}\" y=\"{:.0}\" text-anchor=\"middle\">{}</text>",
            (LEFT + RIGHT) / 2.0,
            end + 18.0,
            markup(&self.x_label)
        );
        format!("{}{body}</svg>\n", open_svg((end + 26.0).ceil(), &self.title))
    }

    /// Returns where the labels end.
    fn bars(&self, svg: &mut String, names: &[String], bottom: f64, y: impl Fn(f64) -> f64) -> f64 {
        let slot = (RIGHT - LEFT) / names.len().max(1) as f64;
        let bar = (0.8 * slot / self.series.len().max(1) as f64).min(48.0);
        let group = bar * self.series.len() as f64;
        let longest =
            names.iter().map(|name| name.chars().count().min(14)).max().unwrap_or(0) as f64 * CHARACTER;
        let slanted = longest > slot - 4.0;
        for (index, name) in names.iter().enumerate() {
            let middle = LEFT + slot * (index as f64 + 0.5);
            for (k, series) in self.series.iter().enumerate() {
                let Some(value) = series.values[index] else { continue };
                let (x, top, height) =
                    (middle - group / 2.0 + bar * k as f64, y(value.max(0.0)), (y(value) - y(0.0)).abs());
                let tip = markup(&format!("{name}, {}: {}", series.name, significant(value)));
                _ = writeln!(
                    svg,
                    "<rect x=\"{x:.1}\" y=\"{top:.1}\" width=\"{bar:.1}\" height=\"{height:.1}\" fill=\"{}\"><title>{tip}</title></rect>",
                    colour(k)
                );
            }
            for (k, limit) in
                self.limits.iter().enumerate().filter_map(|(k, limit)| Some((k, limit.values[index]?)))
            {
                _ = writeln!(
                    svg,
                    "<path d=\"M{:.1} {:.1}h{slot:.1}\" {}/>",
                    middle - slot / 2.0,
                    y(limit),
                    limit_stroke(k)
                );
            }
            let (turn, anchor) = if slanted { (" rotate(-40)", "end") } else { ("", "middle") };
            _ = writeln!(
                svg,
                "<text transform=\"translate({middle:.1} {:.1}){turn}\" text-anchor=\"{anchor}\">{}</text>",
                bottom + 16.0,
                markup(&shortened(name, 14))
            );
        }
        bottom + 16.0 + if slanted { 0.65 * longest } else { 0.0 }
    }

    fn lines(
        &self,
        svg: &mut String,
        numbers: &[f64],
        marked: bool,
        bottom: f64,
        y: impl Fn(f64) -> f64,
    ) -> f64 {
        let (low, high) = numbers
            .iter()
            .fold((f64::MAX, f64::MIN), |(low, high), &number| (low.min(number), high.max(number)));
        let marks = if numbers.is_empty() { ticks(0.0, 1.0) } else { ticks(low, high) };
        let x =
            |number: f64| LEFT + (RIGHT - LEFT) * (number - marks[0]) / (marks[marks.len() - 1] - marks[0]);
        for &mark in &marks {
            _ = writeln!(
                svg,
                "<text x=\"{:.1}\" y=\"{:.1}\" text-anchor=\"middle\">{}</text>",
                x(mark),
                bottom + 16.0,
                tick_label(&marks, mark)
            );
        }
        for (k, series) in self.series.iter().enumerate() {
            let (mut path, mut pen) = (String::new(), 'M');
            for (index, (&number, value)) in numbers.iter().zip(&series.values).enumerate() {
                if let Some((x, y)) = value.map(|value| (x(number), y(value))) {
                    let is_alone = pen == 'M' && series.values.get(index + 1).is_none_or(Option::is_none);
                    _ = write!(path, "{pen}{x:.1} {y:.1}");
                    svg.extend((marked || is_alone).then(|| {
                        format!("<circle cx=\"{x:.1}\" cy=\"{y:.1}\" r=\"3\" fill=\"{}\"/>", colour(k))
                    }));
                }
                pen = if value.is_some() { 'L' } else { 'M' };
            }
            _ = writeln!(
                svg,
                "<path d=\"{path}\" fill=\"none\" stroke=\"{}\" stroke-width=\"2\" stroke-linejoin=\"round\"/>",
                colour(k)
            );
        }
        bottom + 16.0
    }
}
