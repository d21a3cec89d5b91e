//! Reading text as people save it, and writing so that nothing is lost.

use std::{
    fs::{self, File},
    io::{self, BufWriter, Read, Write},
    path::Path,
};

use encoding_rs::{Encoding, WINDOWS_1252};

use crate::{Problem, ProblemKind};

const LARGEST_FILE: u64 = 256 << 20;

fn failed(path: &Path, action: &str, error: &io::Error) -> Problem {
    Problem::new(ProblemKind::Io, format!("cannot be {action}: {error}")).in_file(&path.display().to_string())
}

pub(crate) fn read_text(path: &Path) -> Result<String, Problem> {
    read_bytes(path).map(decode)
}

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, Problem> {
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| {
        bytes.reserve(file.metadata()?.len().min(LARGEST_FILE) as usize);
        match file.take(LARGEST_FILE + 1).read_to_end(&mut bytes)? as u64 {
            0..=LARGEST_FILE => Ok(()),
            _ => Err(io::Error::other(format!("it is larger than {} MiB", LARGEST_FILE >> 20))),
        }
    });
    read.map_err(|error| failed(path, "read", &error))?;
    Ok(bytes)
}

/// UTF-8, UTF-16 with a byte-order mark, or else Windows-1252.
pub(crate) fn decode(bytes: Vec<u8>) -> String {
    match Encoding::for_bom(&bytes) {
        Some((encoding, _)) => encoding.decode(&bytes).0.into_owned(),
        None => String::from_utf8(bytes)
            .unwrap_or_else(|error| WINDOWS_1252.decode(error.as_bytes()).0.into_owned()),
    }
}

/// Text with line feeds alone, and without a byte-order mark.
pub(crate) fn plain_lines(text: String) -> String {
    if text.contains('\r') || text.starts_with('\u{feff}') {
        text.trim_start_matches('\u{feff}').replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text
    }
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
