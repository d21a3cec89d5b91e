//! Loads and inverters.

use smallvec::SmallVec;
use trifase_math::{Complex, ZERO, turn};

use super::{bus::Bus, closed::Outside, resolver::Resolver};
use crate::{Commutation, Connection, Element as _, Id, Law, LoadModel, Node, NodePair, Power, Subject};

/// A load. Powers are consumed, at rated voltage.
#[derive(Clone, Debug, PartialEq)]
pub struct Load {
    /// Its id.
    pub id: Id,
    /// Its bus.
    pub bus: usize,
    /// Its powers, before `factor`.
    pub demand: Demand,
    /// The factor on them.
    pub factor: f64,
    /// Its rated voltage, line to line.
    pub kv: f64,
    /// How its power follows the voltage.
    pub curve: Curve,
    /// The voltages between which it does so.
    pub band: Option<Band>,
    /// Its profile, by its position in the case.
    pub profile: Option<usize>,
    /// Its spectrum, by its position in the case.
    pub spectrum: Option<usize>,
    /// Its admittance at harmonics.
    pub damping: super::Damping,
    /// Whether it is switched in.
    pub in_service: bool,
}

impl Load {
    /// One of constant power between two nodes of a bus.
    pub fn between(grid: &super::Grid, bus: usize, pair: NodePair, mva: Complex) -> Self {
        let mut powers =
            PhasePowers::new(&Power::Parts([(pair, 0.0)].into()), None, 1.0, &grid.buses[bus], false);
        powers.set(None, mva);
        Self {
            id: format!("{pair} at {}", grid.buses[bus].id).into(),
            bus,
            demand: Demand::PerPhase(powers),
            factor: 1.0,
            kv: grid.buses[bus].kv,
            curve: Curve::Power,
            band: None,
            profile: None,
            spectrum: None,
            damping: super::Damping::Assumed,
            in_service: true,
        }
    }

    /// Its whole active power, with its factor.
    pub fn p_mw(&self) -> f64 {
        self.factor
            * match &self.demand {
                Demand::Sequence(load) => load.mva.re,
                Demand::PerPhase(powers) => powers.total().re,
            }
    }
}

/// The powers of a load, by its model.
#[derive(Clone, Debug, PartialEq)]
pub enum Demand {
    /// It holds its power in the positive sequence, and is an admittance in the others.
    Sequence(SequenceLoad),
    /// Each part holds its own.
    PerPhase(PhasePowers),
}

/// The paper's load: a static part, motors and a capacitor in parallel.
#[derive(Clone, Debug, PartialEq)]
pub struct SequenceLoad {
    /// The power of the static part and the motors.
    pub mva: Complex,
    /// The reactive power of its capacitor.
    pub capacitor_mvar: f64,
    /// The share of `mva` that is motors.
    pub motor_share: f64,
    /// `ξ·exp(jψ)`: their negative-sequence admittance over the size of their positive one.
    pub motor_y2: Complex,
    /// A delta has no zero sequence.
    pub is_delta: bool,
}

/// Powers between pairs of nodes.
#[derive(Clone, Debug, PartialEq)]
pub struct PhasePowers {
    /// Each pair.
    pub parts: SmallVec<[Part; 3]>,
    /// Whether the case gives one total, which the parts share equally.
    pub is_total: bool,
}

/// The power between two nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Part {
    /// As the case names it, with its nodes in order.
    pub connection: NodePair,
    /// The two nodes.
    pub nodes: [Node; 2],
    /// Its power.
    pub mva: Complex,
}

impl PhasePowers {
    /// The sum of the parts.
    pub fn total(&self) -> Complex {
        self.parts.iter().map(|part| part.mva).sum()
    }

    /// Sets one part, or else the total.
    pub(super) fn set(&mut self, part: Option<usize>, mva: Complex) {
        let count = self.parts.len() as f64;
        match part {
            Some(part) => self.parts[part].mva = mva,
            None => self.parts.iter_mut().for_each(|part| part.mva = mva / count),
        }
    }

    /// `per_mva` is how many of the given units make one MVA.
    fn new(p: &Power, q: Option<&Power>, per_mva: f64, bus: &Bus, is_delta: bool) -> Self {
        let mut powers = Self { parts: SmallVec::new(), is_total: matches!(p, Power::Total(_)) };
        let mut add = |pair: NodePair, power: Complex| {
            let (connection, mva) = (pair.sorted(), power / per_mva);
            let NodePair(first, second) = NodePair(pair.0, pair.1.or(Some(bus.star_point))).sorted();
            let nodes = [first, second.unwrap_or(bus.star_point)];
            match powers.parts.iter_mut().find(|part| part.connection == connection) {
                Some(part) => part.mva += mva,
                None => powers.parts.push(Part { connection, nodes, mva }),
            }
        };
        match p {
            Power::Parts(active) => {
                active.iter().for_each(|(&pair, &p)| add(pair, p.into()));
                if let Some(Power::Parts(reactive)) = q {
                    reactive.iter().for_each(|(&pair, &q)| add(pair, Complex::new(0.0, q)));
                }
            }
            Power::Total(p) => {
                let (phases, total) = (bus.phases(), Complex::new(*p, q.map_or(0.0, Power::total)));
                // A delta on two nodes is one part.
                let count = if is_delta && phases.len() == 2 { 1 } else { phases.len() };
                let next = |k: usize| is_delta.then(|| phases[(k + 1) % phases.len()]);
                (0..count).for_each(|k| add(NodePair(phases[k], next(k)), total / count as f64));
            }
        }
        powers
    }
}

/// The factor on rated active and reactive power, as a function of the voltage `v` in per unit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Curve {
    /// 1.
    Power,
    /// `z·v² + i·v + p`, with `[z, i, p]` for active and for reactive power.
    Zip([f64; 3], [f64; 3]),
    /// `vⁿ`, with `n` for active and for reactive power.
    Exponential(f64, f64),
    /// 1 for active power. For reactive power, the converter's `tan φ` over this one, which it has at `v` = 1.
    Converter(Commutation, f64),
}

impl Curve {
    /// Constant current.
    pub const CURRENT: Self = Self::Zip([0.0, 1.0, 0.0], [0.0, 1.0, 0.0]);
    /// Constant impedance.
    pub const IMPEDANCE: Self = Self::Zip([1.0, 0.0, 0.0], [1.0, 0.0, 0.0]);

    fn of(law: &Law) -> Self {
        match law {
            Law::Power => Self::Power,
            Law::Current => Self::CURRENT,
            Law::Impedance => Self::IMPEDANCE,
            Law::Terms(terms) => match (terms.zip, terms.exponent) {
                (Some(zip), _) => Self::Zip(zip, terms.zip_q.unwrap_or(zip)),
                (None, Some(exponent)) => Self::Exponential(exponent, terms.exponent_q.unwrap_or(exponent)),
                (None, None) => {
                    terms.converter.map_or(Self::Power, |it| Self::Converter(it, it.tan_phi(1.0)[0]))
                }
            },
        }
    }
}

/// The voltages between which a load follows its curve. [`crate::Band`] says what each means.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Band {
    /// Its lower edge.
    pub min_pu: f64,
    /// Its upper edge.
    pub max_pu: f64,
    /// Below this the load is its rated impedance.
    pub low_pu: f64,
    /// Another behaviour beyond the edges.
    pub outside: Option<Outside>,
    /// The load drops out below this.
    pub cutoff_pu: Option<f64>,
}

impl From<crate::Band> for Band {
    fn from(crate::Band { min_pu, max_pu, low_pu, outside, cutoff_pu }: crate::Band) -> Self {
        Self { min_pu, max_pu, low_pu: low_pu.unwrap_or(0.0), outside: outside.map(Into::into), cutoff_pu }
    }
}

/// An inverter. Powers are generated.
#[derive(Clone, Debug, PartialEq)]
pub struct Inverter {
    /// Its id.
    pub id: Id,
    /// Its bus.
    pub bus: usize,
    /// The power that it has available, before `factor`.
    pub available: PhasePowers,
    /// The factor on that.
    pub factor: f64,
    /// The power of each part that a control asks for, in place of what is available.
    pub set_point: Option<SmallVec<[Complex; 3]>>,
    /// Its rating, of which each part has an equal share.
    pub kva: f64,
    /// The least power factor of each part.
    pub pf_min: f64,
    /// The voltage that its band refers to, line to line.
    pub kv: f64,
    /// The voltages between which it holds its power.
    pub band: Option<Band>,
    /// Its profile, by its position in the case.
    pub profile: Option<usize>,
    /// Its spectrum, by its position in the case.
    pub spectrum: Option<usize>,
    /// Whether it is switched in.
    pub in_service: bool,
}

impl Inverter {
    /// The power that each part has available.
    pub fn available_mva(&self) -> impl Iterator<Item = Complex> {
        self.available.parts.iter().map(|part| part.mva * self.factor)
    }

    /// The power that each part is set to generate.
    pub fn output_mva(&self) -> impl Iterator<Item = Complex> {
        let set = |part: usize| self.set_point.as_ref().map(|set| set.get(part).copied().unwrap_or(ZERO));
        self.available_mva().enumerate().map(move |(part, available)| set(part).unwrap_or(available))
    }

    /// What is wrong if the available power is beyond its rating or its power factor.
    pub fn refusal(&self, subject: Subject<'_>) -> Option<crate::CaseError> {
        let per_kva = 1e3 * self.available.parts.len() as f64;
        let beyond =
            |mva: Complex| crate::inverter::beyond(mva.re * per_kva, mva.im * per_kva, self.kva, self.pf_min);
        self.available_mva().find_map(beyond).map(|(kind, key, message)| subject.error(kind, key, message))
    }
}

pub(super) fn is_delta(connection: Option<Connection>) -> bool {
    match connection.unwrap_or_default() {
        Connection::Wye => false,
        Connection::Delta => true,
    }
}

impl Resolver<'_> {
    pub(super) fn load(&mut self, given: &crate::Load, subject: Subject<'_>, buses: &[Bus]) -> Load {
        let (bus, is_delta) = (self.buses.at(&given.bus), is_delta(given.connection));
        let (p, q) = (&given.p_mw, given.q_mvar.as_ref());
        let demand = match given.model() {
            LoadModel::PerPhase => Demand::PerPhase(PhasePowers::new(p, q, 1.0, &buses[bus], is_delta)),
            LoadModel::Sequence => {
                let motor_share = given.motor_share.unwrap_or(0.0);
                let notes =
                    if motor_share > 0.0 { self.notes(given, &[bus]) } else { self.notes.when(false) };
                let xi = notes.or(subject, "motor_xi", given.motor_xi, 6.0);
                let psi_deg = notes.or(subject, "motor_psi_deg", given.motor_psi_deg, -67.5);
                Demand::Sequence(SequenceLoad {
                    mva: Complex::new(p.total(), q.map_or(0.0, Power::total)),
                    capacitor_mvar: given.capacitor_mvar.unwrap_or(0.0),
                    motor_share,
                    motor_y2: turn(psi_deg) * xi,
                    is_delta,
                })
            }
        };
        Load {
            id: given.id.clone(),
            bus,
            demand,
            factor: 1.0,
            kv: given.kv.unwrap_or(buses[bus].kv),
            curve: given.law.as_ref().map_or(Curve::Power, Curve::of),
            band: given.band.map(Band::from),
            profile: self.profile(given.profile.as_ref()),
            spectrum: self.spectrum(given.spectrum.as_ref()),
            damping: given.harmonic_model.into(),
            in_service: given.in_service(),
        }
    }

    pub(super) fn inverter(
        &mut self,
        given: &crate::Inverter,
        subject: Subject<'_>,
        buses: &[Bus],
    ) -> Inverter {
        let (bus, is_delta) = (self.buses.at(&given.bus), is_delta(given.connection));
        Inverter {
            id: given.id.clone(),
            bus,
            available: PhasePowers::new(&given.p_kw, given.q_kvar.as_ref(), 1e3, &buses[bus], is_delta),
            factor: 1.0,
            set_point: None,
            kva: given.kva,
            pf_min: self.notes(given, &[bus]).or(subject, "pf_min", given.pf_min, crate::Inverter::PF_MIN),
            kv: given.kv.unwrap_or(buses[bus].kv),
            band: given.band.map(Band::from),
            profile: self.profile(given.profile.as_ref()),
            spectrum: self.spectrum(given.spectrum.as_ref()),
            in_service: given.in_service(),
        }
    }
}
