//! Ids in cells, which a spreadsheet may have taken for numbers, and which have lost their outer blanks.

use std::collections::HashMap;

/// What is left of a name in any table. `7.0` and `007` are both `7`.
pub(crate) fn key(name: &str) -> String {
    let name = name.trim_start_matches(|c: char| c == '\'' || super::cells::is_blank(c));
    let name = name.trim_end_matches(super::cells::is_blank);
    let (whole, zeros) = name.split_once(['.', ',']).unwrap_or((name, "0"));
    // `1.000` may be a thousand.
    let is_whole = !whole.is_empty()
        && whole.bytes().all(|byte| byte.is_ascii_digit())
        && !matches!(zeros.len(), 0 | 3)
        && zeros.bytes().all(|byte| byte == b'0');
    if is_whole {
        format!("{:0>1}", whole.trim_start_matches('0'))
    } else {
        name.split(['\r', '\n']).filter(|part| !part.is_empty()).collect::<Vec<_>>().join("\n")
    }
}

/// The names that a cell may stand for.
pub(crate) struct Names<'a>(HashMap<String, Vec<&'a str>>);

impl<'a> Names<'a> {
    pub fn new(names: impl IntoIterator<Item = &'a str>) -> Self {
        let mut all = HashMap::<_, Vec<_>>::new();
        for name in names {
            let alike = all.entry(key(name)).or_default();
            alike.extend((!alike.contains(&name)).then_some(name));
        }
        Self(all)
    }

    /// The name as it is typed, or else the only one with its [`key`]. The cell itself if there is none.
    pub fn find<'b>(&self, cell: &'b str) -> &'b str
    where
        'a: 'b,
    {
        match self.0.get(&key(cell)).map(Vec::as_slice) {
            Some([only]) => only,
            _ => cell,
        }
    }
}
