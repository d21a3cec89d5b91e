//! Text for a terminal.

use comfy_table::{CellAlignment, presets};
use trifase_quality::Results;

const WIDTH: usize = 100;

/// Users' text, without the control characters that would act on the terminal.
pub(crate) fn plain(text: &str) -> String {
    text.chars().map(|c| if c.is_control() { '\u{fffd}' } else { c }).collect()
}

/// A number with so many decimals, or a dash.
pub(crate) fn fixed(value: impl Into<Option<f64>>, decimals: usize) -> String {
    let Some(text) = value.into().map(|value| format!("{value:.decimals$}")) else { return "-".into() };
    text.strip_prefix('-')
        .filter(|digits| digits.bytes().all(|c| matches!(c, b'0' | b'.')))
        .map_or(text.clone(), str::to_owned)
}

/// A number to four significant digits.
pub(crate) fn significant(value: f64) -> String {
    match value.abs().log10().floor() {
        _ if value == 0.0 => "0".into(),
        power @ -4.0..9.0 => fixed(value, (3.0 - power).max(0.0) as usize),
        _ => format!("{value:.1e}"),
    }
}

/// `1 bus`, `2 buses`.
pub(crate) fn count(number: usize, noun: &str) -> String {
    let ending = if noun.ends_with('s') || noun.ends_with("ch") { "es" } else { "s" };
    format!("{number} {noun}{}", if number == 1 { "" } else { ending })
}

/// The unit in which the powers of a grid read well.
#[derive(Clone, Copy)]
pub(crate) struct PowerUnit {
    per_mw: f64,
    pub active: &'static str,
    pub reactive: &'static str,
}

impl PowerUnit {
    pub fn of(results: &Results) -> Self {
        let supplies = results
            .generators
            .iter()
            .map(|machine| &machine.flow)
            .chain(results.sources.iter().map(|source| &source.flow));
        if supplies.map(|flow| flow.p_mw.hypot(flow.q_mvar)).sum::<f64>() < 10.0 {
            Self { per_mw: 1e3, active: "kW", reactive: "kvar" }
        } else {
            Self { per_mw: 1.0, active: "MW", reactive: "Mvar" }
        }
    }

    pub fn show(self, mw: impl Into<Option<f64>>, decimals: usize) -> String {
        fixed(mw.into().map(|mw| mw * self.per_mw), decimals)
    }
}

/// Paragraphs and tables, with an empty line between each two.
#[derive(Default)]
pub(crate) struct Page(String);

impl Page {
    pub fn paragraph(&mut self, lines: impl IntoIterator<Item = String>) {
        if !self.0.is_empty() {
            self.0.push('\n');
        }
        lines.into_iter().for_each(|line| self.0.extend([line.trim_end(), "\n"]));
    }

    /// The first `text_columns` are set left, and the others right. A table with no rows is left out.
    pub fn table(
        &mut self,
        title: &str,
        header: &[&str],
        text_columns: usize,
        rows: impl IntoIterator<Item = Vec<String>>,
    ) {
        let mut table = comfy_table::Table::new();
        table.load_style(presets::NOTHING).set_header(header.iter().map(|cell| plain(cell)));
        table.add_rows(rows.into_iter().map(|row| row.iter().map(|cell| plain(cell)).collect::<Vec<_>>()));
        for (index, column) in table.column_iter_mut().enumerate() {
            column.set_padding((2, 0));
            column.set_cell_alignment(if index < text_columns {
                CellAlignment::Left
            } else {
                CellAlignment::Right
            });
        }
        if !table.is_empty() {
            self.paragraph([plain(title)].into_iter().chain(table.lines()));
        }
    }

    /// Sentences under a title, wrapped.
    pub fn list(&mut self, title: &str, items: &[String]) {
        let mut lines = vec![title.to_owned()];
        for item in items {
            let mut line = String::from("  -");
            for word in plain(item).split(' ') {
                if line.chars().count() + word.chars().count() >= WIDTH && line.len() > 3 {
                    lines.push(std::mem::replace(&mut line, "   ".into()));
                }
                line.extend([" ", word]);
            }
            lines.push(line);
        }
        if !items.is_empty() {
            self.paragraph(lines);
        }
    }

    pub fn finish(self) -> String {
        self.0
    }
}
