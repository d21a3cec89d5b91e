//! Vector groups in the notation of IEC 60076-1.

use std::{fmt, str::FromStr};

use crate::forms::as_text;

/// How the three coils of a winding are joined.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum WindingKind {
    /// `Y`.
    Star,
    /// `D`.
    Delta,
    /// `Z`.
    Zigzag,
    /// `a`: a part of the first winding, with the same star point.
    Auto,
    /// `I`: single-phase coils, on nodes that are given one by one.
    Single,
}

/// One winding of a [`VectorGroup`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Winding {
    /// Its connection.
    pub kind: WindingKind,
    /// Whether its star point is brought out.
    pub neutral: bool,
    /// It lags the first winding by 30° times this.
    pub clock: u8,
}

impl Winding {
    /// The sign of its zero-sequence voltage. Four hours on the clock only rename the phases, and six
    /// reverse every coil.
    #[doc(hidden)]
    pub fn polarity(self) -> f64 {
        if (self.clock / 2).is_multiple_of(2) { 1.0 } else { -1.0 }
    }
}

/// The connections and phase shifts of two or three windings, such as `YNd11`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct VectorGroup(Vec<Winding>);

impl VectorGroup {
    /// `Ii0`, or `Ii0i0` with a tertiary.
    pub fn single_phase(tertiary: bool) -> Self {
        Self(vec![Winding { kind: WindingKind::Single, neutral: false, clock: 0 }; 2 + usize::from(tertiary)])
    }

    /// The windings, in the order written.
    pub fn windings(&self) -> &[Winding] {
        &self.0
    }
}

impl Default for VectorGroup {
    fn default() -> Self {
        Self(vec![Winding { kind: WindingKind::Star, neutral: true, clock: 0 }; 2])
    }
}

impl FromStr for VectorGroup {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        use WindingKind::{Auto, Delta, Star, Zigzag};
        let refuse = |why: &str| format!("`{text}` is not a vector group: {why}");
        let malformed = || refuse("write one such as YNd11, Dyn5, YNyn0d11 or YNa0d1");
        let letters = text.to_ascii_lowercase().replace([' ', ',', '+', '(', ')'], "").replace("auto", "a");
        if let "ii0" | "ii0i0" = letters.as_str() {
            return Ok(Self::single_phase(letters == "ii0i0"));
        }
        let mut rest = letters.as_str();
        let mut windings: Vec<Winding> = Vec::new();
        while !rest.is_empty() {
            let first = windings.first().copied();
            let kind = match rest.as_bytes()[0] {
                b'y' => Star,
                b'd' => Delta,
                b'z' => Zigzag,
                b'a' if windings.len() == 1 && windings[0].kind == Star => Auto,
                _ => return Err(malformed()),
            };
            let marked = matches!(kind, Star | Zigzag) && rest[1..].starts_with('n');
            rest = &rest[1 + usize::from(marked)..];
            let digits;
            (digits, rest) = rest.split_at(rest.bytes().take_while(u8::is_ascii_digit).count());
            let clock = match (first, digits.parse::<u8>()) {
                _ if digits.is_empty() && (first.is_none() || kind == Auto) => 0,
                (Some(_), Ok(clock @ 0..=12)) if kind != Auto || clock == 0 => clock % 12,
                (Some(_), Err(_)) => {
                    return Err(refuse("each winding after the first needs a clock number, as in Dyn11"));
                }
                _ => return Err(malformed()),
            };
            // A delta and a zigzag each turn the voltage by 30° against a star.
            let turns = |kind| matches!(kind, Delta | Zigzag);
            if first.is_some_and(|first| (turns(first.kind) != turns(kind)) != (clock % 2 == 1)) {
                let parity = if clock % 2 == 1 { "even" } else { "odd" };
                return Err(refuse(&format!("these windings give an {parity} clock number")));
            }
            let neutral = marked || (kind == Auto && windings[0].neutral);
            windings.push(Winding { kind, neutral, clock });
        }
        if matches!(windings.len(), 2 | 3) { Ok(Self(windings)) } else { Err(malformed()) }
    }
}

impl fmt::Display for VectorGroup {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (index, winding) in self.0.iter().enumerate() {
            let letters = match (winding.kind, winding.neutral) {
                (WindingKind::Star, false) => "y",
                (WindingKind::Star, true) => "yn",
                (WindingKind::Zigzag, false) => "z",
                (WindingKind::Zigzag, true) => "zn",
                (WindingKind::Delta, _) => "d",
                (WindingKind::Auto, _) => "a",
                (WindingKind::Single, _) => "i",
            };
            match index {
                0 => f.write_str(&letters.to_uppercase())?,
                _ => write!(f, "{letters}{}", winding.clock)?,
            }
        }
        Ok(())
    }
}

as_text!(VectorGroup, { "type": "string", "examples": ["YNd11", "Dyn5", "YNyn0d11", "YNa0d1"] });

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nameplate_spellings_read_as_the_standard_one() {
        for (typed, standard) in [
            ("YNd11", "YNd11"),
            ("dYN 5", "Dyn5"),
            ("YN,auto,d1", "YNa0d1"),
            ("YNyn0+d11", "YNyn0d11"),
            ("Dzn12", "Dzn0"),
        ] {
            assert_eq!(typed.parse::<VectorGroup>().unwrap().to_string(), standard);
        }
    }

    #[test]
    fn impossible_groups_are_refused() {
        for typed in ["", "Y", "Dyn", "Yy1", "Dyn0", "Dd13", "Da0", "YNa6", "Y0y0", "Ydn1", "Yy0y0y0", "Yé"]
        {
            assert!(typed.parse::<VectorGroup>().is_err(), "{typed}");
        }
    }
}
