//! Voltage sources.

use trifase_case::{Node, Source};
use trifase_math::{Complex, SQRT_3};

use super::{
    Translation,
    buses::End,
    object::{END, Object},
    words::tidy,
};
use crate::Problem;

/// What gave the impedance last.
#[derive(PartialEq)]
enum Given {
    Powers,
    Currents,
    Ohms,
}

impl Translation<'_> {
    pub(super) fn source(&mut self, object: &Object) -> Result<(), Problem> {
        let (mut kv, mut given, mut ohms) = (115.0, Given::Powers, [None; 4]);
        let mut mva = [2000.0, 2100.0];
        let mut amperes = mva.map(|mva| 1e3 * mva / (SQRT_3 * kv));
        for property in &object.properties {
            let one_phase = usize::from(property.name.ends_with('1'));
            match property.name {
                "basekv" => kv = property.positive()?,
                "mvasc3" | "mvasc1" => (mva[one_phase], given) = (property.positive()?, Given::Powers),
                "isc3" | "isc1" => (amperes[one_phase], given) = (property.positive()?, Given::Currents),
                "r1" | "x1" | "r0" | "x0" => {
                    let slot = 2 * (1 - one_phase) + usize::from(property.name.starts_with('x'));
                    (ohms[slot], given) = (Some(property.number()?), Given::Ohms);
                }
                "z1" | "z0" => {
                    let [r, x] = property.numbers()?[..] else { return Err(property.expected("[R, X]")) };
                    (ohms[2 - 2 * one_phase], ohms[3 - 2 * one_phase], given) =
                        (Some(r), Some(x), Given::Ohms);
                }
                END if given == Given::Powers => amperes = mva.map(|mva| 1e3 * mva / (SQRT_3 * kv)),
                END => mva = amperes.map(|amperes| SQRT_3 * kv * amperes / 1e3),
                "bus1" | "pu" | "angle" | "x1r1" | "x0r0" => {}
                "phases" if property.number()? == 3.0 => {}
                "sequence" if property.value.starts_with('p') => {}
                "model" if property.value.starts_with('t') => {}
                _ => property.pass(self.script.frequency_hz())?,
            }
        }
        let [r1, x1, r0, x0] = match (given, ohms) {
            (Given::Ohms, [Some(r1), Some(x1), Some(r0), Some(x0)]) => [r1, x1, r0, x0],
            (Given::Ohms, _) => return Err(object.place.unsupported("give all of r1, x1, r0 and x0")),
            (_, [None, None, None, None]) => {
                let direction = |ratio: f64| Complex::new(1.0, ratio) / ratio.hypot(1.0);
                let z1 = direction(object.number_or("x1r1", 4.0)?) * (kv * kv / mva[0]);
                // The earth fault sets |2·z1 + z0|, and x0r0 the direction of z0.
                let along = direction(object.number_or("x0r0", 3.0)?);
                let turned = 2.0 * z1 / along;
                let z0 = along * (((3.0 * kv * kv / mva[1]).powi(2) - turned.im.powi(2)).sqrt() - turned.re);
                [z1.re, z1.im, z0.re, z0.im].map(tidy)
            }
            _ => return Err(object.place.unsupported("give the impedance either in ohms or by its faults")),
        };
        let end = match object.last("bus1") {
            None if object.name == "source" => End { bus: "sourcebus".into(), nodes: Node::PHASES.into() },
            _ => End::of(object.needed("bus1")?, 3, 3)?,
        };
        if end.nodes != Node::PHASES {
            return Err(object.needed("bus1")?.refused());
        }
        self.buses.feed(&end, kv);
        let mut source = Source::default();
        (source.id, source.bus, source.in_service) =
            (object.name.as_str().into(), end.bus, object.in_service()?);
        // In kilovolts, until its bus has a voltage.
        source.v_pu = Some(object.number_or("pu", 1.0)? * kv);
        source.angle_deg = crate::builder::nonzero(object.number_or("angle", 0.0)?);
        (source.z1_ohm, source.z0_ohm) = (Some([r1, x1]), Some([r0, x0]));
        self.add(object, source, |case| &mut case.sources);
        Ok(())
    }
}
