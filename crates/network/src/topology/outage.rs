//! The topology after an outage, where that only takes things away.

use trifase_case::{
    Node, Notes,
    grid::{ElementKind, ElementRef, Grid},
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
        if !self.islands.are_plain() || !self.dead_ends.is_empty() {
            return None;
        }
        let paths = self.paths.as_ref()?.get_or_init(|| Paths::new(grid, self, elements));
        let mut places: Vec<usize> = out.iter().map(|&at| self.place(at)).collect::<Option<_>>()?;
        let [buses, unearthed] = paths.losses(elements, &places);
        let is_dead = |bus: &usize| buses.binary_search(bus).is_ok();
        if !unearthed.iter().all(is_dead) {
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
        is_removal.then_some(Removal { places, buses })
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
        if removal.buses.is_empty() {
            return next;
        }
        for &bus in &removal.buses {
            next.nodes.drop_bus(bus).into_iter().for_each(|node| next.no_load[node] = ZERO);
        }
        next.unearthed.retain(|&node| next.nodes.owner(node).is_some());
        next.anchors.retain(|anchor| next.nodes.owner(anchor.nodes[0]).is_some());
        next.islands.cut_off(grid, &removal.buses, |bus| next.nodes.state(bus) == BusState::Dead, warnings);
        next
    }
}
