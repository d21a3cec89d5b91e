//! Generators: negative loads, or machines that hold a voltage.

use trifase_case::{Control, Generator, Law, Load, Neutral, Node, Outside};
use trifase_math::Complex;

use super::{
    buses::End,
    done::Done,
    loads::{band, exponents, kvar_of},
    object::Object,
    objects::Objects,
    shapes::{self, Follower, Target},
    translation::Translation,
    words::tidy,
};
use crate::Problem;

/// A reactance that lets no current worth counting through.
const OPEN_PU: f64 = 1e6;

/// Its kW and kvar, and its least and most kvar. It keeps its power factor when kw changes.
fn output(objects: &Objects<'_>, object: &Object<'_>) -> Result<(Complex, [f64; 2]), Problem> {
    let (mut kw, mut kvar, mut factor, mut limits) = (1000.0, 60.0, 0.88, [-120.0, 120.0]);
    for property in &object.properties {
        let mut has_kvar = false;
        match property.name {
            "kw" => kw = property.number()?,
            "pf" => factor = property.power_factor()?,
            "kvar" => (kvar, has_kvar) = (property.number()?, true),
            "yearly" | "daily" | "duty" => match shapes::actual_peak(objects, property)? {
                Some(peak) => (kw, kvar, has_kvar) = (peak.re, peak.im, true),
                None => continue,
            },
            name @ ("minkvar" | "maxkvar") => {
                limits[usize::from(name == "maxkvar")] = property.number()?;
                continue;
            }
            _ => continue,
        }
        if has_kvar {
            let size = if kw == 0.0 && kvar == 0.0 { 1.0 } else { kw / kw.hypot(kvar) };
            factor = if kw * kvar < 0.0 { -size } else { size };
        } else if factor != 0.0 {
            kvar = kvar_of(kw, factor);
        }
        limits = [-2.0 * kvar, 2.0 * kvar];
    }
    Ok((Complex::new(kw, kvar), limits))
}

impl<'a> Translation<'a> {
    pub(super) fn generator(&mut self, object: &'a Object<'a>) -> Done {
        let (rated, limits) = output(&self.circuit.objects, object)?;
        let mut power = rated * self.multiplier(object, "genmult")?;
        let (mut load, mut band) = (Load::default(), band(object, [0.9, 1.1, 0.0])?);
        match object.last("model").map_or(Ok(1), |model| model.count(7))? {
            1 => {}
            2 => load.law = Some(Law::Impedance),
            3 if object.phases()? == 3 => return self.machine(object, power.re, limits),
            model @ (4 | 5) => {
                (band.outside, power.im) = (Some(Outside::RatedReactance), rated.im);
                load.law = exponents(0.0, 2.0).filter(|_| model == 5);
            }
            7 => band.outside = Some(Outside::CurrentLimit),
            _ => return Err(object.needed("model")?.refused()),
        }
        (load.id, load.band) =
            (object.full_name().into(), Some(band).filter(|_| load.law != Some(Law::Impedance)));
        self.check_generation(object, &load, power)?;
        let wiring = self.wiring(object)?;
        self.later(object, move |to| {
            let loads = to.loads(object, &wiring, -power, load);
            to.add_loads(object, loads, rated);
            Ok(())
        })
    }

    /// Says where OpenDSS leaves the model of a generating element, in ways that nobody means.
    pub(super) fn check_generation(&mut self, object: &Object<'a>, load: &Load, power: Complex) -> Done {
        if object.is_delta()? && object.phases()? == 1 {
            if load.band.is_none() {
                return Err(object.needed("model")?.refused());
            }
            self.notes.list(
                "outside their band or with a current limit, OpenDSS gives one-phase delta generators a third of our power",
                &load.id,
            );
        }
        if object.last_of(&["like", "phases", "conn"]).is_some_and(|last| last.name == "like")
            && object.phases()? < 3
        {
            self.notes
                .list("copies of generators of one or two phases run here, and not in OpenDSS", &load.id);
        }
        if load.band.is_some_and(|band| band.outside == Some(Outside::CurrentLimit)) && power.im != 0.0 {
            self.notes.list(
                "generators keep their power factor at their current limit, where OpenDSS reverses it",
                &load.id,
            );
        }
        Ok(())
    }

    fn machine(&mut self, object: &'a Object<'a>, kw: f64, [least, most]: [f64; 2]) -> Done {
        let end = End::of(object.needed("bus1")?, 3, 4)?;
        if end.nodes[..3] != Node::PHASES {
            return Err(object.needed("bus1")?.refused());
        }
        let (bus, mut machine) = (self.buses.add(&end), Generator::default());
        (machine.id, machine.bus) = (object.name.into(), end.bus.into());
        (machine.control, machine.in_service, machine.p_mw) =
            (Control::Pv, object.connected(3)?, Some(tidy(kw / 1e3)));
        (machine.q_min_mvar, machine.q_max_mvar) = (Some(tidy(least / 1e3)), Some(tidy(most / 1e3)));
        let rating = object.last_of(&["kva", "mva"]);
        machine.mva_estimated = rating.is_none().then_some(true);
        machine.mva = Some(tidy(match rating {
            Some(rating) => rating.positive()? / if rating.name == "kva" { 1e3 } else { 1.0 },
            None => kw.hypot(most.max(-least)).max(1.0) / 1e3,
        }));
        (machine.x2_pu, machine.neutral) = (Some(OPEN_PU), Some(Neutral::Isolated));
        let held_kv = object.number_or("vpu", 1.0)? * object.number_or("kv", 12.47)?;
        self.case.options.q_limits = Some(true);
        self.notes.list(
            "generators of model 3 hold the positive sequence with balanced currents, which differs from OpenDSS under unbalance",
            object.name,
        );
        self.later(object, move |to| {
            machine.v_pu = Some(tidy(held_kv / to.kv(bus)));
            to.followers.extend(Follower::of(object, Target::Generator(to.case.generators.len()), kw.into()));
            to.add(object, machine, |case| &mut case.generators);
            Ok(())
        })
    }
}
