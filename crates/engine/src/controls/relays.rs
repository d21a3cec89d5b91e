//! What the relays of regulators and capacitors see in a power flow, and what they then want.

use trifase_case::{
    CaseError, CaseErrorKind, Node, Subject,
    grid::{
        CapacitorControl, Change, ElementKind, ElementRef, Grid, Measurement, Regulator, ReversalMode,
        Sensing, Sensor,
    },
};
use trifase_math::{Complex, SQRT_3, ZERO};
use trifase_network::{BusState, Terminal};

use crate::PowerFlow;

/// A regulator moves this share of the steps that it lacks, so that those in series do not overshoot.
const CAUTION: f64 = 0.7;

/// A relay, by its position in its list.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Relay {
    Capacitor(usize),
    Regulator(usize),
}

impl Relay {
    pub fn subject(self, grid: &Grid) -> Subject<'_> {
        match self {
            Self::Capacitor(index) => grid.capacitor_control_subject(index),
            Self::Regulator(index) => grid.regulator_subject(index),
        }
    }
}

/// What the relays see in one power flow.
pub(super) struct Relays<'a> {
    grid: &'a Grid,
    flow: PowerFlow<'a>,
    /// The regulators that would move, and cannot.
    pub at_end: Vec<usize>,
}

impl<'a> Relays<'a> {
    pub fn new(flow: PowerFlow<'a>) -> Self {
        Self { grid: flow.grid(), flow, at_end: Vec::new() }
    }

    /// The changes of the relays with the least delay.
    pub fn actions(&mut self) -> Result<Vec<(Relay, Change)>, CaseError> {
        let (grid, mut wanted) = (self.grid, Vec::new());
        for (index, relay) in grid.regulators.iter().enumerate().filter(|(_, relay)| relay.in_service) {
            let Some(position) = self.regulate(index, relay)? else { continue };
            let change = Change::Tap { transformer: relay.transformer, winding: relay.tap_winding, position };
            wanted.push((relay.delay_s, (Relay::Regulator(index), change)));
        }
        for (index, relay) in grid.capacitor_controls.iter().enumerate().filter(|(_, relay)| relay.in_service)
        {
            let Some(on) = self.switch(index, relay)? else { continue };
            let change = Change::Service(ElementKind::Shunt.at(relay.shunt), on);
            wanted.push((
                if on { relay.on_delay_s } else { relay.off_delay_s },
                (Relay::Capacitor(index), change),
            ));
        }
        let soonest = wanted.iter().map(|(delay, _)| *delay).fold(f64::INFINITY, f64::min);
        Ok(wanted.into_iter().filter(|(delay, _)| *delay == soonest).map(|(_, action)| action).collect())
    }

    fn live(&self, bus: usize) -> Option<usize> {
        (self.flow.operating.network.nodes().state(bus) == BusState::Live).then_some(bus)
    }

    fn voltage_kv(&self, bus: usize, node: Node, against: Node) -> Complex {
        let at = |node: Node| self.flow.operating.voltage(Terminal { bus, node });
        at(node) - at(against)
    }

    /// The currents in kA into a branch, at a bus. `None` if it takes no part.
    fn currents_ka(&self, bus: usize, branch: ElementRef) -> Option<Vec<(Node, Complex)>> {
        let operating = self.flow.operating;
        let place = operating.network.topology.place(branch)?;
        let element = &operating.network.elements[place];
        // The current of a closed switch follows only from those of the other elements.
        let currents = match element.model.joins.is_empty() {
            true => operating.own_currents(element, &operating.voltages(element)),
            false => self.flow.meters().terminals(operating)(place)[1].clone(),
        };
        let here = element.model.terminals.iter().zip(currents).filter(|(terminal, _)| terminal.bus == bus);
        Some(here.map(|(terminal, current)| (terminal.node, current)).collect())
    }

    /// The nodes that a relay is wired to, each with its voltage. Between phases, each has the next after it.
    fn sensed(&self, &Sensor { bus, node, against, phases }: &Sensor) -> Vec<(Node, Complex)> {
        let has = |node: Node| self.grid.buses[bus].nodes.contains(&node);
        let turned =
            |node: Node, by: usize| node.phase().map_or(node, |phase| Node::PHASES[(phase + by) % 3]);
        let pairs =
            (0..if phases.is_some() { 3 } else { 1 }).map(|by| (turned(node, by), turned(against, by)));
        let wired = pairs.filter(|&(node, against)| has(node) && (against.is_return() || has(against)));
        wired.map(|(node, against)| (node, self.voltage_kv(bus, node, against))).collect()
    }

    /// The power into a branch at a bus, in MVA.
    fn power_mva(&self, bus: usize, currents: &[(Node, Complex)]) -> Complex {
        currents.iter().map(|&(node, current)| self.voltage_kv(bus, node, Node::Earth) * current.conj()).sum()
    }

    /// The position that a regulator wants, if it is another.
    fn regulate(&mut self, index: usize, relay: &Regulator) -> Result<Option<f64>, CaseError> {
        let (grid, sensor) = (self.grid, &relay.sensor);
        let place = || {
            let windings = &grid.transformers[relay.transformer].windings;
            let own = self.live(windings[relay.winding].bus?)?;
            let currents = self.currents_ka(own, ElementKind::Transformer.at(relay.transformer))?;
            Some((windings[relay.tap_winding].tap.as_ref()?, own, self.live(sensor.bus)?, currents))
        };
        let Some((tap, own, bus, currents)) = place() else { return Ok(None) };
        let go_to = |position: f64| (position != tap.position).then_some(position);
        let reverse = relay
            .reverse
            .as_ref()
            .filter(|reverse| 1e3 * self.power_mva(own, &currents).re > reverse.above_kw);
        let is_opposite = match reverse.map(|reverse| reverse.mode) {
            Some(ReversalMode::Neutral) => return Ok(go_to(0.0)),
            Some(ReversalMode::Opposite) => true,
            Some(ReversalMode::Cogeneration) | None => false,
        };

        let mut sensed = self.sensed(sensor);
        sensed
            .retain(|&(node, _)| sensor.phases.is_none() || currents.iter().any(|current| current.0 == node));
        let sign = if sensor.phases == Some(Sensing::Lowest) { -1.0 } else { 1.0 };
        let chosen = sensed.into_iter().min_by(|a, b| (sign * b.1.norm()).total_cmp(&(sign * a.1.norm())));
        let Some((node, kv)) = chosen else { return Ok(None) };
        let current_ka = on_node(&currents, node, grid.regulator_subject(index))?;
        let set_point = reverse.map_or(relay.set_point, |reverse| reverse.set_point);
        let drop_v = -set_point.line_drop_v_per_a * current_ka * 1e3;
        // Fed from behind, it works out the voltage of its other side from its own ratio.
        let seen_v =
            (kv * 1e3 / relay.pt_ratio - drop_v).norm() / if is_opposite { tap.ratio() } else { 1.0 };
        let (lacking_v, band_v) = (set_point.v_v - seen_v, set_point.band_v);

        let between_phases = sensor.against.phase().is_some();
        let nominal_v = grid.buses[bus].kv * 1e3 / relay.pt_ratio / if between_phases { 1.0 } else { SQRT_3 };
        let steps_for = |volts: f64| (volts / (nominal_v * tap.step_percent.abs() / 100.0)).round();
        let is_outside = lacking_v.abs() > band_v / 2.0;
        let mut steps =
            if is_outside { steps_for(lacking_v).abs().max(1.0).copysign(lacking_v) } else { 0.0 };
        if let Some(limit_v) = relay.limit_v {
            let own_v = self.voltage_kv(own, node, sensor.against).norm() * 1e3 / relay.pt_ratio;
            steps = steps.min(steps_for(limit_v - own_v));
        }
        if steps == 0.0 {
            return Ok(None);
        }
        // More turns on another winding lower the voltage of this one.
        let direction = tap.step_percent
            * if relay.tap_winding == relay.winding && !is_opposite { steps } else { -steps };
        let size = (CAUTION * steps.abs()).min(relay.most_steps).floor().max(1.0);
        let [lowest, highest] = relay.positions;
        let action = go_to(
            (tap.position + size.copysign(direction))
                .clamp(lowest.min(tap.position), highest.max(tap.position)),
        );
        self.at_end.extend(action.is_none().then_some(index));
        Ok(action)
    }

    /// Whether a relay wants its capacitor on, if that is a change.
    fn switch(&self, index: usize, relay: &CapacitorControl) -> Result<Option<bool>, CaseError> {
        let (sensor, subject) = (&relay.sensor, self.grid.capacitor_control_subject(index));
        let Some(bus) = self.live(sensor.bus) else { return Ok(None) };
        let currents = relay.branch.and_then(|branch| self.currents_ka(bus, branch));
        let mut sensed = self.sensed(sensor);
        let through = |node| currents.as_ref().map_or(Ok(ZERO), |currents| on_node(currents, node, subject));
        through(sensor.node)?;
        sensed.retain(|&(node, _)| through(node).is_ok());
        let kv = combined(sensor.phases, sensed.iter().map(|(_, kv)| kv.norm()));
        let power = self.power_mva(bus, currents.as_deref().unwrap_or_default());
        let amperes = sensed.iter().map(|&(node, _)| 1e3 * through(node).unwrap_or(ZERO).norm());
        // Each value is turned so that it rises with the need for the capacitor.
        let [value, on_at, off_at] = match relay.measures {
            Measurement::CurrentA => [combined(sensor.phases, amperes), relay.on_at, relay.off_at],
            Measurement::ReactiveMvar => [power.im, relay.on_at, relay.off_at],
            Measurement::PowerFactor => {
                let factor = if power == ZERO { 1.0 } else { (power.re / power.norm()).copysign(power.im) };
                [factor, relay.on_at, relay.off_at].map(trifase_case::Measurement::lag)
            }
            Measurement::VoltageKv => [-kv, -relay.on_at, -relay.off_at],
        };
        let bank = &self.grid.shunts[relay.shunt];
        let is_too_large =
            relay.measures == Measurement::PowerFactor && 2.0 * power.im <= bank.capacitor_mvar;
        let on = match relay.override_kv {
            Some([low, _]) if kv < low => true,
            Some([_, high]) if kv > high => false,
            _ if bank.in_service => value >= off_at,
            _ => value > on_at && !is_too_large,
        };
        Ok((on != bank.in_service).then_some(on))
    }
}

fn combined(rule: Option<Sensing>, values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    match rule {
        Some(Sensing::Highest) => values.fold(0.0, f64::max),
        Some(Sensing::Lowest) => values.fold(f64::INFINITY, f64::min),
        Some(Sensing::Mean) | None => values.sum::<f64>() / count,
    }
}

fn on_node(currents: &[(Node, Complex)], node: Node, relay: Subject<'_>) -> Result<Complex, CaseError> {
    let through =
        currents.iter().filter(|current| current.0 == node).map(|current| current.1).reduce(|a, b| a + b);
    through.ok_or_else(|| {
        relay.error(
            CaseErrorKind::Reference,
            "node",
            format!("what it measures has no terminal on node {node} of that bus"),
        )
    })
}
