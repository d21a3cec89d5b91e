//! Rows, gathered by class, and the keys that tell them apart.

use std::collections::{BTreeMap, HashSet};

use crate::{numbers::number, written::field};

/// The longest key or name.
const LONGEST: usize = 40;

/// The cells of one object, each under its heading, such as `uknom(r)`.
#[derive(Clone, Default)]
pub(super) struct Row(Vec<(String, String)>);

impl Row {
    pub fn real(mut self, column: &str, value: impl Into<Option<f64>>) -> Self {
        self.0.push((format!("{column}(r)"), value.into().map(number).unwrap_or_default()));
        self
    }

    pub fn reals<const N: usize>(self, columns: [&str; N], values: [f64; N]) -> Self {
        columns.into_iter().zip(values).fold(self, |row, (column, value)| row.real(column, value))
    }

    pub fn whole(mut self, column: &str, value: impl TryInto<i64>) -> Self {
        self.0.push((format!("{column}(i)"), value.try_into().map(|it| it.to_string()).unwrap_or_default()));
        self
    }

    pub fn text(mut self, column: &str, value: &str) -> Self {
        self.0.push((format!("{column}(a:{LONGEST})"), field(value, LONGEST)));
        self
    }

    pub fn pointer(mut self, column: &str, key: &str) -> Self {
        self.0.push((format!("{column}(p)"), key.into()));
        self
    }

    /// A vector, each of whose items `cell` adds.
    pub fn vector<T>(self, name: &str, items: &[T], cell: impl Fn(Self, &str, &T) -> Self) -> Self {
        let row = self.whole(&format!("{name}:SIZEROW"), items.len());
        items.iter().enumerate().fold(row, |row, (k, item)| cell(row, &format!("{name}:{k}"), item))
    }

    pub fn matrix<const N: usize>(self, name: &str, rows: &[[f64; N]]) -> Self {
        let row = self.whole(&format!("{name}:SIZEROW"), rows.len()).whole(&format!("{name}:SIZECOL"), N);
        rows.as_flattened()
            .iter()
            .enumerate()
            .fold(row, |row, (k, &value)| row.real(&format!("{name}:{}:{}", k / N, k % N), value))
    }
}

#[derive(Default)]
pub(super) struct Tables {
    classes: BTreeMap<&'static str, Vec<Row>>,
    keys: HashSet<String>,
}

impl Tables {
    /// The key that is nearest to this id, and is free.
    pub fn key(&mut self, id: &str) -> String {
        // A row that starts so would be a comment or a heading, and such a reference is to a foreign name.
        let plain = field(id.trim_start_matches(['*', '$', '#', ' ']), LONGEST).trim_end().to_owned();
        let numbered = (self.keys.len()..).map(|number| format!("{}_{number}", field(&plain, LONGEST - 9)));
        let key = [plain.clone()]
            .into_iter()
            .chain(numbered)
            .find(|key| !key.is_empty() && self.keys.insert(key.clone()));
        key.unwrap_or_default()
    }

    pub fn add(&mut self, class: &'static str, key: &str, name: &str, row: Row) {
        let head = Row::default().text("FID", key).text("OP", "C").text("loc_name", name);
        self.classes.entry(class).or_default().push(Row([head.0, row.0].concat()));
    }

    pub fn text(&self) -> String {
        let mut text = String::new();
        for (class, rows) in &self.classes {
            // The columns of a longer vector follow those of a shorter one.
            let mut headings: Vec<&str> = Vec::new();
            for row in rows {
                let mut next = 0;
                for (heading, _) in &row.0 {
                    let known = headings.iter().position(|known| known == heading);
                    next = 1 + known.unwrap_or_else(|| {
                        headings.insert(next, heading);
                        next
                    });
                }
            }
            text += &format!("\n$${class};{}\n", headings.join(";"));
            for row in rows {
                let cell =
                    |heading: &&str| row.0.iter().find(|cell| cell.0 == *heading).map_or("", |cell| &cell.1);
                text += &format!("  {}\n", headings.iter().map(cell).collect::<Vec<_>>().join(";"));
            }
        }
        text
    }
}
