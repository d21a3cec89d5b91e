//! A flag either acts or is refused.

use crate::{command::Shell, support::*};

#[test]
fn a_flag_that_would_do_nothing_is_refused_before_anything_is_written() {
    let shell = Shell::grid18();
    shell.write("p.csv", "step,D8\n1,1\n2,0.5");
    for (line, reason) in [
        ("study outages grid.yaml --price 80 -o out", "--price has no meaning in the outages study"),
        ("study outages grid.yaml --profiles p.csv -o out", "--profiles has no meaning in the outages study"),
        ("study outages grid.yaml --save out", "--save has no meaning in the outages study"),
        ("study outages grid.yaml --v-pu 1", "--v-pu has no meaning in the outages study"),
        ("solve grid.yaml --profiles p.csv -o out", "--profiles has no meaning in `trifase solve`"),
        ("solve grid.yaml --freeze square-root", "--freeze has no meaning with the method pfpd"),
        ("line grid.yaml L4-7 --profiles p.csv", "--profiles has no meaning in `trifase line`"),
        ("line grid.yaml 380kv-flat --q-limits", "--q-limits has no meaning for 380kv-flat"),
        ("line 380kv-flat --assets p.csv", "--assets has no meaning for a tower of the catalogue"),
        ("compare grid.yaml p.csv --profiles p.csv", "--profiles has no meaning in `trifase compare`"),
        ("convert grid.yaml out.dss --profiles p.csv", "--profiles has no meaning for an OpenDSS script"),
        ("assets grid.yaml -o out --q-limits", "--q-limits"),
    ] {
        assert_has(&shell.refused(line), reason);
        assert!(!shell.path("out").exists() && !shell.path("out.dss").exists(), "{line}");
    }
}

#[test]
fn the_same_flags_act_where_they_have_a_meaning() {
    let shell = Shell::grid18();
    let options =
        &shell.json("check grid.yaml --method newton-frozen --freeze fourth-root --q-limits")["options"];
    assert_eq!(
        *options,
        serde_json::json!({"method": "newton-frozen", "freeze": "fourth-root", "q_limits": "true"})
    );
    assert_has(&shell.refused("check grid.yaml --method sweep"), "sweep");
    shell.ok("convert grid.yaml out.yaml --freeze fourth-root");
    assert_has(&shell.read("out.yaml"), "freeze: fourth-root");
}
