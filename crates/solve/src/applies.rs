//! Whether a method applies to a grid.

use trifase_case::{CaseError, CaseErrorKind, Method, Subject, grid::Grid};
use trifase_network::Network;

use crate::{
    family::Family,
    fixed_point::{Tree, unfit_control},
};

/// Says why `method` cannot solve this network, which was built from `grid`, and what can.
pub fn check_fit(grid: &Grid, network: &Network, method: Method) -> Result<(), CaseError> {
    let refuse =
        |why: String| Err(Subject::CASE.error(CaseErrorKind::Conflict, "", format!("{method} {why}")));
    let bus_of = |node: usize| network.nodes().owner(node).map_or("", |owner| &*grid.buses[owner.bus].id);
    let held = unfit_control(network).filter(|_| Family::of(method).is_fixed_point());
    if method == Method::Sweep
        && let Err(buses) = Tree::new(network)
    {
        let names: Vec<&str> = buses.iter().map(|&bus| &*grid.buses[bus].id).collect();
        let other = if held.is_some() { "pfpd or newton" } else { "fixed-point or pfpd" };
        return refuse(format!(
            "needs a radial grid, and buses {} form a loop: use {other}",
            names.join(", ")
        ));
    }
    if let Some(control) = held {
        let bus = bus_of(control.measured.nodes[0]);
        return refuse(format!(
            "holds no voltage but a slack's own, and a machine holds bus {bus}: use pfpd or newton"
        ));
    }
    match network.controls.iter().find(|control| control.is_per_phase()) {
        Some(control) if Family::of(method) == (Family::Pfpd { accelerated: false }) => refuse(format!(
            "holds the positive sequence, and bus {} is held phase by phase: use newton",
            bus_of(control.measured.nodes[0])
        )),
        _ => Ok(()),
    }
}
