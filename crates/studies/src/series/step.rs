//! What is kept of one step.

use serde::Serialize;
use trifase_case::Id;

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
    /// The square of the unbalance of every bus, and NaN where it has none.
    #[serde(skip)]
    pub(super) bus_vuf2: Vec<f32>,
    /// Each machine's position in the case, and its `i2_percent`.
    #[serde(skip)]
    pub(super) machine_i2: Vec<(usize, f64)>,
    #[serde(skip)]
    pub(super) factorisations: usize,
    #[serde(skip)]
    pub(super) warnings: Vec<String>,
}
