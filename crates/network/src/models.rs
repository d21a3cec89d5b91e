//! The model of every element that is in service.

use std::sync::Arc;

use foldhash::HashMap;
use rayon::prelude::*;
use trifase_case::{
    CaseError, CaseErrorKind, Subject,
    grid::{ElementKind, ElementRef, Grid, PiModel, Tower},
};
use trifase_devices::{self as devices, Asymmetry, Regime};
use trifase_lines::{Library, Lumped};

use crate::{Element, lines, mutuals, switching};

/// Makes the models of a grid in one regime.
pub(crate) struct Models<'a> {
    grid: &'a Grid,
    library: &'a Library,
    regime: Regime,
    /// By line type, once it has been looked at.
    lumped: Vec<Option<Option<Lumped>>>,
    towers: HashMap<Tower, Asymmetry>,
}

impl<'a> Models<'a> {
    pub fn new(grid: &'a Grid, library: &'a Library, regime: Regime) -> Self {
        Self { grid, library, regime, lumped: vec![None; grid.line_types.len()], towers: HashMap::default() }
    }

    /// In the order of the grid. `known` gives those that need not be made again.
    pub fn all(
        mut self,
        known: &dyn Fn(ElementRef) -> Option<Element>,
    ) -> Result<Vec<Element>, Vec<CaseError>> {
        let (grid, library) = (self.grid, self.library);
        let count = |kind| if kind == ElementKind::Bus { 0 } else { grid.count(kind) };
        let mut elements = Vec::with_capacity(ElementKind::ALL.into_iter().map(count).sum());
        let mut errors = Vec::new();
        // Many lines may share the error of one line type.
        let mut fail = |error: CaseError| errors.extend((!errors.contains(&error)).then_some(error));
        for kind in ElementKind::ALL {
            let (first, mut routes) = (elements.len(), Vec::new());
            for at in grid.in_service(kind) {
                let reusable = !(kind == ElementKind::Branch && grid.branches[at.index].inner_bus.is_some());
                if let Some(element) = known(at).filter(|_| reusable) {
                    elements.push(element);
                } else if let Some(made) = self.element(at) {
                    made.map_or_else(&mut fail, |element| elements.push(element));
                } else if kind == ElementKind::Line {
                    routes.push(at.index);
                }
            }
            if routes.is_empty() {
                continue;
            }
            // Starting the threads costs as much as cascading a few dozen lines.
            let cascade = |&line: &usize| lines::element(grid, line, library);
            let made: Vec<_> = match routes.len() {
                ..32 => routes.iter().map(cascade).collect(),
                _ => routes.par_iter().map(cascade).collect(),
            };
            made.into_iter().for_each(|made| made.map_or_else(&mut fail, |element| elements.push(element)));
            elements[first..].sort_by_key(|element| element.at);
        }
        errors.extend(mutuals::couple(grid, &mut elements, self.regime).err());
        if errors.is_empty() { Ok(elements) } else { Err(errors) }
    }

    /// `None` for a line that needs its route, and for what has no model of its own.
    #[inline(always)]
    pub fn element(&mut self, at: ElementRef) -> Option<Result<Element, CaseError>> {
        let (grid, regime, index) = (self.grid, self.regime, at.index);
        let model = match at.kind {
            ElementKind::Generator => Some(devices::generator(&grid.generators[index], &grid.buses, regime)),
            ElementKind::Source => Some(devices::source(&grid.sources[index], regime)),
            ElementKind::Transformer => devices::transformer(&grid.transformers[index], &grid.buses, regime),
            ElementKind::Line => {
                let (line_type, pi) = Lumped::type_of(&grid.lines[index])?;
                Some(lines::lumped(&grid.lines[index], self.lumped(line_type, pi)?))
            }
            ElementKind::Branch => {
                let branch = &grid.branches[index];
                match branch.tower.map(|tower| self.asymmetry(tower)).transpose() {
                    Ok(shape) => {
                        let mut model = devices::branch(branch, &grid.buses, grid.base_mva, shape, regime);
                        // A coupled branch is opened once its neighbours are in its model.
                        if branch.open_poles.contains(&true) && branch.inner_bus.is_none() {
                            model
                                .iter_mut()
                                .for_each(|model| switching::open_poles(model, branch.open_poles));
                        }
                        model
                    }
                    Err(error) => return Some(Err(error)),
                }
            }
            ElementKind::Switch => Some(devices::switch(&grid.switches[index])),
            ElementKind::Shunt => Some(devices::shunt(&grid.shunts[index], regime)),
            ElementKind::Load => Some(devices::load(&grid.loads[index], &grid.buses, regime)),
            ElementKind::Inverter => Some(devices::inverter(&grid.inverters[index], regime)),
            ElementKind::Bus => {
                let bus = &grid.buses[index];
                Some(devices::neutral_earthing(bus.neutral?, index, bus.earth, regime))
            }
            ElementKind::Station => Some(devices::station(&grid.stations[index])),
            ElementKind::Equivalent => return None,
        };
        match model.map(Arc::new).filter(|model| model.is_finite()) {
            Some(model) => Some(Ok(Element::sharing(at, model, None))),
            // Its route says what is wrong.
            None if at.kind == ElementKind::Line => None,
            None => {
                let message = "its impedances cancel out or are zero, so it has no admittance";
                Some(Err(grid.subject(at).error(CaseErrorKind::Range, "", message)))
            }
        }
    }

    fn lumped(&mut self, line_type: usize, pi: PiModel) -> Option<&Lumped> {
        let new = || Lumped::new(self.library.constants(line_type).ok()?, pi);
        self.lumped[line_type].get_or_insert_with(new).as_ref()
    }

    fn asymmetry(&mut self, tower: Tower) -> Result<&Asymmetry, CaseError> {
        use std::collections::hash_map::Entry;
        let vacant = match self.towers.entry(tower) {
            Entry::Occupied(known) => return Ok(known.into_mut()),
            Entry::Vacant(vacant) => vacant,
        };
        let strung = |library: &Library| -> Result<_, CaseError> {
            let matrices = library.constants(tower.line_type)?.sequence_matrices(0);
            Ok(matrices
                .and_then(|(z, y)| Asymmetry::of_tower(z, y)?.strung(tower.phasing, tower.is_transposed)))
        };
        let mut asymmetry = strung(self.library)?;
        if let Some(fundamental) = self.library.fundamental() {
            let both = strung(fundamental)?.zip(asymmetry);
            asymmetry = both.map(|(first, here)| first.with_law(&here, self.regime.order()));
        }
        asymmetry.map(|asymmetry| &*vacant.insert(asymmetry)).ok_or_else(|| {
            let name = &self.grid.line_types[tower.line_type].id;
            let message = format!("line type {name} has no positive-sequence impedance");
            Subject::CASE.error(CaseErrorKind::Range, "options", message)
        })
    }
}
