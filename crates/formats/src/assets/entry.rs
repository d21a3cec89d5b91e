//! One row of an asset table.

use std::{collections::HashMap, str::FromStr};

use trifase_case::{Id, Phasing};

use super::columns::measure;
use crate::{
    Problem,
    sheet::{Names, Row, Table, key},
};

/// One row of a table, with the columns by name.
pub(super) struct Entry<'a> {
    pub table: &'a Table<'a>,
    pub row: Row<'a>,
    pub columns: &'a HashMap<&'static str, usize>,
    /// The id of its element, as the case has it.
    pub id: &'a str,
    /// The names of the line types and the conductors.
    pub towers: &'a Names<'a>,
}

impl Entry<'_> {
    pub fn text(&self, name: &str) -> Option<&str> {
        self.columns.get(name).map(|&column| self.row.cell(column)).filter(|text| !text.is_empty())
    }

    pub fn tower(&self) -> Option<Id> {
        self.text("tower").map(|typed| self.towers.find(typed).into())
    }

    pub fn conductor(&self) -> Option<Id> {
        self.text("conductor").map(|typed| self.towers.find(typed).into())
    }

    /// A cell that says yes or no.
    pub fn flag(&self, name: &str) -> Result<Option<bool>, Problem> {
        let read = |text: &str| match &*key(text).to_lowercase() {
            "yes" | "y" | "true" | "1" | "x" => Ok(true),
            "no" | "n" | "false" | "0" => Ok(false),
            _ => Err(self.refuse(format!("{name} is yes or no, and not `{text}`"))),
        };
        self.text(name).map(read).transpose()
    }

    /// One position, or several, as in `1 2` or `1+2`.
    pub fn positions(&self) -> Result<Option<Vec<u32>>, Problem> {
        let read = |text: &str| {
            let items = text.split([' ', '/', '+', '&', ';']).filter(|item| !item.is_empty());
            let positions =
                items.map(|item| key(item.trim_end_matches(',')).parse().ok()).collect::<Option<Vec<_>>>();
            let message = || format!("position is a number from 1, or several as in `1 2`, and not `{text}`");
            positions.filter(|all| !all.is_empty()).ok_or_else(|| self.refuse(message()))
        };
        self.text("position").map(read).transpose()
    }

    /// One phasing or several, each as in `cba`, `L3 L2 L1` or `T S R`.
    pub fn phasings(&self) -> Result<Option<Vec<Phasing>>, Problem> {
        let read = |text: &str| {
            let bare = text.to_lowercase().replace([' ', '/', '-', ',', ';'], "");
            let in_letters = |names: [&str; 3]| {
                let is_only_these =
                    names.iter().fold(bare.clone(), |rest, name| rest.replace(name, "")).is_empty();
                let lettered = names
                    .iter()
                    .zip(["a", "b", "c"])
                    .fold(bare.clone(), |it, (name, to)| it.replace(name, to));
                (is_only_these && !lettered.is_empty()).then_some(lettered)
            };
            let letters =
                [["a", "b", "c"], ["l1", "l2", "l3"], ["r", "s", "t"]].into_iter().find_map(in_letters);
            let each = |letters: String| {
                letters.as_bytes().chunks(3).map(|three| str::from_utf8(three).ok()?.parse().ok()).collect()
            };
            letters.and_then(each).ok_or_else(|| {
                self.refuse(format!("`{text}` is not a phasing: write three phases in some order, such as cba, L3 L2 L1 or T S R"))
            })
        };
        self.text("phasing").map(read).transpose()
    }

    /// The same where there is room for only one.
    pub fn phasing(&self) -> Result<Option<Phasing>, Problem> {
        match self.phasings()?.as_deref() {
            None => Ok(None),
            Some(&[only]) => Ok(Some(only)),
            Some(_) => Err(self.refuse("it is one circuit, and takes one phasing")),
        }
    }

    /// Whether it says all that another row says, and no more.
    pub fn repeats(&self, other: &Entry<'_>) -> bool {
        super::columns::inputs().all(|name| self.text(name) == other.text(name))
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
