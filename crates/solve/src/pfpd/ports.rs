//! A feeder's step from one solution to the next, in the correcting currents alone.
//!
//! Where no machine holds a voltage and no admittance follows a power, equation (21) leaves a mismatch only at the ports
//! of the loads. So the iteration needs no product with `Y`, and mixes one number for each port. The caller then holds its
//! end against the current law at every node.

use trifase_math::{Anderson, Complex, ZERO};
use trifase_network::{Equations, Injection};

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
    /// Only the memory of these serves again.
    moved: Vec<Complex>,
    mixer: Anderson,
}

/// The injections, if their powers are all that a step can change.
fn plain_injections(Equations { units, injections, .. }: &Equations) -> Option<&[Injection]> {
    (units.is_empty() && injections.iter().all(|injection| injection.star == [ZERO; 2])).then_some(injections)
}

impl Ports {
    /// Of the solution that `balance` has evaluated, in the room of an `earlier` one.
    pub fn of(balance: &Balance<'_>, earlier: Option<Self>) -> Option<Self> {
        let injections = plain_injections(balance.equations)?;
        let mut ports = earlier.unwrap_or_else(|| Self {
            powers: Vec::new(),
            residual: vec![ZERO; balance.residual.len()],
            moved: vec![ZERO; balance.residual.len()],
            mixer: Anderson::new(injections.len(), injections.len()),
        });
        ports.powers.clear();
        ports.powers.extend(injections.iter().map(|injection| injection.power));
        ports.residual.copy_from_slice(&balance.residual);
        Some(ports)
    }

    /// Moves the voltages `v` of that solution to where no port has a mismatch above the tolerance. It gives the mismatch
    /// of each iteration but the last. With `None` it has not arrived in so many iterations, and the voltages are as they were.
    pub fn step(
        &mut self,
        equations: &Equations,
        matrices: &Matrices,
        v: &mut [Complex],
        (tolerance_mva, most): (f64, usize),
    ) -> Option<Vec<f64>> {
        let injections = plain_injections(equations)?;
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
        let (moved, mut next, mut mismatches) =
            (&mut self.moved, added.clone(), Vec::with_capacity(MOST_ITERATIONS));
        self.mixer.clear();
        while mismatches.len() < most.min(MOST_ITERATIONS) {
            moved.copy_from_slice(&self.residual);
            injections.iter().zip(&added).for_each(|(injection, &added)| injection.port.inject(added, moved));
            matrices.solve(moved);
            let (mut largest2, mut sum) = (0.0, 0.0);
            for (k, (injection, admittance)) in injections.iter().zip(&matrices.loads).enumerate() {
                let ((start, then), change) = (before[k], injection.port.voltage(moved));
                let u = start + change;
                next[k] = then + admittance * change
                    - current(injection.law.power(injection.power, u.norm_sqr()), u);
                let square = (next[k] - added[k]).norm_sqr();
                (largest2, sum) = (if square > largest2 { square } else { largest2 }, sum + square);
            }
            if !sum.is_finite() {
                return None;
            } else if largest2 <= tolerance_mva * tolerance_mva {
                v.iter_mut().zip(&*moved).for_each(|(v, moved)| *v += moved);
                return Some(mismatches);
            }
            mismatches.push(1e3 * f64::sqrt(largest2));
            self.mixer.step(&mut added, &next);
        }
        None
    }
}

#[test]
fn a_step_ends_where_the_current_law_holds_at_every_node() {
    use trifase_case::grid::{Change, ElementKind, Grid};

    let text = r#"{"trifase": 1, "buses": [{"id": "1", "kv": 20}, {"id": "2", "kv": 20}],
        "sources": [{"id": "S", "bus": "1", "sk_mva": 200}],
        "branches": [{"id": "A", "from": "1", "to": "2", "r_pu": 0.2, "x_pu": 0.5}], "base_mva": 100,
        "loads": [{"id": "D", "bus": "1", "p_mw": {"a": 2, "bc": 1}}, {"id": "E", "bus": "2", "p_mw": {"c": 1}}]}"#;
    let mut grid = Grid::new(&serde_json::from_str(text).unwrap()).unwrap();
    let (first, settings) = (trifase_network::Network::build(&grid).unwrap(), crate::Settings::default());
    let mut v = crate::solve(&first, &settings).unwrap().voltages;
    let (mut balance, mut matrices) = (Balance::new(&first, 0.0, false, false), Matrices::new(&first, false));
    matrices.factorise(&balance, None, &mut crate::convergence::Convergence::new(&first, &settings));
    balance.evaluate(&v);
    let mut ports = Ports::of(&balance, None).unwrap();

    grid.apply(Change::Factor(ElementKind::Load.at(1), 2.0));
    let (next, before) = (trifase_network::Network::build(&grid).unwrap(), v.clone());
    assert!(ports.step(&next, &matrices, &mut v, (1e-7, 2)).is_none() && v == before);
    assert!(ports.step(&next, &matrices, &mut v, (1e-7, 100)).is_some());
    let mut balance = Balance::new(&next, 0.0, false, false);
    balance.evaluate(&v);
    assert!(balance.mismatch() < 1.1e-7, "{}", balance.mismatch());
}
