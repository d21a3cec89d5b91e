//! Every version of a RAW file, RAWX, and the ways in which other programs write them.

use trifase::{Case, CaseFile, Format};

use crate::{command::Shell, psse::*, samples, support::*};

/// One grid as each version lays it out, written here field by field.
fn grid(version: u8, header: &str) -> String {
    let since = |first: u8, text: &'static str| if version >= first { text } else { "" };
    let bus = |number: u8, kv: f64, kind: u8, [p, q]: [f64; 2], b: f64, v: &str| match version {
        23 => format!("{number},{kind},{p:.1},{q:.1},0.0,{b:.1},1,{v},'B{number}',{kv},1"),
        29 | 30 => format!("{number},'B{number}',{kv},{kind},0.0,{b:.1},1,1,{v},1"),
        _ => format!("{number},'B{number}',{kv},{kind},1,1,1,{v}"),
    };
    let buses = [
        bus(1, 220.0, 3, [0.0; 2], 0.0, "1.02,5.0"),
        bus(2, 110.0, 1, [80.0, 30.0], 12.0, "0.99,1.0"),
        bus(3, 220.0, 2, [0.0; 2], 0.0, "1.01,4.0"),
    ];
    let machine = |first: &str| {
        format!(
            "{first},0.0,90,-90,1.02,0,{}200,0,0.2,0,0,1,1,100,150,10{}",
            since(35, "0,"),
            since(35, ",0")
        )
    };
    let ratings = format!("300,0,0,{}", since(34, "0,0,0,0,0,0,0,0,0,"));
    let line = |ckt: u8, status: u8| {
        let (name, ratio) = (since(34, "'a, name',"), if version == 23 { "0.0,0.0," } else { "" });
        let rest = format!("{}{}40.0", since(36, "0,"), since(31, "1,"));
        format!("1,-3,'{ckt}',0.01,0.08,0.1,{name}{ratings}{ratio}0.0,0.0,0.0,-0.05,{status},{rest}")
    };
    let mut branches = format!("{}\n{}", line(1, 1), line(2, 0));
    let transformer = if version == 23 {
        branches += "\n1,2,'1',0.002,0.1,0.0,300,0,0,1.025,0.0,0,0,0,0,1";
        "1,2,'1',2,1.1,0.9,1.03,0.99,0.0125,7,1,0.01,0.02".to_owned()
    } else {
        let winding = format!("1.025,0,0,{ratings}1,2,{}1.1,0.9,1.03,0.99,17,7,0.01,0.02", since(35, "0,"));
        format!("1,2,0,'1',1,1,1,0,0,2,'',1\n0.002,0.1,100\n{winding}\n1.0,0")
    };
    let switched = match version {
        23 => "3,1,1.04,0.98,2,10.0,2,10.0",
        29 => "3,1,1.04,0.98,2,' ',10.0,2,10.0",
        30 | 31 => "3,1,1.04,0.98,2,100,' ',10.0,2,10.0",
        32..=34 => "3,1,0,1,1.04,0.98,2,100,' ',10.0,2,10.0",
        35 => "3,'1',1,0,1,1.04,0.98,2,0,100,' ',10.0,1,2,10.0",
        _ => "3,'1',1,0,1,1.04,0.98,2,0,100,' ',10.0,'Name',1,2,10.0",
    };
    let table =
        if version >= 34 { "7,0.9,0.8,0,1.0,1.0,0\n1.1,1.4,0,0,0,0" } else { "7,0.9,0.8,1.0,1.0,1.1,1.4" };
    let (buses, machines) = (buses.join("\n"), format!("{}\n{}", machine("1,'1',0"), machine("3,'1',40")));
    let sections = [
        (34..=36, "GENERAL, THRSHZ=0.0001"),
        (23..=36, &*buses),
        (29..=36, "2,'1',1,1,1,80,30,0,0,0,0,1"),
        (31..=36, "2,'1',1,0,12"),
        (36..=36, ""),
        (23..=36, &machines),
        (36..=36, ""),
        (23..=36, &branches),
        (34..=36, ""),
        (23..=36, &transformer),
        (23..=36, "1,1,0,5,'ALL'"),
        (23..=36, "1,1,5,30,200\n1,1,20,5,0,6,220,0.7,1\n3,1,20,15,0,6,220,0.72,1"),
        (29..=36, ""),
        (23..=30, switched),
        (23..=36, table),
        (23..=36, "0\n0\n0,'ZONE'\n0\n0"),
        (29..=36, ""),
        (31..=36, switched),
    ];
    let had = sections.iter().filter(|section| section.0.contains(&version));
    format!(
        "{header}\nOne grid\n\n{}Q\n",
        had.map(|section| format!("{}\n0\n", section.1)).collect::<String>()
    )
}

fn data(text: &str) -> Case {
    let mut case = case_of(text);
    case.assumptions.clear();
    case
}

#[test]
fn every_version_gives_one_case() {
    let expected = data(&grid(33, "0,100,33"));
    assert_eq!([expected.loads.len(), expected.shunts.len(), expected.branches.len()], [3, 2, 3]);
    assert_near(expected.branches[2].x_pu, 0.11, 1e-12);
    assert!(expected.branches[2].tap_changer.is_some() && expected.shunts[1].steps.is_some());
    solve(&expected);
    for version in [23, 29, 30, 31, 32, 34, 35, 36] {
        assert_eq!(data(&grid(version, &format!("0,100,{version}"))), expected, "{version}");
    }
}

#[test]
fn a_version_that_is_left_out_or_wrong_is_told_by_the_comment_and_the_records() {
    let expected = data(&grid(33, "0,100,33"));
    for (version, header, taken) in [
        (23, "0 100.0", 23),
        (23, "0 100.0 / written for PSS/E-33", 23),
        (23, "0,100,33", 23),
        (29, "0, 100.0 / PSS/E-29.4", 29),
        (29, "0, 100.0", 30),
        (30, "0, 100.0/RAWD VER 30", 30),
        (30, "0,100,33", 30),
        (31, "0,100 / PSS(R)E-31.0", 31),
        (32, ",,,", 33),
        (33, "0,100,30", 33),
        (35, "0,100 / PSS(R)E 35 RAW", 35),
    ] {
        let text = grid(version, header);
        assert_eq!(data(&text), expected, "{header}");
        assert_has(&case_of(&text).assumptions[0], &format!("is read as version {taken}"));
    }
    let refusal = |text: &str| CaseFile::parse(text, Format::Psse, "grid.raw").unwrap_err().to_string();
    assert_has(&refusal(&grid(35, "0,100")), "the first record gives no version");
    let with_ratio = grid(30, "0,100").replace("300,0,0,0.0", "300,0,0,0.0,0.0,0.0").replace(",40.0", "");
    assert_has(&refusal(&with_ratio), "as in versions 24 to 26");
}

#[test]
fn records_in_the_layout_of_another_version_are_read_so() {
    let expected = data(&grid(33, "0,100,33"));
    for (version, from, to) in [
        (33, "3,1,0,1,1.04", "3,1,1.04"),
        (34, "'a, name',300,0,0,0,0,0,0,0,0,0,0,0,", "300.0,0,0,"),
        // The metered end must not be taken for the bypass flag.
        (36, ",0,1,40.0", ",1,40.0"),
    ] {
        let text = grid(version, &format!("0,100,{version}")).replace(from, to);
        assert_eq!(data(&text), expected, "{version}");
        assert_has(&case_of(&text).assumptions[0], "records have the fields of version");
    }
}

#[test]
fn comments_tell_the_sections_only_where_the_version_would_lose_or_refuse_them() {
    let (text, expected) = (samples::text("grid30.raw"), data(&samples::text("grid30.raw")));
    let without =
        |part: &str| text.lines().filter(|line| !line.contains(part)).collect::<Vec<_>>().join("\n");
    // Each time one section is missing, so that those after it move up.
    for part in ["BEGIN VSC", "BEGIN OWNER"] {
        assert_eq!(data(&without(part)), expected, "{part}");
        assert_has(&case_of(&without(part)).assumptions.concat(), "it is read by its comments");
    }
    let mislabelled = text.replace("BEGIN SWITCHED SHUNT", "BEGIN ZONE");
    assert_eq!(data(&mislabelled), expected);
    assert_has(&case_of(&mislabelled).assumptions.concat(), "it is read by its version");
}

#[test]
fn rawx_gives_the_case_of_its_raw_file_under_any_name() {
    let (shell, expected) = (Shell::with(""), case_of(&samples::text("grid36.raw")));
    for name in ["grid.rawx", "grid.RAWX", "grid.json", "grid.txt", "grid.raw"] {
        shell.write(name, &samples::text("grid.rawx"));
        assert_eq!(CaseFile::read(shell.path(name)).unwrap().case, expected, "{name}");
    }
    assert_eq!(expected.generators[1].name.as_deref(), Some("East 1"));
    shell.write("grid.seq", &samples::text("grid36.seq"));
    shell.ok("solve grid.rawx --seq grid.seq");

    let text = samples::text("grid.rawx");
    let strange = case_of(&text.replace("\"bpu\"", "\"bch\"").replace("\"zone\"", "\"storage\""));
    assert_has(&strange.assumptions.concat(), "are passed over (acline.bch, storage)");
    for (from, to, message) in [
        ("[1, 6, \"1\"", "[1, 9, \"1\"", "grid.rawx:18: branch 1-9-1: there is no bus 9"),
        (
            "0.5, 12.0]",
            "0.5, 12.0, 3]",
            "grid.rawx:12: a row of `fixshunt` must hold at most one plain value",
        ),
        ("\"network\"", "\"grid\"", "grid.rawx:1: a RAWX file needs `network`"),
    ] {
        shell.write("grid.rawx", &text.replace(from, to));
        assert_has(&shell.refused("solve grid.rawx"), message);
    }
}

#[test]
fn what_psse_puts_up_with_is_read() {
    let unit = two(0.1, "1");
    let whole = raw(&[&PLANT[..], &[(LINE, "1,4,'1',0,0.1"), (TRANSFORMER, &unit)]].concat());
    let expected = solve(&case_of(&whole));
    for (from, to, assumption) in [
        ("0, 100.0", "1, 100.0", "it is read as a whole one"),
        ("'1',1,1,1", "'1',0,0,0", "a CW, CZ or CM of 0 is taken as 1"),
        ("1,4,'1',0,0.1", "1,4,'1',0,0.1\n4,4,'1',0,0.1,5", "both ends on one bus are left out (L4-4-1)"),
        ("1,4,'1',0,0.1", "1,4,'1',0,0.1\n4,9,'1',0,0.1,,,,,,,,,0", "only elements out of service name"),
        ("4,'D',220", "4,'X',1,4\n4,'D',220", "more than one record"),
        ("4,'D',220", "4,'D',220,-2,,,,,,0.9,1.1", "the wrong way round"),
        ("1,4,'1'", "'A/1 220.0','d','1'", ""),
        ("0,0,,,1.02", "0,0,inf,-Infinity,1.02", ""),
        ("0,0,,,1.02", "0,0,5,5,1.02", ""),
        ("80,30", "80，30", ""),
        ("0 / end", "'0',0,0", ""),
        ("0,0.1\n1\n1", "0,0.1\n1,,,,,,,,,,,,,9\n0,0", "table is absent"),
        ("Q\n", "0\n0\n// the end", ""),
    ] {
        assert!(whole.contains(from), "{from}");
        let found = solve(&case_of(&whole.replace(from, to)));
        assert!(distance(&expected, &found) < 1e-9, "{to}");
        assert_has(&found.assumptions.concat(), assumption);
    }
    let stray = case_with(&[(FACTS, "1,'AN OWNER'")]);
    assert_has(&stray.assumptions.concat(), "only a number and a name are passed over");
}

#[test]
fn repeated_ids_all_count() {
    let three = "1,2,3,'1'\n0,0.1,,0,0.12,,0,0.2\n1\n1\n1";
    let case = case_with(&[
        (LOAD, "2,'1#2',1,,,5\n2,'1',1,,,5"),
        (GENERATOR, "1,'1',10,0,,,1.02"),
        (TRANSFORMER, three),
        (TRANSFORMER, three),
    ]);
    assert_eq!(case.loads.iter().map(|load| &*load.id).collect::<Vec<_>>(), ["D2-1", "D2-1#2", "D2-1#3"]);
    assert_eq!([&*case.generators[1].id, &*case.branches[5].id], ["G1-1#2", "T1-2-3-1#2/3"]);
    assert_near(solve(&case).load_mw, 90.0, 1e-6);
}

#[test]
fn branches_with_no_impedance_are_ties_or_get_the_least() {
    let level = with(&[(TRANSFORMER, &two(0.0, "1.02")), (LINE, "1,3,'1',0,0")]);
    assert_near(sequences(&level, "2")[1], 1.0, 1e-6);
    assert_near(sequences(&level, "3")[1], 1.02, 1e-9);
    // The first leg of this star is zero.
    let star = with(&[(TRANSFORMER, "1,2,3,'1'\n0,0.1,,0,0.3,,0,0.2\n1\n1\n1")]);
    assert_near(sequences(&star, "2")[1], sequences(&with(&[(TRANSFORMER, &two(0.1, "1"))]), "2")[1], 2e-6);

    let x_pu = |voltage: &str| {
        let buses = format!("1,'',220,3,,,,1.02,0\n2,'',220,1,,,,{voltage}\n3,'',220,1,,,,0.98,-3");
        case_of(&raw(&[(BUS, &buses), (LINE, "1,2,'1',0,0.0001")])).branches[0].x_pu
    };
    assert_eq!([x_pu("1.02,0"), x_pu("1.02,-0.03")], [0.0, 1e-4]);
}
