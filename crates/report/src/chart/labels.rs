//! Text that must fit its place in a drawing.

/// About how wide a text is at 12 px, in the widest of the usual fonts.
pub(crate) fn width(text: &str) -> f64 {
    let of = |c: char| match c {
        ' ' | '.' | ',' | ':' | '-' | '(' | ')' | '/' | 'i' | 'l' | 't' | 'f' | 'r' | 'j' | 'I' => 4.4,
        'm' | 'w' | 'M' | 'W' | '%' | '…' | '\u{2e80}'.. => 11.5,
        _ if c.is_uppercase() => 8.4,
        _ => 7.5,
    };
    text.chars().map(of).sum()
}

/// Lines of at most this width. A word that is wider is broken.
pub(super) fn wrapped(text: &str, most: f64) -> Vec<String> {
    let (mut lines, mut line) = (Vec::new(), String::new());
    for word in text.split(' ') {
        if !line.is_empty() && width(&format!("{line} {word}")) > most {
            lines.push(std::mem::take(&mut line));
        } else if !line.is_empty() {
            line.push(' ');
        }
        for c in word.chars() {
            if !line.is_empty() && width(&format!("{line}{c}")) > most {
                lines.push(std::mem::take(&mut line));
            }
            line.push(c);
        }
    }
    lines.push(line);
    lines
}

/// A name in about `most` characters, which no other of `all` could be taken for. It keeps its start, or its start
/// and its end, or its start and the place where it differs; and it grows if none of these is enough.
pub(crate) fn shortened(name: &str, all: &[String], most: usize) -> String {
    let chars: Vec<char> = name.chars().collect();
    let part = |range: std::ops::Range<usize>| String::from_iter(&chars[range]);
    for most in (most.max(6)..chars.len()).step_by(4) {
        let (start, head) = (part(0..most - 1), part(0..most / 3));
        let rivals = || all.iter().filter(|other| *other != name && other.starts_with(&head));
        if !rivals().any(|other| other.starts_with(&start)) {
            return format!("{start}…");
        }
        let room = most - most / 3 - 1;
        let tail = part(chars.len() - room..chars.len());
        if !rivals().any(|other| other.ends_with(&tail)) {
            return format!("{head}…{tail}");
        }
        let shared = |other: &String| other.chars().zip(&chars).take_while(|(a, b)| a == *b).count();
        let end = (rivals().map(shared).max().unwrap_or(0) + 2).clamp(most, chars.len());
        let middle = part(end + 1 - room..end);
        if !rivals().any(|other| other.contains(&middle)) {
            return format!("{head}…{middle}…");
        }
    }
    name.to_owned()
}

#[cfg(test)]
mod tests {
    use super::shortened;

    #[test]
    fn names_that_differ_anywhere_stay_apart() {
        let name = |place: usize| {
            String::from_iter((0..60).map(|k| if k == place { 'Ü' } else { char::from(b'a' + k as u8 % 26) }))
        };
        let all: Vec<String> = (0..=60).map(name).collect();
        let mut short: Vec<String> = all.iter().map(|it| shortened(it, &all, 14)).collect();
        short.sort();
        short.dedup();
        assert_eq!(short.len(), all.len());

        let bays = ["North substation bay 1 of the old yard", "North substation bay 2 of the old yard"];
        assert_eq!(shortened(bays[0], &bays.map(String::from), 14), "Nort…n bay 1 …");
    }
}
