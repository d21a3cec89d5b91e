//! Why a call gave no results.

use std::fmt;

use trifase_case::CaseError;
use trifase_engine::Failure;
use trifase_formats::{Origin, Problem};
use trifase_quality::Unsolved;

/// Why a call gave no results.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Error {
    /// The input is wrong. There is at least one problem.
    Input(Vec<Problem>),
    /// The input is sound, and no solution was found.
    NoSolution(Box<Unsolved>),
}

impl Error {
    /// The errors of a case, placed in the file that it came from.
    pub(crate) fn of(errors: Vec<CaseError>, origin: Option<&Origin>) -> Self {
        Self::Input(match origin {
            Some(origin) => origin.locate(errors),
            None => errors.into_iter().map(Problem::from).collect(),
        })
    }

    pub(crate) fn of_failure(failure: Failure, origin: Option<&Origin>) -> Self {
        match failure {
            Failure::Input(errors) => Self::of(errors, origin),
            Failure::NoSolution(unsolved) => Self::NoSolution(unsolved),
        }
    }
}

impl From<Problem> for Error {
    fn from(problem: Problem) -> Self {
        Self::Input(vec![problem])
    }
}

impl From<CaseError> for Error {
    fn from(error: CaseError) -> Self {
        Problem::from(error).into()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(problems) => {
                f.write_str(&problems.iter().map(Problem::to_string).collect::<Vec<_>>().join("\n"))
            }
            Self::NoSolution(unsolved) => unsolved.fmt(f),
        }
    }
}

impl std::error::Error for Error {}
