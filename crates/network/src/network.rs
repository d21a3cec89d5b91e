//! The network, and the steps that build it.

use std::ops::Range;

use trifase_case::{Case, Fault, Notes};
use trifase_devices::Law;
use trifase_math::{
    Complex,
    sparse::{Block3, Pattern},
};

use crate::{Element, ElementKind, Nodes, Port, assemble, equivalent, models, sites::Sites};

/// Power that follows the voltage of a port.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Injection {
    /// Where it is taken.
    pub port: Port,
    /// Consumed at 1 p.u., in MVA.
    pub power: Complex,
    /// How it follows the voltage.
    pub law: Law,
    /// `false` for an inverter, or a machine that holds its power.
    pub is_load: bool,
}

/// A machine that helps to hold a voltage.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Unit {
    /// Where it injects.
    pub port: Port,
    /// The active power that it generates. A slack adds its share of what is missing.
    pub p_mw: f64,
    /// Its least and most reactive power, infinite where there is no limit.
    pub q_mvar: [f64; 2],
    /// Its rating.
    pub mva: f64,
    /// Its weight in the reactive power of its control, if it gives one.
    pub q_share: Option<f64>,
    /// Whether it is a slack.
    pub is_slack: bool,
}

/// A voltage that one or more machines hold together.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Control {
    /// The voltage that is held.
    pub measured: Port,
    /// Its magnitude.
    pub v_pu: f64,
    /// Its angle in radians, if a slack is among the units.
    pub angle: Option<f64>,
    /// Its machines, among the network's units.
    pub units: Range<usize>,
}

impl Control {
    /// Whether it holds one phase, and not the positive sequence.
    pub fn is_per_phase(&self) -> bool {
        self.measured.terms().count() == 1
    }
}

/// A grid in per unit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Network {
    /// The numbering of the nodes.
    pub nodes: Nodes,
    /// The blocks of the admittance matrix.
    pub pattern: Pattern,
    /// Every constant admittance. That includes the negative and zero sequences of loads and
    /// machines, but not the positive-sequence admittances that a solver may put in their place.
    pub admittance: Vec<Block3>,
    /// The Norton currents of the sources, into each node.
    pub source_currents: Vec<Complex>,
    /// Loads, inverters, and machines that hold their power.
    pub injections: Vec<Injection>,
    /// The voltages that are held.
    pub controls: Vec<Control>,
    /// The machines that hold them.
    pub units: Vec<Unit>,
    /// Each node's flat start: 1 p.u. at the angle that the transformers give it, or 0 on a neutral.
    pub no_load: Vec<Complex>,
    /// The elements that take part.
    pub elements: Vec<Element>,
    /// The defaults that stand in for missing data.
    pub assumptions: Notes,
    /// What the user should know, though it does not stop the solve.
    pub warnings: Notes,
}

impl Network {
    /// Validates `case` and builds its network, or gives every fault of the first stage that has any.
    pub fn build(case: &Case) -> Result<Self, Vec<Fault>> {
        Self::with_lines(case, &[])
    }

    /// Builds the network of `case`, which is an edit of `original`, the case of this network. Lines
    /// that the edit leaves alone are not computed again, and their assumptions are not repeated.
    pub fn rebuild(&self, original: &Case, case: &Case) -> Result<Self, Vec<Fault>> {
        let physics = |case: &Case| (case.frequency_hz, case.soil_ohm_m, case.earth_model);
        let same_types = case.line_types == original.line_types && case.conductors == original.conductors;
        let same_setting = same_types
            && physics(case) == physics(original)
            && case.buses == original.buses
            && case.stations == original.stations;
        let mut known = vec![None; case.lines.len()];
        for element in
            self.elements.iter().filter(|element| same_setting && element.kind == ElementKind::Line)
        {
            if case.lines.get(element.index) == original.lines.get(element.index) {
                known[element.index] = Some(element);
            }
        }
        Self::with_lines(case, &known)
    }

    /// Gives an element `factor` times the power that it has in `base`, of which this network is a copy.
    /// The admittances of a load follow its power.
    pub fn scale(&mut self, base: &Self, place: usize, factor: f64) {
        let element = &base.elements[place];
        element.injections.clone().for_each(|k| self.injections[k].power = base.injections[k].power * factor);
        element.units.iter().for_each(|&k| self.units[k].p_mw = base.units[k].p_mw * factor);
        if element.kind != ElementKind::Load {
            return;
        }
        let number = |terminal: usize| base.nodes.number_of(element.model.terminals[terminal]);
        for ((i, j), y) in self.elements[place].model.y.indexed_iter_mut() {
            let change = element.model.y[[i, j]] * factor - *y;
            if change != Complex::default()
                && let Some((row, column)) = number(i).zip(number(j))
            {
                *y += change;
                self.admittance[self.pattern.entry(row / 3, column / 3)][(row % 3, column % 3)] +=
                    change * base.nodes.base_kv(row) * base.nodes.base_kv(column);
            }
        }
    }

    /// The size of a node's diagonal entry in the admittance matrix.
    pub fn own_admittance(&self, node: usize) -> f64 {
        trifase_math::magnitude(self.admittance[self.pattern.entry(node / 3, node / 3)][(node % 3, node % 3)])
    }

    fn with_lines(case: &Case, known: &[Option<&Element>]) -> Result<Self, Vec<Fault>> {
        let faults = case.validate();
        if !faults.is_empty() {
            return Err(faults);
        }
        let sites = Sites::new(case);
        let (mut assumptions, mut warnings) = (Notes::default(), Notes::default());
        case.assumptions.iter().for_each(|text| assumptions.say(text));
        let mut elements = models::all(&sites, known, &mut assumptions, &mut warnings)?;
        let reduced = equivalent::reduce(&sites, &mut elements, &mut assumptions)?;
        assemble::network(&sites, elements, &reduced, assumptions, warnings)
    }
}
