//! Lines, each of which is one π.

use std::rc::Rc;

use trifase_case::{EarthModel, Id, Line};

use super::{
    buses::End,
    constants::{Constants, MOST_CONDUCTORS},
    done::Done,
    geometry::{Geometry, earth_model},
    levels::Tie,
    line_types::CodeVersion,
    object::{END, Object, Property},
    objects::Objects,
    translation::Translation,
    words::tidy,
};
use crate::{Problem, builder::positive};

/// What gives a line its impedance.
enum ImpedanceFrom<'a> {
    Own,
    Code(CodeVersion<'a>),
    Geometry(&'a Property<'a>),
    Spacing(&'a Property<'a>, Box<Geometry<'a>>),
}

/// A line while its properties are assigned.
struct Draft<'a> {
    source: ImpedanceFrom<'a>,
    data: Option<Rc<Constants>>,
    hz: f64,
    length: f64,
    unit_m: Option<f64>,
    /// Its own units of length in one unit of its impedances.
    units_per_unit: f64,
    /// Whether its sequence values have changed since its matrices were worked out.
    is_stale: bool,
    has_capacitance: bool,
}

fn ratio(from_m: Option<f64>, to_m: Option<f64>) -> f64 {
    from_m.zip(to_m).map_or(1.0, |(from, to)| from / to)
}

impl<'a> Draft<'a> {
    fn data(&mut self) -> &mut Constants {
        Rc::make_mut(self.data.get_or_insert_with(|| Rc::new(Constants::new(self.hz))))
    }

    /// Own impedances are in the unit of the length, whatever that was. It keeps the conductors of a geometry.
    fn detach(&mut self, objects: &'a Objects<'a>) -> Done {
        let kept = match &self.source {
            ImpedanceFrom::Geometry(name) => Some(Geometry::named(objects, name)?.kept),
            ImpedanceFrom::Spacing(_, geometry) => Some(geometry.kept),
            ImpedanceFrom::Own | ImpedanceFrom::Code(_) => None,
        };
        if let Some(kept) = kept {
            self.data().phases = kept;
            self.data().work_out(true);
        }
        (self.source, self.unit_m, self.units_per_unit) = (ImpedanceFrom::Own, None, 1.0);
        Ok(())
    }

    /// What OpenDSS does as it builds the network. The default capacitances are per 1000 ft.
    fn build(&mut self) {
        if std::mem::take(&mut self.is_stale)
            && matches!(self.source, ImpedanceFrom::Own | ImpedanceFrom::Code(_))
        {
            if !std::mem::replace(&mut self.has_capacitance, true) {
                let per_kft = ratio(Some(304.8), self.unit_m);
                self.data().sequences[2].iter_mut().for_each(|c| *c /= per_kft);
            }
            self.data().work_out(true);
        }
    }
}

impl<'a> Translation<'a> {
    fn code(&mut self, name: &Property<'a>) -> Result<(CodeVersion<'a>, Rc<Constants>), Problem> {
        let object = self.circuit.objects.named("linecode", name)?;
        let properties = object.before(name.place);
        let version = (name.value, properties.len());
        if let Some(known) = self.line_types.codes.get(&version) {
            return Ok((version, known.clone()));
        } else if properties.is_empty() {
            return Err(name.place.syntax(format!("linecode {} is defined only later", name.value)));
        }
        let mut code = Constants::of_code(properties, object.hz)?;
        if code.by_sequence {
            code.work_out(true);
        }
        Ok((version, self.line_types.codes.entry(version).or_insert(Rc::new(code)).clone()))
    }

    fn assign(&mut self, line: &mut Draft<'a>, property: &'a Property<'a>) -> Done {
        let objects = &self.circuit.objects;
        match property.name {
            END | "bus1" | "bus2" | "enabled" | "normamps" | "earthmodel" | "open" | "close" => {}
            "length" => line.length = property.positive()?,
            "units" => {
                let before = std::mem::replace(&mut line.unit_m, property.unit()?);
                line.units_per_unit = match (&line.source, &line.data) {
                    (ImpedanceFrom::Code(_), Some(code)) => ratio(code.unit_m, line.unit_m),
                    (ImpedanceFrom::Code(_), None)
                    | (ImpedanceFrom::Own | ImpedanceFrom::Geometry(_) | ImpedanceFrom::Spacing(..), _) => {
                        line.units_per_unit * ratio(before, line.unit_m)
                    }
                };
            }
            "linecode" => {
                let (version, code) = self.code(property)?;
                line.units_per_unit = ratio(code.unit_m, line.unit_m);
                line.is_stale &= !code.by_sequence;
                let own = line.is_stale.then(|| line.data().sequences);
                (line.source, line.data) = (ImpedanceFrom::Code(version), Some(code));
                if let Some(own) = own {
                    line.data().sequences = own;
                    self.notes.list("lines have sequence values or switch=yes before a matrix, and OpenDSS then drops the matrix", property.value);
                }
            }
            "geometry" => (line.source, line.is_stale) = (ImpedanceFrom::Geometry(property), false),
            "spacing" => {
                line.source =
                    ImpedanceFrom::Spacing(property, Box::new(Geometry::of_spacing(objects, property)?));
                line.is_stale = false;
            }
            "wires" | "cncables" | "tscables" => match &mut line.source {
                ImpedanceFrom::Spacing(_, geometry) => geometry.string(objects, property)?,
                ImpedanceFrom::Own | ImpedanceFrom::Code(_) | ImpedanceFrom::Geometry(_) => {
                    return Err(property.place.syntax(format!("give spacing before {}", property.name)));
                }
            },
            "phases" => {
                let phases = property.count(MOST_CONDUCTORS)?;
                let is_laid_out =
                    matches!(line.source, ImpedanceFrom::Geometry(_) | ImpedanceFrom::Spacing(..));
                if !is_laid_out && phases != line.data.as_ref().map_or(3, |data| data.phases) {
                    if !line.data().by_sequence {
                        return Err(property.expected("the size of the matrices that were given before"));
                    }
                    (line.data().phases, line.is_stale) = (phases, false);
                    line.data().work_out(true);
                }
            }
            "switch" if property.yes()? => {
                line.detach(objects)?;
                (line.data().sequences, line.length, line.is_stale) =
                    ([[1.0; 2], [1.0; 2], [1.1, 1.0]], 0.001, true);
            }
            "switch" => {}
            "like" => {
                if !matches!(line.source, ImpedanceFrom::Own | ImpedanceFrom::Code(_)) {
                    return Err(property
                        .place
                        .unsupported("OpenDSS copies no geometry with like: write it out"));
                }
                line.detach(objects)?;
                line.is_stale = false;
            }
            "rg" | "xg" | "rho" | "basefreq" => line.data().take(property)?,
            name => {
                line.detach(objects)?;
                line.data().take(property)?;
                line.is_stale |= !name.ends_with("matrix");
                line.has_capacitance |= name.starts_with(['c', 'b']);
            }
        }
        Ok(())
    }

    pub(super) fn line(&mut self, object: &'a Object<'a>) -> Done {
        let mut draft = Draft {
            source: ImpedanceFrom::Own,
            data: None,
            hz: object.hz,
            length: 1.0,
            unit_m: None,
            units_per_unit: 1.0,
            is_stale: false,
            has_capacitance: false,
        };
        let mut builds = 0;
        for property in &object.properties {
            if std::mem::replace(&mut builds, property.place.builds) < builds {
                draft.build();
            }
            self.assign(&mut draft, property)?;
        }
        draft.build();

        let mut line = Line::default();
        let (kind, size, unit_m) = match &draft.source {
            ImpedanceFrom::Geometry(name) => {
                let model = *self.line_types.earth_model.insert(earth_model(object)?);
                let (kind, size) = self.geometry_type(name, model)?;
                (kind, size, draft.unit_m.unwrap_or(1.0))
            }
            ImpedanceFrom::Spacing(name, geometry) => {
                let soil = object.last("rho").map(Property::positive).transpose()?;
                let own = earth_model(object)?;
                let before = self.line_types.earth_model.replace(own).unwrap_or(EarthModel::Deri);
                // Another soil makes OpenDSS work it out again.
                let model = if soil.is_some_and(|soil| soil != 100.0) { own } else { before };
                if model != own {
                    let text =
                        "lines with a spacing take the earth model of the line before them, as in OpenDSS";
                    self.notes.list(text, object.name);
                }
                (
                    self.list_geometry(name.value, geometry, model, soil)?,
                    geometry.kept,
                    draft.unit_m.unwrap_or(1.0),
                )
            }
            ImpedanceFrom::Own | ImpedanceFrom::Code(_) => self.given_type(object, &mut draft)?,
        };
        let rating = object.last_of(&["normamps", "linecode", "geometry", "wires"]);
        line.rating_a = rating
            .filter(|given| given.name == "normamps")
            .map(Property::number)
            .transpose()?
            .and_then(positive);
        (line.id, line.line_type) = (object.name.into(), Some(kind));
        line.length_km = Some(tidy(draft.length * unit_m / 1e3));
        let end = |name| End::of(object.needed(name)?, size, size);
        let mut ends = [end("bus1")?, end("bus2")?];
        let buses = self.join(object, &mut ends, Tie::Line)?;
        self.line_buses.extend((buses[0] != buses[1]).then_some((object, self.case.lines.len(), buses)));
        self.add_line(object, line, &ends)
    }

    /// The type of a line without a geometry, its number of conductors, and the unit of its length.
    fn given_type(&mut self, object: &Object<'a>, line: &mut Draft<'a>) -> Result<(Id, usize, f64), Problem> {
        let data = line.data.take().unwrap_or_else(|| Rc::new(Constants::new(line.hz)));
        let code = if let ImpedanceFrom::Code(version) = line.source { Some(version) } else { None };
        // Where one of the two units is missing they are the same, and a kilometre if both are.
        let unit_m = match line.unit_m.or(code.and(data.unit_m)) {
            Some(unit_m) => unit_m,
            None => object.last("units").map_or(Ok(None), Property::unit)?.unwrap_or(1e3),
        };
        let per_km = 1e3 / (line.units_per_unit * unit_m);
        // A line that has changed its code holds the only copy of the result.
        let key = code.filter(|_| Rc::strong_count(&data) > 1).map(|code| (code, tidy(per_km).to_bits()));
        if let Some(known) = key.and_then(|key| self.line_types.of_codes.get(&key)) {
            return Ok((known.clone(), data.phases, unit_m));
        }
        object.place.spend(2 * data.phases * data.phases)?;
        let name = match code {
            Some((name, _)) => name.into(),
            None if object.is("switch")? => format!("switch-{}", data.phases),
            None => object.name.into(),
        };
        let kind = self.list_type(&name, data.line_type(per_km, self.circuit.hz), object.place);
        self.line_types.of_codes.extend(key.map(|key| (key, kind.clone())));
        Ok((kind, data.phases, unit_m))
    }
}
