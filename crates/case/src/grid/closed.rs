//! Twins of the case's enums that other crates can match in full.

macro_rules! closed {
    ($($name:ident { $($variant:ident),* })*) => {$(
        #[doc = concat!("The twin of [`crate::", stringify!($name), "`].")]
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum $name {
            $(#[doc = concat!("[`crate::", stringify!($name), "::", stringify!($variant), "`].")] $variant),*
        }

        impl From<crate::$name> for $name {
            fn from(given: crate::$name) -> Self {
                match given {
                    $(crate::$name::$variant => Self::$variant),*
                }
            }
        }
    )*};
}

closed! {
    BondingScheme { Solid, SinglePoint, CrossBonded }
    CircuitState { InService, Open, Earthed }
    EarthModel { Carson, CarsonClem, ModifiedCarson, Deri }
    GroundWireMode { Earthed, Insulated, Sectionalised }
    Measurement { VoltageKv, CurrentA, ReactiveMvar, PowerFactor }
    Method {
        Pfpd, PfpdPlain, PfpdGen, Newton, NewtonPPol, NewtonPCar, NewtonPCom, NewtonCPol, NewtonCCar,
        NewtonCCom, NewtonWirtinger, NewtonFrozen, FixedPoint, Sweep
    }
    Outside { RatedPower, RatedReactance, CurrentLimit }
    PiModel { Exact, Nominal }
    ReversalMode { Opposite, Cogeneration, Neutral }
    Sensing { Highest, Lowest, Mean }
    Start { Flat, Stored }
    TapHolds { Voltage, ActivePower, ReactivePower }
    TapMoves { Ratio, Shift }
    WindingKind { Star, Delta, Zigzag, Auto, Single }
    ZeroSequencePath { Series, FromEarth, ToEarth, Open }
}
