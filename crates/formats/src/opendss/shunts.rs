//! Capacitors and reactors.

use trifase_case::{Connection, Id, Node, Shunt};
use trifase_math::{Complex, SQRT_3};

use super::{Translation, buses::End, lines::triangle, object::Object, words::tidy};
use crate::{Problem, builder::nonzero};

/// Its first end, and its second, which is earth unless given.
fn ends(object: &Object) -> Result<[End; 2], Problem> {
    let (phases, delta) = (object.phases()?, object.is_delta()?);
    if delta && (phases == 2 || object.last("bus2").is_some()) {
        return Err(object.place.unsupported("a delta must have one or three phases, and no bus2"));
    }
    let first = End::of(object.needed("bus1")?, phases, if delta { phases.max(2) } else { phases })?;
    let earth = End { bus: first.bus.clone(), nodes: vec![Node::Earth; phases] };
    Ok([first, object.last("bus2").map_or(Ok(earth), |bus| End::of(bus, phases, phases))?])
}

/// The node on which the second end meets, if it does so at the first end's bus or on earth.
fn star_point([first, second]: &[End; 2]) -> Option<Node> {
    let point = second.nodes[0];
    let at_home = first.bus == second.bus || point == Node::Earth;
    (at_home && second.nodes.iter().all(|&node| node == point)).then_some(point)
}

/// The rated voltage across each part.
pub(super) fn part_kv(object: &Object) -> Result<f64, Problem> {
    let kv = object.last("kv").map_or(Ok(12.47), |kv| kv.positive())?;
    Ok(if object.is_delta()? || object.phases()? == 1 { kv } else { kv / SQRT_3 })
}

impl Translation<'_> {
    /// Equal admittances from these nodes to a star point, or else in a delta.
    pub(super) fn admittances(
        &mut self,
        object: &Object,
        id: Id,
        end: End,
        star_point: Option<Node>,
        siemens: Complex,
    ) -> Result<(), Problem> {
        let parts = if star_point.is_some() { end.nodes.len() as f64 / 3.0 } else { object.phases()? as f64 };
        let mut shunt = self.shunt(object, id, end, star_point)?;
        shunt.p_mw = nonzero(siemens.re * parts);
        *(if siemens.im > 0.0 { &mut shunt.capacitor_mvar } else { &mut shunt.reactor_mvar }) =
            nonzero(siemens.im.abs() * parts);
        self.in_ohms.push(self.case.shunts.len());
        self.add(object, shunt, |case| &mut case.shunts);
        Ok(())
    }

    fn shunt(
        &mut self,
        object: &Object,
        id: Id,
        end: End,
        star_point: Option<Node>,
    ) -> Result<Shunt, Problem> {
        self.buses.add(&End { nodes: end.nodes.iter().copied().chain(star_point).collect(), ..end.clone() });
        let mut shunt = Shunt::default();
        (shunt.id, shunt.bus, shunt.in_service) = (id, end.bus, object.in_service()?);
        shunt.nodes = Some(end.nodes).filter(|nodes| *nodes != Node::PHASES);
        (shunt.star_point, shunt.connection) =
            (star_point, star_point.is_none().then_some(Connection::Delta));
        Ok(shunt)
    }

    pub(super) fn capacitor(&mut self, object: &Object) -> Result<(), Problem> {
        object.only("bus1 bus2 phases kvar kv conn r xl numsteps states", self.script.frequency_hz())?;
        for (name, plain) in [("r", 0.0), ("xl", 0.0), ("numsteps", 1.0)] {
            if object.number_or(name, plain)? != plain {
                return Err(object.needed(name)?.refused());
            }
        }
        let (ends, delta) = (ends(object)?, object.is_delta()?);
        let point = star_point(&ends)
            .ok_or_else(|| object.place.unsupported("a series capacitor is not supported"))?;
        let [end, _] = ends;
        let mut shunt =
            self.shunt(object, object.name.as_str().into(), end, Some(point).filter(|_| !delta))?;
        shunt.capacitor_mvar = Some(tidy(object.number_or("kvar", 1200.0)? / 1e3));
        shunt.kv = Some(tidy(part_kv(object)? * if delta { 1.0 } else { SQRT_3 }));
        if object.number_or("states", 1.0)? == 0.0 {
            shunt.in_service = Some(false);
        }
        self.add(object, shunt, |case| &mut case.shunts);
        Ok(())
    }

    pub(super) fn reactor(&mut self, object: &Object) -> Result<(), Problem> {
        object.only("bus1 bus2 phases kvar kv conn r x z", self.script.frequency_hz())?;
        let (mut r, mut x, phases) = (0.0, None, object.phases()?);
        for property in &object.properties {
            match property.name {
                "r" => r = property.number()?,
                "x" => x = Some(property.number()?),
                "kvar" => x = None,
                "z" => match property.numbers()?[..] {
                    [real, imaginary] => (r, x) = (real, Some(imaginary)),
                    _ => return Err(property.expected("[R, X]")),
                },
                _ => {}
            }
        }
        let x =
            x.unwrap_or(1e3 * part_kv(object)?.powi(2) * phases as f64 / object.number_or("kvar", 100.0)?);
        let (ends, id) = (ends(object)?, format!("reactor.{}", object.name));
        if let Some(point) = star_point(&ends) {
            let ([end, _], delta) = (ends, object.is_delta()?);
            return self.admittances(
                object,
                id.into(),
                end,
                Some(point).filter(|_| !delta),
                Complex::new(r, x).inv(),
            );
        }
        let diagonal = |own: f64| triangle(phases, |i, j| if i == j { own } else { 0.0 });
        let kind = self.line_type(&id, [r, x, 0.0].map(diagonal), None);
        self.series(object, id.into(), ends, kind, 1.0)
    }
}
