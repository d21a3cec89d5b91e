//! Which voltages of a bus have a meaning, and what each is meant to be.

use smallvec::SmallVec;
use trifase_case::{Node, grid::Grid};
use trifase_math::{Complex, SQRT_3, ZERO, magnitude};
use trifase_network::{Port, Terminal, Topology};

/// The number of a node that is solidly earthed. No voltage has it.
const EARTHED: u32 = u32::MAX;

/// The voltage from one node to another, in per unit of its nominal value.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Voltmeter {
    nodes: [u32; 2],
    weights: [f64; 2],
}

impl Voltmeter {
    /// `nominal` is in per unit of the phase voltage of the bus. A station's earth may have another base.
    #[inline]
    fn new(grid: &Grid, topology: &Topology, bus: usize, ends: [Node; 2], nominal: f64) -> Self {
        let (nodes, base_kv) = (&topology.nodes, grid.buses[bus].kv / SQRT_3);
        let numbers = ends.map(|node| nodes.number_of(Terminal { bus, node }));
        let weight =
            |number: Option<usize>| number.map_or(0.0, |number| nodes.base_kv(number) / base_kv / nominal);
        Self { nodes: numbers.map(|it| it.map_or(EARTHED, |it| it as u32)), weights: numbers.map(weight) }
    }

    /// From a node to the neutral, or to the station's earth, or to remote earth.
    #[inline]
    pub fn to_neutral(grid: &Grid, topology: &Topology, at: Terminal) -> Self {
        let is_in_use = |&node: &Node| topology.is_in_use(Terminal { node, ..at });
        let neutral = [grid.buses[at.bus].star_point, grid.buses[at.bus].earth];
        let neutral = neutral.into_iter().filter(|&node| node != Node::Earth).find(is_in_use);
        Self::new(
            grid,
            topology,
            at.bus,
            [at.node, neutral.unwrap_or(Node::Earth)],
            Self::nominal_pu(topology, at),
        )
    }

    /// What a node's voltage to the neutral is meant to be, in per unit of the phase voltage of its bus.
    #[inline]
    pub fn nominal_pu(topology: &Topology, at: Terminal) -> f64 {
        /// Half of a winding with a centre tap, the high leg of such a delta, and a whole single-phase supply.
        const UNUSUAL: [f64; 3] = [SQRT_3 / 2.0, 1.5, SQRT_3];
        let square = no_load(topology, at).norm_sqr();
        if (square - 1.0).abs() < 1e-6 || square == 0.0 {
            return 1.0;
        }
        let own = square.sqrt();
        let unusual = UNUSUAL.into_iter().find(|pu| (own / pu - 1.0).abs() < 0.01);
        // Only a node of another voltage level than its bus is farther off.
        let is_phase = at.node.phase().is_some() && (0.4..2.5).contains(&own);
        unusual.unwrap_or(if is_phase { 1.0 } else { own })
    }

    /// The voltages that a voltage band applies to. They are those between the phases where the bus has no
    /// neutral, and either has three phases above 1 kV or has no firm path to earth. Elsewhere they are those
    /// to the neutral.
    pub fn band(grid: &Grid, topology: &Topology, bus: usize) -> SmallVec<[Self; 3]> {
        let (data, at) = (&grid.buses[bus], |node: Node| Terminal { bus, node });
        let phases: SmallVec<[Node; 3]> =
            Node::PHASES.into_iter().filter(|&it| topology.is_in_use(at(it))).collect();
        let is_three_wire = phases.len() == 3 && data.nominal_kv.is_none_or(|kv| kv > 1.0);
        let has_neutral = data.star_point == Node::N && topology.is_in_use(at(Node::N));
        if !has_neutral && (is_three_wire || Self::floats(grid, topology, bus)) {
            let across = |k: usize| [phases[k], phases[(k + 1) % phases.len()]];
            if phases.len() == 3 {
                return (0..3).map(|k| Self::new(grid, topology, bus, across(k), SQRT_3)).collect();
            }
            // Two wires may be the ends of a winding with a centre tap, each half of which is 1 p.u.
            let apart = magnitude(no_load(topology, at(phases[0])) - no_load(topology, at(phases[1])));
            let nominal = if (apart - 2.0).abs() < 0.02 { 2.0 } else { SQRT_3 };
            return [Self::new(grid, topology, bus, across(0), nominal)].into_iter().collect();
        }
        // A numbered node is a phase or a star point, as its voltage at no load tells.
        let is_numbered_phase = |&node: &Node| {
            matches!(node, Node::Numbered(_))
                && topology.is_in_use(at(node))
                && no_load(topology, at(node)) != ZERO
        };
        let nodes = phases.into_iter().chain(data.nodes.iter().copied().filter(is_numbered_phase));
        nodes.map(|node| Self::to_neutral(grid, topology, at(node))).collect()
    }

    /// Whether a bus has several phases, no neutral and no firm path to earth, so that its voltages to earth say
    /// nothing of its supply.
    pub fn floats(grid: &Grid, topology: &Topology, bus: usize) -> bool {
        let phases = Terminal::phases(bus).into_iter().filter(|&phase| topology.is_in_use(phase));
        let is_unearthed =
            |phase| topology.nodes.number_of(phase).is_some_and(|it| topology.is_unearthed(it));
        let has_neutral =
            || grid.buses[bus].star_point == Node::N && topology.is_in_use(Terminal { bus, node: Node::N });
        !(topology.unearthed.is_empty() || has_neutral())
            && phases.clone().count() > 1
            && phases.clone().all(is_unearthed)
    }

    /// Its phasor, for these voltages of all the nodes.
    #[inline]
    pub fn read(&self, voltages: &[Complex]) -> Complex {
        let end = |k: usize| voltages.get(self.nodes[k] as usize).map_or(ZERO, |v| v * self.weights[k]);
        end(0) - end(1)
    }

    /// The same as a port.
    pub fn port(&self) -> Port {
        let term = |k: usize, sign: f64| {
            (self.nodes[k] != EARTHED)
                .then(|| (self.nodes[k] as usize, Complex::from(sign * self.weights[k])))
        };
        Port::of_terms([term(0, 1.0), term(1, -1.0), None])
    }

    /// Whether it is phase `k` of this block to earth, or with `between` to the next phase, as on most buses.
    pub(super) fn is_plain(&self, block: u32, k: u32, between: bool) -> bool {
        let (next, weight) = if between { (3 * block + (k + 1) % 3, 1.0 / SQRT_3) } else { (EARTHED, 1.0) };
        self.nodes == [3 * block + k, next] && self.weights[0] == weight
    }
}

#[inline]
fn no_load(topology: &Topology, at: Terminal) -> Complex {
    topology.nodes.number_of(at).map_or(ZERO, |number| topology.no_load[number])
}
