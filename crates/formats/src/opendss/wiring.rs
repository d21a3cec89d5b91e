//! How loads, generators and inverters are wired to their bus.

use smallvec::SmallVec;
use trifase_case::{Connection, Load, LoadModel, Node, NodePair, Power};
use trifase_math::{Complex, SQRT_3};

use super::{
    buses::End,
    object::{Object, Property},
    translation::Translation,
    words::tidy,
};
use crate::{Problem, builder::nonzero};

const LEAK_SIEMENS: f64 = 1e-12;

/// The rated voltage across each part.
pub(super) fn part_kv(object: &Object<'_>) -> Result<f64, Problem> {
    let kv = object.last("kv").map_or(Ok(12.47), Property::positive)?;
    Ok(if object.is_delta()? || object.phases()? == 1 { kv } else { kv / SQRT_3 })
}

/// Equal parts, each between two nodes of a bus.
pub(super) struct Wiring {
    bus: usize,
    pairs: SmallVec<[[Node; 2]; 3]>,
    part_kv: f64,
    in_service: Option<bool>,
}

impl Wiring {
    pub fn is_earthed(&self) -> bool {
        self.pairs[0][1] == Node::Earth
    }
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
            let node = live(earthed).flatten().find(|node| !node.is_return());
            let level_kv = node.map_or(self.kv(*bus), |&node| self.buses.node_kv(*bus, node));
            if kv > 1.5 * level_kv {
                self.notes.list("loads are rated far above their voltage, and so take less power", &load.id);
            } else if kv < 0.65 * level_kv {
                self.notes.list("loads are rated far below their voltage, and so take more power", &load.id);
            }
        }
        loads
    }
}
