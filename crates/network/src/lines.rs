//! A line's route, connected to its buses.

use trifase_case::{Case, CaseError, CaseErrorKind, CircuitState, Element as _, Line, Node, Notes, Subject};
use trifase_devices::{Model, Site, Terminal};
use trifase_lines::{Library, Lumped, Route, RouteEnd};
use trifase_math::{Complex, sequence};

use crate::{Element, ElementKind, sites::Sites};

/// A line as cells, and the node that each row of its terminal matrix is connected to.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LineModel {
    /// Its cells and joints.
    pub route: Route,
    /// For each terminal of the route.
    pub terminals: Vec<Terminal>,
}

/// The model of line `index` of a validated case, as its network has it.
pub fn line_model(case: &Case, index: usize, notes: &mut Notes) -> Result<LineModel, CaseError> {
    LineModel::new(&Sites::new(case), index, &mut Library::new(case), notes)
}

/// The buses of one circuit.
fn ends<'a>(sites: &Sites<'a>, line: &Line, circuit: usize) -> Option<[Site<'a>; 2]> {
    Some([sites.any(line.from.get(circuit)?)?, sites.any(line.to.get(circuit)?)?])
}

/// The nodes that a circuit joins at each end.
fn nodes<'a>(line: &'a Line, of_type: &'a [Node]) -> [&'a [Node]; 2] {
    let from = line.from_nodes.as_deref().unwrap_or(of_type);
    [from, line.to_nodes.as_deref().unwrap_or(from)]
}

/// What the circuits of a line are connected to.
struct Circuits<'a> {
    buses: Vec<[Site<'a>; 2]>,
    nodes: [&'a [Node]; 2],
    /// A circuit on a bus that is out of service is open.
    states: Vec<CircuitState>,
}

impl<'a> Circuits<'a> {
    fn of(sites: &Sites<'a>, line: &'a Line) -> Option<Self> {
        let name =
            line.sections.first().and_then(|first| first.line_type.as_ref()).or(line.line_type.as_ref());
        let line_type = sites.case.line_type(name?)?;
        let buses: Vec<_> =
            (0..line_type.circuits()).map(|circuit| ends(sites, line, circuit)).collect::<Option<_>>()?;
        let state = |(circuit, ends): (usize, &[Site<'_>; 2])| {
            let given =
                line.circuits.as_ref().and_then(|states| states.get(circuit).copied()).unwrap_or_default();
            let fed = ends.iter().all(|site| sites.case.buses[site.bus].in_service());
            if fed || given != CircuitState::InService { given } else { CircuitState::Open }
        };
        Some(Self {
            states: buses.iter().enumerate().map(state).collect(),
            buses,
            nodes: nodes(line, line_type.nodes()),
        })
    }
}

fn unresolved(subject: Subject<'_>) -> CaseError {
    subject.error(CaseErrorKind::Reference, "", "its buses or its type are unknown")
}

impl LineModel {
    pub(crate) fn new(
        sites: &Sites<'_>,
        index: usize,
        library: &mut Library<'_>,
        notes: &mut Notes,
    ) -> Result<Self, CaseError> {
        let line = &sites.case.lines[index];
        let subject = line.subject(index);
        let Circuits { buses, nodes, states } =
            Circuits::of(sites, line).ok_or_else(|| unresolved(subject))?;
        let mut switched = line.clone();
        switched.circuits = Some(states);
        let kv: Vec<f64> = buses.iter().map(|[from, _]| from.kv).collect();
        let route = Route::new(&switched, subject, &kv, library, notes)?;

        let side = |end| usize::from(end == RouteEnd::To);
        let terminal = |terminal| match terminal {
            trifase_lines::Terminal::Active { end, circuit, node } => {
                buses[circuit][side(end)].terminal(nodes[side(end)][node])
            }
            trifase_lines::Terminal::Earthing(end) => {
                let here = || buses.iter().map(|ends| ends[side(end)]);
                let site =
                    here().find(|site| sites.earth(site.bus) == Node::E).unwrap_or(buses[0][side(end)]);
                site.terminal(sites.earth(site.bus))
            }
        };
        Ok(Self { terminals: route.terminals().map(terminal).collect(), route })
    }

    /// The element, for which the cells are cascaded.
    pub(crate) fn element(&self, case: &Case, index: usize) -> Result<Element, CaseError> {
        let line = &case.lines[index];
        let singular = || {
            line.subject(index).error(
                CaseErrorKind::Range,
                "",
                "its admittance cannot be computed: a part of it resonates or floats",
            )
        };
        let y = self.route.admittance().ok_or_else(singular)?;
        let mut circuits: Vec<usize> = self
            .route
            .terminals()
            .filter_map(|terminal| match terminal {
                trifase_lines::Terminal::Active { end: RouteEnd::From, circuit, .. } => Some(circuit),
                _ => None,
            })
            .collect();
        let model = Model::of_line(self.terminals.clone(), y, circuits.len(), self.route.leaks_to_earth());
        let weakest = |circuit: usize| {
            self.route
                .sections()
                .iter()
                .filter_map(|(_, constants)| constants.ratings_a[circuit])
                .reduce(f64::min)
        };
        circuits.dedup();
        let circuits = circuits
            .into_iter()
            .map(|circuit| (circuit, line.rating_a.or_else(|| weakest(circuit))))
            .collect();
        Ok(Element { circuits, ..Element::new(ElementKind::Line, index, model) })
    }
}

/// A line that needs no route. `None` if one of its buses is out of service.
pub(crate) fn lumped(sites: &Sites<'_>, index: usize, line_type: &Lumped) -> Option<Element> {
    let (line, constants) = (&sites.case.lines[index], &line_type.constants);
    let (from, to) = (sites.get(line.from.get(0)?)?, sites.get(line.to.get(0)?)?);
    let [sending, receiving] = nodes(line, &constants.nodes);
    let terminals = sending.iter().map(|&node| from.terminal(node));
    let terminals = terminals.chain(receiving.iter().map(|&node| to.terminal(node))).collect();
    let y = line_type.admittance(line.total_km());
    let model = Model::of_line(terminals, y, sending.len(), line_type.leaks_to_earth);
    let circuits = vec![(0, line.rating_a.or(constants.ratings_a[0]))];
    Some(Element { circuits, ..Element::new(ElementKind::Line, index, model) })
}

/// Warns if a line's positive-sequence impedance is far from the one that its record expects.
pub(crate) fn compare_impedance(case: &Case, element: &Element, warnings: &mut Notes) {
    const REACTANCE: f64 = 0.1;
    const RESISTANCE: f64 = 0.5;
    let (line, model, count) = (&case.lines[element.index], &element.model, element.circuits.len());
    if line.expected_z1_ohm.is_empty() || !model.joins.is_empty() || model.terminals.len() < 6 * count {
        return;
    }
    let buses = |k: usize| [3 * k, 3 * (count + k)].map(|terminal| model.terminals[terminal].bus);
    for (circuit, &[r, x]) in line.expected_z1_ohm.iter().enumerate() {
        // The current of its circuits, when all that lie in parallel with them have the same drop.
        let own = (0..count).filter(|&k| line.expected_z1_ohm.len() == 1 || element.circuits[k].0 == circuit);
        let pairs = own.flat_map(|k| {
            (0..count).filter(move |&other| buses(other) == buses(k)).map(move |other| (k, other))
        });
        let z = -pairs
            .map(|(k, other)| sequence::matrix_of(&model.y, 3 * k, 3 * (count + other))[1][1])
            .sum::<Complex>()
            .inv();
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

/// A line of no length, which joins its buses.
pub(crate) fn tie(sites: &Sites<'_>, index: usize) -> Result<Element, CaseError> {
    let line = &sites.case.lines[index];
    let Circuits { buses, nodes, states } =
        Circuits::of(sites, line).ok_or_else(|| unresolved(line.subject(index)))?;
    let closed =
        || buses.iter().enumerate().filter(|&(circuit, _)| states[circuit] == CircuitState::InService);
    let end = |side: usize| {
        closed().flat_map(move |(_, ends)| nodes[side].iter().map(move |&node| ends[side].terminal(node)))
    };
    let mut model = Model::new(end(0).chain(end(1)).collect());
    let active = model.terminals.len() / 2;
    model.joins.extend((0..active).map(|conductor| (conductor, active + conductor)));
    let circuits = closed().map(|(circuit, _)| (circuit, line.rating_a)).collect();
    Ok(Element { circuits, ..Element::new(ElementKind::Line, index, model) })
}
