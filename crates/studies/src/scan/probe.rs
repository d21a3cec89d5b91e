//! The currents that a scan puts into its bus, and the voltages that it reads.

use trifase_case::{CaseError, CaseErrorKind, Id, Node, grid::ElementKind, nearest};
use trifase_engine::Failure;
use trifase_math::{Complex, Matrix, ONE, ZERO, dense, magnitude, sequence};
use trifase_network::{AtOrder, BusState, Emission, Orders, Terminal};

/// A set of currents into the phases of a bus, and the same weights on its voltages.
#[derive(Clone, Debug)]
pub(super) struct Mode {
    pub name: &'static str,
    pub currents: Vec<Complex>,
}

impl Mode {
    /// Its impedance, from the matrix of the bus.
    pub fn of_matrix(&self, z: &Matrix) -> Complex {
        self.of_voltages(&dense::apply(z, &self.currents))
    }

    fn of_voltages(&self, kv: &[Complex]) -> Complex {
        let power: Complex = self.currents.iter().zip(kv).map(|(i, v)| i.conj() * v).sum();
        power / self.currents.iter().map(Complex::norm_sqr).sum::<f64>()
    }
}

/// The phases of a bus.
#[derive(Clone, Debug)]
pub(super) struct Probe {
    pub bus: usize,
    pub nodes: Vec<Node>,
    /// Whether no current can return through the earth. Only currents that add up to zero are then put in.
    pub floats: bool,
}

impl Probe {
    /// For reading the voltages of the live bus of this id.
    pub fn find(networks: &Orders<'_>, id: &Id) -> Result<Self, Failure> {
        let (buses, topology) = (&networks.grid.buses, &networks.fundamental.topology);
        let Some(bus) = buses.iter().position(|bus| bus.id == *id && !bus.is_inner) else {
            let known = buses.iter().filter(|bus| !bus.is_inner && id.parse::<f64>().is_err());
            let guess = nearest(id, known.map(|bus| &*bus.id));
            let hint = guess.map(|guess| format!("; did you mean {guess}?")).unwrap_or_default();
            return Err(Failure::unfit(format!("there is no bus {id}{hint}")));
        };
        let nodes: Vec<Node> =
            Node::PHASES.into_iter().filter(|&node| topology.is_in_use(Terminal { bus, node })).collect();
        let reason = match topology.nodes.state(bus) {
            BusState::Dead => "nothing feeds it",
            BusState::Reduced => "it lies inside an equivalent",
            BusState::Live if nodes.is_empty() => "it has no phase in use",
            BusState::Live if buses[bus].nominal_kv.is_none() => "it has no kv, and so no impedance in ohms",
            BusState::Live => return Ok(Self { bus, nodes, floats: false }),
        };
        Err(Failure::unfit(format!("bus {id} cannot be scanned: {reason}")))
    }

    /// For putting currents into it too. `at` is its network at any order.
    pub fn driven(mut self, networks: &Orders<'_>, at: &AtOrder) -> Result<Self, CaseError> {
        let is_unreturned = |probe: &Self| -> Result<bool, CaseError> {
            Ok(probe.columns(at)?.iter().any(|voltages| at.unreturned_at(voltages).is_some()))
        };
        self.floats = is_unreturned(&self)?;
        if self.floats && (self.nodes.len() == 1 || is_unreturned(&self)?) {
            let message = "a current into one of its phases has no way back, so it has no finite impedance";
            return Err(networks.grid.bus_subject(self.bus).error(CaseErrorKind::Topology, "", message));
        }
        Ok(self)
    }

    /// The impedances whose resonances are sought. The first is the one that stands for the bus.
    pub fn modes(&self) -> Vec<Mode> {
        let of_sequence = |name, k: usize| Mode { name, currents: sequence::SETS[k].into() };
        if self.nodes.len() == 3 {
            return [of_sequence("positive", 1)]
                .into_iter()
                .chain((!self.floats).then(|| of_sequence("zero", 0)))
                .collect();
        }
        let names = self.nodes.iter().filter_map(|node| Some(["a", "b", "c"][node.phase()?]));
        names.enumerate().map(|(k, name)| Mode { name, currents: self.unit(k) }).collect()
    }

    /// 1 kA into one phase.
    fn unit(&self, phase: usize) -> Vec<Complex> {
        let back = if self.floats { 1.0 / self.nodes.len() as f64 } else { 0.0 };
        (0..self.nodes.len()).map(|k| if k == phase { ONE } else { ZERO } - back).collect()
    }

    fn terminals(&self) -> impl Iterator<Item = Terminal> {
        self.nodes.iter().map(|&node| Terminal { bus: self.bus, node })
    }

    /// The voltages of its phases, from those of every node.
    fn kv(&self, at: &AtOrder, voltages: &[Complex]) -> Vec<Complex> {
        self.terminals().map(|terminal| at.network.nodes().kv_of(voltages, terminal)).collect()
    }

    /// The voltages of every node, for 1 kA into each phase in turn.
    pub fn columns(&self, at: &AtOrder) -> Result<Vec<Vec<Complex>>, CaseError> {
        (0..self.nodes.len()).map(|phase| at.solve(self.terminals().zip(self.unit(phase)))).collect()
    }

    /// Its own voltages in those columns, of this bus or another: an impedance matrix in ohms.
    pub fn matrix(&self, at: &AtOrder, columns: &[Vec<Complex>]) -> Matrix {
        let mut kv: Vec<_> = columns.iter().map(|voltages| self.kv(at, voltages)).collect();
        for column in kv.iter_mut().filter(|_| self.floats) {
            let mean = column.iter().sum::<Complex>() / column.len() as f64;
            column.iter_mut().for_each(|v| *v -= mean);
        }
        Matrix::from_shape_fn((self.nodes.len(), columns.len()), |(i, j)| kv[j][i])
    }

    /// The impedance of one mode, and the voltages of every node under its currents.
    pub fn excite(&self, at: &AtOrder, mode: &Mode) -> Result<(Complex, Vec<Complex>), CaseError> {
        let voltages = at.solve(self.terminals().zip(mode.currents.iter().copied()))?;
        Ok((mode.of_voltages(&self.kv(at, &voltages)), voltages))
    }

    /// The size of each phase's voltage if each source had its own voltage at this order too. The sources are
    /// unrelated, so their squares add. It is empty if none reaches the bus.
    pub fn of_sources(&self, networks: &Orders<'_>, at: &AtOrder) -> Result<Vec<f64>, CaseError> {
        let mut squares = vec![0.0; self.nodes.len()];
        for element in at.network.elements.iter().filter(|it| it.at.kind == ElementKind::Source) {
            let norton = Emission::of_source(&networks.grid.sources[element.at.index]).norton(
                &element.model,
                1.0,
                ONE,
            );
            let voltages = at.solve(element.model.terminals.iter().copied().zip(norton))?;
            squares
                .iter_mut()
                .zip(self.kv(at, &voltages))
                .for_each(|(sum, kv)| *sum += magnitude(kv).powi(2));
        }
        Ok(if squares.contains(&0.0) { Vec::new() } else { squares.into_iter().map(f64::sqrt).collect() })
    }
}
