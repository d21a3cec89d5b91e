//! A synchronous compensator at each bus in turn: the paper's Section VII D.

use serde::Serialize;
use trifase_case::{Control, Element, Generator, Id, Neutral, Node};
use trifase_network::Terminal;

use crate::{Detail, Failure, Outcome, Study, base::Base};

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

fn is_spare(machine: &Generator) -> bool {
    !machine.in_service()
        && matches!(machine.control, Control::Pv | Control::Compensator)
        && machine.p_mw.unwrap_or(0.0) == 0.0
}

fn typical() -> Generator {
    let mut machine = Generator::default();
    (machine.control, machine.mva, machine.neutral) =
        (Control::Compensator, Some(250.0), Some(Neutral::Solid));
    (machine.r2_pu, machine.x2_pu, machine.x0_pu) = (Some(0.02), Some(0.3), Some(0.15));
    machine
}

pub(crate) fn run(
    base: &Base<'_>,
    study: &Study,
    assumptions: &mut Vec<String>,
) -> Result<Vec<CompensatorRow>, Failure> {
    let (case, operating) = (base.case, base.operating()?);
    let spares: Vec<&Generator> = case.generators.iter().filter(|machine| is_spare(machine)).collect();
    assumptions.push(match spares.first() {
        Some(spare) => {
            format!("the compensator has the data of generator {}, which is out of service", spare.id)
        }
        None => format!(
            "the compensator has {} MVA, x2 = 0.3 and x0 = 0.15 p.u., and a solid neutral",
            study.mva.unwrap_or(250.0)
        ),
    });
    if study.v_pu.is_none() {
        assumptions.push("a compensator that the case does not place at a bus holds the voltage that the bus has without it".into());
    }

    let machine_at = |bus: usize| {
        let id = &case.buses[bus].id;
        let mut machine =
            spares.iter().find(|spare| spare.bus == *id).map(|&spare| spare.clone()).unwrap_or_else(|| {
                let mut moved = spares.first().map_or_else(typical, |&spare| spare.clone());
                // A machine at its reactive limit still has its set point, which a neighbour must share.
                let first = operating.network.nodes.number_of(Terminal { bus, node: Node::A });
                let held = operating
                    .network
                    .controls
                    .iter()
                    .find(|control| Some(control.measured.nodes[0]) == first)
                    .map(|control| control.v_pu);
                let present = || base.results().ok()?.bus(id)?.v1_pu;
                (moved.bus, moved.kv, moved.regulates, moved.v_pu) =
                    (id.clone(), None, None, held.or_else(present));
                moved
            });
        let unused = (1..)
            .map(|number| Id::from(format!("compensator {number}")))
            .find(|id| case.generators.iter().all(|other| other.id != *id));
        (machine.id, machine.in_service) = (unused.unwrap_or_default(), None);
        (machine.mva, machine.v_pu) = (study.mva.or(machine.mva), study.v_pu.or(machine.v_pu));
        machine
    };
    let solve = |bus: usize| base.solve(&base.edited(|case| case.generators.push(machine_at(bus))));

    let mut rows = base.each("compensator", &base.three_phase_buses(&study.buses)?, |&bus| {
        let (machine, solved) = (machine_at(bus), solve(bus));
        let own = solved.as_ref().ok().and_then(|results| results.generators.last());
        let row = CompensatorRow {
            bus: Some(machine.bus),
            mva: own.map(|own| own.mva),
            v_pu: machine.v_pu,
            q_mvar: own.map(|own| own.flow.q_mvar),
            i2_percent: own.map(|own| own.i2_percent),
            outcome: Outcome::of(solved.as_ref()),
            detail: None,
        };
        (bus, row)
    });
    rows.sort_by(|a, b| a.1.outcome.better(&b.1.outcome));
    // Solving the best again costs less than keeping the detail of every bus at every bus.
    rows.iter_mut()
        .take(DETAILED)
        .for_each(|(bus, row)| row.detail = solve(*bus).ok().map(|results| Detail::of(&results)));

    let results = base.results()?;
    let without = CompensatorRow {
        outcome: Outcome::of(Ok(results)),
        detail: Some(Detail::of(results)),
        ..CompensatorRow::default()
    };
    Ok([without].into_iter().chain(rows.into_iter().map(|(_, row)| row)).collect())
}
