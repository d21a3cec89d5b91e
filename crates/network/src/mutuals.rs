//! Zero-sequence coupling between per-unit branches.
//!
//! The sum `J` of a coupled branch's three currents is an unknown of its own: the voltage `u = J/g` of an inner
//! bus, where `g` is the sum of the series admittances `Y`. With the voltage `e = Σ z·g·u` that its neighbours
//! induce in each phase, the branch carries `Y·(ΔV − e)`, and the row of its inner bus says that this adds up to
//! `g·u`. So a branch is tied to its own neighbours alone, however long the chain of them.

use std::{collections::BTreeMap, sync::Arc};

use trifase_case::{
    CaseError, CaseErrorKind, Node,
    grid::{ElementKind, Grid},
};
use trifase_devices::{Model, Regime, Terminal};
use trifase_math::{Complex, Matrix, ZERO, dense};

use crate::{Element, switching};

fn series(model: &Model) -> Matrix {
    Matrix::from_shape_fn((3, 3), |(i, j)| -model.y[[i, 3 + j]])
}

/// A branch that carries a zero-sequence current: its place among the elements, its inner node and its `g`.
#[derive(Clone, Copy)]
struct Coupled {
    place: usize,
    inner: Terminal,
    g: Complex,
}

/// For elements in the order of the grid.
pub(crate) fn couple(grid: &Grid, elements: &mut [Element], regime: Regime) -> Result<(), CaseError> {
    let find = |branch: usize| {
        let place = elements.binary_search_by_key(&ElementKind::Branch.at(branch), |it| it.at).ok()?;
        let inner = Terminal { bus: grid.branches[branch].inner_bus?, node: Node::N };
        let y = series(&elements[place].model);
        (y.sum().norm() > 1e-9 * dense::largest(&y)).then(|| Coupled { place, inner, g: y.sum() })
    };
    // For each branch, its neighbours with the volts that they induce for each ampere of their `J`.
    let mut neighbours: BTreeMap<usize, (Coupled, Vec<(Coupled, Complex)>)> = BTreeMap::new();
    for (index, mutual) in grid.mutuals.iter().enumerate() {
        let [Some(a), Some(b)] = mutual.branches.map(find) else { continue };
        let [kv_a, kv_b] = [a, b].map(|it| grid.buses[it.inner.bus].kv);
        let ohm = Complex::new(mutual.z0_pu.re, mutual.z0_pu.im * regime.order())
            * (kv_a * kv_b / grid.base_mva / 3.0);
        if (ohm * ohm * a.g * b.g - 1.0).norm() < 1e-9 {
            let message = "its branches need a series zero-sequence impedance that is larger than this";
            return Err(grid.mutual_subject(index).error(CaseErrorKind::Range, "", message));
        }
        for [own, other] in [[a, b], [b, a]] {
            neighbours.entry(own.place).or_insert((own, Vec::new())).1.push((other, ohm));
        }
    }
    for (own, others) in neighbours.into_values() {
        elements[own.place].depends_on_others = true;
        let model = Arc::make_mut(&mut elements[own.place].model);
        let y = series(model);
        let sign = |terminal: usize| if terminal < 3 { 1.0 } else { -1.0 };
        let induced = |j: usize| others[j - 7].1 * others[j - 7].0.g;
        let entry = |(i, j): (usize, usize)| match (i, j) {
            (0..=5, 0..=5) => model.y[[i, j]],
            (0..=5, 7..) => -y.row(i % 3).sum() * induced(j) * sign(i),
            (6, 0..=5) => -y.column(j % 3).sum() * sign(j),
            (6, 6) => own.g,
            (6, 7..) => own.g * induced(j),
            (0..=5, 6) | (7.., _) => ZERO,
        };
        model.y = Matrix::from_shape_fn((7 + others.len(), 7 + others.len()), entry);
        model.terminals.extend([own.inner].into_iter().chain(others.iter().map(|it| it.0.inner)));
        model.ties.to_mut().push((6, None));
    }
    for element in
        elements.iter_mut().filter(|it| !grid.mutuals.is_empty() && it.at.kind == ElementKind::Branch)
    {
        let branch = &grid.branches[element.at.index];
        if branch.open_poles.contains(&true) && branch.inner_bus.is_some() {
            switching::open_poles(Arc::make_mut(&mut element.model), branch.open_poles);
        }
    }
    Ok(())
}
