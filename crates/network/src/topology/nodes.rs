//! The number of each node.

use trifase_case::{Node, grid::Grid};
use trifase_devices::{Model, PortPower, Terminal};
use trifase_math::{Complex, DisjointSets, SQRT_3, ZERO};

use crate::{Element, Port};

/// What has become of a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BusState {
    /// A slack or a source feeds it.
    Live,
    /// Nothing feeds it, or it is out of service.
    Dead,
    /// It lies inside an equivalent load, or inside the model of an element.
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
    /// Numbers the nodes that these elements are connected to.
    pub(super) fn new(grid: &Grid, elements: &[Element], states: Vec<BusState>) -> Self {
        let count = grid.buses.len();
        let mut numbering = Self {
            states,
            starts: Vec::with_capacity(count + 1),
            nodes: Vec::with_capacity(3 * count + 1),
            owners: Vec::with_capacity(3 * count),
            base_kv: Vec::with_capacity(3 * count),
        };
        numbering.nodes.push((Node::Earth, Slot::Earthed));
        for bus in grid.buses.iter() {
            numbering.starts.push(numbering.nodes.len());
            let earth = Some(bus.earth).filter(|&node| node == Node::E);
            numbering.nodes.extend(bus.nodes.iter().copied().chain(earth).map(|node| (node, Slot::Unused)));
        }
        numbering.starts.push(numbering.nodes.len());
        numbering.number(grid, elements);
        numbering
    }

    fn number(&mut self, grid: &Grid, elements: &[Element]) {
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
            self.base_kv.resize(self.owners.len(), grid.buses[bus].kv / SQRT_3);
        }
    }

    /// Takes a bus that has died out of use, and returns the numbers that it had.
    pub(super) fn drop_bus(&mut self, bus: usize) -> Vec<usize> {
        if self.states[bus] == BusState::Live {
            self.states[bus] = BusState::Dead;
        }
        let mut numbers = Vec::new();
        for (_, slot) in &mut self.nodes[self.starts[bus]..self.starts[bus + 1]] {
            if let Slot::Number(number) = std::mem::replace(slot, Slot::Unused) {
                self.owners[number] = None;
                numbers.push(number);
            }
        }
        numbers
    }

    /// A place for every node of every bus, before any are joined. Remote earth has 0.
    #[inline(always)]
    pub fn position(&self, terminal: Terminal) -> usize {
        // Nearly every bus starts with a, b and c.
        let likely = self.starts[terminal.bus] + terminal.node.phase().unwrap_or(0);
        let is_it = likely < self.starts[terminal.bus + 1] && self.nodes[likely].0 == terminal.node;
        if is_it {
            likely
        } else if terminal.node == Node::Earth {
            0
        } else {
            self.search(terminal)
        }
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
            Slot::Unused | Slot::Earthed => None,
        }
    }

    /// The voltage of a node to remote earth in kV, from those of all numbers in per unit.
    #[inline]
    pub fn kv_of(&self, voltages: &[Complex], terminal: Terminal) -> Complex {
        self.number_of(terminal).map_or(ZERO, |number| voltages[number] * self.base_kv(number))
    }

    /// Whether a bus has a node, and anything is connected to it.
    #[inline]
    pub fn is_used(&self, Terminal { bus, node }: Terminal) -> bool {
        self.nodes[self.starts[bus]..self.starts[bus + 1]]
            .iter()
            .any(|own| own.0 == node && own.1 != Slot::Unused)
    }

    /// The port of one of a model's powers, in per unit. A terminal that is earthed drops out.
    pub(crate) fn port(&self, model: &Model, power: &PortPower) -> Port {
        Port::of_terms(power.port.map(|(terminal, weight)| {
            let number = self.number_of(model.terminals[terminal])?;
            Some((number, weight * self.base_kv(number)))
        }))
    }

    /// The numbers of phases a, b and c of a bus, if it has all three.
    pub fn phases(&self, bus: usize) -> Option<[usize; 3]> {
        let [a, b, c] = Terminal::phases(bus).map(|terminal| self.number_of(terminal));
        Some([a?, b?, c?])
    }

    /// The block of a star's phases, if they fill one in their order and its star point is solidly earthed.
    #[inline]
    pub fn earthed_star(&self, terminals: &[Terminal]) -> Option<usize> {
        let &[a, b, c, star_point] = terminals else { return None };
        self.block_of(&[a, b, c]).filter(|_| self.number_of(star_point).is_none())
    }

    /// The blocks of a branch that has six terminals, if each end fills one.
    #[inline]
    pub fn ends_of(&self, terminals: &[Terminal]) -> Option<[usize; 2]> {
        let ([from, to], []) = terminals.as_chunks() else { return None };
        Some([self.block_of(from)?, self.block_of(to)?])
    }

    /// The block that three terminals fill in their order, if they do.
    #[inline]
    pub fn block_of(&self, &[a, b, c]: &[Terminal; 3]) -> Option<usize> {
        let first = self.number_of(a).filter(|first| first % 3 == 0)?;
        ([self.number_of(b), self.number_of(c)] == [Some(first + 1), Some(first + 2)]).then_some(first / 3)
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
    #[inline]
    pub fn state(&self, bus: usize) -> BusState {
        self.states[bus]
    }
}
