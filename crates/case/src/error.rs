//! What is wrong with a case, and where.

use std::fmt;

/// The kind of a [`CaseError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum CaseErrorKind {
    /// A number is out of range.
    Range,
    /// Something that is needed is not given.
    Missing,
    /// A name refers to nothing.
    Reference,
    /// Two things contradict each other, or one is given twice.
    Conflict,
    /// Conductors cannot lie as described.
    Geometry,
    /// The grid cannot be solved as it is connected.
    Topology,
}

/// Something wrong with a case.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub struct CaseError {
    /// Its kind.
    pub kind: CaseErrorKind,
    /// The element at fault, such as `line L4-7`. Empty for the case as a whole.
    pub element: String,
    /// The keys and positions that lead to it, such as `lines.3.length_km`.
    pub path: String,
    /// The broken rule, and the cure.
    pub message: String,
}

impl fmt::Display for CaseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.element.is_empty() {
            write!(f, "{}: ", self.element)?;
        }
        f.write_str(&self.message)
    }
}

/// An element and its place in a case, for wording errors and assumptions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subject<'a> {
    /// The key of its list, such as `lines`.
    pub list: &'static str,
    /// What it is, such as `line`.
    pub noun: &'static str,
    /// Its position in the list.
    pub index: usize,
    /// Its id.
    pub id: &'a str,
}

impl Subject<'_> {
    /// The case as a whole.
    pub const CASE: Self = Self { list: "", noun: "", index: 0, id: "" };

    /// An error at `key` of this element. The key may be empty, or a path with dots.
    pub fn error(&self, kind: CaseErrorKind, key: &str, message: impl Into<String>) -> CaseError {
        let path = match (self.list, key) {
            ("", key) => key.to_owned(),
            (list, "") => format!("{list}.{}", self.index),
            (list, key) => format!("{list}.{}.{key}", self.index),
        };
        CaseError { kind, element: self.to_string(), path, message: message.into() }
    }
}

impl fmt::Display for Subject<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.list.is_empty() { Ok(()) } else { write!(f, "{} {}", self.noun, self.id) }
    }
}

/// The known name that `name` is most likely a slip for, if any is close.
pub fn nearest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    // The cost grows with the product of the lengths, and nobody types a name this long.
    let name = Some(name).filter(|name| name.len() <= 200)?.to_lowercase();
    let scored = known.into_iter().map(|known| (strsim::jaro_winkler(&name, &known.to_lowercase()), known));
    scored.filter(|(score, _)| *score > 0.78).min_by(|a, b| b.0.total_cmp(&a.0)).map(|(_, known)| known)
}
