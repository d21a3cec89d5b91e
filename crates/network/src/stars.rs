//! The loads of a power flow that are plain stars, as nearly all of a transmission grid are.
//!
//! A series changes every one at every step. So their powers and admittances are kept in one place, in their
//! injections, and their models only say where they are connected. [`Network::model`] gives the whole.

use std::{borrow::Cow, sync::Arc};

use trifase_case::grid::{Grid, Load};
use trifase_devices::{self as devices, Model};
use trifase_math::{Complex, ZERO, sequence, sparse::Block3, vectorised};

use crate::{Element, Equations, Injection, Network, Nodes};

/// A star that fills one block of nodes, and whose star point is solidly earthed.
#[derive(Clone, Copy, Debug)]
pub struct Star {
    /// That block.
    pub block: u32,
    /// Its diagonal entry in the matrix.
    entry: u32,
    /// The admittance of one siemens in each phase, in MVA at 1 p.u.
    per_siemens: f64,
}

/// What the matrix still lacks of a star's change: its entry, and the first row of a circulant block.
pub(crate) struct Stamp(u32, [Complex; 3]);

impl Star {
    /// Gives its injection what its load has now.
    #[inline]
    pub(crate) fn follow(&self, load: &Load, injection: &mut Injection) -> Option<Stamp> {
        let (power, siemens) = devices::star_of(load)?;
        let [zero, negative] = siemens.map(|y| y * self.per_siemens);
        let before = std::mem::replace(&mut injection.star, [zero, negative]);
        injection.power = power;
        let row = sequence::components([zero - before[0], ZERO, negative - before[1]]);
        Some(Stamp(self.entry, row.map(|y| y * (1.0 / 3.0))))
    }
}

/// The blocks lie far apart in the memory. In a loop of their own, the processor fetches many at once.
pub(crate) fn stamp(stamps: &[Stamp], admittance: &mut [Block3]) {
    vectorised(
        #[inline(always)]
        || {
            for &Stamp(entry, [own, next, last]) in stamps {
                let (rows, block) = (
                    [[own, next, last], [last, own, next], [next, last, own]],
                    &mut admittance[entry as usize],
                );
                *block = *block + Block3::from_fn(|p, q| rows[p][q]);
            }
        },
    );
}

/// Finds the plain stars among elements that have just been assembled, and empties their models.
pub(crate) fn detach(grid: &Grid, nodes: &Nodes, equations: &mut Equations, elements: &mut [Element]) {
    for element in elements.iter_mut().filter(|element| element.admittance_follows_power()) {
        let own = nodes.earthed_star(&element.model.terminals);
        let Some((block, (_, siemens))) = own.zip(devices::star_of(&grid.loads[element.at.index])) else {
            continue;
        };
        let (entry, per_siemens) =
            (equations.pattern.entry(block, block), 3.0 * nodes.base_kv(3 * block).powi(2));
        element.star = Some(Star { block: block as u32, entry: entry as u32, per_siemens });
        // As `follow` finds it, so that a delta's zero sequence is no round-off.
        equations.injections[element.injections.start].star = siemens.map(|y| y * per_siemens);
        let model = Arc::make_mut(&mut element.model);
        model.set_star([ZERO; 3]);
        model.powers[0].power = ZERO;
    }
}

impl Element {
    /// Its whole model, given its own injections.
    pub(crate) fn model_with(&self, injections: &[Injection]) -> Cow<'_, Model> {
        let (Some(star), [Injection { power, star: [zero, negative], .. }]) = (self.star, injections) else {
            return Cow::Borrowed(&self.model);
        };
        let mut model = Model::clone(&self.model);
        model.set_star([zero / star.per_siemens, Complex::ZERO, negative / star.per_siemens]);
        model.powers[0].power = *power;
        Cow::Owned(model)
    }
}

impl Network {
    /// The model of one of its elements, with the admittance and the power of a plain star too.
    pub fn model<'a>(&self, element: &'a Element) -> Cow<'a, Model> {
        element.model_with(&self.injections[element.injections.clone()])
    }
}
