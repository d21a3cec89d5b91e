//! Changes that leave the topology as it is, and so cost far less than building a network.

use std::sync::Arc;

use trifase_case::grid::{ElementKind, ElementRef, Grid};
use trifase_devices::{self as devices, Model, Regime};
use trifase_math::{Complex, ZERO, magnitude};

use crate::{
    Equations, Network,
    assemble::{LARGEST_MVA, Stamper},
};

impl Network {
    /// Gives an element of a power flow the powers that it now has in `grid`. It returns `false` where they
    /// may decide more than its own model, and the network must then be rebuilt.
    pub fn follow_power(&mut self, grid: &Grid, at: ElementRef) -> bool {
        let Self { topology, equations, elements, .. } = self;
        if !topology.islands.suit(grid, at) {
            return false;
        }
        let Some(place) = topology.place(at) else {
            return grid.power_of(at).is_none_or(|power| !topology.islands.is_reduced(power.bus));
        };
        let element = &mut elements[place];
        let (is_star, model) = (element.admittance_follows_power(), Arc::make_mut(&mut element.model));
        let before =
            is_star.then(|| (std::array::from_fn::<_, 16, _>(|k| model.y[[k / 4, k % 4]]), model.ties.len()));
        match at.kind {
            ElementKind::Load => devices::follow_load(model, &grid.loads[at.index]),
            ElementKind::Inverter => devices::follow_inverter(model, &grid.inverters[at.index]),
            ElementKind::Generator => {
                let machine = &grid.generators[at.index];
                devices::follow_generator(model, machine);
                let p_mw = machine.p_mw * machine.factor / element.units.len() as f64;
                element.units.iter().for_each(|&unit| equations.units[unit].p_mw = p_mw);
            }
            ElementKind::Transformer | ElementKind::Line | ElementKind::Branch | ElementKind::Switch => {}
            ElementKind::Source | ElementKind::Shunt | ElementKind::Bus => {}
            ElementKind::Station | ElementKind::Equivalent => {}
        }

        let (mut starts_or_stops, mut is_sound) = (false, true);
        for (injection, own) in equations.injections[element.injections.clone()].iter_mut().zip(&model.powers)
        {
            starts_or_stops |= (injection.power == ZERO) != (own.power == ZERO);
            is_sound &= magnitude(own.power) <= LARGEST_MVA;
            injection.power = own.power;
        }
        if let Some((y, ties)) = before {
            starts_or_stops |= ties != model.ties.len();
            let change = |[i, j]: [usize; 2]| -> Complex { model.y[[i, j]] - y[4 * i + j] };
            Stamper::new(&topology.nodes).add(equations, &model.terminals, change);
            // A star point that is a node has entries of its own.
            if topology.nodes.number_of(model.terminals[3]).is_some() {
                equations.revision = Equations::new_revision();
            }
            equations.injections[element.injections.start].star = element.star_mva(&topology.nodes);
        }
        is_sound && !(starts_or_stops && topology.may_earth(at))
    }

    /// The same for the taps of a transformer.
    pub fn follow_taps(&mut self, grid: &Grid, transformer: usize) -> bool {
        let model = devices::transformer(&grid.transformers[transformer], &grid.buses, Regime::POWER_FLOW);
        let place = self.topology.place(ElementKind::Transformer.at(transformer));
        let Some((model, place)) = model.filter(Model::is_finite).zip(place) else { return false };
        let element = &mut self.elements[place];
        let change = |at: [usize; 2]| -> Complex { model.y[at] - element.model.y[at] };
        Stamper::new(&self.topology.nodes).add(&mut self.equations, &model.terminals, change);
        (element.model, self.equations.revision) = (Arc::new(model), Equations::new_revision());
        true
    }
}
