//! The regions of attraction of the paper's two schemes: its Fig. 17.

use serde::Serialize;
use trifase_case::{Method, grid::Start};

use crate::base::Base;

/// The iterations from one start. `None` where it does not reach the solution.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct AttractionRow {
    /// Every machine's initial reactive power, of its rating. `None` is each method's own start.
    pub initial_q_percent: Option<f64>,
    /// With generator and load corrections, as published.
    pub pfpd_plain_iterations: Option<usize>,
    /// With generator corrections alone.
    pub pfpd_gen_iterations: Option<usize>,
    /// With acceleration.
    pub pfpd_iterations: Option<usize>,
}

/// The paper's 10⁻⁸ p.u., on 100 MVA.
const TOLERANCE_KVA: f64 = 1e-3;

pub(crate) fn run(base: &Base<'_>, percent: &[f64]) -> Vec<AttractionRow> {
    let solve = |method: Method, percent: Option<f64>| {
        let mut settings = base.start.settings.clone();
        (settings.method, settings.initial_q_pu) = (method, percent.map(|percent| percent / 100.0));
        (settings.fallback, settings.start) = (false, Some(Start::Flat));
        settings.tolerance_kva.get_or_insert(TOLERANCE_KVA);
        base.start.try_method(&settings).ok()
    };
    let own = [Method::PfpdPlain, Method::PfpdGen, Method::Pfpd].map(|method| (method, solve(method, None)));
    let starts: Vec<Option<f64>> = [None].into_iter().chain(percent.iter().copied().map(Some)).collect();
    base.each("attraction", &starts, |_, &initial_q_percent| {
        let [pfpd_plain_iterations, pfpd_gen_iterations, pfpd_iterations] =
            own.each_ref().map(|(method, own)| {
                let found = solve(*method, initial_q_percent)?;
                // From far away an iteration may end on another root of the equations.
                let same = own.as_ref().is_none_or(|own| {
                    own.voltages.iter().zip(&found.voltages).all(|(a, b)| (a - b).norm() < 1e-2)
                });
                same.then_some(found.mismatches_kva.len())
            });
        AttractionRow { initial_q_percent, pfpd_plain_iterations, pfpd_gen_iterations, pfpd_iterations }
    })
}
