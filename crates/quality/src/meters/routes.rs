//! The meters of a circuit that runs through corridors. They sit in its pieces.

use trifase_case::grid::{ElementKind, Leg, Line};
use trifase_math::{Complex, ZERO, magnitude};

use super::ammeters;
use crate::{Operating, operating::AtTerminals};

/// The currents into a leg's piece in kA, as `[end of the circuit][circuit of the leg][phase]`.
fn leg_currents(operating: Operating<'_>, leg: &Leg) -> [Vec<[Complex; 3]>; 2] {
    let Some(piece) = operating.network.element(ElementKind::Line.at(leg.piece)) else {
        return Default::default();
    };
    let currents = operating.own_currents(piece, &operating.voltages(piece));
    let count = operating.grid.lines[leg.piece].circuits.len();
    let of =
        |end: usize, circuit: usize| [0, 1, 2].map(|k| currents[3 * (leg.side(end) * count + circuit) + k]);
    [0, 1].map(|end| leg.circuits.iter().map(|&circuit| of(end, circuit)).collect())
}

fn in_all(circuits: &[[Complex; 3]]) -> [Complex; 3] {
    circuits.iter().fold([ZERO; 3], |sum, own| [0, 1, 2].map(|k| sum[k] + own[k]))
}

/// The currents into the circuit at its sending end, and then at its receiving end.
pub fn end_currents(operating: Operating<'_>, line: &Line) -> AtTerminals {
    let ends = line.end_legs().into_iter().flatten().enumerate();
    ends.flat_map(|(end, leg)| in_all(&leg_currents(operating, leg)[end])).collect()
}

/// The power that its conductors take in all its pieces, with its share of what passes through their earthed ends.
pub(crate) fn taken_mva(operating: Operating<'_>, legs: &[Leg]) -> Complex {
    let of_leg = |leg: &Leg| {
        let piece = operating.network.element(ElementKind::Line.at(leg.piece))?;
        let (voltages, count) = (operating.voltages(piece), operating.grid.lines[leg.piece].circuits.len());
        let share = |terminal: usize| match terminal < 6 * count {
            true => f64::from(u8::from(leg.circuits.contains(&(terminal / 3 % count)))),
            false => leg.circuits.len() as f64 / count as f64,
        };
        let currents = operating.own_currents(piece, &voltages);
        Some((0..voltages.len()).map(|k| voltages[k] * currents[k].conj() * share(k)).sum::<Complex>())
    };
    legs.iter().filter_map(of_leg).sum()
}

/// The largest current anywhere on its route, as a share of the rating there.
pub(super) fn largest_share(operating: Operating<'_>, line: &Line) -> f64 {
    let Operating { grid, network, .. } = operating;
    let share = |currents: [Complex; 3], rating_a: Option<f64>| {
        rating_a
            .map_or(0.0, |rating_a| 1e3 * currents.map(magnitude).into_iter().fold(0.0, f64::max) / rating_a)
    };
    let of_leg = |leg: &Leg| {
        let alone = network.element(ElementKind::Line.at(leg.piece)).filter(|_| {
            let piece = &grid.lines[leg.piece];
            piece.circuits.len() == 1 && piece.rating_a == line.rating_a
        });
        alone.and_then(|piece| ammeters::along_route(piece, &operating.voltages(piece))).unwrap_or_else(
            || {
                let at_end = |circuits: Vec<[Complex; 3]>| match line.rating_a {
                    Some(_) => share(in_all(&circuits), line.rating_a),
                    None => (circuits.into_iter().zip(&leg.circuits))
                        .map(|(own, &circuit)| share(own, network.rating_a(grid, leg.piece, circuit)))
                        .fold(0.0, f64::max),
                };
                leg_currents(operating, leg).map(at_end).into_iter().fold(0.0, f64::max)
            },
        )
    };
    line.legs.iter().map(of_leg).fold(0.0, f64::max)
}
