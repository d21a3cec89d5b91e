//! Built-in towers and conductors. The figures are typical ones, not those of any drawing.

use std::sync::LazyLock;

use crate::{Bundle, Case, Circuit, Conductor, GroundWire, Id, LineType, Overhead};

/// Name, diameter and GMR in mm, Ω/km in service, and rating in A.
const CONDUCTORS: [(&str, f64, f64, f64, Option<f64>); 6] = [
    ("acsr-148", 15.8, 6.4, 0.245, Some(380.0)),
    ("acsr-308", 22.8, 9.24, 0.118, Some(620.0)),
    ("acsr-435", 27.0, 10.9, 0.083, Some(790.0)),
    ("acsr-585", 31.5, 12.74, 0.0636, Some(950.0)),
    // Steel is magnetic, hence the small GMR.
    ("steel-79", 11.5, 0.0032, 2.66, None),
    ("opgw-177", 17.9, 6.97, 0.28, None),
];

struct Tower {
    name: &'static str,
    conductor: &'static str,
    bundle: u32,
    /// Phases a, b, c as `[x, mean height]`.
    circuit: [[f64; 2]; 3],
    /// A second circuit is the mirror image of the first.
    double: bool,
    ground_wires: &'static [(&'static str, [f64; 2])],
    span_m: f64,
}

#[rustfmt::skip]
const TOWERS: [Tower; 10] = [
    Tower { name: "132kv-single", conductor: "acsr-585", bundle: 1, double: false, span_m: 300.0,
        circuit: [[2.9, 17.0], [-3.0, 15.0], [3.5, 13.0]], ground_wires: &[("steel-79", [0.0, 22.5])] },
    Tower { name: "132kv-double", conductor: "acsr-308", bundle: 1, double: true, span_m: 300.0,
        circuit: [[-2.9, 21.0], [-3.6, 17.0], [-3.1, 13.0]], ground_wires: &[("steel-79", [0.0, 26.5])] },
    Tower { name: "220kv-single", conductor: "acsr-585", bundle: 1, double: false, span_m: 350.0,
        circuit: [[4.2, 21.0], [-4.6, 18.0], [5.2, 15.0]], ground_wires: &[("steel-79", [0.0, 28.0])] },
    Tower { name: "220kv-flat", conductor: "acsr-435", bundle: 2, double: false, span_m: 350.0,
        circuit: [[-6.5, 15.0], [0.0, 15.0], [6.5, 15.0]],
        ground_wires: &[("steel-79", [-4.2, 21.0]), ("opgw-177", [4.2, 21.0])] },
    Tower { name: "220kv-double", conductor: "acsr-585", bundle: 1, double: true, span_m: 350.0,
        circuit: [[-4.2, 27.0], [-5.4, 21.0], [-4.6, 15.0]], ground_wires: &[("steel-79", [0.0, 34.0])] },
    Tower { name: "275kv-double", conductor: "acsr-435", bundle: 2, double: true, span_m: 360.0,
        circuit: [[-5.0, 30.0], [-6.0, 23.0], [-5.5, 16.0]], ground_wires: &[("opgw-177", [0.0, 37.5])] },
    Tower { name: "345kv-flat", conductor: "acsr-585", bundle: 2, double: false, span_m: 350.0,
        circuit: [[-8.0, 17.0], [0.0, 17.0], [8.0, 17.0]],
        ground_wires: &[("steel-79", [-5.5, 25.0]), ("steel-79", [5.5, 25.0])] },
    Tower { name: "380kv-flat", conductor: "acsr-585", bundle: 3, double: false, span_m: 400.0,
        circuit: [[-7.4, 19.0], [0.0, 19.0], [7.4, 19.0]],
        ground_wires: &[("steel-79", [-5.3, 27.0]), ("opgw-177", [5.3, 27.0])] },
    Tower { name: "380kv-double", conductor: "acsr-585", bundle: 3, double: true, span_m: 400.0,
        circuit: [[-6.2, 36.0], [-7.9, 27.0], [-6.7, 19.0]], ground_wires: &[("steel-79", [0.0, 47.0])] },
    Tower { name: "400kv-danube", conductor: "acsr-308", bundle: 4, double: true, span_m: 400.0,
        circuit: [[-10.8, 30.0], [-14.3, 19.0], [-7.8, 19.0]], ground_wires: &[("opgw-177", [0.0, 46.0])] },
];

/// The conductors and line types that every case may name. A case's own entry of the same name wins.
pub fn catalogue() -> &'static Case {
    static CATALOGUE: LazyLock<Case> = LazyLock::new(|| Case {
        name: Some("Built-in towers and conductors".into()),
        conductors: CONDUCTORS
            .into_iter()
            .map(|(name, diameter_mm, gmr_mm, r_ohm_per_km, rating_a)| {
                (
                    name.into(),
                    Conductor {
                        diameter_mm,
                        gmr_mm: Some(gmr_mm),
                        r_ohm_per_km,
                        rating_a,
                        ..Conductor::default()
                    },
                )
            })
            .collect(),
        line_types: TOWERS.iter().map(|tower| (tower.name.into(), line_type(tower))).collect(),
        ..Case::new()
    });
    &CATALOGUE
}

/// The single-circuit tower of the catalogue that stands for a voltage level.
pub fn tower_for_kv(kv: Option<f64>) -> Id {
    match kv.unwrap_or(0.0) {
        360.0.. => "380kv-flat",
        290.0.. => "345kv-flat",
        180.0.. => "220kv-single",
        _ => "132kv-single",
    }
    .into()
}

fn line_type(tower: &Tower) -> LineType {
    let circuit = |side: f64| {
        let [a, b, c] = tower.circuit.map(|[x, height]| [side * x, height]);
        Circuit { a, b, c, ..Circuit::default() }
    };
    let wire = |&(conductor, at): &(&str, _)| GroundWire { conductor: conductor.into(), at, sag_m: None };
    LineType::Overhead(Overhead {
        conductor: tower.conductor.into(),
        bundle: (tower.bundle > 1).then_some(Bundle { count: tower.bundle, spacing_m: 0.4 }),
        sag_m: None,
        circuits: if tower.double { vec![circuit(1.0), circuit(-1.0)] } else { vec![circuit(1.0)] },
        ground_wires: tower.ground_wires.iter().map(wire).collect(),
        span_m: Some(tower.span_m),
        tower_footing_ohm: Some(15.0),
    })
}
