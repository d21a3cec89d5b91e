//! The converters of DC links, as injections into the AC grid.

use foldhash::HashMap;
use trifase_math::{Complex, DisjointSets};

use super::{model::Object, reader::Reader};
use crate::{
    Problem,
    builder::{nonzero, positive, status},
    mapping::converters::{fixed, holding},
};

pub(super) const CLASSES: [&str; 2] = ["VsConverter", "CsConverter"];

struct Converter<'a> {
    object: Object<'a>,
    bus: usize,
    in_service: bool,
    /// What it draws from the AC grid.
    mva: Complex,
    /// Whether it holds the DC voltage, and its active power is not given.
    is_balancing: bool,
}

pub(super) fn read<'a>(reader: &mut Reader<'a>) -> Result<(), Problem> {
    let mut converters = Vec::new();
    for object in reader.model.all(&CLASSES) {
        let Some((own, in_service)) = reader.place(object)? else { continue };
        let is_solved = reader.terminal(object, 0).and_then(|terminal| reader.solved(terminal)).is_some();
        let mut mva = reader.power(object, ["p", "q"], in_service)?;
        let coupling = object.target("PccTerminal").and_then(|terminal| reader.bus(terminal));
        if !is_solved {
            // Some programs leave p and q at 0, and give only the targets.
            let target = |control, mode, property| match object.kind(control) {
                Some(own) if own == mode || own == "activePower" && control == "pPccControl" => {
                    object.or(property, 0.0)
                }
                Some(_) | None => Ok(0.0),
            };
            let sign = if object.kind("operatingMode") == Some("inverter") { -1.0 } else { 1.0 };
            let p = nonzero(mva.re).unwrap_or(target("pPccControl", "pPcc", "targetPpcc")?);
            let p = if object.class() == "CsConverter" && object.text("operatingMode").is_some() {
                sign * p.abs()
            } else {
                p
            };
            mva = Complex::new(
                p,
                nonzero(mva.im).unwrap_or(target("qPccControl", "reactivePcc", "targetQpcc")?),
            );
        }
        let is_balancing =
            !is_solved && mva.re == 0.0 && matches!(object.kind("pPccControl"), Some("udc" | "dcVoltage"));
        let bus = coupling.filter(|_| !is_solved).unwrap_or(own);
        converters.push(Converter { object, bus, in_service, mva, is_balancing });
    }
    balance(reader, &mut converters);
    for Converter { object, bus, in_service, mva, .. } in converters {
        if in_service {
            reader.note(
                object,
                "DC converters are injections that take no unbalanced current, and the DC side is not solved",
            );
        }
        let coupling = object.target("PccTerminal").and_then(|terminal| reader.bus(terminal)).unwrap_or(bus);
        let target =
            object.number("targetUpcc")?.and_then(positive).map(|kv| (coupling, kv / reader.kv(coupling)));
        if let Some(target) = target.filter(|_| object.kind("qPccControl") == Some("voltagePcc")) {
            let mut converter = holding(object.id(), reader.bus_id(bus), Some(0.0 - mva.re));
            (converter.name, converter.in_service) = (object.name(), status(in_service));
            converter.mva = object.number("baseS")?.and_then(positive);
            reader.add_generator(object, converter, (bus, Some(target)), 0.0);
        } else {
            let mut load = fixed(object.id(), reader.bus_id(bus), mva);
            (load.name, load.in_service) = (object.name(), status(in_service));
            reader.add(object, load, |case| &mut case.loads);
        }
    }
    Ok(())
}

/// Lets the converters that hold the voltage of a DC grid give back what its others draw.
fn balance(reader: &mut Reader<'_>, converters: &mut [Converter<'_>]) {
    let (mut numbers, mut links) = (HashMap::default(), Vec::new());
    let mut number = |object: Object<'_>| {
        let next = numbers.len();
        *numbers.entry(object.index).or_insert(next)
    };
    for terminal in reader.model.all(&["DCTerminal", "ACDCConverterDCTerminal"]) {
        let node = terminal.target("DCNode").or(terminal.target("DCTopologicalNode"));
        let ends = terminal
            .target("DCConductingEquipment")
            .zip(node)
            .filter(|_| terminal.flag("connected") != Ok(Some(false)));
        links.extend(ends.map(|(equipment, node)| (number(equipment), number(node))));
    }
    let own: Vec<_> = converters.iter().map(|converter| number(converter.object)).collect();
    let mut grids = DisjointSets::new(numbers.len());
    links.into_iter().for_each(|(equipment, node)| grids.merge(equipment, node));
    // The MW that each grid draws, and how many converters share that.
    let mut sums = vec![(0.0, 0.0); numbers.len()];
    for (converter, &own) in converters.iter().zip(&own).filter(|(it, _)| it.in_service) {
        let sum = &mut sums[grids.find(own)];
        *sum = (sum.0 + converter.mva.re, sum.1 + f64::from(converter.is_balancing));
    }
    for (converter, own) in converters.iter_mut().zip(own).filter(|(it, _)| it.in_service && it.is_balancing)
    {
        let (mw, count) = sums[grids.find(own)];
        converter.mva.re = -mw / count;
        reader.note(converter.object, "converters that hold a DC voltage, and have no power, give back what the others draw, with no loss");
    }
}
