//! How a case asks to be solved.

use std::{fmt, str::FromStr};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Id;

/// Settings of the power flow.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Options {
    /// The method.
    pub method: Option<Method>,
    /// The largest mismatch at any node. By default a billionth of the mean load or generation.
    pub tolerance_kva: Option<f64>,
    /// 100 by default, and 1000 for the methods that converge linearly.
    pub max_iterations: Option<u32>,
    /// When `newton-frozen` stops updating its Jacobian.
    pub freeze: Option<Freeze>,
    /// Holds the machines within their reactive limits.
    pub q_limits: Option<bool>,
    /// Where the iteration starts. By default at the stored voltages if those are near a solution, and else flat.
    pub start: Option<Start>,
    /// Lets the tap changers of branches and the steps of shunts move.
    pub controls: Option<bool>,
    /// Spreads what a slack would add over all the machines of its island.
    pub share_slack: Option<bool>,
    /// Machines or buses, by id or by name, each of which is the slack of its island in place of any other.
    #[serde(default)]
    pub slack: Vec<Id>,
    /// Gives each line among the per-unit branches the asymmetry of a tower.
    pub untransposed: Option<bool>,
    /// The towers for that, by voltage level. Other levels take the catalogue's.
    #[serde(default)]
    pub towers: Vec<TowerRule>,
    /// Gives every line type the exact π, also one that asks for the nominal one.
    pub distributed: Option<bool>,
}

/// Where the iteration starts.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Start {
    /// At the voltages of no load.
    Flat,
    /// At each bus's `stored_voltage`.
    Stored,
}

/// The tower whose asymmetry the branches of one voltage level take.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct TowerRule {
    /// The nominal voltage of the buses.
    pub kv: f64,
    /// A line type. Its first circuit counts.
    #[serde(rename = "type")]
    pub line_type: Id,
}

/// A power-flow method.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Method {
    /// PFPD_3P with acceleration.
    #[default]
    Pfpd,
    /// PFPD_3P as published: equations (21) to (25).
    PfpdPlain,
    /// Equations (26) to (28), in which every load is a fixed admittance.
    PfpdGen,
    /// The same as `newton-c-car`.
    Newton,
    /// Newton: power mismatch, polar coordinates.
    NewtonPPol,
    /// Newton: power mismatch, Cartesian coordinates.
    NewtonPCar,
    /// Newton: power mismatch, complex, without the conjugate terms.
    NewtonPCom,
    /// Newton: current mismatch, polar coordinates.
    NewtonCPol,
    /// Newton: current mismatch, Cartesian coordinates.
    NewtonCCar,
    /// Newton: current mismatch, complex, without the conjugate terms.
    NewtonCCom,
    /// Newton: power mismatch, in the voltages and their conjugates.
    NewtonWirtinger,
    /// `newton-c-car`, which keeps its Jacobian once the mismatch changes little.
    NewtonFrozen,
    /// The fixed point on the admittance matrix.
    FixedPoint,
    /// The backward and forward sweep, for radial grids.
    Sweep,
}

/// The change of mismatch below which `newton-frozen` keeps its Jacobian, as a root of the tolerance.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Freeze {
    /// √ε.
    #[default]
    SquareRoot,
    /// ⁴√ε, which freezes sooner.
    FourthRoot,
}

impl Method {
    /// Every method.
    pub const ALL: &[Self] = &[
        Self::Pfpd,
        Self::PfpdPlain,
        Self::PfpdGen,
        Self::Newton,
        Self::NewtonPPol,
        Self::NewtonPCar,
        Self::NewtonPCom,
        Self::NewtonCPol,
        Self::NewtonCCar,
        Self::NewtonCCom,
        Self::NewtonWirtinger,
        Self::NewtonFrozen,
        Self::FixedPoint,
        Self::Sweep,
    ];

    /// Its name in a case and on the command line.
    pub fn name(self) -> &'static str {
        match self {
            Self::Pfpd => "pfpd",
            Self::PfpdPlain => "pfpd-plain",
            Self::PfpdGen => "pfpd-gen",
            Self::Newton => "newton",
            Self::NewtonPPol => "newton-p-pol",
            Self::NewtonPCar => "newton-p-car",
            Self::NewtonPCom => "newton-p-com",
            Self::NewtonCPol => "newton-c-pol",
            Self::NewtonCCar => "newton-c-car",
            Self::NewtonCCom => "newton-c-com",
            Self::NewtonWirtinger => "newton-wirtinger",
            Self::NewtonFrozen => "newton-frozen",
            Self::FixedPoint => "fixed-point",
            Self::Sweep => "sweep",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

impl FromStr for Method {
    type Err = serde::de::value::Error;

    fn from_str(name: &str) -> Result<Self, Self::Err> {
        Self::deserialize(serde::de::value::StrDeserializer::new(name))
    }
}

/// How the earth return of a line is computed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum EarthModel {
    /// The full integrals: Carson's overhead, Pollaczek's below ground.
    #[default]
    Carson,
    /// The leading terms of Carson's series.
    CarsonClem,
    /// The same terms, with the depth of the return rounded to 658.5·√(ρ/f) metres.
    ModifiedCarson,
    /// Images in a plane at a complex depth, after Deri.
    Deri,
}
