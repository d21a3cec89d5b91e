//! Transformers, and the per-unit branches of an imported grid.

use trifase_case::grid::{
    BranchKind, Earthing, ElementKind, ElementRef, Transformer, Winding, WindingKind, ZERO_SEQUENCE_B,
    ZERO_SEQUENCE_Z, ZeroSequencePath,
};
use trifase_math::{Complex, SQRT_3, ZERO};

use super::{
    lines::Lumped,
    tables::Row,
    whole::{IN_ORDER, Writer},
};

/// A zero-sequence magnetising impedance of so many times the leakage, which stands for none.
const NO_TANK: f64 = 1e9;

/// One winding as the file has it.
struct Side {
    terminal: usize,
    kv: f64,
    connection: &'static str,
    /// It lags by 30° times this.
    clock: f64,
    earthing: Earthing,
    /// Its position, and the percent of each step.
    tap: Option<(i64, f64)>,
}

impl Side {
    /// A tap between two positions is taken into the rated voltage.
    fn of(unit: &Transformer, winding: &Winding, terminal: usize) -> Self {
        let tap = winding.tap.as_ref().filter(|tap| tap.position.fract() == 0.0);
        let is_earthed = winding.neutral != Earthing::Isolated;
        Self {
            terminal,
            kv: if tap.is_some() { winding.kv } else { winding.tapped_kv() },
            connection: match winding.kind {
                WindingKind::Delta => "D",
                WindingKind::Zigzag => ["Z", "ZN"][usize::from(is_earthed)],
                WindingKind::Star | WindingKind::Auto | WindingKind::Single => {
                    ["Y", "YN"][usize::from(is_earthed)]
                }
            },
            clock: f64::from(winding.clock) + (winding.shift_deg - unit.windings[0].shift_deg) / 30.0,
            earthing: winding.neutral,
            tap: tap.map(|tap| (tap.position as i64, tap.step_percent)),
        }
    }

    /// The columns are those of its earthing: whether it is cut off, and its ohms.
    fn earthed(&self, row: Row, [is_cut_off, r, x]: [&str; 3]) -> Row {
        let ohm = self.earthing.ohm();
        row.whole(is_cut_off, ohm.is_none()).real(r, ohm.map(|it| it.re)).real(x, ohm.map(|it| it.im))
    }
}

/// What two windings share, in per unit of their rating.
struct Core {
    mva: f64,
    /// The leakage in the zero and in the positive sequence.
    z: [Complex; 2],
    y: Complex,
    tank: Option<Complex>,
    /// The share of the leakage on the first side of the magnetising branch.
    share: f64,
}

impl Writer<'_> {
    pub(super) fn transformer(&mut self, index: usize) {
        let (unit, at) = (&self.grid.transformers[index], ElementKind::Transformer.at(index));
        if unit.is_bank() {
            return self.lose(at, "single-phase units that are out of service are left out");
        }
        let mut side = |winding: &Winding| {
            let terminal = winding
                .bus
                .unwrap_or_else(|| self.add_terminal(&format!("{}-tertiary", unit.id), winding.kv));
            Side::of(unit, winding, terminal)
        };
        let (sides, core): (Vec<_>, _) = (unit.windings.iter().map(&mut side).collect(), unit.magnetising);
        let row = Row::default().whole("outserv", !unit.in_service);
        let is_auto = unit.windings[1].kind == WindingKind::Auto;
        let share = match core.at_ends {
            [1.0, _] if sides.len() == 2 => 0.0,
            [_, 1.0] if sides.len() == 2 => 1.0,
            _ => 0.5,
        };
        if (share == 0.5 && core.in_middle != 1.0 && core.y != ZERO) || unit.earthing_ppm != 0.0 {
            self.lose(at, "the magnetising branch is in the middle, and there are no reactors to earth");
        }
        let sides = match <[Side; 2]>::try_from(sides) {
            Ok(sides) => {
                let z = [unit.leakage0[0], unit.leakage[0]];
                let core = Core { mva: unit.mva(), z, y: core.y, tank: core.tank_y.map(|y| y.inv()), share };
                return self.two_windings(at, sides, core, row.whole("i_auto", is_auto));
            }
            Err(sides) => sides,
        };
        if core.tank_y.is_some() || (is_auto && sides[0].earthing != Earthing::SOLID) {
            self.lose(at, "three windings have no path through the tank, and a star point each");
        }
        let (mut data, mut row) = (
            Row::default()
                .real("curm3", 100.0 * core.y.norm())
                .real("pfe", 1e3 * core.y.re * unit.mva())
                .whole("itapos", 1),
            row,
        );
        // Each pair of windings is under the letter of its first: HV with MV, MV with LV, and LV with HV.
        for (w, (letter, both, pair)) in
            [("h", "hm", 0), ("m", "ml", 2), ("l", "hl", 1)].into_iter().enumerate()
        {
            let (side, column) = (&sides[w], |stem: &str| format!("{stem}_{letter}"));
            let mva = unit.windings[w].mva.min(unit.windings[(w + 1) % 3].mva);
            let (z, (position, step)) = (unit.leakage[pair] * mva / unit.mva(), side.tap.unwrap_or_default());
            let z0 = unit.leakage0[pair] * mva / unit.mva();
            let columns = ["strn3", "utrn3", "uktr3", "pcut3", "nt3ag", "du3tp"].map(column);
            let values =
                [unit.windings[w].mva, side.kv, 100.0 * z.norm(), 1e3 * z.re * mva, side.clock, step];
            data = data
                .reals(columns.each_ref().map(String::as_str), values)
                .text(&column("tr3cn"), side.connection);
            data = data
                .reals([&format!("uk0{both}"), &format!("ur0{both}")], [100.0 * z0.norm(), 100.0 * z0.re]);
            data = data
                .whole(&column("n3tp0"), 0)
                .whole(&column("n3tmn"), -position.abs())
                .whole(&column("n3tmx"), position.abs());
            row = side.earthed(
                row.whole(&column("n3tap"), position),
                [&column("cgnd"), &format!("re0{letter}"), &format!("xe0{letter}")],
            );
        }
        let (data, ends): (_, Vec<_>) =
            (self.own_type("TypTr3", at, data), sides.iter().map(|side| (side.terminal, IN_ORDER)).collect());
        self.element("ElmTr3", (at, ""), &ends, row.pointer("typ_id", &data));
    }

    /// The winding of the higher voltage comes first, and only one has a tap changer.
    fn two_windings(&mut self, at: ElementRef, mut sides: [Side; 2], mut core: Core, row: Row) {
        if let Some((position, step)) = sides[0].tap.and_then(|_| sides[1].tap.take()) {
            sides[1].kv *= 1.0 + position as f64 * step / 100.0;
        }
        if sides[0].kv < sides[1].kv {
            sides.reverse();
            core.share = 1.0 - core.share;
        }
        let ([high, low], Core { mva, z: [z0, z], y, tank, share }) = (&sides, core);
        let (position, step) = high.tap.or(low.tap).unwrap_or_default();
        let data = Row::default()
            .whole("nt2ph", 3)
            .reals(["strn", "frnom", "utrn_h", "utrn_l"], [mva, self.grid.frequency_hz, high.kv, low.kv])
            .reals(
                ["uktr", "pcutr", "uk0tr", "ur0tr"],
                [100.0 * z.norm(), 1e3 * z.re * mva, 100.0 * z0.norm(), 100.0 * z0.re],
            )
            .text("tr2cn_h", high.connection)
            .text("tr2cn_l", low.connection)
            .reals(
                ["nt2ag", "curmg", "pfe"],
                [(low.clock - high.clock).rem_euclid(12.0), 100.0 * y.norm(), 1e3 * y.re * mva],
            )
            .reals(["itrdl", "itrdr"], [share; 2])
            .reals(
                ["zx0hl_n", "rtox0_n"],
                tank.map_or([NO_TANK, 0.0], |tank| [tank.norm() / z0.norm(), tank.re / tank.im.max(1e-12)]),
            )
            .whole("itapch", step != 0.0)
            .whole("tap_side", low.tap.is_some())
            .reals(["dutap", "phitr"], [step, 0.0])
            .whole("nntap0", 0)
            .whole("ntpmn", -position.abs())
            .whole("ntpmx", position.abs());
        let row = row.pointer("typ_id", &self.own_type("TypTr2", at, data)).whole("nntap", position);
        let row = low
            .earthed(high.earthed(row, ["cgnd_h", "re0tr_h", "xe0tr_h"]), ["cgnd_l", "re0tr_l", "xe0tr_l"]);
        self.element("ElmTr2", (at, ""), &sides.map(|side| (side.terminal, IN_ORDER)), row);
    }

    /// A line, a transformer, or else a common impedance, which may be negative.
    pub(super) fn branch(&mut self, index: usize) {
        let (branch, at, mva) =
            (&self.grid.branches[index], ElementKind::Branch.at(index), self.grid.base_mva);
        let (kv, z, in_service) =
            (branch.buses.map(|bus| self.terminals[bus].1), branch.z_pu, branch.in_service);
        let (z0, b0) = (
            branch.z0_pu.unwrap_or(z * ZERO_SEQUENCE_Z),
            branch.b0_pu.unwrap_or(branch.b_pu * ZERO_SEQUENCE_B),
        );
        let (is_series, is_inductive) =
            (branch.zero_sequence == ZeroSequencePath::Series, z.re >= 0.0 && z.im > 0.0 && z0.re >= 0.0);
        let (row, mut charging) =
            (Row::default().whole("outserv", !in_service), Complex::new(0.0, branch.b_pu / 2.0));
        if branch.tower.is_some() {
            self.lose(at, "per-unit branches that take the shape of a tower are transposed, with a typical zero sequence unless they give their own");
        }
        if z == ZERO {
            self.coupler(at, branch.buses, in_service);
        } else if branch.kind != BranchKind::Transformer
            && is_inductive
            && is_series
            && branch.b_pu.min(b0) >= 0.0
        {
            let (base_ohm, rating_a) =
                (kv[0] * kv[0] / mva, branch.rating_mva.map(|mva| 1e3 * mva / (SQRT_3 * kv[0])));
            let (z, y) =
                ([z0, z].map(|z| z * base_ohm), [b0, branch.b_pu].map(|b| Complex::new(0.0, b / base_ohm)));
            self.lumped(
                (at, ""),
                &Lumped { buses: branch.buses, z, y, length_km: 1.0, rating_a, in_service },
            );
            charging = ZERO;
        } else if branch.kind == BranchKind::Transformer
            && is_inductive
            && (0.6..=1.0 / 0.6).contains(&branch.ratio)
        {
            let connections = match branch.zero_sequence {
                ZeroSequencePath::Series => ["YN", "YN"],
                ZeroSequencePath::FromEarth => ["YN", "D"],
                ZeroSequencePath::ToEarth => ["D", "YN"],
                ZeroSequencePath::Open => ["Y", "Y"],
            };
            let sides = [0, 1].map(|k| Side {
                terminal: branch.buses[k],
                kv: kv[k] * [branch.ratio, 1.0][k],
                connection: connections[k],
                clock: [0.0, branch.shift_deg / 30.0][k],
                earthing: Earthing::SOLID,
                tap: None,
            });
            let rating = branch.rating_mva.unwrap_or(mva);
            self.two_windings(
                at,
                sides,
                Core { mva: rating, z: [z0, z].map(|z| z * rating / mva), y: ZERO, tank: None, share: 0.5 },
                row,
            );
        } else {
            if !is_series {
                self.lose(at, "branches that are written as a common impedance pass the zero sequence on");
            }
            let columns = ["Sn", "r_pu", "x_pu", "r_pu_ji", "x_pu_ji", "r0_pu", "x0_pu", "uratio", "ag"];
            let row = row
                .reals(columns, [mva, z.re, z.im, z.re, z.im, z0.re, z0.im, branch.ratio, branch.shift_deg]);
            self.element(
                "ElmZpu",
                (at, ""),
                &branch.buses.map(|bus| (bus, IN_ORDER)),
                row.whole("nphases", 3),
            );
        }
        for (k, ratio) in [branch.ratio, 1.0].into_iter().enumerate() {
            let y = branch.end_shunts_pu[k][1] + charging / (ratio * ratio);
            if y != ZERO {
                self.lose(
                    at,
                    "the admittances at the ends of per-unit branches are earthed shunts on their buses",
                );
                self.admittance(at, branch.buses[k], y * mva, in_service);
            }
        }
    }
}
