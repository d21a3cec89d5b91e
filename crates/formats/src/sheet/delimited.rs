//! CSV, with any of the usual delimiters.

use std::path::Path;

use trifase_case::size::{self, MOST_CELLS};

use super::{
    cells::{HEAD, Sheet, SizeSoFar},
    number::DecimalMarks,
};
use crate::Problem;

fn reader(text: &str, delimiter: u8) -> csv::Reader<&[u8]> {
    csv::ReaderBuilder::new()
        .has_headers(false)
        .flexible(true)
        .delimiter(delimiter)
        .from_reader(text.as_bytes())
}

fn delimiter(text: &str) -> u8 {
    let start = &text[..text.floor_char_boundary(1 << 20)];
    // A comma may be a decimal mark, so another delimiter wins wherever it makes a table. Titles stand
    // above a table, so it is enough that it parts the last rows.
    let makes_a_table = |&delimiter: &u8| {
        let records = reader(start, delimiter).into_records().take(2 * HEAD).flatten();
        let parted: Vec<bool> = records.map(|record| record.len() > 1).collect();
        parted.iter().filter(|&&parted| parted).count() * 2 > parted.len() || parted.ends_with(&[true; 2])
    };
    // But names may hold anything below headings that commas alone part, in rows that are all as wide.
    let others = [b';', b'\t', b'|'];
    let mut widths = reader(start, b',').into_records().take(2 * HEAD).flatten().map(|record| record.len());
    let is_by_commas = widths.next().is_some_and(|first| first > 3 && widths.all(|width| width == first))
        && !start.bytes().take_while(|&byte| byte != b'\n').any(|byte| others.contains(&byte));
    others.into_iter().filter(|_| !is_by_commas).find(makes_a_table).unwrap_or(b',')
}

pub(super) fn read(path: &Path, text: &str) -> Result<Sheet, Problem> {
    // Excel takes a first line `sep=;` as the delimiter.
    let (delimiter, text) = match text.as_bytes() {
        [b's', b'e', b'p', b'=', stated @ 1..=127, b'\n', ..] => (*stated, &text[5..]),
        _ => (delimiter(text), text),
    };
    // Semicolons are used where the comma is the decimal mark.
    let mut sheet = Sheet::new("", path, DecimalMarks::new(Some(if delimiter == b';' { ',' } else { '.' })));
    size::within(text.bytes().filter(|&byte| byte == delimiter).count(), MOST_CELLS, "cells")
        .map_err(|message| Problem::too_large(message).in_file(&sheet.place))?;

    let (mut reader, mut record, mut so_far) =
        (reader(text, delimiter), csv::StringRecord::new(), SizeSoFar::default());
    let (mut line, mut counted) = (1, 0);
    while reader.read_record(&mut record).map_err(|error| sheet.problem(line, error.to_string()))? {
        // A record's position is that before any empty lines.
        let start = record.position().map_or(counted, |position| position.byte() as usize);
        let start = start + text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        line += text.as_bytes()[counted..start].iter().filter(|&&byte| byte == b'\n').count() as u32;
        counted = start;
        // The library lets an open quote run to the end, and so swallow the rows below it.
        if reader.position().byte() as usize == text.len()
            && record.iter().next_back().is_some_and(|last| last.trim_end().contains('\n'))
            && text[start..].matches('"').count() % 2 == 1
        {
            return Err(sheet.problem(line, "a quote in this row is never closed"));
        }
        for (column, cell) in record.iter().enumerate() {
            sheet.marks.see(cell.trim());
            sheet.push((line, column), cell, &mut so_far)?;
        }
    }
    Ok(sheet)
}
