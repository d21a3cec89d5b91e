//! The items of `trifase::model`.

use super::*;

structs! {
    Batch: Clone, Debug, PartialEq { iterations: Vec<Result<usize, String>> }
    Injection: Clone, Debug, PartialEq, Serialize {
        element: &'static str, id: Id, connection: Option<NodePair>, p_mw: f64, q_mvar: f64, takes_q: bool
    }
    Model: Clone, Debug {}
    ModelNode: Clone, Debug, PartialEq, Serialize {
        bus: Id, node: Node, base_kv: Option<f64>, joined: Vec<(Id, Node)>
    }
    ScenarioRow: Clone, Debug, Default, PartialEq, Serialize {
        element: Option<&'static str>, id: Option<Id>, circuit: Option<usize>, step: usize,
        time: Option<String>, islanding: bool, lost_load_mw: Option<f64>, outcome: Outcome,
        v_min_pu: Option<f64>, v_min_bus: Option<Id>, v_max_pu: Option<f64>, v_max_bus: Option<Id>,
        worst_loading_percent: Option<f64>, worst_branch: Option<Id>
    }
    Scenarios: Clone, Debug {}
}

items! {
    Model::scenarios: fn(Model, Option<&[Id]>) -> Result<Scenarios, Fault>;
    Model::nodes: fn(&Model) -> &[ModelNode];
    Model::injections: fn(&Model) -> &[Injection];
    Model::assumptions: fn(&Model) -> Vec<String>;
    Model::warnings: fn(&Model) -> Vec<String>;
    Model::solve: fn(&Model, &[f64], &[f64], &dyn Progress) -> Result<Batch, Fault>;
    Scenarios::model: fn(&Scenarios) -> &Model;
    Scenarios::rows: fn(&Scenarios) -> usize;
    Scenarios::parts: fn(&Scenarios) -> usize;
    Scenarios::solve: fn(&Scenarios, Range<usize>, &dyn Progress) -> Vec<ScenarioRow>;
}
