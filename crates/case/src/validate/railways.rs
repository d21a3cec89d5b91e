//! The rules of railway feeders. The parts of one that keeps them break no other.

use super::checker::{Checker, Range};
use crate::{CaseErrorKind, Node, Railway};

pub(super) fn railway(check: &mut Checker<'_>, railway: &Railway) {
    if let Some(bus) = check.physical_bus("bus", &railway.bus) {
        check.has_nodes("bus", bus, &Node::PHASES);
    }
    if railway.between.is_some_and(|pair| pair.leg().is_none()) {
        check.fail(CaseErrorKind::Range, "between", "between must be ab, bc or ca");
    }
    let kv = railway.kv.unwrap_or(25.0);
    check.number("mva", railway.mva, Range::Positive);
    check.number("uk_percent", railway.uk_percent, Range::Between(1e-3, 100.0));
    check.number("kv", railway.kv, Range::Between(0.1, 1e3));
    check.number("no_load_kv", railway.no_load_kv, Range::Between(kv * 85.0 / 100.0, kv * 120.0 / 100.0));
    if !(railway.transformers()..=2).contains(&railway.arms.len()) {
        let count = if railway.transformers() == 2 { "two" } else { "one or two" };
        check.fail(CaseErrorKind::Range, "arms", format!("this connection has {count} arms"));
    }
    let case = check.case;
    for (index, arm) in railway.arms.iter().enumerate().take(2) {
        check.within(&format!("arms.{index}."), |check| {
            check.number("p_mw", arm.p_mw, Range::Any);
            check.number("q_mvar", arm.q_mvar, Range::Any);
            super::profiles::named(check, arm.profile.as_ref());
            super::harmonics::load(check, arm.spectrum.as_ref(), arm.harmonic_model);
        });
        let (own, unit) = (railway.part("", index), railway.part("T", index));
        let ids = case.buses.iter().map(|it| &it.id).chain(case.loads.iter().map(|it| &it.id));
        if let Some(id) =
            ids.chain(case.transformers.iter().map(|it| &it.id)).find(|it| [&own, &unit].contains(it))
        {
            let message = format!("one of its parts is called {id}, and so is another element");
            check.fail(CaseErrorKind::Conflict, "id", message);
        }
    }
}
