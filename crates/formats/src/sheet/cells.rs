//! The cells of one table, by row and column.

use std::{collections::HashSet, path::Path};

use trifase_case::size::{self, LARGEST_FILE, MOST_CELLS, MOST_STEPS};

use super::number::{Amount, DecimalMarks};
use crate::Problem;

/// The headings of a table are among its first so many rows.
pub(crate) const HEAD: usize = 50;

/// Whether this is taken off the ends of a cell.
pub(super) fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}')
}

/// A row that is not empty.
#[derive(Clone, Copy)]
pub(crate) struct Row<'a> {
    /// Its number, from 1.
    pub line: u32,
    text: &'a str,
    /// Where each cell starts in the text, and where the last one ends.
    edges: &'a [u32],
}

impl<'a> Row<'a> {
    /// The number of cells, up to the last one that is not empty.
    pub fn width(self) -> usize {
        self.edges.len() - 1
    }

    pub fn cell(self, column: usize) -> &'a str {
        self.edges
            .get(column..column + 2)
            .map_or("", |edges| &self.text[edges[0] as usize..edges[1] as usize])
    }

    pub fn cells(self) -> impl Iterator<Item = &'a str> + Clone {
        (0..self.width()).map(move |column| self.cell(column))
    }
}

/// The cells are kept end to end in one text, so that a year of minutes takes little more than its file.
pub(crate) struct Sheet {
    /// Empty for a CSV file.
    pub name: String,
    /// The file, with the sheet's name if it has one.
    pub place: String,
    text: String,
    edges: Vec<u32>,
    /// Each row's line, and its first edge.
    rows: Vec<(u32, u32)>,
    pub(super) marks: DecimalMarks,
    /// In a workbook, the places of text such as `1.100`. Any other cell like that is a true number.
    pub(super) doubtful: HashSet<(u32, usize)>,
    /// Whether its serial times count from 1904, and not from 1900.
    pub from_1904: bool,
}

/// The cells and the bytes of a file's sheets so far.
#[derive(Clone, Copy, Default)]
pub(super) struct SizeSoFar(usize, usize);

impl Sheet {
    pub(super) fn new(name: &str, file: &Path, marks: DecimalMarks) -> Self {
        let place =
            if name.is_empty() { file.display().to_string() } else { format!("{}[{name}]", file.display()) };
        Self {
            name: name.to_owned(),
            place,
            text: String::new(),
            edges: vec![0],
            rows: Vec::new(),
            marks,
            doubtful: HashSet::new(),
            from_1904: false,
        }
    }

    pub(super) fn without_cells(&self) -> Self {
        let empty = Self::new(&self.name, Path::new(""), self.marks);
        Self { place: self.place.clone(), from_1904: self.from_1904, ..empty }
    }

    /// Adds a cell of another sheet.
    pub(super) fn copy(
        &mut self,
        place: (u32, usize),
        other: &Self,
        source: (u32, usize),
        so_far: &mut SizeSoFar,
    ) -> Result<(), Problem> {
        let Ok(index) = other.rows.binary_search_by_key(&source.0, |row| row.0) else { return Ok(()) };
        self.doubtful.extend(other.doubtful.contains(&source).then_some(place));
        self.push(place, other.row(index).cell(source.1), so_far)
    }

    /// Tells the decimal mark of a CSV file without these columns, in which `1,5` is a name.
    pub fn holds_names(&mut self, columns: &[usize]) {
        if self.name.is_empty() {
            let mut marks = self.marks.forgotten();
            let cells = self.rows(0).flat_map(|row| row.cells().enumerate());
            cells.filter(|(column, _)| !columns.contains(column)).for_each(|(_, cell)| marks.see(cell));
            self.marks = marks;
        }
    }

    /// Adds a cell, which comes after all the others.
    pub(super) fn push(
        &mut self,
        (line, column): (u32, usize),
        cell: &str,
        so_far: &mut SizeSoFar,
    ) -> Result<(), Problem> {
        let cell = cell.trim_matches(is_blank);
        // An apostrophe keeps a spreadsheet from running text that starts like a formula.
        let cell =
            cell.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(cell);
        if cell.is_empty() {
            return Ok(());
        }
        let next = self.edges.len() - 1;
        let first = match self.rows.last() {
            Some(&(last, first)) if last == line && first as usize + column >= next => first as usize,
            Some(&(last, _)) if last >= line => return Err(self.problem(line, "the cells are out of order")),
            _ => {
                self.rows.push((line, next as u32));
                next
            }
        };
        *so_far = SizeSoFar(so_far.0 + first + column + 1 - next, so_far.1 + cell.len());
        size::within(so_far.0, MOST_CELLS, "cells")
            .and(size::within(self.rows.len().saturating_sub(HEAD), MOST_STEPS, "rows"))
            .and(size::bytes_within(so_far.1, LARGEST_FILE, "the text of the cells"))
            .map_err(|message| Problem::unsupported(line, message).in_file(&self.place))?;
        self.edges.resize(first + column + 1, self.text.len() as u32);
        self.text += cell;
        self.edges.push(self.text.len() as u32);
        Ok(())
    }

    /// The number of rows.
    pub fn height(&self) -> usize {
        self.rows.len()
    }

    pub fn row(&self, index: usize) -> Row<'_> {
        let (line, first) = self.rows[index];
        let end = self.rows.get(index + 1).map_or(self.edges.len() - 1, |next| next.1 as usize);
        Row { line, text: &self.text, edges: &self.edges[first as usize..=end] }
    }

    /// The rows from this one on.
    pub fn rows(&self, first: usize) -> impl ExactSizeIterator<Item = Row<'_>> + Clone {
        (first..self.height()).map(|index| self.row(index))
    }

    pub fn problem(&self, line: u32, message: impl Into<String>) -> Problem {
        Problem::syntax(line, message).in_file(&self.place)
    }

    /// The number in a cell, or `None` if it is empty. `heading` names its column in messages.
    pub fn amount(&self, row: Row<'_>, column: usize, heading: &str) -> Result<Option<Amount>, Problem> {
        let typed = row.cell(column);
        let is_sure = !self.name.is_empty() && !self.doubtful.contains(&(row.line, column));
        let marks = if is_sure { DecimalMarks::new(Some('.')) } else { self.marks };
        let (number, amount) = Amount::split(typed);
        let read = marks.read(number).map(|number| number.map(amount));
        read.map_err(|why| self.problem(row.line, format!("{heading}: `{typed}` {why}")))
    }

    /// Whether a cell holds a number, be its decimal mark clear or not.
    pub fn is_number(cell: &str) -> bool {
        ['.', ',']
            .into_iter()
            .any(|mark| matches!(DecimalMarks::new(Some(mark)).read(Amount::split(cell).0), Ok(Some(_))))
    }
}
