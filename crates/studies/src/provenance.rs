//! What a document was made from.

/// A file that was read.
#[derive(Clone, Debug, PartialEq)]
pub struct InputFile {
    /// Its path from the folder that holds all the inputs.
    pub name: String,
    /// Its SHA-256 in hexadecimal, or why it has none.
    pub sha256: Result<String, &'static str>,
}

/// What a reader needs to make the same document again.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Provenance {
    /// The name of the file or folder that the case was read from.
    pub file_name: Option<String>,
    /// In the order in which they were read.
    pub inputs: Vec<InputFile>,
    /// Whether the case is known to have been changed since then.
    pub is_edited: bool,
    /// The SHA-256 of the whole case as JSON.
    pub case_sha256: Option<String>,
    /// Each option that is given, as in `method: newton`.
    pub options: Vec<String>,
}
