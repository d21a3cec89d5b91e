//! Regulators and capacitor controls.

use trifase_case::{CapacitorControl, Connection, Measurement, Node, Regulator, WindingName};

use super::{
    Translation,
    buses::End,
    object::{Object, Property},
    transformers::windings,
    words::tidy,
};
use crate::Problem;

const WINDINGS: [WindingName; 3] = [WindingName::Hv, WindingName::Lv, WindingName::Tertiary];

/// A number from 1 to `most`, as an index. The first if it is not given.
fn index(object: &Object, name: &str, most: usize) -> Result<usize, Problem> {
    object.last(name).map_or(Ok(0), |given| Ok(given.count(most)? - 1))
}

fn is_on(object: &Object, name: &str) -> Result<bool, Problem> {
    object.last(name).map_or(Ok(false), Property::yes)
}

impl Translation<'_> {
    pub(super) fn control(&mut self, object: &Object) -> Result<(), Problem> {
        match &*object.class {
            "regcontrol" => self.regulator(object),
            "capcontrol" => self.capacitor_control(object),
            _ => Ok(()),
        }
    }

    fn acts(&self, object: &Object) -> Result<Option<bool>, Problem> {
        Ok(object.in_service()?.or(self.script.controls_off.then_some(false)))
    }

    fn regulator(&mut self, object: &Object) -> Result<(), Problem> {
        let hz = self.script.frequency_hz();
        let read = "transformer winding vreg band ptratio ctprim r x delay tapwinding ptphase maxtapchange reversible";
        object.only(read, hz)?;
        if is_on(object, "reversible")? {
            return Err(object.needed("reversible")?.refused());
        }
        let name = object.needed("transformer")?;
        let (windings, _) = windings(self.script.named("transformer", name)?, hz)?;
        let measured = index(object, "winding", windings.len())?;
        // Setting the winding sets the tap winding too.
        let last = object.properties.iter().rfind(|given| matches!(given.name, "winding" | "tapwinding"));
        let moved = last.map_or(Ok(1), |given| given.count(windings.len()))? - 1;
        let (tap, mut relay) = (windings[moved].tap(), Regulator::default());
        relay.in_service =
            self.acts(object)?.or((object.number_or("maxtapchange", 16.0)? == 0.0).then_some(false));
        let unit = self.case.transformers.iter_mut().find(|unit| *unit.id == name.value);
        let unit = unit.ok_or_else(|| name.refused())?;
        let coils = unit.coils.clone().unwrap_or_default();
        let coils = [coils.hv, coils.lv, coils.tertiary];
        let coil = coils[measured][index(object, "ptphase", coils[measured].len())?];
        relay.positions =
            Some(windings[moved].tap_range.map(|ratio| tidy((ratio - 1.0) * 100.0 / tap.step_percent)));
        match (moved, &mut unit.tertiary) {
            (2, Some(third)) => third.tap = Some(tap),
            (1, _) => unit.lv_tap = Some(tap),
            _ => unit.hv_tap = Some(tap),
        }
        (relay.id, relay.transformer) = (object.name.as_str().into(), unit.id.clone());
        (relay.winding, relay.tap_winding) =
            (Some(WINDINGS[measured]), (moved != measured).then_some(WINDINGS[moved]));
        (relay.node, relay.against) = (Some(coil.0), coil.1.filter(|&node| node != Node::Earth));
        (relay.v_v, relay.band_v) = (object.number_or("vreg", 120.0)?, object.number_or("band", 3.0)?);
        relay.pt_ratio = object.number_or("ptratio", 60.0)?;
        relay.line_drop_v =
            Some([object.number_or("r", 0.0)?, object.number_or("x", 0.0)?]).filter(|drop| *drop != [0.0; 2]);
        relay.ct_primary_a = relay.line_drop_v.and(Some(object.number_or("ctprim", 300.0)?));
        relay.delay_s = object.last("delay").map(Property::number).transpose()?;
        self.add(object, relay, |case| &mut case.regulators);
        Ok(())
    }

    fn capacitor_control(&mut self, object: &Object) -> Result<(), Problem> {
        let read = "element terminal capacitor type ptratio ctratio onsetting offsetting delay delayoff voltoverride \
            vmax vmin ctphase ptphase";
        object.only(read, self.script.frequency_hz())?;
        let (element, capacitor) = (object.needed("element")?, object.needed("capacitor")?);
        self.script.named("capacitor", capacitor)?;
        let line = element.value.strip_prefix("line.").ok_or_else(|| element.refused())?;
        let found = self.script.named("line", &Property { value: line.into(), ..element.clone() })?;
        let end = End::of(found.needed(["bus1", "bus2"][index(object, "terminal", 2)?])?, 3, 3)?;
        let (pt, ct) = (object.number_or("ptratio", 60.0)?, object.number_or("ctratio", 60.0)?);
        let (measures, scale) = match object.last("type") {
            Some(given) if given.value.starts_with('v') => (Measurement::VoltageKv, pt / 1e3),
            Some(given) if given.value.starts_with('k') => (Measurement::ReactiveMvar, 1e-3),
            Some(given) if !given.value.starts_with('c') => return Err(given.refused()),
            _ => (Measurement::CurrentA, ct),
        };
        let (phase, overrides) = (index(object, "ptphase", 3)?, is_on(object, "voltoverride")?);
        let by_current = measures == Measurement::CurrentA;
        let own = if by_current { index(object, "ctphase", 3)? } else { phase };
        if overrides && own != phase {
            return Err(object.place.unsupported("ctphase and ptphase must be the same"));
        }
        let delta = self
            .case
            .shunts
            .iter()
            .any(|shunt| *shunt.id == capacitor.value && shunt.connection == Some(Connection::Delta));
        let mut relay = CapacitorControl::default();
        (relay.id, relay.shunt) = (object.name.as_str().into(), capacitor.value.as_str().into());
        (relay.measures, relay.node, relay.in_service) = (measures, Some(end.nodes[own]), self.acts(object)?);
        relay.in_service = relay.in_service.or(self.script.named("capacitor", capacitor)?.in_service()?);
        relay.against =
            (delta && (overrides || measures == Measurement::VoltageKv)).then_some(end.nodes[(own + 1) % 3]);
        (relay.bus, relay.branch) = (end.bus, (measures != Measurement::VoltageKv).then(|| line.into()));
        relay.on_at = tidy(object.number_or("onsetting", 300.0)? * scale);
        relay.off_at = tidy(object.number_or("offsetting", 200.0)? * scale);
        let limits = [object.number_or("vmin", 115.0)?, object.number_or("vmax", 126.0)?];
        relay.override_kv = overrides.then(|| limits.map(|volts| tidy(volts * pt / 1e3)));
        relay.delay_s = object.last("delay").map(Property::number).transpose()?;
        self.add(object, relay, |case| &mut case.capacitor_controls);
        Ok(())
    }
}
