//! XLSX workbooks.

use std::{
    collections::HashSet,
    io::{self, Cursor, Read},
    path::Path,
};

use calamine::{DataRef, DataType, Reader, SheetType, Xlsx};
use trifase_case::size::{self, LARGEST_FILE, LARGEST_WORKBOOK_PARTS};

use super::{
    cells::{Sheet, SizeSoFar},
    merged,
    number::{self, DecimalMarks},
    shown::{self, PercentSign},
};
use crate::{Problem, ProblemKind};

fn damaged(error: impl std::fmt::Display) -> Problem {
    Problem::new(ProblemKind::Syntax, format!("the workbook cannot be read: {error}"))
}

/// A workbook is a zip archive, which may unpack to a thousand times its size, whatever it states.
fn measure(bytes: &[u8]) -> Result<(), Problem> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(damaged)?;
    let (mut all, mut kept) = (0, 0);
    for index in 0..archive.len() {
        let part = archive.by_index(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase().replace('\\', "/");
        let length = io::copy(&mut part.take((LARGEST_FILE - all) as u64 + 1), &mut io::sink());
        let length = length.map_err(damaged)? as usize;
        all += length;
        kept += if name.contains("/worksheets/") || name.contains("/media/") { 0 } else { length };
        size::bytes_within(all, LARGEST_FILE, "the unpacked workbook")
            .and(size::bytes_within(
                kept,
                LARGEST_WORKBOOK_PARTS,
                "what the workbook holds beside its sheets",
            ))
            .map_err(|message| Problem::too_large(message + ": save the table as .csv"))?;
    }
    Ok(())
}

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;

/// The places of the formulas that no spreadsheet has computed.
fn uncomputed(workbook: &mut Workbook<'_>, name: &str) -> Result<HashSet<(u32, u32)>, Problem> {
    let (mut cells, mut places) = (workbook.worksheet_cells_reader(name).map_err(damaged)?, HashSet::new());
    while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
        places.extend((cell.value == DataRef::Empty && cell.formula.is_some()).then_some(cell.pos));
    }
    Ok(places)
}

/// Fills a sheet, and says whether some cell had no value.
fn fill(
    sheet: &mut Sheet,
    workbook: &mut Workbook<'_>,
    uncomputed: &HashSet<(u32, u32)>,
    so_far: &mut SizeSoFar,
) -> Result<bool, Problem> {
    // Cell by cell, because one stray cell far away would make a dense range enormous.
    let mut cells = workbook.worksheet_cells_reader(&sheet.name).map_err(damaged)?;
    let (mut signs, mut has_empty) = (vec![None; cells.styles().len()], false);
    while let Some((cell, style)) = cells.next_cell_with_style_id().map_err(damaged)? {
        let ((row, column), value) = (cell.get_position(), cell.get_value());
        let place = (row.saturating_add(1), column as usize);
        if let Some(typed) = value.get_string() {
            sheet.marks.see(typed.trim());
            sheet.doubtful.extend(number::is_doubtful(typed).then_some(place));
        }
        has_empty |= value.is_empty();
        if value.is_empty() && uncomputed.contains(&(row, column)) {
            sheet.push(place, "a formula with no value: save it from a spreadsheet", so_far)?;
        } else {
            let sign = signs
                .get_mut(style)
                .map(|sign| *sign.get_or_insert_with(|| PercentSign::of(&cells.styles()[style])));
            sheet.push(place, &shown::text(value.clone(), sign.unwrap_or(PercentSign::None)), so_far)?;
        }
    }
    Ok(has_empty)
}

fn sheets(path: &Path, bytes: &[u8]) -> Result<Vec<Sheet>, Problem> {
    measure(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let listed = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = listed.map(|sheet| sheet.name.clone()).collect();
    size::within(names.len(), size::MOST_SHEETS, "sheets").map_err(Problem::too_large)?;
    let (mut sheets, mut so_far) = (Vec::new(), SizeSoFar::default());
    for name in names {
        let (mut sheet, before) = (Sheet::new(&name, path, DecimalMarks::new(None)), so_far);
        sheet.from_1904 = workbook.has_1904_epoch();
        // The library gives a cell with its format or with its formula, and few sheets need both.
        if fill(&mut sheet, &mut workbook, &HashSet::new(), &mut so_far)?
            && let places = uncomputed(&mut workbook, &name)?
            && !places.is_empty()
        {
            (sheet, so_far) = (sheet.without_cells(), before);
            fill(&mut sheet, &mut workbook, &places, &mut so_far)?;
        }
        let ranges = workbook.merge_cells_by_sheet_name(&name).map_err(damaged)?;
        if !ranges.is_empty() {
            so_far = before;
            sheet = merged::spread(&sheet, ranges, &mut so_far)?;
        }
        sheets.push(sheet);
    }
    Ok(sheets)
}

pub(super) fn read(path: &Path, bytes: &[u8]) -> Result<Vec<Sheet>, Problem> {
    sheets(path, bytes).map_err(|problem| {
        if problem.file.is_some() { problem } else { problem.in_file(&path.display().to_string()) }
    })
}
