//! The whole grid.

use std::sync::Arc;

use super::{
    branch::{Branch, BranchKind, Mutual},
    bus::{Bus, Equivalent, Station, Switch},
    closed::Start,
    element::{ElementKind, ElementRef},
    limits::Limits,
    line::Line,
    line_type::{LineType, UsedTypes},
    load::{Inverter, Load},
    machine::{Generator, Source},
    outage::Outage,
    relay::{CapacitorControl, Regulator},
    resolver::Resolver,
    route::Corridor,
    shunt::Shunt,
    slack::Slacks,
    states::State,
    steps::{Adjusted, Adjuster},
    transformer::Transformer,
};
use crate::{Case, CaseError, CaseErrorKind, Element, Freeze, Id, Method, Notes, Subject};

/// A case resolved. Its copies share each list until one of them changes it.
#[derive(Clone, Debug)]
pub struct Grid {
    /// The name of the case.
    pub name: Option<Arc<str>>,
    /// The frequency at which its reactances are given.
    pub frequency_hz: f64,
    /// The power base of the branches.
    pub base_mva: f64,
    /// How it asks to be solved.
    pub solving: Solving,
    /// What it is judged against.
    pub limits: Arc<Limits>,
    /// The line types in use, once for each soil.
    pub line_types: Arc<Vec<LineType>>,
    /// The buses, and after them the inner ones.
    pub buses: Arc<Vec<Bus>>,
    /// The earthing grids.
    pub stations: Arc<Vec<Station>>,
    /// The machines.
    pub generators: Arc<Vec<Generator>>,
    /// The sources.
    pub sources: Arc<Vec<Source>>,
    /// The transformers.
    pub transformers: Arc<Vec<Transformer>>,
    /// The lines, and after them the pieces of those that run through corridors.
    pub lines: Arc<Vec<Line>>,
    /// The corridors.
    pub corridors: Arc<Vec<Corridor>>,
    /// The per-unit branches.
    pub branches: Arc<Vec<Branch>>,
    /// The coupling between those.
    pub mutuals: Arc<Vec<Mutual>>,
    /// The switches.
    pub switches: Arc<Vec<Switch>>,
    /// The shunts.
    pub shunts: Arc<Vec<Shunt>>,
    /// The loads.
    pub loads: Arc<Vec<Load>>,
    /// The inverters.
    pub inverters: Arc<Vec<Inverter>>,
    /// The sub-networks that are reduced.
    pub equivalents: Arc<Vec<Equivalent>>,
    /// The relays of tap changers.
    pub regulators: Arc<Vec<Regulator>>,
    /// The relays of capacitors.
    pub capacitor_controls: Arc<Vec<CapacitorControl>>,
    /// The tap changers of branches and the switched shunts that may move.
    pub adjusters: Arc<Vec<Adjuster>>,
    /// The groups of elements that the case names as its outages.
    pub outages: Arc<Vec<Outage>>,
    /// The limits during an outage that has none of its own, if they differ.
    pub outage_limits: Option<Arc<Limits>>,
    /// The profiles that give states, element by element.
    pub states: Arc<Vec<State>>,
    /// The buses whose slack or source takes the place of the other slacks in its island.
    pub slack_buses: Arc<Vec<usize>>,
    /// What its elements emit.
    pub spectra: Arc<Vec<super::Spectrum>>,
    /// The defaults that stand in for missing data.
    pub assumptions: Arc<Notes>,
    /// What else the user should know of the case.
    pub warnings: Arc<Notes>,
}

/// The settings of the power flow that a case asks for.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Solving {
    /// The method.
    pub method: Method,
    /// The largest mismatch at any node. `None` scales it to the powers of each solve.
    pub tolerance_kva: Option<f64>,
    /// `None` leaves it to the method.
    pub max_iterations: Option<usize>,
    /// Holds the machines within their reactive limits.
    pub q_limits: bool,
    /// When `newton-frozen` stops updating its Jacobian.
    pub freeze: Freeze,
    /// `None` starts at stored voltages that are near a solution, and else flat.
    pub start: Option<Start>,
    /// Spreads what a slack would add over the machines of its island.
    pub share_slack: bool,
}

impl Grid {
    /// Validates a case and resolves it, or gives every error that validation finds.
    pub fn new(case: &Case) -> Result<Self, Vec<CaseError>> {
        let errors = case.validate();
        if !errors.is_empty() {
            return Err(errors);
        }
        let case = &*case.with_railways_built();
        let unknown = "a line type, a conductor or a bus is named and not given";
        let mut resolver = Resolver::new(case);
        let slacks = resolver.slacks().map_err(|error| vec![error])?;
        let mut grid = Self::resolve(resolver, slacks)
            .ok_or_else(|| vec![Subject::CASE.error(CaseErrorKind::Reference, "", unknown)])?;
        grid.add_outages(case)?;
        grid.add_states(case)?;
        Ok(grid)
    }

    fn resolve(mut it: Resolver<'_>, slacks: Slacks) -> Option<Self> {
        let (case, mut types) = (it.case, UsedTypes::default());
        let (mut buses, stations) = it.buses_and_stations();
        let generators = it.generators(&buses, &slacks.machines);
        let sources = it.each(&case.sources, |it, given, subject| it.source(given, subject, &buses));
        let transformers =
            it.each(&case.transformers, |it, given, subject| it.transformer(given, subject, &buses));
        let mut lines = Vec::with_capacity(case.lines.len());
        for (index, given) in case.lines.iter().enumerate() {
            it.line(given, given.subject(index), &buses, &mut types, &mut lines)?;
        }
        let corridors = it.pieces(&mut lines, &mut buses, &types);
        let mut branches = it.branches(&buses, &mut types)?;
        let mutuals = it.mutuals(&mut branches, &mut buses);
        let shunts = it.each(&case.shunts, |it, given, _| it.shunt(given, &buses));
        let adjusters = it.adjusters(&branches, &shunts);

        let (options, mut warnings) = (&case.options, std::mem::take(&mut it.warnings));
        let is_line = |branch: &Branch| branch.in_service && branch.kind == BranchKind::Line;
        if options.untransposed == Some(true) && !branches.iter().any(is_line) {
            warnings.say("untransposed changes nothing here: it acts on lines among the per-unit branches, and there are none");
        }
        if options.controls == Some(true) && adjusters.is_empty() {
            warnings.say("controls changes nothing here: no branch has a tap changer with a band, and no shunt has steps with one");
        }
        Some(Self {
            name: case.name.as_deref().map(Arc::from),
            frequency_hz: case.frequency_hz(),
            base_mva: case.base_mva(),
            solving: Solving {
                method: options.method.unwrap_or_default(),
                tolerance_kva: options.tolerance_kva,
                max_iterations: options.max_iterations.map(|limit| limit as usize),
                q_limits: options.q_limits == Some(true),
                freeze: options.freeze.unwrap_or_default(),
                start: options.start.map(Start::from),
                share_slack: options.share_slack == Some(true),
            },
            limits: Limits::of(case, buses.len()).into(),
            line_types: types.list.into(),
            stations: stations.into(),
            generators: generators.into(),
            sources: sources.into(),
            transformers: transformers.into(),
            lines: lines.into(),
            corridors: corridors.into(),
            branches: branches.into(),
            mutuals: mutuals.into(),
            switches: it.each(&case.switches, |it, given, _| it.switch(given, &buses)).into(),
            shunts: shunts.into(),
            adjusters: adjusters.into(),
            outages: Arc::default(),
            outage_limits: None,
            states: Arc::default(),
            slack_buses: slacks.buses.into(),
            loads: it.each(&case.loads, |it, given, subject| it.load(given, subject, &buses)).into(),
            inverters: it
                .each(&case.inverters, |it, given, subject| it.inverter(given, subject, &buses))
                .into(),
            equivalents: it.each(&case.equivalents, |it, given, _| it.equivalent(given)).into(),
            regulators: it.regulators().into(),
            capacitor_controls: it.capacitor_controls().into(),
            spectra: it.spectra().into(),
            buses: buses.into(),
            assumptions: it.notes.kept.into(),
            warnings: warnings.into(),
        })
    }

    /// How many elements of a kind there are.
    pub fn count(&self, kind: ElementKind) -> usize {
        match kind {
            ElementKind::Generator => self.generators.len(),
            ElementKind::Source => self.sources.len(),
            ElementKind::Transformer => self.transformers.len(),
            ElementKind::Line => self.lines.len(),
            ElementKind::Branch => self.branches.len(),
            ElementKind::Switch => self.switches.len(),
            ElementKind::Shunt => self.shunts.len(),
            ElementKind::Load => self.loads.len(),
            ElementKind::Inverter => self.inverters.len(),
            ElementKind::Bus => self.buses.len(),
            ElementKind::Station => self.stations.len(),
            ElementKind::Equivalent => self.equivalents.len(),
        }
    }

    /// The elements of a kind that are switched in, with their buses in service.
    pub fn in_service(&self, kind: ElementKind) -> impl Iterator<Item = ElementRef> + Clone {
        (0..self.count(kind)).map(move |index| kind.at(index)).filter(|&element| self.is_in_service(element))
    }

    /// Whether an element is switched in, with its buses in service.
    #[inline]
    pub fn is_in_service(&self, ElementRef { kind, index }: ElementRef) -> bool {
        let on = |is_on: bool, buses: &[usize]| is_on && buses.iter().all(|&bus| self.buses[bus].in_service);
        match kind {
            ElementKind::Generator => on(self.generators[index].in_service, &[self.generators[index].bus]),
            ElementKind::Source => on(self.sources[index].in_service, &[self.sources[index].bus]),
            ElementKind::Transformer => {
                let unit = &self.transformers[index];
                unit.windings.iter().all(|winding| on(unit.in_service, winding.bus.as_slice()))
            }
            // Its circuits on such buses are open, and the others still feel them.
            ElementKind::Line => self.lines[index].in_service,
            ElementKind::Branch => on(self.branches[index].in_service, &self.branches[index].buses),
            ElementKind::Switch => on(self.switches[index].in_service, &self.switches[index].buses),
            ElementKind::Shunt => on(self.shunts[index].in_service, &[self.shunts[index].bus]),
            ElementKind::Load => on(self.loads[index].in_service, &[self.loads[index].bus]),
            ElementKind::Inverter => on(self.inverters[index].in_service, &[self.inverters[index].bus]),
            ElementKind::Bus => self.buses[index].in_service,
            ElementKind::Station | ElementKind::Equivalent => true,
        }
    }

    /// An element's name and its place in the case.
    pub fn subject(&self, ElementRef { kind, index }: ElementRef) -> Subject<'_> {
        match kind {
            ElementKind::Generator => subject::<crate::Generator>(index, &self.generators[index].id),
            ElementKind::Source => subject::<crate::Source>(index, &self.sources[index].id),
            ElementKind::Transformer => subject::<crate::Transformer>(index, &self.transformers[index].id),
            ElementKind::Line => {
                match self.lines[index].piece.as_deref().map(|it| (it.corridor, it.owners[0])) {
                    Some((Some(corridor), _)) => subject::<crate::Corridor>(corridor, &self.lines[index].id),
                    Some((None, owner)) => subject::<crate::Line>(owner, &self.lines[index].id),
                    None => subject::<crate::Line>(index, &self.lines[index].id),
                }
            }
            ElementKind::Branch => subject::<crate::Branch>(index, &self.branches[index].id),
            ElementKind::Switch => subject::<crate::Switch>(index, &self.switches[index].id),
            ElementKind::Shunt => subject::<crate::Shunt>(index, &self.shunts[index].id),
            ElementKind::Load => subject::<crate::Load>(index, &self.loads[index].id),
            ElementKind::Inverter => subject::<crate::Inverter>(index, &self.inverters[index].id),
            ElementKind::Bus => self.bus_subject(index),
            ElementKind::Station => subject::<crate::Station>(index, &self.stations[index].id),
            ElementKind::Equivalent => subject::<crate::Equivalent>(index, &self.equivalents[index].id),
        }
    }

    /// The same for a bus.
    pub fn bus_subject(&self, index: usize) -> Subject<'_> {
        subject::<crate::Bus>(index, &self.buses[index].id)
    }

    /// The same for a mutual impedance.
    pub fn mutual_subject(&self, index: usize) -> Subject<'_> {
        subject::<crate::Mutual>(index, &self.mutuals[index].id)
    }

    /// The same for a regulator.
    pub fn regulator_subject(&self, index: usize) -> Subject<'_> {
        subject::<crate::Regulator>(index, &self.regulators[index].id)
    }

    /// The same for a capacitor's relay.
    pub fn capacitor_control_subject(&self, index: usize) -> Subject<'_> {
        subject::<crate::CapacitorControl>(index, &self.capacitor_controls[index].id)
    }

    /// Each load, machine and inverter in service: the elements that are given a power.
    pub fn powered(&self) -> impl Iterator<Item = Powered> {
        let kinds = ElementKind::ALL.into_iter().filter(|kind| kind.has_power());
        kinds.flat_map(|kind| self.in_service(kind)).filter_map(|element| self.power_of(element))
    }

    /// The power of an element, if it is given one.
    pub fn power_of(&self, element: ElementRef) -> Option<Powered> {
        let index = element.index;
        let (bus, p_mw, profile) = match element.kind {
            ElementKind::Generator => {
                let machine = &self.generators[index];
                (machine.bus, machine.output_mva().re, machine.profile)
            }
            ElementKind::Load => (self.loads[index].bus, self.loads[index].p_mw(), self.loads[index].profile),
            ElementKind::Inverter => {
                let inverter = &self.inverters[index];
                (inverter.bus, inverter.available_mva().map(|mva| mva.re).sum(), inverter.profile)
            }
            ElementKind::Transformer | ElementKind::Line | ElementKind::Branch | ElementKind::Switch => {
                return None;
            }
            ElementKind::Source | ElementKind::Shunt | ElementKind::Bus => return None,
            ElementKind::Station | ElementKind::Equivalent => return None,
        };
        Some(Powered { element, bus, p_mw, profile })
    }

    /// Where an adjuster stands.
    pub fn setting(&self, adjuster: &Adjuster) -> f64 {
        let index = adjuster.element.index;
        match adjuster.moves {
            Adjusted::Ratio => self.branches[index].ratio,
            Adjusted::Shift => self.branches[index].shift_deg,
            Adjusted::Mvar => self.shunts[index].capacitor_mvar - self.shunts[index].reactor_mvar,
        }
    }

    /// The elements whose admittances a control moves.
    pub fn moving(&self) -> impl Iterator<Item = ElementRef> {
        let regulated = self.regulators.iter().map(|relay| ElementKind::Transformer.at(relay.transformer));
        regulated.chain(self.adjusters.iter().map(|adjuster| adjuster.element)).chain(self.balancers())
    }

    /// The converters that balance.
    pub fn balancers(&self) -> impl Iterator<Item = ElementRef> {
        let balancing = (0..self.generators.len()).filter(|&it| self.generators[it].is_balancing());
        balancing.map(|index| ElementKind::Generator.at(index))
    }

    /// Whether any control moves a tap or switches a shunt, which then stays where it is for the next power flow.
    pub fn has_relays(&self) -> bool {
        !self.adjusters.is_empty()
            || self.regulators.iter().any(|relay| relay.in_service)
            || self.capacitor_controls.iter().any(|relay| relay.in_service)
    }
}

/// A load, a machine or an inverter.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Powered {
    /// Which.
    pub element: ElementRef,
    /// Its bus.
    pub bus: usize,
    /// The active power that it is set to consume or to generate, or has available.
    pub p_mw: f64,
    /// Its profile, by its position in the case.
    pub profile: Option<usize>,
}

fn subject<E: Element>(index: usize, id: &Id) -> Subject<'_> {
    Subject { list: E::LIST, noun: E::NOUN, index, id }
}
