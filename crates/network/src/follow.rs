//! Changes that leave the topology as it is, and so cost far less than building a network.

use std::sync::Arc;

use trifase_case::grid::{ElementKind, ElementRef, Grid};
use trifase_devices::{self as devices, Regime};
use trifase_math::{Complex, ZERO, magnitude};

use crate::{
    Element, Equations, Network,
    assemble::{LARGEST_MVA, Stamper},
    models::Models,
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
                let p_mw = machine.output_mva().re / element.units.len() as f64;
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
        (element.model, self.equations.revision) = (model, Equations::new_revision());
        true
    }
}
