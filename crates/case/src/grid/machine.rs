//! Synchronous machines and sources.

use trifase_math::{Complex, SQRT_3, ZERO, turn};

use super::{
    bus::{Bus, Earthing},
    element::{ElementKind, ElementRef},
    limits,
    resolver::Resolver,
};
use crate::{Control, Element as _, GeneratorKind, Id, NegativeSequence, NegativeTerms, Node, Subject};

/// The power factor of a rating that is not given.
pub(super) const RATED_POWER_FACTOR: f64 = 0.85;

/// A synchronous machine. Impedances are in per unit of its own rating.
#[derive(Clone, Debug, PartialEq)]
pub struct Generator {
    /// Its id.
    pub id: Id,
    /// Its bus.
    pub bus: usize,
    /// Its rating. An estimate is made once, from the case as it is given, and does not follow the output.
    pub mva: f64,
    /// Whether that is a true rating, and no estimate.
    pub is_rated: bool,
    /// Its rated voltage.
    pub kv: f64,
    /// What it is set to hold.
    pub control: Control,
    /// The voltage that it holds. `None` if it holds its power instead.
    pub regulation: Option<Regulation>,
    /// Its active power, generated, before `factor`.
    pub p_mw: f64,
    /// Its reactive power, if it holds no voltage.
    pub reactive: Reactive,
    /// The factor on the powers that it is given.
    pub factor: f64,
    /// What it adds to its active power as its share of an imbalance.
    pub added_mw: f64,
    /// The least and the most active power to which such a share takes it.
    pub p_limits_mw: [f64; 2],
    /// Its weight in that share, if it gives one.
    pub participation: Option<f64>,
    /// The least and the most reactive power, infinite where there is no limit.
    pub q_limits_mvar: [f64; 2],
    /// The most current of a converter, of its rated current. It is infinite where there is no limit.
    pub current_limit_pu: f64,
    /// What it is.
    pub kind: MachineKind,
    /// Its negative-sequence impedance. A blocked converter has none, and that of one that balances is controlled.
    pub z2_pu: Option<Complex>,
    /// Its zero-sequence impedance.
    pub z0_pu: Complex,
    /// What only faults need.
    pub fault_data: FaultData,
    /// The earthing of its star point.
    pub neutral: Earthing,
    /// The negative-sequence current that it may carry for good, of its rated current.
    pub i2_continuous_percent: f64,
    /// The setting of its negative-sequence protection.
    pub i2_trip_percent: f64,
    /// The I2²t that its rotor bears, if that is given.
    pub i2t_s: Option<f64>,
    /// Its profile, by its position in the case.
    pub profile: Option<usize>,
    /// The power of the order by which its resistances grow, if that is given.
    pub r_exponent: Option<f64>,
    /// Its spectrum, by its position in the case.
    pub spectrum: Option<usize>,
    /// Whether it is switched in.
    pub in_service: bool,
}

/// How a generator meets the grid.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MachineKind {
    /// As a synchronous machine.
    Synchronous,
    /// Through a converter whose negative-sequence impedance is fixed, if it has one.
    Converter,
    /// Through a converter whose control makes it a fixed negative-sequence reactance at the fundamental.
    Gain,
    /// Through a converter that is as small a negative-sequence reactance as its current limit allows.
    Balancing,
}

/// The data of a machine that only faults need. Their defaults are noted by the faults that use them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct FaultData {
    /// Its stator resistance.
    pub r1_pu: Option<f64>,
    /// Its subtransient reactance.
    pub xd_subtransient_pu: Option<f64>,
    /// The power factor of its rating.
    pub rated_power_factor: Option<f64>,
    /// How far it runs above its rated voltage, in per unit.
    pub voltage_range: f64,
    /// The transformer or the branch with which it is a power station unit.
    pub unit_transformer: Option<ElementRef>,
    /// Whether it stands for an outside grid.
    pub is_outside_grid: bool,
    /// The least short-circuit power of that.
    pub sk_min_mva: Option<f64>,
}

/// The voltage that a machine holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Regulation {
    /// The bus whose positive-sequence voltage is held.
    pub bus: usize,
    /// Its magnitude, in per unit of that bus.
    pub v_pu: f64,
    /// Its angle, which only a slack holds.
    pub angle_deg: Option<f64>,
    /// The machine's weight among those that hold the bus, if it gives one.
    pub q_share: Option<f64>,
    /// Whether it holds each phase instead, with a third of its power.
    pub per_phase: bool,
}

/// How the reactive power of a machine that holds no voltage is given.
#[derive(Clone, Debug, PartialEq)]
pub enum Reactive {
    /// In Mvar, generated.
    Fixed(f64),
    /// By a power factor, which is negative if it absorbs.
    PowerFactor(f64),
    /// By the coefficients of `Q = q0 + q1·P + q2·P² + …`.
    Polynomial(Vec<f64>),
}

impl Reactive {
    /// With `factor` on the powers that are given.
    fn mvar(&self, p_mw: f64, factor: f64) -> f64 {
        match self {
            Self::Fixed(mvar) => mvar * factor,
            Self::PowerFactor(cosine) => (p_mw * factor).abs() * (1.0 - cosine * cosine).sqrt() / cosine,
            Self::Polynomial(terms) => terms.iter().rev().fold(0.0, |sum, term| sum * (p_mw * factor) + term),
        }
    }
}

impl Generator {
    /// The least reactance of a converter that balances. It leaves 0.01 % of unbalance at rated current.
    pub const STIFFEST_PU: f64 = 1e-4;

    /// The power that it is set to generate. A slack adds to it, and a held voltage sets the reactive part.
    pub fn output_mva(&self) -> Complex {
        Complex::new(self.output_mw(), self.reactive.mvar(self.p_mw, self.factor))
    }

    /// The active part of that.
    pub fn output_mw(&self) -> f64 {
        self.scheduled_mw() + self.added_mw
    }

    /// Its active power without any share of an imbalance.
    pub fn scheduled_mw(&self) -> f64 {
        self.p_mw * self.factor
    }

    /// Whether it is no rotating machine.
    pub fn is_converter(&self) -> bool {
        self.kind != MachineKind::Synchronous
    }

    /// The current that a converter keeps to when it balances and in a fault, of its rated current.
    pub fn most_current_pu(&self) -> f64 {
        if self.current_limit_pu.is_finite() { self.current_limit_pu } else { 1.0 }
    }

    /// Its negative-sequence impedance, unless that is controlled.
    pub fn fixed_z2_pu(&self) -> Option<Complex> {
        self.z2_pu.filter(|_| !self.is_balancing())
    }

    /// The same at harmonics, where no control acts.
    pub fn harmonic_z2_pu(&self) -> Option<Complex> {
        self.fixed_z2_pu().filter(|_| self.kind != MachineKind::Gain)
    }

    /// Whether it is a converter that balances.
    pub fn is_balancing(&self) -> bool {
        self.kind == MachineKind::Balancing
    }

    /// Whether the case makes it a slack.
    pub fn is_slack(&self) -> bool {
        self.regulation.is_some_and(|held| held.angle_deg.is_some())
    }

    /// Its positive-sequence impedance in a fault. A converter has none.
    pub fn subtransient_pu(&self) -> Option<Complex> {
        let FaultData { r1_pu, xd_subtransient_pu, .. } = self.fault_data;
        let z2_pu = self.z2_pu.filter(|_| !self.is_converter());
        z2_pu.map(|z2| Complex::new(r1_pu.unwrap_or(z2.re), xd_subtransient_pu.unwrap_or(z2.im)))
    }

    /// Its rated current, in kA.
    pub fn rated_ka(&self) -> f64 {
        self.mva / (SQRT_3 * self.kv)
    }
}

/// A balanced voltage behind an impedance.
#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    /// Its id.
    pub id: Id,
    /// Its bus.
    pub bus: usize,
    /// The voltage of phase a behind the impedance.
    pub emf_kv: Complex,
    /// The angle of that.
    pub angle_deg: f64,
    /// Its zero-, positive- and negative-sequence impedance.
    pub z_ohm: [Complex; 3],
    /// Whether the first of those is given, and not a copy of the second.
    pub has_z0: bool,
    /// Its short-circuit power, if its impedance is from that.
    pub sk_mva: Option<f64>,
    /// Its least short-circuit power, if that is given.
    pub sk_min_mva: Option<f64>,
    /// The only node of a single-phase source, whose impedance is the positive one.
    pub node: Option<Node>,
    /// The node that its star point returns to.
    pub star_point: Node,
    /// The earthing of its star point.
    pub neutral: Earthing,
    /// The power of the order by which its resistances grow, if that is given.
    pub r_exponent: Option<f64>,
    /// Its spectrum, by its position in the case.
    pub spectrum: Option<usize>,
    /// Whether it is switched in.
    pub in_service: bool,
}

impl Resolver<'_> {
    /// `slacks` take the place of the machines at their positions, or come after them all.
    pub(super) fn generators(
        &mut self,
        buses: &[Bus],
        slacks: &[(usize, crate::Generator)],
    ) -> Vec<Generator> {
        let loads = self.case.loads.iter().filter(|load| load.in_service());
        let load_mw = loads.map(|load| load.p_mw.total().abs()).sum();
        let mut all: Vec<_> = self.case.generators.iter().collect();
        for (index, slack) in slacks {
            all.resize(all.len().max(index + 1), slack);
            all[*index] = slack;
        }
        let resolve = |(index, given): (usize, &crate::Generator)| {
            self.generator(given, given.subject(index), buses, load_mw)
        };
        all.into_iter().enumerate().map(resolve).collect()
    }

    /// `load_mw` sizes a machine that gives neither a rating nor an output.
    fn generator(
        &mut self,
        given: &crate::Generator,
        subject: Subject<'_>,
        buses: &[Bus],
        load_mw: f64,
    ) -> Generator {
        let (bus, profile) = (self.buses.at(&given.bus), self.profile(given.profile.as_ref()));
        let held = given.regulates.as_ref().map_or(bus, |id| self.buses.at(id));
        let case = self.case;
        let notes = self.notes(given, &[bus]);

        let p_mw = given.p_mw.unwrap_or(0.0);
        let reactive = match (given.power_factor, &given.q_polynomial) {
            (Some(cosine), _) => Reactive::PowerFactor(cosine),
            (None, Some(terms)) => Reactive::Polynomial(terms.clone()),
            (None, None) => Reactive::Fixed(given.q_mvar.unwrap_or(0.0)),
        };
        let mva = given.mva.unwrap_or_else(|| {
            let text = "mva is not given, and estimated from the output, the reactive limit or the load";
            notes.add(subject, text);
            let sizes = [
                p_mw.hypot(reactive.mvar(p_mw, 1.0)) / RATED_POWER_FACTOR,
                given.q_max_mvar.unwrap_or(0.0),
                load_mw / RATED_POWER_FACTOR,
            ];
            sizes.into_iter().find(|&size| size > 0.0).unwrap_or(1.0)
        });
        let is_rated = given.mva.is_some() && given.mva_estimated != Some(true);
        let [i2_continuous_percent, i2_trip_percent] = limits::i2_percent(case, given, mva);
        let (mut kind, mut current_limit_pu) = (MachineKind::Synchronous, given.current_limit_pu);
        let (z2_pu, z0_pu, neutral) = match given.kind.unwrap_or_default() {
            GeneratorKind::Converter => {
                kind = MachineKind::Converter;
                if given.negative_sequence.is_none() {
                    notes.add(
                        subject,
                        "negative_sequence is not given, so converters are blocked, and take no such current",
                    );
                }
                let z2_pu = match given.negative_sequence.unwrap_or_default() {
                    NegativeSequence::Blocked => None,
                    NegativeSequence::Terms(NegativeTerms { k2: Some(k2), .. }) => {
                        kind = MachineKind::Gain;
                        Some(Complex::new(0.0, k2.recip()))
                    }
                    NegativeSequence::Terms(terms) => {
                        terms.x2_pu.map(|x| Complex::new(terms.r2_pu.unwrap_or(0.0), x))
                    }
                    NegativeSequence::Balancing => {
                        kind = MachineKind::Balancing;
                        current_limit_pu = Some(notes.or(subject, "current_limit_pu", current_limit_pu, 1.0));
                        Some(Complex::new(0.0, Generator::STIFFEST_PU))
                    }
                };
                (z2_pu, ZERO, Earthing::Isolated)
            }
            GeneratorKind::Synchronous => {
                let x2 = notes.or(subject, "x2_pu", given.x2_pu, 0.2);
                if given.neutral.is_none() {
                    notes.add(subject, "the machine's neutral is not given, and taken as solidly earthed");
                }
                let neutral = Earthing::or_solid(given.neutral);
                let x0 = if neutral == Earthing::Isolated {
                    0.0
                } else {
                    notes.or(subject, "x0_pu", given.x0_pu, 0.1)
                };
                let [r2, r0] = [given.r2_pu, given.r0_pu].map(|r| r.unwrap_or(0.0));
                (Some(Complex::new(r2, x2)), Complex::new(r0, x0), neutral)
            }
        };
        let mut holds = |angle_deg| Regulation {
            bus: held,
            v_pu: notes.or(subject, "v_pu", given.v_pu, 1.0),
            angle_deg,
            q_share: given.q_share,
            per_phase: given.per_phase == Some(true),
        };
        Generator {
            id: given.id.clone(),
            bus,
            mva,
            is_rated,
            kv: given.kv.unwrap_or(buses[bus].kv),
            control: given.control,
            regulation: match given.control {
                Control::Slack => Some(holds(Some(given.angle_deg.unwrap_or(0.0)))),
                Control::Pv | Control::Compensator => Some(holds(None)),
                Control::Pq => None,
            },
            p_mw,
            reactive,
            factor: 1.0,
            added_mw: 0.0,
            p_limits_mw: [
                given.p_min_mw.unwrap_or(0.0),
                given.p_max_mw.unwrap_or(if is_rated { mva } else { f64::INFINITY }),
            ],
            participation: given.participation,
            q_limits_mvar: [
                given.q_min_mvar.unwrap_or(f64::NEG_INFINITY),
                given.q_max_mvar.unwrap_or(f64::INFINITY),
            ],
            current_limit_pu: current_limit_pu.unwrap_or(f64::INFINITY),
            kind,
            z2_pu,
            z0_pu,
            fault_data: FaultData {
                r1_pu: given.r1_pu,
                xd_subtransient_pu: given.xd_subtransient_pu,
                rated_power_factor: given.rated_power_factor,
                voltage_range: given.voltage_range_percent.unwrap_or(0.0) / 100.0,
                unit_transformer: given.unit_transformer.as_ref().and_then(|id| {
                    let unit = case.transformers.iter().position(|unit| unit.id == *id);
                    let branch = || case.branches.iter().position(|branch| branch.id == *id);
                    unit.map(|index| ElementKind::Transformer.at(index))
                        .or_else(|| Some(ElementKind::Branch.at(branch()?)))
                }),
                is_outside_grid: given.outside_grid == Some(true),
                sk_min_mva: given.sk_min_mva,
            },
            neutral,
            i2_continuous_percent,
            i2_trip_percent,
            i2t_s: given.i2t_s,
            profile,
            r_exponent: given.r_exponent,
            spectrum: self.spectrum(given.spectrum.as_ref()),
            in_service: given.in_service(),
        }
    }

    pub(super) fn source(&mut self, given: &crate::Source, subject: Subject<'_>, buses: &[Bus]) -> Source {
        let bus = self.buses.at(&given.bus);
        let (notes, kv) = (self.notes(given, &[bus]), buses[bus].kv);
        let complex = |[r, x]: [f64; 2]| Complex::new(r, x);
        let z1 = match (given.z1_ohm, given.sk_mva) {
            (Some(z1), _) => complex(z1),
            (None, Some(sk_mva)) => {
                let direction = Complex::new(notes.or(subject, "r_over_x", given.r_over_x, 0.1), 1.0);
                direction / direction.norm() * (kv * kv / sk_mva)
            }
            (None, None) => ZERO,
        };
        let neutral = Earthing::or_solid(given.neutral);
        if given.z0_ohm.is_none() && given.node.is_none() && neutral != Earthing::Isolated {
            notes.add(subject, "z0_ohm is not given, and taken as the positive-sequence impedance");
        }
        let [z0, z2] = [given.z0_ohm, given.z2_ohm].map(|z| z.map_or(z1, complex));
        let angle_deg = given.angle_deg.unwrap_or(0.0);
        Source {
            id: given.id.clone(),
            bus,
            emf_kv: turn(angle_deg) * (given.v_pu.unwrap_or(1.0) * kv / SQRT_3),
            angle_deg,
            z_ohm: [z0, z1, z2],
            has_z0: given.z0_ohm.is_some(),
            sk_mva: given.sk_mva,
            sk_min_mva: given.sk_min_mva,
            node: given.node,
            star_point: given.star_point.unwrap_or(buses[bus].star_point),
            neutral,
            r_exponent: given.r_exponent,
            spectrum: self.spectrum(given.spectrum.as_ref()),
            in_service: given.in_service(),
        }
    }
}
