//! What a fault is asked.

use std::{fmt, str::FromStr};

use serde::{Serialize, Serializer};
use trifase_case::{Id, Node};

/// The conductors that a fault joins, written as `ag`, `bc`, `bcg` or `abc`. A last `g` is the earth, and a last
/// `n` the neutral. The default is `ag`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Phases {
    faulted: [bool; 3],
    pub(crate) common: Common,
}

/// Where the common point of a fault lies.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Common {
    Floating,
    Earth,
    Neutral,
}

impl Phases {
    /// From one phase to earth.
    pub(crate) fn to_earth(phase: usize) -> Self {
        Self { faulted: [0, 1, 2].map(|k| k == phase), common: Common::Earth }
    }

    /// The faulted phases, in order.
    pub(crate) fn nodes(self) -> impl Iterator<Item = Node> + Clone {
        Node::PHASES.into_iter().zip(self.faulted).filter_map(|(node, is_faulted)| is_faulted.then_some(node))
    }
}

impl Default for Phases {
    fn default() -> Self {
        Self::to_earth(0)
    }
}

impl fmt::Display for Phases {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.nodes().try_for_each(|node| node.fmt(f))?;
        f.write_str(match self.common {
            Common::Floating => "",
            Common::Earth => "g",
            Common::Neutral => "n",
        })
    }
}

impl FromStr for Phases {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lower = text.to_ascii_lowercase();
        let (phases, common) = match (lower.strip_suffix('g'), lower.strip_suffix('n')) {
            (Some(phases), _) => (phases, Common::Earth),
            (_, Some(phases)) => (phases, Common::Neutral),
            (None, None) => (&*lower, Common::Floating),
        };
        let kind = Self { faulted: ['a', 'b', 'c'].map(|phase| phases.contains(phase)), common };
        let count = kind.nodes().count();
        if count == phases.len() && count > usize::from(common == Common::Floating) {
            return Ok(kind);
        }
        Err(format!(
            "`{text}` is no kind of fault: name its phases, and then g for earth or n for the neutral, as in ag, bc, bcg or abc"
        ))
    }
}

impl Serialize for Phases {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// Where a fault is.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Location {
    /// On a bus.
    Bus(Id),
    /// On a line, at the tower or joint of this number. The sending end is 0.
    Tower(Id, usize),
    /// On a line, at the tower nearest to this many km from the sending end. Without towers, at that very place.
    AtKm(Id, f64),
    /// On each bus in turn.
    EveryBus,
    /// On each tower of a line in turn.
    EveryTower(Id),
}

/// A short circuit and its settings. A setting that would have no effect is refused.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fault {
    /// Where it is.
    pub location: Location,
    /// The conductors that it joins.
    pub kind: Phases,
    /// The resistance from each phase to the common point.
    pub r_ohm: f64,
    /// On a line: its circuit, from 1. The first that is in service by default.
    pub circuit: Option<usize>,
    /// On a bus: a line whose towers are listed too.
    pub along: Option<Id>,
    /// How long it lasts, in place of `limits.fault_duration_s`.
    pub duration_s: Option<f64>,
    /// Follows IEC 60909-0, and needs no power flow.
    pub iec60909: bool,
    /// For the least current of that standard: the temperature of the lines. 80 by default.
    pub line_celsius: Option<f64>,
}

impl Fault {
    /// A bolted fault from phase a to earth.
    pub fn new(location: Location) -> Self {
        Self {
            location,
            kind: Phases::default(),
            r_ohm: 0.0,
            circuit: None,
            along: None,
            duration_s: None,
            iec60909: false,
            line_celsius: None,
        }
    }

    /// The fault that the flags of the command name, or the keywords of Python.
    #[doc(hidden)]
    pub fn placed(
        [bus, line]: [Option<Id>; 2],
        tower: Option<usize>,
        at_km: Option<f64>,
        [every_bus, every_tower]: [bool; 2],
    ) -> Option<Self> {
        Some(match (bus, line, tower, at_km, every_bus, every_tower) {
            (Some(bus), along, None, None, false, false) => Self { along, ..Self::new(Location::Bus(bus)) },
            (None, Some(line), Some(tower), None, false, false) => Self::new(Location::Tower(line, tower)),
            (None, Some(line), None, Some(km), false, false) => Self::new(Location::AtKm(line, km)),
            (None, None, None, None, true, false) => Self::new(Location::EveryBus),
            (None, Some(line), None, None, false, true) => Self::new(Location::EveryTower(line)),
            _ => return None,
        })
    }

    /// The first setting that is given and would have no effect, and the end of a sentence that says why.
    #[doc(hidden)]
    pub fn unused(&self) -> Option<(&'static str, &'static str)> {
        let is_one_bus = matches!(self.location, Location::Bus(_));
        let is_on_line = !is_one_bus && self.location != Location::EveryBus;
        let idle = [
            (
                self.iec60909 && is_on_line,
                "iec60909",
                "on a line: the standard's currents are those of buses",
            ),
            (self.circuit.is_some() && !is_on_line, "circuit", "in a fault on a bus"),
            (self.along.is_some() && !is_one_bus, "along", "unless the fault is on one bus"),
            (
                self.along.is_some() && self.iec60909,
                "line",
                "by IEC 60909, which gives the fault's current alone",
            ),
            (
                self.duration_s.is_some() && self.iec60909,
                "duration_s",
                "by IEC 60909, which gives the fault's current alone",
            ),
            (self.line_celsius.is_some() && !self.iec60909, "line_celsius", "but by IEC 60909"),
        ];
        idle.into_iter().find_map(|(is_idle, name, why)| is_idle.then_some((name, why)))
    }

    pub(crate) fn check(&self) -> Result<(), String> {
        if let Some((name, why)) = self.unused() {
            Err(format!("{name} has no meaning {why}"))
        } else if !(0.0..=1e9).contains(&self.r_ohm) {
            Err("the resistance of a fault must be from 0 to 1e9 ohms".into())
        } else if self.duration_s.is_some_and(|seconds| !(seconds > 0.0 && seconds <= 1e6)) {
            Err("a fault must last above 0 and at most 1e6 seconds".into())
        } else if self.line_celsius.is_some_and(|celsius| !(20.0..=400.0).contains(&celsius)) {
            Err("the temperature of the lines must be from 20 to 400 °C".into())
        } else {
            Ok(())
        }
    }
}
