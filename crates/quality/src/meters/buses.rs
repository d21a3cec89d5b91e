//! The voltages and the unbalance of every bus, which each step of a series reads.

use std::ops::Range;

use smallvec::SmallVec;
use trifase_case::grid::Grid;
use trifase_math::{
    Complex, ZERO,
    lanes::{Phasors, Reals, in_tiles},
    sequence,
    sparse::{Job, Kernel, run},
};
use trifase_network::{Terminal, Topology};

use super::{readings::BusReadings, voltmeters::Voltmeter};
use crate::phasor::NEGLIGIBLE_PU;

#[derive(Clone, Debug)]
enum Meter {
    /// Buses whose phases are these blocks of the voltages. The band applies between them, or else to earth.
    Blocks { blocks: Range<usize>, between: bool },
    /// Any other bus: its phases if it has three, and the voltages of its band.
    Other { phases: Option<[Option<usize>; 3]>, band: SmallVec<[Voltmeter; 3]> },
}

/// In the order of the buses.
#[derive(Clone, Debug)]
pub(super) struct BusMeters {
    meters: Vec<Meter>,
    count: usize,
}

/// The square of the negative sequence over the positive one, given both squares.
#[inline(always)]
fn unbalance2(negative2: f64, positive2: f64) -> f64 {
    negative2 / if positive2 > NEGLIGIBLE_PU * NEGLIGIBLE_PU { positive2 } else { f64::NAN }
}

/// Fills in the readings of buses that are blocks. The band applies between their phases, or else to earth.
struct Blocks<'a>(&'a [[Complex; 3]], bool, [&'a mut [f64]; 3]);

impl Job for Blocks<'_> {
    type Output = ();

    #[inline(always)]
    fn with(self, kernel: impl Kernel) {
        let Self(blocks, between, [lowest2, highest2, unbalances2]) = self;
        let (groups, rest) = blocks.as_chunks::<4>();
        in_tiles(
            groups.len(),
            #[inline(always)]
            |group| Phasors::<4>::of_blocks(kernel, |lane| &groups[group][lane]),
            #[inline(always)]
            |group, phases| {
                let [low, high, unbalance] = read(phases, between);
                lowest2.as_chunks_mut().0[group] = low.0;
                highest2.as_chunks_mut().0[group] = high.0;
                unbalances2.as_chunks_mut().0[group] = unbalance.0;
            },
        );
        for (bus, block) in (4 * groups.len()..).zip(rest) {
            let [low, high, unbalance] = read(&Phasors::<1>::of_blocks(kernel, |_| block), between);
            (lowest2[bus], highest2[bus], unbalances2[bus]) = (low.0[0], high.0[0], unbalance.0[0]);
        }
    }
}

#[inline(always)]
fn read<const L: usize>(&[a, b, c]: &[Phasors<L>; 3], between: bool) -> [Reals<L>; 3] {
    let third = Reals::all(1.0 / 3.0);
    let [p, q, r] = match between {
        true => [(a - b).norm_sqr() * third, (b - c).norm_sqr() * third, (c - a).norm_sqr() * third],
        false => [a.norm_sqr(), b.norm_sqr(), c.norm_sqr()],
    };
    let [_, positive, negative] = Phasors::components([a, b, c]);
    [p.min(q).min(r), p.max(q).max(r), negative.norm_sqr().with(positive.norm_sqr(), unbalance2)]
}

impl BusMeters {
    pub fn new(grid: &Grid, topology: &Topology) -> Self {
        let mut meters = Vec::new();
        for bus in 0..grid.buses.len() {
            let band = Voltmeter::band(grid, topology, bus);
            let phases = topology
                .has_three_phases(bus)
                .then(|| Terminal::phases(bus).map(|it| topology.nodes.number_of(it)));
            let block = phases.and_then(|[a, ..]| Some(a? / 3)).filter(|_| band.len() == 3);
            let is_plain =
                |block: usize, between| (0..).zip(&band).all(|(k, it)| it.is_plain(block as u32, k, between));
            let plain = block
                .and_then(|block| Some((block, [true, false].into_iter().find(|&it| is_plain(block, it))?)));
            match (plain, meters.last_mut()) {
                (Some(own), Some(Meter::Blocks { blocks, between })) if own == (blocks.end, *between) => {
                    blocks.end += 1
                }
                (Some((block, between)), _) => {
                    meters.push(Meter::Blocks { blocks: block..block + 1, between })
                }
                (None, _) => meters.push(Meter::Other { phases, band }),
            }
        }
        Self { meters, count: grid.buses.len() }
    }

    pub fn read(&self, voltages: &[Complex]) -> BusReadings {
        let [mut lowest2, mut highest2, mut unbalances2] = [(); 3].map(|()| vec![0.0; self.count]);
        let mut bus = 0;
        for meter in &self.meters {
            match meter {
                Meter::Blocks { blocks, between } => {
                    let found = [&mut lowest2[bus..], &mut highest2[bus..], &mut unbalances2[bus..]];
                    run(Blocks(&voltages.as_chunks().0[blocks.clone()], *between, found));
                    bus += blocks.len();
                }
                Meter::Other { phases, band } => {
                    let squares = band.iter().map(|voltmeter| voltmeter.read(voltages).norm_sqr());
                    (lowest2[bus], highest2[bus]) =
                        squares.fold((f64::NAN, f64::NAN), |(low, high), it| (low.min(it), high.max(it)));
                    let phase = |number: Option<usize>| number.map_or(ZERO, |number| voltages[number]);
                    let sequences = phases.map(|phases| sequence::components(phases.map(phase)));
                    unbalances2[bus] =
                        sequences.map_or(f64::NAN, |it| unbalance2(it[2].norm_sqr(), it[1].norm_sqr()));
                    bus += 1;
                }
            }
        }
        BusReadings { lowest2, highest2, unbalance2: unbalances2 }
    }
}
