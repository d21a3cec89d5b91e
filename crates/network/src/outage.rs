//! An outage that only takes things away, or opens the ends of a route. The network keeps its numbering and its pattern, and so its ordering.

use std::sync::Arc;

use trifase_case::{
    Notes,
    grid::{ElementKind, ElementRef, Grid},
};
use trifase_math::{
    ONE, ZERO,
    sparse::{Block, Block3},
};

use crate::{Element, Injection, Network, Port, Remnant, Topology, assemble::Stamper, controls, lines};

/// All that is needed to put some elements back, exactly as they were.
#[derive(Clone, Debug)]
pub struct TakenOut {
    /// The topology that they were taken out of.
    pub topology: Arc<Topology>,
    /// Each with its place, in order.
    elements: Vec<(usize, Element, Vec<Injection>)>,
    /// The pieces at the ends of their routes, each with its place, as they were.
    pieces: Vec<(usize, Element)>,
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
        let opened = self.opened_pieces(grid, out)?;
        let Self { topology, equations, elements, warnings, .. } = self;
        let (mut entries, mut dead) = (Vec::new(), Vec::new());
        // A circuit on a route only marks its ends, and has no entries of its own.
        let touched =
            removal.places.iter().chain(opened.iter().map(|it| &it.0)).map(|&place| &elements[place]);
        for terminals in touched.filter(|it| grid.legs(it.at).is_empty()).map(|it| &it.model.terminals) {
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
            pieces: Vec::new(),
            blocks: entries.iter().map(|&[_, entry]| (entry, equations.admittance[entry])).collect(),
            warnings: warnings.clone(),
            revision: equations.revision,
            layout: equations.layout,
        };

        let mut stamper = Stamper::new(&topology.nodes);
        for (place, open) in opened {
            let (closed, open) = (std::mem::replace(&mut elements[place], open), &elements[place].model);
            stamper.add(equations, &open.terminals, |at| open.y[at] - closed.model.y[at]);
            taken.pieces.push((place, closed));
        }
        for &place in removal.places.iter().rev() {
            let element = elements.remove(place);
            let injections: Vec<_> = equations.injections.drain(element.injections.clone()).collect();
            if grid.legs(element.at).is_empty() {
                let model = element.model_with(&injections);
                stamper.add(equations, &model.terminals, |at| -model.y[at]);
            }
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
        if !removal.junctions.is_empty() {
            self.follow_junctions(grid);
        }

        self.equations.revise();
        if self.renumber(grid, &taken) || !dead.is_empty() || !removal.junctions.is_empty() {
            self.layout = self.revision;
        }
        let injections = taken.elements.iter().flat_map(|it| it.1.injections.clone()).collect();
        self.remnant = Some(Remnant { of_revision: taken.revision, entries, dead, injections });
        Some(taken)
    }

    /// The pieces at the ends of the routes of these elements, as they now are, each with its place.
    fn opened_pieces(&self, grid: &Grid, out: &[ElementRef]) -> Option<Vec<(usize, Element)>> {
        let ends = out.iter().flat_map(|&at| [grid.legs(at).first(), grid.legs(at).last()]);
        let mut pieces: Vec<usize> = ends.flatten().map(|leg| leg.piece).collect();
        pieces.sort_unstable();
        pieces.dedup();
        let opened = |piece: usize| {
            let place = self.topology.place(ElementKind::Line.at(piece))?;
            let (closed, open) = (&self.elements[place], lines::element(grid, piece, &self.library).ok()?);
            let phases = 6 * grid.lines[piece].circuits.len();
            let has_capacitance = closed.model.ties.iter().any(|tie| tie.0 < phases && tie.1.is_none());
            let is_alike = open.model.terminals == closed.model.terminals && closed.model.joins.is_empty();
            let open = Element { injections: closed.injections.clone(), ..open };
            (has_capacitance && is_alike && !closed.depends_on_others).then_some((place, open))
        };
        pieces.into_iter().map(opened).collect()
    }

    /// Tells the equations which junctions are fed.
    fn follow_junctions(&mut self, grid: &Grid) {
        self.equations.no_load.clone_from(&self.topology.no_load);
        self.equations.induced = self.topology.induced(grid);
    }

    /// Takes that back, if nothing else has changed since.
    pub fn put_back(&mut self, grid: &Grid, taken: TakenOut) {
        for (place, element, injections) in &taken.elements {
            self.elements.insert(*place, element.clone());
            let start = element.injections.start;
            self.equations.injections.splice(start..start, injections.iter().cloned());
        }
        taken.pieces.iter().for_each(|(place, piece)| self.elements[*place] = piece.clone());
        taken.blocks.iter().for_each(|&(entry, block)| self.admittance[entry] = block);
        for node in
            self.remnant.take().into_iter().flat_map(|it| it.dead).flat_map(|block| 3 * block..3 * block + 3)
        {
            self.no_load[node] = taken.topology.no_load[node];
        }
        self.topology = Arc::clone(&taken.topology);
        if !taken.pieces.is_empty() {
            self.follow_junctions(grid);
        }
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
