//! Loads: their powers, laws and bands.

use smallvec::SmallVec;
use trifase_case::{Band, Id, Law, LawTerms, Load, Outside};
use trifase_math::Complex;

use super::{
    done::Done,
    object::{END, Object, Property},
    objects::Objects,
    shapes::{self, Follower, Target},
    translation::Translation,
    wiring::Wiring,
    words::tidy,
};
use crate::{Problem, builder::nonzero};

pub(super) fn kvar_of(kw: f64, factor: f64) -> f64 {
    kw * (1.0 / (factor * factor) - 1.0).sqrt() * factor.signum()
}

/// Which of a load's values count.
#[derive(Clone, Copy, PartialEq)]
enum Given {
    Kw,
    Kvar,
    Kva,
    Transformer,
    Energy,
}

/// A load's kW and kvar.
fn demand(objects: &Objects<'_>, object: &Object<'_>) -> Result<Complex, Problem> {
    let (mut kw, mut kvar, mut kva, mut factor, mut given) =
        (10.0, 5.397_428_221_380_87, 0.0, 0.88_f64, Given::Kw);
    let (mut transformer_kva, mut allocation, mut kwh, mut days, mut peak) = (0.0, 0.5, 0.0, 30.0, 4.0);
    let (mut has_factor, mut is_new_factor) = (false, false);
    for property in &object.properties {
        match property.name {
            "kw" => (kw, given) = (property.number()?, Given::Kw),
            "kvar" => (kvar, given, has_factor) = (property.number()?, Given::Kvar, false),
            "kva" => (kva, given) = (property.number()?, Given::Kva),
            "pf" => (factor, has_factor, is_new_factor) = (property.power_factor()?, true, true),
            "xfkva" => (transformer_kva, given) = (property.number()?, Given::Transformer),
            "allocationfactor" | "allocationfactors" => {
                (allocation, given) = (property.number()?, Given::Transformer)
            }
            "kwh" => (kwh, given) = (property.number()?, Given::Energy),
            "kwhdays" => (days, given) = (property.positive()?, Given::Energy),
            "cfactor" | "cfactors" => (peak, given) = (property.number()?, Given::Energy),
            "yearly" | "daily" | "duty" => {
                if let Some(power) = shapes::actual_peak(objects, property)? {
                    (kw, kvar, given) =
                        (power.re, power.im, if has_factor { Given::Kw } else { Given::Kvar });
                }
            }
            END => match given {
                Given::Kvar if kw != 0.0 => {
                    factor = kw / kw.hypot(kvar) * if kw * kvar < 0.0 { -1.0 } else { 1.0 }
                }
                Given::Kvar => {}
                Given::Kva => (kw, kvar) = (kva * factor.abs(), kvar_of(kva * factor.abs(), factor)),
                Given::Transformer | Given::Energy if !is_new_factor => {}
                Given::Kw | Given::Transformer | Given::Energy => kvar = kvar_of(kw, factor),
            },
            _ => {}
        }
        is_new_factor &= property.name != END;
        // These two are worked out at once, with the power factor of that moment.
        match (property.name, given) {
            ("xfkva" | "allocationfactor" | "allocationfactors", _) if transformer_kva > 0.0 => {
                kw = transformer_kva * allocation * factor.abs();
            }
            ("kwh" | "kwhdays" | "cfactor" | "cfactors", _) => kw = kwh / (24.0 * days) * peak,
            _ => continue,
        }
        kvar = kvar_of(kw, factor);
    }
    Ok(Complex::new(kw, kvar))
}

pub(super) fn exponents(active: f64, reactive: f64) -> Option<Law> {
    let mut terms = LawTerms::default();
    (terms.exponent, terms.exponent_q) = (Some(active), Some(reactive));
    Some(Law::Terms(terms))
}

/// The law of `zipv`, with shares that add up to 1. What they added up to goes into the power.
fn zip(given: &Property<'_>, power: &mut Complex, band: &mut Band) -> Result<Law, Problem> {
    let [pz, pi, pp, qz, qi, qp, cutoff] = given.numbers()?[..] else {
        return Err(given.expected("7 numbers"));
    };
    let shares = |shares: [f64; 3], power: &mut f64| {
        let sum = tidy(shares.iter().sum());
        *power *= sum;
        match sum {
            _ if shares == [0.0; 3] => Ok([0.0, 0.0, 1.0]),
            _ if sum.abs() < 1e-6 => Err(given.refused()),
            _ => Ok(shares.map(|share| tidy(share / sum))),
        }
    };
    let mut terms = LawTerms::default();
    (terms.zip, terms.zip_q) =
        (Some(shares([pz, pi, pp], &mut power.re)?), Some(shares([qz, qi, qp], &mut power.im)?));
    band.cutoff_pu = crate::builder::positive(cutoff);
    Ok(Law::Terms(terms))
}

pub(super) fn band(object: &Object<'_>, [min_pu, max_pu, low_pu]: [f64; 3]) -> Result<Band, Problem> {
    let mut band = Band::default();
    (band.min_pu, band.max_pu) = (object.number_or("vminpu", min_pu)?, object.number_or("vmaxpu", max_pu)?);
    band.low_pu = nonzero(object.number_or("vlowpu", low_pu)?);
    Ok(band)
}

impl<'a> Translation<'a> {
    /// Adds loads that follow the shape of their object, if it has one.
    pub(super) fn add_loads(&mut self, object: &'a Object<'a>, loads: SmallVec<[Load; 1]>, power: Complex) {
        for load in loads {
            self.followers.extend(Follower::of(object, Target::Load(self.case.loads.len()), power));
            self.add(object, load, |case| &mut case.loads);
        }
    }

    /// The factor that `Set` puts on elements whose `status` is variable.
    pub(super) fn multiplier(&self, object: &Object<'a>, option: &str) -> Result<f64, Problem> {
        let varies = object.last("status").is_none_or(|status| status.value.starts_with('v'));
        self.circuit.option(option).filter(|_| varies).map_or(Ok(1.0), Property::number)
    }

    pub(super) fn load(&mut self, object: &'a Object<'a>) -> Done {
        let wiring = self.wiring(object)?;
        self.later(object, move |to| to.add_load(object, &wiring))
    }

    fn add_load(&mut self, object: &'a Object<'a>, wiring: &Wiring) -> Done {
        let (rated, model) = (demand(&self.circuit.objects, object)?, object.last("model"));
        let (mut power, model) =
            (rated * self.multiplier(object, "loadmult")?, model.map_or(Ok(1), |model| model.count(8))?);
        let (mut load, mut band) = (Load::default(), band(object, [0.95, 1.05, 0.5])?);
        load.id = Id::from(object.name);
        load.law = match model {
            2 => Some(Law::Impedance),
            3 | 7 => exponents(0.0, 2.0),
            4 => exponents(object.number_or("cvrwatts", 1.0)?, object.number_or("cvrvars", 2.0)?),
            5 => Some(Law::Current),
            8 => Some(zip(object.needed("zipv")?, &mut power, &mut band)?),
            _ => None,
        };
        match model {
            3 | 4 => band.outside = Some(Outside::RatedPower),
            6 | 7 => (band.outside, power.im) = (Some(Outside::RatedReactance), rated.im),
            _ => {}
        }
        load.band = (model != 2).then_some(band);
        self.harmonic_load(object, &mut load);
        // `rneut` is part of the matrix that OpenDSS iterates with, and cancels out of its solution.
        // A small one slows that iteration so much that it stops far from there.
        if let Some(given) = object.last("rneut")
            && given.number()? >= 0.0
            && !object.is_delta()?
            && !wiring.is_earthed()
        {
            if given.number()?.hypot(object.number_or("xneut", 0.0)?) < 1.0 {
                return Err(given
                    .place
                    .unsupported("OpenDSS does not earth a load by rneut: use node 0, or a Reactor"));
            }
            self.notes.list("the rneut of loads has no effect, as in OpenDSS", object.name);
        }
        let loads = self.loads(object, wiring, power, load);
        self.add_loads(object, loads, rated);
        Ok(())
    }
}
