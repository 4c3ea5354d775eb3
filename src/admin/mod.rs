//! What staff do and see, apart from the pages that show it.

pub mod accounts;
pub mod assistants;
pub mod bulk;
pub mod consistency;
pub mod funnel_report;
pub mod knowledge;
pub mod metered_features;
pub mod models;
pub mod operator_keys;
pub mod plans;
pub mod providers;
pub mod search;
pub mod settings;
pub mod staff;
pub mod tools;
pub mod webhooks;
