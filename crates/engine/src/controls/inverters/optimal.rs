//! The most active power, then the least reactive power: the paper's DPDC.
//!
//! It is a sequence of linear programmes, each at a full power flow. A power that turns back has its
//! reach halved, so the sequence also comes to rest where the optimum is not a vertex.

use trifase_case::{
    CaseError,
    grid::{Change, ElementKind, Grid},
};
use trifase_math::Complex;
use trifase_network::{Network, Port};
use trifase_quality::Operating;
use trifase_solve::Settings;

use super::{
    bounds::Bounds,
    programme::{self, Capability, Row},
};
use crate::{Feasibility, PowerFlow, controls::controller::Controller, power_flow::ControlReport};

const MOST_ROUNDS: usize = 200;
/// The programmes aim this far inside each bound, to leave room for its curvature.
const INSIDE: f64 = 1e-6;
/// The search rests when no power moves by more than this share of all that is available.
const AT_REST: f64 = 1e-7;
/// It also rests within the bounds, when a round gains less than this share.
const NO_GAIN: f64 = 1e-9;

/// The active and reactive power of each phase, as shares of all that is available.
type Point = Vec<[f64; 2]>;

/// What the engine is solving.
enum Stage {
    /// All that is available.
    Available,
    /// Nothing, since the grid could not carry that.
    Nothing,
    /// The answer of a programme.
    Trial(Point),
    /// The point at which it ends.
    Last(Feasibility),
}

pub(crate) struct Optimal {
    bounds: Bounds,
    /// The position of each live inverter in the grid, and what it can do.
    inverters: Vec<usize>,
    capabilities: Vec<Capability>,
    /// Of each of their phases.
    ports: Vec<Port>,
    unit_mw: f64,
    stage: Stage,
    /// The last point that had a solution, whether that was within the bounds, and the bounds to first order there.
    point: Point,
    is_within: bool,
    rows: Option<Vec<Row>>,
    reach: Point,
    last_moves: Vec<f64>,
    best: Option<Point>,
    rounds: usize,
}

impl Optimal {
    pub fn new(grid: &Grid, network: &Network, bounds: Bounds) -> Self {
        let live = || network.elements.iter().filter(|element| element.at.kind == ElementKind::Inverter);
        let available = |index: usize| grid.inverters[index].available_mva().map(|mva| mva.re);
        let unit_mw: f64 = live().flat_map(|element| available(element.at.index)).sum();
        let (mut capabilities, mut point) = (Vec::new(), Point::new());
        for index in live().map(|element| element.at.index).filter(|_| unit_mw > 0.0) {
            let (data, first) = (&grid.inverters[index], point.len());
            point.extend(available(index).map(|mw| [mw / unit_mw, 0.0]));
            capabilities.push(Capability {
                phases: first..point.len(),
                available: point[first..].iter().map(|[p, _]| p).sum(),
                rating: data.kva / 1e3 / (point.len() - first) as f64 / unit_mw,
                angle: data.pf_min.acos(),
            });
        }
        Self {
            bounds,
            inverters: live().map(|element| element.at.index).collect(),
            ports: live()
                .flat_map(|it| &network.injections[it.injections.clone()])
                .map(|it| it.port)
                .collect(),
            unit_mw,
            stage: Stage::Available,
            is_within: false,
            rows: None,
            reach: capabilities
                .iter()
                .flat_map(|one| one.phases.clone().map(|_| [one.available; 2]))
                .collect(),
            last_moves: vec![0.0; 2 * point.len()],
            best: None,
            rounds: 0,
            capabilities,
            point,
        }
    }

    fn set(&self, point: &Point) -> Vec<Change> {
        let mva = |&[p, q]: &[f64; 2]| Complex::new(p, q) * self.unit_mw;
        let own = |place: usize| {
            Some(point[self.capabilities.get(place)?.phases.clone()].iter().map(mva).collect())
        };
        self.inverters.iter().enumerate().map(|(place, &index)| Change::SetPoint(index, own(place))).collect()
    }

    fn rows(&self, Operating { grid, network, solution }: Operating<'_>) -> Option<Vec<Row>> {
        let responses =
            trifase_solve::sensitivities(network, &Settings::of(&grid.solving), solution, &self.ports)
                .ok()?;
        let v = &solution.voltages;
        let rows = self.bounds.0.iter().map(|bound| Row {
            excess: bound.excess(v) + INSIDE,
            slopes: responses
                .iter()
                .map(|pair| pair.each_ref().map(|dv| bound.slope(v, dv) * self.unit_mw))
                .collect(),
        });
        Some(rows.collect())
    }

    fn moves_to(&self, next: &Point) -> Vec<f64> {
        next.as_flattened().iter().zip(self.point.as_flattened()).map(|(to, from)| to - from).collect()
    }

    /// Goes on from a trial that has a solution.
    fn accept(&mut self, next: Point) {
        let moves = self.moves_to(&next);
        for ((reach, step), last) in
            self.reach.as_flattened_mut().iter_mut().zip(&moves).zip(&self.last_moves)
        {
            if step * last < 0.0 {
                *reach /= 2.0;
            } else if step * last > 0.0 && step.abs() > 0.99 * *reach {
                *reach *= 1.2;
            }
        }
        (self.point, self.last_moves) = (next, moves);
    }

    /// The next trial, or else the point at which the search ends.
    fn propose(&mut self) -> Vec<Change> {
        self.rounds += 1;
        let rows = self.rows.as_ref().filter(|_| self.rounds <= MOST_ROUNDS);
        let next = rows.and_then(|rows| programme::best(&self.capabilities, rows, &self.point, &self.reach));
        let rests = next.as_ref().is_some_and(|next| {
            self.moves_to(next).iter().all(|step| step.abs() < AT_REST)
                || (self.is_within && programme::worth(next) < programme::worth(&self.point) + NO_GAIN)
        });
        if let Some(next) = next.filter(|_| !rests) {
            let changes = self.set(&next);
            self.stage = Stage::Trial(next);
            return changes;
        }
        self.stage = Stage::Last(match (&self.best, rests && self.is_within) {
            (None, _) => Feasibility::Infeasible,
            (Some(_), true) => Feasibility::Met,
            (Some(_), false) => Feasibility::Unfinished,
        });
        self.set(self.best.as_ref().unwrap_or(&self.point))
    }
}

impl Controller for Optimal {
    fn begin(&mut self, _: &Grid) -> Vec<Change> {
        self.set(&self.point)
    }

    fn act(&mut self, flow: PowerFlow<'_>) -> Result<Vec<Change>, CaseError> {
        let is_within = self.bounds.are_met(&flow.operating.solution.voltages);
        match &mut self.stage {
            Stage::Last(_) => return Ok(Vec::new()),
            Stage::Available if is_within || self.point.is_empty() => {
                self.stage = Stage::Last(if is_within { Feasibility::Met } else { Feasibility::Infeasible });
                return Ok(Vec::new());
            }
            Stage::Available | Stage::Nothing => {}
            Stage::Trial(next) => {
                let next = std::mem::take(next);
                self.accept(next);
            }
        }
        let worth = programme::worth(&self.point);
        if is_within && self.best.as_ref().is_none_or(|best| worth > programme::worth(best)) {
            self.best = Some(self.point.clone());
        }
        (self.is_within, self.rows) = (is_within, self.rows(flow.operating));
        Ok(self.propose())
    }

    fn recover(&mut self) -> Vec<Change> {
        match self.stage {
            Stage::Available if !self.point.is_empty() => {
                self.point.fill([0.0; 2]);
                self.stage = Stage::Nothing;
                self.set(&self.point)
            }
            Stage::Trial(_) => {
                self.reach.as_flattened_mut().iter_mut().for_each(|reach| *reach /= 2.0);
                self.propose()
            }
            Stage::Available | Stage::Nothing | Stage::Last(_) => Vec::new(),
        }
    }

    fn report(&self, _: &Grid, report: &mut ControlReport) {
        let feasibility = match self.stage {
            Stage::Last(feasibility) => feasibility,
            Stage::Available | Stage::Nothing | Stage::Trial(_) => Feasibility::Infeasible,
        };
        report.inverters = Some(feasibility);
        if feasibility == Feasibility::Unfinished {
            report
                .warnings
                .say("the control broke off within the limits, and may deliver less than it could");
        }
    }
}
