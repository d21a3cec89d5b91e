//! Solving one network many times, with other powers.

use trifase_case::Method;
use trifase_network::Network;

use crate::{NoSolution, Settings, Solution, pfpd};

/// The factors and the solution of the last solve. It serves one network, whose powers may change.
#[derive(Clone, Default)]
pub struct Warm(Option<pfpd::Kept>);

impl Warm {
    /// Starts from the last solution, and factorises only if progress is slow. Methods other than `pfpd`
    /// start flat, and so does a second try.
    pub fn solve(&mut self, network: &Network, settings: &Settings) -> Result<Solution, NoSolution> {
        if settings.method == Method::Pfpd
            && !network.controls.iter().any(|control| control.is_per_phase())
            && let Ok(solution) = pfpd::solve(network, settings, &mut self.0)
        {
            return Ok(solution);
        }
        crate::solve(network, settings)
    }
}
