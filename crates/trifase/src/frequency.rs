//! The calls at other frequencies than the fundamental.

use trifase_case::Case;
use trifase_quality::{LineResult, harmonics::HarmonicResults};
use trifase_studies::{Harmonics, Progress, Scan, ScanResult};

use crate::{CaseFile, Error, run};

/// The impedance of a bus against the frequency, with its resonances. The orders run on as many threads as rayon has.
///
/// ```
/// let case = trifase::example("link-cable").expect("it is built in").case()?;
/// let mut scan = trifase::harmonic::Scan::new("town");
/// scan.orders = (2..=12).map(f64::from).collect();
/// let found = trifase::scan(&case, &scan)?;
/// let peak = found.resonances.iter().find(|it| it.sequence == "positive").expect("the cable resonates");
/// println!("{:.0} Ω at order {:.2}", peak.z_ohm, peak.order);
/// # Ok::<(), trifase::Error>(())
/// ```
pub fn scan(case: &Case, scan: &Scan) -> Result<ScanResult, Error> {
    scan.run(case, &()).map_err(|failure| Error::of_failure(failure, None))
}

/// The voltages and currents that the spectra of a case cause in its power flow, against their limits.
///
/// ```
/// let case = trifase::example("link-cable").expect("it is built in").case()?;
/// for bus in trifase::harmonics(&case, &Default::default())?.distortion {
///     println!("bus {} has a THD of {:.2} %", bus.bus, bus.thd_percent);
/// }
/// # Ok::<(), trifase::Error>(())
/// ```
pub fn harmonics(case: &Case, harmonics: &Harmonics) -> Result<HarmonicResults, Error> {
    harmonics.run(case, &()).map_err(|failure| Error::of_failure(failure, None))
}

/// The same as [`line`](crate::line) at a harmonic. Its state is that under all that the spectra emit at this order.
pub fn line_at_order(case: &Case, id: &str, order: f64) -> Result<LineResult, Error> {
    run::line_from(case, None, id, order)
}

impl CaseFile {
    /// The same as [`scan`], and it tells `progress` how far it has come.
    pub fn scan(&self, scan: &Scan, progress: &dyn Progress) -> Result<ScanResult, Error> {
        scan.run(&self.case, progress).map_err(|failure| Error::of_failure(failure, Some(&self.origin)))
    }

    /// The same as [`harmonics`], and it tells `progress` how far it has come.
    pub fn harmonics(
        &self,
        harmonics: &Harmonics,
        progress: &dyn Progress,
    ) -> Result<HarmonicResults, Error> {
        harmonics.run(&self.case, progress).map_err(|failure| Error::of_failure(failure, Some(&self.origin)))
    }

    /// The same as [`line_at_order`].
    pub fn line_at_order(&self, id: &str, order: f64) -> Result<LineResult, Error> {
        run::line_from(&self.case, Some(&self.origin), id, order)
    }
}
