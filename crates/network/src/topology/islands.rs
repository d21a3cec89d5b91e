//! The one rule for islands and slacks.
//!
//! An island is live if it has a source or a slack. One that has neither, but has a load and a machine under
//! voltage control that generates, goes on with the largest such machine as its slack. Any other is dead. A
//! machine that is cut off from the bus that it regulates holds its own. A slack that the options name takes the place
//! of the others in its island, which then hold their power.

use foldhash::HashMap;
use trifase_case::{
    CaseError, CaseErrorKind, Control, Notes, Subject,
    grid::{ElementKind, ElementRef, Generator, Grid},
};
use trifase_devices::Regime;
use trifase_math::DisjointSets;

use super::nodes::BusState;
use crate::Element;

const DEAD: &str = "no slack or source feeds these buses, so they are dead, with all that is on them";

/// What the rule has decided. Machines are named by their positions in the grid.
#[derive(Clone, Debug, Default)]
pub struct Islands {
    /// The machines that stand in for a slack.
    pub stand_ins: Vec<usize>,
    /// The machines that hold their own bus in place of the one that they regulate.
    pub holding_own_bus: Vec<usize>,
    /// The loads, machines and inverters that are in service, and dead.
    pub lost: Vec<ElementRef>,
    /// For each bus, the first bus of its island.
    pub of_bus: Vec<usize>,
    /// The machines that could stand in, in order, each with whether it generates.
    candidates: Vec<(usize, bool)>,
    /// Whether each bus lies inside an equivalent. It is empty if none does.
    reduced: Vec<bool>,
}

fn generates(machine: &Generator) -> bool {
    machine.scheduled_mw() > 0.0
}

/// A machine that held a voltage, and now holds its angle too. A slack holds the positive sequence.
fn as_slack(grid: &Grid, at: ElementRef) -> Element {
    let mut machine = grid.generators[at.index].clone();
    machine.regulation.iter_mut().for_each(|held| (held.angle_deg, held.per_phase) = (Some(0.0), false));
    let model = trifase_devices::generator(&machine, &grid.buses, Regime::PowerFlow);
    Element { regulation: machine.regulation, depends_on_others: true, ..Element::new(at, model) }
}

/// In each island that has a named slack, the other slacks let go of their angle.
fn demote_slacks(
    grid: &Grid,
    elements: &mut [Element],
    island: &[usize],
    warnings: &mut Notes,
) -> Result<(), Vec<CaseError>> {
    if grid.slack_buses.is_empty() {
        return Ok(());
    }
    let bus_of = |element: &Element| element.model.terminals[0].bus;
    let mut named: HashMap<usize, usize> = HashMap::default();
    let references = elements.iter().filter(|element| element.is_reference()).map(bus_of);
    for bus in references.filter(|bus| grid.slack_buses.contains(bus)) {
        if let Some(other) = named.insert(island[bus], bus).filter(|&other| other != bus) {
            let [one, other] = [other, bus].map(|bus| &grid.buses[bus].id);
            let message =
                format!("the slacks at buses {one} and {other} are in one island: name one for each");
            return Err(vec![Subject::CASE.error(CaseErrorKind::Conflict, "options", message)]);
        }
    }
    for element in elements.iter_mut().filter(|element| element.regulation.is_some()) {
        if named.get(&island[bus_of(element)]).is_some_and(|&bus| bus != bus_of(element)) {
            let [least, most] = grid.generators[element.at.index].q_limits_mvar;
            if element.is_reference() && grid.solving.q_limits && least == most {
                let text = "machines that are no longer the slack have no reactive range, so they let go of their voltage: give them limits";
                warnings.add(grid.subject(element.at), text);
            }
            element.regulation.iter_mut().for_each(|held| held.angle_deg = None);
        }
    }
    Ok(())
}

impl Islands {
    /// Tells each machine what it holds, and drops the elements that take no part. It also gives the state of
    /// each bus.
    ///
    /// A dead circuit that shares towers with a live one stays, since the currents induced in it act back on
    /// the live one.
    pub(super) fn settle(
        grid: &Grid,
        elements: &mut Vec<Element>,
        feeders: &[Option<usize>],
        warnings: &mut Notes,
    ) -> Result<(Self, Vec<BusState>), Vec<CaseError>> {
        let count = grid.buses.len();
        let (mut joined, mut coupled) = (DisjointSets::new(count), DisjointSets::new(count + 1));
        for element in elements.iter_mut() {
            let mut last = None;
            for path in element.model.supply_paths().filter(|&path| last.replace(path) != Some(path)) {
                joined.merge(path.0, path.1);
            }
            for pair in element.model.terminals.windows(2).filter(|pair| pair[0].bus != pair[1].bus) {
                coupled.merge(pair[0].bus, pair[1].bus);
            }
            if element.at.kind == ElementKind::Generator {
                element.regulation = grid.generators[element.at.index].regulation;
            }
        }
        let island: Vec<usize> = (0..count).map(|bus| joined.find(bus)).collect();
        let mut islands = Self { reduced: feeders.iter().map(Option::is_some).collect(), ..Self::default() };
        demote_slacks(grid, elements, &island, warnings)?;
        let is_fed = islands.appoint_slacks(grid, elements, &island);
        // A case that names no slack at all has a slip in it, and not an outage.
        let names_one = !grid.sources.is_empty() || grid.generators.iter().any(Generator::is_slack);
        if !is_fed.contains(&true) || !(names_one || islands.stand_ins.is_empty()) {
            let message =
                "nothing feeds the grid: it needs a generator with `control: slack`, or a source, in service";
            return Err(vec![Subject::CASE.error(CaseErrorKind::Topology, "generators", message)]);
        }

        let feeder = |bus: usize| feeders.get(bus).copied().flatten();
        let is_live = |bus: usize| is_fed[island[feeder(bus).unwrap_or(bus)]];
        let state = |bus: usize| match (feeder(bus), is_live(bus)) {
            (Some(_), _) => BusState::Reduced,
            _ if grid.buses[bus].is_inner => BusState::Reduced,
            (None, true) => BusState::Live,
            (None, false) => BusState::Dead,
        };
        let states: Vec<_> = (0..count).map(state).collect();
        if states.contains(&BusState::Dead) {
            islands.lost = grid.powered().filter(|it| !is_live(it.bus)).map(|it| it.element).collect();
            (0..count).filter(|&bus| is_fed[island[bus]]).for_each(|bus| coupled.merge(bus, count));
            elements.retain(|element| {
                element.model.terminals.first().is_some_and(|first| match element.at.kind.has_power() {
                    true => is_live(first.bus),
                    false => coupled.find(first.bus) == coupled.find(count),
                })
            });
        } else {
            elements.retain(|element| !element.model.terminals.is_empty());
        }
        islands.hold_own_buses(grid, elements, &island);
        islands.warn(grid, &states, warnings);
        islands.of_bus = (0..count).map(|bus| island[feeder(bus).unwrap_or(bus)]).collect();
        Ok((islands, states))
    }

    /// Returns whether each island, by its first bus, is fed.
    fn appoint_slacks(&mut self, grid: &Grid, elements: &mut [Element], island: &[usize]) -> Vec<bool> {
        let of = |element: &Element| island[element.model.terminals[0].bus];
        let (mut is_fed, mut has_load) = (vec![false; island.len()], vec![false; island.len()]);
        for element in elements.iter() {
            if element.is_reference() {
                is_fed[of(element)] = true;
            } else if [ElementKind::Load, ElementKind::Equivalent].contains(&element.at.kind) {
                has_load[of(element)] = true;
            }
        }
        let mut largest: HashMap<usize, (f64, usize)> = HashMap::default();
        for (place, element) in elements.iter().enumerate() {
            if element.regulation.is_none() || is_fed[of(element)] || !has_load[of(element)] {
                continue;
            }
            let machine = &grid.generators[element.at.index];
            let may_stand_in = machine.control == Control::Pv && !machine.is_converter();
            self.candidates.extend(may_stand_in.then_some((element.at.index, generates(machine))));
            if may_stand_in && generates(machine) {
                let best = largest.entry(of(element)).or_insert((machine.mva, place));
                *best = if machine.mva > best.0 { (machine.mva, place) } else { *best };
            }
        }
        for (own, (_, place)) in largest {
            is_fed[own] = true;
            self.stand_ins.push(elements[place].at.index);
            elements[place] = as_slack(grid, elements[place].at);
        }
        self.stand_ins.sort_unstable();
        is_fed
    }

    /// A slack holds its own bus too. Each takes the set point at which another machine holds that bus, or
    /// else keeps its own.
    fn hold_own_buses(&mut self, grid: &Grid, elements: &mut [Element], island: &[usize]) {
        let must_move = |element: &Element| {
            let (held, own) = (element.regulation?, grid.generators[element.at.index].bus);
            (held.bus != own && (island[held.bus] != island[own] || held.angle_deg.is_some())).then_some(own)
        };
        if !elements.iter().any(|element| must_move(element).is_some()) {
            return;
        }
        let staying = elements.iter().filter(|element| must_move(element).is_none());
        let mut set_points: HashMap<usize, f64> =
            staying.filter_map(|element| element.regulation).map(|held| (held.bus, held.v_pu)).collect();
        for element in elements {
            if let Some((own, held)) = must_move(element).zip(element.regulation.as_mut()) {
                (held.bus, held.v_pu) = (own, *set_points.entry(own).or_insert(held.v_pu));
                self.holding_own_bus.extend(held.angle_deg.is_none().then_some(element.at.index));
            }
        }
    }

    fn warn(&self, grid: &Grid, states: &[BusState], warnings: &mut Notes) {
        for bus in
            (0..states.len()).filter(|&bus| states[bus] == BusState::Dead && grid.buses[bus].in_service)
        {
            warnings.add(grid.bus_subject(bus), DEAD);
        }
        let texts = [
            (
                &self.stand_ins,
                "an island has load and no slack or source, so its largest machine becomes its slack",
            ),
            (
                &self.holding_own_bus,
                "machines are cut off from the bus that they regulate, and hold their own",
            ),
        ];
        for (machines, text) in texts {
            machines
                .iter()
                .for_each(|&index| warnings.add(grid.subject(ElementKind::Generator.at(index)), text));
        }
    }

    /// Whether the rule has had nothing to decide but which buses are dead.
    pub(super) fn are_plain(&self) -> bool {
        self.candidates.is_empty() && self.holding_own_bus.is_empty() && self.reduced.is_empty()
    }

    /// Takes note of buses that have died, and have nothing that could keep them alive.
    pub(super) fn cut_off(
        &mut self,
        grid: &Grid,
        buses: &[usize],
        is_dead: impl Fn(usize) -> bool,
        warnings: &mut Notes,
    ) {
        let is_cut_off = |bus: usize| buses.binary_search(&bus).is_ok();
        let was_lost = std::mem::take(&mut self.lost);
        let lost =
            grid.powered().filter(|it| is_cut_off(it.bus) || was_lost.binary_search(&it.element).is_ok());
        self.lost = lost.map(|it| it.element).collect();
        buses.iter().filter(|&&bus| is_dead(bus)).for_each(|&bus| warnings.add(grid.bus_subject(bus), DEAD));
        let mut firsts = vec![usize::MAX; self.of_bus.len()];
        for (bus, island) in self.of_bus.iter_mut().enumerate() {
            firsts[*island] = if is_cut_off(bus) { firsts[*island] } else { firsts[*island].min(bus) };
            *island = if is_cut_off(bus) { buses[0] } else { firsts[*island] };
        }
    }

    /// Whether the decisions still hold, now that an element has other powers.
    #[inline]
    pub(crate) fn suit(&self, grid: &Grid, changed: ElementRef) -> bool {
        changed.kind != ElementKind::Generator
            || (self.candidates.binary_search_by_key(&changed.index, |candidate| candidate.0).ok())
                .is_none_or(|place| self.candidates[place].1 == generates(&grid.generators[changed.index]))
    }

    /// Whether a bus lies inside an equivalent.
    pub(crate) fn is_reduced(&self, bus: usize) -> bool {
        self.reduced.get(bus) == Some(&true)
    }
}
