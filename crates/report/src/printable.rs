//! The styles in which every result is written.

use std::io::{self, Write};

use serde::Serialize;
use trifase_case::Names;

use crate::{json::RowPerLine, page::Page, records::Records, workbook};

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

/// What all the styles are made from. No other crate can name it.
pub trait Tabular: Serialize {
    /// For people. With `full`, no row is left out.
    fn page(&self, full: bool) -> Page;

    /// What that page shows for ids.
    fn names(&self) -> Names {
        Names::default()
    }

    /// For CSV and XLSX.
    fn records(&self) -> Records;
}

/// Something that a command prints.
pub trait Printable {
    /// In the given style.
    fn write(&self, style: Style, out: &mut dyn Write) -> io::Result<()>;
}

impl<T: Tabular> Printable for T {
    fn write(&self, style: Style, out: &mut dyn Write) -> io::Result<()> {
        match style {
            Style::Table | Style::FullTable => out.write_all(
                self.page(style == Style::FullTable).with_names(&self.names()).finish().as_bytes(),
            ),
            Style::Csv => self.records().write_csv(out),
            Style::Xlsx => workbook::write(&self.records(), out),
            Style::Json => {
                let mut out = io::BufWriter::with_capacity(1 << 16, out);
                self.serialize(&mut serde_json::Serializer::with_formatter(&mut out, RowPerLine::default()))?;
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
    let mut rows = Records::default();
    records.iter().for_each(|(kind, record)| _ = rows.row().set(heading, kind).fields(record, &[]));
    if as_workbook { workbook::write(&rows, out) } else { rows.write_csv(out) }
}
