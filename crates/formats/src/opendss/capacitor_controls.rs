//! The controls that switch capacitors.

use trifase_case::{CapacitorControl, Measurement};

use super::{
    buses::End,
    capacitors::{step_id, steps},
    controls::{index, sensed},
    done::Done,
    object::{Object, Property},
    translation::Translation,
    two_levels::end_id,
    words::tidy,
};
use crate::Problem;

/// The steps of a bank act one after the other, this far apart.
const STEP_DELAY_S: f64 = 1e-3;

/// The name of the capacitor that a control switches.
pub(super) fn capacitor_of<'a>(control: &Object<'a>) -> Result<Property<'a>, Problem> {
    let name = control.needed("capacitor")?;
    Ok(Property { value: name.value.strip_prefix("capacitor.").unwrap_or(name.value), ..*name })
}

impl<'a> Translation<'a> {
    /// The terminal that a capacitor control watches, and the id of its element if that is a branch.
    fn watched(&mut self, object: &Object<'a>) -> Result<(End<'a>, Option<String>), Problem> {
        let (objects, name) = (&self.circuit.objects, object.needed("element")?);
        let element = &objects.all[objects.find(name.value, name.place)?];
        let terminal = index(object, "terminal", 3)?;
        let (bus, phases) = match element.class.name {
            "transformer" => {
                let (unit, buses) = self.transformer_codes.unit(objects, element)?;
                (buses[terminal], unit.phases)
            }
            _ => (element.last(["bus1", "bus2", "bus3"][terminal]).copied(), element.phases().unwrap_or(3)),
        };
        let end = End::of(&bus.ok_or_else(|| name.refused())?, phases, phases)?;
        let branch = match element.class.name {
            // Where the line ends on a bus of its own, the link from there has its current.
            "line"
                if let link = end_id(element.name, terminal)
                    && self.case.buses.iter().any(|bus| *bus.id == *link) =>
            {
                Some(link)
            }
            "line" | "transformer" => Some(element.name.to_owned()),
            _ => Some(element.full_name()).filter(|id| self.case.lines.iter().any(|line| *line.id == **id)),
        };
        Ok((end, branch))
    }

    pub(super) fn capacitor_control(&mut self, object: &Object<'a>) -> Done {
        let name = capacitor_of(object)?;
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
