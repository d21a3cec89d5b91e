//! The paper's correction of the positive sequence, and the admittances of the other two.

use trifase_math::{
    Complex, J, ONE, ZERO,
    lanes::{Phasors, Twins},
};

use super::{
    state::{Problem, State},
    structure::block_of,
};

/// The slack is a current source beside an admittance this many times that of its bus.
const SLACK_STIFFNESS: f64 = 1e5;

/// Equations (21) and (22). Every lane has the same controls. The two matrices that they need lie side by side, in the room of the admittances.
pub(super) fn correct<const L: usize>(problem: &Problem<'_, L>, state: &mut State<L>) {
    let (structure, equations) = (problem.structure, problem.equations[0]);
    let (pattern, symbolic) = (&equations.pattern, &structure.symbolic);
    let mut y = state.admittances.zeroed(symbolic);
    for (&entry, column) in structure.entries.iter().zip(&problem.matrix.of_positive) {
        y[entry as usize] = Twins([Phasors::all(column[1]); 2]);
    }
    for (lane, patch, entry) in problem.patches_in_pattern() {
        y[entry].0.iter_mut().for_each(|y| y.add_to(lane, patch.columns[1][1]));
    }
    for (block, &entry) in structure.diagonal.iter().enumerate() {
        state.others[block] = [Phasors::ZERO; 2];
        for lane in (0..L).filter(|_| !structure.is_earth[block]) {
            // Equation (14): all that is injected, as an admittance.
            let (v, left) = (state.voltages[block][1].get(lane), state.positive[block].get(lane));
            let own = -(left + state.taken[block].get(lane)) / v.norm_sqr();
            y[entry as usize].0.iter_mut().for_each(|y| y.add_to(lane, own));
            state.others[block][0].set(lane, left / v.conj());
        }
    }
    for control in &equations.controls {
        let block = block_of(&control.measured);
        let own = structure.diagonal[block] as usize;
        if control.angle.is_some() {
            let local = problem.matrix.of_positive[pattern.entry(block, block)][1].norm();
            y[own].0[0] += Phasors::all(-J * SLACK_STIFFNESS * local.max(1.0));
        }
        structure.pattern.row(block).for_each(|entry| y[entry].0[1] = Phasors::ZERO);
        y[own].0[1] = Phasors::all(ONE);
    }
    y.factorise();

    state.admittances.solve(symbolic, &mut state.others);
    for (moved, step) in state.moves.iter_mut().zip(&mut state.others) {
        (*moved, *step) = (step[0], [Phasors::ZERO; 2]);
    }
    for (lane, equations) in problem.equations.iter().enumerate() {
        for control in &equations.controls {
            let block = block_of(&control.measured);
            let u = (state.voltages[block][1] + state.moves[block]).get(lane);
            state.others[block][1].set(lane, control.target(u) - u);
        }
    }
    state.admittances.solve(symbolic, &mut state.others);
    for ((v, moved), step) in state.voltages.iter_mut().zip(&mut state.moves).zip(&state.others) {
        *moved += step[1];
        v[1] += *moved;
    }
}

/// Factorises the zero- and the negative-sequence network. Returns a block at which one is singular.
#[inline(always)]
pub(super) fn factorise_others<const L: usize>(
    problem: &Problem<'_, L>,
    state: &mut State<L>,
) -> Option<usize> {
    let structure = problem.structure;
    let mut y = structure.blank(&mut state.admittances);
    for (&entry, [zero, negative]) in structure.entries.iter().zip(&problem.matrix.of_others) {
        y[entry as usize] = Twins([Phasors::all(zero[0]), Phasors::all(negative[2])]);
    }
    for (&entry, stars) in structure.diagonal.iter().zip(&state.stars) {
        (0..2).for_each(|k| y[entry as usize].0[k] += stars[k]);
    }
    for (lane, patch, entry) in problem.patches_in_pattern() {
        let [zero, negative] = &mut y[entry].0;
        zero.add_to(lane, patch.columns[0][0]);
        negative.add_to(lane, patch.columns[2][2]);
    }
    // A load on single phases may be all that holds these sequences, so it counts as its admittance.
    for (lane, equations) in problem.equations.iter().enumerate() {
        for (index, weights) in problem.outages[lane].others.iter() {
            let injection = &equations.injections[*index];
            let own = &mut y[structure.diagonal[block_of(&injection.port)] as usize].0;
            let admittance: Complex =
                if injection.power == ZERO { ZERO } else { injection.law.power(injection.power, 1.0).conj() };
            [0, 2].into_iter().zip(own).for_each(|(k, y)| y.add_to(lane, admittance * weights[k].norm_sqr()));
        }
    }
    y.factorise()
}
