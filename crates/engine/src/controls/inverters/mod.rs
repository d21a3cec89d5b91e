//! The control of the inverters at one step, after Phan-Tan and Hill (Energies 13, 2020).

mod bounds;
mod on_off;
mod optimal;
mod programme;

pub(super) use bounds::Bounds;
pub(super) use on_off::OnOff;
pub(super) use optimal::Optimal;
