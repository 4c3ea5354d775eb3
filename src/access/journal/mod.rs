//! Records that outlast their accounts: the audit, notices to staff, events for webhooks, and the funnel.

pub mod audit;
pub mod events;
pub mod funnel;
pub mod notices;
pub mod totals;
