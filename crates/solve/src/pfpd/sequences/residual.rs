//! The current law of the whole network, in symmetrical components.

use trifase_math::{
    Complex, ZERO,
    lanes::{Phasors, Reals},
    sparse::{Job, Kernel},
};

use super::{
    outage::{PARKED, Patch},
    state::{Problem, State},
    structure::block_of,
};
use crate::balance::current;

/// The largest mismatch of any node in MVA, which is not finite if any is not.
pub(super) struct Mismatch<const L: usize> {
    pub largest: Reals<L>,
    /// The same without those that are only round-off.
    pub significant: Reals<L>,
}

/// Works out what is left over at the present voltages.
pub(super) struct Residual<'a, 'b, const L: usize>(pub &'a Problem<'b, L>, pub &'a mut State<L>);

impl<const L: usize> Job for Residual<'_, '_, L> {
    type Output = Mismatch<L>;

    #[inline(always)]
    fn with(self, kernel: impl Kernel) -> Mismatch<L> {
        let Self(problem, state) = self;
        let (pattern, matrix) = (&problem.equations[0].pattern, problem.matrix);
        for row in 0..pattern.size() {
            let (entries, [own0, own1, own2], [star0, star2]) =
                (pattern.row(row), state.voltages[row], state.stars[row]);
            let source = &matrix.sources[row];
            let mut left = [
                Phasors::all(source[0]).less_product(kernel, star0, own0),
                Phasors::all(source[1]),
                Phasors::all(source[2]).less_product(kernel, star2, own2),
            ];
            let blocks = matrix.of_positive[entries.clone()].iter().zip(&matrix.of_others[entries]);
            for ((positive, [zero, negative]), &column) in blocks.zip(pattern.columns(row)) {
                let v = &state.voltages[column as usize];
                for k in 0..3 {
                    left[k] = left[k]
                        .less_product(kernel, Phasors::all(zero[k]), v[0])
                        .less_product(kernel, Phasors::all(negative[k]), v[2])
                        .less_product(kernel, Phasors::all(positive[k]), v[1]);
                }
            }
            let taken = Phasors::ZERO.less_product(kernel, own1.conj(), left[1]);
            (state.taken[row], state.positive[row], state.others[row]) =
                (taken, state.injected[row] - taken, [left[0], left[2]]);
        }
        draw_patches(problem, state);
        draw_others(problem, state);
        mismatch(kernel, problem, state)
    }
}

/// The same where only the constant powers and the stars have changed since it was last worked out. No iteration
/// ends on it, so its mismatch is not measured.
pub(super) struct Changed<'a, const L: usize>(pub &'a mut State<L>);

impl<const L: usize> Job for Changed<'_, L> {
    type Output = Mismatch<L>;

    #[inline(always)]
    fn with(self, kernel: impl Kernel) -> Mismatch<L> {
        let Self(state) = self;
        for (row, v) in state.voltages.iter().enumerate() {
            let (now, before, left) = (state.stars[row], state.stars_before[row], &mut state.others[row]);
            for k in 0..2 {
                left[k] = left[k].less_product(kernel, now[k] - before[k], v[2 * k]);
            }
            state.positive[row] = state.injected[row] - state.taken[row];
        }
        Mismatch { largest: Reals::all(f64::INFINITY), significant: Reals::all(f64::INFINITY) }
    }
}

/// The voltage of a port whose sequences have these weights.
#[inline(always)]
pub(super) fn port_voltage(weights: &[Complex; 3], v: [Complex; 3]) -> Complex {
    weights[0] * v[0] + weights[1] * v[1] + weights[2] * v[2]
}

/// What the outages change.
#[inline(always)]
fn draw_patches<const L: usize>(problem: &Problem<'_, L>, state: &mut State<L>) {
    for (lane, &Patch { row, column, columns: [zero, positive, negative], .. }) in problem.patches() {
        let v = state.sequences(column, lane);
        let mut drawn = [0, 1, 2].map(|k| zero[k] * v[0] + positive[k] * v[1] + negative[k] * v[2]);
        if row == column
            && !problem.structure.is_earth[row]
            && problem.outages[lane].dead.binary_search(&row).is_ok()
        {
            drawn[1] -= PARKED[1];
        }
        let taken = state.voltages[row][1].get(lane).conj() * drawn[1];
        state.taken[row].add_to(lane, taken);
        state.positive[row].add_to(lane, -taken);
        state.others[row][0].add_to(lane, -drawn[0]);
        state.others[row][1].add_to(lane, -drawn[2]);
    }
}

/// The loads that follow their voltage, or lie on single phases.
#[inline(always)]
fn draw_others<const L: usize>(problem: &Problem<'_, L>, state: &mut State<L>) {
    for (lane, outage) in problem.outages.iter().enumerate() {
        for (index, weights) in outage.others.iter() {
            let injection = &problem.equations[lane].injections[*index];
            if injection.power != ZERO {
                let block = block_of(&injection.port);
                let v = state.sequences(block, lane);
                let u = port_voltage(weights, v);
                let fed = -current(injection.law.power(injection.power, u.norm_sqr()), u);
                state.others[block][0].add_to(lane, weights[0].conj() * fed);
                state.positive[block].add_to(lane, (v[1] * weights[1]).conj() * fed);
                state.others[block][1].add_to(lane, weights[2].conj() * fed);
            }
        }
    }
}

#[inline(always)]
fn mismatch<const L: usize>(kernel: impl Kernel, problem: &Problem<'_, L>, state: &State<L>) -> Mismatch<L> {
    let [mut largest, mut significant, mut sum] = [Reals::ZERO; 3];
    for (block, (&is_earth, &floor2)) in
        problem.structure.is_earth.iter().zip(&problem.matrix.floors2).enumerate()
    {
        let (v, [zero, negative]) = (state.voltages[block][1], state.others[block]);
        let square = if is_earth {
            zero.norm_sqr()
        } else {
            let positive = state.positive[block].times(kernel, v).scaled(v.norm_sqr().map(f64::recip));
            let [a, b, c] = Phasors::phases([zero, positive, negative]);
            let phases = a.norm_sqr().max(b.norm_sqr()).max(c.norm_sqr());
            phases * Reals::all(1.0 / 9.0)
        };
        (largest, sum) = (largest.max(square), sum + square);
        significant = significant.max(square.map(|square| if square > floor2 { square } else { 0.0 }));
    }
    let root = |square: f64, sum: f64| if sum.is_finite() { square.sqrt() } else { f64::INFINITY };
    Mismatch { largest: largest.with(sum, root), significant: significant.with(sum, root) }
}

/// Takes from the zero- and negative-sequence currents what the last move of the positive sequence drives there.
pub(super) struct Coupling<'a, 'b, const L: usize>(pub &'a Problem<'b, L>, pub &'a mut State<L>);

impl<const L: usize> Job for Coupling<'_, '_, L> {
    type Output = ();

    #[inline(always)]
    fn with(self, kernel: impl Kernel) {
        let Self(problem, state) = self;
        let pattern = &problem.equations[0].pattern;
        for (row, left) in state.others.iter_mut().enumerate() {
            let [mut zero, mut negative] = *left;
            for (y, &column) in problem.matrix.of_positive[pattern.row(row)].iter().zip(pattern.columns(row))
            {
                let moved = state.moves[column as usize];
                zero = zero.less_product(kernel, Phasors::all(y[0]), moved);
                negative = negative.less_product(kernel, Phasors::all(y[2]), moved);
            }
            *left = [zero, negative];
        }
        for (lane, patch) in problem.patches() {
            let (moved, y) = (state.moves[patch.column].get(lane), patch.columns[1]);
            state.others[patch.row][0].add_to(lane, -y[0] * moved);
            state.others[patch.row][1].add_to(lane, -y[2] * moved);
        }
    }
}
