//! One line: its constants, its terminal matrix, and the state of its conductors.

use serde::Serialize;
use trifase_case::{
    CaseError, CaseErrorKind, FORMAT_VERSION, Id, Node, Notes, Subject,
    grid::{ElementKind, Grid, LineType, Section},
};
use trifase_lines::{Constants, JointState, Library, Role, RouteEnd, Terminal, WireState};
use trifase_math::{Complex, Matrix, magnitude, sequence, turn};
use trifase_network::LineModel;

use crate::{Operating, WholeCircuit, phasor::angle_deg, towers, whole_line};

/// A complex matrix, as rows of `[re, im]`.
type ComplexMatrix = Vec<Vec<[f64; 2]>>;

fn pair(z: Complex) -> [f64; 2] {
    [z.re, z.im]
}

fn rows(matrix: &Matrix, kept: &[usize]) -> ComplexMatrix {
    kept.iter().map(|&i| kept.iter().map(|&j| pair(matrix[[i, j]])).collect()).collect()
}

/// The sequence values of one circuit alone, as `[re, im]`, with the passive conductors at zero volts.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct SequenceValues {
    /// The circuit, from 1.
    pub circuit: usize,
    /// Positive-sequence impedance.
    pub z1_ohm_per_km: [f64; 2],
    /// Zero-sequence impedance.
    pub z0_ohm_per_km: [f64; 2],
    /// The same two with no current in the passive conductors.
    pub z1_open_ohm_per_km: [f64; 2],
    /// Likewise.
    pub z0_open_ohm_per_km: [f64; 2],
    /// The negative-sequence drop of a positive-sequence current: the cause of unbalance.
    pub z21_ohm_per_km: [f64; 2],
    /// The zero-sequence drop of a positive-sequence current.
    pub z01_ohm_per_km: [f64; 2],
    /// Positive-sequence admittance.
    pub y1_siemens_per_km: [f64; 2],
    /// Zero-sequence admittance.
    pub y0_siemens_per_km: [f64; 2],
}

/// The constants of a uniform part of a line.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LineSection {
    /// Its line type.
    #[serde(rename = "type")]
    pub line_type: Id,
    /// The conductor of each row, by position and with the phases first.
    pub conductors: Vec<String>,
    /// Series impedance.
    pub z_ohm_per_km: ComplexMatrix,
    /// Shunt admittance.
    pub y_siemens_per_km: ComplexMatrix,
    /// The sequence values of each circuit.
    pub sequence: Vec<SequenceValues>,
}

/// A section of a line.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct RouteSection {
    /// Its length.
    pub length_km: f64,
    /// The corridor that it runs in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub corridor: Option<Id>,
    /// There, the line to which each circuit of the constants belongs.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub circuits: Vec<Id>,
    /// Its constants.
    #[serde(flatten)]
    pub constants: LineSection,
}

/// One conductor at one tower.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct ConductorState {
    /// An active conductor has the name of its phase, a passive one that of its position.
    pub name: String,
    /// Whether it is a ground wire, a screen, an armour or a continuity conductor.
    pub passive: bool,
    /// The circuit, from 1, of an active conductor that is the line's own.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub circuit: Option<usize>,
    /// Whether it is an active conductor that is connected at neither end.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub switched_off: bool,
    /// Its voltage to remote earth.
    pub v_v: f64,
    /// The angle of that.
    pub v_angle_deg: f64,
    /// Its current towards the receiving end.
    pub i_a: f64,
    /// The angle of that.
    pub i_angle_deg: f64,
}

/// A tower, a joint or an end of the line.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Tower {
    /// Its number; 0 is the sending end.
    pub number: usize,
    /// Its distance from the sending end.
    pub km: f64,
    /// The conductors of the span that arrives, by position; at the sending end, of the first span.
    pub conductors: Vec<ConductorState>,
    /// Those of the span that leaves, where a passive conductor ends or starts here.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub leaving: Vec<ConductorState>,
    /// The voltage of the tower, link box or station, and the current from the line into it.
    pub earthing: Option<ConductorState>,
    /// The conductors that an earthing switch or a portable earth holds here, with their currents into it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub earths: Vec<ConductorState>,
    /// In a fault: the current in the soil towards the receiving end, which is minus the sum of `conductors`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub soil_a: Option<f64>,
    /// The angle of that.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub soil_angle_deg: Option<f64>,
}

impl Tower {
    /// Sets the current in the soil.
    #[doc(hidden)]
    pub fn add_soil(&mut self) {
        let soil = -self.conductors.iter().map(|it| turn(it.i_angle_deg) * it.i_a).sum::<Complex>();
        (self.soil_a, self.soil_angle_deg) = (Some(magnitude(soil)), Some(angle_deg(soil, 0.0)));
    }
}

/// Where a line's losses arise, in MW.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LineLosses {
    /// In the phase conductors. A section that is given by its constants has all its loss here.
    pub phases: f64,
    /// In ground wires, screens, armours and continuity conductors.
    pub passive: f64,
    /// In tower footings, link boxes and their contacts.
    pub earthing: f64,
    /// In the soil along the route.
    pub earth_return: f64,
    /// In insulation.
    pub dielectric: f64,
    /// In the reactors along the route.
    pub reactors: f64,
    /// The power into the line's terminals. It is not computed from the parts, and they add up to it.
    pub total: f64,
}

/// A line, or a line type alone.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct LineResult {
    /// The version of this format.
    pub trifase: u32,
    /// The id of the line or of the type.
    pub id: Id,
    /// The length of the line.
    pub length_km: Option<f64>,
    /// The constants of its first section.
    #[serde(flatten)]
    pub first: LineSection,
    /// The length and constants of each section, if it has several.
    pub sections: Vec<RouteSection>,
    /// Each circuit from end to end.
    pub whole_line: Vec<WholeCircuit>,
    /// The rows of the terminal matrix, such as `from.a` or `to.e`. A line in corridors has none of its own.
    pub terminals: Vec<String>,
    /// From the terminal voltages to the currents into the line.
    pub y_terminal_siemens: ComplexMatrix,
    /// Its state in the power flow, from the sending end. Empty if it takes no part.
    pub towers: Vec<Tower>,
    /// Its losses in the power flow. In a corridor they are those of all the circuits there.
    pub losses_mw: Option<LineLosses>,
    /// The defaults that stood in for missing data.
    pub assumptions: Vec<String>,
    /// What else should be known.
    pub warnings: Vec<String>,
}

impl LineSection {
    fn new(line_type: Id, constants: &Constants) -> Self {
        let all: Vec<usize> = (0..constants.wires.len()).collect();
        let values = |circuit: usize| {
            let (z, y) = constants.sequence_matrices(circuit)?;
            let first = circuit * constants.nodes.len();
            let open = sequence::matrix_of(&constants.z, first, first);
            Some(SequenceValues {
                circuit: circuit + 1,
                z1_ohm_per_km: pair(z[1][1]),
                z0_ohm_per_km: pair(z[0][0]),
                z1_open_ohm_per_km: pair(open[1][1]),
                z0_open_ohm_per_km: pair(open[0][0]),
                z21_ohm_per_km: pair(z[2][1]),
                z01_ohm_per_km: pair(z[0][1]),
                y1_siemens_per_km: pair(y[1][1]),
                y0_siemens_per_km: pair(y[0][0]),
            })
        };
        Self {
            line_type,
            conductors: constants.wires.iter().map(|wire| wire.name.clone()).collect(),
            z_ohm_per_km: rows(&constants.z, &all),
            y_siemens_per_km: rows(&constants.y, &all),
            sequence: (0..constants.circuits).filter_map(values).collect(),
        }
    }
}

impl LineResult {
    /// The constants of a line type, with the notes that resolving it gave.
    #[doc(hidden)]
    pub fn of_type(line_type: LineType, frequency_hz: f64, mut notes: Notes) -> Result<Self, CaseError> {
        let (id, library) = (line_type.id.clone(), Library::new(vec![line_type].into(), frequency_hz, 1.0));
        let first = LineSection::new(id.clone(), library.constants(0)?);
        library.note(&mut notes);
        Ok(Self::of_section(id, first, &notes))
    }

    fn of_section(id: Id, first: LineSection, assumptions: &Notes) -> Self {
        Self {
            trifase: FORMAT_VERSION,
            id,
            length_km: None,
            first,
            sections: Vec::new(),
            whole_line: Vec::new(),
            terminals: Vec::new(),
            y_terminal_siemens: Vec::new(),
            towers: Vec::new(),
            losses_mw: None,
            assumptions: assumptions.sentences(),
            warnings: Vec::new(),
        }
    }

    /// Line `index` of a grid, and with `operating` its state in that power flow.
    #[doc(hidden)]
    pub fn of_line(grid: &Grid, index: usize, operating: Option<Operating<'_>>) -> Result<Self, CaseError> {
        let (line, at) = (&grid.lines[index], ElementKind::Line.at(index));
        let own = Library::new(grid.line_types.clone(), grid.frequency_hz, 1.0);
        let library = operating.map_or(&own, |operating| &operating.network.library);
        let name = |section: usize| grid.line_types[line.sections[section].line_type].id.clone();
        let first = LineSection::new(name(0), library.constants(line.sections[0].line_type)?);
        let section = |(k, own): (usize, &Section)| {
            let piece =
                line.legs.iter().find(|leg| leg.sections.contains(&k)).map(|leg| &grid.lines[leg.piece]);
            let corridor = piece.filter(|it| it.piece.as_ref().is_some_and(|piece| piece.corridor.is_some()));
            let owners = corridor.iter().flat_map(|it| &it.piece).flat_map(|piece| &piece.owners);
            Ok(RouteSection {
                length_km: own.length_km,
                corridor: corridor.map(|it| it.id.clone()),
                circuits: owners.map(|&owner| grid.lines[owner].id.clone()).collect(),
                constants: LineSection::new(name(k), library.constants(own.line_type)?),
            })
        };
        let several =
            line.sections.iter().enumerate().filter(|_| line.sections.len() > 1 || line.is_routed());
        let sections = several.map(section).collect::<Result<_, CaseError>>()?;
        let mut notes =
            operating.map_or(&*grid.assumptions, |operating| &operating.network.assumptions).clone();
        own.note(&mut notes);
        let length_km = Some(line.length_km());
        let mut result = Self { length_km, sections, ..Self::of_section(line.id.clone(), first, &notes) };
        if line.length_km() <= 0.0 {
            result.warnings.push("the line has no length, so it is a closed switch".into());
            return Ok(result);
        } else if !line.is_routed() {
            result.add_terminals(&LineModel::new(grid, index, library)?, grid.subject(at))?;
        }

        result.warnings = operating.map_or(&*grid.warnings, |it| &it.network.warnings).sentences();
        match whole_line::of_line(grid, index, library) {
            Ok(circuits) => result.whole_line = circuits,
            Err(why) => result.warnings.push(why),
        }
        match operating.map(|operating| towers::along(operating, index)).transpose()?.flatten() {
            Some((towers, losses)) => (result.towers, result.losses_mw) = (towers, Some(losses)),
            None => result.warnings.push("the line takes no part in a power flow, so it has no state".into()),
        }
        Ok(result)
    }

    fn add_terminals(&mut self, model: &LineModel, line: Subject<'_>) -> Result<(), CaseError> {
        let singular = || line.error(CaseErrorKind::Range, "", "a part of it resonates or floats");
        let y = model.route.admittance().ok_or_else(singular)?;
        // A passive end at remote earth is at zero volts, which is Kron's reduction.
        let is_kept = |(terminal, at): &(Terminal, &trifase_network::Terminal)| {
            matches!(terminal, Terminal::Active { .. }) || at.node != Node::Earth
        };
        let terminals = || {
            model
                .route
                .terminals()
                .zip(&model.terminals)
                .enumerate()
                .filter(|(_, terminal)| is_kept(terminal))
        };
        self.terminals = terminals().map(|(_, (terminal, _))| terminal_name(model, terminal)).collect();
        self.y_terminal_siemens = rows(&y, &terminals().map(|(row, _)| row).collect::<Vec<_>>());
        Ok(())
    }
}

fn terminal_name(model: &LineModel, terminal: Terminal) -> String {
    let side = |end| if end == RouteEnd::From { "from" } else { "to" };
    let constants = &model.route.sections()[0].1;
    match terminal {
        Terminal::Active { end, circuit, node } => {
            format!("{}.{}", side(end), constants.wires[circuit * constants.nodes.len() + node].name)
        }
        Terminal::Earthing(end) => format!("{}.e", side(end)),
    }
}

impl ConductorState {
    pub(crate) fn new(name: &str, passive: bool, v: Complex, i: Complex) -> Self {
        Self {
            name: name.to_owned(),
            passive,
            circuit: None,
            switched_off: false,
            v_v: magnitude(v),
            v_angle_deg: angle_deg(v, 0.0),
            i_a: magnitude(i),
            i_angle_deg: angle_deg(i, 0.0),
        }
    }
}

pub(crate) fn tower((number, joint): (usize, &JointState<'_>)) -> Tower {
    let state = ConductorState::new;
    let wire = |wire: &WireState<'_>| state(wire.name, wire.role != Role::Active, wire.voltage, wire.current);
    Tower {
        number,
        km: joint.km,
        conductors: joint.wires.iter().map(wire).collect(),
        leaving: joint.leaving.iter().flatten().map(wire).collect(),
        earthing: joint.earthing.map(|(v, i)| state("earthing", true, v, i)),
        earths: Vec::new(),
        soil_a: None,
        soil_angle_deg: None,
    }
}
