//! The two passes of the sweep.
//!
//! Each twig is seen from its parent as a Norton equivalent. That needs no inverse of a branch, so a
//! delta winding, whose matrix has none, is a branch like any other.

use ndarray::{Array1, Array2};
use trifase_math::{
    Complex, ZERO, dense,
    sparse::{Block3, Pattern},
};

use super::tree::Tree;

/// The matrices of one twig.
struct Stage {
    /// The impedance of its subtree, with the parent earthed.
    impedance: Array2<Complex>,
    /// The share of its current that reaches the parent.
    upward: Array2<Complex>,
    /// How its voltage follows the parent's.
    downward: Array2<Complex>,
}

pub(super) struct Sweep {
    tree: Tree,
    stages: Vec<Stage>,
}

impl Sweep {
    /// `None` if the voltages of a subtree are not determined.
    pub fn new(tree: Tree, pattern: &Pattern, y: &[Block3]) -> Option<Self> {
        let part = |rows: &[usize], columns: &[usize]| {
            Array2::from_shape_fn((rows.len(), columns.len()), |(i, j)| {
                let entry = pattern.find(rows[i] / 3, columns[j] / 3);
                entry.map_or(ZERO, |entry| y[entry][(rows[i] % 3, columns[j] % 3)])
            })
        };
        let mut own: Vec<_> = tree.0.iter().map(|twig| part(&twig.nodes, &twig.nodes)).collect();
        let mut stages = Vec::new();
        for (index, twig) in tree.0.iter().enumerate().rev() {
            let impedance = dense::solve(&own[index], &Array2::eye(twig.nodes.len()))?;
            let above = twig.parent.map_or(&[][..], |parent| &tree.0[parent].nodes);
            let (up, down) = (part(above, &twig.nodes), part(&twig.nodes, above));
            let (upward, downward) = (-up.dot(&impedance), -impedance.dot(&down));
            if let Some(parent) = twig.parent {
                own[parent] += &upward.dot(&down);
            }
            stages.push(Stage { impedance, upward, downward });
        }
        stages.reverse();
        Some(Self { tree, stages })
    }

    /// Turns node currents into the voltages that they cause.
    pub fn solve(&self, x: &mut [Complex]) {
        let at = |x: &[Complex], nodes: &[usize]| nodes.iter().map(|&node| x[node]).collect::<Array1<_>>();
        let twigs = || {
            self.tree.0.iter().zip(&self.stages).map(|(twig, stage)| {
                (&twig.nodes, twig.parent.map_or(&[][..], |parent| &self.tree.0[parent].nodes), stage)
            })
        };
        for (nodes, above, stage) in twigs().rev() {
            let current = stage.upward.dot(&at(x, nodes));
            above.iter().zip(current).for_each(|(&node, current)| x[node] += current);
        }
        for (nodes, above, stage) in twigs() {
            let voltage = stage.impedance.dot(&at(x, nodes)) + stage.downward.dot(&at(x, above));
            nodes.iter().zip(voltage).for_each(|(&node, voltage)| x[node] = voltage);
        }
    }
}
