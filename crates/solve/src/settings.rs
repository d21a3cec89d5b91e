//! What a caller can choose.

use trifase_case::{
    Freeze, Method,
    grid::{Solving, Start},
};
use trifase_network::Equations;

use crate::{SharedProgress, family::Family};

/// The settings of one solve.
#[derive(Clone, Debug, Default)]
pub struct Settings {
    /// The method.
    pub method: Method,
    /// The largest mismatch at any node. By default a billionth of the mean load or generation,
    /// which suits a feeder and a national grid alike.
    pub tolerance_kva: Option<f64>,
    /// 100 by default, and 1000 for the methods that converge linearly.
    pub max_iterations: Option<usize>,
    /// Holds the machines within their reactive limits.
    pub q_limits: bool,
    /// `None` starts at stored voltages that are near a solution, and else flat.
    pub start: Option<Start>,
    /// Starts every machine at this reactive power, in per unit of its rating.
    pub initial_q_pu: Option<f64>,
    /// Keeps the voltages of every iteration.
    pub keep_iterates: bool,
    /// When `newton-frozen` stops updating its Jacobian.
    pub freeze: Freeze,
    /// Tries a damped Newton if the default method fails.
    pub fallback: bool,
    /// Is told how far that has come.
    pub progress: Option<SharedProgress>,
}

impl Settings {
    /// The settings that a case asks for.
    pub fn of(
        &Solving { method, tolerance_kva, max_iterations, q_limits, freeze, start, .. }: &Solving,
    ) -> Self {
        Self {
            method,
            tolerance_kva,
            max_iterations,
            q_limits,
            freeze,
            start,
            fallback: true,
            ..Self::default()
        }
    }

    pub(crate) fn tolerance_mva(&self, mean_power_mva: impl FnOnce() -> f64) -> f64 {
        self.tolerance_kva.map_or_else(|| 1e-9 * mean_power_mva(), |kva| kva / 1e3)
    }

    pub(crate) fn iteration_limit(&self) -> usize {
        let family = Family::of(self.method);
        let is_linear = family.is_fixed_point() || family == Family::Pfpd { accelerated: false };
        self.max_iterations.unwrap_or(if is_linear { 1000 } else { 100 })
    }
}

/// The size of each load and of each scheduled generation.
pub(crate) fn powers_mva(equations: &Equations) -> impl Iterator<Item = f64> {
    let loads = equations.injections.iter().map(|injection| trifase_math::magnitude(injection.power));
    loads.chain(equations.units.iter().map(|unit| unit.p_mw.abs())).filter(|&size| size > 0.0)
}

/// Their mean: the scale of the grid's powers.
pub(crate) fn mean_power_mva(equations: &Equations) -> f64 {
    let (sum, count) = powers_mva(equations).fold((0.0, 0.0), |(sum, count), size| (sum + size, count + 1.0));
    if count > 0.0 { sum / count } else { 1.0 }
}
