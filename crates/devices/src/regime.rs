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
    /// They, and all other elements too, are their own negative-sequence admittance alone.
    NegativeSequence,
    /// As [`Impedances`](Self::Impedances), for a scan or a harmonic. A load has its harmonic model, and a per-unit
    /// line is a distributed one.
    Harmonics,
}

impl Regime {
    /// The power flow.
    pub const POWER_FLOW: Self = Self { order: 1.0, seen_as: SeenAs::Powers };
    /// The negative-sequence network of the power flow.
    pub const NEGATIVE_SEQUENCE: Self = Self { order: 1.0, seen_as: SeenAs::NegativeSequence };

    /// The passive network at `order` times the frequency of the grid.
    pub fn passive(order: f64) -> Self {
        Self { order, seen_as: SeenAs::Impedances }
    }

    /// The network of a scan or a harmonic, at `order` times the frequency of the grid.
    pub fn harmonic(order: f64) -> Self {
        Self { order, seen_as: SeenAs::Harmonics }
    }

    /// An impedance or an admittance that is given at the frequency of the grid. A positive imaginary part is an
    /// inductance in the one and a capacitance in the other, and so rises with the frequency. A negative one falls.
    #[inline]
    pub fn at_order(self, given: Complex) -> Complex {
        Complex::new(given.re, if given.im > 0.0 { given.im * self.order } else { given.im / self.order })
    }

    /// A resistance and an inductance in series. The resistance grows by the order to the power of `r_exponent`.
    #[inline]
    pub(crate) fn winding(self, given: Complex, r_exponent: Option<f64>) -> Complex {
        Complex::new(given.re * self.growth(r_exponent), given.im * self.order)
    }

    /// The same as [`at_order`](Self::at_order), with a resistance that grows so.
    #[inline]
    pub(crate) fn impedance(self, given: Complex, r_exponent: Option<f64>) -> Complex {
        self.at_order(Complex::new(given.re * self.growth(r_exponent), given.im))
    }

    #[inline]
    fn growth(self, r_exponent: Option<f64>) -> f64 {
        r_exponent.map_or(1.0, |exponent| self.order.powf(exponent))
    }

    /// Whether it is the network of a scan or of a harmonic, even at order 1.
    pub fn is_harmonic(self) -> bool {
        self.seen_as == SeenAs::Harmonics
    }

    /// Whether machines, sources and loads are impedances in the positive sequence.
    pub(crate) fn is_passive(self) -> bool {
        match self.seen_as {
            SeenAs::Impedances | SeenAs::Harmonics => true,
            SeenAs::Powers | SeenAs::NegativeSequence => false,
        }
    }
}
