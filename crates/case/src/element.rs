//! What all the listed elements have in common.

use crate::{
    Branch, Bus, CapacitorControl, Corridor, Equivalent, Generator, Id, Inverter, Line, Load, Mutual,
    Regulator, Shunt, Source, Station, Subject, Switch, Transformer,
};

/// A member of one of the case's lists.
pub trait Element: Sized {
    /// The key of the list.
    const LIST: &str;
    /// What one member is called.
    const NOUN: &str;

    /// Its id.
    fn id(&self) -> &Id;

    /// Whether it is switched in.
    fn in_service(&self) -> bool;

    /// The element at position `index` of its list, for errors and assumptions.
    fn subject(&self, index: usize) -> Subject<'_> {
        Subject { list: Self::LIST, noun: Self::NOUN, index, id: self.id() }
    }
}

macro_rules! element {
    ($name:ident, $list:literal, $noun:literal $(, $switch:ident)?) => {
        impl Element for $name {
            const LIST: &str = $list;
            const NOUN: &str = $noun;

            fn id(&self) -> &Id {
                &self.id
            }

            fn in_service(&self) -> bool {
                true $(&& self.$switch != Some(false))?
            }
        }
    };
}

element!(Bus, "buses", "bus", in_service);
element!(Station, "stations", "station");
element!(Generator, "generators", "generator", in_service);
element!(Source, "sources", "source", in_service);
element!(Transformer, "transformers", "transformer", in_service);
element!(Line, "lines", "line", in_service);
element!(Corridor, "corridors", "corridor");
element!(Branch, "branches", "branch", in_service);
element!(Mutual, "mutuals", "mutual");
element!(Switch, "switches", "switch", closed);
element!(Shunt, "shunts", "shunt", in_service);
element!(Load, "loads", "load", in_service);
element!(Inverter, "inverters", "inverter", in_service);
element!(Regulator, "regulators", "regulator", in_service);
element!(CapacitorControl, "capacitor_controls", "capacitor control", in_service);
element!(Equivalent, "equivalents", "equivalent");
