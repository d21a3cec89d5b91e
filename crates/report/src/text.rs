//! Numbers and names as text.

use trifase_case::Id;
use trifase_quality::Results;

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

/// A value with at least so many decimals, and enough to tell it from the limit that it breaks.
pub(crate) fn beyond(value: f64, limit: f64, decimals: usize) -> String {
    fixed(
        value,
        (decimals..8).find(|&decimals| fixed(value, decimals) != fixed(limit, decimals)).unwrap_or(8),
    )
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

/// Users' text inside HTML or SVG, as content or as a quoted attribute.
pub(crate) fn markup(text: &str) -> String {
    let escaped = plain(text).replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;");
    escaped.replace('"', "&quot;").replace('\'', "&#39;").replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}")
}

/// An id, or a dash.
pub(crate) fn name(id: &Option<Id>) -> String {
    id.as_ref().map_or("-".into(), Id::to_string)
}

/// A count, or a dash.
pub(crate) fn whole(number: Option<usize>) -> String {
    number.map_or("-".into(), |number| number.to_string())
}
