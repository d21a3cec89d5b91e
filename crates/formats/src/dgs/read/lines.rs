//! Lines, whole or in sections.

use foldhash::HashMap;
use trifase_case::{Line, LineType, Node, OneOrMany, Phasing, Section};

use super::{Reader, couplings, parallel, terminals::End, towers};
use crate::{
    Problem,
    builder::{positive, status},
    dgs::tables::Row,
};

pub(super) fn read<'a>(reader: &mut Reader<'a>) -> Result<(), Problem> {
    let coupled = couplings::read(reader)?;
    let mut sections = HashMap::<&str, Vec<(f64, Row<'a>)>>::default();
    for row in reader.file.rows("ElmLnesec") {
        let line = row.part("fold_id", &["ElmLne"])?;
        if coupled.contains(line.key()) {
            return Err(line.unsupported("a line in a coupling that has sections is not supported"));
        }
        sections.entry(line.key()).or_default().push((row.or("index", 0.0)?, row));
    }
    for row in reader.file.rows("ElmLne").filter(|row| !coupled.contains(row.key())) {
        let mut parts = sections.remove(row.key()).unwrap_or(vec![(0.0, row)]);
        parts.sort_by(|a, b| a.0.total_cmp(&b.0));
        add(reader, row, &parts.into_iter().map(|(_, part)| part).collect::<Vec<_>>())?;
    }
    Ok(())
}

/// `parts` are its sections, or the line itself.
fn add<'a>(reader: &mut Reader<'a>, row: Row<'a>, parts: &[Row<'a>]) -> Result<(), Problem> {
    let Some((ends, in_service)) = reader.ends::<2>(row, None)? else { return Ok(()) };
    if !in_service && parts.iter().any(|part| part.target("typ_id").is_none()) {
        return Ok(());
    }
    let mut line = Line::default();
    (line.name, line.in_service) = (row.name(), status(in_service));
    [line.from, line.to] = ends.map(|end| OneOrMany::One(reader.bus_id(end.bus)));
    let (mut ratings_a, mut transposed) = (Vec::new(), Vec::new());
    for &part in parts {
        let (name, data) =
            (reader.line_type(part, row.flag("i_model")?)?, part.part("typ_id", &["TypLne", "TypTow"])?);
        let mut section = Section::default();
        section.length_km = part.needed("dline")?;
        if data.is("TypLne") && data.complex("rline", "xline")?.norm() == 0.0 && !data.flag("lline")? {
            reader.note(part, "lines with no impedance are closed switches, and have no charging");
            section.length_km = 0.0;
        }
        section.soil_ohm_m = reader.own_soil(data, &name)?;
        let rated = if part.flag("inAir")? && data.text("InomAir").is_some() { "InomAir" } else { "sline" };
        let conductor =
            data.target("pcond_c:0").map(|it| Ok::<_, Problem>(it.or("sline", 0.0)? * it.or("ncsub", 1.0)?));
        let ka = conductor.unwrap_or_else(|| data.or(rated, 0.0))?;
        ratings_a.extend(positive(1e3 * ka * part.or("fline", 1.0)?));
        transposed.push(towers::is_transposed(data, 0)?);
        section.line_type = Some(name);
        line.sections.push(section);
    }
    line.rating_a = ratings_a.into_iter().reduce(f64::min);
    let first = line.sections[0].clone();
    line.sections.retain(|section| section.length_km != 0.0);
    let first = line.sections.first().cloned().unwrap_or(first);
    if line.sections.len() < 2 {
        line.sections.clear();
        (line.line_type, line.length_km) = (first.line_type.clone(), Some(first.length_km));
        line.soil_ohm_m = first.soil_ohm_m;
    }
    let Some(data) = first.line_type.and_then(|name| reader.out.case.line_types.get(&name)) else {
        return Ok(());
    };
    let (nodes, circuits) = (data.nodes().to_vec(), data.circuits());
    if circuits > 1 {
        reader.note(
            row,
            "lines on a tower of several circuits, and in no coupling, have all of those in parallel",
        );
    }
    if ends[0].bus == ends[1].bus {
        reader.note(row, "lines with both ends on one terminal are left out");
        return Ok(());
    }
    reader.wire(&mut line, &[(row, ends)], &nodes)?;
    reader.transpose(&mut line, row, &transposed)?;
    for id in parallel(row, "nlnum")? {
        line.id = id;
        reader.out.add(row.line, line.clone(), |case| &mut case.lines);
    }
    Ok(())
}

impl<'a> Reader<'a> {
    /// The soil under a line of this type, if that has towers and the soil is not the case's. It notes how such a
    /// line differs from PowerFactory's.
    pub fn own_soil(&mut self, data: Row<'_>, name: &str) -> Result<Option<f64>, Problem> {
        if !matches!(self.out.case.line_types.get(name), Some(LineType::Overhead(_))) {
            return Ok(None);
        }
        self.out
            .notes
            .say("lines on towers are solved span by span, where PowerFactory by default takes one π");
        Ok(towers::soil_ohm_m(data)?.filter(|&soil| Some(soil) != self.out.case.soil_ohm_m))
    }

    /// Joins the conductors of each circuit to the phases that its cubicles give. `nodes` are those of its type.
    pub fn wire(
        &mut self,
        line: &mut Line,
        circuits: &[(Row<'a>, [End<'a>; 2])],
        nodes: &[Node],
    ) -> Result<(), Problem> {
        let (count, neutral) =
            (nodes.iter().filter_map(|it| it.phase()).count(), nodes.last().filter(|it| it.is_return()));
        let (mut phasings, mut far_nodes) = (Vec::new(), None);
        for &(row, ends) in circuits {
            let [mut from, mut to] = [self.phases(row, ends[0], count)?, self.phases(row, ends[1], count)?];
            match ends.map(End::is_open) {
                [true, _] => from.clone_from(&to),
                [_, true] => to.clone_from(&from),
                _ => {}
            }
            for (end, phases) in ends.into_iter().zip([&from, &to]) {
                if end.is_open() && count < 3 {
                    self.out.case.buses[end.bus].nodes = Some(phases.clone());
                }
                neutral.into_iter().for_each(|_| self.add_neutral(end.bus));
            }
            if let Ok(phasing) = from.iter().map(Node::to_string).collect::<String>().parse::<Phasing>() {
                // The phasing takes each position to its phase at the sending end, and that phase runs on to `to`.
                let mut far = Node::PHASES;
                phasing.phases().into_iter().zip(&to).for_each(|(phase, node)| far[phase] = *node);
                (from, to) = (Node::PHASES.into(), far.into());
                phasings.push(phasing);
            }
            [&mut from, &mut to].into_iter().for_each(|phases| phases.extend(neutral));
            if far_nodes.replace(to.clone()).is_some_and(|other| other != to) {
                return Err(
                    row.unsupported("the circuits of its coupling exchange their phases in different ways")
                );
            }
            line.to_nodes = Some(to).filter(|to| *to != from);
            line.from_nodes = Some(from).filter(|from| from != nodes);
        }
        line.phasing = match phasings[..] {
            _ if phasings.iter().all(|phasing| *phasing == Phasing::default()) => None,
            [only] => Some(OneOrMany::One(only)),
            _ => Some(OneOrMany::Many(phasings)),
        };
        Ok(())
    }

    /// `marks` says of each section or circuit whether it is transposed.
    pub fn transpose(&mut self, line: &mut Line, row: Row<'_>, marks: &[bool]) -> Result<(), Problem> {
        if !marks.contains(&true) {
            return Ok(());
        }
        if marks.contains(&false) || !line.sections.is_empty() {
            return Err(row
                .unsupported("a transposed tower is supported only for a whole line with all its circuits"));
        }
        self.note(
            row,
            "lines on a transposed tower are transposed at a third and at two thirds of their length",
        );
        line.transpose_at = vec![1.0 / 3.0, 2.0 / 3.0];
        Ok(())
    }
}
