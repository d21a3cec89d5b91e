//! The nominal voltage of each node, walked from the sources along conductors and through windings.
//!
//! The walk goes by nodes, because one bus may hold both windings of a bank, and one line two levels.
//! All voltages are line to line, in kV.

use std::collections::VecDeque;

use foldhash::HashMap;
use smallvec::SmallVec;
use trifase_case::Node;

use super::words::tidy;

/// Voltages within this factor of each other are one level.
const NEAR: f64 = 1.16;
/// A source takes a base only if that is its own voltage, rounded.
const ROUNDED: f64 = 1.005;

/// A node of the bus at this position.
pub(super) type BusNode = (u32, Node);

/// What a conductor is a part of.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Tie {
    Line,
    /// An impedance, which in an equivalent may join two levels.
    Impedance,
}

/// One conductor of a branch.
pub(super) struct Conductor {
    pub ends: [BusNode; 2],
    pub tie: Tie,
    /// Whether it is a lone wire on no phase, which as a neutral may join any two levels.
    pub may_be_neutral: bool,
}

/// A winding on its nodes.
#[derive(Clone)]
pub(super) struct WindingNodes {
    pub bus: u32,
    /// Its phases without their star point, or both ends of a single coil.
    pub nodes: SmallVec<[Node; 3]>,
    pub is_single: bool,
    /// Across a single coil, and else line to line.
    pub kv: f64,
    /// Line to line, if an end of a single coil that is not on a, b or c is a neutral.
    pub level_kv: f64,
}

/// All that tells the voltages of a circuit.
#[derive(Default)]
pub(super) struct Supply {
    /// The bus, the nodes and the voltage of each source.
    pub sources: Vec<(u32, SmallVec<[Node; 4]>, f64)>,
    pub conductors: Vec<Conductor>,
    /// The first winding of each transformer, with each of its others.
    pub windings: Vec<[WindingNodes; 2]>,
}

/// The voltages that a script names as bases.
pub(super) struct Bases {
    /// From `Set voltagebases`.
    pub listed: Vec<f64>,
    /// From `SetkVBase`, by bus.
    pub given: HashMap<u32, f64>,
}

fn ratio(a: f64, b: f64) -> f64 {
    (a / b).max(b / a)
}

impl Bases {
    /// The nearest base within the factor `reach`, or else the voltage itself.
    fn snap(&self, bus: u32, kv: f64, reach: f64) -> f64 {
        let all = self.given.get(&bus).into_iter().chain(&self.listed).copied();
        let near = all.filter(|&base| base > 0.0 && ratio(base, kv) < reach);
        tidy(near.min_by(|&a, &b| ratio(a, kv).total_cmp(&ratio(b, kv))).unwrap_or(kv))
    }
}

#[derive(Clone, Copy)]
struct Level {
    kv: f64,
    /// The node at which it entered the conductors. Two nodes with the same one are joined by metal.
    entry: usize,
}

/// The nodes of all buses in one list, with their voltages.
#[derive(Default)]
pub(super) struct Levels {
    /// Those of each bus in their order, then its earth.
    nodes: Vec<BusNode>,
    /// Where each bus starts in that list, and where the last one ends.
    starts: Vec<usize>,
    of_nodes: Vec<Option<Level>>,
    /// By bus: the voltage of the first phase that was reached, and of the first node of any kind.
    of_phases: Vec<Option<f64>>,
    of_any: Vec<Option<f64>>,
}

impl Levels {
    /// `buses` gives the sorted nodes of each bus. `hints` are ratings, for the parts that nothing feeds.
    pub fn find<'n>(
        buses: impl Iterator<Item = &'n [Node]>,
        hints: impl Iterator<Item = (BusNode, f64)>,
        supply: &Supply,
        bases: &Bases,
    ) -> Self {
        let mut walk = Walk::new(Self::unknown(buses), supply, bases);
        for (bus, nodes, kv) in &supply.sources {
            let kv = bases.snap(*bus, *kv, ROUNDED);
            nodes.iter().for_each(|&node| walk.enter(walk.levels.index((*bus, node)), kv));
            walk.spread();
        }
        walk.fill_phases();
        walk.is_fed = false;
        walk.fill_buses();
        let unrated = (0..walk.levels.of_any.len() as u32).map(|bus| ((bus, Node::Earth), 1.0, 1.0));
        for (at, kv, reach) in hints.map(|(at, kv)| (at, kv, NEAR)).chain(unrated) {
            if walk.levels.of_bus(at.0 as usize).is_none() {
                walk.enter(walk.levels.index(at), bases.snap(at.0, kv, reach));
                walk.spread();
                walk.fill_buses();
            }
        }
        walk.levels
    }

    fn unknown<'n>(buses: impl Iterator<Item = &'n [Node]>) -> Self {
        let (mut nodes, mut starts) = (Vec::with_capacity(4 * buses.size_hint().0), vec![0]);
        for (own, bus) in buses.zip(0..) {
            nodes.extend(own.iter().chain(&[Node::Earth]).map(|&node| (bus, node)));
            starts.push(nodes.len());
        }
        let by_bus = vec![None; starts.len() - 1];
        Self { of_nodes: vec![None; nodes.len()], of_phases: by_bus.clone(), of_any: by_bus, nodes, starts }
    }

    fn index(&self, (bus, node): BusNode) -> usize {
        let (start, earth) = (self.starts[bus as usize], self.starts[bus as usize + 1] - 1);
        start + self.nodes[start..earth].partition_point(|own| own.1 < node)
    }

    fn is_phase(&self, index: usize) -> bool {
        self.nodes[index].1.phase().is_some()
    }

    /// That of its phases, if it has any.
    pub fn of_bus(&self, bus: usize) -> Option<f64> {
        self.of_phases[bus].or(self.of_any[bus])
    }

    pub fn of_node(&self, at: BusNode) -> Option<f64> {
        self.of_nodes[self.index(at)].map(|level| level.kv)
    }
}

/// A way on from a node.
#[derive(Clone, Copy)]
enum Step {
    Along {
        to: u32,
        tie: Tie,
        may_be_neutral: bool,
    },
    /// To the winding `far` of a pair.
    Across {
        pair: u32,
        far: u8,
    },
}

struct Walk<'a> {
    levels: Levels,
    supply: &'a Supply,
    bases: &'a Bases,
    /// The steps of each node, as a linked list.
    first: Vec<Option<u32>>,
    steps: Vec<(Step, Option<u32>)>,
    /// Whether lines join a node to a phase. It is empty unless a single coil needs to know.
    leads_to_phase: Vec<bool>,
    /// The nodes that are next, and the windings that wait until all metal has been walked.
    queue: VecDeque<(usize, Level)>,
    crossings: VecDeque<(u32, u8)>,
    /// The buses whose other phases, and whose other nodes, may still lack a voltage.
    partly_phased: VecDeque<usize>,
    partly_known: VecDeque<usize>,
    /// Whether the voltage that is spreading comes from a source, and is not just lent by a bus.
    is_fed: bool,
}

impl<'a> Walk<'a> {
    fn new(levels: Levels, supply: &'a Supply, bases: &'a Bases) -> Self {
        let mut walk = Self {
            first: vec![None; levels.nodes.len()],
            steps: Vec::with_capacity(2 * supply.conductors.len() + 2 * supply.windings.len()),
            levels,
            supply,
            bases,
            leads_to_phase: Vec::new(),
            queue: VecDeque::new(),
            crossings: VecDeque::new(),
            partly_phased: VecDeque::new(),
            partly_known: VecDeque::new(),
            is_fed: true,
        };
        for &Conductor { ends, tie, may_be_neutral } in supply.conductors.iter().rev() {
            let [a, b] = ends.map(|end| walk.levels.index(end));
            walk.link(a, Step::Along { to: b as u32, tie, may_be_neutral });
            walk.link(b, Step::Along { to: a as u32, tie, may_be_neutral });
        }
        let is_doubtful = |node: &Node| node.phase().is_none() && *node != Node::Earth;
        if supply.windings.iter().flatten().any(|own| own.is_single && own.nodes.iter().any(is_doubtful)) {
            walk.trace_phases();
        }
        for (pair, windings) in supply.windings.iter().enumerate().rev() {
            for (winding, far) in windings.iter().zip([1, 0]) {
                for node in walk.live(winding) {
                    walk.link(node, Step::Across { pair: pair as u32, far });
                }
            }
        }
        walk
    }

    fn link(&mut self, node: usize, step: Step) {
        let next = self.first[node].replace(self.steps.len() as u32);
        self.steps.push((step, next));
    }

    /// Marks the nodes that are a, b or c somewhere along their lines.
    fn trace_phases(&mut self) {
        let count = self.levels.nodes.len();
        self.leads_to_phase = (0..count).map(|node| self.levels.is_phase(node)).collect();
        let mut stack: Vec<usize> = (0..count).filter(|&node| self.leads_to_phase[node]).collect();
        while let Some(node) = stack.pop() {
            for step in steps(&self.steps, self.first[node]) {
                if let Step::Along { to, tie: Tie::Line, .. } = step
                    && self.levels.nodes[to as usize].1 != Node::Earth
                    && !std::mem::replace(&mut self.leads_to_phase[to as usize], true)
                {
                    stack.push(to as usize);
                }
            }
        }
    }

    fn is_phase_somewhere(&self, node: usize) -> bool {
        self.leads_to_phase.get(node).copied().unwrap_or_else(|| self.levels.is_phase(node))
    }

    /// The nodes of a winding that have its voltage. A neutral, which other levels may share, is not one.
    fn live(&self, winding: &WindingNodes) -> SmallVec<[usize; 3]> {
        let off_earth = winding.nodes.iter().filter(|&&node| node != Node::Earth);
        let mut nodes: SmallVec<[usize; 3]> =
            off_earth.map(|&node| self.levels.index((winding.bus, node))).collect();
        if winding.is_single {
            let rank = |node: usize| (self.is_phase_somewhere(node), self.levels.nodes[node].1 != Node::N);
            let best = nodes.iter().map(|&node| rank(node)).max();
            nodes.retain(|node| self.is_phase_somewhere(*node) || Some(rank(*node)) == best);
        }
        nodes
    }

    fn enter(&mut self, node: usize, kv: f64) {
        self.queue.push_back((node, Level { kv, entry: node }));
    }

    /// Walks on from the nodes that were entered, as far as conductors and windings go.
    fn spread(&mut self) {
        loop {
            if let Some((node, level)) = self.queue.pop_front() {
                self.visit(node, level);
            } else if let Some((pair, far)) = self.crossings.pop_front() {
                let windings = &self.supply.windings[pair as usize];
                self.cross(&windings[usize::from(1 - far)], &windings[usize::from(far)]);
            } else {
                return;
            }
        }
    }

    fn visit(&mut self, node: usize, mut level: Level) {
        let levels = &mut self.levels;
        if levels.of_nodes[node].is_some() {
            return;
        }
        let bus = levels.nodes[node].0 as usize;
        if levels.is_phase(node) {
            // The units of a bank may be rated a little apart, as 120 V to neutral and 240 V across are.
            match levels.of_phases[bus] {
                Some(kv) if ratio(kv, level.kv) < NEAR => level.kv = kv,
                Some(_) => {}
                None => {
                    levels.of_phases[bus] = Some(level.kv);
                    self.partly_phased.push_back(bus);
                }
            }
        }
        if levels.of_any[bus].is_none() {
            levels.of_any[bus] = Some(level.kv);
            self.partly_known.push_back(bus);
        }
        levels.of_nodes[node] = Some(level);
        for step in steps(&self.steps, self.first[node]) {
            match step {
                Step::Across { pair, far } => self.crossings.push_back((pair, far)),
                Step::Along { to, may_be_neutral, .. }
                    if levels.of_nodes[to as usize].is_some() || (may_be_neutral && !self.is_fed) => {}
                Step::Along { to, tie: Tie::Line, .. } => self.queue.push_front((to as usize, level)),
                Step::Along { to, tie: Tie::Impedance, .. } => {
                    // The base of a bus is that of its phases, if it has any.
                    let (to, bus) = (to as usize, levels.nodes[to as usize].0);
                    let is_meant = levels.is_phase(to) || !levels.is_phase(levels.starts[bus as usize]);
                    match self.bases.given.get(&bus).filter(|_| is_meant) {
                        Some(&own) => self.queue.push_back((to, Level { kv: tidy(own), ..level })),
                        None => self.queue.push_front((to, level)),
                    }
                }
            }
        }
    }

    /// Gives the nodes of `far` their voltage, now that `near` has one.
    fn cross(&mut self, near: &WindingNodes, far: &WindingNodes) {
        let live = self.live(far);
        if live.iter().all(|&node| self.levels.of_nodes[node].is_some()) {
            return;
        }
        let is_between_phases = far.is_single
            && far.nodes.iter().all(|node| node.phase().is_none())
            && live.iter().filter(|&&node| self.is_phase_somewhere(node)).count() == 2;
        let rated_kv = if is_between_phases { far.kv } else { far.level_kv };
        let kv = self.in_series(near, far).unwrap_or_else(|| self.bases.snap(far.bus, rated_kv, NEAR));
        live.into_iter().for_each(|node| self.enter(node, kv));
    }

    /// The voltage at the free end of a coil that stands on a live end of the coil that feeds it, as in an
    /// autotransformer: `V = V_near · (1 ± kv_far / kv_near)`. A regulator's small step leaves the level alone.
    fn in_series(&self, near: &WindingNodes, far: &WindingNodes) -> Option<f64> {
        if !far.is_single {
            return None;
        }
        let (feeding, fed) = (self.live(near), self.live(far));
        let level = |node: usize| self.levels.of_nodes[node];
        let (top, foot, kv) = feeding.iter().find_map(|&top| {
            let Level { kv, entry } = level(top)?;
            Some((top, *fed.iter().find(|&&foot| level(foot).is_some_and(|own| own.entry == entry))?, kv))
        })?;
        let is_start = |winding: &WindingNodes, node: usize| winding.nodes[0] == self.levels.nodes[node].1;
        let sign = if is_start(near, top) == is_start(far, foot) { -1.0 } else { 1.0 };
        let sum_kv = kv * (1.0 + sign * far.kv / near.kv).abs();
        let is_new_level = feeding.len() == 1 && sum_kv > 0.0 && ratio(sum_kv, kv) >= NEAR;
        Some(if is_new_level { self.bases.snap(far.bus, sum_kv, NEAR) } else { kv })
    }

    /// Gives the voltage of a bus to those of its nodes that have none, and walks on from them.
    fn lend(&mut self, bus: usize, to_phases_alone: bool) {
        let Some(kv) = self.levels.of_bus(bus) else { return };
        for node in self.levels.starts[bus]..self.levels.starts[bus + 1] {
            if self.levels.of_nodes[node].is_none() && (!to_phases_alone || self.levels.is_phase(node)) {
                self.enter(node, kv);
            }
        }
        self.spread();
    }

    /// A phase that nothing feeds, as behind an open conductor, follows the other phases of its bus.
    fn fill_phases(&mut self) {
        while let Some(bus) = self.partly_phased.pop_front() {
            self.lend(bus, true);
        }
    }

    /// So do all other nodes, once no phase is left.
    fn fill_buses(&mut self) {
        loop {
            self.fill_phases();
            let Some(bus) = self.partly_known.pop_front() else { return };
            self.lend(bus, false);
        }
    }
}

fn steps(all: &[(Step, Option<u32>)], first: Option<u32>) -> impl Iterator<Item = Step> {
    std::iter::successors(first, |&at| all[at as usize].1).map(|at| all[at as usize].0)
}
