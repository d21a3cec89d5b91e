//! The whole case.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    Branch, Bus, CapacitorControl, CaseError, Conductor, Corridor, EarthModel, Equivalent, Generator, Id,
    Inverter, Limits, Line, LineType, Load, Mutual, Options, Regulator, Shunt, Source, Station, Switch,
    Timeline, Transformer, catalogue, validate,
};

/// The version of the case and result formats that this release writes.
pub const FORMAT_VERSION: u32 = 1;

/// A grid, and how to solve it.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Case {
    /// The version of the format: 1.
    pub trifase: u32,
    /// A title for results.
    pub name: Option<String>,
    /// Where the data came from, or anything else that a reader should know.
    pub description: Option<String>,
    /// 50 if not given.
    pub frequency_hz: Option<f64>,
    /// Resistivity of the soil. 100 if not given.
    pub soil_ohm_m: Option<f64>,
    /// How the earth return is computed.
    pub earth_model: Option<EarthModel>,
    /// The power base of the per-unit branches. 100 if not given.
    pub base_mva: Option<f64>,
    /// What was assumed in making the case. Results repeat these.
    #[serde(default)]
    pub assumptions: Vec<String>,
    /// How to solve it. The command's flags override these.
    #[serde(default)]
    pub options: Options,
    /// What a solution is judged against.
    #[serde(default)]
    pub limits: Limits,
    /// Bare conductors, by name.
    #[serde(default)]
    pub conductors: IndexMap<Id, Conductor>,
    /// Towers, cables and per-length data, by name.
    #[serde(default)]
    pub line_types: IndexMap<Id, LineType>,
    /// The busbars, which the paper calls sections.
    #[serde(default)]
    pub buses: Vec<Bus>,
    /// Earthing grids.
    #[serde(default)]
    pub stations: Vec<Station>,
    /// Synchronous machines.
    #[serde(default)]
    pub generators: Vec<Generator>,
    /// Outside grids: voltages behind an impedance.
    #[serde(default)]
    pub sources: Vec<Source>,
    /// Three-phase transformers.
    #[serde(default)]
    pub transformers: Vec<Transformer>,
    /// Lines of a type and a length.
    #[serde(default)]
    pub lines: Vec<Line>,
    /// Towers and trenches that lines share for a part of their way.
    #[serde(default)]
    pub corridors: Vec<Corridor>,
    /// Lines and transformers in per unit, as a balanced power flow knows them.
    #[serde(default)]
    pub branches: Vec<Branch>,
    /// Zero-sequence coupling between those.
    #[serde(default)]
    pub mutuals: Vec<Mutual>,
    /// Ideal switches.
    #[serde(default)]
    pub switches: Vec<Switch>,
    /// Capacitors and reactors.
    #[serde(default)]
    pub shunts: Vec<Shunt>,
    /// Loads.
    #[serde(default)]
    pub loads: Vec<Load>,
    /// Railway feeders.
    #[serde(default)]
    pub railways: Vec<crate::Railway>,
    /// Inverters.
    #[serde(default)]
    pub inverters: Vec<Inverter>,
    /// Radial sub-networks to be reduced to one load each.
    #[serde(default)]
    pub equivalents: Vec<Equivalent>,
    /// Relays that move tap changers.
    #[serde(default)]
    pub regulators: Vec<Regulator>,
    /// Relays that switch shunts.
    #[serde(default)]
    pub capacitor_controls: Vec<CapacitorControl>,
    /// The outages to study. With none, each line, circuit, transformer and generator is one.
    #[serde(default)]
    pub outages: Vec<crate::Outage>,
    /// The clock of the profiles.
    #[serde(default)]
    pub series: Timeline,
    /// Factors on the powers of the elements that name them, one for each step. One that is called
    /// `ID.p_mw`, `ID.q_mvar`, `ID.v_pu` or `ID.on` gives that state of the element itself.
    #[serde(default)]
    pub profiles: IndexMap<Id, Vec<f64>>,
    /// What the elements that name them emit. One whose name starts with `assumed-` stands in for missing data.
    #[serde(default)]
    pub spectra: IndexMap<Id, Vec<crate::Harmonic>>,
}

impl Case {
    /// An empty case in the current format.
    pub fn new() -> Self {
        Self { trifase: FORMAT_VERSION, ..Self::default() }
    }

    /// Every error that shows without building the network.
    pub fn validate(&self) -> Vec<CaseError> {
        validate::case(self)
    }

    /// The case's own line type of this name, or else the catalogue's.
    pub fn line_type(&self, name: &Id) -> Option<&LineType> {
        self.line_types.get(name).or_else(|| catalogue().line_types.get(name))
    }

    /// The case's own conductor of this name, or else the catalogue's.
    pub fn conductor(&self, name: &Id) -> Option<&Conductor> {
        self.conductors.get(name).or_else(|| catalogue().conductors.get(name))
    }

    /// The id and the profile of every element that may have one.
    #[doc(hidden)]
    pub fn profile_users(&mut self) -> impl Iterator<Item = (&Id, &mut Option<Id>)> {
        let loads = self.loads.iter_mut().map(|load| (&load.id, &mut load.profile));
        let inverters = self.inverters.iter_mut().map(|inverter| (&inverter.id, &mut inverter.profile));
        let arms = self.railways.iter_mut().flat_map(|crate::Railway { id, arms, .. }| {
            std::iter::repeat(&*id).zip(arms.iter_mut().map(|arm| &mut arm.profile))
        });
        loads
            .chain(inverters)
            .chain(arms)
            .chain(self.generators.iter_mut().map(|machine| (&machine.id, &mut machine.profile)))
    }

    /// The id of every element that can be switched.
    #[doc(hidden)]
    pub fn switched_ids(&self) -> impl Iterator<Item = &Id> {
        fn ids<E: crate::Element>(list: &[E]) -> impl Iterator<Item = &Id> {
            list.iter().map(E::id)
        }
        let branches = ids(&self.lines).chain(ids(&self.branches)).chain(ids(&self.transformers));
        let shunts = ids(&self.loads).chain(ids(&self.shunts)).chain(ids(&self.inverters));
        branches
            .chain(ids(&self.switches))
            .chain(shunts)
            .chain(ids(&self.generators))
            .chain(ids(&self.sources))
    }

    /// The frequency, given or by default.
    pub fn frequency_hz(&self) -> f64 {
        self.frequency_hz.unwrap_or(50.0)
    }

    /// The power base of the branches, given or by default.
    pub fn base_mva(&self) -> f64 {
        self.base_mva.unwrap_or(100.0)
    }
}
