//! What resolving one element needs: the positions of ids, and a place for its notes.

use foldhash::HashMap;

use super::pieces::Held;
use crate::{Case, Element, Id, Notes, Subject};

/// The position of each id in a list.
pub(super) struct Positions<'a>(HashMap<&'a Id, usize>);

impl<'a> Positions<'a> {
    pub fn of<E: Element>(list: &'a [E]) -> Self {
        Self(list.iter().enumerate().map(|(index, element)| (element.id(), index)).collect())
    }

    pub fn find(&self, id: &Id) -> Option<usize> {
        self.0.get(id).copied()
    }

    /// Validation has refused every id that names nothing.
    pub fn at(&self, id: &Id) -> usize {
        self.find(id).unwrap_or_default()
    }
}

/// The notes of a grid. Those of an element that is out of service are dropped.
#[derive(Default)]
pub(super) struct Noting {
    pub kept: Notes,
    dropped: Notes,
}

impl Noting {
    pub fn when(&mut self, in_service: bool) -> &mut Notes {
        if in_service { &mut self.kept } else { &mut self.dropped }
    }
}

/// For a case that has passed its validation.
pub(super) struct Resolver<'a> {
    pub case: &'a Case,
    pub buses: Positions<'a>,
    pub corridors: Positions<'a>,
    /// The positions that are held in each corridor.
    pub held: Vec<Vec<Held>>,
    pub notes: Noting,
    pub warnings: Notes,
}

impl<'a> Resolver<'a> {
    pub fn new(case: &'a Case) -> Self {
        let mut notes = Noting::default();
        case.assumptions.iter().for_each(|text| notes.kept.say(text));
        let (buses, corridors) = (Positions::of(&case.buses), Positions::of(&case.corridors));
        let resolver = Self { case, buses, corridors, held: Vec::new(), notes, warnings: Notes::default() };
        Self { held: resolver.held_positions(), ..resolver }
    }

    pub fn each<E: Element, R>(
        &mut self,
        list: &'a [E],
        mut resolve: impl FnMut(&mut Self, &'a E, Subject<'a>) -> R,
    ) -> Vec<R> {
        list.iter().enumerate().map(|(index, given)| resolve(self, given, given.subject(index))).collect()
    }

    /// Where the notes of an element on these buses go.
    pub fn notes(&mut self, element: &impl Element, buses: &[usize]) -> &mut Notes {
        self.notes.when(element.in_service() && buses.iter().all(|&bus| self.case.buses[bus].in_service()))
    }

    pub fn profile(&self, name: Option<&Id>) -> Option<usize> {
        self.case.profiles.get_index_of(name?)
    }
}
