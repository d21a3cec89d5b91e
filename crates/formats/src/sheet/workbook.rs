//! XLSX workbooks.

use std::{
    io::{self, Cursor, Read},
    path::Path,
};

use calamine::{Data, DataRef, DataType, Reader, SheetType, Xlsx};
use trifase_case::size::{self, LARGEST_FILE, LARGEST_WORKBOOK_PARTS};

use super::{
    cells::{DATE, Sheet, SizeSoFar},
    number::{self, DecimalMarks},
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

fn text(value: DataRef<'_>) -> String {
    // The last day that a spreadsheet can show.
    const LAST_DAY: f64 = 2_958_466.0;
    #[expect(clippy::wildcard_enum_match_arm, reason = "calamine prints every other kind of cell")]
    match Data::from(value) {
        Data::DateTimeIso(text) => text + DATE,
        Data::DateTime(time) if (0.0..=1.0).contains(&time.as_f64()) => {
            let seconds = (time.as_f64() * 86_400.0).round() as u32;
            format!("{:02}:{:02}:{:02}{DATE}", seconds / 3600, seconds / 60 % 60, seconds % 60)
        }
        Data::DateTime(time) if (0.0..LAST_DAY).contains(&time.as_f64()) => {
            let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
            format!("{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}{DATE}")
        }
        value => value.to_string(),
    }
}

fn sheets(path: &Path, bytes: &[u8]) -> Result<Vec<Sheet>, Problem> {
    measure(bytes)?;
    let mut workbook = Xlsx::new(Cursor::new(bytes)).map_err(damaged)?;
    let listed = workbook.sheets_metadata().iter().filter(|sheet| sheet.typ == SheetType::WorkSheet);
    let names: Vec<String> = listed.map(|sheet| sheet.name.clone()).collect();
    size::within(names.len(), size::MOST_SHEETS, "sheets").map_err(Problem::too_large)?;
    let (mut sheets, mut so_far) = (Vec::new(), SizeSoFar::default());
    for name in names {
        // Cell by cell, because one stray cell far away would make a dense range enormous.
        let mut cells = workbook.worksheet_cells_reader(&name).map_err(damaged)?;
        let mut sheet = Sheet::new(&name, path, DecimalMarks::new(None));
        while let Some(cell) = cells.next_cell_with_formula_metadata().map_err(damaged)? {
            let place = (cell.pos.0.saturating_add(1), cell.pos.1 as usize);
            if let Some(typed) = cell.value.get_string() {
                sheet.marks.see(typed.trim());
                sheet.doubtful.extend(number::is_doubtful(typed).then_some(place));
            }
            #[expect(clippy::wildcard_enum_match_arm, reason = "every other kind of cell has a value")]
            let text = match cell.value {
                DataRef::Empty if cell.formula.is_some() => {
                    "a formula with no value: save it from a spreadsheet".into()
                }
                value => text(value),
            };
            sheet.push(place, &text, &mut so_far)?;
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
