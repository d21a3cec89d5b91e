//! Wires and cables in their places, as line types of the kind `geometry`.

use trifase_case::{EarthModel, GeometryType, Id, LineType, PiModel, PlacedWire};

use super::{
    buses::first_nodes,
    classes::Term,
    constants::MOST_CONDUCTORS,
    disk::Place,
    done::Done,
    object::{END, Object, Property},
    objects::Objects,
    translation::Translation,
    wires,
    words::tidy,
};
use crate::{Problem, builder::positive};

const FOOT: f64 = 0.3048;

pub(super) fn earth_model(line: &Object<'_>) -> Result<EarthModel, Problem> {
    let Some(given) = line.last("earthmodel") else { return Ok(EarthModel::Deri) };
    match Term::find("deri carson fullcarson", given.value).map(|term| term.name) {
        Some("deri") => Ok(EarthModel::Deri),
        Some("carson") => Ok(EarthModel::ModifiedCarson),
        Some(_) => Ok(EarthModel::Carson),
        None => Err(given.expected("deri, carson or fullcarson")),
    }
}

#[derive(Clone, Copy, Default)]
struct WireSlot<'a> {
    wire: Option<&'a Object<'a>>,
    at: [f64; 2],
    unit: Option<f64>,
}

/// Wires and their places. The first `kept` stay, and the others are at zero volts.
pub(super) struct Geometry<'a> {
    wires: Vec<WireSlot<'a>>,
    phases: usize,
    pub kept: usize,
    rating_a: Option<f64>,
    place: &'a Place<'a>,
}

/// The wire or cable that a property names, as it stood when it was taken.
fn wire<'a>(objects: &'a Objects<'a>, name: &Property<'_>) -> Result<&'a Object<'a>, Problem> {
    let class = match name.name {
        "cncable" | "cncables" => "cndata",
        "tscable" | "tscables" => "tsdata",
        _ => "wiredata",
    };
    unchanged(objects.named(class, name)?, name)
}

/// Whether a later edit reaches those that use the data depends on when OpenDSS last solved.
fn unchanged<'a>(data: &'a Object<'a>, user: &Property<'_>) -> Result<&'a Object<'a>, Problem> {
    let mut later = data.properties[data.before(user.place).len()..].iter();
    let is_change = |given: &&Property<'_>| {
        let before =
            data.before(user.place).iter().any(|old| (old.name, old.value) == (given.name, given.value));
        !before && !matches!(given.name, END | "normamps")
    };
    match later.find(is_change) {
        Some(edit) => {
            Err(edit.place.unsupported(format!("{} cannot be edited once it is in use", data.full_name())))
        }
        None => Ok(data),
    }
}

impl<'a> Geometry<'a> {
    pub fn named(objects: &'a Objects<'a>, name: &Property<'a>) -> Result<Self, Problem> {
        let object = unchanged(objects.named("linegeometry", name)?, name)?;
        let mut geometry =
            Self { wires: Vec::new(), phases: 0, kept: 0, rating_a: None, place: object.place };
        let (mut active, mut unit, mut reduce) = (0, FOOT, false);
        for property in &object.properties {
            let wires = &mut geometry.wires;
            match property.name {
                "nconds" => {
                    (*wires, active) = (vec![WireSlot::default(); property.count(MOST_CONDUCTORS)?], 0)
                }
                "nphases" => geometry.phases = property.count(MOST_CONDUCTORS)?,
                "reduce" => reduce = property.yes()?,
                "normamps" => geometry.rating_a = positive(property.number()?),
                "like" | END => {}
                name if wires.is_empty() => {
                    return Err(property.place.syntax(format!("give nconds before {name}")));
                }
                "cond" => {
                    active = property.count(wires.len())? - 1;
                    wires[active].unit.get_or_insert(unit);
                }
                "wire" | "cncable" | "tscable" => wires[active].wire = Some(wire(objects, property)?),
                "x" | "h" => wires[active].at[usize::from(property.name == "h")] = property.number()?,
                "units" => {
                    unit = property.unit()?.unwrap_or(1.0);
                    wires[active].unit = Some(unit);
                }
                "spacing" => {
                    let spaced = Self::of_spacing(objects, property)?.wires;
                    if spaced.len() != wires.len() {
                        return Err(property.expected("a spacing of as many conductors"));
                    }
                    wires
                        .iter_mut()
                        .zip(spaced)
                        .for_each(|(own, at)| *own = WireSlot { wire: own.wire, ..at });
                }
                _ => geometry.string(objects, property)?,
            }
        }
        let count = object.needed("nconds")?.count(MOST_CONDUCTORS)?;
        geometry.kept =
            if reduce { object.needed("nphases")?.count(MOST_CONDUCTORS)?.min(count) } else { count };
        Ok(geometry)
    }

    /// The places of a spacing, with no wires yet.
    pub fn of_spacing(objects: &'a Objects<'a>, name: &Property<'a>) -> Result<Self, Problem> {
        let object = unchanged(objects.named("linespacing", name)?, name)?;
        let count = object.last("nconds").map_or(Ok(3), |count| count.count(MOST_CONDUCTORS))?;
        let (xs, heights) = (object.needed("x")?.numbers()?, object.needed("h")?.numbers()?);
        if xs.len() < count || heights.len() < count {
            return Err(object.place.syntax("x and h need one value for each conductor"));
        }
        let unit = object.last("units").map_or(Ok(Some(FOOT)), Property::unit)?.or(Some(1.0));
        let wires = (0..count).map(|k| WireSlot { wire: None, at: [xs[k], heights[k]], unit }).collect();
        let phases = object.last("nphases").map_or(Ok(count.min(3)), |phases| phases.count(count))?;
        Ok(Self { wires, phases, kept: phases, rating_a: None, place: name.place })
    }

    /// Cables take the places of the phases. Bare wires take all places, or those that cables leave.
    pub fn string(&mut self, objects: &'a Objects<'a>, names: &Property<'a>) -> Done {
        let (members, is_bare) = (names.members(names.name)?, names.name == "wires");
        let has_cables = self.wires[0].wire.is_some_and(|wire| wire.class.name != "wiredata");
        let first = if is_bare && has_cables { self.phases.min(self.wires.len()) } else { 0 };
        let places = &mut self.wires[first..];
        if members.len() > places.len() || (is_bare && members.len() < places.len()) {
            return Err(names.expected(&format!("{} names, one for each conductor", places.len())));
        }
        places
            .iter_mut()
            .zip(&members)
            .try_for_each(|(slot, name)| wire(objects, name).map(|wire| slot.wire = Some(wire)))
    }
}

impl<'a> Translation<'a> {
    /// The type of a line's `geometry`, and its number of conductors. OpenDSS works out a geometry once, so all
    /// its lines have the earth model of the first, and the soil that was given last.
    pub(super) fn geometry_type(
        &mut self,
        name: &Property<'a>,
        model: EarthModel,
    ) -> Result<(Id, usize), Problem> {
        if let Some(known) = self.line_types.of_geometries.get(name.value) {
            return Ok(known.clone());
        }
        let objects = &self.circuit.objects;
        let geometry = Geometry::named(objects, name)?;
        let soils = self.line_types.soils.get_or_insert_with(|| {
            let mut given: Vec<_> =
                objects.all.iter().filter_map(|user| user.last("geometry").zip(user.last("rho"))).collect();
            given.sort_by_key(|(_, soil)| soil.place.order);
            given.into_iter().map(|(geometry, soil)| (geometry.value, soil)).collect()
        });
        let soil = soils.get(name.value).copied();
        let kind =
            self.list_geometry(name.value, &geometry, model, soil.map(Property::positive).transpose()?)?;
        self.line_types.of_geometries.insert(name.value, (kind.clone(), geometry.kept));
        Ok((kind, geometry.kept))
    }

    pub(super) fn list_geometry(
        &mut self,
        name: &str,
        geometry: &Geometry<'a>,
        model: EarthModel,
        soil_ohm_m: Option<f64>,
    ) -> Result<Id, Problem> {
        let mut data = GeometryType::default();
        geometry.place.spend(20 * geometry.wires.len())?;
        for (index, slot) in geometry.wires.iter().enumerate() {
            let missing = || geometry.place.syntax(format!("conductor {} of {name} has no wire", index + 1));
            let object = slot.wire.ok_or_else(missing)?;
            let (conductor, screen) =
                wires::conductor(object, (model == EarthModel::Deri).then_some(self.circuit.hz))?;
            if screen.is_some() && index >= geometry.phases {
                return Err(geometry
                    .place
                    .unsupported(format!("cable {} of {name} is not one of its phases", index + 1)));
            }
            let mut wire = PlacedWire::default();
            let mut ids =
                (1..).map(
                    |number| {
                        if number == 1 { object.name.into() } else { format!("{}.{number}", object.name) }
                    },
                );
            let conductors = &mut self.case.conductors;
            wire.conductor = ids
                .find(|id| conductors.get(id.as_str()).is_none_or(|known| *known == conductor))
                .unwrap_or_default()
                .into();
            if conductors.insert(wire.conductor.clone(), conductor).is_none() {
                self.locate("conductors", object.place);
            }
            (wire.at, wire.screen) = (slot.at.map(|length| tidy(length * slot.unit.unwrap_or(FOOT))), screen);
            if index < geometry.kept { &mut data.wires } else { &mut data.earthed_wires }.push(wire);
        }
        data.nodes = (geometry.kept != 3).then(|| first_nodes(geometry.kept).to_vec());
        data.earth_model = Some(model).filter(|model| model != self.case.earth_model.get_or_insert(*model));
        let soil = soil_ohm_m.unwrap_or(100.0);
        data.soil_ohm_m = Some(soil).filter(|soil| soil != self.case.soil_ohm_m.get_or_insert(*soil));
        (data.pi, data.rating_a) = (Some(PiModel::Nominal), geometry.rating_a);
        Ok(self.list_type(name, LineType::Geometry(data), geometry.place))
    }
}
