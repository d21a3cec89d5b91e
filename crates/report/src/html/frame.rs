//! What every document has: its header, its running footer, and the record of what it was made from.

use std::time::{Duration, SystemTime};

use chrono::{DateTime, NaiveDate};
use trifase_studies::{InputFile, Provenance};

use crate::{chart::labels::shortened, figures::Figure, text::markup};

const VERSION: &str = env!("CARGO_PKG_VERSION");
pub(super) const RECORD: [&str; 2] = ["record", "Record"];

/// In UTC. `SOURCE_DATE_EPOCH` stands in for the clock, so that a document can be made again byte for byte.
fn today() -> NaiveDate {
    let now = SystemTime::UNIX_EPOCH.elapsed().as_ref().map_or(0, Duration::as_secs) as i64;
    let given = std::env::var("SOURCE_DATE_EPOCH").ok().and_then(|seconds| seconds.trim().parse().ok());
    let time = given.into_iter().chain([now]).find_map(|seconds| DateTime::from_timestamp(seconds, 0));
    time.unwrap_or_default().date_naive()
}

/// Users' text inside a string of the style sheet.
fn css_text(text: &str) -> String {
    let escaped = |c: char| if c.is_alphanumeric() { c.into() } else { format!("\\{:06x} ", u32::from(c)) };
    text.chars().map(escaped).collect()
}

/// The name of the case, or else that of its file.
pub(super) fn grid_name<'a>(name: Option<&'a str>, provenance: Option<&'a Provenance>) -> &'a str {
    name.or_else(|| provenance?.file_name.as_deref()).unwrap_or("Unnamed grid")
}

/// The style sheet shows the drawing that fits the screen.
pub(super) fn figure(figure: &Figure) -> String {
    format!("<figure data-name=\"{}\">{}{}</figure>\n", figure.name, figure.svg, figure.narrow_svg)
}

fn record(provenance: Option<&Provenance>, date: NaiveDate) -> String {
    let mut entries = vec![("Made", format!("on {date} (UTC) by trifase {VERSION}"))];
    if let Some(Provenance { inputs, is_edited, case_sha256, options, .. }) = provenance {
        let hash = |hex: &String| format!("<code>SHA-256 {hex}</code>");
        let file = |InputFile { name, sha256 }: &InputFile| {
            format!("<p>{}<br>{}</p>", markup(name), sha256.as_ref().map_or_else(|why| (*why).into(), hash))
        };
        let files = match (inputs.iter().map(file).collect::<String>(), is_edited) {
            (files, _) if files.is_empty() => "none: the case was handed over by a program".into(),
            (files, true) => files + "<p>The case was changed in a program after these were read.</p>",
            (files, false) => files,
        };
        let options = if options.is_empty() { "the defaults".into() } else { markup(&options.join("; ")) };
        entries.extend([("Input files", files), ("Solver options", options)]);
        entries.extend(case_sha256.iter().map(|hex| ("The whole case", hash(hex))));
    }
    let entries: String =
        entries.iter().map(|(term, html)| format!("<dt>{term}</dt><dd>{html}</dd>")).collect();
    format!("<h2 id=\"{}\">{}</h2><dl class=\"record\">{entries}</dl>\n", RECORD[0], RECORD[1])
}

/// A whole document. Its kind has a short name for the window, and a long one for the header.
pub(super) fn frame(
    [short, long]: [&str; 2],
    title: &str,
    provenance: Option<&Provenance>,
    body: &str,
) -> String {
    let date = today();
    let file = provenance.and_then(|it| it.file_name.as_deref()).filter(|&name| name != title);
    let made =
        format!("{}{date} · trifase {VERSION}", file.map_or(String::new(), |name| format!("{name} · ")));
    format!(
        "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\">
<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'\">
<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\"><title>{short}: {title}</title>
<style>{style}@page {{ @bottom-left {{ content: \"{footer}\"; }} }}</style></head>
<body><header><p>{long} · {made}</p><h1>{title}</h1></header>
{body}{record}<script>{script}</script></body></html>\n",
        footer = css_text(&format!("{} · {made}", shortened(title, &[], 60))),
        made = markup(&made),
        title = markup(title),
        style = include_str!("report.css"),
        record = record(provenance, date),
        script = include_str!("report.js"),
    )
}
