//! The kinds of row, and the columns of each.

use std::{collections::HashMap, str::FromStr};

use trifase_case::{Case, Id};

use crate::sheet::Measure;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Line,
    Machine,
    Load,
    Transformer,
    Bus,
}

/// An element, by its list and its position there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Target {
    Line(usize),
    Branch(usize),
    Generator(usize),
    Load(usize),
    Transformer(usize),
    Bus(usize),
}

/// These say which element a row is of, and change nothing.
const DESCRIPTIONS: [&str; 8] = ["element", "id", "name", "bus", "from", "to", "kv", "mw"];

/// These hold names, which may look like numbers.
pub(super) const NAMES: [&str; 9] =
    ["id", "name", "bus", "from", "to", "tower", "shares_towers_with", "corridor", "conductor"];

/// Stands for a line or a transformer that is a per-unit branch, where another has the same id.
pub(super) const BRANCH: &str = "branch";

/// What the numbers of a column are, by its name.
pub(super) fn measure(name: &str) -> Measure {
    let units = [("_km", "km"), ("mva", "MVA"), ("_ohm", "Ω"), ("_ohm_m", "Ω·m"), ("_s", "s")];
    match units.into_iter().find(|(end, _)| name.ends_with(end)) {
        Some((_, unit)) => Measure::In(unit),
        None if name.ends_with("_percent") => Measure::Percent,
        None => Measure::Fraction,
    }
}

impl Target {
    /// The name that the element has beside its id.
    pub fn name(self, case: &Case) -> Option<&str> {
        match self {
            Self::Line(index) => case.lines[index].name.as_deref(),
            Self::Branch(index) => case.branches[index].name.as_deref(),
            Self::Generator(index) => case.generators[index].name.as_deref(),
            Self::Load(index) => case.loads[index].name.as_deref(),
            Self::Transformer(index) => case.transformers[index].name.as_deref(),
            Self::Bus(index) => case.buses[index].name.as_deref(),
        }
    }
}

impl Kind {
    pub const ALL: [Self; 5] = [Self::Line, Self::Machine, Self::Load, Self::Transformer, Self::Bus];

    pub fn name(self) -> &'static str {
        ["line", "machine", "load", "transformer", "bus"][self as usize]
    }

    /// Whether the case may call such an element `noun`.
    pub fn is_called(self, noun: &str) -> bool {
        noun == self.name()
            || matches!(
                (self, noun),
                (Self::Machine, "generator") | (Self::Line | Self::Transformer, "branch")
            )
    }

    pub fn inputs(self) -> &'static [&'static str] {
        match self {
            Self::Line => &[
                "tower",
                "length_km",
                "phasing",
                "transpose_at",
                "ground_wires",
                "tower_footing_ohm",
                "soil_ohm_m",
                "shares_towers_with",
                "corridor",
                "position",
                "reversed",
                "conductor",
                "bonding",
                "major_sections",
                "in_service",
            ],
            Self::Machine => &[
                "mva",
                "r2_pu",
                "x2_pu",
                "r0_pu",
                "x0_pu",
                "neutral",
                "neutral_r_ohm",
                "neutral_x_ohm",
                "i2_continuous_percent",
                "i2_trip_percent",
                "i2t_s",
                "kind",
                "current_limit_pu",
                "negative_sequence",
                "k2",
                "in_service",
            ],
            Self::Load => &["motor_share", "in_service"],
            Self::Transformer => &["vector_group", "in_service"],
            Self::Bus => &["v_min_pu", "v_max_pu", "vuf_max_percent", "in_service"],
        }
    }
}

impl FromStr for Kind {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let name = normal(text).replace("generator", "machine").replace("buses", "bus");
        let found = Self::ALL
            .into_iter()
            .find(|kind| name == kind.name() || name.strip_suffix('s') == Some(kind.name()));
        found.ok_or_else(|| format!("`{text}` is not line, machine, load, transformer, bus or branch"))
    }
}

pub(super) fn inputs() -> impl Iterator<Item = &'static str> {
    Kind::ALL.into_iter().flat_map(Kind::inputs).copied()
}

pub(super) fn all() -> impl Iterator<Item = &'static str> {
    DESCRIPTIONS.into_iter().chain(inputs())
}

/// The column that has this heading.
pub(super) fn named(heading: &str) -> Option<&'static str> {
    let heading = normal(heading);
    all().find(|name| name.bytes().filter(|&byte| byte != b'_').eq(heading.bytes()))
}

/// A heading without its case and punctuation, so that `Length (km)` is `length_km`.
pub(super) fn normal(heading: &str) -> String {
    heading
        .to_lowercase()
        .replace('%', "percent")
        .replace('ω', "ohm")
        .chars()
        .filter(char::is_ascii_alphanumeric)
        .collect()
}

/// The voltage of each bus.
pub(super) struct Levels(HashMap<Id, Option<f64>>);

pub(super) fn levels(case: &Case) -> Levels {
    Levels(case.buses.iter().map(|bus| (bus.id.clone(), bus.kv)).collect())
}

impl Levels {
    pub fn kv(&self, bus: &Id) -> Option<f64> {
        self.0.get(bus).copied().flatten()
    }
}

/// Every element that a table can speak of.
pub(super) fn elements(case: &Case) -> Vec<(Kind, Id, Target)> {
    let levels = levels(case);
    let level = |bus: &Id| levels.kv(bus).unwrap_or(1.0);
    let mut all: Vec<_> = case
        .lines
        .iter()
        .zip(0..)
        .map(|(line, index)| (Kind::Line, line.id.clone(), Target::Line(index)))
        .collect();
    for (branch, index) in case.branches.iter().zip(0..) {
        let kind = if branch.is_transformer(level(&branch.from), level(&branch.to)) {
            Kind::Transformer
        } else {
            Kind::Line
        };
        all.push((kind, branch.id.clone(), Target::Branch(index)));
    }
    all.extend(
        case.transformers
            .iter()
            .zip(0..)
            .map(|(unit, index)| (Kind::Transformer, unit.id.clone(), Target::Transformer(index))),
    );
    all.extend(
        case.generators
            .iter()
            .zip(0..)
            .map(|(machine, index)| (Kind::Machine, machine.id.clone(), Target::Generator(index))),
    );
    all.extend(
        case.loads.iter().zip(0..).map(|(load, index)| (Kind::Load, load.id.clone(), Target::Load(index))),
    );
    all.extend(
        case.buses.iter().zip(0..).map(|(bus, index)| (Kind::Bus, bus.id.clone(), Target::Bus(index))),
    );
    all
}
