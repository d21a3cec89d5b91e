//! Converters that lower the negative-sequence voltage at their terminals.
//!
//! Each is a reactance in the negative sequence, as small as its current limit allows. The positive sequence comes
//! first, and balancing takes the current that is left in the most loaded phase. The negative-sequence network is
//! linear, so its impedances between these converters say where each must go, and few power flows are needed.

use trifase_case::{
    CaseError,
    grid::{Change, Generator, Grid},
};
use trifase_math::{Complex, J, Matrix, ONE, SQRT_3, ZERO, magnitude, sequence};
use trifase_network::{Linear, Port};

use super::controller::Controller;
use crate::{PowerFlow, power_flow::ControlReport};

/// The reactance of one that has no current to spare.
const OPEN_PU: f64 = 1e9;
/// One at its limit rests within this share below it.
const BAND: f64 = 1e-5;
const MOST_ROUNDS: usize = 40;
const MOST_SWEEPS: usize = 2000;

/// One converter in a power flow. Its currents flow into it, in per unit of its limit.
struct Converter {
    index: usize,
    port: Port,
    /// The MVA of its limit at the nominal voltage of its bus.
    limit_mva: f64,
    /// The MVA that a reactance of 1 p.u. takes there.
    base_mva: f64,
    i1: Complex,
    /// The current of its most loaded phase.
    loading: f64,
    v2_pu: Complex,
    x_pu: f64,
}

impl Converter {
    fn read(flow: PowerFlow<'_>, at: trifase_case::grid::ElementRef) -> Option<Self> {
        let (operating, machine) = (flow.operating, &flow.grid().generators[at.index]);
        let (element, kv) = (operating.network.element(at)?, flow.grid().buses[machine.bus].kv);
        let port = Port::sequence(2, operating.network.nodes().phases(machine.bus)?);
        let limit_ka = machine.rated_ka() * machine.most_current_pu();
        let currents = operating.own_currents(element, &operating.voltages(element));
        let phases = [0, 1, 2].map(|k| currents[k] / limit_ka);
        Some(Self {
            index: at.index,
            limit_mva: SQRT_3 * kv * limit_ka,
            base_mva: machine.mva * (kv / machine.kv).powi(2),
            i1: sequence::components(phases)[1],
            loading: phases.map(magnitude).into_iter().fold(0.0, f64::max),
            v2_pu: port.voltage(&operating.solution.voltages),
            x_pu: machine.z2_pu?.im,
            port,
        })
    }

    fn rests(&self) -> bool {
        let is_above = self.loading > 1.0 && self.x_pu < OPEN_PU;
        let is_below = self.loading < 1.0 - BAND && self.x_pu > Generator::STIFFEST_PU;
        !(is_above || is_below)
    }

    fn admittance_mva(&self, x_pu: f64) -> Complex {
        self.base_mva / (J * x_pu)
    }

    /// The reactance at which it meets its limit, where the grid with it has the impedance `z` in 1/MVA.
    fn reactance_pu(&self, z: Complex) -> f64 {
        let (aim, left) = (1.0 - BAND / 2.0, ONE - z * self.admittance_mva(self.x_pu));
        let headroom = aim * aim - self.i1.norm_sqr();
        if headroom <= 0.0 {
            return OPEN_PU;
        }
        // The most I₂ of the present direction: |I₁ + I₂| is the aim in one phase.
        let direction = Complex::cis((self.v2_pu / J).arg());
        let spare = |k: usize| {
            let along = (self.i1 * sequence::SETS[1][k] * (direction * sequence::SETS[2][k]).conj()).re;
            (along * along + headroom).sqrt() - along
        };
        let spare_mva = self.limit_mva * (0..3).map(spare).fold(f64::INFINITY, f64::min);
        // |E| = |I₂|·|Z + jx|, with the voltage and the impedance of the grid without it.
        let (whole, grid) = (magnitude(self.v2_pu / left) / spare_mva, z / left);
        let x = (whole * whole - grid.re * grid.re).max(0.0).sqrt() - grid.im;
        if x.is_nan() { OPEN_PU } else { (x * self.base_mva).clamp(Generator::STIFFEST_PU, OPEN_PU) }
    }
}

#[derive(Default)]
pub(super) struct NegativeSequence {
    rounds: usize,
    /// Those that are beyond their limits in the last power flow.
    beyond: Vec<usize>,
}

/// The negative-sequence impedances between converters, with them in place, in 1/MVA.
fn impedances(flow: PowerFlow<'_>, converters: &[Converter]) -> Result<Matrix, CaseError> {
    let network = flow.operating.network.negative_sequence(flow.grid());
    let network = network.map_err(|mut errors| errors.swap_remove(0))?;
    let (linear, mut z) = (Linear::new(&network), Matrix::zeros((converters.len(), converters.len())));
    let port = |it: &Converter| {
        network
            .nodes()
            .phases(flow.grid().generators[it.index].bus)
            .map_or(it.port, |own| Port::sequence(2, own))
    };
    for (j, column) in converters.iter().enumerate() {
        let mut voltages = vec![ZERO; network.size()];
        port(column).inject(ONE, &mut voltages);
        linear.solve(&mut voltages);
        converters.iter().enumerate().for_each(|(i, row)| z[[i, j]] = port(row).voltage(&voltages));
    }
    Ok(z)
}

impl Controller for NegativeSequence {
    fn begin(&mut self, grid: &Grid) -> Vec<Change> {
        // Any grid has a solution with this, and the first round finds the true ones.
        grid.balancers().map(|at| Change::Balance(at.index, 1.0)).collect()
    }

    fn act(&mut self, flow: PowerFlow<'_>) -> Result<Vec<Change>, CaseError> {
        let mut all: Vec<_> = flow.grid().balancers().filter_map(|at| Converter::read(flow, at)).collect();
        self.beyond = all.iter().filter(|it| it.loading > 1.0 + BAND).map(|it| it.index).collect();
        if all.iter().all(Converter::rests) || self.rounds >= MOST_ROUNDS {
            self.rounds = 0;
            return Ok(Vec::new());
        }
        self.rounds += 1;
        let mut z = impedances(flow, &all)?;
        for _ in 0..MOST_SWEEPS {
            let mut moved: f64 = 0.0;
            for k in 0..all.len() {
                let (own, x_pu) = (&all[k], all[k].reactance_pu(z[[k, k]]));
                // An admittance that is added at one port changes the impedances by a matrix of rank one.
                let added = own.admittance_mva(x_pu) - own.admittance_mva(own.x_pu);
                let (gain, v2_pu) = (added / (ONE + added * z[[k, k]]), own.v2_pu);
                moved = moved.max((x_pu / own.x_pu - 1.0).abs());
                let (column, row) = (z.column(k).to_owned(), z.row(k).to_owned());
                all.iter_mut().zip(&column).for_each(|(other, z)| other.v2_pu -= z * gain * v2_pu);
                z.indexed_iter_mut().for_each(|((i, j), z)| *z -= column[i] * gain * row[j]);
                all[k].x_pu = x_pu;
            }
            if moved < BAND / 100.0 {
                break;
            }
        }
        Ok(all.iter().map(|it| Change::Balance(it.index, it.x_pu)).collect())
    }

    fn report(&self, grid: &Grid, report: &mut ControlReport) {
        for &index in &self.beyond {
            let text = match grid.generators[index].z2_pu.is_some_and(|z2| z2.im < OPEN_PU) {
                true => "converters that balance have not come to rest, and are beyond their current limits",
                false => {
                    "converters do not balance, since the positive sequence alone is beyond their current limits: lower their power, or hold their reactive power with --q-limits"
                }
            };
            report.warnings.add(grid.subject(trifase_case::grid::ElementKind::Generator.at(index)), text);
        }
    }
}
