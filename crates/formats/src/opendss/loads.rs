//! Loads, and the wiring that they share with generators and inverters.

use smallvec::SmallVec;
use trifase_case::{Band, Connection, Id, Law, LawTerms, Load, LoadModel, Node, NodePair, Outside, Power};
use trifase_math::{Complex, SQRT_3};

use super::{
    Done, Translation,
    buses::End,
    object::{END, Object, Property},
    objects::Objects,
    shapes::{self, Follower, Target},
    words::tidy,
};
use crate::{Problem, builder::nonzero};

const LEAK_SIEMENS: f64 = 1e-12;

pub(super) fn kvar_of(kw: f64, factor: f64) -> f64 {
    kw * (1.0 / (factor * factor) - 1.0).sqrt() * factor.signum()
}

/// The rated voltage across each part.
pub(super) fn part_kv(object: &Object<'_>) -> Result<f64, Problem> {
    let kv = object.last("kv").map_or(Ok(12.47), Property::positive)?;
    Ok(if object.is_delta()? || object.phases()? == 1 { kv } else { kv / SQRT_3 })
}

/// Which of a load's values count.
#[derive(Clone, Copy, PartialEq)]
enum Given {
    Kw,
    Kvar,
    Kva,
    Transformer,
    Energy,
}

/// A load's kW and kvar.
fn demand(objects: &Objects<'_>, object: &Object<'_>) -> Result<Complex, Problem> {
    let (mut kw, mut kvar, mut kva, mut factor, mut given) =
        (10.0, 5.397_428_221_380_87, 0.0, 0.88_f64, Given::Kw);
    let (mut transformer_kva, mut allocation, mut kwh, mut days, mut peak) = (0.0, 0.5, 0.0, 30.0, 4.0);
    let (mut has_factor, mut is_new_factor) = (false, false);
    for property in &object.properties {
        match property.name {
            "kw" => (kw, given) = (property.number()?, Given::Kw),
            "kvar" => (kvar, given, has_factor) = (property.number()?, Given::Kvar, false),
            "kva" => (kva, given) = (property.number()?, Given::Kva),
            "pf" => (factor, has_factor, is_new_factor) = (property.power_factor()?, true, true),
            "xfkva" => (transformer_kva, given) = (property.number()?, Given::Transformer),
            "allocationfactor" | "allocationfactors" => {
                (allocation, given) = (property.number()?, Given::Transformer)
            }
            "kwh" => (kwh, given) = (property.number()?, Given::Energy),
            "kwhdays" => (days, given) = (property.positive()?, Given::Energy),
            "cfactor" | "cfactors" => (peak, given) = (property.number()?, Given::Energy),
            "yearly" | "daily" | "duty" => {
                if let Some(power) = shapes::actual_peak(objects, property)? {
                    (kw, kvar, given) =
                        (power.re, power.im, if has_factor { Given::Kw } else { Given::Kvar });
                }
            }
            END => match given {
                Given::Kvar if kw != 0.0 => {
                    factor = kw / kw.hypot(kvar) * if kw * kvar < 0.0 { -1.0 } else { 1.0 }
                }
                Given::Kvar => {}
                Given::Kva => (kw, kvar) = (kva * factor.abs(), kvar_of(kva * factor.abs(), factor)),
                Given::Transformer | Given::Energy if !is_new_factor => {}
                _ => kvar = kvar_of(kw, factor),
            },
            _ => {}
        }
        is_new_factor &= property.name != END;
        // These two are worked out at once, with the power factor of that moment.
        match (property.name, given) {
            ("xfkva" | "allocationfactor" | "allocationfactors", _) if transformer_kva > 0.0 => {
                kw = transformer_kva * allocation * factor.abs();
            }
            ("kwh" | "kwhdays" | "cfactor" | "cfactors", _) => kw = kwh / (24.0 * days) * peak,
            _ => continue,
        }
        kvar = kvar_of(kw, factor);
    }
    Ok(Complex::new(kw, kvar))
}

pub(super) fn exponents(active: f64, reactive: f64) -> Option<Law> {
    let mut terms = LawTerms::default();
    (terms.exponent, terms.exponent_q) = (Some(active), Some(reactive));
    Some(Law::Terms(terms))
}

/// The law of `zipv`, with shares that add up to 1. What they added up to goes into the power.
fn zip(given: &Property<'_>, power: &mut Complex, band: &mut Band) -> Result<Law, Problem> {
    let [pz, pi, pp, qz, qi, qp, cutoff] = given.numbers()?[..] else {
        return Err(given.expected("7 numbers"));
    };
    let shares = |shares: [f64; 3], power: &mut f64| {
        let sum = tidy(shares.iter().sum());
        *power *= sum;
        match sum {
            _ if shares == [0.0; 3] => Ok([0.0, 0.0, 1.0]),
            _ if sum.abs() < 1e-6 => Err(given.refused()),
            _ => Ok(shares.map(|share| tidy(share / sum))),
        }
    };
    let mut terms = LawTerms::default();
    (terms.zip, terms.zip_q) =
        (Some(shares([pz, pi, pp], &mut power.re)?), Some(shares([qz, qi, qp], &mut power.im)?));
    band.cutoff_pu = crate::builder::positive(cutoff);
    Ok(Law::Terms(terms))
}

pub(super) fn band(object: &Object<'_>, [min_pu, max_pu, low_pu]: [f64; 3]) -> Result<Band, Problem> {
    let mut band = Band::default();
    (band.min_pu, band.max_pu) = (object.number_or("vminpu", min_pu)?, object.number_or("vmaxpu", max_pu)?);
    band.low_pu = nonzero(object.number_or("vlowpu", low_pu)?);
    Ok(band)
}

/// Equal parts, each between two nodes of a bus.
pub(super) struct Wiring {
    pub bus: usize,
    pairs: SmallVec<[[Node; 2]; 3]>,
    part_kv: f64,
    in_service: Option<bool>,
}

fn returns(pair: &[Node; 2]) -> bool {
    pair.iter().any(|node| node.is_return())
}

impl<'a> Translation<'a> {
    pub(super) fn wiring(&mut self, object: &Object<'a>) -> Result<Wiring, Problem> {
        let (phases, delta, bus) = (object.phases()?, object.is_delta()?, object.needed("bus1")?);
        // A copy of a delta keeps the fourth conductor of a wye, on which its last part then ends.
        let is_copy =
            delta && object.last_of(&["like", "conn", "phases"]).is_some_and(|last| last.name == "like");
        let end = End::of(bus, phases, if delta && phases == 3 && !is_copy { 3 } else { phases + 1 })?;
        let other = |k: usize| end.nodes[if delta { (k + 1) % end.nodes.len() } else { phases }];
        let pairs = (0..phases).map(|k| [end.nodes[k].min(other(k)), end.nodes[k].max(other(k))]);
        let (pairs, mut part_kv): (SmallVec<[[Node; 2]; 3]>, _) = (pairs.collect(), part_kv(object)?);
        if matches!(object.class.name, "generator" | "storage")
            && let Some(last) =
                object.properties.iter().rposition(|given| matches!(given.name, "kv" | "conn"))
        {
            let then = self::part_kv(&Object { properties: object.properties[..=last].to_vec(), ..*object })?;
            if std::mem::replace(&mut part_kv, then) != then {
                let text =
                    "generators give kv before phases, and OpenDSS then rates them for another voltage";
                self.notes.list(text, object.name);
            }
        }
        let in_service = object.connected(phases)?;
        if in_service != object.in_service()? {
            self.notes.list(
                "loads and generators that are opened are off, where OpenDSS keeps them on",
                object.name,
            );
        }
        if pairs.iter().all(|[start, end]| start == end) || pairs.contains(&[Node::N, Node::Earth]) {
            return Err(bus.refused());
        }
        let bus = self.buses.hint(&end, part_kv * if returns(&pairs[0]) { SQRT_3 } else { 1.0 });
        Ok(Wiring { bus, pairs, part_kv, in_service })
    }

    /// `load` on this wiring, with these kW and kvar. Parts between phases and parts to earth are rated
    /// differently, so a wiring with both gives two loads.
    pub(super) fn loads(
        &mut self,
        object: &Object<'a>,
        wiring: &Wiring,
        power: Complex,
        mut load: Load,
    ) -> SmallVec<[Load; 1]> {
        let Wiring { bus, pairs, .. } = wiring;
        for &node in pairs.iter().flatten().filter(|_| wiring.in_service.is_none()) {
            if self.buses.reach(*bus, node) {
                // A case refuses a load with no way back, and in OpenDSS it simply has no voltage.
                let id = format!("{}.unfed-{node}", self.case.buses[*bus].id);
                self.notes.list("loads are on a phase that no line or winding reaches", &load.id);
                let shunt = self.shunt(&id, *bus, &[node], Some(Node::Earth), LEAK_SIEMENS.into(), None);
                self.add(object, shunt, |case| &mut case.shunts);
            }
        }
        let (part_mva, place) = (power / (1e3 * pairs.len() as f64), &self.case.buses[*bus]);
        (load.bus, load.in_service) = (place.id.clone(), wiring.in_service);
        let live =
            |earthed: bool| pairs.iter().filter(move |pair| pair[0] != pair[1] && returns(pair) == earthed);
        let mut loads = SmallVec::<[Load; 1]>::new();
        if live(true).next().and(live(false).next()).is_some() {
            self.notes.list(
                "loads have one part to earth and one between phases, as their script wires them",
                &load.id,
            );
            loads.push(Load::clone(&load));
            loads[0].id = format!("{}.earth", load.id).into();
        }
        loads.push(load);
        let kinds = [true, false].into_iter().filter(|&earthed| live(earthed).next().is_some());
        for (load, earthed) in loads.iter_mut().zip(kinds) {
            let kv = tidy(wiring.part_kv * if earthed { SQRT_3 } else { 1.0 });
            let keys = || live(earthed).map(|&[start, end]| NodePair(start, self.unless_usual(*bus, end)));
            let phases = || place.nodes().iter().copied().filter(|node| node.phase().is_some());
            let count = keys().count();
            let is_wye = count > 1 && keys().eq(phases().map(|phase| NodePair(phase, None)));
            let has = |start, end| keys().any(|key| key == NodePair(start, Some(end)));
            let is_delta = has(Node::A, Node::B) && has(Node::B, Node::C) && has(Node::A, Node::C);
            let is_whole = (is_wye || is_delta) && self.is_plausible(*bus, kv);
            let powers = |part: f64| {
                if is_whole {
                    return Power::Total(tidy(part * count as f64));
                }
                let repeats = |key: NodePair| keys().filter(|&other| other == key).count() as f64;
                Power::Parts(keys().map(|key| (key, tidy(part * repeats(key)))).collect())
            };
            (load.p_mw, load.q_mvar) = (powers(part_mva.re), nonzero(part_mva.im).map(powers));
            load.model = is_whole.then_some(LoadModel::PerPhase);
            load.connection = (is_whole && is_delta).then_some(Connection::Delta);
            load.kv = Some(kv).filter(|&kv| kv != self.kv(*bus));
            if !self.is_plausible(*bus, kv) && load.band.is_none() {
                let ratio = (self.kv(*bus) / kv).powi(2);
                (load.p_mw, load.q_mvar) = (powers(part_mva.re * ratio), Some(powers(part_mva.im * ratio)));
                load.kv = None;
            }
            if kv > 1.5 * self.kv(*bus) {
                self.notes.list("loads are rated far above their voltage, and so take less power", &load.id);
            } else if kv < 0.65 * self.kv(*bus) {
                self.notes.list("loads are rated far below their voltage, and so take more power", &load.id);
            }
        }
        loads
    }

    /// Adds loads that follow the shape of their object, if it has one.
    pub(super) fn add_loads(&mut self, object: &'a Object<'a>, loads: SmallVec<[Load; 1]>, power: Complex) {
        for load in loads {
            self.followers.extend(Follower::of(object, Target::Load(self.case.loads.len()), power));
            self.add(object, load, |case| &mut case.loads);
        }
    }

    /// The factor that `Set` puts on elements whose `status` is variable.
    pub(super) fn multiplier(&self, object: &Object<'a>, option: &str) -> Result<f64, Problem> {
        let varies = object.last("status").is_none_or(|status| status.value.starts_with('v'));
        self.circuit.option(option).filter(|_| varies).map_or(Ok(1.0), Property::number)
    }

    pub(super) fn load(&mut self, object: &'a Object<'a>) -> Done {
        let wiring = self.wiring(object)?;
        self.later(object, move |to| to.add_load(object, &wiring))
    }

    fn add_load(&mut self, object: &'a Object<'a>, wiring: &Wiring) -> Done {
        let (rated, model) = (demand(&self.circuit.objects, object)?, object.last("model"));
        let (mut power, model) =
            (rated * self.multiplier(object, "loadmult")?, model.map_or(Ok(1), |model| model.count(8))?);
        let (mut load, mut band) = (Load::default(), band(object, [0.95, 1.05, 0.5])?);
        load.id = Id::from(object.name);
        load.law = match model {
            2 => Some(Law::Impedance),
            3 | 7 => exponents(0.0, 2.0),
            4 => exponents(object.number_or("cvrwatts", 1.0)?, object.number_or("cvrvars", 2.0)?),
            5 => Some(Law::Current),
            8 => Some(zip(object.needed("zipv")?, &mut power, &mut band)?),
            _ => None,
        };
        match model {
            3 | 4 => band.outside = Some(Outside::RatedPower),
            6 | 7 => (band.outside, power.im) = (Some(Outside::RatedReactance), rated.im),
            _ => {}
        }
        load.band = (model != 2).then_some(band);
        // `rneut` is part of the matrix that OpenDSS iterates with, and cancels out of its solution.
        // A small one slows that iteration so much that it stops far from there.
        if let Some(given) = object.last("rneut")
            && given.number()? >= 0.0
            && !object.is_delta()?
            && wiring.pairs[0][1] != Node::Earth
        {
            if given.number()?.hypot(object.number_or("xneut", 0.0)?) < 1.0 {
                return Err(given
                    .place
                    .unsupported("OpenDSS does not earth a load by rneut: use node 0, or a Reactor"));
            }
            self.notes.list("the rneut of loads has no effect, as in OpenDSS", object.name);
        }
        let loads = self.loads(object, wiring, power, load);
        self.add_loads(object, loads, rated);
        Ok(())
    }
}
