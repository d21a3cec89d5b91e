//! Synchronous machines and sources.

use trifase_case::{Control, Generator, Neutral, Node, Notes, Source, Subject};
use trifase_math::{Complex, Matrix, SQRT_3, ZERO, sequence, turn};

use crate::{Draw, Law, Machine, Model, Regulation, Site, model::neutral_ohm};

/// The power factor at which an unknown rating is estimated.
const RATED_POWER_FACTOR: f64 = 0.85;

/// `1 / (z₀ + 3·zₙ)`.
fn zero_sequence(z0: Complex, neutral: Neutral) -> Complex {
    neutral_ohm(neutral).map_or(ZERO, |zn| (z0 + 3.0 * zn).inv())
}

/// A machine. Its positive sequence is what it holds, and the other two are admittances.
///
/// `regulated` is the bus whose voltage it holds. `fallback_mw` sizes a machine that gives neither
/// a rating nor an output.
pub fn generator(
    machine: &Generator,
    site: Site<'_>,
    regulated: usize,
    fallback_mw: f64,
    subject: Subject<'_>,
    notes: &mut Notes,
) -> Model {
    let output = Complex::new(machine.p_mw.unwrap_or(0.0), machine.reactive_mvar());
    let mva = machine.mva.unwrap_or_else(|| {
        notes.add(subject, "mva is not given, and estimated from the output, the reactive limit or the load");
        let sizes = [
            output.norm() / RATED_POWER_FACTOR,
            machine.q_max_mvar.unwrap_or(0.0),
            fallback_mw / RATED_POWER_FACTOR,
        ];
        sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0)
    });
    let kv = machine.kv.unwrap_or(site.kv);
    let base_ohm = kv * kv / mva;
    let z2 = Complex::new(machine.r2_pu.unwrap_or(0.0), notes.or(subject, "x2_pu", machine.x2_pu, 0.2));
    let neutral = machine.neutral.unwrap_or_else(|| {
        notes.add(subject, "the machine's neutral is not given, and taken as solidly earthed");
        Neutral::Solid
    });
    let x0 = if neutral == Neutral::Isolated { 0.0 } else { notes.or(subject, "x0_pu", machine.x0_pu, 0.1) };
    let z0 = Complex::new(machine.r0_pu.unwrap_or(0.0), x0);

    let mut model = Model::star(site, [zero_sequence(z0 * base_ohm, neutral), ZERO, (z2 * base_ohm).inv()]);
    let regulation = (machine.control != Control::Pq).then(|| Regulation {
        bus: regulated,
        v_pu: notes.or(subject, "v_pu", machine.v_pu, 1.0),
        angle_deg: (machine.control == Control::Slack).then(|| machine.angle_deg.unwrap_or(0.0)),
        p_mw: output.re,
        q_share: machine.q_share,
        per_phase: machine.per_phase == Some(true),
    });
    if machine.per_phase == Some(true) {
        // It is three single-phase sources to earth, with no sequence networks.
        model.y.fill(ZERO);
        model.ties.push((0, None));
    }
    if regulation.is_none() {
        model.draws.push(Draw::positive_sequence(site.kv, -output, Law::Power));
    }
    let q_mvar =
        [machine.q_min_mvar.unwrap_or(f64::NEG_INFINITY), machine.q_max_mvar.unwrap_or(f64::INFINITY)];
    model.machine = Some(Machine { mva, kv, q_mvar, regulation });
    model
}

/// A source, as its Norton equivalent.
pub fn source(source: &Source, site: Site<'_>, subject: Subject<'_>, notes: &mut Notes) -> Model {
    let site = Site { neutral: source.star_point.unwrap_or(site.neutral), ..site };
    let complex = |[r, x]: [f64; 2]| Complex::new(r, x);
    let z1 = source.z1_ohm.map(complex).unwrap_or_else(|| {
        let direction = Complex::new(notes.or(subject, "r_over_x", source.r_over_x, 0.1), 1.0);
        direction / direction.norm() * (site.kv * site.kv / source.sk_mva.unwrap_or(0.0))
    });
    let emf_kv = turn(source.angle_deg.unwrap_or(0.0)) * (source.v_pu.unwrap_or(1.0) * site.kv / SQRT_3);
    if let Some(node) = source.node {
        // It has the terminals of a star, with nothing on the second and third.
        let mut model =
            Model::new([node, Node::Earth, Node::Earth, site.neutral].map(|node| site.terminal(node)).into());
        model.add_between(&Matrix::from_elem((1, 1), z1.inv()), &[(0, 3)]);
        model.ties.push((0, Some(3)));
        model.norton = vec![emf_kv / z1, ZERO, ZERO, -emf_kv / z1];
        return model;
    }
    let neutral = source.neutral.unwrap_or(Neutral::Solid);
    if source.z0_ohm.is_none() && neutral != Neutral::Isolated {
        notes.add(subject, "z0_ohm is not given, and taken as the positive-sequence impedance");
    }
    let [z0, z2] = [source.z0_ohm, source.z2_ohm].map(|z| z.map_or(z1, complex));

    let mut model = Model::star(site, [zero_sequence(z0, neutral), z1.inv(), z2.inv()]);
    model.norton = sequence::SETS[1].iter().map(|phase| phase * emf_kv / z1).chain([ZERO]).collect();
    model
}
