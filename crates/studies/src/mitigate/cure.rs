//! What can be done to one line.

use trifase_case::{
    Case, Node, OneOrMany, Phasing,
    grid::{Change, ElementKind, ElementRef, Grid, Laying, Leg, Line},
};
use trifase_math::{Complex, dense};
use trifase_network::{Element, Network};
use trifase_quality::Operating;

use crate::Remedy;

/// A full cycle, at one and two thirds of the length.
const TRANSPOSE_AT: [f64; 2] = [0.3333, 0.6667];

/// A re-phasing or a transposition of a line or a per-unit branch.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Cure {
    pub line: ElementRef,
    /// Its circuits in service.
    circuits: usize,
    /// For each of those, how its phases are swapped. `None` is a transposition.
    swaps: Option<Vec<Phasing>>,
}

/// Every cure of every line that has a phase order.
pub(super) fn all(grid: &Grid, network: &Network, remedy: Remedy) -> Vec<Cure> {
    let (rephases, transposes) = match remedy {
        Remedy::Any => (true, true),
        Remedy::Rephasing => (true, false),
        Remedy::Transposition => (false, true),
    };
    let mut cures = Vec::new();
    for line in
        network.elements.iter().filter(|element| element.model.joins.is_empty()).map(|element| element.at)
    {
        let (circuits, is_transposable) = if line.kind == ElementKind::Line {
            let data = &grid.lines[line.index];
            let is_three_wire =
                data.piece.is_none() && data.nodes.iter().all(|nodes| **nodes == Node::PHASES);
            (if is_three_wire { data.closed_circuits().count() } else { 0 }, is_transposable(data))
        } else {
            let tower = (line.kind == ElementKind::Branch).then(|| grid.branches[line.index].tower).flatten();
            (usize::from(tower.is_some_and(|tower| !tower.is_transposed)), true)
        };
        let swaps = swaps(circuits).into_iter().filter(|_| rephases).map(Some);
        let transposition = (transposes && is_transposable && circuits > 0).then_some(None);
        cures.extend(swaps.chain(transposition).map(|swaps| Cure { line, circuits, swaps }));
    }
    cures
}

/// Transposing a cable anywhere but at its joints would upset the bonding of its screens.
fn is_transposable(line: &Line) -> bool {
    line.transpose_at.is_empty()
        && line.sections.iter().all(|section| !matches!(section.laying, Laying::Buried(_)))
        && line.sections.iter().skip(1).all(|section| section.phasing.is_empty())
}

/// Every way to re-phase one or two circuits; with more, one circuit at a time.
fn swaps(circuits: usize) -> Vec<Vec<Phasing>> {
    let only = |circuit: usize, swap: Phasing| {
        (0..circuits).map(|other| if other == circuit { swap } else { Phasing::default() }).collect()
    };
    match circuits {
        2 => Phasing::ALL
            .into_iter()
            .flat_map(|first| Phasing::ALL.map(|second| vec![first, second]))
            .skip(1)
            .collect(),
        _ => (0..circuits)
            .flat_map(|circuit| Phasing::ALL[1..].iter().map(move |&swap| only(circuit, swap)))
            .collect(),
    }
}

impl Cure {
    pub fn change(&self, grid: &Grid) -> Change {
        let index = self.line.index;
        if self.line.kind == ElementKind::Branch {
            let mut branch = grid.branches[index].clone();
            branch.tower.iter_mut().for_each(|tower| match &self.swaps {
                Some(swaps) => tower.phasing = tower.phasing.swapped(swaps[0]),
                None => tower.is_transposed = true,
            });
            return Change::Branch(index, branch.into());
        }
        let mut line = grid.lines[index].clone();
        match &self.swaps {
            // Its sections have a phasing for each position that they take.
            Some(swaps) if line.is_routed() => {
                if line.sections[0].phasing.is_empty() {
                    line.sections[0].phasing.push(Phasing::default());
                }
                let phasings = line.sections.iter_mut().flat_map(|section| &mut section.phasing);
                phasings.for_each(|phasing| *phasing = phasing.swapped(swaps[0]));
            }
            Some(swaps) => {
                line.sections[0].phasing.resize(line.circuits.len(), Phasing::default());
                for (circuit, &swap) in grid.lines[index].closed_circuits().zip(swaps) {
                    let phasings =
                        line.sections.iter_mut().filter_map(|section| section.phasing.get_mut(circuit));
                    phasings.for_each(|phasing| *phasing = phasing.swapped(swap));
                }
            }
            None => line.transpose_at = TRANSPOSE_AT.into(),
        }
        Change::Line(index, line.into())
    }

    /// Writes it into the case, as the `cured` grid has it, and says what it is.
    pub fn save(&self, cured: &Grid, case: &mut Case) -> String {
        let index = self.line.index;
        let start = match (self.line.kind == ElementKind::Branch, &self.swaps) {
            (true, None) => {
                case.branches[index].transposed = Some(true);
                return "transpose".into();
            }
            (false, None) => {
                case.lines[index].transpose_at = TRANSPOSE_AT.into();
                return "transpose".into();
            }
            (true, Some(_)) => {
                case.branches[index].phasing = cured.branches[index].tower.map(|tower| tower.phasing);
                Vec::from_iter(case.branches[index].phasing)
            }
            (false, Some(_)) => {
                let (line, sections) = (&mut case.lines[index], &cured.lines[index].sections);
                let written = |section: usize| match sections[section].phasing[..] {
                    [only] => Some(OneOrMany::One(only)),
                    ref all => Some(OneOrMany::Many(all.into())),
                };
                if line.sections.first().is_none_or(|first| first.phasing.is_none()) {
                    line.phasing = written(0);
                }
                let own =
                    line.sections.iter_mut().enumerate().filter(|(_, section)| section.phasing.is_some());
                own.for_each(|(k, section)| section.phasing = written(k));
                sections[0].phasing.clone()
            }
        };
        format!("phasing {}", start.iter().map(Phasing::to_string).collect::<Vec<_>>().join("/"))
    }

    /// How the currents into the line, or into each of its pieces, would change if the voltages stayed as they are.
    pub fn effects<'a>(&self, operating: Operating<'a>) -> Vec<(&'a Element, Vec<Complex>)> {
        let (grid, network) = (operating.grid, operating.network);
        let of = |at: ElementRef, own: Vec<Option<usize>>| {
            let element = network.element(at)?;
            Some((element, self.effect(element, &own, &operating.voltages(element))))
        };
        let of_leg = |leg: &Leg| {
            let circuits = 0..grid.lines[leg.piece].circuits.len();
            of(
                ElementKind::Line.at(leg.piece),
                circuits.map(|it| leg.circuits.contains(&it).then_some(0)).collect(),
            )
        };
        match grid.legs(self.line) {
            [] => Vec::from_iter(of(self.line, (0..self.circuits).map(Some).collect())),
            legs => legs.iter().filter_map(of_leg).collect(),
        }
    }

    /// `own` tells for each circuit of the element which of the cure's it is. A transposed line is taken as the
    /// mean of its three rotations.
    fn effect(&self, line: &Element, own: &[Option<usize>], voltages: &[Complex]) -> Vec<Complex> {
        let options = self.swaps.clone().map_or_else(
            || Phasing::ALL[..3].iter().map(|&turn| vec![turn; self.circuits]).collect(),
            |swaps| vec![swaps],
        );
        let mut change: Vec<Complex> =
            dense::apply(&line.model.y, voltages).into_iter().map(|current| -current).collect();
        for swaps in &options {
            let moved = |terminal: usize| match own[terminal / 3 % own.len()] {
                Some(circuit) if terminal < 6 * own.len() => {
                    terminal / 3 * 3 + swaps[circuit].phases()[terminal % 3]
                }
                Some(_) | None => terminal,
            };
            for ((i, j), y) in line.model.y.indexed_iter() {
                change[moved(i)] += y * voltages[moved(j)] / options.len() as f64;
            }
        }
        change
    }
}
