//! Connections of little or no impedance.

use trifase_case::{Branch, Element, Switch};
use trifase_math::SQRT_3;

use crate::builder::{Builder, positive};

/// A reactance up to this is none, in per unit. It is PSS/E's threshold.
pub(crate) const TIE_PU: f64 = 1e-4;
/// The reactance of a branch that has none and cannot be a switch. It drops less than a file's voltages can show,
/// and leaves the power flow enough digits.
pub(crate) const LEAST_PU: f64 = 1e-6;

impl Builder {
    /// Adds a branch between buses of these nominal voltages. Only a line within one level can do without an impedance.
    pub fn add_branch(&mut self, line: u32, mut branch: Branch, [from_kv, to_kv]: [f64; 2]) {
        if branch.r_pu == 0.0 && branch.x_pu == 0.0 && branch.is_transformer(from_kv, to_kv) {
            branch.x_pu = LEAST_PU;
            let text = format!(
                "transformers and ties between voltage levels that have no impedance get {LEAST_PU} p.u."
            );
            self.notes.list(&text, &branch.id);
        }
        self.add(line, branch, |case| &mut case.branches);
    }

    /// Adds a breaker or a disconnector: as a switch if it has next to no reactance, and else as the branch it is.
    pub fn add_switch_or_tie(&mut self, line: u32, branch: Branch, kv: [f64; 2]) {
        if branch.x_pu.abs() > TIE_PU || kv[0] != kv[1] {
            return self.add_branch(line, branch, kv);
        }
        let mut switch = Switch::default();
        switch.rating_a =
            branch.rating_mva.zip(positive(kv[0])).map(|(mva, kv)| (1e3 * mva / (SQRT_3 * kv)).ceil());
        (switch.closed, switch.id, switch.from, switch.to) =
            (Some(branch.in_service()), branch.id, branch.from, branch.to);
        switch.name = branch.name;
        self.add(line, switch, |case| &mut case.switches);
    }
}
