//! What every element of a grid comes down to.

use trifase_case::{Neutral, Node};
use trifase_math::{Complex, Matrix, ONE, SQRT_3, ZERO, sequence};

use crate::Law;

/// A bus, as a device sees it.
#[derive(Clone, Copy, Debug)]
pub struct Site<'a> {
    /// Its position in the case.
    pub bus: usize,
    /// Its nominal voltage, line to line. Any value serves for a bus of a per-unit grid.
    pub kv: f64,
    /// Its nodes, without `e`.
    pub nodes: &'a [Node],
    /// Where star points return: `n` if the bus has it, else `e`, else remote earth.
    pub neutral: Node,
}

impl Site<'_> {
    /// One of its nodes.
    #[inline]
    pub fn terminal(&self, node: Node) -> Terminal {
        Terminal { bus: self.bus, node }
    }

    /// Phases a, b and c.
    pub fn phases(&self) -> [Terminal; 3] {
        Node::PHASES.map(|node| self.terminal(node))
    }

    /// Those of a, b and c that it has.
    pub(crate) fn own_phases(&self) -> Vec<Node> {
        Node::PHASES.into_iter().filter(|node| self.nodes.contains(node)).collect()
    }
}

/// A node of a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Terminal {
    /// The position of the bus in the case.
    pub bus: usize,
    /// The node.
    pub node: Node,
}

/// A path along which an element passes its voltage on.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// A terminal.
    pub from: usize,
    /// Another.
    pub to: usize,
    /// At no load, how far `from` and `to` lead the voltage that they share, as unit phasors. Where the phases
    /// of its bus are in reverse order, an end lags by as much.
    pub leads: [Complex; 2],
    /// Whether it is a single-phase unit, whose ends need not have their phases in the same order.
    pub is_coil: bool,
}

impl Link {
    /// One through which the positive sequence turns by this unit phasor.
    pub(crate) fn new(from: usize, to: usize, turn: Complex) -> Self {
        Self { from, to, leads: [ONE, turn], is_coil: false }
    }
}

/// Power that depends on one voltage `u = Σ weight · V(terminal)`, which is 1 p.u. when rated.
#[derive(Clone, Debug)]
pub struct Draw {
    /// Terminals and their weights, in 1/kV. An unused one has weight 0.
    pub port: [(usize, Complex); 3],
    /// Consumed at 1 p.u., in MVA.
    pub power: Complex,
    /// How the power follows `|u|`.
    pub law: Law,
}

impl Draw {
    /// On the positive sequence of terminals 0, 1 and 2, rated `kv` line to line.
    pub(crate) fn positive_sequence(kv: f64, power: Complex, law: Law) -> Self {
        let port = [0, 1, 2].map(|k| (k, sequence::SETS[1][k].conj() / (SQRT_3 * kv)));
        Self { port, power, law }
    }
}

/// The voltage that a machine holds, and the power that it does so with.
#[derive(Clone, Debug)]
pub struct Regulation {
    /// The bus whose positive-sequence voltage is held.
    pub bus: usize,
    /// Its magnitude, in per unit of that bus.
    pub v_pu: f64,
    /// Its angle, which only a slack holds.
    pub angle_deg: Option<f64>,
    /// Positive-sequence active power, generated.
    pub p_mw: f64,
    /// Its weight among the machines that hold the bus, if it gives one.
    pub q_share: Option<f64>,
    /// Whether it holds each phase instead, with a third of its power.
    pub per_phase: bool,
}

/// A synchronous machine on terminals 0, 1 and 2.
#[derive(Clone, Debug)]
pub struct Machine {
    /// Rated power.
    pub mva: f64,
    /// Rated voltage.
    pub kv: f64,
    /// The least and the most reactive power, infinite where there is no limit.
    pub q_mvar: [f64; 2],
    /// `None` if it holds its power instead.
    pub regulation: Option<Regulation>,
}

/// An element as the network sees it. Indices count its own terminals.
///
/// The currents into it are `y·V − norton`, plus those of its draws and its regulation.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// Where it is connected.
    pub terminals: Vec<Terminal>,
    /// Its constant admittance.
    pub y: Matrix,
    /// The currents of a source into the grid. Empty for other elements.
    pub norton: Vec<Complex>,
    /// Its voltage-dependent parts.
    pub draws: Vec<Draw>,
    /// Its data as a machine.
    pub machine: Option<Machine>,
    /// Pairs of terminals that it joins without impedance.
    pub joins: Vec<(usize, usize)>,
    /// How it passes voltage on, besides those.
    pub links: Vec<Link>,
    /// Pairs whose voltages cannot rise apart without a current. `None` is remote earth.
    /// They tell which sections float.
    pub ties: Vec<(usize, Option<usize>)>,
}

impl Model {
    /// An element with no admittance yet.
    pub fn new(terminals: Vec<Terminal>) -> Self {
        Self { y: Matrix::zeros((terminals.len(), terminals.len())), terminals, ..Self::default() }
    }

    /// A line whose first terminals are its `conductors` at one end, and then at the other.
    pub fn of_line(terminals: Vec<Terminal>, y: Matrix, conductors: usize, leaks_to_earth: bool) -> Self {
        let links = (0..conductors).map(|from| Link::new(from, conductors + from, ONE)).collect();
        let through = (0..conductors).map(|from| (from, Some(conductors + from)));
        let leaks = (0..if leaks_to_earth { conductors } else { 0 }).map(|from| (from, None));
        let (norton, draws, joins, ties) =
            (Vec::new(), Vec::new(), Vec::new(), through.chain(leaks).collect());
        Self { terminals, y, norton, draws, machine: None, joins, links, ties }
    }

    /// The pairs of buses between which it can carry power.
    pub fn supply_paths(&self) -> impl Iterator<Item = (usize, usize)> {
        let pairs = self.links.iter().map(|link| (link.from, link.to)).chain(self.joins.iter().copied());
        let ends = pairs.map(|(from, to)| (self.terminals[from], self.terminals[to]));
        ends.filter(|(from, to)| !(from.node.is_return() && to.node.is_return()))
            .map(|(from, to)| (from.bus, to.bus))
    }

    /// A symmetrical star with these zero, positive and negative admittances. Its terminals are the
    /// phases and the bus's return.
    pub(crate) fn star(site: Site<'_>, admittances: [Complex; 3]) -> Self {
        let mut model = Self::new(site.phases().into_iter().chain([site.terminal(site.neutral)]).collect());
        model.add_between(&sequence::symmetrical(admittances), &[(0, 3), (1, 3), (2, 3)]);
        if admittances != [ZERO; 3] {
            model.ties.extend([(0, Some(1)), (0, Some(2))]);
        }
        if admittances[0] != ZERO {
            model.ties.push((0, Some(3)));
        }
        model
    }

    /// Adds the admittance `y`, whose row `k` is on the voltage across the terminals `pairs[k]`.
    pub(crate) fn add_between(&mut self, y: &Matrix, pairs: &[(usize, usize)]) {
        for ((i, j), &y) in y.indexed_iter() {
            let ((p, p_return), (q, q_return)) = (pairs[i], pairs[j]);
            self.y[[p, q]] += y;
            self.y[[p_return, q_return]] += y;
            self.y[[p, q_return]] -= y;
            self.y[[p_return, q]] -= y;
        }
    }
}

/// The impedance of a star point's earthing, in ohms. `None` if it is isolated.
pub(crate) fn neutral_ohm(neutral: Neutral) -> Option<Complex> {
    match neutral {
        Neutral::Solid => Some(ZERO),
        Neutral::Impedance { r_ohm, x_ohm } => Some(Complex::new(r_ohm, x_ohm)),
        _ => None,
    }
}
