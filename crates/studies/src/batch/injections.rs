//! The powers that a batch may set, and where each stands in the case.

use serde::Serialize;
use trifase_case::{Case, Control, Element, Generator, Id, NodePair, Power};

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

/// Gives the active and the reactive power of each load and inverter the same connections, in one order.
pub(super) fn align(case: &mut Case) {
    let loads = case.loads.iter_mut().map(|load| (&mut load.p_mw, &mut load.q_mvar));
    let inverters = case.inverters.iter_mut().map(|inverter| (&mut inverter.p_kw, &mut inverter.q_kvar));
    for (p, q) in loads.chain(inverters) {
        let Power::Parts(active) = p else {
            q.get_or_insert_default();
            continue;
        };
        let mut parts: Vec<_> = active.iter().map(|(pair, &p)| (pair.sorted(), p, 0.0)).collect();
        if let Some(Power::Parts(reactive)) = q {
            for (pair, &q) in &*reactive {
                match parts.iter_mut().find(|part| part.0 == pair.sorted()) {
                    Some(part) => part.2 = q,
                    None => parts.push((pair.sorted(), 0.0, q)),
                }
            }
        }
        *p = Power::Parts(parts.iter().map(|&(pair, p, _)| (pair, p)).collect());
        *q = Some(Power::Parts(parts.iter().map(|&(pair, _, q)| (pair, q)).collect()));
    }
}

/// The columns of an aligned case.
pub(super) fn list(case: &mut Case) -> Vec<Injection> {
    let mut columns = Vec::new();
    visit(case, |Slot { element, id, connection, per_mw, p, q }| {
        let (p_mw, q_mvar) = (*p / per_mw, q.as_deref().map_or(0.0, |q| q / per_mw));
        columns.push(Injection { element, id: id.clone(), connection, p_mw, q_mvar, takes_q: q.is_some() });
    });
    columns
}

/// Writes one row into an aligned case.
pub(super) fn set(case: &mut Case, p_mw: &[f64], q_mvar: &[f64]) {
    let mut column = 0;
    visit(case, |slot| {
        *slot.p = p_mw[column] * slot.per_mw;
        slot.q.into_iter().for_each(|q| *q = q_mvar[column] * slot.per_mw);
        column += 1;
    });
}

struct Slot<'a> {
    element: &'static str,
    id: &'a Id,
    connection: Option<NodePair>,
    /// How many of its units make a MW.
    per_mw: f64,
    p: &'a mut f64,
    q: Option<&'a mut f64>,
}

/// The loads, then the machines but for the slacks, then the inverters.
fn visit(case: &mut Case, mut each: impl FnMut(Slot<'_>)) {
    for load in case.loads.iter_mut().filter(|load| load.in_service()) {
        visit_parts(("load", &load.id, 1.0), &mut load.p_mw, &mut load.q_mvar, &mut each);
    }
    let is_dispatched = |machine: &&mut Generator| machine.in_service() && machine.control != Control::Slack;
    for machine in case.generators.iter_mut().filter(is_dispatched) {
        let takes_q = machine.control == Control::Pq
            && machine.power_factor.is_none()
            && machine.q_polynomial.is_none();
        let (p, q) = (machine.p_mw.get_or_insert(0.0), takes_q.then(|| machine.q_mvar.get_or_insert(0.0)));
        each(Slot { element: "generator", id: &machine.id, connection: None, per_mw: 1.0, p, q });
    }
    for inverter in case.inverters.iter_mut().filter(|inverter| inverter.in_service()) {
        visit_parts(("inverter", &inverter.id, 1e3), &mut inverter.p_kw, &mut inverter.q_kvar, &mut each);
    }
}

fn visit_parts(
    (element, id, per_mw): (&'static str, &Id, f64),
    p: &mut Power,
    q: &mut Option<Power>,
    each: &mut impl FnMut(Slot<'_>),
) {
    let mut part = |connection, p: &mut f64, q: &mut f64| {
        each(Slot { element, id, connection, per_mw, p, q: Some(q) });
    };
    match (p, q) {
        (Power::Total(p), Some(Power::Total(q))) => part(None, p, q),
        (Power::Parts(p), Some(Power::Parts(q))) => {
            p.iter_mut().zip(q.values_mut()).for_each(|((&pair, p), q)| part(Some(pair), p, q));
        }
        _ => {}
    }
}
