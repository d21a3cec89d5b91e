//! The constants of bare wires on poles, by OpenDSS's earth models.

use std::f64::consts::{PI, TAU};

use trifase_math::{Complex, J, Matrix, ZERO, dense};

use super::{
    object::{Object, Property},
    script::Script,
};
use crate::Problem;

const MU_0: f64 = 4e-7 * PI;
/// As OpenDSS rounds it.
const EPSILON_0: f64 = 8.854e-12;
const FOOT: f64 = 0.3048;
pub(super) const MOST_CONDUCTORS: usize = 60;

/// In ohms per metre, and metres.
#[derive(Clone, Copy)]
struct Wire {
    r_dc: f64,
    r_ac: f64,
    gmr: f64,
    radius: f64,
}

fn wire(script: &Script, name: &Property) -> Result<Wire, Problem> {
    let object = script.named("wiredata", name)?;
    let [mut r_dc, mut r_ac, mut gmr, mut radius, mut r_unit, mut gmr_unit, mut radius_unit] = [None; 7];
    for property in &object.properties {
        match property.name {
            "rdc" => r_dc = Some(property.positive()?),
            "rac" => r_ac = Some(property.positive()?),
            "gmrac" => gmr = Some(property.positive()?),
            "radius" => radius = Some(property.positive()?),
            "diam" => radius = Some(property.positive()? / 2.0),
            "runits" => r_unit = property.unit()?,
            "gmrunits" => gmr_unit = property.unit()?,
            "radunits" => radius_unit = property.unit()?,
            _ => property.pass(script.frequency_hz())?,
        }
        // Each value that is still missing follows its partner at once, and later changes leave it alone.
        (r_dc, r_ac) = (r_dc.or(r_ac.map(|r| r / 1.02)), r_ac.or(r_dc.map(|r| r * 1.02)));
        (gmr, radius) = (gmr.or(radius.map(|r| r * 0.7788)), radius.or(gmr.map(|r| r / 0.7788)));
        (gmr_unit, radius_unit) = (gmr_unit.or(radius_unit), radius_unit.or(gmr_unit));
    }
    let (Some(r_dc), Some(r_ac), Some(gmr), Some(radius)) = (r_dc, r_ac, gmr, radius) else {
        return Err(object.place.syntax(format!("wiredata {} needs a resistance and a size", object.name)));
    };
    let [per, gmr_unit, radius_unit] = [r_unit, gmr_unit, radius_unit].map(|unit| unit.unwrap_or(1.0));
    Ok(Wire { r_dc: r_dc / per, r_ac: r_ac / per, gmr: gmr * gmr_unit, radius: radius * radius_unit })
}

#[derive(Clone, Copy, Default)]
struct Hung {
    wire: Option<Wire>,
    x: f64,
    height: f64,
    unit: Option<f64>,
}

/// Wires and their places. The first `kept` stay, and the others are at zero volts.
pub(super) struct Geometry {
    wires: Vec<Hung>,
    kept: usize,
}

impl Geometry {
    pub fn of(script: &Script, object: &Object) -> Result<Self, Problem> {
        let mut wires = vec![Hung::default(); object.needed("nconds")?.count(MOST_CONDUCTORS)?];
        let (mut active, mut unit, mut reduce) = (0, FOOT, false);
        for property in &object.properties {
            match property.name {
                "cond" => {
                    active = property.count(wires.len())? - 1;
                    wires[active].unit.get_or_insert(unit);
                }
                "wire" => wires[active].wire = Some(wire(script, property)?),
                "x" => wires[active].x = property.number()?,
                "h" => wires[active].height = property.number()?,
                "units" => {
                    unit = property.unit()?.unwrap_or(1.0);
                    wires[active].unit = Some(unit);
                }
                "reduce" => reduce = property.yes()?,
                "wires" => string(script, &mut wires, property)?,
                "spacing" => {
                    let spaced = Self::spaced(script, property)?.wires;
                    if spaced.len() != wires.len() {
                        return Err(property.expected("a spacing of as many conductors"));
                    }
                    wires.iter_mut().zip(spaced).for_each(|(own, at)| *own = Hung { wire: own.wire, ..at });
                }
                "nconds" | "nphases" => {}
                _ => property.pass(script.frequency_hz())?,
            }
        }
        let kept = if reduce { object.needed("nphases")?.count(wires.len())? } else { wires.len() };
        Ok(Self { wires, kept })
    }

    /// The places of a spacing, with no wires yet.
    pub fn spaced(script: &Script, name: &Property) -> Result<Self, Problem> {
        let object = script.named("linespacing", name)?;
        let count = object.last("nconds").map_or(Ok(3), |count| count.count(MOST_CONDUCTORS))?;
        let (xs, heights) = (object.needed("x")?.numbers()?, object.needed("h")?.numbers()?);
        if xs.len() != count || heights.len() != count {
            return Err(object.place.syntax("x and h need one value for each conductor"));
        }
        let unit = object.last("units").map_or(Ok(Some(FOOT)), Property::unit)?.or(Some(1.0));
        let wires =
            xs.into_iter().zip(heights).map(|(x, height)| Hung { wire: None, x, height, unit }).collect();
        Ok(Self {
            wires,
            kept: object.last("nphases").map_or(Ok(count.min(3)), |phases| phases.count(count))?,
        })
    }

    pub fn string(&mut self, script: &Script, names: &Property) -> Result<(), Problem> {
        string(script, &mut self.wires, names)
    }

    /// Ohms and nanofarads per kilometre. `None` if a wire is missing, lies on the ground or touches another.
    pub fn constants(&self, hz: f64, soil_ohm_m: f64, deri: bool) -> Option<(Matrix, Matrix)> {
        let placed = |hung: &Hung| {
            let unit = hung.unit.unwrap_or(FOOT);
            Some((hung.wire?, hung.x * unit, hung.height * unit)).filter(|_| hung.height > 0.0)
        };
        let wires: Vec<_> = self.wires.iter().map(placed).collect::<Option<_>>()?;
        let (n, omega_mu) = (wires.len(), TAU * hz * MU_0);
        let (mut z, mut potential) = (Matrix::zeros((n, n)), Matrix::zeros((n, n)));
        let depth = (J * omega_mu / soil_ohm_m).sqrt().inv();
        for (i, &(wire, x, height)) in wires.iter().enumerate() {
            for (j, &(_, other_x, other_height)) in wires.iter().enumerate() {
                let (across, sum) = (x - other_x, height + other_height);
                let apart = |own: f64| if i == j { own } else { across.hypot(height - other_height) };
                let (image, earth, own) = if deri {
                    (
                        ((sum + 2.0 * depth).powi(2) + across * across).sqrt(),
                        0.0,
                        skin_resistance(wire.r_dc, hz),
                    )
                } else {
                    (Complex::from(658.5 * (soil_ohm_m / hz).sqrt()), omega_mu / 8.0, wire.r_ac)
                };
                let resistance = earth + if i == j { own } else { 0.0 };
                z[[i, j]] = 1e3 * (resistance + J * omega_mu / TAU * (image / apart(wire.gmr)).ln());
                potential[[i, j]] =
                    ((across.hypot(sum) / apart(wire.radius)).ln() / (TAU * EPSILON_0 * 1e12)).into();
            }
        }
        Some((dense::schur(&z, self.kept)?, dense::leading(&dense::inverse(&potential)?, self.kept)))
    }
}

fn string(script: &Script, wires: &mut [Hung], names: &Property) -> Result<(), Problem> {
    let members = names.members("wire");
    if members.len() != wires.len() {
        return Err(names.expected("one wire for each conductor"));
    }
    wires
        .iter_mut()
        .zip(&members)
        .try_for_each(|(hung, name)| wire(script, name).map(|wire| hung.wire = Some(wire)))
}

/// The resistance of a solid round wire. The ratio I₀/I₁ is taken from its continued fraction.
fn skin_resistance(r_dc: f64, hz: f64) -> f64 {
    let argument = Complex::new(1.0, 1.0) * (hz * MU_0 / r_dc).sqrt();
    let tail = (2..100).rev().fold(ZERO, |tail, k| (2.0 * f64::from(k) / argument + tail).inv());
    (Complex::new(1.0, 1.0) * (2.0 / argument + tail)).re * (r_dc * hz * MU_0).sqrt() / 2.0
}
