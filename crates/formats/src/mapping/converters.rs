//! The ends of DC lines, and other converters, as the AC grid sees them.

use std::f64::consts::{PI, SQRT_2};

use trifase_case::{
    Commutation, Connection, Control, Generator, GeneratorKind, Id, Law, LawTerms, Load, Power,
};
use trifase_math::Complex;

/// A converter that draws a fixed power. It has no zero sequence.
pub(crate) fn fixed(id: Id, bus: Id, mva: Complex) -> Load {
    let mut load = Load::default();
    (load.id, load.bus, load.connection) = (id, bus, Some(Connection::Delta));
    (load.p_mw, load.q_mvar) = (Power::Total(mva.re + 0.0), Some(Power::Total(mva.im + 0.0)));
    load
}

/// A converter that feeds `p_mw` and holds a voltage. With no power it is a STATCOM.
pub(crate) fn holding(id: Id, bus: Id, p_mw: Option<f64>) -> Generator {
    let mut converter = Generator::default();
    (converter.id, converter.bus, converter.kind) = (id, bus, Some(GeneratorKind::Converter));
    converter.control = if p_mw.is_some() { Control::Pv } else { Control::Compensator };
    converter.p_mw = p_mw;
    converter
}

/// The six-pulse bridges in series of a line-commutated converter.
pub(crate) struct Bridges {
    pub count: f64,
    /// The line voltage at the valves, at the stored tap and the rated voltage of the AC bus.
    pub valve_kv: f64,
    /// The commutating impedance of each.
    pub ohm: Complex,
    /// The reactance of a commutating capacitor in series with that.
    pub capacitor_ohm: f64,
    /// The least firing or extinction angle.
    pub least_angle_deg: f64,
}

impl Bridges {
    /// The load that it is at this DC voltage and current, which is negative for an inverter. `None` if its data
    /// give it no DC voltage.
    pub fn load(&self, id: Id, bus: Id, dc_kv: f64, ka: f64) -> Option<Load> {
        let no_load_kv = self.count * 3.0 * SQRT_2 / PI * self.valve_kv;
        // Two phases carry the current, and their loss is on the AC side of the DC terminals.
        let inner_kv = dc_kv + 2.0 * self.count * self.ohm.re * ka;
        let mut converter = Commutation::default();
        converter.dc_pu = inner_kv / no_load_kv;
        converter.drop_pu = self.count * 3.0 / PI * self.ohm.im.max(0.0) * ka.abs() / no_load_kv;
        // A capacitor charges for a third of a cycle, and its voltage lets the valves commutate that much sooner.
        let sooner = 2.0 * PI / 3.0 * self.capacitor_ohm * ka.abs() / (SQRT_2 * self.valve_kv);
        converter.least_angle_deg = (self.least_angle_deg - sooner.to_degrees()).clamp(0.1, 89.0);
        if !(no_load_kv > 0.0
            && (1e-3..1e3).contains(&converter.dc_pu)
            && (0.0..1e3).contains(&converter.drop_pu))
        {
            return None;
        }
        let p_mw = inner_kv * ka;
        let mut load = fixed(id, bus, Complex::new(p_mw, p_mw.abs() * converter.tan_phi(1.0)[0]));
        let mut terms = LawTerms::default();
        terms.converter = Some(converter);
        load.law = Some(Law::Terms(terms));
        Some(load)
    }
}
