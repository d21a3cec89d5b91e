//! The constants of conductors on towers.

use std::f64::consts::PI;

use trifase_case::{
    CaseError, Node,
    grid::{Overhead, Strung},
};
use trifase_math::{Complex, Matrix, ZERO};

use super::{
    earth::Pair,
    matrices::{Constants, Resistances, Role, Wire, active_wires},
    setting::Setting,
};

/// A conductor or a bundle as one conductor at its mean height, in metres.
struct Equivalent {
    key: String,
    x: f64,
    height: f64,
    /// The radius of the circle that holds the whole bundle.
    reach: f64,
    radius: f64,
    gmr: f64,
    metal: Complex,
    rating_a: Option<f64>,
}

pub(super) fn constants(setting: &Setting<'_>, tower: &Overhead) -> Result<Constants, CaseError> {
    let circuits = tower.phases.len() / 3;
    let mut wires = active_wires(&Node::PHASES, circuits);
    let ground_wires = 0..tower.ground_wires.len();
    wires.extend(ground_wires.clone().map(|k| Wire { name: format!("g{}", k + 1), role: Role::GroundWire }));
    let keys = (0..3 * circuits).map(|k| format!("circuits.{}.{}", k / 3, Node::PHASES[k % 3]));
    let keys = keys.chain(ground_wires.map(|k| format!("ground_wires.{k}.at")));
    let all = tower.phases.iter().chain(&tower.ground_wires).zip(keys).zip(&wires);
    let all = all.map(|((strung, key), wire)| equivalent(setting, strung, key, &wire.name));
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
        z[[i, i]] += one.metal + setting.field(one.radius, one.gmr);
    }
    let y = setting.charging(&potential)?;

    let resistance = |active: bool| {
        let own = |(i, j): (usize, usize)| i == j && (i < 3 * circuits) == active;
        Matrix::from_shape_fn((n, n), |at| if own(at) { all[at.0].metal.re.into() } else { ZERO })
    };
    Ok(Constants {
        z,
        y,
        wires,
        nodes: Node::PHASES.to_vec(),
        circuits,
        ratings_a: (0..circuits).map(|circuit| all[3 * circuit].rating_a).collect(),
        i2t_ka2s: tower.ground_wires.iter().map(|wire| wire.conductor.i2t_ka2s).collect(),
        resistances: Some(Resistances { phases: resistance(true), passive: resistance(false) }),
        assumption: None,
    })
}

/// Reduces a bundle by geometric means, and lowers it by two thirds of its sag.
fn equivalent(
    setting: &Setting<'_>,
    strung: &Strung,
    key: String,
    name: &str,
) -> Result<Equivalent, CaseError> {
    let (conductor, n, spacing) = (strung.conductor, f64::from(strung.count), strung.spacing_m);
    let radius = conductor.radius_m;
    if n > 1.0 && spacing <= 2.0 * radius {
        let message = format!(
            "the sub-conductors of {name} overlap: spacing_m is {spacing}, and each is {} m thick",
            2.0 * radius
        );
        return Err(setting.impossible("bundle", message));
    }
    let circle = if n > 1.0 { spacing / (2.0 * (PI / n).sin()) } else { 0.0 };
    let mean = |own: f64| (n * own * circle.powf(n - 1.0)).powf(1.0 / n);
    let ([x, height], sag) = (strung.at, strung.sag_m);
    if height - sag <= circle + radius {
        let message = format!(
            "conductor {name} touches or lies below the ground: its lowest point is at {:.2} m",
            height - sag
        );
        return Err(setting.impossible(&key, message));
    }
    Ok(Equivalent {
        key,
        x,
        height: height - 2.0 / 3.0 * sag,
        reach: circle + radius,
        radius: mean(radius),
        gmr: mean(conductor.gmr_m),
        metal: setting.metal(&conductor)? / n,
        rating_a: conductor.rating_a.map(|rating| n * rating),
    })
}
