//! The most active power, then the least reactive power: the paper's DPDC.
//!
//! It is a sequence of linear programmes, each at a full power flow. A power that turns back has its
//! reach halved, so the sequence also comes to rest where the optimum is not a vertex.

use trifase_case::Case;
use trifase_math::Complex;
use trifase_network::Network;
use trifase_solve::{NoSolution, Settings, Solution};

use super::{
    Bounds, Verdict, inverters, output_mw,
    programme::{self, Capability, Row},
};

const MOST_ROUNDS: usize = 200;
/// The programmes aim this far inside each bound, to leave room for its curvature.
const INSIDE: f64 = 1e-6;
/// The search rests when no power moves by more than this share of all that is available.
const AT_REST: f64 = 1e-7;
/// It also rests within the bounds, when a round gains less than this share.
const NO_GAIN: f64 = 1e-9;

/// The active and reactive power of each phase, as shares of all that is available.
type Point = Vec<[f64; 2]>;

struct Search<'a> {
    network: &'a mut Network,
    settings: &'a Settings,
    /// The injection of each phase.
    injections: Vec<usize>,
    unit_mw: f64,
}

pub(super) fn control(
    case: &Case,
    network: &mut Network,
    settings: &Settings,
    bounds: &Bounds,
) -> Result<(Solution, Verdict), NoSolution> {
    let unit_mw = output_mw(network);
    if unit_mw <= 0.0 {
        let solution = trifase_solve::solve(network, settings)?;
        let verdict = if bounds.are_met(&solution.voltages) { Verdict::Met } else { Verdict::Infeasible };
        return Ok((solution, verdict));
    }
    let (mut capabilities, mut injections, mut point) = (Vec::new(), Vec::new(), Point::new());
    for element in inverters(network) {
        let (data, first) = (&case.inverters[element.index], injections.len());
        injections.extend(element.injections.clone());
        point.extend(
            element.injections.clone().map(|index| [-network.injections[index].power.re / unit_mw, 0.0]),
        );
        capabilities.push(Capability {
            phases: first..injections.len(),
            available: point[first..].iter().map(|[p, _]| p).sum(),
            rating: data.kva / 1e3 / element.injections.len() as f64 / unit_mw,
            angle: data.pf_min().acos(),
        });
    }
    let mut search = Search { network, settings, injections, unit_mw };
    let solution = match search.solve(&point) {
        Ok(solution) if bounds.are_met(&solution.voltages) => return Ok((solution, Verdict::Met)),
        Ok(solution) => solution,
        // The grid may be unable to carry all that is available.
        Err(_) => {
            point.fill([0.0; 2]);
            search.solve(&point)?
        }
    };
    Ok(search.run(&capabilities, bounds, point, solution))
}

impl Search<'_> {
    fn set(&mut self, point: &Point) {
        for (&index, &[p, q]) in self.injections.iter().zip(point) {
            self.network.injections[index].power = -Complex::new(p, q) * self.unit_mw;
        }
    }

    fn solve(&mut self, point: &Point) -> Result<Solution, NoSolution> {
        self.set(point);
        trifase_solve::solve(self.network, self.settings)
    }

    fn rows(&mut self, bounds: &Bounds, point: &Point, solution: &Solution) -> Option<Vec<Row>> {
        self.set(point);
        let ports: Vec<_> =
            self.injections.iter().map(|&index| self.network.injections[index].port).collect();
        let responses = trifase_solve::sensitivities(self.network, self.settings, solution, &ports).ok()?;
        let v = &solution.voltages;
        let rows = bounds.0.iter().map(|bound| Row {
            excess: bound.excess(v) + INSIDE,
            slopes: responses
                .iter()
                .map(|pair| pair.each_ref().map(|dv| bound.slope(v, dv) * self.unit_mw))
                .collect(),
        });
        Some(rows.collect())
    }

    fn run(
        &mut self,
        inverters: &[Capability],
        bounds: &Bounds,
        mut point: Point,
        mut solution: Solution,
    ) -> (Solution, Verdict) {
        let mut reach: Point =
            inverters.iter().flat_map(|one| one.phases.clone().map(|_| [one.available; 2])).collect();
        let mut last_moves = vec![0.0; 2 * point.len()];
        let (mut best, mut rested) = (None::<(Point, Solution)>, false);
        for _ in 0..MOST_ROUNDS {
            let is_within = bounds.are_met(&solution.voltages);
            let worth = programme::worth(&point);
            if is_within && best.as_ref().is_none_or(|(best, _)| worth > programme::worth(best)) {
                best = Some((point.clone(), solution.clone()));
            }
            let rows = self.rows(bounds, &point, &solution);
            let Some(next) = rows.and_then(|rows| programme::best(inverters, &rows, &point, &reach)) else {
                break;
            };
            let moves: Vec<f64> =
                next.as_flattened().iter().zip(point.as_flattened()).map(|(to, from)| to - from).collect();
            rested = moves.iter().all(|step| step.abs() < AT_REST)
                || (is_within && programme::worth(&next) < worth + NO_GAIN);
            if rested {
                break;
            }
            let Ok(confirmed) = self.solve(&next) else {
                reach.as_flattened_mut().iter_mut().for_each(|reach| *reach /= 2.0);
                continue;
            };
            for ((reach, step), last) in reach.as_flattened_mut().iter_mut().zip(&moves).zip(&last_moves) {
                if step * last < 0.0 {
                    *reach /= 2.0;
                } else if step * last > 0.0 && step.abs() > 0.99 * *reach {
                    *reach *= 1.2;
                }
            }
            (point, solution, last_moves) = (next, confirmed, moves);
        }
        let verdict = match (&best, rested && bounds.are_met(&solution.voltages)) {
            (None, _) => Verdict::Infeasible,
            (_, true) => Verdict::Met,
            (_, false) => Verdict::Unfinished,
        };
        let (point, solution) = best.unwrap_or((point, solution));
        self.set(&point);
        (solution, verdict)
    }
}
