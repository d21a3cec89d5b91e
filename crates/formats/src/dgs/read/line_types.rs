//! Line types that are given by their sequence data.

use std::f64::consts::TAU;

use trifase_case::{Id, LineType, MatrixType, Node, PiModel, SequenceType};
use trifase_math::Complex;

use super::Reader;
use crate::{
    Problem,
    builder::{nonzero, positive},
    dgs::tables::Row,
};

/// PowerFactory allows half of this.
const LONGEST_NAME: usize = 160;
/// A zero-sequence impedance from here on is the filler of a balanced tool.
const FILLER_OHM: f64 = 99_999.0;

impl<'a> Reader<'a> {
    /// The name of a line type or a conductor in the case: its own, with its key if another has that already.
    pub fn type_name(&self, row: Row<'_>) -> Id {
        let short = |text: &str| text.chars().take(LONGEST_NAME).collect::<String>();
        let (case, own) = (&self.out.case, short(row.text("loc_name").unwrap_or(row.key())));
        let is_free = |name: &str| !case.line_types.contains_key(name) && !case.conductors.contains_key(name);
        let mut names = [own.clone(), format!("{own} #{}", short(row.key()))]
            .into_iter()
            .chain((row.line..).map(|line| format!("{own} #{line}")));
        names.find(|name| is_free(name)).unwrap_or(own).into()
    }

    pub fn add_type(&mut self, row: Row<'a>, line_type: LineType) -> Id {
        let name = self.type_name(row);
        self.out.add_line_type(row.line, name.clone(), line_type);
        self.types.insert(row.key(), name.clone());
        name
    }

    /// The type of a line or of a section. It is one π unless the line `is_distributed`.
    pub fn line_type(&mut self, user: Row<'a>, is_distributed: bool) -> Result<Id, Problem> {
        let row = user.part("typ_id", &["TypLne", "TypTow"])?;
        let name = match self.types.get(row.key()) {
            Some(name) => name.clone(),
            None if row.is("TypTow") => self.tower(row, row)?,
            None => {
                let line_type = by_sequence_data(row, self.out.case.frequency_hz())?;
                self.add_type(row, line_type)
            }
        };
        let mut exact = self.out.case.line_types[&name].clone();
        if let LineType::Sequence(SequenceType { pi, .. })
        | LineType::Matrix(MatrixType { pi, .. })
        | LineType::Geometry(trifase_case::GeometryType { pi, .. }) = &mut exact
            && is_distributed
        {
            *pi = None;
            let name = Id::from(format!("{name} (distributed)"));
            if !self.out.case.line_types.contains_key(&name) {
                self.out.add_line_type(row.line, name.clone(), exact);
            }
            return Ok(name);
        }
        Ok(name)
    }
}

/// The constants of one kilometre.
#[derive(Clone, Copy)]
struct Constants {
    z_ohm: Complex,
    /// The conductance in µS as the real part, and the capacitance in nF as the imaginary part.
    shunt: Complex,
}

impl Constants {
    /// From columns such as `rline0`, which have this between their first letter and their end.
    fn of(row: Row<'_>, (stem, end): (&str, &str), hz: f64) -> Result<Self, Problem> {
        let column = |letter: char| row.number(&format!("{letter}{stem}{end}"));
        let own_hz = row.number("frnom")?.and_then(positive).unwrap_or(hz);
        let x = column('x')?.map(|x| x * hz / own_hz).or(column('l')?.map(|mh| 1e-3 * mh * TAU * hz));
        let c = column('b')?
            .map(|us| 1e3 * us / (TAU * own_hz))
            .or(column('c')?.map(|uf| 1e3 * uf))
            .unwrap_or(0.0);
        let g = column('g')?.or(column('t')?.map(|tan_delta| 1e-3 * tan_delta * TAU * hz * c));
        let z_ohm = Complex::new(column('r')?.unwrap_or(0.0), x.unwrap_or(0.0));
        Ok(Self { z_ohm, shunt: Complex::new(g.unwrap_or(0.0), c) })
    }
}

fn by_sequence_data(row: Row<'_>, hz: f64) -> Result<LineType, Problem> {
    row.needed("rline")?;
    if row.text("lline").is_none() {
        row.needed("xline")?;
    }
    let (phases, has_neutral) = (row.code("nlnph", 3, 3)?.max(1), row.flag("nneutral")?);
    let (one, zero) = (Constants::of(row, ("line", ""), hz)?, Constants::of(row, ("line", "0"), hz)?);
    let has_zero = zero.z_ohm.norm() > 0.0 && row.complex("rline0", "xline0")?.norm() < FILLER_OHM;
    let rating_a = row.number("sline")?.and_then(positive).map(|ka| 1e3 * ka);
    let is_passive = one.z_ohm.re >= 0.0 && one.shunt.im >= 0.0 && one.shunt.re >= 0.0;
    if phases == 3 && !has_neutral && is_passive {
        let mut data = SequenceType::default();
        (data.r1_ohm_per_km, data.x1_ohm_per_km) = (one.z_ohm.re, one.z_ohm.im);
        (data.c1_nf_per_km, data.g1_us_per_km) = (Some(one.shunt.im), nonzero(one.shunt.re));
        if has_zero {
            (data.r0_ohm_per_km, data.x0_ohm_per_km) = (Some(zero.z_ohm.re), Some(zero.z_ohm.im));
            data.c0_nf_per_km = row.text("bline0").or(row.text("cline0")).map(|_| zero.shunt.im);
            data.g0_us_per_km = nonzero(zero.shunt.re).or(data.g1_us_per_km.map(|_| 0.0));
        }
        (data.pi, data.rating_a) = (Some(PiModel::Nominal), rating_a);
        return Ok(LineType::Sequence(data));
    }
    if !has_zero && phases > 1 && is_passive {
        return Err(row.invalid("a line with a neutral, or of two phases, needs rline0 and xline0"));
    }

    // A line that is not passive stands for a part of a grid, and passes the zero sequence as the positive one.
    let zero = if has_zero && phases > 1 { zero } else { one };
    let (neutral, across) = (Constants::of(row, ("nline", ""), hz)?, Constants::of(row, ("pnline", ""), hz)?);
    let entry = |i: usize, j: usize, of: fn(Constants) -> Complex, across: Complex| {
        let mutual = (of(zero) - of(one)) / phases as f64;
        match (i == phases, i == j) {
            (true, true) => of(neutral),
            (true, false) => across,
            (false, true) => of(one) + mutual,
            (false, false) => mutual,
        }
    };
    let size = phases + usize::from(has_neutral);
    let triangle = |value: &dyn Fn(usize, usize) -> f64| -> Vec<Vec<f64>> {
        (0..size).map(|i| (0..=i).map(|j| value(i, j)).collect()).collect()
    };
    let z = |i, j| entry(i, j, |it| it.z_ohm, across.z_ohm);
    let shunt = |i, j| entry(i, j, |it| it.shunt, Complex::new(0.0, -across.shunt.im.abs()));
    let mut data = MatrixType::default();
    data.nodes = Some(Node::PHASES[..phases].iter().copied().chain(has_neutral.then_some(Node::N)).collect());
    (data.r_ohm_per_km, data.x_ohm_per_km) = (triangle(&|i, j| z(i, j).re), triangle(&|i, j| z(i, j).im));
    data.c_nf_per_km = Some(triangle(&|i, j| shunt(i, j).im));
    data.g_us_per_km =
        Some(triangle(&|i, j| shunt(i, j).re)).filter(|g| g.concat().iter().any(|&g| g != 0.0));
    (data.pi, data.rating_a, data.equivalent) =
        (Some(PiModel::Nominal), rating_a, (!is_passive).then_some(true));
    Ok(LineType::Matrix(data))
}
