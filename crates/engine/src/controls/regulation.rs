//! The rounds of tap changers and switched capacitors, and their hunting.

use trifase_case::{
    CaseError,
    grid::{Change, Grid},
};

use super::{
    controller::Controller,
    relays::{Relay, Relays},
};
use crate::{PowerFlow, power_flow::ControlReport};

/// Controls that still act after this many power flows are taken to hunt.
const MOST_ROUNDS: usize = 100;

#[derive(Default)]
pub(super) struct Regulation {
    /// The state of each round so far, and the relays that then acted.
    rounds: Vec<(Vec<f64>, Vec<Relay>)>,
    /// The regulators that would move in the last round, and cannot.
    at_end: Vec<usize>,
    hunting: Vec<Relay>,
}

impl Controller for Regulation {
    fn act(&mut self, flow: PowerFlow<'_>) -> Result<Vec<Change>, CaseError> {
        let mut relays = Relays::new(flow);
        let (acting, changes): (Vec<_>, Vec<_>) = relays.actions()?.into_iter().unzip();
        self.at_end = relays.at_end;
        self.hunting.clear();
        let state = state(flow.grid());
        let cycle = self.rounds.iter().position(|(earlier, _)| *earlier == state);
        let cycle = cycle.or((self.rounds.len() >= MOST_ROUNDS).then_some(MOST_ROUNDS - 10));
        if let Some(start) = cycle.filter(|_| !changes.is_empty()) {
            self.hunting = self.rounds[start..].iter().flat_map(|round| &round.1).copied().collect();
            self.hunting.sort_unstable();
            self.hunting.dedup();
            return Ok(Vec::new());
        }
        self.rounds.extend((!changes.is_empty()).then_some((state, acting)));
        Ok(changes)
    }

    fn report(&self, grid: &Grid, report: &mut ControlReport) {
        for &index in &self.at_end {
            let text = "regulators are at their last tap, with the voltage outside the band";
            report.warnings.add(grid.regulator_subject(index), text);
        }
        for relay in &self.hunting {
            let text = "controls hunt and never rest, so this is one of the states that they go through: widen their bands";
            report.warnings.add(relay.subject(grid), text);
        }
    }
}

/// The position of each regulator's tap, then 1 or 0 for each controlled shunt.
fn state(grid: &Grid) -> Vec<f64> {
    let taps =
        grid.regulators.iter().map(|it| &grid.transformers[it.transformer].windings[it.tap_winding].tap);
    let shunts = grid.capacitor_controls.iter().map(|relay| f64::from(grid.shunts[relay.shunt].in_service));
    taps.flatten().map(|tap| tap.position).chain(shunts).collect()
}
