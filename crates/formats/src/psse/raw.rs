//! A RAW file as a case: its buses, loads, shunts and lines.

use std::collections::HashMap;

use trifase_case::{Bus, Case, Element, Law, LawTerms, Load, Power, Shunt, Switch, size};

use super::{
    links, machines,
    reader::{BusData, Reader, status},
    record_groups::RecordGroups,
    records::Record,
    transformers,
};
use crate::{
    Problem,
    builder::{Builder, nonzero, positive},
    places::Places,
};

pub(crate) fn read(text: &str) -> Result<(Case, Places), Problem> {
    let file = &RecordGroups::split(text)?;
    size::within(file.buses.len(), size::MOST_BUSES, "buses").map_err(Problem::too_large)?;
    let mut reader = Reader { file, out: Builder::new(), buses: HashMap::new() };
    let case = &mut reader.out.case;
    (case.name, case.base_mva, case.frequency_hz) = (
        Some(file.title.to_owned()).filter(|title| !title.is_empty()),
        Some(file.base_mva),
        file.frequency_hz,
    );
    file.buses.iter().try_for_each(|record| reader.add_bus(record))?;
    file.loads.iter().try_for_each(|record| reader.load(record))?;
    file.shunts.iter().try_for_each(|record| reader.fixed_shunt(record))?;
    file.switched_shunts.iter().try_for_each(|record| reader.switched_shunt(record))?;
    machines::read(&mut reader)?;
    file.branches.iter().try_for_each(|record| reader.line(record))?;
    file.switches.iter().try_for_each(|record| reader.switch(record))?;
    transformers::read(&mut reader)?;
    links::read(&mut reader)?;
    if file.has_substations {
        reader
            .out
            .notes
            .say("the substation data are passed over: buses are joined as their own records say");
    }
    Ok(reader.out.finish())
}

impl Reader<'_> {
    fn add_bus(&mut self, record: &Record<'_>) -> Result<(), Problem> {
        let kind = record.choice(3, "the bus type", &[1, 2, 3, 4])?;
        let data = BusData {
            number: record.bus(0)?,
            kv: record.number(2, 0.0)?,
            kind,
            v_pu: record.number(7, 1.0)?,
            angle_deg: record.number(8, 0.0)?,
        };
        let mut bus = Bus::new(data.id(), nonzero(data.kv));
        bus.name = Some(record.text(1).to_owned()).filter(|name| !name.is_empty());
        bus.in_service = (kind == 4).then_some(false);
        [bus.v_max_pu, bus.v_min_pu] = record.pair(9)?.map(positive);
        self.buses.insert(data.number, data);
        self.out.add(record.line, bus, |case| &mut case.buses);
        Ok(())
    }

    fn load(&mut self, record: &Record<'_>) -> Result<(), Problem> {
        let bus = self.bus(record, 0)?.id();
        let ([p, q], [ip, iq], [yp, yq]) = (record.pair(5)?, record.pair(7)?, record.pair(9)?);
        let [own_p, own_q] =
            if self.file.version >= 34 && record.code(16, 0)? != 0 { record.pair(14)? } else { [0.0; 2] };
        // The admittance part is a susceptance, so its sign is the other way round.
        let whole = [[yp, ip, p - own_p], [-yq, iq, q - own_q]];
        let cancels = |parts: &[f64; 3]| {
            parts.iter().sum::<f64>().abs() < 1e-6 * parts.iter().map(|part| part.abs()).sum::<f64>()
        };
        let alone =
            |part: usize| whole.map(|parts| [0, 1, 2].map(|k| if k == part { parts[k] } else { 0.0 }));
        // Parts that cancel at rated voltage cannot be shares of one total.
        let loads = if whole.iter().any(cancels) {
            vec![("", alone(2)), ("/I", alone(1)), ("/Y", alone(0))]
        } else {
            vec![("", whole)]
        };
        for (suffix, parts) in loads {
            let [p, q] = parts.map(|parts| parts.iter().sum::<f64>());
            let mut load = Load::default();
            (load.id, load.bus, load.in_service) =
                (format!("D{bus}-{}{suffix}", record.id(1)).into(), bus.clone(), status(record, 2)?);
            (load.p_mw, load.q_mvar) = (Power::Total(p), nonzero(q).map(Power::Total));
            if parts.iter().any(|parts| parts[..2] != [0.0; 2]) {
                let shares = |parts: [f64; 3], total: f64| {
                    if total == 0.0 { [0.0, 0.0, 1.0] } else { parts.map(|part| part / total + 0.0) }
                };
                let mut terms = LawTerms::default();
                (terms.zip, terms.zip_q) = (Some(shares(parts[0], p)), Some(shares(parts[1], q)));
                load.law = Some(Law::Terms(terms));
            }
            self.out.add(record.line, load, |case| &mut case.loads);
        }
        Ok(())
    }

    fn shunt(
        &mut self,
        record: &Record<'_>,
        id: String,
        [g, b]: [f64; 2],
        in_service: Option<bool>,
    ) -> Result<(), Problem> {
        let mut shunt = Shunt::of_admittance(id.into(), self.bus(record, 0)?.id(), g, b);
        shunt.in_service = in_service;
        self.out.add(record.line, shunt, |case| &mut case.shunts);
        Ok(())
    }

    fn fixed_shunt(&mut self, record: &Record<'_>) -> Result<(), Problem> {
        self.shunt(
            record,
            format!("S{}-{}", record.bus(0)?, record.id(1)),
            record.pair(3)?,
            status(record, 2)?,
        )
    }

    fn switched_shunt(&mut self, record: &Record<'_>) -> Result<(), Problem> {
        let (id, status_at, initial_at) =
            if self.file.version >= 35 { (record.id(1), 4, 11) } else { ("1".into(), 3, 9) };
        let id = format!("SW{}-{id}", record.bus(0)?);
        self.out.notes.list("switched shunts stay at their initial setting", &id);
        self.shunt(record, id, [0.0, record.number(initial_at, 0.0)?], status(record, status_at)?)
    }

    fn line(&mut self, record: &Record<'_>) -> Result<(), Problem> {
        let (rating_at, shunts_at) = if self.file.version >= 34 { (7, 19) } else { (6, 9) };
        let mut branch = self.between(record, 'L', 2)?;
        (branch.r_pu, branch.x_pu, branch.b_pu) =
            (record.number(3, 0.0)?, record.required(4)?, nonzero(record.number(5, 0.0)?));
        [branch.from_shunt_pu, branch.to_shunt_pu] = [record.pair(shunts_at)?, record.pair(shunts_at + 2)?]
            .map(|y| Some(y).filter(|y| *y != [0.0; 2]));
        (branch.rating_mva, branch.in_service) =
            (positive(record.number(rating_at, 0.0)?), status(record, shunts_at + 4)?);
        self.out.add(record.line, branch, |case| &mut case.branches);
        Ok(())
    }

    /// PSS/E itself treats a reactance up to 0.0001 p.u. as none.
    fn switch(&mut self, record: &Record<'_>) -> Result<(), Problem> {
        let mut branch = self.between(record, 'K', 2)?;
        (branch.x_pu, branch.rating_mva) = (record.number(3, 1e-4)?, positive(record.number(4, 0.0)?));
        branch.in_service = (record.choice(16, "the status", &[1, 0, 2])? == 0).then_some(false);
        let kv = self.bus(record, 0)?.kv;
        if branch.x_pu.abs() > 1e-4 || kv != self.bus(record, 1)?.kv {
            self.out.add(record.line, branch, |case| &mut case.branches);
            return Ok(());
        }
        let mut switch = Switch::default();
        switch.rating_a =
            branch.rating_mva.zip(positive(kv)).map(|(mva, kv)| (1e3 * mva / (3_f64.sqrt() * kv)).ceil());
        (switch.closed, switch.id, switch.from, switch.to) =
            (Some(branch.in_service()), branch.id, branch.from, branch.to);
        self.out.add(record.line, switch, |case| &mut case.switches);
        Ok(())
    }
}
