//! Synchronous machines and sources.

use trifase_case::{
    Node,
    grid::{Bus, Earthing, Generator, Source},
};
use trifase_math::{Complex, Matrix, ZERO, sequence};

use crate::{Law, Model, PortPower, Regime, Terminal};

/// `1 / (z₀ + 3·zₙ)`, with `z₀` at the frequency of the regime already.
fn zero_sequence(z0: Complex, neutral: Earthing, regime: Regime) -> Complex {
    neutral.ohm().map_or(ZERO, |zn| (z0 + 3.0 * regime.at_order(zn)).inv())
}

/// A machine. In a power flow its positive sequence is what it holds, and the other two are admittances.
pub fn generator(machine: &Generator, buses: &[Bus], regime: Regime) -> Model {
    let (bus, base_ohm) = (&buses[machine.bus], machine.kv * machine.kv / machine.mva);
    let ohm = |pu: Complex| regime.impedance(pu * base_ohm, machine.r_exponent);
    let y0 = zero_sequence(ohm(machine.z0_pu), machine.neutral, regime);
    // A converter balances only the steady state, and only as far as it has current to spare.
    let z2_pu = match regime {
        Regime::PowerFlow => machine.z2_pu,
        Regime::Passive | Regime::Fault => machine.fixed_z2_pu(),
        Regime::Harmonic(_) => machine.harmonic_z2_pu(),
    };
    let y2 = z2_pu.map_or(ZERO, |z2| ohm(z2).inv());
    let mut model = Model::star(machine.bus, bus.star_point);
    let y1 = match regime {
        Regime::PowerFlow => ZERO,
        Regime::Passive | Regime::Harmonic(_) => y2,
        Regime::Fault => machine.subtransient_pu().map_or(ZERO, |z1| (z1 * base_ohm).inv()),
    };
    model.set_star([y0, y1, y2]);
    match machine.regulation {
        _ if regime.is_passive() => {}
        None => model.powers.push(PortPower::positive_sequence(bus.kv, Law::POWER)),
        // It is three single-phase sources to earth, with no sequence networks.
        Some(held) if held.per_phase => {
            model.y.fill(ZERO);
            model.ties.to_mut().push((0, None));
        }
        Some(_) => {}
    }
    follow_generator(&mut model, machine);
    model
}

/// Gives the power-flow model of a machine that holds its power the power that it has now.
pub fn follow_generator(model: &mut Model, machine: &Generator) {
    model.powers.iter_mut().for_each(|own| own.power = -machine.output_mva());
}

/// A source, as its Norton equivalent.
pub fn source(source: &Source, regime: Regime) -> Model {
    let [z0, z1, z2] = source.z_ohm.map(|z| regime.winding(z, source.r_exponent));
    let (y1, y2) = (z1.inv(), z2.inv());
    let current = if regime.is_passive() { ZERO } else { source.emf_kv * y1 };
    if let Some(node) = source.node {
        // It has the terminals of a star, with nothing on the second and third.
        let nodes = [node, Node::Earth, Node::Earth, source.star_point];
        let mut model = Model::new(nodes.map(|node| Terminal { bus: source.bus, node }).into());
        model.add_between(&Matrix::from_elem((1, 1), y1), &[(0, 3)]);
        model.ties.to_mut().push((0, Some(3)));
        model.norton = vec![current, ZERO, ZERO, -current];
        return model;
    }
    let mut model = Model::star(source.bus, source.star_point);
    model.set_star([zero_sequence(z0, source.neutral, regime), y1, y2]);
    model.norton = sequence::SETS[1].iter().map(|phase| phase * current).chain([ZERO]).collect();
    model
}
