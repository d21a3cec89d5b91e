//! Lines between buses of different voltages, as where one leaves from the second winding on a bus.
//!
//! A case takes such a line only if its type is an equivalent, or if none of its ends is on a phase.

use trifase_case::{Bus, Id, Line, LineType, Node, OneOrMany, SequenceType};

use super::{
    buses::{first_nodes, node},
    constants::{matrix_type, phase_matrix},
    object::Object,
    translation::Translation,
};

/// A case takes any line between voltages within this factor of each other.
const SAME_LEVEL: f64 = 1.15;
/// The first node of the bus at a line's end.
const FIRST_NODE: u16 = 11;

/// The id of the bus at the end of a line, and of the link to it. `terminal` counts from 0.
pub(super) fn end_id(line: &str, terminal: usize) -> String {
    format!("{line}.end{}", terminal + 1)
}

/// The same constants, as a matrix that may join two levels.
fn equivalent(kind: &LineType) -> Option<LineType> {
    let mut data = if let LineType::Sequence(given) = kind {
        let SequenceType { r1_ohm_per_km: r1, x1_ohm_per_km: x1, .. } = *given;
        let [r, x] = [[r1, given.r0_ohm_per_km?], [x1, given.x0_ohm_per_km?]];
        let c = [given.c1_nf_per_km?, given.c0_nf_per_km?];
        let mut data = matrix_type([r, x, c].map(|sequences| phase_matrix(3, sequences)));
        data.rating_a = given.rating_a;
        data
    } else if let LineType::Matrix(given) = kind {
        given.clone()
    } else {
        return None;
    };
    data.equivalent = Some(true);
    Some(LineType::Matrix(data))
}

impl Translation<'_> {
    /// Once the buses are listed.
    pub(super) fn join_levels(&mut self) {
        for (object, index, buses) in std::mem::take(&mut self.line_buses) {
            let [from_kv, to_kv] = buses.map(|bus| self.kv(bus));
            if from_kv.max(to_kv) > SAME_LEVEL * from_kv.min(to_kv) {
                self.join_two(object, index, buses);
            }
        }
    }

    fn join_two(&mut self, object: &Object<'_>, index: usize, buses: [usize; 2]) {
        let line = &self.case.lines[index];
        let Some((name, kind)) =
            line.line_type.as_ref().and_then(|id| self.case.line_types.get_key_value(id))
        else {
            return;
        };
        let from = line.from_nodes.clone().unwrap_or_else(|| first_nodes(kind.nodes().len()).to_vec());
        let ends = [from.clone(), line.to_nodes.clone().unwrap_or(from)];
        let has_phase = |nodes: &[Node]| nodes.iter().any(|node| node.phase().is_some());
        if !ends.iter().any(|nodes| has_phase(nodes)) {
            return;
        }
        if let Some(kind) = equivalent(kind) {
            let id = self.list_type(&format!("{name}.equivalent"), kind, object.place);
            self.case.lines[index].line_type = Some(id);
            return;
        }
        let [from, to] = [0, 1].map(|terminal| match &ends[terminal] {
            nodes if has_phase(nodes) => self.move_end(object, index, terminal, buses[terminal], nodes),
            nodes => (self.case.buses[buses[terminal]].id.clone(), nodes.clone()),
        });
        let line = &mut self.case.lines[index];
        (line.from, line.from_nodes) = (OneOrMany::One(from.0), Some(from.1));
        (line.to, line.to_nodes) = (OneOrMany::One(to.0), Some(to.1));
    }

    /// Adds a bus of numbered nodes for one end of a line, and a link of no length from there to `nodes`.
    fn move_end(
        &mut self,
        object: &Object<'_>,
        index: usize,
        terminal: usize,
        bus: usize,
        nodes: &[Node],
    ) -> (Id, Vec<Node>) {
        let (id, old) = (Id::from(end_id(object.name, terminal)), &self.case.buses[bus]);
        let moved = |(&own, number)| if own == Node::Earth { own } else { node(number) };
        let numbered: Vec<Node> = nodes.iter().zip(FIRST_NODE..).map(moved).collect();
        let (mut end, mut link) = (Bus::new(id.clone(), old.kv), Line::default());
        end.nodes = Some(numbered.iter().copied().filter(|&node| node != Node::Earth).collect());
        // It is the same place as the old bus, where the limits are checked.
        (end.at, end.v_min_pu, end.v_max_pu) = (old.at, Some(0.0), Some(10.0));
        (link.id, link.line_type) = (id.clone(), self.case.lines[index].line_type.clone());
        (link.from, link.from_nodes) = (OneOrMany::One(id.clone()), Some(numbered.clone()));
        (link.to, link.to_nodes) = (OneOrMany::One(old.id.clone()), Some(nodes.to_vec()));
        link.length_km = Some(0.0);
        self.case.buses.push(end);
        self.add(object, link, |case| &mut case.lines);
        (id, numbered)
    }
}
