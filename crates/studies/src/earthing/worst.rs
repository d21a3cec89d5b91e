//! The worst that an earth fault on any of its towers does to a line.

use trifase_case::{CaseError, Notes};
use trifase_lines::Peak;
use trifase_quality::Breach;

use super::wiring::pieces;
use crate::faults::{FaultedLine, Phases, Superposed};

/// Each peak has the faulted tower as its joint.
#[derive(Clone, Default)]
pub(super) struct Worst {
    /// The highest potential of a tower or of a station at an end, in volts.
    pub rise_v: Option<Peak>,
    /// The largest current of one wire in amperes, and its name.
    pub wire_a: Option<(Peak, String)>,
    /// The worst of each quantity and element, with its faulted tower.
    pub breaches: Vec<(Breach, usize)>,
    /// The fault that takes a wire nearest to its rating: the square of the current, over that rating.
    heating: Option<Peak>,
}

fn raise(peak: &mut Option<Peak>, value: f64, joint: usize) {
    if peak.is_none_or(|peak| value > peak.value) {
        *peak = Some(Peak { value, joint });
    }
}

impl Worst {
    /// Phase a of the first live circuit is faulted on every tower. The other phases and circuits, which differ
    /// little from it, are faulted where it was worst.
    pub fn of(on: &Superposed<'_>, index: usize) -> Result<Self, CaseError> {
        let (mut line, mut worst) = (FaultedLine::new(on, index, &mut Notes::default())?, Self::default());
        let phases =
            line.live_circuits().into_iter().flat_map(|circuit| (0..3).map(move |phase| (circuit, phase)));
        let mut towers = line.ladders.towers_of(&pieces(on.before.grid, index));
        if towers.is_empty() {
            towers = line.ladders.ends().collect();
        }
        for (circuit, phase) in phases {
            for &tower in &towers {
                worst.add(&mut line, tower, circuit, phase)?;
            }
            let peaks = [worst.rise_v, worst.wire_a.as_ref().map(|wire| wire.0), worst.heating];
            let ends = [towers[0], towers[towers.len() - 1]];
            towers = peaks.into_iter().flatten().map(|peak| peak.joint).chain(ends).collect();
            towers.extend(worst.breaches.iter().map(|breach| breach.1));
            towers.sort_unstable();
            towers.dedup();
        }
        Ok(worst)
    }

    fn add(
        &mut self,
        line: &mut FaultedLine<'_>,
        tower: usize,
        circuit: usize,
        phase: usize,
    ) -> Result<(), CaseError> {
        let fault = line.fault(tower, circuit, Phases::to_earth(phase), 0.0)?;
        let stress = line.ladders.stress(&fault.voltages);
        let stations = line.stations(&fault).map(|station| station.1);
        for volts in stations.chain(stress.rise.map(|kv| 1e3 * kv.value)) {
            raise(&mut self.rise_v, volts, tower);
        }
        if let Some((ka, name)) = stress.current
            && self.wire_a.as_ref().is_none_or(|(most, _)| 1e3 * ka.value > most.value)
        {
            self.wire_a = Some((Peak { value: 1e3 * ka.value, joint: tower }, name.into()));
        }
        stress.rated.into_iter().for_each(|(ka, rating)| raise(&mut self.heating, ka * ka / rating, tower));
        for breach in
            line.readings(&fault, &stress).into_iter().filter_map(|(at, it)| line.on.judge.judge(at, it))
        {
            let is_alike = |known: &&mut (Breach, usize)| {
                (known.0.quantity, known.0.element) == (breach.quantity, breach.element)
            };
            match self.breaches.iter_mut().find(is_alike) {
                Some(known) if breach.value / breach.limit > known.0.value / known.0.limit => {
                    *known = (breach, tower)
                }
                Some(_) => {}
                None => self.breaches.push((breach, tower)),
            }
        }
        Ok(())
    }
}
