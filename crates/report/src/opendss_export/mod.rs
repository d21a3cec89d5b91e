//! A solved network as an OpenDSS script.
//!
//! An element becomes the OpenDSS element of its kind as far as that is exact. Whatever its admittance
//! matrix has beyond that follows as reactors between its nodes.

mod injections;
mod names;
mod passive;
mod transformers;

use std::collections::{BTreeMap, HashMap};

use names::{Names, Places, quoted};
use trifase_case::{Case, CaseError, CaseErrorKind, Subject};
use trifase_math::{Complex, ZERO};
use trifase_network::{Element, ElementKind, Terminal};
use trifase_quality::Operating;

const HEADER: &str = "\
! Written by trifase from a solved power flow.
! Machines and sequence loads are their equivalents at the solved point, so this script holds at that
! point only: after any change, export it again. Taps are fixed where they stand.
! A Reactor is any admittance that its element's own class cannot hold. It may be negative.
";

/// Why an element cannot be written.
type Refusal = &'static str;

struct Script<'a> {
    case: &'a Case,
    operating: Operating<'a>,
    places: Places,
    names: Names,
    text: String,
    has_circuit: bool,
}

/// The OpenDSS script of a solved case, or the fault of each element that OpenDSS cannot hold.
pub fn opendss_export(case: &Case, operating: Operating<'_>) -> Result<String, Vec<CaseError>> {
    let network = operating.network;
    let places = Places::new(case, network);
    let mut text = HEADER.to_owned();
    text.extend(case.name.iter().map(|name| format!("! Case: {}\n", quoted(name))));
    text += &format!("\nClear\nSet DefaultBaseFrequency={}\n", case.frequency_hz());
    let mut script = Script { case, operating, places, names: Names::default(), text, has_circuit: false };

    // The circuit must come first, and is itself a source.
    let mut elements: Vec<_> = network.elements.iter().zip(operating.currents()).collect();
    elements.sort_by_key(|(element, _)| !element.is_reference());
    let mut faults = Vec::new();
    for (element, currents) in elements {
        if let Err(why) = script.element(element, &currents) {
            let message = format!("it cannot be written for OpenDSS: {why}");
            faults.push(element.subject(case).error(CaseErrorKind::Conflict, "", message));
        }
    }
    script.anchors();
    script.text += "\nMakeBusList\n";
    script.text += &script.places.bases(network);
    script.text += "Set Tolerance=1e-9 MaxIterations=200\nSolve\n\n";
    script.text += &script.places.legend(case, network);
    if faults.is_empty() && !script.has_circuit {
        faults.push(Subject::CASE.error(CaseErrorKind::Topology, "", "OpenDSS needs a source"));
    }
    if faults.is_empty() { Ok(script.text) } else { Err(faults) }
}

/// A number with all its digits, and no long run of zeros.
fn number(value: f64) -> String {
    if value == 0.0 || (1e-4..1e12).contains(&value.abs()) {
        (value + 0.0).to_string()
    } else {
        format!("{value:e}")
    }
}

fn pair(z: Complex) -> String {
    format!("[{}, {}]", number(z.re), number(z.im))
}

impl Script<'_> {
    fn element(&mut self, element: &Element, currents: &[Complex]) -> Result<(), Refusal> {
        let subject = element.subject(self.case);
        self.text += &format!("\n! {} {}\n", subject.noun, quoted(subject.id));
        let id = subject.id;
        match element.kind {
            ElementKind::Generator => self.machine(id, element, currents),
            ElementKind::Source => self.source(id, element),
            ElementKind::Load | ElementKind::Inverter => self.load(id, element, currents),
            ElementKind::Line | ElementKind::Branch => self.line(id, element),
            ElementKind::Transformer => self.transformer(id, element),
            _ if !element.model.draws.is_empty() => Err("OpenDSS has no such element"),
            _ => self.reactors(id, &element.model, &element.model.y),
        }
    }

    fn add(&mut self, class: &str, id: &str, properties: &str) {
        let class = if class == "Vsource" && !std::mem::replace(&mut self.has_circuit, true) {
            "Circuit"
        } else {
            class
        };
        let name = self.names.unique(class, id);
        self.text += &format!("New {class}.{name} {properties}\n");
    }

    /// The network's number of a terminal. `None` is earth.
    fn node(&self, terminal: Terminal) -> Option<usize> {
        self.operating.network.nodes.number_of(terminal)
    }

    /// What the network's matrix has beyond its elements: the anchors of sections with no path to earth.
    fn anchors(&mut self) {
        let network = self.operating.network;
        let mut stamped: HashMap<(usize, usize), Complex> = HashMap::new();
        for model in network.elements.iter().map(|element| &element.model) {
            for ((i, j), y) in model.y.indexed_iter() {
                if let Some(at) = self.node(model.terminals[i]).zip(self.node(model.terminals[j])) {
                    *stamped.entry(at).or_insert(ZERO) += y;
                }
            }
        }
        let beyond = |(i, j): (usize, usize)| {
            let bases = network.nodes.base_kv(i) * network.nodes.base_kv(j);
            let whole = network.admittance[network.pattern.entry(i / 3, j / 3)][(i % 3, j % 3)] / bases;
            let rest = whole - stamped[&(i, j)];
            (rest.norm() * bases > 1e-6 * network.own_admittance(i)).then_some(((i, j), rest))
        };
        let anchors: BTreeMap<_, _> = stamped.keys().copied().filter_map(beyond).collect();
        if !anchors.is_empty() {
            self.text += "\n! Sections with no path to earth have their zero sequence held at 0. No current flows here.\n";
            self.mesh("anchor", &anchors, |_| 0.0);
        }
    }
}
