//! Line types with empty positions, or with other conductors than their own.

use super::{
    line_type::{Construction, Job, LineType, Strung, UsedTypes},
    pieces::Held,
};
use crate::{Case, Notes};

impl UsedTypes<'_> {
    /// The type at place `whole` with only these positions, which are in order.
    pub(super) fn restrung(
        &mut self,
        case: &Case,
        whole: usize,
        held: &[Held],
        notes: &mut Notes,
    ) -> Option<usize> {
        let base = &self.list[whole];
        if held.len() == base.circuits && held.iter().all(|held| held.1.is_none()) {
            return Some(whole);
        }
        let key = (whole, held.to_vec());
        if let Some(&place) = self.restrung.get(&key) {
            return Some(place);
        }
        let mut own = LineType { circuits: held.len(), ..base.clone() };
        match &mut own.construction {
            Construction::Overhead(tower) => {
                let (mut job, mut phases) = (Job { case, subject: base.subject(), notes }, Vec::new());
                for (position, name) in held {
                    let other = name.as_ref().map_or(Some(None), |name| job.conductor(name).map(Some))?;
                    let strung = |it: &Strung| Strung { conductor: other.unwrap_or(it.conductor), ..*it };
                    phases.extend(tower.phases[3 * position..3 * position + 3].iter().map(strung));
                }
                tower.phases = phases;
            }
            Construction::Cable(cable) => {
                cable.circuits = held.iter().map(|it| cable.circuits[it.0]).collect()
            }
            Construction::Geometry(_) | Construction::Given(_) => return Some(whole),
        }
        self.list.push(own);
        self.restrung.insert(key, self.list.len() - 1);
        Some(self.list.len() - 1)
    }
}
