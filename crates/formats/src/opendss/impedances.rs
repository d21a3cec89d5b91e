//! Any impedance, as a shunt or as a line of 1 km.

use trifase_case::{Connection, Line, LineType, Node, Shunt};
use trifase_math::{Complex, Matrix, ZERO};

use super::{
    buses::End,
    constants::{matrix_type, triangle},
    done::Done,
    levels::Tie,
    object::Object,
    translation::{PLAUSIBLE, Translation},
    words::tidy,
};
use crate::{Problem, builder::nonzero};

/// Its first end, and its second, which is earth unless given. A delta has only the first.
pub(super) fn ends<'a>(object: &Object<'a>, phases: usize) -> Result<[End<'a>; 2], Problem> {
    let (first, delta) = (object.needed("bus1")?, object.is_delta()?);
    if delta && object.last("bus2").is_some() {
        return Err(object.place.unsupported("a delta has no bus2"));
    }
    let end =
        End::of(first, phases, if delta && (phases < 3 || is_broken(object)) { phases + 1 } else { phases })?;
    // A later bus1 takes a star point on its own bus back to earth.
    let last = object.last_of(&["bus1", "bus2"]);
    let far = object.last("bus2").map(|bus| End::of(bus, phases, phases)).transpose()?;
    let far = far
        .filter(|far| last.is_some_and(|last| last.name == "bus2") || far.bus != end.bus || is_early(object));
    let earth = End::earth(end.bus, phases);
    Ok([end, far.unwrap_or(earth)])
}

/// `phases=3` after `conn=delta` gives a delta a fourth conductor, on which its last part ends.
fn is_broken(object: &Object<'_>) -> bool {
    object.last_of(&["conn", "phases"]).is_some_and(|last| last.name == "phases")
}

/// Whether `bus2` came before any `bus1`, and so counted as another bus.
fn is_early(object: &Object<'_>) -> bool {
    object
        .properties
        .iter()
        .find(|given| given.name.starts_with("bus"))
        .is_some_and(|first| first.name == "bus2")
}

/// The node on which the second end meets, if it does so at the first end's bus or on earth.
pub(super) fn star_point([first, second]: &[End<'_>; 2]) -> Option<Node> {
    let point = second.nodes[0];
    let at_home = first.bus == second.bus || point == Node::Earth;
    let is_plain = |k: usize| {
        ![point, Node::Earth].contains(&first.nodes[k]) && !first.nodes[..k].contains(&first.nodes[k])
    };
    (at_home && second.nodes.iter().all(|&node| node == point) && (0..first.nodes.len()).all(is_plain))
        .then_some(point)
}

/// The ends of the parts of a delta.
fn corners<'a>(end: &End<'a>, phases: usize) -> [End<'a>; 2] {
    let from = |first: usize| (first..first + phases).map(|k| end.nodes[k % end.nodes.len()]).collect();
    [0, 1].map(|first| End { bus: end.bus, nodes: from(first) })
}

/// Equal admittances from the nodes of an end to a star point, or else in a ring.
struct Parts<'a> {
    end: End<'a>,
    point: Node,
    is_ring: bool,
    siemens: Complex,
    /// The rated voltage across each.
    part_kv: Option<f64>,
    in_service: Option<bool>,
}

impl<'a> Translation<'a> {
    /// Equal admittances from these nodes to a star point, or else in a delta.
    pub(super) fn shunt(
        &self,
        id: &str,
        bus: usize,
        nodes: &[Node],
        star_point: Option<Node>,
        siemens: Complex,
        rated_kv: Option<f64>,
    ) -> Shunt {
        let (mut shunt, count) = (Shunt::default(), nodes.len() as f64);
        (shunt.id, shunt.bus) = (id.into(), self.case.buses[bus].id.clone());
        shunt.kv = rated_kv.map(tidy).filter(|&kv| kv != self.kv(bus) && self.is_plausible(bus, kv));
        let parts = if star_point.is_some() {
            count / 3.0
        } else if nodes.len() == 2 {
            1.0
        } else {
            count
        };
        let mva = siemens * parts * shunt.kv.and(rated_kv).unwrap_or(self.kv(bus)).powi(2);
        shunt.p_mw = nonzero(tidy(mva.re));
        *(if mva.im > 0.0 { &mut shunt.capacitor_mvar } else { &mut shunt.reactor_mvar }) =
            Some(tidy(mva.im.abs())).filter(|&mvar| mvar > 0.0 || mva.re == 0.0);
        let phases = self.case.buses[bus].nodes().iter().filter(|node| node.phase().is_some());
        shunt.nodes = (!phases.eq(nodes)).then(|| nodes.to_vec());
        shunt.star_point = star_point.and_then(|point| self.unless_usual(bus, point));
        shunt.connection = star_point.is_none().then_some(Connection::Delta);
        shunt
    }

    /// Equal admittances between the ends of an element. A shunt is rated for `part_kv` across each, if given.
    pub(super) fn admittances(
        &mut self,
        object: &'a Object<'a>,
        id: String,
        phases: usize,
        siemens: Complex,
        part_kv: Option<f64>,
        in_service: Option<bool>,
    ) -> Done {
        let mut ends = ends(object, phases)?;
        let is_broken = object.is_delta()? && ends[0].nodes.len() == 4;
        if is_broken {
            let text = "deltas give phases after conn, and OpenDSS then earths one of their corners";
            self.notes.list(text, &object.full_name());
        }
        if object.is_delta()?
            && phases < 3
            && object.last_of(&["like", "conn"]).is_some_and(|last| last.name == "like")
        {
            self.notes.list("copies of open deltas take their power here, and not in OpenDSS", &id);
        }
        let is_ring = object.is_delta()? && phases != 2 && !is_broken && star_point(&ends).is_some();
        if object.is_delta()? && !is_ring {
            ends = corners(&ends[0], phases);
        }
        if !siemens.is_finite() {
            return Err(object.place.syntax("it has no impedance"));
        }
        let part =
            |k: usize| ends.each_ref().map(|end| End { bus: end.bus, nodes: [end.nodes[k]][..].into() });
        let are_shunts = (0..phases).all(|k| star_point(&part(k)).is_some());
        let Some(point) = star_point(&ends) else {
            if are_shunts {
                let in_service = in_service.or(object.connected(phases)?);
                return (0..phases).try_for_each(|k| {
                    let [end, far] = part(k);
                    let shunt = Parts {
                        end,
                        point: far.nodes[0],
                        is_ring: false,
                        siemens,
                        part_kv: None,
                        in_service,
                    };
                    self.add_shunt(object, format!("{id}.part{}", k + 1), shunt)
                });
            }
            let z = Matrix::from_diag_elem(phases, siemens.inv());
            return if in_service.is_some() || siemens == ZERO {
                Ok(())
            } else {
                self.series(object, ends, z)
            };
        };
        let ([end, _], in_service) = (ends, in_service.or(object.connected(phases)?));
        self.add_shunt(object, id, Parts { end, point, is_ring, siemens, part_kv, in_service })
    }

    fn add_shunt(&mut self, object: &'a Object<'a>, id: String, parts: Parts<'a>) -> Done {
        let Parts { end, point, is_ring, siemens, part_kv, in_service } = parts;
        self.buses.add(&End { bus: end.bus, nodes: [point][..].into() });
        let (bus, kv) =
            (self.buses.add(&end), part_kv.map(|kv| if is_ring { kv } else { kv * trifase_math::SQRT_3 }));
        self.later(object, move |to| {
            let mut shunt = to.shunt(&id, bus, &end.nodes, Some(point).filter(|_| !is_ring), siemens, kv);
            let level_kv = to.buses.node_kv(bus, end.nodes[0]);
            if point.is_return() && kv.is_some_and(|kv| !PLAUSIBLE.contains(&(kv / level_kv))) {
                to.notes.list(
                    "shunts are rated far from their voltage, and so have far from their rated power",
                    &id,
                );
            }
            shunt.in_service = in_service;
            to.add(object, shunt, |case| &mut case.shunts);
            Ok(())
        })
    }

    /// A line of 1 km with this impedance.
    pub(super) fn series(&mut self, object: &'a Object<'a>, mut ends: [End<'a>; 2], z: Matrix) -> Done {
        let buses = self.join(object, &mut ends, Tie::Impedance)?;
        self.later(object, move |to| {
            let part = |of: fn(Complex) -> f64| triangle(z.nrows(), |i, j| of(z[[i, j]]));
            let (mut data, mut line) =
                (matrix_type([part(|z| z.re), part(|z| z.im), part(|_| 0.0)]), Line::default());
            let joins_levels = to.kv(buses[0]) != to.kv(buses[1])
                && ends.iter().flat_map(|end| &end.nodes).any(|node| node.phase().is_some());
            data.equivalent = data.equivalent.or(joins_levels.then_some(true));
            (line.id, line.length_km) = (object.full_name().into(), Some(1.0));
            line.line_type = Some(to.list_type(&line.id, LineType::Matrix(data), object.place));
            to.add_line(object, line, &ends)
        })
    }
}
