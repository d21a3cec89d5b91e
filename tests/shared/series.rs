//! The European low-voltage day against OpenDSS.

use std::ops::ControlFlow;

use trifase::studies::Series;

use crate::{case, text};

#[test]
fn the_european_day_matches_at_every_minute() {
    let mut case = case("corpus/opendss/european-lv/Master.dss");
    for name in ["expected-day", "expected-day-constant-power"] {
        let table = text(&format!("corpus/opendss/european-lv/{name}.csv"));
        let expected: Vec<[f64; 5]> =
            csv::Reader::from_reader(table.as_bytes()).deserialize().map(Result::unwrap).collect();
        let (mut steps, volts) = (Vec::new(), 416.0 / 3.0_f64.sqrt());
        trifase::series(&case, &Series::default(), &mut |more| {
            steps.extend_from_slice(more);
            ControlFlow::Continue(())
        })
        .unwrap();
        assert_eq!((steps.len(), expected.len()), (1440, 1440));
        for (step, expected) in steps.iter().zip(expected) {
            let found = [
                step.source_p_kw,
                step.source_q_kvar,
                step.v_min_pu.map(|v| v * volts),
                step.v_max_pu.map(|v| v * volts),
            ];
            let close = found
                .iter()
                .zip(&expected[1..])
                .all(|(found, expected)| (found.unwrap() / expected - 1.0).abs() < 1e-4);
            assert!(close, "{name}: {found:?} against {expected:?}");
        }
        case.loads
            .iter_mut()
            .filter_map(|load| load.band.as_mut())
            .for_each(|band| (band.min_pu, band.max_pu, band.low_pu) = (0.5, 2.0, None));
    }
}
