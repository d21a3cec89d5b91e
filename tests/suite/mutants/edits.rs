//! The edits that make a mutant: slips of the hand, extreme values, and damage.

use std::ops::Range;

use fastrand::Rng;

use crate::samples;

const NUMBERS: &str = "0 -0 1 -1 2 3 4 0.5 0.999999 12 65 100 1e4 1e-3 1e-6 1e-9 1e9 1e30 -1e30 1e-30 1e300 \
    1e-300 1e999 5e-324 255 65536 2147483648 4294967295 18446744073709551615 NaN Inf -inf";
const SCRAPS: [&str; 36] = [
    "", " ", "\t", "\n", "\r", "\0", ",", ";", ":", ".", "-", "=", "/", "'", "\"", "[", "]", "{", "}", "(",
    ")", "[]", "{}", "~", "%", "#", "*", "&", "!", "|", "<", "...", "é", "😀", "\u{feff}", "\u{a0}",
];

/// The sample after one edit or a few. In a workbook they are mostly made inside one of its parts.
pub fn mutant(sample: &[u8], rng: &mut Rng) -> Vec<u8> {
    if sample.starts_with(b"PK") && rng.u8(..8) > 0 {
        let mut untouched = true;
        return samples::repacked(sample, |name, part| {
            let odds = if name.contains("worksheets") || name.contains("Strings") { 2 } else { 12 };
            if untouched && rng.u8(..odds) == 0 {
                (*part, untouched) = (mutant(part, rng), false);
            }
        });
    }
    let mut bytes = sample.to_vec();
    for _ in 0..[1, 1, 1, 2, 2, 3, 6][rng.usize(..7)] {
        let (place, new) = edit(&bytes, rng);
        bytes.splice(place, new);
    }
    bytes
}

/// The longest runs of bytes that are `inside`.
fn runs(bytes: &[u8], inside: impl Fn(u8) -> bool) -> Vec<Range<usize>> {
    let mut end = 0;
    let run = |chunk: &[u8]| {
        end += chunk.len();
        inside(chunk[0]).then_some(end - chunk.len()..end)
    };
    bytes.chunk_by(|&a, &b| inside(a) == inside(b)).filter_map(run).collect()
}

/// A place, and what to put there. Most edits leave the syntax whole, so that they reach the solver.
fn edit(bytes: &[u8], rng: &mut Rng) -> (Range<usize>, Vec<u8>) {
    let text = |place: &Range<usize>| bytes[place.clone()].to_vec();
    let value = |place: &Range<usize>| str::from_utf8(&bytes[place.clone()]).ok()?.parse::<f64>().ok();
    let words = runs(bytes, |byte| byte.is_ascii_alphanumeric() || byte >= 0x80 || b"_.+-".contains(&byte));
    let numbers: Vec<_> = words.iter().filter(|word| value(word).is_some()).cloned().collect();
    let lines = runs(bytes, |byte| byte != b'\n');
    let mut pick = |places: &[Range<usize>]| rng.choice(places).cloned().unwrap_or(0..0);
    let ([word, other_word], [number, other_number], [line, other_line]) =
        ([pick(&words), pick(&words)], [pick(&numbers), pick(&numbers)], [pick(&lines), pick(&lines)]);
    let extreme = rng.choice(NUMBERS.split(' ').collect::<Vec<_>>()).unwrap().as_bytes().to_vec();
    let (scrap, at) = (rng.choice(SCRAPS).unwrap().as_bytes().to_vec(), rng.usize(..=bytes.len()));
    match rng.u8(..24) {
        0..=6 => (number, extreme),
        7..=9 => {
            let factor = rng.choice([-1.0, 1e-3, 0.1, 0.9, 1.1, 10.0, 1e3]).unwrap();
            (number.clone(), format!("{}", value(&number).unwrap_or(1.0) * factor).into_bytes())
        }
        10 | 11 => (number, text(&other_number)),
        12 | 13 => (word, text(&other_word)),
        14 => (word, if rng.bool() { scrap } else { extreme }),
        15 => (word.start..bytes.len().min(word.end + rng.usize(..30)), Vec::new()),
        16 | 17 => (line, Vec::new()),
        18 => (line.start..line.start, [text(&other_line), vec![b'\n']].concat()),
        // The end of another line, or some of its words: that brings keys to elements that lack them.
        19 => {
            let piece = other_word.start..bytes.len().min(other_word.end + rng.usize(..24));
            (word.start..word.start, text(&piece))
        }
        20 => (at..at, scrap.repeat(if rng.u8(..4) == 0 { 3000 } else { 1 })),
        21 => (word.clone(), text(&word).repeat(rng.usize(2..300))),
        22 => (at..bytes.len().min(at + 1), vec![rng.u8(..)]),
        _ => (at..bytes.len(), Vec::new()),
    }
}
