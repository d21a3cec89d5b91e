//! Regulators.

use trifase_case::{Node, Regulator, Reversal, ReversalMode, WindingName};

use super::{
    buses::End,
    controls::{index, sensed},
    done::Done,
    object::{Object, Property},
    translation::Translation,
    words::tidy,
};
use crate::{Problem, builder::positive};

const WINDINGS: [WindingName; 3] = [WindingName::Hv, WindingName::Lv, WindingName::Tertiary];

fn line_drop(object: &Object<'_>, [r, x]: [&str; 2]) -> Result<Option<[f64; 2]>, Problem> {
    Ok(Some([object.number_or(r, 0.0)?, object.number_or(x, 0.0)?]).filter(|drop| *drop != [0.0; 2]))
}

impl<'a> Translation<'a> {
    pub(super) fn regulator(&mut self, object: &Object<'a>) -> Done {
        let name = object.needed("transformer")?;
        let transformer = self.circuit.objects.named("transformer", name)?;
        let (data, sides) = self.sides(transformer, false)?;
        let measured = index(object, "winding", sides.len())?;
        // Setting the winding sets the tap winding too.
        let moved =
            object.last_of(&["winding", "tapwinding"]).map_or(Ok(1), |given| given.count(sides.len()))? - 1;
        let (winding, mut relay) = (data.windings[moved], Regulator::default());
        let set = [transformer.last_of(&["tap", "taps"]), object.last("tapnum")].into_iter().flatten();
        let (set, mut tap) = (set.max_by_key(|given| given.place.order), winding.tap_at(winding.tap));
        let [lowest, highest] = winding.tap_range.map(|ratio| winding.tap_at(ratio).position);
        if let Some(number) = set.filter(|given| given.name == "tapnum") {
            tap.position = (number.number()? + (lowest + highest) / 2.0).min(highest).max(lowest);
        }
        relay.in_service = self.service(object, set)?;
        relay.positions = Some([lowest, highest]).filter(|range| *range != [-16.0, 16.0]);
        let unit = self
            .case
            .transformers
            .iter_mut()
            .find(|unit| *unit.id == *name.value)
            .ok_or_else(|| name.refused())?;
        match (moved, &mut unit.tertiary) {
            (2, Some(third)) => third.tap = Some(tap),
            (1, _) => unit.lv_tap = Some(tap),
            _ => unit.hv_tap = Some(tap),
        }
        (relay.id, relay.transformer) = (object.name.into(), name.value.into());
        relay.winding = (measured != 1).then_some(WINDINGS[measured]);
        relay.tap_winding = (moved != measured).then_some(WINDINGS[moved]);
        let phase;
        (phase, relay.phases) = sensed(object, "ptphase", data.phases)?;
        let [mut node, mut against] = sides[measured].coil(phase);
        (relay.v_v, relay.band_v) = (object.number_or("vreg", 120.0)?, object.number_or("band", 3.0)?);
        relay.pt_ratio = object.number_or("ptratio", 60.0)?;
        relay.limit_v = positive(object.number_or("vlimit", 0.0)?);
        if let Some(remote) = object.last("bus") {
            if phase > 0 {
                return Err(remote
                    .place
                    .unsupported("OpenDSS measures nothing on that ptphase of a bus: name the node in bus"));
            }
            // OpenDSS looks at the first node alone, also for the highest or the lowest phase.
            relay.phases = None;
            let end = End::of(remote, data.phases, data.phases)?;
            let next = (0..data.phases).find(|&k| sides[measured].coil(k)[0] == against);
            if data.windings[measured].delta && next.is_none() {
                return Err(remote.refused());
            }
            (node, against) = (end.nodes[phase], next.map_or(Node::Earth, |next| end.nodes[next]));
            let ratio = object.last_of(&["ptratio", "remoteptratio"]).map_or(Ok(60.0), Property::positive)?;
            relay.limit_v = relay.limit_v.map(|limit| tidy(limit * relay.pt_ratio / ratio));
            (relay.bus, relay.pt_ratio) = (Some(end.bus.into()), ratio);
        } else {
            relay.line_drop_v = line_drop(object, ["r", "x"])?;
            relay.reverse = reversal(object)?;
        }
        (relay.node, relay.against) = (Some(node), Some(against).filter(|&node| node != Node::Earth));
        let compensates =
            relay.line_drop_v.or(relay.reverse.as_ref().and_then(|reverse| reverse.line_drop_v));
        relay.ct_primary_a = compensates.and(Some(object.number_or("ctprim", 300.0)?));
        relay.most_steps = positive(object.number_or("maxtapchange", 0.0)?).filter(|&steps| steps < 16.0);
        relay.delay_s = object.last("delay").map(Property::number).transpose()?;
        self.add(object, relay, |case| &mut case.regulators);
        Ok(())
    }
}

/// What a regulator does while the power flows backwards.
fn reversal(object: &Object<'_>) -> Result<Option<Reversal>, Problem> {
    let mut reverse = Reversal::default();
    reverse.mode = match (object.is("reversible")?, object.is("cogen")?) {
        (false, false) => return Ok(None),
        _ if object.is("revneutral")? => ReversalMode::Neutral,
        (_, true) => ReversalMode::Cogeneration,
        _ => ReversalMode::Opposite,
    };
    reverse.above_kw = object.number_or("revthreshold", 100.0)?;
    if reverse.mode != ReversalMode::Neutral {
        (reverse.v_v, reverse.band_v) =
            (Some(object.number_or("revvreg", 120.0)?), Some(object.number_or("revband", 3.0)?));
        reverse.line_drop_v = line_drop(object, ["revr", "revx"])?;
    }
    Ok(Some(reverse))
}
