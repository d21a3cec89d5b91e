//! The settings of the connection study.

use pyo3::prelude::*;
use trifase::studies::connect::{BalancerKind, Request};

use crate::{
    call::exception,
    file::{choose, usage},
};

/// The keyword arguments of `trifase.connect` that no other study has.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct RequestSettings {
    between: Vec<String>,
    power_factor: Option<f64>,
    agreed_mva: Option<f64>,
    balancer: Option<String>,
    target_percent: Option<f64>,
    planning_percent: Option<f64>,
    upstream_percent: Option<f64>,
    transfer: Option<f64>,
    k_ue: Option<f64>,
    total_mva: Option<f64>,
    alpha: Option<f64>,
    stage1_percent: Option<f64>,
    floor_percent: Option<f64>,
}

impl RequestSettings {
    pub fn request(self) -> PyResult<Request> {
        let mut it = Request::default();
        let between = self.between.iter().map(|pair| pair.parse()).collect::<Result<_, String>>();
        it.between = between.map_err(|message| exception(usage(message)))?;
        let kinds = [("steinmetz", BalancerKind::Steinmetz), ("statcom", BalancerKind::Statcom)];
        it.balancer = self.balancer.map(|name| choose("balancer", &name, &kinds)).transpose()?;
        (it.power_factor, it.agreed_mva) = (self.power_factor, self.agreed_mva);
        (it.target_percent, it.planning_percent) = (self.target_percent, self.planning_percent);
        (it.upstream_percent, it.transfer, it.k_ue) = (self.upstream_percent, self.transfer, self.k_ue);
        (it.total_mva, it.alpha) = (self.total_mva, self.alpha);
        (it.stage1_percent, it.floor_percent) = (self.stage1_percent, self.floor_percent);
        Ok(it)
    }
}
