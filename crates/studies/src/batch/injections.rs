//! The powers that a batch may set, and the change that sets each.

use serde::Serialize;
use trifase_case::{
    Id, NodePair,
    grid::{Demand, ElementKind, ElementRef, Grid, PhasePowers, Reactive},
};
use trifase_math::Complex;

/// One column of a batch: the power of a load, a generator or an inverter, or of one of its connections.
/// As in the case, a load consumes its power and the others generate theirs.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Injection {
    /// `load`, `generator` or `inverter`.
    pub element: &'static str,
    /// Its id.
    pub id: Id,
    /// The connection, where the case gives the powers phase by phase.
    pub connection: Option<NodePair>,
    /// The active power in the case.
    pub p_mw: f64,
    /// The reactive power in the case.
    pub q_mvar: f64,
    /// `false` for a machine whose reactive power follows from its control. Its `q_mvar` must stay 0.
    pub takes_q: bool,
}

/// What a column sets: an element, and one of its parts or else its total.
pub(super) type Target = (ElementRef, Option<usize>);

/// The loads, then the machines but for the slacks, then the inverters.
pub(super) fn list(grid: &Grid) -> (Vec<Injection>, Vec<Target>) {
    let mut columns = (Vec::new(), Vec::new());
    let mut add = |target: Target, connection, mva: Complex, takes_q: bool| {
        let (subject, q_mvar) = (grid.subject(target.0), if takes_q { mva.im } else { 0.0 });
        let (element, id) = (subject.noun, subject.id.into());
        columns.extend([(Injection { element, id, connection, p_mw: mva.re, q_mvar, takes_q }, target)]);
    };
    let parts = |powers: &PhasePowers| match powers.is_total {
        true => vec![(None, None, powers.total())],
        false => {
            powers.parts.iter().zip(0..).map(|(it, part)| (Some(part), Some(it.connection), it.mva)).collect()
        }
    };
    for (index, load) in grid.loads.iter().enumerate().filter(|(_, load)| load.in_service) {
        let own = match &load.demand {
            Demand::Sequence(load) => vec![(None, None, load.mva)],
            Demand::PerPhase(powers) => parts(powers),
        };
        own.into_iter()
            .for_each(|(part, pair, mva)| add((ElementKind::Load.at(index), part), pair, mva, true));
    }
    for (index, machine) in
        grid.generators.iter().enumerate().filter(|(_, it)| it.in_service && !it.is_slack())
    {
        let takes_q = machine.regulation.is_none() && matches!(machine.reactive, Reactive::Fixed(_));
        add((ElementKind::Generator.at(index), None), None, machine.output_mva(), takes_q);
    }
    for (index, inverter) in grid.inverters.iter().enumerate().filter(|(_, inverter)| inverter.in_service) {
        for (part, pair, mva) in parts(&inverter.available) {
            add((ElementKind::Inverter.at(index), part), pair, mva, true);
        }
    }
    columns
}
