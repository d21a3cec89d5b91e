//! Lines of negligible impedance on a part of the grid that has no firm path to earth.
//!
//! Only a few millionths of a transformer's admittance may hold the zero sequence there. The round-off of a line
//! that is far stiffer than that transformer is as large, and would show as a zero-sequence voltage. So such a
//! line is taken as a switch, which leaves out a drop of less than a millionth of the voltage.

use trifase_case::{
    Notes,
    grid::{Branch, ElementKind, Grid},
};
use trifase_devices::{self as devices, Link, Regime};
use trifase_lines::Library;
use trifase_math::{DisjointSets, ZERO, magnitude};

use crate::{Element, Topology, lines};

/// A line is negligible at this many times the admittance of all that is connected to its conductors.
const STIFFER: f64 = 1e5;

/// Makes a switch of each such line. Returns whether there was any.
pub(crate) fn join(
    grid: &Grid,
    library: &Library,
    topology: &Topology,
    elements: &mut [Element],
    assumptions: &mut Notes,
) -> bool {
    if topology.unearthed.is_empty() {
        return false;
    }
    let nodes = &topology.nodes;
    let mut wires = DisjointSets::new(nodes.count());
    let ends = |element: &Element, link: &Link| {
        Some([
            nodes.number_of(element.model.terminals[link.from])?,
            nodes.number_of(element.model.terminals[link.to])?,
        ])
    };
    for element in elements.iter().filter(|element| element.is_conductor()) {
        element
            .model
            .links
            .iter()
            .filter_map(|link| ends(element, link))
            .for_each(|[a, b]| wires.merge(a, b));
    }
    let mut siemens = vec![0.0; nodes.count()];
    for model in elements.iter().filter(|element| !element.is_conductor()).map(|element| &element.model) {
        let of_powers: f64 =
            model.powers.iter().map(|own| magnitude(own.power) * own.port[0].1.norm_sqr()).sum();
        for (k, node) in
            model.terminals.iter().enumerate().filter_map(|(k, &at)| Some((k, nodes.number_of(at)?)))
        {
            siemens[wires.find(node)] += magnitude(model.y[[k, k]]) + of_powers;
        }
    }

    let mut any = false;
    for element in elements.iter_mut().filter(|element| element.is_conductor() && !element.depends_on_others)
    {
        let (links, mut held_by) = (&element.model.links, 0.0_f64);
        let both = || links.iter().filter_map(|link| ends(element, link));
        for [node, _] in both().filter(|&[node, _]| topology.is_unearthed(node)) {
            held_by = held_by.max(siemens[wires.find(node)]);
        }
        let is_stiff = |link: &Link| magnitude(element.model.y[[link.from, link.to]]) > STIFFER * held_by;
        let one_level = || both().all(|[a, b]| nodes.base_kv(a) == nodes.base_kv(b));
        if held_by > 0.0 && links.iter().all(is_stiff) && one_level() && make_switch(grid, library, element) {
            let text =
                "lines of negligible impedance are taken as switches where nothing firm leads to earth";
            assumptions.add(grid.subject(element.at), text);
            any = true;
        }
    }
    any
}

/// Makes a switch of each element that is one in `like`, which has the same elements in the same order.
pub(crate) fn join_as(grid: &Grid, library: &Library, like: &[Element], elements: &mut [Element]) {
    for (element, like) in elements.iter_mut().zip(like) {
        if element.model.joins.len() < like.model.joins.len() {
            make_switch(grid, library, element);
        }
    }
}

fn make_switch(grid: &Grid, library: &Library, element: &mut Element) -> bool {
    let index = element.at.index;
    let model = if element.at.kind == ElementKind::Line {
        lines::tie_with_charging(&grid.lines[index], library)
    } else {
        let tie = Branch { z_pu: ZERO, z0_pu: None, ..grid.branches[index].clone() };
        let model =
            devices::branch(&tie, &grid.buses, grid.base_mva, None, Regime::Harmonic(library.order()));
        model.filter(|_| tie.zero_sequence == trifase_case::grid::ZeroSequencePath::Series)
    };
    let Some(mut model) = model else { return false };
    // Its charging still leads to earth.
    model.ties.clone_from(&element.model.ties);
    *element = Element { depends_on_others: true, ..Element::new(element.at, model) };
    true
}
