//! Radial sub-networks as equivalent loads: equations (16) and (17) of the paper.
//!
//! The sub-network's own all-inclusive matrix is inverted at the bus that feeds it. That matrix is
//! singular if the sub-network takes no current in some sequence, so a known admittance is added at
//! that bus first, and taken away afterwards.

use trifase_case::{
    CaseError, CaseErrorKind, Node, Notes,
    grid::{ElementKind, ElementRef, Grid},
};
use trifase_devices::{Model, Terminal};
use trifase_math::{Complex, DisjointSets, Matrix, ONE, ZERO, dense};

use crate::{Element, Linear, Topology, assemble};

/// Replaces each sub-network's elements by one. Returns the bus that feeds each bus that is gone.
pub(crate) fn reduce(
    grid: &Grid,
    elements: &mut Vec<Element>,
    assumptions: &mut Notes,
) -> Result<Vec<Option<usize>>, Vec<CaseError>> {
    let count = grid.buses.len();
    let mut feeders = vec![None; if grid.equivalents.is_empty() { 0 } else { count }];
    for (index, equivalent) in grid.equivalents.iter().enumerate() {
        let (at, feeding, behind) = (ElementKind::Equivalent.at(index), equivalent.bus, equivalent.behind);
        let subject = grid.subject(at);
        let refuse = |message: String| vec![subject.error(CaseErrorKind::Topology, "behind", message)];
        if feeders[feeding].or(feeders[behind]).is_some() {
            return Err(refuse("it lies inside an earlier equivalent".into()));
        }

        let mut parts = DisjointSets::new(count);
        for element in elements.iter() {
            let mut buses =
                element.model.terminals.iter().map(|terminal| terminal.bus).filter(|&bus| bus != feeding);
            if let Some(first) = buses.next() {
                buses.for_each(|bus| parts.merge(first, bus));
            }
        }
        let inside: Vec<bool> = (0..count).map(|bus| parts.find(bus) == parts.find(behind)).collect();
        let inner: Vec<_> = elements
            .extract_if(.., |element| element.model.terminals.iter().any(|terminal| inside[terminal.bus]))
            .collect();
        if let Some(active) = inner.iter().find(|element| element.at.kind.generates()) {
            let (name, bus) = (grid.subject(active.at), &grid.buses[feeding].id);
            return Err(refuse(format!(
                "{name} is behind bus {bus} too: only a passive, radial sub-network can be reduced"
            )));
        }
        (0..count).filter(|&bus| inside[bus]).for_each(|bus| feeders[bus] = Some(feeding));

        let model = admittance(grid, at, inner)?;
        assumptions.add(
            subject,
            "the loads inside an equivalent are fixed admittances, and its losses count as load",
        );
        elements.push(Element { depends_on_others: true, ..Element::new(at, model) });
    }
    Ok(feeders)
}

fn admittance(grid: &Grid, at: ElementRef, mut inner: Vec<Element>) -> Result<Model, Vec<CaseError>> {
    let bus = grid.equivalents[at.index].bus;
    let touched =
        |node: Node| inner.iter().any(|element| element.model.terminals.contains(&Terminal { bus, node }));
    let nodes = Node::PHASES.into_iter().chain(Some(Node::E).filter(|&node| touched(node)));
    let mut model = Model::new(nodes.map(|node| Terminal { bus, node }).collect());
    let n = model.terminals.len();

    let load_mva: f64 =
        inner.iter().flat_map(|element| &element.model.powers).map(|own| own.power.norm()).sum();
    let probe_siemens = if load_mva > 0.0 { load_mva } else { 1.0 } / grid.buses[bus].kv.powi(2);
    let probe = Matrix::eye(n) * Complex::from(probe_siemens);
    let ties = (0..n).map(|terminal| (terminal, None)).collect();
    inner.push(Element::new(at, Model { y: probe.clone(), norton: vec![ZERO; n], ties, ..model.clone() }));
    let topology = Topology::new(grid, &mut inner, &[])?;
    let (nodes, linear) = (&topology.nodes, Linear::new(&assemble::equations(grid, &topology, &mut inner)?));
    let singular = || {
        vec![grid.subject(at).error(CaseErrorKind::Topology, "", "the sub-network has no finite admittance")]
    };
    let numbers: Option<Vec<usize>> =
        model.terminals.iter().map(|&terminal| nodes.number_of(terminal)).collect();
    let (Some(numbers), None) = (numbers, linear.singular_at) else { return Err(singular()) };

    let mut z = Matrix::zeros((n, n));
    for (j, &column) in numbers.iter().enumerate() {
        let mut v = vec![ZERO; nodes.count()];
        v[column] = ONE * nodes.base_kv(column);
        linear.solve(&mut v);
        numbers.iter().enumerate().for_each(|(i, &row)| z[[i, j]] = v[row] * nodes.base_kv(row));
    }
    model.y = dense::inverse(&z).ok_or_else(singular)? - probe;

    let conducts = |y: Complex| y.norm() > 1e-9 * probe_siemens;
    if model.y.iter().any(|&y| conducts(y)) {
        model.ties.to_mut().extend([(0, Some(1)), (0, Some(2))]);
    }
    if conducts(dense::leading(&model.y, 3).sum()) {
        model.ties.to_mut().push((0, None));
    }
    Ok(model)
}
