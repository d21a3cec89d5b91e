//! The one implementation of each metric. Where to read it is found once for a network, and serves every
//! solution of that network.

mod ammeters;
mod buses;
mod probes;
mod readings;
mod routes;
mod switches;
mod uniform;
mod voltmeters;
mod whole;
mod wiring;

pub use readings::{BusReading, BusReadings, MachineReading, Readings};
pub use routes::end_currents;
pub(crate) use routes::taken_mva;
pub use voltmeters::Voltmeter;
pub use whole::Meters;
