//! The place of a fault on a line, and what is read of it.

use trifase_case::{
    CaseError, CaseErrorKind, Node, Notes,
    grid::{BondingScheme, Change, CircuitState, ElementKind, ElementRef, Grid, GroundWireMode, Laying},
};
use trifase_lines::Stress;
use trifase_math::{Complex, ZERO, magnitude};
use trifase_network::Terminal;
use trifase_quality::EarthingReading;

use super::{Fault, FaultRow, FaultedLine, Split, answer::polar, line::OnTower};

/// A section with no towers is cut at `km`, so that it has a joint there.
pub(super) fn cut_at(grid: &Grid, index: usize, km: f64) -> Result<Option<Change>, CaseError> {
    let length_km = grid.lines[index].length_km();
    if !(0.0..=length_km * (1.0 + 1e-12)).contains(&km) {
        let message = format!("it is {length_km} km long, so there is no place at {km} km");
        return Err(grid.subject(ElementKind::Line.at(index)).error(CaseErrorKind::Range, "", message));
    }
    let (mut index, mut into_km) = (index, km);
    for leg in &grid.lines[index].legs {
        let leg_km = grid.lines[leg.piece].length_km();
        if into_km <= leg_km {
            (index, into_km) = (leg.piece, if leg.is_reversed { leg_km - into_km } else { into_km });
            break;
        }
        into_km -= leg_km;
    }
    if grid.lines[index].is_routed() {
        return Ok(None);
    }
    let mut line = grid.lines[index].clone();
    for place in 0..line.sections.len() {
        let section = &mut line.sections[place];
        let is_inside = (1e-6..=1.0 - 1e-6).contains(&(into_km / section.length_km));
        if is_inside && matches!(section.laying, Laying::Plain(_)) {
            let mut rest = section.clone();
            (section.length_km, rest.length_km, rest.phasing) =
                (into_km, rest.length_km - into_km, Vec::new());
            line.sections.insert(place + 1, rest);
            return Ok(Some(Change::Line(index, Box::new(line))));
        }
        into_km -= section.length_km;
    }
    Ok(None)
}

/// What the judge is to see of the extremes along a line, which are in kV and kA.
pub(super) fn readings(stress: &Stress<'_>) -> impl Iterator<Item = EarthingReading> + use<> {
    let rise = stress.rise.map(|peak| EarthingReading::RiseV(1e3 * peak.value));
    rise.into_iter().chain(stress.rated.map(|(ka, rating)| EarthingReading::WireKa(ka, rating)))
}

impl FaultedLine<'_> {
    /// The circuits, from 0, that can feed a fault.
    pub fn live_circuits(&self) -> Vec<usize> {
        let (lines, is_fed) = (&self.on.before.grid.lines, &self.on.seen.is_fed);
        let line = &lines[self.index];
        let is_live = |&circuit: &usize| {
            let (owner, own) =
                line.piece.as_ref().map_or((line, circuit), |it| (&lines[it.owners[circuit]], 0));
            owner.in_service && owner.circuits[own].connected_buses().any(|bus| is_fed[bus])
        };
        line.closed_circuits().filter(is_live).collect()
    }

    /// The circuit of this number, or else the first that is live, counted from 0.
    pub(super) fn circuit(&self, number: Option<usize>, notes: &mut Notes) -> Result<usize, CaseError> {
        let (circuits, live) = (&self.on.before.grid.lines[self.index].circuits, self.live_circuits());
        let Some(number) = number else {
            let first = *live
                .first()
                .ok_or_else(|| self.error("no source or synchronous machine feeds any of its circuits"))?;
            if circuits.len() > 1 {
                notes.say(&format!("no circuit is named, so the fault is on circuit {}", first + 1));
            }
            return Ok(first);
        };
        match number.checked_sub(1).and_then(|circuit| circuits.get(circuit)) {
            None => {
                Err(self
                    .error(format!("it has no circuit {number}: they count from 1 to {}", circuits.len())))
            }
            Some(_) if live.contains(&(number - 1)) => Ok(number - 1),
            Some(circuit) => {
                let state = if circuit.state == CircuitState::InService {
                    "dead or fed by converters alone"
                } else {
                    "switched off"
                };
                Err(self.error(format!("circuit {number} is {state}, so nothing feeds a fault")))
            }
        }
    }

    /// The station at a tower where a piece ends, if there is one, with its potential in volts.
    fn station(&self, fault: &OnTower, tower: usize) -> Option<(ElementRef, f64)> {
        let Terminal { bus, node } = self.ladders.earthing_terminal(tower)?;
        let station = self.on.station_of(bus).filter(|_| node == Node::E)?;
        Some((station, polar(fault.voltages[self.ladders.earthing(tower)?]).0))
    }

    /// The same for all the stations to which it is bonded.
    pub fn stations(&self, fault: &OnTower) -> impl Iterator<Item = (ElementRef, f64)> {
        self.ladders.ends().filter_map(|tower| self.station(fault, tower))
    }

    /// What the judge is to see of the line and of its stations.
    pub fn readings(&self, fault: &OnTower, stress: &Stress<'_>) -> Vec<(ElementRef, EarthingReading)> {
        let stations = self.stations(fault).map(|(at, volts)| (at, EarthingReading::RiseV(volts)));
        readings(stress).map(|reading| (ElementKind::Line.at(self.index), reading)).chain(stations).collect()
    }

    /// That of the section in which a joint lies.
    pub(super) fn reduction_factor(&self, tower: usize, circuit: usize) -> Option<f64> {
        let (part, joint, circuit) = self.ladders.locate(tower, circuit);
        let section = self.on.before.grid.lines[part.piece].sections_at(part.ladder.km()[joint]).next()?;
        let constants = self.on.seen.network.library.constants(section.line_type).ok()?;
        let is_screen =
            |wire: usize| constants.wires[constants.active() + wire].role == trifase_lines::Role::Screen;
        let factor = match &section.laying {
            Laying::Plain(_) => None,
            Laying::Towers(it) => {
                constants.reduction_factor(circuit, |wire| it.ground_wires[wire] == GroundWireMode::Earthed)
            }
            Laying::Buried(it) => constants.reduction_factor(circuit, |wire| {
                it.scheme != BondingScheme::SinglePoint || !is_screen(wire)
            }),
        };
        factor.map(magnitude)
    }

    pub(super) fn row(
        &self,
        asked: &Fault,
        [tower, circuit]: [usize; 2],
        fault: &OnTower,
        stress: &Stress<'_>,
    ) -> FaultRow {
        let (grid, ladder) = (self.on.before.grid, &self.ladders);
        let rise: Option<Complex> = ladder.earthing(tower).map(|node| fault.voltages[node]);
        let (earthing_a, earthing_angle_deg) = polar(rise.unwrap_or(ZERO) * ladder.footing_siemens(tower));
        let [(wires_from_a, wires_from_angle_deg), (wires_to_a, wires_to_angle_deg)] =
            ladder.passive_currents(&fault.voltages, tower).map(polar);
        let [station_from_v, station_to_v] = [0, ladder.last()].map(|end| Some(self.station(fault, end)?.1));
        let split = Split {
            earthing_a,
            earthing_angle_deg,
            wires_from_a,
            wires_from_angle_deg,
            wires_to_a,
            wires_to_angle_deg,
            reduction_factor: self.reduction_factor(tower, circuit),
            station_from_v,
            station_to_v,
            wire_a: stress.current.map(|(peak, _)| 1e3 * peak.value),
            wire: stress.current.map(|(_, name)| name.into()),
            wire_i2t_ka2s: stress
                .current
                .zip(self.on.judge.duration_s)
                .map(|((ka, _), s)| ka.value * ka.value * s),
            flashovers: fault.arcs.len(),
        };
        let bus = &grid.buses[grid.lines[self.index].circuits[circuit].buses[0]];
        FaultRow {
            tower: Some(tower),
            km: Some(ladder.km[tower]),
            earthing_v: rise.map(|kv| polar(kv).0),
            split: Some(split),
            note: (fault.free_rise != ZERO).then(|| super::bus::NO_EARTH.into()),
            ..FaultRow::of_currents(bus, asked.kind, &fault.currents)
        }
    }
}
