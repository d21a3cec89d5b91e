//! The peaks of the ground wires and screens of each line.

use trifase_case::Names;
use trifase_studies::{Peak, WirePeaks};

use crate::{
    chart::Axis,
    figures::{BARS, Figure, figure, series, some_of},
    page::Page,
    text::fixed,
};

pub(super) fn finding(lines: &[WirePeaks]) -> Option<String> {
    let WirePeaks { id, voltage: Peak { value, conductor, tower, .. }, .. } = lines.first()?;
    Some(format!(
        "The highest voltage is {} V, on {conductor} of line {id} at tower {tower}.",
        fixed(*value, 1)
    ))
}

pub(super) fn table(page: &mut Page, lines: &[WirePeaks]) {
    let cells = |it: &Peak| [fixed(it.value, 1), it.conductor.clone(), it.tower.to_string(), fixed(it.km, 2)];
    let row = |line: &WirePeaks| {
        let peaks = [&line.voltage, &line.current].into_iter().flat_map(cells);
        [line.id.to_string()].into_iter().chain(peaks).chain([fixed(line.losses_mw * 1e3, 2)]).collect()
    };
    let header = ["line", "highest V", "<on", "tower", "km", "highest A", "<in", "tower", "km", "losses kW"];
    page.table("The peaks of each line", &header, 1, lines.iter().map(row));
}

/// One bar would say nothing.
pub(super) fn chart(lines: &[WirePeaks], names: &Names) -> Option<Figure> {
    let shown = &lines[..lines.len().min(BARS)];
    (shown.len() > 1).then(|| {
        figure(
            "wire-voltages",
            [
                "The highest voltage of a ground wire or screen",
                &some_of("line", shown.len(), lines.len()),
                "V to earth",
            ],
            Axis::Names(shown.iter().map(|line| names.label(&line.id)).collect()),
            vec![series("in normal service", shown.iter().map(|line| Some(line.voltage.value)))],
            Vec::new(),
        )
    })
}
