//! The cross-sections of lines, each over one soil. Positions are in metres, and diameters in millimetres.

use foldhash::HashMap;
use smallvec::SmallVec;
use trifase_math::{Complex, Matrix, SQRT_3, sequence};

use super::{closed::EarthModel, pieces::Held, resolver::Noting};
use crate::{Case, Formation, Id, Layout, Node, Notes, Subject, Tube, catalogue};

/// The zero-sequence impedance of a typical line, over its positive-sequence one.
pub const ZERO_SEQUENCE_Z: f64 = 3.0;
/// The same for its susceptance.
pub const ZERO_SEQUENCE_B: f64 = 0.6;

/// A line type over one soil.
#[derive(Clone, Debug, PartialEq)]
pub struct LineType {
    /// Its name.
    pub id: Id,
    /// Its position among the line types of the case, or else of the catalogue.
    pub position: usize,
    /// The nodes that one circuit joins.
    pub nodes: SmallVec<[Node; 4]>,
    /// The number of circuits.
    pub circuits: usize,
    /// How the earth return is computed.
    pub earth_model: EarthModel,
    /// The resistivity of the soil.
    pub soil_ohm_m: f64,
    /// What it is made of.
    pub construction: Construction,
}

/// The kinds of line type.
#[derive(Clone, Debug, PartialEq)]
pub enum Construction {
    /// Conductors on towers.
    Overhead(Overhead),
    /// Buried coaxial phases: cables, or a gas-insulated line.
    Cable(Cable),
    /// Any wires and cables, with the earthed ones reduced away.
    Geometry(Geometry),
    /// Constants that are given outright.
    Given(Given),
}

/// A bare conductor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conductor {
    /// Its outer radius.
    pub radius_m: f64,
    /// Its geometric mean radius.
    pub gmr_m: f64,
    /// Its AC resistance, or its DC resistance if it has a skin effect.
    pub r_ohm_per_km: f64,
    /// Whether it is a solid wire whose permeability fits the GMR.
    pub has_skin_effect: bool,
    /// The current that it may carry.
    pub rating_a: Option<f64>,
    /// The I²t that it withstands.
    pub i2t_ka2s: Option<f64>,
}

/// The conductors of a tower.
#[derive(Clone, Debug, PartialEq)]
pub struct Overhead {
    /// Positions a, b and c of each circuit.
    pub phases: Vec<Strung>,
    /// The ground wires.
    pub ground_wires: Vec<Strung>,
}

/// A conductor or a bundle on a tower.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Strung {
    /// Each of its conductors.
    pub conductor: Conductor,
    /// How many there are.
    pub count: u32,
    /// The side of their polygon.
    pub spacing_m: f64,
    /// `[x, height]` at the tower.
    pub at: [f64; 2],
    /// Its sag.
    pub sag_m: f64,
}

/// Buried coaxial phases.
#[derive(Clone, Debug, PartialEq)]
pub struct Cable {
    /// From the core outwards.
    pub layers: Vec<Layer>,
    /// The diameter over the jacket.
    pub outer_diameter_mm: f64,
    /// The AC resistance of the core, in place of that of a uniform tube.
    pub core_r_ac_ohm_per_km: Option<f64>,
    /// `[x, depth]` of phases a, b and c of each circuit.
    pub circuits: Vec<[[f64; 2]; 3]>,
    /// Each earth continuity conductor, and its `[x, depth]`.
    pub continuity_conductors: Vec<(Conductor, [f64; 2])>,
    /// The I²t that one screen withstands.
    pub screen_i2t_ka2s: Option<f64>,
    /// The current that one circuit may carry.
    pub rating_a: Option<f64>,
}

/// A metallic tube, and the dielectric around it.
#[derive(Clone, Debug, PartialEq)]
pub struct Layer {
    /// The keys of the two in the case, such as `core` and `insulation`.
    pub names: [&'static str; 2],
    /// The inner and the outer diameter of the metal.
    pub diameters_mm: [f64; 2],
    /// Its DC resistance.
    pub r_dc_ohm_per_km: f64,
    /// Its relative permeability.
    pub permeability: f64,
    /// The dielectric.
    pub dielectric: Dielectric,
}

/// An insulating layer.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dielectric {
    /// Its inner and its outer diameter.
    pub diameters_mm: [f64; 2],
    /// Its relative permittivity.
    pub permittivity: f64,
    /// Its loss factor.
    pub tan_delta: f64,
}

impl Dielectric {
    /// It fills the room between these diameters, unless it gives its own.
    fn between(given: &crate::Dielectric, [inner, outer]: [f64; 2]) -> Self {
        Self {
            diameters_mm: [
                given.inner_diameter_mm.unwrap_or(inner),
                given.outer_diameter_mm.unwrap_or(outer),
            ],
            permittivity: given.permittivity,
            tan_delta: given.tan_delta.unwrap_or(0.0),
        }
    }
}

/// Wires and cables in any places.
#[derive(Clone, Debug, PartialEq)]
pub struct Geometry {
    /// Those that join the buses.
    pub wires: Vec<PlacedWire>,
    /// Those that are earthed.
    pub earthed_wires: Vec<PlacedWire>,
    /// The current that one circuit may carry.
    pub rating_a: Option<f64>,
}

/// A bare wire, or the core of a cable.
#[derive(Clone, Debug, PartialEq)]
pub struct PlacedWire {
    /// Its conductor.
    pub conductor: Conductor,
    /// Its `[x, height]`.
    pub at: [f64; 2],
    /// What makes it a cable.
    pub screen: Option<Screen>,
}

/// A tape or a ring of strands around a core.
#[derive(Clone, Debug, PartialEq)]
pub struct Screen {
    /// Through its middle.
    pub diameter_mm: f64,
    /// The resistance of all of it.
    pub r_ohm_per_km: f64,
    /// The number of its strands, unless it is a tape.
    pub strands: Option<u32>,
    /// The geometric mean radius of one strand.
    pub strand_gmr_mm: Option<f64>,
    /// Between the core and the screen.
    pub insulation: Dielectric,
}

/// Phase matrices per kilometre.
#[derive(Clone, Debug, PartialEq)]
pub struct Given {
    /// The series impedance at the grid's frequency.
    pub z_ohm: Matrix,
    /// The conductance in siemens as the real part, and the capacitance in farads as the imaginary part.
    pub shunt: Matrix,
    /// The current that one circuit may carry.
    pub rating_a: Option<f64>,
}

impl LineType {
    /// The type of this name in a validated case or in the catalogue, over this soil or else the case's.
    pub fn new(case: &Case, name: &Id, soil_ohm_m: Option<f64>, notes: &mut Notes) -> Option<Self> {
        let (position, id, given) = find(case, name)?;
        let mut job = Job { case, subject: subject(position, id), notes };
        let (mut earth_model, mut soil_ohm_m) = (case.earth_model, soil_ohm_m.or(case.soil_ohm_m));
        let construction = match given {
            crate::LineType::Overhead(tower) => Construction::Overhead(job.overhead(tower)?),
            crate::LineType::Cable(cable) | crate::LineType::Gil(cable) => {
                Construction::Cable(job.cable(cable)?)
            }
            crate::LineType::Geometry(data) => {
                (earth_model, soil_ohm_m) =
                    (data.earth_model.or(earth_model), data.soil_ohm_m.or(soil_ohm_m));
                Construction::Geometry(job.geometry(data)?)
            }
            crate::LineType::Matrix(data) => Construction::Given(job.matrix(data)),
            crate::LineType::Sequence(data) => Construction::Given(job.sequence(data)),
        };
        if case.frequency_hz.is_none() {
            notes.say("frequency_hz is not given, and taken as 50");
        }
        if soil_ohm_m.is_none() && !matches!(construction, Construction::Given(_)) {
            notes.say("soil_ohm_m is not given, and taken as 100");
        }
        if !case.line_types.contains_key(name) {
            notes.say(&format!("line type {name} is a typical tower from the catalogue"));
        }
        Some(Self {
            id: id.clone(),
            position,
            nodes: SmallVec::from_slice(given.nodes()),
            circuits: given.circuits(),
            earth_model: earth_model.unwrap_or_default().into(),
            soil_ohm_m: soil_ohm_m.unwrap_or(100.0),
            construction,
        })
    }

    /// For its errors and notes.
    pub fn subject(&self) -> Subject<'_> {
        subject(self.position, &self.id)
    }
}

fn subject(index: usize, id: &Id) -> Subject<'_> {
    Subject { list: "line_types", noun: "line type", index, id }
}

fn find<'a>(case: &'a Case, name: &Id) -> Option<(usize, &'a Id, &'a crate::LineType)> {
    case.line_types.get_full(name).or_else(|| catalogue().line_types.get_full(name))
}

/// The line types that the lines and branches of a case use.
#[derive(Default)]
pub(super) struct UsedTypes<'a> {
    pub list: Vec<LineType>,
    /// By name and soil: the place in the list, the type as given, and whether its notes have been kept.
    known: HashMap<(&'a Id, Option<u64>), (usize, &'a crate::LineType, bool)>,
    /// The place of each type that is made of another, by that one's place and the positions that are held.
    pub restrung: HashMap<(usize, Vec<Held>), usize>,
}

impl<'a> UsedTypes<'a> {
    pub fn get(
        &mut self,
        case: &'a Case,
        (name, soil_ohm_m): (&Id, Option<f64>),
        in_service: bool,
        notes: &mut Noting,
    ) -> Option<(usize, &'a crate::LineType)> {
        let soil = soil_ohm_m.or(case.soil_ohm_m).map(f64::to_bits);
        let known: &HashMap<(&Id, _), _> = &self.known;
        let known = known.get(&(name, soil)).copied();
        if let Some((place, given, _)) = known.filter(|&(.., is_noted)| is_noted || !in_service) {
            return Some((place, given));
        }
        let (_, id, given) = find(case, name)?;
        let resolved = LineType::new(case, name, soil_ohm_m, notes.when(in_service))?;
        let place = known.map_or(self.list.len(), |known| known.0);
        self.list.extend(known.is_none().then_some(resolved));
        self.known.insert((id, soil), (place, given, in_service));
        Some((place, given))
    }
}

/// The resolving of one type.
pub(super) struct Job<'a> {
    pub case: &'a Case,
    pub subject: Subject<'a>,
    pub notes: &'a mut Notes,
}

impl Job<'_> {
    pub fn conductor(&mut self, name: &Id) -> Option<Conductor> {
        let given = self.case.conductor(name)?;
        let gmr_mm = given.gmr_mm.unwrap_or_else(|| {
            self.notes
                .say(&format!("gmr_mm of conductor {name} is not given, and taken as that of a solid wire"));
            given.diameter_mm / 2.0 * (-0.25_f64).exp()
        });
        let crate::Conductor { diameter_mm, r_ohm_per_km, rating_a, i2t_ka2s, .. } = *given;
        let (radius_m, has_skin_effect) = (diameter_mm / 2e3, given.skin_effect == Some(true));
        Some(Conductor { radius_m, gmr_m: gmr_mm / 1e3, r_ohm_per_km, has_skin_effect, rating_a, i2t_ka2s })
    }

    fn overhead(&mut self, tower: &crate::Overhead) -> Option<Overhead> {
        if tower.sag_m.is_some() && tower.ground_wires.iter().any(|wire| wire.sag_m.is_none()) {
            let text = "a ground wire has no sag_m of its own, so its height is taken as its mean height";
            self.notes.add(self.subject, text);
        }
        let mut overhead = Overhead { phases: Vec::new(), ground_wires: Vec::new() };
        for circuit in &tower.circuits {
            let conductor = self.conductor(circuit.conductor.as_ref().unwrap_or(&tower.conductor))?;
            let bundle = circuit.bundle.as_ref().or(tower.bundle.as_ref());
            let (count, spacing_m) = bundle.map_or((1, 0.0), |bundle| (bundle.count, bundle.spacing_m));
            let sag_m = circuit.sag_m.or(tower.sag_m).unwrap_or(0.0);
            let strung = |at| Strung { conductor, count, spacing_m, at, sag_m };
            overhead.phases.extend([circuit.a, circuit.b, circuit.c].map(strung));
        }
        for wire in &tower.ground_wires {
            let (conductor, sag_m) = (self.conductor(&wire.conductor)?, wire.sag_m.unwrap_or(0.0));
            overhead.ground_wires.push(Strung { conductor, count: 1, spacing_m: 0.0, at: wire.at, sag_m });
        }
        Some(overhead)
    }

    fn cable(&mut self, cable: &crate::Cable) -> Option<Cable> {
        let outer_diameter_mm = cable.jacket.outer_diameter_mm?;
        let core = Tube {
            inner_diameter_mm: cable.core.inner_diameter_mm.unwrap_or(0.0),
            outer_diameter_mm: cable.core.outer_diameter_mm,
            r_dc_ohm_per_km: cable.core.r_dc_ohm_per_km,
            permeability: None,
        };
        let gas = crate::Dielectric { permittivity: 1.0, ..crate::Dielectric::default() };
        let insulation = cable.insulation.as_ref().unwrap_or(&gas);
        if insulation.permittivity > 1.1 {
            self.notes.or(self.subject, "the insulation's tan_delta", insulation.tan_delta, 0.0);
        }
        let mut given = vec![(["core", "insulation"], &core, insulation)];
        match &cable.armour {
            None => given.push((["screen", "jacket"], &cable.screen, &cable.jacket)),
            Some(armour) => {
                if armour.metal.permeability.is_none() {
                    self.notes.add(self.subject, "the armour's permeability is not given, and taken as 1");
                }
                given.push((["screen", "bedding"], &cable.screen, &armour.bedding));
                given.push((["armour", "jacket"], &armour.metal, &cable.jacket));
            }
        }
        let layer = |(k, &(names, metal, dielectric)): (usize, &(_, &Tube, _))| {
            let next = given.get(k + 1).map_or(outer_diameter_mm, |next| next.1.inner_diameter_mm);
            Layer {
                names,
                diameters_mm: [metal.inner_diameter_mm, metal.outer_diameter_mm],
                r_dc_ohm_per_km: metal.r_dc_ohm_per_km,
                permeability: metal.permeability.unwrap_or(1.0),
                dielectric: Dielectric::between(dielectric, [metal.outer_diameter_mm, next]),
            }
        };
        let buried = |wire: &crate::BuriedConductor| Some((self.conductor(&wire.conductor)?, wire.at));
        Some(Cable {
            layers: given.iter().enumerate().map(layer).collect(),
            outer_diameter_mm,
            core_r_ac_ohm_per_km: cable.core.r_ac_ohm_per_km,
            circuits: cable
                .circuits
                .iter()
                .map(|layout| positions(layout, outer_diameter_mm / 1e3))
                .collect(),
            continuity_conductors: cable.continuity_conductors.iter().map(buried).collect::<Option<_>>()?,
            rating_a: cable.rating_a,
            screen_i2t_ka2s: cable.screen_i2t_ka2s,
        })
    }

    fn geometry(&mut self, data: &crate::GeometryType) -> Option<Geometry> {
        let mut placed = |wire: &crate::PlacedWire| {
            let conductor = self.conductor(&wire.conductor)?;
            let screen = wire.screen.as_ref().map(|screen| Screen {
                diameter_mm: screen.diameter_mm,
                r_ohm_per_km: screen.r_ohm_per_km,
                strands: screen.strands,
                strand_gmr_mm: screen.strand_gmr_mm,
                insulation: Dielectric::between(
                    &screen.insulation,
                    [2e3 * conductor.radius_m, screen.diameter_mm],
                ),
            });
            Some(PlacedWire { conductor, at: wire.at, screen })
        };
        let wires: Vec<_> = data.wires.iter().map(&mut placed).collect::<Option<_>>()?;
        Some(Geometry {
            rating_a: data.rating_a.or(wires.first()?.conductor.rating_a),
            earthed_wires: data.earthed_wires.iter().map(placed).collect::<Option<_>>()?,
            wires,
        })
    }

    fn matrix(&mut self, data: &crate::MatrixType) -> Given {
        if data.c_nf_per_km.is_none() {
            self.notes.add(self.subject, "c_nf_per_km is not given, and taken as 0");
        }
        let n = data.r_ohm_per_km.len();
        let matrix = |parts: [(Option<&Vec<Vec<f64>>>, f64); 2]| {
            Matrix::from_shape_fn((n, n), |(i, j)| {
                let [re, im] =
                    parts.map(|(rows, unit)| rows.map_or(0.0, |rows| unit * rows[i.max(j)][i.min(j)]));
                Complex::new(re, im)
            })
        };
        Given {
            z_ohm: matrix([(Some(&data.r_ohm_per_km), 1.0), (Some(&data.x_ohm_per_km), 1.0)]),
            shunt: matrix([(data.g_us_per_km.as_ref(), 1e-6), (data.c_nf_per_km.as_ref(), 1e-9)]),
            rating_a: data.rating_a,
        }
    }

    fn sequence(&mut self, data: &crate::SequenceType) -> Given {
        let mut scaled = |key: &str, given: Option<f64>, factor: f64, positive: f64| {
            if given.is_none() && positive != 0.0 {
                let text =
                    format!("{key} is not given, and taken as {factor} times the positive-sequence value");
                self.notes.add(self.subject, &text);
            }
            given.unwrap_or(factor * positive)
        };
        let (c1, g1) = (data.c1_nf_per_km.unwrap_or(0.0), data.g1_us_per_km.unwrap_or(0.0));
        let r0 = scaled("r0_ohm_per_km", data.r0_ohm_per_km, ZERO_SEQUENCE_Z, data.r1_ohm_per_km);
        let x0 = scaled("x0_ohm_per_km", data.x0_ohm_per_km, ZERO_SEQUENCE_Z, data.x1_ohm_per_km);
        let c0 = scaled("c0_nf_per_km", data.c0_nf_per_km, ZERO_SEQUENCE_B, c1);
        let g0 = scaled("g0_us_per_km", data.g0_us_per_km, 1.0, g1);
        self.notes.or(self.subject, "c1_nf_per_km", data.c1_nf_per_km, 0.0);

        let z1 = Complex::new(data.r1_ohm_per_km, data.x1_ohm_per_km);
        let shunt = sequence::symmetrical(
            [(g0, c0), (g1, c1), (g1, c1)].map(|(g, c)| Complex::new(1e-6 * g, 1e-9 * c)),
        );
        Given { z_ohm: sequence::symmetrical([Complex::new(r0, x0), z1, z1]), shunt, rating_a: data.rating_a }
    }
}

/// `[x, depth]` of phases a, b and c, of cables that are so thick.
fn positions(layout: &Layout, diameter_m: f64) -> [[f64; 2]; 3] {
    let ([x, depth], s) = (layout.at.unwrap_or_default(), layout.spacing_m.unwrap_or(diameter_m));
    let drop = s / (2.0 * SQRT_3);
    match layout.formation {
        None => [layout.a, layout.b, layout.c].map(Option::unwrap_or_default),
        Some(Formation::Flat) => [[x - s, depth], [x, depth], [x + s, depth]],
        Some(Formation::Trefoil) => {
            [[x - s / 2.0, depth + drop], [x, depth - 2.0 * drop], [x + s / 2.0, depth + drop]]
        }
    }
}
