//! The whole grid during a fault.

use serde::Serialize;
use trifase_case::{Node, grid::ElementKind};
use trifase_math::{Complex, dense, magnitude, turn};
use trifase_network::{BusState, Network};

use crate::{
    BranchResult, BusResult, Flow, GeneratorResult, InjectionResult, Meters, Operating, Results,
    StationResult, results::name_elements,
};

/// Every voltage and current during a fault, shaped as in [`Results`]. Currents include those of the load.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct FaultState {
    /// The buses, but for those inside an equivalent.
    pub buses: Vec<BusResult>,
    /// The machines.
    pub generators: Vec<GeneratorResult>,
    /// The sources.
    pub sources: Vec<InjectionResult>,
    /// The lines, transformers and closed switches. They have no loading.
    pub branches: Vec<BranchResult>,
    /// The loads and equivalents.
    pub loads: Vec<InjectionResult>,
    /// The inverters.
    pub inverters: Vec<InjectionResult>,
    /// The shunts.
    pub shunts: Vec<InjectionResult>,
    /// The earthing grids.
    pub stations: Vec<StationResult>,
}

impl FaultState {
    /// Gives the elements their names.
    #[doc(hidden)]
    pub fn set_names(&mut self, names: &trifase_case::Names) {
        if !names.is_empty() {
            name_elements(
                names,
                &mut self.branches,
                &mut self.generators,
                [&mut self.loads, &mut self.shunts],
            );
        }
    }

    /// From the power flow `before` it, its own network with the fault's currents drawn, and its voltages.
    #[doc(hidden)]
    pub fn new(before: Operating<'_>, mut network: Network, voltages: Vec<Complex>) -> Self {
        // Each element that is another one in a fault keeps, as a source, the current that it had before.
        let is_other = |kind: ElementKind| {
            kind.has_power() || [ElementKind::Source, ElementKind::Equivalent].contains(&kind)
        };
        for (place, element) in
            before.network.elements.iter().enumerate().filter(|(_, it)| is_other(it.at.kind))
        {
            let at_terminals = before.voltages(element);
            let (had, has) = (
                before.own_currents(element, &at_terminals),
                dense::apply(&network.elements[place].model.y, &at_terminals),
            );
            let missing: Vec<_> = had.iter().zip(has).map(|(had, has)| had - has).collect();
            network.draw(Some(place), &element.model.terminals, &missing);
        }
        let mut solution = before.solution.clone();
        solution.voltages = voltages;
        let (grid, mut all) = (before.grid, Results::default());
        let (operating, meters) =
            (Operating { grid, network: &network, solution: &solution }, Meters::new(grid, &network));
        let readings = meters.read(operating);
        all.add_elements(operating, &meters, &readings);

        for (result, reading) in all.generators.iter_mut().zip(&readings.machines) {
            if before
                .network
                .element(ElementKind::Generator.at(reading.index))
                .is_some_and(|it| !it.is_reference())
            {
                result.control = grid.generators[reading.index].control;
            }
        }
        all.branches.iter_mut().for_each(|branch| branch.loading_percent = None);
        let injections =
            [&mut all.sources, &mut all.loads, &mut all.inverters, &mut all.shunts].into_iter().flatten();
        let flows = injections.map(|it| &mut it.flow).chain(all.generators.iter_mut().map(|it| &mut it.flow));
        for flow in flows.chain(all.branches.iter_mut().flat_map(|branch| &mut branch.ends)) {
            flow.residual_a = residual_a(flow);
        }
        let listed = (0..grid.buses.len()).filter(|&bus| network.nodes().state(bus) != BusState::Reduced);
        let buses = listed.map(|bus| BusResult::new(operating, bus, &readings.buses.of(bus))).collect();
        let Results { generators, sources, branches, loads, inverters, shunts, stations, .. } = all;
        Self { buses, generators, sources, branches, loads, inverters, shunts, stations }
    }
}

/// The sum of the currents of the phases that it has.
fn residual_a(flow: &Flow) -> Option<f64> {
    let phases = Node::PHASES.iter().filter_map(|phase| flow.nodes.get(phase));
    phases.map(|it| Some(turn(it.angle_deg) * it.i_a?)).sum::<Option<Complex>>().map(magnitude)
}
