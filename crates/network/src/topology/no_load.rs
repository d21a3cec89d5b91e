//! Each node's voltage at no load, walked from the slacks and sources along conductors and through transformers.
//!
//! It is the flat start, and it tells what a node's voltage is meant to be. That is 1 p.u. on most, but the coils
//! of single-phase units may put a node elsewhere, as on the high leg of a delta with a centre tap.

use std::collections::BTreeSet;

use trifase_case::{
    Node, Notes,
    grid::{ElementKind, Grid},
};
use trifase_devices::{Coil, Terminal};
use trifase_math::{Complex, Lists, ONE, ZERO, magnitude, sequence::SETS, turn};

use super::nodes::Nodes;
use crate::Element;

/// The cosine of 25°. A loop that fails to close by more has mismatched vector groups.
const CLOSES: f64 = 0.906;

/// A link, from the node whose list it is in.
#[derive(Clone, Copy, Default)]
struct Path {
    to: u32,
    element: u32,
    link: u32,
    way: Way,
}

/// As wide as the other fields of a path, which makes that quicker to copy.
#[derive(Clone, Copy, Default, PartialEq)]
#[repr(u32)]
enum Way {
    /// Most are conductors within one voltage level, which pass a phasor on as it is.
    #[default]
    Plain,
    /// A transformer, or a conductor between two levels.
    Across,
    /// A phase shifter turns by no whole hour of the clock, and is meant to lie in a loop.
    Shifter,
}

/// A pair of coils, by its element and its place there.
type Core = (u32, u32);

/// The ends of a coil, each with its phasor where that is known.
type Ends = [(Terminal, Option<Complex>); 2];

struct Walk<'a> {
    nodes: &'a Nodes,
    elements: &'a [Element],
    paths: Lists<Path>,
    cores: Lists<Core>,
    phasors: Vec<Complex>,
    /// The reference from which each node was reached.
    seeds: Vec<Option<u32>>,
    seed: u32,
    /// The nodes in the order in which they were reached, and how many have passed their phasors on.
    reached: Vec<usize>,
    walked: usize,
    /// The cores that have a newly reached node, and those that had too few known nodes then.
    touched: Vec<Core>,
    waiting: Vec<Core>,
    /// The paths through phase shifters, which are taken last.
    shifters: Vec<(usize, Path)>,
    mismatched: BTreeSet<usize>,
}

/// The phasors, and whether a path leads to every node that is no neutral.
pub(super) fn walk(
    grid: &Grid,
    nodes: &Nodes,
    elements: &[Element],
    warnings: &mut Notes,
) -> (Vec<Complex>, bool) {
    let (mut walk, mut all_fed) = (Walk::new(nodes, elements), true);
    for element in elements.iter().filter(|element| element.is_reference()) {
        let (terminals, phasor) = ([0, 1, 2].map(|k| element.model.terminals[k]), angle(grid, element));
        let known = nodes.number_of(terminals[0]).map_or(ZERO, |node| walk.phasors[node]);
        if known != ZERO && !agree(known, phasor) {
            let text = "its angle is far from the one that another slack or source gives its bus through the transformers, so a large power may flow: check angle_deg";
            warnings.add(grid.subject(element.at), text);
        }
        let (first, mut looked_around) = (walk.reached.len(), walk.reached.len());
        walk.seed += 1;
        walk.spread(terminals, phasor);
        // A phase that no path reaches, as behind an open pole, follows the other phases of its bus.
        while (first + 1..nodes.count()).contains(&walk.reached.len()) {
            let around = walk.reached[looked_around..].iter().inspect(|_| looked_around += 1);
            let switched = elements.iter().filter(|element| !element.model.joins.is_empty());
            let switched = switched.flat_map(|element| element.model.terminals.iter().copied());
            let mut buses = around.filter_map(|&node| nodes.owner(node)).chain(switched);
            let Some((terminals, phasor)) = buses.find_map(|at| walk.open_phase(at.bus)) else { break };
            walk.spread(terminals, phasor);
            all_fed = false;
        }
    }
    for &place in &walk.mismatched {
        let text = "a loop's phase shifts do not add up to zero, so a large current may circulate: check the vector groups";
        warnings.add(grid.subject(elements[place].at), text);
    }
    for bus in 0..grid.buses.len() {
        let own = walk.of_phases(bus);
        if !own.contains(&None) && is_reversed(own) {
            let text = "the phases are in reverse order, which suits no machine and no sequence load: check the nodes and coils that feed them";
            warnings.add(grid.bus_subject(bus), text);
        }
    }
    let is_fed =
        |node: usize| walk.seeds[node].is_some() || nodes.owner(node).is_none_or(|it| it.node.is_return());
    let all_fed = all_fed && (0..nodes.count()).all(is_fed);
    (walk.phasors, all_fed)
}

/// The angle that a slack or a source holds.
fn angle(grid: &Grid, element: &Element) -> Complex {
    let of_source =
        (element.at.kind == ElementKind::Source).then(|| grid.sources[element.at.index].angle_deg);
    turn(of_source.or(element.regulation.and_then(|held| held.angle_deg)).unwrap_or_default())
}

fn agree(one: Complex, other: Complex) -> bool {
    let product = one * other.conj();
    product.re >= 0.0 && product.re * product.re >= CLOSES * CLOSES * product.norm_sqr()
}

/// Whether each phase leads the one before it, as far as they are known.
fn is_reversed(phases: [Option<Complex>; 3]) -> bool {
    let [a, b, c] = phases.map(Option::unwrap_or_default);
    (b * a.conj() + c * b.conj() + a * c.conj()).im > 0.5
}

impl<'a> Walk<'a> {
    fn new(nodes: &'a Nodes, elements: &'a [Element]) -> Self {
        let (mut paths, mut cores) = (Vec::with_capacity(3 * elements.len()), Vec::new());
        for (element, model) in (0..).zip(elements.iter().map(|element| &element.model)) {
            let number = |terminal: usize| nodes.number_of(model.terminals[terminal]);
            for (link, own) in (0..).zip(model.links.iter()) {
                if let Some((from, to)) = number(own.from).zip(number(own.to)) {
                    let way = match own.turn {
                        None if nodes.base_kv(from) == nodes.base_kv(to) => Way::Plain,
                        Some(turn) if (turn.powu(12) - ONE).norm_sqr() > 1e-3 => Way::Shifter,
                        None | Some(_) => Way::Across,
                    };
                    paths.push((from as u32, Path { to: to as u32, element, link, way }));
                }
            }
            for (core, coils) in (0..).zip(&model.coils) {
                cores.extend(
                    coils
                        .iter()
                        .flat_map(|coil| coil.ends)
                        .filter_map(number)
                        .map(|it| (it, (element, core))),
                );
            }
        }
        let count = nodes.count();
        let both_ways = |&(from, path): &(u32, Path)| {
            [(from as usize, path), (path.to as usize, Path { to: from, ..path })]
        };
        Self {
            nodes,
            elements,
            paths: Lists::grouped(count, paths.iter().flat_map(both_ways)),
            cores: Lists::grouped(count, cores.iter().copied()),
            phasors: vec![ZERO; count],
            seeds: vec![None; count],
            seed: 0,
            reached: Vec::with_capacity(count),
            walked: 0,
            touched: Vec::new(),
            waiting: Vec::new(),
            shifters: Vec::new(),
            mismatched: BTreeSet::new(),
        }
    }

    #[inline]
    fn reach(&mut self, node: usize, phasor: Complex) {
        self.seeds[node] = Some(self.seed);
        self.touched.extend_from_slice(&self.cores[node]);
        // A star point passes nothing on.
        if phasor.l1_norm() > 1e-6 {
            self.phasors[node] = phasor;
            self.reached.push(node);
        }
    }

    /// Gives three phases a balanced set, where they have no phasor yet, and walks on from there.
    fn spread(&mut self, phases: [Terminal; 3], phase_a: Complex) {
        for (k, node) in phases.map(|terminal| self.nodes.number_of(terminal)).into_iter().enumerate() {
            if let Some(node) = node.filter(|&node| self.seeds[node].is_none()) {
                self.reach(node, SETS[1][k] * phase_a);
            }
        }
        // Conductors go first, since one of them may tell where a coil lies.
        loop {
            self.follow_links();
            self.follow_coils();
            if self.walked == self.reached.len() && !self.pass_a_shifter() && !self.guess_a_coil() {
                return;
            }
        }
    }

    /// What lies behind one has a reference of its own, so that no loop through it is checked. Returns whether there
    /// was one.
    fn pass_a_shifter(&mut self) -> bool {
        let seeds = &self.seeds;
        self.shifters.retain(|(_, path)| seeds[path.to as usize].is_none());
        let Some(&(_, first)) = self.shifters.first() else { return false };
        self.seed += 1;
        for (from, path) in
            self.shifters.extract_if(.., |it| it.1.element == first.element).collect::<Vec<_>>()
        {
            self.reach(path.to as usize, self.pass_on(from, path));
        }
        true
    }

    fn follow_links(&mut self) {
        while let Some(&from) = self.reached.get(self.walked) {
            self.walked += 1;
            for k in 0..self.paths[from].len() {
                let path = self.paths[from][k];
                if path.way == Way::Shifter {
                    self.shifters.push((from, path));
                    continue;
                }
                let to = path.to as usize;
                let phasor =
                    if path.way == Way::Plain { self.phasors[from] } else { self.pass_on(from, path) };
                match self.seeds[to] {
                    None => self.reach(to, phasor),
                    Some(seed) if seed == self.seed && !agree(phasor, self.phasors[to]) => {
                        self.mismatched.insert(path.element as usize);
                    }
                    Some(_) => {}
                }
            }
        }
    }

    /// The phasor at the far end of a three-phase transformer, or of a conductor between two voltage levels.
    fn pass_on(&self, from: usize, path: Path) -> Complex {
        let (model, phasor) = (&self.elements[path.element as usize].model, self.phasors[from]);
        let link = model.links[path.link as usize];
        let Some(turn) = link.turn else {
            // Either it leaves a second winding on a bus of the first one's level, or it is an equivalent.
            let in_kv = phasor * (self.nodes.base_kv(from) / self.nodes.base_kv(path.to as usize));
            let misfit = |phasor: Complex| magnitude(phasor).ln().abs();
            let is_numbered =
                self.nodes.owner(path.to as usize).is_some_and(|it| matches!(it.node, Node::Numbered(_)));
            return if is_numbered || misfit(in_kv) < misfit(phasor) { in_kv } else { phasor };
        };
        let is_backwards = self.nodes.number_of(model.terminals[link.from]) != Some(from);
        let near = self.of_phases(model.terminals[if is_backwards { link.to } else { link.from }].bus);
        let turn = if is_backwards != is_reversed(near) { turn.conj() } else { turn };
        // The zero sequence of a high leg or of an earthed corner stays behind.
        let known = near.iter().flatten().filter(|&&phasor| phasor != ZERO);
        let mean = if known.clone().count() == 3 { known.sum::<Complex>() / 3.0 } else { ZERO };
        let centred = phasor - mean;
        turn * if mean.l1_norm() > 0.1 && centred.l1_norm() > 0.1 {
            centred / magnitude(centred)
        } else {
            phasor
        }
    }

    /// The coils of a core.
    fn coils(&self, (element, core): Core) -> [(Coil, Ends); 2] {
        let model = &self.elements[element as usize].model;
        let end = |end: usize| {
            let terminal = model.terminals[end];
            let known = match self.nodes.number_of(terminal) {
                Some(node) if self.seeds[node].is_some() => Some(self.phasors[node]),
                Some(_) => terminal.node.is_return().then_some(ZERO),
                None => Some(ZERO),
            };
            (terminal, known)
        };
        model.coils[core as usize].map(|coil| (coil, coil.ends.map(end)))
    }

    /// If the voltage of one coil is known: the ends of the other, and the voltage that it then has.
    fn induced(&self, core: Core) -> Option<(Ends, Complex)> {
        let coils = self.coils(core);
        (0..2).find_map(|near| {
            let ([(_, start), (_, end)], (far, ends)) = (coils[near].1, coils[1 - near]);
            let across = Some(start? - end?).filter(|across| across.l1_norm() > 1e-6)?;
            Some((ends, across * (far.nominal_pu / magnitude(across))))
        })
    }

    fn reach_terminal(&mut self, terminal: Terminal, phasor: Complex) {
        self.nodes.number_of(terminal).into_iter().for_each(|node| self.reach(node, phasor));
    }

    /// Finds the other end of each coil that has its voltage and one end known.
    fn follow_coils(&mut self) {
        while let Some(core) = self.touched.pop() {
            match self.induced(core) {
                Some(([(start, None), (_, Some(end))], across)) => self.reach_terminal(start, end + across),
                Some(([(_, Some(start)), (end, None)], across)) => self.reach_terminal(end, start - across),
                Some(([(_, Some(start)), (_, Some(end))], across)) => {
                    let terminals = self.coils(core).into_iter().flat_map(|coil| coil.1).map(|end| end.0);
                    let mut seeds =
                        terminals.filter_map(|terminal| self.seeds[self.nodes.number_of(terminal)?]);
                    if !agree(start - end, across) && seeds.all(|seed| seed == self.seed) {
                        self.mismatched.insert(core.0 as usize);
                    }
                }
                Some(([(_, None), (_, None)], _)) | None => self.waiting.push(core),
            }
        }
    }

    /// Places a coil that nothing else places. A numbered node is taken as a star point, and other ends lie
    /// around earth. Returns whether there was one.
    fn guess_a_coil(&mut self) -> bool {
        let is_numbered = |terminal: Terminal| matches!(terminal.node, Node::Numbered(_));
        while let Some(core) = self.waiting.pop() {
            let Some((ends, across)) = self.induced(core) else {
                let half_known = self.coils(core).into_iter().find_map(|(_, ends)| match ends {
                    [(_, Some(known)), (open, None)] | [(open, None), (_, Some(known))] => {
                        (known != ZERO && is_numbered(open)).then_some(open)
                    }
                    [(_, Some(_)), (_, Some(_))] | [(_, None), (_, None)] => None,
                });
                let Some(star_point) = half_known else { continue };
                self.reach_terminal(star_point, ZERO);
                return true;
            };
            let [(start, None), (end, None)] = ends else { continue };
            let first = self.reached.len();
            let share = match [start, end].map(is_numbered) {
                [false, true] => 1.0,
                [true, false] => 0.0,
                [false, false] | [true, true] => 0.5,
            };
            self.reach_terminal(start, across * share);
            self.follow_coils();
            self.centre(start.bus, first);
            return true;
        }
        false
    }

    /// Moves the corners of a delta, which are the nodes of a bus that were reached from `first` on, around earth.
    fn centre(&mut self, bus: usize, first: usize) {
        let numbers: Vec<_> =
            self.nodes.of_bus(bus).filter_map(|node| self.nodes.number_of(Terminal { bus, node })).collect();
        let corners: Vec<usize> =
            self.reached[first..].iter().copied().filter(|it| numbers.contains(it)).collect();
        if corners.len() == 3 {
            let mean = corners.iter().map(|&node| self.phasors[node]).sum::<Complex>() / 3.0;
            corners.iter().for_each(|&node| self.phasors[node] -= mean);
        }
    }

    /// The phasors of the phases that a bus has. They are zero while they are unknown.
    fn of_phases(&self, bus: usize) -> [Option<Complex>; 3] {
        Terminal::phases(bus).map(|terminal| self.nodes.number_of(terminal).map(|node| self.phasors[node]))
    }

    /// The phases of a bus in their order, and the phasor of phase a, if some are reached and some are not.
    fn open_phase(&self, bus: usize) -> Option<([Terminal; 3], Complex)> {
        let (mut phases, mut own) = (Terminal::phases(bus), self.of_phases(bus));
        phases
            .iter()
            .filter_map(|&phase| self.nodes.number_of(phase))
            .find(|&node| self.seeds[node].is_none())?;
        if is_reversed(own) {
            phases.swap(1, 2);
            own.swap(1, 2);
        }
        let known =
            (0..3).find_map(|k| Some(own[k].filter(|&phasor| phasor != ZERO)? * SETS[1][k].conj()))?;
        Some((phases, known / magnitude(known)))
    }
}
