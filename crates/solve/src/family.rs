//! What kind of method each is.

use trifase_case::grid::Method;

/// The methods that share an implementation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Family {
    /// PFPD_3P, accelerated or as published.
    Pfpd {
        accelerated: bool,
    },
    Newton(Variant),
    /// The fixed point on the admittance matrix, and the sweep.
    FixedPoint,
}

/// A form of Newton's method.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Variant {
    /// The mismatch is of power, not of current.
    pub power: bool,
    pub polar: bool,
    /// The terms in `conj(dV)` are kept. The complex variants drop them, and converge linearly.
    pub exact: bool,
}

impl Variant {
    /// Current mismatch in Cartesian coordinates.
    pub const PLAIN: Self = Self { power: false, polar: false, exact: true };
    /// Power mismatch in polar coordinates.
    pub const POLAR_POWER: Self = Self { power: true, polar: true, exact: true };
}

impl Family {
    pub fn of(method: trifase_case::Method) -> Self {
        match Method::from(method) {
            Method::Pfpd => Self::Pfpd { accelerated: true },
            Method::PfpdPlain | Method::PfpdGen => Self::Pfpd { accelerated: false },
            Method::Newton | Method::NewtonCCar | Method::NewtonFrozen => Self::Newton(Variant::PLAIN),
            Method::NewtonCPol => Self::Newton(Variant { polar: true, ..Variant::PLAIN }),
            Method::NewtonCCom => Self::Newton(Variant { exact: false, ..Variant::PLAIN }),
            Method::NewtonPPol => Self::Newton(Variant::POLAR_POWER),
            Method::NewtonPCar | Method::NewtonWirtinger => {
                Self::Newton(Variant { power: true, ..Variant::PLAIN })
            }
            Method::NewtonPCom => Self::Newton(Variant { power: true, polar: false, exact: false }),
            Method::FixedPoint | Method::Sweep => Self::FixedPoint,
        }
    }

    /// Whether it leaves out how the currents turn with the voltages. Such a method diverges on the wide
    /// angles between power plants, so it is not offered there.
    pub fn is_fixed_point(self) -> bool {
        match self {
            Self::Pfpd { .. } => false,
            Self::Newton(variant) => !variant.exact,
            Self::FixedPoint => true,
        }
    }
}
