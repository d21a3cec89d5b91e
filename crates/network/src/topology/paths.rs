//! The plain ways by which buses are fed and earthed. They tell quickly what an outage leaves as it was.
//!
//! Only ways on all three phases count. That is less than the whole rules for islands and for earthing know, so
//! whatever these paths cannot vouch for is left to those.

use std::collections::VecDeque;

use trifase_case::{
    Node,
    grid::{CircuitEnd, ElementKind, Grid},
};
use trifase_devices::Terminal;
use trifase_math::{DisjointSets, Lists};

use super::{Topology, earthing::firm_ties};
use crate::Element;

const ALL_PHASES: u8 = 0b111;

/// An element, by its place, and the bus to which it leads.
type Way = [u32; 2];

const UNREACHED: u32 = u32::MAX;

/// Ways between buses. Those that start somewhere lead from one more bus, after all the others.
#[derive(Debug)]
struct Web {
    ways: Lists<Way>,
    /// For each bus, how many ways lie between it and that start, and the element of the last.
    tree: Vec<[u32; 2]>,
}

#[derive(Debug)]
pub(super) struct Paths {
    /// For each bus, the elements that have a terminal on it.
    on_bus: Lists<u32>,
    /// From the first slack or source of each island, and from all that earths a bus.
    supply: Web,
    earth: Web,
}

impl Web {
    fn new(count: usize, pairs: &[(u32, [usize; 2])]) -> Self {
        let both = pairs.iter().flat_map(|&(by, [a, b])| [(a, [by, b as u32]), (b, [by, a as u32])]);
        let (ways, mut tree) = (Lists::grouped(count + 1, both), vec![[UNREACHED; 2]; count + 1]);
        tree[count][0] = 0;
        let mut next = VecDeque::from([count]);
        while let Some(bus) = next.pop_front() {
            for &[by, other] in &ways[bus] {
                if tree[other as usize][0] == UNREACHED {
                    tree[other as usize] = [tree[bus][0] + 1, by];
                    next.push_back(other as usize);
                }
            }
        }
        Self { ways, tree }
    }

    fn reaches(&self, bus: usize) -> bool {
        self.tree[bus][0] != UNREACHED
    }

    /// The buses that are no longer reached without the elements that are `out`, whose terminals lie on `ends`.
    ///
    /// A bus that is nearer to the start than any which has lost its last way is still reached. So each of those looks
    /// around until it finds one.
    fn lost(&self, ends: &[usize], is_out: &impl Fn(u32) -> bool) -> Vec<usize> {
        let orphans = || ends.iter().copied().filter(|&bus| self.reaches(bus) && is_out(self.tree[bus][1]));
        let (nearest, mut lost) = (orphans().map(|bus| self.tree[bus][0]).min().unwrap_or(0), Vec::new());
        for orphan in orphans() {
            let (mut found, mut seen, mut done) = (vec![orphan], vec![false; self.tree.len()], 0);
            seen[orphan] = true;
            while let Some(&bus) = found.get(done).filter(|&&bus| self.tree[bus][0] >= nearest) {
                let onward = self.ways[bus].iter().filter(|way| !is_out(way[0])).map(|way| way[1] as usize);
                found.extend(onward.filter(|&other| !std::mem::replace(&mut seen[other], true)));
                done += 1;
            }
            if done == found.len() {
                lost.append(&mut found);
            }
        }
        lost.sort_unstable();
        lost.dedup();
        lost
    }
}

/// The pairs of buses that these pairs of terminals join on all three phases.
fn on_all_phases(terminals: &[Terminal], pairs: impl Iterator<Item = (usize, usize)>) -> Vec<[usize; 2]> {
    let mut found: Vec<([usize; 2], [u8; 2])> = Vec::new();
    for ends in pairs.map(|(from, to)| [terminals[from], terminals[to]]) {
        let (buses, [Some(from), Some(to)]) = (ends.map(|it| it.bus), ends.map(|it| it.node.phase())) else {
            continue;
        };
        match found.iter_mut().find(|it| it.0 == buses) {
            Some((_, phases)) => *phases = [phases[0] | 1 << from, phases[1] | 1 << to],
            None => found.push((buses, [1 << from, 1 << to])),
        }
    }
    found.into_iter().filter(|it| it.0[0] != it.0[1] && it.1 == [ALL_PHASES; 2]).map(|it| it.0).collect()
}

/// The buses whose three phases an element ties to earth, or to the earth of their station.
fn earthed_by(grid: &Grid, topology: &Topology, element: &Element, buses: &[usize]) -> Vec<usize> {
    let terminals = &element.model.terminals;
    let (mut tied, earth) = (DisjointSets::new(terminals.len() + 1), terminals.len());
    firm_ties(grid, element).for_each(|(from, to)| tied.merge(from, to.unwrap_or(earth)));
    for (k, &at) in terminals.iter().enumerate() {
        let is_firm = || topology.nodes.number_of(at).is_none_or(|node| !topology.is_unearthed(node));
        if at.node == Node::Earth || (at.node == Node::E && is_firm()) {
            tied.merge(k, earth);
        }
    }
    let mut is_tied = |phase: Terminal| {
        (0..terminals.len()).any(|k| terminals[k] == phase && tied.find(k) == tied.find(earth))
    };
    buses.iter().copied().filter(|&bus| Terminal::phases(bus).into_iter().all(&mut is_tied)).collect()
}

impl Paths {
    pub fn new(grid: &Grid, topology: &Topology, elements: &[Element]) -> Self {
        let count = grid.buses.len();
        let (mut on_bus, mut feeding, mut conducting) = (Vec::new(), Vec::new(), Vec::new());
        let mut has_root = vec![false; count];
        for (by, element) in (0..).zip(elements) {
            let (model, mut buses) =
                (&element.model, Vec::from_iter(element.model.terminals.iter().map(|it| it.bus)));
            if element.is_reference()
                && !std::mem::replace(&mut has_root[topology.islands.of_bus[buses[0]]], true)
            {
                feeding.push((by, [count, buses[0]]));
            }
            buses.sort_unstable();
            buses.dedup();
            on_bus.extend(buses.iter().map(|&bus| (bus, by)));
            conducting.extend(
                earthed_by(grid, topology, element, &buses).into_iter().map(|bus| (by, [count, bus])),
            );
            // The ways through a piece are those of the circuits that run in it.
            if let Some(piece) = grid.piece(element.at) {
                for (circuit, &owner) in grid.lines[element.at.index].circuits.iter().zip(&piece.owners) {
                    let is_closed = circuit.ends() == [CircuitEnd::Closed; 2];
                    let way =
                        topology.place(ElementKind::Line.at(owner)).map(|by| (by as u32, circuit.buses));
                    feeding.extend(way.filter(|_| is_closed));
                    conducting.extend(way.filter(|_| is_closed));
                }
                continue;
            }
            let joins = || model.joins.iter().copied();
            let links = model.links.iter().map(|link| (link.from, link.to)).chain(joins());
            let ties = firm_ties(grid, element).filter_map(|(from, to)| Some((from, to?))).chain(joins());
            feeding.extend(on_all_phases(&model.terminals, links).into_iter().map(|buses| (by, buses)));
            conducting.extend(on_all_phases(&model.terminals, ties).into_iter().map(|buses| (by, buses)));
        }
        Self {
            on_bus: Lists::grouped(count, on_bus.iter().copied()),
            supply: Web::new(count, &feeding),
            earth: Web::new(count, &conducting),
        }
    }

    /// Whether the paths feed a bus, and whether they earth it, with every element in service.
    pub fn reach(&self, bus: usize) -> [bool; 2] {
        [self.supply.reaches(bus), self.earth.reaches(bus)]
    }

    /// The places of the elements that have a terminal on a bus.
    pub fn on_bus(&self, bus: usize) -> impl Iterator<Item = usize> {
        self.on_bus[bus].iter().map(|&by| by as usize)
    }

    /// The buses that lose their supply without the elements at these places, and those that lose their earth.
    /// The `junctions` of those elements are not listed.
    pub fn losses(&self, elements: &[Element], out: &[usize], junctions: &[usize]) -> [Vec<usize>; 2] {
        let mut ends: Vec<usize> =
            out.iter().flat_map(|&place| &elements[place].model.terminals).map(|at| at.bus).collect();
        ends.extend(junctions);
        ends.sort_unstable();
        ends.dedup();
        let is_out = |by: u32| out.contains(&(by as usize));
        [&self.supply, &self.earth].map(|web| {
            let mut lost = web.lost(&ends, &is_out);
            lost.retain(|bus| !junctions.contains(bus));
            lost
        })
    }
}
