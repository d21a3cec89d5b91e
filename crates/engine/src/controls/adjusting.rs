//! The rounds of the tap changers, phase shifters and switched shunts of a transmission grid.
//!
//! In each round, every one that is outside its band moves towards it, and it stops at the first position inside.

use trifase_case::{
    CaseError,
    grid::{Adjuster, Change, Grid, TapHolds},
};
use trifase_math::{Complex, ZERO, sequence};
use trifase_network::{BusState, Port};
use trifase_quality::Operating;
use trifase_solve::{Settings, sensitivities};

use super::controller::Controller;
use crate::{PowerFlow, power_flow::ControlReport};

const MOST_ROUNDS: usize = 200;
/// One with no more positions than this takes one at a time. Others go by the effect of their last move.
const FEW_POSITIONS: usize = 100;
/// The first move of those, as a share of their range.
const PROBE: f64 = 0.01;
/// One that has turned back so often between positions stays where it is.
const MOST_TURNS: usize = 3;

/// Why an adjuster stays outside its band.
#[derive(Clone, Copy, PartialEq)]
enum Stuck {
    AtEnd,
    Hunting,
    HeldByMachine,
    NoSolution,
}

#[derive(Clone, Copy, Default)]
struct Course {
    /// Its setting and its reading before its last move.
    before: Option<[f64; 2]>,
    has_just_moved: bool,
    turns: usize,
    /// Whether what it holds rises with its setting, once that is known.
    raises: Option<bool>,
    stuck: Option<Stuck>,
}

pub(super) struct Adjusting {
    courses: Vec<Course>,
    rounds: usize,
}

/// What an adjuster holds, and how far outside its band that may be. `None` if it takes no part.
fn reading(flow: PowerFlow<'_>, adjuster: &Adjuster, raises: Option<bool>) -> Option<[f64; 2]> {
    let (operating, grid) = (flow.operating, flow.grid());
    let (element, nodes) = (operating.network.element(adjuster.element)?, operating.network.nodes());
    let is_live = |bus: usize| nodes.state(bus) == BusState::Live;
    if !is_live(element.model.terminals[0].bus) || !is_live(adjuster.bus) {
        return None;
    }
    // The positive-sequence voltage in kV and current in kA into one end of the branch.
    let at_end = |end: usize| {
        let voltages = operating.voltages(element);
        let currents = operating.own_currents(element, &voltages);
        [voltages, currents].map(|all| sequence::components([0, 1, 2].map(|k| all[3 * end + k]))[1])
    };
    let power_mva = || -> Complex {
        let [kv, ka] = at_end(0);
        3.0 * kv * ka.conj()
    };
    Some(match adjuster.holds {
        TapHolds::ActivePower => [power_mva().re, 1e-3],
        TapHolds::ReactivePower => [power_mva().im, 1e-3],
        TapHolds::Voltage => {
            let mut pu = Port::sequence(1, nodes.phases(adjuster.bus)?).voltage(&operating.solution.voltages);
            if adjuster.line_drop_pu != ZERO {
                let end = usize::from(raises != Some(true));
                let base_ka = grid.base_mva
                    / (trifase_math::SQRT_3 * grid.buses[element.model.terminals[3 * end].bus].kv);
                pu += adjuster.line_drop_pu * at_end(end)[1] / base_ka;
            }
            [pu.norm(), 1e-6]
        }
    })
}

/// The first nodes of the buses whose voltages machines hold, in order.
fn held_nodes(flow: PowerFlow<'_>) -> Vec<usize> {
    let controls = flow.operating.network.controls.iter().zip(&flow.operating.solution.limits);
    let mut held: Vec<_> = controls.filter(|it| it.1.is_none()).map(|it| it.0.measured.nodes[0]).collect();
    held.sort_unstable();
    held
}

impl Course {
    /// The next setting of one that stands at `now`, and reads `gap` less than the near edge of its band.
    fn next(&mut self, adjuster: &Adjuster, [now, value]: [f64; 2], gap: f64) -> Result<f64, Stuck> {
        let (positions, [least, most]) = (&adjuster.positions, adjuster.range);
        let raises = self.raises == Some(true);
        let direction = if raises == (gap > 0.0) { 1.0 } else { -1.0 };
        let (last, rise) = self.before.map_or((0.0, 0.0), |[setting, then]| (now - setting, value - then));
        // It comes at a band from outside, so as to stop at its edge.
        let caution = if adjuster.band[0] < adjuster.band[1] { 0.8 } else { 1.0 };
        let probe = PROBE * (most - least);
        let stride = match (1..=FEW_POSITIONS).contains(&positions.len()) {
            true => 0.0,
            false if last == 0.0 => probe,
            // Its neighbours have moved too, so the slope is trusted only so far.
            false if (rise * last > 0.0) == raises => {
                (caution * gap * last / rise).abs().min(4.0 * last.abs())
            }
            false => last.abs() * if last * direction > 0.0 { 2.0 } else { 0.5 },
        };
        let wanted = (now + direction * stride).clamp(least.min(now), most.max(now));
        let margin = 1e-4 * (most - least) / positions.len().max(1) as f64;
        let next = match (positions.is_empty(), direction > 0.0) {
            (true, _) => Some(wanted).filter(|&wanted| wanted != now),
            (false, true) => {
                let [first, far] = [now + margin, wanted].map(|it| positions.partition_point(|&at| at <= it));
                positions.get(first.max(far.saturating_sub(1))).copied()
            }
            (false, false) => {
                let [first, far] = [now - margin, wanted].map(|it| positions.partition_point(|&at| at < it));
                first.checked_sub(1).map(|first| positions[first.min(far)])
            }
        };
        let next = next.ok_or(Stuck::AtEnd)?;
        let is_back = self.before.is_some_and(|[setting, _]| (next - setting).abs() <= margin);
        self.turns += usize::from(is_back && !positions.is_empty());
        if self.turns >= MOST_TURNS { Err(Stuck::Hunting) } else { Ok(next) }
    }
}

impl Adjusting {
    pub fn new(grid: &Grid) -> Self {
        let course = |adjuster: &Adjuster| Course { raises: adjuster.raises, ..Course::default() };
        Self { courses: grid.adjusters.iter().map(course).collect(), rounds: 0 }
    }

    /// Finds which way each tap changer that has to move drives a bus beyond its ends. A larger ratio acts as reactive
    /// power that is fed in at the sending end of an inductive branch, and taken out at the other.
    fn find_directions(&mut self, flow: PowerFlow<'_>) {
        /// Each takes four times the memory of the voltages.
        const AT_ONCE: usize = 64;
        let Operating { grid, network, solution } = flow.operating;
        let port = |bus: usize| Some(Port::sequence(1, network.nodes().phases(bus)?));
        let mut open = Vec::new();
        for (adjuster, course) in
            grid.adjusters.iter().zip(&mut self.courses).filter(|it| it.1.raises.is_none())
        {
            let is_outside = |[value, _]: [f64; 2]| !(adjuster.band[0]..=adjuster.band[1]).contains(&value);
            if adjuster.line_drop_pu != ZERO || reading(flow, adjuster, None).is_some_and(is_outside) {
                let branch = &grid.branches[adjuster.element.index];
                if let [Some(from), Some(to), Some(held)] =
                    [branch.buses[0], branch.buses[1], adjuster.bus].map(port)
                {
                    open.push(([from, to], held, branch.z_pu.im > 0.0, course));
                }
            }
        }
        for some in open.chunks_mut(AT_ONCE) {
            let ports: Vec<Port> = some.iter().flat_map(|it| it.0).collect();
            let slopes =
                sensitivities(network, &Settings::of(&grid.solving), solution, &ports).unwrap_or_default();
            for ((_, held, is_inductive, course), ends) in some.iter_mut().zip(slopes.chunks(2)) {
                let moved = held.voltage(&ends[0][1]) - held.voltage(&ends[1][1]);
                course.raises = Some(((moved / held.voltage(&solution.voltages)).re > 0.0) == *is_inductive);
            }
        }
    }
}

impl Controller for Adjusting {
    fn act(&mut self, flow: PowerFlow<'_>) -> Result<Vec<Change>, CaseError> {
        self.find_directions(flow);
        let (grid, held, mut changes) = (flow.grid(), held_nodes(flow), Vec::new());
        for (index, (adjuster, course)) in grid.adjusters.iter().zip(&mut self.courses).enumerate() {
            let is_barred = course.stuck.take() == Some(Stuck::NoSolution);
            course.has_just_moved = false;
            let Some([value, tolerance]) = reading(flow, adjuster, course.raises) else { continue };
            let (now, gap) =
                (grid.setting(adjuster), value.clamp(adjuster.band[0], adjuster.band[1]) - value);
            let phases = flow.operating.network.nodes().phases(adjuster.bus);
            let next = match phases.filter(|_| adjuster.holds == TapHolds::Voltage) {
                _ if gap.abs() <= tolerance => continue,
                _ if is_barred => Err(Stuck::NoSolution),
                Some([first, ..]) if held.binary_search(&first).is_ok() => Err(Stuck::HeldByMachine),
                _ if self.rounds >= MOST_ROUNDS => Err(Stuck::Hunting),
                _ => course.next(adjuster, [now, value], gap),
            };
            course.stuck = next.err();
            if let Ok(next) = next {
                (course.before, course.has_just_moved) = (Some([now, value]), true);
                changes.push(Change::Setting(index, next));
            }
        }
        self.rounds += usize::from(!changes.is_empty());
        Ok(changes)
    }

    /// Those that have just moved go back, and stay there.
    fn recover(&mut self) -> Vec<Change> {
        let moved = self.courses.iter_mut().enumerate().filter(|(_, course)| course.has_just_moved);
        let back = |(index, course): (usize, &mut Course)| {
            (course.has_just_moved, course.stuck) = (false, Some(Stuck::NoSolution));
            Some(Change::Setting(index, course.before?[0]))
        };
        moved.filter_map(back).collect()
    }

    fn report(&self, grid: &Grid, report: &mut ControlReport) {
        for (adjuster, course) in grid.adjusters.iter().zip(&self.courses) {
            let text = match course.stuck {
                None => continue,
                Some(Stuck::AtEnd) => "controls are at the end of their range, and outside their band",
                Some(Stuck::Hunting) => "controls hunt, and are stopped outside their band: widen it",
                Some(Stuck::HeldByMachine) => {
                    "controls do not move, since a machine holds their voltage outside their band"
                }
                Some(Stuck::NoSolution) => {
                    "controls are stopped outside their band, since their next move has no solution"
                }
            };
            report.warnings.add(grid.subject(adjuster.element), text);
        }
    }
}
