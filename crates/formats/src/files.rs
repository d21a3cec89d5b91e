//! Reading text as people save it.

use std::{
    fs::File,
    io::{self, Read},
    path::Path,
};

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use encoding_rs_io::DecodeReaderBytesBuilder;
use trifase_case::size::{self, LARGEST_FILE};

use crate::{Problem, ProblemKind, note_input};

pub(crate) fn failed(path: &Path, action: &str, error: &io::Error) -> Problem {
    Problem::new(ProblemKind::Io, format!("cannot be {action}: {error}")).in_file(&path.display().to_string())
}

fn within(path: &Path, bytes: usize, what: &str) -> Result<(), Problem> {
    size::bytes_within(bytes, LARGEST_FILE, what)
        .map_err(|message| Problem::too_large(message).in_file(&path.display().to_string()))
}

/// All the bytes of a source that has about so many, unless they are past the limit.
fn bounded(source: impl Read, about: usize, path: &Path, what: &str) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::with_capacity(about);
    source
        .take(LARGEST_FILE as u64 + 1)
        .read_to_end(&mut bytes)
        .map_err(|error| failed(path, "read", &error))?;
    within(path, bytes.len(), what).map(|()| bytes)
}

pub(crate) fn read_text(path: &Path) -> Result<String, Problem> {
    let text = decode(&read_bytes(path)?, path)?;
    Ok(plain_lines(text))
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Problem> {
    note_input(path);
    let unreadable = |error: io::Error| failed(path, "read", &error);
    let file = File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len().try_into().unwrap_or(usize::MAX);
    within(path, stated, "the file")?;
    // A pipe or a device states no size.
    bounded(file, stated, path, "the file")
}

/// The text in the encoding of its byte-order mark. Without one, it is UTF-16, UTF-8 or else Windows-1252.
pub(crate) fn decode(bytes: &[u8], path: &Path) -> Result<String, Problem> {
    // Windows-1252 may have been appended to a file with the mark of UTF-8.
    let bytes = bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes);
    let unmarked = match bytes {
        [_, 0, _, 0, ..] => UTF_16LE,
        [0, _, 0, _, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        _ => WINDOWS_1252,
    };
    let decoder = DecodeReaderBytesBuilder::new().encoding(Some(unmarked)).bom_override(true).build(bytes);
    let text = bounded(decoder, bytes.len(), path, "its text as UTF-8")?;
    String::from_utf8(text).map_err(|error| failed(path, "read", &io::Error::other(error)))
}

/// Text with line feeds alone, and without a byte-order mark or the Ctrl-Z that ends an old file.
pub(crate) fn plain_lines(mut text: String) -> String {
    text.truncate(text.trim_end_matches('\u{1a}').len());
    text.drain(..text.len() - text.trim_start_matches('\u{feff}').len());
    if !text.contains('\r') {
        return text;
    }
    let mut plain = String::with_capacity(text.len());
    for line in text.split_inclusive('\n') {
        // A file that went through two conversions has two returns before each line feed.
        let (line, end) =
            line.strip_suffix('\n').map_or((line, ""), |line| (line.trim_end_matches('\r'), "\n"));
        for (index, part) in line.split('\r').enumerate() {
            plain.extend([if index > 0 { "\n" } else { "" }, part]);
        }
        plain += end;
    }
    plain
}
