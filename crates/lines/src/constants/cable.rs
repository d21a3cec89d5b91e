//! The constants of buried coaxial phases.
//!
//! Loop `i` of a cable runs out on metal `i` and back on the next one, or in the soil. It carries
//! the currents of all metals up to `i`, so entry `(p, q)` of the impedance is the sum of the loop
//! impedances `(i, j)` with `i ≥ p` and `j ≥ q`.

use std::f64::consts::PI;

use trifase_case::{Cable, CaseError, Dielectric, Formation, Layout, Node, Notes, Tube};
use trifase_math::{Complex, Matrix, SQRT_3, dense};

use super::{Constants, EPSILON0, Resistances, Role, Setting, Wire, active_wires, earth::Pair, tube};

/// A metal and the dielectric around it, with diameters in mm.
struct Layer<'a> {
    metal_name: &'static str,
    metal: Tube,
    dielectric_name: &'static str,
    dielectric: Option<&'a Dielectric>,
}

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

pub(super) fn constants(
    setting: &Setting<'_>,
    cable: &Cable,
    notes: &mut Notes,
) -> Result<Constants, CaseError> {
    let coaxial = coaxial(setting, cable, notes)?;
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
    for (circuit, layout) in cable.circuits.iter().enumerate() {
        for (phase, at) in positions(layout, coaxial.radius_m).into_iter().enumerate() {
            let rows: Vec<_> = (0..metals).map(|metal| metal * cores + 3 * circuit + phase).collect();
            let places: Vec<_> = rows.iter().copied().map(Some).collect();
            dense::stamp(&mut z, &coaxial.around, &places);
            dense::stamp(&mut y, &coaxial.y, &places);
            phases[[rows[0], rows[0]]] = coaxial.core;
            buried.push(Buried { key: format!("circuits.{circuit}"), at, radius_m: coaxial.radius_m, rows });
        }
    }
    for (index, wire) in cable.continuity_conductors.iter().enumerate() {
        let (conductor, gmr) = setting.conductor(&wire.conductor, notes)?;
        let (row, radius_m) = (wires.len(), conductor.diameter_mm / 2e3);
        z[[row, row]] = conductor.r_ohm_per_km + setting.field(radius_m, gmr);
        wires.push(Wire { name: format!("ecc{}", index + 1), role: Role::Continuity });
        buried.push(Buried {
            key: format!("continuity_conductors.{index}.at"),
            at: wire.at,
            radius_m,
            rows: vec![row],
        });
    }
    let real = |matrix: &Matrix| matrix.mapv(|z| Complex::from(z.re));
    let resistances = Resistances { phases: real(&phases), passive: real(&z) };
    z += &phases;
    add_earth_return(setting, &buried, &wires, &mut z)?;

    let ratings_a = vec![cable.rating_a; circuits];
    Ok(Constants {
        z,
        y,
        wires,
        nodes: Node::PHASES.to_vec(),
        circuits,
        ratings_a,
        resistances: Some(resistances),
    })
}

/// `[x, depth]` of phases a, b and c.
fn positions(layout: &Layout, radius_m: f64) -> [[f64; 2]; 3] {
    let ([x, depth], s) = (layout.at.unwrap_or_default(), layout.spacing_m.unwrap_or(2.0 * radius_m));
    let drop = s / (2.0 * SQRT_3);
    match layout.formation {
        None => [layout.a, layout.b, layout.c].map(Option::unwrap_or_default),
        Some(Formation::Trefoil) => {
            [[x - s / 2.0, depth + drop], [x, depth - 2.0 * drop], [x + s / 2.0, depth + drop]]
        }
        Some(_) => [[x - s, depth], [x, depth], [x + s, depth]],
    }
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

fn layers(cable: &Cable) -> Vec<Layer<'_>> {
    let mut core = Tube::default();
    core.inner_diameter_mm = cable.core.inner_diameter_mm.unwrap_or(0.0);
    core.outer_diameter_mm = cable.core.outer_diameter_mm;
    core.r_dc_ohm_per_km = cable.core.r_dc_ohm_per_km;
    let layer = |metal_name, metal, dielectric_name, dielectric| Layer {
        metal_name,
        metal,
        dielectric_name,
        dielectric,
    };
    let mut layers = vec![layer("core", core, "insulation", cable.insulation.as_ref())];
    match &cable.armour {
        None => layers.push(layer("screen", cable.screen.clone(), "jacket", Some(&cable.jacket))),
        Some(armour) => layers.extend([
            layer("screen", cable.screen.clone(), "bedding", Some(&armour.bedding)),
            layer("armour", armour.metal.clone(), "jacket", Some(&cable.jacket)),
        ]),
    }
    layers
}

fn coaxial(setting: &Setting<'_>, cable: &Cable, notes: &mut Notes) -> Result<Coaxial, CaseError> {
    let layers = layers(cable);
    let n = layers.len();
    let jacket_mm = cable.jacket.outer_diameter_mm.unwrap_or(0.0);
    let (mut loops, mut y) = (Matrix::zeros((n, n)), Matrix::zeros((n, n)));
    let mut core = Complex::default();
    for (i, layer) in layers.iter().enumerate() {
        let Layer { metal_name, ref metal, dielectric_name, dielectric } = *layer;
        let (inner, outer) = (metal.inner_diameter_mm, metal.outer_diameter_mm);
        let (next_name, next) =
            layers.get(i + 1).map_or(("jacket", jacket_mm), |l| (l.metal_name, l.metal.inner_diameter_mm));
        let from = dielectric.and_then(|d| d.inner_diameter_mm).unwrap_or(outer);
        let to = dielectric.and_then(|d| d.outer_diameter_mm).unwrap_or(next);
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

        let permeability = metal.permeability.unwrap_or_else(|| {
            if metal_name == "armour" {
                notes.add(setting.subject, "the armour's permeability is not given, and taken as 1");
            }
            1.0
        });
        let surfaces =
            tube::surfaces(inner / 2e3, outer / 2e3, metal.r_dc_ohm_per_km, permeability, setting.omega);
        let failed = || {
            setting.impossible(metal_name, format!("the impedance of the {metal_name} cannot be computed"))
        };
        let surfaces = surfaces.ok_or_else(failed)?;
        loops[[i, i]] += setting.field(next, outer);
        if i == 0 {
            core = Complex::new(cable.core.r_ac_ohm_per_km.unwrap_or(surfaces.outer.re), surfaces.outer.im);
            if cable.core.r_ac_ohm_per_km.is_none() && surfaces.outer.re > 1.1 * metal.r_dc_ohm_per_km {
                notes.add(setting.subject, "r_ac_ohm_per_km is not given: the core is taken as uniform, which overstates a segmented one");
            }
        } else {
            loops[[i, i]] += surfaces.outer;
            loops[[i - 1, i - 1]] += surfaces.inner;
            (loops[[i - 1, i]], loops[[i, i - 1]]) = (-surfaces.transfer, -surfaces.transfer);
        }

        let (permittivity, tan_delta) = match dielectric {
            Some(layer) if i == 0 && layer.permittivity > 1.1 => (
                layer.permittivity,
                notes.or(setting.subject, "the insulation's tan_delta", layer.tan_delta, 0.0),
            ),
            Some(layer) => (layer.permittivity, layer.tan_delta.unwrap_or(0.0)),
            None => (1.0, 0.0),
        };
        let susceptance = setting.omega * 2.0 * PI * EPSILON0 * permittivity / (to / from).ln();
        dense::connect(&mut y, i, (i + 1 < n).then_some(i + 1), Complex::new(tan_delta, 1.0) * susceptance);
    }
    let around = Matrix::from_shape_fn((n, n), |(p, q)| loops.slice(ndarray::s![p.., q..]).sum());
    Ok(Coaxial { core, around, y, radius_m: jacket_mm / 2e3 })
}
