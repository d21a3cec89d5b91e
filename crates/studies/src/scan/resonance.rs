//! Finds the peaks and dips of an impedance between the steps of a scan, and what takes part in them.
//!
//! Near a series resonance `|Z|²` is a parabola in the order, and so is `1/|Z|²` near a parallel one. A few
//! parabolas therefore find the least of either, however sharp it is, and the last one gives its width.

use std::collections::BTreeMap;

use trifase_engine::Failure;
use trifase_math::{Complex, dense, magnitude};
use trifase_network::{AtOrder, Element, Orders};

use super::{
    probe::{Mode, Probe},
    results::{Participant, Resonance},
};

/// The last three points lie this share of the order apart. Their parabola is good to its square.
const TOLERANCE: f64 = 2e-4;
/// A ripple below this share of the impedance is round-off.
const RIPPLE: f64 = 1e-9;
/// A resonance names so many elements, each with at least this share in percent.
const NAMED: (usize, f64) = (5, 1.0);

/// An order, and a value there.
pub(super) type Point = (f64, f64);

/// Three sizes of an impedance, of which the middle one is the largest or the least.
#[derive(Clone, Copy, Debug)]
pub(super) struct Bracket {
    pub is_parallel: bool,
    pub points: [Point; 3],
}

impl Bracket {
    /// Those of a curve, whose orders rise.
    pub fn all(curve: &[Point]) -> impl Iterator<Item = Self> {
        curve.array_windows().filter_map(|&points: &[Point; 3]| {
            let [before, own, after] = points.map(|point| point.1);
            let is_parallel = own > before && own >= after;
            let stands_out = (own - before).abs().max((own - after).abs()) > RIPPLE * own;
            (stands_out && (is_parallel || (own < before && own <= after)))
                .then_some(Self { is_parallel, points })
        })
    }

    /// The resonance inside it.
    pub fn resonance(&self, networks: &Orders<'_>, probe: &Probe, mode: &Mode) -> Result<Resonance, Failure> {
        let depth = |ohm: f64| ohm.max(1e-100).powi(if self.is_parallel { -2 } else { 2 });
        let at_order = |order: f64| Ok(depth(magnitude(probe.excite(&networks.at(order)?, mode)?.0)));
        let closest = narrow(self.points.map(|(order, ohm)| (order, depth(ohm))), at_order)?;
        let (vertex, curvature) = parabola(closest);
        let mut order = if (closest[0].0..=closest[2].0).contains(&vertex) { vertex } else { closest[1].0 };
        let solve = |order: f64| -> Result<_, Failure> {
            let at = networks.at(order)?;
            Ok((probe.excite(&at, mode)?, at))
        };
        // With no loss at all, the very resonance has no solution.
        let ((z, voltages), at) = solve(order).or_else(|_| {
            order *= 1.0 + 1e-7;
            solve(order)
        })?;
        let [elements, damped_by] = participants(networks, &at, &voltages)?;
        Ok(Resonance {
            kind: if self.is_parallel { "parallel" } else { "series" },
            sequence: mode.name,
            order,
            hz: order * networks.grid.frequency_hz,
            z_ohm: magnitude(z),
            quality: order / 2.0 * (curvature.max(0.0) / depth(magnitude(z))).sqrt(),
            elements,
            damped_by,
            outage: None,
            amplification: None,
        })
    }
}

/// The vertex of the parabola through three points, and the coefficient of its square.
fn parabola([(a, fa), (b, fb), (c, fc)]: [Point; 3]) -> (f64, f64) {
    let slope = (fb - fa) / (b - a);
    let curvature = ((fc - fb) / (c - b) - slope) / (c - a);
    ((a + b) / 2.0 - slope / (2.0 * curvature), curvature)
}

/// Brent's search: parabolas through the three lowest points, and the golden section where those do not gain.
fn narrow(
    mut bracket: [Point; 3],
    value: impl Fn(f64) -> Result<f64, Failure>,
) -> Result<[Point; 3], Failure> {
    const GOLDEN: f64 = 0.381_966;
    let (mut lowest, mut steps) = (bracket.to_vec(), [f64::INFINITY; 2]);
    for _ in 0..100 {
        let [low, best, high] = bracket.map(|point| point.0);
        let (least, wider) =
            (TOLERANCE * best, if high - best > best - low { high - best } else { low - best });
        if wider.abs() <= 1.5 * least {
            break;
        }
        lowest.sort_by(|a, b| a.1.total_cmp(&b.1));
        let vertex = parabola([lowest[0], lowest[1], lowest[2]]).0;
        let gains = (low + least / 2.0..high - least / 2.0).contains(&vertex)
            && (vertex - best).abs() < steps[0] / 2.0;
        let step = if gains || (vertex - best).abs() < least { vertex - best } else { GOLDEN * wider };
        let step = if step.abs() < least { least.copysign(wider) } else { step };
        steps = [steps[1], step.abs()];
        let new = (best + step, value(best + step)?);
        lowest.push(new);
        bracket = match (step > 0.0, new.1 < bracket[1].1) {
            (true, true) => [bracket[1], new, bracket[2]],
            (true, false) => [bracket[0], bracket[1], new],
            (false, true) => [bracket[0], new, bracket[1]],
            (false, false) => [new, bracket[1], bracket[2]],
        };
    }
    Ok(bracket)
}

/// The elements that store most energy at these voltages, and those that lose most.
///
/// A line's inductance and capacitance cancel in its reactive power. They add in the slope of its admittance
/// against the frequency, which is its stored energy by Foster's theorem.
fn participants(
    networks: &Orders<'_>,
    at: &AtOrder,
    voltages: &[Complex],
) -> Result<[Vec<Participant>; 2], Failure> {
    let beside = networks.at(at.order * (1.0 + 1e-6))?;
    let power = |element: &Element| -> Complex {
        let kv: Vec<_> =
            element.model.terminals.iter().map(|&it| at.network.nodes().kv_of(voltages, it)).collect();
        dense::products(&element.model.y, &kv).zip(&kv).map(|(i, v)| v.conj() * i).sum()
    };
    // The pieces that a circuit runs alone count as that circuit, and a corridor as one element.
    let mut parts = BTreeMap::<_, [f64; 2]>::new();
    for (here, there) in at.network.elements.iter().zip(&beside.network.elements) {
        let subject = networks.grid.subject(here.at);
        let [stored, lost] = parts.entry((subject.noun, subject.id)).or_default();
        *stored += magnitude(power(there) - power(here));
        *lost += power(here).re.max(0.0);
    }
    let apparent: f64 = at.network.elements.iter().map(|element| magnitude(power(element))).sum();
    let stored: f64 = parts.iter().map(|part| 1e6 * part.1[0]).sum();
    Ok([0, 1].map(|k| {
        let whole: f64 = parts.iter().map(|part| part.1[k]).sum();
        let mut shares: Vec<_> = parts.iter().map(|part| (part.0, 100.0 * part.1[k] / whole)).collect();
        // In a grid with no loss, the losses are round-off.
        shares.retain(|share| share.1 >= NAMED.1 && (k == 0 || whole > 1e-10 * apparent.max(stored)));
        shares.sort_by(|a, b| b.1.total_cmp(&a.1));
        let named = |(&(element, id), share_percent): (&(_, &str), f64)| Participant {
            element,
            id: id.into(),
            share_percent,
        };
        shares.into_iter().take(NAMED.0).map(named).collect()
    }))
}
