//! The names that an operator's model gives its elements, whose ids mean nothing to a reader.

use std::sync::Arc;

use foldhash::HashMap;

use crate::{Case, Element, Id};

/// The words that an id follows in a sentence.
const NOUNS: [&str; 11] = [
    "bus",
    "line",
    "branch",
    "transformer",
    "generator",
    "machine",
    "load",
    "shunt",
    "switch",
    "regulator",
    "Line",
];
/// A word of so many letters that is an id is nothing else.
const OPAQUE: usize = 16;

/// The name of each id, and whether no other element of its kind has that name.
type ById = HashMap<Id, Option<(String, bool)>>;

/// The names of the elements of a case.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Names(Option<Arc<ById>>);

/// The element of a list that has this id, or else the only one that has it as its name.
pub fn by_id_or_name<'a, E: Element>(list: &'a [E], wanted: &str) -> Option<&'a E> {
    let mut named = list.iter().filter(|element| element.name() == Some(wanted));
    list.iter()
        .find(|element| **element.id() == *wanted)
        .or_else(|| named.next().filter(|_| named.next().is_none()))
}

impl Names {
    /// It is empty for a case that names only buses and machines, since the ids of such a case are made to be read.
    pub fn of(case: &Case) -> Self {
        fn has_any<E: Element>(list: &[E]) -> bool {
            list.iter().any(|element| element.name().is_some())
        }
        fn add<E: Element>(all: &mut ById, list: &[E]) {
            let mut counts = HashMap::<&str, u32>::default();
            list.iter().filter_map(E::name).for_each(|name| *counts.entry(name).or_default() += 1);
            for element in list {
                let name = element.name().filter(|name| **name != **element.id());
                let name = name.map(|name| (name.to_owned(), counts[name] == 1));
                // An id that two kinds of element have does not tell which is meant.
                all.entry(element.id().clone()).and_modify(|known| *known = None).or_insert(name);
            }
        }
        if !(has_any(&case.lines)
            || has_any(&case.branches)
            || has_any(&case.transformers)
            || has_any(&case.loads))
        {
            return Self::default();
        }
        let mut all = HashMap::default();
        add(&mut all, &case.buses);
        add(&mut all, &case.generators);
        add(&mut all, &case.transformers);
        add(&mut all, &case.lines);
        add(&mut all, &case.branches);
        add(&mut all, &case.switches);
        add(&mut all, &case.shunts);
        add(&mut all, &case.loads);
        Self(Some(Arc::new(all)))
    }

    /// Whether it has none.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    fn entry(&self, id: &str) -> Option<&(String, bool)> {
        self.0.as_ref()?.get(id)?.as_ref()
    }

    /// The name of the element with this id.
    pub fn get(&self, id: &str) -> Option<&str> {
        self.entry(id).map(|(name, _)| name.as_str())
    }

    /// The ids that each name stands for, in order: at most one of each kind of element.
    pub fn ids(&self) -> HashMap<&str, Vec<&Id>> {
        let mut ids = HashMap::<_, Vec<_>>::default();
        for (id, name) in self.0.iter().flat_map(|all| all.iter()) {
            name.iter().filter(|it| it.1).for_each(|it| ids.entry(&*it.0).or_default().push(id));
        }
        ids.values_mut().for_each(|alike| alike.sort_unstable());
        ids
    }

    /// What a table shows for an id: its name, and the id too if others share that name.
    pub fn label(&self, id: &str) -> String {
        match self.entry(id) {
            Some((name, true)) => name.clone(),
            Some((name, false)) => format!("{name} ({id})"),
            None => id.to_owned(),
        }
    }

    /// Gives each of these sentences its [names](Self::in_text).
    pub fn in_all<'a>(&self, texts: impl IntoIterator<Item = &'a mut String>) {
        texts.into_iter().filter(|_| !self.is_empty()).for_each(|text| *text = self.in_text(text));
    }

    /// A sentence with the name in quotes after each id. A short id counts only after a noun such as `bus`, or
    /// further on in a list that starts so.
    pub fn in_text(&self, text: &str) -> String {
        if self.is_empty() {
            return text.to_owned();
        }
        let (mut words, mut is_due, mut is_quoted) = (Vec::new(), false, false);
        let mut rest = text.split(' ').peekable();
        while let Some(word) = rest.next() {
            let id = word.trim_end_matches([',', '.', ':', ';', ')']);
            let is_named = rest.peek().is_some_and(|next| next.starts_with('"'));
            let is_id = !is_quoted
                && (is_due || id.len() >= OPAQUE)
                && self.0.as_ref().is_some_and(|all| all.contains_key(id));
            words.push(match self.get(id).filter(|_| is_id && !is_named) {
                Some(name) => format!("{id} \"{name}\"{}", &word[id.len()..]),
                None => word.to_owned(),
            });
            is_quoted ^= word.matches('"').count() % 2 == 1;
            is_due = NOUNS.contains(&word.trim_start_matches('(')) || (is_id && word.ends_with(','));
        }
        words.join(" ")
    }
}
