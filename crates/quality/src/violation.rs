//! A broken limit, as results list it.

use std::fmt;

use serde::{Deserialize, Deserializer, Serialize, de::Error as _};
use trifase_case::Id;

/// What a limit is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Quantity {
    /// A machine's negative-sequence current, against its protection's setting, in percent.
    I2Trip,
    /// The same, against what it may carry for good.
    I2Continuous,
    /// A bus's unbalance factor, in percent.
    Vuf,
    /// Its unbalance as NEMA defines it.
    Nema,
    /// Its unbalance as IEEE defines it.
    Ieee,
    /// Its lowest voltage, in per unit.
    Undervoltage,
    /// Its highest voltage.
    Overvoltage,
    /// A branch's current, in percent of its rating.
    Loading,
    /// A machine's current, in percent of a rating that was given.
    MachineLoading,
    /// The power in MW of a load, a machine or an inverter that is in service and dead.
    LostLoad,
    /// The number of steps at which the control of the inverters found no set point within the limits.
    Infeasible,
    /// The number of power flows that have no solution.
    NoSolution,
    /// The potential of a tower or a station in a fault, in volts.
    PotentialRise,
    /// The I²t of a ground wire or a screen in a fault, in kA²s.
    WireHeating,
    /// The voltage of a ground wire in normal service, in volts.
    StandingVoltage,
    /// The total harmonic distortion of a bus's voltage, in percent.
    Thd,
    /// One harmonic of that voltage, in percent of the fundamental.
    Harmonic,
    /// The unbalance that an applicant adds to its bus, in percent.
    Emission,
}

impl Quantity {
    /// `%`, `p.u.`, `MW`, `V` or `kA²s`. A count has none.
    pub fn unit(self) -> &'static str {
        match self {
            Self::I2Trip | Self::I2Continuous | Self::Vuf | Self::Nema | Self::Ieee => "%",
            Self::Loading | Self::MachineLoading | Self::Thd | Self::Harmonic | Self::Emission => "%",
            Self::Undervoltage | Self::Overvoltage => "p.u.",
            Self::LostLoad => "MW",
            Self::PotentialRise | Self::StandingVoltage => "V",
            Self::WireHeating => "kA²s",
            Self::Infeasible | Self::NoSolution => "",
        }
    }
}

impl fmt::Display for Quantity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::I2Trip => "negative-sequence protection trips",
            Self::I2Continuous => "negative-sequence current above capability",
            Self::Vuf => "voltage unbalance",
            Self::Nema => "voltage unbalance (NEMA)",
            Self::Ieee => "voltage unbalance (IEEE)",
            Self::Thd => "total harmonic distortion",
            Self::Harmonic => "harmonic voltage",
            Self::Undervoltage => "undervoltage",
            Self::Overvoltage => "overvoltage",
            Self::Loading => "overload",
            Self::MachineLoading => "machine overload",
            Self::LostLoad => "lost load or generation",
            Self::Infeasible => "no set point of the inverters within the limits",
            Self::NoSolution => "no solution",
            Self::PotentialRise => "earth potential rise",
            Self::WireHeating => "I²t of a ground wire or a screen",
            Self::Emission => "unbalance emission",
            Self::StandingVoltage => "standing voltage of a ground wire",
        })
    }
}

/// What results call a kind of element.
pub type Noun = &'static str;

/// Reads one back.
pub fn read_noun<'de, D: Deserializer<'de>>(from: D) -> Result<Noun, D::Error> {
    const NOUNS: &str =
        "bus generator source transformer line branch switch shunt load inverter station grid group corridor";
    let text = String::deserialize(from)?;
    NOUNS.split(' ').find(|noun| *noun == text).ok_or_else(|| D::Error::custom("no such kind of element"))
}

/// A broken limit. Of many power flows, it is the worst of that quantity and element.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Violation {
    /// What the limit is on.
    pub quantity: Quantity,
    /// `bus`, `generator`, `load`, `inverter`, `line`, `transformer`, `switch` or `station`; or `grid`, for the whole.
    #[serde(deserialize_with = "read_noun")]
    pub element: Noun,
    /// The element's id. It is empty for the whole grid.
    pub id: Id,
    /// The value found.
    pub value: f64,
    /// The limit.
    pub limit: f64,
    /// The order of a harmonic voltage.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<f64>,
    /// Of many power flows, the first that has this value, such as `at step 7` or `without line L4-7`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub when: Option<String>,
    /// Of many power flows, how many break this limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub count: Option<usize>,
}

impl Violation {
    /// That of a power flow with no solution.
    #[doc(hidden)]
    pub fn no_solution() -> Self {
        Self::of_grid(Quantity::NoSolution, 1)
    }

    /// One of the grid as a whole, which happens so many times.
    pub(crate) fn of_grid(quantity: Quantity, times: usize) -> Self {
        Self {
            quantity,
            element: "grid",
            id: Id::default(),
            value: times as f64,
            limit: 0.0,
            order: None,
            when: None,
            count: None,
        }
    }
}
