//! Changes that leave the topology as it is, and so cost far less than building a network.

use std::{ops::Range, sync::Arc};

use trifase_case::grid::{ElementKind, ElementRef, Grid};
use trifase_devices::{self as devices, Model, Regime};
use trifase_math::{Complex, ZERO, sequence, sparse::Block3};

use crate::{
    Element, Equations, Network, Star, Topology,
    assemble::{LARGEST_MVA, Stamper},
    element::star_mva,
    models::Models,
};

/// An element whose model is its own to change.
struct Unshared<'a> {
    at: ElementRef,
    model: &'a mut Model,
    injections: Range<usize>,
    units: &'a [usize],
    star: Option<Star>,
    is_star: bool,
}

impl Unshared<'_> {
    /// Returns `false` where its powers may decide more than its own model.
    #[inline]
    fn follow(self, grid: &Grid, topology: &Topology, equations: &mut Equations) -> bool {
        let Self { at, model, injections, units, star, is_star } = self;
        let (ties, before) = (model.ties.len(), (is_star && star.is_none()).then(|| model.y.clone()));
        match at.kind {
            ElementKind::Load => devices::follow_load(model, &grid.loads[at.index]),
            ElementKind::Inverter => devices::follow_inverter(model, &grid.inverters[at.index]),
            ElementKind::Generator => {
                let machine = &grid.generators[at.index];
                devices::follow_generator(model, machine);
                let p_mw = machine.output_mva().re / units.len() as f64;
                units.iter().for_each(|&unit| equations.units[unit].p_mw = p_mw);
            }
            ElementKind::Transformer | ElementKind::Line | ElementKind::Branch | ElementKind::Switch => {}
            ElementKind::Source | ElementKind::Shunt | ElementKind::Bus => {}
            ElementKind::Station | ElementKind::Equivalent => {}
        }

        let (mut starts_or_stops, mut is_sound) = (ties != model.ties.len(), true);
        for (injection, own) in equations.injections[injections.clone()].iter_mut().zip(&model.powers) {
            starts_or_stops |= (injection.power == ZERO) != (own.power == ZERO);
            is_sound &= own.power.norm_sqr() <= LARGEST_MVA * LARGEST_MVA;
            injection.power = own.power;
        }
        if let Some(Star { entry, base_kv, .. }) = star {
            let [zero, negative] = star_mva(model, base_kv);
            let before =
                std::mem::replace(&mut equations.injections[injections.start].star, [zero, negative]);
            let [own, next, last] =
                sequence::components([zero - before[0], ZERO, negative - before[1]]).map(|y| y * (1.0 / 3.0));
            let (rows, block) =
                ([[own, next, last], [last, own, next], [next, last, own]], &mut equations.admittance[entry]);
            *block = Block3::from_fn(|p, q| block[(p, q)] + rows[p][q]);
        } else if let Some(y) = before {
            let nodes = &topology.nodes;
            Stamper::new(nodes).add(equations, &model.terminals, |at| model.y[at] - y[at]);
            // A star point that is a node has entries of its own.
            if nodes.number_of(model.terminals[3]).is_some() {
                equations.revise();
            }
            let base_kv = nodes.number_of(model.terminals[0]).map_or(0.0, |node| nodes.base_kv(node));
            equations.injections[injections.start].star = star_mva(model, base_kv);
        }
        is_sound && !(starts_or_stops && topology.may_earth(at))
    }
}

impl Network {
    /// Gives elements of a power flow the powers that they now have in `grid`. It returns `false` where those
    /// may decide more than their own models, and the network must then be rebuilt.
    pub fn follow_powers(&mut self, grid: &Grid, changed: impl Iterator<Item = ElementRef>) -> bool {
        let Self { topology, equations, elements, .. } = self;
        let mut places = Vec::with_capacity(changed.size_hint().1.unwrap_or(0));
        for at in changed {
            let is_reduced = || grid.power_of(at).is_some_and(|power| topology.islands.is_reduced(power.bus));
            match topology.place(at) {
                _ if !topology.islands.suit(grid, at) => return false,
                None if is_reduced() => return false,
                place => places.extend(place),
            }
        }
        places.sort();
        places.dedup();
        // Making a model its own waits for every write before it, so that is done for all of them first.
        let (mut rest, mut next) = (elements.iter_mut(), 0);
        let unshared = |&place: &usize| {
            let element = rest.nth(place - std::mem::replace(&mut next, place + 1))?;
            let (at, injections, star, is_star) =
                (element.at, element.injections.clone(), element.star, element.admittance_follows_power());
            Some(Unshared {
                at,
                model: Arc::make_mut(&mut element.model),
                injections,
                units: &element.units,
                star,
                is_star,
            })
        };
        let mut all = Vec::with_capacity(places.len());
        all.extend(places.iter().filter_map(unshared));
        all.into_iter().all(|element| element.follow(grid, topology, equations))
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
