//! What lies between two cells: a tower, a link box, a splice or an end of the line.

use std::ops::Range;

use trifase_math::{Complex, Matrix, dense};

/// The contact resistances of Benato, Gardan and Rusalen (2021).
pub(crate) const BONDED_OHM: f64 = 1e-3;
const INSULATED_OHM: f64 = 1e9;

/// How a passive conductor meets the tower or the link box.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tie {
    Bonded,
    Insulated,
    /// It does not meet it.
    Free,
}

/// A passive conductor that arrives at a joint, leaves it, or both. Each is counted among the
/// passive conductors of its own side.
#[derive(Clone, Copy, Debug)]
pub(super) struct Passage {
    pub arriving: Option<usize>,
    pub leaving: Option<usize>,
    pub tie: Tie,
}

impl Passage {
    pub fn through(arriving: usize, leaving: usize, tie: Tie) -> Self {
        Self { arriving: Some(arriving), leaving: Some(leaving), tie }
    }

    pub fn ending(wire: usize, tie: Tie) -> Self {
        Self { arriving: Some(wire), leaving: None, tie }
    }

    pub fn starting(wire: usize, tie: Tie) -> Self {
        Self { arriving: None, leaving: Some(wire), tie }
    }

    /// Every conductor runs on in its own position.
    pub fn straight(ties: &[Tie]) -> Vec<Self> {
        ties.iter().enumerate().map(|(wire, &tie)| Self::through(wire, wire, tie)).collect()
    }
}

/// A small network of nodes. The first are the active conductors, by circuit and phase.
#[derive(Clone, Debug)]
pub(crate) struct Joint {
    pub nodes: usize,
    /// The node of each conductor of the cell before. Empty at the sending end.
    pub arriving: Vec<usize>,
    /// The node of each conductor of the cell after. Empty at the receiving end.
    pub leaving: Vec<usize>,
    /// The tower, the link box, or at an end the station's earthing.
    pub earthing: Option<usize>,
    /// Conductances between two nodes, or from one to remote earth.
    pub links: Vec<(usize, Option<usize>, f64)>,
    pub reactors: Vec<(usize, Complex)>,
    /// The earthing switches and portable earths: the nodes of a circuit, and that to which their leads go.
    pub earths: Vec<(Range<usize>, usize)>,
    /// Whether a passive conductor ends or starts here.
    pub cut: bool,
}

impl Joint {
    /// `arriving` and `leaving` are the nodes of the active conductors. At an end of the line a
    /// bonded conductor is the station's earthing itself, and any other is open.
    pub(super) fn new(
        arriving: &[usize],
        leaving: &[usize],
        passages: &[Passage],
        earthing_ohm: Option<f64>,
        at_end: bool,
    ) -> Self {
        let side = |active: &[usize], wire: fn(&Passage) -> Option<usize>| {
            let mut nodes = active.to_vec();
            nodes.resize(active.len() + passages.iter().filter_map(wire).count(), 0);
            nodes
        };
        let active = arriving.len().max(leaving.len());
        let mut joint = Self {
            nodes: active,
            arriving: side(arriving, |passage| passage.arriving),
            leaving: side(leaving, |passage| passage.leaving),
            earthing: None,
            links: Vec::new(),
            reactors: Vec::new(),
            earths: Vec::new(),
            cut: !at_end && passages.iter().any(|passage| passage.arriving.and(passage.leaving).is_none()),
        };
        for passage in passages {
            let node =
                if at_end && passage.tie == Tie::Bonded { joint.earthing_node() } else { joint.new_node() };
            if let Some(wire) = passage.arriving {
                joint.arriving[active + wire] = node;
            }
            if let Some(wire) = passage.leaving {
                joint.leaving[active + wire] = node;
            }
            if !at_end && passage.tie != Tie::Free {
                let earthing = joint.earthing_node();
                joint.tie(node, Some(earthing), passage.tie);
            }
        }
        if let Some((node, ohm)) = joint.earthing.zip(earthing_ohm) {
            joint.links.push((node, None, 1.0 / ohm));
        }
        joint
    }

    pub(super) fn tie(&mut self, node: usize, to: Option<usize>, tie: Tie) {
        self.links.push((node, to, 1.0 / if tie == Tie::Bonded { BONDED_OHM } else { INSULATED_OHM }));
    }

    /// Closes the earthing switch of a circuit, which leads through `ohm` to the station's earthing.
    pub(super) fn close_earthing_switch(&mut self, conductors: Range<usize>, ohm: f64) {
        let earthing = self.earthing_node();
        // Less would only cost digits.
        let star = if ohm > 1e-3 * BONDED_OHM { self.new_node() } else { earthing };
        self.links.extend((star != earthing).then(|| (star, Some(earthing), 1.0 / ohm)));
        self.join_to(conductors, star);
    }

    /// Joins the conductors of a circuit to an electrode of their own.
    pub(super) fn add_portable_earth(&mut self, conductors: Range<usize>, ohm: f64) {
        let star = self.new_node();
        self.links.push((star, None, 1.0 / ohm));
        self.join_to(conductors, star);
    }

    fn join_to(&mut self, conductors: Range<usize>, star: usize) {
        conductors.clone().for_each(|node| self.tie(node, Some(star), Tie::Bonded));
        self.earths.push((conductors, star));
    }

    /// Makes an end of the line a tower with this footing.
    pub(super) fn add_footing(&mut self, ohm: f64) {
        let tower = self.earthing_node();
        self.links.push((tower, None, 1.0 / ohm));
    }

    /// Each conductor that is earthed here, with the current in its lead.
    pub fn earth_currents(&self, v: &[Complex]) -> Vec<(usize, Complex)> {
        let leads = self.earths.iter().flat_map(|(nodes, star)| nodes.clone().map(move |node| (node, *star)));
        leads.map(|(node, star)| (node, (v[node] - v[star]) / BONDED_OHM)).collect()
    }

    /// Adds the joint's own admittances into `y`, where its node `k` is row `place(k)`.
    pub fn stamp(&self, y: &mut Matrix, place: impl Fn(usize) -> usize) {
        for &(a, b, conductance) in &self.links {
            dense::connect(y, place(a), b.map(&place), conductance.into());
        }
        for &(node, admittance) in &self.reactors {
            dense::connect(y, place(node), None, admittance);
        }
    }

    pub(super) fn new_node(&mut self) -> usize {
        self.nodes += 1;
        self.nodes - 1
    }

    pub fn earthing_node(&mut self) -> usize {
        let node = self.earthing.unwrap_or_else(|| self.new_node());
        *self.earthing.insert(node)
    }
}
