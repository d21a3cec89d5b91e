//! The loop, and what it keeps from one solve to the next.

use std::sync::Arc;

use trifase_case::Method;
use trifase_math::{lanes::Reals, magnitude, sparse::run, vectorised};
use trifase_network::{Equations, Port};

use super::{
    ending, first,
    holding::Holding,
    matrix::Matrix,
    outage::Outage,
    residual::{Changed, Coupling, Mismatch, Residual},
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
/// The other two sequences are factorised anew once the stars have changed by this share.
const STALE_STARS: f64 = 0.1;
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
struct Room<const L: usize>(Option<(State<L>, Option<Left<L>>)>);

/// What is known of the residual and the factors that a solve has left. The next one has a use for them if it starts
/// where that has ended.
#[derive(Debug)]
struct Left<const L: usize> {
    /// Those of the equations.
    revisions: [u64; L],
    /// How far the voltages have moved since the slopes were factorised, and the stars since the admittances were.
    drift: f64,
    change_of_stars: f64,
}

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
        let (state, left) = self.state.0.get_or_insert_with(|| (State::new(structure), None));
        let controls = equations.map(|equations| Controls::new(equations, settings.q_limits));
        let outages = equations.map(|equations| Outage::new(structure, &self.matrix, equations));
        let problem = &mut Problem { structure, matrix: &self.matrix, equations, controls, outages };
        state.load(problem);
        let flat = if guesses.is_none() { Vec::from_iter(equations.map(flat_start)) } else { Vec::new() };
        for (lane, controls) in problem.controls.iter_mut().enumerate() {
            match guesses {
                Some(guesses) => controls.resume(guesses[lane]),
                None => settings.initial_q_pu.iter().for_each(|&q_pu| controls.share_of_rating(q_pu)),
            }
        }
        let nodes =
            std::array::from_fn(|lane| &guesses.map_or_else(|| &flat[lane], |all| &all[lane].voltages)[..]);
        let is_unmoved = vectorised(
            #[inline(always)]
            || state.set_voltages(problem, nodes),
        );
        let held_before = std::mem::replace(&mut state.holding, Holding::new(structure, &problem.controls));
        let revisions = equations.map(|equations| equations.revision);
        let before =
            left.take().filter(|left| guesses.is_some() && is_unmoved && left.revisions == revisions);
        let mut lanes = equations.map(|equations| Lane {
            convergence: Some(Convergence::new(equations, settings).with_true_slopes()),
            outcome: Err(unsuited.clone()),
            run: 0,
            best: (f64::INFINITY, true),
            closest_kva: Vec::new(),
        });

        let is_plain = before.is_some() && structure.others.is_empty();
        state.inject(problem);
        let mut mismatch = if is_plain { run(Changed(state)) } else { run(Residual(problem, state)) };
        let mut is_flat = guesses.is_none();
        if is_flat {
            let left = state.others.clone();
            first::correct(problem, state);
            state.others = left;
        }
        let (mut drift, mut change_of_stars) = (f64::INFINITY, f64::INFINITY);
        if let Some(before) = before {
            if state.holding.is_like(&held_before) {
                drift = before.drift;
            }
            if is_plain {
                change_of_stars = before.change_of_stars
                    + vectorised(
                        #[inline(always)]
                        || state.change_of_stars(),
                    );
            }
        }
        let (mut singular_at, mut factorisations) = (None, 0);
        let mut is_first = drift.is_finite();
        loop {
            let active = Reals(lanes.each_ref().map(|lane| f64::from(lane.convergence.is_some())));
            if change_of_stars > STALE_STARS {
                singular_at = vectorised(
                    #[inline(always)]
                    || first::factorise_others(problem, state),
                )
                .map(|block| 3 * block);
                (change_of_stars, factorisations) = (0.0, factorisations + 1);
            }
            if !std::mem::take(&mut is_flat) {
                vectorised(
                    #[inline(always)]
                    || state.holding.measure(structure, &state.voltages),
                );
                if !std::mem::take(&mut is_first) && drift > STALE {
                    run(Factorise(problem, state));
                    (drift, factorisations) = (0.0, factorisations + 1);
                }
                drift += (run(Step(problem, state, active)) * active).0.into_iter().fold(0.0, f64::max);
            }
            correct_others(problem, state, active);

            let before = std::mem::replace(&mut mismatch, evaluate(problem, state));
            let (mut has_changed, mut done) = (false, [const { None }; L]);
            for (k, lane) in lanes.iter_mut().enumerate() {
                let Some(convergence) = &mut lane.convergence else { continue };
                (convergence.singular_at, convergence.factorisations) = (singular_at, factorisations);
                convergence.iterates.extend(settings.keep_iterates.then(|| ending::nodes(problem, state, k)));
                let next = lane.judge(problem, state, &mismatch, k);
                has_changed |= [Next::Restart, Next::Adjusted].contains(&next);
                let is_slow = next == Next::Continue && mismatch.largest.0[k] > 0.3 * before.largest.0[k];
                if next == Next::Restart || is_slow {
                    drift = f64::INFINITY;
                }
                if change_of_stars > 0.0 && (is_slow || lane.run > 2) {
                    change_of_stars = f64::INFINITY;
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
                if singular_at.is_none() && !has_changed && lanes.iter().all(|lane| lane.outcome.is_ok()) {
                    *left = Some(Left { revisions, drift, change_of_stars });
                }
                return lanes.map(|lane| lane.outcome);
            } else if has_changed {
                state.holding = Holding::new(structure, &problem.controls);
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
