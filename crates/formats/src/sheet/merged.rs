//! Merged cells, whose one value stands for every cell that they cover.

use std::collections::{BTreeMap, HashSet};

use calamine::Dimensions;
use trifase_case::size::{self, MOST_CELLS};

use super::cells::{Row, Sheet, SizeSoFar};
use crate::Problem;

/// The line and the column of a cell.
type Place = (u32, usize);

/// Visits each row, with the first cell of the merged range over each of its columns that has one.
fn sweep(
    sheet: &Sheet,
    ranges: &[Dimensions],
    mut visit: impl FnMut(Row<'_>, BTreeMap<usize, Place>) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let width = sheet.rows(0).map(Row::width).max().unwrap_or(0);
    let (mut waiting, mut open, mut count) = (ranges.iter().peekable(), Vec::<&Dimensions>::new(), 0);
    for row in sheet.rows(0) {
        // Ranges count their rows from 0, and lines from 1.
        open.extend(std::iter::from_fn(|| waiting.next_if(|range| range.start.0 < row.line)));
        open.retain(|range| range.end.0 >= row.line - 1);
        let mut covered = BTreeMap::new();
        for Dimensions { start, end } in &open {
            let columns = start.1 as usize..width.min((end.1 as usize).saturating_add(1));
            count += columns.len().max(1);
            size::within(count, MOST_CELLS, "merged cells")
                .map_err(|message| Problem::unsupported(row.line, message).in_file(&sheet.place))?;
            covered.extend(columns.map(|column| (column, (start.0 + 1, start.1 as usize))));
        }
        visit(row, covered)?;
    }
    Ok(())
}

/// The sheet with the value of each range in all its cells. A range that only makes a row higher or a column
/// wider adds none, and a title stays in one cell.
pub(super) fn spread(
    sheet: &Sheet,
    mut ranges: Vec<Dimensions>,
    so_far: &mut SizeSoFar,
) -> Result<Sheet, Problem> {
    ranges.sort_by_key(|range| range.start);
    let own = |row: Row<'_>, covered: &BTreeMap<usize, Place>| -> Vec<usize> {
        let is_shown =
            |&column: &usize| covered.get(&column).is_none_or(|&first| first == (row.line, column));
        (0..row.width()).filter(|&column| !row.cell(column).is_empty()).filter(is_shown).collect()
    };
    let mut used = HashSet::new();
    sweep(sheet, &ranges, |row, covered| {
        used.extend(own(row, &covered));
        Ok(())
    })?;
    let mut spread = sheet.without_cells();
    sweep(sheet, &ranges, |row, mut sources| {
        let own = own(row, &sources);
        let is_title = own.len() == 1 && sources.values().all(|first| first.0 == row.line);
        sources.retain(|column, _| used.contains(column) && !own.is_empty() && !is_title);
        sources.extend(own.into_iter().map(|column| (column, (row.line, column))));
        sources
            .into_iter()
            .try_for_each(|(column, source)| spread.copy((row.line, column), sheet, source, so_far))
    })?;
    Ok(spread)
}
