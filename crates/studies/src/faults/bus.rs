//! A fault on a bus.

use trifase_case::{Node, Notes, grid::Grid};
use trifase_math::{Complex, Matrix, SQRT_3, ZERO};
use trifase_network::{BusState, Terminal, Thevenin};

use super::{Fault, FaultRow, answer::polar, junction::Junction, question::Common};

pub(super) const NO_EARTH: &str = "it has no path to earth, so no current flows to earth";
const LOOSE_EARTH: &str =
    "it has no firm path to earth, so the earth current is only that of capacitance, loads and cores";
pub(super) const CONVERTERS_ALONE: &str =
    "only converters feed it, so its fault current is what their controls allow";
pub(super) const UNLIMITED: &str = "no impedance limits the current of this fault";

/// The place of a fault on a bus.
pub(super) struct BusFault<'a> {
    pub fault: &'a Fault,
    pub grid: &'a Grid,
    pub bus: usize,
    /// Its phases, and then its return.
    pub terminals: Vec<Terminal>,
}

/// What a fault on a bus does, in kA and kV.
pub(super) struct Drawn {
    /// Into the fault from each of its terminals.
    pub currents: Vec<Complex>,
    /// How far a part with no path to earth rises, as a factor on its free rise.
    pub free_rise: Complex,
    pub row: FaultRow,
}

/// The matrix of the phases against the return, which is the last row of `z`.
pub(super) fn against_return(z: &Matrix) -> Matrix {
    let last = z.nrows() - 1;
    Matrix::from_shape_fn((last, last), |(i, j)| z[[i, j]] - z[[i, last]] - z[[last, j]] + z[[last, last]])
}

impl<'a> BusFault<'a> {
    /// The error says why the bus can have no such fault.
    pub fn new(fault: &'a Fault, grid: &'a Grid, seen: &Thevenin, bus: usize) -> Result<Self, String> {
        let (topology, at) = (&seen.network.topology, |node| Terminal { bus, node });
        match topology.nodes.state(bus) {
            BusState::Live if seen.is_fed[bus] => {}
            BusState::Live => return Err(CONVERTERS_ALONE.into()),
            BusState::Dead => return Err("it is dead, so nothing feeds a fault".into()),
            BusState::Reduced => {
                return Err("it lies inside an equivalent, which has no voltages of its own".into());
            }
        }
        if let Some(node) = fault.kind.nodes().find(|&node| !topology.is_in_use(at(node))) {
            return Err(format!("it has no live phase {node}"));
        } else if fault.r_ohm > 0.0 && grid.buses[bus].nominal_kv.is_none() {
            return Err("it has no nominal voltage, which a resistance in ohms needs".into());
        }
        let common = match fault.kind.common {
            Common::Floating => Node::Earth,
            Common::Earth => grid.buses[bus].earth,
            Common::Neutral if topology.nodes.is_used(at(Node::N)) => Node::N,
            Common::Neutral => return Err("it has no neutral".into()),
        };
        Ok(Self { fault, grid, bus, terminals: fault.kind.nodes().chain([common]).map(at).collect() })
    }

    /// The kV of its phases against its return, from those of all nodes in per unit.
    pub fn across(&self, seen: &Thevenin, voltages: &[Complex]) -> Vec<Complex> {
        let mut kv: Vec<_> =
            self.terminals.iter().map(|&at| seen.network.nodes().kv_of(voltages, at)).collect();
        let common = kv.pop().unwrap_or(ZERO);
        kv.into_iter().map(|phase| phase - common).collect()
    }

    fn base_kv(&self) -> f64 {
        self.grid.buses[self.bus].kv / SQRT_3
    }

    /// With the impedances of its phases against its return.
    pub fn junction(&self, seen: &Thevenin, z: &Matrix) -> Result<Junction, String> {
        let free: Vec<_> = self.across(seen, seen.free_rise()).iter().map(|kv| kv / self.base_kv()).collect();
        Junction::new(z, &free, self.fault.kind.common, self.fault.r_ohm).ok_or_else(|| UNLIMITED.into())
    }

    pub fn row(&self, seen: &Thevenin, junction: &Junction, currents: &[Complex]) -> FaultRow {
        let (bus, topology) = (&self.grid.buses[self.bus], &seen.network.topology);
        let is_loose = self.fault.kind.common == Common::Earth
            && topology.nodes.number_of(self.terminals[0]).is_some_and(|node| topology.is_unearthed(node));
        let note = if junction.moves_free_part { Some(NO_EARTH) } else { is_loose.then_some(LOOSE_EARTH) };
        let note = note
            .or(bus.nominal_kv.is_none().then_some("it has no nominal voltage, so only the power is known"));
        FaultRow {
            bus: Some(bus.id.clone()),
            note: note.map(String::from),
            ..FaultRow::of_currents(bus, self.fault.kind, currents)
        }
    }

    /// On a power flow with these voltages. `impedances` gives the matrix of some terminals.
    pub fn superposed(
        &self,
        seen: &Thevenin,
        before: &[Complex],
        impedances: fn(&Thevenin, &[Terminal]) -> Matrix,
    ) -> Result<Drawn, String> {
        let station = Terminal { bus: self.bus, node: self.grid.buses[self.bus].earth };
        let (count, z) =
            (self.terminals.len(), impedances(seen, &[&self.terminals[..], &[station]].concat()));
        let junction = self.junction(seen, &against_return(&trifase_math::dense::leading(&z, count)))?;
        let across = self.across(seen, before);
        let mut currents = junction.currents(&across);
        let mut row = self.row(seen, &junction, &currents);
        currents.push(-currents.iter().sum::<Complex>());
        let rise = seen.network.nodes().kv_of(before, station)
            - trifase_math::dense::row_product(&z, count, &currents);
        row.earthing_v = (station.node == Node::E).then(|| polar(rise).0);
        Ok(Drawn { currents, free_rise: junction.free_rise_kv(&across) / self.base_kv(), row })
    }
}

/// A row for each bus, and a warning for each kind of note. `row` gives one, or why there is none.
pub(super) fn each(
    grid: &Grid,
    progress: &dyn crate::Progress,
    warnings: &mut Notes,
    row: impl Fn(usize) -> Result<FaultRow, String>,
) -> Vec<FaultRow> {
    let count = grid.buses.partition_point(|bus| !bus.is_inner);
    progress.start("buses", count);
    let of_bus = |bus: usize| {
        let empty = |note| FaultRow {
            bus: Some(grid.buses[bus].id.clone()),
            note: Some(note),
            ..FaultRow::default()
        };
        let row = row(bus).unwrap_or_else(empty);
        row.note.iter().for_each(|note| warnings.add(grid.bus_subject(bus), note));
        progress.step();
        row
    };
    (0..count).map(of_bus).collect()
}
