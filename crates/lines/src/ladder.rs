//! A line with every node of every joint kept, and factorised once for many currents into them.
//!
//! Its terminals are held at given voltages. Any consistent units serve, such as kV and kA.

use trifase_math::{
    Complex, Matrix, ONE, ZERO,
    sparse::{Block3, Factors, Pattern, Symbolic},
};

use crate::{
    Constants, Role, Route, RouteEnd, State, Terminal,
    cell::Cell,
    route::{BONDED_OHM, Joint},
    state,
};

/// The insulator of a ground wire, which flashes over at a high voltage.
#[derive(Clone, Copy, Debug)]
pub struct Gap {
    /// Its joint.
    pub joint: usize,
    /// The node of the wire.
    pub wire: usize,
    /// That of the tower, or of the station's earth.
    pub tower: usize,
}

impl Gap {
    /// Once it has flashed over, it is as good as a bond.
    pub const ARC_OHM: f64 = BONDED_OHM;
}

/// A line whose nodes are numbered joint by joint.
#[derive(Clone, Debug)]
pub struct Ladder {
    pub(crate) joints: Vec<Joint>,
    /// The cell of each run.
    runs: Vec<Cell>,
    /// The run of each cell.
    cells: Vec<usize>,
    km: Vec<f64>,
    /// The first node of each joint, and then the number of all. Each starts a block of three.
    pub(crate) starts: Vec<usize>,
    terminals: Vec<(Terminal, usize)>,
    symbolic: Symbolic,
    factors: Factors<Block3>,
}

impl Ladder {
    /// Each end gets an earthing terminal, unless it `is_tower`. `footing_ohm` gives that of the tower at a distance,
    /// if there is one there, for the towers that carry no ground wire. `None` if a part resonates or floats.
    pub fn new(route: &Route, is_tower: [bool; 2], footing_ohm: impl Fn(f64) -> Option<f64>) -> Option<Self> {
        let (mut joints, mut cells, mut km) = (Vec::new(), Vec::new(), vec![0.0]);
        for (index, (run, joint)) in route.runs.iter().zip(&route.joints).enumerate() {
            joints.push(joint.clone());
            joints.extend(std::iter::repeat_n(&run.inner, run.cells - 1).cloned());
            cells.extend(std::iter::repeat_n(index, run.cells));
            let start_km = km[km.len() - 1];
            km.extend((1..=run.cells).map(|count| start_km + run.cell.length_km * count as f64));
        }
        joints.push(route.joints.last()?.clone());

        let (last, mut terminals) = (cells.len(), route.terminals.clone());
        for (k, joint) in joints.iter_mut().enumerate().filter(|(_, joint)| joint.earthing.is_none()) {
            if (k == 0 && !is_tower[0]) || (k == last && !is_tower[1]) {
                let end = if k == 0 { RouteEnd::From } else { RouteEnd::To };
                terminals.push((Terminal::Earthing(end), joint.earthing_node()));
            } else if let Some(ohm) = footing_ohm(km[k]) {
                let tower = joint.earthing_node();
                joint.links.push((tower, None, 1.0 / ohm));
            }
        }
        let mut starts = vec![0];
        joints
            .iter()
            .for_each(|joint| starts.push(starts[starts.len() - 1] + joint.nodes.next_multiple_of(3)));
        for (Terminal::Active { end, .. } | Terminal::Earthing(end), node) in &mut terminals {
            *node += starts[if *end == RouteEnd::From { 0 } else { last }];
        }

        let admittances: Vec<Matrix> = route.runs.iter().map(|run| run.cell.admittance()).collect();
        let of_cells = cells.iter().map(|&run| &admittances[run]);
        let (symbolic, factors) = factorise(&joints, of_cells, &starts, &terminals)?;
        let runs = route.runs.iter().map(|run| run.cell.clone()).collect();
        Some(Self { joints, runs, cells, km, starts, terminals, symbolic, factors })
    }

    /// Those of its route, and then the earthing of an end to which nothing is bonded.
    pub fn terminals(&self) -> impl Iterator<Item = Terminal> {
        self.terminals.iter().map(|&(terminal, _)| terminal)
    }

    /// The place among those of the earthing of a joint, if that is one.
    pub fn earthing_terminal(&self, joint: usize) -> Option<usize> {
        let node = self.earthing(joint)?;
        self.terminals.iter().position(|terminal| terminal.1 == node)
    }

    /// How many nodes it has.
    pub fn node_count(&self) -> usize {
        self.starts[self.joints.len()]
    }

    /// The distance of each joint from the sending end.
    pub fn km(&self) -> &[f64] {
        &self.km
    }

    /// The voltage of every node, with these voltages at the terminals and these currents into nodes. A current
    /// into a terminal has no effect.
    pub fn solve(&self, at_terminals: &[Complex], injected: &[(usize, Complex)]) -> Vec<Complex> {
        let mut x = vec![ZERO; self.node_count()];
        injected.iter().for_each(|&(node, current)| x[node] += current);
        self.terminals.iter().zip(at_terminals).for_each(|(terminal, &v)| x[terminal.1] = v);
        self.factors.solve(&self.symbolic, x.as_chunks_mut().0);
        x
    }

    /// For each terminal, the voltage of every node while it is at 1 and the others at 0. A line is reciprocal,
    /// so this is also the share of a current into that node which leaves by that terminal.
    pub fn transfers(&self) -> Vec<Vec<Complex>> {
        Matrix::eye(self.terminals.len())
            .rows()
            .into_iter()
            .map(|unit| self.solve(&unit.to_vec(), &[]))
            .collect()
    }

    pub(crate) fn cell(&self, index: usize) -> &Cell {
        &self.runs[self.cells[index]]
    }

    /// The cells that meet at a joint, each with the nodes of its conductors there.
    fn sides(&self, joint: usize) -> impl Iterator<Item = (&Constants, &[usize])> {
        let Joint { arriving, leaving, .. } = &self.joints[joint];
        let sides =
            [(joint.checked_sub(1), arriving), ((joint < self.cells.len()).then_some(joint), leaving)];
        sides.into_iter().filter_map(|(cell, nodes)| Some((&*self.cell(cell?).constants, &nodes[..])))
    }

    /// The node of an active conductor, by circuit and then by phase.
    pub fn active(&self, joint: usize, conductor: usize) -> usize {
        self.starts[joint] + conductor
    }

    /// The node of the tower, the link box or the station, if there is one.
    pub fn earthing(&self, joint: usize) -> Option<usize> {
        Some(self.starts[joint] + self.joints[joint].earthing?)
    }

    /// The conductance from that node to remote earth. That of a station is no part of the line.
    pub fn footing_siemens(&self, joint: usize) -> f64 {
        let Joint { earthing, links, .. } = &self.joints[joint];
        links.iter().filter(|link| (Some(link.0), link.1) == (*earthing, None)).map(|link| link.2).sum()
    }

    /// What an active conductor touches in an earth fault: inside a cable its own screen, and else the tower.
    /// `None` is remote earth.
    pub fn earth_of(&self, joint: usize, conductor: usize) -> Option<usize> {
        let screen = |(constants, nodes): (&Constants, &[usize])| {
            let row = constants.active() + nodes.iter().position(|&node| node == conductor)?;
            (constants.wires.get(row)?.role == Role::Screen).then(|| self.starts[joint] + nodes[row])
        };
        let mut screens = self.sides(joint).map(screen);
        screens.next().flatten().filter(|_| screens.next().flatten().is_some()).or(self.earthing(joint))
    }

    /// Each node of a ground wire, after its joint.
    pub fn ground_wires(&self) -> Vec<(usize, usize)> {
        let mut found = Vec::new();
        for joint in 0..self.joints.len() {
            for (constants, nodes) in self.sides(joint) {
                let wires =
                    constants.wires.iter().zip(nodes).filter(|(wire, _)| wire.role == Role::GroundWire);
                found.extend(wires.map(|(_, node)| (joint, self.starts[joint] + node)));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }

    /// Every place at which a ground wire is not bonded to its tower or its station.
    pub fn gaps(&self) -> Vec<Gap> {
        let gap = |(joint, wire): (usize, usize)| {
            let (tower, own) = (self.earthing(joint)?, wire - self.starts[joint]);
            let is_bond = |link: &(usize, _, f64)| link.0 == own && link.2 * BONDED_OHM > 0.5;
            (wire != tower && !self.joints[joint].links.iter().any(is_bond)).then_some(Gap {
                joint,
                wire,
                tower,
            })
        };
        self.ground_wires().into_iter().filter_map(gap).collect()
    }

    /// The state that goes with these volts of every node, while these gaps conduct. The `faulted` joint also
    /// lists the conductors that leave it.
    pub fn state(&self, volts: &[Complex], arcs: &[Gap], faulted: Option<usize>) -> Option<State<'_>> {
        let mut joints = self.joints.clone();
        for &Gap { joint, wire, tower } in arcs {
            let first = self.starts[joint];
            joints[joint].links.push((wire - first, Some(tower - first), 1.0 / Gap::ARC_OHM));
        }
        faulted.into_iter().for_each(|joint| joints[joint].cut = true);
        let cells: Vec<_> = (0..self.cells.len()).map(|index| self.cell(index)).collect();
        let volts: Vec<_> = self.starts.windows(2).map(|ends| &volts[ends[0]..ends[1]]).collect();
        state::of_chain(&Vec::from_iter(&joints), &cells, &volts)
    }
}

/// The matrix of the joints and of the cells between them. The row of a terminal only repeats its voltage.
fn factorise<'a>(
    joints: &[Joint],
    cells: impl Iterator<Item = &'a Matrix>,
    starts: &[usize],
    terminals: &[(Terminal, usize)],
) -> Option<(Symbolic, Factors<Block3>)> {
    let near = |ends: &[usize]| {
        let blocks = ends[0] / 3..ends[2] / 3;
        blocks.clone().flat_map(move |row| (row + 1..blocks.end).map(move |column| (row, column)))
    };
    let pattern = Pattern::new(starts[joints.len()] / 3, starts.windows(3).flat_map(near));
    let symbolic = Symbolic::new(&pattern);
    let mut factors = Factors::<Block3>::new(&symbolic);
    let mut matrix = factors.zeroed(&symbolic);
    let mut is_held = vec![false; starts[joints.len()]];
    terminals.iter().for_each(|terminal| is_held[terminal.1] = true);
    joints
        .iter()
        .zip(starts.windows(2))
        .for_each(|(joint, ends)| is_held[ends[0] + joint.nodes..ends[1]].fill(true));

    let mut stamp = |y: &Matrix, nodes: &[usize]| {
        for (i, &row) in nodes.iter().enumerate().filter(|&(_, &row)| !is_held[row]) {
            // Each joint's blocks follow each other in a row, with no hole.
            let first = pattern.row(row / 3).start;
            let first_column = pattern.column(first);
            for (j, &column) in nodes.iter().enumerate() {
                matrix[first + column / 3 - first_column][(row % 3, column % 3)] += y[[i, j]];
            }
        }
    };
    for (joint, &start) in joints.iter().zip(starts) {
        let mut own = Matrix::zeros((joint.nodes, joint.nodes));
        joint.stamp(&mut own, |node| node);
        stamp(&own, &Vec::from_iter(start..start + joint.nodes));
    }
    for (k, y) in cells.enumerate() {
        let sending = joints[k].leaving.iter().map(|node| starts[k] + node);
        stamp(
            y,
            &Vec::from_iter(sending.chain(joints[k + 1].arriving.iter().map(|node| starts[k + 1] + node))),
        );
    }
    for node in (0..is_held.len()).filter(|&node| is_held[node]) {
        matrix[pattern.entry(node / 3, node / 3)][(node % 3, node % 3)] = ONE;
    }
    matrix.factorise().is_none().then_some((symbolic, factors))
}
