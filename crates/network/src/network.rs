//! The network.

use std::{
    ops::{Deref, DerefMut},
    sync::Arc,
};

use trifase_case::{
    Notes,
    grid::{ElementRef, Grid},
};
use trifase_lines::Library;

use crate::{Element, Equations, Nodes, Topology};

/// A grid in one regime and in per unit: its equations, and what they were made of.
#[derive(Clone, Debug)]
pub struct Network {
    /// How it is connected. Changes of powers and taps keep it.
    pub topology: Arc<Topology>,
    /// Its equations, whose parts read as the network's own.
    pub equations: Equations,
    /// The elements that take part, in the order of the grid.
    pub elements: Vec<Element>,
    /// The constants of its line types.
    pub library: Arc<Library>,
    /// The defaults that stand in for missing data, those of the grid included.
    pub assumptions: Notes,
    /// What the user should know, though it does not stop the solve.
    pub warnings: Notes,
}

impl Deref for Network {
    type Target = Equations;

    fn deref(&self) -> &Equations {
        &self.equations
    }
}

impl DerefMut for Network {
    fn deref_mut(&mut self) -> &mut Equations {
        &mut self.equations
    }
}

impl Network {
    /// The numbering of the nodes.
    #[inline]
    pub fn nodes(&self) -> &Nodes {
        &self.topology.nodes
    }

    /// An element of the grid, if it takes part.
    pub fn element(&self, at: ElementRef) -> Option<&Element> {
        Some(&self.elements[self.topology.place(at)?])
    }

    /// The current that a circuit of a line may carry in its weakest section, if that is known.
    pub fn rating_a(&self, grid: &Grid, line: usize, circuit: usize) -> Option<f64> {
        let line = &grid.lines[line];
        let sections = line.sections.iter().filter(|section| section.length_km > 0.0);
        let ratings = sections.filter_map(|it| self.library.constants(it.line_type).ok()?.ratings_a[circuit]);
        line.rating_a.or_else(|| ratings.reduce(f64::min))
    }
}
