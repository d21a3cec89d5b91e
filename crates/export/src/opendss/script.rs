//! The script while it is written.

use trifase_network::{Element, Terminal};
use trifase_quality::Operating;

use super::names::{Names, Place, Places};

/// Why an element cannot be written.
pub(super) type Refusal = &'static str;

pub(super) struct Script<'a> {
    pub operating: Operating<'a>,
    pub places: Places,
    pub names: Names,
    pub text: String,
    pub has_circuit: bool,
}

impl Script<'_> {
    pub fn add(&mut self, class: &str, id: &str, properties: &str) {
        let class = if class == "Vsource" && !std::mem::replace(&mut self.has_circuit, true) {
            "Circuit"
        } else {
            class
        };
        let name = self.names.unique(class, id);
        self.text += &format!("New {class}.{name} {properties}\n");
    }

    /// The network's number of a terminal. `None` is earth.
    pub fn node(&self, terminal: Terminal) -> Option<usize> {
        self.operating.network.nodes().number_of(terminal)
    }

    pub fn places_of(&self, element: &Element) -> Vec<Place> {
        element.model.terminals.iter().map(|&terminal| self.places.of(self.node(terminal))).collect()
    }
}
