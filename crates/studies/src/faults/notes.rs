//! What a fault assumes, and what it cannot judge.

use trifase_case::{
    Notes,
    grid::{ElementKind, Grid, Towers},
};
use trifase_lines::Role;
use trifase_network::Network;

pub(crate) const CONVERTERS: &str = "in the faults of this study, converters and inverters keep the currents that they had before, and a converter's negative-sequence impedance has no limit";

/// Notes the defaults of the machines in a fault. Returns whether any converter or inverter takes part.
pub(crate) fn note_machines(grid: &Grid, network: &Network, notes: &mut Notes) -> bool {
    let mut has_converter = false;
    for at in network.elements.iter().map(|element| element.at) {
        let machine = (at.kind == ElementKind::Generator).then(|| &grid.generators[at.index]);
        has_converter |= at.kind == ElementKind::Inverter || machine.is_some_and(|it| it.is_converter());
        if let Some(data) = machine.filter(|it| !it.is_converter()).map(|it| it.fault_data) {
            let defaults = [
                (data.xd_subtransient_pu, "xd_subtransient_pu is not given, and taken as x2_pu"),
                (data.r1_pu, "r1_pu is not given, and taken as r2_pu, or else as 0"),
            ];
            defaults.iter().filter(|it| it.0.is_none()).for_each(|it| notes.add(grid.subject(at), it.1));
        }
    }
    has_converter
}

/// Notes how the insulated wires of a faulted line are treated.
pub(crate) fn note_gaps(notes: &mut Notes) {
    notes.say("on a faulted line, the gaps of an insulated or sectionalised ground wire flash over above flashover_kv, the highest first, and then conduct; those of other lines hold");
}

/// Notes what a faulted line lacks.
pub(crate) fn note_towers(grid: &Grid, index: usize, notes: &mut Notes) {
    let subject = grid.subject(ElementKind::Line.at(index));
    for section in &grid.lines[index].sections {
        if let Some(towers) = section.towers() {
            notes.or(subject, "tower_footing_ohm", towers.footing_ohm, Towers::FOOTING_OHM);
        }
    }
}

/// Warns if a line has a passive conductor, but for an armour, whose I²t is not known.
pub(crate) fn warn_of_ratings(grid: &Grid, network: &Network, line: usize, warnings: &mut Notes) {
    for constants in
        grid.lines[line].sections.iter().filter_map(|it| network.library.constants(it.line_type).ok())
    {
        let mut wires = constants.wires[constants.active()..].iter().zip(&constants.i2t_ka2s);
        if wires.any(|(wire, rating)| rating.is_none() && wire.role != Role::Armour) {
            let text = "a ground wire or a screen has no i2t_ka2s, so its heating is not judged";
            warnings.add(grid.subject(ElementKind::Line.at(line)), text);
        }
    }
}
