//! The negative-sequence network, in phase coordinates.
//!
//! Each element keeps only `Y₂₂`, the admittance from the negative sequence to itself. The sequences of such a
//! network do not mix, and the other two are held at zero. It has the three-phase buses alone.

use trifase_case::grid::ElementRef;
use trifase_devices::{Model, Terminal};
use trifase_math::{Matrix, sequence::SETS};

use crate::{Element, Nodes};

/// An element of the network with these nodes, as its `Y₂₂`. One that does not have all three phases at every bus,
/// such as a lateral, has none.
pub(crate) fn own(nodes: &Nodes, at: ElementRef, whole: &Model) -> Element {
    let terminals = &whole.terminals;
    let phases = || {
        let on_three_phase_bus = (0..terminals.len()).filter(|&k| nodes.phases(terminals[k].bus).is_some());
        on_three_phase_bus.filter_map(|k| Some((k, terminals[k].bus, terminals[k].node.phase()?)))
    };
    let mut buses: Vec<usize> = phases().map(|(_, bus, _)| bus).collect();
    buses.sort_unstable();
    buses.dedup();
    let mut model = Model::new(buses.iter().flat_map(|&bus| Terminal::phases(bus)).collect());
    let is_whole = terminals.iter().all(|it| it.node.is_return() || model.terminals.contains(it))
        && model.terminals.iter().all(|it| terminals.contains(it));

    let place = |bus: usize| buses.partition_point(|&other| other < bus);
    let mut y22 = Matrix::zeros((buses.len(), buses.len()));
    for (i, from, p) in phases().filter(|_| is_whole) {
        for (j, to, q) in phases() {
            y22[[place(from), place(to)]] += SETS[2][p].conj() * whole.y[[i, j]] * SETS[2][q] / 3.0;
        }
    }
    for ((i, j), y) in model.y.indexed_iter_mut() {
        *y = SETS[2][i % 3] * y22[[i / 3, j / 3]] * SETS[2][j % 3].conj() / 3.0;
    }
    // Two buses are one only if all their phases are joined.
    for &(a, b) in &whole.joins {
        let [from, to] = [a, b].map(|end| terminals[end].bus);
        if terminals[a].node.phase().is_some()
            && nodes.phases(from).is_some_and(|it| Some(it) == nodes.phases(to))
        {
            model.joins.extend((0..3).map(|k| (3 * place(from) + k, 3 * place(to) + k)));
        }
    }
    Element::new(at, model)
}
