//! Voltage sources.

use trifase_case::{Node, Source};
use trifase_math::{Complex, Matrix, SQRT_3};

use super::{
    buses::{End, first_nodes},
    done::Done,
    impedances::star_point,
    object::{END, Object, Property},
    translation::Translation,
    words::tidy,
};
use crate::{Problem, builder::nonzero};

/// What gave the impedance last.
#[derive(Clone, Copy, PartialEq)]
enum Given {
    Powers,
    Currents,
    Ohms,
}

/// The zero-, positive- and negative-sequence impedances, from the MVA of a three-phase and an earth fault.
fn by_faults(kv: f64, mva: [f64; 2], x_over_r: [f64; 2]) -> [Complex; 3] {
    let [positive, zero] = x_over_r.map(|ratio| Complex::new(1.0, ratio) / ratio.hypot(1.0));
    let z1 = positive * (kv * kv / mva[0]);
    // The earth fault sets |2·z1 + z0|, and x0r0 the direction of z0.
    let turned = 2.0 * z1 / zero;
    [zero * (((3.0 * kv * kv / mva[1]).powi(2) - turned.im.powi(2)).sqrt() - turned.re), z1, z1]
}

/// Its zero-, positive- and negative-sequence impedances in ohms.
fn impedances(object: &Object<'_>) -> Result<[Complex; 3], Problem> {
    let (mut kv, mut base_mva, mut given, mut root) = (115.0, 100.0, Given::Powers, SQRT_3);
    let (mut mva, mut x_over_r) = ([2000.0, 2100.0], [4.0, 3.0]);
    let mut amperes = mva.map(|mva| 1e3 * mva / (SQRT_3 * kv));
    let (mut z, mut own, mut per_unit) = (by_faults(kv, mva, x_over_r), [false; 3], [None; 3]);
    for property in &object.properties {
        let digit =
            property.name.bytes().find(u8::is_ascii_digit).map_or(0, |digit| usize::from(digit - b'0'));
        match property.name {
            "basekv" => kv = property.positive()?,
            "basemva" => base_mva = property.positive()?,
            "phases" => root = if property.number()? == 1.0 { 1.0 } else { SQRT_3 },
            "mvasc3" | "mvasc1" => {
                (mva[usize::from(digit == 1)], given) = (property.positive()?, Given::Powers)
            }
            "isc3" | "isc1" => {
                (amperes[usize::from(digit == 1)], given) = (property.positive()?, Given::Currents)
            }
            "x1r1" | "x0r0" => x_over_r[1 - digit] = property.number()?,
            "r1" => (z[1].re, z[2].re, given) = (property.number()?, property.number()?, Given::Ohms),
            "x1" => (z[1].im, z[2].im, given) = (property.number()?, property.number()?, Given::Ohms),
            "r0" => (z[0].re, given) = (property.number()?, Given::Ohms),
            "x0" => (z[0].im, given) = (property.number()?, Given::Ohms),
            "z0" | "z1" | "z2" => {
                (z[digit], own[digit], given) = (property.complex()?, true, Given::Ohms);
                z = [0, 1, 2].map(|k| if digit == 1 && !own[k] { z[1] } else { z[k] });
            }
            "puz0" | "puz1" | "puz2" => (per_unit[digit], given) = (Some(property.complex()?), Given::Ohms),
            END if given == Given::Ohms => {
                if let Some(positive) = per_unit[1] {
                    z = per_unit.map(|own| own.unwrap_or(positive) * (kv * kv / base_mva));
                }
                z = if root == 1.0 { [z[1]; 3] } else { z };
                mva = [z[1], (2.0 * z[1] + z[0]) / 3.0].map(|z| kv * kv / z.norm());
                amperes = [SQRT_3, root].map(|root| 1e3 / (root * kv));
                amperes = [0, 1].map(|k| amperes[k] * mva[k]);
            }
            END => {
                let kv_per_ka = [SQRT_3 * kv / 1e3, root * kv / 1e3];
                if given == Given::Powers {
                    amperes = [0, 1].map(|k| mva[k] / kv_per_ka[k]);
                }
                mva = [0, 1].map(|k| amperes[k] * kv_per_ka[k]);
                z = by_faults(kv, mva, x_over_r);
            }
            _ => {}
        }
    }
    match object.last("model") {
        Some(model) if model.value.starts_with('i') => {
            let ideal = object.last("puzideal").map_or(Ok(Complex::new(1e-6, 1e-3)), Property::complex)?;
            Ok([ideal * (kv * kv / base_mva); 3])
        }
        Some(model) if !model.value.starts_with('t') => Err(model.expected("thevenin or ideal")),
        _ if !z[0].is_finite() => {
            Err(object.place.syntax("no impedance gives so strong an earth fault: lower mvasc1"))
        }
        _ => Ok(z),
    }
}

impl<'a> Translation<'a> {
    pub(super) fn source(&mut self, object: &'a Object<'a>) -> Done {
        let (phases, hz) = (object.phases()?, self.circuit.hz);
        if phases == 2 {
            return Err(object.needed("phases")?.refused());
        } else if object.number_or("frequency", object.hz)? != hz {
            let place = object.last("frequency").map_or(object.place, |given| given.place);
            return Err(place.unsupported(format!(
                "its frequency is not the circuit's {hz} Hz, so OpenDSS gives it no voltage: put `Set DefaultBaseFrequency` before `New Circuit`"
            )));
        }
        let end = match object.last("bus1") {
            None if object.name == "source" => End { bus: "sourcebus", nodes: first_nodes(phases) },
            _ => End::of(object.needed("bus1")?, phases, phases)?,
        };
        let far = object
            .last("bus2")
            .map_or(Ok(End::earth(end.bus, phases)), |bus| End::of(bus, phases, phases))?;
        if phases == 3 && *end.nodes != Node::PHASES || end.nodes[0].is_return() {
            return Err(object.needed("bus1")?.refused());
        }
        let is_return = far.nodes.iter().all(|&node| node == far.nodes[0] && node.phase().is_none());
        let point = match star_point(&[end.clone(), far.clone()]) {
            Some(point) => point,
            // A star point on another bus has a lead of 1 µΩ to there.
            None if is_return && far.bus != end.bus => {
                let point = self.buses.spare(end.bus);
                let ends = [(end.bus, point), (far.bus, far.nodes[0])]
                    .map(|(bus, node)| End { bus, nodes: [node][..].into() });
                self.series(object, ends, Matrix::from_elem((1, 1), 1e-6.into()))?;
                point
            }
            None => return Err(object.needed("bus2")?.refused()),
        };
        let kv = object.number_or("basekv", 115.0)?;
        let level_kv = if phases == 1 && point.phase().is_none() { kv * SQRT_3 } else { kv };
        let bus = self.buses.feed(&end, level_kv);
        self.buses.add(&End { bus: end.bus, nodes: [point][..].into() });

        let ratio = hz / object.base_hz()?;
        let [z0, z1, z2] = impedances(object)?;
        let pair = |z: Complex| [z.re, z.im * ratio].map(tidy);
        let mut source = Source::default();
        (source.id, source.bus, source.in_service) =
            (object.name.into(), end.bus.into(), object.connected(phases)?);
        source.angle_deg = nonzero(object.number_or("angle", 0.0)?);
        source.spectrum = self.spectrum(object, "defaultvsource");
        if source.spectrum.is_some() && phases == 3 {
            self.notes.list(
                "the harmonics of sources have their natural sequence, whatever their scantype",
                object.name,
            );
        }
        if phases == 1 {
            (source.node, source.z1_ohm) = (Some(end.nodes[0]), Some(pair((z0 + z1 + z2) / 3.0)));
        } else {
            (source.z1_ohm, source.z0_ohm, source.z2_ohm) =
                (Some(pair(z1)), Some(pair(z0)), (z2 != z1).then(|| pair(z2)));
            if z0.re < 0.0 && object.last_of(&["z0", "r0", "puz0"]).is_none() {
                self.notes.list("sources have an mvasc1 so far above their mvasc3 that their zero-sequence impedance is negative", object.name);
            }
        }
        let emf_kv = object.number_or("pu", 1.0)? * kv * if phases == 1 { SQRT_3 } else { 1.0 };
        self.later(object, move |to| {
            let v_pu = tidy(emf_kv / to.kv(bus));
            let is_negative =
                [source.z0_ohm, source.z1_ohm, source.z2_ohm].iter().flatten().any(|[r, _]| *r < 0.0);
            source.equivalent = (is_negative || !(0.1..=2.0).contains(&v_pu)).then_some(true);
            (source.v_pu, source.star_point) = (Some(v_pu), to.unless_usual(bus, point));
            to.add(object, source, |case| &mut case.sources);
            Ok(())
        })
    }

    /// Only one that injects nothing at the circuit's frequency is taken.
    pub(super) fn current_source(&mut self, object: &Object<'a>) -> Done {
        let is_idle = object.number_or("amps", 0.0)? == 0.0
            || object.number_or("frequency", object.hz)? != self.circuit.hz
            || object.in_service()?.is_some();
        if is_idle { Ok(()) } else { Err(object.needed("amps")?.refused()) }
    }
}
