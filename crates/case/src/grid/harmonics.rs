//! Spectra, filters and the limits on distortion.

use trifase_math::{Complex, J, turn};

use super::{
    element::{ElementKind, ElementRef},
    resolver::Resolver,
    whole::Grid,
};
use crate::{Case, HarmonicModel, HarmonicPreset, Id};

/// No spectrum, filter or scan goes beyond this order.
pub const HIGHEST_ORDER: f64 = 1000.0;

/// What an element emits.
#[derive(Clone, Debug, PartialEq)]
pub struct Spectrum {
    /// Its name.
    pub id: Id,
    /// Each order, with its phasor for a fundamental of 1∠0.
    pub rows: Vec<(f64, Complex)>,
}

impl Spectrum {
    /// How the name of a spectrum starts that stands in for missing data.
    pub const ASSUMED: &str = "assumed-";

    /// Whether it stands in for missing data.
    pub fn is_assumed(&self) -> bool {
        self.id.starts_with(Self::ASSUMED)
    }

    /// Its phasor at an order, if it has that order.
    pub fn at(&self, order: f64) -> Option<Complex> {
        self.rows.iter().find(|row| row.0 == order).map(|row| row.1)
    }
}

/// The admittance of a load at a harmonic.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Damping {
    /// The case does not say, so it is a resistance beside a reactance.
    Assumed,
    /// This share is a resistance in series with a reactance, and the rest has them in parallel.
    SeriesShare(f64),
    /// It has none.
    Open,
}

impl From<Option<HarmonicModel>> for Damping {
    fn from(given: Option<HarmonicModel>) -> Self {
        match given {
            None => Self::Assumed,
            Some(HarmonicModel::Parallel) => Self::SeriesShare(0.0),
            Some(HarmonicModel::Series) => Self::SeriesShare(1.0),
            Some(HarmonicModel::SeriesShare(share)) => Self::SeriesShare(share),
            Some(HarmonicModel::None) => Self::Open,
        }
    }
}

/// A tuned shunt. Its impedances are over the reactance of its reactor at the fundamental.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Filter {
    circuit: crate::Filter,
    tuned_order: f64,
    resistor: f64,
}

impl Filter {
    pub(super) fn of(shunt: &crate::Shunt) -> Option<Self> {
        let (circuit, n) = (shunt.filter.unwrap_or_default(), shunt.tuned_order?);
        let resistor = match (circuit, shunt.quality) {
            (crate::Filter::SingleTuned, Some(quality)) => n / quality,
            (crate::Filter::HighPass | crate::Filter::CType, Some(quality)) => n * quality,
            (_, None) => (n * n - 1.0) * shunt.p_mw.unwrap_or(0.0) / shunt.capacitor_mvar?,
        };
        Some(Self { circuit, tuned_order: n, resistor })
    }

    /// Its impedance at order `h`.
    pub fn impedance(&self, h: f64) -> Complex {
        let (n2, r) = (self.tuned_order * self.tuned_order, self.resistor);
        let bypassed = |x: f64| J * x * r / Complex::new(r, x);
        match self.circuit {
            crate::Filter::SingleTuned => Complex::new(r, h - n2 / h),
            crate::Filter::HighPass => bypassed(h) - J * (n2 / h),
            crate::Filter::CType => bypassed(h - 1.0 / h) - J * ((n2 - 1.0) / h),
        }
    }

    /// Whether it has no resistor.
    pub fn is_lossless(&self) -> bool {
        self.resistor == 0.0
    }

    /// Its loss at the fundamental, if it generates so much there.
    pub(super) fn loss_mw(&self, mvar: f64) -> f64 {
        let z = self.impedance(1.0);
        mvar * z.re / -z.im
    }
}

/// The limits on harmonic voltages.
#[derive(Clone, Debug, PartialEq)]
pub struct DistortionLimits {
    /// The standard, if the case names one.
    pub preset: Option<HarmonicPreset>,
    /// The limit on the total for all buses, and those of single levels.
    thd_percent: Option<f64>,
    levels: Vec<(f64, f64)>,
    /// For each bus of the case.
    is_judged: Vec<bool>,
}

impl DistortionLimits {
    pub(super) fn of(case: &Case) -> Self {
        let levels = case.limits.levels.iter().filter_map(|level| Some((level.kv, level.thd_percent?)));
        let is_judged =
            case.buses.iter().map(|bus| bus.vuf_max_percent.is_none_or(|it| it < 100.0)).collect();
        Self {
            preset: case.limits.harmonics,
            thd_percent: case.limits.thd_percent,
            levels: levels.collect(),
            is_judged,
        }
    }

    /// Whether a bus is a place in the grid. An inner one is none, and nor is one that may have any unbalance, which
    /// is how the readers mark the star point of a transformer.
    pub fn judges(&self, bus: usize) -> bool {
        self.is_judged.get(bus) == Some(&true)
    }

    /// The limit on the total harmonic distortion of a bus with this nominal voltage.
    pub fn thd_percent(&self, kv: Option<f64>) -> Option<f64> {
        let own = self.levels.iter().find(|level| Some(level.0) == kv).map(|level| level.1);
        own.or(self.thd_percent).or_else(|| self.preset.unwrap_or_default().thd_percent(kv?))
    }

    /// The same on one order.
    pub fn order_percent(&self, kv: Option<f64>, order: f64) -> Option<f64> {
        self.preset.unwrap_or_default().order_percent(kv?, order)
    }
}

impl Resolver<'_> {
    pub(super) fn spectra(&self) -> Vec<Spectrum> {
        let row = |it: &crate::Harmonic| (it.order, turn(it.angle_deg.unwrap_or(0.0)) * (it.percent / 100.0));
        let spectra = self.case.spectra.iter();
        spectra.map(|(id, rows)| Spectrum { id: id.clone(), rows: rows.iter().map(row).collect() }).collect()
    }

    pub(super) fn spectrum(&self, name: Option<&Id>) -> Option<usize> {
        self.case.spectra.get_index_of(name?)
    }
}

impl Grid {
    /// What an element emits.
    pub fn spectrum_of(&self, ElementRef { kind, index }: ElementRef) -> Option<&Spectrum> {
        let place = match kind {
            ElementKind::Generator => self.generators[index].spectrum,
            ElementKind::Source => self.sources[index].spectrum,
            ElementKind::Load => self.loads[index].spectrum,
            ElementKind::Inverter => self.inverters[index].spectrum,
            ElementKind::Transformer | ElementKind::Line | ElementKind::Branch | ElementKind::Switch => None,
            ElementKind::Shunt | ElementKind::Bus | ElementKind::Station | ElementKind::Equivalent => None,
        };
        Some(&self.spectra[place?])
    }
}
