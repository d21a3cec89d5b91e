//! Lines, switches and transformers, in per unit of the grid's base.

use std::collections::BTreeSet;

use trifase_case::{
    CaseError,
    grid::{
        BranchKind, ElementKind, Transformer, WindingKind, ZERO_SEQUENCE_B, ZERO_SEQUENCE_Z, ZeroSequencePath,
    },
};
use trifase_math::{Complex, SQRT_3, ZERO, turn};
use trifase_network::Element;
use trifase_quality::whole_line;

use super::records::{FORMAT, Writer, comment, numbers, parts};
use crate::{circuits, written::refusal};

/// What stands for no impedance. It is below PSS/E's threshold for a line that has none.
const TIE: Complex = Complex::new(0.0, 1e-6);
const TRANSPOSED: &str = "lines are transposed, so the files hold no unbalance";

/// A line. Each list has the zero sequence first.
struct Pi {
    buses: [usize; 2],
    z: [Complex; 2],
    /// The admittance at each end, with half of the charging.
    shunts: [[Complex; 2]; 2],
    rating_mva: Option<f64>,
}

/// Two windings: a ratio at each bus, and the impedances between those.
struct Pair {
    buses: [usize; 2],
    ratios: [f64; 2],
    /// The second bus lags by this.
    shift_deg: f64,
    z: Complex,
    zero: (ZeroSequencePath, Complex),
    /// The admittance at each bus.
    shunts: [Complex; 2],
    rating_mva: Option<f64>,
}

impl Writer<'_> {
    /// Returns its buses and its id, as a mutual names it.
    fn pi(&mut self, name: &str, Pi { buses, z, shunts, rating_mva }: Pi) -> String {
        let [from, to] = buses.map(|bus| self.buses[bus].number);
        let key = format!("{from},{to},{}", self.next_id('L', buses));
        let [zero, first] = [0, 1].map(|s| {
            let (z, half) =
                (if z[s] == ZERO { TIE } else { z[s] }, shunts[s][0].im.min(shunts[s][1].im).max(0.0));
            // Below this an admittance is round-off.
            let kept = |part: f64| if part.abs() < 1e-13 / z.norm() { 0.0 } else { part };
            (
                numbers(&[z.re, z.im, 2.0 * half]),
                parts(&shunts[s].map(|y| Complex::new(kept(y.re), kept(y.im - half)))),
            )
        });
        let ratings = numbers(&[rating_mva.unwrap_or(0.0); 3]);
        self.raw.lines += &format!("{key},{},{ratings},{},1,1,0,1,1{}", first.0, first.1, comment(name));
        self.seq.lines += &format!("{key},{},{}{}", zero.0, zero.1, comment(name));
        key
    }

    /// Books what a line draws beyond these circuits, each with its positive-sequence ohms and the siemens at its ends.
    fn beyond(&mut self, element: &Element, circuits: &[([usize; 2], Complex, [Complex; 2])]) {
        let buses: BTreeSet<usize> = circuits.iter().flat_map(|circuit| circuit.0).collect();
        for bus in buses {
            let mva = self.drawn_at(element, bus);
            *self.coupling.entry(bus).or_default() += mva;
        }
        for &(buses, z, shunts) in circuits {
            let kv = buses.map(|bus| self.buses[bus].voltage * self.buses[bus].kv);
            for k in 0..2 {
                *self.coupling.entry(buses[k]).or_default() -=
                    kv[k] * ((kv[k] - kv[1 - k]) / z + shunts[k] * kv[k]).conj();
            }
        }
    }

    /// A circuit in corridors, as one π from end to end.
    pub(super) fn route(&mut self, element: &Element) -> Result<(), CaseError> {
        let (grid, network, index) = (self.operating.grid, self.operating.network, element.at.index);
        let (line, refuse) = (&grid.lines[index], |why: &str| refusal(grid.subject(element.at), FORMAT, why));
        let whole = whole_line::of_line(grid, index, &network.library).map_err(|why| refuse(&why))?;
        let (buses, Some(whole)) = (line.circuits[0].buses, whole.first()) else { return Ok(()) };
        let [kv, far_kv] = buses.map(|bus| self.buses[bus].kv);
        if kv != far_kv {
            return Err(refuse("it runs through corridors, and its ends have two nominal voltages"));
        }
        let (base_ohm, complex) = (kv * kv / grid.base_mva, |[re, im]: [f64; 2]| Complex::new(re, im));
        let z = [whole.z0_ohm, whole.z1_ohm].map(complex);
        let shunts = [whole.b0_siemens, whole.b1_siemens].map(|b| [Complex::new(0.0, b / 2.0); 2]);
        self.beyond(element, &[(buses, z[1], shunts[1])]);
        self.lose(element, TRANSPOSED);
        self.lose(
            element,
            "a circuit in corridors is one line, whose mutual impedances act along its whole length",
        );
        if !line.reactors.is_empty() {
            self.lose(element, "the reactors of a circuit in corridors are in the UB loads at its ends");
        }
        let rating_mva = network.rating_a(grid, index, 0).map(|amperes| SQRT_3 * kv * amperes / 1e3);
        let (z, shunts) = (z.map(|ohm| ohm / base_ohm), shunts.map(|ends| ends.map(|y| y * base_ohm)));
        let key = self.pi(&line.id, Pi { buses, z, shunts, rating_mva });
        for mutual in &whole.mutuals {
            if let Some((other, other_kv)) = self.routes.get(&mutual.id) {
                let z0 = complex(mutual.z0_ohm) * grid.base_mva / (kv * other_kv);
                self.seq.mutuals += &format!("{other},{key},{}\n", parts(&[z0]));
            }
        }
        self.routes.insert(line.id.clone(), (key, kv));
        Ok(())
    }

    /// A line or a switch.
    pub(super) fn line(&mut self, element: &Element) -> Result<(), CaseError> {
        let (grid, model) = (self.operating.grid, &element.model);
        let subject = grid.subject(element.at);
        let refuse =
            || refusal(subject, FORMAT, "each of its circuits must join the three phases, in their order");
        let joins: Vec<_> = model
            .joins
            .iter()
            .map(|&(a, b)| [a, b].map(|k| model.terminals[k]))
            .filter(|ends| ends[0].node.phase().is_some())
            .collect();
        if joins.len() % 3 != 0 || joins.iter().any(|ends| ends[0].node != ends[1].node) {
            return Err(refuse());
        }
        for circuit in joins.chunks(3) {
            self.pi(
                subject.id,
                Pi {
                    buses: circuit[0].map(|end| end.bus),
                    z: [ZERO; 2],
                    shunts: [[ZERO; 2]; 2],
                    rating_mva: None,
                },
            );
        }
        if element.at.kind == ElementKind::Switch || model.links.is_empty() {
            return Ok(());
        }
        let (line, mut keys) = (&grid.lines[element.at.index], Vec::new());
        let circuits = circuits::of(model).ok_or_else(refuse)?;
        let live = circuits.iter().filter(|circuit| self.buses[circuit.buses[0]].kind != 4);
        self.beyond(element, &live.map(|it| (it.buses, it.z[1], it.shunts[1])).collect::<Vec<_>>());
        for (circuit, place) in circuits.into_iter().zip(line.closed_circuits()) {
            let kv = circuit.buses.map(|bus| self.buses[bus].kv);
            let (base_ohm, library) = (kv[1] * kv[1] / grid.base_mva, &self.operating.network.library);
            let of_types =
                line.sections.iter().filter_map(|it| library.constants(it.line_type).ok()?.ratings_a[place]);
            let rating_mva =
                line.rating_a.or(of_types.reduce(f64::min)).map(|amperes| SQRT_3 * kv[0] * amperes / 1e3);
            let (z, shunts) =
                (circuit.z.map(|ohm| ohm / base_ohm), circuit.shunts.map(|ends| ends.map(|y| y * base_ohm)));
            if circuit.is_asymmetric {
                self.lose(element, TRANSPOSED);
            }
            if kv[0] != kv[1] {
                self.lose(element, "lines between two nominal voltages are transformers");
                let (ratio, zero) = (kv[1] / kv[0], (ZeroSequencePath::Series, z[0]));
                let shunts = [shunts[1][0] / (ratio * ratio), shunts[1][1]];
                self.pair(
                    subject.id,
                    Pair {
                        buses: circuit.buses,
                        ratios: [ratio, 1.0],
                        shift_deg: 0.0,
                        z: z[1],
                        zero,
                        shunts,
                        rating_mva,
                    },
                );
                keys.push(None);
                continue;
            }
            let key = self.pi(subject.id, Pi { buses: circuit.buses, z, shunts, rating_mva });
            for (other, ohm) in keys.iter().zip(circuit.mutuals) {
                if let Some((other, other_kv)) = other {
                    self.seq.mutuals +=
                        &format!("{other},{key},{}\n", parts(&[ohm * grid.base_mva / (kv[0] * other_kv)]));
                }
            }
            keys.push(Some((key, kv[0])));
        }
        Ok(())
    }

    pub(super) fn branch(&mut self, element: &Element) {
        let (grid, index) = (self.operating.grid, element.at.index);
        let (branch, subject) = (&grid.branches[index], grid.subject(ElementKind::Branch.at(index)));
        let (buses, rating_mva, ends) = (branch.buses, branch.rating_mva, branch.end_shunts_pu);
        let z0 = branch.z0_pu.unwrap_or(branch.z_pu * ZERO_SEQUENCE_Z);
        let half = [branch.b0_pu.unwrap_or(branch.b_pu * ZERO_SEQUENCE_B), branch.b_pu]
            .map(|b| Complex::new(0.0, b / 2.0));
        if branch.tower.is_some() {
            let base_ohm = self.buses[buses[0]].kv.powi(2) / grid.base_mva;
            self.beyond(
                element,
                &[(buses, branch.z_pu * base_ohm, ends.map(|end| (end[1] + half[1]) / base_ohm))],
            );
            self.losses.add(subject, TRANSPOSED);
            self.losses.add(subject, "branches that take the shape of a tower have a typical zero sequence, unless they give their own");
        }
        if branch.kind == BranchKind::Transformer {
            let shunts = [ends[0][1] + half[1] / branch.ratio.powi(2), ends[1][1] + half[1]];
            let (ratios, zero) = ([branch.ratio, 1.0], (branch.zero_sequence, z0));
            self.pair(
                subject.id,
                Pair { buses, ratios, shift_deg: branch.shift_deg, z: branch.z_pu, zero, shunts, rating_mva },
            );
        } else {
            let z0 =
                if branch.zero_sequence == ZeroSequencePath::Series { z0 } else { Complex::new(0.0, 9999.0) };
            let shunts = [0, 1].map(|s| ends.map(|end| end[s] + half[s]));
            let key = self.pi(subject.id, Pi { buses, z: [z0, branch.z_pu], shunts, rating_mva });
            self.lines.insert(index, key);
        }
    }

    pub(super) fn mutuals(&mut self) {
        for mutual in self.operating.grid.mutuals.iter() {
            if let [Some(one), Some(other)] = mutual.branches.map(|branch| self.lines.get(&branch)) {
                self.seq.mutuals += &format!("{one},{other},{}\n", parts(&[mutual.z0_pu]));
            }
        }
    }

    fn pair(&mut self, name: &str, Pair { buses, ratios, shift_deg, z, zero, shunts, rating_mva }: Pair) {
        let [from, to] = buses.map(|bus| self.buses[bus].number);
        let (key, rating) =
            (format!("{from},{to},0,{}", self.next_id('L', buses)), rating_mva.unwrap_or(0.0));
        let (z, shift_deg) = (if z == ZERO { TIE } else { z }, 180.0 - (180.0 - shift_deg).rem_euclid(360.0));
        self.raw.transformers += &format!(
            "{key},1,1,1,{},2,'',1,1,1{}{}\n{},0,0,1.1,0.9,1.1,0.9,33,0,0,0,0\n{}\n",
            parts(&shunts[..1]),
            comment(name),
            numbers(&[z.re, z.im, self.operating.grid.base_mva]),
            numbers(&[ratios[0], 0.0, shift_deg, rating, rating, rating]),
            numbers(&[ratios[1], 0.0]),
        );
        *self.left_over.entry(buses[1]).or_default() += shunts[1];
        let code = match zero.0 {
            ZeroSequencePath::Series => 1,
            ZeroSequencePath::FromEarth => 2,
            ZeroSequencePath::ToEarth => 3,
            ZeroSequencePath::Open => 4,
        };
        self.seq.transformers +=
            &format!("{key},1,1,{code},0,0,{},0,0,0,0,0,0{}", parts(&[zero.1]), comment(name));
    }

    /// Three windings are three transformers that meet in a bus of their own.
    pub(super) fn transformer(&mut self, element: &Element) {
        let grid = self.operating.grid;
        let unit = &grid.transformers[element.at.index];
        let (scale, core) = (grid.base_mva / unit.mva(), unit.magnetising);
        let (ym, buses) = (core.y / scale, unit.windings.iter().map_while(|it| it.bus).collect::<Vec<_>>());
        let ratios: Vec<_> =
            buses.iter().zip(&unit.windings).map(|(&bus, it)| it.tapped_kv() / self.buses[bus].kv).collect();
        let lag_deg = |w: usize| 30.0 * f64::from(unit.windings[w].clock) + unit.windings[w].shift_deg;
        let at_end = |w: usize| ym * core.at_ends.get(w).copied().unwrap_or(0.0);
        let legs = star(unit, |k| unit.leakage[k] * scale);
        let zero_legs = star(unit, |k| unit.leakage0[k] * scale);
        // With the impedance under its star point.
        let zero_leg = |w: usize| {
            let winding = &unit.windings[w];
            zero_legs[w]
                + 3.0 * winding.neutral.ohm().unwrap_or(ZERO) * grid.base_mva / winding.tapped_kv().powi(2)
        };
        let is_special = |it: &trifase_case::grid::Winding| {
            it.bus.is_none()
                || it.kind == WindingKind::Zigzag
                || (it.kind == WindingKind::Auto && it.neutral.ohm() != Some(ZERO))
        };
        if core.tank_y.is_some() || unit.windings.iter().any(is_special) {
            self.lose(element, "the zero sequence of a transformer is its leakage and earthing alone, without a tank, a zigzag, a buried tertiary or a common neutral");
        }
        let (is_port, is_delta) =
            (|w| unit.is_zero_sequence_port(w), |w: usize| unit.windings[w].kind == WindingKind::Delta);
        if let [from, to] = buses[..] {
            // The T, as its π.
            let (middle, z) = (ym * core.in_middle, legs[0] + legs[1]);
            let series = z + legs[0] * legs[1] * middle;
            let shunts = [0, 1].map(|w| (at_end(w) + middle * legs[1 - w] / series) / ratios[w].powi(2));
            let path = match [0, 1].map(|w| (is_port(w), is_delta(w))) {
                [(true, _), (true, _)] => ZeroSequencePath::Series,
                [(true, _), (_, true)] => ZeroSequencePath::FromEarth,
                [(_, true), (true, _)] => ZeroSequencePath::ToEarth,
                _ => ZeroSequencePath::Open,
            };
            let (ratios, zero, rating_mva) =
                ([ratios[0], ratios[1]], (path, zero_leg(0) + zero_leg(1)), Some(unit.mva()));
            return self.pair(
                &unit.id,
                Pair {
                    buses: [from, to],
                    ratios,
                    shift_deg: lag_deg(1),
                    z: series,
                    zero,
                    shunts,
                    rating_mva,
                },
            );
        }
        self.lose(
            element,
            "transformers of three windings are three of two, which meet in a bus of their own",
        );
        let y = |w: usize| if legs[w] == ZERO { TIE } else { legs[w] }.inv();
        let current: Complex =
            (0..3).map(|w| y(w) * self.buses[buses[w]].voltage * turn(lag_deg(w)) / ratios[w]).sum();
        let voltage = current / ((0..3).map(y).sum::<Complex>() + ym * core.in_middle);
        let middle = self.add_star_point(&unit.id, self.buses[buses[0]].kv, voltage);
        for w in 0..3 {
            let path = match (is_port(w), is_delta(w)) {
                (true, _) => ZeroSequencePath::Series,
                (_, true) => ZeroSequencePath::ToEarth,
                _ => ZeroSequencePath::Open,
            };
            let shunts = [at_end(w) / ratios[w].powi(2), if w == 0 { ym * core.in_middle } else { ZERO }];
            let (buses, ratios, rating_mva) =
                ([buses[w], middle], [ratios[w], 1.0], Some(unit.windings[w].mva));
            self.pair(
                &unit.id,
                Pair {
                    buses,
                    ratios,
                    shift_deg: -lag_deg(w),
                    z: legs[w],
                    zero: (path, zero_leg(w)),
                    shunts,
                    rating_mva,
                },
            );
        }
    }
}

/// The legs of a transformer's star, from the impedances of its pairs of windings.
fn star(unit: &Transformer, pair: impl Fn(usize) -> Complex) -> Vec<Complex> {
    match unit.windings.len() {
        2 => vec![pair(0) / 2.0; 2],
        _ => {
            [[0, 1, 2], [0, 2, 1], [1, 2, 0]].map(|[a, b, far]| (pair(a) + pair(b) - pair(far)) / 2.0).into()
        }
    }
}
