//! The script from its first line to its last.

use std::collections::{BTreeMap, HashMap};

use trifase_case::{CaseError, CaseErrorKind, Subject, grid::ElementKind};
use trifase_math::{Complex, ZERO};
use trifase_network::Element;
use trifase_quality::Operating;

use super::{
    names::{Names, Places, quoted},
    script::{Refusal, Script},
};

const HEADER: &str = "\
! Written by trifase from a solved power flow.
! Machines and sequence loads are their equivalents at the solved point, so this script holds at that
! point only: after any change, export it again. Taps are fixed where they stand.
! A Reactor is any admittance that its element's own class cannot hold. It may be negative.
";

/// The OpenDSS script of a solved case, or the error of each element that OpenDSS cannot hold.
pub fn opendss(operating: Operating<'_>) -> Result<String, Vec<CaseError>> {
    let Operating { grid, network, .. } = operating;
    let places = Places::new(grid, network);
    let mut text = HEADER.to_owned();
    text.extend(grid.name.iter().map(|name| format!("! Case: {}\n", quoted(name))));
    text += &format!("\nClear\nSet DefaultBaseFrequency={}\n", grid.frequency_hz);
    let mut script = Script { operating, places, names: Names::default(), text, has_circuit: false };

    // The circuit must come first, and is itself a source.
    let mut elements: Vec<_> = network.elements.iter().collect();
    elements.sort_by_key(|element| !element.is_reference());
    let mut errors = Vec::new();
    for element in elements {
        if let Err(why) = script.element(element) {
            let message = format!("it cannot be written for OpenDSS: {why}");
            errors.push(grid.subject(element.at).error(CaseErrorKind::Conflict, "", message));
        }
    }
    script.anchors();
    script.text += "\nMakeBusList\n";
    script.text += &script.places.bases(network);
    script.text += "Set Tolerance=1e-9 MaxIterations=200\nSolve\n\n";
    script.text += &script.places.legend(grid, network);
    if errors.is_empty() && !script.has_circuit {
        errors.push(Subject::CASE.error(CaseErrorKind::Topology, "", "OpenDSS needs a source"));
    }
    if errors.is_empty() { Ok(script.text) } else { Err(errors) }
}

impl Script<'_> {
    fn element(&mut self, element: &Element) -> Result<(), Refusal> {
        let subject = self.operating.grid.subject(element.at);
        let currents = &self.operating.own_currents(element, &self.operating.voltages(element));
        self.text += &format!("\n! {} {}\n", subject.noun, quoted(subject.id));
        let id = subject.id;
        match element.at.kind {
            ElementKind::Generator => self.machine(id, element, currents),
            ElementKind::Source => self.source(id, element),
            ElementKind::Load | ElementKind::Inverter => self.load(id, element, currents),
            ElementKind::Line | ElementKind::Branch => self.line(id, element),
            ElementKind::Transformer => self.transformer(id, element),
            ElementKind::Switch
            | ElementKind::Shunt
            | ElementKind::Bus
            | ElementKind::Station
            | ElementKind::Equivalent => self.reactors(id, &element.model, &element.model.y),
        }
    }

    /// What the network's matrix has beyond its elements: the anchors of parts with no path to earth.
    fn anchors(&mut self) {
        let network = self.operating.network;
        let mut stamped: HashMap<(usize, usize), Complex> = HashMap::new();
        for model in network.elements.iter().map(|element| network.model(element)) {
            for ((i, j), y) in model.y.indexed_iter() {
                if let Some(at) = self.node(model.terminals[i]).zip(self.node(model.terminals[j])) {
                    *stamped.entry(at).or_insert(ZERO) += y;
                }
            }
        }
        let beyond = |(i, j): (usize, usize)| {
            let bases = network.nodes().base_kv(i) * network.nodes().base_kv(j);
            let whole = network.admittance[network.pattern.entry(i / 3, j / 3)][(i % 3, j % 3)] / bases;
            let rest = whole - stamped[&(i, j)];
            (rest.norm() * bases > 1e-6 * network.own_admittance(i)).then_some(((i, j), rest))
        };
        let anchors: BTreeMap<_, _> = stamped.keys().copied().filter_map(beyond).collect();
        if !anchors.is_empty() {
            self.text += "\n! Parts with no path to earth have their zero sequence held at 0. No current flows here.\n";
            self.mesh("anchor", &anchors, |_| 0.0);
        }
    }
}
