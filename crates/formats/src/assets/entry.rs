//! One row of an asset table.

use std::{collections::HashMap, str::FromStr};

use trifase_case::Id;

use super::columns::measure;
use crate::{
    Problem,
    sheet::{Names, Row, Table},
};

/// One row of a table, with the columns by name.
pub(super) struct Entry<'a> {
    pub table: &'a Table<'a>,
    pub row: Row<'a>,
    pub columns: &'a HashMap<&'static str, usize>,
    /// The id of its element, as the case has it.
    pub id: &'a str,
    pub towers: &'a Names<'a>,
}

impl Entry<'_> {
    pub fn text(&self, name: &str) -> Option<&str> {
        self.columns.get(name).map(|&column| self.row.cell(column)).filter(|text| !text.is_empty())
    }

    pub fn tower(&self) -> Option<Id> {
        self.text("tower").map(|typed| self.towers.find(typed).into())
    }

    pub fn number(&self, name: &str) -> Result<Option<f64>, Problem> {
        self.columns
            .get(name)
            .map_or(Ok(None), |&column| self.table.value(self.row, column, name, measure(name)))
    }

    /// Puts the number of a column in place of `value`, if the row has one.
    pub fn update(&self, name: &str, value: &mut Option<f64>) -> Result<(), Problem> {
        self.number(name).map(|number| *value = number.or(*value))
    }

    pub fn parsed<T: FromStr<Err = String>>(&self, name: &str) -> Result<Option<T>, Problem> {
        self.text(name).map(str::parse).transpose().map_err(|message| self.refuse(message))
    }

    pub fn refuse(&self, message: impl Into<String>) -> Problem {
        Problem { element: self.id.to_owned(), ..self.table.sheet.problem(self.row.line, message) }
    }
}
