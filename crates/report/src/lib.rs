//! Results as text for a terminal, as CSV, JSON, workbooks, charts and a report. Nothing here solves anything.
//!
//! This crate is a part of `trifase`, whose own crate is the stable interface.

mod before_after;
mod causes;
mod chart;
mod check;
mod compare;
mod connect;
mod details;
mod earthing;
mod fault;
mod fault_figures;
mod figures;
mod harmonics;
mod headroom;
mod html;
mod json;
mod line;
mod methods;
mod outages;
mod page;
mod printable;
mod records;
mod scan;
mod series;
mod series_figures;
mod series_outages;
mod solve;
mod study;
mod switching;
mod text;
mod violations;
mod waves;
mod workbook;

pub use check::{Checked, Finding};
pub use fault_figures::of_fault as fault_figures;
pub use figures::{Figure, of_study as study_figures};
pub use harmonics::harmonic_figures;
pub use html::{Report, document as study_document};
pub use printable::{Printable, Style, write_records};
pub use scan::scan_figures;
pub use series::StepWriter;
pub use series_figures::series_figures;
pub use waves::line_figures;
