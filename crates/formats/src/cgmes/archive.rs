//! The XML files of a model, from a folder, an archive, or archives within those.

use std::{
    fs,
    io::{Cursor, Read},
    path::Path,
};

use trifase_case::size::{self, DEEPEST_ARCHIVE, LARGEST_FILE, LARGEST_MODEL, MOST_FILES};

use crate::{Format, Problem, ProblemKind, files};

/// One XML file.
pub(crate) struct Document {
    /// Its path, which runs on through the archives that hold it.
    pub name: String,
    pub text: String,
}

#[derive(Default)]
struct Found {
    documents: Vec<Document>,
    bytes: usize,
    files: usize,
}

pub(crate) fn documents(path: &Path) -> Result<Vec<Document>, Problem> {
    let mut found = Found::default();
    found.on_disk(path, 0)?;
    Ok(found.documents)
}

/// Whether a file of this name may be a part of a model. macOS adds one that starts with `._` for each.
fn is_part(path: &Path) -> bool {
    let is_hidden = path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."));
    !is_hidden && Format::of_extension(path) == Some(Format::Cgmes)
}

fn within(path: &Path, limit: Result<(), String>) -> Result<(), Problem> {
    limit.map_err(|message| Problem::too_large(message).in_file(&path.display().to_string()))
}

impl Found {
    fn count(&mut self, path: &Path, files: usize, depth: usize) -> Result<(), Problem> {
        self.files = self.files.saturating_add(files);
        within(path, size::within(self.files, MOST_FILES, "files in the model"))?;
        within(path, size::within(depth + 1, DEEPEST_ARCHIVE, "archives or folders within each other"))
    }

    /// Refuses so many bytes more, if they are past a limit.
    fn has_room(&self, path: &Path, bytes: usize) -> Result<(), Problem> {
        within(
            path,
            size::bytes_within(self.bytes.saturating_add(bytes), LARGEST_MODEL, "the unpacked model"),
        )
    }

    fn on_disk(&mut self, path: &Path, depth: usize) -> Result<(), Problem> {
        if !path.is_dir() {
            return self.file(path, files::read_bytes(path)?, depth);
        }
        let entries = fs::read_dir(path).and_then(|entries| entries.map(|it| Ok(it?.path())).collect());
        let mut entries: Vec<std::path::PathBuf> =
            entries.map_err(|error| files::failed(path, "read", &error))?;
        self.count(path, entries.len(), depth)?;
        entries.sort_unstable();
        let is_shown =
            |entry: &Path| entry.file_name().is_some_and(|it| !it.as_encoded_bytes().starts_with(b"."));
        entries
            .retain(|entry| if entry.is_dir() { is_shown(entry) } else { entry.is_file() && is_part(entry) });
        entries.iter().try_for_each(|entry| self.on_disk(entry, depth + 1))
    }

    fn file(&mut self, path: &Path, bytes: Vec<u8>, depth: usize) -> Result<(), Problem> {
        if path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("zip")) {
            self.has_room(path, bytes.len())?;
            self.bytes += bytes.len();
            return self.archive(path, &bytes, depth);
        }
        let text = files::decode(&bytes, path)?;
        self.has_room(path, text.len().max(bytes.len()))?;
        self.bytes += text.len().max(bytes.len());
        self.documents.push(Document { name: path.display().to_string(), text });
        Ok(())
    }

    /// The sizes that an archive states are tested first, and no part is unpacked past its own.
    fn archive(&mut self, path: &Path, bytes: &[u8], depth: usize) -> Result<(), Problem> {
        let damaged = |error: &dyn std::fmt::Display| {
            Problem::new(ProblemKind::Syntax, format!("the archive cannot be read: {error}"))
                .in_file(&path.display().to_string())
        };
        let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).map_err(|error| damaged(&error))?;
        self.count(path, archive.len(), depth)?;
        let (mut parts, mut all) = (Vec::new(), 0_usize);
        for index in 0..archive.len() {
            let part = archive.by_index_raw(index).map_err(|error| damaged(&error))?;
            let name = String::from_utf8_lossy(part.name_raw()).replace('\\', "/");
            let (inner, stated) =
                (path.join(name.trim_start_matches('/')), part.size().try_into().unwrap_or(usize::MAX));
            if is_part(&inner) && !part.is_dir() {
                all = all.saturating_add(stated);
                within(&inner, size::bytes_within(stated, LARGEST_FILE, "the unpacked file"))?;
                self.has_room(path, all)?;
                parts.push((inner, index, stated));
            }
        }
        parts.sort_unstable();
        for (inner, index, stated) in parts {
            self.has_room(path, stated)?;
            let (part, mut bytes) =
                (archive.by_index(index).map_err(|error| damaged(&error))?, Vec::with_capacity(stated + 1));
            part.take(stated as u64 + 1).read_to_end(&mut bytes).map_err(|error| damaged(&error))?;
            if bytes.len() > stated {
                return Err(damaged(&"a file in it is larger than it states"));
            }
            self.file(&inner, bytes, depth + 1)?;
        }
        Ok(())
    }
}
