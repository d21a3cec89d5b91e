//! An error, with its place in a file.

use std::fmt;

use trifase_case::{CaseError, CaseErrorKind};

/// The kind of a [`Problem`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ProblemKind {
    /// A file could not be read or written.
    Io,
    /// The text does not follow its format.
    Syntax,
    /// It would change the answer, and cannot be handled.
    Unsupported,
    /// It was read, and describes something impossible.
    Invalid(CaseErrorKind),
}

/// Something wrong with the input.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct Problem {
    /// Its kind.
    pub kind: ProblemKind,
    /// The file, where there is one.
    pub file: Option<Box<str>>,
    /// The line, from 1.
    pub line: Option<u32>,
    /// The column, from 1.
    pub column: Option<u32>,
    /// The text of that line, or of the part around the column if the line is long.
    pub excerpt: Option<Box<str>>,
    /// The element that is wrong, such as `line L4-7`. Empty if there is none.
    pub element: String,
    /// The broken rule, and the cure.
    pub message: String,
}

impl Problem {
    /// A problem with no place yet.
    #[doc(hidden)]
    pub fn new(kind: ProblemKind, message: impl Into<String>) -> Self {
        // A message quotes the input, in which one word may be a whole file.
        const LONGEST: usize = 2000;
        let mut message: String = message.into();
        if message.len() > LONGEST {
            let cut = message.floor_char_boundary(300)..message.floor_char_boundary(message.len() - 300);
            message.replace_range(cut, "…");
        }
        Self { kind, file: None, line: None, column: None, excerpt: None, element: String::new(), message }
    }

    pub(crate) fn syntax(line: u32, message: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(ProblemKind::Syntax, message) }
    }

    pub(crate) fn unsupported(line: u32, message: impl Into<String>) -> Self {
        Self { line: Some(line), ..Self::new(ProblemKind::Unsupported, message) }
    }

    /// Input that is past one of the limits on [size](trifase_case::size).
    pub(crate) fn too_large(message: String) -> Self {
        Self::new(ProblemKind::Unsupported, message)
    }

    pub(crate) fn in_file(self, name: &str) -> Self {
        Self { file: Some(name.into()), ..self }
    }
}

impl From<CaseError> for Problem {
    fn from(error: CaseError) -> Self {
        Self { element: error.element, ..Self::new(ProblemKind::Invalid(error.kind), error.message) }
    }
}

impl fmt::Display for Problem {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(file) = &self.file {
            f.write_str(file)?;
            [self.line, self.column].iter().flatten().try_for_each(|number| write!(f, ":{number}"))?;
            f.write_str(": ")?;
        }
        if !self.element.is_empty() {
            write!(f, "{}: ", self.element)?;
        }
        f.write_str(&self.message)?;
        match (self.line, &self.excerpt) {
            (Some(line), Some(excerpt)) => write!(f, "\n{line:>6} | {excerpt}"),
            _ => Ok(()),
        }
    }
}
