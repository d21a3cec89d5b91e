//! The topology as a whole.

use std::sync::{Arc, OnceLock};

use trifase_case::{
    CaseError, Notes,
    grid::{ElementKind, ElementRef, Grid},
};
use trifase_devices::Terminal;
use trifase_math::{Complex, Lists};

use super::{
    dead_ends,
    earthing::{self, Earthing},
    islands::Islands,
    loaded::{self, Loaded},
    no_load,
    nodes::{BusState, Nodes},
    paths::Paths,
};
use crate::{Element, Port};

pub(super) const ABSENT: u32 = u32::MAX;

/// How a grid is connected. What an outage leaves of it shares the large parts that stay the same.
#[derive(Clone, Debug)]
pub struct Topology {
    /// What is fed, and by which slack.
    pub islands: Islands,
    /// The numbering of the nodes.
    pub nodes: Arc<Nodes>,
    /// Each node's voltage at no load and at nominal ratios, in per unit. It is 0 on a neutral.
    pub no_load: Arc<Vec<Complex>>,
    /// The nodes that have no firm path to earth, in order.
    pub unearthed: Vec<usize>,
    /// The nodes of live buses that are only the end of a conductor that is switched off, in order.
    pub(super) dead_ends: Vec<usize>,
    /// The buses that an outage has cut off since the nodes were numbered, in order.
    pub cut_off: Vec<usize>,
    /// They are found when an outage first needs them. What an outage has left has none.
    pub(super) paths: Option<Arc<OnceLock<Paths>>>,
    /// For each block, its stored voltage over that of no load. It is empty if no bus has one.
    pub(crate) stored: Arc<Vec<Option<Complex>>>,
    /// How the loads of each bus are connected.
    pub loaded: Arc<Vec<Loaded>>,
    /// The ports that hold what nothing else holds.
    pub(crate) anchors: Vec<Port>,
    /// The loads and inverters that lead from unearthed nodes to others while they have a power, in order.
    pub(super) bridges: Vec<ElementRef>,
    /// For each kind of element, the place of each among those that take part.
    pub(super) places: Lists<u32>,
    pub(crate) assumptions: Notes,
    pub(crate) warnings: Notes,
}

fn stored(grid: &Grid, nodes: &Nodes, no_load: &[Complex]) -> Vec<Option<Complex>> {
    let mut shifts = Vec::new();
    for (bus, stored) in grid.buses.iter().enumerate().filter_map(|(bus, it)| Some((bus, it.stored_voltage?)))
    {
        if let Some(phases) = nodes.phases(bus) {
            let positive = Port::sequence(1, phases).voltage(no_load);
            shifts.resize(nodes.count() / 3, None);
            shifts[phases[0] / 3] = (positive.norm_sqr() > 0.25).then(|| stored / positive);
        }
    }
    shifts
}

fn places(grid: &Grid, elements: &[Element]) -> Lists<u32> {
    let mut places = Lists::with_capacity(ElementKind::ALL.len(), elements.len() + grid.buses.len() + 1);
    ElementKind::ALL.into_iter().for_each(|kind| places.push(std::iter::repeat_n(ABSENT, grid.count(kind))));
    for (place, Element { at, .. }) in (0..).zip(elements) {
        places[at.kind as usize][at.index] = place;
    }
    places
}

impl Topology {
    /// Drops the elements that take no part, and tells the machines what they hold. `feeders` has the bus
    /// that feeds each bus inside an equivalent, and may be empty.
    pub(crate) fn new(
        grid: &Grid,
        elements: &mut Vec<Element>,
        feeders: &[Option<usize>],
    ) -> Result<Self, Vec<CaseError>> {
        let (mut assumptions, mut warnings) = (Notes::default(), Notes::default());
        let (islands, states) = Islands::settle(grid, elements, feeders, &mut warnings)?;
        let nodes = Nodes::new(grid, elements, states);
        let Earthing { anchors, unearthed, bridges } =
            earthing::settle(grid, &nodes, elements, &mut assumptions, &mut warnings)?;
        let (no_load, all_fed) = no_load::walk(grid, &nodes, elements, &mut warnings);
        let dead_ends = if all_fed { Vec::new() } else { dead_ends::find(&nodes, elements) };
        let is_star_point = |at: Terminal| {
            at.node.is_return()
                || (at.node.phase().is_none()
                    && nodes.number_of(at).is_none_or(|it| no_load[it] == Complex::default()))
        };
        let stored = stored(grid, &nodes, &no_load);
        let loaded = loaded::find(grid, elements, is_star_point);

        Ok(Self {
            islands,
            nodes: Arc::new(nodes),
            no_load: Arc::new(no_load),
            unearthed,
            dead_ends,
            loaded: Arc::new(loaded),
            stored: Arc::new(stored),
            anchors,
            bridges,
            places: places(grid, elements),
            cut_off: Vec::new(),
            paths: Some(Arc::default()),
            assumptions,
            warnings,
        })
    }

    /// That of the negative-sequence network with these elements, one for each of its own. Its anchors hold the
    /// other two sequences.
    pub(crate) fn of_negative_sequence(&self, grid: &Grid, elements: &[Element]) -> Self {
        let nodes =
            Nodes::new(grid, elements, (0..grid.buses.len()).map(|bus| self.nodes.state(bus)).collect());
        let blocks = (0..nodes.count()).step_by(3).map(|first| [first, first + 1, first + 2]);
        Self {
            anchors: blocks
                .flat_map(|block| [0, 1].map(|sequence| Port::sequence(sequence, block)))
                .collect(),
            no_load: Arc::new(vec![Complex::default(); nodes.count()]),
            unearthed: Vec::new(),
            dead_ends: Vec::new(),
            nodes: Arc::new(nodes),
            ..self.clone()
        }
    }

    /// The same nodes, with the paths to earth that these elements give, one for each of its own.
    pub(crate) fn earthed_by(&self, grid: &Grid, elements: &[Element]) -> Result<Self, Vec<CaseError>> {
        let (assumptions, warnings) = (&mut Notes::default(), &mut Notes::default());
        let Earthing { anchors, unearthed, .. } =
            earthing::settle(grid, &self.nodes, elements, assumptions, warnings)?;
        Ok(Self { anchors, unearthed, ..self.clone() })
    }

    /// The place of an element among those of the network, if it takes part.
    #[inline]
    pub fn place(&self, at: ElementRef) -> Option<usize> {
        self.places[at.kind as usize]
            .get(at.index)
            .filter(|&&place| place != ABSENT)
            .map(|&place| place as usize)
    }

    /// The blocks of the inner buses that no slack or source reaches.
    pub(crate) fn induced(&self, grid: &Grid) -> Vec<usize> {
        let inner = grid.buses.partition_point(|bus| !bus.is_inner)..grid.buses.len();
        let phases = inner.filter_map(|bus| self.nodes.phases(bus));
        let unfed =
            phases.filter(|phases| phases.iter().all(|&node| self.no_load[node] == Complex::default()));
        let mut blocks: Vec<usize> = unfed.map(|[first, ..]| first / 3).collect();
        blocks.sort_unstable();
        blocks
    }

    /// Whether a node has no firm path to earth.
    pub fn is_unearthed(&self, node: usize) -> bool {
        self.unearthed.binary_search(&node).is_ok()
    }

    /// Whether a node is on a live bus, and is connected to more than conductors that are switched off.
    #[inline]
    pub fn is_in_use(&self, terminal: Terminal) -> bool {
        let is_dead_end =
            || self.nodes.number_of(terminal).is_some_and(|it| self.dead_ends.binary_search(&it).is_ok());
        self.nodes.state(terminal.bus) == BusState::Live
            && self.nodes.is_used(terminal)
            && (self.dead_ends.is_empty() || !is_dead_end())
    }

    /// Whether all three phases of a bus are in use, so that it has sequence voltages.
    pub fn has_three_phases(&self, bus: usize) -> bool {
        Terminal::phases(bus).into_iter().all(|terminal| self.is_in_use(terminal))
    }

    /// Whether the paths to earth depend on whether this element has a power.
    pub(crate) fn may_earth(&self, at: ElementRef) -> bool {
        self.bridges.binary_search(&at).is_ok()
    }
}
