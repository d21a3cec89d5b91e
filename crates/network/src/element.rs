//! The elements behind a network, kept for working out their flows.

use std::{ops::Range, sync::Arc};

use trifase_case::{Case, Element as _, Subject};
use trifase_devices::Model;

/// The list of the case that an element comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ElementKind {
    /// The earthing of a bus's neutral.
    Neutral,
    /// An earthing grid.
    Station,
    /// A machine.
    Generator,
    /// A source.
    Source,
    /// A transformer.
    Transformer,
    /// A line.
    Line,
    /// A per-unit branch.
    Branch,
    /// A closed switch.
    Switch,
    /// A shunt.
    Shunt,
    /// A load.
    Load,
    /// An inverter.
    Inverter,
    /// A reduced sub-network.
    Equivalent,
}

/// An element that is in service.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Element {
    /// Its list in the case.
    pub kind: ElementKind,
    /// Its position there.
    pub index: usize,
    /// Its model, in kV, kA and siemens. The edits of a network share it.
    pub model: Arc<Model>,
    /// The circuits of a line that are in service, from 0, with the current that each may carry.
    pub circuits: Vec<(usize, Option<f64>)>,
    /// Its draws, among the network's injections.
    pub injections: Range<usize>,
    /// Its place among the network's units, if it holds a voltage: one for each phase, if it holds those.
    pub units: Vec<usize>,
}

impl Element {
    pub(crate) fn new(kind: ElementKind, index: usize, model: Model) -> Self {
        Self {
            kind,
            index,
            model: Arc::new(model),
            circuits: Vec::new(),
            injections: 0..0,
            units: Vec::new(),
        }
    }

    /// Its name and place in the case that the network was built from.
    pub fn subject<'a>(&self, case: &'a Case) -> Subject<'a> {
        let index = self.index;
        match self.kind {
            ElementKind::Neutral => case.buses[index].subject(index),
            ElementKind::Station => case.stations[index].subject(index),
            ElementKind::Generator => case.generators[index].subject(index),
            ElementKind::Source => case.sources[index].subject(index),
            ElementKind::Transformer => case.transformers[index].subject(index),
            ElementKind::Line => case.lines[index].subject(index),
            ElementKind::Branch => case.branches[index].subject(index),
            ElementKind::Switch => case.switches[index].subject(index),
            ElementKind::Shunt => case.shunts[index].subject(index),
            ElementKind::Load => case.loads[index].subject(index),
            ElementKind::Inverter => case.inverters[index].subject(index),
            ElementKind::Equivalent => case.equivalents[index].subject(index),
        }
    }

    /// Whether it gives an island its angle: a slack machine or a source.
    #[inline]
    pub fn is_reference(&self) -> bool {
        let regulation = self.model.machine.as_ref().and_then(|machine| machine.regulation.as_ref());
        !self.model.norton.is_empty() || regulation.is_some_and(|regulation| regulation.angle_deg.is_some())
    }
}
