//! Reactors and faults.

use std::f64::consts::TAU;

use trifase_math::{Complex, J, Matrix, ZERO, dense};

use super::{
    constants::{MOST_CONDUCTORS, symmetric},
    done::Done,
    impedances::ends,
    object::{Object, Property},
    translation::Translation,
    wiring::part_kv,
};
use crate::{Problem, builder::nonzero};

/// The impedance matrix of a reactor that gives matrices or sequence impedances.
fn coupled(object: &Object<'_>, given: &Property<'_>, phases: usize) -> Result<Matrix, Problem> {
    if given.name == "z1" {
        let z1 = given.complex()?;
        let [z0, z2] = ["z0", "z2"].map(|name| object.last(name).map_or(Ok(z1), Property::complex));
        if z2? != z1 || phases != 3 {
            return Err(given.place.unsupported("sequence impedances need three phases, and z2 equal to z1"));
        }
        let mutual = (z0? - z1) / 3.0;
        return Ok(Matrix::from_shape_fn((3, 3), |(i, j)| if i == j { z1 + mutual } else { mutual }));
    }
    let (r, x) =
        (symmetric(object.needed("rmatrix")?, phases)?, symmetric(object.needed("xmatrix")?, phases)? * J);
    if !object.is("parallel")? {
        return Ok(r + x);
    }
    let sum = dense::inverse(&r).unwrap_or_else(|| r.mapv(|_| ZERO))
        + dense::inverse(&x).unwrap_or_else(|| x.mapv(|_| ZERO));
    dense::inverse(&sum).ok_or_else(|| given.expected("a matrix that has an inverse"))
}

impl<'a> Translation<'a> {
    pub(super) fn reactor(&mut self, object: &'a Object<'a>) -> Done {
        let phases = object.last("phases").map_or(Ok(3), |phases| phases.count(MOST_CONDUCTORS))?;
        object.last_of(&["rcurve", "lcurve"]).map_or(Ok(()), |curve| Err(curve.refused()))?;
        let given = object.last_of(&["kvar", "x", "z", "lmh", "rmatrix", "xmatrix", "z1"]);
        let r = match object.last_of(&["r", "z"]) {
            Some(given) if given.name == "z" => given.complex()?.re,
            given => given.map_or(Ok(0.0), Property::number)?,
        };
        let (x, rated_kv) = match given.map(|given| (given.name, given)) {
            Some(("x", given)) => (given.number()?, None),
            Some(("z", given)) => (given.complex()?.im, None),
            Some(("lmh", given)) => (given.number()? * TAU * self.circuit.hz / 1e3, None),
            None | Some(("kvar", _)) => {
                let kv = part_kv(object)?;
                (1e3 * kv * kv * phases as f64 / object.number_or("kvar", 100.0)?, Some(kv))
            }
            Some((_, given)) if object.is_delta()? => return Err(given.refused()),
            Some((_, given)) => {
                return self.series(object, ends(object, phases)?, coupled(object, given, phases)?);
            }
        };
        let series = if x.is_finite() { Complex::new(r, x).inv() } else { ZERO };
        let siemens = series + nonzero(object.number_or("rp", 0.0)?).map_or(0.0, f64::recip);
        self.admittances(object, object.full_name(), phases, siemens, rated_kv, None)
    }

    /// A fault with an `ontime` comes only later.
    pub(super) fn fault(&mut self, object: &'a Object<'a>) -> Done {
        if object.number_or("ontime", 0.0)? > 0.0 {
            return Ok(());
        }
        let phases = object.last("phases").map_or(Ok(1), |phases| phases.count(3))?;
        let ohm = object.last("r").map_or(Ok(1e-4), Property::positive)?;
        self.admittances(object, object.full_name(), phases, ohm.recip().into(), None, None)
    }
}
