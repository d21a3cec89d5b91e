//! Harmonic voltages and currents: where they are read, and their results.

mod meters;
mod results;

pub use meters::{DistortionMeters, Phasors};
pub use results::{
    Contributor, CurrentDistortion, Distortion, HarmonicCurrent, HarmonicLevel, HarmonicResults, NodeThd,
    OrderResult,
};
