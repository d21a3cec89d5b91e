//! The state of a line tower by tower, through all the pieces of its route.

use trifase_case::{
    CaseError, CaseErrorKind,
    grid::{ElementKind, Grid, Leg},
};
use trifase_lines::{JointState, State, WireState};
use trifase_math::{Complex, dense, turn};
use trifase_network::LineModel;

use crate::{ConductorState, LineLosses, Operating, Tower, line::tower};

/// What an active conductor of a line or of a piece is to the line that is looked at.
struct Label {
    name: String,
    /// Its circuit from 1, if it is the line's own.
    circuit: Option<usize>,
    is_switched_off: bool,
}

/// The towers and the losses of line `index` in a power flow. `None` if it takes no part.
///
/// The losses in a corridor are those of all its circuits.
pub fn along(operating: Operating<'_>, index: usize) -> Result<Option<(Vec<Tower>, LineLosses)>, CaseError> {
    let (grid, line) = (operating.grid, &operating.grid.lines[index]);
    let whole = [Leg { piece: index, sections: 0..0, circuits: Default::default(), is_reversed: false }];
    let (mut all, mut losses): (Vec<Tower>, _) = (Vec::new(), LineLosses::default());
    for leg in if line.is_routed() { &line.legs[..] } else { &whole } {
        let Some(mut towers) = of_leg(operating, index, leg, &mut losses)? else { return Ok(None) };
        let (start_km, first) = all.last().map_or((0.0, 0), |last| (last.km, last.number));
        for (tower, number) in towers.iter_mut().zip(first..) {
            (tower.number, tower.km) = (number, tower.km + start_km);
        }
        if let Some(junction) = all.last_mut() {
            let bus = grid.lines[leg.piece].piece.as_ref().map(|piece| piece.earth_buses[leg.side(0)]);
            join(junction, towers.remove(0), bus.and_then(|bus| footing_ohm(grid, bus)));
        }
        all.append(&mut towers);
    }
    Ok(Some((all, losses)))
}

/// From the sending end of the line, which may be the far end of the piece. Adds the losses of the piece.
fn of_leg(
    operating: Operating<'_>,
    index: usize,
    leg: &Leg,
    sum: &mut LineLosses,
) -> Result<Option<Vec<Tower>>, CaseError> {
    let (Operating { grid, network, .. }, at) = (operating, ElementKind::Line.at(leg.piece));
    if network.element(at).is_none() {
        return Ok(None);
    }
    let singular = || grid.subject(at).error(CaseErrorKind::Range, "", "a part of it resonates or floats");
    let LineModel { route, terminals } = LineModel::new(grid, leg.piece, &network.library)?;
    let volts: Vec<Complex> = terminals.iter().map(|&terminal| 1e3 * operating.voltage(terminal)).collect();
    let State { mut joints, losses } = route.state(&volts).ok_or_else(singular)?;
    let currents = dense::apply(&route.admittance().ok_or_else(singular)?, &volts);
    sum.total += volts.iter().zip(currents).map(|(v, i)| (v * i.conj()).re).sum::<f64>() / 1e6;
    sum.phases += losses.phases / 1e6;
    sum.passive += losses.passive / 1e6;
    sum.earthing += losses.earthing / 1e6;
    sum.earth_return += losses.earth_return / 1e6;
    sum.dielectric += losses.dielectric / 1e6;
    sum.reactors += losses.reactors / 1e6;
    if leg.is_reversed {
        reverse(&mut joints);
    }

    let constants = &route.sections()[0].1;
    let wires = &constants.wires[..constants.active()];
    let labels: Vec<Label> = (0..wires.len()).map(|k| label(grid, index, leg, k, &wires[k].name)).collect();
    let mark = |state: &mut ConductorState| {
        if let Some(label) = wires.iter().position(|wire| wire.name == state.name).map(|k| &labels[k]) {
            (state.circuit, state.switched_off) = (label.circuit, label.is_switched_off);
            state.name.clone_from(&label.name);
        }
    };
    let marked = |(number, joint): (usize, &JointState<'_>)| {
        let mut tower = tower((number, joint));
        let lead = |&(k, current): &(usize, Complex)| {
            let wire = joint.wires.iter().find(|wire| wire.name == wires[k].name)?;
            Some(ConductorState::new(wire.name, false, wire.voltage, current))
        };
        tower.earths = joint.earths.iter().filter_map(lead).collect();
        tower.conductors.iter_mut().chain(&mut tower.leaving).chain(&mut tower.earths).for_each(mark);
        tower
    };
    Ok(Some(joints.iter().enumerate().map(marked).collect()))
}

/// For active conductor `k` of the piece of a leg.
fn label(grid: &Grid, index: usize, leg: &Leg, k: usize, name: &str) -> Label {
    let line = &grid.lines[leg.piece];
    let (circuit, conductor) = (k / line.nodes[0].len(), k % line.nodes[0].len());
    let is_open =
        |circuit: &trifase_case::grid::Circuit| circuit.ends().iter().all(|end| !end.connects(conductor));
    let Some(piece) = &line.piece else {
        return Label {
            name: name.into(),
            circuit: Some(circuit + 1),
            is_switched_off: is_open(&line.circuits[circuit]),
        };
    };
    let (place, phase) = (piece.owners[circuit], line.nodes[0][conductor]);
    let owner = &grid.lines[place];
    let name = match piece.owners[..circuit].iter().filter(|&&other| other == place).count() {
        0 => phase.to_string(),
        before => format!("{phase}{}", before + 1),
    };
    Label {
        name: if place == index { name } else { format!("{} {name}", owner.id) },
        circuit: (place == index).then_some(1),
        is_switched_off: !owner.in_service || is_open(&owner.circuits[0]),
    }
}

/// The same joints as seen from the other end.
fn reverse(joints: &mut [JointState<'_>]) {
    let length_km = joints.last().map_or(0.0, |last| last.km);
    joints.reverse();
    for joint in joints {
        joint.km = length_km - joint.km;
        if let Some(other_side) = joint.leaving.as_mut().or(joint.onward.as_mut()) {
            std::mem::swap(&mut joint.wires, other_side);
        }
        let turn_round = |wire: &mut WireState<'_>| wire.current = -wire.current;
        joint.wires.iter_mut().chain(joint.leaving.iter_mut().flatten()).for_each(turn_round);
    }
}

/// That of the junction tower whose earth this bus is.
fn footing_ohm(grid: &Grid, bus: usize) -> Option<f64> {
    let ends = grid.lines.iter().filter_map(|line| line.piece.as_deref());
    ends.flat_map(|piece| piece.earth_buses.into_iter().zip(piece.footings_ohm))
        .find_map(|end| end.1.filter(|_| end.0 == bus))
}

/// Makes one tower of the end of a leg and the start of the next.
fn join(junction: &mut Tower, mut next: Tower, footing_ohm: Option<f64>) {
    junction.leaving = next.conductors;
    junction.earths.append(&mut next.earths);
    let sides: Vec<ConductorState> = junction.earthing.take().into_iter().chain(next.earthing).collect();
    junction.earthing = sides.first().map(|first| {
        let voltage = turn(first.v_angle_deg) * first.v_v;
        let into_station = || sides.iter().map(|side| turn(side.i_angle_deg) * side.i_a).sum();
        ConductorState::new(
            &first.name,
            true,
            voltage,
            footing_ohm.map_or_else(into_station, |ohm| voltage / ohm),
        )
    });
}
