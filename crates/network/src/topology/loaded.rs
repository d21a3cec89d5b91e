//! How the loads and inverters of each bus are connected, which tells the voltages that matter to them.

use trifase_case::{
    Node,
    grid::{Demand, ElementKind, Grid},
};
use trifase_devices::Terminal;

use crate::Element;

/// The connections on one bus.
#[derive(Clone, Copy, Debug, Default)]
pub struct Loaded {
    /// The star point to which a load returns: the neutral, the earth or a numbered node.
    pub returns_to: Option<Node>,
    /// Whether one lies between two phases.
    pub between_phases: bool,
}

pub(super) fn find(
    grid: &Grid,
    elements: &[Element],
    is_star_point: impl Fn(Terminal) -> bool,
) -> Vec<Loaded> {
    let mut found = vec![Loaded::default(); grid.buses.len()];
    for at in elements.iter().map(|element| element.at) {
        let (bus, parts) = if at.kind == ElementKind::Inverter {
            (grid.inverters[at.index].bus, &grid.inverters[at.index].available.parts)
        } else if at.kind == ElementKind::Load {
            let load = &grid.loads[at.index];
            match &load.demand {
                Demand::PerPhase(powers) => (load.bus, &powers.parts),
                // It takes its power from the positive sequence, whatever the star point does.
                Demand::Sequence(_) => continue,
            }
        } else {
            continue;
        };
        for part in parts {
            let star_point = part.nodes.into_iter().find(|&node| is_star_point(Terminal { bus, node }));
            found[bus].returns_to = found[bus].returns_to.or(star_point);
            found[bus].between_phases |= part.nodes.iter().all(|node| node.phase().is_some());
        }
    }
    found
}
