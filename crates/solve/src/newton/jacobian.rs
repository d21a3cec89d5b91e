//! The one assembly of every Newton method, and its solution.
//!
//! The current that a node draws changes by `a·dV + b·conj(dV)`. A held voltage adds one equation and
//! one unknown power, and a slack two. Those rows have no diagonal, so they are not factorised: each
//! enters the matrix as a stiff spring, and a few rounds of refinement take out its give.

use trifase_math::{
    Complex, J, ONE, ZERO, magnitude,
    sparse::{Block, Block6, Factors, Pattern, Scalar, Symbolic},
};
use trifase_network::{Control, Network, Port};

use crate::{balance::Balance, family::Variant};

/// A spring is this many times the admittance of its bus.
const STIFFNESS: f64 = 1e6;
const MOST_REFINEMENTS: usize = 8;

/// Whether a node may have a power mismatch and polar coordinates. Near 0 V, as on a neutral or an open
/// phase, the one has false roots and the other is singular. Behind a delta, where little holds the
/// zero sequence, both let it run away.
pub(super) fn is_phase(network: &Network, node: usize, v: &[Complex]) -> bool {
    let row = network.admittance[network.pattern.entry(node / 3, node / 3)].row(node % 3);
    let is_earthed = row.iter().sum::<Complex>().l1_norm() > 0.05 * row[node % 3].l1_norm();
    is_earthed && network.no_load[node].norm_sqr() > 0.25 && v[node].norm_sqr() > 0.09
}

/// How a complex number is written as two unknowns.
pub(super) trait Pair: Scalar {
    fn split(z: Complex) -> [Self; 2];
    fn join(pair: [Self; 2]) -> Complex;
    /// The matrix of `z ↦ a·z + b·conj(z)`.
    fn matrix(a: Complex, b: Complex) -> [[Self; 2]; 2];
}

/// Real and imaginary parts.
impl Pair for f64 {
    fn split(z: Complex) -> [f64; 2] {
        [z.re, z.im]
    }

    fn join([re, im]: [f64; 2]) -> Complex {
        Complex::new(re, im)
    }

    fn matrix(a: Complex, b: Complex) -> [[f64; 2]; 2] {
        [[a.re + b.re, b.im - a.im], [a.im + b.im, a.re - b.re]]
    }
}

/// The number and its conjugate: Wirtinger's form.
impl Pair for Complex {
    fn split(z: Complex) -> [Complex; 2] {
        [z, z.conj()]
    }

    fn join([z, conjugate]: [Complex; 2]) -> Complex {
        (z + conjugate.conj()) / 2.0
    }

    fn matrix(a: Complex, b: Complex) -> [[Complex; 2]; 2] {
        [[a, b], [b.conj(), a.conj()]]
    }
}

/// One held quantity, and the power that is free in its place.
pub(super) struct Hold {
    pub control: usize,
    /// `j` for the magnitude and reactive power, 1 for the angle and active power.
    pub power: Complex,
    /// The quantity changes by `Re(along·du)`.
    along: Complex,
    /// The port currents that one MVA injects.
    currents: Vec<(Port, Complex)>,
    spring: f64,
}

impl Hold {
    fn change(&self, control: &Control, dv: &[Complex]) -> f64 {
        (self.along * control.measured.voltage(dv)).re
    }

    fn gap(&self, control: &Control, v: &[Complex]) -> f64 {
        let u = control.measured.voltage(v);
        match control.angle {
            Some(angle) => (self.along * (Complex::from_polar(control.v_pu, angle) - u)).re,
            None => control.v_pu - magnitude(u),
        }
    }

    pub fn inject(&self, mva: f64, currents: &mut [Complex]) {
        self.currents.iter().for_each(|(port, current)| port.inject(current * mva, currents));
    }
}

pub(super) struct Jacobian<'a, T> {
    network: &'a Network,
    pattern: Pattern,
    symbolic: Symbolic,
    values: Vec<Block6<T>>,
    factors: Factors<Block6<T>>,
    pub holds: Vec<Hold>,
    /// The nodes whose zero sequence is known to be held by little.
    pub loose: Vec<bool>,
}

fn add<T: Pair>(block: &mut Block6<T>, row: usize, column: usize, a: Complex, b: Complex) {
    for (i, entries) in T::matrix(a, b).into_iter().enumerate() {
        entries
            .into_iter()
            .enumerate()
            .for_each(|(j, entry)| block.0[2 * (row % 3) + i][2 * (column % 3) + j] += entry);
    }
}

/// Adds the current `a·du + b·conj(du)` that port `at` draws for a change `du` of port `of`.
fn stamp<T: Pair>(pattern: &Pattern, values: &mut [Block6<T>], [at, of]: [&Port; 2], a: Complex, b: Complex) {
    for (row, out) in at.terms() {
        for (column, weight) in of.terms() {
            let block = &mut values[pattern.entry(row / 3, column / 3)];
            add(block, row, column, out.conj() * a * weight, out.conj() * b * weight.conj());
        }
    }
}

fn split<T: Pair>(values: &[Complex]) -> Vec<T> {
    values.iter().flat_map(|&z| T::split(z)).collect()
}

fn join<T: Pair>(values: &[T]) -> Vec<Complex> {
    values.as_chunks().0.iter().map(|&pair| T::join(pair)).collect()
}

impl<'a, T: Pair> Jacobian<'a, T> {
    pub fn new(network: &'a Network) -> Self {
        let own = &network.pattern;
        let mut pairs: Vec<_> =
            (0..own.size()).flat_map(|row| own.row(row).map(move |entry| (row, own.column(entry)))).collect();
        for control in &network.controls {
            for node in network.units[control.units.clone()].iter().flat_map(|unit| unit.port.nodes) {
                pairs.extend(control.measured.nodes.map(|held| (node / 3, held / 3)));
            }
        }
        let pattern = Pattern::new(own.size(), pairs);
        let symbolic = Symbolic::new(&pattern);
        let (values, factors) = (vec![Block6::ZERO; pattern.entries()], Factors::new(&symbolic));
        let mut loose = vec![false; network.size()];
        network.topology.unearthed.iter().for_each(|&node| loose[node] = true);
        Self { network, pattern, symbolic, values, factors, holds: Vec::new(), loose }
    }

    /// Linearises at `v`, whose residual is in `balance`.
    pub fn assemble(&mut self, variant: Variant, balance: &mut Balance<'_>, v: &[Complex]) {
        let Self { network, pattern, values, loose, .. } = self;
        values.fill(Block6::ZERO);
        for row in 0..pattern.size() {
            for entry in network.pattern.row(row) {
                let block = &mut values[pattern.entry(row, network.pattern.column(entry))];
                (0..9)
                    .for_each(|k| add(block, k / 3, k % 3, network.admittance[entry][(k / 3, k % 3)], ZERO));
            }
        }

        // A port draws conj(S / u), where S has a slope against |u|².
        let conjugate = f64::from(variant.exact);
        let mut draw = |port: &Port, power: Complex, slope: Complex| {
            let u = port.voltage(v);
            let b = if u == ZERO { ZERO } else { (slope * u.conj() / u - power / (u * u)).conj() };
            stamp(pattern, values, [port, port], slope.conj(), b * conjugate);
        };
        for injection in network.injections.iter().filter(|injection| injection.power != ZERO) {
            let v2 = injection.port.voltage(v).norm_sqr().max(f64::MIN_POSITIVE);
            draw(&injection.port, balance.power(injection, v2), injection.law.slope(injection.power, v2));
        }
        network
            .units
            .iter()
            .zip(&balance.controls.unit_powers)
            .for_each(|(unit, power)| draw(&unit.port, -power, ZERO));

        // The power mismatch is conj(V)·r. With its rows divided by conj(V), one term tells it from r.
        for node in (0..v.len()).filter(|&node| variant.power && !loose[node] && is_phase(network, node, v)) {
            let b = -balance.residual[node] / v[node].conj();
            add(&mut values[pattern.entry(node / 3, node / 3)], node, node, ZERO, b * conjugate);
        }

        self.holds.clear();
        for (index, control) in network.controls.iter().enumerate() {
            if balance.controls.states[index].limit.is_some() {
                continue;
            }
            let u = control.measured.voltage(v);
            let radial = control.angle.map_or(u / magnitude(u), Complex::cis).conj();
            let spring = STIFFNESS * network.own_admittance(control.measured.nodes[0]);
            for (power, along) in
                [(J, radial), (ONE, -J * radial)].into_iter().take(1 + usize::from(control.angle.is_some()))
            {
                let shares = balance.controls.shares(index, power);
                let units = network.units[control.units.clone()].iter().zip(shares);
                let currents =
                    units.map(|(unit, share)| (unit.port, (share / unit.port.voltage(v)).conj())).collect();
                self.holds.push(Hold { control: index, power, along, currents, spring });
            }
        }
    }

    /// Returns a node at which the matrix is singular, if any.
    pub fn factorise(&mut self) -> Option<usize> {
        let mut sprung = self.values.clone();
        for hold in &self.holds {
            for (port, current) in &hold.currents {
                let (ports, half) =
                    ([port, &self.network.controls[hold.control].measured], current * hold.spring / 2.0);
                stamp(&self.pattern, &mut sprung, ports, half * hold.along, half * hold.along.conj());
            }
        }
        self.factors.factorise(&self.symbolic, &sprung).map(|block| 3 * block)
    }

    /// Marks the nodes that would move far if all load were in the zero sequence, as
    /// where only capacitance or a large resistor leads to earth.
    pub fn find_loose(&mut self) {
        let mut currents = vec![ZERO; self.loose.len()];
        for injection in &self.network.injections {
            let part = magnitude(injection.power) / injection.port.terms().count().max(1) as f64;
            injection.port.terms().for_each(|(node, _)| currents[node] += part);
        }
        let shifts = |currents: &[Complex]| {
            let mut x = split::<T>(currents);
            self.factors.solve(&self.symbolic, x.as_chunks_mut().0);
            join(&x).into_iter().map(magnitude)
        };
        let far = if self.network.controls.iter().all(|control| control.angle.is_some()) {
            // The error of a polar step meets the positive-sequence admittances, and swamps much weaker ones.
            let mean = |node: usize| currents[node / 3 * 3..][..3].iter().sum::<Complex>() / 3.0;
            let balanced: Vec<_> =
                self.network.no_load.iter().enumerate().map(|(k, v)| v * mean(k)).collect();
            (30.0 * shifts(&balanced).fold(0.0, f64::max)).min(0.4)
        } else {
            // Between power plants, whose wide angles need polar steps, a shift of 1 p.u. is usual.
            20.0
        };
        let shifts = shifts(&currents);
        self.loose.iter_mut().zip(shifts).for_each(|(loose, shift)| *loose |= shift > far);
    }

    /// What is left of `residual` after the voltages change by `dv`, to first order.
    pub fn left_over(&self, residual: &[Complex], dv: &[Complex]) -> Vec<Complex> {
        let mut left = split::<T>(residual);
        self.pattern.subtract_product(&self.values, split::<T>(dv).as_chunks().0, left.as_chunks_mut().0);
        join(&left)
    }

    /// The change of the voltages, and of each hold's power.
    pub fn step(&self, residual: &[Complex], v: &[Complex]) -> (Vec<Complex>, Vec<f64>) {
        let controls = &self.network.controls;
        let (mut dv, mut powers) = (vec![ZERO; v.len()], vec![0.0; self.holds.len()]);
        let mut first = None;
        for _ in 0..MOST_REFINEMENTS {
            let mut left = self.left_over(residual, &dv);
            for (hold, power) in self.holds.iter().zip(&mut powers) {
                let control = &controls[hold.control];
                *power += hold.spring * (hold.gap(control, v) - hold.change(control, &dv));
                hold.inject(*power, &mut left);
            }
            let mut x = split::<T>(&left);
            self.factors.solve(&self.symbolic, x.as_chunks_mut().0);
            let correction = join(&x);
            for (hold, power) in self.holds.iter().zip(&mut powers) {
                *power -= hold.spring * hold.change(&controls[hold.control], &correction);
            }
            dv.iter_mut().zip(&correction).for_each(|(dv, change)| *dv += change);
            let size = correction.iter().map(Complex::l1_norm).fold(0.0, f64::max);
            if self.holds.is_empty() || size <= 1e-9 * *first.get_or_insert(size) {
                break;
            }
        }
        (dv, powers)
    }
}
