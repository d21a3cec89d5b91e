//! Lines with ground wires in normal service: their losses, and the standing voltages of the wires.

use std::collections::BTreeSet;

use trifase_case::grid::ElementKind;
use trifase_engine::{Engine, Failure, PowerFlow, Start};
use trifase_lines::Peak;
use trifase_math::{Complex, Matrix, dense};
use trifase_network::Terminal;

use super::wiring::pieces;
use crate::{
    base::Base,
    faults::Ladders,
    profiles::{Profiles, RUN},
};

/// The ground wires of one piece, as weighted sums of the voltages of its terminals.
struct Voltmeters {
    terminals: Vec<Terminal>,
    rows: Matrix,
    towers: Vec<usize>,
}

impl Voltmeters {
    /// Those of each piece of a line or a corridor.
    fn new(flow: PowerFlow<'_>, line: usize) -> Result<Vec<Self>, Failure> {
        let (all, own) =
            (Ladders::new(flow.grid(), line, &flow.operating.network.library)?, pieces(flow.grid(), line));
        let each = all.parts.iter().filter(|part| own.contains(&part.piece)).map(|part| {
            let (wires, transfers) = (part.ladder.ground_wires(), part.ladder.transfers());
            Self {
                terminals: all.terminals[part.terminals.clone()].into(),
                rows: Matrix::from_shape_fn((wires.len(), transfers.len()), |(i, j)| {
                    transfers[j][wires[i].1]
                }),
                towers: wires.into_iter().map(|wire| part.towers[wire.0]).collect(),
            }
        });
        Ok(each.collect())
    }

    /// In volts.
    fn highest(&self, flow: PowerFlow<'_>) -> Peak {
        let kv: Vec<Complex> =
            self.terminals.iter().map(|&terminal| flow.operating.voltage(terminal)).collect();
        let squares = dense::products(&self.rows, &kv).map(|kv| kv.norm_sqr()).zip(&self.towers);
        let (square, &joint) =
            squares.fold((0.0, &0), |most, next| if next.0 > most.0 { next } else { most });
        Peak { value: 1e3 * square.sqrt(), joint }
    }
}

/// The readings of some power flows.
#[derive(Clone, Default)]
pub(super) struct Service {
    count: usize,
    /// The sum over those of the losses of each line, and last of the whole grid.
    sums_mw: Vec<f64>,
    /// The highest voltage of each line's wires.
    pub standing_v: Vec<Peak>,
    /// The steps that have no solution.
    pub unsolved: BTreeSet<usize>,
}

impl Service {
    fn add(&mut self, mut other: Self) {
        self.unsolved.append(&mut other.unsolved);
        self.count += other.count;
        self.sums_mw.resize(self.sums_mw.len().max(other.sums_mw.len()), 0.0);
        self.standing_v.resize(self.standing_v.len().max(other.standing_v.len()), Peak::default());
        self.sums_mw.iter_mut().zip(other.sums_mw).for_each(|(sum, mw)| *sum += mw);
        for (most, peak) in
            self.standing_v.iter_mut().zip(other.standing_v).filter(|(most, it)| it.value > most.value)
        {
            *most = peak;
        }
    }

    /// The mean losses of the line at this place, or with the place after the last line those of the whole grid.
    pub fn mean_mw(&self, place: usize) -> f64 {
        self.sums_mw[place] / self.count as f64
    }
}

/// Reads these lines, all of which take part.
pub(super) struct ServiceMeters<'a> {
    lines: &'a [usize],
    voltmeters: Vec<Vec<Voltmeters>>,
}

impl<'a> ServiceMeters<'a> {
    pub fn new(base: &Base<'_>, flow: PowerFlow<'_>, lines: &'a [usize]) -> Result<Self, Failure> {
        let voltmeters = base.each("wires", lines, |_, &line| Voltmeters::new(flow, line));
        Ok(Self { lines, voltmeters: voltmeters.into_iter().collect::<Result<_, _>>()? })
    }

    pub fn read(&self, flow: PowerFlow<'_>) -> Service {
        let taken_mw = flow.meters().taken_mw(flow.operating);
        let stations_mw: f64 = flow.grid().in_service(ElementKind::Station).filter_map(&taken_mw).sum();
        let of_lines = self.lines.iter().map(|&line| {
            pieces(flow.grid(), line)
                .into_iter()
                .filter_map(|piece| taken_mw(ElementKind::Line.at(piece)))
                .sum()
        });
        let highest = |pieces: &Vec<Voltmeters>| {
            pieces
                .iter()
                .map(|it| it.highest(flow))
                .max_by(|a, b| a.value.total_cmp(&b.value))
                .unwrap_or_default()
        };
        Service {
            count: 1,
            sums_mw: of_lines.chain([flow.readings().losses_mw + stations_mw]).collect(),
            standing_v: self.voltmeters.iter().map(highest).collect(),
            unsolved: BTreeSet::new(),
        }
    }

    /// Over these steps of the profiles. It fails if none has a solution.
    pub fn over(
        &self,
        base: &Base<'_>,
        engine: &Engine,
        profiles: &Profiles<'_>,
        steps: &[usize],
    ) -> Result<Service, Failure> {
        // Taps and capacitors start where the last step has left them.
        let runs: Vec<&[usize]> =
            steps.chunks(if engine.grid().has_relays() { usize::MAX } else { RUN }).collect();
        let run = |_, steps: &&[usize]| {
            let (mut engine, mut sum) = (engine.clone(), Service::default());
            engine.start = Start::Last;
            for &step in *steps {
                engine.apply(profiles.at(step));
                match engine.solve() {
                    Ok(flow) => sum.add(self.read(flow)),
                    Err(_) => _ = sum.unsolved.insert(step),
                }
            }
            sum
        };
        let mut all = Service::default();
        base.each("profile", &runs, run).into_iter().for_each(|run| all.add(run));
        if all.count > 0 { Ok(all) } else { Err(Failure::unfit("no step of the profiles has a solution")) }
    }
}
