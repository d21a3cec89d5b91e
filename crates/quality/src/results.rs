//! The results of one power flow.

use serde::Serialize;
use trifase_case::{Case, Element as _, FORMAT_VERSION, Method, Notes};
use trifase_network::{BusState, ElementKind, Terminal};
use trifase_solve::Limit;

use crate::{
    BranchResult, BusResult, GeneratorResult, InjectionResult, Operating, StationResult, Violation,
    elements::Solved, limits,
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
}

impl Results {
    /// The results of a network that was built from `case`.
    #[doc(hidden)]
    pub fn new(case: &Case, operating: Operating<'_>) -> Self {
        let Operating { network, solution } = operating;
        let listed = || (0..case.buses.len()).filter(|&bus| network.nodes.state(bus) != BusState::Reduced);
        let mut results = Self {
            trifase: FORMAT_VERSION,
            name: case.name.clone(),
            converged: true,
            method: solution.method,
            iterations: solution.mismatches_kva.len(),
            factorisations: solution.factorisations,
            mismatch_kva: solution.mismatches_kva.last().copied().unwrap_or(0.0),
            buses: listed().map(|bus| BusResult::new(case, bus, operating)).collect(),
            ..Self::default()
        };
        let (mut assumptions, mut warnings) = (network.assumptions.clone(), network.warnings.clone());
        if solution.method == Method::PfpdGen {
            assumptions.say("pfpd-gen solves another problem: each load is a fixed admittance, and takes its power only at rated voltage");
        }
        if let Some(why) = &solution.in_place_of {
            warnings.say(&format!(
                "pfpd found no solution ({why}), so this one is from a damped {}",
                solution.method
            ));
        }
        if let Some(owner) = solution.singular_at.and_then(|node| network.nodes.owner(node)) {
            warnings.add(
                case.buses[owner.bus].subject(owner.bus),
                "the matrix is singular or nearly so, and the voltages to earth may be one answer of many",
            );
        }
        results.add_elements(case, operating, &mut warnings);
        let is_low = |bus: &BusResult| bus.v1_pu.zip(bus.v2_pu).is_some_and(|(v1, v2)| v1.max(v2) < 0.6);
        for (index, _) in listed().zip(&results.buses).filter(|(_, bus)| is_low(bus)) {
            warnings.add(
                case.buses[index].subject(index),
                "the voltage is below 0.6 p.u.: the grid is near collapse, or a phase is open",
            );
        }
        limits::judge(
            case,
            listed().map(|bus| &case.buses[bus]),
            &mut results,
            &mut assumptions,
            &mut warnings,
        );
        (results.assumptions, results.warnings) = (assumptions.sentences(), warnings.sentences());
        results
    }

    fn add_elements(&mut self, case: &Case, operating: Operating<'_>, warnings: &mut Notes) {
        let Operating { network, solution } = operating;
        let control_of = |unit: usize| network.controls.partition_point(|control| control.units.end <= unit);
        let limit_of = |unit: usize| solution.limits[control_of(unit)];
        let is_stuck = |unit: usize| {
            let control = &network.controls[control_of(unit)];
            let excess_pu = control.measured.voltage(&solution.voltages).norm() - control.v_pu;
            limit_of(unit)
                .is_some_and(|limit| if limit == Limit::Max { excess_pu > 1e-6 } else { excess_pu < -1e-6 })
        };
        for (element, currents) in network.elements.iter().zip(&operating.currents()) {
            let solved = Solved { case, element, voltages: operating.voltages(element), currents };
            let is_live = |terminal: &Terminal| network.nodes.state(terminal.bus) == BusState::Live;
            let power_mw = solved.power().re;
            match (element.kind, &element.model.machine) {
                (_, Some(machine)) => {
                    let result =
                        solved.generator(machine, element.units.iter().find_map(|&unit| limit_of(unit)));
                    let (q, margin) =
                        (result.flow.q1_mvar.unwrap_or(0.0), 1e-6 * machine.mva + self.mismatch_kva / 1e3);
                    if q < machine.q_mvar[0] - margin || q > machine.q_mvar[1] + margin {
                        let enforced = element.units.iter().any(|&unit| !network.units[unit].is_slack);
                        let cure = if enforced {
                            "--q-limits holds them within"
                        } else {
                            "a slack or pq machine is never limited"
                        };
                        warnings.add(
                            element.subject(case),
                            &format!("machines are beyond their reactive limits; {cure}"),
                        );
                    }
                    if result.loading_percent > 105.0 {
                        warnings.add(element.subject(case), "machines carry more than their rated current");
                    }
                    if element.units.iter().any(|&unit| is_stuck(unit)) {
                        let text = "machines are left at a reactive limit with their voltage beyond the set point, because they kept switching: the grid is near collapse";
                        warnings.add(element.subject(case), text);
                    }
                    self.generation_mw -= power_mw;
                    self.generators.push(result);
                }
                (ElementKind::Source, _) => {
                    self.generation_mw -= power_mw;
                    self.sources.push(solved.injection(self.method));
                }
                (ElementKind::Inverter, _) => {
                    self.generation_mw -= power_mw;
                    self.inverters.push(solved.injection(self.method));
                }
                // A dead line is listed only if a live one drives a current in it.
                (
                    ElementKind::Line | ElementKind::Branch | ElementKind::Transformer | ElementKind::Switch,
                    _,
                ) => {
                    if element.model.terminals.iter().any(is_live) || power_mw.abs() > 1e-9 {
                        let branch = solved.branch();
                        self.losses_mw += branch.losses_mw;
                        self.line_losses_mw += if branch.kind == "line" { branch.losses_mw } else { 0.0 };
                        self.branches.push(branch);
                    }
                }
                (kind, _) => {
                    self.load_mw += power_mw;
                    match kind {
                        ElementKind::Load | ElementKind::Equivalent => {
                            self.loads.push(solved.injection(self.method))
                        }
                        ElementKind::Shunt => self.shunts.push(solved.injection(self.method)),
                        ElementKind::Station => self.stations.push(solved.station()),
                        _ => {}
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

    /// The machine with the largest negative-sequence current.
    pub fn worst_generator(&self) -> Option<&GeneratorResult> {
        self.generators.iter().rev().max_by(|a, b| a.i2_percent.total_cmp(&b.i2_percent))
    }
}
