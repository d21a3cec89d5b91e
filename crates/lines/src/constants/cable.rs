//! The constants of buried coaxial phases.
//!
//! Loop `i` of a cable runs out on metal `i` and back on the next one, or in the soil. It carries
//! the currents of all metals up to `i`, so entry `(p, q)` of the impedance is the sum of the loop
//! impedances `(i, j)` with `i ≥ p` and `j ≥ q`.

use std::f64::consts::PI;

use trifase_case::{
    CaseError, Node,
    grid::{Cable, Layer},
};
use trifase_math::{Complex, Matrix, dense};

use super::{
    earth::Pair,
    matrices::{Constants, Resistances, Role, Wire, active_wires},
    setting::Setting,
    tube,
    vacuum::EPSILON0,
};

/// One cable alone, with a row for each metal and without its earth return.
struct Coaxial {
    /// The impedance of the core's own metal.
    core: Complex,
    /// All the rest of the series impedance.
    around: Matrix,
    y: Matrix,
    radius_m: f64,
}

/// A cable or a continuity conductor in the soil.
struct Buried {
    key: String,
    at: [f64; 2],
    radius_m: f64,
    rows: Vec<usize>,
}

pub(super) fn constants(setting: &Setting<'_>, cable: &Cable) -> Result<Constants, CaseError> {
    let coaxial = coaxial(setting, cable)?;
    let (circuits, metals) = (cable.circuits.len(), coaxial.y.nrows());
    let cores = 3 * circuits;
    let mut wires = active_wires(&Node::PHASES, circuits);
    for (prefix, role) in [("screen", Role::Screen), ("armour", Role::Armour)].into_iter().take(metals - 1) {
        let around = |core: usize| Wire { name: format!("{prefix}-{}", wires[core].name), role };
        wires.extend((0..cores).map(around).collect::<Vec<_>>());
    }

    let n = wires.len() + cable.continuity_conductors.len();
    let [mut z, mut y, mut phases] = [(); 3].map(|()| Matrix::zeros((n, n)));
    let mut buried = Vec::new();
    for (circuit, positions) in cable.circuits.iter().enumerate() {
        for (phase, &at) in positions.iter().enumerate() {
            let rows: Vec<_> = (0..metals).map(|metal| metal * cores + 3 * circuit + phase).collect();
            let places: Vec<_> = rows.iter().copied().map(Some).collect();
            dense::stamp(&mut z, &coaxial.around, &places);
            dense::stamp(&mut y, &coaxial.y, &places);
            phases[[rows[0], rows[0]]] = coaxial.core;
            buried.push(Buried { key: format!("circuits.{circuit}"), at, radius_m: coaxial.radius_m, rows });
        }
    }
    for (index, &(conductor, at)) in cable.continuity_conductors.iter().enumerate() {
        let (row, radius_m) = (wires.len(), conductor.radius_m);
        z[[row, row]] = setting.metal(&conductor)? + setting.field(radius_m, conductor.gmr_m);
        wires.push(Wire { name: format!("ecc{}", index + 1), role: Role::Continuity });
        buried.push(Buried {
            key: format!("continuity_conductors.{index}.at"),
            at,
            radius_m,
            rows: vec![row],
        });
    }
    let real = |matrix: &Matrix| matrix.mapv(|z| Complex::from(z.re));
    let resistances = Resistances { phases: real(&phases), passive: real(&z) };
    z += &phases;
    add_earth_return(setting, &buried, &wires, &mut z)?;

    let has_skin_effect =
        cable.core_r_ac_ohm_per_km.is_none() && coaxial.core.re > 1.1 * cable.layers[0].r_dc_ohm_per_km;
    let ratings_a = vec![cable.rating_a; circuits];
    let layers = wires.iter().filter(|wire| [Role::Screen, Role::Armour].contains(&wire.role));
    let layers = layers.map(|wire| cable.screen_i2t_ka2s.filter(|_| wire.role == Role::Screen));
    Ok(Constants {
        i2t_ka2s: layers.chain(cable.continuity_conductors.iter().map(|wire| wire.0.i2t_ka2s)).collect(),
        z,
        y,
        wires,
        nodes: Node::PHASES.to_vec(),
        circuits,
        ratings_a,
        resistances: Some(resistances),
        assumption: has_skin_effect.then_some(
            "r_ac_ohm_per_km is not given: the core is taken as uniform, which overstates a segmented one",
        ),
    })
}

fn add_earth_return(
    setting: &Setting<'_>,
    buried: &[Buried],
    wires: &[Wire],
    z: &mut Matrix,
) -> Result<(), CaseError> {
    for (i, one) in buried.iter().enumerate() {
        let (name, depth) = (&wires[one.rows[0]].name, one.at[1]);
        if depth <= one.radius_m.max(0.05) {
            let message = format!(
                "conductor {name} is not buried: its depth is {depth:.3} m, and depths count downwards"
            );
            return Err(setting.impossible(&one.key, message));
        }
        for (j, other) in buried[..=i].iter().enumerate() {
            let horizontal = (one.at[0] - other.at[0]).abs();
            let distance = if i == j { one.radius_m } else { horizontal.hypot(depth - other.at[1]) };
            let touching = one.radius_m + other.radius_m;
            if i != j && distance < touching * (1.0 - 1e-9) {
                let first = &wires[other.rows[0]].name;
                let message = format!(
                    "conductors {first} and {name} overlap: their axes are {distance:.3} m apart, and need {touching:.3} m"
                );
                return Err(setting.impossible(&one.key, message));
            }
            let earth =
                setting.earth.buried(Pair { distance, horizontal, vertical_sum: depth + other.at[1] });
            let earth = earth.ok_or_else(|| {
                setting.impossible(&one.key, format!("the earth return of {name} cannot be computed"))
            })?;
            for (&p, &q) in one.rows.iter().flat_map(|p| other.rows.iter().map(move |q| (p, q))) {
                z[[p, q]] += earth;
                if i != j {
                    z[[q, p]] += earth;
                }
            }
        }
    }
    Ok(())
}

fn coaxial(setting: &Setting<'_>, cable: &Cable) -> Result<Coaxial, CaseError> {
    let (layers, jacket_mm) = (&cable.layers, cable.outer_diameter_mm);
    let n = layers.len();
    let (mut loops, mut y) = (Matrix::zeros((n, n)), Matrix::zeros((n, n)));
    let mut core = Complex::default();
    for (i, layer) in layers.iter().enumerate() {
        let Layer { names: [metal_name, dielectric_name], diameters_mm: [inner, outer], dielectric, .. } =
            *layer;
        let (next_name, next) =
            layers.get(i + 1).map_or(("jacket", jacket_mm), |next| (next.names[0], next.diameters_mm[0]));
        let [from, to] = dielectric.diameters_mm;
        if inner >= outer {
            let message = format!(
                "the {metal_name} has no wall: its diameters are {inner} mm inside and {outer} mm outside"
            );
            return Err(setting.impossible(metal_name, message));
        } else if next <= outer {
            let message = format!("the {next_name} ({next} mm) lies inside the {metal_name} ({outer} mm)");
            return Err(setting.impossible(next_name, message));
        } else if from < outer || to > next || from >= to {
            let message = format!(
                "the {dielectric_name} ({from} to {to} mm) does not fit between the {metal_name} ({outer} mm) and the {next_name} ({next} mm)"
            );
            return Err(setting.impossible(dielectric_name, message));
        }

        let surfaces = tube::surfaces(
            inner / 2e3,
            outer / 2e3,
            layer.r_dc_ohm_per_km,
            layer.permeability,
            setting.omega,
        );
        let failed = || {
            setting.impossible(metal_name, format!("the impedance of the {metal_name} cannot be computed"))
        };
        let surfaces = surfaces.ok_or_else(failed)?;
        loops[[i, i]] += setting.field(next, outer);
        if i == 0 {
            core = surfaces.outer;
            if let Some(r_ac) = cable.core_r_ac_ohm_per_km {
                core.re = r_ac + setting.skin_effect([inner / 2e3, outer / 2e3], layer.r_dc_ohm_per_km)?.re;
            }
        } else {
            loops[[i, i]] += surfaces.outer;
            loops[[i - 1, i - 1]] += surfaces.inner;
            (loops[[i - 1, i]], loops[[i, i - 1]]) = (-surfaces.transfer, -surfaces.transfer);
        }

        let susceptance = setting.omega * 2.0 * PI * EPSILON0 * dielectric.permittivity / (to / from).ln();
        dense::connect(
            &mut y,
            i,
            (i + 1 < n).then_some(i + 1),
            Complex::new(dielectric.tan_delta, 1.0) * susceptance,
        );
    }
    let around = Matrix::from_shape_fn((n, n), |(p, q)| loops.slice(ndarray::s![p.., q..]).sum());
    Ok(Coaxial { core, around, y, radius_m: jacket_mm / 2e3 })
}
