//! One network, solved for row after row of powers.

use std::ops::Range;

use trifase_case::{Case, CaseError, Connection, Element as _, Id, LoadModel, Node, Notes};
use trifase_devices::{self as devices, Site};
use trifase_math::{DisjointSets, ZERO};
use trifase_network::{Element, ElementKind, Model, Network};
use trifase_quality::Operating;
use trifase_solve::{Settings, Warm};

use crate::{Failure, Settled, regulation::needs_rebuilding};

/// A row at its solution: its case, with the taps where they ended, and its network.
pub(super) type Solved<'a> = Result<(&'a Case, Operating<'a>), Failure>;

/// Solves edits of the powers in a case, each with the answer that a separate solve would give.
pub(super) struct Rows<'a> {
    case: &'a Case,
    network: &'a Network,
    /// Whether the powers decide more than the models of their own elements.
    rebuilds: bool,
    /// Whether they do so where one starts or stops being zero.
    zeros_matter: bool,
}

impl<'a> Rows<'a> {
    /// For a network that was built from `case`.
    pub fn new(case: &'a Case, network: &'a Network) -> Self {
        Self {
            case,
            network,
            rebuilds: needs_rebuilding(case),
            zeros_matter: loads_join_sections(case, network),
        }
    }

    /// Solves one run. `edit` sets the powers of a row, in a case that still has those of the row before.
    pub fn solve(
        &self,
        rows: Range<usize>,
        edit: impl Fn(usize, &mut Case),
        mut keep: impl FnMut(usize, Solved<'_>),
    ) {
        let (mut case, mut network) = (self.case.clone(), self.network.clone());
        let (settings, mut warm) = (Settings::of(&case.options), Warm::default());
        let mut inverters = InverterCheck::new(&case);
        for row in rows {
            edit(row, &mut case);
            if let Err(errors) = inverters.check(&case) {
                keep(row, Err(Failure::Input(errors)));
            } else if self.rebuilds || !self.remodel(&case, &mut network) {
                let built = self.network.rebuild(self.case, &case).map_err(Failure::Input);
                match built.and_then(|network| Settled::new(&case, network)) {
                    Ok(settled) => keep(row, Ok((&settled.case, settled.operating()))),
                    Err(failure) => keep(row, Err(failure)),
                }
            } else {
                match warm.solve(&network, &settings) {
                    Ok(solution) => {
                        keep(row, Ok((&case, Operating { network: &network, solution: &solution })))
                    }
                    Err(why) => keep(row, Err(Failure::unsolved(&case, &network, &why))),
                }
            }
        }
    }

    /// Gives the loads, machines and inverters of `network` the models that they have in `case`. It gives
    /// up, with `false`, at one that may change which sections have a path to earth.
    fn remodel(&self, case: &Case, network: &mut Network) -> bool {
        let loads = case.loads.iter().filter(|load| load.in_service());
        let load_mw = loads.map(|load| load.p_mw.total().abs()).sum();
        let notes = &mut Notes::default();
        for place in 0..network.elements.len() {
            let (nodes, element) = (&network.nodes, &network.elements[place]);
            let site = || {
                let bus = element.model.terminals[0].bus;
                let neutral = nodes.return_of(bus).unwrap_or(Node::Earth);
                let (kv, nodes) = (case.buses[bus].kv.unwrap_or(1.0), case.buses[bus].nodes());
                Site { bus, kv, nodes, neutral }
            };
            let (index, subject) = (element.index, element.subject(case));
            let model = match (element.kind, &element.model.machine) {
                (ElementKind::Load, _) => devices::load(&case.loads[index], site(), subject, notes),
                (ElementKind::Inverter, _) => {
                    devices::inverter(&case.inverters[index], site(), subject, notes)
                }
                (ElementKind::Generator, Some(machine)) => {
                    let regulated = machine.regulation.as_ref().map_or(0, |held| held.bus);
                    devices::generator(&case.generators[index], site(), regulated, load_mw, subject, notes)
                }
                _ => continue,
            };
            let prepared = &self.network.elements[place].model;
            if self.zeros_matter && (model.ties != prepared.ties || !is_idle(&model).eq(is_idle(prepared))) {
                return false;
            }
            network.replace(place, model);
        }
        true
    }
}

/// For each of its draws.
fn is_idle(model: &Model) -> impl Iterator<Item = bool> {
    model.draws.iter().map(|draw| draw.power == ZERO)
}

/// The inverters and their buses alone, which is quick to validate: their ratings bound their powers.
struct InverterCheck(Case);

impl InverterCheck {
    fn new(case: &Case) -> Self {
        let mut part = Case::new();
        let has_one = |id: &Id| case.inverters.iter().any(|inverter| inverter.bus == *id);
        part.buses = case.buses.iter().filter(|bus| has_one(&bus.id)).cloned().collect();
        Self(part)
    }

    fn check(&mut self, case: &Case) -> Result<(), Vec<CaseError>> {
        if case.inverters.is_empty() {
            return Ok(());
        }
        self.0.inverters.clone_from(&case.inverters);
        let mut errors = self.0.validate();
        errors.retain(|error| error.path.starts_with("inverters."));
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }
}

/// Whether a load is the only path between two sections, such as an unearthed one and the earth. The
/// network then differs in kind between a row in which the load draws power and one in which it does not.
fn loads_join_sections(case: &Case, network: &Network) -> bool {
    let earth = network.nodes.count();
    let number =
        |model: &Model, terminal: usize| network.nodes.number_of(model.terminals[terminal]).unwrap_or(earth);
    let (loads, others): (Vec<&Element>, Vec<_>) = network
        .elements
        .iter()
        .partition(|element| matches!(element.kind, ElementKind::Load | ElementKind::Inverter));
    let mut sections = DisjointSets::new(earth + 1);
    for model in others.iter().map(|element| &element.model) {
        for &(one, other) in &model.ties {
            sections.merge(number(model, one), other.map_or(earth, |other| number(model, other)));
        }
    }
    loads.iter().any(|&Element { kind, index, model, .. }| {
        // The model of a balanced delta has a terminal on the neutral too, which carries nothing.
        let is_delta = *kind == ElementKind::Load && {
            let load = &case.loads[*index];
            load.model() == LoadModel::Sequence && load.connection == Some(Connection::Delta)
        };
        let mut section = |terminal| sections.find(number(model, terminal));
        (1..if is_delta { 3 } else { model.terminals.len() }).any(|terminal| section(terminal) != section(0))
    })
}
