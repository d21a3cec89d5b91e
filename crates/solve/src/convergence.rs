//! Watches an iteration: when it is done, when to give up, and when to test the reactive limits.

use std::cell::OnceCell;

use trifase_math::{Complex, magnitude};
use trifase_network::{Equations, Port};

use crate::{
    NoSolution, Settings, Solution, Stop,
    balance::Balance,
    controls::{Controls, Trust},
    settings::mean_power_mva,
};

/// So many iterations that bring the mismatch no lower are a stall.
const STALL: usize = 5;

/// What an iteration should do next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Next {
    Continue,
    /// The power of some converters has changed with their voltage.
    Adjusted,
    /// Some machines have reached or left a limit, so the equations have changed.
    Restart,
    Done,
    Stop(Stop),
}

pub(crate) struct Convergence<'a> {
    equations: &'a Equations,
    settings: &'a Settings,
    /// The mean power, once it has been needed.
    mean_mva: OnceCell<f64>,
    /// Limits are tested only below this share of the mean power. Tested from the start, they never settle.
    settled: f64,
    /// The least mismatch since the limits last changed, and how many iterations ago that was.
    best: (f64, usize),
    pub tolerance_mva: f64,
    pub mismatches_kva: Vec<f64>,
    pub factorisations: usize,
    pub singular_at: Option<usize>,
    closest: (f64, Option<Vec<Complex>>),
    pub iterates: Vec<Vec<Complex>>,
}

impl<'a> Convergence<'a> {
    pub fn new(equations: &'a Equations, settings: &'a Settings) -> Self {
        let mean_mva = OnceCell::new();
        let tolerance_mva = settings.tolerance_mva(|| *mean_mva.get_or_init(|| mean_power_mva(equations)));
        Self {
            equations,
            settings,
            mean_mva,
            settled: 3e-3,
            best: (f64::INFINITY, 0),
            tolerance_mva,
            mismatches_kva: Vec::with_capacity(16),
            factorisations: 0,
            singular_at: None,
            closest: (f64::INFINITY, Some(Vec::new())),
            iterates: Vec::new(),
        }
    }

    /// For an iteration with the true slopes, whose rough iterates already tell which machines are at their limits.
    pub fn with_true_slopes(self) -> Self {
        Self { settled: 0.1, ..self }
    }

    /// Whether the mismatch has stopped falling.
    pub fn has_stalled(&self) -> bool {
        self.best.1 >= STALL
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
        let holds = mismatch <= self.tolerance_mva || balance.holds();
        self.remember(balance, mismatch);
        self.iterates.extend(self.settings.keep_iterates.then(|| v.to_vec()));
        match self.decide(&mut balance.controls, mismatch, holds, &|port| port.voltage(v)) {
            Next::Adjusted => {
                balance.evaluate(v);
                Next::Continue
            }
            next @ (Next::Continue | Next::Restart | Next::Done | Next::Stop(_)) => next,
        }
    }

    /// The same, given the largest mismatch, whether the current law `holds`, and the voltage of any port.
    pub fn decide(
        &mut self,
        controls: &mut Controls<'_>,
        mismatch: f64,
        holds: bool,
        voltage: &impl Fn(&Port) -> Complex,
    ) -> Next {
        let mean_mva = || *self.mean_mva.get_or_init(|| mean_power_mva(self.equations));
        if !mismatch.is_finite() || (mismatch > 1e12 * self.best.0 && mismatch > 3e9 * mean_mva()) {
            return Next::Stop(Stop::Diverged);
        }
        self.mismatches_kva.push(mismatch * 1e3);
        self.best = if mismatch < 0.9 * self.best.0 { (mismatch, 0) } else { (self.best.0, self.best.1 + 1) };
        let converged = holds && controls.are_met(voltage);
        let trust = match self.settings.q_limits.then(|| mismatch / mean_mva()) {
            None => None,
            Some(share) if converged || share < 1e-4 => Some(Trust::Fine),
            Some(share) if share < self.settled => Some(Trust::Rough),
            Some(_) => (self.best.1 >= STALL - 2).then_some(Trust::Stalled),
        };
        let adjusted = trust.is_some() && controls.follow_current_limits(voltage, self.tolerance_mva);
        let moved = trust.is_some_and(|trust| controls.enforce_limits(voltage, trust, self.tolerance_mva));
        if converged && !moved && !adjusted {
            Next::Done
        } else if self.mismatches_kva.len() >= self.settings.iteration_limit() {
            Next::Stop(Stop::IterationLimit)
        } else if moved {
            (self.closest.0, self.best) = (f64::INFINITY, (f64::INFINITY, 0));
            Next::Restart
        } else if adjusted {
            Next::Adjusted
        } else {
            Next::Continue
        }
    }

    pub fn solution(self, balance: Balance<'_>, voltages: Vec<Complex>) -> Solution {
        let power = |injection: &trifase_network::Injection| {
            balance.power(injection, injection.port.voltage(&voltages).norm_sqr())
        };
        let injection_powers = self.equations.injections.iter().map(power).collect();
        let blocks = voltages.as_chunks::<3>().0.iter().zip(balance.residual.as_chunks::<3>().0);
        let of_block = |(v, r): (&[Complex; 3], &[Complex; 3])| {
            (0..3).map(|k| v[k].re * r[k].re + v[k].im * r[k].im).sum::<f64>()
        };
        let imbalance_mw = blocks.map(of_block).sum();
        Solution { imbalance_mw, ..self.solution_of(balance.controls, voltages, injection_powers) }
    }

    /// With no imbalance yet.
    pub fn solution_of(
        self,
        controls: Controls<'_>,
        voltages: Vec<Complex>,
        injection_powers: Vec<Complex>,
    ) -> Solution {
        Solution {
            method: self.settings.method,
            injection_powers,
            imbalance_mw: 0.0,
            voltages,
            limits: controls.states.iter().map(|state| state.limit).collect(),
            unit_limits: controls.unit_limits(),
            unit_powers: controls.unit_powers,
            mismatches_kva: self.mismatches_kva,
            factorisations: self.factorisations,
            singular_at: self.singular_at,
            iterates: self.iterates,
            in_place_of: None,
            is_from_stored: false,
            suspects: 0,
            has_turned: false,
            upper_root: None,
            other_root_at: None,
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
