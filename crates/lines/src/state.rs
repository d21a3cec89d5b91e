//! The state of every conductor at every joint, from the voltages at the terminals.

use trifase_math::{Complex, Matrix, ZERO, dense};

use crate::{Role, Route, cell::Cell, route::Joint};

/// One conductor at one side of a joint.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct WireState<'a> {
    /// An active conductor has the name of the phase that it carries, a passive one that of its position.
    pub name: &'a str,
    /// What it is for.
    pub role: Role,
    /// In volts, to remote earth.
    pub voltage: Complex,
    /// In amperes, towards the receiving end.
    pub current: Complex,
}

/// A tower, a link box, a splice or an end.
#[derive(Clone, Debug, PartialEq)]
pub struct JointState<'a> {
    /// Its distance from the sending end.
    pub km: f64,
    /// The conductors of the cell that arrives, by position; at the sending end, of the first cell.
    pub wires: Vec<WireState<'a>>,
    /// The conductors of the cell that leaves, where a passive conductor ends or starts here.
    pub leaving: Option<Vec<WireState<'a>>>,
    /// The same at any other joint between two cells.
    pub onward: Option<Vec<WireState<'a>>>,
    /// The voltage of the tower, link box or station, and the current from the line into it.
    pub earthing: Option<(Complex, Complex)>,
    /// The active conductors that are earthed here, counted by circuit and phase, each with its current to earth.
    pub earths: Vec<(usize, Complex)>,
}

/// Where a line's losses arise, in watts.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Losses {
    /// In the active conductors. A section that is given by its constants has all its loss here.
    pub phases: f64,
    /// In ground wires, screens, armours and continuity conductors.
    pub passive: f64,
    /// In tower footings, link boxes and their contacts.
    pub earthing: f64,
    /// In the soil along the route.
    pub earth_return: f64,
    /// In insulation.
    pub dielectric: f64,
    /// In the reactors along the route.
    pub reactors: f64,
}

/// A whole line at one operating point.
#[derive(Clone, Debug, PartialEq)]
pub struct State<'a> {
    /// From the sending end to the receiving end.
    pub joints: Vec<JointState<'a>>,
    /// The losses.
    pub losses: Losses,
}

impl Route {
    /// The state that goes with these voltages of the [terminals](Self::terminals), in volts.
    /// `None` if a part of the line is in exact resonance, or floats.
    pub fn state(&self, terminal_voltages: &[Complex]) -> Option<State<'_>> {
        let admittances: Vec<Matrix> = self.runs.iter().map(|run| run.cell.admittance()).collect();
        let (mut chain, mut cells) = (Vec::with_capacity(self.cells() + 1), Vec::with_capacity(self.cells()));
        for ((run, joint), y) in self.runs.iter().zip(&self.joints).zip(&admittances) {
            chain.push((joint, Some(y)));
            chain.extend(std::iter::repeat_n((&run.inner, Some(y)), run.cells - 1));
            cells.extend(std::iter::repeat_n(&run.cell, run.cells));
        }
        chain.push((self.joints.last()?, None));
        let given = Matrix::from_shape_vec((terminal_voltages.len(), 1), terminal_voltages.to_vec()).ok()?;
        let voltages = self.joint_voltages(&chain, &given)?;
        let voltages: Vec<&[Complex]> = voltages.iter().map(|v| v.as_slice()).collect::<Option<_>>()?;
        of_chain(&Vec::from_iter(chain.iter().map(|link| link.0)), &cells, &voltages)
    }
}

/// The state of these joints and the cells between them, from the voltages of each joint's nodes.
pub(crate) fn of_chain<'a>(
    joints: &[&Joint],
    cells: &[&'a Cell],
    voltages: &[&[Complex]],
) -> Option<State<'a>> {
    let mut state = State { joints: Vec::with_capacity(joints.len()), losses: Losses::default() };
    let (mut km, mut arriving) = (0.0, None);
    for (k, &joint) in joints.iter().enumerate() {
        let cell = cells.get(k).copied();
        let ends = cell.map(|cell| {
            let sending = (&joint.leaving[..], voltages[k]);
            cell_state(cell, sending, (&joints[k + 1].arriving, voltages[k + 1]), &mut state.losses)
        });
        let (leaving, next) = ends.unzip();
        let before: Option<Vec<_>> = std::mem::replace(&mut arriving, next);
        let earthing = joint
            .earthing
            .map(|node| (voltages[k][node], earthing_current(joint, node, voltages[k], [&before, &leaving])));
        joint_losses(joint, voltages[k], &mut state.losses);
        let (wires, leaving, onward) = match before {
            Some(wires) if joint.cut => (wires, leaving, None),
            Some(wires) => (wires, None, leaving),
            None => (leaving?, None, None),
        };
        let earths = joint.earth_currents(voltages[k]);
        state.joints.push(JointState { km, wires, leaving, onward, earthing, earths });
        km += cell.map_or(0.0, |cell| cell.length_km);
    }
    Some(state)
}

/// One end of a cell: the node of each conductor, and the voltages of the joint's nodes.
type CellEnd<'v> = (&'v [usize], &'v [Complex]);

/// The conductors at both ends of a cell. Adds its losses.
fn cell_state<'a>(
    cell: &'a Cell,
    sending: CellEnd<'_>,
    receiving: CellEnd<'_>,
    losses: &mut Losses,
) -> (Vec<WireState<'a>>, Vec<WireState<'a>>) {
    let constants = &cell.constants;
    let [from, to] =
        [sending, receiving].map(|(nodes, v)| nodes.iter().map(|&node| v[node]).collect::<Vec<_>>());
    let drop: Vec<_> = from.iter().zip(&to).map(|(from, to)| from - to).collect();
    let current = dense::apply(&cell.series, &drop);
    let [charging_from, charging_to] = [&from, &to].map(|v| dense::apply(&cell.shunt, v));

    let power = |v: &[Complex], i: &[Complex]| v.iter().zip(i).map(|(v, i)| (v * i.conj()).re).sum::<f64>();
    let in_shunts = power(&from, &charging_from) + power(&to, &charging_to);
    if let Some(parts) = &constants.resistances {
        let heat = |r: &Matrix| power(&dense::apply(r, &current), &current) * cell.length_km;
        let (phases, passive) = (heat(&parts.phases), heat(&parts.passive));
        losses.phases += phases;
        losses.passive += passive;
        losses.earth_return += heat(&constants.z) - phases - passive;
        if cell.shunt.iter().any(|y| y.re != 0.0) {
            losses.dielectric += in_shunts;
        }
    } else {
        losses.phases += power(&drop, &current) + in_shunts;
    }

    let end = |voltages: &[Complex], charging: &[Complex], sign: f64| {
        let wire = |k: usize| {
            let wire = &constants.wires[if k < constants.active() { sending.0[k] } else { k }];
            WireState {
                name: &wire.name,
                role: wire.role,
                voltage: voltages[k],
                current: current[k] + sign * charging[k],
            }
        };
        (0..voltages.len()).map(wire).collect()
    };
    (end(&from, &charging_from, 1.0), end(&to, &charging_to, -1.0))
}

/// The current that reaches the earthing node from the line: through its links, and at an end of
/// the line also in the conductors that are bonded to it.
fn earthing_current(
    joint: &Joint,
    node: usize,
    v: &[Complex],
    [arriving, leaving]: [&Option<Vec<WireState<'_>>>; 2],
) -> Complex {
    if let Some(&(.., footing)) = joint.links.iter().find(|link| (link.0, link.1) == (node, None)) {
        return v[node] * footing;
    }
    let bonded = |nodes: &[usize], wires: &Option<Vec<WireState<'_>>>| -> Complex {
        nodes
            .iter()
            .zip(wires.iter().flatten())
            .filter(|(at, _)| **at == node)
            .map(|(_, wire)| wire.current)
            .sum()
    };
    let linked =
        joint.links.iter().filter(|link| link.1 == Some(node)).map(|&(from, _, g)| (v[from] - v[node]) * g);
    linked.sum::<Complex>() + bonded(&joint.arriving, arriving) - bonded(&joint.leaving, leaving)
}

fn joint_losses(joint: &Joint, v: &[Complex], losses: &mut Losses) {
    let across = |a: usize, b: Option<usize>| (v[a] - b.map_or(ZERO, |b| v[b])).norm_sqr();
    losses.earthing += joint.links.iter().map(|&(a, b, conductance)| conductance * across(a, b)).sum::<f64>();
    losses.reactors += joint.reactors.iter().map(|&(node, y)| y.re * across(node, None)).sum::<f64>();
}
