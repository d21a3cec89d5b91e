//! A feeder's step from one solution to the next, in the correcting currents alone.
//!
//! Where no machine holds a voltage, equation (21) leaves a mismatch only at the ports of the loads. So the iteration
//! needs no product with `Y`, and mixes one number for each port. Its end is then held against the whole current law.

use trifase_math::{Anderson, Complex, ZERO};
use trifase_network::Equations;

use super::matrices::Matrices;
use crate::balance::{Balance, current};

/// A step that needs more is left to the whole iteration, which may factorise anew.
const MOST_ITERATIONS: usize = 9;

/// What is known of a solution.
#[derive(Clone)]
pub(super) struct Ports {
    /// The power of each injection, and the mismatch at each node.
    powers: Vec<Complex>,
    residual: Vec<Complex>,
    /// Only its memory serves again.
    mixer: Anderson,
}

/// Whether the powers of the injections are all that a step can change.
fn suit(equations: &Equations) -> bool {
    equations.units.is_empty() && equations.injections.iter().all(|injection| injection.star == [ZERO; 2])
}

impl Ports {
    /// Of the solution that `balance` has evaluated, in the room of an `earlier` one.
    pub fn of(balance: &Balance<'_>, earlier: Option<Self>) -> Option<Self> {
        let injections = &Some(balance.equations).filter(|equations| suit(equations))?.injections;
        let mut ports = earlier.unwrap_or_else(|| Self {
            powers: Vec::new(),
            residual: vec![ZERO; balance.residual.len()],
            mixer: Anderson::new(injections.len(), injections.len()),
        });
        ports.powers.clear();
        ports.powers.extend(injections.iter().map(|injection| injection.power));
        ports.residual.copy_from_slice(&balance.residual);
        Some(ports)
    }

    /// Moves the voltages `v` of that solution to where no port has a mismatch above the tolerance. It gives the mismatch
    /// of each iteration but the last. With `None` it has not arrived in so many iterations, and they are as they were.
    pub fn step(
        &mut self,
        equations: &Equations,
        matrices: &Matrices,
        v: &mut [Complex],
        (tolerance_mva, most): (f64, usize),
    ) -> Option<Vec<f64>> {
        let injections = &Some(equations).filter(|equations| suit(equations))?.injections;
        // The voltage and the current of each port then, and the current that is added to it now.
        let (mut before, mut added) =
            (Vec::with_capacity(injections.len()), Vec::with_capacity(injections.len()));
        for (injection, &power) in injections.iter().zip(&self.powers) {
            let u = injection.port.voltage(v);
            let [then, now] =
                [power, injection.power].map(|power| current(injection.law.power(power, u.norm_sqr()), u));
            before.push((u, then));
            added.push(then - now);
        }
        let (mut moved, mut next, mut mismatches) =
            (vec![ZERO; v.len()], added.clone(), Vec::with_capacity(MOST_ITERATIONS));
        self.mixer.clear();
        while mismatches.len() < most.min(MOST_ITERATIONS) {
            moved.copy_from_slice(&self.residual);
            injections
                .iter()
                .zip(&added)
                .for_each(|(injection, &added)| injection.port.inject(added, &mut moved));
            matrices.solve(&mut moved);
            let (mut largest2, mut sum) = (0.0, 0.0);
            for (k, (injection, admittance)) in injections.iter().zip(&matrices.loads).enumerate() {
                let ((start, then), change) = (before[k], injection.port.voltage(&moved));
                let u = start + change;
                next[k] = then + admittance * change
                    - current(injection.law.power(injection.power, u.norm_sqr()), u);
                let square = (next[k] - added[k]).norm_sqr();
                (largest2, sum) = (if square > largest2 { square } else { largest2 }, sum + square);
            }
            if !sum.is_finite() {
                return None;
            } else if largest2 <= tolerance_mva * tolerance_mva {
                v.iter_mut().zip(&moved).for_each(|(v, moved)| *v += moved);
                return Some(mismatches);
            }
            mismatches.push(1e3 * f64::sqrt(largest2));
            self.mixer.step(&mut added, &next);
        }
        None
    }
}
