//! The nodes of a bus.

use std::{fmt, str::FromStr};

use crate::forms::as_text;

/// One node of a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Node {
    /// Phase a.
    A,
    /// Phase b.
    B,
    /// Phase c.
    C,
    /// The neutral, `n`.
    N,
    /// A further node, numbered from 5.
    Numbered(u16),
    /// The station's earthing grid, `e`.
    E,
    /// Remote earth, at zero volts. Every bus can reach it, and none lists it.
    Earth,
}

impl Node {
    /// Phases a, b and c.
    pub const PHASES: [Self; 3] = [Self::A, Self::B, Self::C];

    /// 0, 1 or 2 for a phase.
    #[inline]
    pub fn phase(self) -> Option<usize> {
        match self {
            Self::A => Some(0),
            Self::B => Some(1),
            Self::C => Some(2),
            Self::N | Self::Numbered(_) | Self::E | Self::Earth => None,
        }
    }

    /// Whether it is near zero volts in normal service.
    pub fn is_return(self) -> bool {
        matches!(self, Self::N | Self::E | Self::Earth)
    }
}

impl fmt::Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::A => "a",
            Self::B => "b",
            Self::C => "c",
            Self::N => "n",
            Self::E => "e",
            Self::Earth => "earth",
            Self::Numbered(number) => return number.fmt(f),
        })
    }
}

impl FromStr for Node {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Ok(match text.to_ascii_lowercase().as_str() {
            "a" => Self::A,
            "b" => Self::B,
            "c" => Self::C,
            "n" => Self::N,
            "e" => Self::E,
            "earth" => Self::Earth,
            other => match other.parse() {
                Ok(number @ 5..) => Self::Numbered(number),
                _ => {
                    return Err(format!(
                        "`{text}` is not a node: write a, b, c, n, e, earth or a number from 5"
                    ));
                }
            },
        })
    }
}

as_text!(Node, { "type": ["string", "integer"], "pattern": "^([abcneABCNE]|earth|[0-9]+)$" });

/// Where one part of a load is connected: `a` is from that node to the neutral or earth, and `ab`
/// or `a-b` is between two nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct NodePair(pub Node, pub Option<Node>);

impl NodePair {
    /// The three legs of a delta: `ab`, `bc` and `ca`.
    pub const LEGS: [Self; 3] =
        [Self(Node::A, Some(Node::B)), Self(Node::B, Some(Node::C)), Self(Node::C, Some(Node::A))];

    /// Which of those it is, in either order of its nodes.
    #[doc(hidden)]
    pub fn leg(self) -> Option<usize> {
        Self::LEGS.iter().position(|leg| leg.sorted() == self.sorted())
    }

    /// The same connection with its nodes in order, so that `cb` equals `bc`.
    #[doc(hidden)]
    pub fn sorted(self) -> Self {
        match self {
            Self(first, Some(second)) if second < first => Self(second, Some(first)),
            pair => pair,
        }
    }
}

impl fmt::Display for NodePair {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let letter = |node| !matches!(node, Node::Numbered(_) | Node::Earth);
        match *self {
            Self(node, None) => node.fmt(f),
            Self(first, Some(second)) if letter(first) && letter(second) => write!(f, "{first}{second}"),
            Self(first, Some(second)) => write!(f, "{first}-{second}"),
        }
    }
}

impl FromStr for NodePair {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        if let Ok(node) = text.parse() {
            return Ok(Self(node, None));
        }
        let halves = text.split_once('-').or_else(|| text.split_at_checked(1));
        match halves.map(|(first, second)| (first.parse(), second.parse())) {
            Some((Ok(first), Ok(second))) if first != second => Ok(Self(first, Some(second))),
            _ => Err(format!(
                "`{text}` is not a connection: write one node (a) or two different ones (ab, a-n)"
            )),
        }
    }
}

as_text!(NodePair, { "type": "string" });
