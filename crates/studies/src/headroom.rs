//! The largest load between two phases that each bus takes before its own unbalance reaches its limit.
//!
//! A load `P` on leg `k` changes `V₂/V₁` by `−(z₂₂·rₖ + z₂₁)·P/|V₁|²`, with `rₖ` at 60°, 180° and 300°. One sparse
//! inverse gives those impedances at every bus. The tightest buses are then corrected by full solves.

use std::sync::{Mutex, PoisonError};

use serde::Serialize;
use trifase_case::{
    Id, NodePair,
    grid::{Change, ElementKind, Load, Outage},
};
use trifase_engine::{Failure, PowerFlow, Start};
use trifase_math::{Complex, ZERO, magnitude, turn};

use crate::{
    base::{Base, Remarks},
    connect::seen::{LEG_DEGREES, Seen, assumed, sequences},
    outages,
};

const CONFIRMED: usize = 3;
/// The full solves that may go into those.
const MOST_SOLVES: usize = 15;
const PRECISION: f64 = 5e-3;

/// The headroom of a bus in some states of the grid.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Headroom {
    /// The best pair of phases.
    pub between: NodePair,
    /// The largest load there, at power factor 1. It is 0 if the bus is beyond its limit already.
    pub headroom_mva: f64,
    /// Whether full solves have corrected it. Otherwise it is a linear estimate.
    pub confirmed: bool,
    /// The outage that decides it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub outage: Option<String>,
}

/// One bus.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct HeadroomRow {
    /// The bus.
    pub bus: Id,
    /// Its nominal voltage.
    pub kv: Option<f64>,
    /// Its unbalance as it is.
    pub vuf_percent: f64,
    /// Its limit.
    pub limit_percent: f64,
    /// In the intact grid.
    #[serde(flatten)]
    pub intact: Headroom,
    /// The least over that and every outage that leaves the bus live, if outages are asked for.
    pub outages: Option<Headroom>,
}

/// The largest `P` with `|now + slope·P| ≤ limit`, if `now` is within that.
fn largest(now: Complex, slope: Complex, limit: f64) -> f64 {
    let (along, size, room) = ((now * slope.conj()).re, slope.norm_sqr(), limit * limit - now.norm_sqr());
    if room < 0.0 { 0.0 } else { ((along * along + size * room).sqrt() - along) / size }
}

/// The headroom of each leg of a bus, with the state that decides it, from 0 for the intact grid.
type Legs = [(f64, usize); 3];

/// `V₂/V₁` and its limit.
fn unbalance(flow: PowerFlow<'_>, bus: usize) -> Option<(Complex, f64)> {
    let [v1, v2] = sequences(flow, bus)?;
    Some((v2 / v1, flow.grid().limits.buses[bus].vuf()? / 100.0))
}

/// With the leg that lowers its unbalance most.
fn estimate(seen: &Seen<'_>, bus: usize, state: usize) -> Option<(Legs, usize)> {
    let ((now, limit), z) = (unbalance(seen.flow, bus)?, seen.own(bus)?);
    let square = sequences(seen.flow, bus)?[0].norm_sqr();
    let slopes = LEG_DEGREES.map(|degrees| -(z[2][2] * turn(degrees) + z[2][1]) / square);
    let lowering =
        (0..3).min_by(|&a, &b| (now * slopes[a].conj()).re.total_cmp(&(now * slopes[b].conj()).re))?;
    // A constant power draws more current as the unbalance lowers the voltage of its own leg.
    let of_leg = |k: usize| {
        let (leg, at_limit) = (turn(LEG_DEGREES[k]), now + slopes[k] * largest(now, slopes[k], limit));
        (largest(now, slopes[k] / (1.0 + at_limit.conj() * leg), limit), state)
    };
    Some(([0, 1, 2].map(of_leg), lowering))
}

/// One bus's headroom on its best leg.
#[derive(Clone, Copy)]
struct Found {
    bus: usize,
    leg: usize,
    mva: f64,
    state: usize,
    is_tried: bool,
    is_confirmed: bool,
}

impl Found {
    fn new(bus: usize, legs: Legs, lowering: usize) -> Self {
        let leg =
            (0..3).fold(lowering, |best, k| if legs[k].0 > legs[best].0 * (1.0 + 1e-9) { k } else { best });
        Self { bus, leg, mva: legs[leg].0, state: legs[leg].1, is_tried: false, is_confirmed: false }
    }

    /// Corrects it by full solves, and counts those.
    fn confirm(&mut self, base: &Base<'_>, outages: &[Outage], solves: &mut usize) -> Option<()> {
        let mut engine = base.solved.clone();
        if let Some(outage) = self.state.checked_sub(1) {
            (engine, *solves) = (base.with(outages[outage].changes()), *solves + 1);
            engine.solve().ok()?;
        }
        let ((now, limit), mut mva) = (unbalance(engine.solved()?, self.bus)?, self.mva);
        let element = ElementKind::Load.at(base.grid().loads.len());
        engine.apply([Change::NewLoad(
            Load::between(base.grid(), self.bus, NodePair::LEGS[self.leg], ZERO).into(),
        )]);
        engine.start = Start::Last;
        for _ in 0..5 {
            engine.apply([Change::Power { element, part: None, mva: mva.into() }]);
            *solves += 1;
            let last = mva;
            mva = largest(now, (unbalance(engine.solve().ok()?, self.bus)?.0 - now) / last, limit);
            if (mva / last - 1.0).abs() < PRECISION {
                (self.mva, self.is_confirmed) = (mva, true);
                break;
            }
        }
        Some(())
    }

    fn headroom(&self, outages: &[Outage]) -> Headroom {
        let outage = self.state.checked_sub(1).map(|state| &outages[state]);
        Headroom {
            between: NodePair::LEGS[self.leg],
            headroom_mva: self.mva,
            confirmed: self.is_confirmed,
            outage: outage.map(|it| outages::name(it.noun, &it.id, it.circuit())),
        }
    }
}

/// Confirms the tightest buses that have any headroom, until those stay the tightest. Returns its solves.
fn confirm(base: &Base<'_>, outages: &[Outage], all: &mut [Found], warnings: &mut Vec<String>) -> usize {
    let mut solves = 0;
    loop {
        let mut open: Vec<&mut Found> = all.iter_mut().filter(|it| it.mva > 0.0).collect();
        open.sort_by(|a, b| a.mva.total_cmp(&b.mva));
        let next = open.into_iter().take(CONFIRMED).find(|it| !it.is_tried);
        let Some(next) = next.filter(|_| solves + 3 <= MOST_SOLVES) else { return solves };
        next.is_tried = true;
        if next.confirm(base, outages, &mut solves).is_none() {
            let id = &base.grid().buses[next.bus].id;
            warnings.push(format!("the grid has no solution with the estimated load at bus {id}, so something other than unbalance limits it"));
        }
    }
}

/// The rows, the tightest first, and how many power flows they took.
pub(crate) fn run(
    base: &Base<'_>,
    buses: &[Id],
    with_outages: bool,
    remarks: &mut Remarks,
) -> Result<(Vec<HeadroomRow>, usize), Failure> {
    let (grid, seen) = (base.grid(), Seen::new(base.flow()?)?);
    let buses = base.three_phase_buses(buses)?.into_iter().filter(|&bus| !grid.buses[bus].is_inner);
    let (chosen, mut intact) = (buses.clone().count(), Vec::new());
    intact.extend(buses.filter_map(|bus| Some((bus, estimate(&seen, bus, 0)?))));
    if intact.is_empty() {
        return Err(Failure::unfit(
            "no bus has a limit on unbalance and a short-circuit power: set limits.vuf_percent",
        ));
    } else if intact.len() < chosen {
        let count = chosen - intact.len();
        remarks.warnings.push(format!("{count} of the buses are left out, since they have no limit on unbalance or only converters feed them"));
    }
    let outages = if with_outages { outages::all(&base.start) } else { Vec::new() };
    let least = Mutex::new(intact.clone());
    let solved = base.each("headroom", &outages, |position, outage| {
        let mut engine = base.with(outage.changes());
        let seen = Seen::new(engine.solve().ok()?).ok()?;
        let own: Vec<_> = intact.iter().map(|&(bus, _)| estimate(&seen, bus, position + 1)).collect();
        let mut least = least.lock().unwrap_or_else(PoisonError::into_inner);
        for ((_, (least, _)), own) in least.iter_mut().zip(own) {
            for (least, own) in least.iter_mut().zip(own.into_iter().flat_map(|it| it.0)) {
                *least = if own < *least { own } else { *least };
            }
        }
        Some(())
    });
    let unsolved = solved.iter().filter(|it| it.is_none()).count();
    if unsolved > 0 {
        remarks.warnings.push(format!("{unsolved} of the outages have no solution, and count in no figure"));
    }
    let found = |all: &[(usize, (Legs, usize))]| {
        Vec::from_iter(all.iter().map(|&(bus, (legs, leg))| Found::new(bus, legs, leg)))
    };
    let (mut least, mut intact) =
        (found(&least.into_inner().unwrap_or_else(PoisonError::into_inner)), found(&intact));
    let mut solves = 1 + outages.len() + confirm(base, &outages, &mut intact, &mut remarks.warnings);
    if with_outages {
        for (least, intact) in
            least.iter_mut().zip(&intact).filter(|(least, intact)| least.state == 0 || least.mva > intact.mva)
        {
            *least = if least.leg == intact.leg || least.mva > intact.mva { *intact } else { *least };
        }
        solves += confirm(base, &outages, &mut least, &mut remarks.warnings);
    }
    remarks.assumptions.push("the headroom is a constant power at power factor 1, and only the unbalance of its own bus bounds it: `study connect` judges all else".into());
    remarks.assumptions.extend(assumed(grid));
    let row = |(intact, least): (&Found, &Found)| {
        let ((now, _), bus) = (unbalance(seen.flow, intact.bus)?, &grid.buses[intact.bus]);
        Some(HeadroomRow {
            bus: bus.id.clone(),
            kv: bus.nominal_kv,
            vuf_percent: 100.0 * magnitude(now),
            limit_percent: grid.limits.buses[intact.bus].vuf_percent,
            intact: intact.headroom(&outages),
            outages: with_outages.then(|| least.headroom(&outages)),
        })
    };
    let mut rows: Vec<_> = intact.iter().zip(&least).filter_map(row).collect();
    rows.sort_by(|a, b| {
        let key = |row: &HeadroomRow| (row.least_mva(), row.intact.headroom_mva, -row.vuf_percent);
        key(a).partial_cmp(&key(b)).unwrap_or(std::cmp::Ordering::Equal)
    });
    Ok((rows, solves))
}

impl HeadroomRow {
    /// Its headroom in all the states that were asked for.
    pub fn least_mva(&self) -> f64 {
        self.outages.as_ref().unwrap_or(&self.intact).headroom_mva
    }
}
