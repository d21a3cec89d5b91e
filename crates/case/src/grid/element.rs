//! How the later stages name an element.

/// The list of the grid that an element is in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum ElementKind {
    /// A machine.
    Generator,
    /// A source.
    Source,
    /// A transformer.
    Transformer,
    /// A line.
    Line,
    /// A per-unit branch.
    Branch,
    /// A switch.
    Switch,
    /// A shunt.
    Shunt,
    /// A load.
    Load,
    /// An inverter.
    Inverter,
    /// A bus. In a network it stands for the earthing of its neutral.
    Bus,
    /// An earthing grid.
    Station,
    /// A sub-network that is reduced to one admittance.
    Equivalent,
}

impl ElementKind {
    /// Every kind, in the order in which results list them.
    pub const ALL: [Self; 12] = [
        Self::Generator,
        Self::Source,
        Self::Transformer,
        Self::Line,
        Self::Branch,
        Self::Switch,
        Self::Shunt,
        Self::Load,
        Self::Inverter,
        Self::Bus,
        Self::Station,
        Self::Equivalent,
    ];

    /// The element at this position of its list.
    pub fn at(self, index: usize) -> ElementRef {
        ElementRef { kind: self, index }
    }

    /// Whether it carries power from one bus to another, so that what it takes is a loss.
    pub fn is_branch(self) -> bool {
        match self {
            Self::Transformer | Self::Line | Self::Branch | Self::Switch => true,
            Self::Generator | Self::Source | Self::Inverter => false,
            Self::Shunt | Self::Load | Self::Bus | Self::Station | Self::Equivalent => false,
        }
    }

    /// Whether its power counts as generated.
    pub fn generates(self) -> bool {
        match self {
            Self::Generator | Self::Source | Self::Inverter => true,
            Self::Transformer | Self::Line | Self::Branch | Self::Switch => false,
            Self::Shunt | Self::Load | Self::Bus | Self::Station | Self::Equivalent => false,
        }
    }

    /// Whether it is given a power, which it can take or deliver only on a live bus.
    pub fn has_power(self) -> bool {
        match self {
            Self::Generator | Self::Load | Self::Inverter => true,
            Self::Transformer | Self::Line | Self::Branch | Self::Switch => false,
            Self::Source | Self::Shunt | Self::Bus | Self::Station | Self::Equivalent => false,
        }
    }
}

/// An element, by its list and its position there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ElementRef {
    /// Its list.
    pub kind: ElementKind,
    /// Its position.
    pub index: usize,
}
