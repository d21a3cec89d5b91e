//! Bare wires, and cables with concentric neutrals or tape shields.

use std::f64::consts::PI;

use trifase_case::{Conductor, Dielectric, Screen};
use trifase_math::{Complex, ZERO};

use super::{
    object::{Object, Property},
    words::tidy,
};
use crate::{Problem, builder::positive};

const MU_0: f64 = 4e-7 * PI;
/// The GMR of a solid wire over its radius, as OpenDSS rounds it.
const SOLID: f64 = 0.7788;
/// The resistivity that OpenDSS gives a copper tape, over π, in Ω·m.
const TAPE: f64 = 7.549_439_4e-9;

/// The resistance of a solid round wire, per metre. The ratio I₀/I₁ is taken from its continued fraction.
fn skin_resistance(r_dc: f64, hz: f64) -> f64 {
    let argument = Complex::new(1.0, 1.0) * (hz * MU_0 / r_dc).sqrt();
    let tail = (2..100).rev().fold(ZERO, |tail, k| (2.0 * f64::from(k) / argument + tail).inv());
    let ratio = if argument.norm() > 35.0 { Complex::from(1.0) } else { 2.0 / argument + tail };
    (Complex::new(1.0, 1.0) * ratio).re * (r_dc * hz * MU_0).sqrt() / 2.0
}

/// The conductor of a wire or cable, and its screen. With `skin_hz` its resistance follows from the DC one.
pub(super) fn conductor(
    object: &Object<'_>,
    skin_hz: Option<f64>,
) -> Result<(Conductor, Option<Screen>), Problem> {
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
            _ => {}
        }
        // Each value that is still missing follows its partner at once, and later changes leave it alone.
        (r_dc, r_ac) = (r_dc.or(r_ac.map(|r| r / 1.02)), r_ac.or(r_dc.map(|r| r * 1.02)));
        (gmr, radius) = (gmr.or(radius.map(|r| r * SOLID)), radius.or(gmr.map(|r| r / SOLID)));
        (gmr_unit, radius_unit) = (gmr_unit.or(radius_unit), radius_unit.or(gmr_unit));
    }
    let (Some(r_dc), Some(r_ac), Some(gmr), Some(radius)) = (r_dc, r_ac, gmr, radius) else {
        return Err(object.place.syntax(format!("{} needs a resistance and a size", object.full_name())));
    };
    let [per_m, gmr_mm, mm] = [r_unit, gmr_unit.map(|m| m * 1e3), radius_unit.map(|m| m * 1e3)];
    let (per_m, gmr_mm, mm) = (per_m.unwrap_or(1.0), gmr_mm.unwrap_or(1e3), mm.unwrap_or(1e3));
    let mut conductor = Conductor::default();
    conductor.diameter_mm = tidy(2.0 * mm * positive(object.number_or("capradius", 0.0)?).unwrap_or(radius));
    conductor.gmr_mm = Some(tidy(gmr * gmr_mm));
    conductor.equivalent = (2.0 * tidy(gmr * gmr_mm) > conductor.diameter_mm).then_some(true);
    conductor.r_ohm_per_km = tidy(1e3 * skin_hz.map_or(r_ac / per_m, |hz| skin_resistance(r_dc / per_m, hz)));
    conductor.rating_a = positive(object.number_or("normamps", 0.0)?);
    let screen = (object.class.name != "wiredata").then(|| screen(object, per_m, gmr_mm, mm)).transpose()?;
    Ok((conductor, screen))
}

/// The units are those of resistance in metres, and of the GMR and of diameters in millimetres.
fn screen(object: &Object<'_>, per_m: f64, gmr_mm: f64, mm: f64) -> Result<Screen, Problem> {
    let size = |name: &str| Ok::<_, Problem>(object.needed(name)?.positive()? * mm);
    let (mut screen, mut insulation) = (Screen::default(), Dielectric::default());
    insulation.inner_diameter_mm = Some(tidy(size("diains")? - 2.0 * size("inslayer")?));
    insulation.outer_diameter_mm = Some(tidy(size("diains")?));
    insulation.permittivity = object.number_or("epsr", 2.3)?;
    screen.insulation = insulation;
    if object.class.name == "cndata" {
        let count = object.last("k").map_or(Ok(2), |count| count.count(1000))?;
        let solid = 0.5 * SOLID * object.needed("diastrand")?.positive()?;
        screen.diameter_mm = tidy(size("diacable")? - size("diastrand")?);
        screen.r_ohm_per_km = tidy(1e3 * object.needed("rstrand")?.positive()? / per_m / count as f64);
        screen.strands = Some(count as u32);
        screen.strand_gmr_mm =
            Some(tidy(object.last("gmrstrand").map_or(Ok(solid), Property::positive)? * gmr_mm));
    } else {
        let (outer, layer, lap) =
            (size("diashield")?, size("tapelayer")?, object.number_or("tapelap", 20.0)?);
        screen.diameter_mm = tidy(outer - layer);
        screen.r_ohm_per_km = tidy(1e9 * TAPE / (outer * layer * (50.0 / (100.0 - lap)).sqrt()));
    }
    Ok(screen)
}
