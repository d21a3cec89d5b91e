//! The generators of a RAW file.

use foldhash::HashSet;
use trifase_case::{Control, Element, Generator};
use trifase_math::Complex;

use super::{
    buses::{BusData, BusType},
    parse::{Record, Tables, fields},
    reader::Reader,
};
use crate::{
    Problem,
    builder::{nonzero, positive, status},
    mapping::{StoredState, plants::Holder},
};

/// A limit from here on is none.
const UNLIMITED: f64 = 9999.0;

/// What is kept of a machine's record.
pub(super) struct Machine {
    /// Its position in the case.
    pub index: usize,
    pub bus: BusData,
    /// Its id at that bus.
    pub key: String,
    pub stored_mvar: f64,
    /// The base of its impedances.
    pub base_mva: f64,
    pub step_up_pu: Complex,
}

pub(super) fn read(reader: &mut Reader, file: &Tables<'_>) -> Result<(), Problem> {
    let mut slacks = HashSet::default();
    file.records(&fields::GENERATOR).try_for_each(|record| add(reader, record, &mut slacks))?;
    for bus in
        std::mem::take(&mut reader.buses.swings).into_iter().filter(|bus| !slacks.contains(&bus.number))
    {
        let mut slack = Generator::default();
        (slack.id, slack.bus) = (reader.id::<Generator>(format!("G{}-swing", bus.number)), bus.id());
        (slack.control, slack.angle_deg) = (Control::Slack, nonzero(bus.voltage[1]));
        slack.v_pu = Some(usable(bus.voltage[0]).unwrap_or(1.0));
        reader.note(&slack.id, "a swing bus with no machine in service is a slack at its stored voltage");
        reader.holders.push(Holder { generator: reader.out.case.generators.len(), weight: 100.0 });
        reader.out.add(bus.line, slack, |case| &mut case.generators);
    }
    Ok(())
}

fn usable(v_pu: f64) -> Option<f64> {
    (0.1..=2.0).contains(&v_pu).then_some(v_pu)
}

/// The reactive power that goes with a power factor. It has the sign of `p_mw` if that is positive.
pub(super) fn at_power_factor(p_mw: f64, factor: f64) -> f64 {
    if factor == 0.0 { 0.0 } else { p_mw * (1.0 - factor * factor).max(0.0).sqrt() / factor }
}

/// `slacks` holds the swing buses that have theirs.
fn add(reader: &mut Reader, record: Record<'_>, slacks: &mut HashSet<u64>) -> Result<(), Problem> {
    let (in_service, output) = (record.in_service()?, record.complex("pg", "qg")?);
    let bus = reader.bus(record, "ibus", in_service)?;
    let mut machine = Generator::default();
    machine.id = reader.id::<Generator>(format!("G{}-{}", bus.number, record.id("id")));
    (machine.bus, machine.name) = (bus.id(), record.name("name"));
    (machine.p_mw, machine.in_service) = (Some(output.re), status(in_service));
    let mut notes = Vec::new();

    let mode = record.choice("wmod", &[0, 1, 2, 3, 4])?;
    let at_factor = at_power_factor(output.re, record.number("wpf", 1.0)?);
    let mut limits = [record.limit("qb", -UNLIMITED)?, record.limit("qt", UNLIMITED)?];
    if mode == 2 {
        limits = [-at_factor.abs(), at_factor.abs()];
    }
    let fixed_mvar = match (bus.kind, mode) {
        (BusType::Swing, _) => None,
        (_, 3) => Some(at_factor),
        (BusType::Load, _) | (_, 4) => Some(output.im),
        _ if limits[0] == limits[1] && limits[0].abs() < UNLIMITED => Some(limits[0]),
        _ if !record.text("droopname").is_empty() => {
            notes.push("machines on a voltage droop stay at their stored reactive power");
            Some(output.im)
        }
        _ => None,
    };
    if let Some(mvar) = fixed_mvar {
        (machine.control, machine.q_mvar) = (Control::Pq, Some(mvar + 0.0));
    } else {
        reader.hold(&mut machine, bus, record, ["vs", "ireg"], limits)?;
        if bus.kind == BusType::Swing && in_service && slacks.insert(bus.number) {
            (machine.control, machine.angle_deg) = (Control::Slack, nonzero(bus.voltage[1]));
        }
    }

    let [least, most] = ["pb", "pt"].map(|field| record.optional(field).filter(|mw| mw.abs() < UNLIMITED));
    // Programs that know no limits write two zeros.
    let is_blank = [least, most] == [Some(0.0); 2] && (output.re != 0.0 || bus.kind == BusType::Swing);
    if !is_blank && least.zip(most).is_none_or(|(least, most)| least <= most) {
        (machine.p_min_mw, machine.p_max_mw) = (least.and_then(nonzero), most.map(|mw| mw + 0.0));
    }
    let kept = Machine {
        index: reader.out.case.generators.len(),
        bus,
        key: record.id("id"),
        stored_mvar: output.im,
        base_mva: positive(record.number("mbase", 0.0)?).unwrap_or(reader.base_mva),
        step_up_pu: record.complex("rt", "xt")?,
    };
    let source_pu = if mode == 0 { record.complex("zr", "zx")? } else { Complex::default() };
    nameplate(&mut machine, &kept, source_pu, reader.base_mva, &mut notes);
    if mode != 0 {
        machine.make_converter();
        notes.push("machines with a WMOD are taken as converters, though a doubly fed one has one too");
    }
    for text in notes.into_iter().filter(|_| in_service) {
        reader.out.notes.add(machine.subject(kept.index), text);
    }
    reader.machines.push(kept);
    reader.out.add(record.line(), machine, |case| &mut case.generators);
    Ok(())
}

impl Reader {
    /// Lets the generator that is added next hold a voltage within `limits`. The record has its set point and the
    /// bus that it regulates in these `fields`.
    pub fn hold(
        &mut self,
        machine: &mut Generator,
        own: BusData,
        record: Record<'_>,
        [set_point, regulated]: [&'static str; 2],
        mut limits: [f64; 2],
    ) -> Result<(), Problem> {
        let (remote, v_pu) =
            (self.buses.held(record, regulated, own), usable(record.number(set_point, 1.0)?));
        let held = remote.filter(|remote| ![own.kind, remote.kind].contains(&BusType::Swing)).unwrap_or(own);
        let notes = [
            (
                remote.is_none(),
                "machines or converters that regulate an absent or isolated bus hold their own",
            ),
            (v_pu.is_none(), "set points that are no voltage give way to the stored voltage"),
            (limits[0] > limits[1], "reactive limits that are the wrong way round are swapped"),
        ];
        let index = self.out.case.generators.len();
        for (_, text) in notes.into_iter().filter(|note| note.0 && machine.in_service() && own.is_live()) {
            self.out.notes.add(machine.subject(index), text);
        }
        machine.v_pu = v_pu.or(usable(held.voltage[0])).or(Some(1.0));
        machine.regulates = (held.number != own.number).then(|| held.id());
        limits.sort_by(f64::total_cmp);
        [machine.q_min_mvar, machine.q_max_mvar] =
            limits.map(|q| Some(q + 0.0).filter(|q| q.abs() < UNLIMITED));
        let weight = record.optional("rmpct").and_then(positive).unwrap_or(100.0);
        self.holders.push(Holder { generator: index, weight });
        Ok(())
    }
}

/// The rating, and the impedances from the source impedance.
fn nameplate(
    machine: &mut Generator,
    kept: &Machine,
    source_pu: Complex,
    system_mva: f64,
    notes: &mut Vec<&str>,
) {
    let (base, output) = (kept.base_mva, machine.p_mw.unwrap_or(0.0).abs());
    let is_overloaded = output > 1.2 * base;
    let mva = if is_overloaded { (output / 0.85).ceil() } else { base };
    // The system base is what PSS/E writes when no rating was given.
    (machine.mva, machine.mva_estimated) = (Some(mva), (base == system_mva || is_overloaded).then_some(true));
    if is_overloaded {
        notes.push(
            "MBASE is below the machine's output, so its rating is estimated at a power factor of 0.85",
        );
    }
    // A reactance of 1 is what it writes when none was given.
    let z = (source_pu + kept.step_up_pu) * (mva / base);
    if source_pu.im > 0.0
        && source_pu.im != 1.0
        && (0.0..1e12).contains(&z.re)
        && (1e-12..1e12).contains(&z.im)
    {
        notes.push("where nothing else gives it, the negative-sequence impedance is the source impedance of the RAW file");
        (machine.r2_pu, machine.x2_pu) = (nonzero(z.re), Some(z.im));
        (machine.r1_pu, machine.xd_subtransient_pu) = (machine.r2_pu, machine.x2_pu);
    }
    if kept.step_up_pu.im != 0.0 {
        notes.push(
            "a step-up transformer in a machine's record has no bus, and only adds to the source impedance",
        );
    }
}

/// PSS/E is reported to ignore a machine on a bus of type 1, and other programs let it run. The machines of a bus
/// stay in service if its stored voltages balance with them.
pub(super) fn at_load_buses(reader: &mut Reader) {
    let case = &mut reader.out.case;
    let is_in_doubt = |it: &&Machine| it.bus.kind == BusType::Load && case.generators[it.index].in_service();
    let mut doubtful: Vec<&Machine> = reader.machines.iter().filter(is_in_doubt).collect();
    if doubtful.is_empty() {
        return;
    }
    let stored = StoredState::of(case);
    doubtful.sort_by_key(|machine| machine.bus.number);
    for plant in doubtful.chunk_by(|a, b| a.bus.number == b.bus.number) {
        let output = |it: &Generator| Complex::new(it.p_mw.unwrap_or(0.0), it.q_mvar.unwrap_or(0.0));
        let whole: Complex = plant.iter().map(|machine| output(&case.generators[machine.index])).sum();
        let balance = stored.balance(&plant[0].bus.id());
        let runs = balance.is_some_and(|it| it.firm(it.lack_mva).norm() < 0.25 * it.firm(whole).norm());
        let text = if runs {
            "machines on a bus of type 1 give their stored output, since the stored voltages balance with it"
        } else {
            "machines on a bus of type 1 are left out, as PSS/E is reported to do: make the bus type 2 to let them run"
        };
        for &&Machine { index, .. } in plant {
            case.generators[index].in_service = status(runs);
            reader.out.notes.add(case.generators[index].subject(index), text);
        }
    }
}
