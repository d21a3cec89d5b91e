//! The models of lines and branches that are open at one end, or in some poles.

use trifase_case::grid::Line;
use trifase_devices::Model;
use trifase_math::{ZERO, dense};

/// Takes the paths through open poles out of a line's model, whose admittance has them open already.
pub(crate) fn open_paths(model: &mut Model, line: &Line) {
    let (width, conductors) = (line.nodes[0].len(), model.links.len());
    for (k, circuit) in line.closed_circuits().enumerate() {
        let ends = line.circuits[circuit].ends();
        for conductor in (0..width).filter(|&conductor| ends.iter().any(|end| !end.connects(conductor))) {
            let from = k * width + conductor;
            model.links.to_mut().retain(|link| link.from != from);
            model.ties.to_mut().retain(|tie| tie.0 != from);
            let closed = (0..2).filter(|&side| ends[side].connects(conductor));
            model.ties.to_mut().extend(closed.map(|side| (side * conductors + from, None)));
        }
        if line.earths.iter().any(|earth| earth.circuit == circuit) {
            let closed = (0..width).filter(|&conductor| ends[0].connects(conductor));
            model.ties.to_mut().extend(closed.map(|conductor| (k * width + conductor, None)));
        }
    }
}

/// Opens poles at the sending end of a per-unit branch: no current enters there, whatever the voltage of the bus.
pub(crate) fn open_poles(model: &mut Model, open: [bool; 3]) {
    let least = 1e-12 * dense::largest(&model.y);
    for pole in (0..3).filter(|&pole| open[pole]) {
        let (row, column) = (model.y.row(pole).to_owned(), model.y.column(pole).to_owned());
        let is_held = row[pole].norm() > least;
        for ((i, j), y) in model.y.indexed_iter_mut() {
            if i == pole || j == pole {
                *y = ZERO;
            } else if is_held {
                *y -= column[i] * row[j] / row[pole];
            }
        }
        model.joins.retain(|join| join.0 != pole);
        model.links.to_mut().retain(|link| link.from != pole);
        let leaks = model.ties.contains(&(pole, None));
        model.ties.to_mut().retain(|&(one, other)| one != pole && other != Some(pole));
        model.ties.to_mut().extend(leaks.then_some((3 + pole, None)));
    }
}
