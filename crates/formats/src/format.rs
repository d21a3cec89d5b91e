//! Tells the formats apart.

use std::path::Path;

/// A file format for cases.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// trifase's own format, as YAML.
    Yaml,
    /// The same, as JSON.
    Json,
    /// An input data set of power-grid-model, as JSON.
    PowerGridModel,
    /// A MATPOWER case, version 2.
    Matpower,
    /// A PSS/E RAW file, versions 23 and 29 to 36, or a RAWX file.
    Psse,
    /// An OpenDSS script.
    OpenDss,
    /// PowerFactory's DGS, versions 5 to 7, as text or as JSON.
    Dgs,
    /// CGMES 2.4.15 or 3.0. As text, it is one RDF/XML document that holds all the profiles.
    Cgmes,
}

impl Format {
    /// The format that a file's name tells, if any.
    #[doc(hidden)]
    pub fn of_extension(path: &Path) -> Option<Self> {
        match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "yaml" | "yml" => Some(Self::Yaml),
            "json" => Some(Self::Json),
            "m" => Some(Self::Matpower),
            "raw" | "rawx" => Some(Self::Psse),
            "dss" => Some(Self::OpenDss),
            "dgs" => Some(Self::Dgs),
            "xml" | "rdf" | "zip" => Some(Self::Cgmes),
            _ => None,
        }
    }

    pub(crate) fn of_file(path: &Path, text: &str) -> Result<Self, &'static str> {
        let starts_a_line = |start: &str| text.lines().any(|line| line.trim_start().starts_with(start));
        let has = |words: &str| {
            text.as_bytes().windows(words.len()).any(|part| part.eq_ignore_ascii_case(words.as_bytes()))
        };
        match Self::of_extension(path) {
            Some(Self::Json) | None if crate::psse::is_rawx(text) => Ok(Self::Psse),
            Some(Self::Json) | None if crate::dgs::is_json(text) => Ok(Self::Dgs),
            Some(Self::Json) | None if crate::pgm::recognises(text) => Ok(Self::PowerGridModel),
            Some(format) => Ok(format),
            None if starts_a_line("trifase:") => Ok(Self::Yaml),
            None if text.trim_start().starts_with('{') => Ok(Self::Json),
            None if starts_a_line("$$General") => Ok(Self::Dgs),
            None if text.trim_start().starts_with('<') && has("rdf:RDF") => Ok(Self::Cgmes),
            None if starts_a_line("mpc.bus") => Ok(Self::Matpower),
            None if has("END OF BUS DATA") || has("END OF GENERATOR DATA") => Ok(Self::Psse),
            None => Err(
                "this is not a format that trifase reads: .yaml, .json, OpenDSS's .dss, MATPOWER's .m, PSS/E's .raw and .rawx, PowerFactory's .dgs, or CGMES as a folder or a .zip",
            ),
        }
    }
}
