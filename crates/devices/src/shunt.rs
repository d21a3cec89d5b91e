//! Shunts, earthing and switches.

use trifase_case::{
    Node,
    grid::{Earthing, Shunt, Station, Switch},
};
use trifase_math::{Complex, Matrix, ONE, ZERO, dense};

use crate::{Model, Regime, Terminal};

/// A bank of equal admittances, which together take the given power at rated voltage.
pub fn shunt(shunt: &Shunt, regime: Regime) -> Model {
    let (n, bus) = (shunt.nodes.len(), shunt.bus);
    let nodes = shunt.nodes.iter().chain([&shunt.star_point]);
    let mut model = Model::new(nodes.map(|&node| Terminal { bus, node }).collect());
    let given = Complex::new(shunt.p_mw, shunt.capacitor_mvar);
    let total = match shunt.filter.filter(|_| regime.order() != 1.0) {
        // A filter with no resistor is a short circuit at its tuning, which no admittance can be.
        Some(filter) => given * filter.impedance(1.0) / (filter.impedance(regime.order()) + 1e-9),
        None => regime.at_order(given) + regime.at_order(Complex::new(0.0, -shunt.reactor_mvar)),
    };
    let total = total / (shunt.kv * shunt.kv);
    if total == ZERO {
        return model;
    }
    model.ties.to_mut().extend((1..n).map(|k| (0, Some(k))));
    if shunt.is_delta {
        // A delta on two nodes is one part.
        let parts = if n == 2 { 1 } else { n };
        (0..parts).for_each(|k| dense::connect(&mut model.y, k, Some((k + 1) % n), total / parts as f64));
        return model;
    }
    // The star point rises to this share of the mean voltage.
    let (y, earthing) = (total * 3.0 / n as f64, shunt.neutral.ohm().map(|ohm| regime.at_order(ohm)));
    let rise = earthing.map_or(ONE, |zn| 3.0 * total * zn / (1.0 + 3.0 * total * zn));
    let star = Matrix::from_shape_fn((n, n), |(i, j)| y * (f64::from(i == j) - rise / n as f64));
    model.add_between(&star, &(0..n).map(|k| (k, n)).collect::<Vec<_>>());
    model.ties.to_mut().extend(earthing.map(|_| (0, Some(n))));
    model
}

/// The earthing of node `n` of a bus, to `earth`: node `e` or remote earth.
pub fn neutral_earthing(neutral: Earthing, bus: usize, earth: Node, regime: Regime) -> Model {
    let mut model = Model::new([Node::N, earth].map(|node| Terminal { bus, node }).into());
    match neutral {
        Earthing::Isolated => {}
        Earthing::Through(ZERO) => model.joins.push((0, 1)),
        Earthing::Through(ohm) => {
            dense::connect(&mut model.y, 0, Some(1), regime.at_order(ohm).inv());
            model.ties.to_mut().push((0, Some(1)));
        }
    }
    model
}

/// An earthing grid.
pub fn station(station: &Station) -> Model {
    let mut model = Model::new(station.buses.iter().map(|&bus| Terminal { bus, node: Node::E }).collect());
    dense::connect(&mut model.y, 0, None, (1.0 / station.earthing_ohm).into());
    model.joins.extend((1..station.buses.len()).map(|k| (0, k)));
    model.ties.to_mut().push((0, None));
    model
}

/// A closed switch.
pub fn switch(switch: &Switch) -> Model {
    let end = |bus: usize| switch.nodes.iter().map(move |&node| Terminal { bus, node });
    let (mut model, poles) =
        (Model::new(switch.buses.into_iter().flat_map(end).collect()), switch.nodes.len());
    model.joins.extend((0..poles).map(|k| (k, poles + k)));
    model
}
