//! Transformers and banks of single-phase units.

use smallvec::SmallVec;
use trifase_math::Complex;

use super::{
    bus::{Bus, Earthing},
    closed::WindingKind,
    resolver::Resolver,
};
use crate::{Element as _, Id, MagnetisingAt, Node, NodePair, Notes, Subject, Tap};

/// The zero-sequence impedance of a zigzag winding, over the short-circuit impedance.
const ZIGZAG_SHARE: f64 = 0.1;

/// A transformer. Impedances and admittances are in per unit of the first winding's rating.
#[derive(Clone, Debug, PartialEq)]
pub struct Transformer {
    /// Its id.
    pub id: Id,
    /// Two or three windings. The first two have buses.
    pub windings: Vec<Winding>,
    /// The short-circuit impedance `z₁₂`, or `z₁₂`, `z₁₃` and `z₂₃`.
    pub leakage: SmallVec<[Complex; 3]>,
    /// The zero-sequence leakage impedance of each of those pairs.
    pub leakage0: SmallVec<[Complex; 3]>,
    /// Whether its taps change under load.
    pub has_on_load_taps: bool,
    /// The magnetising branch.
    pub magnetising: Magnetising,
    /// Reactors to earth, in millionths of the rating.
    pub earthing_ppm: f64,
    /// The power of the order by which its resistances grow, if that is given.
    pub r_exponent: Option<f64>,
    /// Whether it is switched in.
    pub in_service: bool,
}

/// One winding.
#[derive(Clone, Debug, PartialEq)]
pub struct Winding {
    /// Its connection.
    pub kind: WindingKind,
    /// Its bus. `None` for a tertiary that is buried, or whose bus is out of service, and which is left open.
    pub bus: Option<usize>,
    /// Its rated power.
    pub mva: f64,
    /// Its rated voltage: line to line, or that across one coil of a single-phase unit.
    pub kv: f64,
    /// Its tap changer.
    pub tap: Option<Tap>,
    /// It lags the first winding by 30° times this.
    pub clock: u8,
    /// It lags by this too, as a phase shifter.
    pub shift_deg: f64,
    /// The sign of its zero-sequence voltage.
    pub polarity: f64,
    /// The earthing of its star point. Isolated if it has none, or if that is not brought out.
    pub neutral: Earthing,
    /// As a zigzag: its own zero-sequence impedance, over the zero-sequence leakage of its pair.
    pub zigzag_share: f64,
    /// The start and the end of each coil, if it is made of single-phase units.
    pub coils: SmallVec<[[Node; 2]; 3]>,
}

impl Winding {
    /// Its voltage at no load, with its tap.
    pub fn tapped_kv(&self) -> f64 {
        self.kv * self.tap.as_ref().map_or(1.0, Tap::ratio)
    }
}

/// The admittance of a transformer's core.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Magnetising {
    /// In the positive sequence.
    pub y: Complex,
    /// In the zero sequence, if there is a path through the tank.
    pub tank_y: Option<Complex>,
    /// The share of it that lies between the leakage impedances.
    pub in_middle: f64,
    /// The shares across the first and the second winding.
    pub at_ends: [f64; 2],
}

impl Transformer {
    /// Its rated power.
    pub fn mva(&self) -> f64 {
        self.windings[0].mva
    }

    /// Whether it is a bank of single-phase units.
    pub fn is_bank(&self) -> bool {
        self.windings[0].kind == WindingKind::Single
    }

    /// Whether the windings at these positions carry zero-sequence current through their terminals.
    /// Those of an autotransformer carry it to each other even with the star point isolated.
    pub fn is_zero_sequence_port(&self, winding: usize) -> bool {
        let is_auto = self.windings[1].kind == WindingKind::Auto && winding < 2;
        match self.windings[winding].kind {
            WindingKind::Star | WindingKind::Auto => {
                is_auto || self.windings[winding].neutral.ohm().is_some()
            }
            WindingKind::Delta | WindingKind::Zigzag | WindingKind::Single => false,
        }
    }

    /// Whether it has a delta winding.
    pub fn has_delta(&self) -> bool {
        self.windings.iter().any(|winding| winding.kind == WindingKind::Delta)
    }
}

/// A short-circuit test of two windings.
struct Test {
    uk_percent: f64,
    uk0_percent: Option<f64>,
    ur0_percent: Option<f64>,
    loss_kw: Option<f64>,
    mva: f64,
}

fn tests(given: &crate::Transformer) -> SmallVec<[Test; 3]> {
    let lv_mva = given.lv_mva.unwrap_or(given.mva);
    let test = |uk_percent, [uk0_percent, ur0_percent]: [Option<f64>; 2], loss_kw, mva| Test {
        uk_percent,
        uk0_percent,
        ur0_percent,
        loss_kw,
        mva,
    };
    let first = test(
        given.uk_percent,
        [given.uk0_percent, given.ur0_percent],
        given.copper_loss_kw,
        given.mva.min(lv_mva),
    );
    let others = given.tertiary.iter().flat_map(|third| {
        [
            test(
                third.uk_hv_percent,
                [third.uk0_hv_percent, third.ur0_hv_percent],
                third.copper_loss_hv_kw,
                third.mva.min(given.mva),
            ),
            test(
                third.uk_lv_percent,
                [third.uk0_lv_percent, third.ur0_lv_percent],
                third.copper_loss_lv_kw,
                third.mva.min(lv_mva),
            ),
        ]
    });
    [first].into_iter().chain(others).collect()
}

fn magnetising(given: &crate::Transformer) -> Magnetising {
    let g = given.iron_loss_kw.unwrap_or(0.0) / (1e3 * given.mva);
    let y = given.no_load_current_percent.unwrap_or(0.0) / 100.0;
    let (in_middle, at_ends) = match given.magnetising_at.unwrap_or_default() {
        MagnetisingAt::Middle => (1.0, [0.0, 0.0]),
        MagnetisingAt::Hv => (0.0, [1.0, 0.0]),
        MagnetisingAt::Lv => (0.0, [0.0, 1.0]),
        MagnetisingAt::Ends => (0.0, [0.5, 0.5]),
        MagnetisingAt::HvLeg => (0.5, [0.5, 0.0]),
    };
    Magnetising {
        y: Complex::new(g, -(y * y - g * g).max(0.0).sqrt()),
        tank_y: given.z0_magnetising_percent.map(|[r, x]| 100.0 / Complex::new(r, x)),
        in_middle,
        at_ends,
    }
}

impl Resolver<'_> {
    pub(super) fn transformer(
        &mut self,
        given: &crate::Transformer,
        subject: Subject<'_>,
        buses: &[Bus],
    ) -> Transformer {
        let tests = tests(given);
        let impedance = |test: &Test, z: f64, r: f64| {
            Complex::new(r, (z * z - r * r).max(0.0).sqrt()) * (given.mva / test.mva)
        };
        let leakage = |test: &Test| {
            impedance(test, test.uk_percent / 100.0, test.loss_kw.unwrap_or(0.0) / (1e3 * test.mva))
        };
        let leakage0 = |test: &Test| match (test.uk0_percent, test.ur0_percent) {
            (Some(uk0), Some(ur0)) => impedance(test, uk0 / 100.0, ur0 / 100.0),
            (uk0, _) => leakage(test) * uk0.map_or(1.0, |uk0| uk0 / test.uk_percent),
        };
        let ends = [&given.hv, &given.lv].map(|id| self.buses.at(id));
        let third = given.tertiary.clone().unwrap_or_default();
        let third_bus = third.bus.as_ref().map(|id| self.buses.at(id)).filter(|&bus| buses[bus].in_service);
        let data = [
            (Some(ends[0]), given.mva, given.hv_kv, &given.hv_tap, None, given.hv_neutral),
            (
                Some(ends[1]),
                given.lv_mva.unwrap_or(given.mva),
                given.lv_kv,
                &given.lv_tap,
                given.shift_deg,
                given.lv_neutral,
            ),
            (third_bus, third.mva, third.kv, &third.tap, third.shift_deg, third.neutral),
        ];
        let winding = |(w, connection): (usize, &crate::Winding)| {
            let (bus, mva, kv, tap, shift_deg, neutral) = data[w];
            let kind = WindingKind::from(connection.kind);
            let neutral = if kind == WindingKind::Auto { given.hv_neutral } else { neutral };
            let pairs = given.coils.iter().flat_map(|coils| [&coils.hv, &coils.lv, &coils.tertiary][w]);
            let coil = |pair: &NodePair| Some([pair.0, pair.1.unwrap_or(buses[bus?].star_point)]);
            Winding {
                kind,
                bus,
                mva,
                kv: kv.or(bus.map(|bus| buses[bus].kv)).unwrap_or(1.0),
                tap: tap.clone(),
                clock: connection.clock,
                shift_deg: shift_deg.unwrap_or(0.0),
                polarity: connection.polarity(),
                neutral: match bus.filter(|_| connection.neutral) {
                    Some(_) => Earthing::or_solid(neutral),
                    None => Earthing::Isolated,
                },
                zigzag_share: tests[w / 2].uk0_percent.map_or(ZIGZAG_SHARE, |_| 1.0),
                coils: pairs.filter_map(coil).collect(),
            }
        };
        let unit = Transformer {
            id: given.id.clone(),
            windings: given.vector_group.windings().iter().enumerate().map(winding).collect(),
            leakage: tests.iter().map(leakage).collect(),
            leakage0: tests.iter().map(leakage0).collect(),
            has_on_load_taps: given.on_load_taps == Some(true),
            magnetising: magnetising(given),
            earthing_ppm: given.earthing_ppm.unwrap_or(0.0),
            r_exponent: given.r_exponent,
            in_service: given.in_service(),
        };
        if !unit.is_bank() {
            let notes = self.notes(given, &ends);
            if data.iter().any(|&(bus, _, kv, ..)| bus.is_some() && kv.is_none()) {
                notes.add(subject, "a winding's rated voltage is not given, and taken as that of its bus");
            }
            note_defaults(&unit, given, &tests, subject, notes);
        }
        unit
    }
}

fn note_defaults(
    unit: &Transformer,
    given: &crate::Transformer,
    tests: &[Test],
    subject: Subject<'_>,
    notes: &mut Notes,
) {
    tests.iter().for_each(|test| _ = notes.or(subject, "the copper loss", test.loss_kw, 0.0));
    let has_port = (0..unit.windings.len()).any(|winding| unit.is_zero_sequence_port(winding));
    let is_earthing_zigzag = |(w, winding): (usize, &Winding)| {
        winding.kind == WindingKind::Zigzag
            && winding.neutral.ohm().is_some()
            && tests[w / 2].uk0_percent.is_none()
    };
    let defaults = [
        (
            given.iron_loss_kw.or(given.no_load_current_percent).is_none(),
            "no no-load data are given, so there is no magnetising branch",
        ),
        (
            has_port && tests.iter().any(|test| test.uk0_percent.is_none()),
            "the zero-sequence leakage impedance is not given, and taken as the positive one",
        ),
        (
            has_port && !unit.has_delta() && given.z0_magnetising_percent.is_none(),
            "z0_magnetising_percent is not given, so the core is taken as a bank's, with no path through the tank",
        ),
        (
            unit.windings.iter().enumerate().any(is_earthing_zigzag),
            "a zigzag's zero-sequence impedance is not given, and taken as a tenth of the positive one",
        ),
    ];
    defaults.into_iter().filter(|default| default.0).for_each(|(_, text)| notes.add(subject, text));
}
