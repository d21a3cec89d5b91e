//! The harmonic section of the report.

use trifase_case::{Case, Names};
use trifase_engine::PowerFlow;
use trifase_quality::{Violation, harmonics::HarmonicResults};

use crate::{Harmonics, Progress, Scan, ScanResult};

/// The harmonics of a case, and the resonances behind the worst of them.
#[derive(Clone, Debug)]
pub struct HarmonicAssessment {
    /// With the emitters added as phasors.
    pub results: HarmonicResults,
    /// The scan of the most distorted bus, if it has a finite impedance.
    pub scan: Option<ScanResult>,
    /// Whether every spectrum only stands in for data, so that no broken limit counts against the grid.
    pub is_assumed: bool,
}

impl HarmonicAssessment {
    /// `None` if nothing in the power flow has a spectrum.
    pub(crate) fn new(
        case: &Case,
        flow: PowerFlow<'_>,
        progress: &dyn Progress,
    ) -> Option<Result<Self, String>> {
        let spectra = flow.operating.network.elements.iter().filter_map(|it| flow.grid().spectrum_of(it.at));
        let is_assumed = spectra.map(|spectrum| spectrum.is_assumed()).reduce(|all, next| all && next)?;
        let with_scan = |results: HarmonicResults| {
            let worst = results.distortion.iter().max_by(|a, b| a.thd_percent.total_cmp(&b.thd_percent));
            let scan = worst.and_then(|worst| Scan::new(worst.bus.clone()).run(case, progress).ok());
            Self { results, scan, is_assumed }
        };
        Some(
            Harmonics::default()
                .on(flow, Names::of(case), progress)
                .map(with_scan)
                .map_err(|failure| failure.to_string()),
        )
    }

    /// Those that count against the grid.
    pub fn violations(&self) -> &[Violation] {
        if self.is_assumed { &[] } else { &self.results.violations }
    }
}
