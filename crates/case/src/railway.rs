//! Railway feeders, and the buses, single-phase transformers and loads that they are built of.

use std::{borrow::Cow, fmt};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use trifase_math::SQRT_3;

use crate::{
    Bus, Case, Coils, Element, HarmonicModel, Id, Load, Node, NodePair, Notes, Power, Tertiary, Transformer,
};

/// The permanent voltages of EN 50163 at 25 kV, which are 19 and 27.5 kV.
const BAND_PU: [f64; 2] = [0.76, 1.1];

/// How the transformers of a railway feeder are connected.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum RailwayConnection {
    /// One transformer between two phases, which feeds every arm.
    #[default]
    Single,
    /// One for each arm: the first between two phases, and the second between the next two.
    #[serde(alias = "V")]
    V,
    /// The main transformer between two phases, and the teaser from its middle to the third.
    #[serde(alias = "Scott")]
    Scott,
    /// One between two phases, with an earthed centre tap. Every arm lies between contact line and feeder.
    #[serde(rename = "2x25")]
    TwoBy25,
}

impl fmt::Display for RailwayConnection {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.serialize(f)
    }
}

/// A railway feeder.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Railway {
    /// Its name. Its buses and loads are `ID-1` and `ID-2`, and its transformers `ID-T1` and `ID-T2`.
    pub id: Id,
    /// The bus that feeds it.
    pub bus: Id,
    /// How its transformers are connected.
    pub connection: RailwayConnection,
    /// The phases of its first transformer: `ab`, `bc` or `ca`. `ab` if not given.
    pub between: Option<NodePair>,
    /// The rated power of each transformer.
    pub mva: f64,
    /// The short-circuit voltage of each. 10 if not given.
    pub uk_percent: Option<f64>,
    /// The nominal voltage from contact line to rail. 25 if not given.
    pub kv: Option<f64>,
    /// The voltage that the transformers give it at no load. `kv` if not given.
    pub no_load_kv: Option<f64>,
    /// One or two arms.
    pub arms: Vec<RailwayArm>,
    /// `false` leaves it out of the power flow.
    pub in_service: Option<bool>,
}

/// The trains on one side of a feeder, as a constant power.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct RailwayArm {
    /// Active power, consumed. It is negative when trains brake.
    pub p_mw: f64,
    /// Reactive power. 0 if not given.
    pub q_mvar: Option<f64>,
    /// The profile that it follows in a time series.
    pub profile: Option<Id>,
    /// The spectrum of the currents that it draws.
    pub spectrum: Option<Id>,
    /// Its admittance at harmonics. `parallel` if not given.
    pub harmonic_model: Option<HarmonicModel>,
}

impl Railway {
    /// The first of its two phases in the order abc, and then the other two.
    fn phases(&self) -> [Node; 3] {
        let first = self.between.and_then(NodePair::leg).unwrap_or(0);
        [0, 1, 2].map(|k| Node::PHASES[(first + k) % 3])
    }

    /// How many transformers it has, each with a bus.
    pub(crate) fn transformers(&self) -> usize {
        match self.connection {
            RailwayConnection::Single | RailwayConnection::TwoBy25 => 1,
            RailwayConnection::V | RailwayConnection::Scott => 2,
        }
    }

    /// The id of one of its parts, counted from 0.
    pub(crate) fn part(&self, letter: &str, index: usize) -> Id {
        format!("{}-{letter}{}", self.id, index + 1).into()
    }

    /// One transformer and its bus.
    fn supply(&self, index: usize, feeding: &Bus, uk_percent: f64) -> (Transformer, Bus) {
        let (kv, [first, second, third]) = (self.kv.unwrap_or(25.0), self.phases());
        let (lv_kv, pair) = (self.no_load_kv.unwrap_or(kv), |start, end| NodePair(start, Some(end)));
        let mut bus = Bus::new(&*self.part("", index), Some(kv));
        (bus.nodes, bus.in_service) = (Some(vec![Node::A]), self.in_service);
        [bus.v_min_pu, bus.v_max_pu] = BAND_PU.map(Some);
        // A contact line is no part of the public grid, whose limits on harmonics do not hold there.
        bus.vuf_max_percent = Some(100.0);
        let mut coils = Coils {
            hv: vec![pair(first, second)],
            lv: vec![pair(Node::A, Node::Earth)],
            tertiary: Vec::new(),
        };
        let mut unit = Transformer {
            id: self.part("T", index),
            hv: self.bus.clone(),
            lv: bus.id.clone(),
            mva: self.mva,
            hv_kv: feeding.kv,
            lv_kv: Some(lv_kv),
            uk_percent,
            vector_group: "Ii0".parse().unwrap_or_default(),
            in_service: self.in_service,
            ..Transformer::default()
        };
        match (self.connection, index) {
            (RailwayConnection::Single, _) | (RailwayConnection::V | RailwayConnection::Scott, 0) => {}
            (RailwayConnection::V, _) => coils.hv = vec![pair(second, third)],
            // The teaser sees half the sum of the voltages from the third phase to the other two. So it is two
            // units in series, which have its rated current and its impedance together.
            (RailwayConnection::Scott, _) => {
                let joint = Node::Numbered(5);
                coils.hv = vec![pair(third, first), pair(third, second)];
                coils.lv = vec![pair(Node::A, joint), pair(joint, Node::Earth)];
                (unit.mva, unit.uk_percent) = (self.mva * 2.0 / SQRT_3, uk_percent * SQRT_3 / 2.0);
                (unit.lv_kv, bus.nodes) = (Some(lv_kv / SQRT_3), Some(vec![Node::A, joint]));
            }
            // Half the leakage is the primary's.
            (RailwayConnection::TwoBy25, _) => {
                (bus.kv, bus.nodes) = (Some(2.0 * kv), Some(vec![Node::A, Node::B]));
                coils.tertiary = vec![pair(Node::Earth, Node::B)];
                (unit.lv_mva, unit.uk_percent) = (Some(self.mva / 2.0), 0.75 * uk_percent);
                unit.vector_group = "Ii0i0".parse().unwrap_or_default();
                unit.tertiary = Some(Tertiary {
                    bus: Some(bus.id.clone()),
                    mva: self.mva / 2.0,
                    kv: Some(lv_kv),
                    uk_hv_percent: 0.75 * uk_percent,
                    uk_lv_percent: uk_percent,
                    ..Tertiary::default()
                });
            }
        }
        (Transformer { coils: Some(coils), ..unit }, bus)
    }

    fn load(&self, index: usize, arm: &RailwayArm) -> Load {
        let is_two_wire = self.connection == RailwayConnection::TwoBy25;
        let across = NodePair(Node::A, Some(if is_two_wire { Node::B } else { Node::Earth }));
        let power = |value: f64| Power::Parts([(across, value)].into());
        Load {
            id: self.part("", index),
            bus: self.part("", index.min(self.transformers() - 1)),
            p_mw: power(arm.p_mw),
            q_mvar: arm.q_mvar.map(power),
            profile: arm.profile.clone(),
            spectrum: arm.spectrum.clone(),
            harmonic_model: arm.harmonic_model,
            in_service: self.in_service,
            ..Load::default()
        }
    }
}

impl Case {
    /// The same grid with the parts of its railways at the ends of its lists, and no railways.
    #[doc(hidden)]
    pub fn with_railways_built(&self) -> Cow<'_, Self> {
        if self.railways.is_empty() {
            return Cow::Borrowed(self);
        }
        let (mut built, mut notes) = (Self { railways: Vec::new(), ..self.clone() }, Notes::default());
        for (index, railway) in self.railways.iter().enumerate() {
            let Some(feeding) = self.buses.iter().find(|bus| bus.id == railway.bus) else { continue };
            let (subject, mut unused) = (railway.subject(index), Notes::default());
            let notes = if railway.in_service() { &mut notes } else { &mut unused };
            let uk_percent = notes.or(subject, "uk_percent", railway.uk_percent, 10.0);
            notes.add(subject, "a railway's trains are constant powers at its terminals, its transformers have no losses, and its voltage is judged by EN 50163, from 0.76 to 1.1 p.u.");
            for (unit, bus) in (0..railway.transformers()).map(|k| railway.supply(k, feeding, uk_percent)) {
                built.transformers.push(unit);
                built.buses.push(bus);
            }
            built.loads.extend(railway.arms.iter().enumerate().map(|(k, arm)| railway.load(k, arm)));
        }
        built.assumptions.extend(notes.sentences());
        Cow::Owned(built)
    }
}
