//! Groups the machines by the voltage that they hold.

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use smallvec::SmallVec;
use trifase_case::{CaseError, CaseErrorKind, grid::Grid};

use crate::{Control, Element, Nodes, Port, Unit};

/// Set points that differ by less than this are one, written with other digits.
pub(crate) const SAME: f64 = 1e-9;

/// The machines that hold one voltage: the place of each, and its nodes.
type Members = SmallVec<[(usize, [usize; 3]); 1]>;

pub(crate) fn gather(
    grid: &Grid,
    nodes: &Nodes,
    elements: &mut [Element],
) -> Result<(Vec<Control>, Vec<Unit>), Vec<CaseError>> {
    let mut errors = Vec::new();
    let mut groups: IndexMap<[usize; 3], Members, RandomState> = IndexMap::default();
    for (index, element) in elements.iter_mut().enumerate() {
        element.units.clear();
        let Some(held) = element.regulation else { continue };
        match nodes.phases(held.bus).zip(nodes.phases(element.model.terminals[0].bus)) {
            Some((measured, own)) if held.per_phase => {
                (0..3).for_each(|k| groups.entry([measured[k]; 3]).or_default().push((index, [own[k]; 3])));
            }
            Some((measured, own)) => groups.entry(measured).or_default().push((index, own)),
            None => {
                let message = format!(
                    "it cannot hold the voltage of bus {}, which it does not feed on all three phases",
                    grid.buses[held.bus].id
                );
                errors.push(grid.subject(element.at).error(CaseErrorKind::Topology, "regulates", message));
            }
        }
    }

    for (_, members) in groups.iter().filter(|([a, b, _], _)| a != b && groups.contains_key(&[*a; 3])) {
        let message = "it holds the positive sequence of a bus that another machine holds phase by phase";
        errors.push(grid.subject(elements[members[0].0].at).error(CaseErrorKind::Conflict, "v_pu", message));
    }

    let (mut controls, mut units) = (Vec::with_capacity(groups.len()), Vec::with_capacity(groups.len()));
    for (measured, mut members) in groups {
        // The machines of a plant stand together.
        members.sort_by_key(|member| member.1);
        let per_phase = measured[0] == measured[1];
        let port = |nodes: [usize; 3]| {
            if per_phase { Port::single(nodes[0]) } else { Port::sequence(1, nodes) }
        };
        let part = if per_phase { 1.0 / 3.0 } else { 1.0 };
        let mut control = Control {
            measured: port(measured),
            v_pu: 0.0,
            angle: None,
            units: units.len()..units.len() + members.len(),
        };
        let first = grid.subject(elements[members[0].0].at);
        for (index, own) in members {
            let element = &mut elements[index];
            let Some(held) = element.regulation else { continue };
            let machine = &grid.generators[element.at.index];
            if units.len() == control.units.start {
                control.v_pu = held.v_pu;
            }
            let angle = held.angle_deg.map(f64::to_radians);
            if (held.v_pu - control.v_pu).abs() > SAME {
                let message = format!(
                    "it holds bus {} at {} p.u., and {first} holds it at {}",
                    grid.buses[held.bus].id, held.v_pu, control.v_pu
                );
                errors.push(grid.subject(element.at).error(CaseErrorKind::Conflict, "v_pu", message));
            } else if angle
                .zip(control.angle)
                .is_some_and(|(one, other)| ((one - other) / 2.0).sin().abs() > SAME)
            {
                errors.push(grid.subject(element.at).error(
                    CaseErrorKind::Conflict,
                    "angle_deg",
                    "another slack holds its bus at another angle",
                ));
            }
            control.angle = control.angle.or(angle);
            units.push(Unit {
                port: port(own),
                p_mw: machine.output_mva().re * part,
                q_mvar: machine.q_limits_mvar.map(|mvar| mvar * part),
                current_mva: machine.current_limit_pu * machine.mva * grid.buses[machine.bus].kv / machine.kv,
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
