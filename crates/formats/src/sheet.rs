//! Tables as people save them: CSV in any dialect, and workbooks.

use std::{io::Cursor, path::Path};

use calamine::{Data, Reader, Xlsx};

use crate::{Problem, ProblemKind, files};

/// Follows a date from a workbook, which may be an id that the spreadsheet mistook for one.
pub(crate) const DATE: &str = " (a date)";
const MOST_CELLS: usize = 20_000_000;

/// A row that is not empty, with its number from 1.
pub(crate) struct Row {
    pub line: u32,
    pub cells: Vec<String>,
}

impl Row {
    pub fn cell(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

pub(crate) struct Sheet {
    /// Empty for a CSV file.
    pub name: String,
    /// The file, with the sheet's name if it has one.
    pub place: String,
    pub rows: Vec<Row>,
    /// Whether some number is plainly written with a decimal point, and some with a decimal comma.
    marks: [bool; 2],
}

/// `1,234` and `1.234` are either a fraction or a thousand and more.
fn could_be_thousands(text: &str, mark: char) -> bool {
    text.trim_start_matches(['-', '+']).split_once(mark).is_some_and(|(whole, rest)| {
        (1..=3).contains(&whole.len()) && !whole.starts_with('0') && rest.len() == 3
    })
}

impl Sheet {
    fn new(name: &str, file: &Path, rows: impl Iterator<Item = (u32, Vec<String>)>) -> Self {
        let tidy = |cell: String| {
            let cell = cell.trim();
            // An apostrophe keeps a spreadsheet from running text that starts like a formula.
            cell.strip_prefix('\'')
                .filter(|rest| rest.starts_with(['=', '+', '-', '@']))
                .unwrap_or(cell)
                .to_owned()
        };
        let rows = rows.map(|(line, cells)| Row { line, cells: cells.into_iter().map(tidy).collect() });
        let rows: Vec<Row> = rows.filter(|row| row.cells.iter().any(|cell| !cell.is_empty())).collect();
        let plainly = |mark: char| {
            let cells = rows
                .iter()
                .flat_map(|row| &row.cells)
                .filter(|cell| cell.contains(mark) && !could_be_thousands(cell, mark));
            name.is_empty() && cells.into_iter().any(|cell| cell.replace(mark, ".").parse::<f64>().is_ok())
        };
        let place =
            if name.is_empty() { file.display().to_string() } else { format!("{}[{name}]", file.display()) };
        Self { name: name.to_owned(), place, marks: ['.', ','].map(plainly), rows }
    }

    pub fn problem(&self, line: u32, message: impl Into<String>) -> Problem {
        Problem::syntax(line, message).in_file(&self.place)
    }

    /// The number in a cell, or `None` if it is empty. `heading` names its column in messages.
    pub fn number(&self, row: &Row, column: usize, heading: &str) -> Result<Option<f64>, Problem> {
        let typed = row.cell(column);
        let text = typed.replace('−', "-").replace([' ', '\u{a0}', '\u{202f}'], "");
        if matches!(text.as_str(), "" | "-") {
            return Ok(None);
        }
        let ambiguous = |mark: char, other: usize| {
            could_be_thousands(&text, mark) && self.marks[other] && !text.contains(['.', ','][other])
        };
        if ambiguous('.', 1) || ambiguous(',', 0) {
            return Err(self.problem(row.line, format!("{heading}: `{typed}` is ambiguous, because other numbers have another decimal mark: write them all alike")));
        }
        // With both marks, the last is the decimal one.
        let plain = if text.rfind(',') > text.rfind('.') {
            text.replace('.', "").replace(',', ".")
        } else {
            text.replace(',', "")
        };
        let number = plain.parse().ok().filter(|number: &f64| number.is_finite());
        number
            .map(Some)
            .ok_or_else(|| self.problem(row.line, format!("{heading}: `{typed}` is not a number")))
    }
}

/// Every sheet of a workbook, or the one table of a text file.
pub(crate) fn read(path: &Path) -> Result<Vec<Sheet>, Problem> {
    let bytes = files::read_bytes(path)?;
    let fail =
        |message: String| Problem::new(ProblemKind::Syntax, message).in_file(&path.display().to_string());
    if bytes.starts_with(b"PK\x03\x04") {
        return workbook(path, bytes).map_err(|error| fail(format!("the workbook cannot be read: {error}")));
    } else if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        return Err(fail("this is an old or a protected workbook: save it as .xlsx or .csv".into()));
    }
    let text = files::plain_lines(files::decode(bytes));
    let records = |delimiter: u8| {
        csv::ReaderBuilder::new()
            .has_headers(false)
            .flexible(true)
            .delimiter(delimiter)
            .from_reader(text.as_bytes())
            .into_records()
    };
    // A comma may be a decimal mark, so another delimiter wins wherever it makes a table.
    let makes_a_table = |&delimiter: &u8| {
        records(delimiter).take(50).flatten().filter(|record| record.len() > 1).count() * 2
            > records(delimiter).take(50).count()
    };
    let delimiter = [b';', b'\t', b'|'].into_iter().find(makes_a_table).unwrap_or(b',');
    let (mut rows, mut line, mut counted) = (Vec::new(), 1, 0);
    for record in records(delimiter) {
        let record = record.map_err(|error| fail(error.to_string()))?;
        // A record's position is that before any empty lines.
        let start = record.position().map_or(counted, |position| position.byte() as usize);
        let start = start + text.as_bytes()[start..].iter().take_while(|&&byte| byte == b'\n').count();
        line += text.as_bytes()[counted..start].iter().filter(|&&byte| byte == b'\n').count() as u32;
        counted = start;
        rows.push((line, record.iter().map(str::to_owned).collect()));
    }
    Ok(vec![Sheet::new("", path, rows.into_iter())])
}

fn workbook(path: &Path, bytes: Vec<u8>) -> Result<Vec<Sheet>, Box<dyn std::error::Error>> {
    let mut workbook = Xlsx::new(Cursor::new(bytes))?;
    let mut sheets = Vec::new();
    for name in workbook.sheet_names() {
        // Cell by cell, because one stray cell far away would make a dense range enormous.
        let Ok(mut cells) = workbook.worksheet_cells_reader(&name) else { continue };
        let (mut rows, mut count): (Vec<(u32, Vec<String>)>, usize) = (Vec::new(), 0);
        while let Some(cell) = cells.next_cell()? {
            let ((row, column), text) = (
                cell.get_position(),
                match Data::from(cell.get_value().clone()) {
                    Data::Empty => continue,
                    Data::DateTimeIso(text) => text + DATE,
                    Data::DateTime(time) => {
                        let (year, month, day, hour, minute, second, milli) = time.to_ymd_hms_milli();
                        format!(
                            "{year}-{month:02}-{day:02} {hour:02}:{minute:02}:{second:02}.{milli:03}{DATE}"
                        )
                    }
                    value => value.to_string(),
                },
            );
            if rows.last().is_none_or(|last| last.0 != row + 1) {
                rows.push((row + 1, Vec::new()));
            }
            let Some((_, cells)) = rows.last_mut() else { continue };
            count += (column as usize).saturating_sub(cells.len()) + 1;
            if count > MOST_CELLS {
                return Err(format!("sheet {name} has more than {MOST_CELLS} cells").into());
            }
            cells.resize(cells.len().max(column as usize + 1), String::new());
            cells[column as usize] = text;
        }
        sheets.push(Sheet::new(&name, path, rows.into_iter()));
    }
    Ok(sheets)
}
