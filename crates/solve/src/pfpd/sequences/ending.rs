//! The solutions of the lanes that are done.

use trifase_math::{
    Complex, ZERO,
    lanes::{Phasors, Reals},
    sequence,
};

use super::{
    residual::port_voltage,
    state::{Problem, State},
    structure::block_of,
};
use crate::{Solution, convergence::Convergence};

/// The voltage of every node in one lane.
#[inline(always)]
pub(super) fn nodes<const L: usize>(problem: &Problem<'_, L>, state: &State<L>, lane: usize) -> Vec<Complex> {
    let of_block = |(v, &is_earth): (&[Phasors<L>; 3], &bool)| {
        let v = [v[0].get(lane), v[1].get(lane), v[2].get(lane)];
        if is_earth { [v[0], ZERO, ZERO] } else { sequence::phases(v) }
    };
    let mut blocks: Vec<_> = state.voltages.iter().zip(&problem.structure.is_earth).map(of_block).collect();
    problem.outages[lane].dead.iter().for_each(|&block| blocks[block] = [ZERO; 3]);
    problem.outages[lane].induced.iter().for_each(|induced| induced.recover(&mut blocks));
    blocks.into_flattened()
}

/// At how many buses of each lane the voltage may be past the nose. The pivot of a load bus changes its sign there.
#[inline(always)]
fn suspects<const L: usize>(problem: &Problem<'_, L>, state: &State<L>) -> Reals<L> {
    let (structure, mut count) = (problem.structure, Reals::ZERO);
    for (block, pivot) in state.slopes.pivots(&structure.symbolic) {
        let determinant = pivot.determinant();
        if determinant.0.iter().fold(true, |all, &value| all & (value >= 0.0)) {
            continue;
        }
        let place = structure.held_at[block] as usize;
        let is_held = if structure.held.get(place) == Some(&block) {
            state.holding.buses[place].size
        } else {
            Reals::ZERO
        };
        count =
            count + determinant.with(is_held, |value, is_held| if value < 0.0 { 1.0 - is_held } else { 0.0 });
    }
    count
}

/// Of the lanes that are `done`.
#[inline(always)]
pub(super) fn solutions<const L: usize>(
    problem: &Problem<'_, L>,
    state: &State<L>,
    mut done: [Option<Convergence<'_>>; L],
) -> [Option<Solution>; L] {
    let mut imbalance_mw = Reals::ZERO;
    for ((v, positive), [zero, negative]) in state.voltages.iter().zip(&state.positive).zip(&state.others) {
        let others = v[0].re * zero.re + v[0].im * zero.im + v[2].re * negative.re + v[2].im * negative.im;
        imbalance_mw = imbalance_mw + (positive.re + others);
    }
    let suspects = suspects(problem, state);
    std::array::from_fn(|lane| {
        let (convergence, equations) = (done[lane].take()?, problem.equations[lane]);
        let mut powers: Vec<Complex> = equations.injections.iter().map(|injection| injection.power).collect();
        for (index, weights) in problem.outages[lane].others.iter() {
            let injection = &equations.injections[*index];
            let u = port_voltage(weights, state.sequences(block_of(&injection.port), lane));
            powers[*index] = injection.law.power(injection.power, u.norm_sqr());
        }
        Some(Solution {
            imbalance_mw: imbalance_mw.0[lane],
            suspects: suspects.0[lane] as usize,
            has_turned: suspects.0[lane] > 0.0,
            ..convergence.solution_of(problem.controls[lane].clone(), nodes(problem, state, lane), powers)
        })
    })
}
