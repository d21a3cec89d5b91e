//! Sparse matrices of small dense blocks, and their LU factorisation.
//!
//! The work is in three stages, so that a caller redoes only the one whose input changed:
//! [`Pattern`] is the structure, [`Symbolic`] the ordering and fill, and [`Factors`] the numbers.
//!
//! ```
//! use trifase_math::{Complex, sparse::{Factors, Pattern, Symbolic}};
//!
//! let pattern = Pattern::new(2, [(0, 1)]);
//! let values = [2.0, -1.0, -1.0, 2.0].map(Complex::from);
//! let symbolic = Symbolic::new(&pattern);
//! let mut factors = Factors::new(&symbolic);
//! factors.factorise(&symbolic, &values);
//!
//! let mut x = [Complex::from(3.0), Complex::from(0.0)];
//! factors.solve(&symbolic, &mut x);
//! assert!((x[0] - 2.0).norm() + (x[1] - 1.0).norm() < 1e-14);
//! ```

mod block;
mod block6;
mod factors;
mod inverse;
pub(crate) mod kernel;
mod order;
mod pattern;
mod reduction;
mod symbolic;

pub use block::{Block, Block3};
pub(crate) use block::{REPLACEMENT, VANISHED};
pub use block6::{Block6, Scalar};
pub use factors::{Factors, Loaded};
pub use kernel::{Job, Kernel, run};
pub use pattern::Pattern;
pub use reduction::Reduction;
pub use symbolic::Symbolic;
