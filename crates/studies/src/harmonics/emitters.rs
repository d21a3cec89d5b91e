//! The elements that emit, and the network of one order with their currents in it.

use trifase_case::{
    CaseError, CaseErrorKind, Notes,
    grid::{Demand, ElementKind, ElementRef, Spectrum},
};
use trifase_math::Complex;
use trifase_network::{AtOrder, BusState, Element, Emission, Terminal};
use trifase_quality::Operating;

/// An element that has a spectrum.
pub(super) struct Emitter<'a> {
    pub at: ElementRef,
    place: usize,
    pub spectrum: &'a Spectrum,
    emission: Emission,
}

/// All those of a power flow.
pub(super) struct Emitters<'a> {
    fundamental: Operating<'a>,
    pub all: Vec<Emitter<'a>>,
}

impl Emitter<'_> {
    fn norton(&self, at: &AtOrder) -> Option<Vec<Complex>> {
        Some(self.emission.norton(
            &at.network.elements[self.place].model,
            at.order,
            self.spectrum.at(at.order)?,
        ))
    }

    /// Its currents into the network of an order, if its spectrum has that order.
    pub fn currents<'n>(
        &self,
        at: &'n AtOrder,
    ) -> Option<impl Iterator<Item = (Terminal, Complex)> + use<'n>> {
        Some(at.network.elements[self.place].model.terminals.iter().copied().zip(self.norton(at)?))
    }
}

fn emission(operating: Operating<'_>, element: &Element) -> Emission {
    let (grid, ElementRef { kind, index }) = (operating.grid, element.at);
    let voltages = operating.voltages(element);
    if kind == ElementKind::Source {
        Emission::of_source(&grid.sources[index])
    } else if kind == ElementKind::Generator
        || (kind == ElementKind::Load && matches!(grid.loads[index].demand, Demand::Sequence(_)))
    {
        Emission::of_star(&operating.own_currents(element, &voltages), kind.generates())
    } else {
        let powers = &operating.solution.injection_powers[element.injections.clone()];
        Emission::of_parts(&element.model, powers, &voltages, kind.generates())
    }
}

impl<'a> Emitters<'a> {
    pub fn new(fundamental: Operating<'a>) -> Result<Self, CaseError> {
        let Operating { grid, network, .. } = fundamental;
        let is_reduced =
            |at: &ElementRef| network.nodes().state(grid.loads[at.index].bus) == BusState::Reduced;
        if let Some(at) =
            grid.in_service(ElementKind::Load).filter(is_reduced).find(|&at| grid.spectrum_of(at).is_some())
        {
            let message =
                "it lies inside an equivalent, which emits nothing: remove the equivalent or the spectrum";
            return Err(grid.subject(at).error(CaseErrorKind::Conflict, "spectrum", message));
        }
        let emitter = |(place, element): (usize, &Element)| {
            let spectrum = grid.spectrum_of(element.at)?;
            Some(Emitter { at: element.at, place, spectrum, emission: emission(fundamental, element) })
        };
        Ok(Self { fundamental, all: network.elements.iter().enumerate().filter_map(emitter).collect() })
    }

    /// The orders that any of them has, rising.
    pub fn orders(&self) -> Vec<f64> {
        let mut orders: Vec<f64> =
            self.all.iter().flat_map(|it| &it.spectrum.rows).map(|row| row.0).collect();
        orders.sort_by(f64::total_cmp);
        orders.dedup();
        orders
    }

    /// Solves an order at which `some` emit, and reads its state.
    pub fn solve<T>(
        &self,
        at: &mut AtOrder,
        some: &[Emitter<'_>],
        read: impl FnOnce(Operating<'_>) -> T,
    ) -> Result<T, CaseError> {
        let grid = self.fundamental.grid;
        let voltages = at.solve(some.iter().filter_map(|it| it.currents(at)).flatten())?;
        if let Some(bus) = at.unreturned_at(&voltages) {
            let message = format!(
                "at order {} a zero-sequence current is emitted into its part of the grid, which has no path to earth",
                at.order
            );
            return Err(grid.bus_subject(bus).error(CaseErrorKind::Topology, "", message));
        }
        some.iter().for_each(|it| at.emit(it.place, it.norton(at).unwrap_or_default()));
        let mut solution = self.fundamental.solution.clone();
        solution.voltages = voltages;
        let found = read(Operating { grid, network: &at.network, solution: &solution });
        some.iter().for_each(|it| at.emit(it.place, Vec::new()));
        Ok(found)
    }

    /// Notes what their spectra leave open.
    pub fn note(&self, [assumptions, warnings]: [&mut Notes; 2]) {
        let grid = self.fundamental.grid;
        for Emitter { at, spectrum, .. } in &self.all {
            let (subject, orders) = (grid.subject(*at), || spectrum.rows.iter().map(|row| row.0));
            if spectrum.is_assumed() {
                assumptions.add(
                    subject,
                    &format!("the spectrum {} stands in for one that is not given", spectrum.id),
                );
            }
            if orders().any(|order| order.fract() != 0.0 || order > 50.0) {
                warnings.add(subject, "orders that are not whole, or are above 50, count in the THD and have no limit of their own");
            }
            let has_three_wires = at.kind == ElementKind::Generator
                || (at.kind == ElementKind::Load
                    && matches!(&grid.loads[at.index].demand, Demand::Sequence(load) if load.is_delta));
            if has_three_wires && orders().any(|order| order % 3.0 == 0.0) {
                let text = "the triple orders of a spectrum are zero sequence, and are emitted although the element has three wires";
                warnings.add(subject, text);
            }
        }
    }
}
