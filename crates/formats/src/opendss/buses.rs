//! Buses, which a script only names: their nodes, and their nominal voltages.

use std::collections::{BTreeSet, HashMap, VecDeque};

use trifase_case::{Bus, Id, Node};

use super::{Translation, object::Property, words::tidy};
use crate::Problem;

/// The node that has this number in a script.
pub(super) fn node(number: u16) -> Node {
    let named = [Node::Earth, Node::A, Node::B, Node::C, Node::N];
    named.get(usize::from(number)).copied().unwrap_or(Node::Numbered(number))
}

/// One end of an element.
#[derive(Clone)]
pub(super) struct End {
    pub bus: Id,
    pub nodes: Vec<Node>,
}

impl End {
    /// Conductors that `bus` gives no node lie on 1, 2, 3, … up to `phases`, and on earth after that.
    pub fn of(bus: &Property, phases: usize, conductors: usize) -> Result<Self, Problem> {
        let mut parts = bus.value.split('.');
        let id = parts.next().unwrap_or_default().into();
        let mut nodes: Vec<Node> =
            (1..=conductors).map(|k| node(if k <= phases { k as u16 } else { 0 })).collect();
        for (slot, number) in nodes.iter_mut().zip(parts) {
            *slot = node(number.parse().map_err(|_| bus.expected("a bus with node numbers, such as b.1.2"))?);
        }
        Ok(Self { bus: id, nodes })
    }
}

#[derive(Default)]
struct Named {
    id: Id,
    nodes: BTreeSet<Node>,
    /// Other buses, each with its voltage if a transformer gives it one.
    links: Vec<(usize, Option<f64>)>,
    /// The voltage of a source here.
    kv: Option<f64>,
    /// The voltage of a winding or a load here, for a bus that nothing feeds.
    hint_kv: Option<f64>,
}

/// The buses, in the order in which they were first named.
#[derive(Default)]
pub(super) struct Buses {
    all: Vec<Named>,
    index: HashMap<Id, usize>,
}

impl Buses {
    pub fn add(&mut self, end: &End) -> usize {
        let index = *self.index.entry(end.bus.clone()).or_insert(self.all.len());
        if index == self.all.len() {
            self.all.push(Named { id: end.bus.clone(), ..Named::default() });
        }
        self.all[index].nodes.extend(end.nodes.iter().filter(|&&node| node != Node::Earth));
        index
    }

    pub fn feed(&mut self, end: &End, kv: f64) {
        let bus = self.add(end);
        self.all[bus].kv.get_or_insert(kv);
    }

    pub fn hint(&mut self, end: &End, kv: f64) {
        let bus = self.add(end);
        self.all[bus].hint_kv.get_or_insert(kv);
    }

    /// Joins two ends by metal, or through a transformer with these line-to-line voltages.
    pub fn join(&mut self, ends: [&End; 2], kv: [Option<f64>; 2]) {
        let [from, to] = ends.map(|end| self.add(end));
        // One wire between two neutrals may join any two voltage levels.
        if kv[0].is_some() || ends.iter().any(|end| end.nodes.len() > 1 || end.nodes[0].phase().is_some()) {
            self.all[from].links.push((to, kv[1]));
            self.all[to].links.push((from, kv[0]));
        }
    }

    /// Each bus takes the voltage of the winding that feeds it, or a base that is near that.
    fn voltages(&self, bases: &[f64]) -> Vec<Option<f64>> {
        let snap = |kv: f64| {
            let distance = |base: &f64| (base / kv).ln().abs();
            let near = bases.iter().copied().filter(|base| distance(base) < 0.15);
            near.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or(tidy(kv))
        };
        let mut found = vec![None; self.all.len()];
        let buses = || self.all.iter().enumerate();
        let sources = buses().filter_map(|(index, bus)| Some((index, bus.kv?)));
        let hints = buses().filter_map(|(index, bus)| Some((index, snap(bus.hint_kv?))));
        for seed in sources.chain(hints).chain(buses().map(|(index, _)| (index, 1.0))) {
            let mut queue = VecDeque::from([seed]);
            while let Some((bus, kv)) = queue.pop_front() {
                if found[bus].is_none() {
                    found[bus] = Some(kv);
                    for &(other, own) in &self.all[bus].links {
                        match own {
                            Some(own) => queue.push_back((other, snap(own))),
                            None => queue.push_front((other, kv)),
                        }
                    }
                }
            }
        }
        found
    }
}

impl Translation<'_> {
    /// Lists the buses, and completes what had to wait for their voltages.
    pub(super) fn finish_buses(&mut self) {
        let voltages = self.buses.voltages(&self.script.bases_kv);
        for (named, &kv) in self.buses.all.iter().zip(&voltages) {
            let mut bus = Bus::new(named.id.clone(), kv);
            let nodes: Vec<Node> = named.nodes.iter().copied().collect();
            bus.nodes = Some(nodes).filter(|nodes| !nodes.is_empty() && *nodes != Node::PHASES);
            bus.at = self.script.places.get(&*named.id).copied();
            self.case.buses.push(bus);
        }
        let bus = |id: &Id| &self.case.buses[self.buses.index[id]];
        let to_earth = |id: &Id| bus(id).nodes().contains(&Node::N).then_some(Node::Earth);
        for &index in &self.in_ohms {
            let shunt = &mut self.case.shunts[index];
            let kv = bus(&shunt.bus).kv.unwrap_or(1.0);
            for power in [&mut shunt.p_mw, &mut shunt.reactor_mvar, &mut shunt.capacitor_mvar] {
                *power = power.map(|power| tidy(power * kv * kv));
            }
        }
        for shunt in self.case.shunts.iter_mut().filter(|shunt| shunt.star_point == Some(Node::Earth)) {
            shunt.star_point = to_earth(&shunt.bus);
        }
        for load in &self.case.loads {
            if load.kv.zip(bus(&load.bus).kv).is_some_and(|(rated, nominal)| rated > 1.5 * nominal) {
                self.notes.list("loads are rated far above their voltage, and so take less power", &load.id);
            }
        }
        for source in &mut self.case.sources {
            source.star_point = to_earth(&source.bus);
            source.v_pu = source.v_pu.zip(bus(&source.bus).kv).map(|(kv, nominal)| tidy(kv / nominal));
        }
        for machine in &mut self.case.generators {
            let ratio = machine.kv.zip(bus(&machine.bus).kv).map_or(1.0, |(rated, nominal)| rated / nominal);
            machine.v_pu = machine.v_pu.map(|v_pu| tidy(v_pu * ratio));
        }
    }
}
