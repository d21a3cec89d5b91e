//! PFPD_3P (Benato, Gardan and Rusalen, IEEE Access 9, 2021).
//!
//! Loads and machines enter the all-inclusive matrix `Y` as admittances, and correcting currents
//! `Δi` make up for what those get wrong. At voltages `V` the new correcting currents of (23) to
//! (25) are `Δi = Y·V + r(V)`, where `r` is the residual of the current law. So one iteration is
//!
//! ```text
//! u = V + Y⁻¹·r(V)                              (21), with (23) to (25)
//! V = u + δ,  δ_G = T_x(u_G) − u_G,  δ_L = −Y_LL⁻¹·Y_LG·δ_G        (22)
//! ```
//!
//! where `T_x` resets each held voltage. These are the paper's iterates, and the form has three
//! merits: the true mismatch comes free, round-off in `Y` cannot reach the answer, and the
//! admittances in `Y` may be changed at any time.
//!
//! `pfpd` adds Anderson mixing of `u`, which is the mixing of the correcting currents in another
//! norm. It starts with no reactive power, and when progress is slow it *folds* the corrections into
//! `Y`: each load and machine becomes the admittance that it is at the present voltage.

mod guess;
mod held;
mod matrices;

pub(crate) use guess::flat_start;
use matrices::Matrices;
pub(crate) use matrices::target;
use trifase_case::Method;
use trifase_math::{Anderson, Complex};
use trifase_network::Equations;

use crate::{
    NoSolution, Settings, Solution,
    balance::Balance,
    progress::{Next, Progress},
};

/// Where an iteration starts. Each solve that ends with every voltage held leaves its own end here.
#[derive(Clone, Default)]
pub(crate) enum Start {
    /// At the no-load voltages.
    #[default]
    Flat,
    /// At these voltages, with this power of each control.
    At(Vec<Complex>, Vec<Complex>),
    /// The same, with matrices that were factorised near there.
    Factorised(Vec<Complex>, Vec<Complex>, Box<Matrices>),
}

impl Start {
    /// At a solution of these equations, or of others with the same nodes and controls.
    pub fn at(equations: &Equations, solution: &Solution) -> Self {
        let states = Balance::at(equations, 0.0, false, solution).controls.states;
        Self::At(solution.voltages.clone(), states.iter().map(|state| state.power).collect())
    }
}

pub(crate) fn solve(
    equations: &Equations,
    settings: &Settings,
    start: &mut Start,
) -> Result<Solution, NoSolution> {
    let accelerated = settings.method == Method::Pfpd;
    let mut progress = Progress::new(equations, settings);
    let mut balance = Balance::new(
        equations,
        progress.tolerance_mva,
        settings.q_limits,
        settings.method == Method::PfpdGen,
    );
    let cold = matches!(start, Start::Flat);
    if let Start::At(_, powers) | Start::Factorised(_, powers, _) = start {
        powers.iter().enumerate().for_each(|(index, &power)| balance.controls.set(index, power));
    }
    let new_matrices = || Box::new(Matrices::new(equations, !accelerated));
    let (mut matrices, mut v) = match std::mem::take(start) {
        Start::Factorised(v, _, matrices) => (matrices, v),
        Start::At(v, _) => {
            let mut matrices = new_matrices();
            matrices.factorise(&balance, Some(&v), &mut progress);
            (matrices, v)
        }
        Start::Flat => {
            let (mut matrices, v) = (new_matrices(), guess::flat_start(equations));
            match settings.initial_q_pu {
                Some(q_pu) => guess::share_of_rating(equations, &mut balance, q_pu),
                None if accelerated => {}
                None => guess::reactive_power(equations, &mut matrices, &mut balance, &v),
            }
            matrices.factorise(&balance, None, &mut progress);
            (matrices, v)
        }
    };

    // The unknowns are u, then the power of each control that has a remote machine.
    let is_remote = |&index: &usize| {
        let control = &equations.controls[index];
        equations.units[control.units.clone()].iter().any(|unit| unit.port != control.measured)
    };
    let remote: Vec<usize> = (0..equations.controls.len()).filter(is_remote).collect();
    let count = v.len();
    let mut x = vec![Complex::default(); count + remote.len()];
    let mut next = x.clone();
    let mut mixer = accelerated.then(|| Anderson::new(x.len(), count));

    balance.evaluate(&v);
    progress.remember(&balance, balance.mismatch().min(f64::MAX));
    // The iteration at which the map last changed. The history starts again from there.
    let mut changed_at = 0;
    loop {
        let iteration = progress.mismatches_kva.len();
        matrices.correct(&v, &balance.residual, &mut next[..count]);
        next[count..]
            .iter_mut()
            .zip(&remote)
            .for_each(|(power, &index)| *power = balance.controls.states[index].power);
        match &mut mixer {
            Some(mixer) if iteration > 0 => mixer.step(&mut x, &next),
            _ => x.copy_from_slice(&next),
        }
        x[count..].iter().zip(&remote).for_each(|(&power, &index)| balance.controls.set(index, power));
        matrices.reset(&balance, &x[..count], &mut v);

        balance.evaluate(&v);
        balance.absorb(&v);
        match progress.judge(&mut balance, &v) {
            Next::Done => {
                // Every solve starts with all voltages held, and the matrices must suit that.
                let states = &balance.controls.states;
                if states.iter().all(|state| state.limit.is_none()) {
                    let powers = states.iter().map(|state| state.power).collect();
                    *start = Start::Factorised(v.clone(), powers, matrices);
                }
                return Ok(progress.solution(balance, v));
            }
            Next::Stop(stop) => return Err(progress.no_solution(stop)),
            Next::Restart => {
                x[..count].copy_from_slice(&v);
                x[count..]
                    .iter_mut()
                    .zip(&remote)
                    .for_each(|(power, &index)| *power = balance.controls.states[index].power);
                balance.evaluate(&v);
            }
            Next::Continue
                if accelerated
                    && is_slow(&progress.mismatches_kva[changed_at..], cold && changed_at == 0) => {}
            Next::Continue => continue,
        }
        matrices.factorise(&balance, Some(&v), &mut progress);
        mixer.iter_mut().for_each(Anderson::clear);
        changed_at = iteration + 1;
    }
}

/// Whether a fold is worth its factorisations, given the mismatches since the last one.
///
/// The admittances of the flat start are poor, and three iterations are enough to better them.
/// Later folds also throw away the mixing history, so they wait for a stall.
fn is_slow(mismatches: &[f64], first: bool) -> bool {
    match *mismatches {
        [before, _, now] if first => now > 0.01 * before,
        [.., before, _, now] if mismatches.len() >= 10 => now > 0.25 * before,
        _ => false,
    }
}
