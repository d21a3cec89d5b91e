//! Changes that leave the structure of a network as it is, and so cost far less than building it.

use std::sync::Arc;

use trifase_case::{Case, Notes};
use trifase_devices::Model;
use trifase_math::{Complex, ZERO};

use crate::{ElementKind, Network, assemble::Stamper, models, sites::Sites};

impl Network {
    /// Gives an element `factor` times the power that it has in `base`, of which this network is a copy.
    /// The admittances of a load follow its power.
    pub fn scale(&mut self, base: &Self, place: usize, factor: f64) {
        let element = &base.elements[place];
        element.injections.clone().for_each(|k| self.injections[k].power = base.injections[k].power * factor);
        element.units.iter().for_each(|&k| self.units[k].p_mw = base.units[k].p_mw * factor);
        if element.kind == ElementKind::Load && element.model.y.iter().any(|&y| y != ZERO) {
            // It may be all that earths a section, so a trace of it stays.
            let factor = if factor.abs() < 1e-6 { 1e-6 } else { factor };
            let model = Arc::make_mut(&mut self.elements[place].model);
            let change = |at: [usize; 2]| element.model.y[at] * factor - model.y[at];
            Stamper::new(&self.nodes).add(&mut self.equations, &model.terminals, change);
            model.y.zip_mut_with(&element.model.y, |y, base| *y = base * factor);
        }
    }

    /// Gives an element another model with the same terminals, draws and paths to earth.
    pub fn replace(&mut self, place: usize, model: Model) {
        let (element, equations) = (&mut self.elements[place], &mut self.equations);
        for (injection, draw) in equations.injections[element.injections.clone()].iter_mut().zip(&model.draws)
        {
            injection.power = draw.power;
        }
        if let Some(machine) = &model.machine {
            let (p_mw, parts) =
                (machine.regulation.as_ref().map_or(0.0, |held| held.p_mw), element.units.len());
            for &unit in &element.units {
                let unit = &mut equations.units[unit];
                (unit.p_mw, unit.mva) = (p_mw / parts as f64, machine.mva / parts as f64);
            }
        }
        if model.y != element.model.y {
            let change = |at: [usize; 2]| -> Complex { model.y[at] - element.model.y[at] };
            Stamper::new(&self.nodes).add(equations, &model.terminals, change);
        }
        element.model = Arc::new(model);
    }

    /// Moves the taps of these transformers to where `case` has them. `None` if one of them cannot be changed
    /// in place, as inside an equivalent: the network must then be built anew.
    pub fn retap(&mut self, case: &Case, transformers: impl IntoIterator<Item = usize>) -> Option<()> {
        let sites = Sites::new(case);
        for index in transformers {
            let is_it =
                |element: &crate::Element| (element.kind, element.index) == (ElementKind::Transformer, index);
            let place = self.elements.iter().position(is_it)?;
            let model = models::transformer(&sites, index, &mut Notes::default())??;
            self.replace(place, Some(model).filter(models::is_finite)?);
        }
        Some(())
    }
}
