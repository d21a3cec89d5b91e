//! Refuses the settings that a study would pass over in silence, or could not use.

use trifase_formats::{Problem, ProblemKind};
use trifase_studies::{Remedy, Study, StudyKind};

use crate::Error;

/// The first setting that is given and that this kind of study does not read: its name, and its flag.
pub(crate) fn unused(study: &Study) -> Option<(&'static str, &'static str)> {
    use StudyKind::{Attraction, Compensator, Earthing, Lengths, Loading, Mitigate, Motors, Sources};
    let settings: [(_, bool, &[StudyKind]); 7] = [
        (("percent", "percent"), !study.percent.is_empty(), &[Lengths, Loading, Motors, Attraction]),
        (("buses", "bus"), !study.buses.is_empty(), &[Compensator, Sources]),
        (("mva", "mva"), study.mva.is_some(), &[Compensator]),
        (("v_pu", "v-pu"), study.v_pu.is_some(), &[Compensator]),
        (("hours", "hours"), study.hours.is_some(), &[Earthing]),
        (("changes", "changes"), study.changes.is_some(), &[Mitigate]),
        (("remedy", "by"), study.remedy != Remedy::Any, &[Mitigate]),
    ];
    settings.into_iter().find(|(_, given, kinds)| *given && !kinds.contains(&study.kind)).map(|found| found.0)
}

pub(crate) fn check(study: &Study) -> Result<(), Error> {
    let positive = [("mva", study.mva), ("v_pu", study.v_pu), ("hours", study.hours)];
    let is_bad = |(_, value): &(&str, Option<f64>)| value.is_some_and(|x| !(x.is_finite() && x > 0.0));
    let message = if let Some((name, _)) = unused(study) {
        format!("{name} has no meaning in the {} study", study.kind)
    } else if let Some((name, _)) = positive.into_iter().find(is_bad) {
        format!("{name} must be a number above 0")
    } else if !study.percent.iter().all(|percent| percent.is_finite()) {
        "each percent must be a finite number".into()
    } else {
        return Ok(());
    };
    Err(Problem::new(ProblemKind::Unsupported, message).into())
}
