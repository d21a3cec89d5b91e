//! Profiles that give a state of one element, such as `D8.p_mw`, in place of a factor.

use super::{
    element::{ElementKind, ElementRef},
    names::Names,
    whole::Grid,
};
use crate::{Case, CaseError, CaseErrorKind, Subject};

/// What such a profile sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Sets {
    /// The active power, in MW.
    ActivePower,
    /// The reactive power, in Mvar.
    ReactivePower,
    /// The voltage that a machine holds.
    Voltage,
    /// 1 if the element is in service, and 0 if not.
    Service,
}

impl Sets {
    /// Each with the key that ends the profile's name.
    pub const KEYS: [(&str, Self); 4] = [
        ("p_mw", Self::ActivePower),
        ("q_mvar", Self::ReactivePower),
        ("v_pu", Self::Voltage),
        ("on", Self::Service),
    ];

    /// The id and the state that a name stands for, in any letter case of its key.
    pub fn split(name: &str) -> Option<(&str, &'static str, Self)> {
        let (id, key) = name.rsplit_once('.')?;
        Self::KEYS.into_iter().find(|it| it.0.eq_ignore_ascii_case(key.trim())).map(|it| (id, it.0, it.1))
    }

    fn fits(self, kind: ElementKind) -> bool {
        match self {
            Self::ActivePower | Self::ReactivePower => kind.has_power(),
            Self::Voltage => kind == ElementKind::Generator,
            Self::Service => {
                ![ElementKind::Bus, ElementKind::Station, ElementKind::Equivalent].contains(&kind)
            }
        }
    }

    fn refusal(self, value: f64) -> Option<&'static str> {
        match self {
            Self::ActivePower | Self::ReactivePower => None,
            Self::Voltage => (!(0.1..=2.0).contains(&value)).then_some("from 0.1 to 2 p.u."),
            Self::Service => (value != 0.0 && value != 1.0).then_some("1 or 0"),
        }
    }
}

/// One such profile.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct State {
    /// Its element.
    pub element: ElementRef,
    /// What it sets.
    pub sets: Sets,
    /// Its position in the case.
    pub profile: usize,
}

impl Grid {
    /// A profile that an element names is one of factors, whatever it is called.
    pub(super) fn add_states(&mut self, case: &Case) -> Result<(), Vec<CaseError>> {
        if case.profiles.keys().all(|name| Sets::split(name).is_none()) {
            return Ok(());
        }
        let (names, mut states) = (Names::new(self, &ElementKind::ALL), Vec::new());
        let named: foldhash::HashSet<usize> = self.with_profiles().map(|(_, profile)| profile).collect();
        for (profile, (name, values)) in case.profiles.iter().enumerate().filter(|it| !named.contains(&it.0))
        {
            let Some((id, key, sets)) = Sets::split(name) else { continue };
            let refuse = |why: String| {
                vec![Subject::CASE.error(
                    CaseErrorKind::Reference,
                    &format!("profiles.{name}"),
                    format!("profile {name}: {why}"),
                )]
            };
            let element = match Vec::from_iter(names.all(id).iter().filter(|it| sets.fits(it.kind)))[..] {
                [&only] => only,
                [] => return Err(refuse(format!("no element with the id {id} has a state `{key}`"))),
                _ => return Err(refuse(format!("several elements have the id {id}"))),
            };
            if let Some((step, range)) =
                (1..).zip(values).find_map(|(step, &it)| Some((step, sets.refusal(it)?)))
            {
                return Err(refuse(format!("step {step} must be {range}")));
            }
            states.push(State { element, sets, profile });
        }
        states.sort_unstable();
        self.states = states.into();
        Ok(())
    }

    /// Each element that follows a profile of factors, in service or not, with the position of that profile.
    pub fn with_profiles(&self) -> impl Iterator<Item = (ElementRef, usize)> {
        let kinds = ElementKind::ALL.into_iter().filter(|kind| kind.has_power());
        let all = kinds.flat_map(|kind| (0..self.count(kind)).map(move |index| kind.at(index)));
        all.filter_map(|element| Some((element, self.power_of(element)?.profile?)))
    }
}
