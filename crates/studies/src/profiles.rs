//! The profiles of a case, as the changes of each step.

use std::collections::HashMap;

use trifase_case::{
    Notes,
    grid::{Change, Demand, ElementKind, ElementRef, Grid, Outage, PhasePowers, Reactive, Sets},
};
use trifase_engine::{Engine, Start};
use trifase_math::Complex;

/// One thread takes this many steps or rows, each from the one before. Where such a run starts depends on no
/// other run, so the results are the same on any number of threads.
pub(crate) const RUN: usize = 64;

/// One part of an element whose active or reactive power is given for each step.
#[derive(Clone)]
struct Given<'a> {
    element: ElementRef,
    part: Option<usize>,
    /// Its power in the case, and its shares of the element's active and reactive power.
    own: Complex,
    shares: [f64; 2],
    values: [Option<&'a [f64]>; 2],
    /// The factors of the element, which apply only to a power that is not given.
    factors: Option<&'a [f64]>,
}

#[derive(Clone)]
pub(crate) struct Profiles<'a> {
    factors: Vec<(ElementRef, &'a [f64])>,
    powers: Vec<Given<'a>>,
    voltages: Vec<(usize, &'a [f64])>,
    service: Vec<(ElementRef, &'a [f64])>,
}

/// The parts keep the shares that they have in the case.
fn parts_of(powers: &PhasePowers) -> Vec<(Option<usize>, Complex, [f64; 2])> {
    let (total, equal) = (powers.total(), (powers.parts.len() as f64).recip());
    let of_part = |(index, part): (usize, &trifase_case::grid::Part)| {
        let active = if total.re == 0.0 { equal } else { part.mva.re / total.re };
        (Some(index), part.mva, [active, if total.im == 0.0 { active } else { part.mva.im / total.im }])
    };
    powers.parts.iter().enumerate().map(of_part).collect()
}

fn parts(grid: &Grid, ElementRef { kind, index }: ElementRef) -> Vec<(Option<usize>, Complex, [f64; 2])> {
    let whole = |mva: Complex| vec![(None, mva, [1.0; 2])];
    if kind == ElementKind::Generator {
        return whole(grid.generators[index].output_mva());
    } else if kind == ElementKind::Inverter {
        return parts_of(&grid.inverters[index].available);
    }
    match &grid.loads[index].demand {
        Demand::Sequence(load) => whole(load.mva),
        Demand::PerPhase(powers) => parts_of(powers),
    }
}

impl<'a> Profiles<'a> {
    /// `all` are the profiles of the grid's case, in their order.
    pub fn new(grid: &Grid, all: impl IntoIterator<Item = &'a Vec<f64>>) -> Self {
        let all: Vec<&[f64]> = all.into_iter().map(Vec::as_slice).collect();
        let is_switched = |element: ElementRef| {
            grid.states.binary_search_by_key(&(element, Sets::Service), |it| (it.element, it.sets)).is_ok()
        };
        let may_run = |it: &(ElementRef, usize)| grid.is_in_service(it.0) || is_switched(it.0);
        let factors: Vec<_> = grid
            .with_profiles()
            .filter(may_run)
            .filter_map(|(it, profile)| Some((it, *all.get(profile)?)))
            .collect();
        let factor_of: HashMap<ElementRef, &[f64]> = factors.iter().copied().collect();
        let mut profiles = Self { factors, powers: Vec::new(), voltages: Vec::new(), service: Vec::new() };
        for states in grid.states.chunk_by(|a, b| a.element == b.element) {
            let element = states[0].element;
            let of = |sets: Sets| states.iter().find(|it| it.sets == sets).map(|it| all[it.profile]);
            profiles.voltages.extend(of(Sets::Voltage).map(|values| (element.index, values)));
            profiles.service.extend(of(Sets::Service).map(|values| (element, values)));
            let values = [of(Sets::ActivePower), of(Sets::ReactivePower)];
            let parts = if values == [None; 2] { Vec::new() } else { parts(grid, element) };
            let factors = factor_of.get(&element).copied();
            profiles.powers.extend(parts.into_iter().map(|(part, own, shares)| Given {
                element,
                part,
                own,
                shares,
                values,
                factors,
            }));
        }
        let is_given = |element| profiles.powers.binary_search_by_key(&element, |it| it.element).is_ok();
        profiles.factors.retain(|it| !is_given(it.0));
        profiles.share_voltages(grid);
        profiles
    }

    /// The machines that hold one bus follow the column of any of them, unless they have their own.
    fn share_voltages(&mut self, grid: &Grid) {
        let held = |machine: usize| grid.generators[machine].regulation.map(|it| it.bus);
        let of_bus: HashMap<_, _> = self.voltages.iter().filter_map(|it| Some((held(it.0)?, it.1))).collect();
        let has_own = |machine: &usize| self.voltages.binary_search_by_key(machine, |it| it.0).is_ok();
        let others = (0..grid.generators.len()).filter(|machine| !has_own(machine));
        let shared: Vec<_> = others.filter_map(|it| Some((it, *of_bus.get(&held(it)?)?))).collect();
        self.voltages.extend(shared);
    }

    /// The grid with all in service that is so at any step, from which outages are chosen.
    pub fn fullest(&self, engine: &Engine) -> Engine {
        let (mut fullest, on) = (engine.clone(), self.service.iter().filter(|it| it.1.contains(&1.0)));
        fullest.apply(on.map(|it| Change::Service(it.0, true)));
        if fullest.build().is_ok() { fullest } else { engine.clone() }
    }

    /// A copy whose outages start at the solution of the first step. As in the outage study, they then keep to its root,
    /// and a state that has no solution is soon given up.
    pub fn started(&self, engine: &Engine) -> Engine {
        let (mut start, mut first) = (engine.clone(), engine.clone());
        first.apply(self.at(0));
        if engine.start == Start::Last && first.solve().is_ok() {
            start.start_at(&first);
        }
        start
    }

    /// The same profiles, but what is out stays out.
    pub fn during(&self, outage: &Outage) -> Self {
        let mut profiles = self.clone();
        let is_out =
            |element: ElementRef| outage.out.iter().any(|it| it.element == element && it.circuit.is_none());
        profiles.service.retain(|it| !is_out(it.0));
        profiles
    }

    /// Whether they switch any element.
    pub fn switch_any(&self) -> bool {
        !self.service.is_empty()
    }

    /// The elements that follow any.
    pub fn elements(&self) -> impl Iterator<Item = ElementRef> {
        let machines = self.voltages.iter().map(|it| ElementKind::Generator.at(it.0));
        self.factors
            .iter()
            .chain(&self.service)
            .map(|it| it.0)
            .chain(self.powers.iter().map(|it| it.element))
            .chain(machines)
    }

    /// The changes of a step, counted from 0.
    pub fn at(&self, step: usize) -> impl Iterator<Item = Change> {
        let power = move |&Given { element, part, own, shares, values, factors }: &Given<'_>| {
            let own = own * factors.map_or(1.0, |factors| factors[step]);
            let [p, q] =
                [(0, own.re), (1, own.im)].map(|(k, own)| values[k].map_or(own, |it| it[step] * shares[k]));
            Change::Power { element, part, mva: Complex::new(p, q) }
        };
        (self.factors.iter().map(move |&(element, factors)| Change::Factor(element, factors[step])))
            .chain(self.powers.iter().map(power))
            .chain(self.voltages.iter().map(move |&(machine, v_pu)| Change::Voltage(machine, v_pu[step])))
            .chain(self.service.iter().map(move |&(element, on)| Change::Service(element, on[step] != 0.0)))
    }

    /// Notes the machines that idle, and warns of the states that have no effect.
    pub fn note(&self, grid: &Grid, assumptions: &mut Notes, warnings: &mut Notes) {
        let active = self.powers.iter().filter_map(|it| Some((it.element, it.values[0]?)));
        for (element, values) in
            self.factors.iter().copied().chain(active).filter(|it| it.0.kind == ElementKind::Generator)
        {
            let on = self.service.iter().find(|it| it.0 == element).map(|it| it.1);
            let idles = |(step, &value): (usize, &f64)| value == 0.0 && on.is_none_or(|on| on[step] != 0.0);
            if !grid.generators[element.index].is_converter() && values.iter().enumerate().any(idles) {
                let text = "machines at no output stay synchronised and take up negative sequence, which lowers the unbalance: a column `ID.on` switches them off";
                assumptions.add(grid.subject(element), text);
            }
        }
        for state in grid.states.iter().filter(|state| state.element.kind == ElementKind::Generator) {
            let machine = &grid.generators[state.element.index];
            let unused = match state.sets {
                Sets::ActivePower => (machine.is_slack() && !grid.solving.share_slack).then_some("p_mw"),
                Sets::ReactivePower => (machine.regulation.is_some()
                    || !matches!(machine.reactive, Reactive::Fixed(_)))
                .then_some("q_mvar"),
                Sets::Voltage => machine.regulation.is_none().then_some("v_pu"),
                Sets::Service => None,
            };
            let text = "these columns are not used, since the machine's control sets that value itself";
            unused.iter().for_each(|key| warnings.list(text, &format!("{}.{key}", machine.id)));
        }
    }
}
