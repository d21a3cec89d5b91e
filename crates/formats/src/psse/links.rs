//! DC lines, as a fixed load at each end.

use std::f64::consts::{PI, SQRT_2};

use trifase_case::{Connection, Load, Power};

use super::{reader::Reader, records::Record};
use crate::Problem;

pub(super) fn read(reader: &mut Reader<'_>) -> Result<(), Problem> {
    let file = reader.file;
    file.dc_lines.iter().try_for_each(|lines| line_commutated(reader, lines))?;
    file.vsc_lines.iter().try_for_each(|lines| voltage_source(reader, lines))
}

fn converter(
    reader: &mut Reader<'_>,
    link: &Record<'_>,
    line: &Record<'_>,
    [p_mw, q_mvar]: [f64; 2],
) -> Result<(), Problem> {
    let mut load = Load::default();
    load.bus = reader.bus(line, 0)?.id();
    load.id = format!("DC {} at {}", link.text(0), load.bus).into();
    (load.p_mw, load.q_mvar, load.connection) =
        (Power::Total(p_mw), Some(Power::Total(q_mvar)), Some(Connection::Delta));
    reader.out.add(line.line, load, |case| &mut case.loads);
    Ok(())
}

/// The scheduled voltage is that at the inverter plus the drop over the compounding resistance.
/// Each converter's power factor is its DC voltage over its no-load one, at the file's AC voltage.
fn line_commutated(reader: &mut Reader<'_>, lines: &[Record<'_>]) -> Result<(), Problem> {
    let link = &lines[0];
    let mode = link.choice(1, "MDC", &[0, 1, 2])?;
    if mode == 0 {
        return Ok(());
    }
    let (ohm, set, kv, compounding) =
        (link.required(2)?, link.required(3)?, link.required(4)?, link.number(6, 0.0)?);
    // A positive power is that of the rectifier, and a negative one that of the inverter.
    let drop = if set > 0.0 { ohm - compounding } else { -compounding };
    let ka = if mode == 2 {
        set.abs() / 1e3
    } else {
        2.0 * set.abs() / (kv + (kv * kv + 4.0 * drop * set.abs()).sqrt())
    };
    for (line, dc_kv, sign) in
        [(&lines[1], kv + (ohm - compounding) * ka, 1.0), (&lines[2], kv - compounding * ka, -1.0)]
    {
        let valve_kv =
            reader.bus(line, 0)?.v_pu * line.required(6)? * line.number(7, 1.0)? / line.number(8, 1.0)?;
        let factor = dc_kv / (3.0 * SQRT_2 / PI * line.required(1)? * valve_kv);
        if !(0.5..=1.0).contains(&factor) {
            return Err(Problem::unsupported(
                line.line,
                "the converter's tap and voltages give it no usual power factor: save the file from a solved case",
            ));
        }
        converter(reader, link, line, [sign * dc_kv * ka, dc_kv * ka * factor.acos().tan()])?;
    }
    reader.out.notes.list("DC lines are fixed loads at their scheduled power, with reactive power estimated from the file's voltages", link.text(0));
    Ok(())
}

/// One converter holds the DC voltage, and the other the power that it feeds into the AC grid.
fn voltage_source(reader: &mut Reader<'_>, lines: &[Record<'_>]) -> Result<(), Problem> {
    let link = &lines[0];
    let (by_voltage, by_power) = match [link.code(1, 1)?, lines[1].code(1, 0)?, lines[2].code(1, 0)?] {
        [0, ..] | [_, 0, _] | [.., 0] => return Ok(()),
        [_, 1, 2] => (&lines[1], &lines[2]),
        [_, 2, 1] => (&lines[2], &lines[1]),
        _ => {
            return Err(Problem::syntax(
                link.line,
                "one converter must hold the DC voltage, and the other the power",
            ));
        }
    };
    let fed_mw = by_power.required(3)?;
    let ka = (fed_mw / by_voltage.required(3)?).abs();
    let loss_mw = |line: &Record<'_>| {
        Ok::<_, Problem>(
            (line.number(5, 0.0)? + line.number(6, 0.0)? * 1e3 * ka).max(line.number(7, 0.0)?) / 1e3,
        )
    };
    let losses = loss_mw(by_voltage)? + loss_mw(by_power)? + link.required(2)? * ka * ka;
    for (line, p_mw) in [(by_power, -fed_mw), (by_voltage, fed_mw + losses)] {
        let factor = if line.code(2, 1)? == 2 { line.number(4, 1.0)? } else { 1.0 };
        converter(reader, link, line, [p_mw, p_mw * (1.0 - factor * factor).max(0.0).sqrt() / factor])?;
    }
    reader.out.notes.list(
        "VSC lines are fixed loads at their scheduled power and power factor, and hold no AC voltage",
        link.text(0),
    );
    Ok(())
}
