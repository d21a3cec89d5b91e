//! A whole line as protection and planning see it: one π for each sequence.
//!
//! It comes from the terminal matrix with every circuit closed, so it holds the towers, the bonding and the
//! transpositions as they are. The series impedances are `Z = −Y_ft⁻¹`, for which the neighbours carry no current.
//! The susceptances are the sum of all four blocks, for which the neighbours are at zero volts.

use std::collections::BTreeMap;

use serde::Serialize;
use trifase_case::{
    Id, Node,
    grid::{CircuitEnd, ElementKind, Grid, Line},
};
use trifase_lines::{Library, Route, RouteEnd, Terminal};
use trifase_math::{Complex, Matrix, dense, sequence};

/// A dense matrix over more legs than this would take seconds.
const MOST_LEGS: usize = 100;

/// One circuit from end to end, as it is bonded and earthed, and without its reactors.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct WholeCircuit {
    /// The circuit, from 1.
    pub circuit: usize,
    /// Positive-sequence series impedance, as `[R, X]`.
    pub z1_ohm: [f64; 2],
    /// Zero-sequence series impedance, with no current in its neighbours.
    pub z0_ohm: [f64; 2],
    /// Positive-sequence susceptance, of both ends together.
    pub b1_siemens: f64,
    /// Zero-sequence susceptance.
    pub b0_siemens: f64,
    /// The reactive power that it generates at nominal voltage.
    pub charging_mvar: f64,
    /// Its coupling to each neighbour.
    pub mutuals: Vec<MutualImpedance>,
}

/// The coupling of a circuit to one that runs beside it.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct MutualImpedance {
    /// The line of the neighbour.
    pub id: Id,
    /// Its circuit, from 1.
    pub circuit: usize,
    /// The zero-sequence mutual impedance. It is negative where the two run in opposite directions.
    pub z0_ohm: [f64; 2],
}

/// Three conductors with two ends: a line, its circuit, and −1 if that runs the other way.
type Port = (usize, usize, f64);

/// Those of line `index`, or else why it has none. A line that is not of three phases has none.
pub fn of_line(grid: &Grid, index: usize, library: &Library) -> Result<Vec<WholeCircuit>, String> {
    let line = &grid.lines[index];
    if !grid.line_types[line.sections[0].line_type].nodes.starts_with(&Node::PHASES) {
        return Ok(Vec::new());
    } else if line.legs.len() > MOST_LEGS {
        return Err(format!("a route of more than {MOST_LEGS} parts is not summed up to one impedance"));
    }
    let matrix =
        if line.is_routed() { of_route(grid, index, library) } else { of_whole(grid, index, library) };
    let found = matrix.and_then(|(y, ports)| values(grid, line, &y, &ports));
    found.ok_or_else(|| "the whole line has no series impedance, as it is in resonance".into())
}

/// The terminals and the matrix of a line or a piece, with all closed and nothing along it.
fn closed(grid: &Grid, index: usize, library: &Library) -> Option<(Vec<Terminal>, Matrix)> {
    let mut line = Line { reactors: Vec::new(), earths: Vec::new(), ..grid.lines[index].clone() };
    line.circuits.iter_mut().for_each(|circuit| circuit.switch([CircuitEnd::Closed; 2]));
    let route = Route::new(&line, grid.subject(ElementKind::Line.at(index)), library).ok()?;
    Some((route.terminals().collect(), route.admittance()?))
}

/// The row of a phase at an end of a port. The ends of a port lie together.
fn row(port: usize, end: usize, phase: usize) -> usize {
    6 * port + 3 * end + phase
}

fn of_whole(grid: &Grid, index: usize, library: &Library) -> Option<(Matrix, Vec<Port>)> {
    let ((terminals, own), circuits) = (closed(grid, index, library)?, grid.lines[index].circuits.len());
    let place = |terminal: &Terminal| match *terminal {
        Terminal::Active { end, circuit, node } => {
            (node < 3).then(|| row(circuit, usize::from(end == RouteEnd::To), node))
        }
        Terminal::Earthing(_) => None,
    };
    let mut y = Matrix::zeros((6 * circuits, 6 * circuits));
    dense::stamp(&mut y, &own, &terminals.iter().map(place).collect::<Vec<_>>());
    Some((y, (0..circuits).map(|circuit| (index, circuit, 1.0)).collect()))
}

/// The circuit is the first port, and each neighbour in each corridor is one more.
fn of_route(grid: &Grid, index: usize, library: &Library) -> Option<(Matrix, Vec<Port>)> {
    let legs = &grid.lines[index].legs;
    let (mut ports, mut places) = (vec![(index, 0, 1.0)], BTreeMap::new());
    let mut junctions: Vec<usize> = Vec::new();
    for (k, leg) in legs.iter().enumerate() {
        for other in grid.owners(leg.piece) {
            let theirs = grid.lines[other].legs.iter().filter(|it| it.piece == leg.piece);
            for their in theirs.filter(|&their| their != leg) {
                places.extend(their.circuits.iter().map(|&circuit| ((k, circuit), ports.len())));
                ports.push((other, 0, if their.is_reversed == leg.is_reversed { 1.0 } else { -1.0 }));
            }
        }
        let earths = grid.lines[leg.piece].piece.as_ref()?.earth_buses;
        junctions.extend(
            earths.into_iter().filter(|&bus| grid.buses[bus].is_inner && grid.buses[bus].earth == Node::N),
        );
    }
    // A circuit that is in one corridor twice is its own neighbour, and has no such figures.
    if ports[1..].iter().any(|port| port.0 == index) {
        return None;
    }
    junctions.sort_unstable();
    junctions.dedup();
    let (kept, inner) = (6 * ports.len(), 3 * (legs.len() - 1));
    let junction = |bus: usize| junctions.binary_search(&bus).ok().map(|place| kept + inner + place);
    let size = kept + inner + junctions.len();
    let mut y = Matrix::zeros((size, size));
    for (piece, line) in grid.lines.iter().enumerate() {
        let Some(earths) = line.piece.as_ref().map(|it| it.earth_buses) else { continue };
        let k = legs.iter().position(|leg| leg.piece == piece);
        // The ground wires of a neighbour's next piece lead on from a junction.
        if k.is_none() && earths.iter().all(|&bus| junction(bus).is_none()) {
            continue;
        }
        let place = |terminal: &Terminal| match *terminal {
            Terminal::Earthing(end) => junction(earths[usize::from(end == RouteEnd::To)]),
            Terminal::Active { end, circuit, node } => {
                let (k, end) = k.map(|k| (k, legs[k].side(usize::from(end == RouteEnd::To))))?;
                Some(match (places.get(&(k, circuit)), k + end) {
                    (Some(&port), _) => row(port, end, node),
                    (None, 0) => row(0, 0, node),
                    (None, joint) if joint == legs.len() => row(0, 1, node),
                    (None, joint) => kept + 3 * (joint - 1) + node,
                })
            }
        };
        let (terminals, own) = closed(grid, piece, library)?;
        dense::stamp(&mut y, &own, &terminals.iter().map(place).collect::<Vec<_>>());
    }
    Some((dense::schur(&y, kept)?, ports))
}

fn values(grid: &Grid, line: &Line, y: &Matrix, ports: &[Port]) -> Option<Vec<WholeCircuit>> {
    let block = |ends: [usize; 2]| {
        let entry = |(i, j): (usize, usize)| y[[row(i / 3, ends[0], i % 3), row(j / 3, ends[1], j % 3)]];
        Matrix::from_shape_fn((3 * ports.len(), 3 * ports.len()), entry)
    };
    let across = block([0, 1]) + block([1, 0]);
    let (z, shunt) =
        (dense::inverse(&(&across * Complex::from(-0.5)))?, block([0, 0]) + block([1, 1]) + across);
    let whole = |own: usize| {
        let mut mutuals: BTreeMap<(usize, usize), Complex> = BTreeMap::new();
        for (other, &(line, circuit, sign)) in ports.iter().enumerate().filter(|&(other, _)| other != own) {
            *mutuals.entry((line, circuit)).or_default() +=
                sign * sequence::matrix_of(&z, 3 * own, 3 * other)[0][0];
        }
        let mutual = |((line, circuit), z): ((usize, usize), Complex)| MutualImpedance {
            id: grid.lines[line].id.clone(),
            circuit: circuit + 1,
            z0_ohm: [z.re, z.im],
        };
        let [z, shunt] = [&z, &shunt].map(|matrix| sequence::matrix_of(matrix, 3 * own, 3 * own));
        WholeCircuit {
            circuit: own + 1,
            z1_ohm: [z[1][1].re, z[1][1].im],
            z0_ohm: [z[0][0].re, z[0][0].im],
            b1_siemens: shunt[1][1].im,
            b0_siemens: shunt[0][0].im,
            charging_mvar: shunt[1][1].im * grid.buses[line.circuits[own].buses[0]].kv.powi(2),
            mutuals: mutuals.into_iter().map(mutual).collect(),
        }
    };
    Some((0..line.circuits.len()).map(whole).collect())
}
