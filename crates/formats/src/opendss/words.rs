//! The words of one command, and the values that they spell.

/// A value, with the name before its `=` if it has one.
pub(super) type Word = (Option<String>, String);

fn closer(opener: char) -> Option<char> {
    [('"', '"'), ('\'', '\''), ('(', ')'), ('[', ']'), ('{', '}')]
        .into_iter()
        .find_map(|(open, close)| (open == opener).then_some(close))
}

fn ends(text: &str) -> bool {
    text.is_empty() || text.starts_with('!') || text.starts_with("//")
}

/// The first token without its brackets, and what follows it.
fn token(text: &str) -> (&str, &str) {
    if let Some(close) = text.chars().next().and_then(closer) {
        return text[1..].split_once(close).unwrap_or((&text[1..], ""));
    }
    let stops = |&(at, c): &(usize, char)| c.is_whitespace() || c == ',' || c == '=' || ends(&text[at..]);
    text.split_at(text.char_indices().find(stops).map_or(text.len(), |(at, _)| at))
}

/// Splits a line, up to its comment. Names are in lower case.
pub(super) fn split(line: &str) -> Vec<Word> {
    let (mut words, mut rest) = (Vec::new(), line.trim_start());
    while !ends(rest) {
        let (first, after) = token(rest);
        rest = after.trim_start();
        if let Some(after) = rest.strip_prefix('=') {
            let (value, after) = token(after.trim_start());
            words.push((Some(first.to_lowercase()), value.trim().to_owned()));
            rest = after.trim_start();
        } else {
            words.push((None, first.trim().to_owned()));
        }
        rest = rest.strip_prefix(',').unwrap_or(rest).trim_start();
    }
    words
}

/// The members of an array.
pub(super) fn items(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| c.is_whitespace() || ",\"'".contains(c)).filter(|item| !item.is_empty())
}

/// A number, or an expression in reverse Polish notation.
pub(super) fn number(text: &str) -> Option<f64> {
    let mut stack: Vec<f64> = Vec::new();
    for item in items(text) {
        let value = match item {
            "pi" => std::f64::consts::PI,
            "+" | "-" | "*" | "/" | "^" => {
                let (b, a) = (stack.pop()?, stack.pop()?);
                match item {
                    "+" => a + b,
                    "-" => a - b,
                    "*" => a * b,
                    "/" => a / b,
                    _ => a.powf(b),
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
            _ => item.parse().ok()?,
        };
        stack.push(value);
    }
    stack.pop().filter(|value| value.is_finite() && stack.is_empty())
}

/// The name that `given` spells out, or else the first that it abbreviates, with its position.
pub(super) fn complete(given: &str, names: &'static str) -> Option<(usize, &'static str)> {
    let all = || names.split_ascii_whitespace().enumerate();
    all()
        .find(|(_, name)| *name == given)
        .or_else(|| all().find(|(_, name)| !given.is_empty() && name.starts_with(given)))
}

/// Rounds off the noise that a change of units leaves in the last digits.
pub(super) fn tidy(value: f64) -> f64 {
    format!("{value:.12e}").parse().unwrap_or(value)
}
