//! Opens a report in headless Chromium, and checks what a reader sees and clicks.
//!
//! ```text
//! cargo test --test browser
//! ```

use std::{fs, process::Command};

use serde_json::{Value, json};

const AWKWARD: &str = "<b>&\"";

/// Runs in the page, and leaves what it saw as the whole document.
const PROBE: &str = r#"<script>
const table = (title) => [...document.querySelectorAll("h3")].find((h) => h.textContent === title).nextElementSibling;
const column = (title, index) => [...table(title).querySelectorAll("tbody tr")].map((row) => row.cells[index].textContent);
const click = (title, index) => (table(title).querySelectorAll("th button")[index].click(), column(title, index));
const seen = {
  first: document.querySelector("h2").textContent,
  title: document.querySelector("h1").textContent,
  findings: document.querySelector("dl").textContent,
  bold: document.querySelectorAll("b").length,
  figures: [...document.querySelectorAll("figure")].filter((f) => f.querySelector("svg").getBoundingClientRect().height > 200).map((f) => f.dataset.name),
  links: document.querySelectorAll("figure a[download]").length,
  labels: [...document.querySelectorAll("[data-name=grid] text")].map((text) => text.textContent),
  loaded: performance.getEntriesByType("resource").length,
  too_wide: document.documentElement.scrollWidth > innerWidth,
  descending: click("Buses", 2),
  worst: column("Buses", 0)[0],
  ascending: click("Buses", 2),
  names: click("Buses", 0),
};
document.body.textContent = encodeURIComponent(JSON.stringify(seen));
</script></body>"#;

fn probe(html: &str) -> Value {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("report.html");
    fs::write(&page, html.replace("</body>", PROBE)).unwrap();
    let mut chromium = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args("--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync --window-size=1100,900 --dump-dom".split(' '));
    // Chromium refuses to start its sandbox as root.
    if Command::new("id").arg("-u").output().is_ok_and(|id| id.stdout == b"0\n") {
        chromium.arg("--no-sandbox");
    }
    let output = chromium
        .arg(format!("--user-data-dir={}", folder.path().join("profile").display()))
        .arg(&page)
        .output()
        .expect("chromium must be on the PATH");
    let document = String::from_utf8(output.stdout).unwrap();
    let body = document.split_once("<body>").unwrap().1.split_once("</body>").unwrap().0.trim();
    let mut parts = body.split('%');
    let mut bytes = parts.next().unwrap().as_bytes().to_vec();
    parts.for_each(|part| {
        bytes.extend([u8::from_str_radix(&part[..2], 16).unwrap()].iter().chain(&part.as_bytes()[2..]))
    });
    serde_json::from_slice(&bytes).unwrap()
}

#[test]
fn the_report_shows_its_verdict_first_keeps_text_as_typed_and_sorts() {
    let text = trifase::example("grid18")
        .unwrap()
        .text
        .replace(": 15,", &format!(": '{AWKWARD}',"))
        .replace("name: 18", &format!("name: {AWKWARD} 18"));
    let file = trifase::CaseFile::parse(&text, trifase::Format::Yaml, "grid").unwrap();
    let seen = probe(&trifase::report(&file.case).unwrap().html);

    assert_eq!(seen["first"], "The grid does not comply: 15 limits are broken");
    assert_eq!(seen["title"], format!("{AWKWARD} 18-section 380 kV grid"));
    assert!(
        seen["findings"]
            .as_str()
            .unwrap()
            .contains(&format!("The worst is 1.91 % at bus {AWKWARD}, where the limit is 0.8 %."))
    );
    assert_eq!(
        [&seen["bold"], &seen["loaded"], &seen["too_wide"], &seen["worst"]],
        [&json!(0), &json!(0), &json!(false), &json!(AWKWARD)]
    );
    assert!(seen["labels"].as_array().unwrap().contains(&json!(AWKWARD)));
    let figures = seen["figures"].as_array().unwrap();
    for name in "grid buses machines sources mitigate compensator outages lengths loading motors motors-currents earthing line-1-currents attraction".split(' ') {
        assert!(figures.contains(&json!(name)), "{name}");
    }
    assert_eq!(seen["links"], figures.len());

    let numbers = |key: &str| {
        seen[key]
            .as_array()
            .unwrap()
            .iter()
            .filter_map(|cell| cell.as_str()?.parse().ok())
            .collect::<Vec<f64>>()
    };
    assert_eq!((numbers("descending").len(), numbers("descending")[0]), (18, 1.909));
    assert!(numbers("descending").is_sorted_by(|a, b| a >= b) && numbers("ascending").is_sorted());
    assert!(numbers("names").len() == 17 && numbers("names").is_sorted(), "2 comes before 10");
}
