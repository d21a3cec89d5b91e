//! Buses, which a script only names: their nodes, and their nominal voltages.

use std::collections::VecDeque;

use foldhash::{HashMap, HashMapExt, HashSet};
use smallvec::SmallVec;
use trifase_case::{Bus, Node, size};

use super::{
    done::Done,
    object::{Object, Property},
    script::Circuit,
    words::tidy,
};
use crate::Problem;

pub(super) type Nodes = SmallVec<[Node; 4]>;

/// Scripts number their nodes far below this.
const FIRST_SPARE: u16 = 9001;

/// The node that has this number in a script.
pub(super) fn node(number: u16) -> Node {
    let named = [Node::Earth, Node::A, Node::B, Node::C, Node::N];
    named.get(usize::from(number)).copied().unwrap_or(Node::Numbered(number))
}

/// Nodes 1, 2, 3, …
pub(super) fn first_nodes(count: usize) -> Nodes {
    if count <= 4 {
        return Nodes::from_buf_and_len([Node::A, Node::B, Node::C, Node::N], count);
    }
    (1..=count as u16).map(node).collect()
}

/// One end of an element.
#[derive(Clone)]
pub(super) struct End<'a> {
    pub bus: &'a str,
    pub nodes: Nodes,
}

impl<'a> End<'a> {
    /// Conductors that `bus` gives no node lie on 1, 2, 3, … up to `phases`, and on earth after that.
    pub fn of(bus: &Property<'a>, phases: usize, conductors: usize) -> Result<Self, Problem> {
        let wrong = || bus.expected("a bus with node numbers, such as b.1.2");
        let (name, numbers) =
            bus.value.split_at(bus.value.bytes().position(|byte| byte == b'.').unwrap_or(bus.value.len()));
        let mut nodes = first_nodes(phases);
        (phases..conductors).for_each(|_| nodes.push(Node::Earth));
        // A dot at the very end is a common slip, which OpenDSS passes over.
        let numbers = numbers.strip_suffix('.').unwrap_or(numbers);
        for (slot, digits) in nodes.iter_mut().zip(numbers.as_bytes().split(|&byte| byte == b'.').skip(1)) {
            let number = match *digits {
                [digit @ b'0'..=b'9'] => Some(u16::from(digit - b'0')),
                _ => str::from_utf8(digits).ok().and_then(|digits| digits.parse().ok()),
            };
            *slot = node(number.filter(|&number| number < FIRST_SPARE).ok_or_else(wrong)?);
        }
        if name.is_empty() { Err(wrong()) } else { Ok(Self { bus: name, nodes }) }
    }

    pub fn earth(bus: &'a str, conductors: usize) -> Self {
        Self { bus, nodes: Nodes::from_elem(Node::Earth, conductors) }
    }
}

/// Refuses too many buses, before their elements have filled the memory.
pub(super) fn check_count(objects: &[Object<'_>]) -> Done {
    if 3 * objects.len() <= size::MOST_BUSES {
        return Ok(());
    }
    let mut names = HashSet::default();
    for object in objects {
        let given = ["bus1", "bus2"].into_iter().filter_map(|name| object.last(name));
        names.extend(given.filter_map(|bus| bus.value.split('.').next()));
        object.place.within(names.len(), size::MOST_BUSES, "buses")?;
    }
    Ok(())
}

/// How the voltage of one bus tells that of another.
#[derive(Clone, Copy)]
pub(super) enum Tie {
    Line,
    /// An impedance, which in an equivalent may join two levels.
    Impedance,
    /// A transformer, with the line-to-line voltage of each end.
    Windings([f64; 2]),
}

#[derive(Default)]
struct NamedBus<'a> {
    name: &'a str,
    nodes: Nodes,
    /// The voltage of a winding or a load here, for a bus that nothing feeds.
    hint_kv: Option<f64>,
    /// Whether a source or a branch has a conductor on each phase.
    reached: [bool; 3],
}

/// The buses, in the order in which they were first named.
pub(super) struct Buses<'a> {
    all: Vec<NamedBus<'a>>,
    index: HashMap<&'a str, usize>,
    ties: Vec<([usize; 2], Tie)>,
    sources: Vec<(usize, f64)>,
}

impl<'a> Buses<'a> {
    pub fn for_about(count: usize) -> Self {
        let (all, ties) = (Vec::with_capacity(count), Vec::with_capacity(count));
        Self { all, index: HashMap::with_capacity(count), ties, sources: Vec::new() }
    }

    /// The position of its bus in the case.
    pub fn add(&mut self, end: &End<'a>) -> usize {
        let index = *self.index.entry(end.bus).or_insert(self.all.len());
        if index == self.all.len() {
            self.all.push(NamedBus { name: end.bus, ..NamedBus::default() });
        }
        let nodes = &mut self.all[index].nodes;
        for node in end.nodes.iter().filter(|&&node| node != Node::Earth) {
            if !nodes.contains(node) {
                nodes.insert(nodes.partition_point(|own| own < node), *node);
            }
        }
        index
    }

    /// Adds a node that no script can name.
    pub fn spare(&mut self, bus: &'a str) -> Node {
        let index = self.add(&End::earth(bus, 0));
        let nodes = &mut self.all[index].nodes;
        let spare = match nodes.last() {
            Some(&Node::Numbered(last @ FIRST_SPARE..)) => Node::Numbered(last.saturating_add(1)),
            _ => Node::Numbered(FIRST_SPARE),
        };
        nodes.push(spare);
        spare
    }

    /// Adds the end of a source or a branch.
    fn connect(&mut self, end: &End<'a>) -> usize {
        let bus = self.add(end);
        end.nodes
            .iter()
            .filter_map(|node| node.phase())
            .for_each(|phase| self.all[bus].reached[phase] = true);
        bus
    }

    /// Whether this is a phase that was not reached until now, on a bus that has one that is.
    pub fn reach(&mut self, bus: usize, node: Node) -> bool {
        let reached = &mut self.all[bus].reached;
        reached.contains(&true)
            && node.phase().is_some_and(|phase| !std::mem::replace(&mut reached[phase], true))
    }

    pub fn feed(&mut self, end: &End<'a>, kv: f64) -> usize {
        let bus = self.connect(end);
        self.sources.push((bus, kv));
        bus
    }

    pub fn hint(&mut self, end: &End<'a>, kv: f64) -> usize {
        let bus = self.add(end);
        self.all[bus].hint_kv.get_or_insert(kv);
        bus
    }

    pub fn join(&mut self, ends: [&End<'a>; 2], tie: Tie) -> [usize; 2] {
        let buses = ends.map(|end| self.connect(end));
        // One wire between two neutrals may join any two voltage levels.
        let is_live = |end: &&End<'_>| end.nodes.len() > 1 || end.nodes[0].phase().is_some();
        if matches!(tie, Tie::Windings(_)) || ends.iter().any(is_live) {
            self.ties.push((buses, tie));
        }
        buses
    }

    /// Each bus takes the voltage of the source or winding that feeds it, or a base that is near that.
    fn voltages(&self, bases: &[f64], given: &HashMap<usize, f64>) -> Vec<Option<f64>> {
        let snap = |bus: usize, kv: f64, reach: f64| {
            let ratio = |base: &f64| (base / kv).max(kv / base);
            let near =
                given.get(&bus).into_iter().chain(bases).filter(|&&base| base > 0.0 && ratio(&base) < reach);
            tidy(near.min_by(|a, b| ratio(a).total_cmp(&ratio(b))).copied().unwrap_or(kv))
        };
        // The ties of each bus, as a linked list of their ends.
        let (mut first, mut next) = (vec![None; self.all.len()], vec![None; 2 * self.ties.len()]);
        for end in (0..next.len()).rev() {
            next[end] = first[self.ties[end / 2].0[end % 2]].replace(end as u32);
        }
        let sources = self.sources.iter().map(|&(bus, kv)| (bus, kv, 1.005));
        let hints = self.all.iter().enumerate().filter_map(|(bus, named)| Some((bus, named.hint_kv?, 1.16)));
        let (mut found, mut queue) = (vec![None; self.all.len()], VecDeque::new());
        for (bus, kv, reach) in sources.chain(hints).chain((0..self.all.len()).map(|bus| (bus, 1.0, 1.0))) {
            queue.extend(found[bus].is_none().then(|| (bus, snap(bus, kv, reach))));
            while let Some((bus, kv)) = queue.pop_front() {
                if found[bus].is_some() {
                    continue;
                }
                found[bus] = Some(kv);
                for end in std::iter::successors(first[bus], |&end| next[end as usize]) {
                    let ((buses, tie), far) = (self.ties[end as usize / 2], 1 - end as usize % 2);
                    match (buses[far], tie) {
                        (other, _) if found[other].is_some() => {}
                        (other, Tie::Line) => queue.push_front((other, kv)),
                        (other, Tie::Windings(kv)) => queue.push_back((other, snap(other, kv[far], 1.16))),
                        (other, Tie::Impedance) => match given.get(&other) {
                            Some(&own) => queue.push_back((other, tidy(own))),
                            None => queue.push_front((other, kv)),
                        },
                    }
                }
            }
        }
        found
    }

    /// The buses of the case.
    pub fn list(&self, circuit: &Circuit<'_>) -> Result<Vec<Bus>, Problem> {
        let bases = circuit.option("voltagebases").map_or(Ok(Vec::new()), Property::numbers)?;
        let given =
            circuit.bus_kv.iter().filter_map(|(bus, kv)| Some((*self.index.get(bus)?, *kv))).collect();
        let listed = |(named, kv): (&NamedBus<'_>, _)| {
            let mut bus = Bus::new(named.name, kv);
            bus.nodes =
                (!named.nodes.is_empty() && *named.nodes != Node::PHASES).then(|| named.nodes.to_vec());
            bus
        };
        let mut buses: Vec<Bus> = self.all.iter().zip(self.voltages(&bases, &given)).map(listed).collect();
        for (name, at) in &circuit.coordinates {
            if let Some(&bus) = self.index.get(name) {
                buses[bus].at = Some(*at);
            }
        }
        Ok(buses)
    }
}
