//! A line laid out as runs of equal cells between joints.

mod joint;
mod plan;
mod section;
mod stretch;

use std::sync::Arc;

pub(crate) use joint::{BONDED_OHM, Joint};
use joint::{Passage, Tie};
use plan::Plan;
use stretch::Boundary;
use trifase_case::{
    CaseError, CaseErrorKind, Subject,
    grid::{Circuit, CircuitState, Line},
};
use trifase_math::{Complex, dense};

use crate::{Constants, Library, cell::Cell};

/// An end of a line.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RouteEnd {
    /// The sending end.
    From,
    /// The receiving end.
    To,
}

/// One row of a line's terminal matrix.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Terminal {
    /// An active conductor of a circuit that is in service.
    Active {
        /// Its end.
        end: RouteEnd,
        /// Its circuit, from 0.
        circuit: usize,
        /// Its place among the nodes of the circuit: 0 is phase a, wherever that hangs.
        node: usize,
    },
    /// The point to which the passive conductors are bonded at this end.
    Earthing(RouteEnd),
}

/// Equal cells, with equal joints between them.
#[derive(Clone, Debug)]
pub(crate) struct Run {
    pub cell: Cell,
    pub cells: usize,
    pub inner: Joint,
}

/// A line as cells and joints.
#[derive(Clone, Debug)]
pub struct Route {
    pub(crate) runs: Vec<Run>,
    /// One before each run, and one after the last.
    pub(crate) joints: Vec<Joint>,
    /// Each terminal, and its node in the joint at its end.
    pub(crate) terminals: Vec<(Terminal, usize)>,
    sections: Vec<(f64, Arc<Constants>)>,
}

impl Route {
    /// Lays out a line, at the frequency of the library.
    pub fn new(line: &Line, subject: Subject<'_>, library: &Library) -> Result<Self, CaseError> {
        let mut plan = Plan::new(line, subject, library)?;
        let total_km = line.length_km();
        for &fraction in &line.transpose_at {
            let at = plan.cut(fraction * total_km);
            if at == 0 || at == plan.stretches.len() {
                let message =
                    format!("the tower nearest to the transposition at {fraction} is an end of the line");
                return Err(subject.error(CaseErrorKind::Range, "transpose_at", message));
            }
            plan.boundaries[at].transpositions += 1;
        }
        for reactor in &line.reactors {
            let at = plan.cut(reactor.at_km);
            let y = Complex::new(reactor.y.re, reactor.y.im / library.order());
            plan.boundaries[at].reactors.push((reactor.circuit, y));
        }
        let too_long = || {
            subject.error(
                CaseErrorKind::Range,
                "length_km",
                "its constants and its length give no usable admittance",
            )
        };
        Self::assemble(plan, &line.circuits).ok_or_else(too_long)
    }

    /// The rows of the terminal matrix: the active ones at the sending end, those at the receiving
    /// end, then the earthing of each end that has a conductor bonded to it.
    pub fn terminals(&self) -> impl Iterator<Item = Terminal> {
        self.terminals.iter().map(|&(terminal, _)| terminal)
    }

    /// The length in km and the constants of each section.
    pub fn sections(&self) -> &[(f64, Arc<Constants>)] {
        &self.sections
    }

    /// The number of cells.
    pub fn cells(&self) -> usize {
        self.runs.iter().map(|run| run.cells).sum()
    }

    /// Whether an active conductor has an admittance to earth anywhere along the line.
    pub fn leaks_to_earth(&self) -> bool {
        self.sections.iter().any(|(_, constants)| constants.leaks_to_earth())
            || self.joints.iter().any(|joint| !joint.reactors.is_empty())
    }

    fn assemble(plan: Plan, switched: &[Circuit]) -> Option<Self> {
        let Plan { stretches, boundaries, sections } = plan;
        let first = &sections.first()?.1;
        let (circuits, width) = (first.circuits, first.nodes.len());
        let (mut runs, mut joints) = (Vec::new(), Vec::new());
        // The node of the joints that the conductor in each position belongs to.
        let mut layout: Vec<usize> = (0..circuits * width).collect();
        for (index, boundary) in boundaries.iter().enumerate() {
            let arriving = if index == 0 { Vec::new() } else { layout.clone() };
            rearrange(&mut layout, width, boundary);
            let stretch = stretches.get(index);
            let leaving = if stretch.is_some() { &layout[..] } else { &[] };
            let at_end = index == 0 || stretch.is_none();
            let mut joint = Joint::new(
                &arriving,
                leaving,
                &boundary.passages,
                boundary.earthing_ohm.filter(|_| !at_end),
                at_end,
            );
            for &(circuit, y) in &boundary.reactors {
                joint.reactors.extend((0..3).map(|phase| (circuit * width + phase, y)));
            }
            joints.push(joint);
            if let Some(stretch) = stretch {
                let inner =
                    Joint::new(&layout, &layout, &Passage::straight(&stretch.ties), stretch.tower_ohm, false);
                runs.push(Run {
                    cell: Cell::new(&stretch.constants, stretch.cell_km, stretch.model)?,
                    cells: stretch.cells,
                    inner,
                });
            }
        }

        let mut terminals = Vec::new();
        let mut earthing = Vec::new();
        let has_shunt = sections.iter().any(|(_, constants)| dense::largest(&constants.y) > 0.0);
        for (end, index) in [(RouteEnd::From, 0), (RouteEnd::To, joints.len() - 1)] {
            let joint = &mut joints[index];
            for circuit in 0..circuits {
                for (node, place) in (circuit * width..(circuit + 1) * width).enumerate() {
                    match switched[circuit].state {
                        CircuitState::Earthed => joint.earth_conductor(place),
                        // With no capacitance it would float. One leak fixes its voltage and carries nothing.
                        CircuitState::Open if !has_shunt && end == RouteEnd::From => {
                            joint.tie(place, None, Tie::Insulated)
                        }
                        CircuitState::Open => {}
                        CircuitState::InService => {
                            terminals.push((Terminal::Active { end, circuit, node }, place))
                        }
                    }
                }
            }
            earthing.extend(joint.earthing.map(|place| (Terminal::Earthing(end), place)));
        }
        terminals.extend(earthing);
        Some(Self { runs, joints, terminals, sections })
    }
}

/// Moves the phases to the positions that they take after a boundary.
fn rearrange(layout: &mut [usize], width: usize, boundary: &Boundary) {
    for (circuit, positions) in layout.chunks_exact_mut(width).enumerate() {
        let Some(phases) = positions.first_chunk_mut::<3>() else { return };
        if let Some(phasing) = boundary.phasing.get(circuit) {
            *phases = phasing.phases().map(|phase| circuit * width + phase);
        }
        // By phase and not by position, so that circuits in opposite order stay opposite.
        *phases =
            phases.map(|node| circuit * width + (node - circuit * width + 2 * boundary.transpositions) % 3);
        if boundary.cores_move_back {
            phases.rotate_left(1);
        }
    }
}
