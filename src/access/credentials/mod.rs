//! What proves who someone is: passwords, logins, links, codes and keys.

pub mod api_keys;
pub mod links;
pub mod logins;
pub mod own_keys;
pub mod password;
pub mod second_factor;

pub const LOGIN_DAYS: i64 = 90;
