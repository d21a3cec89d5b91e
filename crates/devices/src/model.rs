//! What every element of a grid comes down to.

use std::borrow::Cow;

use trifase_case::Node;
use trifase_math::{Complex, Matrix, SQRT_3, ZERO, sequence};

use crate::Law;

/// A node of a bus.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Terminal {
    /// The position of the bus in the grid.
    pub bus: usize,
    /// The node.
    pub node: Node,
}

impl Terminal {
    /// Phases a, b and c of a bus.
    pub fn phases(bus: usize) -> [Self; 3] {
        Node::PHASES.map(|node| Self { bus, node })
    }
}

/// A path along which an element passes the voltage of one terminal on to another.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    /// A terminal.
    pub from: usize,
    /// Another.
    pub to: usize,
    /// Through a three-phase transformer, the unit phasor by which the positive sequence turns. Phases in
    /// reverse order turn the other way. `None` along a conductor.
    pub turn: Option<Complex>,
}

impl Link {
    /// One of so many conductors of a line.
    const fn along(from: usize, conductors: usize) -> Self {
        Self { from, to: conductors + from, turn: None }
    }
}

/// One coil of a single-phase transformer.
#[derive(Clone, Copy, Debug)]
pub struct Coil {
    /// The terminals of its start and its end.
    pub ends: [usize; 2],
    /// The voltage across it in normal service, in per unit of its bus's phase voltage.
    pub nominal_pu: f64,
}

/// Power that depends on one voltage `u = Σ weight · V(terminal)`, which is 1 p.u. when rated.
#[derive(Clone, Debug)]
pub struct PortPower {
    /// Terminals and their weights, in 1/kV. An unused one has weight 0.
    pub port: [(usize, Complex); 3],
    /// Consumed at 1 p.u., in MVA.
    pub power: Complex,
    /// How the power follows `|u|`.
    pub law: Law,
}

impl PortPower {
    /// On the positive sequence of terminals 0, 1 and 2, rated `kv` line to line. It has no power yet.
    pub(crate) fn positive_sequence(kv: f64, law: Law) -> Self {
        let port = [0, 1, 2].map(|k| (k, sequence::SETS[1][k].conj() / (SQRT_3 * kv)));
        Self { port, power: ZERO, law }
    }
}

/// An element as the network sees it. Indices count its own terminals.
///
/// The currents into it are `y·V − norton`, plus those of its powers and of the voltage that it holds.
#[derive(Clone, Debug, Default)]
pub struct Model {
    /// Where it is connected.
    pub terminals: Vec<Terminal>,
    /// Its constant admittance.
    pub y: Matrix,
    /// The currents of a source into the grid. Empty for other elements.
    pub norton: Vec<Complex>,
    /// Its voltage-dependent parts.
    pub powers: Vec<PortPower>,
    /// Pairs of terminals that it joins without impedance.
    pub joins: Vec<(usize, usize)>,
    /// How it passes voltage on, besides those.
    pub links: Cow<'static, [Link]>,
    /// Pairs of coils on one core, whose voltages are in phase.
    pub coils: Vec<[Coil; 2]>,
    /// Pairs whose voltages cannot rise apart without a current. `None` is remote earth.
    /// They tell which nodes float.
    pub ties: Cow<'static, [(usize, Option<usize>)]>,
}

impl Model {
    /// An element with no admittance yet.
    pub fn new(terminals: Vec<Terminal>) -> Self {
        Self { y: Matrix::zeros((terminals.len(), terminals.len())), terminals, ..Self::default() }
    }

    /// A line whose first terminals are its `conductors` at one end, and then at the other.
    #[inline]
    pub fn of_line(terminals: Vec<Terminal>, y: Matrix, conductors: usize, leaks_to_earth: bool) -> Self {
        /// Nearly all lines have three conductors, and share these.
        const LINKS: [Link; 3] = [Link::along(0, 3), Link::along(1, 3), Link::along(2, 3)];
        const TIES: [(usize, Option<usize>); 6] =
            [(0, Some(3)), (1, Some(4)), (2, Some(5)), (0, None), (1, None), (2, None)];
        let leaks = if leaks_to_earth { conductors } else { 0 };
        let (links, ties) = if conductors == 3 {
            (Cow::Borrowed(&LINKS[..]), Cow::Borrowed(&TIES[..3 + leaks]))
        } else {
            let through = (0..conductors).map(|from| (from, Some(conductors + from)));
            let links = (0..conductors).map(|from| Link::along(from, conductors));
            (links.collect(), through.chain((0..leaks).map(|from| (from, None))).collect())
        };
        let (norton, powers, joins, coils) = (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        Self { terminals, y, norton, powers, joins, links, coils, ties }
    }

    /// The pairs of buses between which it can carry power.
    pub fn supply_paths(&self) -> impl Iterator<Item = (usize, usize)> {
        let pairs = self.links.iter().map(|link| (link.from, link.to)).chain(self.joins.iter().copied());
        let ends = pairs.map(|(from, to)| (self.terminals[from], self.terminals[to]));
        let bus = |coil: &Coil| self.terminals[coil.ends[0]].bus;
        ends.filter(|(from, to)| !(from.node.is_return() && to.node.is_return()))
            .map(|(from, to)| (from.bus, to.bus))
            .chain(self.coils.iter().map(move |[one, other]| (bus(one), bus(other))))
    }

    /// Makes each of its powers the admittance that takes that power at these voltages of its terminals, in kV.
    pub fn freeze(&mut self, voltage: impl Fn(Terminal) -> Complex) {
        for PortPower { port, power, law } in std::mem::take(&mut self.powers) {
            let u: Complex = port.iter().map(|&(k, weight)| weight * voltage(self.terminals[k])).sum();
            if power == ZERO || u == ZERO {
                continue;
            }
            let y = law.power(power, u.norm_sqr()).conj() / u.norm_sqr();
            for (row, row_weight) in port {
                port.iter()
                    .for_each(|&(column, weight)| self.y[[row, column]] += row_weight.conj() * y * weight);
            }
            self.ties.to_mut().push((port[0].0, Some(port[1].0)));
        }
    }

    /// Whether all its numbers are finite.
    pub fn is_finite(&self) -> bool {
        // Without an early exit, the processor tests several at once.
        let so_far = |bits: u64, x: &Complex| bits | (x.re * 0.0).to_bits() | (x.im * 0.0).to_bits();
        f64::from_bits(self.norton.iter().fold(self.y.fold(0, so_far), so_far)) == 0.0
    }

    /// The terminals of a symmetrical star: the phases of a bus, and the node to which they return.
    pub(crate) fn star(bus: usize, star_point: Node) -> Self {
        Self::new(Terminal::phases(bus).into_iter().chain([Terminal { bus, node: star_point }]).collect())
    }

    /// Gives a star these zero, positive and negative admittances.
    #[inline]
    pub fn set_star(&mut self, admittances: [Complex; 3]) {
        let ([own, next, last], zero) = (sequence::components(admittances), -admittances[0]);
        let rows = [
            [own, next, last, zero],
            [last, own, next, zero],
            [next, last, own, zero],
            [zero, zero, zero, -3.0 * zero],
        ];
        match self.y.as_slice_mut().and_then(|all| <&mut [Complex; 16]>::try_from(all).ok()) {
            Some(all) => all.copy_from_slice(rows.as_flattened()),
            None => self.y = Matrix::from_shape_fn((4, 4), |(p, q)| rows[p][q]),
        }
        const TIES: [(usize, Option<usize>); 3] = [(0, Some(1)), (0, Some(2)), (0, Some(3))];
        let count = if zero != ZERO { 3 } else { 2 * usize::from(admittances != [ZERO; 3]) };
        self.ties = Cow::Borrowed(&TIES[..count]);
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

/// The place of a terminal in a list, to which it is added if it is new.
pub(crate) fn place_of(terminals: &mut Vec<Terminal>, terminal: Terminal) -> usize {
    terminals.iter().position(|&known| known == terminal).unwrap_or_else(|| {
        terminals.push(terminal);
        terminals.len() - 1
    })
}
