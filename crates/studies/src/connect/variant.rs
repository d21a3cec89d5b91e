//! One case in any state of the grid, and what the applicant changes between two.

use std::{borrow::Cow, collections::HashMap};

use trifase_case::{
    Case, Id,
    grid::{ElementKind, ElementRef, Grid, Out, Outage},
};
use trifase_engine::{Engine, Failure, PowerFlow};
use trifase_math::{Complex, SQRT_3, ZERO, magnitude, sequence};
use trifase_quality::{Quantity, Violation};

use super::{Effect, MachineEffect, seen::sequences};
use crate::{
    outages,
    outcome::{Judged, violations},
    series::{traced, weekly_percentile},
};

const MACHINES: usize = 4;

/// The applicant's bus in one power flow.
#[derive(Clone, Copy)]
pub(super) struct Probe {
    /// V₂/V₁, in percent.
    pub unbalance: Complex,
    pub v1_pu: f64,
    /// `3·conj(V₁)·I₂` of the current into the applicant.
    pub unbalanced_mva: Complex,
    pub i2_ka: f64,
    /// The reactive power that the applicant takes, in the positive and the negative sequence together.
    pub q_mvar: f64,
}

/// A case in one state of the grid: one power flow, or one for each step of its profiles.
#[derive(Default)]
pub(super) struct Trace {
    pub probes: Vec<Option<Probe>>,
    buses: Vec<(Id, f64)>,
    /// Each machine's negative-sequence current, and its limit.
    machines: Vec<(Id, [f64; 2])>,
    violations: Vec<Violation>,
    reason: Option<String>,
    pub assumptions: Vec<String>,
    pub warnings: Vec<String>,
}

/// The grid with or without the applicant.
pub(super) struct Variant<'a> {
    pub case: Cow<'a, Case>,
    engine: Engine,
    pub bus: usize,
    /// Its own element for each of the grid without the applicant.
    same: HashMap<ElementRef, ElementRef>,
    /// The elements that the applicant adds, and no balancer.
    pub added: Vec<ElementRef>,
}

fn by_id(grid: &Grid) -> HashMap<(ElementKind, &str), ElementRef> {
    let all =
        ElementKind::ALL.into_iter().flat_map(|kind| (0..grid.count(kind)).map(move |index| kind.at(index)));
    // The pieces of routes and the inner buses have no ids of their own.
    let is_inner = |at: ElementRef| at.kind == ElementKind::Bus && grid.buses[at.index].is_inner;
    let all = all.filter(|&at| grid.piece(at).is_none() && !is_inner(at));
    all.map(|at| ((at.kind, grid.subject(at).id), at)).collect()
}

impl<'a> Variant<'a> {
    /// `without` is the grid without the applicant, and `balancer` has the ids of the elements of one.
    pub fn new(case: Cow<'a, Case>, without: &Grid, balancer: &[Id]) -> Result<Self, Failure> {
        let engine = Engine::new(&case)?;
        let (grid, known) = (engine.grid(), by_id(without));
        let (mut same, mut added) = (HashMap::new(), Vec::new());
        for (key, at) in by_id(grid) {
            same.extend(known.get(&key).map(|&old| (old, at)));
            let is_new =
                grid.is_in_service(at) && known.get(&key).is_none_or(|&old| !without.is_in_service(old));
            added.extend((is_new && balancer.iter().all(|id| **id != *key.1)).then_some(at));
        }
        added.sort_unstable();
        Ok(Self { case, engine, bus: 0, same, added })
    }

    /// The same, with its probe on this bus of the grid without the applicant.
    pub fn at(self, bus: usize) -> Self {
        Self { bus: self.same.get(&ElementKind::Bus.at(bus)).map_or(bus, |own| own.index), ..self }
    }

    pub fn grid(&self) -> &Grid {
        self.engine.grid()
    }

    /// The buses of the grid without the applicant to which it is connected.
    pub fn touched_buses(&self) -> Vec<usize> {
        let old: HashMap<_, _> = self.same.iter().map(|(old, own)| (*own, old.index)).collect();
        let elements = self.added.iter().filter_map(|&at| self.engine.network().element(at));
        let buses = elements.flat_map(|it| &it.model.terminals).map(|it| ElementKind::Bus.at(it.bus));
        let buses = buses.filter(|bus| !self.added.contains(bus));
        let mut buses: Vec<usize> = buses.filter_map(|bus| old.get(&bus).copied()).collect();
        buses.sort_unstable();
        buses.dedup();
        buses
    }

    /// An outage of the grid without the applicant, as one of its own.
    fn own(&self, outage: &Outage) -> Outage {
        let own = |out: &Out| Some(Out { element: *self.same.get(&out.element)?, ..*out });
        let group = self.grid().outages.iter().find(|it| outage.noun == "group" && it.id == outage.id);
        Outage {
            out: outage.out.iter().filter_map(own).collect(),
            limits: group.map_or(&self.grid().outage_limits, |group| &group.limits).clone(),
            ..outage.clone()
        }
    }

    fn probe(&self, flow: PowerFlow<'_>) -> Option<Probe> {
        let ([v1, v2], mut phases) = (sequences(flow, self.bus)?, [ZERO; 3]);
        let (network, terminals) = (flow.operating.network, flow.meters().terminals(flow.operating));
        for place in self.added.iter().filter_map(|&at| network.topology.place(at)) {
            for (terminal, ka) in network.elements[place].model.terminals.iter().zip(&terminals(place)[1]) {
                terminal
                    .node
                    .phase()
                    .filter(|_| terminal.bus == self.bus)
                    .into_iter()
                    .for_each(|k| phases[k] += ka);
            }
        }
        let ([_, i1, i2], kv) = (sequence::components(phases), SQRT_3 * flow.grid().buses[self.bus].kv);
        Some(Probe {
            unbalance: 100.0 * v2 / v1,
            v1_pu: magnitude(v1),
            unbalanced_mva: kv * v1.conj() * i2,
            i2_ka: magnitude(i2),
            q_mvar: kv * (v1 * i1.conj() + v2 * i2.conj()).im,
        })
    }

    /// One power flow, with the powers of the case.
    pub fn as_given(&self, outage: Option<&Outage>) -> Trace {
        let mut engine = self.engine.clone();
        outage.iter().for_each(|outage| engine.apply(self.own(outage).changes()));
        let solved = Judged::solve(&mut engine);
        let mut trace = Trace { probes: vec![None], violations: violations(&solved), ..Trace::default() };
        match solved {
            Err(failure) => trace.reason = Some(failure.to_string()),
            Ok(Judged { flow, readings, .. }) => {
                let grid = flow.grid();
                let machine = |it: &trifase_quality::MachineReading| {
                    let own = &grid.generators[it.index];
                    (own.id.clone(), [it.i2_percent, own.i2_continuous_percent])
                };
                let buses = readings.buses.vuf_percent().filter(|it| !grid.buses[it.1].is_inner);
                trace.buses = buses.map(|(percent, bus)| (grid.buses[bus].id.clone(), percent)).collect();
                (trace.probes, trace.machines) =
                    (vec![self.probe(flow)], readings.machines.iter().map(machine).collect());
                if outage.is_none() {
                    let results = flow.results();
                    (trace.assumptions, trace.warnings) = (results.assumptions, results.warnings);
                }
            }
        }
        trace
    }

    /// That, or the series if the case has profiles.
    pub fn trace(&self, outage: Option<&Outage>) -> Result<Trace, Failure> {
        if self.case.profiles.is_empty() {
            return Ok(self.as_given(outage));
        }
        let (summary, probes) =
            traced(&self.case, outage.map(|it| self.own(it)).as_ref(), |flow| self.probe(flow))?;
        let machines =
            summary.generators.into_iter().map(|it| (it.id, [it.i2_percent, it.i2_continuous_percent]));
        Ok(Trace {
            probes,
            buses: summary.buses.into_iter().map(|it| (it.id, it.vuf_p95_percent)).collect(),
            machines: machines.collect(),
            violations: summary.violations,
            reason: (summary.unsolved_steps == summary.step_count).then(|| "no step has a solution".into()),
            assumptions: summary.assumptions,
            warnings: summary.warnings,
        })
    }

    /// What changes from one trace to that of this variant. Its emission is not judged yet.
    pub fn effect(&self, outage: Option<&Outage>, before: &Trace, after: &Trace) -> Effect {
        let mut effect = Effect {
            outage: outage.map(|it| outages::name(it.noun, &it.id, it.circuit())),
            ..Effect::default()
        };
        if before.probes.iter().all(Option::is_none) {
            let reason = before.reason.as_ref().map(|why| format!("even without the applicant, {why}"));
            return Effect { reason: reason.or(Some("the bus is cut off".into())), ..effect };
        }
        let known: HashMap<_, _> =
            before.violations.iter().map(|it| ((it.quantity, it.element, &it.id), it)).collect();
        // What hangs on an element alone is lost with it by design.
        for found in
            after.violations.iter().filter(|it| outage.is_none() || it.quantity != Quantity::LostLoad)
        {
            let beyond = |it: &Violation| (it.value - it.limit).abs();
            match known.get(&(found.quantity, found.element, &found.id)) {
                Some(old) if found.id.is_empty() && found.value <= old.value => {}
                Some(old) if !found.id.is_empty() => {
                    effect.worsened +=
                        usize::from(beyond(found) - beyond(old) >= 0.01 * found.limit.max(1e-9));
                }
                Some(_) | None => effect.violations.push(found.clone()),
            }
        }
        let weekly = |of: fn(Complex, Complex) -> f64| {
            let pairs = before.probes.iter().zip(&after.probes);
            let mut values = pairs.map(|(old, new)| Some(of((*old)?.unbalance, (*new)?.unbalance)));
            match self.case.profiles.is_empty() {
                true => values.next().flatten(),
                false => weekly_percentile(self.grid(), &self.case.series, values),
            }
        };
        let (bus, probes) = (&self.grid().buses[self.bus], || after.probes.iter().flatten());
        let old_buses: std::collections::HashSet<&Id> = before.buses.iter().map(|it| &it.0).collect();
        let others = after.buses.iter().filter(|it| it.0 != bus.id && old_buses.contains(&it.0));
        let (other_bus, other_vuf_percent) = others.max_by(|a, b| a.1.total_cmp(&b.1)).cloned().unzip();
        Effect {
            emission_percent: weekly(|old, new| magnitude(new - old)),
            counted_percent: weekly(
                |old, new| if magnitude(new) > magnitude(old) { magnitude(new - old) } else { 0.0 },
            ),
            background_percent: weekly(|old, _| magnitude(old)),
            vuf_percent: weekly(|_, new| magnitude(new)),
            other_bus,
            other_vuf_percent,
            i2_a: bus.nominal_kv.and(probes().map(|it| 1e3 * it.i2_ka).reduce(f64::max)),
            unbalanced_mva: probes().map(|it| magnitude(it.unbalanced_mva)).reduce(f64::max),
            machines: machines(before, after),
            reason: after.reason.clone(),
            ..effect
        }
    }
}

fn machines(before: &Trace, after: &Trace) -> Vec<MachineEffect> {
    let known: HashMap<&Id, f64> = before.machines.iter().map(|(id, [percent, _])| (id, *percent)).collect();
    let effect = |(id, [i2_percent, limit_percent]): &(Id, [f64; 2])| {
        let (i2_percent, limit_percent) = (*i2_percent, *limit_percent);
        Some(MachineEffect { id: id.clone(), background_percent: *known.get(id)?, i2_percent, limit_percent })
    };
    let change = |it: &MachineEffect| (it.i2_percent - it.background_percent).abs();
    let mut all: Vec<_> = after.machines.iter().filter_map(effect).filter(|it| change(it) > 1e-6).collect();
    all.sort_by(|a, b| change(b).total_cmp(&change(a)));
    all.truncate(MACHINES);
    all.shrink_to_fit();
    all
}
