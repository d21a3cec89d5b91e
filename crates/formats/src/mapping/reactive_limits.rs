//! Whether a file was solved within the reactive limits of its machines.

use std::collections::BTreeMap;

use trifase_case::{Control, Element, GeneratorKind};

use super::StoredState;
use crate::builder::Builder;

/// A stored output this far beyond a limit is still at it.
const MARGIN_MVAR: f64 = 0.1;
/// A stored voltage this far from its set point is not held.
const LET_GO_PU: f64 = 1e-3;

/// The machines that hold a voltage from one node.
#[derive(Default)]
struct Plant {
    first: usize,
    limits: [f64; 2],
    output_mvar: f64,
    has_converter: bool,
}

/// Asks for reactive limits, unless the stored outputs lie outside them, and says which.
///
/// `outputs` holds the position of each machine in the case, and the reactive power that the file gives it. Where the
/// stored voltages are a solution they count for more, since not every program writes the outputs back.
pub(crate) fn choose(out: &mut Builder, stored: &StoredState, outputs: &[(usize, f64)]) {
    let (machines, is_solution) = (&out.case.generators, stored.is_solution([]));
    let mut plants: BTreeMap<usize, Plant> = BTreeMap::new();
    for &(index, mvar) in outputs {
        let machine = &machines[index];
        let holds = machine.in_service() && machine.control != Control::Pq;
        if let Some(node) = stored.nodes.node(&machine.bus).filter(|_| holds) {
            let plant = plants.entry(node).or_insert(Plant { first: index, ..Plant::default() });
            let free = if machine.control == Control::Slack { f64::INFINITY } else { 0.0 };
            plant.limits[0] += machine.q_min_mvar.unwrap_or(f64::NEG_INFINITY) - free;
            plant.limits[1] += machine.q_max_mvar.unwrap_or(f64::INFINITY) + free;
            plant.output_mvar += mvar;
        }
    }
    for converter in machines.iter().filter(|it| it.kind == Some(GeneratorKind::Converter)) {
        let plant = stored.nodes.node(&converter.bus).and_then(|node| plants.get_mut(&node));
        plant.into_iter().for_each(|plant| plant.has_converter = true);
    }

    let (mut outside, mut has_let_go) = (Vec::new(), false);
    for plant in plants.values() {
        let machine = &machines[plant.first];
        let balance = stored.balance(&machine.bus).filter(|_| is_solution && !plant.has_converter);
        let (mvar, margin) = match balance {
            Some(it) if (it.lack_mva.im - plant.output_mvar).abs() > it.noise_mva => {
                (it.lack_mva.im, it.noise_mva)
            }
            // It is what a file has before its first solution.
            None if plant.output_mvar == 0.0 => continue,
            Some(_) | None => (plant.output_mvar, MARGIN_MVAR),
        };
        let excess = (plant.limits[0] - mvar).max(mvar - plant.limits[1]);
        let held = stored.voltage(machine.regulates.as_ref().unwrap_or(&machine.bus));
        let is_off = held.zip(machine.v_pu).is_some_and(|(v, set)| (v.norm() - set).abs() > LET_GO_PU);
        has_let_go |= is_solution && is_off && excess.abs() <= margin;
        outside.extend((excess > margin).then_some(plant.first));
    }

    if outside.is_empty() {
        out.notes.say("the file's stored outputs lie within their reactive limits, so the case asks for those (q_limits)");
    }
    let text = if has_let_go {
        "some stored outputs lie outside their reactive limits, but other machines have let go of their voltage at theirs, so the case asks for those (q_limits)"
    } else {
        "the file's stored outputs lie outside their reactive limits, so the case does not ask for those (q_limits)"
    };
    out.case.options.q_limits = (outside.is_empty() || has_let_go).then_some(true);
    outside.into_iter().for_each(|index| out.notes.add(machines[index].subject(index), text));
}
