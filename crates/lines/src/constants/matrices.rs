//! The matrices of a line type, and the conductor of each row.

use trifase_case::Node;
use trifase_math::{Complex, Matrix, dense, magnitude, sequence};

/// What a conductor is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// It joins nodes of two buses: a phase, or a neutral.
    Active,
    /// A ground wire.
    GroundWire,
    /// A screen or an enclosure.
    Screen,
    /// An armour.
    Armour,
    /// An earth continuity conductor.
    Continuity,
}

/// One row of the matrices.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Wire {
    /// Such as `a`, `b2`, `g1` or `screen-c`.
    pub name: String,
    /// What it is for.
    pub role: Role,
}

/// The real part of the series impedance, by where the heat arises. The earth return has the rest.
#[derive(Clone, Debug)]
pub(crate) struct Resistances {
    pub phases: Matrix,
    pub passive: Matrix,
}

/// The constants of a line type. The active conductors come first, circuit by circuit.
#[derive(Clone, Debug)]
pub struct Constants {
    /// Series impedance in Ω/km, earth return included.
    pub z: Matrix,
    /// Shunt admittance in S/km.
    pub y: Matrix,
    /// The conductor of each row.
    pub wires: Vec<Wire>,
    /// The nodes that one circuit joins.
    pub nodes: Vec<Node>,
    /// The number of circuits.
    pub circuits: usize,
    /// The current that each circuit may carry, where it is known.
    pub ratings_a: Vec<Option<f64>>,
    /// The I²t that each passive conductor withstands, where it is known.
    pub i2t_ka2s: Vec<Option<f64>>,
    /// `None` for a line given by its constants.
    pub(crate) resistances: Option<Resistances>,
    /// What had to be assumed in computing them.
    pub assumption: Option<&'static str>,
}

/// A 3×3 matrix in the order zero, positive, negative.
type SequenceMatrix = [[Complex; 3]; 3];

impl Constants {
    /// The number of active conductors.
    pub fn active(&self) -> usize {
        self.circuits * self.nodes.len()
    }

    /// Of a line with no passive conductors, whose circuits each join these nodes.
    pub(super) fn plain(z: Matrix, y: Matrix, nodes: &[Node], rating_a: Option<f64>) -> Self {
        let circuits = z.nrows() / nodes.len();
        let (wires, ratings_a) = (active_wires(nodes, circuits), vec![rating_a; circuits]);
        let (nodes, i2t_ka2s) = (nodes.to_vec(), Vec::new());
        Self { z, y, wires, nodes, circuits, ratings_a, i2t_ka2s, resistances: None, assumption: None }
    }

    /// Whether an active conductor has an admittance to earth.
    pub(crate) fn leaks_to_earth(&self) -> bool {
        let to_earth = |row: usize| (0..self.active()).map(|column| self.y[[row, column]]).sum::<Complex>();
        (0..self.active()).any(|row| magnitude(to_earth(row)) > 1e-9 * magnitude(self.y[[row, row]]))
    }

    /// The same with `factor` times every series resistance.
    pub(crate) fn with_resistance(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        let parts = scaled.resistances.iter_mut().flat_map(|parts| [&mut parts.phases, &mut parts.passive]);
        parts.chain([&mut scaled.z]).flatten().for_each(|z| z.re *= factor);
        scaled
    }

    /// The series impedance and shunt admittance of one circuit in sequence components, with the
    /// passive conductors at zero volts. `None` unless its first nodes are a, b and c.
    pub fn sequence_matrices(&self, circuit: usize) -> Option<(SequenceMatrix, SequenceMatrix)> {
        let first = circuit * self.nodes.len();
        let z = dense::schur(&self.z, self.active()).filter(|_| self.nodes.starts_with(&Node::PHASES))?;
        Some((sequence::matrix_of(&z, first, first), sequence::matrix_of(&self.y, first, first)))
    }
}

/// The names of the active conductors: `a`, `b`, `c`, or `a1` to `c2` with two circuits.
pub(super) fn active_wires(nodes: &[Node], circuits: usize) -> Vec<Wire> {
    let name = |circuit: usize, node: &Node| match (circuits, node) {
        (1, _) => node.to_string(),
        (_, Node::Numbered(_)) => format!("{node}.{circuit}"),
        _ => format!("{node}{circuit}"),
    };
    let circuit =
        |circuit| nodes.iter().map(move |node| Wire { name: name(circuit, node), role: Role::Active });
    (1..=circuits).flat_map(circuit).collect()
}
