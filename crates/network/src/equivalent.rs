//! Radial sub-networks as equivalent loads: equations (16) and (17) of the paper.
//!
//! The sub-network's own all-inclusive matrix is inverted at the bus that feeds it. That matrix is
//! singular if the sub-network takes no current in some sequence, so a known admittance is added at
//! that bus first, and taken away afterwards.

use trifase_case::{CaseError, CaseErrorKind, Element as _, Node, Notes, Subject};
use trifase_devices::{Model, Terminal};
use trifase_math::{
    Complex, DisjointSets, Matrix, ONE, ZERO, dense,
    sparse::{Factors, Symbolic},
};

use crate::{Element, ElementKind, assemble, sites::Sites};

/// Replaces each sub-network's elements by one. Returns which buses are gone.
pub(crate) fn reduce(
    sites: &Sites<'_>,
    elements: &mut Vec<Element>,
    assumptions: &mut Notes,
) -> Result<Vec<bool>, Vec<CaseError>> {
    let case = sites.case;
    let mut reduced = vec![false; case.buses.len()];
    for (index, equivalent) in case.equivalents.iter().enumerate() {
        let subject = equivalent.subject(index);
        let Some((feeding, behind)) = sites.any(&equivalent.bus).zip(sites.any(&equivalent.behind)) else {
            continue;
        };
        let refuse = |message: String| vec![subject.error(CaseErrorKind::Topology, "behind", message)];
        if reduced[feeding.bus] || reduced[behind.bus] {
            return Err(refuse("it lies inside an earlier equivalent".into()));
        }

        let mut parts = DisjointSets::new(case.buses.len());
        for element in elements.iter() {
            let mut buses =
                element.model.terminals.iter().map(|terminal| terminal.bus).filter(|&bus| bus != feeding.bus);
            if let Some(first) = buses.next() {
                buses.for_each(|bus| parts.merge(first, bus));
            }
        }
        let inside: Vec<bool> =
            (0..case.buses.len()).map(|bus| parts.find(bus) == parts.find(behind.bus)).collect();
        let inner: Vec<_> = elements
            .extract_if(.., |element| element.model.terminals.iter().any(|terminal| inside[terminal.bus]))
            .collect();
        if let Some(active) = inner.iter().find(|element| {
            matches!(element.kind, ElementKind::Generator | ElementKind::Source | ElementKind::Inverter)
        }) {
            let (name, bus) = (active.subject(case), &equivalent.bus);
            return Err(refuse(format!(
                "{name} is behind bus {bus} too: only a passive, radial sub-network can be reduced"
            )));
        }
        reduced.iter_mut().zip(&inside).for_each(|(reduced, inside)| *reduced |= inside);

        let model = admittance(sites, subject, feeding.bus, inner)?;
        assumptions.add(
            subject,
            "the loads inside an equivalent are fixed admittances, and its losses count as load",
        );
        elements.push(Element::new(ElementKind::Equivalent, index, model));
    }
    Ok(reduced)
}

fn admittance(
    sites: &Sites<'_>,
    subject: Subject<'_>,
    bus: usize,
    mut inner: Vec<Element>,
) -> Result<Model, Vec<CaseError>> {
    let touched =
        |node: Node| inner.iter().any(|element| element.model.terminals.contains(&Terminal { bus, node }));
    let nodes = Node::PHASES.into_iter().chain(Some(Node::E).filter(|&node| touched(node)));
    let mut model = Model::new(nodes.map(|node| Terminal { bus, node }).collect());
    let n = model.terminals.len();

    let load_mva: f64 =
        inner.iter().flat_map(|element| &element.model.draws).map(|draw| draw.power.norm()).sum();
    let probe_siemens = if load_mva > 0.0 { load_mva } else { 1.0 } / sites.at(bus).kv.powi(2);
    let probe = Matrix::eye(n) * Complex::from(probe_siemens);
    let ties = (0..n).map(|terminal| (terminal, None)).collect();
    inner.push(Element::new(
        ElementKind::Equivalent,
        subject.index,
        Model { y: probe.clone(), norton: vec![ZERO; n], ties, ..model.clone() },
    ));
    let network = assemble::network(sites, inner, &[], Notes::default(), Notes::default())?;

    let mut values = network.admittance.clone();
    for injection in &network.injections {
        injection.port.stamp(injection.power.conj(), &network.pattern, &mut values);
    }
    let symbolic = Symbolic::new(&network.pattern);
    let mut factors = Factors::new(&symbolic);
    let singular =
        || vec![subject.error(CaseErrorKind::Topology, "", "the sub-network has no finite admittance")];
    let numbers: Option<Vec<usize>> =
        model.terminals.iter().map(|&terminal| network.nodes.number_of(terminal)).collect();
    let (Some(numbers), None) = (numbers, factors.factorise(&symbolic, &values)) else {
        return Err(singular());
    };

    let mut z = Matrix::zeros((n, n));
    for (j, &column) in numbers.iter().enumerate() {
        let mut v = vec![[ZERO; 3]; network.pattern.size()];
        v.as_flattened_mut()[column] = ONE * network.nodes.base_kv(column);
        factors.solve(&symbolic, &mut v);
        for (i, &row) in numbers.iter().enumerate() {
            z[[i, j]] = v.as_flattened()[row] * network.nodes.base_kv(row);
        }
    }
    model.y = dense::inverse(&z).ok_or_else(singular)? - probe;

    let conducts = |y: Complex| y.norm() > 1e-9 * probe_siemens;
    if model.y.iter().any(|&y| conducts(y)) {
        model.ties.extend([(0, Some(1)), (0, Some(2))]);
    }
    if conducts(dense::leading(&model.y, 3).sum()) {
        model.ties.push((0, None));
    }
    Ok(model)
}
