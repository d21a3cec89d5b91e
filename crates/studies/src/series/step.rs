//! What is kept of one step.

use serde::Serialize;
use trifase_case::{Case, Id, Node};
use trifase_math::{Complex, SQRT_3, magnitude, sequence};
use trifase_network::{BusState, ElementKind, Terminal};
use trifase_quality::Operating;

/// One step of a time series. With no solution it has a `reason`, and no values.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Step {
    /// Its number, from 1.
    pub step: usize,
    /// Its time, if the series has a start.
    pub time: Option<String>,
    /// Whether it has a solution.
    pub converged: bool,
    /// How many iterations it took.
    pub iterations: Option<usize>,
    /// The active power of the sources and slacks.
    pub source_p_kw: Option<f64>,
    /// Their reactive power.
    pub source_q_kvar: Option<f64>,
    /// The power of the loads, shunts and earthing grids.
    pub load_kw: Option<f64>,
    /// The losses of lines and transformers.
    pub losses_kw: Option<f64>,
    /// The lowest voltage to neutral on a phase that has a load, an inverter or a power-holding generator.
    pub v_min_pu: Option<f64>,
    /// Its bus.
    pub v_min_bus: Option<Id>,
    /// The highest.
    pub v_max_pu: Option<f64>,
    /// Its bus.
    pub v_max_bus: Option<Id>,
    /// The worst voltage unbalance.
    pub vuf_percent: Option<f64>,
    /// Its bus.
    pub vuf_bus: Option<Id>,
    /// The largest negative-sequence current of a machine, of its rated current.
    pub i2_percent: Option<f64>,
    /// The active power that the inverters have available.
    pub available_kw: Option<f64>,
    /// What they deliver.
    pub delivered_kw: Option<f64>,
    /// Whether their control, if any, found a set point within the limits.
    pub feasible: Option<bool>,
    /// Why there is no solution.
    pub reason: Option<String>,
    /// The unbalance of every bus, and NaN where it has none.
    #[serde(skip)]
    pub(super) bus_vuf: Vec<f32>,
    #[serde(skip)]
    pub(super) factorisations: usize,
    #[serde(skip)]
    pub(super) warnings: Vec<String>,
}

fn keep(extreme: &mut Option<(f64, usize)>, value: f64, bus: usize, sign: f64) {
    if extreme.is_none_or(|(so_far, _)| sign * value > sign * so_far) {
        *extreme = Some((value, bus));
    }
}

impl Step {
    pub(super) fn measure(&mut self, case: &Case, operating: Operating<'_>) {
        let Operating { network, solution } = operating;
        let (mut source, mut load, mut other) = (Complex::default(), 0.0, 0.0);
        let (mut lowest, mut highest, mut worst) = (None, None, None);
        for element in &network.elements {
            if matches!(
                element.kind,
                ElementKind::Line | ElementKind::Branch | ElementKind::Transformer | ElementKind::Switch
            ) {
                continue;
            }
            let (voltages, currents) = (operating.voltages(element), operating.own_currents(element));
            let power: Complex = voltages.iter().zip(&currents).map(|(v, i)| v * i.conj() * 1e3).sum();
            match element.kind {
                _ if element.is_reference() => source -= power,
                ElementKind::Load
                | ElementKind::Equivalent
                | ElementKind::Shunt
                | ElementKind::Station
                | ElementKind::Neutral => load += power.re,
                _ => other -= power.re,
            }
            if let Some((machine, &phases)) = element.model.machine.as_ref().zip(currents.first_chunk()) {
                let percent =
                    100.0 * magnitude(sequence::components(phases)[2]) * SQRT_3 * machine.kv / machine.mva;
                self.i2_percent = Some(self.i2_percent.map_or(percent, |so_far| so_far.max(percent)));
            }
            let phases = element
                .model
                .terminals
                .iter()
                .zip(voltages)
                .filter(|(terminal, _)| !terminal.node.is_return());
            for (&Terminal { bus, .. }, kv) in phases.filter(|_| !element.injections.is_empty()) {
                let neutral = [Node::N, Node::E]
                    .into_iter()
                    .find(|&node| network.nodes.of_bus(bus).any(|own| own == node));
                let kv =
                    kv - neutral.map_or(Complex::default(), |node| operating.voltage(Terminal { bus, node }));
                let pu = magnitude(kv) * SQRT_3 / case.buses[bus].kv.unwrap_or(1.0);
                keep(&mut lowest, pu, bus, -1.0);
                keep(&mut highest, pu, bus, 1.0);
            }
        }
        let unbalance = |bus: usize| {
            let has = |node: Node| {
                network.nodes.of_bus(bus).any(|own| own == node)
                    && network.nodes.is_used(Terminal { bus, node })
            };
            if network.nodes.state(bus) != BusState::Live || !Node::PHASES.into_iter().all(has) {
                return f32::NAN;
            }
            let [_, v1, v2] =
                sequence::components(Node::PHASES.map(|node| operating.voltage(Terminal { bus, node })));
            let percent = 100.0 * magnitude(v2) / magnitude(v1);
            if percent.is_finite() {
                keep(&mut worst, percent, bus, 1.0);
            }
            percent as f32
        };
        self.bus_vuf = (0..case.buses.len()).map(unbalance).collect();
        let named = |extreme: Option<(f64, usize)>| {
            extreme.map(|(value, bus)| (value, case.buses[bus].id.clone())).unzip()
        };
        (self.v_min_pu, self.v_min_bus) = named(lowest);
        (self.v_max_pu, self.v_max_bus) = named(highest);
        (self.vuf_percent, self.vuf_bus) = named(worst);
        (self.source_p_kw, self.source_q_kvar) = (Some(source.re), Some(source.im));
        (self.load_kw, self.losses_kw) = (Some(load), Some(source.re + other - load));
        (self.converged, self.iterations) = (true, Some(solution.mismatches_kva.len()));
        self.factorisations = solution.factorisations;
    }
}
