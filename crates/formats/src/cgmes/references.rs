//! The slack of each island: at the angle reference of SV, or else by the priorities of SSH.

use foldhash::HashSet;
use trifase_case::{Control, Element};

use super::reader::Reader;
use crate::mapping::{
    converters::holding,
    plants::Holder,
    slacks::{self, Islands},
};

pub(super) fn appoint(reader: &mut Reader<'_>) {
    let (mut islands, mut fed) = (Islands::of(&reader.out.case), HashSet::default());
    if reader.has_state {
        switch_off_dead(reader, &mut islands);
    }
    for island in reader.model.all(&["TopologicalIsland"]) {
        let bus =
            island.target("AngleRefTopologicalNode").and_then(|node| reader.buses.get(&node.index).copied());
        let Some(id) = bus.filter(|&bus| reader.stored_pu(bus).is_some()).map(|bus| reader.bus_id(bus))
        else {
            continue;
        };
        if !fed.insert(islands.of_bus(&id)) {
            continue;
        }
        let machines = reader.out.case.generators.iter().enumerate();
        let there = machines.filter(|(_, it)| it.in_service() && islands.node(&it.bus) == islands.node(&id));
        let rank =
            |it: &trifase_case::Generator| (it.control == Control::Pv, it.mva.unwrap_or(0.0).to_bits());
        let index = there.rev().max_by_key(|(_, it)| rank(it)).map(|(index, _)| index).unwrap_or_else(|| {
            reader.note(
                island,
                "an angle reference with no machine is a slack that takes no unbalanced current",
            );
            let mut slack = holding(island.id(), id, Some(0.0));
            (slack.control, slack.name) = (Control::Pq, Some("angle reference".into()));
            reader.add(island, slack, |case| &mut case.generators);
            reader.out.case.generators.len() - 1
        });
        make_slack(reader, index);
    }
    reader.priorities.sort_by(|a, b| a.0.total_cmp(&b.0));
    for (_, index) in std::mem::take(&mut reader.priorities) {
        let machine = &reader.out.case.generators[index];
        if machine.in_service() && fed.insert(islands.of_bus(&machine.bus)) {
            make_slack(reader, index);
        }
    }
    let machines = reader.out.case.generators.iter().enumerate();
    let grids: Vec<_> =
        machines.filter(|(_, it)| it.mva_estimated == Some(true)).map(|(index, _)| index).collect();
    slacks::complete(&mut reader.out, &grids);
}

/// It holds the solved voltage and angle of its bus, or else its target.
fn make_slack(reader: &mut Reader<'_>, index: usize) {
    let (case, notes) = (&mut reader.out.case, &mut reader.out.notes);
    let machine = &mut case.generators[index];
    let stored = case.buses.iter().find(|bus| bus.id == machine.bus).and_then(|bus| bus.stored_voltage);
    if machine.control == Control::Pq {
        reader.holders.push(Holder { generator: index, weight: machine.mva.unwrap_or(100.0) });
    }
    if machine.regulates.is_some() {
        notes.add(
            machine.subject(index),
            "a slack holds its own node, at the target in per unit of the node that it names",
        );
    }
    machine.v_pu = stored.map(|[pu, _]| pu).or(machine.v_pu);
    slacks::make_slack(machine, stored.map_or(0.0, |[_, angle]| angle));
}

/// An island that SV gives no voltage was not solved, and stays dead.
fn switch_off_dead(reader: &mut Reader<'_>, islands: &mut Islands) {
    let (case, notes) = (&mut reader.out.case, &mut reader.out.notes);
    let solved = case.buses.iter().filter(|bus| bus.stored_voltage.is_some());
    let live: HashSet<_> = solved.map(|bus| islands.of_bus(&bus.id)).collect();
    for (index, machine) in case.generators.iter_mut().enumerate() {
        if machine.in_service() && !live.contains(&islands.of_bus(&machine.bus)) {
            machine.in_service = Some(false);
            notes.add(
                machine.subject(index),
                "machines in islands that SV gives no voltage are out of service",
            );
        }
    }
}
