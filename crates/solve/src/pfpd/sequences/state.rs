//! The numbers of an iteration, bus by bus and in every lane.

use trifase_math::{
    Complex,
    lanes::{Block2, Phasors, Twins},
    sparse::Factors,
};
use trifase_network::Equations;

use super::{
    matrix::{self, Matrix},
    outage::{Outage, PARKED, Patch},
    structure::{Structure, block_of},
};
use crate::controls::Controls;

/// The equations of each lane with their machines, and what the lanes share.
pub(super) struct Problem<'a, const L: usize> {
    pub structure: &'a Structure,
    pub matrix: &'a Matrix,
    pub equations: [&'a Equations; L],
    pub controls: [Controls<'a>; L],
    pub outages: [Outage<'a>; L],
}

impl<const L: usize> Problem<'_, L> {
    /// Each patch with its lane.
    #[inline(always)]
    pub fn patches(&self) -> impl Iterator<Item = (usize, &Patch)> {
        self.outages
            .iter()
            .enumerate()
            .flat_map(|(lane, outage)| outage.patches.iter().map(move |it| (lane, it)))
    }

    /// Those that the factors have room for, each with its entry too.
    #[inline(always)]
    pub fn patches_in_pattern(&self) -> impl Iterator<Item = (usize, &Patch, usize)> {
        self.patches().filter_map(|(lane, patch)| Some((lane, patch, patch.entry?)))
    }
}

/// Powers are conjugated throughout, as `conj(V)·I` gives them.
#[derive(Debug)]
pub(super) struct State<const L: usize> {
    /// The zero-, positive- and negative-sequence voltage.
    pub voltages: Vec<[Phasors<L>; 3]>,
    /// The constant powers that are injected, and those with the machines' on top.
    pub constant: Vec<Phasors<L>>,
    pub injected: Vec<Phasors<L>>,
    /// What the lane's loads add to the zero- and the negative-sequence admittance of the matrix.
    pub stars: Vec<[Phasors<L>; 2]>,
    /// The positive-sequence power that the network takes.
    pub taken: Vec<Phasors<L>>,
    /// The positive-sequence power that is left over, and then the step of magnitude and angle that it calls for.
    pub positive: Vec<Phasors<L>>,
    /// The zero- and negative-sequence currents that are left over, and then the steps that they call for.
    pub others: Vec<[Phasors<L>; 2]>,
    /// How far the positive-sequence voltage has just moved.
    pub moves: Vec<Phasors<L>>,
    pub slopes: Factors<Block2<L>>,
    pub admittances: Factors<Twins<L>>,
}

impl<const L: usize> State<L> {
    pub fn new(structure: &Structure) -> Self {
        let (size, zero) = (structure.pattern.size(), Phasors::ZERO);
        Self {
            voltages: vec![[zero; 3]; size],
            constant: vec![zero; size],
            injected: vec![zero; size],
            stars: vec![[zero; 2]; size],
            taken: vec![zero; size],
            positive: vec![zero; size],
            others: vec![[zero; 2]; size],
            moves: vec![zero; size],
            slopes: Factors::new(&structure.symbolic),
            admittances: Factors::new(&structure.symbolic),
        }
    }

    /// Takes in the powers of every lane.
    pub fn load(&mut self, problem: &Problem<'_, L>) {
        self.constant.fill(Phasors::ZERO);
        self.stars.fill([Phasors::ZERO; 2]);
        for (lane, equations) in problem.equations.iter().enumerate() {
            let mut others = problem.outages[lane].others.iter().map(|it| it.0).peekable();
            for (index, injection) in equations.injections.iter().enumerate() {
                let block = block_of(&injection.port);
                if others.next_if_eq(&index).is_none() {
                    self.constant[block].add_to(lane, -injection.power.conj());
                }
                (0..2).for_each(|k| self.stars[block][k].add_to(lane, injection.star[k]));
            }
        }
    }

    /// Adds the powers that the machines have now.
    pub fn inject(&mut self, problem: &Problem<'_, L>) {
        self.injected.copy_from_slice(&self.constant);
        for (lane, controls) in problem.controls.iter().enumerate() {
            for (unit, power) in problem.equations[lane].units.iter().zip(&controls.unit_powers) {
                self.injected[block_of(&unit.port)].add_to(lane, power.conj());
            }
        }
    }

    pub fn set_voltages(&mut self, problem: &Problem<'_, L>, lane: usize, nodes: &[Complex]) {
        let structure = problem.structure;
        for ((own, &nodes), &is_earth) in
            self.voltages.iter_mut().zip(nodes.as_chunks().0).zip(&structure.is_earth)
        {
            own.iter_mut().zip(matrix::voltages(is_earth, nodes)).for_each(|(own, v)| own.set(lane, v));
        }
        for &block in problem.outages[lane].dead.iter().filter(|&&block| !structure.is_earth[block]) {
            self.voltages[block].iter_mut().zip(PARKED).for_each(|(own, v)| own.set(lane, v));
        }
    }

    #[inline(always)]
    pub fn sequences(&self, block: usize, lane: usize) -> [Complex; 3] {
        let [zero, positive, negative] = &self.voltages[block];
        [zero.get(lane), positive.get(lane), negative.get(lane)]
    }

    /// The voltage of every node in one lane.
    pub fn nodes(&self, problem: &Problem<'_, L>, lane: usize) -> Vec<Complex> {
        let of_block =
            |(block, &is_earth): (usize, &bool)| matrix::nodes(is_earth, self.sequences(block, lane));
        let mut blocks: Vec<_> = problem.structure.is_earth.iter().enumerate().map(of_block).collect();
        problem.outages[lane].dead.iter().for_each(|&block| blocks[block] = Default::default());
        problem.outages[lane].induced.iter().for_each(|induced| induced.recover(&mut blocks));
        blocks.into_flattened()
    }
}
