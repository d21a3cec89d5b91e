//! The results of each kind of element.

use serde::Serialize;
use trifase_case::{
    Control, Id, Method,
    grid::{Adjusted, Demand, ElementKind},
};
use trifase_math::{Complex, magnitude};
use trifase_network::Element;
use trifase_solve::Limit;

use crate::{
    Flow, MachineReading, Operating,
    flow::Side,
    judge::noun,
    operating::{AtTerminals, power_mva},
};

/// A synchronous machine. Its powers are generated.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GeneratorResult {
    /// Its id.
    pub id: Id,
    /// Its name, where its file gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// What it holds. A machine that stands in for a slack is one.
    pub control: Control,
    /// Its rating.
    pub mva: f64,
    /// Its output.
    #[serde(flatten)]
    pub flow: Flow,
    /// Its negative-sequence current, of its rated current.
    pub i2_percent: f64,
    /// What it may carry for good.
    pub i2_continuous_percent: f64,
    /// The setting of its protection.
    pub i2_trip_percent: f64,
    /// Its largest phase current, of its rated current.
    pub loading_percent: f64,
    /// `min` or `max`, if it has let go of its voltage at that reactive limit.
    pub at_q_limit: Option<&'static str>,
    #[serde(skip)]
    pub(crate) is_balancing: bool,
}

/// A load or a shunt, whose powers are consumed, or a source or an inverter, whose powers are generated.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct InjectionResult {
    /// Its id.
    pub id: Id,
    /// Its name, where its file gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// A load's model: `sequence`, `per-phase`, `admittance` under `pfpd-gen`, or `equivalent`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<&'static str>,
    /// Where `controls` has left a switched shunt.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub setting: Option<Setting>,
    /// Its flow.
    #[serde(flatten)]
    pub flow: Flow,
}

/// A line, a transformer or a closed switch.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct BranchResult {
    /// Its id.
    pub id: Id,
    /// Its name, where its file gives one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// `line`, `transformer` or `switch`.
    pub kind: &'static str,
    /// The active power that it loses.
    pub losses_mw: f64,
    /// The reactive power that it consumes.
    pub losses_mvar: f64,
    /// Its largest current, of the rated one, where that is known.
    pub loading_percent: Option<f64>,
    /// The tap position of each winding of a transformer that has a tap changer.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub taps: Vec<Option<f64>>,
    /// Where `controls` has left the tap changer of a per-unit branch.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub setting: Option<Setting>,
    /// The flows into it: sending ends first, or windings in order.
    pub ends: Vec<Flow>,
}

/// The position of a tap changer or a switched shunt.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Setting {
    /// `ratio`, `shift_deg`, or the `mvar` that a shunt generates at rated voltage.
    pub moves: &'static str,
    /// Where the case has it.
    pub stored: f64,
    /// Where it has ended.
    pub value: f64,
}

/// An earthing grid.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct StationResult {
    /// Its id.
    pub id: Id,
    /// Its voltage to remote earth.
    pub v_v: f64,
    /// The current through it into the soil.
    pub i_a: f64,
    /// The loss of that current.
    pub losses_mw: f64,
}

/// An element with the voltages and currents of its terminals, in kV and kA.
pub(crate) struct Solved<'a> {
    pub operating: Operating<'a>,
    pub element: &'a Element,
    pub voltages: AtTerminals,
    pub currents: AtTerminals,
}

impl Solved<'_> {
    fn id(&self) -> Id {
        self.operating.grid.subject(self.element.at).id.into()
    }

    fn flows(&self) -> impl Iterator<Item = Flow> {
        let (kind, terminals) = (self.element.at.kind, &self.element.model.terminals);
        let sides = Side::all(terminals, &self.voltages, &self.currents, kind == ElementKind::Line);
        sides
            .into_iter()
            .map(move |side| side.flow(self.operating, if kind.generates() { -1.0 } else { 1.0 }))
    }

    fn setting(&self) -> Option<Setting> {
        let grid = self.operating.grid;
        let found = grid.adjusters.binary_search_by_key(&self.element.at, |adjuster| adjuster.element);
        let adjuster = &grid.adjusters[found.ok()?];
        let moves = match adjuster.moves {
            Adjusted::Ratio => "ratio",
            Adjusted::Shift => "shift_deg",
            Adjusted::Mvar => "mvar",
        };
        Some(Setting { moves, stored: adjuster.stored, value: grid.setting(adjuster) })
    }

    pub fn power(&self) -> Complex {
        power_mva(&self.voltages, &self.currents)
    }

    pub fn generator(&self, reading: &MachineReading) -> GeneratorResult {
        let machine = &self.operating.grid.generators[reading.index];
        GeneratorResult {
            id: self.id(),
            name: None,
            control: match self.element.is_reference() {
                true => Control::Slack,
                false if machine.control == Control::Slack => Control::Pv,
                false => machine.control,
            },
            mva: machine.mva,
            flow: self.flows().next().unwrap_or_default(),
            i2_percent: reading.i2_percent,
            is_balancing: reading.is_balancing,
            i2_continuous_percent: machine.i2_continuous_percent,
            i2_trip_percent: machine.i2_trip_percent,
            loading_percent: reading.loading_percent,
            at_q_limit: (self
                .element
                .units
                .iter()
                .find_map(|&unit| self.operating.solution.unit_limits[unit]))
            .map(|limit| match limit {
                Limit::Min => "min",
                Limit::Max => "max",
            }),
        }
    }

    pub fn injection(&self, model: Option<&'static str>) -> InjectionResult {
        InjectionResult {
            id: self.id(),
            name: None,
            model,
            setting: self.setting(),
            flow: self.flows().next().unwrap_or_default(),
        }
    }

    pub fn load(&self) -> InjectionResult {
        self.injection(Some(match self.operating.grid.loads[self.element.at.index].demand {
            _ if self.operating.solution.method == Method::PfpdGen => "admittance",
            Demand::Sequence(_) => "sequence",
            Demand::PerPhase(_) => "per-phase",
        }))
    }

    pub fn station(&self) -> StationResult {
        let ohm = self.operating.grid.stations[self.element.at.index].earthing_ohm;
        let v_v = 1e3 * magnitude(self.voltages[0]);
        StationResult { id: self.id(), v_v, i_a: v_v / ohm, losses_mw: v_v * v_v / ohm / 1e6 }
    }

    pub fn branch(&self, loading_percent: Option<f64>) -> BranchResult {
        let (grid, at) = (self.operating.grid, self.element.at);
        // A coupled branch also has inner terminals.
        let count = if at.kind == ElementKind::Branch { 2 } else { usize::MAX };
        let (mut ends, mut taps): (Vec<Flow>, _) = (self.flows().take(count).collect(), Vec::new());
        if at.kind == ElementKind::Line && grid.lines[at.index].circuits.len() > 1 {
            let circuits = grid.lines[at.index].closed_circuits();
            ends.iter_mut()
                .zip(circuits.clone().chain(circuits))
                .for_each(|(end, k)| end.circuit = Some(k + 1));
        }
        if at.kind == ElementKind::Transformer {
            let all =
                grid.transformers[at.index].windings.iter().map(|it| it.tap.as_ref().map(|tap| tap.position));
            taps.extend(all.clone().filter(|_| all.clone().any(|tap| tap.is_some())));
        }
        let power = match grid.legs(at) {
            [] if at.kind == ElementKind::Switch => Complex::default(),
            [] => self.power(),
            legs => crate::meters::taken_mva(self.operating, legs),
        };
        let (id, kind) = (self.id(), noun(grid, at));
        BranchResult {
            id,
            name: None,
            kind,
            losses_mw: power.re,
            losses_mvar: power.im,
            loading_percent,
            taps,
            setting: self.setting(),
            ends,
        }
    }
}
