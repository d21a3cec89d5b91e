//! Opens reports in headless Chromium, and checks what a reader sees, clicks and prints. It needs `chromium`, and
//! Poppler's `pdftotext`.
//!
//! ```text
//! cargo test --test browser
//! ```

use std::{fmt::Write, fs, path::Path, process::Command, sync::LazyLock};

use serde_json::{Value, json};
use trifase::{
    CaseFile, Format,
    studies::{self, Rows, Study, StudyKind},
};

const AWKWARD: &str = "<b>&\"";
const DESK: u32 = 1100;
const PHONE: u32 = 390;

/// What a probe may use.
const HELPERS: &str = r#"
const all = (selector, root = document) => [...root.querySelectorAll(selector)];
const seen = (selector, root) => all(selector, root).filter((it) => it.getClientRects().length);
const texts = (selector, root) => seen(selector, root).map((it) => it.textContent);
const table = (title) => all("section.table").find((it) => it.querySelector("h3").textContent.startsWith(title));
const rows = (title) => seen("tbody tr", table(title)).map((row) => texts("td", row));
const sort = (title, heading) => (all("th", table(title)).find((it) => it.textContent === heading).click(), rows(title));
const chart = (name) => seen(`[data-name="${name}"] svg`)[0];
const finding = (term) => all("dt").find((it) => it.textContent === term).nextElementSibling.textContent;
const field = document.querySelector("input");
const type = (text) => ((field.value = text), field.dispatchEvent(new Event("input")));
const press = (shape, aside = 0) => {
  shape.scrollIntoView({ block: "center" });
  const { x, y, width, height } = shape.getBoundingClientRect();
  const [clientX, clientY] = [x + width / 2 + aside, y + height / 2];
  document.elementFromPoint(clientX, clientY).dispatchEvent(new MouseEvent("click", { bubbles: true, clientX, clientY }));
};
const under = (id, found = []) => {
  for (let it = document.getElementById(id).nextElementSibling; !it.matches("h2"); it = it.nextElementSibling) found.push(it.innerText);
  return found.join("\n");
};
"#;

fn chromium(html: &str, folder: &Path, job: &str) -> String {
    let page = folder.join("page.html");
    fs::write(&page, html).unwrap();
    let mut chromium = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --window-size=1200,900".split(' '));
    // Chromium refuses to start its sandbox as root.
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n") {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!("--user-data-dir={}", folder.join("profile").display())).arg(job).arg(&page);
    String::from_utf8(chromium.output().expect("chromium must be on the PATH").stdout).unwrap()
}

/// The value of a JavaScript expression in the page. A frame gives it its width, as no window is as narrow as a phone.
fn probe(html: &str, width: u32, expression: &str) -> Value {
    let script = format!(
        "<script>{{ let answer; try {{ {HELPERS} answer = ({expression}); }} catch (error) {{ answer = {{ error: error.stack }}; }}
        parent.document.title = [...new TextEncoder().encode(JSON.stringify(answer))].join(); }}</script></body>"
    );
    let page = html.replace("</body>", &script).replace('&', "&amp;").replace('"', "&quot;");
    let frame = format!("<meta charset=utf-8><iframe width={width} height=800 srcdoc=\"{page}\"></iframe>");
    let document = chromium(&frame, tempfile::tempdir().unwrap().path(), "--dump-dom");
    let bytes = document.split_once("<title>").unwrap().1.split_once("</title>").unwrap().0.split(',');
    let seen: Value =
        serde_json::from_slice(&Vec::from_iter(bytes.map(|it| it.parse::<u8>().unwrap()))).unwrap();
    assert!(seen.get("error").is_none(), "{seen}");
    seen
}

/// The text of each page on paper, with one space between words.
fn printed(html: &str) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    let pdf = folder.path().join("page.pdf");
    chromium(html, folder.path(), &format!("--print-to-pdf={}", pdf.display()));
    let text = Command::new("pdftotext").arg("-layout").arg(&pdf).arg("-").output();
    let text = String::from_utf8(text.expect("pdftotext must be on the PATH").stdout).unwrap();
    text.split_terminator('\u{c}').map(|page| Vec::from_iter(page.split_whitespace()).join(" ")).collect()
}

#[track_caller]
fn assert_has(text: &(impl ToString + ?Sized), part: &str) {
    let text = text.to_string();
    assert!(text.contains(part), "no `{part}` in: {text}");
}

fn example(name: &str) -> &'static str {
    trifase::example(name).unwrap().text
}

fn parsed(text: &str) -> CaseFile {
    CaseFile::parse(text, Format::Yaml, "grid").unwrap()
}

fn report(text: &str) -> String {
    parsed(text).report(&()).unwrap().html
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

static GRID18: LazyLock<String> = LazyLock::new(|| {
    let text = example("grid18").replace(": 15,", &format!(": '{AWKWARD}',"));
    report(&text.replace("name: 18", &format!("name: {AWKWARD}</style> 18")))
});

/// The ids of its buses are alike for long, and at both ends.
fn bay(number: usize) -> String {
    format!("Northern substation, bay {number} of the old yard")
}

/// A feeder with more rows than a table lays out. Its far end has undervoltage and most of the unbalance. Its machine
/// carries most current without the line `tie`, which hardly changes the worst unbalance.
fn feeder() -> String {
    let (mut buses, mut lines, mut loads) = (String::new(), String::new(), String::new());
    for k in 1..=60 {
        let (from, to) = (if k == 1 { "head".into() } else { bay(k - 1) }, bay(k));
        _ = writeln!(buses, "  - {{id: '{to}', kv: 20}}");
        for twin in ["a", "b"] {
            _ = writeln!(
                lines,
                "  - {{id: L{k}{twin}, from: '{from}', to: '{to}', type: wire, length_km: 1}}"
            );
        }
        _ = writeln!(loads, "  - {{id: D{k}, bus: '{to}', p_mw: 0.15, q_mvar: 0.05}}");
    }
    format!(
        "trifase: 1
name: Feeder
line_types:
  wire: {{kind: sequence, r1_ohm_per_km: 0.3, x1_ohm_per_km: 0.4, r0_ohm_per_km: 0.5, x0_ohm_per_km: 1.2}}
sources:
  - {{id: grid, bus: head, sk_mva: 5000}}
generators:
  - {{id: G, bus: plant, mva: 1, control: pq, p_mw: 0.5, x2_pu: 0.2, i2_trip_percent: 0.2}}
buses:
  - {{id: head, kv: 20}}
  - {{id: plant, kv: 20}}
{buses}lines:
  - {{id: tie, from: head, to: plant, type: wire, length_km: 0.1}}
  - {{id: spare, from: '{}', to: plant, type: wire, length_km: 30}}
{lines}loads:
  - {{id: furnace, bus: '{}', p_mw: {{ab: 0.5}}}}
{loads}",
        bay(2),
        bay(60)
    )
}

static FEEDER: LazyLock<String> = LazyLock::new(|| report(&feeder()));

#[test]
fn the_report_shows_its_verdict_first_keeps_text_as_typed_and_sorts() {
    let seen = probe(
        &GRID18,
        DESK,
        r#"{ first: texts("h2")[0], title: texts("h1")[0], findings: texts("dl")[0], bold: all("b").length,
        figures: seen("figure svg").filter((it) => it.getBoundingClientRect().height > 200).map((it) => it.parentNode.dataset.name),
        links: all("figure a[download]").length, labels: texts("text", chart("grid")), sections: texts("nav a"),
        loaded: performance.getEntriesByType("resource").length, too_wide: document.documentElement.scrollWidth > innerWidth,
        descending: sort("Buses", "V2/V1 %").map((row) => row[2]), worst: rows("Buses")[0][0],
        ascending: sort("Buses", "V2/V1 %").map((row) => row[2]), names: sort("Buses", "bus").map((row) => row[0]),
        beside: (press(all("[data-branch=L9-10]", chart("grid"))[0], 5), rows("Branches").map((row) => row[0])),
        one: (type('"1"'), rows("Buses").map((row) => row[0])) }"#,
    );
    assert_eq!(seen["first"], "The grid does not comply when it is intact, nor in its outages");
    assert_eq!(seen["title"], format!("{AWKWARD}</style> 18-section 380 kV grid"));
    for sentence in [
        &format!("The worst is 1.91 % at bus {AWKWARD}, where the limit is 0.8 %."),
        "from 1.91 % to 0.64 %. The intact grid then breaks no limit. No outage was studied with these changes.",
        // Four spurs have a load at their end, and each of three plants hangs on a transformer and a line.
        "Of 23 outages, 4 cut off load, 6 split the grid but lose no load, and 1 has no solution.",
    ] {
        assert_has(seen["findings"].as_str().unwrap(), sentence);
    }
    assert_eq!(
        [&seen["bold"], &seen["loaded"], &seen["too_wide"], &seen["worst"], &seen["one"]],
        [&json!(0), &json!(0), &json!(false), &json!(AWKWARD), &json!(["1"])]
    );
    assert_eq!(seen["beside"], json!(["L9-10"]), "a click beside a line finds it");
    assert!(list(&seen["labels"]).contains(&json!(AWKWARD)));
    assert!(!["Time series", "Harmonics"].iter().any(|it| list(&seen["sections"]).contains(&json!(it))));
    let figures = list(&seen["figures"]);
    for name in "grid buses machines sources mitigate compensator outages lengths loading motors motors-currents earthing wire-voltages line-1-currents attraction".split(' ') {
        assert!(figures.contains(&json!(name)), "{name}");
    }
    assert_eq!(seen["links"], figures.len());

    let numbers = |key: &str| -> Vec<f64> {
        list(&seen[key]).iter().filter_map(|cell| cell.as_str()?.parse().ok()).collect()
    };
    assert_eq!((numbers("descending").len(), numbers("descending")[0]), (18, 1.909));
    assert!(numbers("descending").is_sorted_by(|a, b| a >= b) && numbers("ascending").is_sorted());
    assert!(numbers("names").len() == 17 && numbers("names").is_sorted(), "2 comes before 10");
}

#[test]
fn the_filter_reaches_every_row_and_the_diagram_leads_to_its_element() {
    let seen = probe(
        &FEEDER,
        DESK,
        r#"{ folded: rows("Branches").length,
        tables: (type("l57A"), texts(".table h3")), branch: rows("Branches"), outage: rows("By voltage"),
        none: (type("no such thing"), [texts(".table h3"), texts("output")]),
        bus: (type(""), press(all("[data-bus*='bay 55 ']", chart("grid"))[0]), rows("Buses").map((row) => row[0])),
        top: table("Buses").getBoundingClientRect().top, loads: rows("Loads").map((row) => row[0]),
        unfolded: (type(""), table("Branches").querySelector("button").click(), rows("Branches").length) }"#,
    );
    assert_eq!([&seen["folded"], &seen["unfolded"]], [40, 122]);
    assert!(["Branches", "By voltage unbalance"].iter().all(|it| list(&seen["tables"]).contains(&json!(it))));
    assert!(list(&seen["branch"]).len() == 1 && seen["branch"][0][0] == "L57a", "{seen}");
    assert_eq!(seen["outage"][0][0], "line L57a");
    assert_eq!(seen["none"], json!([[], ["0 rows have no such thing"]]));
    assert_eq!([&seen["bus"], &seen["loads"]], [&json!([bay(55)]), &json!(["D55"])]);
    assert!((0.0..750.0).contains(&seen["top"].as_f64().unwrap()), "{seen}");
}

#[test]
fn sorting_covers_all_outages_and_the_summary_names_those_that_trip() {
    let study = parsed(&feeder()).study(&Study::new(StudyKind::Outages), &()).unwrap();
    let Rows::Outages(outages) = &study.rows else { panic!("{study:?}") };
    let worst = outages.iter().find(|row| row.i2_rank == Some(1)).unwrap();
    let tripping = outages.iter().filter(|row| row.outcome.worst_i2_percent > Some(0.2)).count();
    assert_eq!((&*worst.id, tripping, worst.vuf_rank > Some(40)), ("tie", 1, true));

    let seen = probe(
        &FEEDER,
        DESK,
        r#"{ summary: finding("Outages"), least: sort("By voltage", "worst V2/V1 %") && sort("By voltage", "worst V2/V1 %").map((row) => row[0]),
        sorted: sort("By voltage", "worst I2 %")[0], tripping: rows("Outages that would trip") }"#,
    );
    let solved = outages.iter().filter(|row| row.outcome.converged);
    assert!(solved.clone().count() > 120);
    assert!(list(&seen["least"]).contains(&json!(solved.clone().next_back().unwrap().name())));
    assert_eq!(seen["sorted"][0], "line tie");
    assert_eq!(
        seen["tripping"],
        json!([["line tie", "generator G", format!("{:.2}", worst.outcome.worst_i2_percent.unwrap())]])
    );
    assert_has(
        &seen["summary"],
        "1 outage would trip a machine on negative sequence: without line tie, generator G.",
    );
}

#[test]
fn long_names_stay_apart_and_the_diagram_marks_undervoltage() {
    let low = parsed(&feeder()).solve().unwrap().buses.iter().filter(|bus| bus.v_min_pu < Some(0.9)).count();
    for width in [DESK, PHONE] {
        let seen = probe(
            &FEEDER,
            width,
            r#"{ grid: texts("text", chart("grid")), bars: texts("text", chart("buses")).join(" "), marks: all(".under", chart("grid")).length }"#,
        );
        let mut labels: Vec<_> =
            list(&seen["grid"]).iter().filter_map(Value::as_str).filter(|it| it.starts_with("Nor")).collect();
        let count = labels.len();
        labels.sort();
        labels.dedup();
        assert!(count > 0 && labels.len() == count, "{seen}");
        (37..=60).for_each(|number| assert_has(&seen["bars"], &format!("bay {number} ")));
        // The legend has one too.
        assert!(
            low > 0 && seen["marks"] == low + 1 && list(&seen["grid"]).contains(&json!("undervoltage")),
            "{low} {seen}"
        );
    }
}

#[test]
fn each_line_has_its_peak_and_an_insulated_wire_is_charted() {
    let seen = probe(
        &report(example("corridor")),
        DESK,
        r#"{ peaks: rows("The peaks of each line"), cure: finding("Cure") }"#,
    );
    assert_eq!(list(&seen["peaks"][0])[..4], ["West-East", "148.7", "g1", "144"]);
    assert_has(
        &seen["cure"],
        "The intact grid needs none. Changing line West-East (phasing bac) lowers the worst unbalance only slightly",
    );

    // It loses nothing, and so is the last line by losses.
    let insulated = example("grid18").replace("{id: L4-7,", "{id: L4-7, ground_wires: insulated,");
    let towers = parsed(&insulated).line("L4-7").unwrap().towers;
    let wires = towers.iter().flat_map(|tower| &tower.conductors).filter(|it| it.passive);
    let volts = wires.map(|it| it.v_v).fold(0.0, f64::max);
    let seen = probe(
        &report(&insulated),
        DESK,
        r#"{ finding: finding("Ground wires"), chart: texts("text", chart("line-1-voltages"))[0] }"#,
    );
    assert!(volts > 1e4);
    assert_has(&seen["finding"], &format!("The highest voltage is {volts:.1} V"));
    assert_has(&seen["chart"], "Line L4-7");
}

#[test]
fn a_series_has_times_limits_and_the_time_of_each_extreme() {
    let dated =
        example("pv20").replace("{step_minutes: 15}", "{step_minutes: 15, start: '2026-06-21 06:00'}");
    // The highest voltage is at step 49, twelve hours after the start.
    for (text, peak, mark) in
        [(example("pv20"), "12:00 of day 1", "12:00"), (&dated, "2026-06-21 18:00:00", "18:00")]
    {
        let seen = probe(
            &report(text),
            DESK,
            r#"{ texts: texts("text", chart("series-voltage")), extremes: rows("Extremes"),
            limits: ["voltage", "unbalance"].map((it) => all(":scope > .limit", chart(`series-${it}`)).length),
            limit: all(":scope > .limit", chart("series-voltage"))[0].getBBox().y,
            level: all("text", chart("series-voltage")).find((it) => +it.textContent === 1.1).y.baseVal[0].value - 4,
            ring: all(":scope > circle", chart("series-voltage")).at(-1).cx.baseVal.value,
            places: Object.fromEntries(all("text", chart("series-voltage")).map((it) => [it.textContent, it.x.baseVal[0].value])) }"#,
        );
        assert_eq!([&seen["limits"], &seen["ring"]], [&json!([2, 1]), &seen["places"][mark]]);
        assert!((seen["limit"].as_f64().unwrap() - seen["level"].as_f64().unwrap()).abs() < 0.2, "{seen}");
        assert_has(&seen["texts"], &format!("p.u. at {peak}, bus C20"));
        assert!(list(&seen["extremes"]).iter().all(|row| row[4] != "") && seen["extremes"][3][4] == peak);
    }
}

#[test]
fn causes_that_cancel_are_explained_and_keep_their_warning() {
    let seen = probe(
        &report(example("ieee13")),
        DESK,
        r#"{ section: under("causes"), finding: finding("Cause"), shares: rows("The causes at bus").map((row) => +row[2]) }"#,
    );
    assert_has(&seen["section"], "the phasors nearly cancel");
    assert_has(&seen["section"], "and 0.02066 p.u. is left");
    assert_has(&seen["finding"], "switch phase-c raises it most, and switch phase-b lowers it most");
    let shares = Vec::from_iter(list(&seen["shares"]).iter().filter_map(Value::as_f64));
    assert!(shares.iter().all(|share| share.abs() <= 100.0), "{shares:?}");
    assert!((shares.iter().filter(|&&share| share > 0.0).sum::<f64>() - 100.0).abs() < 0.2, "{shares:?}");
}

#[test]
fn a_phone_shows_every_chart_at_a_size_that_can_be_read() {
    let headroom = parsed(example("grid18")).study(&Study::new(StudyKind::Headroom), &()).unwrap();
    let others = [report(example("pv20")), report(example("link-cable")), studies::document(&headroom)];
    for html in [&*GRID18, &*FEEDER].into_iter().chain(&others) {
        let seen = probe(
            html,
            PHONE,
            r#"{ too_wide: document.documentElement.scrollWidth > document.documentElement.clientWidth, charts: seen("svg").length, figures: all("figure").length,
            least_px: Math.min(...seen("svg").map((svg) => 12 * svg.getScreenCTM().a)),
            cut: seen("svg text").filter((text) => {
              const [own, svg] = [text, text.closest("svg")].map((it) => it.getBoundingClientRect());
              return own.left < svg.left - 1 || own.right > svg.right + 1 || own.bottom > svg.bottom + 1;
            }).map((it) => it.textContent) }"#,
        );
        assert_eq!(
            [&seen["too_wide"], &seen["cut"], &seen["charts"]],
            [&json!(false), &json!([]), &seen["figures"]]
        );
        assert!(seen["least_px"].as_f64().unwrap() >= 11.0, "{seen}");
    }
}

#[test]
fn paper_has_headings_page_numbers_and_what_the_document_was_made_from() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("feeder.yaml"), feeder()).unwrap();
    fs::write(folder.path().join("groups.csv"), "outage,id\nfirst,tie\n").unwrap();
    for job in ["report", "study headroom", "study connect --bus plant --mva 1"] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_trifase"));
        command
            .args(job.split(' '))
            .args("feeder.yaml --outages groups.csv --max-iterations 77 -o out.html".split(' '));
        let output = command.env("SOURCE_DATE_EPOCH", "1782000000").current_dir(&folder).output().unwrap();
        assert!(output.status.success(), "{output:?}");
        let pages = printed(&fs::read_to_string(folder.path().join("out.html")).unwrap());
        for (page, number) in pages.iter().zip(1..) {
            assert_has(page, &format!("feeder.yaml · 2026-06-21 · trifase {}", env!("CARGO_PKG_VERSION")));
            assert_has(page, &format!("Page {number} of {}", pages.len()));
        }
        // The hash is that of `sha256sum`.
        for part in [
            "groups.csv SHA-256 8c54b2ba92a7d9fd493d8fc7ad90f82c8424bba409c343d282f54e1356bebd97",
            "feeder.yaml SHA-256",
            "max_iterations: 77; groups of outages: 1",
        ] {
            assert_has(pages.last().unwrap(), part);
        }
        assert!(!pages.concat().contains(&*folder.path().to_string_lossy()));
        if job == "report" {
            let with = |id: &str| pages.iter().rposition(|page| page.contains(&format!(" {id} "))).unwrap();
            assert!(with("L1a") < with("L60b"));
            for page in &pages[with("L1a")..=with("L60b")] {
                assert!(
                    ["Branches", "branch from to", "I2/I1", "loading"].iter().all(|it| page.contains(it)),
                    "{page}"
                );
            }
        }
    }
}

#[test]
fn the_first_page_holds_the_verdict_and_the_findings() {
    let pages = printed(&GRID18);
    ["does not comply", "Ground wires", "Assumptions"]
        .into_iter()
        .for_each(|part| assert_has(&pages[0], part));
    assert_has(&pages[0], &format!("{AWKWARD}</style> 18-section 380 kV grid · 20"));
    assert_has(&pages[1], "Voltage unbalance across the grid");
}

#[test]
fn a_file_that_has_changed_since_it_was_read_gets_no_hash() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("grid.yaml");
    fs::write(&path, example("gil")).unwrap();
    let file = CaseFile::read(&path).unwrap();
    assert_has(&file.report(&()).unwrap().html, "grid.yaml<br><code>SHA-256 ");
    fs::write(&path, "another").unwrap();
    assert_has(&file.report(&()).unwrap().html, "grid.yaml<br>it has changed since it was read");
}
