//! A synchronous compensator at each bus in turn: the paper's Section VII D.

use serde::Serialize;
use trifase_case::{
    Control, Id,
    grid::{Change, Earthing, Generator, Grid, MachineKind, Reactive, Regulation},
};
use trifase_engine::Failure;
use trifase_math::Complex;
use trifase_quality::BusResult;

use crate::{
    Detail, Outcome,
    base::{Base, Remarks},
    outcome::{Judged, violations},
};

/// A compensator at one bus, or none.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct CompensatorRow {
    /// Its bus. `None` is the case as it is.
    pub bus: Option<Id>,
    /// Its rating.
    pub mva: Option<f64>,
    /// The voltage that it holds.
    pub v_pu: Option<f64>,
    /// The reactive power that it gives.
    pub q_mvar: Option<f64>,
    /// Its own negative-sequence current, of its rated current.
    pub i2_percent: Option<f64>,
    /// The power flow with it.
    #[serde(flatten)]
    pub outcome: Outcome,
    /// The unbalance element by element, for the case as it is and for the best ten.
    #[serde(flatten)]
    pub detail: Option<Detail>,
}

const DETAILED: usize = 10;

const TYPICAL_MVA: f64 = 250.0;

fn is_spare(machine: &Generator) -> bool {
    !machine.in_service
        && !machine.is_converter()
        && [Control::Pv, Control::Compensator].contains(&machine.control)
        && machine.p_mw == 0.0
}

/// It has no bus yet.
fn typical(grid: &Grid) -> Generator {
    let [i2_continuous_percent, i2_trip_percent] = grid.limits.i2_percent;
    Generator {
        fault_data: Default::default(),
        id: Id::default(),
        bus: 0,
        mva: TYPICAL_MVA,
        is_rated: true,
        kv: 1.0,
        control: Control::Compensator,
        regulation: None,
        p_mw: 0.0,
        reactive: Reactive::Fixed(0.0),
        factor: 1.0,
        added_mw: 0.0,
        p_limits_mw: [0.0; 2],
        participation: None,
        q_limits_mvar: [f64::NEG_INFINITY, f64::INFINITY],
        current_limit_pu: f64::INFINITY,
        kind: MachineKind::Synchronous,
        z2_pu: Some(Complex::new(0.02, 0.3)),
        z0_pu: Complex::new(0.0, 0.15),
        neutral: Earthing::SOLID,
        i2_continuous_percent,
        i2t_s: None,
        i2_trip_percent,
        r_exponent: None,
        spectrum: None,
        profile: None,
        in_service: true,
    }
}

pub(crate) fn run(
    base: &Base<'_>,
    buses: &[Id],
    mva: Option<f64>,
    v_pu: Option<f64>,
    remarks: &mut Remarks,
) -> Result<Vec<CompensatorRow>, Failure> {
    let (grid, operating) = (base.grid(), base.flow()?.operating);
    let spares: Vec<&Generator> = grid.generators.iter().filter(|machine| is_spare(machine)).collect();
    remarks.assumptions.push(match spares.first() {
        Some(spare) => {
            format!("the compensator has the data of generator {}, which is out of service", spare.id)
        }
        None => {
            let mva = mva.unwrap_or(TYPICAL_MVA);
            format!("the compensator has {mva} MVA, x2 = 0.3 and x0 = 0.15 p.u., and a solid neutral")
        }
    });
    if v_pu.is_none() {
        remarks.assumptions.push("a compensator that the case does not place at a bus holds the voltage that the bus has without it".into());
    }
    let ids = (1..).map(|number| Id::from(format!("compensator {number}")));
    let id =
        ids.into_iter().find(|id| grid.generators.iter().all(|other| other.id != *id)).unwrap_or_default();

    let readings = base.flow()?.readings();
    let machine_at = |bus: usize| {
        let mut machine =
            spares.iter().find(|spare| spare.bus == bus).map(|&spare| spare.clone()).unwrap_or_else(|| {
                // A machine at its reactive limit still has its set point, which a neighbour must share.
                let held = operating.network.elements.iter().filter_map(|element| element.regulation);
                let same = |other: usize| {
                    operating.network.nodes().phases(other) == operating.network.nodes().phases(bus)
                };
                let present = || BusResult::new(operating, bus, &readings.buses.of(bus)).v1_pu;
                let v_pu = held
                    .filter(|held| same(held.bus))
                    .map(|held| held.v_pu)
                    .next()
                    .or_else(present)
                    .unwrap_or(1.0);
                let regulation =
                    Some(Regulation { bus, v_pu, angle_deg: None, q_share: None, per_phase: false });
                let like = spares.first().map_or_else(|| typical(grid), |&spare| spare.clone());
                Generator { bus, kv: grid.buses[bus].kv, regulation, ..like }
            });
        (machine.id, machine.in_service) = (id.clone(), true);
        (machine.mva, machine.is_rated) = (mva.unwrap_or(machine.mva), machine.is_rated || mva.is_some());
        machine.regulation.iter_mut().for_each(|held| held.v_pu = v_pu.unwrap_or(held.v_pu));
        machine
    };
    let with = |bus: usize| base.with([Change::NewGenerator(machine_at(bus).into())]);

    let mut rows = base.each("compensator", &base.three_phase_buses(buses)?, |_, &bus| {
        let (machine, mut engine) = (machine_at(bus), with(bus));
        let solved = Judged::solve(&mut engine);
        let own = solved.as_ref().ok().and_then(|judged| judged.readings.machine(grid.generators.len()));
        let row = CompensatorRow {
            bus: Some(grid.buses[bus].id.clone()),
            mva: own.map(|_| machine.mva),
            v_pu: machine.regulation.map(|held| held.v_pu),
            q_mvar: own.map(|own| own.output_mva.im),
            i2_percent: own.map(|own| own.i2_percent),
            outcome: Outcome::of(&solved),
            detail: None,
        };
        (bus, row)
    });
    rows.sort_by(|a, b| a.1.outcome.better(&b.1.outcome));
    // Solving the best again costs less than keeping the detail of every bus at every bus.
    for (bus, row) in rows.iter_mut().take(DETAILED).rev() {
        let mut engine = with(*bus);
        let solved = Judged::solve(&mut engine);
        (row.detail, remarks.violations) = (solved.is_ok().then(|| Detail::of(&solved)), violations(&solved));
    }
    let as_it_is = base.judged();
    let (outcome, detail) = (Outcome::of(&as_it_is), Some(Detail::of(&as_it_is)));
    let without = CompensatorRow { outcome, detail, ..CompensatorRow::default() };
    Ok([without].into_iter().chain(rows.into_iter().map(|(_, row)| row)).collect())
}
