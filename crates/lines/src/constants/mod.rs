//! Series impedance and shunt admittance per kilometre.

mod cable;
mod earth;
mod geometry;
mod library;
mod matrices;
mod overhead;
mod setting;
mod tube;
mod vacuum;

pub use library::Library;
pub use matrices::{Constants, Role, Wire};
