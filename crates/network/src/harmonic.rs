//! The passive network of a grid at any order. All orders share one topology and one ordering.

use std::sync::{Arc, OnceLock};

use trifase_case::{
    CaseError, CaseErrorKind, Subject,
    grid::{ElementRef, Grid},
};
use trifase_devices::{Regime, Terminal};
use trifase_lines::Library;
use trifase_math::{
    Complex, ZERO,
    sparse::{Pattern, Symbolic},
};

use crate::{Element, Linear, Network, Topology};

/// A voltage across an anchor counts above this share of the largest.
const HELD: f64 = 1e-6;

/// Makes the network of a grid at one order after another, on any number of threads.
#[derive(Debug)]
pub struct Orders<'a> {
    /// The grid.
    pub grid: &'a Grid,
    /// The network of its power flow.
    pub fundamental: &'a Network,
    /// Its nodes, with the paths to earth that harmonics have: a load may be none.
    topology: Arc<Topology>,
    ordering: OnceLock<(Pattern, Arc<Symbolic>)>,
}

/// The network at one order, factorised.
#[derive(Clone, Debug)]
pub struct AtOrder {
    /// Its frequency, over the fundamental.
    pub order: f64,
    /// Its elements have the places that they have in the power flow.
    pub network: Network,
    linear: Linear,
}

impl<'a> Orders<'a> {
    /// For a grid and the network of its power flow.
    pub fn new(grid: &'a Grid, fundamental: &'a Network) -> Result<Self, Vec<CaseError>> {
        let elements = fundamental.elements_in(grid, &fundamental.library, Regime::Harmonic(1.0))?;
        let topology = Arc::new(fundamental.topology.earthed_by(grid, &elements)?);
        Ok(Self { grid, fundamental, topology, ordering: OnceLock::new() })
    }

    /// The line types at an order. Their constants are computed once, for all who share it.
    pub fn library(&self, order: f64) -> Arc<Library> {
        self.fundamental.library.at_order(order)
    }

    /// The network at an order.
    pub fn at(&self, order: f64) -> Result<AtOrder, Vec<CaseError>> {
        self.with(&self.library(order))
    }

    /// The same at the order of a library.
    pub fn with(&self, library: &Arc<Library>) -> Result<AtOrder, Vec<CaseError>> {
        self.build(library, &|_| None)
    }

    /// The same for a grid that was changed from that of `other`, whose network at the order is `there`. What the
    /// change has left alone is not computed again.
    pub fn like(&self, other: &Self, there: &AtOrder) -> Result<AtOrder, Vec<CaseError>> {
        let known = |at: ElementRef| {
            let (own, theirs) = (self.fundamental.element(at)?, other.fundamental.element(at)?);
            let is_same = match own.star {
                Some(_) => self.grid.loads[at.index] == other.grid.loads[at.index],
                None => Arc::ptr_eq(&own.model, &theirs.model),
            };
            there.network.element(at).filter(|_| is_same)?.reused()
        };
        self.build(&there.network.library, &known)
    }

    fn build(
        &self,
        library: &Arc<Library>,
        known: &dyn Fn(ElementRef) -> Option<Element>,
    ) -> Result<AtOrder, Vec<CaseError>> {
        let (grid, order) = (self.grid, library.order());
        let at_order = |mut errors: Vec<CaseError>| {
            errors
                .iter_mut()
                .for_each(|error| error.message = format!("at order {order}, {}", error.message));
            errors
        };
        let elements = self
            .fundamental
            .elements_with(grid, library, Regime::Harmonic(order), known)
            .map_err(at_order)?;
        let network = self.fundamental.with_elements(
            grid,
            Arc::clone(&self.topology),
            elements,
            Arc::clone(library),
        )?;
        let order_anew = || Arc::new(Symbolic::new(&network.pattern));
        let (pattern, symbolic) = self.ordering.get_or_init(|| (network.pattern.clone(), order_anew()));
        let symbolic = if *pattern == network.pattern { Arc::clone(symbolic) } else { order_anew() };
        Ok(AtOrder { order, linear: Linear::in_order(symbolic, &network.admittance), network })
    }
}

impl AtOrder {
    /// The voltage of every node in per unit, for these currents in kA into terminals.
    ///
    /// Near the resonance of a part of the grid a pivot is small, so the answer is corrected by its residual.
    pub fn solve(
        &self,
        currents: impl IntoIterator<Item = (Terminal, Complex)>,
    ) -> Result<Vec<Complex>, CaseError> {
        let (network, nodes) = (&self.network, self.network.nodes());
        let mut given = vec![ZERO; nodes.count()];
        for (terminal, ka) in currents {
            nodes.number_of(terminal).into_iter().for_each(|node| given[node] += ka * nodes.base_kv(node));
        }
        let (mut voltages, mut step, current) = (vec![ZERO; given.len()], given.clone(), largest(&given));
        for tolerance in [1e-13, 1e-13, 1e-13, 1e-10] {
            self.linear.solve(&mut step);
            voltages.iter_mut().zip(&step).for_each(|(v, step)| *v += step);
            step.copy_from_slice(&given);
            network.pattern.subtract_product(
                &network.admittance,
                voltages.as_chunks().0,
                step.as_chunks_mut().0,
            );
            let voltage = largest(&voltages);
            let holds = |(node, rest): (usize, &Complex)| {
                let rest = rest.l1_norm() / tolerance;
                rest <= 1e3 * current || rest <= voltage * network.own_admittance(node)
            };
            if step.iter().enumerate().all(holds) && voltage.is_finite() {
                return Ok(voltages);
            }
        }
        let message = format!(
            "at order {} the network has no finite impedance: a part of it resonates with no loss",
            self.order
        );
        Err(Subject::CASE.error(CaseErrorKind::Range, "", message))
    }

    /// Gives the element at this place the currents that it emits, so that its flows count them. None takes them away.
    pub fn emit(&mut self, place: usize, norton: Vec<Complex>) {
        Arc::make_mut(&mut self.network.elements[place].model).norton = norton;
    }

    /// A bus at which the currents behind these voltages have no way back, since its part has no path to earth.
    pub fn unreturned_at(&self, voltages: &[Complex]) -> Option<usize> {
        let (anchors, nodes) = (&self.network.topology.anchors, self.network.nodes());
        let least = if anchors.is_empty() { 0.0 } else { HELD * largest(voltages) };
        let anchor = anchors.iter().find(|anchor| anchor.voltage(voltages).l1_norm() > least)?;
        Some(nodes.owner(anchor.nodes[0])?.bus)
    }
}

fn largest(values: &[Complex]) -> f64 {
    values.iter().map(Complex::l1_norm).fold(0.0, f64::max)
}
