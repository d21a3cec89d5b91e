//! The constants of a grid's line types at one frequency.

use std::{
    f64::consts::TAU,
    sync::{Arc, OnceLock},
};

use trifase_case::{
    CaseError, CaseErrorKind, Notes,
    grid::{Construction, Given, LineType},
};
use trifase_math::{Complex, Matrix, ZERO, dense};

use super::{cable, earth::Earth, geometry, matrices::Constants, overhead, setting::Setting};

/// The constants of some line types, each computed when it is first needed.
#[derive(Debug)]
pub struct Library {
    types: Arc<Vec<LineType>>,
    fundamental_hz: f64,
    order: f64,
    /// The library of which it is a harmonic.
    fundamental: Option<Arc<Self>>,
    /// If the shunt admittances are left out: the factor on the resistances.
    series_only: Option<f64>,
    known: Vec<OnceLock<Result<Arc<Constants>, CaseError>>>,
}

impl Library {
    /// At `order` times the frequency at which the types give their reactances.
    pub fn new(types: Arc<Vec<LineType>>, fundamental_hz: f64, order: f64) -> Self {
        Self {
            known: vec![OnceLock::new(); types.len()],
            types,
            fundamental_hz,
            order,
            fundamental: None,
            series_only: None,
        }
    }

    /// The same types at `order` times the frequency of this library, which is that of a power flow.
    pub fn at_order(self: &Arc<Self>, order: f64) -> Arc<Self> {
        if order == self.order {
            return Arc::clone(self);
        }
        let types = Self::new(Arc::clone(&self.types), self.fundamental_hz, order);
        Arc::new(Self { fundamental: Some(Arc::clone(self)), ..types })
    }

    /// The library that it was made from by [`at_order`](Self::at_order).
    pub fn fundamental(&self) -> Option<&Self> {
        self.fundamental.as_deref()
    }

    /// The same types with no shunt admittance, and `resistance_factor` times every resistance.
    pub fn without_charging(&self, resistance_factor: f64) -> Self {
        let same = Self::new(Arc::clone(&self.types), self.fundamental_hz, self.order);
        Self { series_only: Some(resistance_factor), ..same }
    }

    /// Its frequency, over the fundamental.
    pub fn order(&self) -> f64 {
        self.order
    }

    /// The constants of the type at this place.
    pub fn constants(&self, line_type: usize) -> Result<&Arc<Constants>, CaseError> {
        let compute = || self.compute(&self.types[line_type]).map(Arc::new);
        self.known[line_type].get_or_init(compute).as_ref().map_err(CaseError::clone)
    }

    /// Notes what was assumed in computing the constants so far.
    pub fn note(&self, assumptions: &mut Notes) {
        for (line_type, known) in self.types.iter().zip(&self.known) {
            let assumption = known.get().and_then(|constants| constants.as_ref().ok()?.assumption);
            assumption.into_iter().for_each(|text| assumptions.add(line_type.subject(), text));
        }
    }

    /// The earth return's resistance rises with the frequency, and its inductance falls with the depth of its current.
    fn given_impedance(&self, data: &Given, soil_ohm_m: f64) -> Matrix {
        let h = self.order;
        let earth = data.earth_return_ohm.filter(|_| h != 1.0).map_or(Complex::default(), |[r, x]| {
            let depth_m = 658.5 * (soil_ohm_m / self.fundamental_hz).sqrt();
            Complex::new(r * (h - 1.0), -h * x * h.ln() / (2.0 * depth_m.ln()))
        });
        let factor = if data.is_capacitive() { h.recip() } else { h };
        data.z_ohm.mapv(|z| Complex::new(z.re, z.im * factor) + earth)
    }

    fn compute(&self, line_type: &LineType) -> Result<Constants, CaseError> {
        let (subject, omega) = (line_type.subject(), TAU * self.fundamental_hz * self.order);
        let earth = Earth::new(line_type.earth_model, omega, line_type.soil_ohm_m);
        let setting = Setting { subject, omega, order: self.order, earth };
        let mut constants = match &line_type.construction {
            Construction::Overhead(tower) => overhead::constants(&setting, tower)?,
            Construction::Cable(cable) => cable::constants(&setting, cable)?,
            Construction::Geometry(data) => geometry::constants(&setting, data, &line_type.nodes)?,
            Construction::Given(data) => Constants::plain(
                self.given_impedance(data, line_type.soil_ohm_m),
                data.shunt.mapv(|y| Complex::new(y.re, y.im * omega)),
                &line_type.nodes,
                data.rating_a,
            ),
        };
        if let Some(factor) = self.series_only {
            constants = constants.with_resistance(factor);
            constants.y.fill(ZERO);
        }
        if dense::inverse(&constants.z).is_none() || !constants.y.iter().all(|y| y.is_finite()) {
            return Err(subject.error(CaseErrorKind::Range, "", "its series impedance is zero or singular"));
        }
        Ok(constants)
    }
}
