//! Transformers, as banks of single-phase units.

use trifase_case::{Coils, MagnetisingAt, Node, NodePair, Tap, Tertiary, Transformer, VectorGroup};
use trifase_math::{Complex, SQRT_3};

use super::{
    Translation,
    buses::End,
    object::{Object, Property},
    words::tidy,
};
use crate::{Problem, builder::nonzero};

/// One winding, as the script gives it.
#[derive(Clone)]
pub(super) struct Winding {
    bus: Option<Property>,
    delta: bool,
    kv: f64,
    kva: f64,
    tap: f64,
    r_percent: f64,
    neutral_ohm: Complex,
    pub tap_range: [f64; 2],
    steps: f64,
}

impl Winding {
    const DEFAULT: Self = Self {
        bus: None,
        delta: false,
        kv: 12.47,
        kva: 1000.0,
        tap: 1.0,
        r_percent: 0.2,
        neutral_ohm: Complex::new(-1.0, 0.0),
        tap_range: [0.9, 1.1],
        steps: 32.0,
    };

    /// Returns whether the property is a winding's.
    fn take(&mut self, property: &Property) -> Result<bool, Problem> {
        match property.name {
            "bus" => self.bus = Some(property.clone()),
            "conn" => self.delta = property.is_delta()?,
            "kv" => self.kv = property.positive()?,
            "kva" => self.kva = property.positive()?,
            "tap" => self.tap = property.positive()?,
            "%r" => self.r_percent = property.number()?,
            "rneut" => self.neutral_ohm.re = property.number()?,
            "xneut" => self.neutral_ohm.im = property.number()?,
            "mintap" => self.tap_range[0] = property.positive()?,
            "maxtap" => self.tap_range[1] = property.positive()?,
            "numtaps" => self.steps = property.positive()?,
            _ => return Ok(false),
        }
        Ok(true)
    }

    pub fn tap(&self) -> Tap {
        let (mut tap, step) = (Tap::default(), (self.tap_range[1] - self.tap_range[0]) / self.steps);
        (tap.position, tap.step_percent) = (tidy((self.tap - 1.0) / step), tidy(100.0 * step));
        tap
    }
}

/// The windings, and the reactances between 1 and 2, 1 and 3, and 2 and 3.
pub(super) fn windings(object: &Object, hz: f64) -> Result<(Vec<Winding>, [f64; 3]), Problem> {
    let (mut all, mut x, mut active, mut begun) = (vec![Winding::DEFAULT; 2], [7.0, 35.0, 30.0], 0, false);
    for property in &object.properties {
        match property.name {
            "windings" => match property.number()? {
                count @ (2.0 | 3.0) if !begun => (all, active) = (vec![Winding::DEFAULT; count as usize], 0),
                _ => {
                    return Err(property
                        .place
                        .unsupported("windings must be 2 or 3, and come before their data"));
                }
            },
            "wdg" => active = property.count(all.len())? - 1,
            "buses" | "conns" | "kvs" | "kvas" | "taps" | "%rs" => {
                let one =
                    if property.name == "buses" { "bus" } else { &property.name[..property.name.len() - 1] };
                for (winding, member) in all.iter_mut().zip(property.members(one)) {
                    winding.take(&member)?;
                }
                (active, begun) = (all.len() - 1, true);
            }
            "kva" if active == 0 || all.len() == 2 => {
                all.iter_mut().try_for_each(|winding| winding.take(property).map(drop))?;
            }
            "xhl" | "x12" => x[0] = property.positive()?,
            "xht" | "x13" => x[1] = property.positive()?,
            "xlt" | "x23" => x[2] = property.positive()?,
            "xscarray" => {
                for (own, given) in x.iter_mut().zip(property.members("xscarray")) {
                    *own = given.positive()?;
                }
            }
            "%loadloss" => {
                let half = property.number()? / 2.0;
                (all[0].r_percent, all[1].r_percent, begun) = (half, half, true);
            }
            "phases" | "%noloadloss" | "%imag" | "ppm_antifloat" | "leadlag" => {}
            _ if all[active].take(property)? => begun = true,
            _ => property.pass(hz)?,
        }
    }
    Ok((all, x))
}

/// How many phases on from its own a delta's coil ends. Between a wye and a delta the low side lags.
fn delta_step(object: &Object, windings: &[Winding]) -> Result<usize, Problem> {
    let leads = match object.last("leadlag") {
        Some(given) if matches!(&*given.value, "lead" | "euro") => true,
        Some(given) if !matches!(&*given.value, "lag" | "ansi") => return Err(given.expected("lead or lag")),
        _ => false,
    };
    let high = &windings[usize::from(windings[0].kv < windings[1].kv)];
    Ok(if windings[0].delta != windings[1].delta && high.delta != leads { 2 } else { 1 })
}

impl Translation<'_> {
    pub(super) fn transformer(&mut self, object: &Object) -> Result<(), Problem> {
        let (windings, x) = windings(object, self.script.frequency_hz())?;
        let (phases, step, kva) = (object.phases()?, delta_step(object, &windings)?, windings[0].kva);
        let ppm = object.number_or("ppm_antifloat", 1.0)?;
        let mut sides: Vec<(End, Vec<NodePair>, f64, f64)> = Vec::new();
        for (index, winding) in windings.iter().enumerate() {
            let missing = || object.place.syntax(format!("winding {} has no bus", index + 1));
            let bus = winding.bus.as_ref().ok_or_else(missing)?;
            let mut end = End::of(bus, phases, phases + 1)?;
            if winding.delta && phases == 2 {
                return Err(object.place.unsupported("a delta of two phases is not supported"));
            } else if winding.delta && phases == 3 {
                end.nodes.pop();
            }
            let other =
                |k: usize| end.nodes[if winding.delta && phases == 3 { (k + step) % 3 } else { phases }];
            let coils: Vec<_> = (0..phases).map(|k| NodePair(end.nodes[k], Some(other(k)))).collect();
            let kv = if winding.delta || phases == 1 { winding.kv } else { winding.kv / SQRT_3 };
            let to_neutral = phases == 1 && end.nodes.iter().any(|node| node.phase().is_none());
            let level_kv = if to_neutral { kv * SQRT_3 } else { winding.kv };
            self.buses.hint(&end, level_kv);
            if let Some(first) = sides.first() {
                self.buses.join([&first.0, &end], [Some(first.3), Some(level_kv)]);
            }
            if !winding.delta && other(0) != Node::Earth {
                // An open star point has one more share of the small reactors, and a solid one has 1 µΩ.
                let siemens = match winding.neutral_ohm {
                    ohm if ohm.re < 0.0 => Complex::new(0.0, -0.5e-9 * ppm * kva / phases as f64 / (kv * kv)),
                    ohm if ohm.norm() == 0.0 => Complex::from(1e6),
                    ohm => ohm.inv(),
                };
                if siemens.norm() > 0.0 {
                    let id = format!("{}.neutral{}", object.name, index + 1).into();
                    let point = End { bus: end.bus.clone(), nodes: vec![other(0)] };
                    self.admittances(object, id, point, Some(Node::Earth), siemens)?;
                }
            }
            sides.push((end, coils, tidy(kv), level_kv));
        }

        let test = |i: usize, j: usize| {
            let r = windings[i].r_percent + windings[j].r_percent;
            (tidy(r.hypot(x[i + j - 1])), nonzero(tidy(r * kva / 100.0)))
        };
        let tap = |w: usize| (windings[w].tap != 1.0).then(|| windings[w].tap());
        let (mut unit, mut coils) = (Transformer::default(), Coils::default());
        (unit.id, unit.mva, unit.in_service) =
            (object.name.as_str().into(), tidy(kva / 1e3), object.in_service()?);
        (unit.hv, unit.hv_kv, unit.hv_tap) = (sides[0].0.bus.clone(), Some(sides[0].2), tap(0));
        (unit.lv, unit.lv_kv, unit.lv_tap) = (sides[1].0.bus.clone(), Some(sides[1].2), tap(1));
        (unit.uk_percent, unit.copper_loss_kw) = test(0, 1);
        unit.vector_group = VectorGroup::single_phase(windings.len() == 3);
        let (iron, magnetising) = (object.number_or("%noloadloss", 0.0)?, object.number_or("%imag", 0.0)?);
        unit.iron_loss_kw = nonzero(tidy(iron * kva / 100.0));
        unit.no_load_current_percent = nonzero(magnetising).map(|_| tidy(iron.hypot(magnetising)));
        unit.magnetising_at = nonzero(iron.hypot(magnetising)).map(|_| MagnetisingAt::Lv);
        (coils.hv, coils.lv, coils.earthing_ppm) = (sides[0].1.clone(), sides[1].1.clone(), nonzero(ppm));
        if let Some((end, pairs, kv, _)) = sides.get(2) {
            let mut third = Tertiary::default();
            (third.bus, third.mva, third.kv, third.tap) =
                (Some(end.bus.clone()), unit.mva, Some(*kv), tap(2));
            (third.uk_hv_percent, third.copper_loss_hv_kw) = test(0, 2);
            (third.uk_lv_percent, third.copper_loss_lv_kw) = test(1, 2);
            (unit.tertiary, coils.tertiary) = (Some(third), pairs.clone());
        }
        unit.coils = Some(coils);
        self.add(object, unit, |case| &mut case.transformers);
        Ok(())
    }
}
