//! The results of one power flow.

use serde::Serialize;
use trifase_case::{FORMAT_VERSION, Method, Notes, grid::ElementKind};
use trifase_network::{BusState, Terminal};

use crate::{
    BranchResult, BusResult, GeneratorResult, InjectionResult, Meters, Operating, Readings, StationResult,
    Violation, elements::Solved, judge, violations, warnings,
};

/// How long each stage took, in milliseconds.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Timing {
    /// From the file to the case.
    pub read: f64,
    /// From the case to the network.
    pub build: f64,
    /// Ordering, factorisation and iterations.
    pub solve: f64,
}

/// A solved power flow. Elements that are out of service or dead are not listed; dead buses are.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Results {
    /// The version of this format.
    pub trifase: u32,
    /// The name of the case.
    pub name: Option<String>,
    /// Always `true`: the circuit laws hold.
    pub converged: bool,
    /// Whether no limit is broken.
    pub complies: bool,
    /// The method.
    pub method: Method,
    /// How many iterations it took.
    pub iterations: usize,
    /// How often it factorised its main matrix.
    pub factorisations: usize,
    /// The largest mismatch at any node.
    pub mismatch_kva: f64,
    /// How long it took.
    pub timing_ms: Timing,
    /// Active power of all generators and sources.
    pub generation_mw: f64,
    /// Active power of all loads, shunts and earthing.
    pub load_mw: f64,
    /// The losses of lines and transformers.
    pub losses_mw: f64,
    /// Those of the lines alone.
    pub line_losses_mw: f64,
    /// The buses, but for those inside an equivalent.
    pub buses: Vec<BusResult>,
    /// The machines.
    pub generators: Vec<GeneratorResult>,
    /// The sources.
    pub sources: Vec<InjectionResult>,
    /// The lines, transformers and closed switches.
    pub branches: Vec<BranchResult>,
    /// The loads and equivalents.
    pub loads: Vec<InjectionResult>,
    /// The inverters.
    pub inverters: Vec<InjectionResult>,
    /// The shunts.
    pub shunts: Vec<InjectionResult>,
    /// The earthing grids.
    pub stations: Vec<StationResult>,
    /// The broken limits.
    pub violations: Vec<Violation>,
    /// The defaults that stood in for missing data.
    pub assumptions: Vec<String>,
    /// What else should be known before the results are used.
    pub warnings: Vec<String>,
    /// The names that tables show for ids.
    #[doc(hidden)]
    #[serde(skip)]
    pub names: trifase_case::Names,
}

pub(crate) fn name_elements(
    names: &trifase_case::Names,
    branches: &mut [BranchResult],
    machines: &mut [GeneratorResult],
    injections: [&mut [InjectionResult]; 2],
) {
    let injections = injections.into_iter().flatten().map(|it| (&it.id, &mut it.name));
    let machines = machines.iter_mut().map(|it| (&it.id, &mut it.name));
    for (id, name) in branches.iter_mut().map(|it| (&it.id, &mut it.name)).chain(machines).chain(injections) {
        *name = names.get(id).map(String::from);
    }
}

impl Results {
    /// The results of a solution, with the notes of its network and its controls.
    #[doc(hidden)]
    pub fn new(
        operating: Operating<'_>,
        meters: &Meters,
        [mut assumptions, mut warnings]: [Notes; 2],
    ) -> Self {
        let (Operating { grid, network, solution }, readings) = (operating, meters.read(operating));
        let listed = || (0..grid.buses.len()).filter(|&bus| network.nodes().state(bus) != BusState::Reduced);
        let violations = violations(grid, &judge(grid, &readings));
        let mut results = Self {
            trifase: FORMAT_VERSION,
            name: grid.name.as_deref().map(String::from),
            converged: true,
            complies: violations.is_empty(),
            method: solution.method,
            iterations: solution.mismatches_kva.len(),
            factorisations: solution.factorisations,
            mismatch_kva: solution.mismatches_kva.last().copied().unwrap_or(0.0),
            generation_mw: readings.generation_mw,
            load_mw: readings.load_mw,
            losses_mw: readings.losses_mw,
            buses: Vec::with_capacity(grid.buses.len()),
            violations,
            ..Self::default()
        };
        results.buses.extend(listed().map(|bus| BusResult::new(operating, bus, &readings.buses.of(bus))));
        results.add_elements(operating, meters, &readings);

        warnings::assumed_in_judging(grid, &network.topology, &mut assumptions);
        warnings::of_solution(operating, &readings, &mut warnings);
        warnings::of_stored_voltages(operating, &mut warnings);
        warnings::of_ratings(grid, network, &mut warnings);
        let is_low = |bus: &BusResult| bus.v1_pu.zip(bus.v2_pu).is_some_and(|(v1, v2)| v1.max(v2) < 0.6);
        for (bus, _) in listed().zip(&results.buses).filter(|(_, bus)| is_low(bus)) {
            let text = "the voltage is below 0.6 p.u.: the grid is near collapse, or a phase is open";
            warnings.add(grid.bus_subject(bus), text);
        }
        let unbalances = listed().filter_map(|bus| Some((bus, readings.buses.of(bus).vuf_percent()?)));
        warnings::of_unjudged_buses(grid, unbalances, &mut warnings);
        (results.assumptions, results.warnings) = (assumptions.sentences(), warnings.sentences());
        results
    }

    /// Gives the elements their names, also in the assumptions and the warnings.
    #[doc(hidden)]
    pub fn set_names(&mut self, names: trifase_case::Names) {
        if names.is_empty() {
            return;
        }
        name_elements(&names, &mut self.branches, &mut self.generators, [&mut self.loads, &mut self.shunts]);
        names.in_all(self.assumptions.iter_mut().chain(&mut self.warnings));
        self.names = names;
    }

    pub(crate) fn add_elements(&mut self, operating: Operating<'_>, meters: &Meters, readings: &Readings) {
        let (network, terminals) = (operating.network, meters.terminals(operating));
        let is_live = |terminal: &Terminal| network.nodes().state(terminal.bus) == BusState::Live;
        let listed =
            network.elements.iter().enumerate().filter(|(_, it)| operating.grid.piece(it.at).is_none());
        self.branches.reserve_exact(network.elements.iter().filter(|it| it.at.kind.is_branch()).count());
        self.loads.reserve_exact(operating.grid.loads.len());
        for (place, element) in listed {
            let [voltages, currents] = terminals(place);
            let solved = Solved { operating, element, voltages, currents };
            match element.at.kind {
                ElementKind::Generator => {
                    self.generators.extend(readings.machine(element.at.index).map(|it| solved.generator(it)));
                }
                ElementKind::Source => self.sources.push(solved.injection(None)),
                ElementKind::Inverter => self.inverters.push(solved.injection(None)),
                ElementKind::Load => self.loads.push(solved.load()),
                ElementKind::Equivalent => self.loads.push(solved.injection(Some("equivalent"))),
                ElementKind::Shunt => self.shunts.push(solved.injection(None)),
                ElementKind::Station => self.stations.push(solved.station()),
                ElementKind::Bus => {}
                ElementKind::Line | ElementKind::Branch | ElementKind::Transformer | ElementKind::Switch => {
                    // A dead line is listed only if a live one drives a current in it.
                    if element.model.terminals.iter().any(is_live) || solved.power().re.abs() > 1e-9 {
                        let branch = solved.branch(readings.loading_percent(element.at));
                        self.line_losses_mw += if branch.kind == "line" { branch.losses_mw } else { 0.0 };
                        self.branches.push(branch);
                    }
                }
            }
        }
    }

    /// The totals alone, with every list empty.
    #[doc(hidden)]
    pub fn summary(&self) -> Self {
        Self {
            trifase: self.trifase,
            name: self.name.clone(),
            converged: self.converged,
            complies: self.complies,
            method: self.method,
            iterations: self.iterations,
            factorisations: self.factorisations,
            mismatch_kva: self.mismatch_kva,
            timing_ms: self.timing_ms,
            generation_mw: self.generation_mw,
            load_mw: self.load_mw,
            losses_mw: self.losses_mw,
            line_losses_mw: self.line_losses_mw,
            ..Self::default()
        }
    }

    /// The bus of this id.
    pub fn bus(&self, id: &str) -> Option<&BusResult> {
        self.buses.iter().find(|bus| &*bus.id == id)
    }

    /// The bus with the largest unbalance factor.
    pub fn worst_bus(&self) -> Option<&BusResult> {
        // In reverse, so that the first of equals wins.
        self.buses
            .iter()
            .rev()
            .filter(|bus| bus.vuf_percent.is_some())
            .max_by(|a, b| a.vuf_percent.unwrap_or(0.0).total_cmp(&b.vuf_percent.unwrap_or(0.0)))
    }

    /// The machine with the largest negative-sequence current. No converter that balances counts.
    pub fn worst_generator(&self) -> Option<&GeneratorResult> {
        let machines = self.generators.iter().filter(|it| !it.is_balancing);
        machines.rev().max_by(|a, b| a.i2_percent.total_cmp(&b.i2_percent))
    }
}
