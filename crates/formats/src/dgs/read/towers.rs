//! Towers and their conductors.
//!
//! A tower of three-phase circuits becomes an overhead type. Any other becomes a geometry of one circuit, whose
//! last wire is the neutral if it is a circuit of its own.

use trifase_case::{
    Bundle, Case, Circuit, Conductor, GeometryType, GroundWire, Id, LineType, Node, Overhead, PiModel,
    PlacedWire, size::MOST_CONDUCTORS,
};

use super::Reader;
use crate::{Problem, builder::positive, dgs::tables::Row};

/// A circuit or an earth wire.
struct Strung {
    conductor: Id,
    bundle: Option<Bundle>,
    sag_m: Option<f64>,
    at: Vec<[f64; 2]>,
}

/// The resistivity of the soil under a tower or a coupling. Its `gearth` is a conductivity in µS/cm.
pub(super) fn soil_ohm_m(row: Row<'_>) -> Result<Option<f64>, Problem> {
    Ok(row
        .number("gearth")?
        .and_then(positive)
        .map(|it| 1e4 / it)
        .or(row.number("rearth")?.and_then(positive)))
}

/// Whether a circuit of a tower or of a coupling is transposed.
pub(super) fn is_transposed(row: Row<'_>, circuit: usize) -> Result<bool, Problem> {
    Ok(row.flag(&format!("ktrto:{circuit}"))? || row.flag(&format!("ctransp:{circuit}"))?)
}

/// Adds the towers that no line uses, if they are sound, so that a study or an asset table can name them.
pub(super) fn unused(reader: &mut Reader<'_>) {
    for row in reader.file.rows("TypTow") {
        if reader.types.contains_key(row.key()) || reader.tower(row, row).is_err() {
            continue;
        }
        let (case, mut alone) = (&mut reader.out.case, Case::new());
        alone.conductors.clone_from(&case.conductors);
        alone.line_types.extend(case.line_types.pop());
        if alone.validate().is_empty() {
            case.line_types.extend(alone.line_types);
        }
    }
}

impl<'a> Reader<'a> {
    fn conductor(&mut self, row: Row<'a>) -> Result<(Id, Option<Bundle>), Problem> {
        let mut bundle = Bundle::default();
        (bundle.count, bundle.spacing_m) = (row.code("ncsub", 1, 100)? as u32, row.or("dsubc", 0.0)?);
        let bundle = Some(bundle).filter(|bundle| bundle.count > 1);
        if let Some(name) = self.types.get(row.key()) {
            return Ok((name.clone(), bundle));
        }
        let (mut conductor, name) = (Conductor::default(), self.type_name(row));
        (conductor.diameter_mm, conductor.r_ohm_per_km) = (row.above_zero("diaco")?, row.above_zero("rpha")?);
        conductor.gmr_mm = row.number("erpha")?.and_then(positive);
        conductor.equivalent = (conductor.gmr_mm > Some(conductor.diameter_mm / 2.0)).then_some(true);
        conductor.skin_effect = row.flag("iskin")?.then_some(true);
        conductor.rating_a = row.number("sline")?.and_then(positive).map(|ka| 1e3 * ka);
        if row.flag("iModel")? {
            self.note(row, "tubular conductors are taken as solid ones of their GMR");
        }
        self.out.case.conductors.insert(name.clone(), conductor);
        self.types.insert(row.key(), name.clone());
        Ok((name, bundle))
    }

    /// The circuits, with `kind` c, or the earth wires, with e. `owner` names their conductors.
    fn strung(&mut self, shape: Row<'a>, owner: Row<'a>, kind: char) -> Result<Vec<Strung>, Problem> {
        let matrix = format!("xy_{kind}");
        let count =
            shape.code(if kind == 'c' { "nlcir" } else { "nlear" }, shape.size(&matrix)?, MOST_CONDUCTORS)?;
        let each = |k: usize| {
            let entry = |column: usize| format!("{matrix}:{k}:{column}");
            // A geometry has the number of phases in its first column.
            let (wires, x, y) = match (kind, shape.is("TypGeo")) {
                ('c', true) => (shape.code(&entry(0), 3, 3)?, 1, 4),
                ('c', false) => (shape.code(&format!("nphas:{k}"), 3, 3)?, 0, 3),
                _ => (1, 0, 1),
            };
            let at = |wire: usize| Ok([shape.needed(&entry(x + wire))?, shape.needed(&entry(y + wire))?]);
            let columns = [format!("pCon_{kind}:{k}"), format!("pcond_{kind}:{k}")];
            let column = &columns[usize::from(owner.text(&columns[0]).is_none())];
            let (conductor, bundle) = self.conductor(owner.part(column, &["TypCon"])?)?;
            let sag_m = owner.number(&format!("sag_{kind}:{k}"))?.and_then(positive);
            Ok(Strung { conductor, bundle, sag_m, at: (0..wires).map(at).collect::<Result<_, Problem>>()? })
        };
        (0..count).map(each).collect()
    }

    /// Adds the line type of a `TypTow`, which is its own `owner`, or that of a `TypGeo` in an `ElmTow`.
    pub fn tower(&mut self, shape: Row<'a>, owner: Row<'a>) -> Result<Id, Problem> {
        if shape.flag("i_mode")? {
            return Err(shape
                .unsupported("a tower that is given by its matrices is not supported: give its geometry"));
        }
        let (circuits, earth_wires) = (self.strung(shape, owner, 'c')?, self.strung(shape, owner, 'e')?);
        if earth_wires.iter().any(|wire| wire.bundle.is_some()) {
            return Err(shape.unsupported("an earth wire that is a bundle is not supported"));
        }
        let soil = soil_ohm_m(owner)?;
        self.out.case.soil_ohm_m = self.out.case.soil_ohm_m.or(soil);
        let hz = self.out.case.frequency_hz();
        if shape.number("frnom")?.is_some_and(|own| own != hz) {
            self.note(
                shape,
                &format!("towers that name another frequency are computed at the grid's {hz} Hz"),
            );
        }
        let line_type = match circuits.first() {
            None => return Err(shape.invalid("it has no circuit: export xy_c")),
            Some(_) if circuits.iter().all(|it| it.at.len() == 3) => overhead(circuits, earth_wires),
            Some(_) => geometry(shape, &circuits, &earth_wires, soil)?,
        };
        Ok(self.add_type(owner, line_type))
    }
}

fn overhead(circuits: Vec<Strung>, earth_wires: Vec<Strung>) -> LineType {
    let mut tower = Overhead::default();
    tower.conductor = circuits[0].conductor.clone();
    for Strung { conductor, bundle, sag_m, at } in circuits {
        let mut circuit = Circuit::default();
        (circuit.a, circuit.b, circuit.c, circuit.bundle, circuit.sag_m) =
            (at[0], at[1], at[2], bundle, sag_m);
        circuit.conductor = Some(conductor).filter(|own| *own != tower.conductor);
        tower.circuits.push(circuit);
    }
    for Strung { conductor, sag_m, at, .. } in earth_wires {
        let mut wire = GroundWire::default();
        (wire.conductor, wire.at, wire.sag_m) = (conductor, at[0], sag_m);
        tower.ground_wires.push(wire);
    }
    LineType::Overhead(tower)
}

fn geometry(
    shape: Row<'_>,
    circuits: &[Strung],
    earth_wires: &[Strung],
    soil_ohm_m: Option<f64>,
) -> Result<LineType, Problem> {
    let is_plain =
        matches!(circuits.iter().map(|it| it.at.len()).collect::<Vec<_>>()[..], [1..=3] | [1..=3, 1]);
    if !is_plain || circuits.iter().any(|it| it.bundle.is_some()) {
        let message = "a tower must have three-phase circuits, or else one circuit of single wires and perhaps a neutral";
        return Err(shape.unsupported(message));
    }
    let placed = |all: &[Strung]| {
        let wires = all.iter().flat_map(|strung| strung.at.iter().map(move |at| (strung, at)));
        let wire = |(strung, &[x, y]): (&Strung, &[f64; 2])| {
            let mut wire = PlacedWire::default();
            (wire.conductor, wire.at) =
                (strung.conductor.clone(), [x, y - 2.0 / 3.0 * strung.sag_m.unwrap_or(0.0)]);
            wire
        };
        wires.map(wire).collect()
    };
    let mut data = GeometryType::default();
    let phases = Node::PHASES[..circuits[0].at.len()].iter().copied();
    data.nodes = Some(phases.chain(circuits.get(1).map(|_| Node::N)).collect());
    (data.wires, data.earthed_wires) = (placed(circuits), placed(earth_wires));
    (data.pi, data.soil_ohm_m) = (Some(PiModel::Nominal), soil_ohm_m);
    Ok(LineType::Geometry(data))
}
