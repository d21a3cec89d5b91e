//! Transformers, from their three sequence networks.
//!
//! The windings meet in a star of leakage impedances, in per unit of the transformer's rating. Each
//! then reaches its bus through an ideal ratio `n = kV·tap·exp(−jθ)`. The negative sequence sees the
//! conjugate ratio. In the zero sequence a delta is a short circuit, an unearthed star is open, and
//! an earthed star is a port between its phases and its star point.

use ndarray::Axis;
use trifase_case::{MagnetisingAt, Neutral, Notes, Subject, Tap, Transformer, WindingKind};
use trifase_math::{Complex, Matrix, ONE, ZERO, dense, sequence, turn};

use crate::{Link, Model, Site, model::neutral_ohm};

/// The zero-sequence impedance of a zigzag winding, over the short-circuit impedance.
const ZIGZAG_SHARE: f64 = 0.1;

struct Winding<'a> {
    kind: WindingKind,
    /// `None` if it is buried.
    site: Option<Site<'a>>,
    /// The positive-sequence ratio, in kV.
    ratio: Complex,
    /// The zero-sequence ratio, which is negative if the winding is reversed.
    ratio0: f64,
    /// The earthing of its star point in ohms, if there is any.
    earthing: Option<Complex>,
}

/// A transformer on the buses of its windings. `None` if its impedances cancel each other.
pub fn transformer(
    unit: &Transformer,
    sites: [Option<Site<'_>>; 3],
    subject: Subject<'_>,
    notes: &mut Notes,
) -> Option<Model> {
    let windings = windings(unit, sites, subject, notes);
    let pairs = short_circuit_impedances(unit, subject, notes);
    let magnetising = magnetising(unit, subject, notes);
    let at = unit.magnetising_at.unwrap_or_default();

    let connected: Vec<usize> = (0..windings.len()).filter(|&w| windings[w].site.is_some()).collect();
    let positive = dense::schur(&between_windings(&pairs, magnetising, at)?, connected.len())?;
    let zero = ZeroNetwork::new(unit, &windings, &pairs, magnetising, subject, notes)?;
    let phase = sequence::multiport(connected.len(), |sequence, i, j| match sequence {
        0 => zero.y[[i, j]],
        1 => positive[[i, j]] * unit.mva / (windings[i].ratio.conj() * windings[j].ratio),
        _ => positive[[i, j]] * unit.mva / (windings[i].ratio * windings[j].ratio.conj()),
    });

    // The phases of each winding come first, then the return of each. An autotransformer has one.
    let sites: Vec<Site<'_>> = windings.iter().filter_map(|winding| winding.site).collect();
    let returns = sites.iter().map(|site| site.terminal(site.neutral));
    let mut model = Model::new(sites.iter().flat_map(Site::phases).chain(returns).collect());
    let return_of = |w: usize| 3 * sites.len() + if windings[w].kind == WindingKind::Auto { 0 } else { w };
    model.add_between(&phase, &(0..3 * sites.len()).map(|k| (k, return_of(k / 3))).collect::<Vec<_>>());

    for &w in &connected {
        model.ties.extend([(3 * w, Some(3 * w + 1)), (3 * w, Some(3 * w + 2))]);
        let angle = windings[w].ratio / windings[w].ratio.norm();
        model.links.extend((0..3).filter(|_| w > 0).map(|k| Link::new(k, 3 * w + k, angle)));
    }
    model.ties.extend(zero.earthing.iter().map(|&w| (3 * w, Some(return_of(w)))));
    if let Some(ppm) = unit.earthing_ppm.filter(|&ppm| ppm != 0.0) {
        let rated_kv = [unit.hv_kv, unit.lv_kv, unit.tertiary.as_ref().and_then(|third| third.kv)];
        for (w, site) in sites.iter().enumerate() {
            let half = Complex::new(0.0, -0.5e-6 * ppm * unit.mva / rated_kv[w].unwrap_or(site.kv).powi(2));
            // Two coils of a delta meet at each phase. A star point has one half more than its three coils.
            let is_delta = windings[w].kind == WindingKind::Delta;
            (3 * w..3 * w + 3).for_each(|k| model.y[[k, k]] += half * if is_delta { 2.0 / 3.0 } else { 1.0 });
            model.ties.push((3 * w, None));
            if windings[w].earthing == Some(ZERO) {
                model.y[[return_of(w), return_of(w)]] += 4.0 * half;
                model.ties.push((return_of(w), None));
            }
        }
    }
    Some(model)
}

fn windings<'a>(
    unit: &Transformer,
    sites: [Option<Site<'a>>; 3],
    subject: Subject<'_>,
    notes: &mut Notes,
) -> Vec<Winding<'a>> {
    let third = unit.tertiary.clone().unwrap_or_default();
    let data = [
        (unit.hv_kv, &unit.hv_tap, None, unit.hv_neutral),
        (unit.lv_kv, &unit.lv_tap, unit.shift_deg, unit.lv_neutral),
        (third.kv, &third.tap, third.shift_deg, third.neutral),
    ];
    let winding = |(w, connection): (usize, &trifase_case::Winding)| {
        let (site, (kv, tap, shift_deg, neutral)) = (sites[w], data[w]);
        if kv.is_none() && site.is_some() {
            notes.add(subject, "a winding's rated voltage is not given, and taken as that of its bus");
        }
        let kv = kv.or(site.map(|site| site.kv)).unwrap_or(1.0) * tap.as_ref().map_or(1.0, Tap::ratio);
        let neutral = if connection.kind == WindingKind::Auto { unit.hv_neutral } else { neutral };
        Winding {
            kind: connection.kind,
            site,
            ratio: turn(-30.0 * f64::from(connection.clock) - shift_deg.unwrap_or(0.0)) * kv,
            ratio0: connection.polarity() * kv,
            earthing: neutral_ohm(neutral.unwrap_or(Neutral::Solid))
                .filter(|_| connection.neutral && site.is_some()),
        }
    };
    unit.vector_group.windings().iter().enumerate().map(winding).collect()
}

/// `z₁₂`, or `z₁₂`, `z₁₃` and `z₂₃`, in per unit of the transformer's rating.
fn short_circuit_impedances(unit: &Transformer, subject: Subject<'_>, notes: &mut Notes) -> Vec<Complex> {
    let mut pair = |uk_percent: f64, loss_kw: Option<f64>, mva: f64| {
        let (z, r) = (uk_percent / 100.0, notes.or(subject, "the copper loss", loss_kw, 0.0) / (1e3 * mva));
        Complex::new(r, (z * z - r * r).max(0.0).sqrt()) * (unit.mva / mva)
    };
    let lv_mva = unit.lv_mva.unwrap_or(unit.mva);
    let mut pairs = vec![pair(unit.uk_percent, unit.copper_loss_kw, unit.mva.min(lv_mva))];
    if let Some(third) = &unit.tertiary {
        pairs.push(pair(third.uk_hv_percent, third.copper_loss_hv_kw, unit.mva.min(third.mva)));
        pairs.push(pair(third.uk_lv_percent, third.copper_loss_lv_kw, lv_mva.min(third.mva)));
    }
    pairs
}

fn magnetising(unit: &Transformer, subject: Subject<'_>, notes: &mut Notes) -> Complex {
    if unit.iron_loss_kw.or(unit.no_load_current_percent).is_none() {
        notes.add(subject, "no no-load data are given, so there is no magnetising branch");
    }
    let g = unit.iron_loss_kw.unwrap_or(0.0) / (1e3 * unit.mva);
    let y = unit.no_load_current_percent.unwrap_or(0.0) / 100.0;
    Complex::new(g, -(y * y - g * g).max(0.0).sqrt())
}

/// The admittance matrix between the windings themselves.
fn between_windings(pairs: &[Complex], magnetising: Complex, at: MagnetisingAt) -> Option<Matrix> {
    let star = match *pairs {
        [z12, z13, z23] => vec![z12 + z13 - z23, z12 + z23 - z13, z13 + z23 - z12],
        _ => vec![pairs[0]; 2],
    };
    // With the currents and the voltage vₛ of the star point as unknowns, a leg may be zero:
    // zᵢ·iᵢ + vₛ = vᵢ and Σiᵢ − yₘ·vₛ = 0.
    let n = star.len();
    let equations = Matrix::from_shape_fn((n + 1, n + 1), |(i, j)| match (i == n, j == n) {
        (true, true) if at == MagnetisingAt::Middle => -magnetising,
        (true, true) if at == MagnetisingAt::HvLeg => -magnetising / 2.0,
        (true, false) | (false, true) => ONE,
        (false, false) if i == j => star[i] / 2.0,
        _ => ZERO,
    });
    let mut y = dense::leading(&dense::inverse(&equations)?, n);
    let shares = match at {
        MagnetisingAt::Hv => [1.0, 0.0],
        MagnetisingAt::Lv => [0.0, 1.0],
        MagnetisingAt::HvLeg => [0.5, 0.0],
        MagnetisingAt::Ends => [0.5, 0.5],
        _ => [0.0, 0.0],
    };
    (0..2).for_each(|w| y[[w, w]] += magnetising * shares[w]);
    Some(y)
}

/// The zero-sequence network, seen between the phases and the return of each winding.
struct ZeroNetwork {
    /// In siemens.
    y: Matrix,
    /// The windings that are a path to their return by themselves.
    earthing: Vec<usize>,
}

impl ZeroNetwork {
    fn new(
        unit: &Transformer,
        windings: &[Winding<'_>],
        pairs: &[Complex],
        magnetising: Complex,
        subject: Subject<'_>,
        notes: &mut Notes,
    ) -> Option<Self> {
        let n = windings.len();
        let third = unit.tertiary.clone().unwrap_or_default();
        let uk = [
            (unit.uk0_percent, unit.uk_percent),
            (third.uk0_hv_percent, third.uk_hv_percent),
            (third.uk0_lv_percent, third.uk_lv_percent),
        ];
        let shares: Vec<Option<f64>> =
            uk.iter().take(pairs.len()).map(|(zero, positive)| zero.map(|zero| zero / positive)).collect();
        let auto = windings[1].kind == WindingKind::Auto;
        let of_kind =
            |kinds: &[WindingKind]| (0..n).filter(|&w| kinds.contains(&windings[w].kind)).collect::<Vec<_>>();
        let has_delta = !of_kind(&[WindingKind::Delta]).is_empty();
        // The windings of an autotransformer carry current to each other even with the star point isolated.
        let (ports, mut open): (Vec<_>, Vec<_>) = of_kind(&[WindingKind::Star, WindingKind::Auto])
            .into_iter()
            .partition(|&w| windings[w].earthing.is_some() || (auto && w < 2));
        open.extend(of_kind(&[WindingKind::Zigzag]));
        let mut network = Self { y: Matrix::zeros((n, n)), earthing: Vec::new() };

        let core = unit.z0_magnetising_percent.map_or(magnetising, |[r, x]| 100.0 / Complex::new(r, x));
        if !ports.is_empty() {
            if shares.contains(&None) {
                notes.add(
                    subject,
                    "the zero-sequence leakage impedance is not given, and taken as the positive one",
                );
            }
            if !has_delta && unit.z0_magnetising_percent.is_none() {
                notes.add(subject, "z0_magnetising_percent is not given, so the core is taken as a bank's, with no path through the tank");
            }
            let pairs0: Vec<_> =
                pairs.iter().zip(&shares).map(|(z, share)| z * share.unwrap_or(1.0)).collect();
            let all = between_windings(&pairs0, core, unit.magnetising_at.unwrap_or_default())?;
            let order = [ports.as_slice(), &open].concat();
            let per_unit = dense::schur(&all.select(Axis(0), &order).select(Axis(1), &order), ports.len())?;
            for ((i, j), y) in per_unit.indexed_iter() {
                network.y[[ports[i], ports[j]]] =
                    y * unit.mva / (windings[ports[i]].ratio0 * windings[ports[j]].ratio0);
            }
            if has_delta || unit.z0_magnetising_percent.is_some() {
                network.earthing.extend(ports.iter().filter(|&&w| windings[w].earthing.is_some()));
            }
        }
        for w in of_kind(&[WindingKind::Zigzag]).into_iter().filter(|&w| windings[w].earthing.is_some()) {
            let pair = w / 2;
            if shares[pair].is_none() {
                notes.add(subject, "a zigzag's zero-sequence impedance is not given, and taken as a tenth of the positive one");
            }
            network.y[[w, w]] =
                unit.mva / (pairs[pair] * shares[pair].unwrap_or(ZIGZAG_SHARE) * windings[w].ratio0.powi(2));
            network.earthing.push(w);
        }

        for w in (0..n).filter(|&w| windings[w].kind != WindingKind::Auto) {
            match windings[w].earthing {
                Some(ZERO) => {}
                earthing if auto && w == 0 => network.raise_star_point(&[0, 1], earthing),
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
