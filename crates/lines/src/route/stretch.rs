//! The pieces of which a route is planned.

use std::sync::Arc;

use trifase_case::{Phasing, grid::PiModel};

use super::joint::{Passage, Tie};
use crate::Constants;

/// Equal cells with nothing special between them.
#[derive(Clone, Debug)]
pub(super) struct Stretch {
    pub constants: Arc<Constants>,
    pub model: PiModel,
    pub cell_km: f64,
    pub cells: usize,
    /// How each passive conductor meets the joints inside the stretch.
    pub ties: Vec<Tie>,
    pub tower_ohm: Option<f64>,
}

/// A joint at which something happens.
#[derive(Clone, Debug, Default)]
pub(super) struct Boundary {
    pub passages: Vec<Passage>,
    pub earthing_ohm: Option<f64>,
    /// The phasing of each circuit from here on, unless they keep their positions.
    pub phasing: Vec<Phasing>,
    /// How often c then takes the place of a, a that of b, and b that of c.
    pub transpositions: usize,
    /// The same for single circuits: a circuit, and how often.
    pub turns: Vec<(usize, usize)>,
    /// A circuit that has a portable earth here, and the resistance of that.
    pub earths: Vec<(usize, f64)>,
    /// Whether every core of a cable moves back one position.
    pub cores_move_back: bool,
    /// A circuit, and the admittance of each of its phases to earth.
    pub reactors: Vec<(usize, trifase_math::Complex)>,
}

impl Boundary {
    pub fn new(passages: Vec<Passage>, earthing_ohm: Option<f64>) -> Self {
        Self { passages, earthing_ohm, ..Self::default() }
    }
}
