//! The shifts of vector groups, which a three-phase solution has and SV leaves out.

use foldhash::HashMap;
use trifase_case::{Case, Control, Element, TapMoves};

use super::reader::Reader;

/// Gives the transformers their clock numbers, and turns the stored angles to match. Programs that do not use those
/// numbers may write any, so none is taken unless they agree around every loop.
pub(super) fn apply(reader: &mut Reader<'_>) {
    if reader.clocks.is_empty() {
        return;
    }
    let (case, notes) = (&mut reader.out.case, &mut reader.out.notes);
    let lags = match lags(case, &reader.clocks) {
        Ok(lags) => lags,
        Err(bus) => {
            let text =
                "the clock numbers of transformers contradict each other around a loop, so all are left out";
            return notes.add(case.buses[bus].subject(bus), text);
        }
    };
    notes.say("transformers shift by their clock numbers, which the angles of SV leave out");
    let degrees = |hours: i32| 30.0 * f64::from((hours + 5).rem_euclid(12) - 5);
    for (bus, hours) in case.buses.iter_mut().zip(lags) {
        bus.stored_voltage.iter_mut().for_each(|[_, angle]| *angle -= degrees(hours));
    }
    for &(index, hours) in &reader.clocks {
        let branch = &mut case.branches[index];
        branch.shift_deg = Some(branch.shift_deg.unwrap_or(0.0) + degrees(hours));
        for changer in branch.tap_changer.iter_mut().filter(|changer| changer.moves == TapMoves::Shift) {
            let rows = changer.impedance_factors.iter_mut().map(|row| &mut row[0]);
            changer.range.iter_mut().chain(rows).for_each(|shift| *shift += degrees(hours));
        }
    }
}

/// The hours by which each bus lags its slack, or else a bus at which two paths disagree.
fn lags(case: &Case, clocks: &[(usize, i32)]) -> Result<Vec<i32>, usize> {
    let places: HashMap<_, usize> = case.buses.iter().map(|bus| &bus.id).zip(0..).collect();
    let clocks: HashMap<_, _> = clocks.iter().copied().collect();
    let branches = case.branches.iter().enumerate().filter(|(_, it)| it.in_service());
    let branches = branches.map(|(index, it)| ([&it.from, &it.to], clocks.get(&index).copied().unwrap_or(0)));
    let switches = case.switches.iter().filter(|it| it.in_service()).map(|it| ([&it.from, &it.to], 0));
    let mut neighbours = vec![Vec::new(); case.buses.len()];
    for (ends, hours) in branches.chain(switches) {
        if let [Some(&from), Some(&to)] = ends.map(|bus| places.get(bus)) {
            neighbours[from].push((to, hours));
            neighbours[to].push((from, -hours));
        }
    }
    let slacks = case.generators.iter().filter(|it| it.control == Control::Slack && it.in_service());
    let mut lags = vec![None; case.buses.len()];
    for start in slacks.filter_map(|slack| places.get(&slack.bus).copied()).chain(0..lags.len()) {
        let mut waiting = Vec::from_iter(lags[start].is_none().then_some((start, 0)));
        while let Some((bus, lag)) = waiting.pop() {
            match lags[bus].replace(lag) {
                None => waiting.extend(
                    neighbours[bus].iter().map(|&(next, hours)| (next, (lag + hours).rem_euclid(12))),
                ),
                Some(known) if known != lag => return Err(bus),
                Some(_) => {}
            }
        }
    }
    Ok(lags.into_iter().flatten().collect())
}
