//! Nodes, and the terminals through which equipment meets them.

use std::collections::{BTreeMap, BTreeSet};

use trifase_case::Bus;

use super::{
    model::{ByObject, Model, Object},
    reader::Reader,
};
use crate::{Problem, builder::positive};

/// The `TopologicalNode` of a terminal, or else its `ConnectivityNode`.
fn node(terminal: Object<'_>) -> Option<Object<'_>> {
    let connectivity = || terminal.target("ConnectivityNode");
    terminal
        .target("TopologicalNode")
        .or_else(|| connectivity()?.target("TopologicalNode"))
        .or_else(connectivity)
}

/// The `VoltageLevel` of a node or of a piece of equipment, which may be in a bay of that.
fn level(object: Object<'_>) -> Option<Object<'_>> {
    let container = object.target("ConnectivityNodeContainer").or(object.target("EquipmentContainer"))?;
    container.target("VoltageLevel").or(Some(container))
}

pub(super) fn read<'a>(reader: &mut Reader<'a>) -> Result<(), Problem> {
    let (model, mut nodes, mut missing) =
        (reader.model, BTreeMap::<usize, (_, Vec<_>)>::new(), Missing::default());
    for terminals in reader.terminals.values_mut() {
        let number = |terminal: &Object<'_>| terminal.number("sequenceNumber").ok().flatten().unwrap_or(0.0);
        terminals.sort_by(|a, b| number(a).total_cmp(&number(b)));
    }
    for terminal in model.all(&["Terminal"]) {
        if terminal.target("ConductingEquipment").is_none() {
            missing.note(terminal, terminal.dangling("ConductingEquipment").or(Some("its equipment")));
        }
        missing.note(terminal, terminal.dangling("TopologicalNode"));
        match node(terminal) {
            Some(node) => nodes.entry(node.index).or_insert((node, Vec::new())).1.push(terminal),
            None => missing.note(terminal, terminal.dangling("ConnectivityNode")),
        }
    }
    let (voltages, places) = (model.by_target(&["SvVoltage"], "TopologicalNode"), places(model)?);
    let ends = model.by_target(&["PowerTransformerEnd"], "Terminal");
    for (node, terminals) in nodes.values() {
        let equipment = terminals.iter().filter_map(|terminal| {
            ends.get(&terminal.index).map(|ends| ends[0]).or(terminal.target("ConductingEquipment"))
        });
        let mut owners = [*node].into_iter().chain(equipment).flat_map(|it| [Some(it), level(it)]).flatten();
        let Some(owner) = owners.find(|it| it.text("BaseVoltage").is_some()) else {
            missing.note(*node, Some("its BaseVoltage"));
            continue;
        };
        let Some(base) = owner.target("BaseVoltage") else {
            missing.note(owner, owner.dangling("BaseVoltage"));
            continue;
        };
        let kv = positive(base.needed("nominalVoltage")?)
            .ok_or_else(|| base.invalid("nominalVoltage must be above 0"))?;
        let mut bus = Bus::new(node.id(), Some(kv));
        bus.name = node.name();
        if let Some(level) = level(*node) {
            let [low, high] = [level.number("lowVoltageLimit")?, level.number("highVoltageLimit")?];
            (bus.v_min_pu, bus.v_max_pu) = (
                low.map(|it| it / kv).filter(|pu| (0.5..1.0).contains(pu)),
                high.map(|it| it / kv).filter(|pu| (1.0..2.0).contains(pu)),
            );
            bus.at = [level.target("Substation"), Some(level)]
                .into_iter()
                .find_map(|it| places.get(&it?.index).copied());
        }
        if let Some(solved) = voltages.get(&node.index).map(|all| all[0]) {
            let stored = [solved.or("v", 0.0)? / kv, solved.or("angle", 0.0)?];
            bus.stored_voltage =
                Some(stored).filter(|[pu, angle]| (0.01..100.0).contains(pu) && angle.abs() < 1e6);
        }
        reader.buses.insert(node.index, reader.out.case.buses.len());
        reader.add(*node, bus, |case| &mut case.buses);
    }
    missing.refuse()?;
    has_topology(model)
}

/// Refuses a file most of whose terminals have no node.
fn has_topology<'a>(model: &'a Model<'a>) -> Result<(), Problem> {
    let mut files = BTreeMap::<u32, (i64, Option<Object<'_>>)>::new();
    for terminal in model.all(&["Terminal"]) {
        let ((lead, first), is_loose) =
            (files.entry(terminal.place()[0]).or_default(), node(terminal).is_none());
        *lead += if is_loose { 1 } else { -1 };
        *first = first.or(is_loose.then_some(terminal));
    }
    match files.into_values().find_map(|(lead, first)| first.filter(|_| lead > 0)) {
        Some(first) => {
            Err(first
                .invalid("it has no node, like most terminals of its file: a bus-branch model needs its TP"))
        }
        None => Ok(()),
    }
}

/// The objects that others point to, and that no file holds.
#[derive(Default)]
struct Missing<'a> {
    first: Option<Object<'a>>,
    ids: BTreeSet<&'a str>,
}

impl<'a> Missing<'a> {
    fn note(&mut self, object: Object<'a>, id: Option<&'a str>) {
        self.first = self.first.or(id.map(|_| object));
        self.ids.extend(id);
    }

    fn refuse(self) -> Result<(), Problem> {
        const SHOWN: usize = 8;
        let Some(first) = self.first else { return Ok(()) };
        let ids = self.ids.iter().take(SHOWN).copied().collect::<Vec<_>>().join(", ");
        let more = if self.ids.len() > SHOWN {
            format!(" and {} more", self.ids.len() - SHOWN)
        } else {
            String::new()
        };
        Err(first.invalid(format!(
            "the model lacks {ids}{more}. Its boundary set, or another profile, is missing: put them all in one folder, and give that"
        )))
    }
}

/// The longitude and latitude of each object that has a location: the mean of its points.
fn places<'a>(model: &'a Model<'a>) -> Result<ByObject<[f64; 2]>, Problem> {
    let (points, mut places) = (model.by_target(&["PositionPoint"], "Location"), ByObject::default());
    for location in model.all(&["Location"]) {
        let Some((owner, points)) = location.target("PowerSystemResources").zip(points.get(&location.index))
        else {
            continue;
        };
        // A place changes no answer, so one that is no number is passed over.
        let mean = |axis| {
            let each = points.iter().map(|point| point.number(axis).ok().flatten());
            each.sum::<Option<f64>>().map(|sum| sum / points.len() as f64).filter(|mean| mean.abs() < 1e9)
        };
        places.extend(mean("xPosition").zip(mean("yPosition")).map(|at| (owner.index, at.into())));
    }
    Ok(places)
}

impl<'a> Reader<'a> {
    pub fn terminal(&self, equipment: Object<'_>, side: usize) -> Option<Object<'a>> {
        self.terminals.get(&equipment.index)?.get(side).copied()
    }

    /// The position of a terminal's bus.
    pub fn bus(&self, terminal: Object<'_>) -> Option<usize> {
        self.buses.get(&node(terminal)?.index).copied()
    }

    /// The bus of a load, a shunt or a machine, and whether it is in service. `None` if it has none.
    pub fn place(&mut self, equipment: Object<'_>) -> Result<Option<(usize, bool)>, Problem> {
        let Some((terminal, bus)) = self.terminal(equipment, 0).and_then(|it| Some((it, self.bus(it)?)))
        else {
            self.note(equipment, NO_NODE);
            return Ok(None);
        };
        Ok(Some((bus, self.is_in_service(equipment)? && terminal.flag("connected")? != Some(false))))
    }

    /// The buses of a series element with these terminals, and whether it is in service. An end that is open while
    /// another is closed gets a bus of its own, at the `rated_kv` of that end if it has no node. `None` if it takes no part.
    pub fn ends(
        &mut self,
        equipment: Object<'_>,
        terminals: &[Option<Object<'_>>],
        rated_kv: &[f64],
    ) -> Result<Option<(Vec<usize>, bool)>, Problem> {
        let (is_wanted, mut ends) = (self.is_in_service(equipment)?, Vec::new());
        for terminal in terminals {
            let is_closed = terminal.map(|it| it.flag("connected")).transpose()?.flatten() != Some(false);
            ends.push(terminal.and_then(|it| self.bus(it)).map(|bus| (bus, is_closed && is_wanted)));
        }
        let Some(fed) = ends.iter().flatten().find(|end| end.1).map(|end| end.0) else {
            let buses: Option<Vec<_>> = ends.iter().map(|end| end.map(|end| end.0)).collect();
            if buses.is_none() {
                self.note(equipment, NO_NODE);
            }
            return Ok(buses.map(|buses| (buses, false)));
        };
        let bus = |(side, end): (usize, Option<(usize, bool)>)| match end {
            Some((bus, true)) => bus,
            Some((_, false)) | None => {
                let kv =
                    end.map(|end| self.kv(end.0)).or(rated_kv.get(side).copied()).unwrap_or(self.kv(fed));
                let line = self.line(equipment);
                self.out.add_open_end(line, &equipment.id(), side, kv)
            }
        };
        Ok(Some((ends.into_iter().enumerate().map(bus).collect(), true)))
    }

    /// The `RegulatingControl` or `TapChangerControl` in this property, if it and its device are both enabled.
    pub fn control(&self, device: Object<'a>, property: &str) -> Result<Option<Object<'a>>, Problem> {
        let Some(control) = device.target(property) else { return Ok(None) };
        Ok((device.flag("controlEnabled")? == Some(true) && control.flag("enabled")? == Some(true))
            .then_some(control))
    }

    /// The bus whose voltage a control holds, and the ends of its band in per unit. `None` if it holds no voltage.
    pub fn held_voltage(&self, control: Object<'_>) -> Result<Option<(usize, [f64; 2])>, Problem> {
        let bus = control.target("Terminal").and_then(|terminal| self.bus(terminal));
        let Some(bus) = bus.filter(|_| control.kind("mode") == Some("voltage")) else { return Ok(None) };
        let (target, half) =
            (control.or("targetValue", 0.0)?, control.or("targetDeadband", 0.0)?.abs() / 2.0);
        // A target in volts is a thousand times too large to be one in kV.
        let unit = [self.kv(bus), 1e3 * self.kv(bus)]
            .into_iter()
            .find(|unit| (0.5..=1.5).contains(&(target / unit)));
        Ok(unit.map(|unit| (bus, [(target - half).max(0.0) / unit, (target + half) / unit])))
    }
}

const NO_NODE: &str = "equipment that has no node is left out";
