//! Faults along one line.
//!
//! The grid is solved once for each terminal of the line. After that, a current into any tower costs one solve of
//! the line alone: its shares at the terminals give their voltages, and those give the rest.

use std::rc::Rc;

use trifase_case::{CaseError, CaseErrorKind, Node, Notes, grid::ElementKind};
use trifase_lines::Gap;
use trifase_math::{Complex, Matrix, ONE, SQRT_3, ZERO, dense};

use super::{
    Ladders, Phases, Superposed, bus::UNLIMITED, gaps::Flashover, junction::Junction, question::Common,
};

/// Responses of gaps are kept up to so many values in all.
const MOST_KEPT: usize = 1 << 22;

/// Two nodes of a line. `None` is remote earth.
type Pair = (usize, Option<usize>);

/// A line in the network of a fault. Voltages are in kV, and currents in kA.
pub(crate) struct FaultedLine<'a> {
    pub on: &'a Superposed<'a>,
    pub index: usize,
    pub ladders: Ladders<'a>,
    /// The impedance matrix of the whole grid at its terminals.
    z: Matrix,
    /// Those of each piece.
    transfers: Vec<Vec<Vec<Complex>>>,
    /// The voltage of every node in the power flow, and its free rise.
    before: Vec<Complex>,
    free: Vec<Complex>,
    gaps: Vec<Gap>,
    flashover_kv: f64,
    /// The response to a current across each gap, once it has been needed, and how many there are.
    kept: (Vec<Option<Rc<[Complex]>>>, usize),
}

/// One fault on a line.
pub(crate) struct OnTower {
    /// Of each faulted phase, into the fault.
    pub currents: Vec<Complex>,
    /// Of every node of the line.
    pub voltages: Vec<Complex>,
    /// What the fault and the arcs put into the grid at each terminal.
    pub into_terminals: Vec<Complex>,
    /// How far a part with no path to earth rises, as a factor on its free rise.
    pub free_rise: Complex,
    pub arcs: Vec<Gap>,
}

fn across(voltages: &[Complex], (node, other): Pair) -> Complex {
    voltages[node] - other.map_or(ZERO, |other| voltages[other])
}

/// These currents into the first node of each pair, and out of the second.
fn through(pairs: impl IntoIterator<Item = (Pair, Complex)>) -> Vec<(usize, Complex)> {
    let both = |((node, other), ka): (Pair, Complex)| {
        [(node, ka)].into_iter().chain(other.map(|other| (other, -ka)))
    };
    pairs.into_iter().flat_map(both).collect()
}

fn pair_of(gap: &Gap) -> Pair {
    (gap.wire, Some(gap.tower))
}

impl<'a> FaultedLine<'a> {
    /// It notes the voltage of its gaps, if that is a default.
    pub fn new(on: &'a Superposed<'a>, index: usize, notes: &mut Notes) -> Result<Self, CaseError> {
        let (grid, seen) = (on.before.grid, &on.seen);
        let ladders = on.ladders(index)?;
        let (gaps, subject) = (ladders.gaps(), grid.subject(ElementKind::Line.at(index)));
        Ok(Self {
            on,
            index,
            z: seen.impedances(&ladders.terminals),
            transfers: ladders.parts.iter().map(|part| part.ladder.transfers()).collect(),
            before: on.along(&ladders, &on.before.solution.voltages),
            free: on.along(&ladders, seen.free_rise()),
            flashover_kv: if gaps.is_empty() {
                f64::INFINITY
            } else {
                let pieces =
                    ladders.parts.iter().map(|part| grid.lines[part.piece].flashover_kv(subject, notes));
                pieces.fold(f64::INFINITY, f64::min)
            },
            kept: (vec![None; gaps.len()], 0),
            gaps,
            ladders,
        })
    }

    /// Lets its faults start from these voltages of the grid, in place of those of the power flow.
    pub fn start_from(&mut self, voltages: &[Complex]) {
        self.before = self.on.along(&self.ladders, voltages);
    }

    pub fn error(&self, message: impl Into<String>) -> CaseError {
        self.on.before.grid.subject(ElementKind::Line.at(self.index)).error(CaseErrorKind::Range, "", message)
    }

    /// The shares of currents into nodes that reach each terminal.
    fn at_terminals(&self, injected: &[(usize, Complex)]) -> Vec<Complex> {
        let of_parts = self.ladders.parts.iter().zip(&self.transfers);
        let each = of_parts.flat_map(|(part, transfers)| transfers.iter().map(move |shares| (part, shares)));
        each.map(|(part, shares)| part.own(injected).map(|(node, ka)| shares[node] * ka).sum()).collect()
    }

    /// The change of every node's voltage by currents into some, with the whole grid at the terminals.
    fn response(&self, injected: &[(usize, Complex)]) -> Vec<Complex> {
        self.ladders.solve(&dense::apply(&self.z, &self.at_terminals(injected)), injected)
    }

    fn gap_response(&mut self, gap: usize) -> Rc<[Complex]> {
        if let Some(known) = &self.kept.0[gap] {
            return Rc::clone(known);
        }
        if self.kept.1 * self.before.len() > MOST_KEPT {
            self.kept = (vec![None; self.gaps.len()], 0);
        }
        let response = self.response(&through([(pair_of(&self.gaps[gap]), ONE)]));
        self.kept.1 += 1;
        Rc::clone(self.kept.0[gap].insert(response.into()))
    }

    /// The node of each faulted phase, and its return.
    fn pairs(&self, tower: usize, circuit: usize, kind: Phases) -> Result<Vec<Pair>, CaseError> {
        let nodes = &self.on.before.grid.lines[self.index].nodes[0];
        let (part, joint, circuit) = self.ladders.locate(tower, circuit);
        let (ladder, first) = (&part.ladder, part.nodes.start);
        let conductor = |node: Node| match nodes.iter().position(|&own| own == node) {
            Some(place) => Ok(circuit * nodes.len() + place),
            None => Err(self.error(format!("it has no conductor {node}"))),
        };
        let phases: Vec<usize> = kind.nodes().map(conductor).collect::<Result<_, _>>()?;
        let common = match kind.common {
            Common::Floating => None,
            Common::Earth => ladder.earth_of(joint, phases[0]),
            Common::Neutral => Some(ladder.active(joint, conductor(Node::N)?)),
        };
        Ok(phases
            .into_iter()
            .map(|phase| (first + ladder.active(joint, phase), common.map(|node| first + node)))
            .collect())
    }

    /// A fault on a circuit, from 0, at one of its joints.
    pub fn fault(
        &mut self,
        tower: usize,
        circuit: usize,
        kind: Phases,
        r_ohm: f64,
    ) -> Result<OnTower, CaseError> {
        let (grid, pairs) = (self.on.before.grid, self.pairs(tower, circuit, kind)?);
        let at_fault =
            |voltages: &[Complex]| Vec::from_iter(pairs.iter().map(|&pair| across(voltages, pair)));
        let responses: Vec<_> = pairs.iter().map(|&pair| self.response(&through([(pair, ONE)]))).collect();
        let z = Matrix::from_shape_fn((pairs.len(), pairs.len()), |(i, j)| across(&responses[j], pairs[i]));
        let base_kv = grid.buses[grid.lines[self.index].circuits[circuit].buses[0]].kv / SQRT_3;
        let free: Vec<_> = at_fault(&self.free).iter().map(|kv| kv / base_kv).collect();
        let junction = Junction::new(&z, &free, kind.common, r_ohm).ok_or_else(|| self.error(UNLIMITED))?;

        let mut open = at_fault(&self.before);
        let mut arcs = Vec::new();
        if !self.gaps.is_empty() {
            let gaps: Vec<Pair> = self.gaps.iter().map(pair_of).collect();
            let at_gaps =
                |voltages: &[Complex]| Vec::from_iter(gaps.iter().map(|&gap| across(voltages, gap)));
            let of_phases: Vec<_> = responses.iter().map(|response| at_gaps(response)).collect();
            // What the gaps see of some voltages once the fault has acted on them.
            let with_fault = |voltages: &[Complex]| {
                let mut seen = at_gaps(voltages);
                for (of_phase, ka) in of_phases.iter().zip(junction.currents(&at_fault(voltages))) {
                    seen.iter_mut().zip(of_phase).for_each(|(kv, ohm)| *kv -= ohm * ka);
                }
                seen
            };
            let flashover = Flashover::new(with_fault(&self.before), self.flashover_kv);
            arcs = flashover.arcs(|gap| with_fault(&self.gap_response(gap)));
            for &(gap, ka) in &arcs {
                open.iter_mut().zip(at_fault(&self.gap_response(gap))).for_each(|(kv, ohm)| *kv -= ohm * ka);
            }
        }
        let (currents, free_rise) = (junction.currents(&open), junction.free_rise_kv(&open) / base_kv);

        let in_arcs = arcs.iter().map(|&(gap, ka)| (pair_of(&self.gaps[gap]), -ka));
        let injected = through(pairs.iter().copied().zip(currents.iter().map(|ka| -ka)).chain(in_arcs));
        let mut voltages = self.before.clone();
        let mut add = |change: &[Complex], factor: Complex| {
            voltages.iter_mut().zip(change).for_each(|(kv, change)| *kv += change * factor);
        };
        if arcs.is_empty() {
            responses.iter().zip(&currents).for_each(|(response, ka)| add(response, -ka));
        } else {
            add(&self.response(&injected), ONE);
        }
        if junction.moves_free_part {
            add(&self.free, free_rise);
        }
        let arcs = arcs.into_iter().map(|(gap, _)| self.gaps[gap]).collect();
        Ok(OnTower { currents, voltages, into_terminals: self.at_terminals(&injected), free_rise, arcs })
    }
}

impl<'a> Superposed<'a> {
    /// The kV of every node of a line that is not faulted, from the voltages of the grid's nodes.
    pub fn along(&self, line: &Ladders<'_>, voltages: &[Complex]) -> Vec<Complex> {
        let nodes = self.seen.network.nodes();
        line.solve(&Vec::from_iter(line.terminals.iter().map(|&at| nodes.kv_of(voltages, at))), &[])
    }

    /// A line that takes part, with every joint a node.
    pub fn ladders(&self, index: usize) -> Result<Ladders<'a>, CaseError> {
        let (grid, network, at) = (self.before.grid, &self.seen.network, ElementKind::Line.at(index));
        let refuse = |message: &str| Err(grid.subject(at).error(CaseErrorKind::Topology, "", message));
        match network.element(at) {
            None => refuse("it is out of service or dead, so nothing feeds a fault"),
            Some(element) if !element.model.joins.is_empty() => {
                refuse("it has no impedance, so it is a closed switch: put the fault on its bus")
            }
            Some(_) => Ladders::new(grid, index, &network.library),
        }
    }
}
