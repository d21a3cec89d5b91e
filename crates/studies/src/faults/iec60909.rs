//! The currents of IEC 60909-0: an equivalent voltage source at the fault, in a network that drives nothing.

use std::sync::Arc;

use trifase_case::{
    CaseErrorKind, Notes,
    grid::{ElementKind, Generator, Grid, IecCurrent},
};
use trifase_engine::Failure;
use trifase_math::{Complex, Matrix, SQRT_3, magnitude, sequence};
use trifase_network::{Network, Terminal, Thevenin};

use super::{
    Fault, FaultResult, FaultRow, Location,
    bus::{self, BusFault, against_return},
    find_bus,
    notes::note_machines,
};
use crate::Progress;

const LINE_CELSIUS: f64 = 80.0;
const INSIDE_UNIT: &str = "it lies inside a power station unit, where the standard has other factors, so its currents are approximate";
const NOT_INDUCTIVE: &str = "the grid is not inductive here, as behind a series capacitor, so the peak has the largest factor κ, which is 2";

/// The networks of the largest current, of the peak and of the least current.
struct Networks<'a> {
    fault: &'a Fault,
    grid: &'a Grid,
    all: Vec<(IecCurrent, Thevenin)>,
    impedances: fn(&Thevenin, &[Terminal]) -> Matrix,
    is_inside_unit: Vec<bool>,
}

pub(super) fn run(
    fault: &Fault,
    mut grid: Grid,
    progress: &dyn Progress,
    result: &mut FaultResult,
) -> Result<(), Failure> {
    // With no loads to reduce, the buses inside an equivalent take part like any other.
    grid.equivalents = Arc::default();
    let only = if let Location::Bus(id) = &fault.location { Some(find_bus(&grid, id)?) } else { None };
    let (grid, wiring) = (&grid, Network::build(&grid)?);
    let (mut assumptions, mut warnings) = (wiring.assumptions.clone(), wiring.warnings.clone());
    let celsius = fault.line_celsius.unwrap_or(LINE_CELSIUS);
    assumptions
        .say("the voltage factor c is 1.1 for the largest current, and 1 for the least (0.95 up to 1 kV)");
    assumptions.say(&format!(
        "the least current has no motors and no correction factors, and the lines' resistances, taken as those at 20 °C, are raised to {celsius} °C"
    ));
    if note_machines(grid, &wiring, &mut assumptions) {
        assumptions.say("each converter adds to the largest current and its peak as a positive-sequence source of current_limit_pu, or else of its rated current, and inverters feed nothing");
    }

    let mut all = Vec::new();
    progress.start("networks", 3);
    for current in [IecCurrent::Largest, IecCurrent::Peak, IecCurrent::Least { celsius }] {
        let mut repeated = Notes::default();
        let notes = if current == IecCurrent::Peak { &mut repeated } else { &mut assumptions };
        let corrected = grid.for_iec60909(current, notes);
        let network = wiring.without_charging(&corrected, current.line_resistance_factor())?;
        all.push((current, Thevenin::new(grid, network)?));
        progress.step();
    }
    let mut is_inside_unit = vec![false; grid.buses.len()];
    for at in grid.in_service(ElementKind::Generator).filter(|at| grid.unit_transformer(at.index).is_some()) {
        is_inside_unit[grid.generators[at.index].bus] = true;
    }
    let impedances = if only.is_some() { Thevenin::impedances } else { Thevenin::local_impedances };
    let networks = Networks { fault, grid, all, impedances, is_inside_unit };
    if let Some(bus) = only {
        let row =
            networks.row(bus).map_err(|why| grid.bus_subject(bus).error(CaseErrorKind::Topology, "", why))?;
        row.note.iter().for_each(|note| warnings.add(grid.bus_subject(bus), note));
        result.fault = Some(row);
    } else {
        result.rows = bus::each(grid, progress, &mut warnings, |bus| networks.row(bus));
    }
    (result.assumptions, result.warnings) = (assumptions.sentences(), warnings.sentences());
    Ok(())
}

impl Networks<'_> {
    fn row(&self, bus: usize) -> Result<FaultRow, String> {
        let at = BusFault::new(self.fault, self.grid, &self.all[0].1, bus)?;
        let (mut row, mut with_converters) = (FaultRow::default(), 1.0);
        for (current, seen) in &self.all {
            let (z, z1) = self.impedances(&at, seen);
            let c = current.voltage_factor(self.grid.buses[bus].nominal_kv);
            let source: Vec<_> = at.across(seen, &seen.network.no_load).iter().map(|kv| kv * c).collect();
            match current {
                IecCurrent::Largest => {
                    let junction = at.junction(seen, &z)?;
                    with_converters += self.of_converters_pu(bus, seen) / c;
                    let source: Vec<_> = source.iter().map(|kv| kv * with_converters).collect();
                    row = at.row(seen, &junction, &junction.currents(&source));
                }
                IecCurrent::Peak => {
                    let z = z1 + self.fault.r_ohm * current.resistance_factor();
                    let kappa = if z.im > 0.0 {
                        1.02 + 0.98 * (-3.0 * z.re.max(0.0) / z.im / current.resistance_factor()).exp()
                    } else {
                        row.note.get_or_insert_with(|| NOT_INDUCTIVE.into());
                        2.0
                    };
                    // The current of a converter has no decaying part.
                    let kappa = 1.0 + (kappa - 1.0) / with_converters;
                    row.ip_ka = row.ik_ka.map(|ka| kappa * std::f64::consts::SQRT_2 * ka);
                }
                IecCurrent::Least { .. } => {
                    let currents = at.junction(seen, &z)?.currents(&source);
                    row.ik_min_ka = row.ik_ka.and(currents.into_iter().map(magnitude).reduce(f64::max));
                }
            }
        }
        if self.is_inside_unit[bus] {
            row.note.get_or_insert_with(|| INSIDE_UNIT.into());
        }
        Ok(row)
    }

    /// `Σ |Zᵢⱼ|·Iⱼ`: what the limited currents of the converters add to the voltage that drives a fault.
    fn of_converters_pu(&self, bus: usize, seen: &Thevenin) -> f64 {
        let machines = self.grid.in_service(ElementKind::Generator).map(|at| &self.grid.generators[at.index]);
        let mut converters = machines.filter(|it| it.is_converter()).peekable();
        if converters.peek().is_none() {
            return 0.0;
        }
        let voltages = seen.voltages(&Terminal::phases(bus), &sequence::SETS[1]);
        let kv = |converter: &Generator| {
            let ohm = Terminal::phases(converter.bus).map(|at| seen.network.nodes().kv_of(&voltages, at));
            magnitude(sequence::components(ohm)[1]) * converter.rated_ka() * converter.most_current_pu()
        };
        converters.map(kv).sum::<f64>() * SQRT_3 / self.grid.buses[bus].kv
    }

    /// The matrix of the faulted phases against the return, and the impedance whose R/X gives the peak. On three
    /// phases those are from Z₀ and Z₁ alone, as the standard has them.
    fn impedances(&self, at: &BusFault<'_>, seen: &Thevenin) -> (Matrix, Complex) {
        if !seen.network.topology.has_three_phases(at.bus) {
            let z = against_return(&(self.impedances)(seen, &at.terminals));
            let own = if z.nrows() == 1 {
                z[[0, 0]]
            } else {
                (z[[0, 0]] + z[[1, 1]] - z[[0, 1]] - z[[1, 0]]) / 2.0
            };
            return (z, own);
        }
        let ([a, b, c], count) = (Terminal::phases(at.bus), at.terminals.len() - 1);
        let z = against_return(&(self.impedances)(seen, &[a, b, c, at.terminals[count]]));
        let [[z0, ..], [_, z1, _], _] = sequence::matrix_of(&z, 0, 0);
        (Matrix::from_shape_fn((count, count), |(i, j)| (z0 - z1) / 3.0 + z1 * f64::from(i == j)), z1)
    }
}
