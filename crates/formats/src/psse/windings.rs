//! The ratios, impedances and connections of a transformer's record, in per unit of the system and of its buses.

use trifase_math::Complex;

use super::{
    buses::{BusData, BusType},
    parse::Record,
    reader::Reader,
};
use crate::{
    Problem,
    builder::{nonzero, positive},
    mapping::Connection,
};

/// CW, CZ and CM: how the ratios, the impedances and the magnetising admittance are given.
#[derive(Clone, Copy)]
pub(super) struct Codes {
    ratio: i64,
    impedance: i64,
    magnetising: i64,
}

#[derive(Clone, Copy)]
pub(super) struct Winding {
    /// In per unit of its bus.
    pub ratio: f64,
    /// The ratio at which WINDV is 1.
    pub unit: f64,
    /// Its rated voltage, in per unit of its bus.
    rated: f64,
    pub shift_deg: f64,
}

impl Codes {
    pub fn of(reader: &mut Reader, record: Record<'_>, id: &str) -> Result<Self, Problem> {
        let mut code = |field, known: &[i64]| {
            if record.code(field, 1)? == 0 {
                reader.note(id, "a CW, CZ or CM of 0 is taken as 1, its default");
                return Ok(1);
            }
            record.choice(field, known)
        };
        Ok(Self {
            ratio: code("cw", &[1, 2, 3])?,
            impedance: code("cz", &[1, 2, 3])?,
            magnetising: code("cm", &[1, 2])?,
        })
    }

    /// A WINDV of 0 is one that was left out.
    pub fn winding(self, record: Record<'_>, bus: BusData) -> Result<Winding, Problem> {
        let (given, rated_kv) =
            (nonzero(record.number("windv", 0.0)?), positive(record.number("nomv", 0.0)?));
        let rated = rated_kv.zip(positive(bus.kv)).map_or(1.0, |(rated, kv)| rated / kv);
        let (unit, ratio) = match (self.ratio, positive(bus.kv).or(rated_kv)) {
            (1, _) => (1.0, given.unwrap_or(1.0)),
            (2, Some(kv)) => (1.0 / kv, given.unwrap_or(kv) / kv),
            (2, None) if given.is_none() || bus.kind == BusType::Absent => (1.0, 1.0),
            (2, None) => {
                let message =
                    format!("the winding is given in kV, and bus {} has no base voltage", bus.number);
                return Err(record.syntax("windv", message));
            }
            _ => (rated, given.unwrap_or(1.0) * rated),
        };
        Ok(Winding { ratio, unit, rated, shift_deg: record.number("ang", 0.0)? })
    }

    /// The short-circuit impedance of a pair of windings.
    pub fn impedance(self, pair: Record<'_>, base_mva: f64) -> Result<Complex, Problem> {
        let (r, x, mva) = (pair.number("r", 0.0)?, pair.required("x")?, pair_mva(pair, base_mva)?);
        Ok(match self.impedance {
            1 => Complex::new(r, x),
            2 => Complex::new(r, x) * base_mva / mva,
            _ => from_loss(pair, "r", r, x, mva)? * base_mva / mva,
        })
    }

    /// The magnetising admittance, at the bus of the `first` winding.
    pub fn magnetising(self, record: Record<'_>, first: &Winding, base_mva: f64) -> Result<Complex, Problem> {
        let given = record.complex("mag1", "mag2")?;
        if self.magnetising == 1 {
            return Ok(given);
        }
        let mva = pair_mva(record, base_mva)?;
        // A file that gives the loss alone means that it is the whole current.
        let own = match given.im {
            0.0 => Complex::from(given.re / (1e6 * mva)),
            current => from_loss(record, "mag1", given.re, current, mva)?,
        };
        Ok(own.conj() * mva / base_mva / first.rated.powi(2))
    }
}

/// The base of a pair of windings.
pub(super) fn pair_mva(pair: Record<'_>, base_mva: f64) -> Result<f64, Problem> {
    Ok(positive(pair.number("sbase", 0.0)?).unwrap_or(base_mva))
}

/// A per-unit value of this `magnitude`, whose real part is a loss in watts.
fn from_loss(
    record: Record<'_>,
    field: &'static str,
    watts: f64,
    magnitude: f64,
    mva: f64,
) -> Result<Complex, Problem> {
    let real = watts / (1e6 * mva);
    if real.abs() > magnitude.abs() * (1.0 + 1e-4) {
        let message =
            format!("a loss of {watts} W is {real} p.u., which is more than the whole {magnitude} p.u.");
        return Err(record.syntax(field, message));
    }
    Ok(Complex::new(real, (magnitude * magnitude - real * real).max(0.0).sqrt().copysign(magnitude)))
}

/// The windings of a vector group such as `YN0yn0d1`, in the order of the record, unless one is a zigzag. The clock
/// numbers are only a label, since the record has its own angles.
pub(super) fn connections(group: &str) -> Option<Vec<Connection>> {
    let letters = group.get(..group.len().min(40))?.to_ascii_lowercase().replace("auto", "a");
    let mut windings = Vec::new();
    for letter in letters.chars().filter(|c| c.is_alphabetic()) {
        match (letter, windings.last()) {
            ('y', _) => windings.push(Connection::Star),
            ('d', _) => windings.push(Connection::Delta),
            ('a', Some(_)) => windings.push(windings[0]),
            ('n', Some(Connection::Star)) => *windings.last_mut()? = Connection::EarthedStar,
            _ => return None,
        }
    }
    Some(windings)
}
