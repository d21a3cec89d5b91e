//! Assumptions and warnings, gathered so that each is said once.

use indexmap::IndexMap;

use crate::Subject;

/// How many elements a note names before it counts the rest.
const NAMED: usize = 5;

#[derive(Clone, Debug, Default)]
struct Affected {
    named: Vec<String>,
    count: usize,
    last: Option<(&'static str, usize)>,
}

/// Sentences, each with the elements that it applies to.
#[derive(Clone, Debug, Default)]
pub struct Notes {
    notes: IndexMap<String, Affected, foldhash::fast::RandomState>,
    /// The first keys and defaults that came up, with the place of their sentence. Wording one anew for each
    /// element would cost more than its model.
    defaults: Vec<(String, f64, usize)>,
}

impl Notes {
    /// Notes `text` of the case as a whole.
    pub fn say(&mut self, text: &str) {
        self.place(text);
    }

    /// Notes `text` of one element.
    pub fn add(&mut self, subject: Subject<'_>, text: &str) {
        let note = self.place(text);
        self.add_to(note, subject);
    }

    fn add_to(&mut self, note: usize, subject: Subject<'_>) {
        let affected = &mut self.notes[note];
        let place = Some((subject.list, subject.index));
        let previous = std::mem::replace(&mut affected.last, place);
        if previous == place {
            return;
        }
        affected.count += 1;
        if affected.named.len() < NAMED {
            let same_list = previous.is_some_and(|(list, _)| list == subject.list);
            affected.named.push(if same_list { subject.id.to_owned() } else { subject.to_string() });
        }
    }

    /// Notes `text` of something that is not an element, such as a voltage level.
    pub fn list(&mut self, text: &str, item: &str) {
        let note = self.place(text);
        let affected = &mut self.notes[note];
        affected.count += 1;
        if affected.named.len() < NAMED {
            affected.named.push(item.to_owned());
        }
    }

    /// `value`, or else `default` with a note that it stands in for `key`.
    pub fn or(&mut self, subject: Subject<'_>, key: &str, value: Option<f64>, default: f64) -> f64 {
        value.unwrap_or_else(|| {
            let known = self.defaults.iter().find(|known| known.1 == default && known.0 == key);
            let note = known.map(|known| known.2).unwrap_or_else(|| {
                let note = self.place(&format!("{key} is not given, and taken as {default}"));
                self.defaults.extend((self.defaults.len() < 32).then(|| (key.to_owned(), default, note)));
                note
            });
            self.add_to(note, subject);
            default
        })
    }

    /// Adds the sentences of `other` that are new here.
    pub fn append(&mut self, other: &Self) {
        for (text, affected) in &other.notes {
            self.notes.entry(text.clone()).or_insert_with(|| affected.clone());
        }
    }

    /// The sentences, in the order in which they first came up.
    pub fn sentences(&self) -> Vec<String> {
        let sentence = |(text, affected): (&String, &Affected)| {
            let named = affected.named.join(", ");
            match affected.count {
                0 => text.clone(),
                1..=NAMED => format!("{text} ({named})"),
                count => format!("{text} ({named} and {} more)", count - NAMED),
            }
        };
        self.notes.iter().map(sentence).collect()
    }

    fn place(&mut self, text: &str) -> usize {
        let known = self.notes.get_index_of(text);
        known.unwrap_or_else(|| self.notes.insert_full(text.to_owned(), Affected::default()).0)
    }
}
