//! The network.

use std::{
    ops::{Deref, DerefMut},
    sync::Arc,
};

use trifase_case::{
    Notes,
    grid::{ElementRef, Grid, Leg},
};
use trifase_lines::Library;
use trifase_math::{Complex, ONE};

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

    /// Each node's voltage as the case has it stored, turned to the angle of its first slack. A bus that has none is
    /// taken to be as far off its no-load voltage as a neighbour. `None` if none has one.
    pub fn stored_voltages(&self) -> Option<Vec<Complex>> {
        let mut shifts = Some(self.topology.stored.to_vec()).filter(|stored| !stored.is_empty())?;
        let mut reached: Vec<usize> = (0..shifts.len()).filter(|&block| shifts[block].is_some()).collect();
        for next in 0.. {
            let Some(&block) = reached.get(next) else { break };
            for other in self.pattern.columns(block).iter().map(|&other| other as usize) {
                if shifts[other].is_none() {
                    shifts[other] = shifts[block];
                    reached.push(other);
                }
            }
        }
        let at = |(node, no_load): (usize, &Complex)| no_load * shifts[node / 3].unwrap_or(ONE);
        let mut voltages: Vec<_> = self.no_load.iter().enumerate().map(at).collect();
        if let Some((slack, angle)) = self.controls.iter().find_map(|it| Some((it.measured, it.angle?))) {
            let turn = Complex::cis(angle - slack.voltage(&voltages).arg());
            voltages.iter_mut().for_each(|v| *v *= turn);
        }
        Some(voltages)
    }

    /// The current that a circuit of a line may carry in its weakest section, if that is known.
    pub fn rating_a(&self, grid: &Grid, line: usize, circuit: usize) -> Option<f64> {
        let line = &grid.lines[line];
        if line.is_routed() && line.rating_a.is_none() {
            let of_leg =
                |leg: &Leg| leg.circuits.iter().map(|&own| self.rating_a(grid, leg.piece, own)).sum();
            return line.legs.iter().filter_map(of_leg).reduce(f64::min);
        } else if line.is_routed() {
            return line.rating_a;
        }
        let sections = line.sections.iter().filter(|section| section.length_km > 0.0);
        let ratings = sections.filter_map(|it| self.library.constants(it.line_type).ok()?.ratings_a[circuit]);
        line.rating_a.or_else(|| ratings.reduce(f64::min))
    }
}
