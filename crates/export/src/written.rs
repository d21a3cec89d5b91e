//! What the writers of DGS and of RAW share.

use trifase_case::{
    CaseError, CaseErrorKind, Node, Subject,
    grid::{CircuitEnd, CircuitState, ElementKind, Grid},
};

/// The text of a file, or of several, and what its format cannot hold of the case.
pub struct Written<Text> {
    /// The text.
    pub text: Text,
    /// One sentence for each kind of loss, with the elements that it applies to.
    pub losses: Vec<String>,
}

pub(crate) fn refusal(subject: Subject<'_>, format: &str, why: &str) -> CaseError {
    subject.error(CaseErrorKind::Conflict, "", format!("it cannot be written as {format}: {why}"))
}

/// Refuses the first bus that has other nodes than these and its earth, or that lacks a phase, any bank, and
/// any circuit that is live without being closed at both ends.
pub(crate) fn three_phase_only(grid: &Grid, format: &str, allowed: &[Node]) -> Result<(), CaseError> {
    for (index, bus) in grid.buses.iter().enumerate().filter(|(_, bus)| !bus.is_inner) {
        let is_foreign = |node: &Node| node.phase().is_none() && *node != Node::E && !allowed.contains(node);
        if bus.nodes.iter().any(is_foreign) || !Node::PHASES.iter().all(|phase| bus.nodes.contains(phase)) {
            return Err(refusal(
                grid.bus_subject(index),
                format,
                "only buses of the three phases a, b and c are written",
            ));
        }
    }
    for (index, line) in grid.lines.iter().enumerate().filter(|(_, it)| it.in_service && it.piece.is_none()) {
        let is_partly_open = |own: usize| {
            line.circuits[own].state == CircuitState::InService
                && (line.circuits[own].ends() != [CircuitEnd::Closed; 2]
                    || line.earths.iter().any(|it| it.circuit == own))
        };
        if (0..line.circuits.len()).any(is_partly_open) {
            let why = "a circuit of it is live, and is open at one end, open in some poles or earthed; OpenDSS can hold that";
            return Err(refusal(grid.subject(ElementKind::Line.at(index)), format, why));
        }
    }
    match grid.transformers.iter().position(|unit| unit.is_bank() && unit.in_service) {
        Some(index) => {
            let subject = grid.subject(ElementKind::Transformer.at(index));
            Err(refusal(subject, format, "it is made of single-phase units"))
        }
        None => Ok(()),
    }
}

/// Text for a field: at most so many characters, and none that would end the field.
pub(crate) fn field(text: &str, longest: usize) -> String {
    let plain = |sign: char| if sign.is_control() || ";'\"".contains(sign) { '_' } else { sign };
    text.trim().chars().take(longest).map(plain).collect()
}
