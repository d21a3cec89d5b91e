//! Watches an iteration: when it is done, when to give up, and when to test the reactive limits.

use trifase_math::{Complex, magnitude};
use trifase_network::Equations;

use crate::{NoSolution, Settings, Solution, Stop, balance::Balance, settings::mean_power_mva};

/// What an iteration should do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Next {
    Continue,
    /// Some machines have reached or left a limit, so the equations have changed.
    Restart,
    Done,
    Stop(Stop),
}

pub(crate) struct Convergence<'a> {
    equations: &'a Equations,
    settings: &'a Settings,
    /// Limits are tested only below this mismatch. Tested at every iteration, they never settle.
    settled_mva: f64,
    pub tolerance_mva: f64,
    pub mismatches_kva: Vec<f64>,
    pub factorisations: usize,
    pub singular_at: Option<usize>,
    closest: (f64, Option<Vec<Complex>>),
    iterates: Vec<Vec<Complex>>,
}

impl<'a> Convergence<'a> {
    pub fn new(equations: &'a Equations, settings: &'a Settings) -> Self {
        let mean_mva = mean_power_mva(equations);
        Self {
            equations,
            settings,
            settled_mva: 3e-3 * mean_mva,
            tolerance_mva: settings.tolerance_mva(mean_mva),
            mismatches_kva: Vec::with_capacity(100),
            factorisations: 0,
            singular_at: None,
            closest: (f64::INFINITY, Some(Vec::new())),
            iterates: Vec::new(),
        }
    }

    /// For a try whose failure nobody will be told of.
    pub fn forget_residuals(&mut self) {
        self.closest.1 = None;
    }

    /// Keeps the residual if it is the smallest so far, to name the worst buses by.
    pub fn remember(&mut self, balance: &Balance<'_>, mismatch_mva: f64) {
        if mismatch_mva < self.closest.0 {
            self.closest.0 = mismatch_mva;
            self.closest.1.iter_mut().for_each(|closest| closest.clone_from(&balance.residual));
        }
    }

    /// Counts an iteration that has reached the voltages `v`, whose residual is in `balance`.
    pub fn judge(&mut self, balance: &mut Balance<'_>, v: &[Complex]) -> Next {
        let mismatch = balance.mismatch();
        let converged = (mismatch <= self.tolerance_mva || balance.holds()) && balance.controls.are_met(v);
        if !mismatch.is_finite() || mismatch > 1e12 * self.closest.0.max(self.settled_mva) {
            return Next::Stop(Stop::Diverged);
        }
        self.mismatches_kva.push(mismatch * 1e3);
        self.remember(balance, mismatch);
        if self.settings.keep_iterates {
            self.iterates.push(v.to_vec());
        }
        let test_limits = self.settings.q_limits && (converged || mismatch < self.settled_mva);
        let moved = test_limits && balance.controls.enforce_limits(v, converged, self.tolerance_mva);
        if converged && !moved {
            Next::Done
        } else if self.mismatches_kva.len() >= self.settings.iteration_limit() {
            Next::Stop(Stop::IterationLimit)
        } else if moved {
            self.closest.0 = f64::INFINITY;
            Next::Restart
        } else {
            Next::Continue
        }
    }

    pub fn solution(self, balance: Balance<'_>, voltages: Vec<Complex>) -> Solution {
        let power = |injection: &trifase_network::Injection| {
            balance.power(injection, injection.port.voltage(&voltages).norm_sqr())
        };
        Solution {
            method: self.settings.method,
            injection_powers: self.equations.injections.iter().map(power).collect(),
            imbalance_mw: voltages
                .iter()
                .zip(&balance.residual)
                .map(|(v, r)| v.re * r.re + v.im * r.im)
                .sum(),
            voltages,
            limits: balance.controls.states.iter().map(|state| state.limit).collect(),
            unit_powers: balance.controls.unit_powers,
            mismatches_kva: self.mismatches_kva,
            factorisations: self.factorisations,
            singular_at: self.singular_at,
            iterates: self.iterates,
            in_place_of: None,
        }
    }

    pub fn no_solution(self, stop: Stop) -> NoSolution {
        let closest_kva =
            self.closest.1.iter().flatten().map(|&residual| magnitude(residual) * 1e3).collect();
        NoSolution {
            method: self.settings.method,
            stop,
            mismatches_kva: self.mismatches_kva,
            closest_kva,
            newton_failed: false,
        }
    }
}
