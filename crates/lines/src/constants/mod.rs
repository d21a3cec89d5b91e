//! Series impedance and shunt admittance per kilometre.

mod cable;
mod earth;
mod geometry;
mod given;
mod overhead;
mod tube;

use std::{collections::HashMap, f64::consts::PI, sync::Arc};

pub use given::{ZERO_SEQUENCE_B, ZERO_SEQUENCE_Z};
use trifase_case::{Case, CaseError, CaseErrorKind, Conductor, Id, LineType, Node, Notes, Subject};
use trifase_math::{Complex, Matrix, dense, sequence};

/// The magnetic constant, in H/km.
const MU0: f64 = 4e-4 * PI;
/// The electric constant, in F/km.
const EPSILON0: f64 = 8.854_187_812_8e-9;

/// What a conductor is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// It joins nodes of two buses: a phase, or a neutral.
    Active,
    /// A ground wire.
    GroundWire,
    /// A screen or an enclosure.
    Screen,
    /// An armour.
    Armour,
    /// An earth continuity conductor.
    Continuity,
}

/// One row of the matrices.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wire {
    /// Such as `a`, `b2`, `g1` or `screen-c`.
    pub name: String,
    /// What it is for.
    pub role: Role,
}

/// The real part of the series impedance, by where the heat arises. The earth return has the rest.
#[derive(Clone, Debug)]
pub(crate) struct Resistances {
    pub phases: Matrix,
    pub passive: Matrix,
}

/// The constants of a line type. The active conductors come first, circuit by circuit.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Constants {
    /// Series impedance in Ω/km, earth return included.
    pub z: Matrix,
    /// Shunt admittance in S/km.
    pub y: Matrix,
    /// The conductor of each row.
    pub wires: Vec<Wire>,
    /// The nodes that one circuit joins.
    pub nodes: Vec<Node>,
    /// The number of circuits.
    pub circuits: usize,
    /// The current that each circuit may carry, where it is known.
    pub ratings_a: Vec<Option<f64>>,
    /// `None` for a line given by its constants.
    pub(crate) resistances: Option<Resistances>,
}

/// A 3×3 matrix in the order zero, positive, negative.
type SequenceMatrix = [[Complex; 3]; 3];

impl Constants {
    /// The number of active conductors.
    pub fn active(&self) -> usize {
        self.circuits * self.nodes.len()
    }

    /// The series impedance and shunt admittance of one circuit in sequence components, with the
    /// passive conductors at zero volts. `None` unless its first nodes are a, b and c.
    pub fn sequence_matrices(&self, circuit: usize) -> Option<(SequenceMatrix, SequenceMatrix)> {
        let first = circuit * self.nodes.len();
        let z = dense::schur(&self.z, self.active()).filter(|_| self.nodes.starts_with(&Node::PHASES))?;
        Some((sequence::matrix_of(&z, first, first), sequence::matrix_of(&self.y, first, first)))
    }
}

/// The names of the active conductors: `a`, `b`, `c`, or `a1` to `c2` with two circuits.
fn active_wires(nodes: &[Node], circuits: usize) -> Vec<Wire> {
    let name = |circuit: usize, node: &Node| match (circuits, node) {
        (1, _) => node.to_string(),
        (_, Node::Numbered(_)) => format!("{node}.{circuit}"),
        _ => format!("{node}{circuit}"),
    };
    let circuit =
        |circuit| nodes.iter().map(move |node| Wire { name: name(circuit, node), role: Role::Active });
    (1..=circuits).flat_map(circuit).collect()
}

/// What the formulas of one line type share.
struct Setting<'a> {
    case: &'a Case,
    subject: Subject<'a>,
    omega: f64,
    earth: earth::Earth,
}

impl Setting<'_> {
    /// The impedance `jωμ₀/2π · ln(outer/inner)` of the field between two radii, in Ω/km.
    fn field(&self, outer: f64, inner: f64) -> Complex {
        Complex::new(0.0, self.omega * MU0 / (2.0 * PI) * (outer / inner).ln())
    }

    /// The shunt admittance of conductors with these potential coefficients, in S/km.
    fn charging(&self, potential: &Matrix) -> Result<Matrix, CaseError> {
        let singular = || {
            self.impossible("", "its conductors lie too close for their capacitance to be computed".into())
        };
        Ok(dense::inverse(potential).ok_or_else(singular)? * Complex::new(0.0, self.omega))
    }

    fn impossible(&self, key: &str, message: String) -> CaseError {
        self.subject.error(CaseErrorKind::Geometry, key, message)
    }

    /// A conductor, and its GMR in metres.
    fn conductor(&self, name: &Id, notes: &mut Notes) -> Result<(&Conductor, f64), CaseError> {
        let missing =
            || self.subject.error(CaseErrorKind::Reference, "", format!("there is no conductor {name}"));
        let conductor = self.case.conductor(name).ok_or_else(missing)?;
        let gmr_mm = conductor.gmr_mm.unwrap_or_else(|| {
            notes.say(&format!("gmr_mm of conductor {name} is not given, and taken as that of a solid wire"));
            conductor.diameter_mm / 2.0 * (-0.25_f64).exp()
        });
        Ok((conductor, gmr_mm / 1e3))
    }
}

/// The constants of a case's line types, each computed once for each soil.
#[derive(Debug)]
pub struct Library<'a> {
    case: &'a Case,
    known: HashMap<(Id, u64), Arc<Constants>>,
}

impl<'a> Library<'a> {
    /// For a case that has passed its validation.
    pub fn new(case: &'a Case) -> Self {
        Self { case, known: HashMap::new() }
    }

    pub(crate) fn line_type(&self, name: &Id) -> Result<(&'a LineType, Subject<'a>), CaseError> {
        let in_case = self.case.line_types.get_full(name);
        let Some((index, id, line_type)) =
            in_case.or_else(|| trifase_case::catalogue().line_types.get_full(name))
        else {
            return Err(Subject::CASE.error(
                CaseErrorKind::Reference,
                "",
                format!("there is no line type {name}"),
            ));
        };
        Ok((line_type, Subject { list: "line_types", noun: "line type", index, id }))
    }

    /// The constants of the type `name`, over this soil or else the case's.
    pub fn constants(
        &mut self,
        name: &Id,
        soil_ohm_m: Option<f64>,
        notes: &mut Notes,
    ) -> Result<Arc<Constants>, CaseError> {
        let case = self.case;
        let given_soil = soil_ohm_m.or(case.soil_ohm_m);
        let key = (name.clone(), given_soil.map_or(0, f64::to_bits));
        if let Some(known) = self.known.get(&key) {
            return Ok(Arc::clone(known));
        }
        let (line_type, subject) = self.line_type(name)?;
        let omega = 2.0 * PI * case.frequency_hz();
        let geometry = if let LineType::Geometry(data) = line_type { Some(data) } else { None };
        let model = geometry.and_then(|data| data.earth_model).or(case.earth_model).unwrap_or_default();
        let given_soil = geometry.and_then(|data| data.soil_ohm_m).or(given_soil);
        let earth = earth::Earth::new(model, omega, given_soil.unwrap_or(100.0));
        let setting = Setting { case, subject, omega, earth };
        let constants = match line_type {
            LineType::Overhead(tower) => overhead::constants(&setting, tower, notes)?,
            LineType::Cable(cable) | LineType::Gil(cable) => cable::constants(&setting, cable, notes)?,
            LineType::Geometry(data) => geometry::constants(&setting, data, notes)?,
            LineType::Matrix(data) => given::matrix(&setting, data, notes),
            LineType::Sequence(data) => given::sequence(&setting, data, notes),
            _ => {
                return Err(subject.error(
                    CaseErrorKind::Conflict,
                    "kind",
                    "this kind of line cannot be computed",
                ));
            }
        };
        if case.frequency_hz.is_none() {
            notes.say("frequency_hz is not given, and taken as 50");
        }
        if given_soil.is_none() && (constants.resistances.is_some() || geometry.is_some()) {
            notes.say("soil_ohm_m is not given, and taken as 100");
        }
        if !case.line_types.contains_key(name) {
            notes.say(&format!("line type {name} is a typical tower from the catalogue"));
        }
        if dense::inverse(&constants.z).is_none() || !constants.y.iter().all(|y| y.is_finite()) {
            return Err(subject.error(CaseErrorKind::Range, "", "its series impedance is zero or singular"));
        }
        let constants = Arc::new(constants);
        self.known.insert(key, Arc::clone(&constants));
        Ok(constants)
    }
}
