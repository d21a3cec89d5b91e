//! The topology after an outage, where that only takes things away.

use std::sync::Arc;

use trifase_case::{
    Node, Notes,
    grid::{CircuitEnd, ElementKind, ElementRef, Grid},
};
use trifase_math::ZERO;

use super::{BusState, Topology, paths::Paths, whole::ABSENT};
use crate::Element;

/// What an outage takes away.
pub(crate) struct Removal {
    /// The places of the elements, in order: those that are out, and all on the buses that die.
    pub places: Vec<usize>,
    /// Those buses, in order.
    pub buses: Vec<usize>,
    /// The junctions of the circuits that are out. They keep their nodes, which then float.
    pub junctions: Vec<usize>,
}

/// The junctions of these elements. `None` if one of them would have more than its capacitance to hold it once it is
/// open, or was not closed before.
fn junctions(grid: &Grid, out: &[ElementRef]) -> Option<Vec<usize>> {
    let mut buses = Vec::new();
    for &at in out.iter().filter(|&&at| !grid.legs(at).is_empty()) {
        let line = &grid.lines[at.index];
        let is_plain = line.circuits[0].ends() == [CircuitEnd::Closed; 2];
        if !(is_plain && line.reactors.is_empty() && line.earths.is_empty()) {
            return None;
        }
        for leg in &line.legs {
            buses.extend(
                leg.circuits.iter().flat_map(|&circuit| grid.lines[leg.piece].circuits[circuit].buses),
            );
        }
    }
    buses.retain(|&bus| grid.buses[bus].is_inner);
    buses.sort_unstable();
    buses.dedup();
    Some(buses)
}

/// Whether the rest of a grid cannot tell more of an element than its admittance and its power.
fn is_plain(grid: &Grid, element: &Element) -> bool {
    let is_coupled = || grid.mutuals.iter().any(|mutual| mutual.branches.contains(&element.at.index));
    let is_special = match element.at.kind {
        ElementKind::Generator => grid.generators[element.at.index].is_slack(),
        ElementKind::Branch => is_coupled(),
        ElementKind::Source | ElementKind::Equivalent => true,
        ElementKind::Transformer | ElementKind::Line | ElementKind::Switch | ElementKind::Shunt => false,
        ElementKind::Load | ElementKind::Inverter | ElementKind::Bus | ElementKind::Station => false,
    };
    !(is_special || element.depends_on_others || element.is_reference())
}

impl Topology {
    /// What goes with the elements that are `out`. `None` unless the rest is sure to stay as it is: with the same
    /// slacks, the same held voltages, the same nodes in use and the same paths to earth.
    pub(crate) fn removal(&self, grid: &Grid, elements: &[Element], out: &[ElementRef]) -> Option<Removal> {
        let is_junction =
            |&node: &usize| self.nodes.owner(node).is_some_and(|at| grid.buses[at.bus].is_inner);
        if !self.islands.are_plain() || !self.dead_ends.iter().all(is_junction) {
            return None;
        }
        let paths = self.paths.as_ref()?.get_or_init(|| Paths::new(grid, self, elements));
        let mut places: Vec<usize> = out.iter().map(|&at| self.place(at)).collect::<Option<_>>()?;
        let junctions = junctions(grid, out)?;
        let [buses, unearthed] = paths.losses(elements, &places, &junctions);
        let is_dead = |bus: &usize| buses.binary_search(bus).is_ok();
        if !unearthed.iter().all(is_dead) || buses.iter().any(|&bus| grid.buses[bus].is_inner) {
            return None;
        }
        for element in places.iter().map(|&place| &elements[place]) {
            let leaves_its_buses = element.model.terminals.iter().all(|at| {
                let is_usual = at.node.phase().is_some() || [Node::E, Node::Earth].contains(&at.node);
                is_dead(&at.bus) || (is_usual && paths.reach(at.bus) == [true; 2])
            });
            // Loads and inverters tell which voltages of their bus are judged.
            let is_load = [ElementKind::Load, ElementKind::Inverter].contains(&element.at.kind);
            if is_load || !leaves_its_buses || !element.model.joins.is_empty() {
                return None;
            }
        }

        let dying: Vec<usize> =
            buses.iter().flat_map(|&bus| paths.on_bus(bus)).filter(|it| !places.contains(it)).collect();
        let any_dying = |test: &dyn Fn(&Element) -> bool| dying.iter().any(|&place| test(&elements[place]));
        let may_go_on =
            any_dying(&|it| it.regulation.is_some()) && any_dying(&|it| it.at.kind == ElementKind::Load);
        if may_go_on || any_dying(&|it| !it.model.terminals.iter().all(|at| is_dead(&at.bus))) {
            return None;
        }
        places.extend(dying);
        places.sort_unstable();
        places.dedup();

        // A machine whose set point another has taken on, or which holds a bus that dies, changes what is held.
        let machines = elements.iter().enumerate().take_while(|it| it.1.at.kind == ElementKind::Generator);
        let keeps_its_bus = |(place, element): (usize, &Element)| {
            element.regulation.zip(grid.generators[element.at.index].regulation).is_none_or(
                |(held, given)| {
                    let own = grid.generators[element.at.index].bus;
                    held.bus == given.bus
                        && (is_dead(&held.bus) == is_dead(&own) || places.binary_search(&place).is_ok())
                },
            )
        };
        let is_removal = places.iter().all(|&place| is_plain(grid, &elements[place]))
            && machines.into_iter().all(keeps_its_bus);
        is_removal.then_some(Removal { places, buses, junctions })
    }

    /// The same after a removal. The other nodes keep their numbers, and those of the dead buses become padding.
    pub(crate) fn without(&self, grid: &Grid, removal: &Removal, warnings: &mut Notes) -> Self {
        let mut next = Self { paths: None, cut_off: removal.buses.clone(), ..self.clone() };
        for &gone in removal.places.iter().rev() {
            let gone = gone as u32;
            let moved = |place: u32| {
                if place == gone || place == ABSENT { ABSENT } else { place - u32::from(place > gone) }
            };
            next.places.items_mut().iter_mut().for_each(|place| *place = moved(*place));
        }
        for &bus in &removal.junctions {
            next.islands.of_bus[bus] = removal.junctions[0];
            for node in next.nodes.phases(bus).into_iter().flatten() {
                Arc::make_mut(&mut next.no_load)[node] = ZERO;
                if let Err(place) = next.unearthed.binary_search(&node) {
                    next.unearthed.insert(place, node);
                }
            }
        }
        if removal.buses.is_empty() {
            return next;
        }
        let (nodes, no_load) = (Arc::make_mut(&mut next.nodes), Arc::make_mut(&mut next.no_load));
        for &bus in &removal.buses {
            nodes.drop_bus(bus).into_iter().for_each(|node| no_load[node] = ZERO);
        }
        next.unearthed.retain(|&node| next.nodes.owner(node).is_some());
        next.anchors.retain(|anchor| next.nodes.owner(anchor.nodes[0]).is_some());
        next.islands.cut_off(grid, &removal.buses, |bus| next.nodes.state(bus) == BusState::Dead, warnings);
        next
    }
}
