//! Spectra, and what else matters only to harmonics. None of it stops a power flow.

use trifase_case::{
    Harmonic, HarmonicModel, Id, LineType, Load, MatrixType, SequenceType,
    grid::{HIGHEST_ORDER, Spectrum},
};

use super::{constants::depth, done::Done, object::Object, translation::Translation, words::tidy};
use crate::{Problem, builder::nonzero};

/// Order, percent and angle.
type Row = [f64; 3];

/// The spectra that every circuit has, as OpenDSS (DSS C-API 0.14.5) reports them: the percent and the angle of the
/// odd orders from 1.
fn built_in(name: &str) -> Option<Vec<Row>> {
    let (percent, angles): (&[f64], &[f64]) = match name {
        "defaultload" => {
            (&[100.0, 1.5, 20.0, 14.0, 1.0, 9.0, 7.0], &[0.0, 180.0, 180.0, 180.0, 180.0, 180.0, 180.0])
        }
        "default" => (&[100.0, 33.0, 20.0, 14.0, 11.0, 9.0, 7.0], &[0.0; 7]),
        "defaultgen" => (&[100.0, 5.0, 3.0, 1.5, 1.0, 0.7, 0.5], &[0.0; 7]),
        "defaultvsource" | "linear" => (&[], &[]),
        "pwm6" => (
            &[100.0, 4.4, 76.5, 62.7, 2.9, 24.8, 12.7, 0.5, 7.1, 8.4, 0.9, 4.4, 3.3],
            &[-103.0, -5.0, 28.0, -180.0, -33.0, -59.0, 79.0, 36.0, -253.0, -124.0, 3.0, -30.0, 86.0],
        ),
        "dc6" => (
            &[100.0, 1.2, 33.6, 1.6, 0.4, 8.7, 1.2, 0.3, 4.5, 1.3],
            &[-75.0, 28.0, 156.0, 29.0, -91.0, 49.0, 54.0, 148.0, -57.0, -46.0],
        ),
        _ => return None,
    };
    Some(
        percent
            .iter()
            .zip(angles)
            .zip(0..)
            .map(|((&percent, &angle), k)| [f64::from(2 * k + 1), percent, angle])
            .collect(),
    )
}

fn given(spectrum: &Object<'_>) -> Result<Vec<Row>, Problem> {
    let column = |name: &str, k: usize| match spectrum.last_of(&[name, "csvfile"]) {
        Some(file) if file.name == "csvfile" => file.filed(k),
        given => given.map_or(Ok(Vec::new()), |it| it.numbers()),
    };
    let (orders, percent, angles) = (column("harmonic", 0)?, column("%mag", 1)?, column("angle", 2)?);
    let count = spectrum.last("numharm").map_or(Ok(orders.len()), |it| it.count(1000))?;
    let row =
        |k: usize| [orders[k], percent.get(k).copied().unwrap_or(0.0), angles.get(k).copied().unwrap_or(0.0)];
    Ok((0..count.min(orders.len()).min(1000)).map(row).collect())
}

/// With the angles counted from the fundamental's. `None` if a case cannot hold the rows.
fn harmonics(rows: &[Row]) -> Option<Vec<Harmonic>> {
    let first_deg = rows.iter().find(|row| row[0] == 1.0).map_or(0.0, |row| row[2]);
    let mut all: Vec<Harmonic> = Vec::new();
    for &[order, percent, angle_deg] in rows.iter().filter(|row| row[0] != 1.0 && row[1] != 0.0) {
        let is_sound = (1.0..=HIGHEST_ORDER).contains(&order)
            && percent.abs() < 1e6
            && (angle_deg - first_deg).abs() < 1e6;
        if !is_sound || first_deg.abs() > 1e6 || all.iter().any(|known| known.order == order) {
            return None;
        }
        let mut row = Harmonic::default();
        (row.order, row.percent) = (order, percent.abs());
        row.angle_deg =
            nonzero(tidy((angle_deg - order * first_deg + if percent < 0.0 { 180.0 } else { 0.0 }) % 360.0));
        all.push(row);
    }
    Some(all)
}

impl<'a> Translation<'a> {
    /// The spectrum that an object names, or else `default`, unless that emits nothing.
    pub(super) fn spectrum(&mut self, object: &Object<'a>, default: &str) -> Option<Id> {
        let name = object.last("spectrum").map_or(default, |given| given.value);
        let objects = &self.circuit.objects;
        let own = objects.get("spectrum", name);
        let is_assumed = own.is_none() && object.last("spectrum").is_none();
        let id = Id::from(if is_assumed { format!("{}{name}", Spectrum::ASSUMED) } else { name.into() });
        if !self.case.spectra.contains_key(&id) {
            let rows =
                own.map_or_else(|| built_in(name), |own| given(own).ok()).and_then(|rows| harmonics(&rows));
            if rows.is_none() {
                self.notes.list(
                    "spectra that are missing, cannot be read or go below the fundamental are left out",
                    &object.full_name(),
                );
            }
            self.case.spectra.insert(id.clone(), rows.filter(|rows| !rows.is_empty())?);
        }
        Some(id)
    }

    /// Gives a load its spectrum and its harmonic model.
    pub(super) fn harmonic_load(&mut self, object: &Object<'a>, load: &mut Load) {
        let percent = object.number_or("%seriesrl", 50.0).ok().filter(|it| (0.0..=100.0).contains(it));
        load.harmonic_model = percent.map(|percent| HarmonicModel::SeriesShare(percent / 100.0));
        load.spectrum = self.spectrum(object, "defaultload");
    }

    /// With `XRConst` a transformer's resistance rises as its reactance does.
    pub(super) fn r_exponent(&self, object: &Object<'a>) -> Option<f64> {
        let given = match object.last_of(&["xrconst", "xfmrcode"])? {
            code if code.name == "xfmrcode" => {
                self.circuit.objects.get("xfmrcode", code.value)?.last("xrconst")?
            }
            own => own,
        };
        given.yes().ok().map(f64::from)
    }

    /// The earth returns of line codes are first those for a soil of 100 Ω·m. A geometry may give the case another.
    pub(super) fn fit_earth_returns(&mut self) {
        let Some(soil) = self.case.soil_ohm_m else { return };
        let factor = depth(soil, self.circuit.hz) / depth(100.0, self.circuit.hz);
        for line_type in self.case.line_types.values_mut().filter(|_| factor > 0.0) {
            if let LineType::Matrix(MatrixType { earth_return_ohm_per_km: Some([_, x]), .. })
            | LineType::Sequence(SequenceType { earth_return_ohm_per_km: Some([_, x]), .. }) = line_type
            {
                *x = tidy(*x * factor);
            }
        }
    }

    /// Notes what a script says of the harmonics of an object, and a case does not hold.
    pub(super) fn note_harmonics(&mut self, object: &Object<'a>) -> Done {
        let is_left_out = match object.class.name {
            "load" => object.number_or("puxharm", 0.0).is_ok_and(|pu| pu != 0.0),
            "isource" => object.number_or("amps", 0.0).is_ok_and(|amps| amps != 0.0),
            "generator" | "pvsystem" | "storage" => object.last("spectrum").is_some(),
            _ => false,
        };
        if is_left_out && object.in_service()?.is_none() {
            let text =
                "harmonics leave out current sources, the spectra of generators and inverters, and puXharm";
            self.notes.list(text, &object.full_name());
        }
        Ok(())
    }
}
