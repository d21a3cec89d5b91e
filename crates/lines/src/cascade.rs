//! From cells and joints to the terminal matrix.
//!
//! Two parts are joined by eliminating the nodes between them from their admittance matrices. A run
//! of equal cells is doubled, so its cost grows with the logarithm of its length. Products of ABCD
//! matrices would be cheaper, but the currents of earthed ground wires decay within a few spans, and
//! the growing twin of that mode takes all the digits after about eight cells.

use trifase_math::{Matrix, dense};

use crate::{
    Route, RouteEnd, Terminal,
    route::{Joint, Run},
};

/// Part of a line. Its rows are its conductors at the sending end, then at the receiving end.
#[derive(Clone)]
struct Part {
    y: Matrix,
    sending: usize,
}

impl Part {
    fn then(&self, joint: &Joint, next: &Self) -> Option<Self> {
        let outer = self.sending + next.y.nrows() - next.sending;
        let inner = |node: &usize| outer + node;
        let first: Vec<_> = (0..self.sending).chain(joint.arriving.iter().map(inner)).map(Some).collect();
        let second: Vec<_> = joint.leaving.iter().map(inner).chain(self.sending..outer).map(Some).collect();
        let mut y = Matrix::zeros((outer + joint.nodes, outer + joint.nodes));
        dense::stamp(&mut y, &self.y, &first);
        dense::stamp(&mut y, &next.y, &second);
        joint.stamp(&mut y, |node| outer + node);
        Some(Self { y: dense::schur(&y, outer)?, sending: self.sending })
    }

    fn of(run: &Run) -> Option<Self> {
        let cell = Self { y: run.cell.admittance(), sending: run.cell.series.nrows() };
        let mut part = cell.clone();
        for bit in (0..run.cells.ilog2()).rev() {
            part = part.then(&run.inner, &part)?;
            if run.cells >> bit & 1 == 1 {
                part = part.then(&run.inner, &cell)?;
            }
        }
        Some(part)
    }
}

impl Run {
    /// Its conductors at the sending end, then at the receiving end.
    pub(crate) fn admittance(&self) -> Option<Matrix> {
        Some(Part::of(self)?.y)
    }
}

impl Route {
    /// The matrix, in siemens, from the voltages of the [terminals](Self::terminals) to the currents
    /// into the line. `None` if a part of the line is in exact resonance, or floats.
    pub fn admittance(&self) -> Option<Matrix> {
        let mut whole = Part::of(self.runs.first()?)?;
        for (run, joint) in self.runs.iter().zip(&self.joints).skip(1) {
            whole = whole.then(joint, &Part::of(run)?)?;
        }

        // The terminals take the first rows, and the other nodes of the two ends are reduced away.
        let (first, last) = (self.joints.first()?, self.joints.last()?);
        let mut rows = vec![None; first.nodes + last.nodes];
        for (row, &(terminal, node)) in self.terminals.iter().enumerate() {
            let (Terminal::Active { end, .. } | Terminal::Earthing(end)) = terminal;
            rows[if end == RouteEnd::From { node } else { first.nodes + node }] = Some(row);
        }
        let mut others = self.terminals.len()..;
        let rows: Vec<usize> =
            rows.into_iter().map(|row| row.or_else(|| others.next())).collect::<Option<_>>()?;
        let (sending, receiving) = rows.split_at(first.nodes);

        let places = first
            .leaving
            .iter()
            .map(|&node| sending[node])
            .chain(last.arriving.iter().map(|&node| receiving[node]));
        let mut y = Matrix::zeros((rows.len(), rows.len()));
        dense::stamp(&mut y, &whole.y, &places.map(Some).collect::<Vec<_>>());
        first.stamp(&mut y, |node| sending[node]);
        last.stamp(&mut y, |node| receiving[node]);
        dense::schur(&y, self.terminals.len())
    }
}
