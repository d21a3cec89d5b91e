//! Which buses are live, and the number of each node.

use trifase_case::Node;
use trifase_devices::Terminal;
use trifase_math::{DisjointSets, SQRT_3};

use crate::{Element, ElementKind, sites::Sites};

/// What has become of a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum BusState {
    /// A slack or a source feeds it.
    Live,
    /// Nothing feeds it, or it is out of service.
    Dead,
    /// It lies inside an equivalent load.
    Reduced,
}

/// The numbering of the nodes. Nodes that a switch joins share a number.
#[derive(Clone, Debug)]
pub struct Nodes {
    states: Vec<BusState>,
    /// Where each bus starts in `nodes`.
    starts: Vec<usize>,
    /// Every node of every bus. Remote earth comes first.
    nodes: Vec<(Node, Slot)>,
    /// For each number, a node that has it. Padding has none.
    owners: Vec<Option<Terminal>>,
    base_kv: Vec<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Slot {
    Unused,
    Earthed,
    Number(usize),
}

impl Nodes {
    /// Numbers the nodes, and drops the elements that take no part.
    ///
    /// A dead circuit that shares towers with a live one stays in the matrix, since the currents
    /// induced in it act back on the live one.
    pub(crate) fn new(sites: &Sites<'_>, elements: &mut Vec<Element>, reduced: &[bool]) -> Self {
        let count = sites.case.buses.len();
        let (mut fed, mut coupled) = (DisjointSets::new(count + 1), DisjointSets::new(count + 1));
        for element in elements.iter() {
            let terminals = &element.model.terminals;
            let mut last = None;
            for path in element.model.supply_paths().filter(|&path| last.replace(path) != Some(path)) {
                fed.merge(path.0, path.1);
            }
            for pair in terminals.windows(2).filter(|pair| pair[0].bus != pair[1].bus) {
                coupled.merge(pair[0].bus, pair[1].bus);
            }
            if element.is_reference() {
                fed.merge(terminals[0].bus, count);
                coupled.merge(terminals[0].bus, count);
            }
        }
        let state = |bus: usize| match (reduced.get(bus), fed.find(bus) == fed.find(count)) {
            (Some(true), _) => BusState::Reduced,
            (_, true) => BusState::Live,
            _ => BusState::Dead,
        };
        let states: Vec<_> = (0..count).map(state).collect();
        elements.retain(|element| {
            let needs_supply =
                matches!(element.kind, ElementKind::Generator | ElementKind::Load | ElementKind::Inverter);
            element.model.terminals.first().is_some_and(|first| match needs_supply {
                true => states[first.bus] == BusState::Live,
                false => coupled.find(first.bus) == coupled.find(count),
            })
        });

        let mut numbering = Self {
            states,
            starts: Vec::with_capacity(count + 1),
            nodes: Vec::with_capacity(3 * count + 1),
            owners: Vec::with_capacity(3 * count),
            base_kv: Vec::with_capacity(3 * count),
        };
        numbering.nodes.push((Node::Earth, Slot::Earthed));
        for bus in 0..count {
            numbering.starts.push(numbering.nodes.len());
            let earth = Some(sites.earth(bus)).filter(|&node| node == Node::E);
            numbering
                .nodes
                .extend(sites.at(bus).nodes.iter().copied().chain(earth).map(|node| (node, Slot::Unused)));
        }
        numbering.starts.push(numbering.nodes.len());
        numbering.number(sites, elements);
        numbering
    }

    fn number(&mut self, sites: &Sites<'_>, elements: &[Element]) {
        let mut joined = DisjointSets::new(self.nodes.len());
        for model in elements.iter().map(|element| &element.model) {
            for &(a, b) in &model.joins {
                joined.merge(self.position(model.terminals[a]), self.position(model.terminals[b]));
            }
        }
        let mut used = vec![false; self.nodes.len()];
        for &terminal in elements.iter().flat_map(|element| &element.model.terminals) {
            used[joined.find(self.position(terminal))] = true;
        }
        for bus in 0..self.states.len() {
            for position in self.starts[bus]..self.starts[bus + 1] {
                let first = joined.find(position);
                if first < position {
                    self.nodes[position].1 = self.nodes[first].1;
                } else if used[position] {
                    self.nodes[position].1 = Slot::Number(self.owners.len());
                    self.owners.push(Some(Terminal { bus, node: self.nodes[position].0 }));
                }
            }
            self.owners.resize(self.owners.len().next_multiple_of(3), None);
            self.base_kv.resize(self.owners.len(), sites.at(bus).kv / SQRT_3);
        }
    }

    /// A place for every node of every bus, before any are joined. Remote earth has 0.
    #[inline(always)]
    pub fn position(&self, terminal: Terminal) -> usize {
        // Nearly every bus starts with a, b and c.
        let likely = self.starts[terminal.bus] + terminal.node.phase().unwrap_or(0);
        let is_it = likely < self.starts[terminal.bus + 1] && self.nodes[likely].0 == terminal.node;
        if is_it { likely } else { self.search(terminal) }
    }

    #[inline(never)]
    fn search(&self, terminal: Terminal) -> usize {
        let mut own = self.starts[terminal.bus]..self.starts[terminal.bus + 1];
        own.find(|&position| self.nodes[position].0 == terminal.node).unwrap_or(0)
    }

    /// How many numbers there are, padding included. It is a multiple of three.
    pub fn count(&self) -> usize {
        self.owners.len()
    }

    /// The number of a node. `None` if it is solidly earthed or takes no part.
    #[inline(always)]
    pub fn number_of(&self, terminal: Terminal) -> Option<usize> {
        match self.nodes[self.position(terminal)].1 {
            Slot::Number(number) => Some(number),
            _ => None,
        }
    }

    /// Whether a bus has a node, and anything is connected to it.
    #[inline]
    pub fn is_used(&self, Terminal { bus, node }: Terminal) -> bool {
        self.nodes[self.starts[bus]..self.starts[bus + 1]]
            .iter()
            .any(|own| own.0 == node && own.1 != Slot::Unused)
    }

    /// Where a bus's star points return, unless to remote earth: its neutral, or else its station's earth.
    pub fn return_of(&self, bus: usize) -> Option<Node> {
        [Node::N, Node::E].into_iter().find(|&node| self.of_bus(bus).any(|own| own == node))
    }

    /// Whether a bus is live in all three phases, and so has sequence voltages.
    pub fn has_three_phases(&self, bus: usize) -> bool {
        self.state(bus) == BusState::Live
            && Node::PHASES.iter().all(|&node| self.is_used(Terminal { bus, node }))
    }

    /// A node that has this number. `None` for padding.
    #[inline]
    pub fn owner(&self, number: usize) -> Option<Terminal> {
        self.owners[number]
    }

    /// The voltage that is 1 p.u. at this number, in kV to earth.
    #[inline]
    pub fn base_kv(&self, number: usize) -> f64 {
        self.base_kv[number]
    }

    /// The nodes of a bus, `e` included.
    pub fn of_bus(&self, bus: usize) -> impl Iterator<Item = Node> {
        self.nodes[self.starts[bus]..self.starts[bus + 1]].iter().map(|&(node, _)| node)
    }

    /// What has become of a bus.
    pub fn state(&self, bus: usize) -> BusState {
        self.states[bus]
    }
}
