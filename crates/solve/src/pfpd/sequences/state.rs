//! The numbers of an iteration, bus by bus and in every lane.

use trifase_math::{
    Complex, ZERO,
    lanes::{Block2, Phasors, Reals, Twins},
    sparse::{Factors, Job, Kernel},
};
use trifase_network::Equations;

use super::{
    holding::Holding,
    matrix::Matrix,
    outage::{Outage, PARKED, Patch},
    structure::{Structure, block_of},
};
use crate::controls::Controls;

/// The voltages of all buses together move less than this by round-off.
const UNMOVED: f64 = 1e-12;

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

    /// Each three-phase bus that is parked, after its lane.
    #[inline(always)]
    fn parked(&self) -> impl Iterator<Item = (usize, usize)> {
        let all = (0..L).flat_map(|lane| self.outages[lane].dead.iter().map(move |&block| (lane, block)));
        all.filter(|&(_, block)| !self.structure.is_earth[block])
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
    /// The same in the solve before.
    pub stars_before: Vec<[Phasors<L>; 2]>,
    pub holding: Holding<L>,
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
            stars_before: vec![[zero; 2]; size],
            holding: Holding::default(),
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
        std::mem::swap(&mut self.stars, &mut self.stars_before);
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
        self.injected.copy_from_slice(&self.constant);
    }

    /// By what share the stars have changed since the solve before, in the lane where that is most.
    #[inline(always)]
    pub fn change_of_stars(&self) -> f64 {
        let (mut change, mut size) = (Reals::ZERO, Reals::all(f64::MIN_POSITIVE));
        for (&now, &before) in self.stars.as_flattened().iter().zip(self.stars_before.as_flattened()) {
            let (more, sum) = (now - before, |z: Phasors<L>| z.re.abs() + z.im.abs());
            (change, size) = (change + sum(more), size + sum(now));
        }
        change.with(size, |change, size| change / size).0.into_iter().fold(0.0, f64::max)
    }

    /// Adds the powers that the machines have now.
    pub fn inject(&mut self, problem: &Problem<'_, L>) {
        problem.structure.machines.iter().for_each(|&block| self.injected[block] = self.constant[block]);
        for (lane, controls) in problem.controls.iter().enumerate() {
            for (unit, power) in problem.equations[lane].units.iter().zip(&controls.unit_powers) {
                self.injected[block_of(&unit.port)].add_to(lane, power.conj());
            }
        }
    }

    #[inline(always)]
    fn set_voltages(
        &mut self,
        kernel: impl Kernel,
        problem: &Problem<'_, L>,
        nodes: [&[Complex]; L],
    ) -> bool {
        let (structure, mut moved) = (problem.structure, Reals::ZERO);
        // So that those of the dead buses count as unmoved.
        for (lane, block) in problem.parked() {
            self.voltages[block].iter_mut().for_each(|own| own.set(lane, ZERO));
        }
        for (block, (own, &is_earth)) in self.voltages.iter_mut().zip(&structure.is_earth).enumerate() {
            let phases = Phasors::of_blocks(kernel, |lane| &nodes[lane].as_chunks().0[block]);
            let next = if is_earth {
                [phases[0], Phasors::ZERO, Phasors::ZERO]
            } else {
                Phasors::components(phases)
            };
            moved = moved
                + ((next[0] - own[0]).norm_sqr()
                    + (next[1] - own[1]).norm_sqr()
                    + (next[2] - own[2]).norm_sqr());
            *own = next;
        }
        for (lane, block) in problem.parked() {
            self.voltages[block].iter_mut().zip(PARKED).for_each(|(own, v)| own.set(lane, v));
        }
        moved.0.iter().all(|&square| square < UNMOVED * UNMOVED)
    }

    #[inline(always)]
    pub fn sequences(&self, block: usize, lane: usize) -> [Complex; 3] {
        let [zero, positive, negative] = &self.voltages[block];
        [zero.get(lane), positive.get(lane), negative.get(lane)]
    }
}

/// Takes in the voltages of the nodes of every lane. Returns whether they are those that it had.
pub(super) struct SetVoltages<'a, 'b, const L: usize>(
    pub &'a Problem<'b, L>,
    pub &'a mut State<L>,
    pub [&'a [Complex]; L],
);

impl<const L: usize> Job for SetVoltages<'_, '_, L> {
    type Output = bool;

    #[inline(always)]
    fn with(self, kernel: impl Kernel) -> bool {
        self.1.set_voltages(kernel, self.0, self.2)
    }
}
