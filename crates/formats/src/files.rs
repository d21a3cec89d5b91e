//! Reading text as people save it, and writing so that nothing is lost.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Read, Write},
    path::Path,
};

use encoding_rs::{CoderResult, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use trifase_case::size::{self, LARGEST_FILE};

use crate::{Problem, ProblemKind};

fn failed(path: &Path, action: &str, error: &io::Error) -> Problem {
    Problem::new(ProblemKind::Io, format!("cannot be {action}: {error}")).in_file(&path.display().to_string())
}

fn within(path: &Path, bytes: usize, what: &str) -> Result<(), Problem> {
    size::bytes_within(bytes, LARGEST_FILE, what)
        .map_err(|message| Problem::too_large(message).in_file(&path.display().to_string()))
}

pub(crate) fn read_text(path: &Path) -> Result<String, Problem> {
    decode(read_bytes(path)?, path).map(plain_lines)
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Problem> {
    let unreadable = |error: io::Error| failed(path, "read", &error);
    let file = File::open(path).map_err(unreadable)?;
    let stated = file.metadata().map_err(unreadable)?.len().try_into().unwrap_or(usize::MAX);
    within(path, stated, "the file")?;
    // A pipe or a device states no size.
    let mut bytes = Vec::with_capacity(stated);
    file.take(LARGEST_FILE as u64 + 1).read_to_end(&mut bytes).map_err(unreadable)?;
    within(path, bytes.len(), "the file").map(|()| bytes)
}

/// UTF-8, UTF-16, or else Windows-1252.
pub(crate) fn decode(mut bytes: Vec<u8>, path: &Path) -> Result<String, Problem> {
    let refuse = |message: &str| {
        Err(Problem::new(ProblemKind::Unsupported, message).in_file(&path.display().to_string()))
    };
    let encoding = match (Encoding::for_bom(&bytes), &bytes[..]) {
        (_, [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..]) => {
            return refuse("this is UTF-32: save it as UTF-8");
        }
        (_, [0x1f, 0x8b, ..] | [b'P', b'K', 3, 4, ..]) => {
            return refuse("this is a compressed file: unpack it, or name it .xlsx if it is a workbook");
        }
        (Some((marked, _)), _) if marked != UTF_8 => marked,
        (_, [1..=127, 0, 1..=255, 0, ..]) => UTF_16LE,
        (_, [0, 1..=127, 0, 1..=255, ..]) => UTF_16BE,
        (mark, _) => {
            bytes.drain(..mark.map_or(0, |(_, length)| length));
            match String::from_utf8(bytes) {
                Ok(text) => return Ok(text),
                Err(error) => bytes = error.into_bytes(),
            }
            WINDOWS_1252
        }
    };
    // In pieces, because the text may be three times as large as its file.
    let (mut decoder, mut text, mut rest) = (encoding.new_decoder(), String::new(), &bytes[..]);
    loop {
        text.reserve_exact(16 << 20);
        let (result, read, _) = decoder.decode_to_string(rest, &mut text, true);
        within(path, text.len(), "its text as UTF-8")?;
        if result == CoderResult::InputEmpty {
            text.shrink_to_fit();
            return Ok(text);
        }
        rest = &rest[read..];
    }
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

/// Writes a temporary file beside `path`, and renames it only when it is whole.
pub fn write_atomically(
    path: &Path,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Problem> {
    let fill = |file: &File| {
        let mut writer = BufWriter::new(file);
        content(&mut writer).and_then(|()| writer.flush())
    };
    let write = || {
        // A link is followed, not replaced. A device or a pipe cannot be renamed over.
        let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        let existing = fs::metadata(&target).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            return fill(&File::options().write(true).open(&target)?);
        }
        let folder =
            target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        fs::metadata(folder)?;
        let temporary = tempfile::Builder::new().make_in(folder, |name| File::create_new(name))?;
        if let Some(existing) = existing {
            temporary.as_file().set_permissions(existing.permissions())?;
        }
        fill(temporary.as_file())?;
        temporary.as_file().sync_all()?;
        temporary.persist(&target).map(drop).map_err(|error| error.error)
    };
    write().map_err(|error| failed(path, "written", &error))
}
