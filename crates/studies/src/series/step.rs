//! What is kept of one step.

use serde::Serialize;
use trifase_case::{
    Id,
    grid::{ElementKind, ElementRef, Grid},
};
use trifase_engine::Feasibility;
use trifase_quality::{Breach, Quantity, warnings};

use super::watch;
use crate::outcome::{Judged, Solved};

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
    /// The highest loading of a line, a transformer or a switch that has a rating.
    pub loading_percent: Option<f64>,
    /// Whether it has a solution that breaks no limit, judged as one power flow is.
    pub complies: bool,
    /// How many limits it breaks.
    pub violations: Option<usize>,
    /// The load that is in service and dead.
    pub lost_load_mw: Option<f64>,
    /// The figure of each element that is watched.
    #[serde(skip)]
    pub(super) watched: Vec<Option<f32>>,
    /// The square of the unbalance of every bus, and NaN where it has none.
    #[serde(skip)]
    pub(super) bus_vuf2: Vec<f32>,
    /// Each machine's position in the case, and its `i2_percent`.
    #[serde(skip)]
    pub(super) machine_i2: Vec<(usize, f64)>,
    /// Its breaches, but for those of the unbalance factor, which a series judges by the week.
    #[serde(skip)]
    pub(super) breaches: Vec<Breach>,
    #[serde(skip)]
    pub(super) factorisations: usize,
    #[serde(skip)]
    pub(super) warnings: Vec<String>,
}

/// That of the loads among these elements. A negative one is generation.
fn load_mw(powers: impl Iterator<Item = (ElementRef, f64)>) -> f64 {
    powers.filter(|it| it.0.kind == ElementKind::Load).fold(0.0, |sum, it| sum + it.1.max(0.0))
}

impl Step {
    /// `usual` are the warnings of the case as it is, which no step repeats.
    pub(super) fn new(
        (step, time): (usize, Option<String>),
        grid: &Grid,
        solved: Solved<'_>,
        usual: &[String],
        watched: &[ElementRef],
    ) -> Self {
        let blank = Self { step, time, ..Self::default() };
        let judged = match solved {
            Ok(judged) => judged,
            Err(failure) => {
                let lost_load_mw =
                    failure.is_blackout().then(|| load_mw(grid.powered().map(|it| (it.element, it.p_mw))));
                return Self { reason: Some(failure.to_string()), lost_load_mw, ..blank };
            }
        };
        let Judged { flow, readings, breaches } = &judged;
        let ((v_min_pu, v_min_bus), (v_max_pu, v_max_bus)) = (
            judged.at_bus(readings.supply_pu.map(|it| it[0])),
            judged.at_bus(readings.supply_pu.map(|it| it[1])),
        );
        let (vuf_percent, vuf_bus) = judged.at_bus(readings.worst_vuf_percent());
        let feasible = flow.feasibility().map(|feasibility| feasibility != Feasibility::Infeasible);
        let inverters_kw = |mw: f64| (!flow.grid().inverters.is_empty()).then_some(1e3 * mw);

        let mut notes = flow.control_warnings().clone();
        warnings::of_solution(flow.operating, readings, &mut notes);
        notes.append(&flow.operating.network.warnings);
        Self {
            converged: true,
            iterations: Some(flow.operating.solution.mismatches_kva.len()),
            source_p_kw: Some(1e3 * readings.source_mva.re),
            source_q_kvar: Some(1e3 * readings.source_mva.im),
            load_kw: Some(1e3 * readings.load_mw),
            losses_kw: Some(1e3 * readings.losses_mw),
            v_min_pu,
            v_min_bus,
            v_max_pu,
            v_max_bus,
            vuf_percent,
            vuf_bus,
            i2_percent: readings.worst_i2_percent().map(|(percent, _)| percent),
            available_kw: inverters_kw(readings.available_mw),
            delivered_kw: inverters_kw(readings.delivered_mw),
            feasible,
            loading_percent: readings.worst_loading_percent().map(|(percent, _)| percent),
            complies: breaches.is_empty() && feasible != Some(false),
            violations: Some(breaches.len() + usize::from(feasible == Some(false))),
            lost_load_mw: Some(load_mw(readings.lost_mw.iter().copied())),
            watched: watched.iter().map(|&element| watch::read(readings, element)).collect(),
            bus_vuf2: readings.buses.unbalance2.iter().map(|square| (1e4 * square) as f32).collect(),
            machine_i2: readings.machines.iter().map(|machine| (machine.index, machine.i2_percent)).collect(),
            breaches: breaches.iter().copied().filter(|breach| breach.quantity != Quantity::Vuf).collect(),
            factorisations: flow.operating.solution.factorisations,
            warnings: notes.sentences().into_iter().filter(|warning| !usual.contains(warning)).collect(),
            ..blank
        }
    }
}
