//! What a network is built for.

use trifase_math::Complex;

/// The frequency of a network, and how it sees machines, sources and loads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Regime {
    /// The frequency, over that of the grid.
    pub order: f64,
    /// How machines, sources and loads are seen.
    pub seen_as: SeenAs,
}

/// How a network sees machines, sources and loads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SeenAs {
    /// They hold powers and voltages in the positive sequence, and are admittances in the others.
    Powers,
    /// They are impedances in every sequence, and drive nothing. Machines and motors show their negative-sequence
    /// impedance in the positive sequence too, and an inverter is an open circuit.
    Impedances,
    /// As the change that a fault causes sees them. They drive nothing. In the positive sequence a machine is its
    /// subtransient impedance, motors have their negative-sequence one, and a converter is an open circuit. The
    /// rest of a load is still a power, for [`Model::freeze`](crate::Model::freeze) to make an admittance of.
    Subtransient,
    /// They, and all other elements too, are their own negative-sequence admittance alone.
    NegativeSequence,
}

impl Regime {
    /// The power flow.
    pub const POWER_FLOW: Self = Self { order: 1.0, seen_as: SeenAs::Powers };
    /// The negative-sequence network of the power flow.
    pub const NEGATIVE_SEQUENCE: Self = Self { order: 1.0, seen_as: SeenAs::NegativeSequence };
    /// The network of a fault that is laid over a power flow.
    pub const FAULT: Self = Self { order: 1.0, seen_as: SeenAs::Subtransient };

    /// The passive network at `order` times the frequency of the grid.
    pub fn passive(order: f64) -> Self {
        Self { order, seen_as: SeenAs::Impedances }
    }

    /// An impedance or an admittance that is given at the frequency of the grid. A positive imaginary part is an
    /// inductance in the one and a capacitance in the other, and so rises with the frequency. A negative one falls.
    #[inline]
    pub fn at_order(self, given: Complex) -> Complex {
        Complex::new(given.re, if given.im > 0.0 { given.im * self.order } else { given.im / self.order })
    }

    /// Whether machines, sources and loads are impedances in the positive sequence.
    pub(crate) fn is_passive(self) -> bool {
        match self.seen_as {
            SeenAs::Impedances | SeenAs::Subtransient => true,
            SeenAs::Powers | SeenAs::NegativeSequence => false,
        }
    }
}
