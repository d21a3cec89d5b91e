//! The loop, and what it keeps from one solve to the next.

use std::sync::Arc;

use trifase_case::Method;
use trifase_math::{Complex, lanes::Reals, magnitude, sparse::run};
use trifase_network::{Equations, Port};

use super::{
    first,
    matrix::Matrix,
    outage::Outage,
    residual::{Coupling, Mismatch, Residual, port_voltage},
    slopes::{Factorise, Step},
    state::{Problem, State},
    structure::{Structure, block_of},
};
use crate::{
    Settings, Solution, Stop,
    controls::Controls,
    convergence::{Convergence, Next},
    start::{Guess, flat_start},
};

/// The slopes are found anew once the steps since then add up to this share of the longest step.
const STALE: f64 = 0.02;
/// With the limits as they stand, it needs a third of these iterations unless the sequences are strongly coupled.
const MOST_ITERATIONS: usize = 25;
/// They are, where the zero or the negative sequence is this share of the positive one: in a voltage, or in the
/// current of a branch. An open pole in a mesh couples them fully at a few percent of unbalance.
const STRONG: f64 = 0.15;

/// Why a lane has no solution.
#[derive(Clone, Debug)]
pub(crate) struct Failed {
    pub stop: Stop,
    pub mismatches_kva: Vec<f64>,
    /// Each node's mismatch at the iterate that came closest, by its positive sequence.
    pub closest_kva: Vec<f64>,
    /// Whether the coupling of the sequences may be the cause, and not the grid.
    pub is_coupled: bool,
}

/// The solver of one network, at any powers and admittances.
#[derive(Clone, Debug)]
pub(crate) struct Sequences<const L: usize> {
    structure: Arc<Structure>,
    matrix: Arc<Matrix>,
    state: Room<L>,
}

/// No solve needs what the last has left here, so a copy starts empty.
#[derive(Debug)]
struct Room<const L: usize>(Option<State<L>>);

impl<const L: usize> Clone for Room<L> {
    fn clone(&self) -> Self {
        Self(None)
    }
}

/// The course of one lane.
struct Lane<'a> {
    convergence: Option<Convergence<'a>>,
    outcome: Result<Solution, Failed>,
    /// The iterations since the limits changed.
    run: usize,
    /// The least mismatch so far, and whether the sequences were strongly coupled there.
    best: (f64, bool),
    closest_kva: Vec<f64>,
}

impl<const L: usize> Sequences<L> {
    /// `None` for another method than `pfpd`, and for a grid that does not suit this form.
    pub fn for_method(equations: &Equations, settings: &Settings) -> Option<Self> {
        let structure = (settings.method == Method::Pfpd).then(|| Structure::new(equations, None))??;
        Some(Self { structure: Arc::new(structure), matrix: Arc::default(), state: Room(None) })
    }

    /// Keeps what of its structure and its matrix serves these equations. Returns whether they suit this form.
    pub fn follow(&mut self, equations: &Equations) -> bool {
        if self.matrix.serves(equations) {
            return true;
        } else if equations.layout != self.structure.layout {
            let Some(structure) = Structure::new(equations, Some(&self.structure)) else { return false };
            (self.structure, self.state) = (Arc::new(structure), Room(None));
        }
        self.matrix = Arc::new(Matrix::new(equations, &self.structure));
        true
    }

    /// Whether it can solve these equations as it is.
    pub fn serves(&self, equations: &Equations) -> bool {
        self.matrix.serves(equations)
    }

    /// The same with another number of lanes.
    pub fn with_lanes<const M: usize>(&self) -> Sequences<M> {
        Sequences {
            structure: Arc::clone(&self.structure),
            matrix: Arc::clone(&self.matrix),
            state: Room(None),
        }
    }

    /// The equations of the lanes differ in their powers, set points and outages alone. With no guesses it starts
    /// flat, and the outages must be the same.
    pub fn solve(
        &mut self,
        equations: [&Equations; L],
        settings: &Settings,
        guesses: Option<[&Guess; L]>,
    ) -> [Result<Solution, Failed>; L] {
        let unsuited = Failed {
            stop: Stop::Diverged,
            mismatches_kva: Vec::new(),
            closest_kva: Vec::new(),
            is_coupled: true,
        };
        if !self.follow(equations[0]) {
            return [(); L].map(|()| Err(unsuited.clone()));
        }
        let structure = &*self.structure;
        let state = self.state.0.get_or_insert_with(|| State::new(structure));
        let controls = equations.map(|equations| Controls::new(equations, settings.q_limits));
        let outages = equations.map(|equations| Outage::new(structure, &self.matrix, equations));
        let problem = &mut Problem { structure, matrix: &self.matrix, equations, controls, outages };
        state.load(problem);
        for lane in 0..L {
            match guesses {
                Some(guesses) => {
                    problem.controls[lane].resume(guesses[lane]);
                    state.set_voltages(problem, lane, &guesses[lane].voltages);
                }
                None => {
                    settings
                        .initial_q_pu
                        .iter()
                        .for_each(|&q_pu| problem.controls[lane].share_of_rating(q_pu));
                    state.set_voltages(problem, lane, &flat_start(equations[lane]));
                }
            }
        }
        let mut lanes = equations.map(|equations| Lane {
            convergence: Some(Convergence::new(equations, settings).with_true_slopes()),
            outcome: Err(unsuited.clone()),
            run: 0,
            best: (f64::INFINITY, true),
            closest_kva: Vec::new(),
        });

        let mut mismatch = evaluate(problem, state);
        let mut is_flat = guesses.is_none();
        if is_flat {
            let left = state.others.clone();
            first::correct(problem, state);
            state.others = left;
        }
        let singular_at = first::factorise_others(problem, state).map(|block| 3 * block);
        let (mut drift, mut factorisations) = (f64::INFINITY, 1);
        loop {
            let active = Reals(lanes.each_ref().map(|lane| f64::from(lane.convergence.is_some())));
            if !std::mem::take(&mut is_flat) {
                if drift > STALE {
                    run(Factorise(problem, state));
                    (drift, factorisations) = (0.0, factorisations + 1);
                }
                drift += (run(Step(problem, state, active)) * active).0.into_iter().fold(0.0, f64::max);
            }
            correct_others(problem, state, active);

            let before = std::mem::replace(&mut mismatch, evaluate(problem, state));
            let mut has_changed = false;
            for (k, lane) in lanes.iter_mut().enumerate() {
                let Some(convergence) = &mut lane.convergence else { continue };
                (convergence.singular_at, convergence.factorisations) = (singular_at, factorisations);
                convergence.iterates.extend(settings.keep_iterates.then(|| state.nodes(problem, k)));
                let next = lane.judge(problem, state, &mismatch, k);
                has_changed |= [Next::Restart, Next::Adjusted].contains(&next);
                if next == Next::Restart
                    || (next == Next::Continue && mismatch.largest.0[k] > 0.3 * before.largest.0[k])
                {
                    drift = f64::INFINITY;
                }
            }
            if lanes.iter().all(|lane| lane.convergence.is_none()) {
                return lanes.map(|lane| lane.outcome);
            } else if has_changed {
                mismatch = evaluate(problem, state);
            }
        }
    }
}

fn evaluate<const L: usize>(problem: &Problem<'_, L>, state: &mut State<L>) -> Mismatch<L> {
    state.inject(problem);
    run(Residual(problem, state))
}

fn correct_others<const L: usize>(problem: &Problem<'_, L>, state: &mut State<L>, active: Reals<L>) {
    run(Coupling(problem, state));
    state.admittances.solve(&problem.structure.symbolic, &mut state.others);
    trifase_math::vectorised(
        #[inline(always)]
        || {
            for (v, [zero, negative]) in state.voltages.iter_mut().zip(&state.others) {
                v[0] += zero.scaled(active);
                v[2] += negative.scaled(active);
            }
        },
    );
}

impl<'a> Lane<'a> {
    /// Counts an iteration of lane `k`, and ends the lane if it is done or lost.
    fn judge<const L: usize>(
        &mut self,
        problem: &mut Problem<'a, L>,
        state: &State<L>,
        mismatch: &Mismatch<L>,
        k: usize,
    ) -> Next {
        let Some(mut convergence) = self.convergence.take() else { return Next::Done };
        let (largest, holds) =
            (mismatch.largest.0[k], mismatch.significant.0[k] <= convergence.tolerance_mva);
        let voltage = |port: &Port| state.voltages[block_of(port)][1].get(k);
        let next = convergence.decide(&mut problem.controls[k], largest, holds, &voltage);
        self.run = if next == Next::Restart { 0 } else { self.run + 1 };
        // Only a lane that takes long is worth that look.
        if self.run > 3 && largest < self.best.0 {
            self.best = (largest, is_strongly_coupled(problem.structure, state, k));
            self.closest_kva.clear();
            self.closest_kva
                .extend(state.positive.iter().flat_map(|mva| [magnitude(mva.get(k)) * 1e3 / 3.0; 3]));
        }
        let is_lost = convergence.has_stalled() || self.run >= MOST_ITERATIONS;
        let stop = match next {
            Next::Done => {
                self.outcome = Ok(solution(convergence, problem, state, k));
                return next;
            }
            Next::Stop(stop) => stop,
            Next::Continue | Next::Adjusted if is_lost => Stop::Stalled,
            Next::Continue | Next::Adjusted | Next::Restart => {
                self.convergence = Some(convergence);
                return next;
            }
        };
        self.outcome = Err(Failed {
            stop,
            mismatches_kva: convergence.mismatches_kva,
            closest_kva: std::mem::take(&mut self.closest_kva),
            is_coupled: self.best.1 || problem.matrix.couples(problem.equations[k], problem.structure, STRONG),
        });
        Next::Stop(stop)
    }
}

fn is_strongly_coupled<const L: usize>(structure: &Structure, state: &State<L>, lane: usize) -> bool {
    (0..state.voltages.len()).filter(|&block| !structure.is_earth[block]).any(|block| {
        let [zero, positive, negative] = state.sequences(block, lane).map(|v| v.norm_sqr());
        zero.max(negative) > STRONG * STRONG * positive
    })
}

fn solution<const L: usize>(
    convergence: Convergence<'_>,
    problem: &Problem<'_, L>,
    state: &State<L>,
    lane: usize,
) -> Solution {
    let (structure, equations, controls) =
        (problem.structure, problem.equations[lane], &problem.controls[lane]);
    let mut powers: Vec<Complex> = equations.injections.iter().map(|injection| injection.power).collect();
    for (index, weights) in problem.outages[lane].others.iter() {
        let injection = &equations.injections[*index];
        let u = port_voltage(weights, state.sequences(block_of(&injection.port), lane));
        powers[*index] = injection.law.power(injection.power, u.norm_sqr());
    }
    let left_mw = |block: usize| {
        let ([zero, _, negative], others) = (state.sequences(block, lane), &state.others[block]);
        state.positive[block].re.0[lane]
            + (zero.conj() * others[0].get(lane) + negative.conj() * others[1].get(lane)).re
    };
    // The pivot of a load bus changes its sign at the nose.
    let mut turned: Vec<usize> = state
        .slopes
        .pivots(&structure.symbolic)
        .filter(|it| it.1.determinant().0[lane] < 0.0)
        .map(|it| it.0)
        .collect();
    turned.sort_unstable();
    let held =
        controls.holding().filter(|control| turned.binary_search(&block_of(&control.measured)).is_ok());
    let suspects = turned.len() - held.count();
    Solution {
        imbalance_mw: (0..state.voltages.len()).map(left_mw).sum(),
        suspects,
        has_turned: suspects > 0,
        ..convergence.solution_of(controls.clone(), state.nodes(problem, lane), powers)
    }
}
