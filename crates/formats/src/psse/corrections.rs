//! The tables that correct the impedance of a transformer for its tap.

use foldhash::HashMap;
use trifase_math::{Complex, ONE};

use super::{
    parse::{Record, Tables, fields},
    reader::Reader,
};

/// Factors at rising ratios or angles.
pub(super) struct Correction(pub Vec<(f64, Complex)>);

/// By their numbers.
pub(super) struct Corrections(HashMap<i64, Correction>);

impl Corrections {
    /// A table with a point that is no number is left out.
    pub fn of(file: &Tables<'_>) -> Self {
        let mut tables: HashMap<i64, Vec<Option<(f64, Complex)>>> = HashMap::default();
        for record in file.records(&fields::CORRECTION) {
            let point = record.setting("tap", 0.0).zip(record.complex("refact", "imfact").ok());
            if let Ok(number) = record.code("itable", 0)
                && point.is_none_or(|(_, factor)| factor.norm() > 0.0)
            {
                tables.entry(number).or_default().push(point);
            }
        }
        let whole = |(number, points): (i64, Vec<_>)| {
            let mut points: Vec<(f64, Complex)> = points.into_iter().collect::<Option<_>>()?;
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            points.dedup_by_key(|point| point.0);
            Some((number, Correction(points)))
        };
        Self(tables.into_iter().filter_map(whole).collect())
    }

    /// The table of a winding of the transformer `id`.
    pub fn named_by(&self, reader: &mut Reader, winding: Record<'_>, id: &str) -> Option<&Correction> {
        let number = winding.code("tab", 0);
        let table = number.as_ref().ok().filter(|&&number| number != 0).and_then(|number| self.0.get(number));
        if table.is_none() && number != Ok(0) {
            reader.note(
                id,
                "transformers whose impedance correction table is absent or unreadable are not corrected",
            );
        }
        table
    }
}

impl Correction {
    /// Its own range tells whether it goes by the angle or by the ratio.
    pub fn is_by_angle(&self) -> bool {
        self.0.first().is_some_and(|first| first.0 < 0.5) || self.0.last().is_some_and(|last| last.0 > 1.5)
    }

    /// At a ratio in per unit of the bus. Beyond its ends it is constant.
    pub fn factor(&self, ratio: f64, shift_deg: f64) -> Complex {
        let at = if self.is_by_angle() { shift_deg } else { ratio };
        trifase_math::interpolate(&self.0, at).unwrap_or(ONE)
    }
}
