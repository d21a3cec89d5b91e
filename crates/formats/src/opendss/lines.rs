//! Lines and line codes, as matrix types of one π each.

use std::f64::consts::TAU;

use trifase_case::{Id, Line, LineType, MatrixType, Node, OneOrMany, PiModel};
use trifase_math::Matrix;

use super::{
    Translation,
    buses::{End, node},
    geometry::{Geometry, MOST_CONDUCTORS},
    object::{END, Object, Property},
    words::{self, tidy},
};
use crate::{Problem, builder::positive};

/// The rows of a lower triangle.
pub(super) type Triangle = Vec<Vec<f64>>;

pub(super) fn triangle(size: usize, entry: impl Fn(usize, usize) -> f64) -> Triangle {
    (0..size).map(|i| (0..=i).map(|j| entry(i, j)).collect()).collect()
}

/// Resistance, reactance and capacitance per unit of length.
#[derive(Clone)]
pub(super) struct Constants {
    phases: usize,
    /// The positive and zero sequence of each.
    sequences: [[f64; 2]; 3],
    /// These stand in place of the sequences, once one of them is given.
    matrices: Option<[Triangle; 3]>,
    /// Whether this command has changed the sequences.
    fresh: bool,
    unit_m: Option<f64>,
    rating_a: Option<f64>,
}

impl Constants {
    fn new() -> Self {
        let sequences = [[0.058, 0.1784], [0.1206, 0.4047], [3.4, 1.6]];
        Self { phases: 3, sequences, matrices: None, fresh: false, unit_m: None, rating_a: None }
    }

    /// A line of one phase has the positive sequence alone. A line code does not.
    fn triangles(&self, of_line: bool) -> [Triangle; 3] {
        let spread = |[positive, zero]: [f64; 2]| {
            let mutual = if of_line && self.phases == 1 { 0.0 } else { (zero - positive) / 3.0 };
            triangle(self.phases, |i, j| if i == j { positive + mutual } else { mutual })
        };
        self.matrices.clone().unwrap_or_else(|| self.sequences.map(spread))
    }

    /// Takes a property that lines and line codes share. Returns whether it changes an impedance.
    fn take(&mut self, property: &Property, of_line: bool, hz: f64) -> Result<bool, Problem> {
        let quantity = ["r", "x"].iter().position(|letter| property.name.starts_with(letter)).unwrap_or(2);
        match property.name {
            "phases" | "nphases" => {
                let phases = property.count(MOST_CONDUCTORS)?;
                if phases != self.phases && self.matrices.is_some() {
                    return Err(property.expected("the size of the matrices that were given before"));
                }
                self.phases = phases;
                return Ok(false);
            }
            "r1" | "x1" | "r0" | "x0" | "c1" | "c0" | "b1" | "b0" => {
                if self.matrices.is_some() {
                    return Err(property.place.unsupported("sequence values cannot follow matrices"));
                }
                let scale = if property.name.starts_with('b') { 1e3 / (TAU * hz) } else { 1.0 };
                self.sequences[quantity][usize::from(property.name.ends_with('0'))] =
                    property.number()? * scale;
                self.fresh = true;
            }
            "rmatrix" | "xmatrix" | "cmatrix" => {
                if self.fresh {
                    return Err(property
                        .place
                        .unsupported("one command cannot give sequence values and matrices"));
                }
                let mut matrices = self.triangles(of_line);
                matrices[quantity] = matrix(property, self.phases)?;
                self.matrices = Some(matrices);
            }
            name => {
                match name {
                    END => self.fresh = false,
                    "normamps" => self.rating_a = positive(property.number()?),
                    "rho" => {}
                    "kron" if !property.yes()? => {}
                    _ => property.pass(hz)?,
                }
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// A matrix with bars between its rows: whole, or its lower triangle.
fn matrix(property: &Property, size: usize) -> Result<Triangle, Problem> {
    let wrong = || property.expected(&format!("a matrix of {size} rows, or its lower triangle"));
    let row = |text| words::items(text).map(words::number).collect::<Option<Vec<f64>>>();
    let rows: Triangle = property.value.split('|').map(row).collect::<Option<_>>().ok_or_else(wrong)?;
    match &rows[..] {
        _ if rows.len() == size && rows.iter().enumerate().all(|(i, row)| row.len() > i) => {
            Ok(triangle(size, |i, j| rows[i][j]))
        }
        _ => Err(wrong()),
    }
}

impl Translation<'_> {
    fn code(&mut self, name: &Property) -> Result<Constants, Problem> {
        if let Some(known) = self.codes.get(&name.value) {
            return Ok(known.clone());
        }
        let mut code = Constants::new();
        for property in &self.script.named("linecode", name)?.properties {
            if property.name == "units" {
                code.unit_m = property.unit()?;
            } else {
                code.take(property, false, self.script.frequency_hz())?;
            }
        }
        self.codes.insert(name.value.clone(), code.clone());
        Ok(code)
    }

    pub(super) fn line(&mut self, object: &Object) -> Result<(), Problem> {
        let (script, hz) = (self.script, self.script.frequency_hz());
        let (mut data, mut length, mut unit_m, mut last_unit_m) = (Constants::new(), 1.0, None, None);
        let (mut geometry, mut shared, mut deri) = (None, None, true);
        for property in &object.properties {
            match property.name {
                "bus1" | "bus2" => {}
                "length" => length = property.positive()?,
                "units" => {
                    unit_m = property.unit()?;
                    last_unit_m = unit_m;
                    if shared.is_none() {
                        data.unit_m = data.unit_m.or(unit_m);
                    }
                }
                "linecode" => (data, geometry, shared) = (self.code(property)?, None, Some(property)),
                "geometry" => {
                    geometry = Some(Geometry::of(script, script.named("linegeometry", property)?)?);
                    shared = Some(property);
                }
                "spacing" => (geometry, shared) = (Some(Geometry::spaced(script, property)?), Some(property)),
                "wires" => geometry.as_mut().ok_or_else(|| property.refused())?.string(script, property)?,
                "earthmodel" if matches!(&*property.value, "deri" | "carson") => {
                    deri = property.value == "deri"
                }
                "switch" if property.yes()? => {
                    let sequences = [[1.0; 2], [1.0; 2], [1.1, 1.0]];
                    if geometry.is_some() {
                        return Err(property.refused());
                    }
                    data = Constants { sequences, matrices: None, unit_m: None, ..data };
                    (length, unit_m, last_unit_m, shared) = (0.001, None, None, None);
                }
                "switch" => {}
                _ if data.take(property, true, hz)? => {
                    if shared.is_some() {
                        return Err(property
                            .place
                            .unsupported("a line with a code or geometry cannot have its own impedance"));
                    }
                    (data.unit_m, unit_m) = (None, None);
                }
                _ => {}
            }
        }
        let (triangles, length_km) = if let Some(geometry) = geometry {
            let impossible =
                || object.place.syntax("its geometry needs a wire in each place, above ground and apart");
            let (z, c) =
                geometry.constants(hz, object.number_or("rho", 100.0)?, deri).ok_or_else(impossible)?;
            let part = |of: &Matrix, real| {
                triangle(of.nrows(), |i, j| if real { of[[i, j]].re } else { of[[i, j]].im })
            };
            ([part(&z, true), part(&z, false), part(&c, true)], length * unit_m.unwrap_or(1.0) / 1e3)
        } else {
            // Where one of the two units is missing they are the same, and a kilometre if both are.
            let own_m = unit_m.or(data.unit_m).or(last_unit_m).unwrap_or(1e3);
            let per_km = 1e3 / data.unit_m.unwrap_or(own_m);
            let mut triangles = data.triangles(true);
            triangles.iter_mut().flatten().flatten().for_each(|entry| *entry *= per_km);
            (triangles, length * own_m / 1e3)
        };
        let size = triangles[0].len();
        let mut ends =
            [End::of(object.needed("bus1")?, size, size)?, End::of(object.needed("bus2")?, size, size)?];
        for side in (0..2).filter(|&side| object.open[side]) {
            ends[side] =
                End { bus: format!("{}.open{}", object.name, side + 1).into(), nodes: conductors(size) };
        }
        let kind = self.line_type(shared.map_or(&object.name, |name| &name.value), triangles, data.rating_a);
        self.series(object, object.name.as_str().into(), ends, kind, length_km)
    }

    /// Lists a type under this name, or under the first numbered one that no different type has.
    pub(super) fn line_type(
        &mut self,
        name: &str,
        mut triangles: [Triangle; 3],
        rating_a: Option<f64>,
    ) -> Id {
        triangles.iter_mut().flatten().flatten().for_each(|entry| *entry = tidy(*entry));
        let ([r, x, c], mut data) = (triangles, MatrixType::default());
        data.nodes = (r.len() != 3).then(|| conductors(r.len()));
        (data.r_ohm_per_km, data.x_ohm_per_km, data.c_nf_per_km) = (r, x, Some(c));
        (data.pi, data.rating_a) = (Some(PiModel::Nominal), rating_a);
        let (kind, mut id, mut number) = (LineType::Matrix(data), Id::from(name), 1);
        while *self.case.line_types.entry(id.clone()).or_insert_with(|| kind.clone()) != kind {
            number += 1;
            id = format!("{name}.{number}").into();
        }
        id
    }

    pub(super) fn series(
        &mut self,
        object: &Object,
        id: Id,
        ends: [End; 2],
        kind: Id,
        length_km: f64,
    ) -> Result<(), Problem> {
        self.buses.join([&ends[0], &ends[1]], [None; 2]);
        self.places.add(format!("line type {kind}"), &object.place.file, Some(object.place.line));
        let ([from, to], mut line) = (ends, Line::default());
        (line.id, line.from, line.to) = (id, OneOrMany::One(from.bus), OneOrMany::One(to.bus));
        (line.line_type, line.length_km, line.in_service) =
            (Some(kind), Some(tidy(length_km)), object.in_service()?);
        line.to_nodes = Some(to.nodes).filter(|nodes| *nodes != from.nodes);
        line.from_nodes = Some(from.nodes).filter(|nodes| *nodes != conductors(nodes.len()));
        self.add(object, line, |case| &mut case.lines);
        Ok(())
    }
}

fn conductors(count: usize) -> Vec<Node> {
    (1..=count as u16).map(node).collect()
}
