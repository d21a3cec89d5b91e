//! Spreads what the slacks would add over the machines of their islands.

use std::collections::BTreeMap;

use trifase_case::{
    CaseError, Control,
    grid::{Change, ElementKind, Grid},
};
use trifase_math::share::{Part, fill};
use trifase_network::Network;
use trifase_solve::misfit_of_stored;

use super::controller::Controller;
use crate::{PowerFlow, power_flow::ControlReport};

/// The losses that the first guess expects, and the most that it takes for usual, as shares of the load.
const LOSSES: [f64; 2] = [0.02, 0.06];
/// Each round leaves a few per cent of the last one's imbalance, or far less.
const MOST_ROUNDS: usize = 30;

#[derive(Default)]
struct Island {
    /// The machines that take part, and what each may add.
    machines: Vec<usize>,
    parts: Vec<Part>,
    /// The units of its slacks.
    slacks: Vec<usize>,
    /// The load, and what the schedules lack of it.
    load_mw: f64,
    lacking_mw: f64,
    /// What the machines add in all, and the total and the slacks' excess of the round before.
    added_mw: f64,
    before: Option<[f64; 2]>,
    /// What the slacks still add beyond their share.
    excess_mw: f64,
    has_source: bool,
}

pub(super) struct Balancing {
    islands: Vec<Island>,
    rounds: usize,
    /// Whether the first solve is yet to come, and has shares that are guessed.
    may_guess: bool,
}

impl Island {
    /// With any participation factor given, the machines that have one take part. Otherwise those that generate do.
    fn choose(&mut self, grid: &Grid) {
        let machine = |index: usize| &grid.generators[index];
        let by_factor =
            self.machines.iter().any(|&index| machine(index).participation.is_some_and(|it| it > 0.0));
        let weight = |index: usize| {
            let own = machine(index);
            let generates =
                own.is_slack() || (own.scheduled_mw() > 0.0 && own.control != Control::Compensator);
            let by_rating = (generates && !own.is_converter() && !by_factor).then_some(own.mva);
            own.participation.or(by_rating).unwrap_or(0.0)
        };
        self.machines.retain(|&index| weight(index) > 0.0 && !self.has_source);
        let part = |&index: &usize| {
            let [least, most] = machine(index).p_limits_mw.map(|mw| mw - machine(index).scheduled_mw());
            Part { start: 0.0, weight: weight(index), bounds: [least.min(0.0), most.max(0.0)] }
        };
        self.parts = self.machines.iter().map(part).collect();
    }

    fn seems_unbalanced(&self) -> bool {
        !(-LOSSES[1] * self.load_mw..=0.0).contains(&self.lacking_mw)
    }

    /// As much of this as the machines can add.
    fn within_reach(&self, mw: f64) -> f64 {
        let [least, most] = [0, 1].map(|side| self.parts.iter().map(|part| part.bounds[side]).sum());
        mw.clamp(least, most)
    }

    fn add(&mut self, mw: f64) -> impl Iterator<Item = Change> {
        self.added_mw = self.within_reach(mw);
        let shares = fill(&self.parts, self.added_mw);
        self.machines.iter().zip(shares).map(|(&index, mw)| Change::Share(index, mw))
    }
}

impl Balancing {
    pub fn new(grid: &Grid, network: &Network) -> Self {
        let (of_bus, mut islands) = (&network.topology.islands.of_bus, BTreeMap::<usize, Island>::new());
        for element in network.elements.iter().filter(|element| element.at.kind.generates()) {
            let island = islands.entry(of_bus[element.model.terminals[0].bus]).or_default();
            island.has_source |= element.at.kind == ElementKind::Source;
            island.machines.extend((element.at.kind == ElementKind::Generator).then_some(element.at.index));
            island.slacks.extend(element.units.iter().filter(|&&unit| network.units[unit].is_slack));
        }
        for power in grid.powered() {
            let Some(island) = islands.get_mut(&of_bus[power.bus]) else { continue };
            if power.element.kind == ElementKind::Generator {
                island.lacking_mw -= grid.generators[power.element.index].scheduled_mw();
            } else if power.element.kind.generates() {
                island.lacking_mw -= power.p_mw;
            } else {
                island.lacking_mw += power.p_mw;
                island.load_mw += power.p_mw.abs();
            }
        }
        islands.values_mut().for_each(|island| island.choose(grid));
        // Shunts may take much of the power, and stored voltages that solve the grid show that nothing is lacking.
        let may_guess = islands.values().any(Island::seems_unbalanced)
            && misfit_of_stored(network).is_none_or(|misfit| misfit > LOSSES[0] / 10.0);
        Self { islands: islands.into_values().collect(), rounds: 0, may_guess }
    }
}

impl Controller for Balancing {
    /// The slack alone may not be able to carry a large imbalance, so the first solve has it shared already.
    fn begin(&mut self, grid: &Grid) -> Vec<Change> {
        let adding = grid.generators.iter().enumerate().filter(|(_, machine)| machine.added_mw != 0.0);
        let mut changes: Vec<_> = adding.map(|(index, _)| Change::Share(index, 0.0)).collect();
        for island in &mut self.islands {
            if self.may_guess && island.seems_unbalanced() {
                changes.extend(island.add(island.lacking_mw + LOSSES[0] * island.load_mw));
            }
        }
        changes
    }

    fn act(&mut self, flow: PowerFlow<'_>) -> Result<Vec<Change>, CaseError> {
        let (network, solution) = (flow.operating.network, flow.operating.solution);
        self.may_guess = false;
        // The slack's power is known no better than the mismatches.
        let noise_mw = solution.imbalance_mw.abs() + solution.mismatches_kva.last().unwrap_or(&0.0) / 1e3;
        let mut changes = Vec::new();
        for island in &mut self.islands {
            let excess = |&unit: &usize| solution.unit_powers[unit].re - network.units[unit].p_mw;
            let (added, excess) = (island.added_mw, island.slacks.iter().map(excess).sum::<f64>());
            // The losses move with the shares, so the slack is relieved of a little more or less than is added.
            let relief = island.before.map(|[before, then]| (then - excess) / (added - before));
            let next = island
                .within_reach(added + excess / relief.filter(|it| (0.5..2.0).contains(it)).unwrap_or(1.0));
            let negligible_mw = noise_mw + 1e-9 * island.load_mw.max(1.0);
            island.excess_mw = if excess.abs() > 10.0 * negligible_mw { excess } else { 0.0 };
            if (next - added).abs() > negligible_mw && self.rounds < MOST_ROUNDS {
                island.before = Some([added, excess]);
                changes.extend(island.add(next));
            } else {
                island.before = None;
            }
        }
        self.rounds = if changes.is_empty() { 0 } else { self.rounds + 1 };
        Ok(changes)
    }

    /// The guess may be what has no solution.
    fn recover(&mut self) -> Vec<Change> {
        let has_guessed = std::mem::take(&mut self.may_guess);
        self.islands.iter_mut().filter(|_| has_guessed).flat_map(|island| island.add(0.0)).collect()
    }

    fn report(&self, _: &Grid, report: &mut ControlReport) {
        for island in &self.islands {
            if island.has_source {
                report.warnings.say("share_slack changes nothing in an island that a source feeds");
            } else if island.excess_mw != 0.0 {
                let text = "the machines cannot share the whole imbalance within their limits of active power, and the slack takes the rest";
                report.warnings.list(text, &format!("{:.1} MW", island.excess_mw));
            }
        }
    }
}
