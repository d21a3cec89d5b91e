//! What a series comes to.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use trifase_case::Id;
use trifase_quality::{Timing, Violation};

use super::{MachineUnbalance, OutageSummary, Watched};

/// The least or the most of a quantity, and when it was.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Extreme {
    /// Its key in a step, such as `v_min_pu`.
    pub quantity: &'static str,
    /// Its value.
    pub value: f64,
    /// Its bus, if it has one.
    pub bus: Option<Id>,
    /// The first step that has it.
    pub step: usize,
    /// The time of that step.
    pub time: Option<String>,
}

/// The unbalance of a bus in its worst week.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct WeeklyUnbalance {
    /// The bus.
    pub id: Id,
    /// The 95th percentile of the week's 10-minute values.
    pub vuf_p95_percent: f64,
    /// The week, from 1.
    pub week: usize,
    /// Its limit.
    pub vuf_limit_percent: Option<f64>,
    /// Whether it is above that.
    pub violated: bool,
    /// The 99th percentile, in the week where that is highest.
    pub vuf_p99_percent: f64,
    /// The hours of the whole series in which the 10-minute value is above the limit.
    pub hours_above: f64,
}

/// The summary of a time series. Steps with no solution count in none of its figures.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SeriesSummary {
    /// The version of this format.
    pub trifase: u32,
    /// The name of the case.
    pub name: Option<String>,
    /// Whether there are no violations.
    pub complies: bool,
    /// How many steps there are.
    pub step_count: usize,
    /// Their length.
    pub step_minutes: f64,
    /// How many have no solution.
    pub unsolved_steps: usize,
    /// How often the matrix was factorised.
    pub factorisations: usize,
    /// The energy of the sources and slacks, less what they took back.
    pub source_mwh: f64,
    /// The energy of the loads.
    pub load_mwh: f64,
    /// The energy lost in lines and transformers.
    pub losses_mwh: f64,
    /// The energy that the inverters had available.
    pub available_mwh: f64,
    /// The energy that they delivered.
    pub delivered_mwh: f64,
    /// At how many steps their control found no set point within the limits.
    pub infeasible_steps: usize,
    /// The most load that is in service and dead at any step.
    pub lost_load_mw: f64,
    /// The energy that is not supplied.
    pub lost_load_mwh: f64,
    /// The extremes.
    pub extremes: Vec<Extreme>,
    /// Each three-phase bus, the worst first.
    pub buses: Vec<WeeklyUnbalance>,
    /// Each machine, the nearest to its limits first.
    pub generators: Vec<MachineUnbalance>,
    /// The broken limits: of the unbalance factor in a week, and of all else at any step. Those of the intact
    /// grid come first, and then the worst of each quantity and element over all outages.
    pub violations: Vec<Violation>,
    /// The elements that are watched, in the intact grid.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub watched: Vec<Watched>,
    /// The same series with each outage, if those are asked for.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub outages: Vec<OutageSummary>,
    /// How many steps took each number of iterations.
    pub iterations: BTreeMap<usize, usize>,
    /// How long it took.
    pub timing_ms: Timing,
    /// The defaults that stood in for missing data.
    pub assumptions: Vec<String>,
    /// What else should be known.
    pub warnings: Vec<String>,
    /// For charts: the hour, and the extremes of each of [`Self::QUANTITIES`] over the steps from there.
    #[serde(skip)]
    pub curves: Vec<(f64, [Option<f64>; 6])>,
    /// For charts: the lower limit of the bus that has the lowest voltage, and the upper one of that with the highest.
    #[doc(hidden)]
    #[serde(skip)]
    pub band_pu: [Option<f64>; 2],
    /// The names that tables show for ids.
    #[doc(hidden)]
    #[serde(skip)]
    pub names: trifase_case::Names,
}

impl SeriesSummary {
    /// The quantities that have extremes and curves.
    pub const QUANTITIES: [&str; 6] =
        ["source_p_kw", "losses_kw", "v_min_pu", "v_max_pu", "vuf_percent", "i2_percent"];

    pub(super) fn add_outages(&mut self, outages: Vec<OutageSummary>) {
        let named =
            outages.iter().map(|outage| (format!("without {}", outage.name()), &outage.violations[..]));
        self.violations.extend(trifase_quality::worst_of(named));
        (self.complies, self.outages) = (self.violations.is_empty(), outages);
    }

    /// The same with its lists empty.
    #[doc(hidden)]
    pub fn head(&self) -> Self {
        Self {
            name: self.name.clone(),
            names: self.names.clone(),
            iterations: self.iterations.clone(),
            extremes: Vec::new(),
            buses: Vec::new(),
            generators: Vec::new(),
            violations: Vec::new(),
            watched: Vec::new(),
            outages: Vec::new(),
            assumptions: Vec::new(),
            warnings: Vec::new(),
            curves: Vec::new(),
            ..*self
        }
    }

    /// Whether it does not comply.
    pub fn breaks_a_limit(&self) -> bool {
        !self.complies
    }
}
