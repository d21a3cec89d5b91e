//! The switchgear and the portable earths of a circuit.

use super::{
    closed::CircuitState,
    line::{Circuit, Line},
};
use crate::{End, EndState, Notes, Subject};

/// The state of one end of a circuit.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum CircuitEnd {
    /// Connected to its bus.
    #[default]
    Closed,
    /// The same, but for those of its first three conductors that are `true`.
    OpenPoles([bool; 3]),
    /// Disconnected.
    Open,
    /// Disconnected, and earthed through these ohms, which may be 0.
    Earthed(f64),
}

impl CircuitEnd {
    /// Whether a conductor, by its place in the circuit, is connected to the bus.
    pub fn connects(self, conductor: usize) -> bool {
        match self {
            Self::Closed => true,
            Self::OpenPoles(open) => open.get(conductor) != Some(&true),
            Self::Open | Self::Earthed(_) => false,
        }
    }

    /// Whether any conductor is.
    pub fn is_connected(self) -> bool {
        (0..3).any(|conductor| self.connects(conductor))
    }

    /// The resistance of its earthing switch, if that is closed.
    pub fn earthing_ohm(self) -> Option<f64> {
        match self {
            Self::Earthed(ohm) => Some(ohm),
            Self::Closed | Self::OpenPoles(_) | Self::Open => None,
        }
    }

    fn of(given: &crate::LineEnd) -> Self {
        match given.state.unwrap_or_default() {
            EndState::Closed if given.open_poles.is_empty() => Self::Closed,
            EndState::Closed => Self::OpenPoles(crate::Node::PHASES.map(|it| given.open_poles.contains(&it))),
            EndState::Open => Self::Open,
            EndState::Earthed => Self::Earthed(given.earthing_ohm.unwrap_or(0.0)),
        }
    }
}

/// Leads from the conductors of a circuit to an electrode.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PortableEarth {
    /// Its distance from the sending end.
    pub at_km: f64,
    /// Its circuit, from 0.
    pub circuit: usize,
    /// The resistance of the electrode to remote earth.
    pub ohm: f64,
}

impl Circuit {
    /// A circuit that is closed at both ends.
    pub fn between(buses: [usize; 2]) -> Self {
        Self { buses, state: CircuitState::InService, switchgear: Default::default(), parallel_to: None }
    }

    /// Its sending and its receiving end, as its state and its switchgear leave them.
    pub fn ends(&self) -> [CircuitEnd; 2] {
        self.switchgear.map(|own| match (self.state, own.earthing_ohm()) {
            (CircuitState::InService, _) | (_, Some(_)) => own,
            (CircuitState::Open, None) => CircuitEnd::Open,
            (CircuitState::Earthed, None) => CircuitEnd::Earthed(0.0),
        })
    }

    /// The buses to which it is connected.
    pub fn connected_buses(&self) -> impl Iterator<Item = usize> + use<> {
        self.buses.into_iter().zip(self.ends()).filter(|(_, end)| end.is_connected()).map(|(bus, _)| bus)
    }

    /// Sets both ends. It is in service as long as one of them is connected.
    pub fn switch(&mut self, ends: [CircuitEnd; 2]) {
        let is_connected = ends.iter().any(|end| end.is_connected());
        self.switchgear = ends;
        self.state = if is_connected { CircuitState::InService } else { CircuitState::Open };
    }

    /// Circuit `index` of a line. On a bus that is out of service it is open.
    pub(super) fn of(given: &crate::Line, index: usize, buses: [usize; 2], in_service: [bool; 2]) -> Self {
        let mut circuit = Self::between(buses);
        if !given.ends.is_empty() {
            let own = |side: End| {
                let mut ends = given.ends.iter().filter(|end| end.circuit.unwrap_or(1) as usize == index + 1);
                ends.find(|end| end.end == side).map(CircuitEnd::of).unwrap_or_default()
            };
            circuit.switch([End::From, End::To].map(own));
        }
        let state = given.circuits.as_ref().and_then(|states| states.get(index).copied());
        let state = CircuitState::from(state.unwrap_or_default());
        if state != CircuitState::InService {
            circuit.state = state;
        } else if (0..2).any(|side| !in_service[side] && circuit.switchgear[side].is_connected()) {
            circuit.state = CircuitState::Open;
        }
        circuit
    }
}

impl Line {
    /// Whether a circuit has an end of its own state, or a portable earth.
    pub fn is_switched(&self) -> bool {
        !self.earths.is_empty() || self.circuits.iter().any(|it| it.switchgear != [CircuitEnd::Closed; 2])
    }

    pub(super) fn warn_of_earths(&self, subject: Subject<'_>, warnings: &mut Notes) {
        let is_earthed = |&circuit: &usize| {
            self.earths.iter().any(|earth| earth.circuit == circuit)
                || self.circuits[circuit].switchgear.iter().any(|end| end.earthing_ohm().is_some())
        };
        if self.in_service && self.closed_circuits().any(|circuit| is_earthed(&circuit)) {
            let text = "a circuit is earthed while an end of it is closed, which is a short circuit if that bus is live";
            warnings.add(subject, text);
        }
    }
}
