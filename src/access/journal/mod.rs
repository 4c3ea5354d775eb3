//! Records that outlast their accounts: the audit, notices to staff, and the funnel.

pub mod audit;
pub mod funnel;
pub mod notices;
pub mod totals;
