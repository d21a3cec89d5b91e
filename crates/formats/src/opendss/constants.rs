//! The impedances per length that lines and line codes share.

use std::f64::consts::TAU;

use trifase_case::{LineType, MatrixType, PiModel, SequenceType};
use trifase_math::{Complex, Matrix};

use super::{
    buses::first_nodes,
    done::Done,
    object::{END, Property},
    words::{self, tidy},
};
use crate::{Problem, builder::positive};

/// Less than a line type may have, since a bus has at most 64 nodes.
pub(super) const MOST_CONDUCTORS: usize = 60;

/// The rows of a lower triangle.
pub(super) type Triangle = Vec<Vec<f64>>;

pub(super) fn triangle(size: usize, entry: impl Fn(usize, usize) -> f64) -> Triangle {
    (0..size).map(|i| (0..=i).map(|j| entry(i, j)).collect()).collect()
}

/// The matrix of equal conductors that has these sequence values.
pub(super) fn phase_matrix(size: usize, [positive, zero]: [f64; 2]) -> Triangle {
    let mutual = (zero - positive) / 3.0;
    triangle(size, |i, j| if i == j { positive + mutual } else { mutual })
}

/// A matrix with bars between its rows: whole, or its lower triangle.
fn matrix(property: &Property<'_>, size: usize) -> Result<Triangle, Problem> {
    let wrong = || property.expected(&format!("a matrix of {size} rows, or its lower triangle"));
    let row =
        |text| words::items(text).take(MOST_CONDUCTORS).map(words::number).collect::<Option<Vec<f64>>>();
    let rows: Triangle =
        property.value.split('|').take(size).map(row).collect::<Option<_>>().ok_or_else(wrong)?;
    let fits = rows.len() == size && rows.iter().enumerate().all(|(i, row)| row.len() > i);
    fits.then(|| triangle(size, |i, j| rows[i][j])).ok_or_else(wrong)
}

/// The same, with both its triangles.
pub(super) fn symmetric(property: &Property<'_>, size: usize) -> Result<Matrix, Problem> {
    let rows = matrix(property, size)?;
    Ok(Matrix::from_shape_fn((size, size), |(i, j)| rows[i.max(j)][i.min(j)].into()))
}

/// A type of one π, from its resistance, reactance and capacitance per kilometre.
pub(super) fn matrix_type(mut triangles: [Triangle; 3]) -> MatrixType {
    triangles.iter_mut().flatten().flatten().for_each(|entry| *entry = tidy(*entry));
    let ([r, x, c], mut data) = (triangles, MatrixType::default());
    data.nodes = (r.len() != 3).then(|| first_nodes(r.len()).to_vec());
    data.equivalent = (0..r.len()).any(|i| r[i][i] < 0.0 || c[i][i] < 0.0).then_some(true);
    (data.r_ohm_per_km, data.x_ohm_per_km, data.c_nf_per_km, data.pi) =
        (r, x, Some(c), Some(PiModel::Nominal));
    data
}

/// The logarithm of the depth of the earth return in metres.
pub(super) fn depth(soil_ohm_m: f64, hz: f64) -> f64 {
    (658.5 * (soil_ohm_m / hz).sqrt()).ln()
}

/// Resistance, reactance, and capacitance in nanofarads times the base frequency.
#[derive(Clone)]
enum Values {
    Sequences([[f64; 2]; 3]),
    Matrices([Triangle; 3]),
}

/// Sequence values count only once the matrices are worked out from them, and then replace those.
#[derive(Clone)]
pub(super) struct Constants {
    pub phases: usize,
    /// The positive and zero sequence of resistance, reactance and capacitance.
    pub sequences: [[f64; 2]; 3],
    /// Whether sequence values came after the last matrix.
    pub by_sequence: bool,
    values: Values,
    pub base_hz: f64,
    /// The resistance and reactance of the earth return, which follow the frequency, and the soil.
    pub earth: [f64; 3],
    pub unit_m: Option<f64>,
    pub rating_a: Option<f64>,
}

impl Constants {
    pub fn new(base_hz: f64) -> Self {
        let sequences = [[0.058, 0.1784], [0.1206, 0.4047], [3.4, 1.6]];
        let (values, earth) = (Values::Sequences(sequences), [0.01805, 0.155081, 100.0]);
        let mut new = Self {
            phases: 3,
            sequences,
            by_sequence: true,
            values,
            base_hz,
            earth,
            unit_m: None,
            rating_a: None,
        };
        new.work_out(false);
        new
    }

    /// A line code, from its properties.
    pub fn of_code(properties: &[Property<'_>], base_hz: f64) -> Result<Self, Problem> {
        let (mut code, mut neutral) = (Self::new(base_hz), Some(2));
        for property in properties {
            match property.name {
                "nphases" => {
                    code.phases = property.count(MOST_CONDUCTORS)?;
                    neutral = Some(code.phases - 1);
                    code.work_out(false);
                }
                "units" => code.unit_m = property.unit()?,
                "neutral" => {
                    neutral = (property.value != "0")
                        .then(|| property.count(code.phases))
                        .transpose()?
                        .map(|k| k - 1)
                }
                "kron" if property.yes()? && !code.by_sequence && code.phases > 1 => {
                    neutral.take().into_iter().for_each(|neutral| code.eliminate(neutral));
                }
                END if code.by_sequence => code.work_out(false),
                _ => code.take(property)?,
            }
        }
        Ok(code)
    }

    /// A line of one phase has the positive sequence alone. A line code does not.
    pub fn work_out(&mut self, of_line: bool) {
        if of_line && self.phases == 1 {
            self.sequences = self.sequences.map(|[positive, _]| [positive; 2]);
        }
        let [r, x, c] = self.sequences;
        self.values = Values::Sequences([r, x, c.map(|c| c * self.base_hz)]);
    }

    fn triangles(&self) -> [Triangle; 3] {
        match &self.values {
            Values::Sequences(sequences) => sequences.map(|pair| phase_matrix(self.phases, pair)),
            Values::Matrices(matrices) => matrices.clone(),
        }
    }

    /// Kron's reduction of a conductor at zero volts.
    fn eliminate(&mut self, gone: usize) {
        let [r, x, c] = self.triangles();
        let at = |of: &Triangle, i: usize, j: usize| of[i.max(j)][i.min(j)];
        let z = |i, j| Complex::new(at(&r, i, j), at(&x, i, j));
        let old = |k: usize| k + usize::from(k >= gone);
        let reduced = |i, j| z(old(i), old(j)) - z(old(i), gone) * z(gone, old(j)) / z(gone, gone);
        self.phases -= 1;
        self.values = Values::Matrices([
            triangle(self.phases, |i, j| reduced(i, j).re),
            triangle(self.phases, |i, j| reduced(i, j).im),
            triangle(self.phases, |i, j| at(&c, old(i), old(j))),
        ]);
    }

    /// Takes a property that lines and line codes share, and passes over any other.
    pub fn take(&mut self, property: &Property<'_>) -> Done {
        let quantity = ["r", "x"].iter().position(|letter| property.name.starts_with(letter)).unwrap_or(2);
        match property.name {
            "r1" | "x1" | "r0" | "x0" | "c1" | "c0" | "b1" | "b0" => {
                let scale = if property.name.starts_with('b') { 1e3 / (TAU * self.base_hz) } else { 1.0 };
                self.sequences[quantity][usize::from(property.name.ends_with('0'))] =
                    property.number()? * scale;
                self.by_sequence = true;
            }
            "rmatrix" | "xmatrix" | "cmatrix" => {
                let mut matrices = self.triangles();
                matrices[quantity] = matrix(property, self.phases)?;
                if quantity == 2 {
                    matrices[2].iter_mut().flatten().for_each(|c| *c *= self.base_hz);
                }
                (self.values, self.by_sequence) = (Values::Matrices(matrices), false);
            }
            "rg" | "xg" => self.earth[quantity] = property.number()?,
            "rho" => self.earth[2] = property.positive()?,
            "basefreq" => self.base_hz = property.positive()?,
            "normamps" => self.rating_a = positive(property.number()?),
            _ => {}
        }
        Ok(())
    }

    /// Its line type at this frequency, if a kilometre has `per_km` of its units of length.
    pub fn line_type(&self, per_km: f64, hz: f64) -> LineType {
        let ([rg, xg, soil], ratio) = (self.earth, hz / self.base_hz);
        let (usual_depth, depth) = (depth(100.0, hz), depth(soil, self.base_hz));
        // What the earth return adds to every entry at another frequency, and the factor on the sum.
        let added = [rg * (ratio - 1.0), -0.5 * xg / depth * ratio.ln(), 0.0];
        let factors = [per_km, per_km * ratio, per_km / self.base_hz];
        // A case has one soil, as a rule of 100 Ω·m, so the reactance is the one that falls as fast over that.
        let earth_return = Some([rg, xg * (usual_depth / depth)].map(|ohm| tidy(ohm * per_km * ratio)))
            .filter(|earth| earth.iter().all(|ohm| (0.0..1e30).contains(ohm)));
        if let Values::Sequences(given) = self.values
            && self.phases == 3
            && given.as_flattened().iter().all(|&value| value >= 0.0)
            && ratio >= 1.0
        {
            let [[r1, r0], [x1, x0], [c1, c0]] = [0, 1, 2]
                .map(|k| [given[k][0], given[k][1] + 3.0 * added[k]].map(|value| tidy(value * factors[k])));
            let mut data = SequenceType::default();
            (data.r1_ohm_per_km, data.x1_ohm_per_km, data.c1_nf_per_km) = (r1, x1, Some(c1));
            (data.r0_ohm_per_km, data.x0_ohm_per_km, data.c0_nf_per_km) = (Some(r0), Some(x0), Some(c0));
            (data.pi, data.rating_a) = (Some(PiModel::Nominal), self.rating_a);
            data.earth_return_ohm_per_km = earth_return;
            return LineType::Sequence(data);
        }
        let mut triangles = self.triangles();
        for (k, triangle) in triangles.iter_mut().enumerate() {
            triangle.iter_mut().flatten().for_each(|entry| *entry = (*entry + added[k]) * factors[k]);
        }
        let mut data = matrix_type(triangles);
        (data.rating_a, data.earth_return_ohm_per_km) = (self.rating_a, earth_return);
        LineType::Matrix(data)
    }
}
