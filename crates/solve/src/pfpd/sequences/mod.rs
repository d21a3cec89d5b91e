//! The iteration in symmetrical components, for grids whose sequences are weakly coupled.
//!
//! The residual is still that of the whole network, with every coupling in it. Only the correction leaves the
//! coupling out, and takes it up in turn: first the positive sequence is corrected, and then the other two for the
//! currents that this leaves in them. What remains is the coupling squared, about a hundredth in each iteration.
//!
//! From a flat start, the first correction of the positive sequence is the paper's, equations (21) and (22). It is
//! linear in the currents, so that no stiff transformer off its ratio leads it astray. Later ones use the true
//! slopes of the powers against magnitude and angle. In the paper's form a surplus first raises all voltages, and
//! finds its way to the slack only over many iterations, or on a very wide grid never.
//!
//! `L` states of one grid are solved side by side, each in its own lane of the vectors. They share one matrix, and an
//! [`outage`] is a few more entries in its own lane.

mod ageing;
mod ending;
mod first;
mod holding;
mod induced;
mod iterate;
mod matrix;
mod outage;
mod residual;
mod slopes;
mod state;
mod structure;

pub(crate) use iterate::{Failed, Sequences};
