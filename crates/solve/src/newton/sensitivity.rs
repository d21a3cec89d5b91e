//! How the voltages of a solution follow the power at a port.

use trifase_math::{Complex, J, ONE, ZERO};
use trifase_network::{Network, Port};

use super::jacobian::Jacobian;
use crate::{Settings, Solution, Stop, balance::Balance, family::Variant};

/// For each port, the derivatives of every node's voltage by the MW and by the Mvar generated there.
///
/// They are exact, and all come from one factorisation. Held voltages stay held, and machines at a
/// reactive limit stay there.
pub fn sensitivities(
    network: &Network,
    settings: &Settings,
    solution: &Solution,
    ports: &[Port],
) -> Result<Vec<[Vec<Complex>; 2]>, Stop> {
    let (v, mut balance) = (&solution.voltages, Balance::at(network, 0.0, settings.q_limits, solution));
    let mut jacobian = Jacobian::<f64>::new(network);
    jacobian.assemble(Variant::PLAIN, &mut balance, v);
    if jacobian.factorise().is_some() {
        return Err(Stop::Singular);
    }
    // A step also closes what gap is left at the held voltages, which is no part of a derivative.
    let (drift, _) = jacobian.step(&vec![ZERO; v.len()], v);
    let response = |port: &Port, power: Complex| {
        let mut currents = vec![ZERO; v.len()];
        port.inject((power / port.voltage(v)).conj(), &mut currents);
        jacobian.step(&currents, v).0.iter().zip(&drift).map(|(dv, drift)| dv - drift).collect()
    };
    Ok(ports.iter().map(|port| [ONE, J].map(|power| response(port, power))).collect())
}
