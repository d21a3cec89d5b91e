//! A network without the buses at which nothing is connected.
//!
//! Most buses of a feeder only join cables. Their voltages are linear in those of the others, so a series
//! iterates on the others alone, and fills them in once a step.

use std::sync::Arc;

use trifase_math::{Complex, ZERO, sparse::Reduction};

use crate::{Control, Equations, Injection, Network, Port, Unit};

/// The equations of the buses that have a load, a machine or a source, and of the junctions between them.
#[derive(Clone, Debug)]
pub struct Condensed {
    /// The equations, with the powers that they last followed.
    pub equations: Equations,
    reduction: Arc<Reduction>,
    /// The entries that change with the powers, or with what moves.
    varying: Vec<usize>,
}

impl Condensed {
    /// The elements at the places in `moving` may get other admittances. `None` if few buses are idle.
    pub fn new(network: &Network, moving: &[usize]) -> Option<Self> {
        let (mut varies, mut busy) =
            (vec![false; network.pattern.size()], vec![false; network.pattern.size()]);
        let powered = network.elements.iter().filter(|element| element.at.kind.has_power());
        let moving = moving.iter().map(|&place| (&network.elements[place], true));
        for (element, does_vary) in
            powered.map(|element| (element, element.admittance_follows_power())).chain(moving)
        {
            for node in
                element.model.terminals.iter().filter_map(|&terminal| network.nodes().number_of(terminal))
            {
                busy[node / 3] = true;
                varies[node / 3] |= does_vary;
            }
        }
        let held = network.controls.iter().flat_map(|control| control.measured.nodes);
        let fed = (0..network.size()).filter(|&node| network.source_currents[node] != ZERO);
        held.chain(fed).for_each(|node| busy[node / 3] = true);

        let reduction = Reduction::new(&network.pattern, &network.admittance, |block| !busy[block])?;
        let (kept, pattern) = (&reduction.kept, reduction.pattern.clone());
        let place = |node: usize| 3 * kept.partition_point(|&block| block < node / 3) + node % 3;
        let port = |port: Port| Port { nodes: port.nodes.map(place), ..port };
        let of_kept =
            |all: &[Complex]| kept.iter().flat_map(|block| &all[3 * block..][..3]).copied().collect();
        let varying = (0..kept.len()).filter(|&row| varies[kept[row]]).flat_map(|row| pattern.row(row));
        let varying = varying.filter(|&entry| varies[kept[pattern.column(entry)]]).collect();
        let equations = Equations {
            admittance: (0..pattern.entries())
                .map(|entry| reduction.value(entry, &network.admittance))
                .collect(),
            pattern,
            revision: Equations::new_revision(),
            layout: Equations::new_revision(),
            remnant: None,
            induced: Vec::new(),
            source_currents: of_kept(&network.source_currents),
            no_load: of_kept(&network.no_load),
            injections: network
                .injections
                .iter()
                .map(|it| Injection { port: port(it.port), ..it.clone() })
                .collect(),
            controls: (network
                .controls
                .iter()
                .map(|it| Control { measured: port(it.measured), ..it.clone() }))
            .collect(),
            units: network.units.iter().map(|it| Unit { port: port(it.port), ..it.clone() }).collect(),
        };
        Some(Self { equations, reduction: Arc::new(reduction), varying })
    }

    /// Takes on the powers and admittances that the whole network has now.
    pub fn follow(&mut self, whole: &Equations) {
        let Equations { injections, units, controls, admittance, .. } = &mut self.equations;
        controls.iter_mut().zip(&whole.controls).for_each(|(own, whole)| own.v_pu = whole.v_pu);
        injections
            .iter_mut()
            .zip(&whole.injections)
            .for_each(|(own, whole)| (own.power, own.star) = (whole.power, whole.star));
        units.iter_mut().zip(&whole.units).for_each(|(own, whole)| *own = Unit { port: own.port, ..*whole });
        self.varying
            .iter()
            .for_each(|&entry| admittance[entry] = self.reduction.value(entry, &whole.admittance));
    }

    /// The voltages of all the nodes of the `whole` network, from those of these equations.
    pub fn expand(&self, whole: &Equations, voltages: &[Complex]) -> Vec<Complex> {
        let mut all = vec![ZERO; whole.size()];
        self.reduction.expand(voltages.as_chunks().0, all.as_chunks_mut().0);
        all
    }

    /// The number that a node of these equations has in the whole network.
    pub fn node_in_whole(&self, node: usize) -> usize {
        3 * self.reduction.kept[node / 3] + node % 3
    }
}
