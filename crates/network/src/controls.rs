//! Groups the machines by the voltage that they hold.

use indexmap::IndexMap;
use trifase_case::{Case, CaseError, CaseErrorKind, Node};
use trifase_devices::{Machine, Regulation, Terminal};
use trifase_math::DisjointSets;

use crate::{BusState, Control, Element, Nodes, Port, Unit};

/// Set points that differ by less than this are one, written with other digits.
const SAME: f64 = 1e-9;

fn regulation(element: &Element) -> Option<(&Machine, &Regulation)> {
    let machine = element.model.machine.as_ref()?;
    Some((machine, machine.regulation.as_ref()?))
}

pub(crate) fn gather(
    case: &Case,
    nodes: &Nodes,
    elements: &mut [Element],
) -> Result<(Vec<Control>, Vec<Unit>), Vec<CaseError>> {
    let phases = |bus: usize| {
        let [a, b, c] = Node::PHASES.map(|node| nodes.number_of(Terminal { bus, node }));
        Some([a?, b?, c?]).filter(|_| nodes.state(bus) == BusState::Live)
    };
    let mut islands = None;
    let mut errors = Vec::new();
    let mut groups: IndexMap<[usize; 3], Vec<(usize, [usize; 3])>> = IndexMap::new();
    for (index, element) in elements.iter().enumerate() {
        let Some((_, held)) = regulation(element) else { continue };
        let own = element.model.terminals[0].bus;
        let reaches = own == held.bus || {
            let islands = islands.get_or_insert_with(|| self::islands(case, elements));
            islands.find(own) == islands.find(held.bus)
        };
        match phases(held.bus).zip(phases(own)).filter(|_| reaches) {
            Some((measured, own)) if held.per_phase => {
                (0..3).for_each(|k| groups.entry([measured[k]; 3]).or_default().push((index, [own[k]; 3])));
            }
            Some((measured, own)) => groups.entry(measured).or_default().push((index, own)),
            None => {
                let message = format!(
                    "it cannot hold the voltage of bus {}, which it does not feed on all three phases",
                    case.buses[held.bus].id
                );
                errors.push(element.subject(case).error(CaseErrorKind::Topology, "regulates", message));
            }
        }
    }

    for (_, members) in groups.iter().filter(|([a, b, _], _)| a != b && groups.contains_key(&[*a; 3])) {
        let message = "it holds the positive sequence of a bus that another machine holds phase by phase";
        errors.push(elements[members[0].0].subject(case).error(CaseErrorKind::Conflict, "v_pu", message));
    }

    let (mut controls, mut units) = (Vec::new(), Vec::new());
    for (measured, members) in groups {
        let per_phase = measured[0] == measured[1];
        let port = |nodes: [usize; 3]| {
            if per_phase { Port::single(nodes[0]) } else { Port::positive_sequence(nodes) }
        };
        let part = if per_phase { 1.0 / 3.0 } else { 1.0 };
        let mut control = Control {
            measured: port(measured),
            v_pu: 0.0,
            angle: None,
            units: units.len()..units.len() + members.len(),
        };
        let first = elements[members[0].0].subject(case);
        for (index, own) in members {
            let element = &mut elements[index];
            let Some((machine, held)) = regulation(element) else { continue };
            if units.len() == control.units.start {
                control.v_pu = held.v_pu;
            }
            let angle = held.angle_deg.map(f64::to_radians);
            if (held.v_pu - control.v_pu).abs() > SAME {
                let message = format!(
                    "it holds bus {} at {} p.u., and {first} holds it at {}",
                    case.buses[held.bus].id, held.v_pu, control.v_pu
                );
                errors.push(element.subject(case).error(CaseErrorKind::Conflict, "v_pu", message));
            } else if angle
                .zip(control.angle)
                .is_some_and(|(one, other)| ((one - other) / 2.0).sin().abs() > SAME)
            {
                errors.push(element.subject(case).error(
                    CaseErrorKind::Conflict,
                    "angle_deg",
                    "another slack holds its bus at another angle",
                ));
            }
            control.angle = control.angle.or(angle);
            units.push(Unit {
                port: port(own),
                p_mw: held.p_mw * part,
                q_mvar: machine.q_mvar.map(|mvar| mvar * part),
                mva: machine.mva * part,
                q_share: held.q_share,
                is_slack: angle.is_some(),
            });
            element.units.push(units.len() - 1);
        }
        controls.push(control);
    }
    if errors.is_empty() { Ok((controls, units)) } else { Err(errors) }
}

fn islands(case: &Case, elements: &[Element]) -> DisjointSets {
    let mut islands = DisjointSets::new(case.buses.len());
    for model in elements.iter().map(|element| &element.model) {
        model.supply_paths().for_each(|(from, to)| islands.merge(from, to));
    }
    islands
}
