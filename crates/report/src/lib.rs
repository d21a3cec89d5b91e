//! Results as text for a terminal, as CSV, JSON, charts and a report.
//! Nothing here computes any physics.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod chart;
mod check;
mod figures;
mod html;
mod json;
mod line;
mod page;
mod rows;
mod solve;
mod study;
mod text;

use std::io::{self, Write};

pub use check::{Checked, Finding};
pub use figures::{Figure, of_study as study_figures};
pub use html::Report;
use serde::Serialize;

/// How results are written.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Style {
    /// A summary for people.
    #[default]
    Table,
    /// The same, with every row.
    FullTable,
    /// Everything, as one JSON object.
    Json,
    /// Everything, as one CSV table.
    Csv,
}

/// Something that a command prints.
pub trait Printable: Serialize {
    /// For people. With `full`, no row is left out.
    fn text(&self, full: bool) -> String;

    /// As one CSV table.
    fn csv(&self, out: &mut dyn Write) -> io::Result<()>;

    /// In the given style.
    fn write(&self, style: Style, out: &mut dyn Write) -> io::Result<()> {
        match style {
            Style::Table | Style::FullTable => out.write_all(self.text(style == Style::FullTable).as_bytes()),
            Style::Csv => self.csv(out),
            Style::Json => {
                let mut out = io::BufWriter::with_capacity(1 << 16, out);
                self.serialize(&mut serde_json::Serializer::with_formatter(&mut out, json::Rows::default()))?;
                out.write_all(b"\n")?;
                out.flush()
            }
        }
    }
}
