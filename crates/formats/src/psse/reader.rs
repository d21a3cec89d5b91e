//! The order in which the tables of a RAW file become a case, and the state that their readers share.

use trifase_case::{Case, Element, Id};

use super::{
    buses::{self, Buses},
    corrections::Corrections,
    dc_lines, facts, induction, lines, loads,
    machines::{self, Machine},
    multi_terminal,
    parse::{
        Tables, fields,
        order::Guide,
        rawx,
        sections::{self, Misplaced},
    },
    shunts,
    transformers::{self, Unit},
    vsc_lines,
};
use crate::{
    Problem,
    builder::{Builder, positive},
    mapping::{
        StoredState, UniqueIds,
        plants::{self, Holder},
        reactive_limits,
    },
    places::Places,
};

pub(super) struct Reader {
    pub version: u8,
    pub base_mva: f64,
    pub out: Builder,
    pub buses: Buses,
    pub holders: Vec<Holder>,
    /// What a SEQ file needs of the machines and the transformers.
    pub machines: Vec<Machine>,
    pub units: Vec<Unit>,
    ids: UniqueIds,
}

pub(crate) fn read(text: &str) -> Result<(Case, Places), Problem> {
    Ok(Reader::of(text)?.out.finish())
}

impl Reader {
    pub fn of(text: &str) -> Result<Self, Problem> {
        if text.trim_start().starts_with('{') {
            return Self::of_tables(&rawx::split(text)?);
        }
        let mut misplaced = Misplaced::No;
        let read = |guide, misplaced: &mut _| Self::of_tables(&sections::raw(text, guide, misplaced)?);
        let by_version = read(Guide::Version, &mut misplaced);
        // PSS/E goes by the version alone. Other programs leave sections out or add some, and their comments say so.
        if misplaced == Misplaced::AndLost || (misplaced == Misplaced::Yes && by_version.is_err()) {
            return read(Guide::Comments, &mut misplaced).or(by_version);
        }
        by_version
    }

    fn of_tables(file: &Tables<'_>) -> Result<Self, Problem> {
        let mut reader = Self {
            version: file.version,
            base_mva: 100.0,
            out: Builder::new(),
            buses: Buses::default(),
            holders: Vec::new(),
            machines: Vec::new(),
            units: Vec::new(),
            ids: UniqueIds::default(),
        };
        file.notes.iter().for_each(|note| reader.out.notes.say(note));
        reader.header(file)?;
        if let Some(device) = file.records(&fields::GNE).find(|it| it.optional("stat") != Some(0.0)) {
            let message = "GNE devices are users' own models, and are not supported: put their solved power in as loads";
            return Err(device.unsupported("name", message));
        }
        buses::read(&mut reader, file)?;
        loads::read(&mut reader, file)?;
        shunts::read(&mut reader, file)?;
        machines::read(&mut reader, file)?;
        let corrections = Corrections::of(file);
        lines::read(&mut reader, file, &corrections)?;
        transformers::read(&mut reader, file, &corrections)?;
        dc_lines::read(&mut reader, file)?;
        vsc_lines::read(&mut reader, file)?;
        multi_terminal::read(&mut reader, file)?;
        let series = facts::read(&mut reader, file)?;

        // What the records leave open follows from the stored voltages.
        machines::at_load_buses(&mut reader);
        let induction = induction::read(&mut reader, file)?;
        facts::in_series(&mut reader, &series)?;
        induction::at_stored_power(&mut reader, &induction);
        plants::share(&mut reader.out, &reader.holders);
        let outputs: Vec<_> = reader.machines.iter().map(|it| (it.index, it.stored_mvar)).collect();
        let stored = StoredState::of(&reader.out.case);
        reactive_limits::choose(&mut reader.out, &stored, &outputs);
        Ok(reader)
    }

    fn header(&mut self, file: &Tables<'_>) -> Result<(), Problem> {
        let case = &mut self.out.case;
        if let Some(header) = file.records(&fields::HEADER).next() {
            self.base_mva = header.number("sbase", 100.0)?;
            (case.name, case.frequency_hz) = (header.name("title1"), positive(header.number("basfrq", 0.0)?));
            if header.code("ic", 0)? != 0 {
                if file.records(&fields::BUS).next().is_none() {
                    let message =
                        "this file only changes another case (IC is not 0), and a whole one is needed";
                    return Err(header.unsupported("ic", message));
                }
                self.out.notes.say("the header marks the file as changes to another case (IC is not 0), and it is read as a whole one");
            }
            if self.base_mva <= 0.0 {
                return Err(header.syntax("sbase", "SBASE must be above 0"));
            }
        }
        case.base_mva = Some(self.base_mva);
        Ok(())
    }

    /// The id of a new element.
    pub fn id<E: Element>(&mut self, id: String) -> Id {
        self.ids.take::<E>(id, &mut self.out.notes)
    }

    /// Notes an assumption of the element with this id.
    pub fn note(&mut self, id: &str, text: &str) {
        self.out.notes.list(text, id);
    }
}
