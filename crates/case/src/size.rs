//! The limits on the size of input, all in one place.
//!
//! Each is well above real use. Input that passes one is refused before it has taken a gigabyte.

/// The bytes of a file, of its text as UTF-8, and of a workbook once it is unpacked.
pub const LARGEST_FILE: usize = 256 << 20;
/// The bytes of all the files of a CGMES model, once they are unpacked.
pub const LARGEST_MODEL: usize = 384 << 20;
/// How deep the archives and folders of a CGMES model may nest.
pub const DEEPEST_ARCHIVE: usize = 4;
/// The files in those.
pub const MOST_FILES: usize = 10_000;
/// The bytes of the parts of a workbook that are read whole: all but its sheets and pictures.
pub const LARGEST_WORKBOOK_PARTS: usize = 48 << 20;
/// How deep lists, maps, brackets and included files may nest.
pub const DEEPEST: usize = 32;
/// The files that one script may include, each as often as it is named.
pub const MOST_INCLUDES: usize = 100_000;
/// The bytes of the commands of a script, with all that it includes.
pub const LARGEST_SCRIPT: usize = 128 << 20;
/// The commands of a script, and again the values that they assign or copy.
pub const MOST_ASSIGNMENTS: usize = 6_000_000;
/// The values that a script assigns to one object.
pub const MOST_EDITS: usize = 100_000;
/// The keys and values of a YAML or JSON file. Also the numbers and signs of a MATPOWER file, and
/// again the numbers that its statements compute.
pub const MOST_VALUES: usize = 16_000_000;
/// The values that YAML's anchors and aliases may copy.
pub const MOST_COPIED: usize = 2_000_000;
/// The cells of a CSV file or a workbook, and the fields of a PSS/E file.
pub const MOST_CELLS: usize = 40_000_000;
/// The sheets of a workbook.
pub const MOST_SHEETS: usize = 1_000;
/// The buses of a case.
pub const MOST_BUSES: usize = 500_000;
/// The elements of a case, buses included, and the records of a PSS/E file.
pub const MOST_ELEMENTS: usize = 2_000_000;
/// The conductors of a line type, with its ground wires and screens.
pub const MOST_CONDUCTORS: usize = 96;
/// The spans of a line of up to eight conductors.
pub const MOST_SPANS: usize = 50_000;
/// The spans of all the lines of a case.
pub const MOST_SPANS_IN_ALL: usize = 50_000_000;
/// The steps of a profile: 19 years of minutes.
pub const MOST_STEPS: usize = 10_000_000;
/// The values of a sweep.
pub const MOST_SWEEP_VALUES: usize = 1_000;

/// The spans of a line of so many conductors. Each span holds matrices, which grow with the square.
pub fn most_spans(conductors: usize) -> usize {
    MOST_SPANS * 64 / conductors.max(8).pow(2)
}

/// Nothing if `count` is within its `limit`, and else the message that refuses it.
pub fn within(count: usize, limit: usize, things: &str) -> Result<(), String> {
    if count <= limit {
        return Ok(());
    }
    let digits = limit.to_string();
    let groups: Vec<_> = digits.as_bytes().rchunks(3).rev().map(String::from_utf8_lossy).collect();
    Err(format!("there are more than {} {things}, which is the limit", groups.join(",")))
}

/// The same for the bytes of `what`.
pub fn bytes_within(count: usize, limit: usize, what: &str) -> Result<(), String> {
    if count <= limit {
        Ok(())
    } else {
        Err(format!("{what} is larger than {} MiB, which is the limit", limit >> 20))
    }
}

/// The same for the buses of a case, and for all its elements.
pub fn elements_within(buses: usize, elements: usize) -> Result<(), String> {
    within(buses, MOST_BUSES, "buses").and(within(elements, MOST_ELEMENTS, "elements"))
}
