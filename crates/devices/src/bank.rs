//! Banks of single-phase transformers, with their coils on any nodes.

use trifase_case::{Coils, MagnetisingAt, Node, Tap, Transformer};
use trifase_math::{Complex, Matrix, ONE, ZERO, dense, sequence::SETS};

use crate::{Link, Model, Site};

/// The admittance between the windings of one unit, in per unit of the first winding's rating.
fn core(unit: &Transformer, count: usize) -> Option<Matrix> {
    let (lv_mva, third) = (unit.lv_mva.unwrap_or(unit.mva), unit.tertiary.clone().unwrap_or_default());
    let leakage = |uk_percent: f64, loss_kw: Option<f64>, mva: f64| {
        let (z, r) = (uk_percent / 100.0, loss_kw.unwrap_or(0.0) / (1e3 * mva));
        Complex::new(r, (z * z - r * r).max(0.0).sqrt()) * (unit.mva / mva)
    };
    let z12 = leakage(unit.uk_percent, unit.copper_loss_kw, unit.mva.min(lv_mva));
    let arms = if count == 2 {
        [z12 / 2.0, z12 / 2.0, ZERO]
    } else {
        let z13 = leakage(third.uk_hv_percent, third.copper_loss_hv_kw, third.mva.min(unit.mva));
        let z23 = leakage(third.uk_lv_percent, third.copper_loss_lv_kw, third.mva.min(lv_mva));
        [z12 + z13 - z23, z12 + z23 - z13, z13 + z23 - z12].map(|twice| twice / 2.0)
    };
    let g = unit.iron_loss_kw.unwrap_or(0.0) / (1e3 * unit.mva);
    let b = unit.no_load_current_percent.map_or(0.0, |i| ((i / 100.0).powi(2) - g * g).max(0.0).sqrt());
    let magnetising = Complex::new(g, -b);
    let (middle, shares) = match unit.magnetising_at.unwrap_or_default() {
        MagnetisingAt::Hv => (ZERO, [1.0, 0.0]),
        MagnetisingAt::Lv => (ZERO, [0.0, 1.0]),
        MagnetisingAt::HvLeg => (magnetising / 2.0, [0.5, 0.0]),
        MagnetisingAt::Ends => (ZERO, [0.5, 0.5]),
        _ => (magnetising, [0.0, 0.0]),
    };
    // The unknowns are the current of each arm and the voltage of the middle, so an arm may be zero.
    let star = Matrix::from_shape_fn((count + 1, count + 1), |(i, j)| match (i == j, i.max(j) == count) {
        (true, true) => -middle,
        (true, false) => arms[i],
        (false, true) => ONE,
        (false, false) => ZERO,
    });
    let mut y = dense::leading(&dense::inverse(&star)?, count);
    (0..2).for_each(|w| y[[w, w]] += magnetising * shares[w]);
    Some(y)
}

/// The voltages of a coil's ends at no load, if the phases of its bus are in the order a, b, c.
fn nominal(nodes: [Node; 2]) -> [Complex; 2] {
    match nodes.map(|node| node.phase().map_or(ZERO, |phase| SETS[1][phase])) {
        [start, end] if start != end => [start, end],
        _ if nodes[0].is_return() => [ZERO, ONE],
        _ => [ONE, ZERO],
    }
}

/// The ends of a coil that are away from earth at no load, each with its angle against the coil's voltage.
fn live_ends(nominal: [Complex; 2]) -> Vec<(usize, Complex)> {
    let across = nominal[0] - nominal[1];
    (0..2)
        .filter(|&end| nominal[end] != ZERO)
        .map(|end| (end, nominal[end] / across * across.norm()))
        .collect()
}

/// A bank on the buses of its windings. A winding without a site is open. `None` if its impedances cancel out.
pub fn bank(unit: &Transformer, coils: &Coils, sites: [Option<Site<'_>>; 3]) -> Option<Model> {
    let third = unit.tertiary.as_ref();
    let windings = [
        (&coils.hv, unit.hv_kv, unit.hv_tap.as_ref()),
        (&coils.lv, unit.lv_kv, unit.lv_tap.as_ref()),
        (&coils.tertiary, third.and_then(|third| third.kv), third.and_then(|third| third.tap.as_ref())),
    ];
    let (mut terminals, mut ends, mut rated_kv, mut tapped_kv) =
        (Vec::new(), Vec::new(), Vec::new(), Vec::new());
    for ((pairs, kv, tap), site) in windings.into_iter().zip(sites) {
        let Some(site) = site else { break };
        let mut index = |node: Node| {
            let terminal = site.terminal(node);
            terminals.iter().position(|&known| known == terminal).unwrap_or_else(|| {
                terminals.push(terminal);
                terminals.len() - 1
            })
        };
        let own: Vec<_> =
            pairs.iter().map(|pair| [pair.0, pair.1.unwrap_or(site.neutral)].map(&mut index)).collect();
        ends.push(own);
        rated_kv.push(kv?);
        tapped_kv.push(kv? * tap.map_or(1.0, Tap::ratio));
    }
    let (count, mva) = (ends.len(), unit.mva / coils.hv.len() as f64);
    let y = dense::schur(&core(unit, 2 + usize::from(third.is_some()))?, count)?;
    let y = Matrix::from_shape_fn((count, count), |(i, j)| y[[i, j]] * mva / (tapped_kv[i] * tapped_kv[j]));
    let (mut model, ppm) = (Model::new(terminals), unit.earthing_ppm.unwrap_or(0.0));
    let nodes_of =
        |own: &Vec<[usize; 2]>| own.iter().map(|coil| coil.map(|end| model.terminals[end].node)).collect();
    let nodes: Vec<Vec<[Node; 2]>> = ends.iter().map(nodes_of).collect();
    for k in 0..coils.hv.len() {
        let pairs: Vec<_> = ends.iter().map(|own| (own[k][0], own[k][1])).collect();
        model.add_between(&y, &pairs);
        let live: Vec<_> = nodes.iter().map(|own| live_ends(nominal(own[k]))).collect();
        for (w, &(start, end)) in pairs.iter().enumerate() {
            model.ties.extend((ppm != 0.0).then_some((start, None)));
            let is_star_point = k == 0 && ends[w].iter().all(|coil| coil[1] == end);
            for terminal in [start, end].into_iter().chain(is_star_point.then_some(end)) {
                model.y[[terminal, terminal]] -= Complex::new(0.0, 0.5e-6 * ppm * mva / rated_kv[w].powi(2));
            }
            for &(from, before) in live[0].iter().filter(|_| w > 0) {
                let link = |&(to, after): &(usize, Complex)| Link {
                    from: ends[0][k][from],
                    to: ends[w][k][to],
                    leads: [before, after],
                    is_coil: true,
                };
                model.links.extend(live[w].iter().map(link));
            }
        }
    }
    Some(model)
}
