//! What every control is to the engine.

use trifase_case::{
    CaseError,
    grid::{Change, Grid},
};

use crate::{PowerFlow, power_flow::ControlReport};

/// The control of one power flow. The engine makes its changes and solves again, until it proposes none, so it
/// must come to rest. Of several, each acts only on a power flow at which those before it rest.
pub(crate) trait Controller {
    /// The changes before the first solve.
    fn begin(&mut self, _grid: &Grid) -> Vec<Change> {
        Vec::new()
    }

    /// The changes that a solution calls for.
    fn act(&mut self, flow: PowerFlow<'_>) -> Result<Vec<Change>, CaseError>;

    /// The changes to try after a solve that found no solution.
    fn recover(&mut self) -> Vec<Change> {
        Vec::new()
    }

    /// Adds what it has to say once it rests.
    fn report(&self, grid: &Grid, report: &mut ControlReport);
}
