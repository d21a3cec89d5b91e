//! What can be done to one line.

use trifase_case::{Case, Line, LineType, Node, OneOrMany, Phasing};
use trifase_math::{Complex, dense};
use trifase_network::{Element, ElementKind, branches_that_are_lines};

use crate::{Remedy, base::Base};

/// A change to the line that is element `element` of the network.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Change {
    pub element: usize,
    /// For each circuit in service, how its phases are swapped. `None` is a transposition.
    pub swaps: Option<Vec<Phasing>>,
}

/// Every change to every line that has a phase order.
pub(super) fn all(base: &Base<'_>, remedy: Remedy) -> Vec<Change> {
    let case = base.case;
    let mut towered = branches_that_are_lines(case);
    towered
        .retain(|&branch| case.options.untransposed == Some(true) || case.branches[branch].tower.is_some());
    let mut changes = Vec::new();
    for (element, data) in base.network.elements.iter().enumerate() {
        let (circuits, transposable) = match data.kind {
            ElementKind::Line if data.model.joins.is_empty() && is_three_wire(data) => {
                let line = &case.lines[data.index];
                (
                    data.circuits.len(),
                    !has_cable(case, line)
                        && line.transpose_at.is_empty()
                        && line.sections.iter().skip(1).all(|section| section.phasing.is_none()),
                )
            }
            ElementKind::Branch
                if towered.binary_search(&data.index).is_ok()
                    && case.branches[data.index].transposed != Some(true) =>
            {
                (1, true)
            }
            _ => continue,
        };
        if remedy != Remedy::Transposition {
            changes.extend(swaps(circuits).into_iter().map(|swaps| Change { element, swaps: Some(swaps) }));
        }
        if remedy != Remedy::Rephasing && transposable {
            changes.push(Change { element, swaps: None });
        }
    }
    changes
}

/// Transposing a cable anywhere but at its joints would upset the bonding of its screens.
fn has_cable(case: &Case, line: &Line) -> bool {
    line.route().iter().any(|section| {
        matches!(
            section.line_type.as_ref().and_then(|name| case.line_type(name)),
            Some(LineType::Cable(_) | LineType::Gil(_))
        )
    })
}

/// Whether its terminals start with a, b, c for each circuit at each end.
fn is_three_wire(line: &Element) -> bool {
    let nodes = line.model.terminals.iter().map(|terminal| terminal.node).take(6 * line.circuits.len());
    !line.circuits.is_empty() && nodes.eq(Node::PHASES.into_iter().cycle().take(6 * line.circuits.len()))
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

impl Change {
    /// Makes the change in a case, and says what it is.
    pub fn apply(&self, base: &Base<'_>, case: &mut Case) -> String {
        let element = &base.network.elements[self.element];
        let (index, is_line) = (element.index, element.kind == ElementKind::Line);
        let Some(swaps) = &self.swaps else {
            if is_line {
                case.lines[index].transpose_at = vec![0.3333, 0.6667];
            } else {
                case.branches[index].transposed = Some(true);
            }
            return "transpose".into();
        };
        if !is_line {
            let phasing = case.branches[index].phasing.get_or_insert_default();
            *phasing = phasing.swapped(swaps[0]);
            return format!("phasing {phasing}");
        }

        let name = case.lines[index].route()[0].line_type.clone().unwrap_or_default();
        let circuits = case.line_type(&name).map_or(1, |line_type| line_type.circuits());
        let swap = |old: &Option<OneOrMany<Phasing>>| {
            let of_circuit =
                |circuit: usize| old.as_ref().and_then(|old| old.get(circuit).copied()).unwrap_or_default();
            let mut new: Vec<Phasing> = (0..circuits).map(of_circuit).collect();
            element
                .circuits
                .iter()
                .zip(swaps)
                .for_each(|(&(circuit, _), &swap)| new[circuit] = new[circuit].swapped(swap));
            Some(if let [only] = new[..] { OneOrMany::One(only) } else { OneOrMany::Many(new) })
        };
        let line = &mut case.lines[index];
        if line.sections.first().is_none_or(|first| first.phasing.is_none()) {
            line.phasing = swap(&line.phasing);
        }
        line.sections
            .iter_mut()
            .filter(|section| section.phasing.is_some())
            .for_each(|section| section.phasing = swap(&section.phasing));
        let start = line.route().swap_remove(0).phasing.unwrap_or_default();
        format!("phasing {}", start.as_slice().iter().map(Phasing::to_string).collect::<Vec<_>>().join("/"))
    }

    /// How the currents into the line would change if its terminal voltages stayed as they are.
    /// A transposed line is taken as the mean of its three rotations.
    pub fn effect(&self, line: &Element, voltages: &[Complex]) -> Vec<Complex> {
        let circuits = line.circuits.len().max(1);
        let options = self.swaps.clone().map_or_else(
            || Phasing::ALL[..3].iter().map(|&turn| vec![turn; circuits]).collect(),
            |swaps| vec![swaps],
        );
        let mut change: Vec<Complex> =
            dense::apply(&line.model.y, voltages).into_iter().map(|current| -current).collect();
        for swaps in &options {
            let moved = |terminal: usize| {
                if terminal < 6 * circuits {
                    terminal / 3 * 3 + swaps[terminal / 3 % circuits].phases()[terminal % 3]
                } else {
                    terminal
                }
            };
            for ((i, j), y) in line.model.y.indexed_iter() {
                change[moved(i)] += y * voltages[moved(j)] / options.len() as f64;
            }
        }
        change
    }
}
