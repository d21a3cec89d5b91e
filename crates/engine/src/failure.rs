//! Why a grid gave no results.

use std::fmt;

use trifase_case::{CaseError, CaseErrorKind, Subject};
use trifase_quality::Unsolved;

/// Why a grid gave no results.
#[derive(Clone, Debug)]
pub enum Failure {
    /// The case, a change or a setting is wrong.
    Input(Vec<CaseError>),
    /// No solution was found.
    NoSolution(Box<Unsolved>),
}

impl Failure {
    /// A question that does not fit its case.
    pub fn unfit(message: impl Into<String>) -> Self {
        Subject::CASE.error(CaseErrorKind::Conflict, "", message).into()
    }

    /// Whether nothing at all feeds the grid.
    pub fn is_blackout(&self) -> bool {
        match self {
            Self::Input(errors) => {
                errors.iter().all(|it| it.kind == CaseErrorKind::Topology && it.element.is_empty())
            }
            Self::NoSolution(_) => false,
        }
    }
}

impl From<CaseError> for Failure {
    fn from(error: CaseError) -> Self {
        Self::Input(vec![error])
    }
}

impl From<Vec<CaseError>> for Failure {
    fn from(errors: Vec<CaseError>) -> Self {
        Self::Input(errors)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(errors) => errors.iter().take(1).try_for_each(|error| error.fmt(f)),
            Self::NoSolution(unsolved) => unsolved.fmt(f),
        }
    }
}

impl std::error::Error for Failure {}
