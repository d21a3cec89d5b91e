//! The loop, and what it keeps from one solve to the next.

use std::sync::Arc;

use trifase_case::Method;
use trifase_math::{lanes::Reals, magnitude, sparse::run, vectorised};
use trifase_network::{Equations, Port};

use super::{
    ageing::Ageing,
    ending, first,
    holding::Holding,
    matrix::Matrix,
    outage::Outage,
    residual::{Changed, Coupling, Mismatch, Residual},
    state::{Problem, SetVoltages, State},
    structure::{Structure, block_of},
};
use crate::{
    Settings, Solution, Stop,
    controls::Controls,
    convergence::{Convergence, Next},
    start::{Guess, flat_start},
};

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

const UNSUITED: Failed =
    Failed { stop: Stop::Diverged, mismatches_kva: Vec::new(), closest_kva: Vec::new(), is_coupled: true };

/// The solver of one network, at any powers and admittances.
#[derive(Clone, Debug)]
pub(crate) struct Sequences<const L: usize> {
    structure: Arc<Structure>,
    matrix: Arc<Matrix>,
    state: Room<L>,
}

/// The state, and what is known of it if the last solve has succeeded: the revisions of its equations, and the age of its
/// factors. That only spares the next solve some work, so a copy starts empty.
#[derive(Debug)]
struct Room<const L: usize>(Option<(State<L>, Left<L>)>);

type Left<const L: usize> = Option<([u64; L], Ageing)>;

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

    /// Makes the next solve independent of those before it.
    pub fn forget(&mut self) {
        self.state.0.iter_mut().for_each(|room| room.1 = None);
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
        if !self.follow(equations[0]) {
            return [(); L].map(|()| Err(UNSUITED));
        }
        let structure = &*self.structure;
        let (state, left) = self.state.0.get_or_insert_with(|| (State::new(structure), None));
        let controls = equations.map(|equations| Controls::new(equations, settings.q_limits));
        let outages = equations.map(|equations| Outage::new(structure, &self.matrix, equations));
        let problem = &mut Problem { structure, matrix: &self.matrix, equations, controls, outages };
        let revisions = equations.map(|equations| equations.revision);
        let before = left.take().filter(|left| left.0 == revisions).map(|left| left.1);
        let (mismatch, mut ageing) = match guesses {
            Some(guesses) => begin_warm(problem, state, guesses, before),
            None => (begin_flat(problem, state, settings), Ageing::NEW),
        };
        let outcomes = iterate(problem, state, settings, &mut ageing, mismatch, guesses.is_none());
        *left = outcomes.iter().all(Result::is_ok).then_some((revisions, ageing));
        outcomes
    }
}

/// It makes the first correction of the positive sequence too.
fn begin_flat<const L: usize>(
    problem: &mut Problem<'_, L>,
    state: &mut State<L>,
    settings: &Settings,
) -> Mismatch<L> {
    for controls in &mut problem.controls {
        settings.initial_q_pu.iter().for_each(|&q_pu| controls.share_of_rating(q_pu));
    }
    state.load(problem);
    run(SetVoltages(problem, state, problem.equations.map(flat_start).each_ref().map(Vec::as_slice)));
    state.holding = Holding::new(problem.structure, &problem.controls);
    let (mismatch, left) = (evaluate(problem, state), state.others.clone());
    first::correct(problem, state);
    state.others = left;
    mismatch
}

/// `before` is the age of the factors that the state has for these equations, if any.
fn begin_warm<const L: usize>(
    problem: &mut Problem<'_, L>,
    state: &mut State<L>,
    guesses: [&Guess; L],
    before: Option<Ageing>,
) -> (Mismatch<L>, Ageing) {
    problem.controls.iter_mut().zip(guesses).for_each(|(controls, guess)| controls.resume(guess));
    state.load(problem);
    let is_unmoved = run(SetVoltages(problem, state, guesses.map(|guess| &guess.voltages[..])));
    let held = std::mem::replace(&mut state.holding, Holding::new(problem.structure, &problem.controls));
    let Some(before) = before.filter(|_| is_unmoved) else { return (evaluate(problem, state), Ageing::NEW) };
    let are_stars = problem.structure.others.is_empty();
    state.inject(problem);
    let mismatch = if are_stars { run(Changed(state)) } else { run(Residual(problem, state)) };
    (mismatch, before.passed_on(state, state.holding.is_like(&held), are_stars))
}

fn iterate<'a, const L: usize>(
    problem: &mut Problem<'a, L>,
    state: &mut State<L>,
    settings: &'a Settings,
    ageing: &mut Ageing,
    mut mismatch: Mismatch<L>,
    mut is_corrected: bool,
) -> [Result<Solution, Failed>; L] {
    let mut lanes = problem.equations.map(|equations| Lane {
        convergence: Some(Convergence::new(equations, settings).with_true_slopes()),
        outcome: Err(UNSUITED),
        run: 0,
        best: (f64::INFINITY, true),
        closest_kva: Vec::new(),
    });
    loop {
        let active = Reals(lanes.each_ref().map(|lane| f64::from(lane.convergence.is_some())));
        ageing.renew_others(problem, state);
        if !std::mem::take(&mut is_corrected) {
            ageing.step(problem, state, active);
        }
        correct_others(problem, state, active);

        let before = std::mem::replace(&mut mismatch, evaluate(problem, state));
        let (mut has_changed, mut done) = (false, [const { None }; L]);
        for (k, lane) in lanes.iter_mut().enumerate() {
            let Some(convergence) = &mut lane.convergence else { continue };
            (convergence.singular_at, convergence.factorisations) =
                (ageing.singular_at, ageing.factorisations);
            convergence.iterates.extend(settings.keep_iterates.then(|| ending::nodes(problem, state, k)));
            let next = lane.judge(problem, state, &mismatch, k);
            has_changed |= [Next::Restart, Next::Adjusted].contains(&next);
            let is_slow = next == Next::Continue && mismatch.largest.0[k] > 0.3 * before.largest.0[k];
            if is_slow || next == Next::Restart {
                ageing.drop_slopes();
            }
            if is_slow || (next == Next::Continue && lane.run > 2) {
                // Unless it is slow, a change below the coupling that each iteration leaves is not the cause.
                ageing.drop_others(if is_slow { 0.0 } else { 0.01 });
            }
            done[k] = lane.convergence.take_if(|_| next == Next::Done);
        }
        if done.iter().any(Option::is_some) {
            let solutions = vectorised(
                #[inline(always)]
                || ending::solutions(problem, state, done),
            );
            for (lane, solution) in lanes.iter_mut().zip(solutions) {
                solution.into_iter().for_each(|solution| lane.outcome = Ok(solution));
            }
        }
        if lanes.iter().all(|lane| lane.convergence.is_none()) {
            return lanes.map(|lane| lane.outcome);
        } else if has_changed {
            state.holding = Holding::new(problem.structure, &problem.controls);
            mismatch = evaluate(problem, state);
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
    vectorised(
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
    /// Counts an iteration of lane `k`, and ends the lane if it is lost.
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
            Next::Stop(stop) => stop,
            Next::Continue | Next::Adjusted if is_lost => Stop::Stalled,
            Next::Continue | Next::Adjusted | Next::Restart | Next::Done => {
                self.convergence = Some(convergence);
                return next;
            }
        };
        self.outcome = Err(Failed {
            stop,
            mismatches_kva: convergence.mismatches_kva,
            closest_kva: std::mem::take(&mut self.closest_kva),
            is_coupled: self.best.1
                || problem.outages[k].induced.is_some()
                || problem.matrix.couples(problem.equations[k], problem.structure, STRONG),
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
