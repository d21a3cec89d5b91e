//! The order in which the objects of a model become a case, and the state that their readers share.

use trifase_case::{Case, Element, Id, VoltageTable};
use trifase_math::Complex;

use super::{
    Document, branches, clocks, converters, left_out, loads, machines,
    model::{ByObject, Model, Object},
    ratings::Ratings,
    rdf, references, shunts, topology, transformers,
};
use crate::{
    Problem, ProblemKind,
    builder::{Builder, positive},
    mapping::plants::{self, Holder},
    places::{Places, ScriptPlaces},
};

/// The base of the branches.
pub(super) const BASE_MVA: f64 = 100.0;

pub(super) struct Reader<'a> {
    pub model: &'a Model<'a>,
    pub out: Builder,
    /// The file and the line that each of the builder's lines stands for.
    places: Vec<[u32; 2]>,
    /// The position of each node among the buses.
    pub buses: ByObject<usize>,
    /// The terminals of each piece of equipment, in order.
    pub terminals: ByObject<Vec<Object<'a>>>,
    /// The records of SV, by their terminal, tap changer, shunt or switch. It is empty without the voltages.
    state: ByObject<Object<'a>>,
    /// Whether SV has each piece of equipment in service.
    statuses: ByObject<Object<'a>>,
    pub has_state: bool,
    pub ratings: Ratings,
    pub holders: Vec<Holder>,
    /// The generators that may be a slack, each with its priority.
    pub priorities: Vec<(f64, usize)>,
    /// The branches that have a clock number, each with the hours by which its receiving end lags.
    pub clocks: Vec<(usize, i32)>,
    pub stored: VoltageTable,
}

/// `name` stands for the whole model in messages.
pub(crate) fn read(documents: &[Document], name: &str) -> Result<(Case, Places, VoltageTable), Problem> {
    let model = rdf::parse(documents)?;
    let mut reader = Reader {
        model: &model,
        out: Builder::new(),
        places: Vec::new(),
        buses: ByObject::default(),
        terminals: model.by_target(&["Terminal"], "ConductingEquipment"),
        state: ByObject::default(),
        statuses: ByObject::default(),
        has_state: false,
        ratings: Ratings::of(&model)?,
        holders: Vec::new(),
        priorities: Vec::new(),
        clocks: Vec::new(),
        stored: VoltageTable::default(),
    };
    if reader.terminals.is_empty() {
        let message = "there is no CGMES equipment (EQ) here: give the folder or the archive that holds all the profiles";
        return Err(Problem::new(ProblemKind::Syntax, message).in_file(name));
    }
    reader.out.case.base_mva = Some(BASE_MVA);
    let frequency = model.all(&["BaseFrequency"]).next().map(|base| base.number("frequency")).transpose()?;
    reader.out.case.frequency_hz = frequency.flatten().and_then(positive);
    topology::read(&mut reader)?;
    reader.solved_state();
    left_out::name_or_refuse(&mut reader)?;
    loads::read(&mut reader)?;
    branches::read(&mut reader)?;
    transformers::read(&mut reader)?;
    shunts::read(&mut reader)?;
    machines::read(&mut reader)?;
    converters::read(&mut reader)?;
    references::appoint(&mut reader);
    plants::share(&mut reader.out, &reader.holders);
    clocks::apply(&mut reader);

    let (case, lines) = reader.out.finish();
    let Places::Lines(lines) = lines else { return Ok((case, lines, reader.stored)) };
    // The first file is the whole model.
    let place = |line: u32| [reader.places[line as usize][0] + 1, reader.places[line as usize][1]];
    let lists =
        lines.into_iter().map(|(list, lines)| (list, lines.into_iter().map(place).collect())).collect();
    let files = [name.to_owned()].into_iter().chain(documents.iter().map(|it| it.name.clone())).collect();
    Ok((case, Places::Script(ScriptPlaces { files, lists }), reader.stored))
}

impl<'a> Reader<'a> {
    fn solved_state(&mut self) {
        self.has_state = self.out.case.buses.iter().any(|bus| bus.stored_voltage.is_some());
        if !self.has_state {
            let text = "no SV gives voltages to the nodes of a TP, so the state is that of SSH; reactive limits act only with --q-limits";
            return self.out.notes.say(text);
        }
        self.out.notes.say(
            "the state is that of SV: taps, sections and powers are as solved, and each regulating machine holds the solved voltage of its own node",
        );
        for (class, property) in [
            (&["SvPowerFlow"], "Terminal"),
            (&["SvTapStep"], "TapChanger"),
            (&["SvShuntCompensatorSections"], "ShuntCompensator"),
            (&["SvSwitch"], "Switch"),
        ] {
            self.state.extend(self.model.all(class).filter_map(|it| Some((it.target(property)?.index, it))));
        }
        let statuses = self.model.all(&["SvStatus"]);
        self.statuses =
            statuses.filter_map(|it| Some((it.target("ConductingEquipment")?.index, it))).collect();
    }

    /// The record of SV for a terminal, a tap changer, a shunt or a switch.
    pub fn solved(&self, object: Object<'_>) -> Option<Object<'a>> {
        self.state.get(&object.index).copied()
    }

    /// The MW and Mvar that a piece of equipment draws: as solved, or else as these properties of SSH say.
    pub fn power(&self, object: Object<'_>, [p, q]: [&str; 2], in_service: bool) -> Result<Complex, Problem> {
        match self.terminal(object, 0).and_then(|terminal| self.solved(terminal)).filter(|_| in_service) {
            Some(flow) => flow.complex("p", "q"),
            None if in_service && object.text(p).or(object.text(q)).is_none() => Err(object.invalid(
                "it has no power, which is in the SSH: give the folder or the archive that holds all the profiles",
            )),
            None => object.complex(p, q),
        }
    }

    pub fn is_in_service(&self, equipment: Object<'_>) -> Result<bool, Problem> {
        let solved =
            self.statuses.get(&equipment.index).map(|status| status.flag("inService")).transpose()?;
        let set = equipment.flag("inService")?.or(equipment.flag("normallyInService")?);
        Ok(solved.flatten().or(set).unwrap_or(true))
    }

    /// What the builder takes as the line of an object.
    pub fn line(&mut self, object: Object<'_>) -> u32 {
        self.places.push(object.place());
        self.places.len() as u32 - 1
    }

    pub fn add<E: Element>(
        &mut self,
        object: Object<'_>,
        element: E,
        list: impl FnOnce(&mut Case) -> &mut Vec<E>,
    ) {
        let line = self.line(object);
        self.out.add(line, element, list);
    }

    pub fn note(&mut self, object: Object<'_>, text: &str) {
        self.out.notes.list(text, &object.label());
    }

    pub fn bus_id(&self, bus: usize) -> Id {
        self.out.case.buses[bus].id.clone()
    }

    pub fn kv(&self, bus: usize) -> f64 {
        self.out.case.buses[bus].kv.unwrap_or(1.0)
    }

    /// The magnitude that SV gives a bus, in per unit.
    pub fn stored_pu(&self, bus: usize) -> Option<f64> {
        self.out.case.buses[bus].stored_voltage.map(|[pu, _]| pu)
    }
}
