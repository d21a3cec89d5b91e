//! A passive network as any of its terminals see it. One factorisation serves them all.
//!
//! A part with no path to earth has an anchor in the matrix, which no true current may pass. So the impedances here
//! hold for currents that put nothing into such a part as a whole, and [`Thevenin::free_rise`] says how it can move.

use std::sync::OnceLock;

use trifase_case::{CaseError, CaseErrorKind, Subject, grid::Grid};
use trifase_devices::Terminal;
use trifase_math::{Complex, Matrix, ONE, ZERO, sparse::Block3};

use crate::{Linear, Network, faulted::fed_buses};

/// A factorised network. Currents are in kA, impedances in ohms, and the voltages of all nodes in per unit.
#[derive(Debug)]
pub struct Thevenin {
    /// The network.
    pub network: Network,
    /// Whether a source or a synchronous machine feeds each bus. The impedances of the others mean nothing.
    pub is_fed: Vec<bool>,
    linear: Linear,
    free_rise: Vec<Complex>,
    inverse: OnceLock<Vec<Block3>>,
}

impl Thevenin {
    /// It fails if the matrix is singular.
    pub fn new(grid: &Grid, network: Network) -> Result<Self, CaseError> {
        let linear = Linear::new(&network);
        if let Some(node) = linear.singular_at {
            let subject = network.nodes().owner(node).map_or(Subject::CASE, |at| grid.bus_subject(at.bus));
            let message = "the network of a fault is singular here: it resonates";
            return Err(subject.error(CaseErrorKind::Topology, "", message));
        }
        // A current into an anchor returns through it alone, and lifts its part. The second round lifts each by
        // 1 to 2, and no two alike, so that the rise also shows between two such parts.
        let (anchors, mut free_rise) = (&network.topology.anchors, vec![ZERO; network.size()]);
        for round in (0..2).filter(|_| !anchors.is_empty()) {
            let last = std::mem::replace(&mut free_rise, vec![ZERO; network.size()]);
            for (k, anchor) in anchors.iter().enumerate() {
                let rise = 1.0 + k as f64 / anchors.len() as f64;
                anchor.inject(if round == 0 { ONE } else { rise / last[anchor.nodes[0]] }, &mut free_rise);
            }
            linear.solve(&mut free_rise);
        }
        Ok(Self {
            is_fed: fed_buses(grid, &network.elements),
            network,
            linear,
            free_rise,
            inverse: OnceLock::new(),
        })
    }

    /// A change of every node's voltage that drives no current: 1 to 2 on the parts that have no path to earth,
    /// and 0 elsewhere.
    pub fn free_rise(&self) -> &[Complex] {
        &self.free_rise
    }

    /// The voltages that these currents into terminals cause.
    pub fn voltages(&self, terminals: &[Terminal], currents: &[Complex]) -> Vec<Complex> {
        let (nodes, mut x) = (self.network.nodes(), vec![ZERO; self.network.size()]);
        for (&terminal, current) in terminals.iter().zip(currents) {
            nodes.number_of(terminal).into_iter().for_each(|node| x[node] += current * nodes.base_kv(node));
        }
        self.linear.solve(&mut x);
        x
    }

    /// The impedance matrix of some terminals, by one solve for each.
    pub fn impedances(&self, terminals: &[Terminal]) -> Matrix {
        let (nodes, mut z) = (self.network.nodes(), Matrix::zeros((terminals.len(), terminals.len())));
        for (j, &column) in terminals.iter().enumerate().filter(|&(_, &at)| nodes.number_of(at).is_some()) {
            let voltages = self.voltages(&[column], &[ONE]);
            terminals.iter().enumerate().for_each(|(i, &row)| z[[i, j]] = nodes.kv_of(&voltages, row));
        }
        z
    }

    /// The same from the sparse inverse, which is made once and is the quick way to ask at every bus.
    pub fn local_impedances(&self, terminals: &[Terminal]) -> Matrix {
        let (nodes, inverse) =
            (self.network.nodes(), self.inverse.get_or_init(|| self.linear.sparse_inverse()));
        let numbered = || terminals.iter().enumerate().filter_map(|(k, &at)| Some((k, nodes.number_of(at)?)));
        let mut z = Matrix::zeros((terminals.len(), terminals.len()));
        for (i, row) in numbered() {
            for (j, column) in numbered() {
                // No element may join a bus to its station's earth.
                let Some(entry) = self.network.pattern.find(row / 3, column / 3) else {
                    return self.impedances(terminals);
                };
                z[[i, j]] =
                    inverse[entry][(row % 3, column % 3)] * (nodes.base_kv(row) * nodes.base_kv(column));
            }
        }
        z
    }
}
