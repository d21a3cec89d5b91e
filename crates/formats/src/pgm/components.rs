//! Nodes, sources, lines, shunts and loads.

use std::f64::consts::TAU;

use trifase_case::{
    Bus, Connection, Control, Generator, Id, Law, Line, LineType, Load, LoadModel, MatrixType, Neutral, Node,
    NodePair, OneOrMany, PiModel, Power, SequenceType, Shunt, Source, Switch,
};

use super::{reader::Reader, record::Record};
use crate::{
    Problem,
    builder::{nonzero, positive},
};

pub(super) const ENDS: [(&str, &str); 2] = [("from_node", "from_status"), ("to_node", "to_status")];

/// The current of a source stiffer than this, in MVA, would be lost in round-off.
const STIFFEST_MVA: f64 = 1e10;

pub(super) fn node(reader: &mut Reader, record: &Record<'_>) -> Result<(), Problem> {
    let kv = record.positive("u_rated")? / 1e3;
    reader.kv.insert(record.id.clone(), kv);
    reader.out.add(record.line, Bus::new(record.id.clone(), Some(kv)), |case| &mut case.buses);
    Ok(())
}

pub(super) fn source(reader: &mut Reader, record: &Record<'_>) -> Result<(), Problem> {
    let (bus, kv) = reader.bus(record, "node")?;
    let (id, in_service, v_pu) = (record.id.clone(), record.in_service()?, Some(record.number("u_ref")?));
    let angle_deg = nonzero(record.or("u_ref_angle", 0.0)?.to_degrees());
    let (sk_mva, r_over_x) = (record.or("sk", 1e10)? / 1e6, record.or("rx_ratio", 0.1)?);
    let (zero, x) = (record.or("z01_ratio", 1.0)?, 1.0 / r_over_x.hypot(1.0));
    if sk_mva > STIFFEST_MVA {
        let text = "a source above 1e10 MVA is a slack, with that short-circuit power in the other sequences";
        reader.out.notes.list(text, &id);
        let mut slack = Generator::default();
        (slack.id, slack.bus, slack.in_service) = (id, bus, in_service);
        (slack.control, slack.v_pu, slack.angle_deg) = (Control::Slack, v_pu, angle_deg);
        (slack.mva, slack.mva_estimated, slack.neutral) =
            (Some(STIFFEST_MVA), Some(true), Some(Neutral::Solid));
        [slack.r2_pu, slack.x2_pu, slack.r0_pu, slack.x0_pu] =
            [r_over_x * x, x, zero * r_over_x * x, zero * x].map(Some);
        reader.out.add(record.line, slack, |case| &mut case.generators);
    } else {
        let mut source = Source::default();
        (source.id, source.bus, source.in_service) = (id, bus, in_service);
        (source.v_pu, source.angle_deg) = (v_pu, angle_deg);
        (source.sk_mva, source.r_over_x) = (Some(sk_mva), Some(r_over_x));
        source.z0_ohm = Some([r_over_x * x, x].map(|part| part * zero * kv * kv / sk_mva));
        reader.out.add(record.line, source, |case| &mut case.sources);
    }
    Ok(())
}

/// The file gives totals and no length, so each line is 1 km of a type of its own.
fn add_line(reader: &mut Reader, record: &Record<'_>, line_type: LineType) -> Result<(), Problem> {
    let ([from, to], in_service) = reader.ends(record, ENDS)?;
    let name = Id::from(format!("line-{}", record.id));
    let mut line = Line::default();
    (line.id, line.from, line.to) = (record.id.clone(), OneOrMany::One(from), OneOrMany::One(to));
    (line.line_type, line.length_km, line.in_service) = (Some(name.clone()), Some(1.0), in_service);
    line.rating_a = record.optional("i_n")?.and_then(positive);
    if line_type.nodes().len() == 4 {
        line.from_nodes = Some(vec![Node::A, Node::B, Node::C, Node::Earth]);
    }
    reader.out.notes.say("the file gives no lengths, so each line is 1 km with its total impedance");
    reader.out.case.line_types.insert(name, line_type);
    reader.out.add(record.line, line, |case| &mut case.lines);
    Ok(())
}

pub(super) fn line(reader: &mut Reader, record: &Record<'_>) -> Result<(), Problem> {
    let mut data = SequenceType::default();
    (data.r1_ohm_per_km, data.x1_ohm_per_km) = (record.number("r1")?, record.number("x1")?);
    (data.r0_ohm_per_km, data.x0_ohm_per_km) = (record.optional("r0")?, record.optional("x0")?);
    let (c1, c0, tan1) = (record.number("c1")?, record.optional("c0")?, record.or("tan1", 0.0)?);
    (data.c1_nf_per_km, data.c0_nf_per_km) = (Some(c1 * 1e9), c0.map(|c0| c0 * 1e9));
    let conductance_us = |farad: f64, tan: f64| TAU * 50.0 * farad * tan * 1e6;
    let (g1, g0) = (conductance_us(c1, tan1), conductance_us(c0.unwrap_or(0.0), record.or("tan0", 0.0)?));
    (data.g1_us_per_km, data.g0_us_per_km) = (nonzero(g1), (g0 != g1).then_some(g0));
    data.pi = Some(PiModel::Nominal);
    add_line(reader, record, LineType::Sequence(data))
}

pub(super) fn asym_line(reader: &mut Reader, record: &Record<'_>) -> Result<(), Problem> {
    const NAMES: [char; 4] = ['a', 'b', 'c', 'n'];
    let triangle = |symbol: char, size: usize, scale: f64| -> Result<Vec<Vec<f64>>, Problem> {
        let entry =
            |i: usize, j: usize| Ok(record.number(&format!("{symbol}_{}{}", NAMES[i], NAMES[j]))? * scale);
        (0..size).map(|i| (0..=i).map(|j| entry(i, j)).collect()).collect()
    };
    let size = if record.optional("r_na")?.is_some() { 4 } else { 3 };
    let mut data = MatrixType::default();
    (data.r_ohm_per_km, data.x_ohm_per_km) = (triangle('r', size, 1.0)?, triangle('x', size, 1.0)?);
    let mut capacitance = match record.optional("c0")?.zip(record.optional("c1")?) {
        Some((c0, c1)) => {
            let matrix = ["c_aa", "c_ba", "c_bb", "c_ca", "c_cb", "c_cc"].map(|key| record.optional(key));
            if matrix.into_iter().collect::<Result<Vec<_>, _>>()?.iter().any(Option::is_some) {
                let text = "a line with both c0 and c1 takes those and not its matrix of capacitances, as in power-grid-model";
                reader.out.notes.list(text, &record.id);
            }
            let (own, mutual) = ((2.0 * c1 + c0) / 3.0 * 1e9, (c0 - c1) / 3.0 * 1e9);
            vec![vec![own], vec![mutual, own], vec![mutual, mutual, own]]
        }
        None => triangle('c', 3, 1e9)?,
    };
    if size == 4 {
        capacitance.push(vec![0.0; 4]);
        data.nodes = Some(vec![Node::A, Node::B, Node::C, Node::N]);
    }
    (data.c_nf_per_km, data.pi) = (Some(capacitance), Some(PiModel::Nominal));
    add_line(reader, record, LineType::Matrix(data))
}

pub(super) fn link(reader: &mut Reader, record: &Record<'_>) -> Result<(), Problem> {
    let mut switch = Switch::default();
    switch.id = record.id.clone();
    (switch.from, switch.to) = (reader.bus(record, "from_node")?.0, reader.bus(record, "to_node")?.0);
    switch.closed = (!(record.flag("from_status")? & record.flag("to_status")?)).then_some(false);
    reader.out.add(record.line, switch, |case| &mut case.switches);
    Ok(())
}

/// An earthed star has the zero-sequence admittance, and a delta what the positive sequence has beyond it.
pub(super) fn shunt(reader: &mut Reader, record: &Record<'_>) -> Result<(), Problem> {
    let (bus, kv) = reader.bus(record, "node")?;
    let (g1, b1) = (record.number("g1")?, record.number("b1")?);
    let (g0, b0) = (record.number("g0")?, record.number("b0")?);
    let parts = [(g0, b0, None), (g1 - g0, b1 - b0, Some(Connection::Delta))];
    let mut id = record.id.clone();
    let in_service = record.in_service()?;
    for (g, b, connection) in parts.into_iter().filter(|&(g, b, _)| g != 0.0 || b != 0.0) {
        let mut shunt = Shunt::of_admittance(id, bus.clone(), g * kv * kv, b * kv * kv);
        (shunt.connection, shunt.in_service) = (connection, in_service);
        reader.out.add(record.line, shunt, |case| &mut case.shunts);
        id = format!("{}-delta", record.id).into();
    }
    Ok(())
}

/// A load, or a generator, which is a negative load there. Each phase holds its own power.
pub(super) fn load(reader: &mut Reader, record: &Record<'_>) -> Result<(), Problem> {
    let per_mega = if record.component.ends_with("gen") { -1e6 } else { 1e6 };
    let balanced = record.component.starts_with("sym");
    let power = |key: &str| -> Result<Power, Problem> {
        if balanced {
            return Ok(Power::Total(record.number(key)? / per_mega + 0.0));
        }
        let parts = Node::PHASES.into_iter().zip(record.phases(key)?);
        Ok(Power::Parts(parts.map(|(node, value)| (NodePair(node, None), value / per_mega + 0.0)).collect()))
    };
    let mut load = Load::default();
    (load.id, load.bus, load.in_service) =
        (record.id.clone(), reader.bus(record, "node")?.0, record.in_service()?);
    (load.p_mw, load.q_mvar) = (power("p_specified")?, Some(power("q_specified")?));
    load.model = balanced.then_some(LoadModel::PerPhase);
    load.law = record.choice("type", &[None, Some(Law::Impedance), Some(Law::Current)])?;
    reader.out.add(record.line, load, |case| &mut case.loads);
    Ok(())
}
