//! Opens and earths a circuit at an end of its line.

use std::ops::Range;

use trifase_case::grid::{Circuit, CircuitState};

use super::joint::{Joint, Tie};

/// Switches the `conductors` of a circuit in the joint at end `side`. Returns the nodes that are its terminals.
///
/// A circuit in service has all of them. That of an open pole is a node to which nothing is connected.
pub(super) fn connect(
    joint: &mut Joint,
    circuit: &Circuit,
    side: usize,
    conductors: Range<usize>,
    has_shunt: bool,
) -> Vec<usize> {
    let (ends, width) = (circuit.ends(), conductors.len());
    let earthing_ohm = ends[side].earthing_ohm();
    if let Some(ohm) = earthing_ohm.filter(|_| circuit.parallel_to.is_none()) {
        joint.close_earthing_switch(conductors.clone(), ohm);
    }
    let mut terminals = Vec::with_capacity(width);
    for (conductor, node) in conductors.enumerate() {
        if ends[side].connects(conductor) {
            terminals.push(node);
            continue;
        }
        if let Some(first) = circuit.parallel_to {
            joint.tie(node, Some(first * width + conductor), Tie::Bonded);
        }
        // With no capacitance it might float. One leak fixes its voltage and carries nothing.
        if !has_shunt && earthing_ohm.is_none() && (side == 0 || ends[0].connects(conductor)) {
            joint.tie(node, None, Tie::Insulated);
        }
        if circuit.state == CircuitState::InService {
            terminals.push(joint.new_node());
        }
    }
    terminals
}
