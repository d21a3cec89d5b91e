//! A line laid out as runs of equal cells between joints.

mod joint;
mod plan;
mod section;
mod stretch;
mod switchgear;

use std::sync::Arc;

use joint::Passage;
pub(crate) use joint::{BONDED_OHM, Joint};
use plan::Plan;
use stretch::Boundary;
use trifase_case::{CaseError, CaseErrorKind, Subject, grid::Line};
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
    /// An active conductor of a circuit that is in service. Behind an open pole it carries nothing.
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
        for turn in line.piece.iter().flat_map(|piece| &piece.turns) {
            let at = plan.cut(turn.at * total_km);
            plan.boundaries[at].turns.push((turn.circuit, turn.times));
        }
        for earth in &line.earths {
            let at = plan.cut(earth.at_km);
            plan.boundaries[at].earths.push((earth.circuit, earth.ohm));
        }
        let too_long = || {
            subject.error(
                CaseErrorKind::Range,
                "length_km",
                "its constants and its length give no usable admittance",
            )
        };
        Self::assemble(plan, line).ok_or_else(too_long)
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

    fn assemble(plan: Plan, line: &Line) -> Option<Self> {
        let Plan { stretches, boundaries, sections } = plan;
        let first = &sections.first()?.1;
        let (circuits, width) = (line.circuits.len(), first.nodes.len());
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
            for &(circuit, ohm) in &boundary.earths {
                joint.add_portable_earth(circuit * width..(circuit + 1) * width, ohm);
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
            let side = usize::from(end == RouteEnd::To);
            line.piece
                .iter()
                .filter_map(|piece| piece.footings_ohm[side])
                .for_each(|ohm| joint.add_footing(ohm));
            for (circuit, own) in line.circuits.iter().enumerate() {
                let places =
                    switchgear::connect(joint, own, side, circuit * width..(circuit + 1) * width, has_shunt);
                let terminal = |(node, place)| (Terminal::Active { end, circuit, node }, place);
                terminals.extend(places.into_iter().enumerate().map(terminal));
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
        let own: usize = boundary.turns.iter().filter(|turn| turn.0 == circuit).map(|turn| turn.1).sum();
        let turns = boundary.transpositions + own;
        *phases = phases.map(|node| circuit * width + (node - circuit * width + 2 * turns) % 3);
        if boundary.cores_move_back {
            phases.rotate_left(1);
        }
    }
}
