//! What lies between two cells: a tower, a link box, a splice or an end of the line.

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

    /// Closes the earthing switch of an active conductor.
    pub(super) fn earth_conductor(&mut self, node: usize) {
        let earthing = self.earthing_node();
        self.tie(node, Some(earthing), Tie::Bonded);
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

    fn new_node(&mut self) -> usize {
        self.nodes += 1;
        self.nodes - 1
    }

    pub fn earthing_node(&mut self) -> usize {
        let node = self.earthing.unwrap_or_else(|| self.new_node());
        *self.earthing.insert(node)
    }
}
