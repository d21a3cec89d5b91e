//! Further files that are laid over a case.

use std::path::Path;

use trifase_case::Case;

use crate::{Format, Origin, Problem, ProblemKind, assets, files, psse, read::read, sheet};

impl Origin {
    /// Lays a PSS/E SEQ file over the case of this RAW file. Do so before any asset table.
    pub fn overlay_seq(&mut self, case: &mut Case, path: &Path) -> Result<(), Problem> {
        let name = path.display().to_string();
        let seq = Self::new(&name, Format::Psse, files::read_text(path)?);
        if self.format != Format::Psse {
            return Err(
                Problem::new(ProblemKind::Unsupported, "a SEQ file goes with a RAW file only").in_file(&name)
            );
        }
        let changed = psse::overlay(case, &self.text, &seq.text).map_err(|problem| seq.quote(problem))?;
        changed.into_iter().for_each(|(element, line)| self.overlaid.add(element, &name, Some(line)));
        Ok(())
    }

    /// Lays an asset table over the case, from CSV or XLSX. A YAML or JSON file gives conductors, line
    /// types, limits, the soil and the frequency instead.
    pub fn overlay_assets(&mut self, case: &mut Case, path: &Path) -> Result<(), Problem> {
        if assets::is_table(path) {
            return assets::overlay(case, sheet::read(path)?, path, &mut self.overlaid);
        }
        let (name, (mut library, origin)) = (path.display().to_string(), read(path)?);
        let limits = std::mem::take(&mut library.limits);
        if let Some(problem) = origin.locate(library.validate()).into_iter().next() {
            return Err(problem);
        }
        library.line_types.keys().for_each(|id| self.overlaid.add(format!("line type {id}"), &name, None));
        case.conductors.extend(library.conductors.drain(..));
        case.line_types.extend(library.line_types.drain(..));
        case.frequency_hz = library.frequency_hz.take().or(case.frequency_hz);
        case.soil_ohm_m = library.soil_ohm_m.take().or(case.soil_ohm_m);
        case.earth_model = library.earth_model.take().or(case.earth_model);
        if limits != Default::default() {
            case.limits = limits;
        }
        (library.name, library.description) = (None, None);
        if library != Case::new() {
            let message = "beside a grid, this file may give only conductors, line_types, limits, frequency_hz, soil_ohm_m and earth_model";
            return Err(Problem::new(ProblemKind::Unsupported, message).in_file(&name));
        }
        Ok(())
    }
}
