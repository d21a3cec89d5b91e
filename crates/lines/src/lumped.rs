//! The lines of a feeder: one π of given constants. Their type is inverted once, and not for each line.

use std::sync::Arc;

use trifase_case::grid::{CircuitState, Laying, Line, PiModel};
use trifase_math::{Matrix, dense};

use crate::Constants;

/// A line type of one circuit, whose series admittance falls with the length as its shunt grows.
#[derive(Clone, Debug)]
pub struct Lumped {
    constants: Arc<Constants>,
    /// Whether a conductor has an admittance to earth.
    pub leaks_to_earth: bool,
    /// The series admittance of one kilometre.
    series: Matrix,
}

impl Lumped {
    /// The type and the model of a line that is switched in, and has nothing along its route.
    pub fn type_of(line: &Line) -> Option<(usize, PiModel)> {
        let ([section], [circuit]) = (&line.sections[..], &line.circuits[..]) else { return None };
        let is_plain = section.phasing.is_empty()
            && section.length_km > 0.0
            && circuit.state == CircuitState::InService
            && line.transpose_at.is_empty()
            && line.reactors.is_empty()
            && line.piece.is_none()
            && !line.is_routed()
            && !line.is_switched()
            && line.resistance_factor == 1.0;
        match section.laying {
            Laying::Plain(model) => is_plain.then_some((section.line_type, model)),
            Laying::Towers(_) | Laying::Buried(_) => None,
        }
    }

    /// `None` if lines of these constants need a [`Route`](crate::Route).
    pub fn new(constants: &Arc<Constants>, model: PiModel) -> Option<Self> {
        let one_pi = model == PiModel::Nominal || dense::largest(&constants.y) == 0.0;
        let series = dense::inverse(&constants.z).filter(|_| one_pi)?;
        Some(Self { leaks_to_earth: constants.leaks_to_earth(), constants: Arc::clone(constants), series })
    }

    /// The current that a line of this type may carry.
    pub fn rating_a(&self) -> Option<f64> {
        self.constants.ratings_a[0]
    }

    /// The terminal matrix of a line of this length, as [`Route::admittance`](crate::Route::admittance)
    /// would give it.
    pub fn admittance(&self, length_km: f64) -> Matrix {
        let (per_km, half_km) = (length_km.recip(), length_km / 2.0);
        dense::pi_of(self.series.nrows(), |at| (self.series[at] * per_km, self.constants.y[at] * half_km))
    }
}
