//! The steps from a grid to its network.

use std::sync::Arc;

use foldhash::HashSet;
use trifase_case::{
    CaseError,
    grid::{ElementKind, ElementRef, Grid},
};
use trifase_devices::Regime;
use trifase_lines::Library;

use crate::{
    Element, Network, Topology, assemble, equivalent, lines, models::Models, negative, stars, stiff,
};

impl Network {
    /// The network of a grid's power flow, or every error of the first stage that has any.
    pub fn build(grid: &Grid) -> Result<Self, Vec<CaseError>> {
        let library = Library::new(Arc::clone(&grid.line_types), grid.frequency_hz, 1.0);
        Self::with_known(grid, Arc::new(library), &|_| None)
    }

    /// The same for a grid that differs from that of this network only in the `changed` elements. The models of
    /// the others are not made again.
    pub fn rebuild(&self, grid: &Grid, changed: &[ElementRef]) -> Result<Self, Vec<CaseError>> {
        let changed: HashSet<_> = changed.iter().collect();
        let known = |at| self.element(at).filter(|_| !changed.contains(&at))?.reused();
        Self::with_known(grid, Arc::clone(&self.library), &known)
    }

    fn with_known(
        grid: &Grid,
        library: Arc<Library>,
        known: &dyn Fn(ElementRef) -> Option<Element>,
    ) -> Result<Self, Vec<CaseError>> {
        let regime = Regime::PowerFlow;
        let (mut assumptions, mut warnings) = ((*grid.assumptions).clone(), (*grid.warnings).clone());
        let mut elements = Models::new(grid, &library, regime).all(known)?;
        library.note(&mut assumptions);
        elements.iter().for_each(|element| lines::compare_impedance(grid, &elements, element, &mut warnings));
        let feeders = equivalent::reduce(grid, &mut elements, &mut assumptions)?;

        let mut topology = Topology::new(grid, &mut elements, &feeders)?;
        if stiff::join(grid, &library, &topology, &mut elements, &mut assumptions) {
            topology = Topology::new(grid, &mut elements, &feeders)?;
        }
        assumptions.append(&topology.assumptions);
        warnings.append(&topology.warnings);
        let mut equations = assemble::equations(grid, &topology, &mut elements)?;
        stars::detach(grid, &topology.nodes, &mut equations, &mut elements);
        assemble::check_round_off(grid, &topology.nodes, &equations, &mut warnings)?;
        Ok(Self { topology: Arc::new(topology), equations, elements, library, assumptions, warnings })
    }

    /// Its negative-sequence network. The elements keep their places.
    pub fn negative_sequence(&self, grid: &Grid) -> Result<Self, Vec<CaseError>> {
        let elements: Vec<_> =
            self.elements.iter().map(|it| negative::own(self.nodes(), it.at, &self.model(it))).collect();
        let topology = Arc::new(self.topology.of_negative_sequence(grid, &elements));
        self.with_elements(grid, topology, elements, Arc::clone(&self.library))
    }

    /// Its elements in a regime that drives nothing. With its own library, the passive ones keep their models.
    pub(crate) fn elements_in(
        &self,
        grid: &Grid,
        library: &Arc<Library>,
        regime: Regime,
    ) -> Result<Vec<Element>, Vec<CaseError>> {
        let is_same = Arc::ptr_eq(library, &self.library);
        let stays = |at: &ElementRef| is_same && !at.kind.has_power() && at.kind != ElementKind::Source;
        let known = |at| self.element(at).filter(|_| stays(&at))?.reused();
        self.elements_with(grid, library, regime, &known)
    }

    /// The same, where `known` gives those that need not be made again.
    pub(crate) fn elements_with(
        &self,
        grid: &Grid,
        library: &Arc<Library>,
        regime: Regime,
        known: &dyn Fn(ElementRef) -> Option<Element>,
    ) -> Result<Vec<Element>, Vec<CaseError>> {
        let mut elements = Models::new(grid, library, regime).all(known)?;
        equivalent::reduce(grid, &mut elements, &mut Default::default())?;
        elements.retain(|element| self.element(element.at).is_some());
        stiff::join_as(grid, library, &self.elements, &mut elements);
        Ok(elements)
    }

    /// The network of these elements, with its own notes.
    pub(crate) fn with_elements(
        &self,
        grid: &Grid,
        topology: Arc<Topology>,
        mut elements: Vec<Element>,
        library: Arc<Library>,
    ) -> Result<Self, Vec<CaseError>> {
        let equations = assemble::equations(grid, &topology, &mut elements)?;
        let (assumptions, warnings) = (self.assumptions.clone(), self.warnings.clone());
        Ok(Self { topology, equations, elements, library, assumptions, warnings })
    }
}
