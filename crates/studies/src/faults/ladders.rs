//! The ladders of all the pieces of a line, as one whose towers count from the sending end.
//!
//! Pieces meet only at terminals, which are nodes of the grid. So each ladder is solved alone, and the nodes and the
//! terminals of one follow those of the other. A line in no corridor is its own only piece.

use std::ops::Range;

use trifase_case::{
    CaseError,
    grid::{Grid, Leg},
};
use trifase_lines::{Gap, Ladder, Library, Peak, Stress};
use trifase_math::{Complex, magnitude};
use trifase_network::{LineModel, Terminal};
use trifase_quality::{Tower, towers};

/// One piece.
pub(crate) struct Part {
    /// Its place among the lines.
    pub piece: usize,
    pub ladder: Ladder,
    pub nodes: Range<usize>,
    pub terminals: Range<usize>,
    /// The tower of the line that each of its joints is.
    pub towers: Vec<usize>,
}

/// A joint of the piece of a leg.
#[derive(Clone, Copy)]
struct Joint {
    leg: usize,
    part: usize,
    joint: usize,
}

/// A tower of the line.
struct Site {
    /// It as the spans towards the sending and the receiving end have it. The two differ at a junction.
    sides: [Joint; 2],
    /// At the end of a piece, the bus whose earth it is.
    earth_bus: Option<usize>,
}

pub(crate) struct Ladders<'a> {
    grid: &'a Grid,
    index: usize,
    legs: Vec<Leg>,
    sites: Vec<Site>,
    pub parts: Vec<Part>,
    pub terminals: Vec<Terminal>,
    /// The distance of each tower from the sending end.
    pub km: Vec<f64>,
}

impl<'a> Ladders<'a> {
    pub fn new(grid: &'a Grid, index: usize, library: &Library) -> Result<Self, CaseError> {
        let (sites, parts, terminals, km) = Default::default();
        let mut all = Self { grid, index, legs: grid.route(index), sites, parts, terminals, km };
        for leg in 0..all.legs.len() {
            let piece = all.legs[leg].piece;
            let part = all.parts.iter().position(|part| part.piece == piece).unwrap_or(all.parts.len());
            if part == all.parts.len() {
                let (ladder, terminals) = LineModel::ladder(grid, piece, library)?;
                let (node, terminal) = (all.node_count(), all.terminals.len());
                all.terminals.extend(terminals);
                let (nodes, terminals) = (node..node + ladder.node_count(), terminal..all.terminals.len());
                all.parts.push(Part { piece, towers: vec![0; ladder.km().len()], ladder, nodes, terminals });
            }
            all.add_towers(leg, part);
        }
        Ok(all)
    }

    fn add_towers(&mut self, leg: usize, part: usize) {
        let (Part { piece, ladder, towers, .. }, is_reversed) =
            (&mut self.parts[part], self.legs[leg].is_reversed);
        let (km, last, start_km) =
            (ladder.km(), ladder.km().len() - 1, self.km.last().copied().unwrap_or(0.0));
        let earth_buses = self.grid.lines[*piece].piece.as_ref().map(|piece| piece.earth_buses);
        for step in 0..=last {
            let joint = if is_reversed { last - step } else { step };
            let (here, end) = (Joint { leg, part, joint }, [0, last].iter().position(|&end| end == joint));
            match self.sites.last_mut().filter(|_| step == 0) {
                Some(junction) => junction.sides[1] = here,
                None => {
                    let earth_bus = earth_buses.zip(end).map(|(buses, end)| buses[end]);
                    self.sites.push(Site { sides: [here; 2], earth_bus });
                    self.km.push(start_km + if is_reversed { km[last] - km[joint] } else { km[joint] });
                }
            }
            towers[joint] = self.sites.len() - 1;
        }
    }

    fn node_count(&self) -> usize {
        self.parts.last().map_or(0, |part| part.nodes.end)
    }

    /// The number of its last tower, which is the receiving end.
    pub fn last(&self) -> usize {
        self.km.len() - 1
    }

    /// The towers at which its pieces end.
    pub fn ends(&self) -> impl Iterator<Item = usize> {
        (0..=self.last())
            .filter(|&tower| [0, self.last()].contains(&tower) || self.sites[tower].earth_bus.is_some())
    }

    /// Whether pieces end at a tower that is no station.
    fn is_junction(&self, tower: usize) -> bool {
        self.sites[tower].earth_bus.is_some_and(|bus| self.grid.buses[bus].is_inner)
    }

    /// The towers of these pieces, without the stations at their ends.
    pub fn towers_of(&self, pieces: &[usize]) -> Vec<usize> {
        let is_theirs = |tower: usize| {
            self.sites[tower].sides.iter().any(|it| pieces.contains(&self.parts[it.part].piece))
        };
        let is_inside =
            |tower: usize| (1..self.last()).contains(&tower) && self.sites[tower].earth_bus.is_none();
        (0..=self.last())
            .filter(|&tower| is_theirs(tower) && (is_inside(tower) || self.is_junction(tower)))
            .collect()
    }

    /// The side of a tower that has its footing, if only one has.
    fn joint(&self, tower: usize) -> Joint {
        let sides = self.sites[tower].sides;
        sides
            .into_iter()
            .find(|it| self.parts[it.part].ladder.footing_siemens(it.joint) > 0.0)
            .unwrap_or(sides[0])
    }

    /// The piece of a tower, its joint there, and the circuit of that piece which is this one of the line.
    pub fn locate(&self, tower: usize, circuit: usize) -> (&Part, usize, usize) {
        let Joint { leg, part, joint } = self.joint(tower);
        (&self.parts[part], joint, self.legs[leg].circuits.first().copied().unwrap_or(circuit))
    }

    /// The node of a tower, a link box or a station, if there is one.
    pub fn earthing(&self, tower: usize) -> Option<usize> {
        let (part, joint, _) = self.locate(tower, 0);
        Some(part.nodes.start + part.ladder.earthing(joint)?)
    }

    /// The node of the grid that this is, at the end of a piece.
    pub fn earthing_terminal(&self, tower: usize) -> Option<Terminal> {
        let (part, joint, _) = self.locate(tower, 0);
        Some(self.terminals[part.terminals.start + part.ladder.earthing_terminal(joint)?])
    }

    /// The conductance from a tower to remote earth. That of a junction may be in the piece of a neighbour.
    pub fn footing_siemens(&self, tower: usize) -> f64 {
        let (part, joint, _) = self.locate(tower, 0);
        let of_junction = self.sites[tower].earth_bus.and_then(|bus| self.grid.junction_footing_ohm(bus));
        of_junction.map_or_else(|| part.ladder.footing_siemens(joint), f64::recip)
    }

    /// The currents that leave a tower on all passive conductors: towards the sending and the receiving end.
    pub fn passive_currents(&self, v: &[Complex], tower: usize) -> [Complex; 2] {
        [0, 1].map(|end| {
            let Joint { leg, part, joint } = self.sites[tower].sides[end];
            let Part { ladder, nodes, .. } = &self.parts[part];
            ladder.passive_currents(&v[nodes.clone()], joint)[self.legs[leg].side(end)]
        })
    }

    /// As [`Ladder::solve`].
    pub fn solve(&self, at_terminals: &[Complex], injected: &[(usize, Complex)]) -> Vec<Complex> {
        let each = self.parts.iter().map(|part| {
            part.ladder.solve(&at_terminals[part.terminals.clone()], &Vec::from_iter(part.own(injected)))
        });
        each.reduce(|all, next| [all, next].concat()).unwrap_or_default()
    }

    /// Takes the voltages of the pieces that it shares with another line from that one.
    pub fn take_shared(&self, v: &mut [Complex], other: &Self, theirs: &[Complex]) {
        for part in &self.parts {
            if let Some(same) = other.parts.iter().find(|it| it.piece == part.piece) {
                v[part.nodes.clone()].copy_from_slice(&theirs[same.nodes.clone()]);
            }
        }
    }

    /// Those of all pieces, with the nodes of the whole and the joints of their own.
    pub fn gaps(&self) -> Vec<Gap> {
        let of_part = |part: &Part| {
            let first = part.nodes.start;
            part.ladder.gaps().into_iter().map(move |gap| Gap {
                wire: first + gap.wire,
                tower: first + gap.tower,
                ..gap
            })
        };
        self.parts.iter().flat_map(of_part).collect()
    }

    /// The extremes along the whole line. Each peak has a tower of the line as its joint.
    pub fn stress(&self, v: &[Complex]) -> Stress<'_> {
        let mut all = Stress::default();
        for Part { ladder, nodes, towers, .. } in &self.parts {
            let (own, moved) =
                (ladder.stress(&v[nodes.clone()]), |it: Peak| Peak { joint: towers[it.joint], ..it });
            all.raise(Stress {
                rise: own.rise.map(moved),
                current: own.current.map(|(peak, name)| (moved(peak), name)),
                ..own
            });
        }
        for &joint in
            self.parts.iter().flat_map(|part| [&part.towers[0], &part.towers[part.towers.len() - 1]])
        {
            let node = self.earthing(joint).filter(|_| self.is_junction(joint));
            all.raise(Stress {
                rise: node.map(|node| Peak { value: magnitude(v[node]), joint }),
                ..Stress::default()
            });
        }
        all
    }

    /// Every conductor at every tower, from the kV of all nodes, while these gaps conduct.
    pub fn towers(
        &self,
        kv: &[Complex],
        arcs: &[Gap],
        faulted: Option<usize>,
        library: &Library,
    ) -> Vec<Tower> {
        let mut all = Vec::new();
        for leg in &self.legs {
            let Some(part) = self.parts.iter().find(|part| part.piece == leg.piece) else { continue };
            let (Part { ladder, nodes, .. }, first) = (part, part.nodes.start);
            let volts: Vec<_> = kv[nodes.clone()].iter().map(|kv| kv * 1e3).collect();
            let own = arcs.iter().filter(|gap| nodes.contains(&gap.wire));
            let own: Vec<_> =
                own.map(|&gap| Gap { wire: gap.wire - first, tower: gap.tower - first, ..gap }).collect();
            let faulted = part.towers.iter().position(|&tower| Some(tower) == faulted);
            let constants = library.constants(self.grid.lines[leg.piece].sections[0].line_type);
            let (Some(state), Ok(constants)) = (ladder.state(&volts, &own, faulted), constants) else {
                return Vec::new();
            };
            towers::add_leg(&mut all, self.grid, self.index, leg, constants, state.joints);
        }
        all.iter_mut().for_each(Tower::add_soil);
        all
    }
}

impl Part {
    /// Those of some currents into nodes of the whole that go into its own, by its own numbers.
    pub fn own(&self, injected: &[(usize, Complex)]) -> impl Iterator<Item = (usize, Complex)> {
        injected
            .iter()
            .filter(|it| self.nodes.contains(&it.0))
            .map(|&(node, ka)| (node - self.nodes.start, ka))
    }
}
