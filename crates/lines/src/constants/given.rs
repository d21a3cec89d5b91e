//! Line types that give their constants outright.

use trifase_case::{MatrixType, Node, Notes, SequenceType};
use trifase_math::{Complex, Matrix, sequence};

use super::{Constants, Setting, active_wires};

/// The zero-sequence impedance of a typical line, over its positive-sequence one.
pub const ZERO_SEQUENCE_Z: f64 = 3.0;
/// The same for its susceptance.
pub const ZERO_SEQUENCE_B: f64 = 0.6;

pub(super) fn matrix(setting: &Setting<'_>, data: &MatrixType, notes: &mut Notes) -> Constants {
    let n = data.r_ohm_per_km.len();
    let lower = |rows: Option<&Vec<Vec<f64>>>, (i, j): (usize, usize)| {
        rows.map_or(0.0, |rows| rows[i.max(j)][i.min(j)])
    };
    let (c, g) = (data.c_nf_per_km.as_ref(), data.g_us_per_km.as_ref());
    if c.is_none() {
        notes.add(setting.subject, "c_nf_per_km is not given, and taken as 0");
    }
    let z = |at| Complex::new(lower(Some(&data.r_ohm_per_km), at), lower(Some(&data.x_ohm_per_km), at));
    let y = |at| Complex::new(1e-6 * lower(g, at), 1e-9 * setting.omega * lower(c, at));
    constants(Matrix::from_shape_fn((n, n), z), Matrix::from_shape_fn((n, n), y), data.nodes(), data.rating_a)
}

pub(super) fn sequence(setting: &Setting<'_>, data: &SequenceType, notes: &mut Notes) -> Constants {
    let mut scaled = |key: &str, given: Option<f64>, factor: f64, positive: f64| {
        if given.is_none() && positive != 0.0 {
            notes.add(
                setting.subject,
                &format!("{key} is not given, and taken as {factor} times the positive-sequence value"),
            );
        }
        given.unwrap_or(factor * positive)
    };
    let (c1, g1) = (data.c1_nf_per_km.unwrap_or(0.0), data.g1_us_per_km.unwrap_or(0.0));
    let r0 = scaled("r0_ohm_per_km", data.r0_ohm_per_km, ZERO_SEQUENCE_Z, data.r1_ohm_per_km);
    let x0 = scaled("x0_ohm_per_km", data.x0_ohm_per_km, ZERO_SEQUENCE_Z, data.x1_ohm_per_km);
    let c0 = scaled("c0_nf_per_km", data.c0_nf_per_km, ZERO_SEQUENCE_B, c1);
    let g0 = scaled("g0_us_per_km", data.g0_us_per_km, 1.0, g1);
    notes.or(setting.subject, "c1_nf_per_km", data.c1_nf_per_km, 0.0);

    let z1 = Complex::new(data.r1_ohm_per_km, data.x1_ohm_per_km);
    let shunt = |g: f64, c: f64| Complex::new(1e-6 * g, 1e-9 * setting.omega * c);
    let z = sequence::symmetrical([Complex::new(r0, x0), z1, z1]);
    let y = sequence::symmetrical([shunt(g0, c0), shunt(g1, c1), shunt(g1, c1)]);
    constants(z, y, &Node::PHASES, data.rating_a)
}

pub(super) fn constants(z: Matrix, y: Matrix, nodes: &[Node], rating_a: Option<f64>) -> Constants {
    let circuits = z.nrows() / nodes.len();
    let wires = active_wires(nodes, circuits);
    Constants {
        z,
        y,
        wires,
        nodes: nodes.to_vec(),
        circuits,
        ratings_a: vec![rating_a; circuits],
        resistances: None,
    }
}
