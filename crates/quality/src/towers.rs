//! The state of a line tower by tower, through all the pieces of its route.

use trifase_case::{
    CaseError, CaseErrorKind,
    grid::{ElementKind, Grid, Leg},
};
use trifase_lines::{Constants, JointState, State, WireState};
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
    let (mut all, mut losses) = (Vec::new(), LineLosses::default());
    for leg in &operating.grid.route(index) {
        if operating.network.element(ElementKind::Line.at(leg.piece)).is_none() {
            return Ok(None);
        }
        solve_leg(operating, index, leg, &mut all, &mut losses)?;
    }
    Ok(Some((all, losses)))
}

/// Adds the towers and the losses of a piece.
fn solve_leg(
    operating: Operating<'_>,
    index: usize,
    leg: &Leg,
    all: &mut Vec<Tower>,
    sum: &mut LineLosses,
) -> Result<(), CaseError> {
    let (Operating { grid, network, .. }, at) = (operating, ElementKind::Line.at(leg.piece));
    let singular = || grid.subject(at).error(CaseErrorKind::Range, "", "a part of it resonates or floats");
    let LineModel { route, terminals } = LineModel::new(grid, leg.piece, &network.library)?;
    let volts: Vec<Complex> = terminals.iter().map(|&terminal| 1e3 * operating.voltage(terminal)).collect();
    let State { joints, losses } = route.state(&volts).ok_or_else(singular)?;
    let currents = dense::apply(&route.admittance().ok_or_else(singular)?, &volts);
    sum.total += volts.iter().zip(currents).map(|(v, i)| (v * i.conj()).re).sum::<f64>() / 1e6;
    sum.phases += losses.phases / 1e6;
    sum.passive += losses.passive / 1e6;
    sum.earthing += losses.earthing / 1e6;
    sum.earth_return += losses.earth_return / 1e6;
    sum.dielectric += losses.dielectric / 1e6;
    sum.reactors += losses.reactors / 1e6;
    add_leg(all, grid, index, leg, &route.sections()[0].1, joints);
    Ok(())
}

/// Adds the joints of the next leg of line `index` to its towers. `constants` are those of the piece's first section.
pub fn add_leg(
    all: &mut Vec<Tower>,
    grid: &Grid,
    index: usize,
    leg: &Leg,
    constants: &Constants,
    mut joints: Vec<JointState<'_>>,
) {
    if leg.is_reversed {
        reverse(&mut joints);
    }
    let (start_km, first) = all.last().map_or((0.0, 0), |last| (last.km, last.number));
    let wires = &constants.wires[..constants.active()];
    let labels: Vec<Label> = (0..wires.len()).map(|k| label(grid, index, leg, k, &wires[k].name)).collect();
    let mark = |state: &mut ConductorState| {
        if let Some(label) = wires.iter().position(|wire| wire.name == state.name).map(|k| &labels[k]) {
            (state.circuit, state.switched_off) = (label.circuit, label.is_switched_off);
            state.name.clone_from(&label.name);
        }
    };
    let marked = |(number, joint): (usize, &JointState<'_>)| {
        let mut tower = Tower { km: start_km + joint.km, ..tower((first + number, joint)) };
        let lead = |&(k, current): &(usize, Complex)| {
            let wire = joint.wires.iter().find(|wire| wire.name == wires[k].name)?;
            Some(ConductorState::new(wire.name, false, wire.voltage, current))
        };
        tower.earths = joint.earths.iter().filter_map(lead).collect();
        tower.conductors.iter_mut().chain(&mut tower.leaving).chain(&mut tower.earths).for_each(mark);
        tower
    };
    let mut towers = joints.iter().enumerate().map(marked);
    if let Some(junction) = all.last_mut()
        && let Some(next) = towers.next()
    {
        let bus = grid.lines[leg.piece].piece.as_ref().map(|piece| piece.earth_buses[leg.side(0)]);
        join(junction, next, bus.and_then(|bus| grid.junction_footing_ohm(bus)));
    }
    all.extend(towers);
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

/// Makes one tower of the end of a leg and the start of the next.
fn join(junction: &mut Tower, mut next: Tower, footing_ohm: Option<f64>) {
    junction.leaving = next.conductors;
    junction.earths.append(&mut next.earths);
    let sides: Vec<ConductorState> = junction.earthing.take().into_iter().chain(next.earthing).collect();
    // With no ground wire, only one side may know the tower.
    junction.earthing = sides.iter().max_by(|a, b| a.v_v.total_cmp(&b.v_v)).map(|first| {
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
