//! What a network is built for.

use trifase_math::Complex;

/// The frequency of a network, and how it sees machines, sources and loads.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Regime {
    /// They hold powers and voltages in the positive sequence, and are admittances in the others.
    PowerFlow,
    /// As the change that a fault causes sees them. They drive nothing. In the positive sequence a machine is its
    /// subtransient impedance, motors have their negative-sequence one, and a converter is an open circuit. The
    /// rest of a load is still a power, for [`Model::freeze`](crate::Model::freeze) to make an admittance of.
    Fault,
    /// They are impedances in every sequence, and drive nothing. Machines and motors show their negative-sequence
    /// impedance in the positive sequence too, and an inverter is an open circuit.
    Passive,
    /// The same at this order, for a scan or a harmonic. A load has its harmonic model, and a per-unit line is a
    /// distributed one, even at order 1.
    Harmonic(f64),
}

impl Regime {
    /// Its frequency, over that of the grid.
    #[inline]
    pub fn order(self) -> f64 {
        match self {
            Self::PowerFlow | Self::Fault | Self::Passive => 1.0,
            Self::Harmonic(order) => order,
        }
    }

    /// An impedance or an admittance that is given at the frequency of the grid. A positive imaginary part is an
    /// inductance in the one and a capacitance in the other, and so rises with the frequency. A negative one falls.
    #[inline]
    pub fn at_order(self, given: Complex) -> Complex {
        Complex::new(given.re, if given.im > 0.0 { given.im * self.order() } else { given.im / self.order() })
    }

    /// A resistance and an inductance in series. The resistance grows by the order to the power of `r_exponent`.
    #[inline]
    pub(crate) fn winding(self, given: Complex, r_exponent: Option<f64>) -> Complex {
        Complex::new(given.re * self.growth(r_exponent), given.im * self.order())
    }

    /// The same as [`at_order`](Self::at_order), with a resistance that grows so.
    #[inline]
    pub(crate) fn impedance(self, given: Complex, r_exponent: Option<f64>) -> Complex {
        self.at_order(Complex::new(given.re * self.growth(r_exponent), given.im))
    }

    #[inline]
    fn growth(self, r_exponent: Option<f64>) -> f64 {
        r_exponent.map_or(1.0, |exponent| self.order().powf(exponent))
    }

    /// Whether it is the network of a scan or of a harmonic.
    pub(crate) fn is_harmonic(self) -> bool {
        matches!(self, Self::Harmonic(_))
    }

    /// Whether machines, sources and loads drive nothing.
    pub(crate) fn is_passive(self) -> bool {
        self != Self::PowerFlow
    }
}
