//! Units, as a row of them or a heading gives them.

/// What the numbers of a column are.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Measure {
    /// They count or name something.
    Count,
    /// A factor, a share or a value in per unit. 50 % is 0.5.
    Fraction,
    /// 50 % is 50.
    Percent,
    /// They are in this unit, as [`spelt`] writes it.
    In(&'static str),
}

impl Measure {
    /// Whether a column with this unit holds such numbers.
    pub(super) fn takes(self, unit: &str) -> bool {
        match self {
            _ if unit.is_empty() => true,
            Self::Count => false,
            Self::Fraction => matches!(unit, "pu" | "%"),
            Self::Percent => unit == "%",
            Self::In(own) => unit == own,
        }
    }

    /// Ends the sentence "it must be".
    pub(super) fn wording(self) -> String {
        match self {
            Self::Count => "a plain number".into(),
            Self::Fraction => "a fraction or a percentage".into(),
            Self::Percent => "in percent".into(),
            Self::In(unit) => format!("in {unit}"),
        }
    }
}

/// The units that a row may hold without brackets, each with its other spellings.
const UNITS: [(&str, &str); 26] = [
    ("", "- – — # 1 no unit units text factor"),
    ("%", "percent pct"),
    ("pu", "perunit"),
    ("km", ""),
    ("m", ""),
    ("mi", "miles"),
    ("ft", ""),
    ("V", "volts"),
    ("kV", ""),
    ("A", ""),
    ("W", ""),
    ("kW", ""),
    ("MW", ""),
    ("kVA", ""),
    ("MVA", ""),
    ("kvar", ""),
    ("Mvar", ""),
    ("Ω", "ohm ohms"),
    ("Ω·m", "ohmm ωm"),
    ("Ω/km", "ohm/km"),
    ("Ω/m", "ohm/m"),
    ("s", "sec second seconds"),
    ("min", "minute minutes"),
    ("h", "hr hrs hour hours"),
    ("d", "day days"),
    ("UTC", ""),
];

fn unbracketed(text: &str) -> Option<&str> {
    text.strip_prefix(['(', '['])?.strip_suffix([')', ']'])
}

/// The one spelling of a unit, which is empty for none. `None` if the text is no unit.
pub(crate) fn spelt(text: &str) -> Option<&str> {
    let inside = unbracketed(text).map(str::trim);
    let plain =
        |text: &str| text.to_lowercase().replace(|c: char| c.is_whitespace() || ".·⋅*".contains(c), "");
    let typed = plain(inside.unwrap_or(text));
    let known = UNITS.iter().find(|(unit, others)| {
        typed == plain(unit) || others.split_whitespace().any(|other| other == typed.replace("ohm-", "ohm"))
    });
    // Such as `yyyy-mm-dd hh:mm`, which the times show themselves.
    let is_pattern = typed.contains([':', '-', '/', 'y']) && typed.chars().all(|c| "ymdhst:-/".contains(c));
    known.map(|known| known.0).or(is_pattern.then_some("")).or(inside)
}

/// The name and the unit in a heading such as `homes (%)` or `time_h`.
pub(crate) fn split(heading: &str) -> Option<(&str, &str)> {
    let bracketed = heading.rfind(['(', '[']).map(|at| heading.split_at(at));
    let (name, unit) = bracketed.or_else(|| heading.rsplit_once([' ', '_', '/']))?;
    Some((name.trim_end(), spelt(unit)?))
}
