//! The lines of a feeder: one π of given constants. Their type is inverted once, and not for each line.

use std::sync::Arc;

use trifase_case::{CaseError, Id, Line, LineType, Notes, PiModel};
use trifase_math::{Complex, Matrix, dense, magnitude};

use crate::{Constants, Library};

impl Constants {
    /// Whether an active conductor has an admittance to earth.
    pub(crate) fn leaks_to_earth(&self) -> bool {
        let to_earth = |row: usize| (0..self.active()).map(|column| self.y[[row, column]]).sum::<Complex>();
        (0..self.active()).any(|row| magnitude(to_earth(row)) > 1e-9 * magnitude(self.y[[row, row]]))
    }
}

/// A line type of one circuit, whose series admittance falls with the length as its shunt grows.
#[derive(Clone, Debug)]
pub struct Lumped {
    /// Its constants.
    pub constants: Arc<Constants>,
    /// Whether a conductor has an admittance to earth.
    pub leaks_to_earth: bool,
    /// The series admittance of one kilometre.
    series: Matrix,
}

impl Lumped {
    /// The type of a line that has nothing along its route.
    pub fn type_of(line: &Line) -> Option<&Id> {
        let plain = line.sections.is_empty()
            && line.transpose_at.is_empty()
            && line.reactors.is_empty()
            && line.phasing.is_none()
            && line.circuits.is_none();
        line.line_type.as_ref().filter(|_| plain)
    }

    /// `None` if lines of this type need a [`Route`](crate::Route).
    pub fn new(name: &Id, library: &mut Library<'_>, notes: &mut Notes) -> Result<Option<Self>, CaseError> {
        let model = match library.line_type(name)?.0 {
            LineType::Geometry(data) => data.pi,
            LineType::Matrix(data) => data.pi,
            LineType::Sequence(data) => data.pi,
            _ => return Ok(None),
        };
        let constants = library.constants(name, None, notes)?;
        let one_pi = model == Some(PiModel::Nominal) || dense::largest(&constants.y) == 0.0;
        let series = dense::inverse(&constants.z).filter(|_| one_pi && constants.circuits == 1);
        Ok(series.map(|series| Self { leaks_to_earth: constants.leaks_to_earth(), constants, series }))
    }

    /// The terminal matrix of a line of this length, as [`Route::admittance`](crate::Route::admittance)
    /// would give it.
    pub fn admittance(&self, length_km: f64) -> Matrix {
        let (per_km, half_km) = (length_km.recip(), length_km / 2.0);
        dense::pi_of(self.series.nrows(), |at| (self.series[at] * per_km, self.constants.y[at] * half_km))
    }
}
