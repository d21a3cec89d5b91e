//! The flags of `trifase study connect`.

use clap::{Args, ValueEnum};

use crate::{
    case::NodePair,
    studies::connect::{BalancerKind, Request},
};

#[derive(Clone, Copy, ValueEnum)]
enum Balancer {
    /// Capacitors and reactors in delta, controlled to follow the load
    Steinmetz,
    /// A converter that lowers the negative-sequence voltage
    Statcom,
}

#[derive(Args)]
#[command(next_help_heading = "connect (the applicant is --bus with --mva, or else the last --with)")]
pub struct ConnectArgs {
    /// The pairs of phases to try [default: ab,bc,ca]
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = |text: &str| text.trim().parse::<NodePair>())]
    between: Vec<NodePair>,
    /// That of the load of --mva; negative if it gives reactive power [default: 1]
    #[arg(long, value_name = "COS", allow_negative_numbers = true)]
    power_factor: Option<f64>,
    /// The agreed power [default: the applicant's own]
    #[arg(long, value_name = "MVA")]
    agreed_mva: Option<f64>,
    /// Size a balancer
    #[arg(long, value_name = "KIND")]
    balancer: Option<Balancer>,
    /// The emission that it must reach [default: the applicant's limit]
    #[arg(long, value_name = "X")]
    target_percent: Option<f64>,
    /// The planning level to share out [default: the bus's limit]
    #[arg(long, value_name = "X")]
    planning_percent: Option<f64>,
    /// That of the voltage level above
    #[arg(long, value_name = "X")]
    upstream_percent: Option<f64>,
    /// The transfer coefficient from there [default: computed]
    #[arg(long, value_name = "T")]
    transfer: Option<f64>,
    /// The installations' part of the global share [default: computed]
    #[arg(long, value_name = "K")]
    k_ue: Option<f64>,
    /// The power among which that is shared, with the applicant's [default: computed]
    #[arg(long, value_name = "MVA")]
    total_mva: Option<f64>,
    /// The exponent of the summation law [default: 1.4]
    #[arg(long)]
    alpha: Option<f64>,
    /// The most unbalanced power that stage 1 accepts, of the short-circuit power [default: 0.2]
    #[arg(long, value_name = "X")]
    stage1_percent: Option<f64>,
    /// The least limit that is granted [default: 0.2]
    #[arg(long, value_name = "X")]
    floor_percent: Option<f64>,
}

impl ConnectArgs {
    pub fn request(self) -> Request {
        let mut it = Request::default();
        (it.between, it.power_factor, it.agreed_mva) = (self.between, self.power_factor, self.agreed_mva);
        it.balancer = self.balancer.map(|kind| match kind {
            Balancer::Steinmetz => BalancerKind::Steinmetz,
            Balancer::Statcom => BalancerKind::Statcom,
        });
        (it.target_percent, it.planning_percent) = (self.target_percent, self.planning_percent);
        (it.upstream_percent, it.transfer, it.k_ue) = (self.upstream_percent, self.transfer, self.k_ue);
        (it.total_mva, it.alpha) = (self.total_mva, self.alpha);
        (it.stage1_percent, it.floor_percent) = (self.stage1_percent, self.floor_percent);
        it
    }
}
