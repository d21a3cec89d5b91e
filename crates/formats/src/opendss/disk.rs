//! The files that a script names, and the limits on reading them.

use std::{
    cell::Cell,
    fs,
    path::{Path, PathBuf},
};

use bumpalo::Bump;
use trifase_case::size;

use super::{done::Done, words};
use crate::{Problem, ProblemKind, files};

/// Holds the text of a script for as long as it is read, and counts what has been taken from the disk.
#[derive(Default)]
pub(super) struct Disk {
    pub arena: Bump,
    files: Cell<usize>,
    bytes: Cell<usize>,
    numbers: Cell<usize>,
}

impl Disk {
    /// Keeps a text in lower case, with plain blanks.
    pub fn fold(&self, text: &str) -> &str {
        if !text.is_ascii() {
            let blank = |c: char| c.is_whitespace() || c == '\u{feff}';
            return self.arena.alloc_str(&text.to_lowercase().replace(blank, " "));
        }
        let kept = self.arena.alloc_str(text);
        kept.make_ascii_lowercase();
        kept
    }
}

fn add(count: &Cell<usize>, more: usize) -> usize {
    count.set(count.get().saturating_add(more));
    count.get()
}

/// A file that is being run.
#[derive(Clone, Copy)]
pub(super) struct File<'a> {
    pub disk: &'a Disk,
    pub name: &'a str,
    /// Its position among the files of the script.
    pub index: u32,
    /// Where the files that it names are sought.
    pub folder: &'a str,
}

/// A command of a script.
pub(super) struct Place<'a> {
    pub file: &'a File<'a>,
    pub line: u32,
    /// How many commands were run before it.
    pub order: u32,
    /// How many of those built the network's matrix.
    pub builds: u32,
}

impl Place<'_> {
    pub fn syntax(&self, message: impl Into<String>) -> Problem {
        Problem::syntax(self.line, message).in_file(self.file.name)
    }

    pub fn unsupported(&self, message: impl Into<String>) -> Problem {
        Problem { kind: ProblemKind::Unsupported, ..self.syntax(message) }
    }

    #[cold]
    pub fn too_large(&self, message: String) -> Problem {
        Problem { line: Some(self.line), ..Problem::too_large(message).in_file(self.file.name) }
    }

    #[inline]
    pub fn within(&self, count: usize, limit: usize, things: &str) -> Done {
        if count <= limit {
            return Ok(());
        }
        size::within(count, limit, things).map_err(|message| self.too_large(message))
    }

    /// Counts the numbers of arrays and matrices.
    pub fn spend(&self, numbers: usize) -> Done {
        self.within(add(&self.file.disk.numbers, numbers), size::MOST_VALUES, "numbers in its arrays")
    }

    /// A path that may have backslashes, and another letter case than the disk's.
    pub fn path(&self, name: &str) -> PathBuf {
        let mut path = PathBuf::from(self.file.folder);
        for part in Path::new(&name.replace('\\', "/")) {
            let listed = || {
                let wanted = part.to_string_lossy().to_lowercase();
                let names =
                    fs::read_dir(Path::new(".").join(&path)).ok()?.flatten().map(|entry| entry.file_name());
                names.filter(|name| name.to_string_lossy().to_lowercase() == wanted).min()
            };
            let found = if path.join(part).exists() { None } else { listed() };
            path.push(found.as_deref().unwrap_or(part));
        }
        path
    }

    fn bytes(&self, path: &Path) -> Result<Vec<u8>, Problem> {
        let Some(length) = fs::metadata(path).ok().filter(fs::Metadata::is_file).map(|data| data.len())
        else {
            let missing = self.syntax(format!("there is no file {}", path.display()));
            return Err(Problem { kind: ProblemKind::Io, ..missing });
        };
        let Disk { files, bytes, .. } = self.file.disk;
        self.within(add(files, 1), size::MOST_INCLUDES, "files to read")?;
        let all = add(bytes, usize::try_from(length).unwrap_or(usize::MAX));
        size::bytes_within(all, size::LARGEST_FILE, "all that the script reads")
            .map_err(|message| self.too_large(message))?;
        files::read_bytes(path)
    }

    pub fn text(&self, path: &Path) -> Result<String, Problem> {
        let text = files::decode(&self.bytes(path)?, path)?;
        // A return before a line feed does no harm, which spares most files a copy.
        let pairs = text.as_bytes().iter().zip(text.as_bytes().get(1..).unwrap_or_default());
        let has_bare_return =
            pairs.fold(false, |found, (&byte, &next)| found | ((byte == b'\r') & (next != b'\n')));
        Ok(if has_bare_return { files::plain_lines(text) } else { text })
    }

    /// Visits one column of a text file, counted from 0.
    pub fn column(
        &self,
        name: &str,
        column: usize,
        header: bool,
        visit: &mut dyn FnMut(&str) -> Done,
    ) -> Done {
        let text = self.text(&self.path(name))?;
        let mut rows =
            text.lines().skip(usize::from(header)).filter(|line| words::items(line).next().is_some());
        let short = || self.syntax(format!("a row of {name} has no column {}", column + 1));
        rows.try_for_each(|row| visit(words::items(row).nth(column).ok_or_else(short)?))
    }

    /// Visits a binary file of numbers in single or double precision.
    pub fn packed(&self, name: &str, double: bool, visit: &mut dyn FnMut(&str) -> Done) -> Done {
        let bytes = self.bytes(&self.path(name))?;
        bytes.chunks(if double { 8 } else { 4 }).try_for_each(|bytes| {
            let single =
                || bytes.try_into().ok().filter(|_| !double).map(|bytes| f32::from_le_bytes(bytes).into());
            let value = bytes.try_into().ok().map(f64::from_le_bytes).or_else(single);
            visit(&format!(
                "{:e}",
                value.ok_or_else(|| self.syntax(format!("{name} does not hold packed numbers")))?
            ))
        })
    }
}
