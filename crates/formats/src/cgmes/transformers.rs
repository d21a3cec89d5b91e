//! Transformers of two and three windings.
//!
//! Each end is an impedance in per unit of its rated voltage, behind an ideal ratio `n` to its bus. The magnetising
//! admittance of two windings lies half at each end, and that of three at their star point.

use trifase_case::{Branch, ZeroSequencePath};
use trifase_math::{Complex, ONE, ZERO};

use super::{
    model::Object,
    reader::{BASE_MVA, Reader},
    taps::{self, Changer, Effect, Taps},
};
use crate::{
    Problem,
    builder::{nonzero, positive, status},
    mapping::{Connection, pair, star, ties::LEAST_PU},
};

struct Winding<'a> {
    end: Object<'a>,
    bus: usize,
    /// Its rated voltage, in per unit of its bus.
    rated: f64,
    base_ohm: f64,
    changers: Vec<Changer<'a>>,
}

/// The circuit of one branch: the ratio at each end, and the impedance and the admittance between those.
struct Circuit {
    ratios: [Complex; 2],
    z: Complex,
    y: Complex,
}

pub(super) fn read<'a>(reader: &mut Reader<'a>) -> Result<(), Problem> {
    let model = reader.model;
    let (mut ends, taps) = (model.by_target(&["PowerTransformerEnd"], "PowerTransformer"), Taps::of(model));
    // Programs that know no connections write one for all.
    let is_filler = model.all(&["PowerTransformerEnd"]).all(|end| end.kind("connectionKind") == Some("D"));
    if is_filler && !ends.is_empty() {
        reader.out.notes.say(
            "every winding is given as a delta, which is taken to mean that its connection is not known",
        );
    }
    for unit in model.all(&["PowerTransformer"]) {
        let mut ends = ends.remove(&unit.index).unwrap_or_default();
        if !matches!(ends.len(), 2 | 3) {
            return Err(
                unit.unsupported(format!("it has {} ends, and only two or three are supported", ends.len()))
            );
        }
        let number = |end: &Object<'_>| end.number("endNumber").ok().flatten().unwrap_or(0.0);
        ends.sort_by(|a, b| number(a).total_cmp(&number(b)));
        let rated = |end: &Object<'_>| {
            positive(end.needed("ratedU")?).ok_or_else(|| end.invalid("ratedU must be above 0"))
        };
        let rated_kv = ends.iter().map(rated).collect::<Result<Vec<_>, _>>()?;
        let terminals: Vec<_> = ends.iter().map(|end| end.target("Terminal")).collect();
        let Some((buses, in_service)) = reader.ends(unit, &terminals, &rated_kv)? else { continue };
        let winding = |((&end, bus), kv): ((&Object<'a>, usize), f64)| {
            Ok(Winding {
                end,
                bus,
                rated: kv / reader.kv(bus),
                base_ohm: kv * kv / BASE_MVA,
                changers: taps.at(reader, end)?,
            })
        };
        let windings =
            ends.iter().zip(buses).zip(rated_kv).map(winding).collect::<Result<Vec<_>, Problem>>()?;
        Job { reader, taps: &taps, unit, in_service, is_filler }.add(&windings)?;
    }
    Ok(())
}

/// The reading of one transformer.
struct Job<'r, 'a> {
    reader: &'r mut Reader<'a>,
    taps: &'r Taps<'a>,
    unit: Object<'a>,
    in_service: bool,
    is_filler: bool,
}

impl<'a> Job<'_, 'a> {
    fn add(&mut self, windings: &[Winding<'a>]) -> Result<(), Problem> {
        let (line, first) = (self.reader.line(self.unit), self.reader.out.case.branches.len());
        match windings {
            [one, two] if one.bus == two.bus => {
                self.reader.note(self.unit, "transformers with both ends on one node are left out");
            }
            [one, two] => {
                // A tap changer of a branch is at its sending end.
                let turned = self.controlled(one)?.is_empty() && !self.controlled(two)?.is_empty();
                let pair = if turned { [two, one] } else { [one, two] };
                let mut branch = self.reader.branch(self.unit, pair.map(|it| it.bus), self.in_service);
                self.fill(&mut branch, &pair, first)?;
                self.reader.out.add(line, branch, |case| &mut case.branches);
            }
            _ => {
                let mut legs =
                    [0, 1, 2].map(|k| star::leg(&self.unit.id(), k, self.reader.bus_id(windings[k].bus)));
                for (k, leg) in legs.iter_mut().enumerate() {
                    leg.name = self.unit.name().map(|name| format!("{name}/{}", k + 1));
                    leg.in_service = status(self.in_service);
                    self.fill(leg, &[&windings[k]], first + k)?;
                }
                let stored = [0, 1, 2].map(|k| self.reader.out.case.buses[windings[k].bus].stored_voltage);
                let kv = self.reader.kv(windings[0].bus);
                self.reader.out.add_star(line, legs, Some(kv), stored);
            }
        }
        Ok(())
    }

    /// The tap changers of a winding whose control is enabled, each with that.
    fn controlled(&self, winding: &Winding<'a>) -> Result<Vec<(Object<'a>, Object<'a>)>, Problem> {
        let each = |changer: &Changer<'a>| {
            let control = self.reader.control(changer.object, "TapChangerControl").transpose()?;
            Some(control.map(|control| (changer.object, control)))
        };
        winding.changers.iter().filter_map(each).collect()
    }

    /// That of two windings, or of one to the star point. One tap changer may have been `moved` to another step.
    fn circuit(&self, windings: &[&Winding<'a>], moved: Option<Changer<'a>>) -> Result<Circuit, Problem> {
        let (mut circuit, mut all) = (Circuit { ratios: [ONE; 2], z: ZERO, y: ZERO }, Effect::NONE);
        for (k, winding) in windings.iter().enumerate() {
            let mut own = Effect::NONE;
            for &changer in &winding.changers {
                let changer =
                    moved.filter(|moved| moved.object.index == changer.object.index).unwrap_or(changer);
                own = own.and(self.taps.effect(changer)?);
            }
            circuit.ratios[k] = own.ratio * winding.rated;
            circuit.z += winding.end.complex("r", "x")? / winding.base_ohm;
            circuit.y += winding.end.complex("g", "b")? * winding.base_ohm;
            all = all.and(Effect { x_ohm: own.x_ohm.map(|x| x / winding.base_ohm), ..own });
        }
        let [r, x, g, b] = all.factors;
        circuit.z = Complex::new(circuit.z.re * r, all.x_ohm.unwrap_or(circuit.z.im) * x);
        circuit.y = Complex::new(circuit.y.re * g, circuit.y.im * b);
        Ok(circuit)
    }

    /// `index` is the position that the branch will have.
    fn fill(&mut self, branch: &mut Branch, windings: &[&Winding<'a>], index: usize) -> Result<(), Problem> {
        // The second ratio moves across the impedance.
        let seen = |it: &Circuit| [it.ratios[0] / it.ratios[1], it.z * it.ratios[1].norm_sqr()];
        let circuit = self.circuit(windings, None)?;
        let [ratio, mut z] = seen(&circuit);
        if z.norm() < 1e-3 * LEAST_PU {
            self.reader.note(self.unit, &format!("windings that have no impedance get {LEAST_PU} p.u."));
            z = Complex::new(0.0, LEAST_PU);
        }
        (branch.r_pu, branch.x_pu, branch.ratio) = (z.re, z.im, Some(ratio.norm()));
        branch.shift_deg = nonzero(ratio.arg().to_degrees());
        let shares = if windings.len() == 2 { [0.5; 2] } else { [0.0, 1.0] };
        [branch.from_shunt_pu, branch.to_shunt_pu] =
            [0, 1].map(|k| pair(circuit.y * shares[k] / circuit.ratios[k].norm_sqr()));
        if !self.is_filler {
            zero_sequence(branch, windings, &circuit)?;
        }
        let terminals = [0, 1].map(|k| windings.get(k).and_then(|it| it.end.target("Terminal")));
        let rated =
            windings.iter().zip(terminals).map(|(winding, terminal)| (terminal, self.reader.kv(winding.bus)));
        branch.rating_mva =
            self.reader.ratings.mva(rated).or(windings[0].end.number("ratedS")?.and_then(positive));
        self.reader.keep_flows(branch, terminals)?;
        let clock = |k: usize| windings.get(k).map_or(Ok(0.0), |it| it.end.or("phaseAngleClock", 0.0));
        let hours = (clock(1)? - clock(0)?).rem_euclid(12.0).round() as i32;
        self.reader.clocks.extend((hours != 0).then_some((index, hours)));

        for (k, winding) in windings.iter().enumerate() {
            for (object, control) in self.controlled(winding)? {
                let at = |step| Ok(seen(&self.circuit(windings, Some(Changer { object, step }))?));
                let is_free = k == 0 && branch.tap_changer.is_none();
                match is_free
                    .then(|| taps::controlled(self.reader, (object, control), (branch, terminals), at))
                    .transpose()?
                {
                    Some(Some(changer)) => branch.tap_changer = Some(Box::new(changer)),
                    Some(None) | None if self.in_service => self.reader.note(object, LOCKED),
                    Some(None) | None => {}
                }
            }
        }
        Ok(())
    }
}

const LOCKED: &str = "tap changers stay locked under --controls if another of their transformer moves, or if they hold neither a voltage nor their own flow";

/// Gives a branch the path and the impedance that the connections of its windings give, if the model has those.
fn zero_sequence(branch: &mut Branch, windings: &[&Winding<'_>], circuit: &Circuit) -> Result<(), Problem> {
    let (mut connections, mut leakage, mut earthing) = ([Connection::EarthedStar; 2], ZERO, ZERO);
    let mut zigzag = None;
    for (k, Winding { end, base_ohm, .. }) in windings.iter().enumerate() {
        let Some(kind) = end.kind("connectionKind") else { return Ok(()) };
        let is_earthed = end.flag("grounded")?.unwrap_or(false)
            || (end.text("grounded").is_none() && matches!(kind, "Yn" | "Zn"));
        connections[k] = match kind {
            "D" => Connection::Delta,
            // The common winding of an autotransformer passes the zero sequence on.
            "A" => Connection::EarthedStar,
            _ if is_earthed => Connection::EarthedStar,
            _ => Connection::Star,
        };
        if kind.starts_with('Z') {
            zigzag = zigzag.or(is_earthed.then_some(k));
            connections[k] = Connection::Star;
        }
        leakage += end.complex("r0", "x0")? / base_ohm;
        earthing += if is_earthed { 3.0 * end.complex("rground", "xground")? / base_ohm } else { ZERO };
    }
    // An earthed zigzag is a path to earth by itself.
    let path = zigzag.map(|k| [ZeroSequencePath::FromEarth, ZeroSequencePath::ToEarth][k]);
    branch.zero_sequence = Some(path.unwrap_or(connections[0].path_to(connections[1])));
    let z0 = (if leakage.im == 0.0 { circuit.z } else { leakage } + earthing) * circuit.ratios[1].norm_sqr();
    if (leakage.im != 0.0 || earthing != ZERO) && branch.zero_sequence != Some(ZeroSequencePath::Open) {
        (branch.r0_pu, branch.x0_pu) = (Some(z0.re), Some(z0.im));
    }
    Ok(())
}
