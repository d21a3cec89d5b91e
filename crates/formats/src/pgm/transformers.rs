//! Transformers of two and three windings.

use num_complex::Complex64 as Complex;
use trifase_case::{MagnetisingAt, Neutral, Tap, Tertiary, Transformer, VectorGroup};

use super::{components::ENDS, reader::Reader, record::Record};
use crate::{Problem, builder::nonzero};

const WINDINGS: [&str; 5] = ["y", "yn", "d", "z", "zn"];

struct TapChanger {
    side: usize,
    position: f64,
    nominal: f64,
    /// `tap_min` and `tap_max`, of which either may be the greater.
    ends: [f64; 2],
    step_v: f64,
}

impl TapChanger {
    fn read(record: &Record<'_>, sides: &[usize]) -> Result<Self, Problem> {
        let (min, max, nominal) =
            (record.number("tap_min")?, record.number("tap_max")?, record.or("tap_nom", 0.0)?);
        Ok(Self {
            side: record.choice("tap_side", sides)?,
            position: record.or("tap_pos", nominal)?.clamp(min.min(max), min.max(max)),
            nominal,
            ends: [min, max],
            step_v: record.number("tap_size")?,
        })
    }

    fn on(&self, side: usize, kv: f64) -> Option<Tap> {
        let direction = if self.ends[1] > self.ends[0] { 1.0 } else { -1.0 };
        let mut tap = Tap::default();
        tap.position = direction * (self.position - self.nominal) + 0.0;
        tap.step_percent = self.step_v / (10.0 * kv);
        (side == self.side && self.step_v != 0.0).then_some(tap)
    }

    /// An attribute at this position: it runs straight from its nominal value to that at either end.
    fn value(&self, record: &Record<'_>, key: &str) -> Result<f64, Problem> {
        let nominal = record.number(key)?;
        let mut value = nominal;
        for (end, suffix) in self.ends.into_iter().zip(["min", "max"]) {
            let at_end = record.or(&format!("{key}_{suffix}"), nominal)?;
            let share = (self.position - self.nominal) / (end - self.nominal);
            if share > 0.0 && share <= 1.0 {
                value = nominal + share * (at_end - nominal);
            }
        }
        Ok(value)
    }
}

fn group(record: &Record<'_>, first: &str, others: &[(&str, &str)]) -> Result<VectorGroup, Problem> {
    let mut text = first.to_uppercase();
    for (winding, clock) in others {
        text += &format!("{winding}{}", record.integer(clock)?.rem_euclid(12));
    }
    text.parse().map_err(|message| record.refuse(message))
}

fn earthing(record: &Record<'_>, side: &str, winding: &str) -> Result<Option<Neutral>, Problem> {
    let r_ohm = record.or(&format!("r_grounding_{side}"), 0.0)?;
    let x_ohm = record.or(&format!("x_grounding_{side}"), 0.0)?;
    Ok((winding.ends_with('n') && (r_ohm != 0.0 || x_ohm != 0.0))
        .then_some(Neutral::Impedance { r_ohm, x_ohm }))
}

/// The number of this size and real part. Its imaginary part has the sign of `size`.
fn from_size(size: f64, real: f64) -> Complex {
    Complex::new(real, (size * size - real * real).max(0.0).sqrt().copysign(size))
}

/// Sets the no-load data, and returns the current in per unit and the loss in watts.
fn no_load(unit: &mut Transformer, record: &Record<'_>) -> Result<(f64, f64), Problem> {
    let (i0, p0) = (record.number("i0")?, record.number("p0")?);
    unit.iron_loss_kw = Some(p0 / 1e3);
    unit.no_load_current_percent = nonzero(100.0 * i0).filter(|_| i0 < 0.0 || i0 > p0 / (1e6 * unit.mva));
    Ok((i0, p0))
}

pub(super) fn two_windings(reader: &mut Reader, record: &Record<'_>) -> Result<(), Problem> {
    let mut unit = Transformer::default();
    unit.id = record.id.clone();
    ([unit.hv, unit.lv], unit.in_service) = reader.ends(record, ENDS)?;
    let (sn, kv) = (record.positive("sn")?, [record.positive("u1")? / 1e3, record.positive("u2")? / 1e3]);
    let windings = [record.choice("winding_from", &WINDINGS)?, record.choice("winding_to", &WINDINGS)?];
    let tap = TapChanger::read(record, &[0, 1])?;
    let (uk, pk) = (tap.value(record, "uk")?, tap.value(record, "pk")?);
    (unit.mva, unit.uk_percent, unit.copper_loss_kw) = (sn / 1e6, 100.0 * uk, Some(pk / 1e3));
    [unit.hv_kv, unit.lv_kv] = kv.map(Some);
    [unit.hv_tap, unit.lv_tap] = [0, 1].map(|side| tap.on(side, kv[side]));
    unit.vector_group = group(record, windings[0], &[(windings[1], "clock")])?;
    unit.hv_neutral = earthing(record, "from", windings[0])?;
    unit.lv_neutral = earthing(record, "to", windings[1])?;
    let (i0, p0) = no_load(&mut unit, record)?;

    let i00 = record.or("i0_zero_sequence", i0)?;
    let p00 = record.or("p0_zero_sequence", p0 + pk * (i00 * i00 - i0 * i0))?;
    let (y, z) = (from_size(i00, p00 / sn).conj(), from_size(uk, pk / sn));
    if i0 != 0.0 || p0 != 0.0 || y.norm() > 0.0 {
        unit.magnetising_at = Some(MagnetisingAt::Ends);
    }
    // Our core is a π in every sequence. There, a lone earthed star sees all of `y` at its terminals.
    let core = match windings {
        ["yn", "yn"] if (i00, p00) != (i0, p0) => Some(y),
        ["yn", "yn"] => None,
        ["yn", "d"] | ["d", "yn"] => Some(2.0 * y),
        // Each half h of the π then meets h + h / (1 + z·h) = y.
        ["yn", _] | [_, "yn"] => Some(4.0 * y / (2.0 - y * z + (4.0 + y * y * z * z).sqrt())),
        _ => None,
    };
    let z0 = core.filter(|core| core.norm() > 0.0).map(|core| 100.0 / core);
    unit.z0_magnetising_percent = z0.map(|z0| [z0.re.max(0.0), z0.im]);
    let earthed_through_ohms = windings == ["yn"; 2] && unit.hv_neutral.or(unit.lv_neutral).is_some();
    let lost_core = core.is_some() && z0.is_none() && (i0 != 0.0 || p0 != 0.0);
    if z0.is_some_and(|z0| z0.re < -1e-9 * z0.norm()) || (earthed_through_ohms && y.norm() > 0.0) || lost_core
    {
        let text = "the zero-sequence magnetising current differs a little from power-grid-model's";
        reader.out.notes.list(text, &format!("transformer {}", unit.id));
    }
    reader.out.add(record.line, unit, |case| &mut case.transformers);
    Ok(())
}

pub(super) fn three_windings(reader: &mut Reader, record: &Record<'_>) -> Result<(), Problem> {
    const PAIRS: [(usize, usize); 3] = [(0, 1), (0, 2), (1, 2)];
    let (mut unit, mut third) = (Transformer::default(), Tertiary::default());
    let keys = [("node_1", "status_1"), ("node_2", "status_2"), ("node_3", "status_3")];
    let ([hv, lv, bus], in_service) = reader.ends(record, keys)?;
    (unit.id, unit.hv, unit.lv, third.bus, unit.in_service) =
        (record.id.clone(), hv, lv, Some(bus), in_service);
    let tap = TapChanger::read(record, &[0, 1, 2])?;
    let (mut sn, mut kv, mut windings, mut neutrals) = ([0.0; 3], [0.0; 3], [""; 3], [None; 3]);
    for (w, side) in ["1", "2", "3"].into_iter().enumerate() {
        sn[w] = record.positive(&format!("sn_{side}"))?;
        kv[w] = record.positive(&format!("u{side}"))? / 1e3;
        windings[w] = record.choice(&format!("winding_{side}"), &WINDINGS)?;
        neutrals[w] = earthing(record, side, windings[w])?;
    }
    (unit.mva, unit.lv_mva, third.mva) = (sn[0] / 1e6, Some(sn[1] / 1e6), sn[2] / 1e6);
    [unit.hv_kv, unit.lv_kv, third.kv] = kv.map(Some);
    [unit.hv_tap, unit.lv_tap, third.tap] = [0, 1, 2].map(|side| tap.on(side, kv[side]));
    [unit.hv_neutral, unit.lv_neutral, third.neutral] = neutrals;
    unit.vector_group = group(record, windings[0], &[(windings[1], "clock_12"), (windings[2], "clock_13")])?;

    // There, the star of impedances is found from their sizes and their resistances apart. These are per VA.
    let (mut sizes, mut resistances) = ([0.0; 3], [0.0; 3]);
    for (pair, (i, j)) in PAIRS.into_iter().enumerate() {
        let rating = sn[i].min(sn[j]);
        sizes[pair] = tap.value(record, &format!("uk_{}{}", i + 1, j + 1))? / rating;
        resistances[pair] = tap.value(record, &format!("pk_{}{}", i + 1, j + 1))? / (rating * rating);
    }
    let leg = |pairs: [f64; 3], w: usize| pairs.iter().sum::<f64>() / 2.0 - pairs[2 - w];
    let legs = [0, 1, 2].map(|w| from_size(leg(sizes, w), leg(resistances, w)));
    let tests = PAIRS.map(|(i, j)| ((legs[i] + legs[j]) * sn[i].min(sn[j]), sn[i].min(sn[j])));
    [unit.uk_percent, third.uk_hv_percent, third.uk_lv_percent] = tests.map(|(z, _)| 100.0 * z.norm());
    [unit.copper_loss_kw, third.copper_loss_hv_kw, third.copper_loss_lv_kw] =
        tests.map(|(z, rating)| Some((z.re * rating / 1e3).max(0.0)));

    if no_load(&mut unit, record)? != (0.0, 0.0) {
        unit.magnetising_at = Some(MagnetisingAt::HvLeg);
    }
    // There, the other two windings each face a winding of the first's kind. A delta so closes their
    // zero sequence at the middle of the star, and its own leg takes no part.
    let sizes0 = [legs[1], legs[2], legs[1] + legs[2]];
    let faces_delta = windings[0] == "d" && windings.contains(&"yn");
    let is_followed = faces_delta && legs[1].im > 0.0 && legs[2].im > 0.0;
    if is_followed {
        [unit.uk0_percent, third.uk0_hv_percent, third.uk0_lv_percent] =
            [0, 1, 2].map(|pair| Some(100.0 * sizes0[pair].norm() * tests[pair].1));
        let text = "the leakage of a first winding in delta is left out of the zero sequence, as in power-grid-model";
        reader.out.notes.list(text, &format!("transformer {}", unit.id));
    }
    if (windings[0] != "yn" && !is_followed) || windings.contains(&"zn") {
        let text = "three windings share one zero-sequence network, which may differ from power-grid-model's three separate ones";
        reader.out.notes.list(text, &format!("transformer {}", unit.id));
    }
    unit.tertiary = Some(third);
    reader.out.add(record.line, unit, |case| &mut case.transformers);
    Ok(())
}
