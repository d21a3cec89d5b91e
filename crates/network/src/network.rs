//! The network, and the steps that build it.

use std::ops::{Deref, DerefMut};

use trifase_case::{Case, CaseError, Notes};

use crate::{Element, ElementKind, Equations, Nodes, assemble, equivalent, models, sites::Sites};

/// A grid in per unit: its equations, and what they were made of.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Network {
    /// The numbering of the nodes.
    pub nodes: Nodes,
    /// Its equations, whose parts read as the network's own.
    pub equations: Equations,
    /// The elements that take part.
    pub elements: Vec<Element>,
    /// The nodes that have no firm path to earth.
    pub unearthed: Vec<usize>,
    /// The defaults that stand in for missing data.
    pub assumptions: Notes,
    /// What the user should know, though it does not stop the solve.
    pub warnings: Notes,
}

impl Deref for Network {
    type Target = Equations;

    fn deref(&self) -> &Equations {
        &self.equations
    }
}

impl DerefMut for Network {
    fn deref_mut(&mut self) -> &mut Equations {
        &mut self.equations
    }
}

impl Network {
    /// Validates `case` and builds its network, or gives every error of the first stage that has any.
    pub fn build(case: &Case) -> Result<Self, Vec<CaseError>> {
        Self::with_lines(case, &[])
    }

    /// Builds the network of `case`, which is an edit of `original`, the case of this network. Lines
    /// that the edit leaves alone are not computed again, and their assumptions are not repeated.
    pub fn rebuild(&self, original: &Case, case: &Case) -> Result<Self, Vec<CaseError>> {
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

    fn with_lines(case: &Case, known: &[Option<&Element>]) -> Result<Self, Vec<CaseError>> {
        let errors = case.validate();
        if !errors.is_empty() {
            return Err(errors);
        }
        let sites = Sites::new(case);
        let (mut assumptions, mut warnings) = (Notes::default(), Notes::default());
        case.assumptions.iter().for_each(|text| assumptions.say(text));
        let mut elements = models::all(&sites, known, &mut assumptions, &mut warnings)?;
        let reduced = equivalent::reduce(&sites, &mut elements, &mut assumptions)?;
        assemble::network(&sites, elements, &reduced, assumptions, warnings)
    }
}
