//! The 105 sub-transmission sections of the paper's Appendix B.

use serde_json::json;
use trifase::{Case, case::Power};

use crate::{Outcome, record, rounded};

/// The length in km of each feeder, and its share of the load.
const FEEDERS: [(f64, f64); 7] =
    [(8.0, 0.18), (12.0, 0.16), (15.0, 0.15), (18.0, 0.14), (21.0, 0.13), (24.0, 0.12), (27.0, 0.12)];

/// Replaces each load by 15 sections: a 132 kV busbar, seven feeder ends and seven 20 kV buses.
pub fn add_to(grid18: &Case) -> Outcome<Case> {
    let mut case = grid18.clone();
    case.name = Some("18-section 380 kV grid with its 105 sub-transmission sections".into());
    case.description = Some("Made from grid18 with typical values; cases/README.md says how.".into());
    // In the paper, sections 19 to 33 lie under section 18.
    for load in std::mem::take(&mut case.loads).into_iter().rev() {
        let busbar = case.buses.len() + 1;
        case.buses.push(record(json!({"id": busbar, "kv": 132}))?);
        case.transformers.push(record(json!({
            "id": format!("AT{}", load.bus), "hv": load.bus, "lv": busbar, "mva": 600, "hv_kv": 380, "lv_kv": 135,
            "uk_percent": 12, "copper_loss_kw": 1200, "vector_group": "YNa0d11",
            "tertiary": {"mva": 150, "uk_hv_percent": 10, "uk_lv_percent": 6.5, "copper_loss_hv_kw": 300, "copper_loss_lv_kw": 280},
        }))?);
        case.equivalents
            .push(record(json!({"id": format!("E{}", load.bus), "bus": load.bus, "behind": busbar}))?);
        case.buses.extend((1..=7).map(|k| trifase::case::Bus::new((busbar + k).to_string(), Some(132.0))));
        case.buses.extend((8..=14).map(|k| trifase::case::Bus::new((busbar + k).to_string(), Some(20.0))));

        let (p_mw, q_mvar) = (load.p_mw.total(), load.q_mvar.as_ref().map_or(0.0, Power::total));
        for (k, (length_km, share)) in FEEDERS.into_iter().enumerate() {
            let (end, low) = (busbar + 1 + k, busbar + 8 + k);
            case.lines.push(record(json!({"id": format!("L{busbar}-{end}"), "from": busbar, "to": end, "type": "132kv-single", "length_km": length_km}))?);
            case.transformers.push(record(json!({
                "id": format!("T{end}"), "hv": end, "lv": low, "mva": 100, "hv_kv": 132, "lv_kv": 20.5,
                "uk_percent": 13, "copper_loss_kw": 330, "vector_group": "Dyn11",
            }))?);
            // The capacitors also make up for the reactive power that the transformers take.
            let capacitor_mvar = share * (load.capacitor_mvar.unwrap_or(0.0) + 0.15 * p_mw);
            case.loads.push(record(json!({
                "id": format!("D{low}"), "bus": low, "p_mw": rounded(share * p_mw, 2), "q_mvar": rounded(share * q_mvar, 2),
                "capacitor_mvar": rounded(capacitor_mvar, 1),
            }))?);
        }
    }
    Ok(case)
}
