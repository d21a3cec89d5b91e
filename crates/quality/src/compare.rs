//! Our results against another tool's.

use indexmap::{IndexMap, IndexSet};
use serde::Serialize;
use trifase_case::{
    CaseError, CaseErrorKind, FORMAT_VERSION, Id, Observed, ObservedVoltage, Subject, VoltageTable,
    VoltageUnit,
};
use trifase_math::{SQRT_3, turn};

use crate::{
    BusResult, Deviation, Results,
    deviations::{self, Index},
};

/// How far one voltage of one bus is from ours.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Difference {
    /// The bus.
    pub bus: Id,
    /// Which voltage: `va`, `vab`, `v1` and so on.
    pub voltage: String,
    /// Our magnitude.
    pub ours_pu: f64,
    /// Theirs.
    pub theirs_pu: f64,
    /// Ours less theirs.
    pub difference_pu: f64,
    /// Our angle less theirs, once the references are aligned. A voltage near zero has none.
    pub difference_deg: Option<f64>,
}

/// Two solutions of one grid, side by side. Typical values are medians.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Comparison {
    /// The version of this format.
    pub trifase: u32,
    /// The name of the case.
    pub name: Option<String>,
    /// How many buses are in both.
    pub matched_buses: usize,
    /// The largest difference of magnitudes.
    pub max_difference_pu: f64,
    /// The typical one.
    pub median_difference_pu: f64,
    /// The largest difference of angles.
    pub max_difference_deg: Option<f64>,
    /// The typical one.
    pub median_difference_deg: Option<f64>,
    /// What was added to their angles to align the references.
    pub angle_offset_deg: Option<f64>,
    /// Every difference, the worst first.
    pub differences: Vec<Difference>,
    /// The same for unbalance, flows, losses and negative-sequence currents, quantity by quantity.
    pub deviations: Vec<Deviation>,
    /// The tolerance on magnitudes, if one was given.
    pub tolerance_pu: Option<f64>,
    /// Whether they are within it, and no bus that they supply is dead here.
    pub within_tolerance: Option<bool>,
    /// The buses that have a voltage there, and are dead here.
    pub dead_in_case: Vec<Id>,
    /// The elements of the table that the case lacks, or has no such value for.
    pub only_in_table: Vec<String>,
    /// The live buses of the case that the table lacks.
    pub only_in_case: Vec<Id>,
    /// How the table was read, and the defaults of the case.
    pub assumptions: Vec<String>,
    /// What else should be known.
    pub warnings: Vec<String>,
    /// The names that tables show for ids.
    #[doc(hidden)]
    #[serde(skip)]
    pub names: trifase_case::Names,
}

/// Below this, a voltage's angle is mostly the rounding of its table.
const HAS_AN_ANGLE_PU: f64 = 1e-4;

struct Pair<'a> {
    bus: &'a BusResult,
    theirs: &'a ObservedVoltage,
    v_pu: f64,
    angle_deg: f64,
}

/// A way to read magnitudes: its unit, its name, and what 1 p.u. is on a bus of a given kV.
type Scale = (VoltageUnit, &'static str, fn(f64) -> f64);

const SCALES: [Scale; 6] = [
    (VoltageUnit::PerUnit, "per unit", |_| 1.0),
    (VoltageUnit::Percent, "percent", |_| 100.0),
    (VoltageUnit::Kilovolts, "kV of a line voltage", |kv| kv),
    (VoltageUnit::Kilovolts, "kV of a phase voltage", |kv| kv / SQRT_3),
    (VoltageUnit::Volts, "volts of a line voltage", |kv| 1e3 * kv),
    (VoltageUnit::Volts, "volts of a phase voltage", |kv| 1e3 * kv / SQRT_3),
];

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

fn wrapped(angle_deg: f64) -> f64 {
    (angle_deg + 180.0).rem_euclid(360.0) - 180.0
}

fn refuse(message: String) -> CaseError {
    Subject::CASE.error(CaseErrorKind::Conflict, "", message)
}

impl<'a> Pair<'a> {
    fn new(bus: &'a BusResult, theirs: &'a ObservedVoltage) -> Option<Self> {
        let (v_pu, angle_deg) = match theirs.of {
            Observed::Node(node) => bus.nodes.get(&node).map(|v| (v.v_pu, v.angle_deg))?,
            Observed::Between(pair) => bus.phase_to_phase.get(&pair).map(|v| (v.v_pu, v.angle_deg))?,
            Observed::Sequence(k) => {
                *[(bus.v0_pu, bus.v0_angle_deg), (bus.v1_pu, bus.v1_angle_deg), (bus.v2_pu, bus.v2_angle_deg)]
                    .get(k)?
            }
        };
        Some(Self { bus, theirs, v_pu: v_pu?, angle_deg: angle_deg? })
    }

    /// Columns of one unit and one kind of voltage are read alike.
    fn group(&self) -> (Option<VoltageUnit>, u8) {
        (
            self.theirs.unit,
            match self.theirs.of {
                Observed::Node(_) => 0,
                Observed::Between(_) => 1,
                Observed::Sequence(_) => 2,
            },
        )
    }

    fn theirs_pu(&self, scale: &Scale) -> f64 {
        self.theirs.magnitude / scale.2(self.bus.kv.unwrap_or(1.0))
    }
}

/// The reading that makes their magnitudes most like ours. The readings are at least √3 apart.
fn scale(pairs: &[&Pair<'_>]) -> Result<&'static Scale, CaseError> {
    let stated = pairs[0].theirs.unit;
    let largest = pairs.iter().map(|pair| pair.v_pu).fold(0.0, f64::max);
    let misfit = |scale: &Scale| {
        median(
            pairs
                .iter()
                .filter(|pair| pair.v_pu >= 0.3 * largest)
                .map(|pair| (pair.theirs_pu(scale) / pair.v_pu).ln().abs()),
        )
        .unwrap_or(0.0)
    };
    let possible: Vec<&Scale> =
        SCALES.iter().filter(|scale| stated.is_none_or(|unit| unit == scale.0)).collect();
    match possible[..] {
        [only] => Ok(only),
        _ => possible.into_iter().min_by(|a, b| misfit(a).total_cmp(&misfit(b))).filter(|scale| misfit(scale) < 0.25).ok_or_else(|| {
            refuse(format!("the unit of the table's {} cannot be told, because it is near ours in none: give it in per unit, with `pu` in its heading", pairs[0].theirs.of))
        }),
    }
}

impl Comparison {
    /// Buses are matched by id, or else by name, whatever the case of their letters.
    #[doc(hidden)]
    pub fn new(results: &Results, table: &VoltageTable) -> Result<Self, CaseError> {
        let buses = Index::new(&results.buses, |bus| (&bus.id, &bus.name));
        let (mut pairs, mut only_in_table, mut dead) = (Vec::new(), IndexSet::new(), IndexSet::new());
        for theirs in &table.voltages {
            let bus = buses.find(&theirs.bus);
            dead.extend(bus.filter(|bus| !bus.live && theirs.magnitude != 0.0).map(|bus| bus.id.clone()));
            match bus.and_then(|bus| Pair::new(bus, theirs)) {
                Some(pair) => pairs.push(pair),
                None if bus.is_some() && theirs.magnitude == 0.0 => {}
                None => _ = only_in_table.insert(theirs.bus.clone()),
            }
        }
        if pairs.is_empty() && !table.voltages.is_empty() {
            let first = |name: Option<&str>| name.unwrap_or("none").to_owned();
            let (theirs, ours) = (
                first(table.voltages.first().map(|voltage| voltage.bus.as_str())),
                first(results.buses.first().map(|bus| &*bus.id)),
            );
            return Err(refuse(format!(
                "no bus of the table is in the case: its first is `{theirs}`, and the case's is `{ours}`"
            )));
        }

        let columns = Some(&table.columns).filter(|columns| !columns.is_empty());
        let mut assumptions = IndexSet::from([columns
            .map_or("the results are those that the file was saved with".into(), |columns| {
                format!("the table's columns are {}", columns.join("; "))
            })]);
        let mut groups: IndexMap<_, Vec<&Pair<'_>>> = IndexMap::new();
        pairs.iter().for_each(|pair| groups.entry(pair.group()).or_default().push(pair));
        let scales = groups
            .iter()
            .map(|(group, pairs)| Ok((*group, scale(pairs)?)))
            .collect::<Result<IndexMap<_, _>, CaseError>>()?;
        assumptions.extend(scales.iter().map(|((_, kind), scale)| {
            format!(
                "its {} are read as {}",
                ["phases", "line voltages", "sequence values"][usize::from(*kind)],
                scale.1
            )
        }));

        // The median is taken around one of the differences, so that ±180° does not split them.
        let apart = |pair: &Pair<'_>| {
            Some(pair.angle_deg - pair.theirs.angle_deg.filter(|_| pair.v_pu > HAS_AN_ANGLE_PU)?)
        };
        let main = || pairs.iter().filter(|pair| pair.v_pu > 0.5).filter_map(apart);
        let angle_offset_deg = main()
            .next()
            .and_then(|first| Some(wrapped(first + median(main().map(|apart| wrapped(apart - first)))?)));
        let difference = |pair: &Pair<'_>| {
            let theirs_pu = pair.theirs_pu(scales[&pair.group()]);
            let difference_deg = apart(pair).map(|apart| wrapped(apart - angle_offset_deg.unwrap_or(0.0)));
            Difference {
                bus: pair.bus.id.clone(),
                voltage: pair.theirs.of.to_string(),
                ours_pu: pair.v_pu,
                theirs_pu,
                difference_pu: pair.v_pu - theirs_pu,
                difference_deg,
            }
        };
        let mut differences: Vec<Difference> = pairs.iter().map(difference).collect();
        let distance =
            |one: &Difference| (turn(one.difference_deg.unwrap_or(0.0)) * one.ours_pu - one.theirs_pu).norm();
        differences.sort_by(|a, b| distance(b).total_cmp(&distance(a)));

        let mut matched = IndexMap::<&Id, (_, Vec<_>)>::new();
        for pair in &pairs {
            let theirs = (pair.theirs.of, pair.theirs_pu(scales[&pair.group()]), pair.theirs.angle_deg);
            matched.entry(&pair.bus.id).or_insert((pair.bus, Vec::new())).1.push(theirs);
        }
        let derived: Vec<_> = matched
            .values()
            .filter_map(|(bus, theirs)| Some((*bus, deviations::unbalance(theirs)?)))
            .collect();
        let (deviations, unmatched) = deviations::of(results, &buses, &table.values, &derived);
        if pairs.is_empty() && deviations.is_empty() {
            let first = table.values.first().map_or("none", |value| &value.element);
            return Err(refuse(format!("no element of the table is in the case: its first is `{first}`")));
        }
        only_in_table.extend(unmatched);
        let magnitudes = || differences.iter().map(|one| one.difference_pu.abs());
        let angles = || differences.iter().filter_map(|one| Some(one.difference_deg?.abs()));
        let mut warnings = results.warnings.clone();
        if angles().any(|angle| angle > 15.0 && (angle / 30.0 - (angle / 30.0).round()).abs() < 0.03) {
            warnings.push(
                "some angles differ by a multiple of 30°: one tool leaves out the shift of a vector group"
                    .into(),
            );
        }
        Ok(Self {
            trifase: FORMAT_VERSION,
            name: results.name.clone(),
            matched_buses: matched.len(),
            max_difference_pu: magnitudes().fold(0.0, f64::max),
            median_difference_pu: median(magnitudes()).unwrap_or(0.0),
            max_difference_deg: angles().reduce(f64::max),
            median_difference_deg: median(angles()),
            angle_offset_deg,
            only_in_table: only_in_table.into_iter().collect(),
            only_in_case: results
                .buses
                .iter()
                .filter(|bus| bus.live && !matched.contains_key(&bus.id) && !table.voltages.is_empty())
                .map(|bus| bus.id.clone())
                .collect(),
            assumptions: assumptions.into_iter().chain(results.assumptions.iter().cloned()).collect(),
            warnings,
            differences,
            deviations,
            dead_in_case: dead.into_iter().collect(),
            names: results.names.clone(),
            ..Self::default()
        })
    }

    /// Sets `within_tolerance`.
    #[doc(hidden)]
    pub fn judge(&mut self, tolerance_pu: f64) {
        self.tolerance_pu = Some(tolerance_pu);
        self.within_tolerance = Some(self.max_difference_pu <= tolerance_pu && self.dead_in_case.is_empty());
    }
}
