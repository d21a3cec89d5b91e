//! What a solver sees of a grid.

use std::{
    ops::Range,
    sync::atomic::{AtomicU64, Ordering},
};

use trifase_devices::Law;
use trifase_math::{
    Complex,
    sparse::{Block3, Pattern},
};

use crate::Port;

/// Power that follows the voltage of a port.
#[derive(Clone, Debug)]
pub struct Injection {
    /// Where it is taken.
    pub port: Port,
    /// Consumed at 1 p.u., in MVA.
    pub power: Complex,
    /// The zero- and negative-sequence admittance that the matrix holds for it, if those follow its power. They are
    /// in MVA of all three phases.
    pub star: [Complex; 2],
    /// How it follows the voltage.
    pub law: Law,
    /// `false` for an inverter, or a machine that holds its power.
    pub is_load: bool,
}

/// A machine that helps to hold a voltage.
#[derive(Clone, Debug)]
pub struct Unit {
    /// Where it injects.
    pub port: Port,
    /// The active power that it generates. A slack adds its share of what is missing.
    pub p_mw: f64,
    /// Its least and most reactive power, infinite where there is no limit.
    pub q_mvar: [f64; 2],
    /// The most power that the current of a converter allows at 1 p.u. It is infinite for a machine.
    pub current_mva: f64,
    /// Its rating.
    pub mva: f64,
    /// Its weight in the reactive power of its control, if it gives one.
    pub q_share: Option<f64>,
    /// Whether it is a slack.
    pub is_slack: bool,
}

/// A voltage that one or more machines hold together.
#[derive(Clone, Debug)]
pub struct Control {
    /// The voltage that is held.
    pub measured: Port,
    /// Its magnitude.
    pub v_pu: f64,
    /// Its angle in radians, if a slack is among the units.
    pub angle: Option<f64>,
    /// Its machines, among the network's units.
    pub units: Range<usize>,
}

impl Control {
    /// `T_x`: the held magnitude, at the held angle or else at the present one.
    #[inline]
    pub fn target(&self, now: Complex) -> Complex {
        self.angle.map_or_else(|| now / trifase_math::magnitude(now), Complex::cis) * self.v_pu
    }

    /// Whether it holds one phase, and not the positive sequence.
    pub fn is_per_phase(&self) -> bool {
        self.measured.terms().count() == 1
    }
}

/// What taking some elements out has changed.
#[derive(Clone, Debug)]
pub struct Remnant {
    /// The revision that the matrix had.
    pub of_revision: u64,
    /// The row and the entry of each block that has changed since, in order.
    pub entries: Vec<[usize; 2]>,
    /// The blocks that have become padding, in order.
    pub dead: Vec<usize>,
    /// The positions that the injections which have gone had, in order.
    pub injections: Vec<usize>,
}

/// The current law at every node, and the voltages that are held. They know no element and no bus.
#[derive(Clone, Debug)]
pub struct Equations {
    /// The blocks of the admittance matrix.
    pub pattern: Pattern,
    /// Every constant admittance. That includes the negative and zero sequences of loads and
    /// machines, but not the positive-sequence admittances that a solver may put in their place.
    pub admittance: Vec<Block3>,
    /// It is another number after any change of the matrix that the injections' `star` do not tell.
    pub revision: u64,
    /// It is another number after any change of the pattern, of the nodes in use, or of which injections and controls
    /// there are.
    pub layout: u64,
    /// How they differ from the equations out of which some elements were taken, as long as that is all.
    pub remnant: Option<Remnant>,
    /// The blocks of the junctions of circuits that are switched off, in order. Their voltages are only induced.
    pub induced: Vec<usize>,
    /// The Norton currents of the sources, into each node.
    pub source_currents: Vec<Complex>,
    /// Loads, inverters, and machines that hold their power.
    pub injections: Vec<Injection>,
    /// The voltages that are held.
    pub controls: Vec<Control>,
    /// The machines that hold them.
    pub units: Vec<Unit>,
    /// Each node's flat start: its voltage at no load, which is 0 on a neutral.
    pub no_load: Vec<Complex>,
}

impl Equations {
    /// A revision that no matrix has had.
    pub(crate) fn new_revision() -> u64 {
        static LAST: AtomicU64 = AtomicU64::new(0);
        LAST.fetch_add(1, Ordering::Relaxed)
    }

    /// Tells that the matrix has changed.
    pub(crate) fn revise(&mut self) {
        (self.revision, self.remnant) = (Self::new_revision(), None);
    }

    /// How many nodes there are, padding included.
    pub fn size(&self) -> usize {
        self.no_load.len()
    }

    /// The size of a node's diagonal entry in the admittance matrix.
    pub fn own_admittance(&self, node: usize) -> f64 {
        trifase_math::magnitude(self.admittance[self.pattern.entry(node / 3, node / 3)][(node % 3, node % 3)])
    }
}
