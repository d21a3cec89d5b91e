//! How a solve ends.

use trifase_case::Method;
use trifase_math::Complex;

/// A reactive limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    /// The least reactive power.
    Min,
    /// The most.
    Max,
}

/// Voltages at which the circuit laws hold.
#[derive(Clone, Debug)]
pub struct Solution {
    /// The method that found it.
    pub method: Method,
    /// Each node's voltage, in per unit.
    pub voltages: Vec<Complex>,
    /// The power that each injection consumes, in MVA.
    pub injection_powers: Vec<Complex>,
    /// The positive-sequence power that each unit generates, in MVA.
    pub unit_powers: Vec<Complex>,
    /// The active power that the mismatches of all nodes add up to, in MW: what is injected, less what is taken.
    pub imbalance_mw: f64,
    /// For each control, the reactive limit at which it has let go of its voltage.
    pub limits: Vec<Option<Limit>>,
    /// For each unit, the reactive limit at which it is.
    pub unit_limits: Vec<Option<Limit>>,
    /// The largest mismatch after each iteration, in kVA. The last is that of `voltages`.
    pub mismatches_kva: Vec<f64>,
    /// How often its main matrix was factorised.
    pub factorisations: usize,
    /// A node at which the matrix was singular, so that its voltage may be one of many.
    pub singular_at: Option<usize>,
    /// The voltages after each iteration, if they were asked for.
    pub iterates: Vec<Vec<Complex>>,
    /// Why the default method gave way to a damped Newton, if it did.
    pub in_place_of: Option<String>,
    /// Whether it started at the stored voltages.
    pub is_from_stored: bool,
    /// At how many buses a quick test could not rule out that the voltage is past the nose of its curve.
    pub(crate) suspects: usize,
    /// Whether the true slopes have changed their sign there.
    pub(crate) has_turned: bool,
    /// If this solution is on the lower branch: the node that differs most on the upper one, and its voltage there.
    pub upper_root: Option<(usize, f64)>,
    /// If another solution was found that is higher on some phases and lower on others: the node where it is highest.
    pub other_root_at: Option<usize>,
}

/// Why an iteration stopped without a solution.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Stop {
    /// It ran out of iterations.
    #[error("the mismatch did not fall below the tolerance")]
    IterationLimit,
    /// The mismatch grew without bound.
    #[error("the iteration diverged")]
    Diverged,
    /// The method does not apply. [`check_fit`](crate::check_fit) says why.
    #[error("the method does not apply to this grid")]
    Unfit,
    /// The mismatch stopped falling.
    #[error("the mismatch stopped falling")]
    Stalled,
    /// Its matrix has no inverse.
    #[error("the admittance matrix is singular")]
    Singular,
}

/// A solve that found no solution. The grid may have none.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{stop} in {} iterations{}", mismatches_kva.len(), if *newton_failed { ", and a damped Newton failed too" } else { "" })]
pub struct NoSolution {
    /// The method that was tried.
    pub method: Method,
    /// Why it stopped.
    pub stop: Stop,
    /// The largest mismatch after each iteration, in kVA. All are finite.
    pub mismatches_kva: Vec<f64>,
    /// Each node's mismatch at the iterate that came closest, in kVA.
    pub closest_kva: Vec<f64>,
    /// Whether a damped Newton was tried after it.
    pub newton_failed: bool,
}
