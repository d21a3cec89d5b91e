//! The state that the readers of all components share.

use std::collections::HashMap;

use trifase_case::{Bus, Id};

use super::record::Record;
use crate::{Problem, builder::Builder};

pub(super) struct Reader {
    pub out: Builder,
    pub kv: HashMap<Id, f64>,
}

impl Reader {
    /// The bus that an attribute names, and its voltage.
    pub fn bus(&self, record: &Record<'_>, key: &str) -> Result<(Id, f64), Problem> {
        let id = Id::from(record.integer(key)?.to_string());
        let kv = self.kv.get(&id).ok_or_else(|| record.refuse(format!("`{key}`: there is no node {id}")))?;
        Ok((id, *kv))
    }

    /// The buses of a branch, from the attributes of each end's node and status, and its `in_service`.
    /// An open end of a branch that is connected elsewhere gets a bus of its own.
    pub fn ends<const N: usize>(
        &mut self,
        record: &Record<'_>,
        keys: [(&str, &str); N],
    ) -> Result<([Id; N], Option<bool>), Problem> {
        let closed = keys.iter().map(|(_, status)| record.flag(status)).collect::<Result<Vec<_>, _>>()?;
        let connected = closed.contains(&true);
        let mut buses = keys.map(|_| Id::default());
        for (end, (key, _)) in keys.into_iter().enumerate() {
            let kv;
            (buses[end], kv) = self.bus(record, key)?;
            if connected && !closed[end] {
                buses[end] = format!("{}-open-{}", record.id, buses[end]).into();
                self.out.add(record.line, Bus::new(buses[end].clone(), Some(kv)), |case| &mut case.buses);
            }
        }
        Ok((buses, (!connected).then_some(false)))
    }
}
