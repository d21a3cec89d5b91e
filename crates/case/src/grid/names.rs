//! Elements by their ids alone, as tables and flags name them.

use foldhash::HashMap;
use smallvec::SmallVec;

use super::{
    element::{ElementKind, ElementRef},
    whole::Grid,
};
use crate::nearest;

/// The elements of some kinds, by their ids.
#[derive(Debug)]
pub struct Names<'a> {
    grid: &'a Grid,
    all: HashMap<&'a str, SmallVec<[ElementRef; 1]>>,
}

impl<'a> Names<'a> {
    /// Of these kinds.
    pub fn new(grid: &'a Grid, kinds: &[ElementKind]) -> Self {
        let mut all = HashMap::<_, SmallVec<_>>::default();
        let elements = kinds.iter().flat_map(|&kind| (0..grid.count(kind)).map(move |index| kind.at(index)));
        for element in elements.filter(|&it| !grid.is_inner(it)) {
            all.entry(grid.subject(element).id).or_default().push(element);
        }
        Self { grid, all }
    }

    /// With the corridors too, each as its piece.
    pub(super) fn with_corridors(mut self) -> Self {
        for corridor in self.grid.corridors.iter() {
            self.all.entry(&corridor.id).or_default().push(ElementKind::Line.at(corridor.piece));
        }
        self
    }

    /// Every element of this id.
    pub fn all(&self, id: &str) -> &[ElementRef] {
        self.all.get(id).map_or(&[], |found| found)
    }

    /// The one element of this id, and of the kind that `noun` says. A per-unit branch is also a `line` and a
    /// `transformer`, where none of those has its id.
    pub fn one(&self, id: &str, noun: Option<&str>) -> Result<ElementRef, String> {
        let noun_of = |element: &ElementRef| self.grid.subject(*element).noun;
        let noun = noun
            .map(|noun| noun.trim().to_lowercase().replace("busbar", "bus").replace("machine", "generator"));
        let fits = |element: &&ElementRef| noun.as_ref().is_none_or(|noun| noun == noun_of(element));
        let mut found: Vec<_> = self.all(id).iter().filter(fits).collect();
        if found.is_empty() && matches!(noun.as_deref(), Some("line" | "transformer")) {
            found.extend(self.all(id).iter().filter(|element| element.kind == ElementKind::Branch));
        }
        match found[..] {
            [&only] => Ok(only),
            [] => {
                let guess = nearest(id, self.all.keys().copied().collect::<std::collections::BTreeSet<_>>());
                let hint = guess.filter(|&guess| guess != id).map(|guess| format!("; did you mean {guess}?"));
                Err(format!(
                    "there is no {} {id}{}",
                    noun.as_deref().unwrap_or("element"),
                    hint.unwrap_or_default()
                ))
            }
            _ => {
                let nouns: Vec<_> = found.into_iter().map(noun_of).collect();
                Err(format!("{id} is both a {}: say which `element` it is", nouns.join(" and a ")))
            }
        }
    }
}

impl Grid {
    /// Whether an element is a bus or a line that the case does not have.
    fn is_inner(&self, at: ElementRef) -> bool {
        self.piece(at).is_some() || (at.kind == ElementKind::Bus && self.buses[at.index].is_inner)
    }

    /// The id of every element.
    pub fn ids(&self) -> impl Iterator<Item = &str> {
        let of_kind =
            move |kind: ElementKind| (0..self.count(kind)).map(move |it| self.subject(kind.at(it)).id);
        ElementKind::ALL.into_iter().flat_map(of_kind)
    }
}
