//! What is out of service together.

use std::sync::Arc;

use super::{
    change::Change,
    closed::CircuitState,
    element::{ElementKind, ElementRef},
    limits::Limits,
    names::Names,
    whole::Grid,
};
use crate::{Case, CaseError, CaseErrorKind, Element as _, Id, OutageMember};

/// An element that is out, or one circuit of it, counted from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Out {
    /// The element.
    pub element: ElementRef,
    /// The circuit, if the others stay.
    pub circuit: Option<usize>,
}

impl Out {
    /// The change that takes it out.
    pub fn change(self) -> Change {
        match self.circuit {
            Some(circuit) => Change::Circuit { line: self.element.index, circuit, state: CircuitState::Open },
            None => Change::Service(self.element, false),
        }
    }
}

/// One outage.
#[derive(Clone, Debug, PartialEq)]
pub struct Outage {
    /// `group`, or the kind of its one element.
    pub noun: &'static str,
    /// The id of that.
    pub id: Id,
    /// What is out.
    pub out: Vec<Out>,
    /// The limits that hold meanwhile, if they are not the grid's.
    pub limits: Option<Arc<Limits>>,
}

impl Outage {
    /// That of one element or circuit. That of a corridor takes all its circuits.
    pub fn of(grid: &Grid, out: Out) -> Self {
        let subject = grid.subject(out.element);
        let out =
            if grid.piece(out.element).is_some() { grid.running_in(out.element.index) } else { vec![out] };
        Self { noun: subject.noun, id: subject.id.into(), out, limits: grid.outage_limits.clone() }
    }

    /// The circuit that is open, from 1, unless it is a group.
    pub fn circuit(&self) -> Option<usize> {
        self.out.first().filter(|_| self.noun != "group")?.circuit.map(|circuit| circuit + 1)
    }

    /// The changes that bring it about.
    pub fn changes(&self) -> impl Iterator<Item = Change> {
        self.out.iter().map(|out| out.change()).chain(self.limits.clone().map(Change::Limits))
    }
}

impl Grid {
    /// Resolves the case's outages and their limits.
    pub(super) fn add_outages(&mut self, case: &Case) -> Result<(), Vec<CaseError>> {
        self.outage_limits = case.limits.outages.map(|limits| Arc::new(self.limits.during(limits)));
        if case.outages.is_empty() {
            return Ok(());
        }
        let (names, mut outages, mut errors) = (self.names_of_outages(), Vec::new(), Vec::new());
        for (index, given) in case.outages.iter().enumerate() {
            let mut out = Vec::new();
            for (place, member) in given.out.iter().enumerate() {
                let refuse =
                    |why| given.subject(index).error(CaseErrorKind::Reference, &format!("out.{place}"), why);
                errors.extend(self.take_out(&names, member, &mut out).map_err(refuse).err());
            }
            let own = given
                .limits
                .map(|own| Arc::new(self.limits.during(own.or(case.limits.outages.unwrap_or_default()))));
            outages.push(Outage {
                noun: "group",
                id: given.id.clone(),
                out,
                limits: own.or(self.outage_limits.clone()),
            });
        }
        self.outages = outages.into();
        if errors.is_empty() { Ok(()) } else { Err(errors) }
    }

    /// The elements that an outage may name.
    pub fn names_of_outages(&self) -> Names<'_> {
        let may_be_out = |kind: &ElementKind| ![ElementKind::Station, ElementKind::Equivalent].contains(kind);
        Names::new(self, &Vec::from_iter(ElementKind::ALL.into_iter().filter(may_be_out))).with_corridors()
    }

    /// Adds what a member of an outage stands for to `out`, or says why it stands for nothing.
    pub fn take_out(
        &self,
        names: &Names<'_>,
        member: &OutageMember,
        out: &mut Vec<Out>,
    ) -> Result<(), String> {
        let element = names.one(&member.id, member.element.as_deref())?;
        let circuits =
            if element.kind == ElementKind::Line { self.lines[element.index].circuits.len() } else { 0 };
        match member.circuit.map(|circuit| circuit as usize) {
            None if self.piece(element).is_some() => out.extend(self.running_in(element.index)),
            Some(_) if self.piece(element).is_some() => {
                return Err(format!("{} takes no circuit: name the line that is out", self.subject(element)));
            }
            Some(circuit) if (1..=circuits).contains(&circuit) => {
                out.push(Out { element, circuit: Some(circuit - 1) })
            }
            Some(1) if element.kind == ElementKind::Branch => out.push(Out { element, circuit: None }),
            Some(circuit) => return Err(format!("{} has no circuit {circuit}", self.subject(element))),
            None if element.kind == ElementKind::Bus => out.extend(self.feeding(element.index)),
            None => out.push(Out { element, circuit: None }),
        }
        Ok(())
    }

    /// The circuits in the piece of a corridor.
    fn running_in(&self, piece: usize) -> Vec<Out> {
        let out = |line| Out { element: ElementKind::Line.at(line), circuit: None };
        self.owners(piece).into_iter().map(out).collect()
    }

    /// The branches, machines and sources at a bus. Its loads stay in service, and are lost.
    fn feeding(&self, bus: usize) -> Vec<Out> {
        let mut out = Vec::new();
        let mut add = |kind: ElementKind, is_here: &dyn Fn(usize) -> bool| {
            out.extend(
                (0..self.count(kind))
                    .filter(|&it| is_here(it))
                    .map(|it| Out { element: kind.at(it), circuit: None }),
            );
        };
        add(ElementKind::Generator, &|index| self.generators[index].bus == bus);
        add(ElementKind::Source, &|index| self.sources[index].bus == bus);
        add(ElementKind::Transformer, &|index| {
            self.transformers[index].windings.iter().any(|it| it.bus == Some(bus))
        });
        add(ElementKind::Branch, &|index| self.branches[index].buses.contains(&bus));
        add(ElementKind::Switch, &|index| self.switches[index].buses.contains(&bus));
        for (index, line) in self.lines.iter().enumerate().filter(|(_, line)| line.piece.is_none()) {
            let here = line.closed_circuits().filter(|&circuit| line.circuits[circuit].buses.contains(&bus));
            out.extend(
                here.map(|circuit| Out { element: ElementKind::Line.at(index), circuit: Some(circuit) }),
            );
        }
        out
    }
}
