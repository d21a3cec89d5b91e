//! Every method on the public grids.

use trifase::case::Method;

use crate::{against_table, case, solve};

#[test]
fn every_method_gives_the_voltages_of_the_radial_feeders() {
    for name in ["case33bw", "case69"] {
        let mut case = case(&format!("corpus/matpower/{name}.m"));
        let table = format!("corpus/matpower/{name}.expected.csv");
        let ours = against_table(&solve(&case), &table);
        for &method in Method::ALL.iter().filter(|&&method| method != Method::PfpdGen) {
            case.options.method = Some(method);
            for ((found, expected), (default, _)) in
                against_table(&solve(&case), &table).into_iter().zip(&ours)
            {
                assert!(
                    (found - default).norm() < 1e-7 && (found - expected).norm() < 1e-6,
                    "{name} by {method}"
                );
            }
        }
    }
}

#[test]
fn newton_holds_many_remote_voltages_and_solves_a_large_grid() {
    for (name, extension, tolerance) in
        [("psse/wecc240-v32", "raw", 2e-5), ("matpower/case2869pegase", "m", 1e-6)]
    {
        let mut case = case(&format!("corpus/{name}.{extension}"));
        case.options.method = Some(Method::NewtonPPol);
        let pairs = against_table(&solve(&case), &format!("corpus/{name}.expected.csv"));
        assert!(pairs.iter().all(|(found, expected)| (found - expected).norm() < tolerance), "{name}");
    }
}
