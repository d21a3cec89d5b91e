//! The table below a row of headings: its units, its index, and its values.

use std::cell::OnceCell;

use super::{
    cells::{Row, Sheet},
    number::{Amount, has_digit},
    units::{self, Measure},
};
use crate::Problem;

/// As many columns as a spreadsheet has.
pub(crate) const WIDEST: usize = 1 << 14;

#[derive(Clone)]
pub(crate) struct Table<'a> {
    pub sheet: &'a Sheet,
    pub headings: Row<'a>,
    /// The first row of values.
    first: usize,
    units: Vec<&'a str>,
    idle: OnceCell<Vec<bool>>,
}

/// Whether a column has no name, or the one that pandas gives to such a column.
pub(crate) fn is_unnamed(heading: &str) -> bool {
    matches!(heading, "" | "index" | "level_0") || heading.starts_with("Unnamed: ")
}

impl<'a> Table<'a> {
    /// The table whose headings are in row `top`. The next row is one of units if it holds nothing else.
    pub fn new(sheet: &'a Sheet, top: usize) -> Self {
        let table = Self::without_units(sheet, top);
        let Some(below) = table.rows().next().filter(|row| row.width() <= WIDEST) else { return table };
        let index = table.unnamed();
        let unit = |(column, cell): (usize, &'a str)| match cell {
            // A heading may be merged with the cell below it.
            _ if column < index || cell == table.headings.cell(column) && !has_digit(cell) => Some(""),
            _ if has_digit(cell) && !matches!(cell, "[1]" | "(1)") => None,
            _ => units::spelt(cell),
        };
        match below.cells().enumerate().map(unit).collect() {
            Some(units) if below.width() > index => Self { first: top + 2, units, ..table },
            _ => table,
        }
    }

    /// The same, with values in every row.
    pub fn without_units(sheet: &'a Sheet, top: usize) -> Self {
        Self { sheet, headings: sheet.row(top), first: top + 1, units: Vec::new(), idle: OnceCell::new() }
    }

    pub fn rows(&self) -> impl ExactSizeIterator<Item = Row<'a>> + Clone + use<'a> {
        self.sheet.rows(self.first.min(self.sheet.height()))
    }

    pub fn row(&self, index: usize) -> Row<'a> {
        self.sheet.row(self.first + index)
    }

    /// How many columns on the left have no name.
    pub fn unnamed(&self) -> usize {
        self.headings.cells().take_while(|heading| is_unnamed(heading)).count()
    }

    /// Whether a column has no name and holds no data: it is empty, or on the left it numbers the rows.
    pub fn is_idle(&self, column: usize) -> bool {
        let find = || {
            let mut idle: Vec<bool> = self.headings.cells().take(WIDEST).map(is_unnamed).collect();
            let index = self.unnamed();
            for (column, cell) in self.rows().flat_map(|row| row.cells().enumerate()) {
                if let Some(idle @ true) = idle.get_mut(column).filter(|_| !cell.is_empty()) {
                    *idle = column < index
                        && cell.trim_end_matches(".0").bytes().all(|byte| byte.is_ascii_digit());
                }
            }
            idle
        };
        self.idle.get_or_init(find).get(column) == Some(&true)
    }

    /// Whether a column numbers the rows from 0, as pandas does. It may have counted a row of units.
    pub fn is_row_number(&self, column: usize) -> bool {
        let below = self.sheet.rows(self.first - usize::from(!self.units.is_empty()));
        let cells = below.map(|row| row.cell(column)).skip_while(|cell| cell.is_empty());
        cells.clone().next().is_some()
            && cells.zip(0_usize..).all(|(cell, number)| cell.parse() == Ok(number))
    }

    /// The first value that is in no column of the table, with its line. Some may be `in_use` without a heading.
    pub fn stray(&self, in_use: impl Fn(usize) -> bool) -> Option<(u32, &'a str)> {
        self.rows().find_map(|row| {
            let is_stray = |&(column, cell): &(usize, &str)| {
                !cell.is_empty()
                    && self.headings.cell(column).is_empty()
                    && !in_use(column)
                    && !self.is_idle(column)
            };
            Some((row.line, row.cells().enumerate().find(is_stray)?.1))
        })
    }

    /// What the row of units gives for a column, or else nothing.
    pub fn unit(&self, column: usize) -> &'a str {
        self.units.get(column).copied().unwrap_or("")
    }

    /// The number in a cell, or `None` if it is empty. `heading` names its column in messages.
    pub fn value(
        &self,
        row: Row<'_>,
        column: usize,
        heading: &str,
        measure: Measure,
    ) -> Result<Option<f64>, Problem> {
        self.sheet.value(row, column, (heading, self.unit(column)), measure)
    }
}

impl Sheet {
    /// The number in a cell, whose column has this heading and is said to have this unit.
    pub fn value(
        &self,
        row: Row<'_>,
        column: usize,
        (heading, unit): (&str, &str),
        measure: Measure,
    ) -> Result<Option<f64>, Problem> {
        let Some(amount) = self.amount(row, column, heading)? else { return Ok(None) };
        let refuse = |what: String| {
            Err(self.problem(row.line, format!("{heading}: {what}, and it must be {}", measure.wording())))
        };
        match (amount, measure) {
            _ if !measure.takes(unit) => refuse(format!("its unit is given as `{unit}`")),
            (Amount::Plain(number), Measure::Fraction) if unit == "%" => {
                Ok(Some(Amount::Percent(number).fraction()))
            }
            (Amount::Plain(number), _) => Ok(Some(number)),
            (_, Measure::Fraction) => Ok(Some(amount.fraction())),
            (_, Measure::Percent) => Ok(Some(amount.percent())),
            (_, Measure::Count | Measure::In(_)) => {
                refuse(format!("`{}%` is a percentage", amount.percent()))
            }
        }
    }
}
