//! The zero-sequence path that the connections of two windings give.

use trifase_case::ZeroSequencePath;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Connection {
    EarthedStar,
    Star,
    Delta,
}

impl Connection {
    /// The path through two windings. The star point of three passes the zero sequence as an earthed star does.
    pub fn path_to(self, other: Self) -> ZeroSequencePath {
        match (self, other) {
            (Self::EarthedStar, Self::EarthedStar) => ZeroSequencePath::Series,
            (Self::EarthedStar, Self::Delta) => ZeroSequencePath::FromEarth,
            (Self::Delta, Self::EarthedStar) => ZeroSequencePath::ToEarth,
            (Self::Star, _) | (_, Self::Star) | (Self::Delta, Self::Delta) => ZeroSequencePath::Open,
        }
    }
}
