//! Transformers: by their vector group where they have one, and else as banks of single-phase units.

use smallvec::SmallVec;
use trifase_case::{Coils, MagnetisingAt, Neutral, Node, NodePair, Tertiary, Transformer, VectorGroup};
use trifase_math::{Complex, SQRT_3, ZERO};

use super::{
    buses::{End, Nodes},
    done::Done,
    levels::WindingNodes,
    object::Object,
    translation::Translation,
    windings::{Unit, Winding},
    words::tidy,
};
use crate::{Problem, builder::nonzero};

/// A winding on its bus.
pub(super) struct Side {
    pub bus: usize,
    /// Those of its phases, then its star point or the end of a single coil.
    nodes: Nodes,
    /// How many phases on from its own each coil of a three-phase delta ends.
    step: Option<usize>,
    /// The rated voltage across a coil.
    coil_kv: f64,
}

impl Side {
    /// The start and the end of a coil.
    pub fn coil(&self, k: usize) -> [Node; 2] {
        let last = self.nodes.len() - 1;
        [self.nodes[k], self.nodes[self.step.map_or(last, |step| (k + step) % 3)]]
    }
}

/// Between a wye and a delta the low side lags, unless `leadlag` says otherwise.
fn delta_step(object: &Object<'_>, windings: &[Winding]) -> Result<usize, Problem> {
    let leads = match object.last("leadlag") {
        Some(given) if matches!(given.value, "lead" | "euro") => true,
        Some(given) if !matches!(given.value, "lag" | "ansi") => return Err(given.expected("lead or lag")),
        _ => false,
    };
    let high = &windings[usize::from(windings[0].kv < windings[1].kv)];
    Ok(if windings[0].delta != windings[1].delta && high.delta != leads { 2 } else { 1 })
}

impl<'a> Translation<'a> {
    /// Its data, and its windings on their buses.
    pub(super) fn sides(
        &mut self,
        object: &Object<'a>,
        connect: bool,
    ) -> Result<(Unit, SmallVec<[Side; 3]>), Problem> {
        let (unit, buses) = self.transformer_codes.unit(&self.circuit.objects, object)?;
        let (phases, step) = (unit.phases, delta_step(object, &unit.windings)?);
        let (mut sides, mut first) = (SmallVec::new(), None);
        for (index, (winding, bus)) in unit.windings.iter().zip(buses).enumerate() {
            let bus = bus.ok_or_else(|| object.place.syntax(format!("winding {} has no bus", index + 1)))?;
            if winding.delta && phases == 2 {
                return Err(object.place.unsupported("a delta of two phases is not supported"));
            }
            let step = (winding.delta && phases == 3).then_some(step);
            let mut end = End::of(&bus, phases, phases + usize::from(step.is_none()))?;
            let coil_kv = if winding.delta || phases == 1 { winding.kv } else { winding.kv / SQRT_3 };
            let to_neutral = phases == 1 && end.nodes.iter().any(|node| node.phase().is_none());
            let level_kv = if to_neutral { coil_kv * SQRT_3 } else { winding.kv };
            if connect {
                self.open(object, index, phases, &mut end)?;
            }
            let bus = self.buses.hint(&end, level_kv);
            if connect {
                let nodes = end.nodes.iter().copied().take(phases.max(2)).collect();
                let own =
                    WindingNodes { bus: bus as u32, nodes, is_single: phases == 1, kv: winding.kv, level_kv };
                self.buses.connect(&end);
                match &first {
                    Some(other) => self.buses.couple([WindingNodes::clone(other), own]),
                    None => first = Some(own),
                }
            }
            sides.push(Side { bus, nodes: end.nodes, step, coil_kv });
        }
        Ok((unit, sides))
    }

    pub(super) fn transformer(&mut self, object: &'a Object<'a>) -> Done {
        let (unit, sides) = self.sides(object, true)?;
        self.later(object, move |to| to.add_transformer(object, &unit, &sides))
    }

    /// `None` unless each winding is on a, b and c, and each star point on its bus's return.
    fn vector_group(&self, unit: &Unit, sides: &[Side]) -> Option<VectorGroup> {
        // The hours by which the voltage of a coil leads that of its phase.
        let lead = |side: &Side| side.step.map_or(0, |step| if step == 1 { 1 } else { 11 });
        let mut group = String::new();
        for (index, (side, winding)) in sides.iter().zip(&unit.windings).enumerate() {
            let is_plain = unit.phases == 3
                && side.nodes[..3] == Node::PHASES
                && side.nodes.get(3).is_none_or(|&point| self.unless_usual(side.bus, point).is_none())
                && self.is_plausible(side.bus, winding.kv)
                && sides[..index].iter().all(|other| other.bus != side.bus);
            is_plain.then(|| group += if winding.delta { "d" } else { "yn" })?;
            group.extend((index > 0).then(|| ((12 + lead(side) - lead(&sides[0])) % 12).to_string()));
        }
        group.parse().ok()
    }

    fn add_transformer(&mut self, object: &Object<'a>, data: &Unit, sides: &[Side]) -> Done {
        let (windings, kva, group) = (&data.windings, data.windings[0].kva, self.vector_group(data, sides));
        let test = |i: usize, j: usize| {
            let r = windings[i].r_percent + windings[j].r_percent;
            (tidy(r.hypot(data.x_percent[i + j - 1])), Some(tidy(r * kva / 100.0)))
        };
        let winding = |w: usize| {
            let kv = if group.is_some() { windings[w].kv } else { sides[w].coil_kv };
            let tap = (windings[w].tap != 1.0).then(|| windings[w].tap_at(windings[w].tap));
            (self.case.buses[sides[w].bus].id.clone(), Some(tidy(kv)), tap)
        };
        let mut unit = Transformer::default();
        unit.r_exponent = self.r_exponent(object);
        (unit.id, unit.mva, unit.in_service) = (object.name.into(), tidy(kva / 1e3), object.in_service()?);
        (unit.hv, unit.hv_kv, unit.hv_tap) = winding(0);
        (unit.lv, unit.lv_kv, unit.lv_tap) = winding(1);
        (unit.uk_percent, unit.copper_loss_kw) = test(0, 1);
        let no_load_percent = data.iron_percent.hypot(data.magnetising_percent);
        unit.iron_loss_kw = nonzero(tidy(data.iron_percent * kva / 100.0));
        unit.no_load_current_percent = nonzero(data.magnetising_percent).map(|_| tidy(no_load_percent));
        unit.magnetising_at = nonzero(no_load_percent).map(|_| MagnetisingAt::Lv);
        unit.earthing_ppm = nonzero(data.ppm);
        if sides.len() == 3 {
            let (mut third, (bus, kv, tap)) = (Tertiary::default(), winding(2));
            (third.bus, third.kv, third.tap, third.mva) = (Some(bus), kv, tap, unit.mva);
            (third.uk_hv_percent, third.copper_loss_hv_kw) = test(0, 2);
            (third.uk_lv_percent, third.copper_loss_lv_kw) = test(1, 2);
            unit.tertiary = Some(third);
        }
        if group.is_none() {
            let pairs = |side: &Side| {
                let pair = |[start, end]: [Node; 2]| NodePair(start, self.unless_usual(side.bus, end));
                (0..data.phases).map(|k| pair(side.coil(k))).collect()
            };
            let mut coils = Coils::default();
            (coils.hv, coils.lv) = (pairs(&sides[0]), pairs(&sides[1]));
            coils.tertiary = sides.get(2).map(pairs).unwrap_or_default();
            unit.coils = Some(coils);
        }
        for (index, (side, winding)) in sides.iter().zip(windings).enumerate() {
            let (point, ohm) = (side.coil(0)[1], winding.neutral_ohm);
            let ohm = match ohm {
                _ if point == Node::Earth || unit.in_service.is_some() => continue,
                // A single coil of a delta has no star point, and so lacks the small reactor of one.
                _ if winding.delta && data.phases == 1 && data.ppm != 0.0 => {
                    Complex::new(0.0, -2e9 * side.coil_kv.powi(2) / (data.ppm * kva))
                }
                _ if winding.delta || ohm.re < 0.0 => continue,
                // A solid star point has 1 µΩ.
                ZERO => Complex::from(1e-6),
                ohm => ohm,
            };
            self.earth(object, &format!("{}.neutral{}", object.name, index + 1), side.bus, point, ohm);
        }
        unit.vector_group = group.unwrap_or_else(|| VectorGroup::single_phase(sides.len() == 3));
        self.add(object, unit, |case| &mut case.transformers);
        Ok(())
    }

    /// Earths a star point through an impedance.
    pub(super) fn earth(&mut self, object: &Object<'a>, id: &str, bus: usize, point: Node, ohm: Complex) {
        let neutral = &mut self.case.buses[bus].neutral;
        if point == Node::N && neutral.is_none() && ohm.norm() < 1e4 {
            *neutral = Some(Neutral::Impedance { r_ohm: ohm.re, x_ohm: ohm.im });
        } else {
            let shunt = self.shunt(id, bus, &[point], Some(Node::Earth), ohm.inv(), None);
            self.add(object, shunt, |case| &mut case.shunts);
        }
    }
}
