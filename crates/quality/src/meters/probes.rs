//! The voltages and currents at the terminals of the elements that every step reads.

use std::ops::Range;

use trifase_math::{Complex, ZERO, dense, sparse::Kernel};
use trifase_network::{Element, Network};

use crate::Operating;

/// Where an element lies among the [`Probes`].
#[derive(Clone, Debug)]
pub(super) struct Probed {
    pub terminals: Range<usize>,
    /// Where its admittance starts, unless that may change.
    admittance: Option<usize>,
}

/// They lie end to end, in the order in which they are read.
#[derive(Clone, Debug, Default)]
pub(super) struct Probes {
    /// The node of each terminal and its base in kV. One that is solidly earthed has a base of 0.
    nodes: Vec<(usize, f64)>,
    admittances: Vec<Complex>,
    most: usize,
}

/// Room for the voltages and the currents of any element.
pub(super) struct Room([Vec<Complex>; 2]);

impl Probes {
    pub fn add(&mut self, network: &Network, element: &Element, may_change: bool) -> Probed {
        let (start, nodes, terminals) = (self.nodes.len(), network.nodes(), &element.model.terminals);
        let probe = |&at| nodes.number_of(at).map_or((0, 0.0), |number| (number, nodes.base_kv(number)));
        self.nodes.extend(terminals.iter().map(probe));
        self.most = self.most.max(terminals.len());
        let admittance = (!may_change).then_some(self.admittances.len());
        self.admittances.extend(element.model.y.iter().take_while(|_| !may_change));
        Probed { terminals: start..self.nodes.len(), admittance }
    }

    pub fn room(&self) -> Room {
        Room([vec![ZERO; self.most], vec![ZERO; self.most]])
    }

    /// The voltages of the terminals of the element at a place in kV, and the currents into its admittance in kA.
    #[inline(always)]
    pub fn read<'a>(
        &self,
        kernel: impl Kernel,
        operating: Operating<'_>,
        (probed, place): (&Probed, usize),
        Room([voltages, currents]): &'a mut Room,
    ) -> (&'a [Complex], &'a mut [Complex]) {
        let nodes = &self.nodes[probed.terminals.clone()];
        let (voltages, currents) = (&mut voltages[..nodes.len()], &mut currents[..nodes.len()]);
        for (kv, &(node, base_kv)) in voltages.iter_mut().zip(nodes) {
            *kv = operating.solution.voltages[node] * base_kv;
        }
        match probed.admittance {
            Some(start) => dense::apply_rows(kernel, &self.admittances[start..], voltages, currents),
            None => {
                let products = dense::products(&operating.network.elements[place].model.y, voltages);
                currents.iter_mut().zip(products).for_each(|(current, product)| *current = product);
            }
        }
        (voltages, currents)
    }
}
