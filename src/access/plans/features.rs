//! The set of features that a plan includes.

use std::collections::BTreeSet;

use serde::{Deserialize, Serialize};

use crate::platform::db::json_column;
use crate::types::Feature;

/// The features that a plan or an account has.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Features(pub BTreeSet<Feature>);

json_column!(Features);

impl Features {
    pub fn has(&self, feature: Feature) -> bool {
        self.0.contains(&feature)
    }
}
