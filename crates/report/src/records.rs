//! CSV and XLSX from the same values as the JSON, so that they cannot drift apart.

use std::{
    borrow::Cow,
    io::{self, Write},
};

use indexmap::IndexSet;
use serde::Serialize;
use serde_json::Value;

/// A table whose columns are the keys of its rows. Nested keys are joined: `nodes.a.v_pu`.
#[derive(Default)]
pub struct Records {
    pub(crate) columns: IndexSet<String>,
    pub(crate) rows: Vec<Vec<(u32, Cell)>>,
    /// Tables of numbers that are too large for rows.
    pub(crate) matrices: Vec<Matrix>,
}

/// One figure of one element: a column for each state of the grid, with a value or NaN for each step.
pub(crate) struct Matrix {
    pub id: String,
    pub quantity: String,
    pub columns: Vec<(String, Vec<f32>)>,
}

pub(crate) enum Cell {
    Empty,
    Flag(bool),
    Number(serde_json::Number),
    Text(Box<str>),
}

/// A spreadsheet would run text that starts like a formula. An apostrophe keeps it text.
fn as_text(text: &str) -> Cow<'_, str> {
    if text.trim_start_matches(' ').starts_with(['=', '+', '-', '@', '\t', '\r', '\n']) {
        format!("'{text}").into()
    } else {
        text.into()
    }
}

impl Matrix {
    /// Its columns in CSV, which has a row for each value.
    const KEYS: [&str; 6] = ["table", "id", "quantity", "outage", "step", "value"];
}

impl Records {
    pub(crate) fn matrix(&mut self, matrix: Matrix) {
        self.columns.extend(Matrix::KEYS.map(String::from));
        self.matrices.push(matrix);
    }

    /// Starts a row. Its first column, `table`, says what kind of row it is.
    pub fn start(&mut self, table: &str) -> &mut Self {
        self.row().set("table", &table)
    }

    /// Starts a row with nothing in it.
    pub fn row(&mut self) -> &mut Self {
        self.rows.last_mut().into_iter().for_each(Vec::shrink_to_fit);
        self.rows.push(Vec::new());
        self
    }

    /// Adds one value to the row.
    pub fn set(&mut self, column: &str, value: &impl Serialize) -> &mut Self {
        self.flatten(&mut column.to_owned(), &serde_json::to_value(value).unwrap_or_default());
        self
    }

    /// Adds the fields of a record to the row, but for those in `skipped`.
    pub fn fields(&mut self, record: &impl Serialize, skipped: &[&str]) -> &mut Self {
        let mut value = serde_json::to_value(record).unwrap_or_default();
        value
            .as_object_mut()
            .into_iter()
            .for_each(|fields| fields.retain(|key, _| !skipped.contains(&key.as_str())));
        self.flatten(&mut String::new(), &value);
        self
    }

    /// A row for each record.
    pub fn table(&mut self, table: &str, records: &[impl Serialize]) {
        records.iter().for_each(|record| _ = self.start(table).fields(record, &[]));
    }

    /// A row for each assumption and warning.
    pub fn notes(&mut self, assumptions: &[String], warnings: &[String]) {
        for (table, notes) in [("assumption", assumptions), ("warning", warnings)] {
            notes.iter().for_each(|text| _ = self.start(table).set("text", text));
        }
    }

    fn flatten(&mut self, path: &mut String, value: &Value) {
        let mut nested = |key: &str, value: &Value| {
            let length = path.len();
            path.extend([if length > 0 { "." } else { "" }, key]);
            self.flatten(path, value);
            path.truncate(length);
        };
        let cell = match value {
            Value::Object(fields) => return fields.iter().for_each(|(key, value)| nested(key, value)),
            Value::Array(items) => {
                return items.iter().zip(1..).for_each(|(value, number)| nested(&number.to_string(), value));
            }
            Value::Null => Cell::Empty,
            Value::Bool(flag) => Cell::Flag(*flag),
            Value::Number(number) => Cell::Number(number.clone()),
            Value::String(text) => Cell::Text(text.as_str().into()),
        };
        let column = self
            .columns
            .get_index_of(path.as_str())
            .unwrap_or_else(|| self.columns.insert_full(path.clone()).0);
        if let Some(row) = self.rows.last_mut() {
            row.push((column as u32, cell));
        }
    }

    pub fn write_csv(&self, out: &mut dyn Write) -> io::Result<()> {
        // The kind tells a closed pipe from a full disk.
        let unwrap = |error: csv::Error| {
            let kind = if let csv::ErrorKind::Io(cause) = error.kind() {
                cause.kind()
            } else {
                io::ErrorKind::Other
            };
            io::Error::new(kind, error)
        };
        let mut writer = csv::Writer::from_writer(out);
        writer
            .write_record(self.columns.iter().map(|column| as_text(column).into_owned()))
            .map_err(unwrap)?;
        for row in &self.rows {
            let mut cells = vec![String::new(); self.columns.len()];
            for (column, cell) in row {
                cells[*column as usize] = match cell {
                    Cell::Empty => continue,
                    Cell::Flag(flag) => flag.to_string(),
                    Cell::Number(number) => number.to_string(),
                    Cell::Text(text) => as_text(text).into_owned(),
                };
            }
            writer.write_record(cells).map_err(unwrap)?;
        }
        let places = Matrix::KEYS.map(|key| self.columns.get_index_of(key).unwrap_or(0));
        let mut cells = vec![String::new(); self.columns.len()];
        for Matrix { id, quantity, columns } in &self.matrices {
            for (state, values) in columns {
                let fixed = ["watched", id, quantity, state];
                fixed.iter().zip(places).for_each(|(text, place)| cells[place] = as_text(text).into_owned());
                for (step, value) in (1_usize..).zip(values) {
                    cells[places[4]] = step.to_string();
                    cells[places[5]] = if value.is_nan() { String::new() } else { value.to_string() };
                    writer.write_record(&cells).map_err(unwrap)?;
                }
            }
        }
        writer.flush()
    }
}
