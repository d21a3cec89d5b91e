//! How a long study tells how far it has come.

/// Told how far a study has come. It is called from several threads. `()` ignores it.
pub trait Progress: Sync {
    /// A stage of so many steps begins.
    fn start(&self, _stage: &str, _steps: usize) {}
    /// One step is done. If this unwinds, the steps that have not begun are dropped.
    fn step(&self) {}
}

impl Progress for () {}
