//! The results of each kind of element.

use serde::Serialize;
use trifase_case::{Case, Control, Id, LoadModel, Method, Notes, Tap, WindingKind};
use trifase_math::{Complex, SQRT_3, magnitude};
use trifase_network::{Element, ElementKind, Machine, line_model};
use trifase_solve::Limit;

use crate::{Flow, flow::Side};

/// A synchronous machine. Its powers are generated.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GeneratorResult {
    /// Its id.
    pub id: Id,
    /// What it was set to hold.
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
}

/// A load or a shunt, whose powers are consumed, or a source or an inverter, whose powers are generated.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct InjectionResult {
    /// Its id.
    pub id: Id,
    /// A load's model: `sequence`, `per-phase`, `admittance` under `pfpd-gen`, or `equivalent`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub model: Option<&'static str>,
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
    /// The flows into it: sending ends first, or windings in order.
    pub ends: Vec<Flow>,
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
    pub case: &'a Case,
    pub element: &'a Element,
    pub voltages: Vec<Complex>,
    pub currents: &'a [Complex],
}

impl Solved<'_> {
    fn id(&self) -> Id {
        self.element.subject(self.case).id.into()
    }

    fn sides(&self) -> Vec<Side> {
        Side::all(
            &self.element.model.terminals,
            &self.voltages,
            self.currents,
            self.element.kind == ElementKind::Line,
        )
    }

    fn only_flow(&self, sign: f64) -> Flow {
        self.sides().first().map(|side| side.flow(self.case, sign)).unwrap_or_default()
    }

    pub fn power(&self) -> Complex {
        self.voltages.iter().zip(self.currents).map(|(v, i)| v * i.conj()).sum()
    }

    pub fn generator(&self, machine: &Machine, limit: Option<Limit>) -> GeneratorResult {
        let (data, sides) = (&self.case.generators[self.element.index], self.sides());
        let [i2_continuous_percent, i2_trip_percent] = crate::i2_limits_percent(self.case, data);
        let of_rated = |ka: f64| 100.0 * ka * SQRT_3 * machine.kv / machine.mva;
        GeneratorResult {
            id: self.id(),
            control: data.control,
            mva: machine.mva,
            flow: self.only_flow(-1.0),
            i2_percent: sides
                .first()
                .and_then(Side::components)
                .map_or(0.0, |[_, i]| of_rated(magnitude(i[2]))),
            i2_continuous_percent,
            i2_trip_percent,
            loading_percent: sides.first().map_or(0.0, |side| of_rated(side.largest_ka())),
            at_q_limit: limit.map(|limit| if limit == Limit::Min { "min" } else { "max" }),
        }
    }

    pub fn injection(&self, method: Method) -> InjectionResult {
        let model = match self.element.kind {
            ElementKind::Equivalent => Some("equivalent"),
            ElementKind::Load if method == Method::PfpdGen => Some("admittance"),
            ElementKind::Load if self.case.loads[self.element.index].model() == LoadModel::PerPhase => {
                Some("per-phase")
            }
            ElementKind::Load => Some("sequence"),
            _ => None,
        };
        InjectionResult {
            id: self.id(),
            model,
            flow: self.only_flow(
                if matches!(self.element.kind, ElementKind::Source | ElementKind::Inverter) {
                    -1.0
                } else {
                    1.0
                },
            ),
        }
    }

    pub fn station(&self) -> StationResult {
        let (v_v, ohm) =
            (1e3 * magnitude(self.voltages[0]), self.case.stations[self.element.index].earthing_ohm);
        StationResult { id: self.id(), v_v, i_a: v_v / ohm, losses_mw: v_v * v_v / ohm / 1e6 }
    }

    /// A uniform line carries its largest current at an end. One with sections or reactors need not.
    fn loading_along_the_route(&self) -> Option<f64> {
        let line = &self.case.lines[self.element.index];
        if (line.sections.len() < 2 && line.reactors.is_empty())
            || self.element.circuits.iter().all(|(_, rating)| rating.is_none())
        {
            return None;
        }
        let model = line_model(self.case, self.element.index, &mut Notes::default()).ok()?;
        let state = model.route.state(&self.voltages.iter().map(|kv| 1e3 * kv).collect::<Vec<_>>())?;
        Some(100.0 * line.rating_a.map(|rating| state.largest_a / rating).or(state.loading)?)
    }

    /// The zero-sequence current circulates in a delta, and shows at none of its terminals. It balances
    /// the ampere-turns of the stars, and is added to the delta's own current as if they were in phase.
    fn loading_of_a_delta(&self, sides: &[Side]) -> Option<f64> {
        let unit = &self.case.transformers[self.element.index];
        let (windings, third) = (unit.vector_group.windings(), unit.tertiary.clone().unwrap_or_default());
        let data = [
            (unit.mva, unit.hv_kv, &unit.hv_tap),
            (unit.lv_mva.unwrap_or(unit.mva), unit.lv_kv, &unit.lv_tap),
            (third.mva, third.kv, &third.tap),
        ];
        let kv = |w: usize| data[w].1.or(self.case.buses[sides[w].bus].kv).unwrap_or(1.0);
        let mut deltas = (0..windings.len()).filter(|&w| windings[w].kind == WindingKind::Delta);
        let delta = deltas.next().filter(|_| deltas.next().is_none())?;
        let turns = |w: usize| {
            Some(
                sides[w].components()?[1][0]
                    * SQRT_3
                    * kv(w)
                    * windings[w].polarity()
                    * data[w].2.as_ref().map_or(1.0, Tap::ratio),
            )
        };
        let stars = (0..sides.len().min(windings.len()))
            .filter(|&w| matches!(windings[w].kind, WindingKind::Star | WindingKind::Auto));
        let own_mva = sides.get(delta).map_or(0.0, |side| side.largest_ka() * SQRT_3 * kv(delta));
        Some(100.0 * (magnitude(stars.filter_map(turns).sum()) + own_mva) / data[delta].0)
    }

    pub fn branch(&self) -> BranchResult {
        let (case, index, sides) = (self.case, self.element.index, self.sides());
        let bus_kv = |side: usize| case.buses[sides[side].bus].kv.unwrap_or(1.0);
        let rated_ka = |mva: f64, kv: f64| mva / (SQRT_3 * kv);
        let mut ends: Vec<Flow> = sides.iter().map(|side| side.flow(case, 1.0)).collect();
        let mut taps = Vec::new();
        let (kind, ratings_ka): (_, Vec<Option<f64>>) = match self.element.kind {
            ElementKind::Line => {
                let circuits = &self.element.circuits;
                let per_side = || circuits.iter().chain(circuits);
                if circuits.iter().any(|&(circuit, _)| circuit > 0)
                    || case.lines[index].circuits.as_ref().is_some_and(|all| all.len() > 1)
                {
                    ends.iter_mut()
                        .zip(per_side())
                        .for_each(|(end, (circuit, _))| end.circuit = Some(circuit + 1));
                }
                ("line", per_side().map(|(_, rating_a)| rating_a.map(|a| a / 1e3)).collect())
            }
            ElementKind::Transformer => {
                let unit = &case.transformers[index];
                let mut windings = vec![
                    (unit.mva, unit.hv_kv, &unit.hv_tap),
                    (unit.lv_mva.unwrap_or(unit.mva), unit.lv_kv, &unit.lv_tap),
                ];
                windings.extend(unit.tertiary.as_ref().map(|third| (third.mva, third.kv, &third.tap)));
                if windings.iter().any(|(.., tap)| tap.is_some()) {
                    taps.extend(windings.iter().map(|(.., tap)| tap.as_ref().map(|tap: &Tap| tap.position)));
                }
                let rating = |(side, &(mva, kv, _)): (usize, &(f64, Option<f64>, _))| {
                    let kv = kv.unwrap_or_else(|| bus_kv(side));
                    let Some(coils) = &unit.coils else { return Some(rated_ka(mva, kv)) };
                    let own = [&coils.hv, &coils.lv, &coils.tertiary][side];
                    // In a closed delta, each coil starts where another ends.
                    let delta = own.iter().all(|coil| own.iter().any(|other| other.1 == Some(coil.0)));
                    Some(mva / own.len() as f64 / kv * if delta { SQRT_3 } else { 1.0 })
                };
                ("transformer", windings.iter().take(sides.len()).enumerate().map(rating).collect())
            }
            ElementKind::Branch => {
                // A coupled branch also has the terminals of its neighbours.
                ends.truncate(2);
                let branch = &case.branches[index];
                let kind = if branch.is_transformer(bus_kv(0), bus_kv(1)) { "transformer" } else { "line" };
                (kind, (0..2).map(|side| branch.rating_mva.map(|mva| rated_ka(mva, bus_kv(side)))).collect())
            }
            _ => ("switch", vec![case.switches[index].rating_a.map(|a| a / 1e3); 2]),
        };
        let loadings = sides
            .iter()
            .zip(ratings_ka)
            .filter_map(|(side, rating)| Some(100.0 * side.largest_ka() / rating?));
        let loading_percent = match self.element.kind {
            ElementKind::Line => self.loading_along_the_route().or_else(|| loadings.reduce(f64::max)),
            ElementKind::Transformer => loadings.chain(self.loading_of_a_delta(&sides)).reduce(f64::max),
            _ => loadings.reduce(f64::max),
        };
        let power = if kind == "switch" { Complex::default() } else { self.power() };
        BranchResult {
            id: self.id(),
            kind,
            losses_mw: power.re,
            losses_mvar: power.im,
            loading_percent,
            taps,
            ends,
        }
    }
}
