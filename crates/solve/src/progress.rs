//! How long work tells how far it has come.

use std::{panic::RefUnwindSafe, sync::Arc};

/// Told how far a study or a slow solve has come. It is called from several threads. `()` ignores it.
pub trait Progress: Sync {
    /// A stage of so many steps begins.
    fn start(&self, _stage: &str, _steps: usize) {}
    /// One step is done. If this unwinds, the steps that have not begun are dropped.
    fn step(&self) {}
}

impl Progress for () {}

/// One that the settings of a solve can hold.
pub type SharedProgress = Arc<dyn Progress + Send + RefUnwindSafe>;

impl std::fmt::Debug for dyn Progress + Send + RefUnwindSafe {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("Progress")
    }
}
