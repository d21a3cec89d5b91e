//! The voltages and the unbalance of every bus, which each step of a series reads.

use std::ops::Range;

use smallvec::SmallVec;
use trifase_case::grid::Grid;
use trifase_math::{Complex, SQRT_3, ZERO, sequence, vectorised};
use trifase_network::{Terminal, Topology};

use super::{readings::BusReadings, voltmeters::Voltmeter};
use crate::phasor::NEGLIGIBLE_PU;

const PER_SQRT_3: f64 = 1.0 / SQRT_3;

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

#[inline(always)]
fn unbalance2(phases: [Complex; 3]) -> f64 {
    let [_, positive, negative] = sequence::components(phases);
    let (positive, negative) = (positive.norm_sqr(), negative.norm_sqr());
    negative / if positive > NEGLIGIBLE_PU * NEGLIGIBLE_PU { positive } else { f64::NAN }
}

/// Fills in the readings of buses that are blocks. `band` gives the three voltages that the band applies to.
#[inline(always)]
fn read_blocks(blocks: &[[Complex; 3]], found: [&mut [f64]; 3], band: impl Fn([Complex; 3]) -> [Complex; 3]) {
    let (least, most) =
        (|a: f64, b: f64| if a < b { a } else { b }, |a: f64, b: f64| if a > b { a } else { b });
    let [lowest2, highest2, unbalances2] = found;
    for (((&phases, lowest2), highest2), unbalance) in
        blocks.iter().zip(lowest2).zip(highest2).zip(unbalances2)
    {
        let [p, q, r] = band(phases);
        let [p, q, r] = [p.norm_sqr(), q.norm_sqr(), r.norm_sqr()];
        (*lowest2, *highest2, *unbalance) = (least(least(p, q), r), most(most(p, q), r), unbalance2(phases));
    }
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
                    let blocks = &voltages.as_chunks::<3>().0[blocks.clone()];
                    let found = [&mut lowest2[bus..], &mut highest2[bus..], &mut unbalances2[bus..]];
                    vectorised(
                        #[inline(always)]
                        || match between {
                            true => read_blocks(blocks, found, |[a, b, c]| {
                                [(a - b) * PER_SQRT_3, (b - c) * PER_SQRT_3, (c - a) * PER_SQRT_3]
                            }),
                            false => read_blocks(blocks, found, |phases| phases),
                        },
                    );
                    bus += blocks.len();
                }
                Meter::Other { phases, band } => {
                    let squares = band.iter().map(|voltmeter| voltmeter.read(voltages).norm_sqr());
                    (lowest2[bus], highest2[bus]) =
                        squares.fold((f64::NAN, f64::NAN), |(low, high), it| (low.min(it), high.max(it)));
                    let phase = |number: Option<usize>| number.map_or(ZERO, |number| voltages[number]);
                    unbalances2[bus] = phases.map_or(f64::NAN, |phases| unbalance2(phases.map(phase)));
                    bus += 1;
                }
            }
        }
        BusReadings { lowest2, highest2, unbalance2: unbalances2 }
    }
}
