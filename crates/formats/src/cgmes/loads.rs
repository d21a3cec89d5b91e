//! Consumers, asynchronous machines, energy sources, and the mismatches that SV admits.

use trifase_case::{Connection, Law, LawTerms, Load, Power};
use trifase_math::{Complex, ZERO};

use super::{model::Object, reader::Reader};
use crate::{
    Problem,
    builder::{positive, status},
    mapping::converters::fixed,
};

pub(super) const CLASSES: [&str; 6] = [
    "EnergyConsumer",
    "ConformLoad",
    "NonConformLoad",
    "StationSupply",
    "AsynchronousMachine",
    "EnergySource",
];

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), Problem> {
    let model = reader.model;
    for object in model.all(&CLASSES) {
        let Some((bus, in_service)) = reader.place(object)? else { continue };
        let properties =
            if object.class() == "EnergySource" { ["activePower", "reactivePower"] } else { ["p", "q"] };
        let (mut mva, mut load) = (reader.power(object, properties, in_service)?, Load::default());
        if let Some(terms) = object.target("LoadResponse").map(law).transpose()?.flatten() {
            // A solved power is that at the solved voltage.
            let is_solved =
                in_service && reader.terminal(object, 0).and_then(|it| reader.solved(it)).is_some();
            let v = reader.stored_pu(bus).filter(|_| is_solved).unwrap_or(1.0);
            let factor = |zip: Option<[f64; 3]>, exponent: Option<f64>| {
                zip.map_or(v.powf(exponent.unwrap_or(0.0)), |[z, i, p]| (z * v + i) * v + p)
            };
            mva = Complex::new(
                mva.re / factor(terms.zip, terms.exponent),
                mva.im / factor(terms.zip_q, terms.exponent_q),
            );
            load.law = Some(Law::Terms(terms));
        }
        (load.id, load.name, load.bus, load.in_service) =
            (object.id(), object.name(), reader.bus_id(bus), status(in_service));
        (load.p_mw, load.q_mvar) = (Power::Total(mva.re), Some(Power::Total(mva.im)));
        if object.class() == "AsynchronousMachine" {
            motor(object, &mut load, mva)?;
        }
        reader.add(object, load, |case| &mut case.loads);
    }
    for mismatch in model.all(&["SvInjection"]) {
        let bus = mismatch.target("TopologicalNode").and_then(|node| reader.buses.get(&node.index).copied());
        let mva = mismatch.complex("pInjection", "qInjection")?;
        if let Some(bus) = bus.filter(|_| reader.has_state && mva != ZERO) {
            reader.note(mismatch, "the injections that SV adds to balance its nodes are negative loads");
            reader.add(mismatch, fixed(mismatch.id(), reader.bus_id(bus), -mva), |case| &mut case.loads);
        }
    }
    Ok(())
}

/// `None` for constant power.
fn law(response: Object<'_>) -> Result<Option<LawTerms>, Problem> {
    let mut terms = LawTerms::default();
    if response.flag("exponentModel")? == Some(true) {
        let exponents = [response.or("pVoltageExponent", 0.0)?, response.or("qVoltageExponent", 0.0)?];
        [terms.exponent, terms.exponent_q] = exponents.map(Some);
        return Ok((exponents != [0.0; 2]).then_some(terms));
    }
    const CONSTANT: [f64; 3] = [0.0, 0.0, 1.0];
    let shares = |properties: [&str; 3]| {
        let [z, i, p] = properties.map(|property| response.or(property, 0.0));
        let shares = [z?, i?, p?];
        let sum: f64 = shares.iter().sum();
        Ok::<_, Problem>(if sum == 0.0 { CONSTANT } else { shares.map(|share| share / sum) })
    };
    let p = shares(["pConstantImpedance", "pConstantCurrent", "pConstantPower"])?;
    let q = shares(["qConstantImpedance", "qConstantCurrent", "qConstantPower"])?;
    (terms.zip, terms.zip_q) = (Some(p), Some(q));
    Ok(([p, q] != [CONSTANT; 2]).then_some(terms))
}

/// In the negative sequence it is its locked rotor.
fn motor(object: Object<'_>, load: &mut Load, mva: Complex) -> Result<(), Problem> {
    (load.connection, load.motor_share) = (Some(Connection::Delta), Some(1.0));
    let locked_mva =
        object.number("iaIrRatio")?.zip(object.number("ratedS")?).map(|(times, rated)| times * rated);
    load.motor_xi = locked_mva.and_then(|locked| positive(locked / mva.norm()));
    let r_over_x = object.number("rxLockedRotorRatio")?.and_then(positive);
    load.motor_psi_deg = r_over_x.map(|ratio| -ratio.recip().atan().to_degrees());
    Ok(())
}
