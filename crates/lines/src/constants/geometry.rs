//! The constants of wires and cables in any places, with the earthed ones reduced away.
//!
//! Every conductor is a filament with its GMR. A ring of `k` strands of radius `R` has the GMR
//! `(k·g·Rᵏ⁻¹)^(1/k)`, and lies `(Dᵏ − Rᵏ)^(1/k)` from a wire that is `D` from its centre.

use std::f64::consts::PI;

use trifase_case::{
    CaseError, Node,
    grid::{Geometry, PlacedWire, Screen},
};
use trifase_math::{Complex, Matrix, dense};

use super::{earth::Pair, matrices::Constants, setting::Setting, vacuum::EPSILON0};

/// A wire or a screen, in metres.
struct Filament {
    key: String,
    at: [f64; 2],
    radius: f64,
    gmr: f64,
    metal: Complex,
    /// For a screen: the core inside it, and its number of strands.
    around: Option<(usize, Option<u32>)>,
}

impl Filament {
    fn apart(&self, other: &Self) -> f64 {
        (self.at[0] - other.at[0]).hypot(self.at[1] - other.at[1])
    }

    fn pair(&self, other: &Self, distance: f64) -> Pair {
        let horizontal = (self.at[0] - other.at[0]).abs();
        Pair { distance, horizontal, vertical_sum: self.at[1].abs() + other.at[1].abs() }
    }

    fn screen(&self, core: usize, screen: &Screen) -> Self {
        let radius = screen.diameter_mm / 2e3;
        let ring = |(k, gmr_mm): (u32, f64)| {
            radius * (f64::from(k) * gmr_mm / 1e3 / radius).powf(1.0 / f64::from(k))
        };
        Self {
            key: self.key.clone(),
            at: self.at,
            radius,
            gmr: screen.strands.zip(screen.strand_gmr_mm).map_or(radius, ring),
            metal: screen.r_ohm_per_km.into(),
            around: Some((core, screen.strands)),
        }
    }
}

pub(super) fn constants(
    setting: &Setting<'_>,
    data: &Geometry,
    nodes: &[Node],
) -> Result<Constants, CaseError> {
    let mut all = Vec::new();
    for (list, wires) in [("wires", &data.wires), ("earthed_wires", &data.earthed_wires)] {
        for (index, PlacedWire { conductor, at, .. }) in wires.iter().enumerate() {
            all.push(Filament {
                key: format!("{list}.{index}.at"),
                at: *at,
                radius: conductor.radius_m,
                gmr: conductor.gmr_m,
                metal: setting.metal(conductor)?,
                around: None,
            });
        }
    }
    let placed: Vec<_> = data.wires.iter().chain(&data.earthed_wires).collect();
    let y = if placed.iter().any(|wire| wire.screen.is_some()) {
        through_insulation(setting, &placed, &all)?
    } else {
        through_air(setting, &all)?
    };
    for (core, wire) in placed.iter().enumerate() {
        all.extend(wire.screen.as_ref().map(|screen| all[core].screen(core, screen)));
    }

    let mut z = Matrix::zeros((all.len(), all.len()));
    for (i, one) in all.iter().enumerate() {
        for (j, other) in all[..i].iter().enumerate() {
            z[[i, j]] = setting.earth.overhead(one.pair(other, mean_distance(setting, &all, i, j)?));
            z[[j, i]] = z[[i, j]];
        }
        z[[i, i]] = setting.earth.overhead(one.pair(one, one.gmr)) + one.metal;
    }
    let singular = || setting.impossible("", "its earthed wires have no impedance".into());
    let z = dense::schur(&z, data.wires.len()).ok_or_else(singular)?;
    Ok(Constants::plain(z, dense::leading(&y, data.wires.len()), nodes, data.rating_a))
}

/// The geometric mean distance of a filament from an earlier one.
fn mean_distance(setting: &Setting<'_>, all: &[Filament], i: usize, j: usize) -> Result<f64, CaseError> {
    let (one, other) = (&all[i], &all[j]);
    let apart = one.apart(other);
    match one.around {
        Some((core, _)) if core == j => Ok(one.radius),
        // Wires that touch are common, and so are sizes that are rounded up.
        _ if apart <= one.radius.max(other.radius) => {
            let number = |k: usize| all[k].around.map_or(k, |(core, _)| core) + 1;
            let message = format!(
                "wires {} and {} overlap: their centres are {apart:.4} m apart",
                number(j),
                number(i)
            );
            Err(setting.impossible(&one.key, message))
        }
        Some((_, Some(strands))) if other.around.is_none() => {
            let k = f64::from(strands);
            Ok(apart * (1.0 - (one.radius / apart).powf(k)).powf(1.0 / k))
        }
        _ => Ok(apart),
    }
}

/// The shunt admittance of bare wires above the ground.
fn through_air(setting: &Setting<'_>, all: &[Filament]) -> Result<Matrix, CaseError> {
    let mut potential = Matrix::zeros((all.len(), all.len()));
    for (i, one) in all.iter().enumerate() {
        if one.at[1] <= one.radius {
            return Err(
                setting.impossible(&one.key, format!("wire {} touches or lies below the ground", i + 1))
            );
        }
        for j in 0..=i {
            let distance = if i == j { one.radius } else { mean_distance(setting, all, i, j)? };
            potential[[i, j]] = one.pair(&all[j], distance).potential().into();
            potential[[j, i]] = potential[[i, j]];
        }
    }
    setting.charging(&potential)
}

/// The shunt admittance of cables. The bare wires beside them have none.
fn through_insulation(
    setting: &Setting<'_>,
    placed: &[&PlacedWire],
    all: &[Filament],
) -> Result<Matrix, CaseError> {
    let mut y = Matrix::zeros((all.len(), all.len()));
    for (k, wire) in placed.iter().enumerate() {
        let Some(Screen { insulation, .. }) = &wire.screen else { continue };
        let [inner_mm, outer_mm] = insulation.diameters_mm;
        if outer_mm <= inner_mm {
            let message =
                format!("the insulation of wire {} runs from {inner_mm} mm to {outer_mm} mm", k + 1);
            return Err(setting.impossible(&all[k].key, message));
        }
        let farads = 2.0 * PI * EPSILON0 * insulation.permittivity / (outer_mm / inner_mm).ln();
        y[[k, k]] = Complex::new(insulation.tan_delta, 1.0) * setting.omega * farads;
    }
    Ok(y)
}
