//! A solved grid as PSS/E's RAW and SEQ files of version 33.

mod injections;
mod records;
mod series;

pub use records::psse;
