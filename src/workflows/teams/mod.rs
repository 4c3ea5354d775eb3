//! A workspace's members and invitations.

pub mod invitations;
pub mod members;
