//! What each release promised, held against the code as it is now. `README.md` says how to add a release.

#[macro_use]
mod interface;

mod commands;
mod outputs;
mod saved;
mod schema;
mod stored;

mod v0_1_0;

/// Stores what this build gives as the data of the release whose folder `TRIFASE_RECORD` names.
#[test]
#[ignore = "it writes the data of a new release"]
fn record() {
    let name = std::env::var("TRIFASE_RECORD").expect("TRIFASE_RECORD names the folder of the release");
    let release = stored::Release::named(&name);
    saved::record(&release);
    schema::record(&release);
    outputs::record(&release);
}
