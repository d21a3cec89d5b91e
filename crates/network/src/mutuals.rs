//! Zero-sequence coupling between per-unit branches.
//!
//! Coupled branches have one series impedance matrix. Each keeps its own rows of the inverse, and so
//! gains the terminals of the others, into which it draws no current.

use std::{collections::BTreeMap, sync::Arc};

use foldhash::HashSet;
use trifase_case::{
    CaseError, CaseErrorKind,
    grid::{ElementKind, Grid, Mutual},
};
use trifase_devices::Regime;
use trifase_math::{DisjointSets, Matrix, dense};

use crate::Element;

/// The branches that a mutual impedance names.
pub(crate) fn branches(grid: &Grid) -> HashSet<usize> {
    grid.mutuals.iter().flat_map(|mutual| mutual.branches).collect()
}

/// For elements in the order of the grid.
pub(crate) fn couple(grid: &Grid, elements: &mut [Element], regime: Regime) -> Result<(), CaseError> {
    if grid.mutuals.is_empty() {
        return Ok(());
    }
    let place =
        |branch: usize| elements.binary_search_by_key(&ElementKind::Branch.at(branch), |it| it.at).ok();
    let pair = |(index, mutual): (usize, &Mutual)| {
        Some((index, [place(mutual.branches[0])?, place(mutual.branches[1])?]))
    };
    let pairs: Vec<(usize, [usize; 2])> = grid.mutuals.iter().enumerate().filter_map(pair).collect();
    let mut sets = DisjointSets::new(elements.len());
    pairs.iter().for_each(|&(_, [a, b])| sets.merge(a, b));
    let mut groups: BTreeMap<usize, Vec<(usize, [usize; 2])>> = BTreeMap::new();
    pairs.into_iter().for_each(|pair| groups.entry(sets.find(pair.1[0])).or_default().push(pair));

    for pairs in groups.into_values() {
        let first = pairs[0].0;
        let singular = || {
            grid.mutual_subject(first).error(
                CaseErrorKind::Range,
                "",
                "its branches need a series zero-sequence impedance that is larger than this",
            )
        };
        let members: Vec<usize> = pairs
            .iter()
            .flat_map(|pair| pair.1)
            .collect::<std::collections::BTreeSet<_>>()
            .into_iter()
            .collect();
        let (n, at) = (members.len(), |place: usize| 3 * members.partition_point(|&member| member < place));
        let own: Vec<Matrix> = members
            .iter()
            .map(|&place| Matrix::from_shape_fn((3, 3), |(i, j)| -elements[place].model.y[[i, 3 + j]]))
            .collect();
        let mut z = Matrix::zeros((3 * n, 3 * n));
        for (k, series) in own.iter().enumerate() {
            dense::stamp(
                &mut z,
                &dense::inverse(series).ok_or_else(singular)?,
                &[0, 1, 2].map(|phase| Some(3 * k + phase)),
            );
        }
        for &(index, [a, b]) in &pairs {
            let (mutual, [kv_a, kv_b]) = (
                &grid.mutuals[index],
                [a, b].map(|place| grid.buses[elements[place].model.terminals[0].bus].kv),
            );
            let ohm = trifase_math::Complex::new(mutual.z0_pu.re, mutual.z0_pu.im * regime.order)
                * (kv_a * kv_b / grid.base_mva / 3.0);
            for (i, j) in (0..9).map(|k| (at(a) + k / 3, at(b) + k % 3)) {
                z[[i, j]] += ohm;
                z[[j, i]] += ohm;
            }
        }
        let series = dense::inverse(&z).ok_or_else(singular)?;
        let terminals: Vec<_> =
            members.iter().map(|&place| elements[place].model.terminals.clone()).collect();
        for (k, &place) in members.iter().enumerate() {
            let order: Vec<usize> = [k].into_iter().chain((0..n).filter(|&other| other != k)).collect();
            elements[place].depends_on_others = true;
            let model = Arc::make_mut(&mut elements[place].model);
            let entry = |(i, j): (usize, usize)| {
                let sign = if i / 3 == j / 3 % 2 { 1.0 } else { -1.0 };
                let coupled = || series[[3 * k + i % 3, 3 * order[j / 6] + j % 3]] * sign;
                match (i, j) {
                    (..6, ..6) => model.y[[i, j]] + coupled() - own[k][[i % 3, j % 3]] * sign,
                    (..6, _) => coupled(),
                    _ => trifase_math::ZERO,
                }
            };
            model.y = Matrix::from_shape_fn((6 * n, 6 * n), entry);
            model.terminals = order.iter().flat_map(|&member| terminals[member].clone()).collect();
        }
    }
    Ok(())
}
