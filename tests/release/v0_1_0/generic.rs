//! What a list of types cannot state: generic items, traits, exhaustive types, and the types of other crates.

#![allow(dead_code, reason = "it only has to compile")]

use std::{ffi::OsString, io, iter, path::Path, slice};

use super::*;

fn paths<P: AsRef<Path>>() {
    let _: fn(P) -> Result<CaseFile, Error> = CaseFile::read;
    let _: fn(CaseFile, P) -> Result<CaseFile, Error> = CaseFile::with_seq;
    let _: fn(CaseFile, P) -> Result<CaseFile, Error> = CaseFile::with_assets;
    let _: fn(CaseFile, P) -> Result<CaseFile, Error> = CaseFile::with_profiles;
    let _: fn(CaseFile, Option<&Path>, &[P], Option<&Path>) -> Result<CaseFile, Error> = CaseFile::with_files;
    let _: fn(&CaseFile, P) -> Result<(), Error> = CaseFile::save;
    let _: fn(&Case, P) -> Result<(), Error> = trifase::save;
    let _: fn(&Case, P) -> Result<(), Error> = trifase::save_asset_table;
    let _: fn(P) -> Result<Results, Error> = trifase::solve_file;
    let _: fn(&Results, P, &[(String, String)]) -> Result<Comparison, Error> = trifase::compare;
}

fn conversions<I: Into<Id>, A: IntoIterator<Item: Into<OsString> + Clone>>(text: &str) -> Id {
    let _: fn(I, Option<f64>) -> Bus = Bus::new;
    let _: fn(A) -> u8 = trifase::run_command;
    Id::from(text)
}

/// It gives every method.
struct Loud;

impl Progress for Loud {
    fn start(&self, _: &str, _: usize) {}

    fn step(&self) {}
}

impl Printable for Loud {
    fn write(&self, _: Style, _: &mut dyn io::Write) -> io::Result<()> {
        Ok(())
    }
}

/// It gives none.
struct Quiet;

impl Progress for Quiet {}

const _: [&dyn Progress; 3] = [&Loud, &Quiet, &()];
const _: &dyn Printable = &Loud;

fn is_sync(progress: &impl Progress) -> &impl Sync {
    progress
}

implements!(Checked: Printable);
implements!(Comparison: Printable);
implements!(LineResult: Printable);
implements!(Results: Printable);
implements!(SeriesSummary: Printable);
implements!(StudyResult: Printable);
implements!(Unsolved: Printable);

implements!(OneOrMany<Id>: Clone, Debug, Default, PartialEq, Serialize, DeserializeOwned);

/// These may gain no variant or field, since a program may name them all.
fn exhaustive<T>(bonding: Bonding, power: Power, values: OneOrMany<T>, NodePair(from, to): NodePair) {
    use {Bonding::*, OneOrMany::*, Power::*};
    let (Scheme(_) | Plan(_), Total(_) | Parts(_), One(_) | Many(_)) = (bonding, power, values);
    let _: fn(Vec<T>) -> OneOrMany<T> = Many;
    let _: fn(T) -> OneOrMany<T> = One;
    let _: fn(&OneOrMany<T>, usize) -> Option<&T> = OneOrMany::get;
    let _: fn(&OneOrMany<T>) -> &[T] = OneOrMany::as_slice;
    let _: NodePair = NodePair(from, to);
}

fn by_node<'a, K: PartialEq, V>(values: &'a ByNode<K, V>, node: &K) -> [&'a V; 2] {
    fn gives<T>(_: impl ExactSizeIterator<Item = T> + Clone) {}
    type Pairs<'a, K, V> = iter::Map<slice::Iter<'a, (K, V)>, fn(&'a (K, V)) -> (&'a K, &'a V)>;
    gives::<(&K, &V)>(values.iter());
    gives::<&K>(values.keys());
    gives::<&V>(values.values());
    let _: Pairs<K, V> = values.into_iter();
    [&values[node], &values[0]]
}

/// An `IndexMap` with these keys and values.
macro_rules! ordered_map {
    ($map:expr, $key:ty, $value:ty) => {
        let _: Option<(&$key, &$value)> = $map.get_index(0);
        let _: Option<($key, $value)> = $map.shift_remove_index(0);
    };
}

fn ordered_maps(mut case: Case, mut checked: Checked, power: Power) {
    ordered_map!(case.conductors, Id, Conductor);
    ordered_map!(case.line_types, Id, LineType);
    ordered_map!(case.profiles, Id, Vec<f64>);
    ordered_map!(checked.elements, &'static str, usize);
    if let Power::Parts(mut parts) = power {
        ordered_map!(parts, NodePair, f64);
        let _: Power = Power::Parts(parts);
    }
}

/// All three are of one type, `Complex64`.
fn complex_numbers(model: &Model, batch: Batch) -> [f64; 3] {
    let mut numbers: Vec<_> = batch.voltages_pu;
    let entries: Vec<(usize, usize, _)> = model.admittance_siemens();
    numbers.push(entries[0].2);
    let _: Vec<(&Id, Vec<f64>)> = model.vuf_percent(&numbers[..]);
    [numbers[0].re, numbers[0].im, numbers[0].norm()]
}
