//! Puts the models of the elements together.

use trifase_case::{Element as _, Fault, FaultKind, Notes, Subject};
use trifase_devices::{Draw, Model};
use trifase_math::{
    Complex, J, ONE, ZERO,
    sparse::{Block, Block3, Pattern},
};

use crate::{
    BusState, Element, ElementKind, Injection, Network, Nodes, Port, controls, floating, no_load,
    sites::Sites,
};

/// `reduced` marks the buses inside equivalents, and may be empty.
pub(crate) fn network(
    sites: &Sites<'_>,
    mut elements: Vec<Element>,
    reduced: &[bool],
    mut assumptions: Notes,
    mut warnings: Notes,
) -> Result<Network, Vec<Fault>> {
    let case = sites.case;
    if !elements.iter().any(Element::is_reference) {
        let message =
            "nothing feeds the grid: it needs a generator with `control: slack`, or a source, in service";
        return Err(vec![Subject::CASE.fault(FaultKind::Topology, "generators", message)]);
    }
    let nodes = Nodes::new(sites, &mut elements, reduced);
    for (index, bus) in case.buses.iter().enumerate() {
        if nodes.state(index) == BusState::Dead && bus.in_service() {
            warnings.add(
                bus.subject(index),
                "no slack or source feeds these buses, so they are dead, with all that is on them",
            );
        }
    }

    let mut injections = Vec::new();
    for element in &mut elements {
        let (start, model) = (injections.len(), &element.model);
        let injection = |draw: &Draw| Injection {
            port: port(&nodes, model, draw),
            power: draw.power,
            law: draw.law,
            is_load: model.machine.is_none() && element.kind != ElementKind::Inverter,
        };
        injections.extend(model.draws.iter().map(injection));
        element.injections = start..injections.len();
    }
    let (controls, units) = controls::gather(case, &nodes, &mut elements)?;
    let anchors = floating::anchors(case, &nodes, &elements, &injections, &mut assumptions, &mut warnings)?;
    let no_load = no_load::walk(case, &nodes, &elements, &mut warnings);

    let numbers = |model: &Model| -> Vec<Option<usize>> {
        model.terminals.iter().map(|&terminal| nodes.number_of(terminal)).collect()
    };
    let mut pairs = Vec::new();
    let mut couple = |numbers: &mut dyn Iterator<Item = usize>| {
        let mut blocks: Vec<usize> = numbers.map(|number| number / 3).collect();
        blocks.dedup();
        pairs.extend(
            (0..blocks.len()).flat_map(|i| (0..i).map(move |j| (i, j))).map(|(i, j)| (blocks[i], blocks[j])),
        );
    };
    elements.iter().for_each(|element| {
        couple(&mut element.model.terminals.iter().filter_map(|&terminal| nodes.number_of(terminal)))
    });
    anchors
        .iter()
        .chain(controls.iter().map(|control| &control.measured))
        .for_each(|port| couple(&mut port.nodes.into_iter()));
    let pattern = Pattern::new(nodes.count() / 3, pairs);

    let mut admittance = vec![Block3::ZERO; pattern.entries()];
    let mut source_currents = vec![ZERO; nodes.count()];
    for model in elements.iter().map(|element| &element.model) {
        let numbers = numbers(model);
        let connected =
            || numbers.iter().enumerate().filter_map(|(terminal, number)| Some((terminal, (*number)?)));
        for (i, row) in connected() {
            for (j, column) in connected() {
                admittance[pattern.entry(row / 3, column / 3)][(row % 3, column % 3)] +=
                    model.y[[i, j]] * (nodes.base_kv(row) * nodes.base_kv(column));
            }
            source_currents[row] += model.norton.get(i).map_or(ZERO, |current| current * nodes.base_kv(row));
        }
    }
    for padding in (0..nodes.count()).filter(|&number| nodes.owner(number).is_none()) {
        admittance[pattern.entry(padding / 3, padding / 3)][(padding % 3, padding % 3)] = ONE;
    }
    for anchor in anchors {
        // It carries no current, so its size matters only to the round-off.
        let node = anchor.nodes[0];
        let own = admittance[pattern.entry(node / 3, node / 3)][(node % 3, node % 3)].norm();
        anchor.stamp(-J * if own > 0.0 { own } else { 1.0 }, &pattern, &mut admittance);
    }
    Ok(Network {
        nodes,
        pattern,
        admittance,
        source_currents,
        injections,
        controls,
        units,
        no_load,
        elements,
        assumptions,
        warnings,
    })
}

/// The port of a draw, in per unit. A terminal that is earthed drops out.
fn port(nodes: &Nodes, model: &Model, draw: &Draw) -> Port {
    let terms = draw.port.map(|(terminal, weight)| {
        let number = nodes.number_of(model.terminals[terminal])?;
        Some((number, weight * nodes.base_kv(number)))
    });
    let unused: (usize, Complex) = (terms.iter().flatten().next().map_or(0, |term| term.0), ZERO);
    let terms = terms.map(|term| term.unwrap_or(unused));
    Port { nodes: terms.map(|term| term.0), weights: terms.map(|term| term.1) }
}
