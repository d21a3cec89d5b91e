//! Synchronous machines, outside grids and their equivalents, static var compensators, and inverter plants.

use trifase_case::{Control, Generator, GeneratorKind, Neutral};
use trifase_math::{Complex, SQRT_3};

use super::{
    model::{ByObject, Object},
    reader::Reader,
};
use crate::{
    Problem,
    builder::{nonzero, positive, status},
    mapping::{
        converters::fixed,
        machines::{as_outside_grid, earthing, limits_on_curve, of_size, set_impedances, set_limits, suits},
        plants::Holder,
    },
};

pub(super) const CLASSES: [&str; 5] = [
    "SynchronousMachine",
    "ExternalNetworkInjection",
    "EquivalentInjection",
    "StaticVarCompensator",
    "PowerElectronicsConnection",
];

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), Problem> {
    let (model, mut equivalents) = (reader.model, ByObject::<u32>::default());
    for object in model.all(&["EquivalentInjection"]) {
        if let Some(bus) = reader.terminal(object, 0).and_then(|terminal| reader.bus(terminal)) {
            *equivalents.entry(bus).or_default() += 1;
        }
    }
    let curves = model.by_target(&["CurveData"], "Curve");
    for object in model.all(&CLASSES) {
        let Some((bus, in_service)) = reader.place(object)? else { continue };
        let (drawn, kv, mut machine) =
            (reader.power(object, ["p", "q"], in_service)?, reader.kv(bus), Generator::default());
        (machine.id, machine.name, machine.bus) = (object.id(), object.name(), reader.bus_id(bus));
        (machine.p_mw, machine.in_service) = (Some(0.0 - drawn.re), status(in_service));
        let mut limits = [object.number("minQ")?, object.number("maxQ")?];
        let mut held = held_voltage(reader, object, bus, in_service)?;
        match object.class() {
            "SynchronousMachine" => nameplate(object, kv, &mut machine)?,
            "ExternalNetworkInjection" => external_grid(object, kv, &mut machine)?,
            // Where two areas meet, each stands for the other, which is there itself.
            "EquivalentInjection" if equivalents.get(&bus) > Some(&1) => {
                (machine.kind, held) = (Some(GeneratorKind::Converter), None);
            }
            "EquivalentInjection" => equivalent(object, kv, &mut machine)?,
            "StaticVarCompensator" => {
                let mvar = |property| {
                    Ok::<_, Problem>(
                        object.number(property)?.and_then(nonzero).map(|ohm| kv * kv / ohm.abs()),
                    )
                };
                limits = [mvar("inductiveRating")?.map(|mvar| -mvar), mvar("capacitiveRating")?];
                machine.kind = Some(GeneratorKind::Converter);
                machine.mva = limits.into_iter().flatten().map(f64::abs).reduce(f64::max);
                if held.is_some() && !reader.has_state && object.or("slope", 0.0)? != 0.0 {
                    reader.note(object, "static var compensators hold their target, with no slope");
                }
            }
            _ => {
                (machine.kind, machine.mva) =
                    (Some(GeneratorKind::Converter), object.number("ratedS")?.and_then(positive))
            }
        }
        if held.is_none() && object.class() == "EquivalentInjection" && machine.kind.is_some() {
            let mut load = fixed(machine.id, machine.bus, drawn);
            (load.name, load.in_service) = (machine.name, machine.in_service);
            reader.add(object, load, |case| &mut case.loads);
            continue;
        }
        if let Some(points) =
            object.target("InitialReactiveCapabilityCurve").and_then(|curve| curves.get(&curve.index))
        {
            let point =
                |it: &Object<'_>| Ok([it.needed("xvalue")?, it.needed("y1value")?, it.needed("y2value")?]);
            let curve = points.iter().map(point).collect::<Result<_, Problem>>()?;
            limits = limits_on_curve(curve, -drawn.re).map_or(limits, |mvar| mvar.map(Some));
        }
        set_limits(&mut machine, limits);
        let priority = object.number("referencePriority")?.and_then(positive).filter(|_| in_service);
        reader.priorities.extend(priority.map(|priority| (priority, reader.out.case.generators.len())));
        reader.add_generator(object, machine, (bus, held), -drawn.im);
    }
    Ok(())
}

/// The bus that it regulates, and its target in per unit.
fn held_voltage<'a>(
    reader: &mut Reader<'a>,
    object: Object<'a>,
    bus: usize,
    in_service: bool,
) -> Result<Option<(usize, f64)>, Problem> {
    let target = if object.flag("regulationStatus")? == Some(true)
        && object.flag("regulationCapability")? != Some(false)
    {
        object
            .number("regulationTarget")?
            .map(|kv| (bus, kv / reader.kv(bus)))
            .filter(|it| (0.5..=1.5).contains(&it.1))
    } else if let Some(control) = reader.control(object, "RegulatingControl")? {
        let target = reader.held_voltage(control)?.map(|(bus, [low, high])| (bus, (low + high) / 2.0));
        target
            .or(reader.stored_pu(bus).filter(|_| control.kind("mode") == Some("voltage")).map(|pu| (bus, pu)))
    } else {
        return Ok(None);
    };
    if target.is_none() && in_service {
        reader.note(object, "machines whose control has no voltage as its target keep their reactive power");
    }
    Ok(target)
}

impl Reader<'_> {
    /// Adds a generator on `bus`. It holds the solved voltage there if it regulates, or else its target. One that does
    /// not gives `mvar`.
    pub fn add_generator(
        &mut self,
        object: Object<'_>,
        mut machine: Generator,
        (bus, target): (usize, Option<(usize, f64)>),
        mvar: f64,
    ) {
        match target.map(|target| self.stored_pu(bus).map_or(target, |pu| (bus, pu))) {
            Some((held, v_pu)) => {
                (machine.v_pu, machine.regulates) = (Some(v_pu), (held != bus).then(|| self.bus_id(held)));
                let is_compensator = object.class() == "StaticVarCompensator";
                machine.control = if is_compensator { Control::Compensator } else { Control::Pv };
                let weight = machine.mva.unwrap_or(100.0);
                self.holders.push(Holder { generator: self.out.case.generators.len(), weight });
            }
            None => (machine.control, machine.q_mvar) = (Control::Pq, Some(mvar + 0.0)),
        }
        self.add(object, machine, |case| &mut case.generators);
    }
}

fn nameplate(object: Object<'_>, kv: f64, machine: &mut Generator) -> Result<(), Problem> {
    machine.mva = object.number("ratedS")?.and_then(positive);
    if machine.mva.is_some() {
        machine.kv = object.number("ratedU")?.filter(|&rated| suits(rated, kv));
        set_impedances(machine, object.complex("r2", "x2")?, object.complex("r0", "x0")?);
        machine.xd_subtransient_pu = object.number("satDirectSubtransX")?.and_then(positive);
    }
    let star_point = earthing(object.complex("earthingStarPointR", "earthingStarPointX")?);
    machine.neutral =
        object.flag("earthing")?.map(|is_earthed| if is_earthed { star_point } else { Neutral::Isolated });
    if let Some(unit) = object.target("GeneratingUnit") {
        let [least, most] = [unit.number("minOperatingP")?, unit.number("maxOperatingP")?];
        if least.unwrap_or(0.0) < most.unwrap_or(0.0) {
            (machine.p_min_mw, machine.p_max_mw) = (least.and_then(nonzero), most);
        }
    }
    Ok(())
}

fn external_grid(object: Object<'_>, kv: f64, machine: &mut Generator) -> Result<(), Problem> {
    let Some(amperes) = object.number("maxInitialSymShCCurrent")?.and_then(positive) else { return Ok(()) };
    let size = object.number("voltageFactor")?.and_then(positive).unwrap_or(1.1);
    let z = of_size(size, object.or("maxR1ToX1Ratio", 0.1)?);
    let zero = of_size(size * object.or("maxZ0ToZ1Ratio", 0.0)?, object.or("maxR0ToX0Ratio", 0.1)?);
    as_outside_grid(machine, SQRT_3 * kv * amperes / 1e3, [zero, z, z]);
    machine.neutral = machine.x0_pu.map(|_| Neutral::Solid);
    Ok(())
}

/// With no impedance it takes no current in the other sequences, as a converter does.
fn equivalent(object: Object<'_>, kv: f64, machine: &mut Generator) -> Result<(), Problem> {
    let (first, negative) = (object.complex("r", "x")?, object.complex("r2", "x2")?);
    let Some(negative) = [negative, first].into_iter().find(|z| z.im > 0.0 && z.re >= 0.0) else {
        machine.kind = Some(GeneratorKind::Converter);
        return Ok(());
    };
    let base_ohm = negative.norm();
    as_outside_grid(
        machine,
        kv * kv / base_ohm,
        [object.complex("r0", "x0")?, first, negative].map(|z: Complex| z / base_ohm),
    );
    machine.neutral = Some(if machine.x0_pu.is_some() { Neutral::Solid } else { Neutral::Isolated });
    Ok(())
}
