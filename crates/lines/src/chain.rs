//! The voltages of a line's joints, from those of its terminals.
//!
//! The joints form a block-tridiagonal system. One sweep forward and one back solve it, so the cost
//! grows in step with their number.

use ndarray::{Axis, s};
use trifase_math::{Matrix, ONE, ZERO, dense};

use crate::{Route, RouteEnd, Terminal, route::Joint};

/// A joint, and the admittance of what leaves it: its conductors here, and then at the next joint.
pub(crate) type Link<'a> = (&'a Joint, Option<&'a Matrix>);

impl Route {
    /// The voltage of every node of every joint. Each column of `given` has those of the terminals, and
    /// gives one column of the answer.
    pub(crate) fn joint_voltages(&self, chain: &[Link<'_>], given: &Matrix) -> Option<Vec<Matrix>> {
        let ends =
            |k: usize| [(k == 0).then_some(RouteEnd::From), (k + 1 == chain.len()).then_some(RouteEnd::To)];
        let terminals_at = |k: usize| {
            let is_here =
                move |(Terminal::Active { end, .. } | Terminal::Earthing(end))| ends(k).contains(&Some(end));
            self.terminals
                .iter()
                .zip(given.rows())
                .filter(move |(it, _)| is_here(it.0))
                .map(|(it, v)| (it.1, v))
        };
        // Forward, each joint's voltages become `last columns − first columns · next joint's voltages`.
        let mut sweeps: Vec<Matrix> = Vec::with_capacity(chain.len());
        for (k, &(joint, leaving)) in chain.iter().enumerate() {
            let ahead = chain.get(k + 1).map(|link| link.0);
            let known = ahead.map_or(0, |joint| joint.nodes);
            let mut own = Matrix::zeros((joint.nodes, joint.nodes));
            let mut right = Matrix::zeros((joint.nodes, known + given.ncols()));
            joint.stamp(&mut own, |node| node);
            if let Some((y, ahead)) = leaving.zip(ahead) {
                let n = joint.leaving.len();
                for (i, j) in ndarray::indices((n, n)) {
                    own[[joint.leaving[i], joint.leaving[j]]] += y[[i, j]];
                    right[[joint.leaving[i], ahead.arriving[j]]] += y[[i, n + j]];
                }
            }
            if let (Some(sweep), Some(&(behind, Some(y)))) =
                (sweeps.last(), k.checked_sub(1).map(|k| &chain[k]))
            {
                let n = behind.leaving.len();
                for (i, j) in ndarray::indices((n, n)) {
                    let (row, pull) = (joint.arriving[i], -y[[n + i, j]]);
                    own[[row, joint.arriving[j]]] += y[[n + i, n + j]];
                    for (column, from) in sweep.row(behind.leaving[j]).iter().enumerate() {
                        match column.checked_sub(joint.nodes) {
                            None => own[[row, column]] += pull * from,
                            Some(column) => right[[row, known + column]] += pull * from,
                        }
                    }
                }
            }
            for (node, voltages) in terminals_at(k) {
                own.row_mut(node).fill(ZERO);
                right.row_mut(node).fill(ZERO);
                own[[node, node]] = ONE;
                right.slice_mut(s![node, known..]).assign(&voltages);
            }
            sweeps.push(dense::solve(&own, &right)?);
        }

        let mut voltages: Vec<Matrix> = Vec::with_capacity(chain.len());
        for (k, sweep) in sweeps.iter().enumerate().rev() {
            let (pulls, own) = sweep.view().split_at(Axis(1), sweep.ncols() - given.ncols());
            let mut own = own.to_owned();
            if let Some(ahead) = voltages.last() {
                for ((node, column), v) in own.indexed_iter_mut() {
                    *v -= pulls.row(node).dot(&ahead.column(column));
                }
            }
            // Pivoting leaves round-off on the terminals, which are known exactly.
            terminals_at(k).for_each(|(node, voltages)| own.row_mut(node).assign(&voltages));
            voltages.push(own);
        }
        voltages.reverse();
        Some(voltages)
    }
}
