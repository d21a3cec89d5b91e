//! The constants of conductors on towers.

use std::f64::consts::PI;

use trifase_case::{Bundle, CaseError, Id, Node, Notes, Overhead};
use trifase_math::{Matrix, ZERO};

use super::{Constants, Resistances, Role, Setting, Wire, active_wires, earth::Pair};

/// A conductor or a bundle as one conductor at its mean height, in metres.
struct Equivalent {
    key: String,
    x: f64,
    height: f64,
    /// The radius of the circle that holds the whole bundle.
    reach: f64,
    radius: f64,
    gmr: f64,
    r_ohm_per_km: f64,
    rating_a: Option<f64>,
}

struct Strung<'a> {
    key: String,
    conductor: &'a Id,
    bundle: Option<&'a Bundle>,
    at: [f64; 2],
    sag_m: Option<f64>,
}

pub(super) fn constants(
    setting: &Setting<'_>,
    tower: &Overhead,
    notes: &mut Notes,
) -> Result<Constants, CaseError> {
    let circuits = tower.circuits.len();
    let mut wires = active_wires(&Node::PHASES, circuits);
    let mut strung = Vec::new();
    for (index, circuit) in tower.circuits.iter().enumerate() {
        strung.extend([("a", circuit.a), ("b", circuit.b), ("c", circuit.c)].map(|(key, at)| Strung {
            key: format!("circuits.{index}.{key}"),
            conductor: circuit.conductor.as_ref().unwrap_or(&tower.conductor),
            bundle: circuit.bundle.as_ref().or(tower.bundle.as_ref()),
            at,
            sag_m: circuit.sag_m.or(tower.sag_m),
        }));
    }
    for (index, wire) in tower.ground_wires.iter().enumerate() {
        wires.push(Wire { name: format!("g{}", index + 1), role: Role::GroundWire });
        if tower.sag_m.is_some() && wire.sag_m.is_none() {
            notes.add(
                setting.subject,
                "a ground wire has no sag_m of its own, so its height is taken as its mean height",
            );
        }
        let key = format!("ground_wires.{index}.at");
        strung.push(Strung { key, conductor: &wire.conductor, bundle: None, at: wire.at, sag_m: wire.sag_m });
    }
    let all =
        strung.into_iter().zip(&wires).map(|(strung, wire)| equivalent(setting, strung, &wire.name, notes));
    let all = all.collect::<Result<Vec<_>, _>>()?;

    let n = all.len();
    let (mut z, mut potential) = (Matrix::zeros((n, n)), Matrix::zeros((n, n)));
    for (i, one) in all.iter().enumerate() {
        for (j, other) in all[..=i].iter().enumerate() {
            let horizontal = (one.x - other.x).abs();
            let distance = if i == j { one.radius } else { horizontal.hypot(one.height - other.height) };
            if i != j && distance <= one.reach + other.reach {
                let (first, second) = (&wires[j].name, &wires[i].name);
                let message = format!(
                    "conductors {first} and {second} overlap: their centres are {distance:.3} m apart"
                );
                return Err(setting.impossible(&one.key, message));
            }
            let pair = Pair { distance, horizontal, vertical_sum: one.height + other.height };
            (z[[i, j]], potential[[i, j]]) = (setting.earth.overhead(pair), pair.potential().into());
            (z[[j, i]], potential[[j, i]]) = (z[[i, j]], potential[[i, j]]);
        }
        z[[i, i]] += one.r_ohm_per_km + setting.field(one.radius, one.gmr);
    }
    let y = setting.charging(&potential)?;

    let resistance = |active: bool| {
        let own = |(i, j): (usize, usize)| i == j && (i < 3 * circuits) == active;
        Matrix::from_shape_fn((n, n), |at| if own(at) { all[at.0].r_ohm_per_km.into() } else { ZERO })
    };
    Ok(Constants {
        z,
        y,
        wires,
        nodes: Node::PHASES.to_vec(),
        circuits,
        ratings_a: (0..circuits).map(|circuit| all[3 * circuit].rating_a).collect(),
        resistances: Some(Resistances { phases: resistance(true), passive: resistance(false) }),
    })
}

/// Reduces a bundle by geometric means, and lowers it by two thirds of its sag.
fn equivalent(
    setting: &Setting<'_>,
    strung: Strung<'_>,
    name: &str,
    notes: &mut Notes,
) -> Result<Equivalent, CaseError> {
    let (conductor, gmr) = setting.conductor(strung.conductor, notes)?;
    let radius = conductor.diameter_mm / 2e3;
    let (n, spacing) = strung.bundle.map_or((1.0, 0.0), |bundle| (f64::from(bundle.count), bundle.spacing_m));
    if n > 1.0 && spacing <= 2.0 * radius {
        let message = format!(
            "the sub-conductors of {name} overlap: spacing_m is {spacing}, and each is {} m thick",
            2.0 * radius
        );
        return Err(setting.impossible("bundle", message));
    }
    let circle = if n > 1.0 { spacing / (2.0 * (PI / n).sin()) } else { 0.0 };
    let mean = |own: f64| (n * own * circle.powf(n - 1.0)).powf(1.0 / n);
    let ([x, height], sag) = (strung.at, strung.sag_m.unwrap_or(0.0));
    if height - sag <= circle + radius {
        let message = format!(
            "conductor {name} touches or lies below the ground: its lowest point is at {:.2} m",
            height - sag
        );
        return Err(setting.impossible(&strung.key, message));
    }
    Ok(Equivalent {
        key: strung.key,
        x,
        height: height - 2.0 / 3.0 * sag,
        reach: circle + radius,
        radius: mean(radius),
        gmr: mean(gmr),
        r_ohm_per_km: conductor.r_ohm_per_km / n,
        rating_a: conductor.rating_a.map(|rating| n * rating),
    })
}
