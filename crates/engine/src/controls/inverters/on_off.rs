//! Switches off the inverters that see an overvoltage: the paper's DOVC.

use trifase_case::{
    CaseError,
    grid::{Change, Grid},
};
use trifase_math::ZERO;

use super::bounds::Bounds;
use crate::{Feasibility, PowerFlow, controls::controller::Controller, power_flow::ControlReport};

pub(crate) struct OnOff {
    bounds: Bounds,
    is_within: bool,
}

impl OnOff {
    pub fn new(bounds: Bounds) -> Self {
        Self { bounds, is_within: false }
    }
}

impl Controller for OnOff {
    /// Each starts switched on.
    fn begin(&mut self, grid: &Grid) -> Vec<Change> {
        (0..grid.inverters.len()).map(|inverter| Change::SetPoint(inverter, None)).collect()
    }

    /// Every round but the last switches at least one off.
    fn act(&mut self, flow: PowerFlow<'_>) -> Result<Vec<Change>, CaseError> {
        let v = &flow.operating.solution.voltages;
        self.is_within = self.bounds.are_met(v);
        let too_high = self.bounds.0.iter().filter(|bound| bound.is_upper && bound.is_broken(v));
        let too_high: Vec<usize> = too_high.map(|bound| bound.bus).collect();
        let inverters = flow.grid().inverters.iter().enumerate();
        let tripped =
            inverters.filter(|(_, it)| too_high.contains(&it.bus) && it.output_mva().any(|mva| mva != ZERO));
        Ok(tripped
            .map(|(index, it)| Change::SetPoint(index, Some(it.output_mva().map(|_| ZERO).collect())))
            .collect())
    }

    fn report(&self, _: &Grid, report: &mut ControlReport) {
        let feasibility = if self.is_within { Feasibility::Met } else { Feasibility::Infeasible };
        report.inverters = Some(feasibility);
    }
}
