//! Loads.

use trifase_case::{Connection, Load, LoadModel, Node, NodePair, Notes, Power, Subject};
use trifase_math::{Complex, SQRT_3, ZERO, turn};

use crate::{Draw, Law, Model, Site};

/// A load of either model.
pub fn load(load: &Load, site: Site<'_>, subject: Subject<'_>, notes: &mut Notes) -> Model {
    let (kv, law) = (load.kv.unwrap_or(site.kv), Law::of(load.law.as_ref()).within(load.band));
    match load.model() {
        LoadModel::PerPhase => per_phase(load, site, kv, law),
        _ => sequence(load, site, kv, law, subject, notes),
    }
}

fn total(load: &Load) -> Complex {
    Complex::new(load.p_mw.total(), load.q_mvar.as_ref().map_or(0.0, Power::total))
}

/// The paper's load, equations (14) and (15): a static part, motors and a capacitor in parallel.
///
/// The motors have `y₂ = ξ·|y₁|·exp(jψ)` and no zero-sequence path. With the complex `y₁` that the
/// paper prints, their negative-sequence conductance would be negative.
fn sequence(
    load: &Load,
    site: Site<'_>,
    kv: f64,
    law: Law,
    subject: Subject<'_>,
    notes: &mut Notes,
) -> Model {
    let (power, share) = (total(load), load.motor_share.unwrap_or(0.0));
    let capacitor = Complex::new(0.0, -load.capacitor_mvar.unwrap_or(0.0));
    let fixed = (power * (1.0 - share) + capacitor).conj() / (kv * kv);
    let mut motors = ZERO;
    if share > 0.0 {
        let xi = notes.or(subject, "motor_xi", load.motor_xi, 6.0);
        let psi = notes.or(subject, "motor_psi_deg", load.motor_psi_deg, -67.5);
        motors = turn(psi) * (xi * share * power.norm() / (kv * kv));
    }
    let zero = if load.connection == Some(Connection::Delta) { ZERO } else { fixed };
    let mut model = Model::star(site, [zero, ZERO, fixed + motors]);
    model.draws.push(Draw::positive_sequence(kv, power + capacitor, law));
    model
}

fn per_phase(load: &Load, site: Site<'_>, kv: f64, law: Law) -> Model {
    let resolve = |pair: &NodePair| NodePair(pair.0, pair.1.or(Some(site.neutral))).sorted();
    let mut parts: Vec<(NodePair, Complex)> = Vec::new();
    let mut add =
        |pair: &NodePair, power: Complex| match parts.iter_mut().find(|part| part.0 == resolve(pair)) {
            Some(part) => part.1 += power,
            None => parts.push((resolve(pair), power)),
        };
    if let Power::Parts(active) = &load.p_mw {
        active.iter().for_each(|(pair, &p)| add(pair, p.into()));
        if let Some(Power::Parts(reactive)) = &load.q_mvar {
            reactive.iter().for_each(|(pair, &q)| add(pair, Complex::new(0.0, q)));
        }
    } else {
        let pairs = connections(&site.own_phases(), load.connection);
        pairs.iter().for_each(|pair| add(pair, total(load) / pairs.len() as f64));
    }

    let mut terminals = Vec::new();
    let mut index = |node: Node| {
        let terminal = site.terminal(node);
        terminals.iter().position(|&known| known == terminal).unwrap_or_else(|| {
            terminals.push(terminal);
            terminals.len() - 1
        })
    };
    let draw = |(NodePair(first, second), power): (NodePair, Complex)| {
        let second = second.unwrap_or(site.neutral);
        let weight =
            Complex::from(if first.is_return() || second.is_return() { SQRT_3 / kv } else { 1.0 / kv });
        let (first, second) = (index(first), index(second));
        Draw { port: [(first, weight), (second, -weight), (first, ZERO)], power, law }
    };
    let draws = parts.into_iter().map(draw).collect();
    Model { draws, ..Model::new(terminals) }
}

/// The parts of a wye or a delta on these nodes. A delta on two nodes is one part.
pub(crate) fn connections(nodes: &[Node], connection: Option<Connection>) -> Vec<NodePair> {
    match (connection, nodes) {
        (Some(Connection::Delta), &[first, second]) => vec![NodePair(first, Some(second))],
        (Some(Connection::Delta), _) => {
            (0..nodes.len()).map(|k| NodePair(nodes[k], Some(nodes[(k + 1) % nodes.len()]))).collect()
        }
        _ => nodes.iter().map(|&node| NodePair(node, None)).collect(),
    }
}
