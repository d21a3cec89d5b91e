//! Banks of single-phase transformers, with their coils on any nodes.

use trifase_case::{
    Node,
    grid::{Bus, Transformer, Winding},
};
use trifase_math::{Matrix, SQRT_3};

use crate::{Coil, Model, Regime, Terminal, model::place_of, windings};

/// `None` if its impedances cancel out.
pub(crate) fn bank(unit: &Transformer, buses: &[Bus], regime: Regime) -> Option<Model> {
    let connected: Vec<(&Winding, usize)> =
        unit.windings.iter().map_while(|it| Some((it, it.bus?))).collect();
    let mut terminals = Vec::new();
    let mut ends_of = |&(winding, bus): &(&Winding, usize)| -> Vec<[usize; 2]> {
        let coils = winding.coils.iter();
        coils.map(|coil| coil.map(|node| place_of(&mut terminals, Terminal { bus, node }))).collect()
    };
    let ends: Vec<_> = connected.iter().map(&mut ends_of).collect();
    let (count, mva) = (connected.len(), unit.mva() / ends[0].len() as f64);
    let (y, kv) = (windings::positive_sequence(unit, count, regime)?, |w: usize| connected[w].0.tapped_kv());
    let y = Matrix::from_shape_fn((count, count), |(i, j)| y[[i, j]] * mva / (kv(i) * kv(j)));

    let mut model = Model::new(terminals);
    for k in 0..ends[0].len() {
        let pairs: Vec<_> = ends.iter().map(|own| (own[k][0], own[k][1])).collect();
        model.add_between(&y, &pairs);
        let coil = |w: usize| {
            let (winding, bus) = connected[w];
            let is_half = w > 0 && connected[1..].iter().filter(|other| other.1 == bus).count() > 1;
            let has_two_levels = connected[1..].iter().any(|other| other.1 == connected[0].1);
            Coil {
                ends: ends[w][k],
                nominal_pu: nominal_pu(winding.coils[k], winding.kv, &buses[bus], is_half, has_two_levels),
            }
        };
        model.coils.extend((1..count).map(|w| [coil(0), coil(w)]));
        for (w, &(start, end)) in pairs.iter().enumerate().filter(|_| unit.earthing_ppm != 0.0) {
            model.ties.to_mut().push((start, None));
            let is_star_point = k == 0 && ends[w].iter().all(|coil| coil[1] == end);
            for terminal in [start, end].into_iter().chain(is_star_point.then_some(end)) {
                model.y[[terminal, terminal]] +=
                    windings::half_earthing_reactor(unit, mva, connected[w].0.kv, regime);
            }
        }
    }
    Some(model)
}

/// The voltage that a coil is meant to have, in per unit of the phase voltage of its bus: of the voltages that a
/// supply of this `kv` may have between such nodes, the one nearest to the coil's rating. A coil `is_half` of a
/// winding with a centre tap.
///
/// The rating itself will not do, since a coil that is rated too high must show as an overvoltage.
fn nominal_pu(nodes: [Node; 2], rated_kv: f64, bus: &Bus, is_half: bool, has_two_levels: bool) -> f64 {
    let (rated_pu, phases) =
        (rated_kv * SQRT_3 / bus.kv, nodes.iter().filter_map(|node| node.phase()).count());
    let is_numbered = nodes.iter().any(|node| matches!(node, Node::Numbered(_)));
    let possible = [
        (1.0, phases < 2),
        // Between two phases, or the whole of a supply that has only one.
        (SQRT_3, phases == 2 || is_numbered || bus.phases().len() == 1),
        (SQRT_3 / 2.0, is_half && phases < 2),
        // The whole of such a winding, on a bus whose `kv` makes each half 1 p.u.
        (2.0, phases == 2 && (rated_pu - 2.0).abs() < 0.02),
    ];
    let misfit = |pu: f64| (pu / rated_pu).ln().abs();
    let possible = possible.into_iter().filter_map(|(pu, is_possible)| is_possible.then_some(pu));
    let nearest = possible.min_by(|&a, &b| misfit(a).total_cmp(&misfit(b)));
    // A numbered node may be anything, even of another voltage level than the phases of its bus. So may any node of
    // a bus that has both sides of the transformer.
    nearest.filter(|&pu| !(is_numbered || has_two_levels) || misfit(pu) < 0.2).unwrap_or(rated_pu)
}
