//! What a device needs of the bus to which it is connected.

use super::checker::Checker;
use crate::{Bus, CaseErrorKind, Id, Neutral, Node};

/// The bus of a three-phase device, which needs a nominal voltage if the device has values in ohms.
pub(super) fn three_phase<'a>(check: &mut Checker<'a>, key: &str, id: &Id, in_ohms: bool) -> Option<&'a Bus> {
    let bus = if in_ohms { check.physical_bus(key, id) } else { check.bus(key, id) }?;
    check.has_nodes(key, bus, &Node::PHASES);
    Some(bus)
}

pub(super) fn in_ohms(neutral: Option<Neutral>) -> bool {
    matches!(neutral, Some(Neutral::Impedance { .. }))
}

pub(super) fn phases(bus: &Bus) -> usize {
    bus.nodes().iter().filter_map(|node| node.phase()).count()
}

pub(super) fn enough_phases(check: &mut Checker<'_>, count: usize, delta: bool) {
    if delta && !matches!(count, 2 | 3) {
        check.fail(CaseErrorKind::Conflict, "connection", "a delta needs two or three phases");
    } else if count == 0 {
        check.fail(CaseErrorKind::Conflict, "bus", "its bus has no phase");
    }
}
