//! The tap changers and phase shifters of a RAW file.

use trifase_case::{Branch, Element, TapChanger, TapHolds, TapMoves};
use trifase_math::Complex;

use super::{corrections::Correction, parse::Record, reader::Reader};
use crate::mapping::pair;

/// No real table comes near this. Each tap changer has its own copy.
const MOST_POINTS: usize = 100;
const UNUSABLE: &str = "tap changers whose range, band or table makes no sense are locked";

/// The data of a tap changer.
pub(super) struct Tap<'a> {
    /// The fields of its winding.
    pub record: Record<'a>,
    /// COD, if it is a number.
    pub code: Option<f64>,
    pub positions: Option<f64>,
    /// The ratio, in per unit of its bus, at which RMA and RMI are 1.
    pub unit: f64,
    /// The ratio of the other winding, which the branch has taken across its impedance.
    pub far: f64,
    /// The table that the branch's impedance follows.
    pub table: Option<&'a Correction>,
}

/// Whether the range of a winding can only be one of angles.
fn has_angles(record: Record<'_>, unit: f64) -> bool {
    let range = record.optional("rmi").zip(record.optional("rma"));
    range.is_some_and(|(least, most)| least < 0.0 || (least * unit < 0.1 && most * unit > 3.0))
}

impl<'a> Tap<'a> {
    /// Version 23 has no code, and a step in place of a count.
    pub fn of_adjustment(record: Record<'a>, table: Option<&'a Correction>) -> Self {
        let code = match record.optional("cont") {
            _ if has_angles(record, 1.0) => 3.0,
            None | Some(0.0) => 0.0,
            Some(_) => 1.0,
        };
        let sign = if record.optional("cntrl") == Some(0.0) { -1.0 } else { 1.0 };
        let steps = || {
            Some(
                (record.setting("rma", 1.5)? - record.setting("rmi", 0.51)?)
                    / record.setting("step", 0.00625)?,
            )
        };
        let positions = steps().map(|steps| steps.round() + 1.0);
        Self { record, code: Some(sign * code), positions, unit: 1.0, far: 1.0, table }
    }

    /// It without its control, if it has a usable range.
    fn locked(&self, branch: &Branch) -> Option<TapChanger> {
        let (code, record) = (self.code.unwrap_or(0.0).abs(), self.record);
        let is_shifter = code == 3.0 || code == 5.0 || (code == 0.0 && has_angles(record, self.unit));
        let (scale, bounds) = if is_shifter {
            (1.0, -360.0..=360.0)
        } else {
            let ratio = branch.ratio.unwrap_or(1.0);
            (self.unit / self.far, (ratio / 4.0).max(0.01)..=(ratio * 4.0).min(100.0))
        };
        let given = [record.optional("rmi"), record.optional("rma")];
        let mut changer = TapChanger::default();
        changer.range = match given {
            [Some(least), Some(most)] => [least * scale, most * scale],
            [None, None] if code != 0.0 && !is_shifter => [0.9 / self.far, 1.1 / self.far],
            _ => return None,
        };
        if is_shifter {
            changer.moves = TapMoves::Shift;
        } else {
            changer.positions =
                self.positions.filter(|count| (2.0..=1e5).contains(count)).map(|count| count as u32);
        }
        if let Some(table) = self.table.filter(|table| table.is_by_angle() == is_shifter) {
            if table.0.len() > MOST_POINTS || table.0.iter().any(|(_, it)| it.re <= 0.0 || it.norm() > 1e12) {
                return None;
            }
            let row = |&(at, factor): &(f64, Complex)| {
                [if is_shifter { at } else { at / self.far }, factor.re, factor.im]
            };
            changer.impedance_factors = table.0.iter().map(row).collect();
        }
        let [least, most] = changer.range;
        (least < most && bounds.contains(&least) && bounds.contains(&most)).then_some(changer)
    }

    /// Gives it what it holds, or says why it stays locked.
    fn control(
        &self,
        reader: &Reader,
        branch: &Branch,
        changer: &mut TapChanger,
    ) -> Result<(), &'static str> {
        let record = self.record;
        let holds = match self.code.ok_or(UNUSABLE)? {
            ..=0.0 => return Ok(()),
            1.0 => TapHolds::Voltage,
            2.0 => TapHolds::ReactivePower,
            3.0 => TapHolds::ActivePower,
            4.0 | 5.0 => {
                return Err(
                    "tap changers of DC lines and asymmetric phase shifters (COD 4 and 5) are locked",
                );
            }
            _ => return Err(UNUSABLE),
        };
        let is_voltage = holds == TapHolds::Voltage;
        let end = |field, default: f64| record.setting(field, if is_voltage { default } else { f64::NAN });
        let band = end("vmi", 0.9).zip(end("vma", 1.1));
        let band =
            band.filter(|&(least, most)| least <= most && (!is_voltage || (most > 0.0 && least < 2.0)));
        let band = band.ok_or(UNUSABLE)?;
        if is_voltage {
            let bus = reader.buses.find(record, "cont").filter(|bus| bus.is_live());
            let bus =
                bus.ok_or("tap changers that regulate no bus, or an absent or isolated one, are locked")?;
            changer.bus = Some(bus.id()).filter(|bus| *bus != branch.to);
            let [r, x] = ["cr", "cx"].map(|field| record.optional(field).unwrap_or(0.0));
            changer.line_drop_pu = pair(Complex::new(r, x));
        }
        (changer.holds, changer.band) = (Some(holds), Some(band.into()));
        Ok(())
    }
}

/// The tap changer of a branch that has its ratio already.
pub(super) fn changer(reader: &mut Reader, tap: &Tap<'_>, branch: &Branch) -> Option<Box<TapChanger>> {
    let mut changer = tap.locked(branch);
    let outcome = match &mut changer {
        Some(changer) => tap.control(reader, branch, changer),
        None if tap.code.is_some_and(|code| code <= 0.0) => Ok(()),
        None => Err(UNUSABLE),
    };
    if let Some(text) = outcome.err().filter(|_| branch.in_service()) {
        reader.note(&branch.id, text);
    }
    changer.map(Box::new)
}
