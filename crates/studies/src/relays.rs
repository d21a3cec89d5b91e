//! What the relays of regulators and capacitors see in a power flow, and what they then want.

use foldhash::HashMap;
use trifase_case::{
    CapacitorControl, Case, Element as _, Fault, FaultKind, Id, Measurement, Node, Regulator, Subject,
};
use trifase_math::{Complex, SQRT_3, ZERO};
use trifase_network::{BusState, ElementKind, Terminal};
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
    buses: HashMap<&'a Id, usize>,
    /// The regulators that would move, and cannot.
    pub at_end: Vec<usize>,
}

impl<'a> Relays<'a> {
    pub fn new(case: &'a Case, operating: Operating<'a>) -> Self {
        let buses = case.buses.iter().enumerate().map(|(index, bus)| (&bus.id, index)).collect();
        Self { case, operating, buses, at_end: Vec::new() }
    }

    /// Those of the controls with the least delay.
    pub fn actions(&mut self) -> Result<Vec<Action>, Fault> {
        let case = self.case;
        let mut wanted = Vec::new();
        for (index, relay) in case.regulators.iter().enumerate().filter(|(_, relay)| relay.in_service()) {
            wanted.extend(self.regulate(index, relay)?.map(|action| (relay.delay_s.unwrap_or(15.0), action)));
        }
        for (index, relay) in
            case.capacitor_controls.iter().enumerate().filter(|(_, relay)| relay.in_service())
        {
            wanted.extend(self.switch(index, relay)?.map(|action| (relay.delay_s.unwrap_or(15.0), action)));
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
    fn currents_ka(
        &self,
        bus: usize,
        is_it: impl Fn(ElementKind, &str) -> bool,
    ) -> Option<Vec<(Node, Complex)>> {
        let mut elements = self.operating.network.elements.iter().enumerate();
        let (place, element) =
            elements.find(|(_, element)| is_it(element.kind, element.subject(self.case).id))?;
        // The current of a closed switch follows only from those of all the other elements.
        let currents = match element.model.joins.is_empty() {
            true => self.operating.own_currents(element),
            false => self.operating.currents().swap_remove(place),
        };
        let here = element.model.terminals.iter().zip(currents).filter(|(terminal, _)| terminal.bus == bus);
        Some(here.map(|(terminal, current)| (terminal.node, current)).collect())
    }

    fn regulate(&mut self, index: usize, relay: &Regulator) -> Result<Option<Action>, Fault> {
        let (case, node, winding) =
            (self.case, relay.node.unwrap_or(Node::A), relay.winding.unwrap_or_default());
        let place = || {
            let transformer = case.transformers.iter().position(|unit| unit.id == relay.transformer)?;
            let unit = &case.transformers[transformer];
            let own = self.live(winding.bus(unit)?)?;
            let currents =
                self.currents_ka(own, |kind, id| kind == ElementKind::Transformer && id == &*unit.id)?;
            Some((
                transformer,
                moved(relay).tap(unit)?,
                relay.bus.as_ref().map_or(Some(own), |bus| self.live(bus))?,
                currents,
            ))
        };
        let Some((transformer, tap, bus, currents)) = place() else { return Ok(None) };
        let current_ka = on_node(&currents, node, relay.subject(index))?;
        let drop_v = relay
            .line_drop_v
            .zip(relay.ct_primary_a)
            .map_or(ZERO, |([r, x], rated_a)| -Complex::new(r, x) * current_ka * 1e3 / rated_a);
        let lacking_v =
            relay.v_v - (self.voltage_kv(bus, node, relay.against) * 1e3 / relay.pt_ratio - drop_v).norm();
        if lacking_v.abs() <= relay.band_v / 2.0 {
            return Ok(None);
        }
        let between_phases = relay.against.is_some_and(|node| Node::PHASES.contains(&node));
        let nominal_v = case.buses[bus].kv.unwrap_or(1.0) * 1e3
            / relay.pt_ratio
            / if between_phases { 1.0 } else { SQRT_3 };
        // More turns on another winding lower the voltage of this one.
        let steps = lacking_v / (nominal_v * tap.step_percent / 100.0)
            * if moved(relay) == winding { 1.0 } else { -1.0 };
        let [lowest, highest] = relay.positions.unwrap_or([-16.0, 16.0]);
        let change = (CAUTION * steps.round().abs()).floor().max(1.0).copysign(steps);
        let position = (tap.position + change).clamp(lowest.min(tap.position), highest.max(tap.position));
        if position == tap.position {
            self.at_end.push(index);
            return Ok(None);
        }
        Ok(Some(Action::Move { regulator: index, transformer, position }))
    }

    fn switch(&self, index: usize, relay: &CapacitorControl) -> Result<Option<Action>, Fault> {
        let shunt = self.case.shunts.iter().position(|shunt| shunt.id == relay.shunt);
        let Some((shunt, bus)) = shunt.zip(self.live(&relay.bus)) else { return Ok(None) };
        let node = relay.node.unwrap_or(Node::A);
        let kv = self.voltage_kv(bus, node, relay.against).norm();
        let currents = self.currents_ka(bus, |kind, id| {
            matches!(
                kind,
                ElementKind::Line | ElementKind::Transformer | ElementKind::Branch | ElementKind::Switch
            ) && relay.branch.as_deref() == Some(id)
        });
        let current_ka =
            currents.as_ref().map_or(Ok(ZERO), |currents| on_node(currents, node, relay.subject(index)))?;
        let mvar =
            |&(node, current): &(Node, Complex)| (self.voltage_kv(bus, node, None) * current.conj()).im;
        let (value, sign) = match relay.measures {
            Measurement::CurrentA => (current_ka.norm() * 1e3, 1.0),
            Measurement::ReactiveMvar => (currents.iter().flatten().map(mvar).sum(), 1.0),
            _ => (kv, -1.0),
        };
        let was_on = self.case.shunts[shunt].in_service();
        let on = match relay.override_kv {
            Some([low, _]) if kv < low => true,
            Some([_, high]) if kv > high => false,
            _ if was_on => sign * value >= sign * relay.off_at,
            _ => sign * value > sign * relay.on_at,
        };
        Ok((on != was_on).then_some(Action::Switch { control: index, shunt, on }))
    }
}

fn on_node(currents: &[(Node, Complex)], node: Node, relay: Subject<'_>) -> Result<Complex, Fault> {
    let through =
        currents.iter().filter(|current| current.0 == node).map(|current| current.1).reduce(|a, b| a + b);
    through.ok_or_else(|| {
        relay.fault(
            FaultKind::Reference,
            "node",
            format!("what it measures has no terminal on node {node} of that bus"),
        )
    })
}
