//! The tap changers of branches and the switched shunts that `options.controls` lets move.

use trifase_math::{Complex, ONE, ZERO, interpolate};

use super::{
    branch::Branch,
    closed::{TapHolds, TapMoves},
    element::{ElementKind, ElementRef},
    resolver::Resolver,
    shunt::Shunt,
};
use crate::{Element as _, ShuntSteps, TapChanger};

/// A shunt that takes any choice of its steps has at most so many settings, and else takes them in order.
const MOST_CHOICES: usize = 100_000;

/// A tap changer, a phase shifter or a switched shunt that keeps a quantity within a band.
#[derive(Clone, Debug, PartialEq)]
pub struct Adjuster {
    /// Its branch or its shunt.
    pub element: ElementRef,
    /// What it moves.
    pub moves: Adjusted,
    /// Where the case has it.
    pub stored: f64,
    /// The least and the most that it can be.
    pub range: [f64; 2],
    /// The settings that it can take, in rising order. With none it moves smoothly.
    pub positions: Vec<f64>,
    /// What it holds. Powers are those into the branch at its sending bus.
    pub holds: TapHolds,
    /// The least and the most of that.
    pub band: [f64; 2],
    /// The bus of the voltage.
    pub bus: usize,
    /// The impedance whose drop at the branch's current is taken off that voltage.
    pub line_drop_pu: Complex,
    /// Whether what it holds rises with its setting. For the voltage of a bus beyond its ends, only the grid can tell.
    pub raises: Option<bool>,
    /// Settings in rising order, each with the factor on the branch's impedances there.
    impedance_factors: Vec<(f64, Complex)>,
}

/// What an [`Adjuster`] moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Adjusted {
    /// The ratio of a branch.
    Ratio,
    /// Its shift, in degrees.
    Shift,
    /// The Mvar that a shunt generates at rated voltage.
    Mvar,
}

impl Adjuster {
    fn impedance_factor(&self, setting: f64) -> Complex {
        interpolate(&self.impedance_factors, setting).unwrap_or(ONE)
    }

    pub(super) fn set_branch(&self, branch: &mut Branch, setting: f64) {
        let own = if self.moves == Adjusted::Shift { &mut branch.shift_deg } else { &mut branch.ratio };
        let change = self.impedance_factor(setting) / self.impedance_factor(std::mem::replace(own, setting));
        (branch.z_pu, branch.z0_pu) = (branch.z_pu * change, branch.z0_pu.map(|z0| z0 * change));
    }
}

impl Shunt {
    pub(super) fn set_mvar(&mut self, mvar: f64) {
        (self.capacitor_mvar, self.reactor_mvar) = (mvar.max(0.0), (-mvar).max(0.0));
    }
}

/// Every power that the steps of a shunt can add up to, in rising order.
fn sums(steps: &ShuntSteps) -> Vec<f64> {
    let each = || steps.blocks.iter().flat_map(|&(count, mvar)| std::iter::repeat_n(mvar, count as usize));
    let tidy = |all: &mut Vec<f64>| {
        all.sort_by(f64::total_cmp);
        all.dedup_by(|a, b| (*a - *b).abs() < 1e-9);
    };
    let with_step = |mut all: Vec<f64>, mvar: f64| {
        all.extend(all.clone().into_iter().map(|sum| sum + mvar));
        tidy(&mut all);
        (all.len() <= MOST_CHOICES).then_some(all)
    };
    let any = (steps.any_order == Some(true)).then(|| each().try_fold(vec![0.0], with_step)).flatten();
    any.unwrap_or_else(|| {
        let (mut all, mut totals) = (vec![0.0], [0.0; 2]);
        for mvar in each() {
            let total = &mut totals[usize::from(mvar > 0.0)];
            *total += mvar;
            all.push(*total);
        }
        tidy(&mut all);
        all
    })
}

impl Resolver<'_> {
    /// There are none without `options.controls`, and a note says so.
    pub(super) fn adjusters(&mut self, branches: &[Branch], shunts: &[Shunt]) -> Vec<Adjuster> {
        let case = self.case;
        let changers = (case.branches.iter().enumerate())
            .filter_map(|(index, it)| Some((index, it.tap_changer.as_ref()?)))
            .filter(|(_, changer)| changer.band.is_some());
        let banks = (case.shunts.iter().enumerate())
            .filter_map(|(index, it)| Some((index, it.steps.as_ref()?)))
            .filter(|(_, steps)| steps.band.is_some());
        if case.options.controls != Some(true) {
            let text = "tap changers and switched shunts stay as stored; --controls lets them move";
            for (index, _) in changers {
                let given = &case.branches[index];
                self.notes(given, &branches[index].buses).add(given.subject(index), text);
            }
            for (index, _) in banks {
                let given = &case.shunts[index];
                self.notes(given, &[shunts[index].bus]).add(given.subject(index), text);
            }
            return Vec::new();
        }
        let taps = changers.filter_map(|(index, it)| self.tap_changer(index, it, branches));
        let bank = |(index, steps): (usize, &ShuntSteps)| {
            let sums = sums(steps);
            Some(Adjuster {
                element: ElementKind::Shunt.at(index),
                moves: Adjusted::Mvar,
                stored: shunts[index].capacitor_mvar - shunts[index].reactor_mvar,
                range: [*sums.first()?, *sums.last()?],
                positions: if steps.smooth == Some(true) { Vec::new() } else { sums },
                holds: TapHolds::Voltage,
                band: steps.band?,
                bus: steps.bus.as_ref().map_or(shunts[index].bus, |id| self.buses.at(id)),
                line_drop_pu: ZERO,
                raises: Some(true),
                impedance_factors: Vec::new(),
            })
        };
        taps.chain(banks.filter_map(bank)).collect()
    }

    fn tap_changer(&self, index: usize, given: &TapChanger, branches: &[Branch]) -> Option<Adjuster> {
        let (ends, holds, [least, most]) = (branches[index].buses, given.holds?.into(), given.range);
        let bus = given.bus.as_ref().map_or(ends[1], |id| self.buses.at(id));
        let (moves, stored) = match given.moves.into() {
            TapMoves::Ratio => (Adjusted::Ratio, branches[index].ratio),
            TapMoves::Shift => (Adjusted::Shift, branches[index].shift_deg),
        };
        let count = given.positions.unwrap_or(0);
        Some(Adjuster {
            element: ElementKind::Branch.at(index),
            moves,
            stored,
            range: given.range,
            positions: (0..count)
                .map(|k| least + (most - least) * f64::from(k) / f64::from(count - 1))
                .collect(),
            holds,
            band: given.band?,
            bus,
            line_drop_pu: given.line_drop_pu.map_or(ZERO, |[r, x]| Complex::new(r, x)),
            // A larger ratio or shift holds back the power, and lowers the voltage behind it.
            raises: (holds != TapHolds::Voltage || ends.contains(&bus))
                .then_some(holds == TapHolds::Voltage && bus == ends[0]),
            impedance_factors: (given.impedance_factors.iter())
                .map(|&[setting, re, im]| (setting, Complex::new(re, im)))
                .collect(),
        })
    }
}
