//! The loading of lines, transformers and switches.

use trifase_case::{
    Node,
    grid::{ElementKind, Grid, Transformer, WindingKind},
};
use trifase_math::{Complex, SQRT_3, dense, magnitude};
use trifase_network::{Element, Network, Terminal};

/// For each terminal of a branch, one over the current that it may carry in kA, or 0 if it has no rating.
pub(super) fn per_rated_ka(grid: &Grid, network: &Network, element: &Element, found: &mut Vec<f64>) {
    let (index, terminals) = (element.at.index, &element.model.terminals);
    let per_ka = |rating_a: Option<f64>| rating_a.map_or(0.0, |amperes| 1e3 / amperes);
    let start = found.len();
    match element.at.kind {
        ElementKind::Line => {
            let line = &grid.lines[index];
            for circuit in line.closed_circuits().chain(line.closed_circuits()) {
                let own = per_ka(network.rating_a(grid, index, circuit));
                found.extend(std::iter::repeat_n(own, line.nodes[0].len()));
            }
        }
        ElementKind::Transformer => {
            let unit = &grid.transformers[index];
            let count = unit.windings.iter().filter(|winding| winding.bus.is_some()).count();
            let carries = |k: usize, w: usize| match unit.is_bank() {
                true => {
                    let (winding, Terminal { bus, node }) = (&unit.windings[w], terminals[k]);
                    winding.bus == Some(bus) && winding.coils.as_flattened().contains(&node)
                }
                // The phases of each winding, and then its return.
                false => w == if k < 3 * count { k / 3 } else { k - 3 * count },
            };
            // Coils that start at one node add their currents there.
            let starting = |k: usize, w: usize| {
                unit.windings[w].coils.iter().filter(|coil| coil[0] == terminals[k].node).count().max(1)
                    as f64
            };
            let rated = |k: usize| {
                (0..count).filter(|&w| carries(k, w)).map(|w| rated_ka(unit, w) * starting(k, w)).sum::<f64>()
            };
            found.extend(
                (0..terminals.len()).map(|k| per_ka(Some(1e3 * rated(k)).filter(|&amperes| amperes > 0.0))),
            );
        }
        ElementKind::Branch => {
            let branch = &grid.branches[index];
            for bus in branch.buses {
                found.extend([branch.rating_mva.map_or(0.0, |mva| SQRT_3 * grid.buses[bus].kv / mva); 3]);
            }
        }
        ElementKind::Switch => found.resize(start + terminals.len(), per_ka(grid.switches[index].rating_a)),
        ElementKind::Generator | ElementKind::Source | ElementKind::Inverter => {}
        ElementKind::Shunt | ElementKind::Load | ElementKind::Bus => {}
        ElementKind::Station | ElementKind::Equivalent => {}
    }
    // A line also has the terminals of its earthing, and a coupled branch has inner ones.
    found.resize(start + terminals.len(), 0.0);
    for (own, terminal) in found[start..].iter_mut().zip(terminals) {
        *own = if [Node::E, Node::Earth].contains(&terminal.node) { 0.0 } else { *own };
    }
}

/// The rated current at the terminals of a winding.
fn rated_ka(unit: &Transformer, winding: usize) -> f64 {
    let winding = &unit.windings[winding];
    if !unit.is_bank() {
        return winding.mva / (SQRT_3 * winding.kv);
    }
    // In a closed delta, each coil starts where another ends.
    let coils = &winding.coils;
    let is_delta = coils.iter().all(|coil| coils.iter().any(|other| other[1] == coil[0]));
    winding.mva / coils.len() as f64 / winding.kv * if is_delta { SQRT_3 } else { 1.0 }
}

/// The largest of these currents, each times its weight.
#[inline]
pub(super) fn largest_share(currents: &[Complex], per_rated_ka: &[f64]) -> f64 {
    let squares =
        currents.iter().zip(per_rated_ka).map(|(current, weight)| current.norm_sqr() * weight * weight);
    squares.fold(0.0, |most, square| if square > most { square } else { most }).sqrt()
}

/// The largest current along the route of a line that is not uniform, as a share of its rating.
#[inline]
pub(super) fn along_route(element: &Element, voltages_kv: &[Complex]) -> Option<f64> {
    let shares = dense::products(element.ammeters.as_ref()?, voltages_kv);
    shares.map(|share| 1e3 * magnitude(share)).reduce(f64::max)
}

/// The zero-sequence current circulates in a delta, and shows at none of its terminals. It balances the
/// ampere-turns of the stars, and is added to the delta's own current as if they were in phase.
pub(super) fn in_delta(unit: &Transformer, currents_ka: &[Complex]) -> Option<f64> {
    let mut deltas =
        unit.windings.iter().enumerate().filter(|(_, winding)| winding.kind == WindingKind::Delta);
    let (place, delta) = deltas.next().filter(|_| deltas.next().is_none())?;
    let phases = |w: usize| if unit.windings[w].bus.is_some() { &currents_ka[3 * w..3 * w + 3] } else { &[] };
    let ampere_turns = |w: usize| {
        let (winding, zero_ka) = (&unit.windings[w], phases(w).iter().sum::<Complex>() / 3.0);
        zero_ka * SQRT_3 * winding.tapped_kv() * winding.polarity
    };
    let stars = (0..unit.windings.len())
        .filter(|&w| [WindingKind::Star, WindingKind::Auto].contains(&unit.windings[w].kind));
    let own_mva = largest_share(phases(place), &[SQRT_3 * delta.kv; 3]);
    Some((magnitude(stars.map(ampere_turns).sum()) + own_mva) / delta.mva)
}
