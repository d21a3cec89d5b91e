//! Loads and inverters.

use trifase_case::grid::{Bus, Curve, Damping, Demand, Inverter, Load, PhasePowers, SequenceLoad};
use trifase_math::{Complex, SQRT_3, ZERO, dense, magnitude};

use crate::{Law, Model, PortPower, Regime, Terminal, model::place_of};

/// A load of either model.
pub fn load(load: &Load, buses: &[Bus], regime: Regime) -> Model {
    let law = Law { curve: load.curve, band: load.band };
    let mut model = match &load.demand {
        Demand::PerPhase(powers) => per_phase(powers, load.bus, load.kv, law),
        Demand::Sequence(_) => Model {
            powers: vec![PortPower::positive_sequence(load.kv, law)],
            ..Model::star(load.bus, buses[load.bus].star_point)
        },
    };
    follow_load(&mut model, load);
    if regime.is_harmonic() && load.damping == Damping::Open {
        model = Model::new(model.terminals);
    } else if regime == Regime::Fault {
        if let Demand::Sequence(demand) = &load.demand {
            let [zero, negative, motors] = admittances(demand, load, regime);
            model.set_star([zero, motors, negative]);
            model.powers[0].power -= demand.mva * (demand.motor_share * load.factor);
        }
    } else if regime.is_passive() {
        let powers = std::mem::take(&mut model.powers);
        match &load.demand {
            Demand::Sequence(demand) => {
                let [zero, negative, _] = admittances(demand, load, regime);
                model.set_star([zero, negative, negative]);
            }
            Demand::PerPhase(_) => {
                for PortPower { port: [(from, weight), (to, _), _], power, .. } in powers {
                    let y = static_part(power, load, regime) * weight.norm_sqr();
                    dense::connect(&mut model.y, from, Some(to), y);
                    model.ties.to_mut().extend((y != ZERO).then_some((from, Some(to))));
                }
            }
        }
    }
    model
}

/// Gives the power-flow model of a load the powers that the load has now.
#[inline]
pub fn follow_load(model: &mut Model, load: &Load) {
    if let Demand::PerPhase(powers) = &load.demand {
        model.powers.iter_mut().zip(&powers.parts).for_each(|(own, part)| own.power = part.mva * load.factor);
    } else if let Some((power, [zero, negative])) = star_of(load) {
        model.set_star([zero, ZERO, negative]);
        model.powers[0].power = power;
    }
}

/// The power of a load on the sequence networks in a power flow, and its zero- and negative-sequence admittance.
#[inline]
pub fn star_of(load: &Load) -> Option<(Complex, [Complex; 2])> {
    let Demand::Sequence(demand) = &load.demand else { return None };
    let [zero, negative, _] = admittances(demand, load, Regime::PowerFlow);
    Some(((demand.mva - Complex::new(0.0, demand.capacitor_mvar)) * load.factor, [zero, negative]))
}

/// The zero- and negative-sequence admittances of the paper's load, equations (14) and (15): a static part,
/// motors and a capacitor in parallel. The third value is the motors' part of the second.
///
/// The motors have `y₂ = ξ·|y₁|·exp(jψ)` and no zero-sequence path. With the complex `y₁` that the
/// paper prints, their negative-sequence conductance would be negative.
#[inline(always)]
fn admittances(demand: &SequenceLoad, load: &Load, regime: Regime) -> [Complex; 3] {
    let (mva, per_mva) = (demand.mva * load.factor, (load.kv * load.kv).recip());
    let capacitor = Complex::new(0.0, demand.capacitor_mvar * load.factor);
    let fixed =
        (static_part(mva * (1.0 - demand.motor_share), load, regime) + regime.at_order(capacitor)) * per_mva;
    let mut motors = ZERO;
    if demand.motor_share > 0.0 {
        motors =
            regime.at_order(demand.motor_y2.inv()).inv() * (demand.motor_share * magnitude(mva) * per_mva);
    }
    [if demand.is_delta { ZERO } else { fixed }, fixed + motors, motors]
}

/// The admittance, in MVA at rated voltage, of a part without motors that takes `mva`. One that generates does not
/// amplify harmonics, so it has no conductance there.
#[inline]
fn static_part(mva: Complex, load: &Load, regime: Regime) -> Complex {
    if !regime.is_harmonic() {
        return mva.conj();
    }
    let y = Complex::new(mva.re.max(0.0), -mva.im);
    match load.damping {
        Damping::SeriesShare(share) if share > 0.0 && y != ZERO => {
            share / regime.at_order(y.inv()) + (1.0 - share) * regime.at_order(y)
        }
        Damping::SeriesShare(_) | Damping::Assumed => regime.at_order(y),
        Damping::Open => ZERO,
    }
}

/// An inverter: a constant, negative power on each of its parts.
pub fn inverter(inverter: &Inverter, regime: Regime) -> Model {
    let law = Law { curve: Curve::Power, band: inverter.band };
    let mut model = per_phase(&inverter.available, inverter.bus, inverter.kv, law);
    follow_inverter(&mut model, inverter);
    if regime.is_passive() {
        model.powers.clear();
    }
    model
}

/// Gives the power-flow model of an inverter the powers that it is set to now.
pub fn follow_inverter(model: &mut Model, inverter: &Inverter) {
    model.powers.iter_mut().zip(inverter.output_mva()).for_each(|(own, mva)| own.power = -mva);
}

/// A port for each part, with no power yet.
fn per_phase(powers: &PhasePowers, bus: usize, kv: f64, law: Law) -> Model {
    let mut terminals = Vec::new();
    let port = |part: &trifase_case::grid::Part| {
        let weight = if part.nodes.iter().any(|node| node.is_return()) { SQRT_3 / kv } else { 1.0 / kv };
        let [first, second] = part.nodes.map(|node| place_of(&mut terminals, Terminal { bus, node }));
        PortPower {
            port: [(first, weight.into()), (second, (-weight).into()), (first, ZERO)],
            power: ZERO,
            law,
        }
    };
    let powers = powers.parts.iter().map(port).collect();
    Model { powers, ..Model::new(terminals) }
}
