//! What all the listed elements have in common.

use crate::{
    Branch, Bus, CapacitorControl, Corridor, Equivalent, Generator, Id, Inverter, Line, Load, Mutual, Outage,
    Railway, Regulator, Shunt, Source, Station, Subject, Switch, Transformer,
};

/// A member of one of the case's lists.
pub trait Element: Sized {
    /// The key of the list.
    const LIST: &str;
    /// What one member is called.
    const NOUN: &str;

    /// Its id.
    fn id(&self) -> &Id;

    /// Its name for people, if it has one.
    fn name(&self) -> Option<&str> {
        None
    }

    /// Whether it is switched in.
    fn in_service(&self) -> bool;

    /// The element at position `index` of its list, for errors and assumptions.
    fn subject(&self, index: usize) -> Subject<'_> {
        Subject { list: Self::LIST, noun: Self::NOUN, index, id: self.id() }
    }
}

macro_rules! element {
    ($name:ident, $list:literal, $noun:literal $(, $switch:ident $(, $named:ident)?)?) => {
        impl Element for $name {
            const LIST: &str = $list;
            const NOUN: &str = $noun;

            fn id(&self) -> &Id {
                &self.id
            }

            $($(fn name(&self) -> Option<&str> {
                self.$named.as_deref()
            })?)?

            fn in_service(&self) -> bool {
                true $(&& self.$switch != Some(false))?
            }
        }
    };
}

element!(Bus, "buses", "bus", in_service, name);
element!(Station, "stations", "station");
element!(Generator, "generators", "generator", in_service, name);
element!(Source, "sources", "source", in_service);
element!(Transformer, "transformers", "transformer", in_service, name);
element!(Line, "lines", "line", in_service, name);
element!(Branch, "branches", "branch", in_service, name);
element!(Corridor, "corridors", "corridor");
element!(Mutual, "mutuals", "mutual");
element!(Switch, "switches", "switch", closed, name);
element!(Shunt, "shunts", "shunt", in_service, name);
element!(Load, "loads", "load", in_service, name);
element!(Railway, "railways", "railway", in_service);
element!(Inverter, "inverters", "inverter", in_service);
element!(Regulator, "regulators", "regulator", in_service);
element!(CapacitorControl, "capacitor_controls", "capacitor control", in_service);
element!(Equivalent, "equivalents", "equivalent");
element!(Outage, "outages", "outage");
