//! What the relays of regulators and capacitors see in a power flow, and what they then want.

use foldhash::HashMap;
use trifase_case::{
    CapacitorControl, Case, CaseError, CaseErrorKind, Element as _, Id, Measurement, Node, Regulator,
    ReversalMode, Sensing, Subject,
};
use trifase_math::{Complex, SQRT_3, ZERO};
use trifase_network::{BusState, Element, ElementKind, Terminal};
use trifase_quality::Operating;

/// A regulator moves this share of the steps that it lacks, so that those in series do not overshoot.
const CAUTION: f64 = 0.7;

#[derive(Clone, Copy)]
pub(crate) enum Action {
    Move { regulator: usize, transformer: usize, position: f64 },
    Switch { control: usize, shunt: usize, on: bool },
}

impl Action {
    pub fn subject<'a>(&self, case: &'a Case) -> Subject<'a> {
        match *self {
            Self::Move { regulator, .. } => case.regulators[regulator].subject(regulator),
            Self::Switch { control, .. } => case.capacitor_controls[control].subject(control),
        }
    }

    /// The transformer whose tap it moves.
    pub fn transformer(&self) -> Option<usize> {
        if let Self::Move { transformer, .. } = *self { Some(transformer) } else { None }
    }

    pub fn apply(&self, case: &mut Case) {
        match *self {
            Self::Move { regulator, transformer, position } => {
                if let Some(tap) =
                    moved(&case.regulators[regulator]).tap_mut(&mut case.transformers[transformer])
                {
                    tap.position = position;
                }
            }
            Self::Switch { shunt, on, .. } => case.shunts[shunt].in_service = Some(on),
        }
    }
}

/// The winding whose tap a regulator moves.
pub(crate) fn moved(relay: &Regulator) -> trifase_case::WindingName {
    relay.tap_winding.or(relay.winding).unwrap_or_default()
}

/// What the relays see in one power flow.
pub(crate) struct Relays<'a> {
    case: &'a Case,
    operating: Operating<'a>,
    buses: &'a HashMap<&'a Id, usize>,
    /// The regulators that would move, and cannot.
    pub at_end: Vec<usize>,
}

impl<'a> Relays<'a> {
    /// `buses` has the position of each bus in the case.
    pub fn new(case: &'a Case, buses: &'a HashMap<&'a Id, usize>, operating: Operating<'a>) -> Self {
        Self { case, operating, buses, at_end: Vec::new() }
    }

    /// Those of the controls with the least delay.
    pub fn actions(&mut self) -> Result<Vec<Action>, CaseError> {
        let case = self.case;
        let mut wanted = Vec::new();
        for (index, relay) in case.regulators.iter().enumerate().filter(|(_, relay)| relay.in_service()) {
            wanted.extend(self.regulate(index, relay)?.map(|action| (relay.delay_s.unwrap_or(15.0), action)));
        }
        for (index, relay) in
            case.capacitor_controls.iter().enumerate().filter(|(_, relay)| relay.in_service())
        {
            let Some(action) = self.switch(index, relay)? else { continue };
            let own = relay.off_delay_s.filter(|_| matches!(action, Action::Switch { on: false, .. }));
            wanted.push((own.or(relay.delay_s).unwrap_or(15.0), action));
        }
        let soonest = wanted.iter().map(|(delay, _)| *delay).fold(f64::INFINITY, f64::min);
        Ok(wanted.into_iter().filter(|(delay, _)| *delay == soonest).map(|(_, action)| action).collect())
    }

    fn live(&self, bus: &Id) -> Option<usize> {
        self.buses.get(bus).copied().filter(|&bus| self.operating.network.nodes.state(bus) == BusState::Live)
    }

    fn voltage_kv(&self, bus: usize, node: Node, against: Option<Node>) -> Complex {
        let at = |node: Node| self.operating.voltage(Terminal { bus, node });
        at(node) - against.filter(|&node| node != Node::Earth).map_or(ZERO, at)
    }

    /// The currents in kA into the branch that `is_it`, at a bus. `None` if it takes no part.
    fn currents_ka(&self, bus: usize, is_it: impl Fn(&Element) -> bool) -> Option<Vec<(Node, Complex)>> {
        let mut elements = self.operating.network.elements.iter().enumerate();
        let (place, element) = elements.find(|(_, element)| is_it(element))?;
        // The current of a closed switch follows only from those of all the other elements.
        let currents = match element.model.joins.is_empty() {
            true => self.operating.own_currents(element),
            false => self.operating.currents().swap_remove(place),
        };
        let here = element.model.terminals.iter().zip(currents).filter(|(terminal, _)| terminal.bus == bus);
        Some(here.map(|(terminal, current)| (terminal.node, current)).collect())
    }

    /// The nodes that a relay is wired to, each with its voltage. Between phases, each has the next after it.
    fn sensed(
        &self,
        bus: usize,
        node: Option<Node>,
        against: Option<Node>,
        all: bool,
    ) -> Vec<(Node, Complex)> {
        let (node, has) =
            (node.unwrap_or(Node::A), |node: Node| self.case.buses[bus].nodes().contains(&node));
        let turned =
            |node: Node, by: usize| node.phase().map_or(node, |phase| Node::PHASES[(phase + by) % 3]);
        let pairs =
            (0..if all { 3 } else { 1 }).map(|by| (turned(node, by), against.map(|node| turned(node, by))));
        let wired = pairs
            .filter(|&(node, against)| has(node) && against.is_none_or(|node| node.is_return() || has(node)));
        wired.map(|(node, against)| (node, self.voltage_kv(bus, node, against))).collect()
    }

    /// The power into a branch at a bus, in MVA.
    fn power_mva(&self, bus: usize, currents: &[(Node, Complex)]) -> Complex {
        currents.iter().map(|&(node, current)| self.voltage_kv(bus, node, None) * current.conj()).sum()
    }

    fn regulate(&mut self, index: usize, relay: &Regulator) -> Result<Option<Action>, CaseError> {
        let (case, winding) = (self.case, relay.winding.unwrap_or_default());
        let place = || {
            let transformer = case.transformers.iter().position(|unit| unit.id == relay.transformer)?;
            let unit = &case.transformers[transformer];
            let own = self.live(winding.bus(unit)?)?;
            let currents =
                self.currents_ka(own, |it| (it.kind, it.index) == (ElementKind::Transformer, transformer))?;
            let bus = relay.bus.as_ref().map_or(Some(own), |bus| self.live(bus))?;
            Some((transformer, moved(relay).tap(unit)?, own, bus, currents))
        };
        let Some((transformer, tap, own, bus, currents)) = place() else { return Ok(None) };
        let go_to = |position: f64| {
            (position != tap.position).then_some(Action::Move { regulator: index, transformer, position })
        };
        let reverse = relay
            .reverse
            .as_ref()
            .filter(|reverse| 1e3 * self.power_mva(own, &currents).re > reverse.above_kw);
        let mode = reverse.map(|reverse| reverse.mode);
        if mode == Some(ReversalMode::Neutral) {
            return Ok(go_to(0.0));
        }

        let mut sensed = self.sensed(bus, relay.node, relay.against, relay.phases.is_some());
        sensed
            .retain(|&(node, _)| relay.phases.is_none() || currents.iter().any(|current| current.0 == node));
        let sign = if relay.phases == Some(Sensing::Lowest) { -1.0 } else { 1.0 };
        let chosen = sensed.into_iter().min_by(|a, b| (sign * b.1.norm()).total_cmp(&(sign * a.1.norm())));
        let Some((node, kv)) = chosen else { return Ok(None) };
        let current_ka = on_node(&currents, node, relay.subject(index))?;
        let drop_v = reverse
            .map_or(relay.line_drop_v, |reverse| reverse.line_drop_v)
            .zip(relay.ct_primary_a)
            .map_or(ZERO, |([r, x], rated_a)| -Complex::new(r, x) * current_ka * 1e3 / rated_a);
        // Fed from behind, it works out the voltage of its other side from its own ratio.
        let is_opposite = mode == Some(ReversalMode::Opposite);
        let seen_v =
            (kv * 1e3 / relay.pt_ratio - drop_v).norm() / if is_opposite { tap.ratio() } else { 1.0 };
        let lacking_v = reverse.and_then(|reverse| reverse.v_v).unwrap_or(relay.v_v) - seen_v;
        let band_v = reverse.and_then(|reverse| reverse.band_v).unwrap_or(relay.band_v);

        let between_phases = relay.against.is_some_and(|node| Node::PHASES.contains(&node));
        let nominal_v = case.buses[bus].kv.unwrap_or(1.0) * 1e3
            / relay.pt_ratio
            / if between_phases { 1.0 } else { SQRT_3 };
        let steps_for = |volts: f64| (volts / (nominal_v * tap.step_percent.abs() / 100.0)).round();
        let is_outside = lacking_v.abs() > band_v / 2.0;
        let mut steps =
            if is_outside { steps_for(lacking_v).abs().max(1.0).copysign(lacking_v) } else { 0.0 };
        if let Some(limit_v) = relay.limit_v {
            let own_v = self.voltage_kv(own, node, relay.against).norm() * 1e3 / relay.pt_ratio;
            steps = steps.min(steps_for(limit_v - own_v));
        }
        if steps == 0.0 {
            return Ok(None);
        }
        // More turns on another winding lower the voltage of this one.
        let direction =
            tap.step_percent * if moved(relay) == winding && !is_opposite { steps } else { -steps };
        let size = (CAUTION * steps.abs()).min(relay.most_steps.unwrap_or(f64::INFINITY)).floor().max(1.0);
        let [lowest, highest] = relay.positions.unwrap_or([-16.0, 16.0]);
        let action = go_to(
            (tap.position + size.copysign(direction))
                .clamp(lowest.min(tap.position), highest.max(tap.position)),
        );
        self.at_end.extend(action.is_none().then_some(index));
        Ok(action)
    }

    fn switch(&self, index: usize, relay: &CapacitorControl) -> Result<Option<Action>, CaseError> {
        let shunt = self.case.shunts.iter().position(|shunt| shunt.id == relay.shunt);
        let Some((shunt, bus)) = shunt.zip(self.live(&relay.bus)) else { return Ok(None) };
        let currents = self.currents_ka(bus, |element| {
            matches!(
                element.kind,
                ElementKind::Line | ElementKind::Transformer | ElementKind::Branch | ElementKind::Switch
            ) && relay.branch.as_deref() == Some(element.subject(self.case).id)
        });
        let mut sensed = self.sensed(bus, relay.node, relay.against, relay.phases.is_some());
        let through = |node| {
            currents.as_ref().map_or(Ok(ZERO), |currents| on_node(currents, node, relay.subject(index)))
        };
        through(relay.node.unwrap_or(Node::A))?;
        sensed.retain(|&(node, _)| through(node).is_ok());
        let kv = combined(relay.phases, sensed.iter().map(|(_, kv)| kv.norm()));
        let power = self.power_mva(bus, currents.as_deref().unwrap_or_default());
        let amperes = sensed.iter().map(|&(node, _)| 1e3 * through(node).unwrap_or(ZERO).norm());
        // Each value is turned so that it rises with the need for the capacitor.
        let [value, on_at, off_at] = match relay.measures {
            Measurement::CurrentA => [combined(relay.phases, amperes), relay.on_at, relay.off_at],
            Measurement::ReactiveMvar => [power.im, relay.on_at, relay.off_at],
            Measurement::PowerFactor => {
                let factor = if power == ZERO { 1.0 } else { (power.re / power.norm()).copysign(power.im) };
                [factor, relay.on_at, relay.off_at].map(Measurement::lag)
            }
            _ => [-kv, -relay.on_at, -relay.off_at],
        };
        let bank = &self.case.shunts[shunt];
        let is_too_large = relay.measures == Measurement::PowerFactor
            && 2.0 * power.im <= bank.capacitor_mvar.unwrap_or(0.0);
        let on = match relay.override_kv {
            Some([low, _]) if kv < low => true,
            Some([_, high]) if kv > high => false,
            _ if bank.in_service() => value >= off_at,
            _ => value > on_at && !is_too_large,
        };
        Ok((on != bank.in_service()).then_some(Action::Switch { control: index, shunt, on }))
    }
}

fn combined(rule: Option<Sensing>, values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    match rule {
        Some(Sensing::Highest) => values.fold(0.0, f64::max),
        Some(Sensing::Lowest) => values.fold(f64::INFINITY, f64::min),
        _ => values.sum::<f64>() / count,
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
