//! Results as text for a terminal, as CSV, JSON, charts and a report.
//! Nothing here computes any physics.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod chart;
mod check;
mod compare;
mod figures;
mod html;
mod json;
mod line;
mod methods;
mod page;
mod rows;
mod series;
mod solve;
mod study;
mod text;
mod workbook;

use std::io::{self, Write};

pub use check::{Checked, Finding};
pub use figures::{Figure, of_study as study_figures};
pub use html::Report;
use sealed::Tabular;
use serde::Serialize;
pub use series::{StepWriter, series_figures};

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
    /// Everything, as a workbook with a sheet for each kind of row.
    Xlsx,
}

mod sealed {
    /// What all the styles are made from.
    pub trait Tabular: serde::Serialize {
        /// For people. With `full`, no row is left out.
        fn page(&self, full: bool) -> crate::page::Page;

        /// For CSV and XLSX.
        fn rows(&self) -> crate::rows::Rows;
    }
}

/// Something that a command prints.
pub trait Printable {
    /// In the given style.
    fn write(&self, style: Style, out: &mut dyn Write) -> io::Result<()>;
}

impl<T: Tabular> Printable for T {
    fn write(&self, style: Style, out: &mut dyn Write) -> io::Result<()> {
        match style {
            Style::Table | Style::FullTable => {
                out.write_all(self.page(style == Style::FullTable).finish().as_bytes())
            }
            Style::Csv | Style::Xlsx => self.rows().write(style == Style::Xlsx, out),
            Style::Json => {
                let mut out = io::BufWriter::with_capacity(1 << 16, out);
                self.serialize(&mut serde_json::Serializer::with_formatter(&mut out, json::Rows::default()))?;
                out.write_all(b"\n")?;
                out.flush()
            }
        }
    }
}

/// Writes records of several kinds as CSV, whose first column `heading` holds the kind, or as a
/// workbook with a sheet for each kind.
pub fn write_records(
    heading: &str,
    records: &[(&str, impl Serialize)],
    as_workbook: bool,
    out: &mut dyn Write,
) -> io::Result<()> {
    let mut rows = rows::Rows::default();
    records.iter().for_each(|(kind, record)| _ = rows.row().set(heading, kind).fields(record, &[]));
    rows.write(as_workbook, out)
}
