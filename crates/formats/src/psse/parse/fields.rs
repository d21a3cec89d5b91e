//! The fields of each kind of record, by version.
//!
//! The names are those of RAWX, with other spellings behind a slash. `|` starts a new line. Where fields repeat, as
//! for each winding, RAWX adds the name of that part at the end or in place of `#`.
//!
//! The layouts follow files that PSS/E wrote, and the field lists of PowerFlowData.jl, InterPSS and PowSyBl.

use std::ops::RangeInclusive;

pub(in crate::psse) type Versions = RangeInclusive<u8>;
/// Fields that these versions have.
type Run = (Versions, &'static str);
/// Runs that are repeated for each of these parts.
type Group = (&'static [&'static str], &'static [Run]);

pub(super) const ALL: Versions = 0..=u8::MAX;
/// No RAW file has the field.
const NEVER: Versions = 0..=0;
const ONCE: &[&str] = &[""];
const OWNERS: Run = (ALL, "o1 f1 o2 f2 o3 f3 o4 f4");
const MORE_RATINGS: Run = (from(34), "rate4 rate5 rate6 rate7 rate8 rate9 rate10 rate11 rate12");

pub(super) const fn from(version: u8) -> Versions {
    version..=u8::MAX
}

pub(super) const fn to(version: u8) -> Versions {
    0..=version
}

/// How the records of a section take up its lines.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Shape {
    /// So many each.
    Lines(usize),
    /// Four, or five with a third winding.
    Transformer,
    /// A table, which becomes a record for each of its points.
    Points,
    /// A line that counts the converters, DC buses and links that follow it.
    Network,
    /// A model's own data, of which only the status is kept.
    Model,
    /// They do not bear on a power flow.
    Unused,
    /// Nor does the rest of the file.
    Rest,
}

/// A kind of record.
pub(in crate::psse) struct Kind {
    pub(super) noun: &'static str,
    /// Its table in a RAWX file.
    pub(super) table: &'static str,
    /// The fields that tell one record from another.
    pub(super) keys: &'static [&'static str],
    pub(super) shape: Shape,
    pub(super) groups: &'static [Group],
}

impl PartialEq for Kind {
    fn eq(&self, other: &Self) -> bool {
        (self.noun, self.table) == (other.noun, other.table)
    }
}

const fn kind(
    noun: &'static str,
    table: &'static str,
    keys: &'static [&'static str],
    groups: &'static [Group],
) -> Kind {
    Kind { noun, table, keys, shape: Shape::Lines(1), groups }
}

pub(super) const fn unused(noun: &'static str) -> Kind {
    kind(noun, "", &[], &[]).in_shape(Shape::Unused)
}

impl Kind {
    pub(super) const fn in_shape(self, shape: Shape) -> Self {
        Self { shape, ..self }
    }

    pub(super) fn is_used(&self) -> bool {
        !matches!(self.shape, Shape::Unused | Shape::Rest)
    }
}

const AT_BUS: &[&str] = &["ibus", "id"];
const BETWEEN: &[&str] = &["ibus", "jbus", "ckt"];
const NAMED: &[&str] = &["name"];

/// The tables keep a line for each run, as the records do.
#[rustfmt::skip]
mod kinds {
    use super::*;

    pub(in crate::psse) const HEADER: Kind = kind("header", "caseid", &[], &[(ONCE, &[
        (ALL, "ic sbase rev xfrrat nxfrat basfrq | title1 title2"),
    ])]);

    pub(in crate::psse) const BUS: Kind = kind("bus", "bus", &["ibus"], &[(ONCE, &[
        // The load and the shunt in a bus record have no id.
        (NEVER, "id"),
        (to(23), "ibus ide pl ql gl bl area vm va name baskv zone"),
        (29..=30, "ibus name baskv ide gl bl area zone vm va owner"),
        (from(31), "ibus name baskv ide area zone owner vm va nvhi nvlo evhi evlo"),
    ])]);

    pub(in crate::psse) const LOAD: Kind = kind("load", "load", AT_BUS, &[(ONCE, &[
        (ALL, "ibus id/loadid stat area zone pl ql ip iq yp yq owner scale intrpt"),
        (from(34), "dgenp dgenq dgenf/dgenm loadtype name"),
    ])]);

    pub(in crate::psse) const FIXED_SHUNT: Kind = kind("fixed shunt", "fixshunt", AT_BUS, &[(ONCE, &[
        (ALL, "ibus id/shntid stat gl bl name"),
    ])]);

    pub(in crate::psse) const GENERATOR: Kind = kind("generator", "generator", AT_BUS, &[(ONCE, &[
        (ALL, "ibus id/machid pg qg qt qb vs ireg"),
        (from(35), "nreg"),
        (ALL, "mbase zr zx rt xt gtap stat rmpct pt pb"),
        (from(35), "baslod"),
        OWNERS,
        (from(31), "wmod wpf"),
        (from(36), "droopname name"),
    ])]);

    pub(in crate::psse) const RATING_SET: Kind = kind("rating set", "", NAMED, &[(ONCE, &[
        (ALL, "name desc rate1"),
    ])]);

    pub(in crate::psse) const BRANCH: Kind = kind("branch", "acline", BETWEEN, &[(ONCE, &[
        (ALL, "ibus jbus ckt r/rpu x/xpu b/bpu"),
        (from(34), "name"),
        (ALL, "rate1 rate2 rate3"),
        MORE_RATINGS,
        (to(23), "ratio angle"),
        (ALL, "gi bi gj bj stat"),
        (from(36), "bp"),
        (from(31), "met"),
        (ALL, "len"),
        OWNERS,
    ])]);

    pub(in crate::psse) const SWITCH: Kind = kind("switching device", "sysswd", BETWEEN, &[(ONCE, &[
        (ALL, "ibus jbus ckt x/xpu"),
        (to(35), "rate1 rate2 rate3 rate4 rate5 rate6 rate7 rate8 rate9 rate10 rate11 rate12"),
        (from(36), "rsetnam"),
        (ALL, "stat nstat met stype name"),
    ])]);

    pub(in crate::psse) const TRANSFORMER: Kind = kind("transformer", "transformer", BETWEEN, &[
        (ONCE, &[
            (ALL, "ibus jbus kbus ckt cw cz cm mag1 mag2 nmet name stat"),
            OWNERS,
            (ALL, "vecgrp zcod |"),
        ]),
        (&["1_2", "2_3", "3_1"], &[(ALL, "r x sbase")]),
        (ONCE, &[(ALL, "vmstar anstar")]),
        (&["1", "2", "3"], &[
            (ALL, "| windv nomv ang rate/wdg#rate1 wdg#rate2 wdg#rate3"),
            (from(34), "wdg#rate4 wdg#rate5 wdg#rate6 wdg#rate7 wdg#rate8 wdg#rate9 wdg#rate10 wdg#rate11 wdg#rate12"),
            (ALL, "cod cont"),
            (from(35), "node/nod"),
            (ALL, "rma rmi vma vmi ntp tab cr cx cnxa"),
        ]),
    ]).in_shape(Shape::Transformer);

    pub(in crate::psse) const ADJUSTMENT: Kind = kind("transformer adjustment", "", BETWEEN, &[(ONCE, &[
        (ALL, "ibus jbus ckt cont rma rmi vma vmi step tab cntrl cr cx"),
    ])]);

    pub(in crate::psse) const TWO_TERMINAL: Kind = kind("DC line", "twotermdc", NAMED, &[
        (ONCE, &[(ALL, "name mdc rdc setvl vschd vcmod rcomp delti met/meter dcvmin cccitmx cccacc")]),
        (&["r", "i"], &[
            (ALL, "| ibus/ip nb anmx anmn rc xc ebas tr tap tmx tmn stp ic"),
            (from(35), "nd"),
            (ALL, "if it id xcap"),
        ]),
    ]).in_shape(Shape::Lines(3));

    pub(in crate::psse) const VSC: Kind = kind("VSC line", "vscdc", NAMED, &[
        (ONCE, &[(ALL, "name mdc rdc"), OWNERS]),
        (&["1", "2"], &[
            (ALL, "| ibus type mode dcset acset aloss bloss minloss smax imax pwf maxq minq vsreg/remot"),
            (from(35), "nreg"),
            (ALL, "rmpct"),
        ]),
    ]).in_shape(Shape::Lines(3));

    pub(in crate::psse) const CORRECTION: Kind = kind("impedance correction", "impcor", &["itable"], &[(ONCE, &[
        (ALL, "itable tap refact"),
        (from(34), "imfact"),
    ])]).in_shape(Shape::Points);

    pub(in crate::psse) const MULTI_TERMINAL: Kind = kind("multi-terminal DC line", "ntermdc", NAMED, &[(ONCE, &[
        (ALL, "name nconv ndcbs ndcln mdc vconv vcmod vconvn"),
    ])]).in_shape(Shape::Network);

    /// Only RAWX names the line that a part belongs to.
    const OWN_LINE: Run = (NEVER, "name");

    pub(in crate::psse) const CONVERTER: Kind = kind("converter", "ntermdcconv", &["ibus"], &[(ONCE, &[
        OWN_LINE,
        (NEVER, "xcap"),
        (ALL, "ibus/ib nb/nbrdg/n anmx/angmx anmn/angmn rc xc ebas tr tap tpmx tpmn tstp setvl dcpf marg cnvcod"),
    ])]);

    pub(in crate::psse) const DC_BUS: Kind = kind("DC bus", "ntermdcbus", &["idc"], &[(ONCE, &[
        OWN_LINE,
        (ALL, "idc ib area zone dcname idc2 rgrnd owner"),
    ])]);

    pub(in crate::psse) const DC_LINK: Kind = kind("DC link", "ntermdclink", &["idc", "jdc"], &[(ONCE, &[
        OWN_LINE,
        (ALL, "idc jdc dcckt"),
        (from(31), "met"),
        (ALL, "rdc ldc"),
    ])]);

    pub(in crate::psse) const FACTS: Kind = kind("FACTS device", "facts", NAMED, &[(ONCE, &[
        (ALL, "name ibus jbus mode pdes qdes vset shmx trmx vtmn vtmx vsmx imx linx rmpct owner set1 set2 vsref"),
        (ALL, "fcreg/remot"),
        (from(35), "nreg"),
        (ALL, "mname"),
    ])]);

    pub(in crate::psse) const SWITCHED_SHUNT: Kind = kind("switched shunt", "swshunt", AT_BUS, &[
        (ONCE, &[
            (ALL, "ibus"),
            (from(35), "id/shntid"),
            (ALL, "modsw"),
            (from(32), "adjm stat"),
            (ALL, "vswhi vswlo swreg/swrem"),
            (from(35), "nreg"),
            (from(30), "rmpct"),
            (from(29), "rmidnt"),
            (ALL, "binit"),
            (from(36), "name"),
        ]),
        (&["1", "2", "3", "4", "5", "6", "7", "8"], &[(from(35), "s"), (ALL, "n b")]),
    ]);

    pub(in crate::psse) const GNE: Kind = kind("GNE device", "gne", NAMED, &[(ONCE, &[
        (ALL, "name stat"),
    ])]).in_shape(Shape::Model);

    pub(in crate::psse) const INDUCTION_MACHINE: Kind = kind("induction machine", "indmach", AT_BUS, &[(ONCE, &[
        (ALL, "ibus id/imid stat scode/sc dcode/dc area zone owner"),
        (from(36), "name"),
        (ALL, "tcode/tc bcode/bc mbase ratekv pcode/pc pset hconst aconst bconst dconst econst"),
        (ALL, "ra xa xm r1 x1 r2 x2 x3 e1 se1 e2 se2 ia1 ia2 xamult"),
    ])]);

    const IMPEDANCE: &[Group] = &[(ONCE, &[(ALL, "ibus id r x")])];
    pub(in crate::psse) const SEQ_POSITIVE: Kind = kind("positive-sequence machine", "", AT_BUS, IMPEDANCE);
    pub(in crate::psse) const SEQ_NEGATIVE: Kind = kind("negative-sequence machine", "", AT_BUS, IMPEDANCE);
    pub(in crate::psse) const SEQ_ZERO: Kind = kind("zero-sequence machine", "", AT_BUS, IMPEDANCE);

    pub(in crate::psse) const SEQ_MACHINE: Kind = kind("machine", "", AT_BUS, &[(ONCE, &[
        (ALL, "ibus id zrpos zxppdv zxpdv zxsdv zrneg zxneg zr0 zx0 czg zrg zxg"),
    ])]);

    pub(in crate::psse) const SEQ_LOAD: Kind = kind("load", "", &[], &[]);
    pub(in crate::psse) const SEQ_SHUNT: Kind = kind("shunt", "", &[], &[]);

    pub(in crate::psse) const SEQ_BRANCH: Kind = kind("branch", "", BETWEEN, &[(ONCE, &[
        (ALL, "ibus jbus ckt rlinz xlinz bchz gi bi gj bj"),
    ])]);

    pub(in crate::psse) const SEQ_MUTUAL: Kind = kind("mutual", "", BETWEEN, &[
        (&["1", "2"], &[(ALL, "ibus jbus ckt")]),
        (ONCE, &[(ALL, "rm xm")]),
    ]);

    /// In a record of two windings, the third earthing impedance is that of the common neutral.
    pub(in crate::psse) const SEQ_TRANSFORMER: Kind = kind("transformer", "", BETWEEN, &[
        (ONCE, &[(ALL, "ibus jbus kbus ckt"), (from(33), "cz0 czg"), (ALL, "cc"), (to(32), "rg xg")]),
        (&["1", "2", "3"], &[(from(33), "rg xg"), (ALL, "r0 x0")]),
        (ONCE, &[(from(33), "rnutrl xnutrl")]),
    ]);
}

pub(in crate::psse) use kinds::*;
