//! The words of one command, and the values that they spell.

/// A value, with the name before its `=` if it has one.
pub(super) type Word<'a> = (Option<&'a str>, &'a str);

fn ends(text: &[u8]) -> bool {
    matches!(text, [] | [b'!', ..] | [b'/', b'/', ..])
}

/// The bytes at which a bare token may end.
const STOPS: [bool; 256] = {
    let (mut stops, mut byte) = ([false; 256], 0);
    while byte < stops.len() {
        stops[byte] = matches!(byte as u8, 0..=b'!' | b',' | b'=' | b'/');
        byte += 1;
    }
    stops
};

/// The first token without its brackets, and what follows it after any blanks.
#[inline(always)]
fn token(text: &str) -> (&str, &str) {
    let bytes = text.as_bytes();
    let close = match bytes.first() {
        Some(&quote @ (b'"' | b'\'')) => quote,
        Some(b'(') => b')',
        Some(b'[') => b']',
        Some(b'{') => b'}',
        _ => {
            let stops =
                |at: usize| STOPS[usize::from(bytes[at])] && (bytes[at] != b'/' || ends(&bytes[at..]));
            let (first, rest) = text.split_at((0..bytes.len()).find(|&at| stops(at)).unwrap_or(bytes.len()));
            return (first, skip_blanks(rest));
        }
    };
    let end = (1..bytes.len()).find(|&at| bytes[at] == close).unwrap_or(bytes.len());
    (text[1..end].trim_ascii(), skip_blanks(text.get(end + 1..).unwrap_or("")))
}

/// Control characters count as blanks: old editors end a file with one.
#[inline(always)]
fn skip_blanks(text: &str) -> &str {
    &text[text.bytes().position(|byte| byte > b' ').unwrap_or(text.len())..]
}

/// The words of a line, up to its comment.
pub(super) fn split(line: &str) -> impl Iterator<Item = Word<'_>> {
    let mut rest = skip_blanks(line);
    std::iter::from_fn(move || {
        if ends(rest.as_bytes()) {
            return None;
        }
        let (mut name, mut value);
        (name, (value, rest)) = (None, token(rest));
        if let Some(after) = rest.strip_prefix('=') {
            name = Some(value);
            (value, rest) = token(skip_blanks(after));
        }
        rest = rest.strip_prefix(',').map_or(rest, skip_blanks);
        Some((name, value))
    })
}

/// The members of an array.
pub(super) fn items(text: &str) -> impl Iterator<Item = &str> {
    split(text).map(|(name, value)| if name.is_some() { "=" } else { value }).filter(|item| !item.is_empty())
}

/// A number, or an expression in reverse Polish notation.
pub(super) fn number(text: &str) -> Option<f64> {
    text.parse().ok().or_else(|| calculate(text)).filter(|value| value.is_finite())
}

fn calculate(text: &str) -> Option<f64> {
    let mut stack: Vec<f64> = Vec::new();
    for item in items(text) {
        let value = match item {
            _ if stack.len() > trifase_case::size::DEEPEST => return None,
            "pi" => std::f64::consts::PI,
            "+" | "-" | "*" | "/" | "^" | "atan2" | "swap" => {
                let (b, a) = (stack.pop()?, stack.pop()?);
                match item {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a * b,
                    "/" => a / b,
                    "^" => a.powf(b),
                    "atan2" => a.atan2(b).to_degrees(),
                    _ => {
                        stack.push(b);
                        a
                    }
                }
            }
            "sqr" => stack.pop()?.powi(2),
            "sqrt" => stack.pop()?.sqrt(),
            "inv" => stack.pop()?.recip(),
            "ln" => stack.pop()?.ln(),
            "log10" => stack.pop()?.log10(),
            "exp" => stack.pop()?.exp(),
            "sin" => stack.pop()?.to_radians().sin(),
            "cos" => stack.pop()?.to_radians().cos(),
            "tan" => stack.pop()?.to_radians().tan(),
            "asin" => stack.pop()?.asin().to_degrees(),
            "acos" => stack.pop()?.acos().to_degrees(),
            "atan" => stack.pop()?.atan().to_degrees(),
            _ => item.parse().ok()?,
        };
        stack.push(value);
    }
    stack.pop().filter(|_| stack.is_empty())
}

/// Rounds to 13 digits, which takes off the noise that a change of units leaves.
pub(super) fn tidy(value: f64) -> f64 {
    const POWERS: [f64; 23] = {
        let (mut powers, mut k) = ([1.0; 23], 1);
        while k < powers.len() {
            powers[k] = 10.0 * powers[k - 1];
            k += 1;
        }
        powers
    };
    // These powers of ten are exact, so the quotient is the double nearest to the decimal.
    match POWERS.get(POWERS.partition_point(|&power| value.abs() * power < 1e12)) {
        Some(power) => (value * power).round() / power,
        None if value == 0.0 => 0.0,
        None => format!("{value:.12e}").parse().unwrap_or(value),
    }
}
