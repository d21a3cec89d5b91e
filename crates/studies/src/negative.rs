//! The negative-sequence network of a solved grid.
//!
//! The negative-sequence current into an element is `Y₂₂·V₂ + J`. `Y₂₂` is its own negative-sequence
//! admittance, and the remainder `J` is what its asymmetry makes of the other sequences. The current
//! law then gives `V₂ = −Z₂·ΣJ`: one phasor for each element, and no approximation.

use std::collections::BTreeMap;

use trifase_case::grid::{ElementKind, ElementRef, Piece};
use trifase_engine::{Failure, PowerFlow};
use trifase_math::{
    Complex, ZERO, magnitude,
    sequence::{self, SETS},
};
use trifase_network::{Element, Linear, Network, Port};

/// Negative-sequence currents into an element, each at the first node of a bus, in kA.
pub(crate) type Currents = Vec<(usize, Complex)>;

pub(crate) struct NegativeNetwork {
    network: Network,
    /// Transposed, so that one solve gives a row of `Z₂`.
    linear: Linear,
}

impl NegativeNetwork {
    pub fn new(flow: PowerFlow<'_>) -> Result<Self, Failure> {
        let network = flow.operating.network.negative_sequence(flow.grid())?;
        Ok(Self { linear: Linear::transposed(&network), network })
    }

    /// The elements that have a remainder, in the order of the grid. That of a corridor is shared out to its circuits.
    pub fn remainders(&self, flow: PowerFlow<'_>) -> Vec<(ElementRef, Currents)> {
        let (operating, terminals) = (flow.operating, flow.meters().terminals(flow.operating));
        let remainder = |(place, own): (usize, &Element)| {
            let (element, [voltages, currents]) = (&operating.network.elements[place], terminals(place));
            let mut remainder = self.negative_part(element, &currents);
            for (node, current) in
                self.negative_part(own, &operating.own_currents(own, &operating.voltages(own)))
            {
                remainder.iter_mut().filter(|it| it.0 == node).for_each(|it| it.1 -= current);
            }
            // That of a symmetrical element is round-off.
            let model = operating.network.model(element);
            let terms = model.y.indexed_iter().map(|((_, j), y)| y.l1_norm() * voltages[j].l1_norm());
            let round_off =
                16.0 * f64::EPSILON * terms.chain(currents.iter().map(Complex::l1_norm)).sum::<f64>();
            remainder.iter().any(|it| magnitude(it.1) > round_off).then_some((element.at, remainder))
        };
        let grid = operating.grid;
        let is_whole =
            |(_, own): &(usize, &Element)| grid.piece(own.at).is_none() && grid.legs(own.at).is_empty();
        let mut all: BTreeMap<_, _> =
            self.network.elements.iter().enumerate().filter(is_whole).filter_map(remainder).collect();
        for (element, piece) in
            operating.network.elements.iter().filter_map(|it| Some((it, grid.piece(it.at)?)))
        {
            for (line, current) in self.of_piece(element, piece, &operating.voltages(element)) {
                all.entry(ElementKind::Line.at(line)).or_default().push(current);
            }
        }
        all.into_iter().collect()
    }

    /// The remainder at each end of each circuit of a piece, with the line to which that belongs.
    fn of_piece(
        &self,
        element: &Element,
        piece: &Piece,
        voltages: &[Complex],
    ) -> Vec<(usize, (usize, Complex))> {
        let (model, count) = (&element.model, piece.owners.len());
        // What is left of the voltages without their negative sequence drives the remainder.
        let mut others = voltages.to_vec();
        for phases in others[..6 * count].as_chunks_mut::<3>().0 {
            let negative = sequence::components(*phases)[2];
            (0..3).for_each(|k| phases[k] -= SETS[2][k] * negative);
        }
        let currents = trifase_math::dense::apply(&model.y, &others);
        let end = |(k, &phases): (usize, &[Complex; 3])| {
            let [node, ..] = self.network.nodes().phases(model.terminals[3 * k].bus)?;
            Some((piece.owners[k % count], (node, sequence::components(phases)[2])))
        };
        currents[..6 * count].as_chunks::<3>().0.iter().enumerate().filter_map(end).collect()
    }

    /// The negative sequence of the currents into an element's terminals.
    pub fn negative_part(&self, element: &Element, currents: &[Complex]) -> Currents {
        let mut parts = Currents::new();
        for (terminal, current) in element.model.terminals.iter().zip(currents) {
            let Some((phase, [node, ..])) =
                terminal.node.phase().zip(self.network.nodes().phases(terminal.bus))
            else {
                continue;
            };
            let part = SETS[2][phase].conj() * current / 3.0;
            match parts.iter_mut().find(|known| known.0 == node) {
                Some(known) => known.1 += part,
                None => parts.push((node, part)),
            }
        }
        parts
    }

    /// The node by which [`Currents`] name a bus.
    pub fn first_node(&self, bus: usize) -> Option<usize> {
        self.network.nodes().phases(bus).map(|[node, ..]| node)
    }

    /// How the negative-sequence voltage of a bus answers to currents.
    pub fn response(&self, bus: usize) -> Response {
        let (nodes, mut row) = (self.network.nodes(), vec![ZERO; self.network.size()]);
        let port = nodes.phases(bus).map(|phases| Port::sequence(2, phases));
        port.iter().flat_map(Port::terms).for_each(|(node, weight)| row[node] = -weight);
        self.linear.solve(&mut row);
        Response((0..row.len()).step_by(3).map(|node| 3.0 * nodes.base_kv(node) * row[node]).collect())
    }
}

/// One row of `−Z₂`, with an entry for each bus.
pub(crate) struct Response(Vec<Complex>);

impl Response {
    /// In per unit.
    pub fn to(&self, currents: &Currents) -> Complex {
        currents.iter().map(|&(node, current)| self.0[node / 3] * current).sum()
    }
}
