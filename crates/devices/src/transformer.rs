//! Transformers, from their three sequence networks.
//!
//! The windings meet in a star of leakage impedances, in per unit of the transformer's rating. Each
//! then reaches its bus through an ideal ratio `n = kV·tap·exp(−jθ)`. The negative sequence sees the
//! conjugate ratio. In the zero sequence a delta is a short circuit, an unearthed star is open, and
//! an earthed star is a port between its phases and its star point.

use ndarray::Axis;
use trifase_case::grid::{Bus, Earthing, Transformer, WindingKind};
use trifase_math::{Complex, Matrix, ZERO, dense, sequence, turn};

use crate::{Link, Model, Regime, Terminal, bank::bank, windings};

/// A transformer, or a bank of single-phase units. `None` if its impedances cancel each other.
pub fn transformer(unit: &Transformer, buses: &[Bus], regime: Regime) -> Option<Model> {
    if unit.is_bank() {
        return bank(unit, buses, regime);
    }
    let connected: Vec<usize> = unit.windings.iter().map_while(|winding| winding.bus).collect();
    let count = connected.len();
    let angle = |w: usize| turn(-30.0 * f64::from(unit.windings[w].clock) - unit.windings[w].shift_deg);
    let ratios: Vec<Complex> = (0..count).map(|w| angle(w) * unit.windings[w].tapped_kv()).collect();
    let (positive, zero) =
        (windings::positive_sequence(unit, count, regime)?, ZeroNetwork::new(unit, regime)?);
    let phase = sequence::multiport(count, |sequence, i, j| match sequence {
        0 => zero.y[[i, j]],
        1 => positive[[i, j]] * unit.mva() / (ratios[i].conj() * ratios[j]),
        _ => positive[[i, j]] * unit.mva() / (ratios[i] * ratios[j].conj()),
    });

    // The phases of each winding come first, then the return of each. An autotransformer has one.
    let returns = connected.iter().map(|&bus| Terminal { bus, node: buses[bus].star_point });
    let mut model =
        Model::new(connected.iter().flat_map(|&bus| Terminal::phases(bus)).chain(returns).collect());
    let return_of = |w: usize| 3 * count + if unit.windings[w].kind == WindingKind::Auto { 0 } else { w };
    model.add_between(&phase, &(0..3 * count).map(|k| (k, return_of(k / 3))).collect::<Vec<_>>());

    for w in 0..count {
        model.ties.to_mut().extend([(3 * w, Some(3 * w + 1)), (3 * w, Some(3 * w + 2))]);
        let turn = Some(angle(w));
        model.links.to_mut().extend((0..3).filter(|_| w > 0).map(|k| Link { from: k, to: 3 * w + k, turn }));
    }
    model.ties.to_mut().extend(zero.earthing.iter().map(|&w| (3 * w, Some(return_of(w)))));
    for (w, winding) in unit.windings[..count].iter().enumerate().filter(|_| unit.earthing_ppm != 0.0) {
        let half = windings::half_earthing_reactor(unit, unit.mva(), winding.kv, regime);
        // Two coils of a delta meet at each phase. A star point has one half more than its three coils.
        let is_delta = winding.kind == WindingKind::Delta;
        (3 * w..3 * w + 3).for_each(|k| model.y[[k, k]] += half * if is_delta { 2.0 / 3.0 } else { 1.0 });
        model.ties.to_mut().push((3 * w, None));
        if winding.neutral == Earthing::SOLID {
            model.y[[return_of(w), return_of(w)]] += 4.0 * half;
            model.ties.to_mut().push((return_of(w), None));
        }
    }
    Some(model)
}

/// The zero-sequence network, seen between the phases and the return of each winding.
struct ZeroNetwork {
    /// In siemens.
    y: Matrix,
    /// The windings that are a path to their return by themselves.
    earthing: Vec<usize>,
}

impl ZeroNetwork {
    fn new(unit: &Transformer, regime: Regime) -> Option<Self> {
        let (all, pairs) = (&unit.windings, windings::at_order(unit, &unit.leakage0, regime));
        let n = all.len();
        // It is negative if the winding is reversed.
        let ratio = |w: usize| all[w].polarity * all[w].tapped_kv();
        let earthing = |w: usize| all[w].neutral.ohm().map(|ohm| regime.at_order(ohm));
        let (ports, open): (Vec<_>, Vec<_>) = (0..n)
            .filter(|&w| all[w].kind != WindingKind::Delta)
            .partition(|&w| unit.is_zero_sequence_port(w));
        let mut network = Self { y: Matrix::zeros((n, n)), earthing: Vec::new() };

        if !ports.is_empty() {
            let tank = unit.magnetising.tank_y.map(|y| regime.at_order(y.inv()).inv());
            let core = tank.unwrap_or(regime.at_order(unit.magnetising.y));
            let y = windings::between_windings(&pairs, core, &unit.magnetising)?;
            let order = [ports.as_slice(), &open].concat();
            let per_unit = dense::schur(&y.select(Axis(0), &order).select(Axis(1), &order), ports.len())?;
            for ((i, j), y) in per_unit.indexed_iter() {
                network.y[[ports[i], ports[j]]] = y * unit.mva() / (ratio(ports[i]) * ratio(ports[j]));
            }
            if unit.has_delta() || tank.is_some() {
                network.earthing.extend(ports.iter().filter(|&&w| earthing(w).is_some()));
            }
        }
        for w in (0..n).filter(|&w| all[w].kind == WindingKind::Zigzag && earthing(w).is_some()) {
            network.y[[w, w]] = unit.mva() / (pairs[w / 2] * all[w].zigzag_share * ratio(w).powi(2));
            network.earthing.push(w);
        }

        for w in (0..n).filter(|&w| all[w].kind != WindingKind::Auto) {
            match earthing(w) {
                Some(ZERO) => {}
                earthing if w == 0 && all[1].kind == WindingKind::Auto => {
                    network.raise_star_point(&[0, 1], earthing)
                }
                Some(ohm) => network.raise_star_point(&[w], Some(ohm)),
                None => {}
            }
        }
        Some(network)
    }

    /// Puts `3·zₙ`, or an open circuit, under the star point that these windings share.
    fn raise_star_point(&mut self, windings: &[usize], ohm: Option<Complex>) {
        let y = self.y.clone();
        let into = |i: usize| windings.iter().map(|&w| y[[i, w]]).sum::<Complex>();
        let own =
            windings.iter().map(|&w| into(w)).sum::<Complex>() + ohm.map_or(ZERO, |ohm| (3.0 * ohm).inv());
        // With equal turns, a common rise of both windings drives no current, and nothing changes.
        if own.norm() > 1e-13 * dense::largest(&y) {
            self.y.indexed_iter_mut().for_each(|((i, j), y)| *y -= into(i) * into(j) / own);
        }
    }
}
