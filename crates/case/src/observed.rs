//! Voltages that another tool has computed for a case.

use std::fmt;

use crate::{Node, NodePair};

/// Which voltage of a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Observed {
    /// A node to earth.
    Node(Node),
    /// Between two phases.
    Between(NodePair),
    /// The zero, positive or negative sequence: 0, 1 or 2.
    Sequence(usize),
}

impl fmt::Display for Observed {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Node(node) => write!(f, "v{node}"),
            Self::Between(pair) => write!(f, "v{pair}"),
            Self::Sequence(number) => write!(f, "v{number}"),
        }
    }
}

/// The unit that a heading states.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum VoltageUnit {
    /// Of the nominal voltage.
    PerUnit,
    /// The same, in percent.
    Percent,
    /// Kilovolts.
    Kilovolts,
    /// Volts.
    Volts,
}

/// One voltage of one bus.
#[derive(Clone, Debug, PartialEq)]
pub struct ObservedVoltage {
    /// The bus's id or name.
    pub bus: String,
    /// Which voltage.
    pub of: Observed,
    /// Its magnitude.
    pub magnitude: f64,
    /// The unit of that, if the table states it.
    pub unit: Option<VoltageUnit>,
    /// Its angle, against any reference.
    pub angle_deg: Option<f64>,
}

/// A table of voltages.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct VoltageTable {
    /// The headings of the columns that were read.
    pub columns: Vec<String>,
    /// Its values.
    pub voltages: Vec<ObservedVoltage>,
    /// The other results that come with them.
    pub values: Vec<ObservedValue>,
}

/// A result other than a voltage.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Metered {
    /// V₂/V₁ of a bus, in percent.
    Unbalance,
    /// The MW into a line or a transformer at one end.
    ActivePower,
    /// The Mvar, likewise.
    ReactivePower,
    /// The MW that it loses.
    Losses,
    /// The negative-sequence current of a machine, in percent of its rated current.
    NegativePercent,
    /// The same in amperes.
    NegativeAmperes,
}

/// An end of a branch.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ObservedEnd {
    /// Its first.
    Sending,
    /// Its second.
    Receiving,
    /// That on the bus of this id or name.
    At(String),
}

/// One such result.
#[derive(Clone, Debug, PartialEq)]
pub struct ObservedValue {
    /// The id or the name of its bus, branch or machine.
    pub element: String,
    /// Where a power enters its branch.
    pub end: ObservedEnd,
    /// What it is.
    pub of: Metered,
    /// Its value.
    pub value: f64,
}
