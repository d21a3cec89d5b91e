//! Ids that stay unique where a file repeats its keys.

use foldhash::HashMap;
use trifase_case::{Element, Id, Notes};

/// How often each id has been asked for, by list.
#[derive(Default)]
pub(crate) struct UniqueIds(HashMap<(&'static str, Id), u32>);

impl UniqueIds {
    /// `id` the first time, and then `id#2` and so on, with a note.
    pub fn take<E: Element>(&mut self, id: String, notes: &mut Notes) -> Id {
        let first = Id::from(id);
        loop {
            let count = self.0.entry((E::LIST, first.clone())).or_insert(0);
            *count += 1;
            if *count == 1 {
                return first;
            }
            // The file itself may have that id too.
            let next = Id::from(format!("{first}#{count}"));
            if *self.0.entry((E::LIST, next.clone())).and_modify(|count| *count += 1).or_insert(1) == 1 {
                let text = "the file gives several elements one id: all of them count, and the later ones are numbered";
                notes.list(text, &next);
                return next;
            }
        }
    }
}
