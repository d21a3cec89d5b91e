//! The tables of a DGS file: one for each class, with the columns that its user chose.

use foldhash::HashMap;
use trifase_case::Id;
use trifase_math::Complex;

use crate::Problem;

/// What PowerFactory writes for an integer that is not set.
const UNSET: f64 = i32::MIN as f64;

pub(super) struct Table<'a> {
    pub class: &'a str,
    pub columns: HashMap<&'a str, usize>,
    /// The line and the cells of each.
    pub rows: Vec<(u32, Vec<&'a str>)>,
}

pub(super) struct Tables<'a> {
    tables: Vec<Table<'a>>,
    /// The table and the row of each key.
    by_key: HashMap<&'a str, (usize, usize)>,
    /// The same by foreign name.
    by_foreign_name: HashMap<&'a str, (usize, usize)>,
}

impl<'a> Tables<'a> {
    pub fn new(tables: Vec<Table<'a>>) -> Result<Self, Problem> {
        let mut all = Self { tables, by_key: HashMap::default(), by_foreign_name: HashMap::default() };
        for (at, table) in all.tables.iter().enumerate().filter(|(_, table)| table.class != "General") {
            for (index, (line, cells)) in table.rows.iter().enumerate() {
                let cell =
                    |name: &str| cells.get(*table.columns.get(name)?).copied().filter(|it| !it.is_empty());
                let no_key =
                    || Problem::syntax(*line, format!("this row of {} has no ID or FID", table.class));
                let key = cell("FID").or(cell("ID")).ok_or_else(no_key)?;
                if let Some(operation) = cell("OP").filter(|it| !["C", "c"].contains(it)) {
                    let message = format!(
                        "the operation {operation} changes another project, and a whole export is needed, in which each is C"
                    );
                    return Err(Problem::unsupported(*line, message));
                }
                if let Some((other, row)) = all.by_key.insert(key, (at, index)) {
                    let first = all.tables[other].rows[row].0;
                    return Err(Problem::syntax(*line, format!("the key {key} is on line {first} too")));
                }
                all.by_foreign_name.extend(cell("for_name").map(|name| (name, (at, index))));
            }
        }
        Ok(all)
    }

    fn row(&'a self, (table, row): (usize, usize)) -> Row<'a> {
        let table = &self.tables[table];
        Row { file: self, table, line: table.rows[row].0, cells: &table.rows[row].1 }
    }

    /// The rows of the classes that `wanted` accepts.
    pub fn rows_where(&'a self, wanted: impl Fn(&str) -> bool) -> impl Iterator<Item = Row<'a>> {
        let tables = self.tables.iter().enumerate().filter(move |(_, table)| wanted(table.class));
        tables.flat_map(move |(at, table)| (0..table.rows.len()).map(move |row| self.row((at, row))))
    }

    pub fn rows(&'a self, class: &'a str) -> impl Iterator<Item = Row<'a>> {
        self.rows_where(move |own| own.eq_ignore_ascii_case(class))
    }

    /// The row that a reference points to.
    pub fn find(&'a self, reference: &str) -> Option<Row<'a>> {
        let place = match reference.strip_prefix("##") {
            Some(name) => self.by_foreign_name.get(name).or(self.by_key.get(name)),
            None => None,
        };
        place.or(self.by_key.get(reference)).map(|&place| self.row(place))
    }
}

/// One object. Any of its columns may be missing or empty.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    file: &'a Tables<'a>,
    table: &'a Table<'a>,
    pub line: u32,
    cells: &'a [&'a str],
}

impl<'a> Row<'a> {
    pub fn class(self) -> &'a str {
        self.table.class
    }

    pub fn is(self, class: &str) -> bool {
        self.table.class.eq_ignore_ascii_case(class)
    }

    pub fn text(self, column: &str) -> Option<&'a str> {
        self.cells.get(*self.table.columns.get(column)?).copied().filter(|cell| !cell.is_empty())
    }

    pub fn key(self) -> &'a str {
        self.text("FID").or(self.text("ID")).unwrap_or_default()
    }

    pub fn id(self) -> Id {
        self.key().into()
    }

    pub fn name(self) -> Option<String> {
        self.text("loc_name").map(String::from)
    }

    /// Its class, key and name, for a message.
    pub fn label(self) -> String {
        crate::mapping::label(self.class(), self.key(), self.text("loc_name"))
    }

    pub fn invalid(self, message: impl Into<String>) -> Problem {
        Problem { element: self.label(), ..Problem::syntax(self.line, message) }
    }

    pub fn unsupported(self, message: impl Into<String>) -> Problem {
        Problem { element: self.label(), ..Problem::unsupported(self.line, message) }
    }

    pub fn number(self, column: &str) -> Result<Option<f64>, Problem> {
        let Some(text) = self.text(column) else { return Ok(None) };
        let number = text.parse::<f64>().or_else(|_| text.replacen(',', ".", 1).parse());
        match number {
            Ok(number) if number.abs() < 1e30 => Ok(Some(number + 0.0).filter(|&number| number != UNSET)),
            Ok(_) | Err(_) => Err(self.invalid(format!("{column} must be a number, not `{text}`"))),
        }
    }

    pub fn or(self, column: &str, default: f64) -> Result<f64, Problem> {
        Ok(self.number(column)?.unwrap_or(default))
    }

    pub fn needed(self, column: &str) -> Result<f64, Problem> {
        self.number(column)?.ok_or_else(|| self.invalid(format!("{column} is needed: export that column")))
    }

    pub fn above_zero(self, column: &str) -> Result<f64, Problem> {
        let number = self.needed(column)?;
        if number > 0.0 { Ok(number) } else { Err(self.invalid(format!("{column} must be above 0"))) }
    }

    /// A whole number from 0 to `most`.
    pub fn code(self, column: &str, default: usize, most: usize) -> Result<usize, Problem> {
        match self.number(column)? {
            None => Ok(default),
            Some(code) if code.fract() == 0.0 && (0.0..=most as f64).contains(&code) => Ok(code as usize),
            Some(code) => Err(self.unsupported(format!("{column} is {code}, and can be from 0 to {most}"))),
        }
    }

    /// Whether a column is given, and not 0.
    pub fn flag(self, column: &str) -> Result<bool, Problem> {
        Ok(self.or(column, 0.0)? != 0.0)
    }

    /// A part that is not given is 0.
    pub fn complex(self, real: &str, imaginary: &str) -> Result<Complex, Problem> {
        Ok(Complex::new(self.or(real, 0.0)?, self.or(imaginary, 0.0)?))
    }

    /// The row that a column points to, if the file has it.
    pub fn target(self, column: &str) -> Option<Self> {
        self.file.find(self.text(column)?)
    }

    /// The same for one that it cannot do without, of one of these classes.
    pub fn part(self, column: &str, classes: &[&str]) -> Result<Self, Problem> {
        let wanted = classes.join(" or ");
        match (self.target(column), self.text(column)) {
            (Some(row), _) if classes.iter().any(|class| row.is(class)) => Ok(row),
            (Some(row), _) => {
                Err(self.unsupported(format!("{column} is {}, and only a {wanted} is read", row.label())))
            }
            (None, Some(key)) => {
                Err(self
                    .invalid(format!("{column} is {key}, which is not in the file: export its {wanted} too")))
            }
            (None, None) => Err(self.invalid(format!("{column} names no {wanted}"))),
        }
    }

    /// The length of a vector, or the rows of a matrix.
    pub fn size(self, name: &str) -> Result<usize, Problem> {
        if self.text(&format!("{name}:MATRIX")).is_some() {
            let message = format!("{name} is written in one cell: export it with a column for each entry");
            return Err(self.unsupported(message));
        }
        self.code(&format!("{name}:SIZEROW"), 0, self.cells.len())
    }
}
