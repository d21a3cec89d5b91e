//! Lines on towers, and those that go by their sequence data.
//!
//! A line on towers is cut wherever its tower or its phasing changes, or a reactor stands. The cubicles of each
//! stretch give its phasing, and a coupling holds its circuits together. A circuit in corridors is written
//! piece by piece, and its junctions are terminals.

use trifase_case::{
    CaseError,
    grid::{
        Circuit, CircuitState, Construction, EarthModel, ElementKind, ElementRef, GroundWireMode, Laying,
        Line, Section, Strung, Turn,
    },
};
use trifase_math::Complex;

use super::{
    tables::Row,
    whole::{FORMAT, IN_ORDER, Writer},
};
use crate::{circuits, written::refusal};

/// A line as one π, in ohms and siemens, with the zero sequence first.
pub(super) struct Lumped {
    pub buses: [usize; 2],
    pub z: [Complex; 2],
    /// Its whole shunt admittance.
    pub y: [Complex; 2],
    pub length_km: f64,
    pub rating_a: Option<f64>,
    pub in_service: bool,
}

/// The line of the case that a circuit belongs to.
struct Owner {
    at: ElementRef,
    /// What follows its id for the leg in which the circuit lies.
    part: String,
    is_live: bool,
    rating_a: Option<f64>,
}

impl Writer<'_> {
    /// That of a circuit of a line or of a piece.
    fn owner(&self, at: ElementRef, circuit: usize) -> Owner {
        let piece = self.grid.piece(at);
        let (index, own) = piece.map_or((at.index, circuit), |piece| (piece.owners[circuit], 0));
        let line = &self.grid.lines[index];
        let leg = line.legs.iter().position(|leg| leg.piece == at.index && leg.circuits.contains(&circuit));
        Owner {
            at: ElementKind::Line.at(index),
            part: leg.map(|leg| numbered('.', leg, line.legs.len())).unwrap_or_default(),
            is_live: line.in_service && line.circuits[own].state == CircuitState::InService,
            rating_a: line.rating_a.map(|it| it / leg.map_or(1, |leg| line.legs[leg].circuits.len()) as f64),
        }
    }

    pub(super) fn line(&mut self, index: usize) -> Result<(), CaseError> {
        let (grid, at) = (self.grid, ElementKind::Line.at(index));
        let line = &grid.lines[index];
        if line.is_routed() {
            self.lose(
                at,
                "a circuit in corridors is a line for each stretch, and its junctions are terminals",
            );
        }
        let is_earthed = |it: &Circuit| it.ends().iter().any(|end| end.earthing_ohm().is_some());
        if line.piece.is_none() && (line.circuits.iter().any(is_earthed) || !line.earths.is_empty()) {
            self.lose(at, "circuits that are earthed are only out of service");
        }
        if line.is_routed() {
            return Ok(());
        }
        let refuse = || refusal(grid.subject(at), FORMAT, "each of its circuits must join the three phases");
        let phases = |side: usize| {
            <[usize; 3]>::try_from(line.nodes[side].iter().filter_map(|it| it.phase()).collect::<Vec<_>>())
        };
        let (Ok(from), Ok(to)) = (phases(0), phases(1)) else { return Err(refuse()) };
        if line.length_km() == 0.0 && from == to {
            line.circuits.iter().for_each(|it| {
                self.coupler(at, it.buses, line.in_service && it.state == CircuitState::InService)
            });
            return Ok(());
        }
        if line.sections.iter().all(|section| matches!(section.laying, Laying::Towers(_))) {
            self.on_towers(at, line, [from, to]);
            return Ok(());
        }
        let element =
            self.network.elements.iter().find(|element| element.at == at && !element.model.links.is_empty());
        if element.is_none() || line.closed_circuits().count() < line.circuits.len() {
            self.lose(at, "circuits that are not on towers, and are out of service or dead, are left out");
        }
        let Some(element) = element else { return Ok(()) };
        let circuits = circuits::of(&element.model).ok_or_else(refuse)?;
        if circuits.len() > 1 || circuits.iter().any(|circuit| circuit.is_asymmetric) {
            self.lose(at, "lines that are not wholly on towers go by their sequence data, with no coupling between sequences or circuits");
        }
        let owned = |it: &circuits::Circuit| line.circuits.iter().position(|own| own.buses == it.buses);
        for (k, circuit) in circuits.iter().enumerate() {
            let owner = line.piece.as_ref().and(owned(circuit)).map(|own| self.owner(at, own));
            let of_type = self
                .network
                .library
                .constants(line.sections[0].line_type)
                .ok()
                .and_then(|it| it.ratings_a[k]);
            let (y, rating_a) = (circuit.shunts.map(|[from, to]| from + to), line.rating_a.or(of_type));
            let lumped = Lumped {
                buses: circuit.buses,
                z: circuit.z,
                y,
                length_km: line.length_km(),
                rating_a,
                in_service: owner.as_ref().is_none_or(|owner| owner.is_live),
            };
            if (circuit.shunts[1][0] - circuit.shunts[1][1]).norm() > 1e-6 * y[1].norm() + 1e-12 {
                self.lose(at, "lines whose ends differ have half of their charging at each");
            }
            let (at, part) = owner.map_or((at, numbered('/', k, circuits.len())), |it| (it.at, it.part));
            self.lumped((at, &part), &lumped);
        }
        Ok(())
    }

    pub(super) fn lumped(&mut self, (at, part): (ElementRef, &str), line: &Lumped) {
        // A conductance below 0 is the round-off of a lossless line, or the trace of its length.
        let [z0, z1] = line.z.map(|z| z / line.length_km);
        let [y0, y1] = line.y.map(|y| Complex::new(y.re.max(0.0), y.im) * 1e6 / line.length_km);
        let data = Row::default()
            .real("uline", self.terminals[line.buses[0]].1)
            .real("sline", line.rating_a.map(|it| it / 1e3));
        let data = data.real("frnom", self.grid.frequency_hz).whole("nlnph", 3).whole("nneutral", 0).reals(
            ["rline", "xline", "rline0", "xline0", "gline", "bline", "gline0", "bline0"],
            [z1.re, z1.im, z0.re, z0.im, y1.re, y1.im, y0.re, y0.im],
        );
        let data = self.own_type("TypLne", at, data);
        let row = Row::default().pointer("typ_id", &data).real("dline", line.length_km).whole("i_model", 0);
        self.element(
            "ElmLne",
            (at, part),
            &line.buses.map(|bus| (bus, IN_ORDER)),
            row.whole("outserv", !line.in_service),
        );
    }

    /// `nodes` are the phases of the buses that its own meet at each end.
    fn on_towers(&mut self, at: ElementRef, line: &Line, nodes: [[usize; 3]; 2]) {
        self.lose(at, "towers have no span and no footing resistance");
        let (whole_km, count) = (line.length_km(), line.circuits.len());
        let starts: Vec<f64> = line
            .sections
            .iter()
            .scan(0.0, |km, it| Some(std::mem::replace(km, *km + it.length_km)))
            .collect();
        let of_all = line
            .transpose_at
            .iter()
            .flat_map(|&at| (0..count).map(move |circuit| Turn { at, circuit, times: 1 }));
        let turns = of_all.chain(line.piece.iter().flat_map(|piece| piece.turns.iter().copied()));
        let mut cuts: Vec<f64> = starts
            .iter()
            .copied()
            .chain(turns.clone().map(|turn| turn.at * whole_km))
            .chain(line.reactors.iter().map(|it| it.at_km))
            .chain([whole_km])
            .collect();
        let is_near = |a: f64, b: f64| (a - b).abs() <= 1e-9 * whole_km;
        cuts.sort_by(f64::total_cmp);
        cuts.dedup_by(|a, b| is_near(*a, *b));

        let mut terminals = vec![line.circuits.iter().map(|it| it.buses[0]).collect::<Vec<_>>()];
        let mut phasing = vec![IN_ORDER; count];
        for (stretch, ends) in cuts.windows(2).enumerate() {
            let place = starts.iter().rposition(|&km| km < ends[0] || is_near(km, ends[0])).unwrap_or(0);
            let (section, is_last) = (&line.sections[place], stretch + 2 == cuts.len());
            if is_near(starts[place], ends[0]) && !section.phasing.is_empty() {
                phasing = section.phasing.iter().map(|it| it.phases()).collect();
            }
            for Turn { circuit, times, .. } in
                turns.clone().filter(|turn| is_near(turn.at * whole_km, ends[0]))
            {
                phasing[circuit] = phasing[circuit].map(|phase| (phase + 2 * times) % 3);
            }
            let (tower, part, mut keys) =
                (self.tower(at, section), numbered('.', stretch, cuts.len() - 1), Vec::new());
            terminals.push(Vec::new());
            for (k, circuit) in line.circuits.iter().enumerate() {
                let (owner, kv) = (self.owner(at, k), self.terminals[circuit.buses[0]].1);
                let of_circuit = if line.piece.is_some() { String::new() } else { numbered('/', k, count) };
                let part = format!("{}{part}{of_circuit}", owner.part);
                let far = if is_last {
                    circuit.buses[1]
                } else {
                    self.add_terminal(&format!("{}{part}-end", self.grid.subject(owner.at).id), kv)
                };
                terminals[stretch + 1].push(far);
                let met = |side: usize, is_end: bool| {
                    phasing[k].map(|phase| if is_end { nodes[side][phase] } else { phase })
                };
                let row = Row::default()
                    .pointer("typ_id", if count == 1 { &tower } else { "" })
                    .real("dline", ends[1] - ends[0]);
                let row = row.whole("i_model", 1).whole("outserv", !owner.is_live);
                let rated =
                    self.network.library.constants(section.line_type).ok().and_then(|it| it.ratings_a[k]);
                let row = row.real("fline", owner.rating_a.zip(rated).map(|(own, rated)| own / rated));
                keys.push(self.element(
                    "ElmLne",
                    (owner.at, &part),
                    &[(terminals[stretch][k], met(0, stretch == 0)), (far, met(1, is_last))],
                    row,
                ));
            }
            if count > 1 {
                let pointer = |row: Row, column: &str, key: &String| row.pointer(column, key);
                let row = Row::default().whole("outserv", 0).whole("i_dist", 1).whole("ngeo", 1).vector(
                    "pGeo",
                    &[tower],
                    pointer,
                );
                self.element("ElmTow", (at, &part), &[], row.vector("plines", &keys, pointer));
            }
        }
        for reactor in &line.reactors {
            let terminal = terminals[cuts.iter().position(|&km| is_near(km, reactor.at_km)).unwrap_or(0)]
                [reactor.circuit];
            let is_live = self.owner(at, reactor.circuit).is_live;
            self.admittance(at, terminal, reactor.y * self.terminals[terminal].1.powi(2), is_live);
        }
    }

    /// The key of the tower of a section.
    fn tower(&mut self, at: ElementRef, section: &Section) -> String {
        let data = &self.grid.line_types[section.line_type];
        let (Construction::Overhead(tower), Laying::Towers(laying)) = (&data.construction, &section.laying)
        else {
            return String::new();
        };
        let earthed = tower
            .ground_wires
            .iter()
            .zip(&laying.ground_wires)
            .filter(|(_, mode)| **mode == GroundWireMode::Earthed);
        let earthed: Vec<_> = earthed.map(|(wire, _)| *wire).collect();
        if earthed.len() < tower.ground_wires.len() {
            self.lose(at, "ground wires that are insulated or sectionalised are left out");
        }
        if data.earth_model != EarthModel::Carson {
            self.lose(at, "the earth return of towers is Carson's");
        }
        let holds = format!("{} {earthed:?}", section.line_type);
        if let Some(key) = self.types.get(&holds) {
            return key.clone();
        }
        let place = |wire: &Strung| [wire.at[0], wire.at[1] - 2.0 / 3.0 * wire.sag_m];
        let circuit = |wires: &[Strung]| [0, 1, 2, 3, 4, 5].map(|k| place(&wires[k % 3])[k / 3]);
        let circuits: Vec<_> = tower.phases.chunks(3).map(circuit).collect();
        let phases: Vec<_> = tower.phases.iter().step_by(3).map(|wire| self.conductor(wire)).collect();
        let earth_wires: Vec<_> = earthed.iter().map(|wire| self.conductor(wire)).collect();
        let pointer = |row: Row, column: &str, key: &String| row.pointer(column, key);
        let row = Row::default()
            .real("frnom", self.grid.frequency_hz)
            .whole("nlear", earthed.len())
            .whole("nlcir", circuits.len())
            .real("gearth", 1e4 / data.soil_ohm_m)
            .whole("i_mode", 0)
            .vector("pcond_e", &earth_wires, pointer)
            .vector("pcond_c", &phases, pointer)
            .vector("nphas", &circuits, |row, column, _| row.real(column, 3.0))
            .vector("ktrto", &circuits, |row, column, _| row.real(column, 0.0))
            .matrix("xy_e", &earthed.iter().map(place).collect::<Vec<_>>())
            .matrix("xy_c", &circuits);
        let key = self.tables.key(&data.id);
        self.tables.add("TypTow", &key, &key, row);
        self.types.entry(holds).or_insert(key).clone()
    }

    /// The key of a conductor in its bundle.
    fn conductor(&mut self, &Strung { conductor, count, spacing_m, .. }: &Strung) -> String {
        let holds = format!("{conductor:?} {count} {spacing_m}");
        if let Some(key) = self.types.get(&holds) {
            return key.clone();
        }
        let row = Row::default()
            .real("sline", conductor.rating_a.map(|it| it / 1e3))
            .whole("ncsub", count)
            .whole("iskin", conductor.has_skin_effect);
        let sizes = [spacing_m, conductor.r_ohm_per_km, 2e3 * conductor.radius_m, 1e3 * conductor.gmr_m];
        let key = self.tables.key(&format!("{count}x{:.1}mm", sizes[2]));
        self.tables.add("TypCon", &key, &key, row.reals(["dsubc", "rpha", "diaco", "erpha"], sizes));
        self.types.entry(holds).or_insert(key).clone()
    }
}

/// What follows an id to tell one of several parts, from 0.
fn numbered(sign: char, index: usize, count: usize) -> String {
    if count == 1 { String::new() } else { format!("{sign}{}", index + 1) }
}
