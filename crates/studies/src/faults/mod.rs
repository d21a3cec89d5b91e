//! Short circuits: by superposition on a power flow, or by IEC 60909-0.

mod answer;
mod bus;
mod converters;
mod gaps;
mod iec60909;
mod junction;
mod ladders;
mod line;
pub(crate) mod notes;
mod question;
mod superposed;
mod towers;

pub use answer::{FaultCurrent, FaultResult, FaultRow, Split};
pub(crate) use ladders::Ladders;
pub(crate) use line::FaultedLine;
pub use question::{Fault, Location, Phases};
pub(crate) use superposed::Superposed;
use trifase_case::{
    Case, CaseErrorKind, Element, FORMAT_VERSION, Id, Names, Subject, by_id_or_name, grid::Grid, nearest,
};
use trifase_engine::{Engine, Failure};

use crate::Progress;

impl Fault {
    /// Computes it on a case.
    #[doc(hidden)]
    pub fn run(&self, case: &Case, progress: &dyn Progress) -> Result<FaultResult, Failure> {
        self.check().map_err(Failure::unfit)?;
        let asked = &self.by_ids(case)?;
        let mut result = FaultResult {
            trifase: FORMAT_VERSION,
            name: case.name.clone(),
            method: if self.iec60909 { "iec60909" } else { "superposition" },
            kind: self.kind,
            r_ohm: self.r_ohm,
            ..FaultResult::default()
        };
        if self.iec60909 {
            iec60909::run(asked, Grid::new(case)?, progress, &mut result)?;
        } else {
            superposed::run(asked, Engine::new(case)?, progress, &mut result)?;
        }
        result.complies = result.violations.is_empty();
        result.set_names(Names::of(case));
        Ok(result)
    }

    /// The same with ids in place of the names that it gives.
    fn by_ids(&self, case: &Case) -> Result<Self, Failure> {
        let mut asked = self.clone();
        let line = match &mut asked.location {
            Location::Bus(bus) => {
                to_id(&case.buses, bus)?;
                None
            }
            Location::Tower(line, _) | Location::AtKm(line, _) | Location::EveryTower(line) => Some(line),
            Location::EveryBus => None,
        };
        for line in line.into_iter().chain(&mut asked.along) {
            if by_id_or_name(&case.lines, line).is_none() {
                to_id(&case.branches, line)?;
            }
            to_id(&case.lines, line)?;
        }
        Ok(asked)
    }
}

/// Replaces a name by the id of the one element that has it.
fn to_id<E: Element>(list: &[E], wanted: &mut Id) -> Result<(), Failure> {
    if let Some(element) = by_id_or_name(list, wanted) {
        *wanted = element.id().clone();
        return Ok(());
    }
    let ids: Vec<&str> =
        list.iter().filter(|it| it.name() == Some(wanted)).take(5).map(|it| &**it.id()).collect();
    if ids.is_empty() {
        return Ok(());
    }
    let message =
        format!("more than one {} has the name {wanted}: give an id, such as {}", E::NOUN, ids.join(" or "));
    Err(Subject::CASE.error(CaseErrorKind::Reference, "", message).into())
}

/// The position of an id among those of one kind.
fn find<'a>(noun: &str, id: &Id, ids: impl Iterator<Item = &'a Id> + Clone) -> Result<usize, Failure> {
    ids.clone().position(|known| known == id).ok_or_else(|| {
        let guess =
            nearest(id, ids.map(|id| &**id)).map_or(String::new(), |it| format!("; did you mean {it}?"));
        Subject::CASE.error(CaseErrorKind::Reference, "", format!("there is no {noun} {id}{guess}")).into()
    })
}

fn find_bus(grid: &Grid, id: &Id) -> Result<usize, Failure> {
    let bus = find("bus", id, grid.buses.iter().filter(|bus| !bus.is_inner).map(|bus| &bus.id))?;
    if grid.star_points().contains_key(&bus) {
        return Err(grid.bus_subject(bus).error(CaseErrorKind::Topology, "", bus::STAR_POINT).into());
    }
    Ok(bus)
}

fn find_line(grid: &Grid, id: &Id) -> Result<usize, Failure> {
    find("line", id, grid.lines.iter().filter(|line| line.piece.is_none()).map(|line| &line.id)).map_err(|failure| {
        if let Some(corridor) = grid.corridors.iter().find(|corridor| corridor.id == *id) {
            let circuits = Vec::from_iter(grid.owners(corridor.piece).into_iter().map(|line| &*grid.lines[line].id));
            return Failure::unfit(format!("{id} is a corridor: name a circuit in it, {}", circuits.join(" or ")));
        }
        match grid.branches.iter().any(|branch| branch.id == *id) {
            true => Failure::unfit(format!(
                "{id} is a per-unit branch, which has no route: give it a tower and a length in an asset table, or put the fault on one of its buses"
            )),
            false => failure,
        }
    })
}
