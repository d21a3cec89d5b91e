//! The negative-sequence current of each machine over a series.

use serde::{Deserialize, Serialize};
use trifase_case::{
    Id,
    grid::{ElementKind, Generator, Grid},
};
use trifase_quality::Quantity;

use super::step::Step;

/// The largest negative-sequence current of a machine, and how often it is above its limits.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct MachineUnbalance {
    /// The machine.
    pub id: Id,
    /// That current, of its rated current.
    pub i2_percent: f64,
    /// The first step that has it.
    pub step: usize,
    /// The time of that step.
    pub time: Option<String>,
    /// What it may carry for good.
    pub i2_continuous_percent: f64,
    /// How many steps are above that.
    pub steps_above_continuous: usize,
    /// The setting of its protection.
    pub i2_trip_percent: f64,
    /// How many steps are above that.
    pub steps_above_trip: usize,
    /// The hours above what it may carry for good.
    pub hours_above: f64,
    /// The hours above the setting of its protection.
    pub hours_above_trip: f64,
    #[serde(skip)]
    is_balancing: bool,
}

impl MachineUnbalance {
    fn new(machine: &Generator) -> Self {
        let Generator { i2_continuous_percent, i2_trip_percent, .. } = *machine;
        Self {
            id: machine.id.clone(),
            i2_percent: f64::NEG_INFINITY,
            step: 0,
            time: None,
            i2_continuous_percent,
            steps_above_continuous: 0,
            i2_trip_percent,
            steps_above_trip: 0,
            hours_above: 0.0,
            hours_above_trip: 0.0,
            is_balancing: machine.is_balancing(),
        }
    }

    /// Whether any step is above either limit.
    pub fn breaks_a_limit(&self) -> bool {
        self.steps_above_continuous + self.steps_above_trip > 0
    }
}

/// By their positions in the case. Those that have not run have no entry.
pub(super) struct Machines(Vec<Option<MachineUnbalance>>);

impl Machines {
    pub fn new(grid: &Grid) -> Self {
        Self(vec![None; grid.generators.len()])
    }

    pub fn add(&mut self, grid: &Grid, step: &Step) {
        for &(index, percent) in &step.machine_i2 {
            let own = self.0[index].get_or_insert_with(|| MachineUnbalance::new(&grid.generators[index]));
            if percent > own.i2_percent {
                (own.i2_percent, own.step, own.time) = (percent, step.step, step.time.clone());
            }
        }
        for breach in step.breaches.iter().filter(|breach| breach.element.kind == ElementKind::Generator) {
            if let Some(own) = &mut self.0[breach.element.index] {
                own.steps_above_continuous += usize::from(breach.quantity == Quantity::I2Continuous);
                own.steps_above_trip += usize::from(breach.quantity == Quantity::I2Trip);
            }
        }
    }

    /// The nearest to its limits first, and last the converters that balance, which are meant to be at theirs.
    pub fn finish(self, step_hours: f64) -> Vec<MachineUnbalance> {
        let share = |it: &MachineUnbalance| it.i2_percent / it.i2_continuous_percent.min(it.i2_trip_percent);
        let mut all: Vec<MachineUnbalance> = self.0.into_iter().flatten().collect();
        for machine in &mut all {
            machine.hours_above = machine.steps_above_continuous as f64 * step_hours;
            machine.hours_above_trip = machine.steps_above_trip as f64 * step_hours;
        }
        all.sort_by(|a, b| a.is_balancing.cmp(&b.is_balancing).then(share(b).total_cmp(&share(a))));
        all
    }
}
