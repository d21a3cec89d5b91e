//! The formats of other tools, in which a case is saved as far as they can hold it.

use std::{
    path::{Path, PathBuf},
    sync::Arc,
};

use trifase_case::{Case, Names};
use trifase_formats::{Origin, write_atomically};
use trifase_quality::Timing;

use crate::{Error, run::with_power_flow};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Export {
    OpenDss,
    Psse,
    Dgs,
}

impl Export {
    /// That of the file's extension.
    pub fn of(path: &Path) -> Option<Self> {
        let known = [("dss", Self::OpenDss), ("raw", Self::Psse), ("dgs", Self::Dgs)];
        known
            .into_iter()
            .find(|it| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(it.0)))
            .map(|it| it.1)
    }

    /// The file that is written beside this one: the sequence data of a RAW file.
    pub fn companion(path: &Path) -> Option<PathBuf> {
        (Self::of(path) == Some(Self::Psse)).then(|| path.with_extension("seq"))
    }

    /// Returns what the format cannot hold.
    pub fn write(self, case: &Case, origin: Option<&Origin>, path: &Path) -> Result<Vec<String>, Error> {
        let refused = |error| Error::of(vec![error], origin);
        let (texts, losses): (Vec<String>, Vec<String>) = match self {
            Self::OpenDss => {
                let script = with_power_flow(case, origin, Timing::default(), Arc::new(()), |flow, _| {
                    trifase_export::opendss(flow.operating)
                })?;
                (vec![script.map_err(|errors| Error::of(errors, origin))?], Vec::new())
            }
            Self::Psse => {
                let written = with_power_flow(case, origin, Timing::default(), Arc::new(()), |flow, _| {
                    trifase_export::psse(case, flow.operating)
                })?;
                written.map(|it| (it.text.to_vec(), it.losses)).map_err(refused)?
            }
            Self::Dgs => {
                // The file has no equivalents, so it needs the lines that those would hide.
                let mut whole = case.clone();
                whole.equivalents.clear();
                let written = with_power_flow(&whole, origin, Timing::default(), Arc::new(()), |flow, _| {
                    trifase_export::dgs(case, flow.operating)
                })?;
                written.map(|it| (vec![it.text], it.losses)).map_err(refused)?
            }
        };
        for (path, text) in [path.to_owned()].into_iter().chain(Self::companion(path)).zip(texts) {
            write_atomically(&path, |out| out.write_all(text.as_bytes()))?;
        }
        let names = Names::of(case);
        Ok(losses.iter().map(|text| names.in_text(text)).collect())
    }
}
