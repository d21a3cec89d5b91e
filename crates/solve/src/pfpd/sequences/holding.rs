//! The voltages that machines hold, in every lane at once.

use trifase_math::{
    Complex,
    lanes::{Phasors, Reals},
};

use super::structure::{Structure, block_of};
use crate::controls::Controls;

/// A bus that machines hold in the intact grid. Each mask is 1 in the lanes where it is true, and 0 in the others.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Held<const L: usize> {
    /// Whether its magnitude is held, and whether its angle is too.
    pub size: Reals<L>,
    pub angle: Reals<L>,
    /// Whether all the machines that hold it are on it.
    pub is_local: Reals<L>,
    v_pu: Reals<L>,
}

impl<const L: usize> Held<L> {
    /// Whether its magnitude is free to move, and whether its angle is.
    #[inline(always)]
    pub fn free(&self) -> [Reals<L>; 2] {
        [Reals::all(1.0) - self.size, Reals::all(1.0) - self.angle]
    }
}

/// In the order of the structure's held buses.
#[derive(Debug, Default)]
pub(super) struct Holding<const L: usize> {
    pub buses: Vec<Held<L>>,
    /// How far each is from its set point, as `a + jθ`.
    pub gaps: Vec<Phasors<L>>,
    /// The lane, the held bus and the set angle of each slack.
    slacks: Vec<(usize, usize, f64)>,
    /// The lane and the number of each control that holds its bus from afar.
    pub remote: Vec<(usize, usize)>,
}

impl<const L: usize> Holding<L> {
    /// With the controls that are at no limit.
    pub fn new(structure: &Structure, controls: &[Controls<'_>; L]) -> Self {
        let (count, zero) = (structure.held.len(), Reals::ZERO);
        let mut holding = Self {
            buses: vec![Held { size: zero, angle: zero, is_local: zero, v_pu: zero }; count],
            gaps: vec![Phasors::ZERO; count],
            ..Self::default()
        };
        for (lane, controls) in controls.iter().enumerate() {
            let equations = controls.equations;
            for (index, (control, state)) in equations.controls.iter().zip(&controls.states).enumerate() {
                if state.limit.is_some() {
                    continue;
                }
                let block = block_of(&control.measured);
                let place = structure.held_at[block] as usize;
                let held = &mut holding.buses[place];
                (held.size.0[lane], held.v_pu.0[lane]) = (1.0, control.v_pu);
                if let Some(angle) = control.angle {
                    held.angle.0[lane] = 1.0;
                    holding.slacks.push((lane, place, angle));
                }
                let is_local = structure.remote.is_empty()
                    || equations.units[control.units.clone()]
                        .iter()
                        .all(|unit| block_of(&unit.port) == block);
                held.is_local.0[lane] = f64::from(is_local);
                holding.remote.extend((!is_local).then_some((lane, index)));
            }
        }
        holding
    }

    /// Whether the same voltages are held at the same values.
    pub fn is_like(&self, other: &Self) -> bool {
        self.buses == other.buses && self.slacks == other.slacks
    }

    /// Finds the gaps at these sequence voltages.
    #[inline(always)]
    pub fn measure(&mut self, structure: &Structure, voltages: &[[Phasors<L>; 3]]) {
        for ((held, gap), &block) in self.buses.iter().zip(&mut self.gaps).zip(&structure.held) {
            let ratio = held.v_pu.with(voltages[block][1].norm_sqr(), |v_pu, square| v_pu / square.sqrt());
            *gap = Phasors { re: ratio - held.size, im: Reals::ZERO };
        }
        for &(lane, place, angle) in &self.slacks {
            let v = voltages[structure.held[place]][1].get(lane);
            self.gaps[place].im.0[lane] = (Complex::cis(angle) / v).arg();
        }
    }
}
