//! The state that the translations of all classes share.

use std::ops::Range;

use trifase_case::{Case, Element, Node, Notes};

use super::{
    buses::Buses, disk::Place, done::Done, line_types::LineTypes, object::Object, script::Circuit,
    shapes::Follower, windings::Codes,
};
use crate::places::FilesAndLines;

/// A rated voltage that suits its place, over the nominal one there.
pub(super) const PLAUSIBLE: Range<f64> = 0.65..1.55;

type DeferredJob<'a> = Box<dyn FnOnce(&mut Translation<'a>) -> Done + 'a>;

/// A script on its way to a case.
pub(super) struct Translation<'a> {
    pub circuit: &'a Circuit<'a>,
    pub case: Case,
    pub buses: Buses<'a>,
    pub notes: Notes,
    pub places: FilesAndLines,
    /// What waits until the buses have all their nodes, and their voltages.
    pub waiting: Vec<(&'a Object<'a>, DeferredJob<'a>)>,
    pub line_types: LineTypes<'a>,
    /// Each `Line` between two buses, with its position in the case and theirs.
    pub line_buses: Vec<(&'a Object<'a>, usize, [usize; 2])>,
    pub transformer_codes: Codes<'a>,
    pub followers: Vec<Follower<'a>>,
}

impl<'a> Translation<'a> {
    pub fn new(circuit: &'a Circuit<'a>) -> Self {
        Self {
            circuit,
            case: Case::new(),
            buses: Buses::for_about(circuit.objects.all.len()),
            notes: circuit.notes.clone(),
            places: FilesAndLines::default(),
            waiting: Vec::new(),
            line_types: LineTypes::default(),
            line_buses: Vec::new(),
            transformer_codes: Codes::default(),
            followers: Vec::new(),
        }
    }

    pub fn add<E: Element>(
        &mut self,
        object: &Object<'_>,
        element: E,
        list: impl FnOnce(&mut Case) -> &mut Vec<E>,
    ) {
        self.locate(E::LIST, object.place);
        list(&mut self.case).push(element);
    }

    /// The next entry of this list comes from there.
    pub fn locate(&mut self, list: &'static str, place: &Place<'_>) {
        self.places.entry(list).or_default().push([place.file.index, place.line]);
    }

    pub fn later(&mut self, object: &'a Object<'a>, job: impl FnOnce(&mut Self) -> Done + 'a) -> Done {
        self.waiting.push((object, Box::new(job)));
        Ok(())
    }

    /// Once the buses are listed.
    pub fn kv(&self, bus: usize) -> f64 {
        self.case.buses[bus].kv.unwrap_or(1.0)
    }

    /// `None` if star points on this bus return to that node by default.
    pub fn unless_usual(&self, bus: usize, point: Node) -> Option<Node> {
        let usual = if self.case.buses[bus].nodes().contains(&Node::N) { Node::N } else { Node::Earth };
        (point != usual).then_some(point)
    }

    /// Whether a case takes this rated voltage on this bus.
    pub fn is_plausible(&self, bus: usize, kv: f64) -> bool {
        PLAUSIBLE.contains(&(kv / self.kv(bus)))
    }
}
