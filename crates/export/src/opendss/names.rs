//! Names that OpenDSS reads as names, and the place of each node.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use trifase_case::{Node, grid::Grid};
use trifase_math::{DisjointSets, SQRT_3};
use trifase_network::{BusState, Network, Terminal};

use crate::numbers::number;

/// Text for a comment: a JSON string of printable ASCII, which can neither end its line nor open a block.
pub(super) fn quoted(text: &str) -> String {
    let escape = |unit: u16| match char::from_u32(unit.into()) {
        Some(c @ ' '..='~') if !matches!(c, '"' | '\\' | '*') => c.to_string(),
        _ => format!("\\u{unit:04x}"),
    };
    format!("\"{}\"", text.encode_utf16().map(escape).collect::<String>())
}

#[derive(Default)]
pub(super) struct Names {
    taken: HashSet<String>,
    counts: HashMap<String, usize>,
}

impl Names {
    /// A name like `id` that is new in its class. OpenDSS ignores letter case.
    pub fn unique(&mut self, class: &str, id: &str) -> String {
        let safe = |c: char| if c.is_ascii_alphanumeric() || c == '-' { c.to_ascii_lowercase() } else { '_' };
        let mut stem: String = id.chars().take(60).map(safe).collect();
        // The circuit's own source has this name.
        if stem.is_empty() || (class, stem.as_str()) == ("Vsource", "source") {
            stem.push('_');
        }
        let count = self.counts.entry(format!("{class}.{stem}")).or_default();
        loop {
            *count += 1;
            let name = if *count == 1 { stem.clone() } else { format!("{stem}_{count}") };
            if self.taken.insert(format!("{class}.{name}")) {
                return name;
            }
        }
    }
}

/// A bus of the script, by its position in the case, and a node of it. `None` is earth.
pub(super) type Place = Option<(usize, u32)>;

/// Buses that closed switches join are one bus in the script.
pub(super) struct Places {
    names: Vec<String>,
    of_number: Vec<Place>,
    used: BTreeMap<usize, BTreeSet<u32>>,
}

impl Places {
    pub fn new(grid: &Grid, network: &Network) -> Self {
        let mut joined = DisjointSets::new(grid.buses.len());
        for model in network.elements.iter().map(|element| &element.model) {
            for (from, to) in
                model.joins.iter().map(|&(from, to)| (model.terminals[from], model.terminals[to]))
            {
                if !from.node.is_return() && !to.node.is_return() {
                    joined.merge(from.bus, to.bus);
                }
            }
        }
        let mut names = Names::default();
        let names = grid.buses.iter().map(|bus| names.unique("Bus", &bus.id)).collect();
        let mut places = Self { names, of_number: Vec::new(), used: BTreeMap::new() };
        for number in 0..network.nodes().count() {
            let place = network.nodes().owner(number).and_then(|Terminal { bus, node }| {
                let wanted = if let Node::Numbered(number @ ..100) = node {
                    number.into()
                } else {
                    node.phase().map_or(if node == Node::N { 4 } else { 5 }, |phase| phase as u32 + 1)
                };
                places.new_node(joined.find(bus), wanted)
            });
            places.of_number.push(place);
        }
        places
    }

    /// The first free node of a bus, from `wanted` on.
    pub fn new_node(&mut self, bus: usize, wanted: u32) -> Place {
        let used = self.used.entry(bus).or_default();
        (wanted..=u32::MAX).find(|&node| used.insert(node)).map(|node| (bus, node))
    }

    pub fn of(&self, number: Option<usize>) -> Place {
        self.of_number[number?]
    }

    /// As in `north.1.2.0`, if all the places are on one bus or earth. `bus` serves if all are earth.
    pub fn terminal(&self, places: &[Place], bus: usize) -> Option<String> {
        let bus = places.iter().flatten().next().map_or(bus, |place| place.0);
        let nodes: String =
            places.iter().map(|place| format!(".{}", place.map_or(0, |place| place.1))).collect();
        places.iter().flatten().all(|place| place.0 == bus).then(|| format!("{}{nodes}", self.names[bus]))
    }

    pub fn bases(&self, network: &Network) -> String {
        let bases: BTreeMap<usize, f64> = (0..self.of_number.len())
            .filter_map(|number| Some((self.of_number[number]?.0, network.nodes().base_kv(number) * SQRT_3)))
            .collect();
        let line = |(bus, kv): (usize, f64)| {
            format!("SetkVBase Bus={} kVLL={}\n", self.names[bus], number((kv * 1e9).round() / 1e9))
        };
        bases.into_iter().map(line).collect()
    }

    /// Comments that say where each node of the case is.
    pub fn legend(&self, grid: &Grid, network: &Network) -> String {
        let mut text =
            "! Where the nodes of the case are. Buses that a closed switch joins are one bus.\n".to_owned();
        for bus in (0..grid.buses.len()).filter(|&bus| network.nodes().state(bus) == BusState::Live) {
            let entry = |node: Node| {
                let (bus, place) = self.of(network.nodes().number_of(Terminal { bus, node }))?;
                Some(format!(" {node}={}.{place}", self.names[bus]))
            };
            let nodes: String = network.nodes().of_bus(bus).filter_map(entry).collect();
            text += &format!("! bus {}{nodes}\n", quoted(&grid.buses[bus].id));
        }
        text
    }
}
