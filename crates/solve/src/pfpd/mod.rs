//! PFPD_3P (Benato, Gardan and Rusalen, IEEE Access 9, 2021).
//!
//! Loads and machines enter the all-inclusive matrix `Y` as admittances, and correcting currents
//! `Δi` make up for what those get wrong. At voltages `V` the new correcting currents of (23) to
//! (25) are `Δi = Y·V + r(V)`, where `r` is the residual of the current law. So one iteration is
//!
//! ```text
//! u = V + Y⁻¹·r(V)                              (21), with (23) to (25)
//! V = u + δ,  δ_G = T_x(u_G) − u_G,  δ_L = −Y_LL⁻¹·Y_LG·δ_G        (22)
//! ```
//!
//! where `T_x` resets each held voltage. These are the paper's iterates, and the form has three
//! merits: the true mismatch comes free, round-off in `Y` cannot reach the answer, and the
//! admittances in `Y` may be changed at any time.
//!
//! `pfpd` adds Anderson mixing of `u`, which is the mixing of the correcting currents in another
//! norm. It starts with no reactive power, and when progress is slow it *folds* the corrections into
//! `Y`: each load and machine becomes the admittance that it is at the present voltage.
//!
//! [`phases`] does this with the whole 3×3 blocks of `Y`. Where the sequences are weakly coupled, as in a
//! transmission grid, [`sequences`] corrects each of them with a matrix of its own.

mod guess;
mod held;
mod matrices;
pub(crate) mod phases;
mod ports;
pub(crate) mod sequences;
