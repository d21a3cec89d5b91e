//! Records as an XLSX workbook, with a sheet for each kind of row.

use std::io::{self, Write};

use indexmap::{IndexMap, IndexSet};
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use crate::records::{Cell, Records};

pub(crate) fn write(rows: &Records, out: &mut dyn Write) -> io::Result<()> {
    out.write_all(&bytes(rows).map_err(io::Error::other)?)
}

fn bytes(rows: &Records) -> Result<Vec<u8>, XlsxError> {
    let mut sheets: IndexMap<&str, Vec<&[(u32, Cell)]>> = IndexMap::new();
    for row in &rows.rows {
        if let Some(((_, Cell::Text(table)), cells)) = row.split_first() {
            sheets.entry(table).or_default().push(cells);
        }
    }
    sheets.sort_by_key(|&table, _| table != "summary");

    let (mut workbook, bold, as_text) =
        (Workbook::new(), Format::new().set_bold(), Format::new().set_num_format("@"));
    for (table, lines) in sheets {
        let sheet = workbook.add_worksheet().set_name(table)?;
        let columns: IndexSet<u32> = lines.iter().flat_map(|cells| cells.iter().map(|cell| cell.0)).collect();
        for (&column, place) in columns.iter().zip(0..) {
            let heading = &rows.columns[column as usize];
            sheet.write_string_with_format(0, place, heading, &bold)?;
            sheet.set_column_width(
                place,
                if heading == "text" { 120.0 } else { heading.len().max(10) as f64 + 4.0 },
            )?;
        }
        for (cells, line) in lines.iter().zip(1..) {
            for (column, cell) in *cells {
                let place = columns.get_index_of(column).unwrap_or(0) as u16;
                match cell {
                    Cell::Empty => continue,
                    // As a string, so that it is never a formula, and `007` stays so when it is edited.
                    Cell::Text(text) => sheet.write_string_with_format(line, place, &**text, &as_text),
                    Cell::Number(number) => sheet.write_number(line, place, number.as_f64().unwrap_or(0.0)),
                    Cell::Flag(flag) => sheet.write_boolean(line, place, *flag),
                }?;
            }
        }
        sheet.set_freeze_panes(1, 1)?.autofilter(
            0,
            0,
            lines.len() as u32,
            columns.len().saturating_sub(1) as u16,
        )?;
    }
    workbook.save_to_buffer()
}
