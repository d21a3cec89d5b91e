//! A three-winding transformer as three branches that meet in a bus of its own.

use trifase_case::{Branch, Element, Id};
use trifase_math::{Complex, ZERO, turn};

use super::{inner_buses::unjudged, ties::LEAST_PU};
use crate::builder::Builder;

/// The impedances of the legs, from those of the pairs of windings 1-2, 2-3 and 3-1.
pub(crate) fn legs(pairs: [Complex; 3]) -> [Complex; 3] {
    [0, 1, 2].map(|k| {
        let leg = (pairs[k] + pairs[(k + 2) % 3] - pairs[(k + 1) % 3]) / 2.0;
        // A leg may come out as zero, which would make it a switch.
        if leg.norm() < 1e-3 * LEAST_PU { Complex::new(0.0, LEAST_PU) } else { leg }
    })
}

/// The branch from the bus of winding `k`, from 0, to the star point of the transformer `unit`.
pub(crate) fn leg(unit: &str, k: usize, bus: Id) -> Branch {
    let mut branch = Branch::default();
    (branch.id, branch.from, branch.to) =
        (format!("{unit}/{}", k + 1).into(), bus, format!("{unit}*").into());
    branch
}

/// The voltage at which the currents of the legs add up to zero. Files often leave theirs flat.
fn star_voltage(legs: &[Branch; 3], stored: [Option<[f64; 2]>; 3]) -> Option<[f64; 2]> {
    let (mut current, mut admittance) = (ZERO, ZERO);
    for (leg, stored) in legs.iter().zip(stored).filter(|(leg, _)| leg.in_service()) {
        let Some([v_pu, angle_deg]) = stored else { continue };
        let y = Complex::new(leg.r_pu, leg.x_pu).inv();
        current += y * turn(angle_deg - leg.shift_deg.unwrap_or(0.0)) * (v_pu / leg.ratio.unwrap_or(1.0));
        admittance += y;
    }
    let (v_pu, angle) = (current / admittance).to_polar();
    (v_pu < 1e3).then_some([v_pu, angle.to_degrees()])
}

impl Builder {
    /// Adds three [`leg`]s and their star point. `stored` holds the voltages of their buses.
    pub fn add_star(&mut self, line: u32, legs: [Branch; 3], kv: Option<f64>, stored: [Option<[f64; 2]>; 3]) {
        let mut star = unjudged(legs[0].to.clone(), kv, "star point");
        star.in_service = (!legs.iter().any(Element::in_service)).then_some(false);
        star.stored_voltage = star_voltage(&legs, stored);
        legs.into_iter().for_each(|leg| self.add(line, leg, |case| &mut case.branches));
        self.add(line, star, |case| &mut case.buses);
    }
}
