//! Buses, which a script only names: their nodes, and their nominal voltages.

use foldhash::{HashMap, HashMapExt, HashSet};
use smallvec::SmallVec;
use trifase_case::{Bus, Node, size};

use super::{
    done::Done,
    levels::{Bases, Conductor, Levels, Supply, Tie, WindingNodes},
    object::{Object, Property},
    script::Circuit,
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

#[derive(Default)]
struct NamedBus<'a> {
    name: &'a str,
    nodes: Nodes,
    /// The voltage of a winding or a load here, and one of its nodes, for a bus that nothing feeds.
    hint: Option<(Node, f64)>,
    /// Whether a source or a branch has a conductor on each phase.
    reached: [bool; 3],
}

/// The buses, in the order in which they were first named.
pub(super) struct Buses<'a> {
    all: Vec<NamedBus<'a>>,
    index: HashMap<&'a str, usize>,
    supply: Supply,
    /// Empty until the buses are listed.
    levels: Levels,
}

impl<'a> Buses<'a> {
    pub fn for_about(count: usize) -> Self {
        let supply = Supply { conductors: Vec::with_capacity(count), ..Supply::default() };
        Self {
            all: Vec::with_capacity(count),
            index: HashMap::with_capacity(count),
            supply,
            levels: Levels::default(),
        }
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
    pub fn connect(&mut self, end: &End<'a>) -> usize {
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
        self.supply.sources.push((bus as u32, end.nodes.clone(), kv));
        bus
    }

    pub fn hint(&mut self, end: &End<'a>, kv: f64) -> usize {
        let bus = self.add(end);
        let node = end.nodes.iter().copied().min_by_key(|&node| (node.is_return(), node));
        self.all[bus].hint.get_or_insert((node.unwrap_or(Node::Earth), kv));
        bus
    }

    pub fn join(&mut self, ends: [&End<'a>; 2], tie: Tie) -> [usize; 2] {
        let buses = ends.map(|end| self.connect(end));
        let may_be_neutral = ends.iter().all(|end| end.nodes.len() == 1 && end.nodes[0].phase().is_none());
        self.supply.conductors.extend(ends[0].nodes.iter().zip(&ends[1].nodes).map(|(&from, &to)| {
            Conductor { ends: [(buses[0] as u32, from), (buses[1] as u32, to)], tie, may_be_neutral }
        }));
        buses
    }

    /// Joins two windings of a transformer.
    pub fn couple(&mut self, windings: [WindingNodes; 2]) {
        self.supply.windings.push(windings);
    }

    /// The nominal voltage of a node, once the buses are listed. It may be another than that of its bus.
    pub fn node_kv(&self, bus: usize, node: Node) -> f64 {
        self.levels.of_node((bus as u32, node)).unwrap_or(1.0)
    }

    /// The buses of the case.
    pub fn list(&mut self, circuit: &Circuit<'_>) -> Result<Vec<Bus>, Problem> {
        let listed = circuit.option("voltagebases").map_or(Ok(Vec::new()), Property::numbers)?;
        let given =
            circuit.bus_kv.iter().filter_map(|(bus, kv)| Some((*self.index.get(bus)? as u32, *kv))).collect();
        let hints = self
            .all
            .iter()
            .zip(0..)
            .filter_map(|(named, bus)| named.hint.map(|(node, kv)| ((bus, node), kv)));
        let nodes = self.all.iter().map(|named| &*named.nodes);
        self.levels = Levels::find(nodes, hints, &self.supply, &Bases { listed, given });
        let entry = |(index, named): (usize, &NamedBus<'_>)| {
            let mut bus = Bus::new(named.name, self.levels.of_bus(index));
            bus.nodes =
                (!named.nodes.is_empty() && *named.nodes != Node::PHASES).then(|| named.nodes.to_vec());
            bus
        };
        let mut buses: Vec<Bus> = self.all.iter().enumerate().map(entry).collect();
        for (name, at) in &circuit.coordinates {
            if let Some(&bus) = self.index.get(name) {
                buses[bus].at = Some(*at);
            }
        }
        Ok(buses)
    }
}
