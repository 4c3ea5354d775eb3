//! Takes out of every plan what a feature switch has turned off. The rows keep it, for when it is on again.

use super::Plan;
use crate::platform::Cap;
use crate::platform::site::{FeatureSwitch, Site};
use crate::types::{AccountType, Limit};

impl Plan {
    pub fn switch(&self) -> Option<FeatureSwitch> {
        let is_of_a_class = |kind: &Option<AccountType>| {
            matches!(kind, Some(AccountType::Education | AccountType::Instructor))
        };
        let types = &self.account_types.0;
        (!types.is_empty() && types.iter().all(is_of_a_class)).then_some(FeatureSwitch::Classroom)
    }

    pub(super) fn within(mut self, site: &Site) -> Self {
        if site.parts_off.is_empty() {
            return self;
        }
        self.features.0.retain(|feature| site.has(feature.switch()));
        Limit::ALL
            .iter()
            .filter(|limit| !site.has(limit.switch()))
            .for_each(|limit| self.limits.set(*limit, Cap::NONE));
        self.internal |= !site.has(self.switch());
        self
    }
}
