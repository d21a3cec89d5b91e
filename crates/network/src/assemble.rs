//! The one assembly: it puts the models of the elements together.

use trifase_case::{
    CaseError, CaseErrorKind, Notes,
    grid::{ElementKind, Grid},
};
use trifase_devices::{PortPower, Terminal};
use trifase_math::{
    Complex, J, ONE, ZERO, magnitude,
    sparse::{Block, Block3, Pattern},
};

use crate::{Element, Equations, Injection, Nodes, Port, Topology, controls};

/// A load above this shorts its bus to less than the round-off of a voltage.
pub(crate) const LARGEST_MVA: f64 = 1e13;

/// The equations of these elements, which are told their places among the injections and the units.
pub(crate) fn equations(
    grid: &Grid,
    topology: &Topology,
    elements: &mut [Element],
) -> Result<Equations, Vec<CaseError>> {
    let nodes = &topology.nodes;
    let mut injections = Vec::new();
    for element in elements.iter_mut() {
        let (start, model) = (injections.len(), &element.model);
        let injection = |own: &PortPower| Injection {
            port: nodes.port(model, own),
            power: own.power,
            star: if element.admittance_follows_power() { element.star_mva(nodes) } else { [ZERO; 2] },
            law: own.law,
            is_load: element.at.kind == ElementKind::Load,
        };
        injections.extend(model.powers.iter().map(injection));
        element.injections = start..injections.len();
        if model.powers.iter().any(|own| magnitude(own.power) > LARGEST_MVA) {
            let message = format!("its power is more than {LARGEST_MVA:e} MVA: check its unit");
            return Err(vec![grid.subject(element.at).error(CaseErrorKind::Range, "", message)]);
        }
    }
    let (controls, units) = controls::gather(grid, nodes, elements)?;
    let anchors = &topology.anchors;
    let no_load = topology.no_load.to_vec();

    let ends: Vec<_> = elements.iter().map(|element| nodes.ends_of(&element.model.terminals)).collect();
    let others = elements.iter().zip(&ends).filter(|it| it.1.is_none()).map(|it| it.0);
    let pattern = pattern(nodes, &ends, others, anchors.iter().chain(controls.iter().map(|it| &it.measured)));
    let (admittance, source_currents) = (vec![Block3::ZERO; pattern.entries()], vec![ZERO; nodes.count()]);
    let mut equations = Equations {
        revision: Equations::new_revision(),
        layout: Equations::new_revision(),
        remnant: None,
        induced: topology.induced(grid),
        pattern,
        admittance,
        source_currents,
        injections,
        controls,
        units,
        no_load,
    };
    let mut stamper = Stamper::new(nodes);
    for (model, ends) in elements.iter().map(|element| &element.model).zip(ends) {
        match ends.zip(model.y.as_slice().and_then(|terms| terms.try_into().ok())) {
            Some((ends, terms)) => stamper.add_between(&mut equations, ends, terms),
            None => stamper.add(&mut equations, &model.terminals, |at| model.y[at]),
        }
        for (current, &terminal) in model.norton.iter().zip(&model.terminals) {
            if let Some(row) = nodes.number_of(terminal) {
                equations.source_currents[row] += current * nodes.base_kv(row);
            }
        }
    }
    for padding in (0..nodes.count()).filter(|&number| nodes.owner(number).is_none()) {
        Port::single(padding).stamp(ONE, &equations.pattern, &mut equations.admittance);
    }
    for anchor in anchors {
        // It carries no current, so its size matters only to the round-off.
        let own = equations.own_admittance(anchor.nodes[0]);
        anchor.stamp(-J * if own > 0.0 { own } else { 1.0 }, &equations.pattern, &mut equations.admittance);
    }
    Ok(equations)
}

/// Beside an admittance of 1e11 times all the load, the round-off of `Y·V` is a thousandth of that load. At
/// 1e15 times, between two buses, it is more than all of it, and any voltages would pass for a solution.
pub(crate) fn check_round_off(
    grid: &Grid,
    nodes: &Nodes,
    equations: &Equations,
    warnings: &mut Notes,
) -> Result<(), Vec<CaseError>> {
    let load_mva: f64 = equations.injections.iter().map(|injection| injection.power.l1_norm()).sum();
    let drowns = 1e15 * load_mva.max(1.0);
    let spoils = if load_mva > 0.0 { 1e11 * load_mva } else { drowns };
    let pattern = &equations.pattern;
    let stiff = (0..pattern.size()).flat_map(|block| {
        let own = &equations.admittance[pattern.entry(block, block)];
        (0..3).filter(move |&k| own[(k, k)].norm_sqr() > spoils * spoils).map(move |k| 3 * block + k)
    });
    for (node, bus) in stiff.filter_map(|node| Some((node, nodes.owner(node)?.bus))) {
        let subject = grid.bus_subject(bus);
        let is_drowning = |entry: &usize| {
            pattern.column(*entry) != node / 3
                && equations.admittance[*entry].row(node % 3).iter().any(|y| y.l1_norm() > drowns)
        };
        if let Some(other) =
            pattern.row(node / 3).find(is_drowning).and_then(|entry| nodes.owner(3 * pattern.column(entry)))
        {
            let other = &grid.buses[other.bus].id;
            let message =
                format!("the impedance to bus {other} is too small to compute with: write it as a switch");
            return Err(vec![subject.error(CaseErrorKind::Range, "", message)]);
        }
        let text = "an impedance is so small that round-off spoils the flows: write it as a switch, or a source as a slack";
        warnings.add(subject, text);
    }
    Ok(())
}

/// The blocks that are coupled: by the branches that have such `ends`, by the other elements, and by these ports.
fn pattern<'a>(
    nodes: &Nodes,
    ends: &[Option<[usize; 2]>],
    elements: impl Iterator<Item = &'a Element>,
    ports: impl Iterator<Item = &'a Port>,
) -> Pattern {
    fn couple(
        numbers: impl Iterator<Item = usize>,
        blocks: &mut Vec<usize>,
        pairs: &mut Vec<(usize, usize)>,
    ) {
        blocks.clear();
        for block in numbers.map(|number| number / 3) {
            if !blocks.contains(&block) {
                pairs.extend(blocks.iter().map(|&other| (block, other)));
                blocks.push(block);
            }
        }
    }
    let (mut blocks, mut pairs) = (Vec::new(), Vec::with_capacity(ends.len()));
    pairs.extend(ends.iter().flatten().map(|&[from, to]| (from, to)));
    for terminals in elements.map(|element| &element.model.terminals) {
        couple(terminals.iter().filter_map(|&terminal| nodes.number_of(terminal)), &mut blocks, &mut pairs);
    }
    ports.for_each(|port| couple(port.nodes.into_iter(), &mut blocks, &mut pairs));
    Pattern::new(nodes.count() / 3, pairs)
}

/// Adds admittances in siemens to the matrix in per unit.
pub(crate) struct Stamper<'a> {
    nodes: &'a Nodes,
    /// The terminals that have a number: the terminal, its block and its place there.
    connected: Vec<[usize; 3]>,
}

impl<'a> Stamper<'a> {
    pub fn new(nodes: &'a Nodes) -> Self {
        Self { nodes, connected: Vec::new() }
    }

    /// For a branch between two whole blocks, as most are. Its terms are by rows.
    #[inline]
    fn add_between(&self, equations: &mut Equations, ends: [usize; 2], terms: &[Complex; 36]) {
        let base_kv = ends.map(|block| self.nodes.base_kv(3 * block));
        for (from, to) in [(0, 0), (0, 1), (1, 0), (1, 1)] {
            let (block, base) = (
                &mut equations.admittance[equations.pattern.entry(ends[from], ends[to])],
                base_kv[from] * base_kv[to],
            );
            *block = Block3::from_fn(|i, j| block[(i, j)] + terms[6 * (3 * from + i) + 3 * to + j] * base);
        }
    }

    pub fn add(
        &mut self,
        equations: &mut Equations,
        terminals: &[Terminal],
        y: impl Fn([usize; 2]) -> Complex,
    ) {
        self.connected.clear();
        for (index, &terminal) in terminals.iter().enumerate() {
            if let Some(node) = self.nodes.number_of(terminal) {
                self.connected.push([index, node / 3, node % 3]);
            }
        }
        // The nodes of a block share their base.
        let by_block = || self.connected.chunk_by(|a, b| a[1] == b[1]);
        for rows in by_block() {
            for columns in by_block() {
                let (row, column) = (rows[0][1], columns[0][1]);
                let base = self.nodes.base_kv(3 * row) * self.nodes.base_kv(3 * column);
                let block = &mut equations.admittance[equations.pattern.entry(row, column)];
                for &[i, _, row] in rows {
                    columns.iter().for_each(|&[j, _, column]| block[(row, column)] += y([i, j]) * base);
                }
            }
        }
    }
}
