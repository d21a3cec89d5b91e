//! A solved grid, and what can be read from it.

use std::sync::OnceLock;

use trifase_case::{Notes, grid::Grid};
use trifase_quality::{Meters, Operating, Readings, Results};

/// What the control of the inverters made of a power flow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Feasibility {
    /// The power flow is within the limits.
    Met,
    /// It found no set point within the limits.
    Infeasible,
    /// The search broke off. The set point is within the limits, but may not be the best.
    Unfinished,
}

/// What the controls have to say of the state in which they left the grid.
#[derive(Clone, Debug, Default)]
pub(crate) struct ControlReport {
    pub warnings: Notes,
    pub inverters: Option<Feasibility>,
}

/// A power flow at which no control wants to act, or at which hunting was stopped.
#[derive(Clone, Copy, Debug)]
pub struct PowerFlow<'a> {
    /// The grid, with its taps and capacitors where they ended, at its solution.
    pub operating: Operating<'a>,
    pub(crate) meters: &'a OnceLock<Meters>,
    pub(crate) report: &'a ControlReport,
}

impl<'a> PowerFlow<'a> {
    /// The grid.
    pub fn grid(&self) -> &'a Grid {
        self.operating.grid
    }

    /// The meters of its network.
    pub fn meters(&self) -> &'a Meters {
        self.meters.get_or_init(|| Meters::new(self.operating.grid, self.operating.network))
    }

    /// Every metric.
    pub fn readings(&self) -> Readings {
        self.meters().read(self.operating)
    }

    /// What the control of the inverters made of it, if there is one.
    pub fn feasibility(&self) -> Option<Feasibility> {
        self.report.inverters
    }

    /// What the controls warn of.
    pub fn control_warnings(&self) -> &'a Notes {
        &self.report.warnings
    }

    /// Every phasor and flow, with the verdict and all the notes.
    pub fn results(&self) -> Results {
        let network = self.operating.network;
        let (mut assumptions, mut warnings) = (network.assumptions.clone(), network.warnings.clone());
        warnings.append(&self.report.warnings);
        positions(self.grid()).iter().for_each(|text| assumptions.say(text));
        Results::new(self.operating, self.meters(), [assumptions, warnings])
    }
}

/// Where the taps and the capacitors that have relays are.
fn positions(grid: &Grid) -> Option<String> {
    let taps = grid.regulators.iter().filter_map(|relay| {
        let tap = grid.transformers[relay.transformer].windings[relay.tap_winding].tap.as_ref()?;
        Some(format!("{} at tap {}", relay.id, tap.position))
    });
    let shunts = grid.capacitor_controls.iter().map(|relay| &grid.shunts[relay.shunt]);
    let shunts = shunts.map(|shunt| format!("{} {}", shunt.id, if shunt.in_service { "on" } else { "off" }));
    let all: Vec<String> = taps.chain(shunts).collect();
    (!all.is_empty())
        .then(|| format!("the controls start where the case has them, and end with {}", all.join(", ")))
}
