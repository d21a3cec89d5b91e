//! Synchronous machines, and sources behind an impedance.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Id, Neutral, Node};

/// What a machine holds in the positive sequence.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Control {
    /// The voltage and its angle.
    Slack,
    /// The voltage and the active power.
    #[default]
    Pv,
    /// The active and the reactive power.
    Pq,
    /// The voltage, with no active power unless some is given: a synchronous compensator.
    Compensator,
}

/// How a generator is connected to the grid.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum GeneratorKind {
    /// As a synchronous machine.
    #[default]
    Synchronous,
    /// Through a converter, which has no zero sequence.
    Converter,
}

/// A synchronous machine, or a converter. Impedances are in per unit of its own rating.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Generator {
    /// Its name.
    pub id: Id,
    /// A longer name, for people.
    pub name: Option<String>,
    /// Its terminals.
    pub bus: Id,
    /// Synchronous if not given.
    pub kind: Option<GeneratorKind>,
    /// Rated power. Estimated from the output if not given.
    pub mva: Option<f64>,
    /// `true` if `mva` is only an estimate, as an importer makes one. The loading is then not judged.
    pub mva_estimated: Option<bool>,
    /// Rated voltage. That of the bus if not given.
    pub kv: Option<f64>,
    /// What it holds.
    pub control: Control,
    /// Positive-sequence active power, generated.
    pub p_mw: Option<f64>,
    /// Positive-sequence reactive power, generated. For pq control.
    pub q_mvar: Option<f64>,
    /// In place of `q_mvar`: a constant power factor. Positive generates reactive power, negative absorbs it.
    pub power_factor: Option<f64>,
    /// In place of `q_mvar`: the coefficients of Q = q0 + q1·P + q2·P² + …, generated, in Mvar and MW.
    pub q_polynomial: Option<Vec<f64>>,
    /// The voltage held, in per unit of the nominal voltage of its bus. 1 if not given.
    pub v_pu: Option<f64>,
    /// The angle that a slack holds. 0 if not given.
    pub angle_deg: Option<f64>,
    /// The bus whose voltage is held, if not its own.
    pub regulates: Option<Id>,
    /// Holds each phase at `v_pu` with a third of the active power, in place of the positive sequence.
    pub per_phase: Option<bool>,
    /// The least reactive power.
    pub q_min_mvar: Option<f64>,
    /// The most reactive power.
    pub q_max_mvar: Option<f64>,
    /// Its weight in the reactive power of a bus that several machines hold, if all of them give one. Machines
    /// on one bus are a plant, whose weight is their sum.
    pub q_share: Option<f64>,
    /// The most current of a converter, of its rated current. It narrows the reactive limits as the voltage falls,
    /// and bounds its balancing and its current in a fault, where it is 1 if not given.
    pub current_limit_pu: Option<f64>,
    /// What a converter does in the negative sequence. `blocked` if not given.
    pub negative_sequence: Option<crate::NegativeSequence>,
    /// The least active power to which `share_slack` takes it. 0 if not given.
    pub p_min_mw: Option<f64>,
    /// The most. If not given, it is the rating, unless that is an estimate.
    pub p_max_mw: Option<f64>,
    /// Its weight under `share_slack`, in place of its rating.
    pub participation: Option<f64>,
    /// Stator resistance, for short circuits. `r2_pu` if not given.
    pub r1_pu: Option<f64>,
    /// Subtransient reactance, for short circuits. `x2_pu` if not given.
    pub xd_subtransient_pu: Option<f64>,
    /// The power factor of its rating, for IEC 60909. 0.85 if not given.
    pub rated_power_factor: Option<f64>,
    /// How far it runs above its rated voltage, for IEC 60909. 0 if not given.
    pub voltage_range_percent: Option<f64>,
    /// The transformer or the branch with which it is a power station unit, for IEC 60909.
    pub unit_transformer: Option<Id>,
    /// `true` if it stands for an outside grid, whose impedance IEC 60909 does not correct.
    pub outside_grid: Option<bool>,
    /// The least short-circuit power of an outside grid, for the least current of IEC 60909.
    pub sk_min_mva: Option<f64>,
    /// Negative-sequence resistance. 0 if not given.
    pub r2_pu: Option<f64>,
    /// Negative-sequence reactance. 0.2 if not given.
    pub x2_pu: Option<f64>,
    /// Zero-sequence resistance. 0 if not given.
    pub r0_pu: Option<f64>,
    /// Zero-sequence reactance. 0.1 if not given.
    pub x0_pu: Option<f64>,
    /// The earthing of its star point. Solid if not given.
    pub neutral: Option<Neutral>,
    /// The negative-sequence current that it may carry for good, of its rated current.
    pub i2_continuous_percent: Option<f64>,
    /// The setting of its negative-sequence protection.
    pub i2_trip_percent: Option<f64>,
    /// The I2²t that its rotor bears, with I2 in per unit. 5 to 8 by its size if not given.
    pub i2t_s: Option<f64>,
    /// The profile that its power follows in a time series.
    pub profile: Option<Id>,
    /// At order h its resistances are h to this power times as large. 0 if not given.
    pub r_exponent: Option<f64>,
    /// The spectrum of the currents that a converter delivers.
    pub spectrum: Option<Id>,
    /// `false` leaves it out of the power flow.
    pub in_service: Option<bool>,
}

impl Generator {
    /// Makes it a converter, and drops the data that only a rotating machine has.
    #[doc(hidden)]
    pub fn make_converter(&mut self) {
        self.kind = Some(GeneratorKind::Converter);
        [self.r1_pu, self.xd_subtransient_pu, self.r2_pu, self.x2_pu, self.r0_pu, self.x0_pu] = [None; 6];
        (self.rated_power_factor, self.voltage_range_percent, self.unit_transformer) = (None, None, None);
        (self.neutral, self.per_phase) = (None, None);
    }

    /// Multiplies the powers that it is given by `factor`.
    pub fn scale(&mut self, factor: f64) {
        [&mut self.p_mw, &mut self.q_mvar].into_iter().flatten().for_each(|power| *power *= factor);
    }
}

/// An outside grid: a balanced voltage behind an impedance, given by short-circuit power or in ohms.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Source {
    /// Its name.
    pub id: Id,
    /// Its terminals.
    pub bus: Id,
    /// The voltage behind the impedance. 1 if not given.
    pub v_pu: Option<f64>,
    /// Its angle. 0 if not given.
    pub angle_deg: Option<f64>,
    /// Three-phase short-circuit power at nominal voltage.
    pub sk_mva: Option<f64>,
    /// The least short-circuit power, for the least current of IEC 60909. `sk_mva` if not given.
    pub sk_min_mva: Option<f64>,
    /// The ratio R/X that goes with the short-circuit power. 0.1 if not given.
    pub r_over_x: Option<f64>,
    /// Positive-sequence impedance as [R, X], in place of the short-circuit power.
    pub z1_ohm: Option<[f64; 2]>,
    /// Negative-sequence impedance as [R, X]. The positive one if not given.
    pub z2_ohm: Option<[f64; 2]>,
    /// Zero-sequence impedance as [R, X]. The positive one if not given.
    pub z0_ohm: Option<[f64; 2]>,
    /// The only node of a single-phase source, whose impedance is `z1_ohm`.
    pub node: Option<Node>,
    /// The node that its star point returns to. `n` if the bus has it, else the earth, if not given.
    pub star_point: Option<Node>,
    /// The earthing of its star point. Solid if not given.
    pub neutral: Option<Neutral>,
    /// `true` allows what no real grid has: any voltage, and negative resistances.
    pub equivalent: Option<bool>,
    /// At order h its resistances are h to this power times as large. 0 if not given.
    pub r_exponent: Option<f64>,
    /// The spectrum of its voltage: the background distortion.
    pub spectrum: Option<Id>,
    /// `false` leaves it out of the power flow.
    pub in_service: Option<bool>,
}
