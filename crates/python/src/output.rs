//! The files that the package writes itself, with the care that the command takes.

use std::{
    io,
    path::{Path, PathBuf},
};

use pyo3::{exceptions::PyOSError, prelude::*};

use crate::call::exception;

/// The `OSError` that Python would raise itself, with its number and the name of the file.
fn os_error(py: Python<'_>, error: io::Error, path: &Path) -> PyErr {
    let name = match error.kind() {
        io::ErrorKind::PermissionDenied => "EACCES",
        io::ErrorKind::IsADirectory => "EISDIR",
        io::ErrorKind::NotFound => "ENOENT",
        _ => "EIO",
    };
    let by_name = || py.import("errno").and_then(|errno| errno.getattr(name)?.extract::<i32>()).ok();
    let number = error.raw_os_error().filter(|_| cfg!(unix)).or_else(by_name);
    PyOSError::new_err((number, error.to_string(), path.as_os_str().to_owned()))
}

/// Refuses a path that is one of the inputs, or that cannot be written.
#[pyfunction]
pub fn test_output(py: Python<'_>, path: PathBuf, inputs: Vec<PathBuf>) -> PyResult<()> {
    trifase::spare_inputs(&path, &inputs).map_err(|problem| exception(problem.into()))?;
    trifase::test_writing(&path).map_err(|error| os_error(py, error, &path))
}

/// Writes a file, whole or not at all, unless it is one of the inputs or is read-only.
#[pyfunction]
pub fn write_whole(py: Python<'_>, path: PathBuf, content: &[u8], inputs: Vec<PathBuf>) -> PyResult<()> {
    trifase::spare_inputs(&path, &inputs).map_err(|problem| exception(problem.into()))?;
    let written = py.detach(|| trifase::write_whole(&path, |out| out.write_all(content)));
    written.map_err(|error| os_error(py, error, &path))
}
