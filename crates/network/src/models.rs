//! The model of every element that is in service.

use foldhash::HashMap;
use rayon::prelude::*;
use trifase_case::{
    Branch, Case, CaseError, CaseErrorKind, Element as Listed, Id, Notes, Subject, tower_for_kv,
};
use trifase_devices::{self as devices, Asymmetry, BranchKind, Model, Site, ZeroSequence};
use trifase_lines::{Library, Lumped, ZERO_SEQUENCE_B, ZERO_SEQUENCE_Z};
use trifase_math::Complex;

use crate::{Element, ElementKind as Kind, LineModel, lines, mutuals, sites::Sites};

struct Builder<'a, 'n> {
    sites: &'n Sites<'a>,
    library: Library<'a>,
    notes: &'n mut Notes,
    elements: Vec<Element>,
    errors: Vec<CaseError>,
}

fn in_service<E: Listed>(list: &[E]) -> impl Iterator<Item = (Subject<'_>, &E)> {
    list.iter()
        .enumerate()
        .filter(|(_, element)| element.in_service())
        .map(|(index, element)| (element.subject(index), element))
}

/// The positions of the per-unit branches that stand for lines, in a validated case.
pub fn branches_that_are_lines(case: &Case) -> Vec<usize> {
    let sites = Sites::new(case);
    let kind = |branch: &Branch| {
        Some(BranchKind::of(branch, sites.any(&branch.from)?.kv, sites.any(&branch.to)?.kv, case.base_mva()))
    };
    (0..case.branches.len()).filter(|&index| kind(&case.branches[index]) == Some(BranchKind::Line)).collect()
}

/// `known` holds the lines that need not be built again, by their position in the case.
pub(crate) fn all(
    sites: &Sites<'_>,
    known: &[Option<&Element>],
    notes: &mut Notes,
    warnings: &mut Notes,
) -> Result<Vec<Element>, Vec<CaseError>> {
    let case = sites.case;
    let elements = Vec::with_capacity(case.lines.len() + case.branches.len() + 2 * case.loads.len());
    let mut builder = Builder { sites, library: Library::new(case), notes, elements, errors: Vec::new() };
    builder.machines();
    builder.transformers();
    builder.lines(known);
    if !builder.branches() && case.options.untransposed == Some(true) {
        warnings.say("untransposed changes nothing here: it acts on lines among the per-unit branches, and there are none");
    }
    if let Err(error) = mutuals::couple(case, &mut builder.elements, |bus| sites.at(bus).kv) {
        builder.fail(error);
    }
    builder
        .elements
        .iter()
        .filter(|element| element.kind == Kind::Line)
        .for_each(|line| lines::compare_impedance(case, line, warnings));
    builder.shunt_elements();
    let Builder { elements, errors, .. } = builder;
    if errors.is_empty() { Ok(elements) } else { Err(errors) }
}

pub(crate) fn is_finite(model: &Model) -> bool {
    // Anything times zero is zero, unless it is not finite.
    let nothing = |sum: f64, x: &Complex| sum + (x.re * 0.0 + x.im * 0.0);
    model.norton.iter().fold(model.y.fold(0.0, nothing), nothing) == 0.0
}

/// `None` if it takes no part, and `Some(None)` if it has no admittance.
pub(crate) fn transformer(sites: &Sites<'_>, index: usize, notes: &mut Notes) -> Option<Option<Model>> {
    let unit = &sites.case.transformers[index];
    let buses = [Some(&unit.hv), Some(&unit.lv), unit.tertiary.as_ref().and_then(|third| third.bus.as_ref())];
    // A tertiary whose bus is out of service is left open, like a buried one.
    let sites = buses.map(|id| sites.get(id?));
    sites[0].and(sites[1]).map(|_| match &unit.coils {
        Some(coils) => devices::bank(unit, coils, sites),
        None => devices::transformer(unit, sites, unit.subject(index), notes),
    })
}

impl<'a> Builder<'a, '_> {
    fn add(&mut self, kind: Kind, subject: Subject<'_>, model: impl Into<Option<Model>>) {
        match model.into().filter(is_finite) {
            Some(model) => self.elements.push(Element::new(kind, subject.index, model)),
            None => self.fail(subject.error(
                CaseErrorKind::Range,
                "",
                "its impedances cancel out or are zero, so it has no admittance",
            )),
        }
    }

    /// Many lines may share the error of one line type.
    fn fail(&mut self, error: CaseError) {
        if !self.errors.contains(&error) {
            self.errors.push(error);
        }
    }

    fn machines(&mut self) {
        let case = self.sites.case;
        let load_mw = in_service(&case.loads).map(|(_, load)| load.p_mw.total().abs()).sum();
        for (subject, machine) in in_service(&case.generators) {
            let Some(site) = self.sites.get(&machine.bus) else { continue };
            let regulated = machine.regulates.as_ref().and_then(|id| self.sites.any(id)).unwrap_or(site);
            let model = devices::generator(machine, site, regulated.bus, load_mw, subject, self.notes);
            self.add(Kind::Generator, subject, model);
        }
        for (subject, source) in in_service(&case.sources) {
            let Some(site) = self.sites.get(&source.bus) else { continue };
            let model = devices::source(source, site, subject, self.notes);
            self.add(Kind::Source, subject, model);
        }
    }

    fn transformers(&mut self) {
        for (subject, _) in in_service(&self.sites.case.transformers) {
            if let Some(model) = transformer(self.sites, subject.index, self.notes) {
                self.add(Kind::Transformer, subject, model);
            }
        }
    }

    fn lines(&mut self, known: &[Option<&Element>]) {
        let (sites, case, first) = (self.sites, self.sites.case, self.elements.len());
        let mut types: HashMap<&Id, Option<Lumped>> = HashMap::default();
        let mut laid = Vec::new();
        for (Subject { index, .. }, line) in in_service(&case.lines) {
            let (library, notes, has_length) = (&mut self.library, &mut *self.notes, line.total_km() > 0.0);
            let built = known.get(index).copied().flatten().cloned().or_else(|| {
                let name = Lumped::type_of(line).filter(|_| has_length)?;
                // The route reports the errors of a type.
                let lumped = types.entry(name).or_insert_with(|| Lumped::new(name, library, notes).ok()?);
                lines::lumped(sites, index, lumped.as_ref()?).filter(|element| is_finite(&element.model))
            });
            match built {
                Some(element) => self.elements.push(element),
                None => laid.push((index, has_length.then(|| LineModel::new(sites, index, library, notes)))),
            }
        }
        if laid.is_empty() {
            return;
        }
        // Starting the threads costs as much as cascading a few dozen lines.
        let cascade = |(index, model): (usize, Option<Result<LineModel, CaseError>>)| match model {
            Some(model) => model?.element(case, index),
            None => lines::tie(sites, index),
        };
        let built: Vec<_> = if laid.len() < 32 {
            laid.into_iter().map(cascade).collect()
        } else {
            laid.into_par_iter().map(cascade).collect()
        };
        for element in built {
            match element {
                Ok(element) => self.elements.push(element),
                Err(error) => self.fail(error),
            }
        }
        self.elements[first..].sort_by_key(|element| element.index);
    }

    /// Returns whether any of them is a line.
    fn branches(&mut self) -> bool {
        let case = self.sites.case;
        let transposed = Asymmetry::transposed(ZeroSequence { z: ZERO_SEQUENCE_Z, b: ZERO_SEQUENCE_B });
        let mut towers = HashMap::default();
        let mut any_line = false;
        for (subject, branch) in in_service(&case.branches) {
            let Some((from, to)) = self.sites.get(&branch.from).zip(self.sites.get(&branch.to)) else {
                continue;
            };
            let is_line = BranchKind::of(branch, from.kv, to.kv, case.base_mva()) == BranchKind::Line;
            any_line |= is_line;
            let mut shape = is_line.then_some(&transposed);
            if is_line && (case.options.untransposed == Some(true) || branch.tower.is_some()) {
                let key = (branch.tower.as_ref(), from.kv.to_bits(), branch.phasing, branch.transposed);
                shape = towers.entry(key).or_insert_with(|| self.tower(branch, from)).as_ref();
            }
            let model = devices::branch(branch, [from, to], case.base_mva(), shape, subject, self.notes);
            self.add(Kind::Branch, subject, model);
        }
        any_line
    }

    /// The asymmetry of a branch's own tower, or else that of its voltage level.
    fn tower(&mut self, branch: &Branch, from: Site<'a>) -> Option<Asymmetry> {
        let case = self.sites.case;
        let kv = case.buses[from.bus].kv;
        let of_level =
            || case.options.towers.iter().find(|rule| Some(rule.kv) == kv).map(|rule| rule.line_type.clone());
        let name: Id = branch.tower.clone().or_else(of_level).unwrap_or_else(|| tower_for_kv(kv));
        if branch.tower.is_none() && branch.phasing.is_none() && branch.transposed.is_none() {
            let level = match kv {
                Some(kv) => format!("{kv} kV"),
                None => "unknown voltage".into(),
            };
            self.notes.list(&format!("lines take the asymmetry of tower {name}, with phasing abc"), &level);
        }
        let constants =
            self.library.constants(&name, None, self.notes).map_err(|error| self.fail(error)).ok()?;
        let asymmetry = constants.sequence_matrices(0).and_then(|(z, y)| {
            Asymmetry::of_tower(z, y)?
                .strung(branch.phasing.unwrap_or_default(), branch.transposed == Some(true))
        });
        if asymmetry.is_none() {
            self.fail(Subject::CASE.error(
                CaseErrorKind::Range,
                "options",
                format!("line type {name} has no positive-sequence impedance"),
            ));
        }
        asymmetry
    }

    fn shunt_elements(&mut self) {
        let (sites, case) = (self.sites, self.sites.case);
        for (subject, switch) in in_service(&case.switches) {
            if let Some((from, to)) = sites.get(&switch.from).zip(sites.get(&switch.to)) {
                self.add(Kind::Switch, subject, devices::switch(switch, from, to));
            }
        }
        for (subject, shunt) in in_service(&case.shunts) {
            if let Some(site) = sites.get(&shunt.bus) {
                self.add(Kind::Shunt, subject, devices::shunt(shunt, site));
            }
        }
        for (subject, load) in in_service(&case.loads) {
            let Some(site) = sites.get(&load.bus) else { continue };
            let model = devices::load(load, site, subject, self.notes);
            self.add(Kind::Load, subject, model);
        }
        for (subject, inverter) in in_service(&case.inverters) {
            let Some(site) = sites.get(&inverter.bus) else { continue };
            let model = devices::inverter(inverter, site, subject, self.notes);
            self.add(Kind::Inverter, subject, model);
        }
        for (subject, bus) in in_service(&case.buses) {
            if let Some(neutral) = bus.neutral {
                let model =
                    devices::neutral_earthing(neutral, sites.at(subject.index), sites.earth(subject.index));
                self.add(Kind::Neutral, subject, model);
            }
        }
        for (subject, station) in in_service(&case.stations) {
            let buses: Vec<usize> = station.buses.iter().filter_map(|id| Some(sites.any(id)?.bus)).collect();
            self.add(Kind::Station, subject, devices::station(station, &buses));
        }
    }
}
