//! Shunt compensators, linear or not, and equivalent shunts.

use trifase_case::{Neutral, Shunt, ShuntSteps};
use trifase_math::Complex;

use super::{model::Object, reader::Reader};
use crate::{Problem, builder::status};

pub(super) const CLASSES: [&str; 3] =
    ["LinearShuntCompensator", "NonlinearShuntCompensator", "EquivalentShunt"];

pub(super) fn read<'a>(reader: &mut Reader<'a>) -> Result<(), Problem> {
    let points = reader.model.by_target(&["NonlinearShuntCompensatorPoint"], "NonlinearShuntCompensator");
    for object in reader.model.all(&CLASSES) {
        let Some((bus, in_service)) = reader.place(object)? else { continue };
        // So many sections of so many siemens each, in their order.
        let mut blocks: Vec<(f64, Complex)> = Vec::new();
        let mut sections = 1.0;
        if object.class() == "EquivalentShunt" {
            blocks.push((1.0, object.complex("g", "b")?));
        } else {
            let set = reader.solved(object).unwrap_or(object).number("sections")?;
            sections = set.map_or_else(|| object.needed("normalSections"), Ok)?;
        }
        if object.class() == "LinearShuntCompensator" {
            let section = Complex::new(object.or("gPerSection", 0.0)?, object.needed("bPerSection")?);
            blocks.push((object.or("maximumSections", sections)?.max(sections), section));
        }
        let point = |point: &Object<'a>| Ok((point.needed("sectionNumber")?, point.complex("g", "b")?));
        let mut own = points
            .get(&object.index)
            .into_iter()
            .flatten()
            .map(point)
            .collect::<Result<Vec<_>, Problem>>()?;
        own.sort_by(|a, b| a.0.total_cmp(&b.0));
        blocks.extend(own.into_iter().map(|(_, siemens)| (1.0, siemens)));

        let (to_mva, mut left, mut mva) = (reader.kv(bus).powi(2), sections, Complex::ZERO);
        for &(count, siemens) in &blocks {
            mva += siemens * to_mva * left.min(count).max(0.0);
            left -= count;
        }
        if left > 0.0 {
            return Err(object
                .invalid(format!("it has {sections} sections switched in, and no point for some of them")));
        }
        let mut shunt = Shunt::of_admittance(object.id(), reader.bus_id(bus), mva.re, mva.im);
        (shunt.name, shunt.in_service) = (object.name(), status(in_service));
        shunt.neutral = (object.flag("grounded")? == Some(false)).then_some(Neutral::Isolated);
        if let Some(control) = reader.control(object, "RegulatingControl")? {
            let mut steps = ShuntSteps::default();
            steps.blocks =
                blocks.iter().map(|&(count, siemens)| (count as u32, siemens.im * to_mva)).collect();
            let is_sound = (1.0..=1e3).contains(&blocks.iter().map(|block| block.0.trunc()).sum())
                && blocks.iter().all(|block| block.1.im * blocks[0].1.im > 0.0);
            match reader.held_voltage(control)?.filter(|_| is_sound) {
                Some((held, band)) => {
                    (steps.band, steps.bus) = (Some(band), (held != bus).then(|| reader.bus_id(held)));
                    shunt.steps = Some(steps);
                }
                None => reader.note(object, "shunts stay locked under --controls unless they hold a voltage with sections of one sign"),
            }
        }
        reader.add(object, shunt, |case| &mut case.shunts);
    }
    Ok(())
}
