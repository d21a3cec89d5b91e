//! Regulators and capacitor controls.

use trifase_case::{
    CapacitorControl, Measurement, Node, Regulator, Reversal, ReversalMode, Sensing, WindingName,
};

use super::{
    Done, Translation,
    buses::End,
    capacitors::{step_id, steps},
    object::{Object, Property},
    words::tidy,
};
use crate::{Problem, builder::positive};

const WINDINGS: [WindingName; 3] = [WindingName::Hv, WindingName::Lv, WindingName::Tertiary];
/// The steps of a bank act one after the other, this far apart.
const STEP_DELAY_S: f64 = 1e-3;

/// A number from 1 to `most`, as an index. The first if it is not given.
fn index(object: &Object<'_>, name: &str, most: usize) -> Result<usize, Problem> {
    object.last(name).map_or(Ok(0), |given| Ok(given.count(most)? - 1))
}

/// The index of the phase that is measured, and the rule if all of them are.
fn sensed(object: &Object<'_>, name: &str, phases: usize) -> Result<(usize, Option<Sensing>), Problem> {
    let rule = match object.last(name).map(|given| given.value.as_bytes()) {
        Some([b'm', b'a', ..]) => Sensing::Highest,
        Some([b'm', b'i', ..]) => Sensing::Lowest,
        Some([b'a', ..]) => Sensing::Mean,
        // OpenDSS falls back on the first phase.
        _ => return Ok((Some(index(object, name, 100)?).filter(|&phase| phase < phases).unwrap_or(0), None)),
    };
    Ok((0, Some(rule).filter(|_| phases > 1)))
}

fn line_drop(object: &Object<'_>, [r, x]: [&str; 2]) -> Result<Option<[f64; 2]>, Problem> {
    Ok(Some([object.number_or(r, 0.0)?, object.number_or(x, 0.0)?]).filter(|drop| *drop != [0.0; 2]))
}

impl<'a> Translation<'a> {
    pub(super) fn control(&mut self, object: &Object<'a>) -> Done {
        match object.class.name {
            "regcontrol" => self.regulator(object),
            "capcontrol" => self.capacitor_control(object),
            _ => Ok(()),
        }
    }

    /// Whether a control acts at the end of the script, or did so in an earlier `Solve`.
    pub(super) fn acts(&self, object: &Object<'a>) -> Result<bool, Problem> {
        Ok(self.acts_now(object)? || self.last_action(object)?.is_some())
    }

    fn acts_now(&self, object: &Object<'a>) -> Result<bool, Problem> {
        let is_locked = object.number_or("maxtapchange", 1.0)? == 0.0;
        Ok(object.in_service()?.is_none() && !self.circuit.controls_off && !is_locked)
    }

    /// The order of the last `Solve` in which a control could act.
    fn last_action(&self, object: &Object<'a>) -> Result<Option<u32>, Problem> {
        for solve in self.circuit.solves.iter().rev().filter(|solve| solve.order > object.place.order) {
            let then = Object { properties: object.before(solve).to_vec(), ..*object };
            if then.in_service()?.is_none() && then.number_or("maxtapchange", 1.0)? != 0.0 {
                return Ok(Some(solve.order));
            }
        }
        Ok(None)
    }

    /// As the case writes it. A control that was stopped after a `Solve` has left its element where that put it,
    /// unless the element was `set` later. It still acts here, if nothing else has changed since.
    fn service(&self, object: &Object<'a>, set: Option<&Property<'a>>) -> Result<Option<bool>, Problem> {
        if self.acts_now(object)? {
            return Ok(None);
        }
        let Some(solve) =
            self.last_action(object)?.filter(|&solve| set.is_none_or(|set| set.place.order < solve))
        else {
            return Ok(Some(false));
        };
        let is_passive = |other: &&Object<'_>| {
            other.class.role == super::classes::Role::Idle
                || matches!(other.class.name, "regcontrol" | "capcontrol")
        };
        let edits = self
            .circuit
            .objects
            .all
            .iter()
            .filter(|other| !is_passive(other))
            .flat_map(|other| &other.properties);
        let options =
            self.circuit.options.iter().filter(|option| matches!(option.name, "loadmult" | "genmult"));
        match edits.chain(options).find(|edit| edit.place.order > solve) {
            Some(edit) => Err(edit.place.unsupported(
                "the circuit changes here, with this control stopped where an earlier Solve left it: give its tap or state",
            )),
            None => Ok(None),
        }
    }

    fn regulator(&mut self, object: &Object<'a>) -> Done {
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

    /// The terminal that a capacitor control watches, and the id of its element if that is a branch.
    fn watched(&mut self, object: &Object<'a>) -> Result<(End<'a>, Option<String>), Problem> {
        let (objects, name) = (&self.circuit.objects, object.needed("element")?);
        let element = &objects.all[objects.find(name.value, name.place)?];
        let terminal = index(object, "terminal", 3)?;
        let (bus, phases) = match element.class.name {
            "transformer" => self.unit(element).map(|(unit, buses)| (buses[terminal], unit.phases))?,
            _ => (element.last(["bus1", "bus2", "bus3"][terminal]).copied(), element.phases().unwrap_or(3)),
        };
        let end = End::of(&bus.ok_or_else(|| name.refused())?, phases, phases)?;
        let branch = match element.class.name {
            "line" | "transformer" => Some(element.name.to_owned()),
            _ => Some(element.full_name()).filter(|id| self.case.lines.iter().any(|line| *line.id == **id)),
        };
        Ok((end, branch))
    }

    fn capacitor_control(&mut self, object: &Object<'a>) -> Done {
        let name = object.needed("capacitor")?;
        let name = Property { value: name.value.strip_prefix("capacitor.").unwrap_or(name.value), ..*name };
        let capacitor = self.circuit.objects.named("capacitor", &name)?;
        let mut relay = CapacitorControl::default();
        relay.in_service = capacitor
            .in_service()?
            .map_or_else(|| self.service(object, capacitor.last("states")), |off| Ok(Some(off)))?;
        let (pt, ct) = (object.number_or("ptratio", 60.0)?, object.number_or("ctratio", 60.0)?);
        let by_factor = object.last("type").is_some_and(|given| given.value.starts_with('p'));
        let [on, off] = if by_factor { [0.95, -0.95] } else { [300.0, 200.0] };
        let (on, off) = (object.number_or("onsetting", on)?, object.number_or("offsetting", off)?);
        let (measures, scale) = match object.last("type").map(|given| (given.value.as_bytes(), given)) {
            Some(([b'v', ..], _)) => (Measurement::VoltageKv, pt / 1e3),
            Some(([b'k', ..], _)) => (Measurement::ReactiveMvar, 1e-3),
            None | Some(([b'c', ..], _)) => (Measurement::CurrentA, ct),
            Some(_) if by_factor && object.number_or("pctminkvar", 50.0)? == 50.0 => {
                (Measurement::PowerFactor, 1.0)
            }
            Some(_) if relay.in_service.is_some() => return Ok(()),
            Some(([b't', ..], _)) if on > 0.0 && off > 0.0 && !object.is("voltoverride")? => {
                self.notes
                    .list("capacitors that a clock switches stay as the script gives them", capacitor.name);
                return Ok(());
            }
            Some((_, given)) => return Err(given.refused()),
        };
        let ((end, branch), overrides) = (self.watched(object)?, object.is("voltoverride")?);
        let (phases, by_voltage) = (end.nodes.len(), measures == Measurement::VoltageKv);
        let own =
            sensed(object, if measures == Measurement::CurrentA { "ctphase" } else { "ptphase" }, phases)?;
        if overrides && (own != sensed(object, "ptphase", phases)? || object.last("vbus").is_some()) {
            return Err(object
                .place
                .unsupported("the override must measure at the same bus and phase as the control"));
        } else if !by_voltage && branch.is_none() {
            return Err(object.needed("element")?.refused());
        }
        let between_phases =
            capacitor.is_delta()? && phases == 3 && own.1.is_none() && (overrides || by_voltage);
        if between_phases && capacitor.phases()? == 1 {
            let text = "controls of one-phase delta capacitors measure between two phases, where OpenDSS sees no voltage";
            self.notes.list(text, object.name);
        }
        (relay.measures, relay.node, relay.phases) = (measures, Some(end.nodes[own.0]), own.1);
        relay.against = between_phases.then(|| end.nodes[(own.0 + 1) % 3]);
        (relay.bus, relay.branch) = (end.bus.into(), branch.filter(|_| !by_voltage).map(Into::into));
        (relay.on_at, relay.off_at) = (tidy(on * scale), tidy(off * scale));
        let limits = [object.number_or("vmin", 115.0)?, object.number_or("vmax", 126.0)?];
        relay.override_kv = overrides.then(|| limits.map(|volts| tidy(volts * pt / 1e3)));
        let delays = [object.number_or("delay", 15.0)?, object.number_or("delayoff", 15.0)?];
        let count = steps(capacitor, self.circuit.hz)?.len();
        for step in 0..count {
            let (on_s, off_s) = (
                delays[0] + STEP_DELAY_S * step as f64,
                delays[1] + STEP_DELAY_S * (count - 1 - step) as f64,
            );
            (relay.delay_s, relay.off_delay_s) =
                ((on_s != 15.0).then(|| tidy(on_s)), (off_s != on_s).then(|| tidy(off_s)));
            let id = step_id(capacitor, step, count);
            let is_part = |rest: &&str| rest.is_empty() || rest.starts_with(".part");
            let parts =
                self.case.shunts.iter().filter_map(|shunt| shunt.id.strip_prefix(&id).filter(is_part));
            let parts: Vec<String> = parts.map(Into::into).collect();
            if parts.is_empty() {
                return Err(name
                    .place
                    .unsupported("a capacitor in series, or one with a cmatrix, cannot be switched"));
            }
            for part in parts {
                (relay.id, relay.shunt) =
                    ((step_id(object, step, count) + &part).into(), format!("{id}{part}").into());
                self.add(object, relay.clone(), |case| &mut case.capacitor_controls);
            }
        }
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
