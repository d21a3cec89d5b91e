//! The iteration in phase coordinates, which suits any grid.

use trifase_case::Method;
use trifase_math::{Anderson, Complex};
use trifase_network::Equations;

use super::{guess, matrices::Matrices, ports::Ports};
use crate::{
    NoSolution, Settings, Solution,
    balance::Balance,
    convergence::{Convergence, Next},
    start::{Guess, begin, flat_start},
};

/// Where an iteration starts. Each solve that ends with every voltage held leaves its own end here.
#[derive(Clone)]
pub(crate) struct Start {
    voltages: Vec<Complex>,
    /// Of each control.
    powers: Vec<Complex>,
    matrices: Box<Matrices>,
    ports: Option<Ports>,
    nose: Nose,
    /// Whether the admittances have changed too much for those factors.
    pub is_stale: bool,
}

/// The voltages at which the loads were last found to be far from the nose of their curves, if they were.
#[derive(Clone, Default)]
struct Nose(Option<Vec<Complex>>);

impl Nose {
    /// A drop that passes the test is still far from the nose once it has grown by this much.
    const MARGIN_PU: f64 = 0.1;

    /// Whether the solution `v` may be on the lower branch. Near the nose, even a small step can land there.
    fn may_be_passed(&mut self, matrices: &mut Matrices, balance: &Balance<'_>, v: &[Complex]) -> bool {
        let is_near = |far: &Vec<Complex>| {
            far.iter()
                .zip(v)
                .fold(true, |all, (far, v)| all & ((far - v).norm_sqr() < Self::MARGIN_PU.powi(2)))
        };
        if !self.0.as_ref().is_some_and(is_near) {
            self.0 = (!matrices.may_be_past_the_nose(balance, v)).then(|| v.to_vec());
        }
        self.0.is_none()
    }
}

/// With no `start`, it starts at the `guess`, or else at the no-load voltages.
pub(crate) fn solve(
    equations: &Equations,
    settings: &Settings,
    start: &mut Option<Start>,
    guess: Option<&Guess>,
) -> Result<Solution, NoSolution> {
    let accelerated = settings.method == Method::Pfpd;
    let mut convergence = Convergence::new(equations, settings);
    let mut balance = Balance::new(
        equations,
        convergence.tolerance_mva,
        settings.q_limits,
        settings.method == Method::PfpdGen,
    );
    let (cold, mut nose) = (start.is_none(), Nose::default());
    let (mut matrices, mut v) = match start.take() {
        Some(Start { mut voltages, powers, mut matrices, ports, nose: known, is_stale }) => {
            nose = known;
            convergence.forget_residuals();
            powers.iter().enumerate().for_each(|(index, &power)| balance.controls.set(index, power));
            if is_stale {
                matrices.factorise(&balance, Some(&voltages), &mut convergence);
            } else if let Some(mut ports) = ports.filter(|_| !settings.keep_iterates)
                && let Some(mismatches_kva) = ports.step(
                    equations,
                    &matrices,
                    &mut voltages,
                    (convergence.tolerance_mva, settings.iteration_limit()),
                )
            {
                convergence.mismatches_kva.extend(mismatches_kva);
                balance.evaluate(&voltages);
                match convergence.judge(&mut balance, &voltages) {
                    Next::Done => {
                        let suspects = nose.may_be_passed(&mut matrices, &balance, &voltages).into();
                        let ports = Ports::of(&balance, Some(ports));
                        *start = Some(Start {
                            voltages: voltages.clone(),
                            powers,
                            matrices,
                            ports,
                            nose,
                            is_stale,
                        });
                        return Ok(Solution { suspects, ..convergence.solution(balance, voltages) });
                    }
                    Next::Stop(stop) => return Err(convergence.no_solution(stop)),
                    Next::Continue | Next::Restart | Next::Adjusted => {}
                }
            }
            (matrices, voltages)
        }
        None if guess.is_some() => {
            let (mut matrices, v) =
                (Box::new(Matrices::new(equations, !accelerated)), begin(&mut balance, guess));
            matrices.factorise(&balance, Some(&v), &mut convergence);
            (matrices, v)
        }
        None => {
            let mut matrices = Box::new(Matrices::new(equations, !accelerated));
            let v = flat_start(equations);
            match settings.initial_q_pu {
                Some(q_pu) => balance.controls.share_of_rating(q_pu),
                None if accelerated => {}
                None => guess::reactive_power(equations, &mut matrices, &mut balance, &v),
            }
            matrices.factorise(&balance, None, &mut convergence);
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
    convergence.remember(&balance, balance.mismatch().min(f64::MAX));
    // The iteration at which the map last changed. The history starts again from there.
    let first = convergence.mismatches_kva.len();
    let mut changed_at = first;
    loop {
        let iteration = convergence.mismatches_kva.len();
        matrices.correct(&v, &balance.residual, &mut next[..count]);
        next[count..]
            .iter_mut()
            .zip(&remote)
            .for_each(|(power, &index)| *power = balance.controls.states[index].power);
        match &mut mixer {
            Some(mixer) if iteration > first => mixer.step(&mut x, &next),
            _ => x.copy_from_slice(&next),
        }
        x[count..].iter().zip(&remote).for_each(|(&power, &index)| balance.controls.set(index, power));
        matrices.reset(&balance, &x[..count], &mut v);

        balance.evaluate(&v);
        balance.absorb(&v);
        match convergence.judge(&mut balance, &v) {
            Next::Done => {
                let is_suspect = nose.may_be_passed(&mut matrices, &balance, &v);
                // Every solve starts with all voltages held, and the matrices must suit that.
                let states = &balance.controls.states;
                if states.iter().all(|state| state.limit.is_none()) {
                    let powers = states.iter().map(|state| state.power).collect();
                    let ports = Ports::of(&balance, None);
                    *start =
                        Some(Start { voltages: v.clone(), powers, matrices, ports, nose, is_stale: false });
                }
                return Ok(Solution { suspects: is_suspect.into(), ..convergence.solution(balance, v) });
            }
            Next::Stop(stop) => return Err(convergence.no_solution(stop)),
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
                    && is_slow(&convergence.mismatches_kva[changed_at..], cold && changed_at == 0) => {}
            Next::Continue | Next::Adjusted => continue,
        }
        matrices.factorise(&balance, Some(&v), &mut convergence);
        mixer.iter_mut().for_each(Anderson::clear);
        (changed_at, nose) = (iteration + 1, Nose::default());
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
