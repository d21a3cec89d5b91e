//! Inverters.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Band, CaseErrorKind, Connection, Id, Power};

/// Room for the rounding of a power that is meant to be at its limit.
pub(crate) const ROUNDING: f64 = 1.0 + 1e-6;

/// An inverter, each of whose phases holds its own power. Powers are generated.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Inverter {
    /// Its name.
    pub id: Id,
    /// Its bus.
    pub bus: Id,
    /// Available active power: a total that the phases of the bus share, or values such as `{a: 4}`.
    pub p_kw: Power,
    /// Reactive power, in the same form. 0 if not given.
    pub q_kvar: Option<Power>,
    /// Its rating, of which each of its phases has an equal share.
    pub kva: f64,
    /// The least power factor of each phase, leading or lagging. 0.9 if not given.
    pub pf_min: Option<f64>,
    /// How a total is connected.
    pub connection: Option<Connection>,
    /// The voltages between which it holds its power. All, if not given.
    pub band: Option<Band>,
    /// The voltage that its band refers to, line to line. That of the bus if not given.
    pub kv: Option<f64>,
    /// The factors on its powers in a time series.
    pub profile: Option<Id>,
    /// The spectrum of the currents that it delivers.
    pub spectrum: Option<Id>,
    /// `false` leaves it out of the power flow.
    pub in_service: Option<bool>,
}

impl Inverter {
    /// The least power factor of an inverter that gives none.
    pub const PF_MIN: f64 = 0.9;

    /// Multiplies its powers by `factor`.
    pub fn scale(&mut self, factor: f64) {
        self.q_kvar.iter_mut().chain([&mut self.p_kw]).for_each(|power| power.scale(factor));
    }

    /// The least power factor, given or by default.
    pub(crate) fn pf_min(&self) -> f64 {
        self.pf_min.unwrap_or(Self::PF_MIN)
    }
}

/// Why an inverter cannot deliver what it would if all its phases were like one: the kind of error, the key
/// and the message.
pub(crate) fn beyond(
    p_kw: f64,
    q_kvar: f64,
    kva: f64,
    pf_min: f64,
) -> Option<(CaseErrorKind, &'static str, String)> {
    if p_kw < 0.0 {
        Some((CaseErrorKind::Range, "p_kw", "p_kw is generated, and must be 0 or more".into()))
    } else if p_kw.hypot(q_kvar) > kva * ROUNDING {
        Some((
            CaseErrorKind::Conflict,
            "kva",
            format!("a phase carries more than its share of the {kva} kVA"),
        ))
    } else if p_kw * ROUNDING < pf_min * p_kw.hypot(q_kvar) {
        Some((
            CaseErrorKind::Conflict,
            "q_kvar",
            format!("the power factor of a phase is below pf_min, {pf_min}"),
        ))
    } else {
        None
    }
}
