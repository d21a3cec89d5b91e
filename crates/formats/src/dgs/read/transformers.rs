//! Transformers of two and three windings.

use trifase_case::{MagnetisingAt, Neutral, Tertiary, Transformer};

use super::{
    Reader, parallel,
    taps::{self, Changer},
    terminals::{End, earthing},
};
use crate::{
    Problem,
    builder::{nonzero, positive, status},
    dgs::tables::Row,
    mapping::machines::of_size,
};

/// A zero-sequence magnetising impedance of so many times the leakage is none.
const NO_TANK: f64 = 1e6;

/// What a winding has, whichever kind of transformer it is in.
struct Winding<'a> {
    end: End<'a>,
    connection: &'a str,
    /// It lags by 30° times this.
    clock: f64,
    changer: Option<Changer>,
    earthing: Neutral,
}

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), Problem> {
    let file = reader.file;
    let is_used = |row: &Row<'_>| row.target("typ_id").is_some() || row.flag("outserv") != Ok(true);
    file.rows("ElmTr2").filter(is_used).try_for_each(|row| two_windings(reader, row))?;
    file.rows("ElmTr3").filter(is_used).try_for_each(|row| three_windings(reader, row))
}

fn two_windings<'a>(reader: &mut Reader<'a>, row: Row<'a>) -> Result<(), Problem> {
    let data = row.part("typ_id", &["TypTr2"])?;
    let kv = [data.above_zero("utrn_h")?, data.above_zero("utrn_l")?];
    let Some((ends, in_service)) = reader.ends(row, Some(kv))? else { return Ok(()) };
    if data.code("nt2ph", 3, 3)? != 3 {
        return if in_service {
            Err(row.unsupported("single-phase transformers are not supported"))
        } else {
            Ok(())
        };
    }
    let mut unit = Transformer::default();
    (unit.mva, unit.uk_percent) = (data.above_zero("strn")?, data.needed("uktr")?);
    (unit.hv_kv, unit.lv_kv, unit.in_service) = (Some(kv[0]), Some(kv[1]), status(in_service));
    unit.copper_loss_kw =
        data.number("pcutr")?.or(data.number("uktrr")?.map(|percent| 10.0 * percent * unit.mva));
    no_load(&mut unit, data, "curmg")?;
    unit.magnetising_at = match [data.or("itrdl", 0.5)?, data.or("itrdr", 0.5)?] {
        [0.5, 0.5] => None,
        [0.0, 0.0] => Some(MagnetisingAt::Hv),
        [1.0, 1.0] => Some(MagnetisingAt::Lv),
        _ => {
            reader.note(row, "the magnetising branch is taken in the middle, whatever itrdl and itrdr say");
            None
        }
    };
    unit.uk0_percent = data.number("uk0tr")?.and_then(positive);
    let resistive = unit.copper_loss_kw.unwrap_or(0.0) / (10.0 * unit.mva * unit.uk_percent);
    if let Some(uk0) = unit.uk0_percent {
        if (data.or("ur0tr", resistive * uk0)? / uk0 - resistive).abs() > 0.01 {
            reader.note(
                row,
                "the zero-sequence leakage impedance has the angle of the positive one, whatever ur0tr says",
            );
        }
        let tank = data.number("zx0hl_n")?.and_then(positive).filter(|&times| times < NO_TANK);
        let r_over_x = data.or("rtox0_n", 0.0)?;
        unit.z0_magnetising_percent = tank.map(|times| of_size(times * uk0, r_over_x)).map(|z| [z.re, z.im]);
    }

    let side = data.code("tap_side", 0, 1)?;
    let mut changers = [None; 2];
    let mut first = Changer::of(
        row,
        data,
        ["nntap", "nntap0", "ntpmn", "ntpmx", "dutap", "phitr", "tapchtype", "dphitap"],
    )?;
    if let [uk, loss, ..] = first.measured(row, kv[side])?[..] {
        (unit.uk_percent, unit.copper_loss_kw) = (uk, Some(loss));
    } else if data.flag("itapzdep")? && !first.is_at_neutral() {
        reader.note(row, "the impedance is that of the neutral tap, though the type lets it follow the tap");
    }
    changers[side] = Some(first);
    if data.flag("itapch2")? {
        let columns = ["nntap2", "nntap02", "ntpmn2", "ntpmx2", "dutap2", "phitr2", "tapchtype2", "dphitap2"];
        let second = Changer::of(row, data, columns)?;
        match &mut changers[data.code("tap_side2", 0, 1)?] {
            Some(first) => first.and(second),
            none => *none = Some(second),
        }
    }
    let winding = |k: usize, letter: char| {
        let [cut_off, r, x] = ["cgnd", "re0tr", "xe0tr"].map(|stem| format!("{stem}_{letter}"));
        Ok(Winding {
            end: ends[k],
            connection: data.text(&format!("tr2cn_{letter}")).unwrap_or_default(),
            clock: if k == 0 { 0.0 } else { data.or("nt2ag", 0.0)? },
            changer: changers[k],
            earthing: earthing(row, [&cut_off, &r, &x])?,
        })
    };
    let windings: Result<Vec<_>, Problem> =
        "hl".chars().enumerate().map(|(k, letter)| winding(k, letter)).collect();
    add(reader, row, unit, &windings?, side)
}

fn three_windings<'a>(reader: &mut Reader<'a>, row: Row<'a>) -> Result<(), Problem> {
    let data = row.part("typ_id", &["TypTr3"])?;
    let three = |stem: &str| -> Result<[f64; 3], Problem> {
        let [h, m, l] = ['h', 'm', 'l'].map(|letter| data.needed(&format!("{stem}_{letter}")));
        Ok([h?, m?, l?])
    };
    let (kv, mva, mut uk) = (three("utrn3")?, three("strn3")?, three("uktr3")?);
    let mut losses = [data.number("pcut3_h")?, data.number("pcut3_m")?, data.number("pcut3_l")?];
    let Some((ends, in_service)) = reader.ends(row, Some(kv))? else { return Ok(()) };
    let (mut windings, measured) = (Vec::new(), row.code("iMeasTap", 0, 2)?);
    for (k, letter) in "hml".chars().enumerate() {
        let columns = ["n3tap", "n3tp0", "n3tmn", "n3tmx", "du3tp", "ph3tr", "tapchtype", "dphitap"];
        let columns = columns.map(|stem| format!("{stem}_{letter}"));
        let mut changer = Changer::of(row, data, columns.each_ref().map(String::as_str))?;
        if k == measured
            && let [hm, ml, lh, hm_kw, ml_kw, lh_kw, ..] = changer.measured(row, kv[k])?[..]
        {
            (uk, losses) = ([hm, ml, lh], [hm_kw, ml_kw, lh_kw].map(Some));
        }
        if !changer.is_at_neutral() && data.or("itapos", 1.0)? != 1.0 {
            reader.note(row, "the taps of three windings are at their terminals, though the type has them at the star point");
        }
        let [cut_off, r, x] = [format!("cgnd_{letter}"), format!("re0{letter}"), format!("xe0{letter}")];
        windings.push(Winding {
            end: ends[k],
            connection: data.text(&format!("tr3cn_{letter}")).unwrap_or_default(),
            clock: data.or(&format!("nt3ag_{letter}"), 0.0)?,
            changer: Some(changer),
            earthing: earthing(row, [&cut_off, &r, &x])?,
        });
    }
    // The pairs are HV with MV, MV with LV, and LV with HV.
    let (mut unit, mut third) = (Transformer::default(), Tertiary::default());
    (unit.mva, unit.lv_mva, third.mva) = (mva[0], Some(mva[1]), mva[2]);
    [unit.hv_kv, unit.lv_kv, third.kv] = kv.map(Some);
    [unit.uk_percent, third.uk_lv_percent, third.uk_hv_percent] = uk;
    [unit.copper_loss_kw, third.copper_loss_lv_kw, third.copper_loss_hv_kw] = losses;
    [unit.uk0_percent, third.uk0_lv_percent, third.uk0_hv_percent] =
        [data.number("uk0hm")?, data.number("uk0ml")?, data.number("uk0hl")?]
            .map(|uk0| uk0.and_then(positive));
    (unit.tertiary, unit.in_service) = (Some(third), status(in_service));
    no_load(&mut unit, data, "curm3")?;
    add(reader, row, unit, &windings, row.code("ictrlside", 0, 2)?)
}

/// A no-load current is at least that of the iron loss.
fn no_load(unit: &mut Transformer, data: Row<'_>, current: &str) -> Result<(), Problem> {
    unit.iron_loss_kw = data.number("pfe")?;
    let least = unit.iron_loss_kw.unwrap_or(0.0) / (10.0 * unit.mva);
    unit.no_load_current_percent = data.number(current)?.map(|percent| percent.max(least));
    Ok(())
}

/// Gives a transformer its buses, vector group, taps and earthing. `controlled` is the winding whose tap may move.
fn add<'a>(
    reader: &mut Reader<'a>,
    row: Row<'a>,
    mut unit: Transformer,
    windings: &[Winding<'a>],
    controlled: usize,
) -> Result<(), Problem> {
    let letters = |winding: &Winding<'_>| {
        if winding.connection.is_empty() { "YN".into() } else { winding.connection.to_uppercase() }
    };
    if windings.iter().any(|winding| winding.connection.is_empty()) {
        reader.note(row, "windings whose connection is not exported are taken as earthed stars");
    }
    let lead_deg = |winding: &Winding<'_>| winding.changer.map_or(0.0, |changer| changer.lead_deg());
    let (first, mut group) = (&windings[0], String::new());
    for (k, winding) in windings.iter().enumerate() {
        reader.in_order(row, winding.end)?;
        let own = letters(winding);
        if !["Y", "YN", "D", "Z", "ZN"].contains(&own.as_str()) {
            return Err(row.unsupported(format!("the connection `{own}` is not Y, YN, D, Z or ZN")));
        }
        // A file from a balanced tool may have a clock number that its windings cannot give. The rest is a shift.
        let (hours, is_odd) =
            (winding.clock - first.clock, own.starts_with('Y') != letters(first).starts_with('Y'));
        let clock = 2.0 * ((hours - f64::from(is_odd)) / 2.0).round() + f64::from(is_odd);
        if clock != hours {
            reader.note(
                row,
                "windings cannot give their clock number, and the difference is taken as a phase shifter's",
            );
        }
        let shift_deg = nonzero(30.0 * (hours - clock) + lead_deg(first) - lead_deg(winding));
        let is_auto =
            k == 1 && clock == 0.0 && own.starts_with('Y') && own == letters(first) && row.flag("i_auto")?;
        group += &match k {
            0 => own.clone(),
            _ if is_auto => "a0".into(),
            _ => format!("{}{}", own.to_lowercase(), clock.rem_euclid(12.0)),
        };
        let neutral =
            (own.ends_with('N') && !is_auto).then(|| reader.star_point(winding.end.bus, winding.earthing));
        let (bus, tap) = (reader.bus_id(winding.end.bus), winding.changer.and_then(|changer| changer.tap()));
        match (k, &mut unit.tertiary) {
            (0, _) => (unit.hv, unit.hv_tap, unit.hv_neutral) = (bus, tap, neutral),
            (2, Some(third)) => {
                (third.bus, third.tap, third.neutral, third.shift_deg) = (Some(bus), tap, neutral, shift_deg)
            }
            _ => (unit.lv, unit.lv_tap, unit.lv_neutral, unit.shift_deg) = (bus, tap, neutral, shift_deg),
        }
    }
    (unit.vector_group, unit.name) =
        (group.parse().map_err(|message: String| row.invalid(message))?, row.name());
    let buses: Vec<_> = windings.iter().map(|winding| winding.end.bus).collect();
    for id in parallel(row, if row.is("ElmTr3") { "nt3nm" } else { "ntnum" })? {
        unit.id = id;
        reader.out.add(row.line, unit.clone(), |case| &mut case.transformers);
        if let Some(changer) = windings[controlled].changer {
            taps::control(reader, row, &unit, (controlled, changer), &buses)?;
        }
    }
    Ok(())
}
