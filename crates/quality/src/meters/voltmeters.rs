//! Which voltages of a bus have a meaning, and what each is meant to be.

use smallvec::SmallVec;
use trifase_case::{Node, grid::Grid};
use trifase_math::{Complex, SQRT_3, ZERO};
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

    /// From a node to the neutral, which may be a numbered node that loads return to, or to the station's earth, or to remote earth.
    #[inline]
    pub fn to_neutral(grid: &Grid, topology: &Topology, at: Terminal) -> Self {
        let is_in_use = |&node: &Node| topology.is_in_use(Terminal { node, ..at });
        let numbered = topology.loaded[at.bus].returns_to.filter(|node| !node.is_return());
        let neutral = numbered.into_iter().chain([grid.buses[at.bus].star_point, grid.buses[at.bus].earth]);
        let neutral = neutral.filter(|&node| node != Node::Earth).find(is_in_use);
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

    /// The voltages that a voltage band applies to. They are those between the phases where the bus has three phases
    /// above 1 kV and no neutral, or where it [floats](Self::floats). Elsewhere they are those to the neutral, and
    /// those between the phases too if a load lies there.
    pub fn band(grid: &Grid, topology: &Topology, bus: usize) -> SmallVec<[Self; 3]> {
        let (data, at) = (&grid.buses[bus], |node: Node| Terminal { bus, node });
        let phases: SmallVec<[Node; 3]> =
            Node::PHASES.into_iter().filter(|&it| topology.is_in_use(at(it))).collect();
        let is_three_wire = phases.len() == 3 && data.nominal_kv.is_none_or(|kv| kv > 1.0);
        let across = |k: usize| {
            let ends = [phases[k], phases[(k + 1) % phases.len()]];
            // Two wires may be the ends of a winding with a centre tap, each half of which is 1 p.u.
            let apart2 = (no_load(topology, at(ends[0])) - no_load(topology, at(ends[1]))).norm_sqr();
            Self::new(grid, topology, bus, ends, if (apart2 - 4.0).abs() < 0.08 { 2.0 } else { SQRT_3 })
        };
        let between = (0..phases.len() * phases.len().saturating_sub(1) / 2).map(across);
        if (is_three_wire && !has_neutral(grid, topology, bus)) || Self::floats(grid, topology, bus) {
            return between.collect();
        }
        // A numbered node is a phase or a star point, as its voltage at no load tells.
        let is_numbered_phase = |&node: &Node| {
            matches!(node, Node::Numbered(_))
                && topology.is_in_use(at(node))
                && no_load(topology, at(node)) != ZERO
        };
        let nodes = phases.iter().copied().chain(data.nodes.iter().copied().filter(is_numbered_phase));
        let between = between.take_while(|_| topology.loaded[bus].between_phases);
        nodes.map(|node| Self::to_neutral(grid, topology, at(node))).chain(between).collect()
    }

    /// Whether the voltages to earth say nothing of the supply of a bus. It then has no neutral and no load to earth.
    /// And it has no firm path to earth, or it is the two ends of one winding, either of which may be earthed.
    pub fn floats(grid: &Grid, topology: &Topology, bus: usize) -> bool {
        let phases = Terminal::phases(bus).into_iter().filter(|&phase| topology.is_in_use(phase));
        let is_unearthed =
            |phase| topology.nodes.number_of(phase).is_some_and(|it| topology.is_unearthed(it));
        let floats = match phases.clone().count() {
            2 if phases.clone().map(|it| no_load(topology, it)).sum::<Complex>().l1_norm() < 0.02 => true,
            2 | 3 => !topology.unearthed.is_empty() && phases.clone().all(is_unearthed),
            _ => false,
        };
        floats && topology.loaded[bus].returns_to.is_none() && !has_neutral(grid, topology, bus)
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

fn has_neutral(grid: &Grid, topology: &Topology, bus: usize) -> bool {
    topology.loaded[bus].returns_to.is_some_and(|node| !node.is_return())
        || (grid.buses[bus].star_point == Node::N && topology.is_in_use(Terminal { bus, node: Node::N }))
}

#[inline]
fn no_load(topology: &Topology, at: Terminal) -> Complex {
    topology.nodes.number_of(at).map_or(ZERO, |number| topology.no_load[number])
}
