//! Numerical kernels. Nothing here knows a grid element.
//!
//! - [`sequence`]: Fortescue's symmetrical components.
//! - [`dense`]: solves and Schur complements of small complex matrices.
//! - [`sparse`]: a block-sparse matrix and its LU factorisation.
//! - [`Anderson`]: acceleration of a fixed-point iteration.
//! - [`integrate`], [`DisjointSets`] and [`Lists`]: quadrature, connected components, and adjacency.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod anderson;
pub mod dense;
pub mod lanes;
mod lists;
mod quadrature;
pub mod sequence;
mod sets;
pub mod share;
pub mod sparse;
mod table;
mod waves;

pub use anderson::Anderson;
pub use dense::Matrix;
pub use lists::Lists;
pub use quadrature::integrate;
pub use sets::DisjointSets;
pub use sparse::kernel::vectorised;
pub use table::interpolate;
pub use waves::exact_pi;

/// A phasor, an impedance or an admittance.
pub type Complex = num_complex::Complex64;

/// Complex zero.
pub const ZERO: Complex = Complex::new(0.0, 0.0);
/// Complex one.
pub const ONE: Complex = Complex::new(1.0, 0.0);
/// The imaginary unit.
pub const J: Complex = Complex::new(0.0, 1.0);
/// The ratio of line to phase voltage.
pub const SQRT_3: f64 = 1.732_050_807_568_877_2;

/// The phasor of unit length at `angle_deg`.
pub fn turn(angle_deg: f64) -> Complex {
    Complex::cis(angle_deg.to_radians())
}

/// `|z|`, without the overflow guard that makes `hypot` several times slower.
#[inline]
pub fn magnitude(z: Complex) -> f64 {
    z.norm_sqr().sqrt()
}
