//! Judges results against the limits of their case.

use std::fmt;

use serde::Serialize;
use trifase_case::{Bus, Case, Generator, Id, LevelLimits, Notes};

use crate::Results;

const I2_CONTINUOUS: f64 = 8.0;
const I2_TRIP: f64 = 10.0;
/// A voltage that is held at its very limit is not beyond it.
const MARGIN: f64 = 1e-7;

/// What a limit is on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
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
}

impl Quantity {
    /// `%` or `p.u.`.
    pub fn unit(self) -> &'static str {
        if matches!(self, Self::Undervoltage | Self::Overvoltage) { "p.u." } else { "%" }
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
            Self::Undervoltage => "undervoltage",
            Self::Overvoltage => "overvoltage",
            Self::Loading => "overload",
        })
    }
}

/// A broken limit.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Violation {
    /// What the limit is on.
    pub quantity: Quantity,
    /// `bus`, `generator`, `line`, `transformer` or `switch`.
    pub element: &'static str,
    /// The element's id.
    pub id: Id,
    /// The value found.
    pub value: f64,
    /// The limit.
    pub limit: f64,
}

/// A bus's own limits, or else its level's, or else the case's.
pub fn of_bus(case: &Case, bus: &Bus) -> LevelLimits {
    let all = &case.limits;
    let mut limits = all.levels.iter().find(|level| Some(level.kv) == bus.kv).cloned().unwrap_or_default();
    let preset = || all.preset.unwrap_or_default().vuf_percent(bus.kv?);
    limits.vuf_percent = bus.vuf_max_percent.or(limits.vuf_percent).or(all.vuf_percent).or_else(preset);
    limits.nema_percent = limits.nema_percent.or(all.nema_percent);
    limits.ieee_percent = limits.ieee_percent.or(all.ieee_percent);
    limits.v_min_pu = bus.v_min_pu.or(limits.v_min_pu).or(all.v_min_pu);
    limits.v_max_pu = bus.v_max_pu.or(limits.v_max_pu).or(all.v_max_pu);
    limits
}

/// The limit on the voltage unbalance of a bus, if it has one.
pub fn vuf_limit_percent(case: &Case, bus: &Bus) -> Option<f64> {
    of_bus(case, bus).vuf_percent
}

/// The negative-sequence current that a machine may carry for good, and the setting of its protection.
pub fn i2_limits_percent(case: &Case, machine: &Generator) -> [f64; 2] {
    [
        machine.i2_continuous_percent.or(case.limits.i2_continuous_percent).unwrap_or(I2_CONTINUOUS),
        machine.i2_trip_percent.or(case.limits.i2_trip_percent).unwrap_or(I2_TRIP),
    ]
}

/// Whether a value breaks an upper limit.
pub fn is_above(value: f64, limit: f64) -> bool {
    value > limit + MARGIN
}

/// Fills in each bus's limit and the violations, the worst of each quantity first. `buses` are those
/// of the results.
pub(crate) fn judge<'a>(
    case: &Case,
    buses: impl Iterator<Item = &'a Bus>,
    results: &mut Results,
    assumptions: &mut Notes,
    warnings: &mut Notes,
) {
    let mut found = Vec::new();
    let mut test = |quantity: Quantity,
                    element: &'static str,
                    id: &Id,
                    value: Option<f64>,
                    limit: Option<f64>| {
        let Some((value, limit)) = value.zip(limit) else { return };
        if if quantity == Quantity::Undervoltage { is_above(limit, value) } else { is_above(value, limit) } {
            found.push(Violation { quantity, element, id: id.clone(), value, limit });
        }
    };
    let mut defaults = [false; 3];
    for (bus, result) in buses.zip(&mut results.buses).filter(|(_, result)| result.live) {
        let limits = of_bus(case, bus);
        let (lowest, highest) = result.extremes_pu().unzip();
        result.vuf_limit_percent = limits.vuf_percent.filter(|_| result.vuf_percent.is_some());
        test(Quantity::Vuf, "bus", &bus.id, result.vuf_percent, limits.vuf_percent);
        test(Quantity::Nema, "bus", &bus.id, result.nema_percent, limits.nema_percent);
        test(Quantity::Ieee, "bus", &bus.id, result.ieee_percent, limits.ieee_percent);
        test(Quantity::Undervoltage, "bus", &bus.id, lowest, limits.v_min_pu.or(Some(0.9)));
        test(Quantity::Overvoltage, "bus", &bus.id, highest, limits.v_max_pu.or(Some(1.1)));
        defaults[0] |=
            case.limits.preset.is_none() && case.limits.vuf_percent.is_none() && limits.vuf_percent.is_some();
        defaults[1] |= limits.v_min_pu.and(limits.v_max_pu).is_none();
        if limits.vuf_percent.is_none()
            && result.vuf_percent > Some(0.01)
            && case.limits.preset != Some(trifase_case::Preset::None)
        {
            warnings.list("the preset gives no unbalance limit for these buses, so they are not judged: set limits.vuf_percent", &bus.id);
        }
    }
    for machine in &results.generators {
        test(
            Quantity::I2Continuous,
            "generator",
            &machine.id,
            Some(machine.i2_percent),
            Some(machine.i2_continuous_percent),
        );
        test(
            Quantity::I2Trip,
            "generator",
            &machine.id,
            Some(machine.i2_percent),
            Some(machine.i2_trip_percent),
        );
    }
    for branch in &results.branches {
        test(
            Quantity::Loading,
            branch.kind,
            &branch.id,
            branch.loading_percent,
            case.limits.loading_percent.or(Some(100.0)),
        );
    }
    let excess = |violation: &Violation| (violation.value / violation.limit - 1.0).abs();
    found.sort_by(|a, b| (a.quantity as u8).cmp(&(b.quantity as u8)).then(excess(b).total_cmp(&excess(a))));
    results.violations = found;

    let unset = |own: fn(&Generator) -> Option<f64>, all: Option<f64>| {
        all.is_none() && case.generators.iter().any(|machine| own(machine).is_none())
    };
    defaults[2] = unset(|m| m.i2_continuous_percent, case.limits.i2_continuous_percent)
        || unset(|m| m.i2_trip_percent, case.limits.i2_trip_percent);
    let machines = format!("machine I2 {I2_CONTINUOUS} % continuous and {I2_TRIP} % to trip");
    let said = ["unbalance by IEC TR 61000-3-13", "voltage 0.9 to 1.1 p.u.", &machines];
    let said: Vec<&str> =
        said.into_iter().zip(defaults).filter_map(|(text, used)| used.then_some(text)).collect();
    if !said.is_empty() {
        assumptions.say(&format!("limits that are not given: {}", said.join(", ")));
    }
}
