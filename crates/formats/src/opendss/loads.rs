//! Loads and generators.

use trifase_case::{Band, Control, Generator, Id, Law, LawTerms, Load, Neutral, Node, NodePair, Power};
use trifase_math::SQRT_3;

use super::{
    Translation,
    buses::End,
    object::{END, Object},
    shunts::part_kv,
    words::tidy,
};
use crate::Problem;

/// A reactance that lets no current worth counting through.
const OPEN_PU: f64 = 1e6;

fn kvar_of(kw: f64, factor: f64) -> f64 {
    kw * (1.0 / (factor * factor) - 1.0).sqrt() * factor.signum()
}

fn factor_of(kw: f64, kvar: f64) -> f64 {
    kw.abs() / kw.hypot(kvar) * if kw * kvar < 0.0 { -1.0 } else { 1.0 }
}

/// A load's kW and kvar. Whichever of kw, kvar and kva came last says which values count.
fn demand(object: &Object) -> Result<[f64; 2], Problem> {
    let (mut kw, mut kvar, mut kva, mut factor, mut last) = (10.0, 0.0, 0.0, 0.88_f64, "kw");
    for property in &object.properties {
        match (property.name, last) {
            ("kw", _) => (kw, last) = (property.number()?, "kw"),
            ("kvar", _) => (kvar, last) = (property.number()?, "kvar"),
            ("kva", _) => (kva, last) = (property.number()?, "kva"),
            ("pf", _) => factor = property.number()?,
            (END, "kvar") if kw != 0.0 || kvar != 0.0 => factor = factor_of(kw, kvar),
            (END, "kw") => kvar = kvar_of(kw, factor),
            (END, "kva") => (kw, kvar) = (kva * factor.abs(), kvar_of(kva * factor.abs(), factor)),
            _ => {}
        }
    }
    Ok([kw, kvar])
}

/// A generator's kW and kvar. It keeps its power factor when kw changes.
fn output(object: &Object) -> Result<[f64; 2], Problem> {
    let (mut kw, mut kvar, mut factor) = (1000.0, 60.0, 0.88);
    for property in &object.properties {
        match property.name {
            "kw" => kw = property.number()?,
            "pf" => factor = property.number()?,
            "kvar" => {
                kvar = property.number()?;
                factor = if kw == 0.0 && kvar == 0.0 { 1.0 } else { factor_of(kw, kvar) };
                continue;
            }
            _ => continue,
        }
        kvar = kvar_of(kw, factor);
    }
    Ok([kw, kvar])
}

fn exponents(active: f64, reactive: f64) -> Option<Law> {
    let mut terms = LawTerms::default();
    (terms.exponent, terms.exponent_q) = (Some(active), Some(reactive));
    Some(Law::Terms(terms))
}

fn band(object: &Object, [min_pu, max_pu, low_pu]: [f64; 3]) -> Result<Band, Problem> {
    let mut band = Band::default();
    (band.min_pu, band.max_pu) = (object.number_or("vminpu", min_pu)?, object.number_or("vmaxpu", max_pu)?);
    band.low_pu = crate::builder::nonzero(object.number_or("vlowpu", low_pu)?);
    Ok(band)
}

impl Translation<'_> {
    /// A load of equal parts that take these kW and kvar together.
    fn parts(&mut self, object: &Object, id: Id, power: [f64; 2]) -> Result<Load, Problem> {
        let (phases, delta) = (object.phases()?, object.is_delta()?);
        if delta && phases == 2 {
            return Err(object.place.unsupported("a delta of two phases is not supported"));
        }
        let end = End::of(object.needed("bus1")?, phases, if delta { phases.max(2) } else { phases + 1 })?;
        let other = |k: usize| end.nodes[if delta { (k + 1) % end.nodes.len() } else { phases }];
        let pairs: Vec<_> = (0..phases).map(|k| NodePair(end.nodes[k], Some(other(k))).sorted()).collect();
        let returns = |pair: &NodePair| pair.0.is_return() || pair.1.is_some_and(Node::is_return);
        let unlike = |k: usize| returns(&pairs[k]) != returns(&pairs[0]);
        if (0..phases).any(|k| unlike(k) || pairs[..k].contains(&pairs[k]) || pairs[k].1 == Some(pairs[k].0))
        {
            return Err(object.needed("bus1")?.refused());
        }
        let kv = tidy(part_kv(object)? * if returns(&pairs[0]) { SQRT_3 } else { 1.0 });
        self.buses.hint(&end, kv);
        let [p, q] = power.map(|total| {
            Power::Parts(pairs.iter().map(|&pair| (pair, tidy(total / 1e3 / phases as f64))).collect())
        });
        let mut load = Load::default();
        (load.id, load.bus, load.in_service) = (id, end.bus, object.in_service()?);
        (load.p_mw, load.q_mvar, load.kv) = (p, Some(q), Some(kv));
        Ok(load)
    }

    pub(super) fn load(&mut self, object: &Object) -> Result<(), Problem> {
        let read =
            "phases bus1 kv kw pf model conn kvar status vminpu vmaxpu vlowpu kva cvrwatts cvrvars rneut";
        object.only(read, self.script.frequency_hz())?;
        if object.number_or("rneut", -1.0)? >= 0.0 {
            return Err(object.needed("rneut")?.refused());
        }
        let varies = object.last("status").is_none_or(|status| status.value.starts_with('v'));
        let factor = self.script.load_factor.filter(|_| varies).unwrap_or(1.0);
        let mut load =
            self.parts(object, object.name.as_str().into(), demand(object)?.map(|power| power * factor))?;
        let model = object.last("model").map_or(Ok(1), |model| model.count(8))?;
        load.law = match model {
            1 => None,
            2 => Some(Law::Impedance),
            3 => exponents(0.0, 2.0),
            4 => exponents(object.number_or("cvrwatts", 1.0)?, object.number_or("cvrvars", 2.0)?),
            5 => Some(Law::Current),
            _ => return Err(object.needed("model")?.refused()),
        };
        let mut band = band(object, [0.95, 1.05, 0.5])?;
        band.rated_at_edges = matches!(model, 3 | 4).then_some(true);
        load.band = (model != 2).then_some(band);
        self.add(object, load, |case| &mut case.loads);
        Ok(())
    }

    pub(super) fn generator(&mut self, object: &Object) -> Result<(), Problem> {
        let read = "phases bus1 kv kw pf kvar model vminpu vmaxpu conn status vpu maxkvar minkvar kva mva h";
        object.only(read, self.script.frequency_hz())?;
        let [kw, kvar] = output(object)?;
        match object.last("model").map_or(Ok(1), |model| model.count(7))? {
            1 => {
                let mut load =
                    self.parts(object, format!("generator.{}", object.name).into(), [-kw, -kvar])?;
                load.band = Some(band(object, [0.9, 1.1, 0.0])?);
                self.add(object, load, |case| &mut case.loads);
            }
            3 if object.phases()? == 3 => {
                let end = End::of(object.needed("bus1")?, 3, 4)?;
                if end.nodes[..3] != Node::PHASES {
                    return Err(object.needed("bus1")?.refused());
                }
                self.buses.add(&end);
                let (least, most) =
                    (object.needed("minkvar")?.number()?, object.needed("maxkvar")?.number()?);
                let mut machine = Generator::default();
                (machine.id, machine.bus) = (object.name.as_str().into(), end.bus);
                (machine.control, machine.in_service) = (Control::Pv, object.in_service()?);
                (machine.p_mw, machine.v_pu) = (Some(kw / 1e3), Some(object.number_or("vpu", 1.0)?));
                (machine.q_min_mvar, machine.q_max_mvar) = (Some(least / 1e3), Some(most / 1e3));
                machine.mva = Some(tidy(object.number_or("kva", kw.hypot(most.max(-least)))? / 1e3));
                machine.kv = Some(object.number_or("kv", 12.47)?);
                (machine.x2_pu, machine.neutral) = (Some(OPEN_PU), Some(Neutral::Isolated));
                self.case.options.q_limits = Some(true);
                self.notes.list(
                    "generators of model 3 hold the positive sequence with balanced currents, which differs from OpenDSS under unbalance",
                    &object.name,
                );
                self.add(object, machine, |case| &mut case.generators);
            }
            _ => return Err(object.needed("model")?.refused()),
        }
        Ok(())
    }
}
