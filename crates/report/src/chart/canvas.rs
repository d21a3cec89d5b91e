//! An SVG document that stands alone: no script, no font, no style sheet.

use std::fmt::Write;

use super::labels::{shortened, width, wrapped};
use crate::text::markup;

/// The width of a drawing for a desk and for paper.
pub(crate) const WIDE: f64 = 880.0;
/// That for a phone, on which it is drawn anew so that its text keeps its size.
pub(crate) const NARROW: f64 = 360.0;
pub(super) const LINE: f64 = 14.0;

/// A drawing that grows downwards.
pub(crate) struct Canvas<'a> {
    title: &'a str,
    pub width: f64,
    pub svg: String,
    /// Where what is drawn so far ends.
    pub bottom: f64,
}

impl<'a> Canvas<'a> {
    pub fn new(title: &'a str, width: f64) -> Self {
        let mut canvas = Self { title, width, svg: String::new(), bottom: 0.0 };
        for line in wrapped(title, (width - 12.0) / 1.3) {
            canvas.bottom += 18.0;
            canvas.text([4.0, canvas.bottom], "font-size=\"14\" font-weight=\"bold\"", &line);
        }
        canvas
    }

    pub fn text(&mut self, [x, y]: [f64; 2], attributes: &str, text: &str) {
        _ = writeln!(self.svg, "<text x=\"{x:.1}\" y=\"{y:.1}\" {attributes}>{}</text>", markup(text));
    }

    /// Text around `x`, which moves aside rather than leave the drawing.
    pub fn centred(&mut self, [x, y]: [f64; 2], attributes: &str, text: &str) {
        let half = width(text) / 2.0;
        let x = x.min(self.width - half).max(half);
        self.text([x, y], &format!("text-anchor=\"middle\" {attributes}"), text);
    }

    /// Adds lines of text below the rest.
    pub fn caption(&mut self, x: f64, text: &str) {
        self.bottom += 4.0;
        for line in wrapped(text, self.width - 8.0) {
            self.bottom += LINE;
            self.centred([x, self.bottom], "", &line);
        }
    }

    /// Adds a row of keys, which wraps. Each has a shape that is drawn at the origin.
    pub fn legend(&mut self, keys: impl Iterator<Item = (String, String)>) {
        let (shapes, names): (Vec<String>, Vec<String>) = keys.unzip();
        let mut x = self.width;
        for (shape, name) in shapes.iter().zip(&names) {
            let lines = wrapped(&shortened(name, &names, 100), self.width - 28.0);
            let needed = lines.iter().map(|line| 20.0 + width(line)).fold(0.0, f64::max);
            if x + needed > self.width || lines.len() > 1 {
                (x, self.bottom) = (4.0, self.bottom + 19.0);
            }
            _ = write!(self.svg, "<g transform=\"translate({x:.0} {})\">{shape}</g>", self.bottom);
            for (number, line) in lines.iter().enumerate() {
                self.bottom += if number > 0 { LINE } else { 0.0 };
                self.text([x + 20.0, self.bottom], "", line);
            }
            x += if lines.len() > 1 { self.width } else { needed + 14.0 };
        }
        self.bottom += 16.0;
    }

    pub fn finish(self) -> String {
        let (width, height) = (self.width, (self.bottom + 8.0).ceil());
        format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" viewBox=\"0 0 {width} {height}\" role=\"img\" aria-label=\"{}\" font-family=\"sans-serif\" \
             font-size=\"12\" fill=\"#222\"><rect width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n{}</svg>\n",
            markup(self.title),
            self.svg
        )
    }
}
