//! The buses of a RAW file, and the ways in which other records name them.

use foldhash::HashMap;
use trifase_case::{Bus, Id};

use super::{
    parse::{Record, Tables, fields},
    reader::Reader,
};
use crate::{
    Problem,
    builder::{nonzero, positive, status},
};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum BusType {
    Load,
    Generator,
    Swing,
    Isolated,
    /// It has no record, and only elements out of service name it.
    Absent,
}

/// What other records need to know of a bus.
#[derive(Clone, Copy)]
pub(super) struct BusData {
    pub number: u64,
    pub kv: f64,
    pub kind: BusType,
    /// In per unit and degrees, as its record has it.
    pub voltage: [f64; 2],
    /// Its position in the case.
    index: usize,
    pub line: u32,
}

impl BusData {
    pub fn id(&self) -> Id {
        self.number.to_string().into()
    }

    pub fn is_live(&self) -> bool {
        !matches!(self.kind, BusType::Isolated | BusType::Absent)
    }
}

#[derive(Default)]
pub(super) struct Buses {
    by_number: HashMap<u64, BusData>,
    /// By the name alone, and by the name and the bits of the base voltage. `None` if several buses have that.
    by_name: HashMap<(String, Option<u64>), Option<u64>>,
    pub swings: Vec<BusData>,
}

impl Buses {
    /// The number in a field, which is 0 if it names no bus. A minus sign only marks the metered end or a side.
    ///
    /// In place of a number it may hold a name, with the base voltage behind it.
    pub fn number(&self, record: Record<'_>, field: &'static str) -> Result<u64, Problem> {
        record.code(field, 0).map(i64::unsigned_abs).or_else(|problem| {
            let text = record.text(field).trim_start_matches('-').to_uppercase();
            let find = |name: &str, kv: Option<f64>| {
                *self.by_name.get(&(name.trim().into(), kv.map(f64::to_bits)))?
            };
            // A name of twelve letters leaves no blank before its voltage.
            let cuts = [text.rfind(' '), text.char_indices().nth(12).map(|(at, _)| at)];
            let with_kv = |at: usize| find(&text[..at], Some(text[at..].trim().parse().ok()?));
            find(&text, None).or_else(|| cuts.into_iter().flatten().find_map(with_kv)).ok_or(problem)
        })
    }

    /// The bus in a field, if the file has it.
    pub fn find(&self, record: Record<'_>, field: &'static str) -> Option<BusData> {
        let bus = self.by_number.get(&self.number(record, field).ok()?);
        bus.copied().filter(|bus| bus.kind != BusType::Absent)
    }

    /// The bus that a control holds: its `own` if the field names none, and `None` if it names one that is not live.
    pub fn held(&self, record: Record<'_>, field: &'static str, own: BusData) -> Option<BusData> {
        if self.number(record, field) == Ok(0) {
            Some(own)
        } else {
            self.find(record, field).filter(BusData::is_live)
        }
    }
}

impl Reader {
    /// The bus of an element. One that is out of service may name a bus that has been deleted.
    pub fn bus(
        &mut self,
        record: Record<'_>,
        field: &'static str,
        in_service: bool,
    ) -> Result<BusData, Problem> {
        let number = self.buses.number(record, field)?;
        match self.buses.by_number.get(&number) {
            Some(&bus) if bus.kind != BusType::Absent || !in_service => Ok(bus),
            None if !in_service => {
                let (index, line) = (self.out.case.buses.len(), record.line());
                let data = BusData { number, kv: 0.0, kind: BusType::Absent, voltage: [0.0; 2], index, line };
                let mut bus = Bus::new(data.id(), None);
                bus.in_service = Some(false);
                self.note(&bus.id, "buses that have no record, and that only elements out of service name, are out of service");
                self.out.add(line, bus, |case| &mut case.buses);
                Ok(*self.buses.by_number.entry(number).or_insert(data))
            }
            Some(_) | None => Err(record.syntax(field, format!("there is no bus {number}"))),
        }
    }

    /// `None` if the file is flat.
    pub fn stored_voltage(&self, bus: BusData) -> Option<[f64; 2]> {
        self.out.case.buses[bus.index].stored_voltage
    }
}

pub(super) fn read(reader: &mut Reader, file: &Tables<'_>) -> Result<(), Problem> {
    file.records(&fields::BUS).try_for_each(|record| add(reader, record))?;
    let mut all: Vec<BusData> = reader.buses.by_number.values().copied().collect();
    all.sort_unstable_by_key(|bus| bus.index);
    reader.buses.swings = all.iter().copied().filter(|bus| bus.kind == BusType::Swing).collect();

    // A flat start has one angle, and 1 p.u. wherever no machine sets the voltage.
    all.retain(|bus| bus.is_live() && (0.01..100.0).contains(&bus.voltage[0]) && bus.voltage[1].abs() < 1e6);
    let is_flat = |bus: &BusData| {
        bus.voltage[1] == all[0].voltage[1] && (bus.kind != BusType::Load || bus.voltage[0] == 1.0)
    };
    let is_at_zero = |bus: &BusData| bus.voltage == [1.0, 0.0] || bus.kind == BusType::Swing;
    if !all.iter().all(is_flat) && !all.iter().all(is_at_zero) {
        all.iter().for_each(|bus| reader.out.case.buses[bus.index].stored_voltage = Some(bus.voltage));
    }
    Ok(())
}

fn add(reader: &mut Reader, record: Record<'_>) -> Result<(), Problem> {
    let (number, kv) = (record.code("ibus", 0)?.unsigned_abs(), record.number("baskv", 0.0)?);
    // A machine at its limit has −2, and 4 is added at the boundary of an equivalent.
    let kind = match record.choice("ide", &[1, 2, 3, 4, -2, 5, 6, 7])? {
        1 | 5 => BusType::Load,
        3 | 7 => BusType::Swing,
        4 => BusType::Isolated,
        _ => BusType::Generator,
    };
    let earlier = reader.buses.by_number.get(&number).map(|bus| bus.index);
    let index = earlier.unwrap_or(reader.out.case.buses.len());
    let voltage = [record.number("vm", 1.0)?, record.number("va", 0.0)?];
    let data = BusData { number, kv, kind, voltage, index, line: record.line() };
    reader.buses.by_number.insert(number, data);

    let mut bus = Bus::new(data.id(), nonzero(kv));
    (bus.name, bus.in_service) = (record.name("name"), status(data.is_live()));
    [bus.v_max_pu, bus.v_min_pu] = ["nvhi", "nvlo"].map(|field| record.optional(field).and_then(positive));
    if bus.v_min_pu.zip(bus.v_max_pu).is_some_and(|(lowest, highest)| lowest > highest) {
        (bus.v_min_pu, bus.v_max_pu) = (bus.v_max_pu, bus.v_min_pu);
        reader.note(&bus.id, "the voltage limits of buses are the wrong way round, and are swapped");
    }
    for kv in [None, Some(kv.to_bits())] {
        let known =
            reader.buses.by_name.entry((record.text("name").to_uppercase(), kv)).or_insert(Some(number));
        *known = known.filter(|&known| known == number);
    }
    if earlier.is_some() {
        reader.note(&bus.id, "buses have more than one record, and the last is taken");
        reader.out.case.buses[index] = bus;
    } else {
        reader.out.add(record.line(), bus, |case| &mut case.buses);
    }
    Ok(())
}
