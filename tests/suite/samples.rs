//! The files of `tests/samples`, and workbooks made from tables.

use std::{
    io::{Cursor, Read, Write},
    path::PathBuf,
};

pub fn path(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "tests/samples", name].iter().collect()
}

pub fn text(name: &str) -> String {
    std::fs::read_to_string(path(name)).unwrap().replace("\r\n", "\n")
}

/// A workbook with a sheet for each name and CSV text. Numbers and times take their own types. A number may have
/// its format after a bar, as in `0.08|0%`. `^` merges a cell with the one above, and `<` with the one on its left.
pub fn workbook(sheets: &[(&str, &str)]) -> Vec<u8> {
    let mut workbook = rust_xlsxwriter::Workbook::new();
    let format = |code: &str| rust_xlsxwriter::Format::new().set_num_format(code);
    for (name, table) in sheets {
        let sheet = workbook.add_worksheet().set_name(*name).unwrap();
        let reader =
            csv::ReaderBuilder::new().has_headers(false).flexible(true).from_reader(table.as_bytes());
        let records: Vec<_> = reader.into_records().map(Result::unwrap).collect();
        let is = |row: u32, column: u16, sign| {
            records.get(row as usize).and_then(|record| record.get(column.into())) == Some(sign)
        };
        for (record, row) in records.iter().zip(0..) {
            for (cell, column) in record.iter().zip(0..).filter(|(cell, _)| !matches!(*cell, "" | "^" | "<"))
            {
                let bottom = (row..).find(|&row| !is(row + 1, column, "^")).unwrap();
                let right = (column..).find(|&column| !is(row, column + 1, "<")).unwrap();
                if (bottom, right) != (row, column) {
                    sheet.merge_range(row, column, bottom, right, "", &Default::default()).unwrap();
                }
                let time = (cell.contains([':', '-']) && !cell.contains(char::is_lowercase))
                    .then(|| rust_xlsxwriter::ExcelDateTime::parse_from_str(cell));
                let (number, code) = cell.split_once('|').unwrap_or((cell, ""));
                match (number.parse::<f64>(), time) {
                    (Ok(number), _) if code.is_empty() => sheet.write(row, column, number),
                    (Ok(number), _) => sheet.write_with_format(row, column, number, &format(code)),
                    (_, Some(Ok(time))) => {
                        sheet.write_with_format(row, column, &time, &format("yyyy-mm-dd hh:mm"))
                    }
                    _ => sheet.write(row, column, cell),
                }
                .unwrap();
            }
        }
    }
    workbook.save_to_buffer().unwrap()
}

/// A feeder of one line and one load, in the layout of Garcés.
pub const GARCES: [(&str, &str); 6] = [
    ("general", "kV,MW\n0.4,0.5"),
    ("lines", "from,to,m,code\n1,2,500,7"),
    ("line_codes", "code,r1,x1,r0,x0\n7,0.4,0.1,1,0.4"),
    ("loads", "bus,phase,pf,profile\n2,3,0.8,2"),
    ("profiles", "one,two\n1,4\n1,8"),
    ("coordinates", "bus,x,y\n1,0,0\n2,300,400"),
];

pub fn garces() -> Vec<u8> {
    workbook(&GARCES)
}

/// A workbook in which `edit` has changed the parts, each of which it is given with its name.
pub fn repacked(workbook: &[u8], mut edit: impl FnMut(&str, &mut Vec<u8>)) -> Vec<u8> {
    let mut old = zip::ZipArchive::new(Cursor::new(workbook)).unwrap();
    let mut new = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for index in 0..old.len() {
        let (mut part, mut bytes) = (old.by_index(index).unwrap(), Vec::new());
        part.read_to_end(&mut bytes).unwrap();
        let name = part.name().unwrap().to_string();
        edit(&name, &mut bytes);
        new.start_file(name, zip::write::SimpleFileOptions::default().compression_level(Some(1))).unwrap();
        new.write_all(&bytes).unwrap();
    }
    new.finish().unwrap().into_inner()
}

/// A file of `tests/reference/format-faults`.
pub fn fault(name: &str) -> PathBuf {
    path("../reference/format-faults").join(name)
}
