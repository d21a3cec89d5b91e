//! Synchronous machines, static generators, external grids, and the station controllers over them.

use foldhash::HashMap;
use trifase_case::{Control, Generator, GeneratorKind, Neutral};
use trifase_math::Complex;

use super::{
    Reader,
    loads::{self, Wiring},
    terminals::earthing,
};
use crate::{
    Problem,
    builder::{positive, status},
    dgs::tables::Row,
    mapping::{
        machines::{as_outside_grid, limits_on_curve, of_size, set_impedances, set_limits, suits},
        plants::{self, Holder},
        slacks,
    },
};

/// The bus that a station controller holds, and its set point.
type Controlled<'a> = HashMap<&'a str, (usize, f64)>;

pub(super) fn read<'a>(reader: &mut Reader<'a>) -> Result<(), Problem> {
    let (file, controlled, mut grids) = (reader.file, station_controllers(reader)?, Vec::new());
    for row in ["ElmXnet", "ElmSym", "ElmGenstat", "ElmPvsys"].into_iter().flat_map(|class| file.rows(class))
    {
        grids.extend(add(reader, row, &controlled)?.filter(|_| row.is("ElmXnet")));
    }
    slacks::complete(&mut reader.out, &grids);
    plants::share(&mut reader.out, &reader.holders);
    Ok(())
}

/// What each controller holds, by its own key and by those of its machines.
fn station_controllers<'a>(reader: &mut Reader<'a>) -> Result<Controlled<'a>, Problem> {
    let mut controlled = Controlled::default();
    for row in reader.file.rows("ElmStactrl") {
        if row.flag("outserv")? {
            continue;
        }
        let terminal = row.target("rembar");
        let bus = terminal.and_then(|terminal| reader.terminals.get(terminal.key()).copied());
        let v_pu = match terminal.filter(|_| row.flag("uset_mode") == Ok(true)) {
            Some(terminal) => terminal.number("vtarget")?,
            None => row.number("usetp")?,
        };
        let Some(held) =
            bus.zip(v_pu).filter(|_| row.flag("i_ctrl") == Ok(false) && row.flag("i_droop") == Ok(false))
        else {
            reader.note(
                row,
                "station controllers are left out unless they hold the voltage of a terminal, with no droop",
            );
            continue;
        };
        let machines = (0..row.size("psym")?).filter_map(|k| row.target(&format!("psym:{k}")));
        controlled.extend(machines.chain([row]).map(|it| (it.key(), held)));
        reader.note(row, "the machines of a station controller share its reactive power by their ratings");
    }
    Ok(controlled)
}

/// Returns its position among the generators, if it is one.
fn add<'a>(
    reader: &mut Reader<'a>,
    row: Row<'a>,
    controlled: &Controlled<'_>,
) -> Result<Option<usize>, Problem> {
    let Some((end, in_service)) = reader.place(row)? else { return Ok(None) };
    let (units, is_grid) = (row.or("ngnum", 1.0)?.max(1.0), row.is("ElmXnet"));
    let to_mva = if row.is("ElmPvsys") { 1e-3 * units } else { units };
    let scale =
        row.or("scale0", 1.0)? * if is_grid { 1.0 } else { reader.setting("scGenFac", 100.0)? / 100.0 };
    let output = loads::power(row, "gini", "")?.or(is_grid.then_some(Complex::ZERO));
    let output = output.ok_or_else(|| loads::no_power(row, "gini"))? * to_mva * scale;
    let output = if row.flag("i_mot")? { -output } else { output } + Complex::ZERO;

    let mut machine = Generator::default();
    (machine.id, machine.name, machine.bus) = (row.id(), row.name(), reader.bus_id(end.bus));
    (machine.p_mw, machine.in_service) = (Some(output.re), status(in_service));
    if is_grid {
        external_grid(reader, row, end.bus, &mut machine)?;
    } else if row.is("ElmSym") {
        nameplate(reader, row, end.bus, units, &mut machine)?;
    } else if let Some(wiring) =
        [Wiring::ToEarth, Wiring::ToNeutral, Wiring::Between].get(row.code("phtech", 0, 4)?.wrapping_sub(2))
    {
        let mut load = reader.load(row, end, *wiring, &[-output])?;
        load.in_service = machine.in_service;
        reader.note(row, "single-phase generators are negative loads of their set powers");
        reader.out.add(row.line, load, |case| &mut case.loads);
        return Ok(None);
    } else {
        (machine.kind, machine.mva) =
            (Some(GeneratorKind::Converter), row.number("sgn")?.and_then(positive).map(|it| it * to_mva));
    }
    reader.in_order(row, end)?;

    let mode = row.text("bustp").filter(|_| is_grid).or(row.text("av_mode")).map(str::to_lowercase);
    let is_slack = row.flag("ip_ctrl")? || row.text("bustp").is_some_and(|it| it.eq_ignore_ascii_case("SL"));
    let holds = match mode.as_deref() {
        Some("constv" | "pv" | "sl") => true,
        Some("constq" | "constc" | "pq") => false,
        Some(_) => {
            reader.note(row, "generators on a droop or a characteristic stay at their set reactive power");
            false
        }
        None => row.or("iv_mode", f64::from(is_grid))? != 0.0,
    };
    let remote = controlled.get(row.key()).or(row.target("c_pstac").and_then(|it| controlled.get(it.key())));
    let index = reader.out.case.generators.len();
    if holds || is_slack || remote.is_some() {
        let (bus, v_pu) = remote.filter(|_| !is_slack).copied().unwrap_or((end.bus, row.or("usetp", 1.0)?));
        (machine.v_pu, machine.regulates) = (Some(v_pu), (bus != end.bus).then(|| reader.bus_id(bus)));
        limits(row, units, &mut machine)?;
        reader.holders.push(Holder { generator: index, weight: machine.mva.unwrap_or(1.0) });
        if is_slack {
            slacks::make_slack(&mut machine, row.or("phiini", 0.0)?);
        }
        if row.flag("uset_mode")? || row.text("p_uctrl").is_some() || (is_slack && remote.is_some()) {
            reader.note(
                row,
                "generators hold their own terminal at usetp, though they name another bus or its target",
            );
        }
    } else {
        (machine.control, machine.q_mvar) = (Control::Pq, Some(output.im));
    }
    reader.out.add(row.line, machine, |case| &mut case.generators);
    Ok(Some(index))
}

/// It holds the positive sequence at its terminal, and is its short-circuit impedance in the others.
fn external_grid(
    reader: &mut Reader<'_>,
    row: Row<'_>,
    bus: usize,
    machine: &mut Generator,
) -> Result<(), Problem> {
    let sk_mva = row.number("snss")?.and_then(positive).unwrap_or_else(|| {
        reader.note(row, "external grids with no snss have a short-circuit power of 10000 MVA");
        1e4
    });
    let z = of_size(row.or("cmax", 1.1)?, row.or("rntxn", 0.1)?);
    let zero = Complex::new(row.or("r0tx0", z.re / z.im)?, 1.0) * z.im * row.or("x0tx1", 1.0)?;
    if row.text("x0tx1").is_none() {
        reader.note(
            row,
            "external grids with no x0tx1 have their short-circuit impedance in the zero sequence too",
        );
    }
    as_outside_grid(machine, sk_mva, [zero, z, z * row.or("z2tz1", 1.0)?]);
    if reader.has_neutral(bus) && !row.flag("iintgnd")? {
        reader.note(row, "external grids have their star point on the neutral of their terminal");
    }
    machine.neutral = Some(reader.star_point(bus, earthing(row, ["cgnd", "Re", "Xe"])?));
    Ok(())
}

fn nameplate(
    reader: &mut Reader<'_>,
    row: Row<'_>,
    bus: usize,
    units: f64,
    machine: &mut Generator,
) -> Result<(), Problem> {
    let Some(data) = row.target("typ_id").filter(|data| data.is("TypSym")) else { return Ok(()) };
    machine.mva = data.number("sgn")?.and_then(positive).map(|mva| mva * units);
    let rated_kv = data.number("ugn")?;
    machine.kv = rated_kv.filter(|&kv| suits(kv, reader.kv(bus)));
    if machine.kv != rated_kv {
        reader.note(
            row,
            "machines whose rated voltage is far from that of their terminal are rated for the terminal's",
        );
    }
    machine.xd_subtransient_pu = data.number("xdsss")?.or(data.number("xdss")?).and_then(positive);
    machine.r1_pu = data.number("rstr")?.filter(|&r| r >= 0.0 && machine.xd_subtransient_pu.is_some());
    let mut negative = data.complex("r2sy", "x2sy")?;
    if let Some(x) = machine.xd_subtransient_pu.filter(|_| negative.im <= 0.0) {
        reader.note(row, "machines with no x2sy have their subtransient reactance in the negative sequence");
        negative = Complex::new(machine.r1_pu.unwrap_or(0.0), x);
    }
    set_impedances(machine, negative, data.complex("r0sy", "x0sy")?);
    // Its connection is D, Y or YN.
    machine.neutral = match data.number("nslty")? {
        Some(0.0 | 1.0) => Some(Neutral::Isolated),
        None if row.text("cgnd").is_none() => None,
        Some(_) | None => Some(earthing(row, ["cgnd", "Re", "Xe"])?),
    };
    if let Some(Neutral::Impedance { r_ohm, x_ohm }) = &mut machine.neutral {
        (*r_ohm, *x_ohm) = (*r_ohm / units, *x_ohm / units);
    }
    machine.neutral =
        machine.neutral.map(|it| if it == Neutral::Isolated { it } else { reader.star_point(bus, it) });
    let [least, most] =
        [row.number("Pmin_uc")?, row.number("Pmax_uc")?].map(|mw| mw.filter(|mw| mw.abs() < 9999.0));
    if least.unwrap_or(0.0) < most.unwrap_or(0.0) {
        [machine.p_min_mw, machine.p_max_mw] = [least, most].map(|mw| mw.map(|mw| mw * units));
    }
    Ok(())
}

/// From a capability curve, from the type or from the element.
fn limits(row: Row<'_>, units: f64, machine: &mut Generator) -> Result<(), Problem> {
    let mut limits = [None; 2];
    if let Some(curve) = row.target("pQlimType") {
        let point = |k: usize| {
            let [p, least, most] =
                ["cap_P", "cap_Qmn", "cap_Qmx"].map(|name| curve.needed(&format!("{name}:{k}")));
            Ok([p? * units, least? * units, most? * units])
        };
        let points = (0..curve.size("cap_P")?).map(point).collect::<Result<_, Problem>>()?;
        limits = limits_on_curve(points, machine.p_mw.unwrap_or(0.0)).map_or(limits, |mvar| mvar.map(Some));
    }
    if limits == [None; 2] {
        let owner = row.target("typ_id").filter(|_| row.flag("iqtype") == Ok(true)).unwrap_or(row);
        for (limit, end) in limits.iter_mut().zip(["min", "max"]) {
            let per_unit = owner.number(&format!("q_{end}"))?.zip(machine.mva).map(|(pu, mva)| pu * mva);
            *limit = per_unit.or(owner.number(&format!("cQ_{end}"))?.map(|mvar| mvar * units));
        }
    }
    set_limits(machine, limits);
    Ok(())
}
