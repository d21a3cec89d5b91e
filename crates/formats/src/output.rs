//! Writing so that nothing is lost.
//!
//! A file takes its name only when it is whole. Until then it has no name on Linux, so that no signal can leave
//! it behind. Where the system cannot do that, it has a visible one. No signal is handled.

use std::{
    fs::{self, File},
    io::{self, BufWriter, ErrorKind, Write},
    path::{self, Path, PathBuf},
};

use tempfile::NamedTempFile;

use crate::{Problem, files::failed};

/// The file that a path leads to, and what is there now. A link is followed, not replaced.
fn destination(path: &Path) -> io::Result<(PathBuf, Option<fs::Metadata>)> {
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let existing = match fs::metadata(&target) {
        Err(error) if error.kind() == ErrorKind::NotFound => None,
        found => Some(found?),
    };
    if existing.as_ref().is_some_and(fs::Metadata::is_dir)
        || path.file_name().is_none()
        || path.to_string_lossy().ends_with(path::is_separator)
    {
        return Err(io::Error::new(ErrorKind::IsADirectory, "it names a folder"));
    }
    // A rename would replace a file whatever its permissions.
    if let Some(existing) = existing.as_ref().filter(|existing| existing.is_file()) {
        if existing.permissions().readonly() {
            return Err(io::Error::new(ErrorKind::PermissionDenied, "it is read-only"));
        }
        File::options().write(true).open(&target)?;
    }
    Ok((target, existing))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Makes something under a free name in the folder. It is removed when it is dropped.
fn incomplete<T>(folder: &Path, make: impl FnMut(&Path) -> io::Result<T>) -> io::Result<NamedTempFile<T>> {
    // The library's error would name the file that it could not make.
    fs::metadata(folder)?;
    tempfile::Builder::new().prefix("trifase-").suffix(".incomplete").make_in(folder, make)
}

/// A file that is being written.
enum Draft {
    #[cfg(target_os = "linux")]
    Unnamed(File),
    Named(NamedTempFile),
}

/// Where a process finds its open files, by which one with no name can be linked.
#[cfg(target_os = "linux")]
const DESCRIPTORS: &str = "/proc/self/fd";

impl Draft {
    fn new(folder: &Path) -> io::Result<Self> {
        #[cfg(target_os = "linux")]
        if Path::new(DESCRIPTORS).is_dir() {
            use rustix::fs::{Mode, OFlags};
            let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
            // Not every file system has such files.
            if let Ok(file) = rustix::fs::open(folder, flags, Mode::from_raw_mode(0o666)) {
                return Ok(Self::Unnamed(file.into()));
            }
        }
        incomplete(folder, |name| File::create_new(name)).map(Self::Named)
    }

    fn file(&self) -> &File {
        match self {
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => file,
            Self::Named(named) => named.as_file(),
        }
    }

    fn finish(self, target: &Path) -> io::Result<()> {
        self.file().sync_all()?;
        let named = match self {
            #[cfg(target_os = "linux")]
            Self::Unnamed(file) => {
                use rustix::fs::{AtFlags, CWD, linkat};
                let open = format!("{DESCRIPTORS}/{}", std::os::fd::AsRawFd::as_raw_fd(&file));
                // A link cannot replace a file, and a rename can.
                let link = |name: &Path| Ok(linkat(CWD, &open, CWD, name, AtFlags::SYMLINK_FOLLOW)?);
                incomplete(folder_of(target), link)?.into_temp_path()
            }
            Self::Named(named) => named.into_temp_path(),
        };
        Ok(named.persist(target)?)
    }
}

/// Whether [`write_whole`] could start on this path. It changes nothing.
pub fn test_writing(path: &Path) -> io::Result<()> {
    match destination(path)? {
        (_, Some(existing)) if !existing.is_file() => Ok(()),
        (target, _) => Draft::new(folder_of(&target)).map(drop),
    }
}

/// Writes a file, whole or not at all. A read-only file is not replaced.
pub fn write_whole(path: &Path, content: impl FnOnce(&mut dyn Write) -> io::Result<()>) -> io::Result<()> {
    let fill = |file: &File| {
        let mut writer = BufWriter::new(file);
        content(&mut writer).and_then(|()| writer.flush())
    };
    let (target, existing) = destination(path)?;
    // A device or a pipe cannot be renamed over.
    if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
        return fill(&File::options().write(true).open(&target)?);
    }
    let draft = Draft::new(folder_of(&target))?;
    if let Some(existing) = existing {
        draft.file().set_permissions(existing.permissions())?;
    }
    fill(draft.file())?;
    draft.finish(&target)
}

/// [`write_whole`], with an error that names the file.
pub fn write_atomically(
    path: &Path,
    content: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), Problem> {
    write_whole(path, content).map_err(|error| failed(path, "written", &error))
}

/// Refuses an output that is one of the inputs, or that cannot be written.
pub fn test_output(path: &Path, inputs: &[PathBuf]) -> Result<(), Problem> {
    crate::spare_inputs(path, inputs)?;
    test_writing(path).map_err(|error| failed(path, "written", &error))
}

/// Refuses a folder for outputs that cannot be made, or in which nothing can be written. It changes nothing.
pub fn test_folder(path: &Path) -> Result<(), Problem> {
    let nearest = path.ancestors().find(|part| part.symlink_metadata().is_ok()).unwrap_or(Path::new("."));
    let tested = if nearest.is_dir() {
        Draft::new(nearest).map(drop)
    } else {
        Err(io::Error::other(format!("{} is not a folder", nearest.display())))
    };
    tested.map_err(|error| failed(path, "written", &error))
}
