//! An outage that only takes things away. The network keeps its numbering and its pattern, and so its ordering.

use std::sync::Arc;

use trifase_case::{
    Notes,
    grid::{ElementKind, ElementRef, Grid},
};
use trifase_math::{
    ONE, ZERO,
    sparse::{Block, Block3},
};

use crate::{Element, Injection, Network, Port, Remnant, Topology, assemble::Stamper, controls};

/// All that is needed to put some elements back, exactly as they were.
#[derive(Clone, Debug)]
pub struct TakenOut {
    /// The topology that they were taken out of.
    pub topology: Arc<Topology>,
    /// Each with its place, in order.
    elements: Vec<(usize, Element, Vec<Injection>)>,
    /// The entries of the matrix that have changed, as they were.
    blocks: Vec<(usize, Block3)>,
    warnings: Notes,
    revision: u64,
    layout: u64,
}

impl Network {
    /// Takes elements that are out of service out of a power flow's network, with all that dies with them. It does
    /// nothing and returns `None` where that would change more, and the network must then be rebuilt.
    pub fn take_out(&mut self, grid: &Grid, out: &[ElementRef]) -> Option<TakenOut> {
        let removal = self.topology.removal(grid, &self.elements, out)?;
        let Self { topology, equations, elements, warnings, .. } = self;
        let (mut entries, mut dead) = (Vec::new(), Vec::new());
        for terminals in removal.places.iter().map(|&place| &elements[place].model.terminals) {
            let numbered =
                || terminals.iter().filter_map(|&at| Some((at.bus, topology.nodes.number_of(at)? / 3)));
            let mut blocks: Vec<usize> = numbered().map(|it| it.1).collect();
            blocks.dedup();
            entries.extend(blocks.iter().flat_map(|&row| blocks.iter().map(move |&column| [row, column])));
            dead.extend(numbered().filter(|it| removal.buses.binary_search(&it.0).is_ok()).map(|it| it.1));
        }
        entries.iter_mut().for_each(|it| it[1] = equations.pattern.entry(it[0], it[1]));
        entries.sort_unstable();
        entries.dedup();
        dead.sort_unstable();
        dead.dedup();
        let mut taken = TakenOut {
            topology: Arc::clone(topology),
            elements: Vec::new(),
            blocks: entries.iter().map(|&[_, entry]| (entry, equations.admittance[entry])).collect(),
            warnings: warnings.clone(),
            revision: equations.revision,
            layout: equations.layout,
        };

        for &place in removal.places.iter().rev() {
            let element = elements.remove(place);
            Stamper::new(&topology.nodes).add(equations, &element.model.terminals, |at| -element.model.y[at]);
            let injections = equations.injections.drain(element.injections.clone()).collect();
            taken.elements.insert(0, (place, element, injections));
        }
        // No round-off is left of what was connected to a dead block.
        for &[row, entry] in &entries {
            if [row, equations.pattern.column(entry)].iter().any(|block| dead.binary_search(block).is_ok()) {
                equations.admittance[entry] = Block3::ZERO;
            }
        }
        for node in dead.iter().flat_map(|block| 3 * block..3 * block + 3) {
            Port::single(node).stamp(ONE, &equations.pattern, &mut equations.admittance);
            equations.no_load[node] = ZERO;
        }
        *topology = Arc::new(topology.without(grid, &removal, warnings));

        equations.revise();
        if self.renumber(grid, &taken) || !dead.is_empty() {
            self.layout = self.revision;
        }
        let injections = taken.elements.iter().flat_map(|it| it.1.injections.clone()).collect();
        self.remnant = Some(Remnant { of_revision: taken.revision, entries, dead, injections });
        Some(taken)
    }

    /// Takes that back, if nothing else has changed since.
    pub fn put_back(&mut self, grid: &Grid, taken: TakenOut) {
        for (place, element, injections) in &taken.elements {
            self.elements.insert(*place, element.clone());
            let start = element.injections.start;
            self.equations.injections.splice(start..start, injections.iter().cloned());
        }
        taken.blocks.iter().for_each(|&(entry, block)| self.admittance[entry] = block);
        for node in
            self.remnant.take().into_iter().flat_map(|it| it.dead).flat_map(|block| 3 * block..3 * block + 3)
        {
            self.no_load[node] = taken.topology.no_load[node];
        }
        self.topology = Arc::clone(&taken.topology);
        self.renumber(grid, &taken);
        (self.equations.revision, self.equations.layout, self.warnings) =
            (taken.revision, taken.layout, taken.warnings);
    }

    /// Tells the elements their injections and their units. Returns whether any of those has come or gone.
    fn renumber(&mut self, grid: &Grid, taken: &TakenOut) -> bool {
        let Self { topology, equations, elements, .. } = self;
        let takes = taken.elements.iter().any(|it| !it.1.injections.is_empty());
        let holds = taken.elements.iter().any(|it| !it.1.units.is_empty());
        let mut count = 0;
        for element in elements.iter_mut().take_while(|_| takes) {
            element.injections = count..count + element.injections.len();
            count = element.injections.end;
        }
        // These machines, or some of them, have held their voltages together before.
        let machines = elements.partition_point(|element| element.at.kind == ElementKind::Generator);
        if holds && let Ok(gathered) = controls::gather(grid, &topology.nodes, &mut elements[..machines]) {
            (equations.controls, equations.units) = gathered;
        }
        takes || holds
    }
}
