//! Lists a line of the case, with its type and its ends, for any class that becomes one.

use trifase_case::{Id, Line, LineType, OneOrMany};

use super::{
    buses::{End, first_nodes},
    disk::Place,
    done::Done,
    levels::Tie,
    object::Object,
    translation::Translation,
};
use crate::Problem;

impl<'a> Translation<'a> {
    /// Lists a type under this name, or under a numbered one if a different type has the name.
    pub(super) fn list_type(&mut self, name: &str, kind: LineType, place: &Place<'_>) -> Id {
        /// Only so many of that name are searched for an equal one.
        const SEARCHED: usize = 50;
        let count = self.line_types.counts.entry(name.into()).or_default();
        let id = |number: usize| Id::from(if number == 1 { name.into() } else { format!("{name}.{number}") });
        let types = &mut self.case.line_types;
        if let Some(equal) = (1..=*count).rev().take(SEARCHED).map(id).find(|id| types.get(id) == Some(&kind))
        {
            return equal;
        }
        *count += 1;
        while types.contains_key(&id(*count)) {
            *count += 1;
        }
        let id = id(*count);
        types.insert(id.clone(), kind);
        self.locate("line_types", place);
        id
    }

    /// Opens what is open at the ends of a branch, and gives the positions of their buses.
    pub(super) fn join(
        &mut self,
        object: &Object<'a>,
        ends: &mut [End<'a>; 2],
        tie: Tie,
    ) -> Result<[usize; 2], Problem> {
        if object.last("open").is_some() {
            for (terminal, end) in ends.iter_mut().enumerate() {
                self.open(object, terminal, end.nodes.len(), end)?;
            }
        }
        Ok(self.buses.join([&ends[0], &ends[1]], tie))
    }

    pub(super) fn add_line(
        &mut self,
        object: &Object<'a>,
        mut line: Line,
        [from, to]: &[End<'a>; 2],
    ) -> Done {
        if from.bus == to.bus && from.nodes == to.nodes {
            self.notes.list("branches with both ends on the same nodes are left out", &line.id);
            return Ok(());
        }
        (line.from, line.to) = (OneOrMany::One(from.bus.into()), OneOrMany::One(to.bus.into()));
        line.from_nodes = (from.nodes != first_nodes(from.nodes.len())).then(|| from.nodes.to_vec());
        line.to_nodes = (to.nodes != from.nodes).then(|| to.nodes.to_vec());
        line.in_service = object.in_service()?;
        self.add(object, line, |case| &mut case.lines);
        Ok(())
    }
}
