//! A line's route, connected to its buses.

use std::sync::Arc;

use trifase_case::{
    CaseError, CaseErrorKind, Node, Notes,
    grid::{ElementKind, Grid, Leg, Line, Section, Towers},
};
use trifase_devices::{Model, Terminal};
use trifase_lines::{Ladder, Library, Lumped, Route, RouteEnd};
use trifase_math::{Complex, Matrix, sequence};

use crate::{Element, switching};

/// A line as cells, and the node that each row of its terminal matrix is connected to.
#[derive(Clone, Debug)]
pub struct LineModel {
    /// Its cells and joints.
    pub route: Route,
    /// For each terminal of the route.
    pub terminals: Vec<Terminal>,
}

impl LineModel {
    /// Line `index` of a grid, which must have a length, as its network has it.
    pub fn new(grid: &Grid, index: usize, library: &Library) -> Result<Self, CaseError> {
        let line = &grid.lines[index];
        let route = Route::new(line, grid.subject(ElementKind::Line.at(index)), library)?;
        Ok(Self { terminals: route.terminals().map(|it| on_bus(grid, line, it)).collect(), route })
    }

    /// The same line with every joint a node, and where its terminals are connected. Those of the line's model
    /// come first.
    pub fn ladder(
        grid: &Grid,
        index: usize,
        library: &Library,
    ) -> Result<(Ladder, Vec<Terminal>), CaseError> {
        let (line, subject) = (&grid.lines[index], grid.subject(ElementKind::Line.at(index)));
        let footing_ohm = |km: f64| {
            Some(line.sections_at(km).find_map(Section::towers)?.footing_ohm.unwrap_or(Towers::FOOTING_OHM))
        };
        // A junction with no passive conductors has no earth among the nodes of the grid.
        let is_bare = |bus: usize| grid.buses[bus].is_inner && grid.buses[bus].earth == Node::Earth;
        let is_tower = line.piece.as_ref().map_or([false; 2], |piece| piece.earth_buses.map(is_bare));
        let ladder = Ladder::new(&Route::new(line, subject, library)?, is_tower, footing_ohm)
            .ok_or_else(|| subject.error(CaseErrorKind::Range, "", "a part of it resonates or floats"))?;
        let terminals = ladder.terminals().map(|it| on_bus(grid, line, it)).collect();
        Ok((ladder, terminals))
    }
}

/// The node to which a terminal of a line is connected.
fn on_bus(grid: &Grid, line: &Line, terminal: trifase_lines::Terminal) -> Terminal {
    let side = |end| usize::from(end == RouteEnd::To);
    match terminal {
        trifase_lines::Terminal::Active { end, circuit, node } => {
            Terminal { bus: line.circuits[circuit].buses[side(end)], node: line.nodes[side(end)][node] }
        }
        trifase_lines::Terminal::Earthing(end) => {
            let mut here = line.circuits.iter().map(|circuit| circuit.buses[side(end)]);
            let on_station = here.find(|&bus| grid.buses[bus].earth == Node::E);
            let of_piece = line.piece.as_ref().map(|piece| piece.earth_buses[side(end)]);
            let bus = of_piece.or(on_station).unwrap_or(line.circuits[0].buses[side(end)]);
            Terminal { bus, node: grid.buses[bus].earth }
        }
    }
}

/// The element of a line, for which its cells are cascaded.
pub(crate) fn element(grid: &Grid, index: usize, library: &Library) -> Result<Element, CaseError> {
    let (line, at) = (&grid.lines[index], ElementKind::Line.at(index));
    if line.length_km() <= 0.0 {
        return Ok(Element::new(at, tie(line)));
    }
    // Its pieces carry the current, and it only marks its ends.
    if line.is_routed() {
        return Ok(Element::new(at, Model::new(active_terminals(line))));
    }
    let LineModel { route, terminals } = LineModel::new(grid, index, library)?;
    let singular = || {
        let message = "its admittance cannot be computed: a part of it resonates or floats";
        grid.subject(at).error(CaseErrorKind::Range, "", message)
    };
    let y = route.admittance().ok_or_else(singular)?;
    let conductors = line.closed_circuits().count() * line.nodes[0].len();
    let mut model = Model::of_line(terminals, y, conductors, route.leaks_to_earth());
    if line.is_switched() {
        switching::open_paths(&mut model, line);
    }
    let is_junction = |&k: &usize| grid.buses[model.terminals[k].bus].is_inner;
    let footings: Vec<_> =
        (2 * conductors..model.terminals.len()).filter(is_junction).map(|k| (k, None)).collect();
    model.ties.to_mut().extend(footings);
    let mut element = Element::new(at, model);
    // A uniform line carries its largest current at an end. One with sections or reactors need not.
    if conductors > 0 && (line.sections.len() > 1 || !line.reactors.is_empty()) {
        element.ammeters = Some(Arc::new(route.ammeters(line.rating_a).ok_or_else(singular)?));
    }
    Ok(element)
}

/// The conductors of the closed circuits at the sending end, and then at the receiving end.
fn active_terminals(line: &Line) -> Vec<Terminal> {
    let mut terminals = Vec::with_capacity(2 * line.circuits.len() * line.nodes[0].len());
    for side in 0..2 {
        for bus in line.closed_circuits().map(|circuit| line.circuits[circuit].buses[side]) {
            terminals.extend(line.nodes[side].iter().map(|&node| Terminal { bus, node }));
        }
    }
    terminals
}

/// A line that needs no route.
#[inline]
pub(crate) fn lumped(line: &Line, line_type: &Lumped) -> Model {
    let y = line_type.admittance(line.length_km());
    Model::of_line(active_terminals(line), y, line.nodes[0].len(), line_type.leaks_to_earth)
}

/// A line that joins its buses with no impedance.
pub(crate) fn tie(line: &Line) -> Model {
    let mut model = Model::new(active_terminals(line));
    let conductors = model.terminals.len() / 2;
    model.joins.extend((0..conductors).map(|conductor| (conductor, conductors + conductor)));
    model
}

/// The same for a line of one circuit that keeps its charging. `None` if it is not that plain.
pub(crate) fn tie_with_charging(line: &Line, library: &Library) -> Option<Model> {
    let (line_type, _) = Lumped::type_of(line)?;
    let half: Matrix = &library.constants(line_type).ok()?.y * Complex::from(line.length_km() / 2.0);
    let (mut model, n) = (tie(line), half.nrows());
    model.y = trifase_math::dense::pi_circuit(&Matrix::zeros((n, n)), &half);
    Some(model)
}

/// The positive-sequence impedance between the two ends of a model of `far` circuits, from these pairs of them.
fn series_z1_ohm(model: &Model, far: usize, pairs: impl Iterator<Item = (usize, usize)>) -> Complex {
    -pairs
        .map(|(k, other)| sequence::matrix_of(&model.y, 3 * k, 3 * (far + other))[1][1])
        .sum::<Complex>()
        .inv()
}

fn leg_z1_ohm(grid: &Grid, elements: &[Element], leg: &Leg) -> Complex {
    let pairs = leg.circuits.iter().flat_map(|&k| leg.circuits.iter().map(move |&other| (k, other)));
    let place = elements.binary_search_by_key(&ElementKind::Line.at(leg.piece), |element| element.at);
    place.map_or(f64::NAN.into(), |place| {
        series_z1_ohm(&elements[place].model, grid.lines[leg.piece].circuits.len(), pairs)
    })
}

/// Warns if a line's positive-sequence impedance is far from the one that its record expects.
pub(crate) fn compare_impedance(grid: &Grid, elements: &[Element], element: &Element, warnings: &mut Notes) {
    const REACTANCE: f64 = 0.1;
    const RESISTANCE: f64 = 0.5;
    let line = (element.at.kind == ElementKind::Line).then(|| &grid.lines[element.at.index]);
    let Some(line) = line.filter(|line| !line.expected_z1_ohm.is_empty() && !line.is_switched()) else {
        return;
    };
    let (model, circuits) = (&element.model, Vec::from_iter(line.closed_circuits()));
    let count = circuits.len();
    if !model.joins.is_empty() || count == 0 || model.terminals.len() < 6 * count {
        return;
    }
    let buses = |k: usize| line.circuits[circuits[k]].buses;
    for (circuit, &[r, x]) in line.expected_z1_ohm.iter().enumerate() {
        // The current of its circuits, when all that lie in parallel with them have the same drop.
        let own = (0..count).filter(|&k| line.expected_z1_ohm.len() == 1 || circuits[k] == circuit);
        let pairs = own.flat_map(|k| {
            (0..count).filter(move |&other| buses(other) == buses(k)).map(move |other| (k, other))
        });
        let z = match line.is_routed() {
            true => line.legs.iter().map(|leg| leg_z1_ohm(grid, elements, leg)).sum(),
            false => series_z1_ohm(model, count, pairs),
        };
        if z.is_finite()
            && ((z.im - x).abs() > REACTANCE * x.abs()
                || (z.re - r).abs() > RESISTANCE * r.abs().max(0.02 * x.abs()))
        {
            let figures = format!("{}: {:.2}+j{:.2} Ω against {r:.2}+j{x:.2} Ω", line.id, z.re, z.im);
            warnings
                .list("a tower's impedance is far from the file's: check the tower and the length", &figures);
        }
    }
}
