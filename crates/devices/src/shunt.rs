//! Shunts, earthing and switches.

use trifase_case::{Connection, Neutral, Node, Shunt, Station, Switch};
use trifase_math::{Complex, Matrix, ONE, ZERO, dense};

use crate::{Model, Site, Terminal, load::connections, model::neutral_ohm};

/// A bank of equal admittances, which together take the given power at rated voltage.
pub fn shunt(shunt: &Shunt, site: Site<'_>) -> Model {
    let site = Site { neutral: shunt.star_point.unwrap_or(site.neutral), ..site };
    let nodes = shunt.nodes.clone().unwrap_or_else(|| site.own_phases());
    let (n, kv) = (nodes.len(), shunt.kv.unwrap_or(site.kv));
    let mut model =
        Model::new(nodes.iter().chain([&site.neutral]).map(|&node| site.terminal(node)).collect());
    let susceptance = shunt.capacitor_mvar.unwrap_or(0.0) - shunt.reactor_mvar.unwrap_or(0.0);
    let total = Complex::new(shunt.p_mw.unwrap_or(0.0), susceptance) / (kv * kv);
    if total == ZERO {
        return model;
    }
    model.ties.extend((1..n).map(|k| (0, Some(k))));
    if shunt.connection == Some(Connection::Delta) {
        let parts = connections(&nodes, shunt.connection).len();
        (0..parts).for_each(|k| dense::connect(&mut model.y, k, Some((k + 1) % n), total / parts as f64));
        return model;
    }
    // The star point rises to this share of the mean voltage.
    let (y, earthing) = (total * 3.0 / n as f64, neutral_ohm(shunt.neutral.unwrap_or(Neutral::Solid)));
    let rise = earthing.map_or(ONE, |zn| 3.0 * total * zn / (1.0 + 3.0 * total * zn));
    let star = Matrix::from_shape_fn((n, n), |(i, j)| y * (f64::from(i == j) - rise / n as f64));
    model.add_between(&star, &(0..n).map(|k| (k, n)).collect::<Vec<_>>());
    model.ties.extend(earthing.map(|_| (0, Some(n))));
    model
}

/// The earthing of node `n` of a bus, to `earth`: node `e` or remote earth.
pub fn neutral_earthing(neutral: Neutral, site: Site<'_>, earth: Node) -> Model {
    let mut model = Model::new(vec![site.terminal(Node::N), site.terminal(earth)]);
    match neutral_ohm(neutral) {
        None => {}
        Some(ZERO) => model.joins.push((0, 1)),
        Some(ohm) => {
            dense::connect(&mut model.y, 0, Some(1), ohm.inv());
            model.ties.push((0, Some(1)));
        }
    }
    model
}

/// An earthing grid under these buses, of which there is at least one.
pub fn station(station: &Station, buses: &[usize]) -> Model {
    let mut model = Model::new(buses.iter().map(|&bus| Terminal { bus, node: Node::E }).collect());
    dense::connect(&mut model.y, 0, None, (1.0 / station.earthing_ohm).into());
    model.joins.extend((1..buses.len()).map(|k| (0, k)));
    model.ties.push((0, None));
    model
}

/// A closed switch.
pub fn switch(switch: &Switch, from: Site<'_>, to: Site<'_>) -> Model {
    let common = || from.nodes.iter().copied().filter(|node| to.nodes.contains(node)).collect();
    let nodes: Vec<Node> = switch.nodes.clone().unwrap_or_else(common);
    let mut model = Model::new(
        [from, to].iter().flat_map(|site| nodes.iter().map(|&node| site.terminal(node))).collect(),
    );
    model.joins.extend((0..nodes.len()).map(|k| (k, nodes.len() + k)));
    model
}
