//! Records as an XLSX workbook, with a sheet for each kind of row.

use std::io::{self, Write};

use indexmap::{IndexMap, IndexSet};
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use crate::records::{Cell, Matrix, Records};

/// What a sheet holds beside its headings.
const MOST_ROWS: usize = (1 << 20) - 1;
const MOST_COLUMNS: usize = (1 << 14) - 1;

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
    let parts = sheets
        .iter()
        .flat_map(|(table, lines)| lines.chunks(MOST_ROWS).zip(1..).map(move |part| (table, part)));
    for (table, (lines, part)) in parts {
        let name = if part > 1 { format!("{table} {part}") } else { table.to_string() };
        let sheet = add_sheet(&mut workbook, lines.len())?.set_name(name)?;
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
    for (matrix, number) in rows.matrices.iter().zip(1..) {
        write_matrix(&mut workbook, matrix, number, &bold)?;
    }
    workbook.save_to_buffer()
}

/// A large one goes to a temporary file row by row.
fn add_sheet(workbook: &mut Workbook, rows: usize) -> Result<&mut Worksheet, XlsxError> {
    if rows > 20_000 { workbook.add_worksheet_with_constant_memory() } else { Ok(workbook.add_worksheet()) }
}

/// A row for each step, and a column for each state of the grid, on as many sheets as that takes.
fn write_matrix(
    workbook: &mut Workbook,
    matrix: &Matrix,
    number: usize,
    bold: &Format,
) -> Result<(), XlsxError> {
    let steps = matrix.columns.first().map_or(0, |column| column.1.len());
    let spans =
        |count: usize, most: usize| (0..count).step_by(most).map(move |first| first..count.min(first + most));
    let parts = spans(steps, MOST_ROWS - 1)
        .flat_map(|rows| spans(matrix.columns.len(), MOST_COLUMNS).map(move |it| (rows.clone(), it)));
    for ((steps, states), part) in parts.zip(1..) {
        let columns = &matrix.columns[states];
        let name =
            if part > 1 { format!("watched {number}, part {part}") } else { format!("watched {number}") };
        let sheet = add_sheet(workbook, steps.len() * columns.len() / 8)?.set_name(name)?;
        sheet.write_string_with_format(0, 0, format!("{} of {}", matrix.quantity, matrix.id), bold)?;
        sheet.write_string_with_format(1, 0, "step", bold)?;
        for ((state, _), place) in columns.iter().zip(1..) {
            sheet.write_string_with_format(1, place, state, bold)?;
        }
        for (step, line) in steps.zip(2..) {
            sheet.write_number(line, 0, (step + 1) as f64)?;
            for ((_, values), place) in columns.iter().zip(1..).filter(|it| !it.0.1[step].is_nan()) {
                sheet.write_number(line, place, (f64::from(values[step]) * 1e6).round() / 1e6)?;
            }
        }
        sheet.set_freeze_panes(2, 1)?;
    }
    Ok(())
}
