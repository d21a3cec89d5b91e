//! The correction of the positive sequence by its true slopes.
//!
//! A voltage moves by `V·(a + jθ)`. With `M = conj(Vᵢ)·Yᵢⱼ·Vⱼ`, the power `c` that the network takes at bus `i` then
//! changes by `Σ M·(aⱼ + jθⱼ) + c·(aᵢ − jθᵢ)`. Where a magnitude is held, the reactive power of its machines takes the
//! place of `a` among the unknowns. At a slack, the active power takes that of `θ`.

use trifase_math::{
    J, ONE, ZERO,
    lanes::{Block2, Phasors, Reals},
    sparse::{Block, Job, Kernel},
};

use super::{
    holding::Holding,
    residual::port_voltage,
    state::{Problem, State},
    structure::{Structure, block_of},
};

/// No step turns a branch further than this, in radians, or changes a magnitude by more than half of it.
const LONGEST: f64 = 0.5;
/// The reactive row of a held bus has no pivot of its own if its machines are elsewhere. So it takes in this share of
/// their rows.
const BORROWED: f64 = 0.5;

/// Factorises the slopes at the present voltages. It takes from the powers that are left over what closing the gaps
/// of the held voltages will bring.
pub(super) struct Factorise<'a, 'b, const L: usize>(pub &'a mut Problem<'b, L>, pub &'a mut State<L>);

impl<const L: usize> Job for Factorise<'_, '_, L> {
    type Output = ();

    #[inline(always)]
    fn with(self, kernel: impl Kernel) {
        let Self(problem, state) = self;
        let (structure, given) = (problem.structure, &problem.equations[0].pattern);
        let mut slopes = structure.blank(&mut state.slopes);
        for row in 0..given.size() {
            let (own, entries) = (state.voltages[row][1].conj(), given.row(row));
            let places = structure.entries[entries.clone()].iter().zip(given.columns(row));
            for (y, (&entry, &column)) in problem.matrix.of_positive[entries].iter().zip(places) {
                let m =
                    own.times(kernel, Phasors::all(y[1])).times(kernel, state.voltages[column as usize][1]);
                slopes[entry as usize] = Block2([m, m.times_j()]);
            }
            let (taken, [by_size, by_angle]) =
                (state.taken[row], &mut slopes[structure.diagonal[row] as usize].0);
            (*by_size, *by_angle) = match structure.is_earth[row] {
                true => (Phasors::all(ONE), Phasors::all(J)),
                false => (*by_size + taken, *by_angle - taken.times_j()),
            };
        }
        for (lane, patch, entry) in problem.patches_in_pattern() {
            let [own, other] = [patch.row, patch.column].map(|block| state.voltages[block][1].get(lane));
            let m = own.conj() * patch.columns[1][1] * other;
            let [by_size, by_angle] = &mut slopes[entry].0;
            by_size.add_to(lane, m);
            by_angle.add_to(lane, J * m);
        }
        for lane in 0..L {
            let equations = problem.equations[lane];
            for (index, weights) in problem.outages[lane].others.iter() {
                let injection = &equations.injections[*index];
                let block = block_of(&injection.port);
                let v = &state.voltages[block];
                let v2 = port_voltage(weights, [v[0].get(lane), v[1].get(lane), v[2].get(lane)]).norm_sqr();
                let slope =
                    if injection.power == ZERO { ZERO } else { injection.law.slope(injection.power, v2) };
                slopes[structure.diagonal[block] as usize].0[0].add_to(lane, 2.0 * v2 * slope.conj());
            }
        }
        let Holding { buses, gaps, remote, .. } = &state.holding;
        for (place, (held, gap)) in buses.iter().zip(gaps).enumerate() {
            let free = held.free();
            for &[row, entry] in &structure.held_columns[place] {
                let block = &mut slopes[entry as usize];
                block.subtract_applied(kernel, gap, &mut state.positive[row as usize]);
                block.0 = [block.0[0].scaled(free[0]), block.0[1].scaled(free[1])];
            }
            let [by_mvar, by_mw] = &mut slopes[structure.diagonal[structure.held[place]] as usize].0;
            (by_mvar.im, by_mw.re) = (by_mvar.im + held.is_local, by_mw.re - held.angle);
        }
        for &(lane, index) in remote {
            let control = &problem.equations[lane].controls[index];
            let (held, units) =
                (block_of(&control.measured), &problem.equations[lane].units[control.units.clone()]);
            for (unit, share) in units.iter().zip(problem.controls[lane].shares(index, J)) {
                slopes[structure.pattern.entry(block_of(&unit.port), held)].0[0].add_to(lane, -share.conj());
            }
        }

        let mut borrowed = Vec::new();
        for &[bus, held] in &structure.remote {
            let entries = |column: usize| [bus, held].map(|row| structure.pattern.entry(row, column));
            borrowed.extend(
                Structure::columns_of(given, &structure.remote, bus)
                    .map(entries)
                    .map(|[from, to]| (to, slopes[from])),
            );
        }
        for (entry, block) in borrowed {
            for (own, column) in slopes[entry].0.iter_mut().zip(block.0) {
                own.im = own.im + column.im * Reals::all(BORROWED);
            }
        }
        slopes.factorise();
    }
}

/// Corrects the positive sequence and the powers of the machines, in the lanes that are 1 and not 0. Returns how long
/// the whole step would be, as a share of the longest that is taken.
pub(super) struct Step<'a, 'b, const L: usize>(
    pub &'a mut Problem<'b, L>,
    pub &'a mut State<L>,
    pub Reals<L>,
);

impl<const L: usize> Job for Step<'_, '_, L> {
    type Output = Reals<L>;

    #[inline(always)]
    fn with(self, kernel: impl Kernel) -> Reals<L> {
        let Self(problem, state, active) = self;
        let structure = problem.structure;
        let borrowed: Vec<_> =
            structure.remote.iter().map(|&[bus, held]| (held, state.positive[bus].im)).collect();
        for (held, mvar) in borrowed {
            state.positive[held].im = state.positive[held].im + mvar * Reals::all(BORROWED);
        }
        state.slopes.solve(&structure.symbolic, &mut state.positive);

        // The held buses get their own steps, and their powers wait among the moves.
        for ((held, &gap), &block) in state.holding.buses.iter().zip(&state.holding.gaps).zip(&structure.held)
        {
            let found = state.positive[block];
            state.moves[block] = Phasors { re: found.im * held.angle, im: found.re };
            let free = held.free();
            state.positive[block] = Phasors { re: found.re * free[0], im: found.im * free[1] } + gap;
        }
        let (mut length, mut widest) = (Reals::ZERO, Reals::ZERO);
        for step in &state.positive {
            (length, widest) = (length.max((step.re + step.re).abs()), widest.max(step.im.abs()));
        }
        for &[from, to] in &structure.branches {
            length = length.max((state.positive[from as usize].im - state.positive[to as usize].im).abs());
        }
        let length = length * Reals::all(1.0 / LONGEST);
        let share = active.with(length, |active, length| active / length.max(1.0));
        for lane in (0..L).filter(|&lane| active.0[lane] > 0.0) {
            for (index, control) in problem.equations[lane].controls.iter().enumerate() {
                let own = problem.controls[lane].states[index];
                if own.limit.is_none() {
                    let change = state.moves[block_of(&control.measured)].get(lane) * share.0[lane];
                    problem.controls[lane].set(index, own.power + change);
                }
            }
        }

        let is_small = (widest * share).0.iter().all(|&angle| angle < 1.0);
        for ((v, moved), step) in state.voltages.iter_mut().zip(&mut state.moves).zip(&state.positive) {
            let step = step.scaled(share);
            let turn = if is_small {
                small_turn(step.im)
            } else {
                Phasors { re: step.im.map(f64::cos), im: step.im.map(f64::sin) }
            };
            let next = v[1].times(kernel, turn.scaled(Reals::all(1.0) + step.re));
            (*moved, v[1]) = (next - v[1], next);
        }
        length
    }
}

/// Padé's form, whose magnitude is exactly 1. At one radian, its angle is off by 1e-5.
#[inline(always)]
fn small_turn<const L: usize>(angle: Reals<L>) -> Phasors<L> {
    let re = angle.map(|angle| 1.0 - 0.1 * angle * angle);
    let im = angle.map(|angle| angle * (0.5 - angle * angle * (1.0 / 120.0)));
    Phasors { re: re * re - im * im, im: (re + re) * im }.scaled((re * re + im * im).map(f64::recip))
}
