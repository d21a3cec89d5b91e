//! The networks of faults. Their elements keep their places, and their nodes their numbers.
//!
//! Less may lead to earth in them than in the power flow, so they find their own anchors.

use std::sync::Arc;

use trifase_case::{
    CaseError,
    grid::{ElementKind, Grid, MachineKind},
};
use trifase_devices::{Model, Regime, Terminal, generator};
use trifase_lines::Library;
use trifase_math::{Complex, DisjointSets, J, ZERO, dense};

use crate::{Element, Network};

/// Whether each bus is connected to a source or a synchronous machine, which can feed a fault.
pub(crate) fn fed_buses(grid: &Grid, elements: &[Element]) -> Vec<bool> {
    let (supply, mut joined) = (grid.buses.len(), DisjointSets::new(grid.buses.len() + 1));
    for Element { at, model, .. } in elements {
        model.supply_paths().for_each(|(from, to)| joined.merge(from, to));
        let is_machine = at.kind == ElementKind::Generator && !grid.generators[at.index].is_converter();
        if is_machine || at.kind == ElementKind::Source {
            joined.merge(model.terminals[0].bus, supply);
        }
    }
    (0..supply).map(|bus| joined.find(bus) == joined.find(supply)).collect()
}

impl Network {
    /// The network in which a fault causes its change, from a power flow with these voltages in per unit.
    pub fn in_fault(&self, grid: &Grid, voltages: &[Complex]) -> Result<Self, Vec<CaseError>> {
        let mut elements = self.elements_in(grid, &self.library, Regime::Fault)?;
        for element in elements.iter_mut().filter(|element| !element.model.powers.is_empty()) {
            Arc::make_mut(&mut element.model).freeze(|terminal| self.nodes().kv_of(voltages, terminal));
        }
        self.earthed_anew(grid, elements, Arc::clone(&self.library))
    }

    /// The passive network of a grid that is wired like this one, with no charging in its line types and
    /// `resistance_factor` times their resistances.
    pub fn without_charging(&self, grid: &Grid, resistance_factor: f64) -> Result<Self, Vec<CaseError>> {
        let library = Arc::new(self.library.without_charging(resistance_factor));
        self.earthed_anew(grid, self.elements_in(grid, &library, Regime::Passive)?, library)
    }

    fn earthed_anew(
        &self,
        grid: &Grid,
        mut elements: Vec<Element>,
        library: Arc<Library>,
    ) -> Result<Self, Vec<CaseError>> {
        // No fault is computed where only converters feed. Any admittance keeps the matrix regular there.
        let is_fed = fed_buses(grid, &elements);
        for element in elements.iter_mut().filter(|it| it.at.kind == ElementKind::Generator) {
            if !is_fed[element.model.terminals[0].bus] {
                let mut machine = grid.generators[element.at.index].clone();
                (machine.kind, machine.z2_pu) = (MachineKind::Synchronous, Some(J));
                element.model = Arc::new(generator(&machine, &grid.buses, Regime::Passive));
            }
        }
        self.with_elements(grid, Arc::new(self.topology.earthed_by(grid, &elements)?), elements, library)
    }

    /// Lets the element at `place` draw these kA beside those of its admittance, so that meters read its whole
    /// currents. `terminals` start with its own. With no place, they are those of a fault on their bus.
    pub fn draw(&mut self, place: Option<usize>, terminals: &[Terminal], currents: &[Complex]) {
        let place = place.unwrap_or_else(|| {
            self.elements.push(Element::new(ElementKind::Bus.at(terminals[0].bus), Model::default()));
            self.elements.len() - 1
        });
        let model = Arc::make_mut(&mut self.elements[place].model);
        let mut wider = Model::new(terminals.to_vec());
        dense::stamp(&mut wider.y, &model.y, &Vec::from_iter((0..model.terminals.len()).map(Some)));
        (model.y, model.terminals) = (wider.y, wider.terminals);
        model.norton.resize(terminals.len(), ZERO);
        model.norton.iter_mut().zip(currents).for_each(|(source, current)| *source -= current);
        // They take the voltages of its terminals alone.
        self.elements[place].ammeters = None;
    }
}
