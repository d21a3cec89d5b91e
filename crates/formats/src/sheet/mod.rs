//! Tables as people save them: CSV in any dialect, and workbooks.

mod cells;
mod delimited;
mod merged;
mod names;
mod number;
mod shown;
mod table;
pub(crate) mod units;
mod workbook;

use std::path::Path;

pub(crate) use cells::{HEAD, Row, Sheet};
pub(crate) use names::{Names, key};
pub(crate) use number::Amount;
pub(crate) use shown::DATE;
pub(crate) use table::{Table, WIDEST, is_unnamed};
pub(crate) use units::Measure;

use crate::{Problem, ProblemKind, files};

/// Whether a heading is of a column that is the user's own, and is passed over.
pub(crate) fn is_remark(heading: &str) -> bool {
    let heading = heading.to_lowercase();
    ["note", "comment", "remark", "name"].iter().any(|start| heading.starts_with(start))
}

/// Every sheet of a workbook, or the one table of a text file.
pub(crate) fn read(path: &Path) -> Result<Vec<Sheet>, Problem> {
    parse(files::read_bytes(path)?, path)
}

/// The same from the bytes of the file.
pub(crate) fn parse(bytes: Vec<u8>, path: &Path) -> Result<Vec<Sheet>, Problem> {
    if bytes.starts_with(b"PK\x03\x04") {
        workbook::read(path, &bytes)
    } else if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        let message = "this is an old or a protected workbook: save it as .xlsx or .csv";
        Err(Problem::new(ProblemKind::Syntax, message).in_file(&path.display().to_string()))
    } else {
        let text = files::decode(&bytes, path)?;
        drop(bytes);
        delimited::read(path, &files::plain_lines(text)).map(|sheet| vec![sheet])
    }
}
