//! Plants and converters that hold one bus together.

use foldhash::HashMap;
use trifase_case::{Control, Element, Generator, GeneratorKind};

use super::nodes::Nodes;
use crate::builder::{Builder, positive};

/// A generator of the case that holds a voltage.
#[derive(Clone, Copy)]
pub(crate) struct Holder {
    /// Its position in the case.
    pub generator: usize,
    /// The weight of its plant, or of the converter, among those that hold the bus.
    pub weight: f64,
}

/// A holder in service, with its own node and the one that it holds.
struct Member {
    holder: Holder,
    own: usize,
    held: usize,
    /// Whether it asked for that one.
    is_willing: bool,
}

/// Gives each node one voltage to hold and one set point, and shares the reactive power of each among its holders.
pub(crate) fn share(out: &mut Builder, holders: &[Holder]) {
    let mut members = members(out, holders);
    members.sort_by_key(|member| (member.held, member.holder.generator));
    for group in members.chunk_by_mut(|a, b| a.held == b.held) {
        one_set_point(out, group);
        weigh(&mut out.case.generators, group);
    }
}

/// Reactive power at one node can hold only one voltage: that of its slack, or else that of its first holder.
fn members(out: &mut Builder, holders: &[Holder]) -> Vec<Member> {
    let (nodes, machines) = (Nodes::of(&out.case), &mut out.case.generators);
    let mut holders: Vec<_> = holders.iter().filter(|it| machines[it.generator].in_service()).collect();
    holders.sort_by_key(|it| machines[it.generator].control != Control::Slack);
    let mut targets = HashMap::default();
    let member = |&holder: &Holder| {
        let machine = &mut machines[holder.generator];
        let wanted = machine.regulates.as_ref().unwrap_or(&machine.bus);
        let (own, wanted_node) = (nodes.node(&machine.bus)?, nodes.node(wanted)?);
        let (held, bus) = targets.entry(own).or_insert_with(|| (wanted_node, wanted.clone()));
        if *held != wanted_node {
            machine.regulates = Some(bus.clone()).filter(|bus| *bus != machine.bus);
            let text = "machines or converters on one bus regulate different buses, and all follow the first";
            out.notes.add(machine.subject(holder.generator), text);
        }
        Some(Member { holder, own, held: *held, is_willing: *held == wanted_node })
    };
    holders.into_iter().filter_map(member).collect()
}

fn one_set_point(out: &mut Builder, group: &[Member]) {
    let machines = &mut out.case.generators;
    let stored = out.case.buses[group[0].held].stored_voltage;
    let rank = |machine: &Generator| {
        let distance = stored.zip(machine.v_pu).map_or(0.0, |([stored, _], own)| (own - stored).abs());
        if machine.control == Control::Slack { -1.0 } else { distance }
    };
    let willing = group.iter().filter(|it| it.is_willing).map(|it| &machines[it.holder.generator]);
    let v_pu = willing.min_by(|a, b| rank(a).total_cmp(&rank(b))).and_then(|machine| machine.v_pu);
    for index in group.iter().map(|member| member.holder.generator) {
        if std::mem::replace(&mut machines[index].v_pu, v_pu) != v_pu {
            let text = "machines hold one bus at different voltages: that of a slack is taken, or the nearest to the stored voltage, or else the first";
            out.notes.add(machines[index].subject(index), text);
        }
    }
}

/// Plants share by their weights, and the machines of a plant by their ratings. A converter is a plant of its own.
fn weigh(machines: &mut [Generator], group: &mut [Member]) {
    let plant = |member: &Member| {
        let index = member.holder.generator;
        (member.own, (machines[index].kind == Some(GeneratorKind::Converter)).then_some(index))
    };
    group.sort_by_key(plant);
    let plants: Vec<&[Member]> = group.chunk_by(|a, b| plant(a) == plant(b)).collect();
    for members in plants.iter().filter(|_| plants.len() > 1) {
        let mva = |machine: &Generator| machine.mva.unwrap_or(1.0);
        let whole: f64 = members.iter().map(|member| mva(&machines[member.holder.generator])).sum();
        for member in *members {
            let machine = &mut machines[member.holder.generator];
            machine.q_share = positive(members[0].holder.weight * mva(machine) / whole);
        }
    }
}
