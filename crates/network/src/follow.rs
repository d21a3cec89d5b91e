//! Changes that leave the topology as it is, and so cost far less than building a network.

use std::sync::Arc;

use trifase_case::grid::{ElementKind, ElementRef, Grid};
use trifase_devices::{self as devices, Regime};
use trifase_math::{Complex, ZERO};

use crate::{
    Element, Equations, Network, Nodes,
    assemble::{LARGEST_MVA, Stamper},
    models::Models,
    stars,
};

/// Gives the model of an element the powers that it has now, and then its injections and the matrix.
fn follow_model(grid: &Grid, nodes: &Nodes, element: &mut Element, equations: &mut Equations) {
    let (at, before) = (element.at, element.admittance_follows_power().then(|| element.model.y.clone()));
    let model = Arc::make_mut(&mut element.model);
    match at.kind {
        ElementKind::Load => devices::follow_load(model, &grid.loads[at.index]),
        ElementKind::Inverter => devices::follow_inverter(model, &grid.inverters[at.index]),
        ElementKind::Generator => devices::follow_generator(model, &grid.generators[at.index]),
        ElementKind::Transformer | ElementKind::Line | ElementKind::Branch | ElementKind::Switch => {}
        ElementKind::Source | ElementKind::Shunt | ElementKind::Bus => {}
        ElementKind::Station | ElementKind::Equivalent => {}
    }
    for (injection, own) in equations.injections[element.injections.clone()].iter_mut().zip(&model.powers) {
        injection.power = own.power;
    }
    if let Some(y) = before {
        Stamper::new(nodes).add(equations, &model.terminals, |at| model.y[at] - y[at]);
        // A star point that is a node has entries of its own.
        if nodes.number_of(model.terminals[3]).is_some() {
            equations.revise();
        }
        equations.injections[element.injections.start].star = element.star_mva(nodes);
    }
}

impl Network {
    /// Gives elements of a power flow the powers that they now have in `grid`. It returns `false` where those
    /// may decide more than their own models, and the network, which is then part old and part new, must be rebuilt.
    pub fn follow_powers(&mut self, grid: &Grid, changed: &[ElementRef]) -> bool {
        let Self { topology, equations, elements, .. } = self;
        let mut stamps = Vec::with_capacity(changed.len());
        for &at in changed {
            let is_reduced = || grid.power_of(at).is_some_and(|power| topology.islands.is_reduced(power.bus));
            let element = match topology.place(at) {
                _ if !topology.islands.suit(grid, at) => return false,
                None if is_reduced() => return false,
                None => continue,
                Some(place) => &mut elements[place],
            };
            let own = element.injections.clone();
            let idle = |equations: &Equations| -> Vec<_> {
                let all = equations.injections[own.clone()].iter();
                all.map(|it| [it.power, it.star[0], it.star[1]].map(|value| value == ZERO)).collect()
            };
            let was_idle = topology.may_earth(at).then(|| idle(equations));
            if let Some(star) = &element.star {
                stamps.extend(star.follow(&grid.loads[at.index], &mut equations.injections[own.start]));
            } else if !own.is_empty() {
                follow_model(grid, &topology.nodes, element, equations);
            }
            for &unit in &element.units {
                equations.units[unit].p_mw =
                    grid.generators[at.index].output_mw() / element.units.len() as f64;
            }
            let is_sound = equations.injections[own.clone()]
                .iter()
                .all(|it| it.power.norm_sqr() <= LARGEST_MVA * LARGEST_MVA);
            if !is_sound || was_idle.is_some_and(|was_idle| was_idle != idle(equations)) {
                return false;
            }
        }
        stars::stamp(&stamps, &mut equations.admittance);
        true
    }

    /// The same for the voltage that a machine holds. Once all have followed, their set points must still agree.
    pub fn follow_set_point(&mut self, grid: &Grid, at: ElementRef) -> bool {
        let (Some(place), Some(given)) = (self.topology.place(at), grid.generators[at.index].regulation)
        else {
            return true;
        };
        let Self { elements, equations, topology, .. } = self;
        let element = &mut elements[place];
        element.regulation.iter_mut().for_each(|held| held.v_pu = given.v_pu);
        for &unit in &element.units {
            let control = equations.controls.partition_point(|control| control.units.end <= unit);
            equations.controls[control].v_pu = given.v_pu;
        }
        topology.islands.holding_own_bus.is_empty()
            && element.regulation.is_some_and(|held| held.bus == given.bus)
    }

    /// Whether the machines that hold one voltage hold it at one value.
    pub fn set_points_agree(&self) -> bool {
        let agrees = |element: &Element, unit: usize| {
            let control = &self.controls[self.controls.partition_point(|control| control.units.end <= unit)];
            element.regulation.is_some_and(|held| (held.v_pu - control.v_pu).abs() <= crate::controls::SAME)
        };
        let mut machines =
            self.elements.iter().take_while(|element| element.at.kind == ElementKind::Generator);
        machines.all(|element| element.units.iter().all(|&unit| agrees(element, unit)))
    }

    /// The same for the admittances of an element whose tap or step has moved.
    pub fn follow_taps(&mut self, grid: &Grid, at: ElementRef) -> bool {
        let made = Models::new(grid, &self.library, Regime::PowerFlow).element(at).and_then(Result::ok);
        let Some((Element { model, .. }, place)) = made.zip(self.topology.place(at)) else { return false };
        let element = &mut self.elements[place];
        if element.depends_on_others || model.ties != element.model.ties || model.joins != element.model.joins
        {
            return false;
        }
        let change = |at: [usize; 2]| -> Complex { model.y[at] - element.model.y[at] };
        Stamper::new(&self.topology.nodes).add(&mut self.equations, &model.terminals, change);
        element.model = model;
        self.equations.revise();
        true
    }
}
